//! Runs a loop: some passes exactly, then some with its counters forgotten, which stand for all later ones.

use super::counters::{add_flags, change, forget};
use super::escapes::with_escapes;
use super::limits;
use super::log::Happening;
use super::repetition::Heads;
use super::state::{Slot, State};
use super::walk::{Frame, Step, Walker};
use super::{Open, Purpose, Watch};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ctl::Goal;
use crate::ir::{Expr, Instr, Place, Terminator};
use crate::plan::Precision;
use crate::program::{Class, ClassSet, Loop, Site, input_exprs};
use crate::values::{Doubt, Id, Kind, Object, Term, Value};
use rustc_hash::FxHashSet;

/// A loop that is seen to count runs exactly for up to this many passes, fewer inside other loops.
const COUNTED_PASSES: [u32; 3] = [9, 5, 3];
/// Likewise in a region, inside other loops or not.
const COUNTED_IN_REGION: u32 = 64;
/// The most passes added while a variable keeps being given new constants, as in a state machine.
const STATE_PASSES: u32 = 12;

/// The pass of a loop that is running.
pub(super) struct Pass {
    pub id: Id,
    span: std::ops::Range<usize>,
    /// Whether a path has left the loop in this pass.
    left: bool,
    /// Whether the loop's own test could only go on.
    counts: bool,
    exits: Exits,
}

/// How many passes of a loop are run.
struct Passes {
    /// With all values.
    exact: u32,
    /// Likewise, at most, if the loop is seen to count.
    counted: u32,
    /// At most, with the counters forgotten.
    general: u32,
}

/// The ways out of a loop that a pass may take.
#[derive(Clone, Copy, PartialEq)]
enum Exits {
    All,
    NotFromHead,
    None,
}

impl Pass {
    /// Notes a jump, and tells whether it may be taken.
    pub fn allows_jump(&mut self, from: usize, to: usize) -> bool {
        let allowed = self.exits == Exits::All || self.exits == Exits::NotFromHead && from != self.span.start;
        self.left |= allowed && !self.span.contains(&to);
        allowed || self.span.contains(&to)
    }

    /// Notes which arms of a branch were open.
    pub fn note_test(&mut self, position: usize, targets: [usize; 2], open: [bool; 2]) {
        let is_loop_test = position == self.span.start || targets.contains(&self.span.start);
        self.counts |= is_loop_test && (0..2).any(|arm| !open[arm] && !self.span.contains(&targets[arm]));
    }
}

impl<'a> Walker<'a> {
    pub fn run_loop(&mut self, frame: &mut Frame<'a>, cycle: &Loop) -> Step {
        let is_inside = |site: Site| cycle.span.contains(&frame.flow.position(site.block));
        let has_start = match self.region() {
            Some(_) => self.program.calls(frame.id).any(|(site, _)| is_inside(site) && self.leads_to_start(site)),
            None => self.calls.is_empty() && self.start.and_then(|start| start.site()).is_some_and(is_inside),
        };
        let older_variables = self.room.scope.variables();
        let is_exact = self.policy.precision == Precision::Exact;
        let Passes { exact, counted, general: forgetting_limit } = self.passes_of(frame, cycle, has_start);
        let finished = self.finished.len();
        let mut heads: Vec<State> = self.arrivals(frame, cycle.span.start).into_iter().collect();
        let mut state = heads.first().cloned();
        let (mut number, mut forgetting, mut left, mut shaken, mut exits) = (0, 0, false, false, Exits::All);
        let (mut flags_seen, mut has_states) = (FxHashSet::default(), false);
        let last = loop {
            number += 1;
            let before = self.finished.len();
            let pass = self.run_pass(frame, cycle, number, std::mem::replace(&mut exits, Exits::All), state)?;
            let Some(mut head) = self.returns_to_head(frame, cycle, pass.id) else { return Ok(()) };
            left |= pass.left;
            let mut change = change(&heads, &head);
            change.new_constant |= add_flags(&heads, &head, &mut flags_seen) && number > 1;
            has_states |= change.new_constant;
            let was_seen = |watch| heads.iter().any(|old| old.watch.items().any(|own| own == watch));
            if has_start && number >= self.engine.unroll && !(pass.counts && change.counter && number < counted) {
                self.limit_late_roots(&head);
            }
            let same_watch = match is_exact {
                true => heads.last().is_some_and(|old| old.watch.same(&head.watch)),
                false => head.watch.items().all(was_seen),
            };
            let stuck = !change.any && !pass.left && self.finished.len() == before && !cycle.endless;
            // A survey asks which arms are dead as long as no other thread writes.
            if stuck && !self.arms.is_survey() && !std::mem::replace(&mut shaken, true) {
                self.shake(frame, cycle, &mut head, pass.id);
            } else if number >= exact && !(pass.counts && change.counter && number < counted) {
                let mut general = head.clone();
                let limits = limits::of_loop(frame, cycle);
                let forgot = forget(frame, &limits, &heads, &mut general, pass.id);
                // What the first pass has changed has not been through the loop's test yet.
                let values_rest =
                    if is_exact { !change.numbers } else { !change.new_constant && (number > 1 || !change.any) };
                let at_rest = same_watch && values_rest && (forgetting > 0 || !forgot);
                let is_late = forgetting >= forgetting_limit + if change.new_constant { STATE_PASSES } else { 0 };
                let is_last = forgetting >= forgetting_limit + STATE_PASSES;
                if (at_rest || is_late)
                    && self.may_stop(&Heads { earlier: &heads, older_variables }, &general, (frame, cycle), is_last)
                {
                    if pass.exits == Exits::All {
                        break general;
                    }
                    // The loop's own test has not yet let a general state out.
                    number += 1;
                    let (staying, went) = self.test_alone(frame, cycle, number, general.clone())?;
                    let Some(State { path, watch, .. }) = staying else { return Ok(()) };
                    left |= went;
                    break State { path, watch, ..general };
                }
                if forgot && forgetting == 0 && is_plain_test(frame, cycle) {
                    // The first general pass stands for at least one real one, so only the exact state may skip it.
                    let (staying, went) = self.test_alone(frame, cycle, number + 1, head)?;
                    let Some(staying) = staying else { return Ok(()) };
                    (general.path, general.watch) = (staying.path, staying.watch);
                    (left, exits, number) = (left || went, Exits::NotFromHead, number + 1);
                }
                head = if forgot { self.within_limits(frame, &limits, general) } else { general };
                forgetting += 1;
            }

            heads.push(head.clone());
            state = Some(head);
        };
        // An idle loop in a callee that cannot return is how embedded code stops, as in an error handler.
        let is_idle = || {
            frame.flow.order[cycle.span.clone()]
                .iter()
                .all(|id| frame.function.blocks[id.index()].calls().all(|call| call.is_marker()))
        };
        let is_on_the_way = self.region().is_some_and(|region| region.leads_to_root(frame.id));
        let is_callee = self.start.is_none() || !self.calls.is_empty() && !is_on_the_way;
        let stops = frame.context.doomed || is_callee && !self.program.effects(frame.id).returns && is_idle();
        let has_settled = self.finished.len() > finished;
        // The objects of the passes that were not run would have to be given back too.
        if has_start && self.late_objects.is_some() {
            self.room.space.gate.place = place_of(frame, cycle);
            self.rely_on(Assumption::LoopsPairUp);
        }
        let mut ends = || match cycle.endless {
            true => has_settled && self.waits_on_object(frame, cycle) && self.assume(Assumption::WaitEnds),
            false => left || has_settled,
        };
        if stops {
            self.stop(last);
            return Ok(());
        } else if ends() {
            self.halt(&last);
            return Ok(());
        }
        let (open, other) = last.split_by_watch(|watch| watch.open().is_some());
        other.iter().for_each(|state| self.halt(state));
        let grounds =
            self.plan.halt_atom().filter(|_| open.is_some()).and_then(|_| self.plan.grounds_for_halt(frame.id, cycle));
        let gate = &mut self.room.space.gate;
        let is_halt = grounds.is_some_and(|needed| gate.assume_at(needed, gate.place));
        let Some(mut open) = open.and_then(|open| if is_halt { self.at_halt(open) } else { Some(open) }) else {
            return Ok(());
        };
        // The root may have come in the last pass, and a state machine needs several to get round to its release.
        let mut earlier = Vec::new();
        while has_states && (earlier.len() as u32) < 2 * STATE_PASSES {
            number += 1;
            let pass = self.run_pass(frame, cycle, number, Exits::None, Some(open.clone()))?;
            let Some(head) = self.returns_to_head(frame, cycle, pass.id) else { return Ok(()) };
            earlier.push(std::mem::replace(&mut open, head));
            has_states = !self.goes_round(&Heads { earlier: &earlier, older_variables }, &open);
        }
        self.repeat_for_ever(frame, cycle, number + 1, open)
    }

    /// Whether no more passes need be run after `head`: they would repeat earlier ones, or are assumed to.
    fn may_stop(
        &mut self,
        heads: &Heads<'_>,
        head: &State,
        (frame, cycle): (&Frame<'a>, &Loop),
        is_last: bool,
    ) -> bool {
        let may_assume = self.region().is_none() && self.policy.allowed.contains(Assumption::LoopBound);
        // Comparing states is costly, and gains nothing once the bound has been assumed, or for an explanation.
        let is_moot = self.log.is_some() || self.room.space.gate.uses.kinds().contains(Assumption::LoopBound);
        if may_assume && is_moot || self.repeats(heads, head) {
            return true;
        } else if may_assume || is_last {
            self.room.space.gate.place = place_of(frame, cycle);
            self.rely_on(Assumption::LoopBound);
        }
        may_assume || is_last
    }

    fn passes_of(&self, frame: &Frame<'a>, cycle: &Loop, has_start: bool) -> Passes {
        let (engine, depth, own) = (self.engine, self.passes.len(), u32::from(has_start));
        let is_outer = u32::from(has_start || depth < 2);
        let is_hasty = self.policy.allowed.contains(Assumption::LostPointer);
        let (exact, counted, general) = match self.policy.precision {
            precision if precision != Precision::Exact && !has_start && !frame.slice.has_events(&cycle.span) => {
                (1, 0, 1)
            }
            Precision::Objects | Precision::Flags => (1 + own, 0, engine.unroll + 1 + is_outer),
            _ if is_hasty && depth >= 2 => (1, 0, 1),
            _ if is_hasty => (1 + own, 0, 2),
            _ if self.region().is_some() => (engine.unroll + own, COUNTED_IN_REGION, 2 + is_outer),
            _ => (engine.unroll + own, COUNTED_PASSES.get(depth).copied().unwrap_or(0), 2 + is_outer),
        };
        Passes { exact, counted, general }
    }

    /// Whether a loop hands the object that it gives back to another call too, as it does to wait on a condition
    /// variable. It cannot be said to keep the object by waiting for ever.
    fn waits_on_object(&self, frame: &Frame<'a>, cycle: &Loop) -> bool {
        let calls =
            self.program.calls(frame.id).filter(|(site, _)| cycle.span.contains(&frame.flow.position(site.block)));
        let (own, others): (Vec<_>, Vec<_>) = calls.partition(|&(site, _)| self.plan.takes_or_releases(site));
        let releases = own.iter().filter(|&&(site, _)| self.plan.gives_back(site));
        let objects: Vec<&Expr> = releases.filter_map(|(_, call)| Some(input_exprs(call).next()?.1)).collect();
        others.iter().any(|(_, call)| call.args.iter().any(|arg| objects.contains(&&arg.value)))
    }

    /// A loop that takes one object after another and keeps them starts no roots for new objects after its exact
    /// passes. Only those can be paired with the exact passes of the loop that gives them back.
    fn limit_late_roots(&mut self, head: &State) {
        let kept: Vec<Vec<Term>> =
            head.watch.items().filter_map(Watch::open).map(|open| open.binding.clone()).collect();
        if self.late_objects.is_none() && kept.iter().any(|binding| *binding != kept[0]) {
            self.late_objects = Some(kept);
        }
    }

    fn run_pass(
        &mut self,
        frame: &mut Frame<'a>,
        cycle: &Loop,
        number: u32,
        exits: Exits,
        head: Option<State>,
    ) -> Step<Pass> {
        frame.pending.extend(head.map(|state| (cycle.span.start, vec![state])));
        self.in_pass(frame, cycle, number, exits, |walker, frame| walker.span(frame, cycle.span.clone()))
    }

    /// The state in which a pass comes back to the head.
    fn returns_to_head(&mut self, frame: &mut Frame<'a>, cycle: &Loop, pass: Id) -> Option<State> {
        self.here = pass.then("back");
        let state = self.join(frame.pending.remove(&cycle.span.start)?)?;
        let state = self.without_dead_objects(state)?;
        Some(self.compacted(frame, state))
    }

    /// Settles the NESTs whose objects nothing holds any more, if that makes the rule hold. Otherwise each pass that
    /// opens and closes a handle would leave a state of the rule behind.
    fn without_dead_objects(&mut self, mut state: State) -> Option<State> {
        // To a walk that begins mid-function, an unknown value may be any older object.
        let sees_all_variables = self.start.is_some() && self.calls.is_empty() && self.purpose != Purpose::Nearby;
        for watch in state.watch.clone().items().filter(|_| sees_all_variables) {
            let Some(open) = watch.open().filter(|open| open.lasso.is_none() && !open.binding.is_empty()) else {
                continue;
            };
            let is_new = |object: &Term| matches!(object.kind(), Kind::Unknown(..));
            if !open.binding.iter().all(is_new) || !self.plan.holds_without_objects(&open.goal) {
                continue;
            }
            let ids: Vec<Id> = open.binding.iter().filter_map(|object| object.kind().own_id()).collect();
            let held = |(_, value): (Slot, Value)| value.terms.test(|term| Set::constant(term.mentions(&ids)));
            let kept = Set::any(&state.slots().into_iter().map(held).collect::<Vec<_>>());
            let dead = state.watch.test(|own| Set::constant(own == watch)).minus(&kept);
            let (done, rest) = state.split(&dead);
            done.into_iter().for_each(|done| self.settle(done.path, self.plan.automaton.at_end(&open.goal)));
            state = rest?;
        }
        Some(state)
    }

    fn in_pass(
        &mut self,
        frame: &mut Frame<'a>,
        cycle: &Loop,
        number: u32,
        exits: Exits,
        work: impl FnOnce(&mut Self, &mut Frame<'a>) -> Step,
    ) -> Step<Pass> {
        let id = frame.loops.last().map_or(frame.run, |outer| outer.id).then((cycle.span.start, number));
        frame.loops.push(Pass { id, span: cycle.span.clone(), left: false, counts: false, exits });
        self.passes.push(number);
        work(self, frame)?;
        self.passes.pop();
        Ok(frame.loops.pop().expect("the pass pushed above is still there"))
    }

    /// Runs the head alone. Gives the part of `head` that stays in the loop, and whether any left.
    fn test_alone(
        &mut self,
        frame: &mut Frame<'a>,
        cycle: &Loop,
        number: u32,
        head: State,
    ) -> Step<(Option<State>, bool)> {
        let pass = self
            .in_pass(frame, cycle, number, Exits::All, |walker, frame| walker.block(frame, cycle.span.start, head))?;
        let inside = frame.pending.range(cycle.span.clone()).next().map(|(&position, _)| position);
        Ok((inside.and_then(|position| self.arrivals(frame, position)), pass.left))
    }

    /// Runs one more pass, which is then taken to repeat with the same choices.
    fn repeat_for_ever(&mut self, frame: &mut Frame<'a>, cycle: &Loop, number: u32, mut state: State) -> Step {
        let automaton = &self.plan.automaton;
        state.watch = state.watch.map(|watch| {
            let Some(open) = watch.open() else { return Watch::Idle };
            let shared =
                || state.memory.cells().filter(|(address, _)| !matches!(address.object(), Some(Object::Local(..))));
            let kept =
                |handle: &Term| shared().any(|(_, cell)| cell.value.terms.items().any(|term| term.carries(handle)));
            let Goal(mut all) = with_escapes(self.plan, open, &kept);
            let lasso = Some(all.len());
            all.extend(automaton.identity().0);
            Open { goal: Goal(all), lasso, ..open.clone() }.into()
        });
        let pass = self.run_pass(frame, cycle, number, Exits::None, Some(state))?;
        let Some(state) = self.returns_to_head(frame, cycle, pass.id) else { return Ok(()) };
        self.note(frame, &state.path, (place_of(frame, cycle), ""), || Happening::Endless);
        for (guard, watch) in state.watch.iter() {
            if let (Some(path), Some(open @ Open { lasso: Some(own), .. })) = (state.path.and(&guard), watch.open()) {
                self.settle(path, automaton.for_ever(&open.own_goal(), &Goal(open.goal.0[*own..].to_vec())));
            }
        }
        Ok(())
    }

    /// A loop that changes nothing and is not left waits for another thread, so what it reads becomes unknown.
    fn shake(&mut self, frame: &Frame<'a>, cycle: &Loop, state: &mut State, id: Id) {
        let mut read = ClassSet::new();
        for block in frame.flow.order[cycle.span.clone()].iter().map(|id| &frame.function.blocks[id.index()]) {
            let mut add = |expr: &Expr| match expr {
                Expr::Load { address, .. } if frame.flow.register_at(address).is_none() => {
                    read.insert(self.program.class_at(frame.id, address).0);
                }
                _ => {}
            };
            block.exprs().for_each(|root| root.walk(&mut add));
        }
        for (site, _) in
            self.program.calls(frame.id).filter(|(site, _)| cycle.span.contains(&frame.flow.position(site.block)))
        {
            self.plan.bodies(site).for_each(|callee| read |= &*self.program.effects(callee).reads);
        }
        let tag = self.program.class_tag();
        state.memory.make_stale(id, Doubt::Foreign, |_, _, class| {
            read.contains(class.0) && (class != tag || tag == Class::INDIRECT)
        });
    }
}

/// Whether the loop's head does nothing but test whether to leave.
fn is_plain_test(frame: &Frame<'_>, cycle: &Loop) -> bool {
    let block = &frame.function.blocks[frame.flow.order[cycle.span.start].index()];
    let is_plain = |instr: &Instr| match instr {
        Instr::Store { address, .. } => frame.flow.register_at(address).is_some(),
        _ => instr.call().is_some_and(|call| call.is_marker()),
    };
    let staying = block.end.targets().into_iter().filter(|&target| cycle.span.contains(&frame.flow.position(target)));
    matches!(block.end, Terminator::Branch { .. }) && staying.count() == 1 && block.instrs.iter().all(is_plain)
}

/// The first call or test of a loop.
fn place_of(frame: &Frame<'_>, cycle: &Loop) -> Place {
    let mut blocks = frame.flow.order[cycle.span.clone()].iter().map(|id| &frame.function.blocks[id.index()]);
    let place = blocks.find_map(|block| match (block.calls().next(), &block.end) {
        (Some(call), _) => Some(call.place),
        (_, Terminator::Branch { condition, .. } | Terminator::Switch { condition, .. }) => Some(condition.place),
        _ => None,
    });
    place.unwrap_or(frame.function.place)
}
