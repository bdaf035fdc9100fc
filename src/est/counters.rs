//! Compares the states at a loop's head from pass to pass, and makes a counter stand for all its later values.

use super::Watch;
use super::eval::scalar_of;
use super::limits::Limit;
use super::state::{Slot, State};
use super::walk::Frame;
use crate::ir::Scalar;
use crate::values::{Id, Kind, Object, Range, Term, Value};
use rustc_hash::FxHashSet;

/// How the state at a loop's head differs from that one pass earlier.
#[derive(Default)]
pub(super) struct Change {
    pub any: bool,
    /// Whether a value that has changed is a number in some NESTs.
    pub numbers: bool,
    /// Whether arithmetic has made such a number.
    pub counter: bool,
    /// Whether a variable was assigned a number that it never had, or never had in that state of the rule.
    pub new_constant: bool,
}

/// Makes each counter of `state` stand for all its later values too. Tells whether there was any.
pub(super) fn forget(frame: &Frame<'_>, limits: &[Limit<'_>], heads: &[State], state: &mut State, id: Id) -> bool {
    let mut forgot = false;
    for (slot, value) in slots(state).into_iter().filter(|(_, value)| value.computed) {
        let (id, scalar) = match &slot {
            Slot::Register(local) => (id.then(local), scalar_of(frame, *local)),
            Slot::Memory(address) => {
                (id.then(address), state.memory.cell(address).map_or(Scalar::Opaque, |cell| cell.scalar))
            }
        };
        let earlier: Vec<&Value> = heads.iter().rev().map_while(|head| slot.value(head)).collect();
        let end = limits.iter().filter(|limit| slot == Slot::Register(limit.counter)).find_map(Limit::end);
        let general = value.map(|term| generalised(term, &earlier, (id, scalar), end).unwrap_or_else(|| term.clone()));
        if general.terms.items().any(|term| value.terms.items().all(|old| old != term)) {
            forgot = true;
            state.set(&slot, general);
        }
    }
    forgot
}

/// The registers, and the cells that the walk has assigned.
fn slots(state: &State) -> Vec<(Slot, Value)> {
    let mut slots = state.slots();
    slots.retain(|(slot, _)| slot.cell(state).is_none_or(|cell| cell.written));
    slots
}

/// Notes which constants the variables have in each state of the rule, and tells whether any pairing is new. A flag
/// that ends the loop may have had that value before, but not yet with the rule open.
pub(super) fn add_flags(heads: &[State], head: &State, seen: &mut FxHashSet<(Watch, Slot, Term)>) -> bool {
    // Each pass may make another object and set its fields, which is no reason to go on.
    let is_made = |address: &Term| address.has_inner() && !matches!(address.object(), Some(Object::Local(..)));
    let is_of_this_pass = |slot: &Slot| {
        matches!(slot, Slot::Memory(address) if is_made(address))
            && heads.last().is_some_and(|previous| slot.value(previous).is_none())
    };
    let mut is_new = false;
    for (slot, value) in slots(head).into_iter().filter(|(_, value)| !value.computed && head.watch.len() > 1) {
        for (guard, watch) in head.watch.iter().filter(|(_, watch)| **watch != Watch::Idle) {
            for (own, term) in value.terms.iter().filter(|(_, term)| term.as_int().is_some()) {
                let pairing = (watch.with_binding(Vec::new()), slot.clone(), term.clone());
                if !seen.contains(&pairing) && head.path.meets(&guard.and(&own)) {
                    seen.insert(pairing);
                    is_new |= !is_of_this_pass(&slot);
                }
            }
        }
    }
    is_new
}

/// How `head` differs from the last of `heads`.
pub(super) fn change(heads: &[State], head: &State) -> Change {
    let mut change = Change::default();
    let Some(previous) = heads.last() else {
        return Change { any: true, numbers: true, counter: true, new_constant: false };
    };
    for (slot, value) in slots(head) {
        let old = slot.value(previous);
        if old.is_some_and(|old| old.terms.same(&value.terms)) {
            continue;
        }
        change.any = true;
        // Each pass may fill another element of an array, which is no reason to go on.
        if old.is_some() || heads.len() == 1 {
            let is_new = |term: &Term| {
                heads.iter().filter_map(|head| slot.value(head)).all(|old| old.terms.items().all(|own| own != term))
            };
            let mut numbers = value.terms.items().filter(|term| term.as_int().is_some() || term.is_closed()).peekable();
            change.numbers |= numbers.peek().is_some();
            change.counter |= value.computed && numbers.peek().is_some();
            change.new_constant |= !value.computed && numbers.any(is_new);
        }
    }
    change
}

/// A term for `term` and all that can follow it, given the variable's `earlier` values, latest first. There is none if
/// it has been seen before, or is as unknown as it can be. A counter does not get past `end`.
fn generalised(term: &Term, earlier: &[&Value], (id, scalar): (Id, Scalar), end: Option<i128>) -> Option<Term> {
    if earlier.iter().any(|value| value.terms.items().any(|old| old == term)) {
        return None;
    }
    let (term, previous) = (term.identity(), earlier.first()?);
    let step =
        previous.terms.items().filter_map(|old| term.minus(&old.identity()).as_int()).min_by_key(|step| step.abs())?;
    let two_back = term.offset(-2 * step);
    if term.has_forgotten() {
        // It stands for all later values already, and the loop's test may have bounded it.
        return None;
    }
    let steady = step.abs() == 1
        || term.as_int().is_none()
        || earlier.get(1).is_some_and(|value| value.terms.items().any(|old| *old == two_back));
    if !steady {
        return Some(Term::new(Kind::Forgotten(id, Range::of(scalar))));
    }
    let left = end.zip(term.as_int()).map(|(end, now)| (end - now) * step).filter(|&left| step.abs() == 1 && left >= 0);
    let passes = Term::new(Kind::Forgotten(id, Range::new(0, left.unwrap_or(1 << 40))));
    Some(Term::sum([(term, 1), (passes, step)], 0))
}
