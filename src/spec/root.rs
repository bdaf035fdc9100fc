//! Brings the formula of an `after` or `before` clause into the form of [`RootPattern`]s: alternatives, each a call
//! that binds all variables and a filter.

use super::error::{Problem, SpecError};
use super::expand::Expander;
use super::rule::{Atom, CallPattern, Formula, RootPattern};
use super::source::Place;
use rustc_hash::FxHashSet;

/// The alternatives of `formula`, which `expander` has just expanded from the text at `place`.
pub fn patterns(formula: &Formula, place: &Place, expander: &mut Expander) -> Result<Vec<RootPattern>, SpecError> {
    if !formula.describes_a_call() {
        return Err(Problem::NotACall("a root").at(place.clone()));
    }
    let mut patterns = Vec::new();
    split(formula, &Formula::Constant(true), &mut patterns, expander)?;
    if fewest_bound(formula).is_none() || patterns.is_empty() {
        return Err(Problem::RootWithoutCall.at(place.clone()).help("`call _` matches any call"));
    }
    reject_unbound(&patterns.iter().map(|pattern| &pattern.call).collect::<Vec<_>>(), expander)?;
    Ok(patterns)
}

/// Refuses a variable that one of a root's `calls` lacks.
pub fn reject_unbound(calls: &[&CallPattern], expander: &Expander) -> Result<(), SpecError> {
    let Some((name, mention, by_all)) = expander.unbound_by(calls) else { return Ok(()) };
    let problem = if by_all { Problem::Unbound } else { Problem::PartlyBound };
    Err(problem(name).at(mention).help("each call of the root must have every variable; `_` matches any argument"))
}

/// Adds the alternatives of `formula & filter` to `patterns`.
fn split(
    formula: &Formula,
    filter: &Formula,
    patterns: &mut Vec<RootPattern>,
    expander: &mut Expander,
) -> Result<(), SpecError> {
    expander.spend(filter.subformulas().count())?;
    match formula {
        Formula::Atom(Atom::Call(call)) => patterns.push(RootPattern { call: call.clone(), filter: filter.clone() }),
        Formula::Or(parts) => parts.iter().try_for_each(|part| split(part, filter, patterns, expander))?,
        Formula::And(parts) => {
            // Of the parts that bind most, the first gives the calls; the others only filter them.
            if let Some(chosen) = (0..parts.len()).rev().max_by_key(|&index| fewest_bound(&parts[index])) {
                let others = parts[..chosen].iter().chain(&parts[chosen + 1..]);
                let filter = Formula::all([filter].into_iter().chain(others).cloned());
                split(&parts[chosen], &filter, patterns, expander)?;
            }
        }
        _ => {}
    }
    Ok(())
}

/// The fewest variables that an alternative of `formula` binds; none if one of them has no call.
fn fewest_bound(formula: &Formula) -> Option<usize> {
    match formula {
        Formula::Atom(Atom::Call(call)) => Some(call.variables().collect::<FxHashSet<_>>().len()),
        Formula::Or(parts) => parts.iter().map(fewest_bound).min().flatten(),
        Formula::And(parts) => parts.iter().map(fewest_bound).max().flatten(),
        _ => None,
    }
}
