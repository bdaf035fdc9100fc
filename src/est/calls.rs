//! Runs a call: in place if the callee is small, by a summary if it is large, or not at all if it does not matter.

use super::context::{Context, SHORT_CYCLE, STRAY_LIMIT};
use super::dispatch::Resolved;
use super::state::State;
use super::walk::{Frame, Step, Walker};
use super::{LargeCallees, Watch};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::{Call, Callee, Destination, Expr, Scalar};
use crate::plan::{HORIZON, Precision, Reason, Touch};
use crate::program::{FunctionId, Input, Site, Use, input_exprs, input_locals};
use crate::values::{Id, Kind, Object, Range, Term, Value};

/// The greatest weight of a callee that is summarised for its values alone.
const VALUE_WEIGHT: u32 = 1500;

/// One run of a call, with its operands evaluated.
#[derive(Clone)]
pub(super) struct Invocation<'a> {
    pub site: Site,
    pub call: &'a Call,
    pub reason: Reason,
    pub inputs: Vec<(Input, Value)>,
    pub id: Id,
}

impl Invocation<'_> {
    pub fn input(&self, wanted: Input) -> Option<&Value> {
        self.inputs.iter().find(|(input, _)| *input == wanted).map(|(_, value)| value)
    }

    /// The value of one of the call's own operands.
    pub fn value_of(&self, operand: &Expr) -> Option<&Value> {
        self.input(input_exprs(self.call).find(|(_, own)| std::ptr::eq(*own, operand))?.0)
    }

    /// Every term that the callee is handed.
    pub fn handed(&self) -> Vec<Term> {
        self.inputs.iter().flat_map(|(_, value)| value.terms.items()).cloned().collect()
    }
}

impl<'a> Walker<'a> {
    /// Runs a call, and gives the state in which it returns.
    pub fn call(
        &mut self,
        frame: &mut Frame<'a>,
        site: Site,
        call: &'a Call,
        reason: Reason,
        mut state: State,
    ) -> Step<Option<State>> {
        if reason == Reason::Events && state.watch.single() == Some(&Watch::Idle) && !self.leads_to_start(site) {
            self.pass_over(site, &[], &mut state);
            self.pass_call(frame, site, &mut state);
            return Ok(Some(state));
        }
        let id = self.here;
        let inputs = input_exprs(call).map(|(input, expr)| (input, self.eval(frame, &mut state, expr))).collect();
        let mut invocation = Invocation { site, call, reason, inputs, id };
        let mut returned = Vec::new();
        let receiver = invocation.input(Input::Receiver).cloned();
        for (state, target) in self.dispatch(frame, &invocation, state) {
            if let (Some(receiver), Some((_, adjustment))) = (&receiver, target) {
                invocation.inputs[0].1 = receiver.map(|term| term.offset(adjustment.into()));
            }
            invocation.id = id.then(target);
            self.here = invocation.id;
            self.run_target(frame, &invocation, target, state, &mut returned)?;
        }
        self.here = id.then("returned");
        let mut state = self.join(returned);
        state.iter_mut().for_each(|state| self.note_allocation(frame, &invocation, state));
        Ok(state)
    }

    /// Whether running `callee` can change the state of the rule.
    pub fn has_events(&mut self, frame: &Frame<'_>, site: Site, callee: FunctionId, state: &State) -> bool {
        let is_followed = state.watch.single() != Some(&Watch::Idle);
        if state.watch.items().any(|watch| watch.sees_plain_calls(self.plan)) {
            return true;
        } else if let Some(region) = self.region() {
            return region.leads_to_root(callee) || is_followed && self.plan.reaches_events(callee);
        }
        match is_followed.then(|| self.plan.touches(site, callee, self.key, self.policy.precision, frame.context.depth))
        {
            None | Some(Touch::No) => false,
            Some(Touch::Unless(needed)) => !self.room.space.gate.assume_at(needed, self.program.call(site).place),
            Some(Touch::Yes) => true,
        }
    }

    /// Whether a large callee is summarised when only its values matter. Unless all that it calls is of modest size,
    /// such summaries do not nest, or one would pull in the whole program.
    pub fn is_worth_values(&self, callee: FunctionId) -> bool {
        let effects = self.program.effects(callee);
        self.plan.follows_values(callee, self.policy.precision)
            && (effects.is_modest()
                || effects.weight <= VALUE_WEIGHT && (!self.inquiry.only_values || effects.is_small()))
    }

    /// Puts a scalar result where the call wants it.
    pub fn deliver(&mut self, frame: &Frame<'a>, call: &Call, state: &mut State, result: Option<Value>) {
        if let Some(local) = call.result_local() {
            let value = result.unwrap_or_else(|| self.unknown(super::eval::scalar_of(frame, local)));
            self.set_local(frame, state, local, value);
        }
    }

    /// Whether the code looks at the result of a call.
    pub fn is_examined(&self, frame: &Frame<'a>, call: &Call) -> bool {
        let level = call.result_local().map_or(Use::Examined, |local| frame.flow.use_of(local));
        level == Use::Examined || level == Use::Returned && frame.context.examined
    }

    /// Where a call runs inside a `try`.
    pub fn in_try(&mut self, frame: &Frame<'a>, call: &Call) -> Set {
        match frame.context.in_try {
            _ if call.in_try || frame.context.in_try == Some(true) => Set::ALL,
            _ if !self.room.space.gate.assume_at(Assumption::NoThrow.into(), call.place) => Set::ALL,
            Some(known) => Set::constant(known),
            None => self.room.space.is_true(&Term::new(Kind::Input(Input::InTry, Range::BOOL))),
        }
    }

    /// Walks `callee` in place.
    pub fn inline(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        (callee, context): (FunctionId, Context),
        mut state: State,
    ) -> Step<Option<State>> {
        let mut inner = self.callee_frame(callee, context, call.id);
        let saved = std::mem::take(&mut state.registers);
        for (input, local) in input_locals(inner.function) {
            if let Some(value) = call.input(input) {
                self.set_local(&inner, &mut state, local, value.clone());
            }
        }
        self.calls.push(call.site);
        self.run(&mut inner, state)?;
        self.calls.pop();
        self.here = call.id;
        let is_out = |input: Input| {
            self.follows_out_parameters()
                && input_locals(inner.function).any(|(own, local)| own == input && inner.flow.is_out_parameter(local))
        };
        let lent = call.inputs.iter().filter(|(input, _)| !is_out(*input));
        let handed: Vec<Term> = lent.flat_map(|(_, value)| value.terms.items()).cloned().collect();
        let back = |states: Vec<State>, walker: &mut Self| {
            let mut state = walker.join(states)?;
            let result = state.register(State::RESULT).cloned();
            state.memory.drop_frame(call.id);
            walker.clobber(call, &inner.slice.dropped, &handed, call.id, &mut state);
            state.registers = saved.clone();
            Some((state, result))
        };
        inner.throws.iter_mut().for_each(|state| state.registers.clear());
        if let Some((state, _)) = back(inner.throws, self) {
            self.unwind(frame, call.call.unwind, state);
        }
        Ok(back(inner.returns.into_iter().map(|(_, state)| state).collect(), self).map(|(mut state, result)| {
            let result = result.map(|value| self.named_by_reader(callee, value));
            self.deliver(frame, call.call, &mut state, result);
            state
        }))
    }

    /// Makes stale what the stores that a coarse slice leaves out may have written, before a callee reads it.
    pub fn doubt_dropped_stores(&mut self, frame: &Frame<'a>, call: &Invocation<'a>, state: &mut State) {
        // Only the coarsest slice drops what writes the function's own locals.
        let is_exact = |term: &Term| {
            self.policy.precision != Precision::Objects
                && matches!(term.object(), Some(Object::Local(run, _)) if run == frame.run)
        };
        let mut handed = call.handed();
        handed.retain(|term| !is_exact(term));
        state.memory.clobber(&frame.slice.dropped, &handed, self.next_id());
    }

    fn run_target(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        target: Resolved,
        mut state: State,
        returned: &mut Vec<State>,
    ) -> Step {
        let symbol = target.map(|(symbol, _)| symbol);
        let mut body = symbol.and_then(|symbol| self.plan.body(call.site, symbol));
        if let Some(callee) = body.filter(|&callee| self.program.may_be_replaced(callee, frame.id))
            && !self.assume(Assumption::KnownTargets)
        {
            // Code with no body makes none of the rule's calls, so where this one does, both must be tried.
            if self.has_events(frame, call.site, callee, &state) || self.is_start(call.site) {
                self.give_up_without(Assumption::KnownTargets);
            }
            body = None;
        }
        if let (Destination::Object { size, .. }, Some(address)) = (&call.call.result, call.input(Input::ResultAddress))
        {
            self.fill(&mut state.memory, address, *size, false);
        }
        if self.is_start(call.site) && body.is_some_and(|callee| self.returns_from(callee)) {
            let Some(rest) = self.resume(frame, call, state, returned)? else { return Ok(()) };
            state = rest;
        }
        if target.is_none() {
            self.pass_over_targets(call, &mut state);
            for callee in self.plan.bodies(call.site).filter(|_| self.program.is_narrow(call.site)) {
                self.hand_over(call, callee, &mut state);
            }
        }
        self.lend_blocks(call, symbol, &mut state);
        let found = self.find_elements(frame, call, &mut state);
        let result = match body {
            None => self.run_unknown(frame, call, &mut state),
            Some(_) => None,
        };
        let elements = self.leave_elements(frame, found, body.is_none(), &mut state);
        let Some(mut state) = self.node(frame, call, symbol, (result.as_ref(), elements), state)? else {
            return Ok(());
        };
        if body.is_none() {
            self.pass_unseen(frame, call.site, &mut state);
        }
        returned.extend(match body {
            Some(callee) => self.enter(frame, call, callee, state)?.map(|mut state| {
                self.obey_result(frame, call, &mut state);
                self.free(call, &mut state);
                state
            }),
            None if self.program.declared_to_throw(call.call) && !self.plan.is_named(call.site, symbol) => {
                let in_try = self.in_try(frame, call.call);
                self.maybe_throw(frame, call, &in_try, state)
            }
            None => Some(state),
        });
        Ok(())
    }

    fn enter(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        callee: FunctionId,
        mut state: State,
    ) -> Step<Option<State>> {
        let (program, effects) = (self.program, self.program.effects(callee));
        let mut events = self.has_events(frame, call.site, callee, &state);
        if !events && call.reason != Reason::Values {
            self.pass_over(call.site, &[], &mut state);
            self.pass_call(frame, call.site, &mut state);
            if effects.passes_exceptions && state.watch.single() != Some(&Watch::Idle) {
                self.assume(Assumption::NoThrow);
            }
            return Ok(Some(state));
        }
        if events {
            self.doubt_dropped_stores(frame, call, &mut state);
        }
        let direct = matches!(call.call.callee, Callee::Direct(_));
        let context = self.context(frame, call, callee);
        let bound = self.engine.unroll + 1;
        let is_in_bounds = context.recursion <= bound && context.strays <= STRAY_LIMIT && context.depth <= HORIZON;
        let may_ask_scout =
            self.policy.large_callees == LargeCallees::Skip && self.policy.precision != Precision::Objects;
        if events && is_in_bounds && may_ask_scout && !(direct && effects.is_small()) {
            events = !self.is_uneventful(frame, call, (callee, context), &mut state);
        }
        if !events && (call.reason != Reason::Values || !self.plan.follows_values(callee, self.policy.precision)) {
            return self.skip(frame, call, callee, state);
        }
        let recursions = program.recursions();
        let cycle = (direct && recursions.together(frame.id, callee)).then(|| recursions.group(callee).len());
        if !is_in_bounds {
            // A short recursion has shown its way out by now. In a long cycle, a cut could hide the code behind the
            // call.
            let is_short = context.recursion > bound && cycle.is_some_and(|length| length <= SHORT_CYCLE);
            if is_short && self.assume(Assumption::CallDepth) {
                self.halt(&state);
                return Ok(None);
            } else if events {
                self.rely_on(Assumption::CallDepth);
            }
            return self.skip(frame, call, callee, state);
        }
        let mut call = std::borrow::Cow::Borrowed(call);
        if cycle.is_some() && context.recursion == bound {
            // The last level stands for all deeper ones, so it must not know how far there is to count.
            let body = program.function(callee);
            for (input, value) in call.to_mut().inputs.iter_mut().filter(|(_, value)| value.computed) {
                let param = input_locals(body).find(|(own, _)| own == input);
                if let Some(scalar @ Scalar::Int { .. }) =
                    param.and_then(|(_, local)| body.locals[local.index()].scalar)
                {
                    *value = self.unknown(scalar);
                }
            }
        }
        let cyclic = cycle.is_some() || context.recursion > frame.context.recursion;
        if self.region().is_some() || effects.is_small() && !cyclic && (direct || self.calls.len() < 4) {
            return self.inline(frame, &call, (callee, context), state);
        }
        self.summarised(frame, &call, (callee, context), events, state)
    }
}
