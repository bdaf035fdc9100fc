//! Gives a call, or a read of a register, the result that the spec declares for it.
//!
//! A declaration narrows an unknown value. Where the code gives a constant that it rules out, as a stub does, the
//! declared result takes its place, so that the path goes on and what follows is checked.

use super::calls::Invocation;
use super::eval::scalar_of;
use super::events::operator;
use super::state::State;
use super::walk::{Frame, Walker};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::{BinaryOp, Callee, Expr, Scalar};
use crate::program::{DeclaredCall, Namer};
use crate::spec::{Anchor, Answer, ArgumentPattern, Comparison, Context, Effect, Number, Variable};
use crate::values::{Guarded, Range, Term, Value};

impl<'a> Walker<'a> {
    /// Puts the declared result in place of the one that `call` has delivered.
    pub fn obey_result(&mut self, frame: &Frame<'a>, call: &Invocation<'a>, state: &mut State) {
        let Some(local) = call.call.result_local().filter(|_| self.program.has_declared_result(call.site)) else {
            return;
        };
        let (scalar, declared) = (scalar_of(frame, local), self.program.declared(call.site));
        let mut value = state.register(local).cloned().unwrap_or_else(|| self.unknown(scalar));
        let is_constant = value.terms.single().is_some_and(Term::is_closed);
        if !is_constant && self.program.is_declared(call.site, &Effect::Steady) {
            let inputs: Vec<_> = call.inputs.iter().map(|(_, value)| value.terms.clone()).collect();
            value = self.steady(self.name_of(call), &inputs, scalar).unwrap_or(value);
        }
        for own in declared.clone() {
            match &own.effect {
                // Nothing tells the values of an ignored result apart.
                Effect::ReturnsOneOf(numbers) if self.is_examined(frame, call.call) => {
                    let meets = |walker: &mut Self, term: &Term| {
                        let each = numbers.iter().map(|number| walker.meets(term, (Comparison::Eq, number), scalar));
                        Set::any(&each.collect::<Vec<_>>())
                    };
                    value = self.narrowed(state, value, scalar, meets);
                }
                Effect::ReturnsIn(how, to, context) if self.runs_in(context) => {
                    value = self.narrowed(state, value, scalar, |walker, term| walker.meets(term, (*how, to), scalar));
                }
                _ => {}
            }
        }
        // This comes last: what is held overrules what is steady otherwise.
        for own in declared {
            let Effect::ReturnsBetween { answer, .. } = &own.effect else { continue };
            let held = self.is_held(call, own, state);
            if let Some(answer) =
                (!held.is_none()).then(|| self.answer_of(call, (own, answer), scalar, state)).flatten()
            {
                value = self.room.space.select(&held, &answer, &value);
            }
        }
        self.set_local(frame, state, local, value);
    }

    /// Narrows the `value` that was read from `address` to what is declared of its bits in the rule's context.
    pub fn obey_read(&mut self, state: &mut State, address: &Expr, mut value: Value, scalar: Scalar) -> Value {
        for (mask, effect) in self.program.declared_reads(address) {
            if let Effect::ReturnsIn(how, to, context) = effect
                && self.runs_in(context)
            {
                value = self.narrowed(state, value, scalar, |walker, term| {
                    let (all, mask) = (term.clone().into(), Term::int(*mask).into());
                    let bits = walker.room.space.binary(BinaryOp::And, &all, &mask, scalar);
                    bits.terms.test(|bits| walker.meets(bits, (*how, to), scalar))
                });
            }
        }
        value
    }

    /// The value of `FIELD & MASK`, if those bits are declared steady.
    pub fn steady_bits(
        &mut self,
        frame: &Frame<'_>,
        state: &mut State,
        operands: &(Expr, Expr),
        scalar: Scalar,
    ) -> Option<Value> {
        let ((Expr::Load { address, .. }, &Expr::Int(mask)) | (&Expr::Int(mask), Expr::Load { address, .. })) =
            (&operands.0, &operands.1)
        else {
            return None;
        };
        let Expr::Field { field, .. } = **address else { return None };
        self.program.declared_reads(address).contains(&(mask, Effect::Steady)).then_some(())?;
        // A macro may define its struct anew at each use, so the field goes by its own name.
        let name = self.program.fields[field.index()].name.rsplit("::").next().unwrap_or_default();
        let at = self.eval(frame, state, address).terms;
        let all = self.steady(name, &[at], scalar)?;
        let all = self.obey_read(state, address, all, scalar);
        Some(self.room.space.binary(BinaryOp::And, &all, &Term::int(mask).into(), scalar))
    }

    /// Whether the rule's roots run in `context`: its `inside` clause names that one and no other.
    fn runs_in(&self, context: &Context) -> bool {
        matches!(&self.plan.rule.anchor, Anchor::Inside(inside)
            if !inside.contexts.is_empty() && inside.contexts.iter().all(|own| own == context))
    }

    /// What tells the answers of a steady call from those of others. Each file has its own copy of a static function.
    fn name_of(&self, call: &Invocation<'a>) -> &'a str {
        match &call.call.callee {
            Callee::Direct(symbol) | Callee::Virtual { method: symbol, .. } | Callee::Macro(symbol) => {
                self.program.name(*symbol)
            }
            Callee::Indirect { pointer, .. } => {
                Namer::new(self.program, call.site.function).pointer(pointer).unwrap_or_default()
            }
        }
    }

    fn steady(&mut self, name: &str, arguments: &[Guarded<Term>], scalar: Scalar) -> Option<Value> {
        let results = Guarded::modest_product(arguments.iter())?.map(|all| Term::function_of(name, all, scalar));
        Some(self.room.space.bounded(results).into())
    }

    /// Keeps the NESTs in which `value` `meets` a condition. If there are none, a new value that does takes its place.
    fn narrowed(
        &mut self,
        state: &mut State,
        value: Value,
        scalar: Scalar,
        meets: impl Fn(&mut Self, &Term) -> Set,
    ) -> Value {
        // A value that the code has chosen tells which way it went, and those ways must stay.
        let is_free = |term: &Term| !term.is_closed();
        let fits = value.terms.test(|term| if is_free(term) { Set::ALL } else { meets(self, term) });
        let value = if fits.is_all() {
            value
        } else {
            let new = self.unknown(scalar);
            self.room.space.select(&fits, &value, &new)
        };
        for value in [value.clone(), self.unknown(scalar)] {
            let set = value.terms.test(|term| meets(self, term));
            if let Some(rest) = state.within(&set) {
                *state = rest;
                return value;
            }
        }
        value
    }

    /// Where a result of a type compares so with a number of the spec.
    fn meets(&mut self, term: &Term, (how, number): (Comparison, &Number), scalar: Scalar) -> Set {
        let Some(number) = self.program.value_of(number) else { return Set::ALL };
        self.room.space.compare(operator(how).0, term, &as_result(how, number, scalar))
    }

    /// Where the root has started the declaration's stretch, for the objects that `call` asks about.
    fn is_held(&mut self, call: &Invocation<'a>, declared: &DeclaredCall, state: &State) -> Set {
        state.watch.test(|watch| {
            let holding = watch.open().and_then(|open| Some((open, self.plan.holding(declared, open.taken_by?)?)));
            let Some((open, holding)) = holding else { return Set::NONE };
            let mut all = Set::ALL;
            for variable in declared.pattern.variables() {
                let own = holding.variables.iter().find(|(own, _)| *own == variable);
                let (Some(&(_, bound)), Some(value)) = (own, operand(call, declared, variable)) else { continue };
                all = all.and(&value.terms.test(|term| self.same(term, &open.binding[bound.0], false, true)));
            }
            if all.is_none() || holding.is_sure || self.assume(Assumption::StillHeld) { all } else { Set::NONE }
        })
    }

    fn answer_of(
        &mut self,
        call: &Invocation<'a>,
        (declared, answer): (&DeclaredCall, &Answer),
        scalar: Scalar,
        state: &mut State,
    ) -> Option<Value> {
        match answer {
            Answer::Compares(Comparison::Eq, number) => {
                Some(as_result(Comparison::Eq, self.program.value_of(number)?, scalar).into())
            }
            Answer::Compares(how, to) => {
                let new = self.unknown(scalar);
                Some(self.narrowed(state, new, scalar, |walker, term| walker.meets(term, (*how, to), scalar)))
            }
            Answer::ResultOf(other) => {
                let argument = |own: &ArgumentPattern| match own {
                    ArgumentPattern::Variable(variable) => Some(operand(call, declared, *variable)?.terms.clone()),
                    ArgumentPattern::Number(number) => Some(Guarded::One(Term::int(self.program.value_of(number)?))),
                    _ => None,
                };
                let operands = other.operands().filter(|own| **own != ArgumentPattern::Rest);
                let arguments: Vec<_> = operands.map(argument).collect::<Option<_>>()?;
                self.steady(self.program.name(declared.answerer?), &arguments, scalar)
            }
        }
    }
}

/// The value that `call` has where its declaration has `variable`.
fn operand<'c>(call: &'c Invocation<'_>, declared: &DeclaredCall, variable: Variable) -> Option<&'c Value> {
    call.value_of(declared.operand(call.call, variable)?)
}

/// A number that a result of this type is compared with. `== -1` means all ones of an unsigned result too.
fn as_result(how: Comparison, number: i128, scalar: Scalar) -> Term {
    let range = Range::of(scalar);
    let wraps = number < 0 && range.low == 0 && range.len() > 2 && matches!(how, Comparison::Eq | Comparison::Ne);
    Term::int(if wraps { range.wrap(number) } else { number })
}
