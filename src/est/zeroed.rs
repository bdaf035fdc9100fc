//! Blocks that are [allocated as zeros](crate::program::Program::allocates_zeros).
//!
//! A field that nothing has touched reads as zero. A mark just before the block tells where that is no longer so.

use super::calls::Invocation;
use super::state::State;
use super::walk::{Frame, Reading, Walker};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::{Scalar, SymbolId};
use crate::program::{Class, Input};
use crate::values::{Cell, Guarded, Kind, Memory, Object, Term, Value};

impl<'a> Walker<'a> {
    /// Makes the result of a call a new block, if it is declared one and the rule has not seen it under another name.
    pub fn note_allocation(&mut self, frame: &Frame<'a>, call: &Invocation<'a>, state: &mut State) {
        let Some(local) = call.call.result_local().filter(|&local| frame.slice.computes(local)) else { return };
        let has_zeros = self.program.allocates_zeros(call.site);
        if (has_zeros || self.program.allocates(call.site))
            && !self.plan.may_bind_result(call.site)
            && let Some(result) = state.register(local).cloned()
        {
            let block = if has_zeros { Object::Zeroed(call.id) } else { Object::Heap(call.id) };
            let block = Guarded::One(Term::new(Kind::Object(block)));
            let succeeded = result.terms.test(|term| self.room.space.is_true(term));
            state.set_register(local, Guarded::select(&succeeded, &block, &Guarded::One(Term::int(0))).into());
        }
    }

    /// What a cell holds that `term` was read from.
    pub fn zero_if_blank(&mut self, memory: &mut Memory, term: &Term) -> Guarded<Term> {
        match term.kind() {
            Kind::Initial(address, scalar, class)
                if is_zeroed(address)
                    && self.reading != Reading::Naming
                    && *scalar != Scalar::Opaque
                    && self.program.stays_zero(*class) =>
            {
                let marks = memory.load(&mark_of(address), Scalar::Bool, Class::MARK).terms;
                let is_blank = marks.test(|mark| Set::constant(matches!(mark.kind(), Kind::Initial(..))));
                let is_blank =
                    if is_blank.is_none() || self.assume(Assumption::ZeroedBlock) { is_blank } else { Set::NONE };
                Guarded::select(&is_blank, &Guarded::One(Term::int(0)), &Guarded::One(term.clone()))
            }
            _ => Guarded::One(term.clone()),
        }
    }

    /// Notes that a function with no body may fill in the blocks that `call` hands to it, directly or through `callee`.
    pub fn lend_blocks(&mut self, call: &Invocation<'a>, target: Option<SymbolId>, state: &mut State) {
        let callee = target.and_then(|symbol| self.plan.body(call.site, symbol));
        for (index, arg) in call.call.args.iter().enumerate() {
            let Some(address) = call.input(Input::Argument(index)) else { continue };
            let is_block = address.terms.items().any(|term| is_zeroed(&term.identity()));
            if is_block
                && self.plan.may_fill(call.site, target, arg)
                && callee.is_none_or(|callee| self.plan.may_lend(callee, index))
            {
                self.mark_blocks(&mut state.memory, address, |_| true);
            }
        }
    }

    /// Notes a store to `address`. At an index that is not known, it may hit any cell of its block.
    pub fn note_store(&mut self, memory: &mut Memory, address: &Value) {
        self.mark_blocks(memory, address, |own| own.split().0 != *own.anchor());
    }

    fn mark_blocks(&mut self, memory: &mut Memory, address: &Value, is_hit: impl Fn(&Term) -> bool) {
        for (guard, own) in address.terms.iter() {
            let own = own.identity();
            if is_zeroed(&own) && is_hit(&own) {
                let old = memory.load(&mark_of(&own), Scalar::Bool, Class::MARK);
                let value = self.room.space.select(&guard, &Term::int(1).into(), &old);
                memory.replace(&mark_of(&own), Cell::assigned(value, Scalar::Bool, Class::MARK));
            }
        }
    }
}

pub(super) fn is_zeroed(address: &Term) -> bool {
    matches!(address.object(), Some(Object::Zeroed(_)))
}

fn mark_of(address: &Term) -> Term {
    address.anchor().offset(-1)
}
