//! Counts the [`Coverage`] of a run: the calls that the rules name, and which of them were not checked.

use super::Calls;
use super::patterns::Patterns;
use super::remedy::{self, Advice};
use crate::check::Location;
use crate::extract::{self, Gap};
use crate::frontend::{Mention, Obstacle};
use crate::sources::Sources;
use crate::spec::{Anchor, Rule};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};

/// How much of what the rules name was checked. Calls at one place count once, as those of one macro do.
#[derive(Debug, Default)]
pub struct Coverage {
    /// The named calls that are in the program.
    pub checked: usize,
    /// The functions with named calls that could not be read, by place.
    pub unchecked: Vec<Missed>,
    /// Those with named calls that the preprocessor skips.
    pub switched_off: Vec<Missed>,
    /// What would bring in the most of these.
    pub advice: Option<Advice>,
    /// The names of the rules that have something to check in that code.
    pub hindered_rules: BTreeSet<String>,
}

/// The named calls of one function that were not checked for one reason.
#[derive(Debug, PartialEq)]
pub struct Missed {
    /// The function's name.
    pub function: String,
    /// Where that stands.
    pub location: Location,
    /// The error, or the directive.
    pub reason: String,
    /// The place and the name of each call, in order. There is at least one.
    pub calls: Vec<(Location, String)>,
}

impl Coverage {
    /// Compares the calls with all that the rules name.
    pub fn new(rules: &[Rule], calls: &Calls, extraction: &extract::Summary, sources: &Sources) -> Self {
        let patterns = Patterns::new(rules.iter().flat_map(Rule::calls));
        let checked: FxHashSet<_> = calls.read(&patterns).map(|(_, place)| place).collect();
        let mut unread: Vec<(&Gap, &Mention)> = calls.unread(&patterns).collect();
        // Where one build cannot read a call and another skips it, the error counts.
        unread.sort_by_cached_key(|(gap, call)| (Location::from(&call.position), is_off(gap)));
        unread.dedup_by(|(_, later), (_, earlier)| later.position == earlier.position);
        let hindered = rules.iter().filter(|rule| is_hindered(rule, calls)).map(|rule| rule.name.clone());
        Self {
            checked: checked.len(),
            unchecked: by_function(unread.iter().filter(|(gap, _)| !is_off(gap))),
            switched_off: by_function(unread.iter().filter(|(gap, _)| is_off(gap))),
            advice: remedy::best(unread.iter().map(|(gap, _)| *gap), extraction, sources),
            hindered_rules: hindered.collect(),
        }
    }
}

impl Missed {
    /// The number of calls in all of these.
    pub fn calls_in(all: &[Self]) -> usize {
        all.iter().map(|missed| missed.calls.len()).sum()
    }
}

fn is_off(gap: &Gap) -> bool {
    matches!(gap.code.obstacle, Obstacle::SwitchedOff(_))
}

fn is_hindered(rule: &Rule, calls: &Calls) -> bool {
    match &rule.anchor {
        Anchor::Inside(inside) => inside.names().any(|name| calls.has_unread_function(name)),
        Anchor::After(_) | Anchor::Before(_) => calls.unread(&Patterns::new(rule.calls())).next().is_some(),
    }
}

fn by_function<'a>(unread: impl Iterator<Item = &'a (&'a Gap, &'a Mention)>) -> Vec<Missed> {
    let mut functions = BTreeMap::<(Location, &str, &str), Vec<_>>::new();
    for (Gap { code, .. }, call) in unread {
        let (Obstacle::Error(reason) | Obstacle::SwitchedOff(reason)) = &code.obstacle;
        let calls = functions.entry(((&code.position).into(), &code.function, reason)).or_default();
        calls.push(((&call.position).into(), call.name.clone()));
    }
    let missed = |((location, function, reason), calls): ((_, &str, &str), _)| Missed {
        function: function.to_owned(),
        location,
        reason: reason.to_owned(),
        calls,
    };
    functions.into_iter().map(missed).collect()
}
