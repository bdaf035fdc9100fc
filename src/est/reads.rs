//! Reads memory, and decides what to believe of a cell that may have been written out of the walk's sight.

use super::eval::constant;
use super::walk::Walker;
use super::zeroed::is_zeroed;
use crate::assume::{Assumption, Assumptions, Hazard, Use};
use crate::ir::{Place, Scalar, SymbolId};
use crate::program::{Class, Rivals};
use crate::values::{Cell, Doubt, Guarded, Head, Kind, Memory, Object, Range, Term, Value};

/// The most elements of a constant table that one read tells apart.
const FEW_ELEMENTS: i128 = 8;

/// Why a cell may not hold what the walk last saw there.
pub(super) struct Threat {
    /// What must be assumed for it to.
    needed: Assumptions,
    /// The one of those that may not kill an arm.
    reason: Option<Assumption>,
    place: Place,
}

impl Walker<'_> {
    /// The value at `address`.
    pub fn load(&mut self, memory: &mut Memory, address: &Value, scalar: Scalar, class: Class) -> Value {
        let mut computed = false;
        let terms = address.terms.flat_map(|address| {
            if let Some(fixed) = self.fixed(memory, address, scalar, class) {
                return Guarded::One(fixed);
            } else if let Some(elements) = self.fixed_elements(memory, address, scalar, class) {
                return elements;
            }
            let value = self.read(memory, address, scalar, class);
            computed |= value.computed;
            value.terms
        });
        let value = Value { terms: self.room.space.bounded(terms), computed };
        if scalar == Scalar::Pointer || !self.plan.has_only_pointers() { self.as_name(value) } else { value }
    }

    /// A value that may name an object. One that code which is not followed may have replaced keeps its name only by
    /// assumption.
    fn as_name(&mut self, value: Value) -> Value {
        if !value.terms.items().any(may_be_replaced) || self.assume(Assumption::CalleeKeepsValues) {
            return value;
        }
        value.map(|term| match *term.kind() {
            Kind::Stale(id, .., range) if may_be_replaced(term) => Term::new(Kind::Lost(id, range)),
            _ => term.clone(),
        })
    }

    /// The object that an address or handle names. Likewise, if it is computed from such a value, as by an index.
    pub fn named_by(&mut self, term: &Term) -> Term {
        let name = term.identity();
        if name == *term || !term.has_part(&may_be_replaced) || self.assume(Assumption::CalleeKeepsValues) {
            return name;
        }
        Term::new(Kind::Lost(self.next_id(), term.range()))
    }

    /// The value if the code that was passed over has not written it.
    pub fn trusted(&mut self, value: Value) -> Value {
        let is_in_doubt = value.terms.items().any(|term| term.trusted() != *term);
        if is_in_doubt && self.assume(Assumption::CalleeKeepsValues) { value.map(Term::trusted) } else { value }
    }

    /// What a literal, or a global that nothing changes, holds at `address`.
    fn fixed(&mut self, memory: &Memory, address: &Term, scalar: Scalar, class: Class) -> Option<Term> {
        if let (Kind::Object(Object::Text(_, head)), offset) = (address.split().0.kind(), address.split().1) {
            let character = head.at(offset).filter(|_| matches!(scalar, Scalar::Int { bits: 8, .. }));
            let unknown = || Term::new(Kind::Initial(address.clone(), scalar, class));
            return Some(character.map_or_else(unknown, |byte| Term::int(byte.into())));
        } else if matches!(address.object(), Some(Object::Text(_, head)) if head == Head::default()) {
            return Some(Term::new(Kind::Initial(address.clone(), scalar, class)));
        }
        let (symbol, offset) = in_global(address)?;
        let fixed = self.program.fixed_value(symbol, offset, class).and_then(constant)?;
        let is_sure = class == self.program.class_tag() || !self.program.is_public_variable(symbol);
        (!memory.is_written(address) && (is_sure || self.assume(Assumption::InitialValue))).then_some(fixed)
    }

    /// Likewise for a table of pointers, at an index that has few values.
    fn fixed_elements(
        &mut self,
        memory: &Memory,
        address: &Term,
        scalar: Scalar,
        class: Class,
    ) -> Option<Guarded<Term>> {
        let (Some(Object::Global(_)), Scalar::Pointer) = (address.object(), scalar) else { return None };
        let (table, (parts, offset)) = (address.anchor(), address.linear());
        let (index, stride) = parts.iter().find(|(part, _)| part != table).filter(|_| parts.len() == 2)?;
        let Range { low, high } = Some(index.range()).filter(|range| range.len() <= FEW_ELEMENTS)?;
        let element =
            |number| Some((number, self.fixed(memory, &table.offset(offset + number * stride), scalar, class)?));
        let elements: Vec<(i128, Term)> = (low..=high).map(element).collect::<Option<_>>()?;
        Some(
            elements
                .into_iter()
                .map(|(number, term)| (self.room.space.within(index, Range::new(number, number)), term))
                .collect(),
        )
    }

    fn read(&mut self, memory: &mut Memory, address: &Term, scalar: Scalar, class: Class) -> Value {
        let Value { terms, computed } = memory.load(address, scalar, class);
        let value = Value { terms: terms.flat_map(|term| self.at_first(memory, term)), computed };
        let Some((cell, threat)) = memory.cell(address).and_then(|cell| Some((cell, self.threat(address, cell)?)))
        else {
            return value;
        };
        let (cell, Threat { needed, reason, place }) = (cell.clone(), threat);
        let reason = reason.map(|what| Use { what, place });
        let may_trust = reason.is_none() || self.can_open_arms();
        if !(may_trust && self.room.space.gate.assume_at(needed, place)) {
            let changed = self.changed(&value, &cell, needed);
            memory.replace(address, Cell { value: changed, exposure: Default::default(), ..cell });
        } else if let Some(doubted) = reason.and_then(|reason| self.doubt_for_open_arm(cell.class, reason)) {
            let changed = self.changed(&value, &cell, needed - Assumption::ObjectsDiffer.into());
            memory.replace(address, Cell { value: self.room.space.select(&doubted, &changed, &value), ..cell });
        } else {
            return value;
        }
        memory.load(address, scalar, class)
    }

    /// What a term stands for, if it is the first value of a cell and that is known.
    fn at_first(&mut self, memory: &mut Memory, term: &Term) -> Guarded<Term> {
        let program = self.program;
        if let Kind::Initial(address, _, class) = term.kind()
            && let Some((symbol, offset)) = in_global(address)
            && program.is_main(self.function)
            && !program.is_set_up(*class)
            && let Some(first) = program.first_value(symbol, offset, *class).and_then(constant)
        {
            return Guarded::One(first);
        }
        self.zero_if_blank(memory, term)
    }

    fn threat(&self, address: &Term, cell: &Cell) -> Option<Threat> {
        let (program, exposure) = (self.program, cell.exposure);
        // A block of zeros has a mark of its own for the cells that the walk has not written.
        let is_blank = !cell.written && is_zeroed(address) && program.stays_zero(cell.class);
        if exposure.is_none() || is_blank || cell.class == program.class_tag() && cell.class != Class::INDIRECT {
            return None;
        }
        let global = if let Some(Object::Global(symbol)) = address.identity().object() { Some(symbol) } else { None };
        let is_paused = exposure.has(Hazard::Pause);
        let rivals = if is_paused { program.rivals(self.function, cell.class, global) } else { Rivals::None };
        let is_handed = exposure.has(Hazard::Loan) || is_paused && global.is_some_and(|own| program.is_foreign(own));
        // Two threads may both get past a test before either has the lock.
        let is_raced =
            rivals == Rivals::OtherEntry || rivals == Rivals::OwnEntry && exposure.has(Hazard::Take) && !cell.written;
        let is_reached = exposure.has(Hazard::Reach) && global.is_none_or(|own| program.has_address_taken(own));
        let hazards = [
            (Assumption::UnseenWrites, is_handed || is_reached),
            (Assumption::OtherThreads, rivals != Rivals::None),
            (Assumption::DispatchWrites, exposure.has(Hazard::Dispatch) && program.callback_may_write(cell.class)),
            (Assumption::ObjectsDiffer, exposure.has(Hazard::Alias)),
        ];
        let needed = hazards.into_iter().filter(|own| own.1).fold(Assumptions::NONE, |all, own| all | own.0.into());
        let reason = is_handed.then_some(Assumption::UnseenWrites).or(is_raced.then_some(Assumption::OtherThreads));
        let place = if exposure.place == Place::default() { self.room.space.gate.place } else { exposure.place };
        (!needed.is_empty()).then_some(Threat { needed, reason, place })
    }

    /// What a cell holds if the writes that `hazards` would rule out do happen.
    fn changed(&mut self, value: &Value, cell: &Cell, hazards: Assumptions) -> Value {
        let id = self.next_id();
        let only_value = self.program.only_value(cell.class).filter(|_| hazards == Assumption::OtherThreads.into());
        if let Some(number) = only_value {
            let is_written = self.room.space.choice(id);
            return self.room.space.select(&is_written, &Term::int(number).into(), value);
        }
        let by_checked_code = Assumptions::of(&[Assumption::ObjectsDiffer, Assumption::DispatchWrites]);
        match (hazards & by_checked_code).is_empty() {
            true => value.terms.map(|term| term.stale(id, cell.scalar, Doubt::Foreign)).into(),
            false => Term::new(Kind::Lost(id, Range::of(cell.scalar))).into(),
        }
    }
}

/// The global that an address lies in, and where, if both are known.
fn in_global(address: &Term) -> Option<(SymbolId, i64)> {
    let (base, offset) = address.split();
    if let Kind::Object(Object::Global(symbol)) = *base.kind() { Some((symbol, offset.try_into().ok()?)) } else { None }
}

/// Whether checked code that is not followed may have written a value.
fn may_be_replaced(term: &Term) -> bool {
    term.doubt().is_some_and(|doubt| doubt != Doubt::Foreign)
}
