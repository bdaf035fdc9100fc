//! What is taken to happen in a call whose code is not walked: it has no body, or is passed over.

use super::calls::Invocation;
use super::log::Happening;
use super::log::Taken;
use super::state::State;
use super::walk::{Frame, Step, Walker};
use super::{Exhausted, LargeCallees, Open, Watch};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::{Callee, Destination, Expr, Passing, Scalar};
use crate::plan::{Precision, Reason};
use crate::program::{Class, ClassSet, FunctionId, Input, Repeats, Site, input_locals};
use crate::spec::Effect;
use crate::values::{Cell, Guarded, Id, Kind, Range, Term, Value};
use std::sync::Arc;

/// The size that a block on the heap is taken to have at most.
const LARGEST_BLOCK: u64 = 1 << 30;

impl<'a> Walker<'a> {
    /// Passes over `callee`, forgetting what it may write.
    pub fn skip(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        callee: FunctionId,
        mut state: State,
    ) -> Step<Option<State>> {
        if self.policy.large_callees == LargeCallees::GiveUp && call.reason == Reason::Values {
            return Err(Exhausted::Steps);
        }
        let (effects, handed) = (self.program.effects(callee), call.handed());
        let id = self.next_id();
        self.clobber(call, &effects.writes, &handed, id, &mut state);
        self.pass_call(frame, call.site, &mut state);
        for (index, arg) in call.call.args.iter().enumerate().filter(|_| effects.writes.contains(Class::INDIRECT.0)) {
            if let (Passing::BufferAddress(size), Some(address)) = (arg.passing, call.input(Input::Argument(index))) {
                self.refill(&mut state, address, size);
            }
        }
        self.hand_over(call, callee, &mut state);
        let scalar = call.call.result_local().map(|local| super::eval::scalar_of(frame, local));
        let range = |scalar| {
            let bounds = effects.result.map(|(low, high)| Range::new(low, high));
            bounds.filter(|&bounds| Range::of(scalar).covers(bounds)).unwrap_or(Range::of(scalar))
        };
        // It has the name that a summary would give it, so a backward rule can ask what the callee did to it.
        let id = call.id.then(super::export::canonical(0));
        let result = scalar.map(|scalar| Term::new(Kind::Lost(id, range(scalar))).into());
        self.deliver(frame, call.call, &mut state, result);
        let may_throw = match () {
            _ if effects.throws => Set::ALL,
            _ if effects.passes_exceptions => self.in_try(frame, call.call),
            _ => Set::NONE,
        };
        let mut state = self.maybe_throw(frame, call, &may_throw, state);
        for &how in &effects.thread_ends {
            state = state.and_then(|state| self.maybe_end_thread(frame, call, how, state));
        }
        state.iter().filter(|_| !effects.returns).for_each(|state| self.halt(state));
        Ok(state.filter(|_| effects.returns))
    }

    /// Makes stale what a call may have written out of sight, given the terms that it is `handed`.
    pub fn clobber(&self, call: &Invocation<'a>, writes: &Arc<ClassSet>, handed: &[Term], id: Id, state: &mut State) {
        state.memory.clobber(writes, handed, id);
        // A field whose address is handed over may be written although the path has not touched it yet.
        for (index, arg) in call.call.args.iter().enumerate().filter(|_| writes.contains(Class::INDIRECT.0)) {
            let address = call.input(Input::Argument(index)).filter(|_| arg.passing.lends_scalars());
            if address.is_some_and(|address| address.terms.items().any(|term| handed.contains(term))) {
                state.memory.note_written(self.program.class_at(call.site.function, &arg.value));
            }
        }
    }

    /// Lets the handles escape that a callee which is passed over may keep.
    pub fn hand_over(&mut self, call: &Invocation<'a>, callee: FunctionId, state: &mut State) {
        if self.plan.may_store_handles(callee) {
            let after = state.watch.map(|watch| {
                let Some(open) = watch.open() else { return watch.clone() };
                let kept = open.binding.iter().zip(0..64).filter(|(own, _)| self.may_keep(call, callee, own, state));
                Open { escaped: kept.fold(open.escaped, |all, (_, bit)| all | 1 << bit), ..open.clone() }.into()
            });
            if !after.same(&state.watch) && self.assume(Assumption::CalleeKeepsHandle) {
                state.watch = after;
            }
        }
    }

    /// Whether `callee` may take over a handle: as an argument, or by copying a struct that it is pointed to.
    fn may_keep(&self, call: &Invocation<'a>, callee: FunctionId, handle: &Term, state: &State) -> bool {
        let (effects, handed) = (self.program.effects(callee), call.handed());
        let holds = |value: &Value| value.terms.items().any(|term| term.carries(handle));
        let is_copied = |(address, cell): (Term, &Cell)| {
            effects.reads.contains(cell.class.0)
                && effects.writes.contains(cell.class.0)
                && holds(&cell.value)
                && handed.iter().any(|pointer| pointer.carries(&address))
        };
        call.inputs.iter().any(|(input, value)| holds(value) && self.plan.may_keep(callee, *input))
            || state.memory.cells().any(is_copied)
    }

    /// Leaves out a call that this function has no use for. A coarse slice does not know what its callees have use for.
    pub fn pass_over(&mut self, site: Site, handed: &[Term], state: &mut State) {
        for callee in
            self.plan.bodies(site).filter(|_| self.policy.precision != Precision::Exact && self.program.is_narrow(site))
        {
            state.memory.clobber(&self.program.effects(callee).writes, handed, self.here.then(callee));
        }
    }

    /// Forgets what the targets of a dispatch may write, where they are not told apart.
    pub fn pass_over_targets(&mut self, call: &Invocation<'a>, state: &mut State) {
        if self.program.is_narrow(call.site) || !self.program.is_guess(call.site) {
            let mut writes = ClassSet::new();
            self.plan.bodies(call.site).for_each(|callee| writes |= &*self.program.effects(callee).writes);
            state.memory.clobber(&Arc::new(writes), &call.handed(), self.here.then("targets"));
        }
    }

    /// Runs a function whose body is not looked at, and gives what a pattern sees as its result.
    pub fn run_unknown(&mut self, frame: &Frame<'a>, call: &Invocation<'a>, state: &mut State) -> Option<Value> {
        self.free(call, state);
        if !call.call.is_marker() {
            let constant = self.repeatable_result(frame, call);
            self.deliver(frame, call.call, state, constant);
            for (index, arg) in call.call.args.iter().enumerate() {
                let Some(address) = call.input(Input::Argument(index)) else { continue };
                match arg.passing {
                    Passing::ScalarAddress(scalar) if address.terms.single().and_then(Term::as_int).is_none() => {
                        let class = self.program.class_at(frame.id, &arg.value);
                        let cell = Cell::assigned(self.unknown(scalar), scalar, class);
                        self.store(&mut state.memory, address, &cell);
                    }
                    Passing::BufferAddress(size) => self.refill(state, address, size),
                    Passing::ObjectAddress(size) if !self.plan.is_hidden(call.call) => {
                        let id = self.next_id();
                        address.terms.items().for_each(|address| state.memory.forget_if_blank(address, size, id));
                    }
                    _ => {}
                }
            }
        }
        self.obey_result(frame, call, state);
        let (address, scalar) = match &call.call.result {
            Destination::Scalar(local) => (Expr::Local(*local), super::eval::scalar_of(frame, *local)),
            Destination::Object { address, first, .. } => (address.clone(), (*first)?),
            Destination::None => return None,
        };
        Some(self.eval(frame, state, &Expr::Load { address: Box::new(address), scalar, volatile: false }))
    }

    /// Lets the part of `state` within `possible` throw an unknown exception, or not. Gives all that does not.
    pub fn maybe_throw(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        possible: &Set,
        state: State,
    ) -> Option<State> {
        if possible.is_none() {
            return Some(state);
        }
        let throws = possible.and(&self.room.space.choice(call.id.then("throws")));
        let path = state.path.clone();
        let (thrown, rest) = state.split(&throws);
        if thrown.is_some() && rest.is_some() {
            let arms = || vec![(throws.clone(), Taken::Throws(true)), (throws.not(), Taken::Throws(false))];
            self.note(frame, &path, (call.call.place, &call.call.text), || Happening::Choice(arms()));
        }
        if let Some(mut state) = thrown {
            state.exception = Some(self.unknown(Scalar::Pointer));
            self.unwind(frame, call.call.unwind, state);
        }
        rest
    }

    /// A function that only fetches a pointer by `asm` is taken to name one object, such as the running task.
    pub fn named_by_reader(&mut self, callee: FunctionId, result: Value) -> Value {
        let is_fetched = |term: &Term| {
            term.range() == Range::of(Scalar::Pointer) && matches!(term.identity().kind(), Kind::Unknown(..))
        };
        if !result.terms.single().is_some_and(is_fetched)
            || input_locals(self.program.function(callee)).next().is_some()
            || self.program.calls(callee).any(|(_, call)| !call.is_marker())
            || !self.assume(Assumption::SameAnswer)
        {
            return result;
        }
        // Each file has its own copy of a static function.
        Term::fixed(self.program.function_name(callee), Scalar::Pointer).into()
    }

    /// The result of a call that [repeats](crate::program::Program::repeats), or of an accessor.
    fn repeatable_result(&mut self, frame: &Frame<'a>, call: &Invocation<'a>) -> Option<Value> {
        let (Callee::Direct(symbol) | Callee::Virtual { method: symbol, .. }) = call.call.callee else { return None };
        let (name, scalar) = (self.program.name(symbol), super::eval::scalar_of(frame, call.call.result_local()?));
        let repeats = self.program.repeats(call.site);
        let is_accessor = self.plan.is_accessor(frame.id, call.call);
        let may_repeat = (repeats.is_some() || is_accessor) && !self.program.is_declared(call.site, &Effect::Steady);
        if !(repeats == Some(Repeats::Always) || may_repeat && self.assume(Assumption::SameAnswer)) {
            return None;
        }
        let arguments = Guarded::modest_product(call.inputs.iter().map(|(_, value)| &value.terms))?;
        let results = arguments.map(|all| match repeats {
            // A number that has become stale is another argument, though a pointer would name the same object.
            Some(Repeats::Always) if !all.is_empty() => Term::unknown(Id::default().then((name, all)), scalar),
            Some(Repeats::InOneRun) => Term::unknown(frame.run.then((name, all)), scalar),
            _ => Term::function_of(name, all, scalar),
        });
        Some(self.room.space.bounded(results).into())
    }

    /// Forgets all that the block holds which a call frees, if that is the same in all NESTs where it is not null.
    pub fn free(&mut self, call: &Invocation<'a>, state: &mut State) {
        let freed = self.plan.frees(call.site).then(|| self.program.freed(call.site)).flatten();
        let Some(pointer) = freed.and_then(|operand| call.value_of(operand)) else { return };
        let terms = pointer.terms.on(&state.path);
        if let [block] = terms.items().filter(|term| term.as_int().is_none()).collect::<Vec<_>>()[..] {
            state.memory.fill(block, LARGEST_BLOCK, Some(self.next_id()));
        }
    }

    /// Forgets an array that is handed to code which is not followed. The handles in it still name their objects,
    /// unless the rule only looks for a second use of one: then it is taken to get new ones.
    fn refill(&mut self, state: &mut State, address: &Value, size: u64) {
        if self.plan.only_forbids && (state.watch.single() == Some(&Watch::Idle) || self.assume(Assumption::NewHandles))
        {
            return self.fill(&mut state.memory, address, size, false);
        }
        let id = self.next_id();
        address.terms.items().for_each(|address| state.memory.forget(address, size, id));
    }
}
