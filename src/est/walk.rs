//! The [`Walker`] runs the blocks of a [`Frame`] in order, and merges the states that reach each.

use super::arms::Arms;
use super::context::Context;
use super::loops::Pass;
use super::state::State;
use super::summary::Inquiry;
use super::{Effect, Ending, Engine, Exhausted, LargeCallees, Log, Policy, Purpose, Room, Start, Watch};
use crate::assume::{Assumption, Gate};
use crate::bdd::{Path, Set};
use crate::ctl::Truths;
use crate::ir::{BlockId, Function, Instr, Scalar};
use crate::plan::{Demand, Key, Plan, Precision, Reason, Region, Slice};
use crate::program::{Flow, FunctionId, Program, Site};
use crate::values::{Id, Limits, Term, Value};
use indexmap::IndexSet;
use std::collections::BTreeMap;
use std::sync::Arc;

/// This many BDD nodes cost as much as one step.
const NODES_PER_STEP: u64 = 8;

/// A walk that gives up at large callees pays this many times more for nodes in a loop. Once they grow there, it seldom gets through.
const LOOP_SURCHARGE: u64 = 8;

/// A function gets the budget once more for each time that it has this many blocks and instructions.
const LONG_FUNCTION: u64 = 2000;

pub(super) type Step<T = ()> = Result<T, Exhausted>;

/// One walk.
pub(super) struct Walker<'a> {
    pub engine: &'a Engine<'a>,
    pub plan: &'a Plan<'a>,
    pub program: &'a Program,
    pub policy: Policy,
    pub purpose: Purpose,
    pub room: Room<'a>,
    /// The function that is walked.
    pub function: FunctionId,
    /// Where the rule comes in; none for a summary or a survey.
    pub start: Option<Start<'a>>,
    pub key: Key,
    /// How the expression at hand is read.
    pub reading: Reading,
    /// Why it cannot go on, once that is known.
    pub gave_up: Option<Exhausted>,
    pub arms: Arms,
    /// For a summary, what the caller has been asked and has answered.
    pub inquiry: Inquiry,
    /// For a summary of a backward rule, the pointers to the objects of the rule's calls that it has met.
    pub met: IndexSet<Term>,
    /// The pointers that the root's object is named by, though code that was passed over may have replaced them. What
    /// the walk assumes of them asks nothing of a caller.
    pub replaced: Vec<Term>,
    /// The paths that have left the walk before the function's end.
    pub finished: Vec<(Path, Effect)>,
    /// The bindings that the root of a backward rule was seen to make.
    pub bindings: IndexSet<Vec<Term>>,
    /// If set, the only objects for which a root still starts.
    pub late_objects: Option<Vec<Vec<Term>>>,
    pub selectors: Vec<Set>,
    pub arrived: bool,
    pub log: Option<Log>,
    /// The steps left for opening large callees again.
    pub fuel: u64,
    pub calls: Vec<Site>,
    pub passes: Vec<u32>,
    /// The id of the instruction that is running, moved on for each value that it makes.
    pub here: Id,
    /// The size of a guard from which a state is compacted.
    pub compaction_threshold: usize,
    /// How many steps count as one, so that the budget grows with a very long function.
    discount: u64,
    nodes_charged: u64,
    /// The work that makes no whole step yet, in nodes.
    unpaid: u64,
}

/// How a walk reads an expression.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// For its value.
    Plain,
    /// For a value that decides a take or a release, and so as if code that is not followed had changed nothing.
    Trusting,
    /// For the name of an object, which a cell keeps even in a block of zeros.
    Naming,
}

/// One run of one function.
pub(super) struct Frame<'a> {
    pub id: FunctionId,
    pub function: &'a Function,
    pub flow: &'a Flow,
    pub slice: Arc<Slice>,
    pub context: Context,
    /// The id of the run.
    pub run: Id,
    pub pending: BTreeMap<usize, Vec<State>>,
    /// The loops that are running, outermost first.
    pub loops: Vec<Pass>,
    /// The position and instruction at which the run begins.
    pub entry: (usize, usize),
    /// The NESTs that enter it, and the number of variables that there are by then.
    pub entry_path: Path,
    pub older_variables: usize,
    /// The position from which the start cannot be reached any more.
    pub last_chance: usize,
    pub returns: Vec<(BlockId, State)>,
    pub throws: Vec<State>,
}

impl<'a> Walker<'a> {
    /// A walk of a function, in which the rule comes in at a start if there is one.
    pub fn new(
        engine: &'a Engine<'a>,
        policy: Policy,
        room: Room<'a>,
        (function, start): (FunctionId, Option<Start<'a>>),
        key: Key,
        purpose: Purpose,
    ) -> Self {
        room.space.gate = Gate { place: engine.plan.program.function(function).place, ..Gate::new(policy.allowed) };
        room.space.limits = match policy.precision {
            Precision::Objects | Precision::Flags => Limits::TIGHT,
            Precision::Local => Limits::NARROW,
            Precision::Exact if matches!(start, Some(Start::Entry(..))) => Limits::NONE,
            Precision::Exact => Limits::WIDE,
        };
        if policy.precision != Precision::Exact {
            room.scope.allow_forgetting();
        }
        Walker {
            engine,
            policy,
            purpose,
            function,
            plan: &engine.plan,
            program: engine.plan.program,
            nodes_charged: room.scope.usage().nodes,
            discount: 1,
            unpaid: 0,
            room,
            start,
            key: if policy.precision == Precision::Exact { key.without_family() } else { key },
            reading: Reading::Plain,
            gave_up: None,
            arms: Arms::default(),
            inquiry: Inquiry::default(),
            met: IndexSet::new(),
            replaced: Vec::new(),
            finished: Vec::new(),
            bindings: IndexSet::new(),
            late_objects: None,
            selectors: Vec::new(),
            arrived: false,
            log: matches!(purpose, Purpose::Explain(_)).then(Log::new),
            fuel: if let Purpose::Explain(fuel) = purpose { fuel } else { 0 },
            calls: Vec::new(),
            passes: Vec::new(),
            here: Id::default(),
            compaction_threshold: super::compact::THRESHOLD,
        }
    }

    /// Whether `what` may be assumed here. If so, the walk now rests on it.
    pub fn assume(&mut self, what: Assumption) -> bool {
        self.room.space.gate.assume(what)
    }

    /// Assumes something that the walk cannot do without.
    pub fn rely_on(&mut self, what: Assumption) {
        if !self.assume(what) {
            self.give_up_without(what);
        }
    }

    pub fn give_up_without(&mut self, what: Assumption) {
        self.gave_up.get_or_insert(Exhausted::Needs(what));
    }

    /// The region that it walks as a whole.
    pub fn region(&self) -> Option<&'a Region> {
        if let Some(Start::Entry(region, _)) = self.start { Some(region) } else { None }
    }

    /// Whether a caller will have a say, so that questions can be deferred to it.
    pub fn defers(&self) -> bool {
        self.start.is_none_or(|start| {
            self.purpose != Purpose::Nearby
                && start.site().is_some()
                && self.plan.callers(self.function).next().is_some()
        })
    }

    /// What it asks of a function, given whether the function's writes and its result matter.
    pub fn demand(&self, effects: bool, result: bool) -> Demand {
        let Policy { precision, allowed, .. } = self.policy;
        Demand { key: self.key, precision, allowed, effects, result, start: None }
    }

    /// A run of a callee, after which the walk goes on.
    pub fn callee_frame(&mut self, id: FunctionId, context: Context, run: Id) -> Frame<'a> {
        self.frame(id, self.demand(true, context.result), context, run)
    }

    pub fn frame(&mut self, id: FunctionId, demand: Demand, context: Context, run: Id) -> Frame<'a> {
        let in_region = self.region().map(|region| region.slice(id, demand.result));
        if matches!(in_region, Some(None)) {
            self.gave_up = Some(Exhausted::Steps);
        }
        Frame {
            id,
            function: self.program.function(id),
            flow: self.program.flow(id),
            slice: in_region.flatten().unwrap_or_else(|| self.plan.slice(id, demand)),
            context,
            run,
            pending: BTreeMap::new(),
            loops: Vec::new(),
            entry: (0, 0),
            entry_path: Path::default(),
            older_variables: 0,
            last_chance: usize::MAX,
            returns: Vec::new(),
            throws: Vec::new(),
        }
    }

    /// Runs a function from its entry, and leaves the states in which it ends in the frame.
    pub fn run(&mut self, frame: &mut Frame<'a>, mut state: State) -> Step {
        if frame.function.is_inexact && !self.room.space.gate.assume_at(Assumption::MadeUp.into(), frame.function.place)
        {
            return Err(Exhausted::Needs(Assumption::MadeUp));
        }
        if frame.flow.order.is_empty() {
            frame.returns.push((BlockId::default(), state));
            return Ok(());
        }
        if self.calls.is_empty() {
            self.room.space.limits.has_objects_in_variables = self.plan.passes_objects_out(frame.id);
            self.discount = 1 + (frame.flow.size + frame.flow.order.len()) as u64 / LONG_FUNCTION;
        } else {
            (frame.entry_path, frame.older_variables) = (state.path.clone(), self.room.scope.variables());
        }
        self.skip_to_landing(frame, frame.entry.0, &mut state);
        frame.pending.insert(frame.slice.landing(frame.entry.0), vec![state]);
        crate::stack::deeper(|| self.span(frame, 0..frame.flow.order.len()))?;
        for state in frame.returns.iter_mut().map(|(_, state)| state).chain(&mut frame.throws) {
            state.memory.clobber_all(&frame.slice.dropped, frame.run);
        }
        Ok(())
    }

    /// Runs each block in `span` that a state is waiting at. States that go backwards keep waiting.
    pub fn span(&mut self, frame: &mut Frame<'a>, span: std::ops::Range<usize>) -> Step {
        let mut cursor = span.start;
        while let Some((&position, _)) = frame.pending.range(cursor..span.end).next() {
            let entered = frame.flow.loops_around(position).count() - frame.loops.len();
            match entered.checked_sub(1).and_then(|outermost| frame.flow.loops_around(position).nth(outermost)) {
                Some(cycle) => {
                    crate::stack::deeper(|| self.run_loop(frame, cycle))?;
                    cursor = cycle.span.end;
                }
                None => {
                    if let Some(state) = self.arrivals(frame, position) {
                        self.block(frame, position, state)?;
                    }
                    cursor = position + 1;
                }
            }
        }
        Ok(())
    }

    /// Takes the states that wait at a block, as one.
    pub fn arrivals(&mut self, frame: &mut Frame<'a>, position: usize) -> Option<State> {
        self.here = frame.loops.last().map_or(frame.run, |pass| pass.id).then(("arrivals", position));
        let state = self.join(frame.pending.remove(&position)?)?;
        Some(self.compacted(frame, state))
    }

    /// One state for all of `states`, which share no NEST.
    pub fn join(&mut self, states: Vec<State>) -> Option<State> {
        self.room.space.point = self.next_id();
        State::join_all(states, self.room.space)
    }

    pub fn block(&mut self, frame: &mut Frame<'a>, position: usize, state: State) -> Step {
        let trusts = self.trusts_pairs() && frame.slice.guards_pair(position);
        self.trusting_if(trusts, |walker| walker.run_block(frame, position, state))
    }

    fn run_block(&mut self, frame: &mut Frame<'a>, position: usize, mut state: State) -> Step {
        let (id, slice) = (frame.flow.order[position], frame.slice.clone());
        let block = &frame.function.blocks[id.index()];
        let point = frame.loops.last().map_or(frame.run, |pass| pass.id).then(id);
        self.spend(1 + (state.registers.len() + state.memory.objects()) as u64 / 16)?;
        let first = if position == frame.entry.0 { frame.entry.1 } else { 0 };
        for ((instr, &reason), index) in
            block.instrs[first..].iter().zip(&slice.reasons(position)[first..]).zip(first as u32..)
        {
            if self.calls.is_empty() {
                self.arms.at = (position, index);
            }
            if slice.has_lazy_read(position, index)
                && let Some(pointer) = self.plan.lazy_pointer(frame.id, instr)
            {
                self.here = point.then((index, "pointer"));
                let pointer = self.eval(frame, &mut state, pointer);
                self.assume_address(&mut state, &pointer);
            }
            if reason == Reason::None {
                if let Some(passage) = slice.left_out(position, index) {
                    self.here = point.then(index);
                    self.pass(frame, passage, &mut state);
                }
                continue;
            }
            self.spend(1)?;
            self.here = point.then(index);
            self.room.space.point = self.here.then("values");
            let site = Site { function: frame.id, block: id, index };
            if let Instr::Call(call) = instr {
                self.room.space.gate.place = call.place;
                let trusts = self.policy.precision != Precision::Objects && self.plan.gives_back(site)
                    || self.trusts_pairs() && self.plan.bodies(site).take(1).any(|callee| self.plan.is_wrapper(callee));
                let after = self.trusting_if(trusts, |walker| walker.call(frame, site, call, reason, state))?;
                let Some(after) = after else { return Ok(()) };
                state = after;
            } else {
                self.execute(frame, &mut state, instr);
            }
            if let Some(pointer) = instr.assigned().filter(|_| self.program.has_sure_pointer(site)) {
                self.assume_valid(&mut state, pointer);
            }
        }
        self.here = point;
        self.room.space.point = point.then("values");
        if let Some(target) = slice.shortcut(position) {
            self.skip_past_all(frame, &block.end.targets(), &mut state);
            self.jump(frame, position, target, state);
            return Ok(());
        }
        if self.calls.is_empty() {
            self.arms.at = (position, block.instrs.len() as u32);
        }
        self.end(frame, position, &block.end, state);
        self.leave_branch(position);
        Ok(())
    }

    /// Whether what decides a take or a release is read as unchanged. To a closed handle, that would be no benefit.
    fn trusts_pairs(&self) -> bool {
        self.policy.precision != Precision::Objects && !self.plan.forbids_reuse()
    }

    /// Whether the function of the start is modest.
    pub fn is_modest(&self) -> bool {
        self.start.is_some_and(|start| self.program.effects(start.function()).is_modest())
    }

    /// The one of three values, from coarse to exact, that applies to this walk.
    pub fn by_precision<T: Copy>(&self, values: [T; 3]) -> T {
        self.policy.precision.pick(values)
    }

    /// Counts work against the budget.
    pub fn spend(&mut self, steps: u64) -> Step {
        let (usage, price) = (self.room.scope.usage(), NODES_PER_STEP * self.discount);
        let nodes = usage.nodes - std::mem::replace(&mut self.nodes_charged, usage.nodes);
        let is_hasty =
            self.policy.large_callees == LargeCallees::GiveUp && self.region().is_none() && self.log.is_none();
        let surcharge = if is_hasty && !self.passes.is_empty() { LOOP_SURCHARGE } else { 1 };
        self.unpaid += steps * NODES_PER_STEP + nodes * surcharge;
        let due = self.unpaid / price;
        self.unpaid %= price;
        self.fuel = self.fuel.saturating_sub(due);
        let left = self.room.steps.checked_sub(due);
        *self.room.steps = left.unwrap_or(0);
        match () {
            _ if left.is_none() => Err(Exhausted::Steps),
            _ if usage.overflowed => Err(Exhausted::Diagram),
            _ => self.gave_up.map_or(Ok(()), Err),
        }
    }

    /// A new id for a value of the running instruction.
    pub fn next_id(&mut self) -> Id {
        self.here = self.here.then(0u8);
        self.here
    }

    pub fn unknown(&mut self, scalar: Scalar) -> Value {
        Term::unknown(self.next_id(), scalar).into()
    }

    /// Lets a path leave the walk with its verdict.
    pub fn settle(&mut self, path: Path, truths: Truths) {
        self.finished.push((path, Effect::new(Ending::Settled(truths), Watch::Idle)));
    }

    /// Ends a path at a halt or a bound, which excuses whatever is open.
    pub fn halt(&mut self, state: &State) {
        for (guard, watch) in state.watch.iter() {
            match (state.path.and(&guard), watch) {
                (Some(path), Watch::Open(open)) => self.settle(path, open.own_goal().excused()),
                (Some(path), Watch::Idle) if self.start.is_none() => {
                    self.finished.push((path, Effect::new(Ending::Halted, Watch::Idle)));
                }
                _ => {}
            }
        }
    }

    /// Sends an exception on to `landing`, or out of the function.
    pub fn unwind(&mut self, frame: &mut Frame<'a>, landing: Option<BlockId>, state: State) {
        match landing {
            Some(block) => {
                let Some(mut state) = self.without_ended_threads(frame, state) else { return };
                self.skip_to_landing(frame, frame.flow.position(block), &mut state);
                frame.wait(frame.landing(block), state);
            }
            None => frame.throws.push(state),
        }
    }

    /// Runs `work`, reading values as if code that is not followed had changed nothing if it `trusts`.
    pub fn trusting_if<T>(&mut self, trusts: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        self.reading_as(if trusts { Reading::Trusting } else { self.reading }, work)
    }

    pub fn reading_as<T>(&mut self, reading: Reading, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.reading, reading);
        let result = work(self);
        self.reading = before;
        result
    }

    pub fn go(&mut self, frame: &mut Frame<'a>, from: usize, target: BlockId, state: State) {
        if let Some(mut state) = self.take_arm(frame, from, target, state) {
            self.skip_to_landing(frame, frame.flow.position(target), &mut state);
            self.jump(frame, from, frame.landing(target), state);
        }
    }

    /// Goes past what may happen on the way from any of `targets` to the next block that matters.
    pub fn skip_past_all(&mut self, frame: &Frame<'a>, targets: &[BlockId], state: &mut State) {
        targets.iter().for_each(|&target| self.skip_to_landing(frame, frame.flow.position(target), state));
    }

    fn skip_to_landing(&mut self, frame: &Frame<'a>, position: usize, state: &mut State) {
        if let Some(passage) = frame.slice.skipped(position) {
            self.pass(frame, passage, state);
        }
    }

    fn jump(&mut self, frame: &mut Frame<'a>, from: usize, to: usize, state: State) {
        if frame.loops.iter_mut().rev().all(|pass| pass.allows_jump(from, to)) {
            frame.wait(to, state);
        }
    }
}

impl Frame<'_> {
    /// The position of the first block that matters from `block` on.
    pub fn landing(&self, block: BlockId) -> usize {
        self.slice.landing(self.flow.position(block))
    }

    fn wait(&mut self, position: usize, mut state: State) {
        state.registers.retain(|&(local, _)| self.flow.is_live(local, position));
        let wanted = if (self.entry.0..self.last_chance).contains(&position) {
            Some(state)
        } else {
            state.split_by_watch(|watch| watch.open().is_some()).0
        };
        if let Some(state) = wanted {
            self.pending.entry(position).or_default().push(state);
        }
    }
}
