//! Matches a call against the rule's patterns, and advances the formula by that node.

use super::calls::Invocation;
use super::elements::Contents;
use super::log::{Happening, both_arms};
use super::state::State;
use super::walk::{Frame, Step, Walker};
use super::{Exhausted, Watch};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ctl::{AtomId, Letter};
use crate::ir::Scalar;
use crate::ir::{Argument, BinaryOp, Call, Passing, SymbolId};
use crate::plan::{Element, Key};
use crate::program::{Class, Input, is_number};
use crate::spec::{ArgumentPattern, CallPattern, Comparison};
use crate::values::Kind;
use crate::values::{Guarded, Term, Value};

/// A call as the patterns see it.
pub(super) struct Node<'n, 'a> {
    pub call: &'n Invocation<'a>,
    /// The atoms that its name allows.
    pub candidates: Letter,
    pub args: Vec<Value>,
    pub result: Option<&'n Value>,
    /// Whether its result may fail a `returns` condition.
    pub examined: bool,
    pub elements: Vec<Contents>,
    /// The values of the globals that its patterns name, with the operand that names each.
    globals: Vec<(&'a ArgumentPattern, Value)>,
}

impl Node<'_, '_> {
    /// What an element of the call holds.
    pub fn contents(&self, element: Option<Element>) -> Option<&Contents> {
        self.elements.iter().find(|own| Some(&own.element) == element.as_ref())
    }
}

impl<'a> Walker<'a> {
    /// Adds a call to the tree. Gives the part of `state` that goes on.
    pub fn node(
        &mut self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        target: Option<SymbolId>,
        (result, elements): (Option<&Value>, Vec<Contents>),
        mut state: State,
    ) -> Step<Option<State>> {
        let candidates = self.plan.candidates(call.site, call.call, target);
        let is_root = self.is_start(call.site) && self.start.is_some_and(|start| start.root().is_some());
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
        let (plan, mut globals) = (self.plan, Vec::new());
        for operand in candidates.iter().filter_map(|&atom| plan.pattern(atom)).flat_map(CallPattern::operands) {
            globals.extend(plan.meanings(operand).iter().map(|expr| (operand, self.eval(frame, &mut state, expr))));
        }
        let mut node =
            Node { call, candidates, args, result, examined: self.is_examined(frame, call.call), elements, globals };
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

    /// Notes that further pairs will not be counted, if so many are open.
    pub fn note_nesting(&mut self, state: &State) {
        if state.watch.items().any(|watch| watch.is_full(self.policy.precision)) {
            self.rely_on(Assumption::NestingBound);
        }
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

    fn advance(&mut self, frame: &Frame<'a>, node: &Node<'_, 'a>, mut state: State) -> Step<Option<State>> {
        let (plan, mut changed) = (self.plan, Vec::new());
        let (mut after, mut is_still) = (Vec::new(), true);
        for (guard, watch) in state.watch.iter() {
            let letters =
                watch.binding().map(|binding| self.letter(frame, &state, node, binding, |atom| plan.is_watched(atom)));
            let next = letters.map_or(Guarded::One(Watch::Idle), |letters| {
                let after = |letter: &Letter| watch.after_call(plan, letter, self.policy.precision);
                letters.map(|letter| self.unless_pardoned(node.call.site, watch, after(letter)))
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
        self.note_nesting(&state);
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
                (ArgumentPattern::Any | ArgumentPattern::Rest | ArgumentPattern::Element(..), _) => continue,
                (_, None) => Set::NONE,
                (ArgumentPattern::Global(_) | ArgumentPattern::AddressOf(_), Some(value)) => {
                    let meanings = node.globals.iter().filter(|(named, _)| *named == own);
                    let mut is = |meant: &Term| value.terms.test(|term| self.same(term, meant, lenient, true));
                    Set::any(&meanings.map(|(_, meant)| meant.terms.test(&mut is)).collect::<Vec<_>>())
                }
                (ArgumentPattern::Variable(variable), Some(value)) => {
                    value.terms.test(|term| self.same(term, &binding[variable.0], lenient, plausible))
                }
                (ArgumentPattern::Bits(bits), Some(value)) => value.terms.test(|term| self.has_bits(term, *bits)),
                (ArgumentPattern::Number(number), Some(value)) => {
                    value.terms.test(|term| self.is_number(term, plan.number(number)))
                }
            };
            all = all.and(&holds);
        }
        for pair in pattern.pairs(&call.args) {
            all = all.and(&self.has_element(node, pair, binding, lenient));
        }
        let (Some((comparison, number)), Some(result)) = (&pattern.returns, node.result) else { return all };
        if all.is_none() || !node.examined && self.assume(Assumption::IgnoredResult) {
            return all;
        }
        let (op, spelling) = operator(*comparison);
        let number = plan.number(number);
        let meets = self.compares(result, op, number);
        if self.log.is_some() && !meets.support().is_empty() {
            let text = format!("{} {spelling} {number}", call.text);
            self.note(frame, &state.path, (call.place, &text), || Happening::HiddenChoice(both_arms(&meets)));
        }
        all.and(&meets)
    }

    /// Where the element that `operand` speaks of, if any, holds its object before or after the call.
    fn has_element(
        &mut self,
        node: &Node<'_, 'a>,
        (operand, arg): (&ArgumentPattern, &Argument),
        binding: &[Term],
        lenient: bool,
    ) -> Set {
        let ArgumentPattern::Element(variable, _, condition) = operand else { return Set::ALL };
        let Some(Contents { found, left, .. }) = node.contents(Element::of(operand, arg)) else { return Set::NONE };
        Set::any(&[found, left].map(|value| {
            let is_object = value.terms.test(|term| self.same(term, &binding[variable.0], lenient, true));
            condition.iter().fold(is_object, |is_object, (how, to)| {
                is_object.and(&self.compares(value, operator(*how).0, self.plan.number(to)))
            })
        }))
    }

    /// Where `value op number` is true.
    fn compares(&mut self, value: &Value, op: BinaryOp, number: i128) -> Set {
        value.terms.test(|term| {
            // `returns == -1` means all ones of an unsigned result too.
            let wraps = number < 0
                && term.range().low == 0
                && matches!(op, BinaryOp::Eq | BinaryOp::Ne)
                && term.range().len() > 2;
            self.room.space.compare(op, term, &Term::int(if wraps { term.range().wrap(number) } else { number }))
        })
    }

    /// Where an argument must be the number in a pattern.
    fn is_number(&mut self, term: &Term, number: i128) -> Set {
        match term.as_int() {
            Some(value) => Set::constant(is_number(value, number)),
            None => self.same(term, &Term::int(number), false, true),
        }
    }

    /// Where an argument must have some bits. As for a number, a caller may know what the callee does not.
    fn has_bits(&mut self, term: &Term, bits: i128) -> Set {
        if let Some(value) = term.as_int() {
            return Set::constant(value & bits == bits);
        }
        let masked = Kind::Op(BinaryOp::And, term.clone(), Term::int(bits), Scalar::Int { bits: 64, signed: false });
        self.is_number(&Term::new(masked), bits)
    }

    /// The key of the object that a pattern speaks of, as the walked function sees it.
    fn key_of(&self, invocation: &Invocation<'a>, call: &Call, pattern: &CallPattern) -> Key {
        let own = self.plan.key_at(invocation.site, call, pattern);
        self.calls.iter().rev().fold(own, |key, &site| key.at_caller(self.program, site))
    }
}

pub(super) fn operator(comparison: Comparison) -> (BinaryOp, &'static str) {
    match comparison {
        Comparison::Eq => (BinaryOp::Eq, "=="),
        Comparison::Ne => (BinaryOp::Ne, "!="),
        Comparison::Lt => (BinaryOp::Lt, "<"),
        Comparison::Le => (BinaryOp::Le, "<="),
        Comparison::Gt => (BinaryOp::Gt, ">"),
        Comparison::Ge => (BinaryOp::Ge, ">="),
    }
}
