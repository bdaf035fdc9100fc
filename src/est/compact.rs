//! Keeps the BDDs of a long walk small, where only its verdict is wanted.
//!
//! A guard records by which choices a value came about, and grows with every pass of a loop. What follows depends only
//! on which values occur together, and on the tests that can be made again. So the combinations that occur are numbered
//! anew with fresh variables, and all other choices are quantified away.

use super::Watch;
use super::state::{Slot, State};
use super::walk::{Frame, Walker};
use crate::bdd::{Path, Set, Var};
use crate::plan::Precision;
use crate::values::{Guarded, Id, Kind, Range, Term, Test, Value};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The size of a guard, in nodes, from which a state is first compacted.
pub(super) const THRESHOLD: usize = 48;
/// Guards of up to this size stay as they are.
const SMALL_GUARD: usize = 4;
/// The most combinations that are told apart. Values that would make more become unknown.
const COMBINATION_LIMIT: usize = 24;
/// Likewise for the values that may be a watched object. Those cannot become unknown, so the state then stays as it is.
const OBJECT_COMBINATION_LIMIT: usize = 256;

/// The most values that a coarse walk tries to keep apart.
const VALUE_LIMIT: usize = 8;
/// The most objects that a coarse walk remembers having read.
const OBJECT_LIMIT: usize = 48;
/// The tests that a coarse walk keeps where it cannot keep all.
const KEPT_TESTS: usize = 5;
/// How many of the latest tests it keeps besides.
const LATEST_TESTS: usize = 4;

/// Some NESTs, and the watch and values that they share.
#[derive(Clone)]
struct Combination {
    path: Path,
    watch: Watch,
    terms: Vec<Term>,
}

impl<'a> Walker<'a> {
    /// The same state with smaller guards, if they have grown large.
    pub(super) fn compacted(&mut self, frame: &Frame<'a>, mut state: State) -> State {
        if self.policy.precision != Precision::Exact && state.memory.objects() > OBJECT_LIMIT {
            state.memory.drop_unwritten();
        }
        let size = largest_guard(&state);
        // An explanation needs every choice since the root.
        if self.log.is_some() && (self.plan.looks_back() || state.watch.single() != Some(&Watch::Idle))
            || size <= self.compaction_threshold
            || self.region().is_some()
        {
            return state;
        }
        let (mut large, small): (Vec<_>, Vec<_>) =
            state.slots().into_iter().partition(|(_, value)| guard_size(&value.terms) > SMALL_GUARD);
        if self.policy.precision != Precision::Exact {
            // Flags tell most about the rule's state.
            large.sort_by_key(|(slot, value)| (value.computed || !value.is_flag(), matches!(slot, Slot::Memory(_))));
        }
        let with_watch = |(guard, watch): (Set, &Watch)| {
            Some(Combination { path: state.path.and(&guard)?, watch: watch.clone(), terms: Vec::new() })
        };
        let mut combinations: Vec<Combination> = state.watch.iter().filter_map(with_watch).collect();
        for (index, (_, value)) in large.iter().enumerate() {
            let is_too_many = self.policy.precision != Precision::Exact && index >= VALUE_LIMIT;
            let most = if is_too_many { 0 } else { COMBINATION_LIMIT.max(combinations.len()) };
            let range = value.terms.items().map(Term::range_when_merged).reduce(Range::hull).unwrap_or(Range::ALL);
            let unknown = Term::new(Kind::Lost(self.here.then(("blurred", index)), range));
            self.room.space.note_merged(&unknown, value.terms.items());
            let Some(finer) = refined(combinations, value, most, &unknown) else {
                self.compaction_threshold = 2 * size;
                return state;
            };
            combinations = finer;
        }

        let mut ids = FxHashSet::default();
        let in_slots = small.iter().flat_map(|(_, value)| value.terms.items());
        let in_combinations =
            combinations.iter().flat_map(|own| own.terms.iter().chain(own.watch.binding().unwrap_or_default()));
        in_slots.chain(in_combinations).for_each(|term| add_ids(term, &mut ids));
        let guards = small.iter().map(|(_, value)| value).chain(&state.exception).flat_map(|value| value.terms.iter());
        let mut in_guards = FxHashSet::<Var>::default();
        guards.for_each(|(guard, _)| in_guards.extend(guard.support()));
        let space = &*self.room.space;
        let can_recur = |term: &Term| term.is_deferred() || term.renamed(&mut |id| ids.get(&id).copied()).is_some();
        let is_dead = |var: Var| {
            var.index() >= frame.older_variables
                && !in_guards.contains(&var)
                && !space.origin(var).is_some_and(|test| can_recur(test.term()))
        };
        let mut conditions: Vec<Set> = combinations.iter().map(|own| own.path.exists(is_dead)).collect();
        if self.policy.precision != Precision::Exact && conditions.iter().any(|set| set.size() > THRESHOLD / 2) {
            let kept = self.worth_keeping(&state, &conditions);
            conditions.iter_mut().for_each(|set| *set = set.exists(|var| !kept.contains(&var)));
        }

        let guards = self.apportion(&conditions, self.here.then("combination"));
        // Other states still wait on paths that the choices just dropped told from this one. They keep the NESTs in
        // which this variable is false.
        let own = self.room.space.choice(self.here.then("compacted"));
        let Some(path) = frame.entry_path.and(&own).and_then(|path| path.and(&Set::any(&conditions))) else {
            return state;
        };
        state.path = path;
        state.watch = guards.iter().cloned().zip(combinations.iter().map(|own| own.watch.clone())).collect();
        for (index, (slot, value)) in large.into_iter().enumerate() {
            let terms = guards.iter().cloned().zip(combinations.iter().map(|own| own.terms[index].clone())).collect();
            state.set(&slot, Value { terms, ..value });
        }
        // Where little could be dropped, trying again soon would not pay.
        self.compaction_threshold = THRESHOLD.max(2 * largest_guard(&state));
        state
    }

    /// The tests that are likeliest to be made again: the oldest that the rule's state depends on, and those of its
    /// handles and of flags. Then those of the one input that is tested most, as the value of a `switch` is, and
    /// the latest ones of variables, which the arm that they lead to is about to use.
    fn worth_keeping(&self, state: &State, conditions: &[Set]) -> Vec<Var> {
        let term = |var: Var| self.room.space.origin(var).map(Test::term);
        let is_telling = |term: &Term| {
            let mut handles = state.watch.items().filter_map(Watch::binding).flatten();
            term.has_input() && term.range() == Range::BOOL || handles.any(|handle| handle == term)
        };
        let on_watch = |var: Var| state.watch.iter().any(|(guard, _)| guard.support().binary_search(&var).is_ok());
        let all: BTreeSet<Var> = conditions.iter().flat_map(Set::support).copied().collect();
        let mut by_input = IndexMap::<&Term, Vec<Var>>::new();
        for &var in &all {
            term(var)
                .filter(|term| !term.has_inner())
                .into_iter()
                .for_each(|term| by_input.entry(term).or_default().push(var));
        }
        let switched = by_input.into_values().max_by_key(Vec::len).filter(|tests| tests.len() > 2);
        let held = || state.registers.iter().flat_map(|(_, value)| value.terms.items());
        let is_held =
            |term: &Term| held().any(|own| own == term || matches!(own.kind(), Kind::Wrap(inner, _) if inner == term));
        let latest = all.iter().rev().take(LATEST_TESTS).copied().filter(|&var| term(var).is_some_and(is_held));
        let telling = all.iter().copied().filter(|&var| on_watch(var) || term(var).is_some_and(is_telling));
        telling.take(KEPT_TESTS).chain(switched.into_iter().flatten()).chain(latest).collect()
    }

    /// Disjoint sets, one within each of `conditions`, that cover them all. Fresh choices decide where they overlap.
    pub(super) fn apportion(&mut self, conditions: &[Set], id: Id) -> Vec<Set> {
        let mut later = Set::NONE;
        let mut shares: Vec<Set> = (conditions.iter().enumerate().rev())
            .map(|(index, own)| {
                let contested = own.and(&later);
                later = later.or(own);
                if contested.is_none() {
                    own.clone()
                } else {
                    own.minus(&contested.and(&self.room.space.choice(id.then(index))))
                }
            })
            .collect();
        shares.reverse();
        let mut untaken = Set::ALL;
        for share in &mut shares {
            (*share, untaken) = (untaken.and(share), untaken.minus(share));
        }
        shares
    }
}

/// Splits each combination by the alternatives of one more value, unless that makes more than `most`: then it is
/// `unknown`. There are none if it may be a watched object, and makes too many.
fn refined(mut combinations: Vec<Combination>, value: &Value, most: usize, unknown: &Term) -> Option<Vec<Combination>> {
    let mut watched = combinations.iter().filter_map(|own| own.watch.binding()).flatten();
    let is_needed = watched.any(|object| value.terms.items().any(|term| term.carries(object)));
    let most = if is_needed { most.max(OBJECT_COMBINATION_LIMIT) } else { most };
    let split = |own: &Combination, (guard, term): (Set, &Term)| {
        let path = own.path.and(&guard)?;
        Some(Combination { path, watch: own.watch.clone(), terms: own.terms.iter().chain([term]).cloned().collect() })
    };
    let finer = combinations.iter().flat_map(|own| value.terms.iter().filter_map(move |part| split(own, part)));
    let finer: Vec<Combination> = finer.take(most + 1).collect();
    if finer.len() <= most {
        return Some(finer);
    } else if is_needed {
        return None;
    }
    for own in &mut combinations {
        // A flag that goes with the rule's state has one value in each, and keeping that costs no combination.
        let settled = value.is_flag().then(|| value.terms.on(&own.path)).and_then(|terms| terms.single().cloned());
        own.terms.push(settled.unwrap_or_else(|| unknown.clone()));
    }
    Some(combinations)
}

fn largest_guard(state: &State) -> usize {
    let registers = state.registers.iter().map(|(_, value)| guard_size(&value.terms));
    registers.chain([guard_size(&state.watch), state.path.last_size() / 2]).max().unwrap_or(0)
}

fn guard_size<T: Clone + PartialEq>(guarded: &Guarded<T>) -> usize {
    guarded.iter().map(|(guard, _)| guard.size()).max().unwrap_or(0)
}

fn add_ids(term: &Term, ids: &mut FxHashSet<Id>) {
    if term.has_inner() {
        ids.extend(term.kind().own_id());
        term.kind().children().for_each(|child| add_ids(child, ids));
    }
}
