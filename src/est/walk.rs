//! The [`Walker`] runs the blocks of a [`Frame`] in order, and merges the states that reach each.

use super::log::{Happening, both_arms};
use super::loops::Pass;
use super::state::State;
use super::{Effect, Ending, Engine, Exhausted, Log, Purpose, Room, Start, Watch};
use crate::bdd::{Path, Set};
use crate::check::Taken;
use crate::ctl::Truths;
use crate::ir::{BlockId, Case, Condition, Function, Instr, Scalar, SymbolId, Terminator};
use crate::plan::{Demand, Key, Plan, Reason, Slice};
use crate::program::{Flow, FunctionId, Program, Site};
use crate::values::{Id, Kind, Range, Term, Value};
use indexmap::IndexSet;
use std::collections::BTreeMap;
use std::sync::Arc;

/// This many BDD nodes cost as much as one step.
const NODES_PER_STEP: u64 = 8;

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
    /// Whether it makes a summary in which the rule is not followed.
    pub only_values: bool,
    /// The paths that have left the walk before the function's end.
    pub finished: Vec<(Path, Effect)>,
    /// The bindings that the root of a backward rule was seen to make.
    pub bindings: IndexSet<Vec<Term>>,
    pub selectors: Vec<Set>,
    pub arrived: bool,
    pub log: Option<Log>,
    /// The steps left for opening large callees again.
    pub fuel: u64,
    pub calls: Vec<Site>,
    pub passes: Vec<u32>,
    /// The id of the instruction that is running, moved on for each value that it makes.
    pub here: Id,
    nodes_charged: u64,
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
    /// The position from which the start cannot be reached any more.
    pub last_chance: usize,
    pub returns: Vec<(BlockId, State)>,
    pub throws: Vec<State>,
}

/// What a run of a function inherits from its callers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// How much of the bound on recursion is used.
    pub recursion: u32,
    /// How many of the calls above went to a function that the call graph does not list for them.
    pub strays: u8,
    /// Whether it runs inside a `try`; none if only a caller can tell.
    pub in_try: Option<bool>,
    /// Whether its result is looked at.
    pub examined: bool,
    /// Whether it runs inside a call that is declared never to return.
    pub doomed: bool,
}

impl<'a> Walker<'a> {
    pub fn new(engine: &'a Engine<'a>, room: Room<'a>, start: Option<Start<'a>>, key: Key, purpose: Purpose) -> Self {
        Walker {
            engine,
            plan: &engine.plan,
            program: engine.plan.program,
            nodes_charged: room.scope.usage().nodes,
            room,
            start,
            key,
            defers: true,
            only_values: false,
            finished: Vec::new(),
            bindings: IndexSet::new(),
            selectors: Vec::new(),
            arrived: false,
            log: (purpose != Purpose::Decide).then(Log::new),
            fuel: if let Purpose::Explain(fuel) = purpose { fuel } else { 0 },
            calls: Vec::new(),
            passes: Vec::new(),
            here: Id::default(),
        }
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
        frame.pending.insert(frame.slice.landing(0), vec![state]);
        crate::stack::deeper(|| self.span(frame, 0..frame.flow.order.len()))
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
        State::join_all(frame.pending.remove(&position)?, self.room.space)
    }

    pub fn block(&mut self, frame: &mut Frame<'a>, position: usize, mut state: State) -> Step {
        let (id, slice) = (frame.flow.order[position], frame.slice.clone());
        let block = &frame.function.blocks[id.index()];
        let point = frame.loops.last().map_or(frame.run, |pass| pass.id).then(id);
        self.spend(1 + state.registers.len() as u64 / 16)?;
        for ((instr, &reason), index) in block.instrs.iter().zip(slice.reasons(position)).zip(0u32..) {
            if reason == Reason::None {
                continue;
            }
            self.spend(1)?;
            self.here = point.then(index);
            if let Instr::Call(call) = instr {
                let site = Site { function: frame.id, block: id, index };
                let Some(after) = self.call(frame, site, call, reason, state)? else { return Ok(()) };
                state = after;
            } else {
                self.execute(frame, &mut state, instr);
            }
        }
        self.here = point;
        match slice.shortcut(position) {
            Some(target) => self.jump(frame, position, target, state),
            None => self.end(frame, position, &block.end, state),
        }
        Ok(())
    }

    /// Counts work against the budget.
    pub fn spend(&mut self, steps: u64) -> Step {
        let usage = self.room.scope.usage();
        let for_nodes = (usage.nodes - self.nodes_charged) / NODES_PER_STEP;
        self.nodes_charged += for_nodes * NODES_PER_STEP;
        self.fuel = self.fuel.saturating_sub(steps + for_nodes);
        *self.room.steps = self.room.steps.checked_sub(steps + for_nodes).ok_or(Exhausted::Steps)?;
        if usage.overflowed { Err(Exhausted::Diagram) } else { Ok(()) }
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
            Some(block) => frame.wait(frame.slice.landing(frame.flow.position(block)), state),
            None => frame.throws.push(state),
        }
    }

    /// Splits a state by a two-way choice of the code, and notes it if both ways are open.
    fn choose(&mut self, frame: &Frame<'a>, state: State, set: &Set, condition: &Condition) -> [Option<State>; 2] {
        let path = state.path.clone();
        let (yes, no) = state.split(set);
        if yes.is_some() && no.is_some() {
            self.note(frame, &path, (condition.place, &condition.text), || Happening::Choice(both_arms(set)));
        }
        [yes, no]
    }

    fn end(&mut self, frame: &mut Frame<'a>, position: usize, end: &Terminator, mut state: State) {
        let (set, targets, condition) = match end {
            Terminator::Branch { value, then, otherwise, condition } => {
                let value = self.eval(frame, &mut state, value);
                (value.terms.test(|term| self.room.space.is_true(term)), [*then, *otherwise], condition)
            }
            Terminator::Catch { caught, handler, otherwise, condition } => {
                (self.is_caught(&state, *caught), [*handler, *otherwise], condition)
            }
            Terminator::Switch { value, cases, default, condition } => {
                let value = self.eval(frame, &mut state, value);
                return self.switch(frame, position, &value, (cases, *default), condition, &state);
            }
            Terminator::Goto(target) => return self.go(frame, position, *target, state),
            Terminator::Return { value, place } => {
                let result = value.as_ref().map(|value| (State::RESULT, self.eval(frame, &mut state, value)));
                state.registers = result.into_iter().collect();
                if self.calls.is_empty() {
                    self.note(frame, &state.path, (*place, ""), || Happening::Return);
                }
                return frame.returns.push((frame.flow.order[position], state));
            }
            Terminator::Throw { types, unwind, place } => {
                state.exception = types.first().map(|&thrown| Term::tag(thrown).into()).or(state.exception);
                let name = types.first().map_or("", |&thrown| self.program.name(thrown));
                self.note(frame, &state.path, (*place, name), || Happening::Throw);
                return self.unwind(frame, *unwind, state);
            }
            Terminator::Resume => return frame.throws.push(state),
            Terminator::Halt => return self.halt(&state),
        };
        let arms = self.choose(frame, state, &set, condition);
        if let Some(pass) = frame.loops.last_mut() {
            pass.note_test(
                position,
                targets.map(|target| frame.flow.position(target)),
                arms.each_ref().map(Option::is_some),
            );
        }
        for (arm, target) in arms.into_iter().zip(targets) {
            arm.into_iter().for_each(|state| self.go(frame, position, target, state));
        }
    }

    fn switch(
        &mut self,
        frame: &mut Frame<'a>,
        position: usize,
        value: &Value,
        (cases, default): (&[Case], BlockId),
        condition: &Condition,
        state: &State,
    ) {
        let within =
            |case: &Case| value.terms.test(|term| self.room.space.within(term, Range::new(case.low, case.high)));
        let mut sets: Vec<Set> = cases.iter().map(within).collect();
        sets.push(Set::any(&sets).not());
        let labels = cases.iter().map(|case| (Taken::Case(case.low), case.target)).chain([(Taken::Default, default)]);
        let mut arms = Vec::new();
        for (set, (taken, target)) in sets.into_iter().zip(labels) {
            if let Some(arm) = state.within(&set) {
                arms.push((set, taken));
                self.go(frame, position, target, arm);
            }
        }
        if arms.len() > 1 {
            self.note(frame, &state.path, (condition.place, &condition.text), || Happening::Choice(arms));
        }
    }

    fn is_caught(&mut self, state: &State, caught: SymbolId) -> Set {
        let thrown = state.exception.clone().unwrap_or_else(|| self.unknown(Scalar::Pointer));
        thrown.terms.test(|term| match term.as_tag() {
            Some(thrown) => Set::constant(self.program.catches(caught, thrown)),
            None => {
                let test = Kind::Op(crate::ir::BinaryOp::Eq, term.clone(), Term::tag(caught), Scalar::Bool);
                self.room.space.is_true(&Term::new(test))
            }
        })
    }

    fn go(&mut self, frame: &mut Frame<'a>, from: usize, target: BlockId, state: State) {
        self.jump(frame, from, frame.slice.landing(frame.flow.position(target)), state);
    }

    fn jump(&mut self, frame: &mut Frame<'a>, from: usize, to: usize, state: State) {
        if frame.loops.iter_mut().rev().all(|pass| pass.allows_jump(from, to)) {
            frame.wait(to, state);
        }
    }
}

impl Frame<'_> {
    fn wait(&mut self, position: usize, mut state: State) {
        state.registers.retain(|&(local, _)| self.flow.is_live(local, position));
        let wanted = if position < self.last_chance {
            Some(state)
        } else {
            state.split_by_watch(|watch| watch.open().is_some()).0
        };
        if let Some(state) = wanted {
            self.pending.entry(position).or_default().push(state);
        }
    }
}
