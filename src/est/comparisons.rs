//! The comparisons that say more, or less, than arithmetic on their terms does.

use super::Watch;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::bdd::Set;
use crate::ir::{BinaryOp, Expr, Scalar};
use crate::values::{Guarded, Kind, Object, Term, Value};

impl Walker<'_> {
    /// The value of a binary operation in a type, whose `operands` have the values `left` and `right`.
    pub(super) fn binary(
        &mut self,
        frame: &Frame<'_>,
        state: &State,
        (op, scalar): (BinaryOp, Scalar),
        operands: &(Expr, Expr),
        (mut left, right): (Value, Value),
    ) -> Value {
        if scalar == Scalar::Pointer && matches!(op, BinaryOp::Eq | BinaryOp::Ne) {
            if right.terms.single().and_then(Term::as_int) == Some(0) {
                left = self.for_null_test(frame, state, &operands.0, &left);
            } else if self.plan.binds_results() {
                let equal = left.terms.test(|a| right.terms.test(|b| self.pointers_equal(state, a, b)));
                return Value::truth(&if op == BinaryOp::Eq { equal } else { equal.not() });
            }
        }
        let value = self.room.space.binary(op, &left, &right, scalar);
        if self.region().is_some() { self.room.space.listed(value) } else { value }
    }

    /// What stands for the `value` of `pointer` in a test for null.
    pub(super) fn for_null_test(&mut self, frame: &Frame<'_>, state: &State, pointer: &Expr, value: &Value) -> Value {
        let not_null = Guarded::One(Term::int(1));
        let stand_in = |term: &Term| match self.is_in_table(frame.id, pointer, term) {
            _ if term.is_counted_from_another() => not_null.clone(),
            Some(set) => Value::truth(&set).terms,
            None => Guarded::select(&holds_object(state, term), &not_null, &Guarded::One(term.clone())),
        };
        value.terms.flat_map(stand_in).into()
    }

    /// A handle that the root has made is not one that a library has kept all along, such as a standard stream.
    fn pointers_equal(&mut self, state: &State, a: &Term, b: &Term) -> Set {
        let is_made = |term: &Term| {
            let mut handles = state.watch.items().filter_map(|watch| watch.open()).flat_map(|open| &open.binding);
            matches!(term.kind(), Kind::Unknown(..)) && handles.any(|handle| handle == term)
        };
        if is_made(a) && self.is_kept_by_library(b) || is_made(b) && self.is_kept_by_library(a) {
            return Set::NONE;
        }
        self.room.space.compare(BinaryOp::Eq, a, b)
    }

    fn is_kept_by_library(&self, term: &Term) -> bool {
        let Kind::Initial(address, ..) = term.kind() else { return false };
        match address.object() {
            Some(Object::Global(symbol)) => !self.program.may_change(symbol),
            _ => self.is_kept_by_library(address.anchor()),
        }
    }
}

/// Where the root was handed a member of what `pointer` points to.
fn holds_object(state: &State, pointer: &Term) -> Set {
    let pointer = pointer.trusted();
    let is_member = |object: &Term| *object != pointer && *object.anchor() == pointer;
    let has_member = |watch: &Watch| watch.open().is_some_and(|open| open.binding.iter().any(is_member));
    state.watch.test(|watch| Set::constant(has_member(watch)))
}
