//! Decides whether a value is the watched object, or leaves that to a caller as a question.

use super::walk::Walker;
use crate::bdd::Set;
use crate::ir::BinaryOp;
use crate::plan::{Origin, Precision};
use crate::program::{FunctionId, Input};
use crate::values::{Doubt, Kind, Object, Term};

/// The largest term about which a caller is asked whether it is the watched object.
const DEFERRED_SIZE: u32 = 12;

impl Walker<'_> {
    /// Where `value` is the watched object `bound`. If `lenient`, it is enough that a forgotten pass may make it so.
    /// If it is `plausible` that they are one, a caller may do that too.
    pub fn same(&mut self, value: &Term, bound: &Term, lenient: bool, plausible: bool) -> Set {
        let may_be_lost = self.engine.is_lenient
            && ([value, bound].into_iter().any(|own| own.has_lost() || has_masked_index(own))
                || value.size() > DEFERRED_SIZE
                || self.inquiry.may_make_object && value.has_inner());
        // Code that was passed over may have put another handle there.
        if !lenient
            && self.plan.forbids_reuse()
            && !self.is_trusting
            && matches!(value.kind(), Kind::Stale(_, _, Doubt::Remote, _))
        {
            return Set::NONE;
        }
        // An exact walk can tell what a modest callee has done to the pointer.
        self.is_unsure |= self.is_nearby && plausible && value.trusted() != *value && self.is_modest();
        let (value, bound) = (value.identity(), bound.identity());
        if self.start.is_none() && plausible && self.plan.looks_back() {
            self.met.insert(value.anchor().clone());
        }
        let difference = value.minus(&bound);
        if let Some(difference) = difference.as_int() {
            return Set::constant(difference == 0);
        }
        if value.object().zip(bound.object()).is_some_and(|(a, b)| a != b) || !difference.range().contains(0) {
            return Set::NONE;
        }
        let from_forgotten_cell =
            |term: &Term| term.has_forgotten() && matches!(term.anchor().kind(), Kind::Initial(..));
        let in_one_array =
            difference.has_forgotten() && (value.anchor() == bound.anchor() || value.range().len() < 1 << 48);
        if lenient && plausible && (in_one_array || from_forgotten_cell(&value) || from_forgotten_cell(&bound)) {
            return Set::ALL;
        }
        // A walk that begins next to its start has lost the locals, which a whole one knows.
        if may_be_lost
            && !(self.is_nearby && (is_read_from_local(&value) || is_read_from_local(&bound)))
            && plausible
            && (lenient || self.plan.counts_pairs)
            && look_alike(&value, &bound)
        {
            return Set::ALL;
        }
        // A later loop that looks for the last member of a list compares them all, which does not make two of them one.
        if !lenient && !self.passes.is_empty() && is_linked_from(&value, &bound) {
            return Set::NONE;
        }
        let known = self.room.space.must_be_zero(&difference);
        self.is_unsure |= self.is_nearby && plausible && !(lenient && self.plan.is_monotone_in_pairs);
        if !(self.defers && plausible && self.caller_may_equate(&value, &bound)) {
            self.is_unsure |= self.engine.is_thorough && plausible && lenient && value.size() > DEFERRED_SIZE;
            return known;
        }
        let question = Term::new(Kind::Same(value, bound, lenient));
        if self.start.is_none() && !question.has_inner() {
            return known.or(&Set::constant(self.inquiry.ask(question)));
        }
        known.or(&self.room.space.is_true(&question))
    }

    /// Whether the code gives a hint that a caller of `function` makes two objects one.
    fn is_likely_alias(&self, function: FunctionId, objects: [&Term; 2]) -> bool {
        // Where locks are handles there are many, which is bearable unless each answer has its own count of pairs.
        let is_handle = |term: &&Term| {
            self.plan.nesting.is_none()
                && matches!(*term.kind(), Kind::Initial(.., class) if self.plan.may_hold_object(class))
        };
        match objects.map(origin) {
            [Some(a), Some(b)] => a != b && self.plan.callers_may_alias(function, [a, b]),
            [Some(Origin::Global(_)), None] | [None, Some(Origin::Global(_))] => objects.iter().any(is_handle),
            _ => false,
        }
    }

    /// Whether it is worth asking a caller if two terms that differ here are one object.
    fn caller_may_equate(&self, value: &Term, bound: &Term) -> bool {
        // Each question doubles the states of a walk, unless its caller is there to answer it.
        let is_affordable = || {
            self.engine.precision == Precision::Exact
                || self.start.is_none_or(|start| self.is_likely_alias(start.function(), [value, bound]))
        };
        self.can_be_asked(value, bound) && is_affordable()
    }

    /// Whether a caller has a say in whether two terms are equal.
    fn can_be_asked(&self, value: &Term, bound: &Term) -> bool {
        if value.size().max(bound.size()) > DEFERRED_SIZE {
            return false;
        }
        if matches!(bound.kind(), Kind::Input(Input::Bound(_), _)) {
            // An object made here can be the one that a backward rule will meet later, but not one that is bound
            // already.
            if value.has_inner() {
                return self.inquiry.may_make_object;
            }
            // The caller may know a global only by a pointer to it.
            return value.has_input() || matches!(value.object(), Some(Object::Global(_)));
        }
        let offsets = (value.split().1, bound.split().1);
        let is_pointer = |term: &Term| term.anchor().range().is_of_pointer();
        let other_members =
            is_pointer(value) && is_pointer(bound) && offsets.0 != offsets.1 && offsets.0 != 0 && offsets.1 != 0;
        (value.has_input() || bound.has_input())
            && !value.has_inner()
            && !bound.has_inner()
            && (self.start.is_none() || !other_members)
    }
}

/// What an address is counted from, if a caller can name that.
fn origin(address: &Term) -> Option<Origin> {
    match *address.anchor().kind() {
        Kind::Input(input, _) => Some(Origin::Input(input)),
        Kind::Object(Object::Global(symbol)) => Some(Origin::Global(symbol)),
        _ => None,
    }
}

/// Whether an address has an index under a mask of which nothing is known, as where `asm` clamps it.
fn has_masked_index(address: &Term) -> bool {
    address.linear().0.iter().any(|(part, _)| {
        let part = part.identity();
        let is_unknown = |operand: &Term| matches!(operand.identity().kind(), Kind::Unknown(..));
        let Kind::Op(BinaryOp::And, a, b, _) = part.kind() else { return false };
        b.as_int().is_none() && (is_unknown(a) || is_unknown(b))
    })
}

/// Whether `address` is reached from the object of `start` by following one link, once or more often.
fn is_linked_from(address: &Term, start: &Term) -> bool {
    let Kind::Initial(cell, _, link) = address.anchor().kind() else { return false };
    matches!(start.anchor().kind(), Kind::Initial(_, _, own) if own == link)
        && (cell.anchor() == start.anchor() || is_linked_from(cell, start))
}

fn is_read_from_local(address: &Term) -> bool {
    let Kind::Initial(cell, ..) = address.anchor().kind() else { return false };
    matches!(cell.object(), Some(Object::Local(..))) || is_read_from_local(cell)
}

/// Whether two addresses are of the same member, or one is a pointer of which nothing is known.
fn look_alike(a: &Term, b: &Term) -> bool {
    let is_bare = |term: &Term| term.split().1 == 0 && term.object().is_none();
    a.split().1 == b.split().1 || is_bare(a) || is_bare(b)
}
