//! The [`State`] of a walk at one point of the code, for all NESTs that reach it.

use super::Watch;
use crate::bdd::{Path, Set};
use crate::ir::LocalId;
use crate::values::{Cell, Guarded, Memory, Merger, Space, Term, Value};

/// Everything that differs from one path to another.
#[derive(Clone)]
pub(super) struct State {
    pub path: Path,
    /// The registers of the function that is running, sorted.
    pub registers: Vec<(LocalId, Value)>,
    pub memory: Memory,
    pub watch: Guarded<Watch>,
    /// The type of the exception that is in flight or being handled.
    pub exception: Option<Value>,
}

/// Something that holds a value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Register(LocalId),
    Memory(Term),
}

impl Slot {
    pub fn value<'s>(&self, state: &'s State) -> Option<&'s Value> {
        match self {
            Slot::Register(local) => state.register(*local),
            Slot::Memory(_) => self.cell(state).map(|cell| &cell.value),
        }
    }

    pub fn cell<'s>(&self, state: &'s State) -> Option<&'s Cell> {
        if let Slot::Memory(address) = self { state.memory.cell(address) } else { None }
    }
}

impl State {
    /// The register that holds a function's result when it returns.
    pub const RESULT: LocalId = LocalId(u32::MAX);

    pub fn new(watch: Watch, memory: Memory) -> State {
        let watch = Guarded::One(watch);
        State { path: Path::default(), registers: Vec::new(), memory, watch, exception: None }
    }

    pub fn register(&self, local: LocalId) -> Option<&Value> {
        self.registers.binary_search_by_key(&local, |(own, _)| *own).ok().map(|index| &self.registers[index].1)
    }

    pub fn set_register(&mut self, local: LocalId, value: Value) {
        match self.registers.binary_search_by_key(&local, |(own, _)| *own) {
            Ok(index) => self.registers[index].1 = value,
            Err(index) => self.registers.insert(index, (local, value)),
        }
    }

    /// Every value, the registers first.
    pub fn slots(&self) -> Vec<(Slot, Value)> {
        let registers = self.registers.iter().map(|(local, value)| (Slot::Register(*local), value.clone()));
        registers
            .chain(self.memory.cells().map(|(address, cell)| (Slot::Memory(address), cell.value.clone())))
            .collect()
    }

    /// Changes what is known of one slot, and of no other.
    pub fn set(&mut self, slot: &Slot, value: Value) {
        match (slot, slot.cell(self).cloned()) {
            (Slot::Memory(address), Some(cell)) => self.memory.replace(address, Cell { value, ..cell }),
            (Slot::Register(local), _) => self.set_register(*local, value),
            (Slot::Memory(_), None) => {}
        }
    }

    /// Makes whatever may still hold one of `objects` hold it, so that only a later write casts doubt on that.
    pub fn trust_copies_of(&mut self, objects: &[Term]) {
        let sure = |term: &Term| Some(term.trusted()).filter(|sure| sure != term && objects.contains(sure));
        for (slot, value) in self.slots().into_iter().filter(|_| objects.iter().any(|object| !object.is_closed())) {
            if value.terms.items().any(|term| sure(term).is_some()) {
                self.set(&slot, value.map(|term| sure(term).unwrap_or_else(|| term.clone())));
            }
        }
    }

    /// The part of the state within `set`, if there is any.
    pub fn within(&self, set: &Set) -> Option<State> {
        Some(self.clone_on(self.path.and(set)?))
    }

    /// The parts of the state within `set` and outside it.
    pub fn split(self, set: &Set) -> (Option<State>, Option<State>) {
        match self.path.and(set) {
            None => (None, Some(self)),
            Some(inside) if inside.same(&self.path) => (Some(self), None),
            Some(inside) => {
                let outside = self.path.and(&set.not());
                (
                    Some(self.clone_on(inside)),
                    outside.map(|path| State { watch: self.watch.after_step(&path), path, ..self }),
                )
            }
        }
    }

    /// The parts of the state in which `test` holds of the watch, and in which it does not.
    pub fn split_by_watch(self, test: impl Fn(&Watch) -> bool) -> (Option<State>, Option<State>) {
        let set = self.watch.test(|watch| Set::constant(test(watch)));
        self.split(&set)
    }

    /// One state for all of `states`, which share no NEST.
    pub fn join_all(mut states: Vec<State>, space: &mut Space) -> Option<State> {
        if states.len() <= 1 {
            return states.pop();
        }
        let later = states.split_off(states.len() / 2);
        let (a, b) = (State::join_all(states, space)?, State::join_all(later, space)?);
        Some(a.join(b, space))
    }

    fn join(mut self, other: State, space: &mut Space) -> State {
        let (path, ours) = self.path.join(&other.path);
        let bound = self.watch.items().chain(other.watch.items()).filter_map(Watch::binding);
        let watched: Vec<Term> = bound.flatten().cloned().collect();
        space.fresh_id();
        let mut merger = Merger { space, first: &ours, watched: &watched };
        for (local, theirs) in other.registers {
            match self.register(local) {
                Some(own) if own.terms.same(&theirs.terms) => {}
                Some(own) => self.set_register(local, merger.register(own, &theirs)),
                None => self.set_register(local, theirs),
            }
        }
        let exception = match (self.exception, other.exception) {
            (Some(a), Some(b)) => Some(merger.register(&a, &b)),
            (a, b) => a.or(b),
        };
        let (memory, watch) =
            (self.memory.join(&other.memory, &mut merger), Guarded::select(&ours, &self.watch, &other.watch));
        State { path, registers: self.registers, memory, watch, exception }
    }

    fn clone_on(&self, path: Path) -> State {
        let watch = if path.same(&self.path) { self.watch.clone() } else { self.watch.after_step(&path) };
        State { watch, path, ..self.clone() }
    }
}
