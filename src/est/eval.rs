//! Evaluates expressions and runs the instructions that are not calls.

use super::Purpose;
use super::state::State;
use super::walk::{Frame, Reading, Walker};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::{BinaryOp, Expr, Instr, LocalId, Scalar};
use crate::plan::Precision;
use crate::values::{Cell, Doubt, Guarded, Head, Id, Kind, Memory, Object, Range, Term, Value};

impl Walker<'_> {
    pub fn eval(&mut self, frame: &Frame<'_>, state: &mut State, expr: &Expr) -> Value {
        let mut inner = |walker: &mut Self, expr: &Expr| crate::stack::deeper(|| walker.eval(frame, state, expr));
        match expr {
            Expr::Int(_) | Expr::Global(_) | Expr::Function(_) | Expr::Class(_) | Expr::Text(_) => {
                constant(expr).map_or_else(|| self.unknown(Scalar::Opaque), Value::from)
            }
            Expr::Unknown(scalar) => self.unknown(*scalar),
            Expr::Local(local) => Term::new(Kind::Object(Object::Local(frame.run, *local))).into(),
            Expr::Load { address, scalar: scalar @ Scalar::Int { bits: 8.., .. }, .. }
                if self.program.reads_cause_of_failure(frame.id, address) && self.assume(Assumption::ErrnoIsSet) =>
            {
                Term::new(Kind::Unknown(self.next_id(), Range::new(1, Range::of(*scalar).high))).into()
            }
            Expr::Load { address, scalar, volatile } => {
                let value = match frame.flow.register_at(address) {
                    Some(register) if !frame.slice.computes(register) && !frame.flow.is_unassigned(register) => {
                        self.unknown(*scalar)
                    }
                    Some(register) => state.register(register).cloned().unwrap_or_else(|| self.unknown(*scalar)),
                    None => {
                        let at = inner(self, address);
                        self.assume_no_error(frame, state, address);
                        self.load(&mut state.memory, &at, *scalar, self.program.class_at(frame.id, address))
                    }
                };

                if *volatile {
                    let id = self.next_id();
                    let value = value.terms.map(|term| term.stale(id, *scalar, Doubt::Foreign)).into();
                    return self.obey_read(state, address, value, *scalar);
                }
                let value = self.obey_read(state, address, value, *scalar);
                match () {
                    _ if self.reading == Reading::Trusting => self.trusted(value),
                    _ if self.plan.only_forbids || self.purpose == Purpose::Nearby && self.is_modest() => value,
                    _ => still_watched(value, state),
                }
            }
            Expr::Field { base, offset, .. } => inner(self, base).map(|term| term.offset((*offset).into())),
            Expr::Index { base, index, stride } => {
                let (base, index) = (inner(self, base), inner(self, index));
                let index = Value { terms: index.terms.map(|term| self.named_by(term)), ..index };
                self.room.space.element(&base, &index, *stride)
            }
            Expr::Binary { op, operands, scalar } => {
                let values = (inner(self, &operands.0), inner(self, &operands.1));
                let steady =
                    (*op == BinaryOp::And).then(|| self.steady_bits(frame, state, operands, *scalar)).flatten();
                steady.unwrap_or_else(|| self.binary(frame, state, (*op, *scalar), operands, values))
            }
            Expr::Convert { value, from, to } if *from == Scalar::Opaque || *to == Scalar::Opaque => {
                let converted = |term: &Term| Kind::Op(BinaryOp::Add, term.clone(), term.clone(), *to);
                inner(self, value).map(|term| Term::new(converted(term)))
            }
            Expr::Convert { value, from: Scalar::Pointer, to: to @ Scalar::Int { bits: 64, signed: true } } => {
                let pointer = inner(self, value);
                Value { terms: pointer.terms.flat_map(|term| self.as_signed(term, *to)).on(&state.path), ..pointer }
            }
            Expr::Convert { value, to, .. } => inner(self, value).map(|term| term.wrap(*to)),
        }
    }

    pub fn execute(&mut self, frame: &Frame<'_>, state: &mut State, instr: &Instr) {
        match instr {
            Instr::Store { address, value, scalar } => {
                let value = self.eval(frame, state, value);
                self.assign(frame, state, address, value, *scalar);
            }
            Instr::Fill { address, size, zero, .. } => match frame.flow.register_at(address) {
                Some(register) => {
                    let value = if *zero { Term::int(0).into() } else { self.unknown(scalar_of(frame, register)) };
                    state.set_register(register, value);
                }
                None => {
                    let at = self.eval(frame, state, address);
                    self.fill(&mut state.memory, &at, *size, *zero);
                }
            },
            Instr::Allocate(local) => {
                let object = Term::new(Kind::Object(Object::Heap(self.next_id())));
                self.set_local(frame, state, *local, object.into());
            }
            Instr::Call(_) => {}
        }
    }

    pub fn set_local(&mut self, frame: &Frame<'_>, state: &mut State, local: LocalId, value: Value) {
        self.assign(frame, state, &Expr::Local(local), value, scalar_of(frame, local));
    }

    pub fn store(&mut self, memory: &mut Memory, address: &Value, cell: &Cell) {
        self.note_store(memory, address);
        for (guard, address) in address.terms.iter() {
            let mut cell = cell.clone();
            if !guard.is_all() {
                let old = memory.load(address, cell.scalar, cell.class);
                cell.exposure = memory.cell(address).map_or(cell.exposure, |old| old.exposure.and(cell.exposure));
                cell.value = self.room.space.select(&guard, &cell.value, &old);
            }
            memory.store(address, cell, self.next_id());
        }
    }

    pub fn fill(&mut self, memory: &mut Memory, address: &Value, size: u64, zero: bool) {
        let contents = (!zero || address.terms.len() > 1).then(|| self.next_id());
        address.terms.items().for_each(|address| memory.fill(address, size, contents));
    }

    /// A pointer as a signed number. A coarse walk may forget that it was found to be an error code, so the number says
    /// it.
    fn as_signed(&self, pointer: &Term, scalar: Scalar) -> Guarded<Term> {
        let number = Guarded::One(pointer.wrap(scalar));
        if self.policy.precision == Precision::Exact || !matches!(pointer.kind(), Kind::Lost(..) | Kind::Unknown(..)) {
            return number;
        }
        let code = Term::new(Kind::Lost(Id::default().then(pointer), Range::new(-Range::ERROR_CODES.len(), -1)));
        Guarded::select(&self.room.space.must_be_error(pointer), &Guarded::One(code), &number)
    }

    /// Notes that the code reads through the pointer in a register.
    pub fn assume_valid(&mut self, state: &mut State, pointer: LocalId) {
        if let Some(value) = state.register(pointer).cloned() {
            self.assume_address(state, &value);
        }
    }

    /// A path that reads through null or an error code goes no further. Where the code itself has made the pointer so,
    /// it is left to go on, since a fault may come first.
    pub fn assume_address(&mut self, state: &mut State, pointer: &Value) {
        let is_set = pointer.terms.test(|term| match term.kind() {
            Kind::Unknown(..) | Kind::Lost(..) | Kind::Initial(..) | Kind::Stale(..) => {
                self.room.space.is_address(term)
            }
            _ => Set::ALL,
        });
        if let Some(rest) = state.within(&is_set) {
            *state = rest;
        }
    }

    /// A path that reads through an error code goes no further.
    fn assume_no_error(&self, frame: &Frame<'_>, state: &mut State, address: &Expr) {
        let register = address.base().loaded_local().filter(|&local| frame.slice.computes(local));
        let Some(pointer) = register.and_then(|local| state.register(local)) else { return };
        let is_error = pointer.terms.test(|term| self.room.space.must_be_error(term));
        if let Some(rest) = (!is_error.is_none()).then(|| state.within(&is_error.not())).flatten() {
            *state = rest;
        }
    }

    pub fn assign(&mut self, frame: &Frame<'_>, state: &mut State, address: &Expr, value: Value, scalar: Scalar) {
        if let Some(register) = frame.flow.register_at(address) {
            return state.set_register(register, value);
        }
        let (at, class) = (self.eval(frame, state, address), self.program.class_at(frame.id, address));
        self.store(&mut state.memory, &at, &Cell::assigned(value, scalar, class));
    }
}

pub(super) fn scalar_of(frame: &Frame<'_>, local: LocalId) -> Scalar {
    frame.function.locals[local.index()].scalar.unwrap_or(Scalar::Opaque)
}

/// The value of an expression that reads nothing.
pub(super) fn constant(expr: &Expr) -> Option<Term> {
    Some(match expr {
        Expr::Int(value) => Term::int(*value),
        Expr::Global(symbol) => Term::new(Kind::Object(Object::Global(*symbol))),
        Expr::Function(symbol) | Expr::Class(symbol) => Term::tag(*symbol),
        Expr::Text(text) => Term::new(Kind::Object(Object::Text(Id::default().then(text), Head::of(text)))),
        Expr::Field { base, offset, .. } => constant(base)?.offset((*offset).into()),
        Expr::Index { base, index, stride } => {
            Term::sum([(constant(base)?, 1), (constant(index)?, (*stride).into())], 0)
        }
        Expr::Convert { value, to, .. } => constant(value)?.wrap(*to),
        _ => return None,
    })
}

/// A variable that holds the watched object is taken to keep it through code that is not followed.
fn still_watched(value: Value, state: &State) -> Value {
    let is_watched =
        |term: &Term| state.watch.items().filter_map(|watch| watch.open()).any(|open| open.binding.contains(term));
    if !value.terms.items().any(|term| matches!(term.kind(), Kind::Stale(_, was, Doubt::Remote, _) if is_watched(was)))
    {
        return value;
    }
    value.map(|term| match term.kind() {
        Kind::Stale(_, was, Doubt::Remote, _) if is_watched(was) => was.clone(),
        _ => term.clone(),
    })
}
