//! Matches a call against the rule's patterns, and advances the formula by that node.

use super::calls::Invocation;
use super::log::{Happening, both_arms};
use super::state::State;
use super::walk::{Frame, Step, Walker};
use super::{Exhausted, Start, Watch};
use crate::bdd::Set;
use crate::ctl::{AtomId, Letter};
use crate::ir::{BinaryOp, Call, Passing, SymbolId};
use crate::plan::{Key, Origin, Precision};
use crate::program::{Class, FunctionId, Input};
use crate::spec::{ArgumentPattern, CallPattern, Comparison};
use crate::values::{Doubt, Guarded, Kind, Object, Term, Value};

/// The largest term about which a caller is asked whether it is the watched object.
const DEFERRED_SIZE: u32 = 12;

/// A call as the patterns see it.
pub(super) struct Node<'n, 'a> {
    pub call: &'n Invocation<'a>,
    /// The atoms that its name allows.
    pub candidates: Letter,
    pub args: Vec<Value>,
    pub result: Option<&'n Value>,
    /// Whether its result may fail a `returns` condition.
    pub examined: bool,
}

impl<'a> Walker<'a> {
    /// Adds a call to the tree. Gives the part of `state` that goes on.
    pub fn node(
        &mut self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        target: Option<SymbolId>,
        result: Option<&Value>,
        mut state: State,
    ) -> Step<Option<State>> {
        let candidates = self.plan.candidates(call.site, call.call, target);
        let is_root = self.is_start(call.site) && matches!(self.start, Some(Start::Root(_)));
        let is_plain = !call.call.is_marker() && !self.plan.is_hidden(call.call);
        if candidates.is_empty() && !(self.plan.sees_plain_calls && is_plain) {
            return Ok(Some(state));
        }
        let mut args = Vec::new();
        for (index, arg) in call.call.args.iter().enumerate() {
            args.extend(call.input(Input::Argument(index)).map(|value| match arg.passing {
                Passing::Copy(Some(first)) => self.load(&mut state.memory, value, first, Class::INDIRECT),
                _ => value.clone(),
            }));
        }
        let mut node = Node { call, candidates, args, result, examined: self.is_examined(frame, call.call) };
        if !is_root {
            return self.advance(frame, &node, state);
        }
        let (chosen, rest) = self.pick_start(call, state);
        let mut onward: Vec<State> =
            rest.map(|state| self.advance(frame, &node, state)).transpose()?.flatten().into_iter().collect();
        node.examined = true;
        let started = self.trusting_if(true, |walker| chosen.map(|state| walker.root(frame, &node, &state)));
        onward.extend(started.transpose()?.into_iter().flatten());
        Ok(self.join(onward))
    }

    /// Lets the NESTs in which the formula is settled leave the walk.
    pub fn release(&mut self, mut state: State) -> Step<Option<State>> {
        if state.watch.items().any(Watch::is_overgrown) {
            return Err(Exhausted::Formula);
        }
        for watch in state.watch.clone().items() {
            let Some(truths) = watch.settled() else { continue };
            let (done, rest) = state.split_by_watch(|own| own == watch);
            done.into_iter().for_each(|done| self.settle(done.path, truths.clone()));
            let Some(rest) = rest else { return Ok(None) };
            state = rest;
        }
        Ok(Some(state))
    }

    /// The atoms that are true of a call, among those that `wanted` accepts.
    pub fn letter(
        &mut self,
        frame: &Frame<'a>,
        state: &State,
        node: &Node<'_, 'a>,
        binding: &[Term],
        wanted: impl Fn(AtomId) -> bool,
    ) -> Guarded<Letter> {
        let mut letter = Guarded::One(Letter::new());
        for &atom in node.candidates.iter().filter(|&&atom| wanted(atom)) {
            let holds = match self.plan.pattern(atom) {
                Some(pattern) => self.matches(frame, state, node, (atom, pattern), binding),
                None => Set::ALL,
            };
            if !holds.is_none() {
                letter = Guarded::select(
                    &holds,
                    &letter.map(|atoms| atoms.iter().copied().chain([atom]).collect()),
                    &letter,
                );
            }
        }
        letter
    }

    /// Where `value` is the watched object `bound`. If `lenient`, it is enough that a forgotten pass may make it so.
    /// If it is `plausible` that they are one, a caller may do that too.
    pub fn same(&mut self, value: &Term, bound: &Term, lenient: bool, plausible: bool) -> Set {
        let is_lost = value.has_lost()
            || bound.has_lost()
            || value.size() > DEFERRED_SIZE
            || self.inquiry.may_make_object && value.has_inner();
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
        if self.engine.is_lenient
            && !(self.is_nearby && (is_read_from_local(&value) || is_read_from_local(&bound)))
            && is_lost
            && plausible
            && (lenient || self.plan.counts_pairs)
            && look_alike(&value, &bound)
        {
            return Set::ALL;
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

    fn advance(&mut self, frame: &Frame<'a>, node: &Node<'_, 'a>, mut state: State) -> Step<Option<State>> {
        let (plan, mut changed) = (self.plan, Vec::new());
        let (mut after, mut is_still) = (Vec::new(), true);
        for (guard, watch) in state.watch.iter() {
            let letters =
                watch.binding().map(|binding| self.letter(frame, &state, node, binding, |atom| plan.is_watched(atom)));
            let next = letters.map_or(Guarded::One(Watch::Idle), |letters| {
                letters.map(|letter| watch.after_call(plan, letter, self.engine.precision))
            });
            if self.log.is_some() {
                changed.push(guard.and(&next.test(|next| Set::constant(next != watch))));
            }
            is_still &= next.single() == Some(watch);
            after.extend(next.iter().map(|(inner, next)| (guard.and(&inner), next.clone())));
        }
        if is_still {
            return Ok(Some(state));
        }
        if let Some(path) = state.path.and(&Set::any(&changed)) {
            self.note(frame, &path, (node.call.call.place, &node.call.call.text), || Happening::Node);
        }
        state.watch = Guarded::from_iter(after).on(&state.path);
        self.release(state)
    }

    fn matches(
        &mut self,
        frame: &Frame<'a>,
        state: &State,
        node: &Node<'_, 'a>,
        (atom, pattern): (AtomId, &CallPattern),
        binding: &[Term],
    ) -> Set {
        let (plan, call) = (self.plan, node.call.call);
        let lenient = plan.is_helpful(atom);
        let plausible = self.key_of(node.call, call, pattern).may_equal(self.key);
        let result = pattern.result.map(ArgumentPattern::Variable);
        let receiver = pattern.receiver.as_ref().map(|own| (own, node.call.input(Input::Receiver)));
        let args = pattern.pairs(&node.args).map(|(own, value)| (own, Some(value)));
        let mut all = Set::ALL;
        for (own, value) in receiver.into_iter().chain(args).chain(result.as_ref().map(|own| (own, node.result))) {
            let holds = match (own, value) {
                (ArgumentPattern::Any | ArgumentPattern::Rest, _) => continue,
                (_, None) => Set::NONE,
                (ArgumentPattern::Variable(variable), Some(value)) => {
                    value.terms.test(|term| self.same(term, &binding[variable.0], lenient, plausible))
                }
                (ArgumentPattern::Number(number), Some(value)) => {
                    value.terms.test(|term| self.is_number(term, plan.number(number)))
                }
            };
            all = all.and(&holds);
        }
        let (Some((comparison, number)), Some(result)) = (&pattern.returns, node.result) else { return all };
        if all.is_none() || !node.examined {
            return all;
        }
        let (op, spelling) = operator(*comparison);
        let number = plan.number(number);
        let meets = result.terms.test(|term| {
            // `returns == -1` means all ones of an unsigned result too.
            let wraps = number < 0
                && term.range().low == 0
                && matches!(op, BinaryOp::Eq | BinaryOp::Ne)
                && term.range().len() > 2;
            self.room.space.compare(op, term, &Term::int(if wraps { term.range().wrap(number) } else { number }))
        });
        if self.log.is_some() && !meets.support().is_empty() {
            let text = format!("{} {spelling} {number}", call.text);
            self.note(frame, &state.path, (call.place, &text), || Happening::HiddenChoice(both_arms(&meets)));
        }
        all.and(&meets)
    }

    /// Where an argument must be the number in a pattern.
    fn is_number(&mut self, term: &Term, number: i128) -> Set {
        match term.as_int() {
            Some(value) => Set::constant(
                value == number || number < 0 && [16, 32, 64].iter().any(|bits| value == number + (1 << bits)),
            ),
            None => self.same(term, &Term::int(number), false, true),
        }
    }

    /// The key of the object that a pattern speaks of, as the walked function sees it.
    fn key_of(&self, invocation: &Invocation<'a>, call: &Call, pattern: &CallPattern) -> Key {
        let own = self.plan.key_at(invocation.site, call, pattern);
        self.calls.iter().rev().fold(own, |key, &site| key.at_caller(self.program, site))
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
        let is_affordable = self.engine.precision == Precision::Exact
            || self.start.is_none_or(|start| self.is_likely_alias(start.function(), [value, bound]));
        if !is_affordable || value.size().max(bound.size()) > DEFERRED_SIZE {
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

fn is_read_from_local(address: &Term) -> bool {
    matches!(address.anchor().kind(), Kind::Initial(cell, ..) if matches!(cell.object(), Some(Object::Local(..))) || is_read_from_local(cell))
}

/// Whether two addresses are of the same member, or one is a pointer of which nothing is known.
fn look_alike(a: &Term, b: &Term) -> bool {
    let is_bare = |term: &Term| term.split().1 == 0 && term.object().is_none();
    a.split().1 == b.split().1 || is_bare(a) || is_bare(b)
}

fn operator(comparison: Comparison) -> (BinaryOp, &'static str) {
    match comparison {
        Comparison::Eq => (BinaryOp::Eq, "=="),
        Comparison::Ne => (BinaryOp::Ne, "!="),
        Comparison::Lt => (BinaryOp::Lt, "<"),
        Comparison::Le => (BinaryOp::Le, "<="),
        Comparison::Gt => (BinaryOp::Gt, ">"),
        Comparison::Ge => (BinaryOp::Ge, ">="),
    }
}
