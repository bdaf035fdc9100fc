//! Finds each call at which a root breaks its rule, and moves the findings of an `at forbidden call` rule there.
//!
//! A walk ends at the first such call. So that call is pardoned and the root is checked again, until it holds. The same
//! is done for a call on the way to a halt, whose finding may be told at another root and must hide no other.

use super::findings::{Verdict, Violation, describe};
use super::ladder::Ladder;
use super::{FormerPlace, Standing};
use crate::est::{Exhausted, Pardon};
use crate::plan::{Plan, Root};
use crate::program::{FunctionId, Program, Site};
use crate::spec::{NamePattern, Rule, StandsAt};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The most times that one root is checked again.
const ROUNDS: usize = 64;

/// The functions that some rule of the run names. They are a library's, even where its source is checked too.
pub(super) struct Library(FxHashSet<FunctionId>);

impl Library {
    pub fn new(program: &Program, rules: &[Rule]) -> Self {
        if !rules.iter().any(stands_at_call) {
            return Self(FxHashSet::default());
        }
        let names: FxHashSet<&NamePattern> =
            rules.iter().flat_map(Rule::calls).filter_map(|call| call.name.as_ref()).collect();
        let words: FxHashSet<&str> = names.iter().filter_map(|name| name.parts.last()).map(String::as_str).collect();
        let is_named = |&function: &FunctionId| {
            let own = program.function_name(function);
            own.rsplit("::").next().is_some_and(|last| words.contains(last))
                && names.iter().any(|name| name.matches(own))
        };
        Self(program.function_ids().filter(is_named).collect())
    }

    /// The last of `calls` that the user wrote. A library function's helpers in its own file are the library's too.
    fn users_call(&self, program: &Program, calls: &[Site]) -> Option<Site> {
        let (mut last, mut library) = (calls.first().copied(), None);
        for pair in calls.windows(2) {
            let place = program.function(pair[1].function).place;
            let is_helper = library == Some(place.file) && program.targets(pair[0]).is_empty();
            let is_library = is_helper || program.file(place).system || self.0.contains(&pair[1].function);
            library = is_library.then_some(place.file);
            last = if is_library { last } else { Some(pair[1]) };
        }
        last
    }
}

/// Whether the findings of a rule stand at the call that breaks it.
pub(super) fn stands_at_call(rule: &Rule) -> bool {
    rule.stands_at == StandsAt::ForbiddenCall
}

/// Adds to the `first` verdict on a root the violations that lie behind its own.
pub(super) fn with_later_calls(
    ladder: &Ladder<'_>,
    library: &Library,
    mut first: Verdict,
    check: impl Fn(Pardon) -> Verdict,
) -> Verdict {
    let (plan, program) = (ladder.plan(), ladder.plan().program);
    let (mut latest, mut pardoned) = (std::mem::take(&mut first.violations), BTreeSet::new());
    for _ in 0..ROUNDS {
        let known = pardoned.len();
        if stands_at_call(plan.rule) {
            // The ways to the other calls tell how to avoid this one, which the next round need not.
            let call_of = |own: &Violation| library.users_call(program, &own.breach);
            let place_of = |own: &Violation| call_of(own).map(|site| program.call(site).place);
            let simplest = latest.iter().filter(|own| !own.breach.is_empty()).min_by_key(|own| own.intricacy());
            let place = simplest.and_then(place_of);
            latest.retain(|own| own.breach.is_empty() || place_of(own) == place);
            for own in &mut latest {
                call_of(own).into_iter().for_each(|call| move_to(plan, own, call));
            }
            pardoned.extend(place);
        } else if latest.iter().all(|own| own.halting.is_some()) {
            pardoned.extend(latest.iter().filter_map(|own| own.breach.last()).map(|&site| program.call(site).place));
        }
        first.violations.append(&mut latest);
        if pardoned.len() == known {
            return first;
        }
        let next = check(ladder.engine.pardon(&pardoned));
        (latest, first.trouble) = (next.violations, first.trouble.or(next.trouble));
    }
    first.trouble = first.trouble.or((!latest.is_empty()).then(|| Exhausted::Breaches.into()));
    first
}

fn move_to(plan: &Plan<'_>, violation: &mut Violation, call: Site) {
    let (finding, Standing { location, function, text }) = (&mut violation.finding, describe(plan, Root::Call(call)));
    let standing = Standing {
        location: std::mem::replace(&mut finding.location, location),
        function: std::mem::replace(&mut finding.function, function),
        text: std::mem::replace(&mut finding.text, text),
    };
    finding.former_places.push(FormerPlace { standing, is_inner: false });
}

/// Notes which of the handlers that share a finding are called by another on its way there.
pub(super) fn mark_inner_handlers(violations: &mut [Violation]) {
    let passed = |own: &Violation| {
        let inner = own.breach.iter().map(|site| site.function).filter(|&function| function != own.root.function());
        inner.map(|function| (own.finding.location.clone(), Root::Function(function))).collect::<Vec<_>>()
    };
    let all: FxHashSet<_> = violations.iter().flat_map(passed).collect();
    for own in violations {
        let is_inner = all.contains(&(own.finding.location.clone(), own.root));
        own.finding.former_places.iter_mut().for_each(|place| place.is_inner = is_inner);
    }
}
