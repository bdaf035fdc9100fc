//! Decides whether a value is the watched object, or leaves that to a caller as a question.

use super::walk::{Reading, Walker};
use super::{Exhausted, LargeCallees, Purpose};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::BinaryOp;
use crate::plan::{Origin, Precision};
use crate::program::{FunctionId, Input};
use crate::values::{Doubt, Kind, Names, Object, Term};

/// The largest term about which a caller is asked whether it is the watched object.
const DEFERRED_SIZE: u32 = 12;

impl Walker<'_> {
    /// Where `value` is the watched object `bound`. If it `helps` the rule to be so, it is enough that a forgotten pass
    /// may make it so. If it is `plausible` that they are one, a caller may do that too.
    pub fn same(&mut self, value: &Term, bound: &Term, helps: bool, plausible: bool) -> Set {
        let is_nearby = self.purpose == Purpose::Nearby;
        let may_be_lost = value.has_lost()
            || bound.has_lost()
            || value.size() > DEFERRED_SIZE
            || self.inquiry.may_make_object && value.has_inner();
        // Code that was passed over may have put another handle there.
        if !helps
            && self.plan.forbids_reuse()
            && self.reading != Reading::Trusting
            && value.doubt() == Some(Doubt::Remote)
            && self.assume(Assumption::NewHandles)
        {
            return Set::NONE;
        }
        let (value, bound) = (self.named_by(value), bound.identity());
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
        let known = self.room.space.must_be_zero(&difference);
        if !plausible {
            return known;
        }
        let from_forgotten_cell =
            |term: &Term| term.has_forgotten() && matches!(term.anchor().kind(), Kind::Initial(..));
        let in_one_array =
            difference.has_forgotten() && (value.anchor() == bound.anchor() || value.range().len() < 1 << 48);
        let is_swept = in_one_array || from_forgotten_cell(&value) || from_forgotten_cell(&bound);
        // A walk that begins next to its start has lost the locals, which a whole one knows.
        let is_lost = may_be_lost && !(is_nearby && (is_read_from_local(&value) || is_read_from_local(&bound)));
        if helps && is_swept && self.assume(Assumption::LoopsPairUp)
            || is_lost
                && (helps || self.plan.counts_pairs)
                && look_alike(&value, &bound)
                && self.assume(Assumption::LostPointer)
        {
            return Set::ALL;
        }
        // A later loop that looks for the last member of a list compares them all, which does not make two of them one.
        if !helps && !self.passes.is_empty() && is_linked_from(&value, &bound) && self.assume(Assumption::ObjectsDiffer)
        {
            return Set::NONE;
        }
        let is_harmless = helps && self.plan.is_monotone_in_pairs && self.plan.is_monotone();
        let is_too_large = self.policy.large_callees == LargeCallees::GiveUp && helps && value.size() > DEFERRED_SIZE;
        if is_nearby && !is_harmless || is_too_large {
            self.gave_up = Some(Exhausted::Object);
        }
        if self.defers() && self.caller_may_equate(&value, &bound) {
            let question = Term::new(Kind::Same(value.clone(), bound.clone(), helps));
            if self.start.is_some() || question.has_inner() {
                return known.or(&self.room.space.is_true(&question));
            } else if let Some(answer) = self.inquiry.ask(question) {
                return known.or(&Set::constant(answer));
            }
        }
        let may_differ = |walker: &mut Self| match is_harmless {
            true => walker.policy.allowed.contains(Assumption::ObjectsDiffer),
            false => walker.assume(Assumption::ObjectsDiffer),
        };
        if !self.may_coincide(&value, &bound) || may_differ(self) {
            return known;
        }
        self.room.space.compare(BinaryOp::Eq, &value, &bound)
    }

    /// Tells which names of this walk may be one object.
    pub fn names(&self) -> Names {
        Names {
            addressed: self.program.addressed().clone(),
            assigned: self.program.filled().clone(),
            has_callers: self.start.is_none() || self.plan.callers(self.function).next().is_some(),
            has_skipped: self.purpose == Purpose::Nearby,
        }
    }

    /// Whether checked code can make two objects one. Different members of a struct never are.
    fn may_coincide(&self, value: &Term, bound: &Term) -> bool {
        !(self.start.is_some() && are_other_members(value, bound)) && self.names().may_coincide(value, bound)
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
            self.policy.precision == Precision::Exact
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
        (value.has_input() || bound.has_input())
            && !value.has_inner()
            && !bound.has_inner()
            && (self.start.is_none() || !are_other_members(value, bound))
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

/// Whether two addresses lie at different places inside their objects.
fn are_other_members(a: &Term, b: &Term) -> bool {
    let offsets = (a.split().1, b.split().1);
    let is_pointer = |term: &Term| term.anchor().range().is_of_pointer();
    is_pointer(a) && is_pointer(b) && offsets.0 != offsets.1 && offsets.0 != 0 && offsets.1 != 0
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
