//! Notes what happens in the calls that a walk goes past without running them.

use super::Watch;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::assume::Exposure;
use crate::ir::{Expr, Place};
use crate::plan::{Passage, Precision};
use crate::program::{Lent, Site};
use crate::values::{Cell, Loan, Term};

impl<'a> Walker<'a> {
    /// Goes past calls that the slice leaves out.
    pub fn pass(&mut self, frame: &Frame<'a>, passage: &Passage, state: &mut State) {
        // The slice has left out only what the policy allows.
        let is_followed = state.watch.single() != Some(&Watch::Idle);
        for &(needed, place) in passage.omissions.iter().filter(|_| is_followed) {
            self.room.space.gate.assume_at(needed, place);
        }
        self.expose(state, passage.exposure);
        for &(_, site) in &passage.lenders {
            self.lend(frame, state, &self.program.loans(site), self.program.call(site).place);
        }
    }

    /// Goes past a call whose callees are not walked in place.
    pub fn pass_call(&mut self, frame: &Frame<'a>, site: Site, state: &mut State) {
        if self.policy.precision != Precision::Objects {
            self.expose(state, self.plan.exposure(site));
            self.lend(frame, state, &self.program.loans(site), self.program.call(site).place);
        }
    }

    /// Goes past a call that runs no body.
    pub fn pass_unseen(&mut self, frame: &Frame<'a>, site: Site, state: &mut State) {
        let call = self.program.call(site);
        if self.policy.precision != Precision::Objects {
            self.expose(state, self.plan.exposure_without_body(site, call));
            self.lend(frame, state, &self.program.loans_without_body(site), call.place);
        }
    }

    fn expose(&mut self, state: &mut State, exposure: Exposure) {
        if !exposure.is_none() {
            let names = names_of_objects(state);
            state.memory.expose(exposure, |cell| holds_name(cell, &names));
        }
    }

    fn lend(&mut self, frame: &Frame<'a>, state: &mut State, loans: &[Lent<&Expr>], place: Place) {
        for Lent { base, offset, size, is_lasting } in loans {
            let Some(base) = known_form(frame, state, base) else { continue };
            let (address, names) = (self.eval(frame, state, base), names_of_objects(state));
            for start in address.terms.items().filter(|term| term.as_int().is_none()) {
                let loan = Loan {
                    start: start.identity().offset((*offset).into()),
                    size: *size,
                    place,
                    is_lasting: *is_lasting,
                };
                state.memory.lend(loan, |cell| holds_name(cell, &names));
            }
        }
    }
}

/// An address in a form that can be worked out from what the walk has. If there is none, the walk knows no cell by
/// that name.
fn known_form<'e>(frame: &Frame<'e>, state: &State, address: &'e Expr) -> Option<&'e Expr> {
    let is_known = |address: &&Expr| {
        let mut all = true;
        address.walk(&mut |part| {
            let register = part.loaded_local().filter(|&local| frame.flow.is_register(local));
            all &= register.is_none_or(|own| {
                (frame.slice.computes(own) || frame.flow.is_unassigned(own)) && state.register(own).is_some()
            });
        });
        all
    };
    [address, frame.flow.resolve(frame.function, address)].into_iter().find(is_known)
}

/// The handles of the rule's objects, and the pointers from which they are counted.
fn names_of_objects(state: &State) -> Vec<Term> {
    state.watch.items().filter_map(Watch::binding).flatten().map(|object| object.anchor().clone()).collect()
}

/// Neither code with no body nor another thread replaces such a name.
fn holds_name(cell: &Cell, names: &[Term]) -> bool {
    cell.value.terms.items().all(|term| term.as_int().is_none() && names.contains(term.anchor()))
}
