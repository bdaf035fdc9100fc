//! The [`Walker`] runs the blocks of a [`Frame`] in order, and merges the states that reach each.

use super::context::Context;
use super::loops::Pass;
use super::state::State;
use super::summary::Inquiry;
use super::{Effect, Ending, Engine, Exhausted, Log, Purpose, Room, Start, Watch};
use crate::bdd::{Path, Set};
use crate::ctl::Truths;
use crate::ir::{BlockId, Function, Instr, Scalar};
use crate::plan::{Demand, Key, Plan, Precision, Reason, Slice};
use crate::program::{Flow, FunctionId, Program, Site};
use crate::values::{Id, Limits, Term, Value};
use indexmap::IndexSet;
use std::collections::BTreeMap;
use std::sync::Arc;

/// This many BDD nodes cost as much as one step.
const NODES_PER_STEP: u64 = 8;

/// A thorough walk pays this many times more for nodes in a loop. Once they grow there, it seldom gets through.
const LOOP_SURCHARGE: u64 = 8;

/// A function gets the budget once more for each time that it has this many blocks and instructions.
const LONG_FUNCTION: u64 = 2000;

pub(super) type Step<T = ()> = Result<T, Exhausted>;

/// One walk.
pub(super) struct Walker<'a> {
    pub engine: &'a Engine<'a>,
    pub plan: &'a Plan<'a>,
    pub program: &'a Program,
    pub room: Room<'a>,
    /// Where the rule comes in; none for a summary.
    pub start: Option<Start<'a>>,
    pub key: Key,
    /// Whether a caller will have a say, so that questions can be deferred to it.
    pub defers: bool,
    /// Whether it begins next to the root.
    pub is_nearby: bool,
    /// The first of the roots on the same object, outside loops, that may each be its start.
    pub first_peer: Option<Site>,
    /// Whether it has met an object that may be the watched one, for all that it knows.
    pub is_unsure: bool,
    /// Whether the expression at hand is read as if code that is not followed had changed nothing.
    pub is_trusting: bool,
    /// Whether the term at hand is read as if no block were known to hold zeros.
    pub ignores_zeros: bool,
    /// For a summary, what the caller has been asked and has answered.
    pub inquiry: Inquiry,
    /// For a summary of a backward rule, the pointers to the objects of the rule's calls that it has met.
    pub met: IndexSet<Term>,
    /// The pointers that the root's object is named by, though code that was passed over may have replaced them. What
    /// the walk assumes of them asks nothing of a caller.
    pub replaced: Vec<Term>,
    /// Whether it makes a summary in which the rule is not followed.
    pub only_values: bool,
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
    pub fn new(engine: &'a Engine<'a>, room: Room<'a>, start: Option<Start<'a>>, key: Key, purpose: Purpose) -> Self {
        if engine.precision != Precision::Exact {
            room.space.limits = if engine.precision == Precision::Local { Limits::NARROW } else { Limits::TIGHT };
            room.scope.allow_forgetting();
        }
        Walker {
            engine,
            plan: &engine.plan,
            program: engine.plan.program,
            nodes_charged: room.scope.usage().nodes,
            discount: 1,
            unpaid: 0,
            room,
            start,
            key: if engine.precision == Precision::Exact { key.without_family() } else { key },
            defers: true,
            is_nearby: purpose == Purpose::Nearby,
            first_peer: if let Purpose::Together(first) = purpose { Some(first) } else { None },
            is_unsure: false,
            is_trusting: false,
            ignores_zeros: false,
            inquiry: Inquiry::default(),
            met: IndexSet::new(),
            replaced: Vec::new(),
            only_values: false,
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

    /// A run of a callee, after which the walk goes on.
    pub fn callee_frame(&self, id: FunctionId, context: Context, run: Id) -> Frame<'a> {
        let (key, precision) = (self.key, self.engine.precision);
        self.frame(id, Demand { key, precision, effects: true, result: context.result, start: None }, context, run)
    }

    pub fn frame(&self, id: FunctionId, demand: Demand, context: Context, run: Id) -> Frame<'a> {
        Frame {
            id,
            function: self.program.function(id),
            flow: self.program.flow(id),
            slice: self.plan.slice(id, demand),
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
    pub fn run(&mut self, frame: &mut Frame<'a>, state: State) -> Step {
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
                    self.enter_sweep(frame, cycle)?;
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
            if slice.has_lazy_read(position, index)
                && let Some(pointer) = self.plan.lazy_pointer(frame.id, instr)
            {
                self.here = point.then((index, "pointer"));
                let pointer = self.eval(frame, &mut state, pointer);
                self.assume_address(&mut state, &pointer);
            }
            if reason == Reason::None {
                continue;
            }
            self.spend(1)?;
            self.here = point.then(index);
            self.room.space.point = self.here.then("values");
            let site = Site { function: frame.id, block: id, index };
            if let Instr::Call(call) = instr {
                let trusts = self.engine.precision != Precision::Objects && self.plan.gives_back(site)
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
        match slice.shortcut(position) {
            Some(target) => self.jump(frame, position, target, state),
            None => self.end(frame, position, &block.end, state),
        }
        Ok(())
    }

    /// Whether what decides a take or a release is read as unchanged. To a closed handle, that would be no benefit.
    fn trusts_pairs(&self) -> bool {
        self.engine.is_lenient && !self.plan.forbids_reuse()
    }

    /// Whether the function of the start is modest.
    pub fn is_modest(&self) -> bool {
        self.start.is_some_and(|start| self.program.effects(start.function()).is_modest())
    }

    /// The one of three values, from coarse to exact, that applies to this walk.
    pub fn by_precision<T: Copy>(&self, values: [T; 3]) -> T {
        self.engine.precision.pick(values)
    }

    /// Counts work against the budget.
    pub fn spend(&mut self, steps: u64) -> Step {
        let (usage, price) = (self.room.scope.usage(), NODES_PER_STEP * self.discount);
        let nodes = usage.nodes - std::mem::replace(&mut self.nodes_charged, usage.nodes);
        let surcharge = if self.engine.is_thorough && !self.passes.is_empty() { LOOP_SURCHARGE } else { 1 };
        self.unpaid += steps * NODES_PER_STEP + nodes * surcharge;
        let due = self.unpaid / price;
        self.unpaid %= price;
        self.fuel = self.fuel.saturating_sub(due);
        let left = self.room.steps.checked_sub(due);
        *self.room.steps = left.unwrap_or(0);
        match () {
            _ if left.is_none() => Err(Exhausted::Steps),
            _ if usage.overflowed => Err(Exhausted::Diagram),
            _ if self.is_unsure => Err(Exhausted::Object),
            _ => Ok(()),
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
            Some(block) => frame.wait(frame.landing(block), state),
            None => frame.throws.push(state),
        }
    }

    /// Runs `work`, reading values as if code that is not followed had changed nothing if it `trusts`.
    pub fn trusting_if<T>(&mut self, trusts: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.is_trusting;
        self.is_trusting |= trusts;
        let result = work(self);
        self.is_trusting = before;
        result
    }

    pub fn go(&mut self, frame: &mut Frame<'a>, from: usize, target: BlockId, state: State) {
        self.jump(frame, from, frame.landing(target), state);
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
