//! Tells whether the state at a loop's head has been there before, so that further passes can show nothing new.
//!
//! States are compared by their [`Situations`]: which state of the rule goes with which values of the variables that
//! change. A value that has arisen in the loop counts as any value, since the next pass makes another like it.

use super::Watch;
use super::state::{Slot, State};
use super::walk::Walker;
use crate::bdd::{Path, Set};
use crate::values::{Guarded, Object, Term};
use indexmap::IndexMap;

/// The most situations of one state that are told apart.
const SITUATION_LIMIT: usize = 96;

/// A state of the rule, then its objects and the variables that change; none for a value that has arisen in the loop.
type Situation = (Watch, Vec<Option<Term>>);

/// The situations of one state, each with what must hold of the values from before the loop.
type Situations = IndexMap<Situation, Set>;

/// The states in which a loop has come to its head.
pub(super) struct Heads<'h> {
    /// All but the latest, oldest first.
    pub earlier: &'h [State],
    /// The number of BDD variables before the loop.
    pub older_variables: usize,
}

impl Walker<'_> {
    /// Whether each situation of `head` has been there before.
    pub(super) fn repeats(&self, heads: &Heads<'_>, head: &State) -> bool {
        let slots = changing(heads.earlier, head);
        if slots.is_empty() && heads.earlier.last().is_some_and(|last| last.watch.same(&head.watch)) {
            return true;
        }
        let Some(mut new) = self.situations(heads, head, &slots) else { return false };
        for old in heads.earlier.iter().rev().filter_map(|state| self.situations(heads, state, &slots)) {
            new.retain(|situation, condition| {
                old.get(situation).into_iter().for_each(|known| *condition = condition.minus(known));
                !condition.is_none()
            });
            if new.is_empty() {
                return true;
            }
        }
        false
    }

    /// Whether `head` has just the situations of an earlier state, and so none has died out since.
    pub(super) fn goes_round(&self, heads: &Heads<'_>, head: &State) -> bool {
        let slots = changing(heads.earlier, head);
        let Some(new) = self.situations(heads, head, &slots) else { return true };
        let mut all = heads.earlier.iter().filter_map(|state| self.situations(heads, state, &slots));
        all.any(|old| old.keys().all(|situation| new.contains_key(situation)))
    }

    fn situations(&self, heads: &Heads<'_>, state: &State, slots: &[Slot]) -> Option<Situations> {
        let before: Vec<Term> = heads.earlier.first().into_iter().flat_map(terms).collect();
        let is_old = |term: &Term| term.is_closed() || before.contains(term);
        let general = |term: &Term| Some(term.clone()).filter(is_old);
        let with_watch = |(guard, watch): (Set, &Watch)| {
            let objects = watch.binding().unwrap_or_default().iter().map(general).collect();
            Some((state.path.and(&guard)?, (watch.with_binding(Vec::new()), objects)))
        };
        let mut all: Vec<(Path, Situation)> = state.watch.iter().filter_map(with_watch).collect();
        for slot in slots {
            let values = slot.value(state).map_or(Guarded::One(None), |value| value.terms.map(general));
            let split = |(path, (watch, known)): &(Path, Situation), (guard, term): (Set, &Option<Term>)| {
                Some((path.and(&guard)?, (watch.clone(), known.iter().chain([term]).cloned().collect())))
            };
            all = all.iter().flat_map(|own| values.iter().filter_map(move |part| split(own, part))).collect();
            (all.len() <= SITUATION_LIMIT).then_some(())?;
        }
        // A test that is first made in the loop counts too, if it is of a variable that the loop leaves alone.
        let is_fixed = |var: crate::bdd::Var| {
            let test = self.room.space.origin(var).map(|test| test.term());
            var.index() < heads.older_variables || test.is_some_and(|term| term.is_deferred() || before.contains(term))
        };
        let mut situations = Situations::new();
        for (path, situation) in all {
            let condition = situations.entry(situation).or_insert(Set::NONE);
            *condition = condition.or(&path.exists(|var| !is_fixed(var)));
        }
        Some(situations)
    }
}

/// The variables that differ between `head` and an earlier state. Each pass may fill another element or make another
/// object, and those do not count.
fn changing(earlier: &[State], head: &State) -> Vec<Slot> {
    let is_variable = |slot: &Slot| match slot {
        Slot::Register(_) => true,
        Slot::Memory(address) => {
            slot.cell(head).is_some_and(|cell| cell.written)
                && (!address.has_inner() && address.size() <= 4
                    || matches!(address.object(), Some(Object::Local(..))) && !address.has_forgotten()
                    || earlier.last().is_some_and(|last| slot.value(last).is_some()))
        }
    };
    let slots = head.slots().into_iter().filter(|(slot, value)| {
        let is_same = |state: &State| slot.value(state).is_some_and(|old| old.terms.same(&value.terms));
        is_variable(slot) && !earlier.iter().all(is_same)
    });
    slots.map(|(slot, _)| slot).collect()
}

fn terms(state: &State) -> Vec<Term> {
    let values = state.slots().into_iter().flat_map(|(_, value)| value.terms.items().cloned().collect::<Vec<_>>());
    values.chain(state.watch.items().filter_map(Watch::binding).flatten().cloned()).collect()
}
