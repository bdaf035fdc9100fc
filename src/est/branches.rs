//! Runs the end of a block: splits a state by a branch, a `switch` or a handler, and sends each part on.

use super::endings::thread_end;
use super::log::Taken;
use super::log::{Happening, both_arms};
use super::state::State;
use super::walk::{Frame, Walker};
use crate::assume::Assumption;
use crate::bdd::Set;
use crate::ir::{BlockId, Case, Condition, Expr, Scalar, SymbolId, Terminator};
use crate::program::Site;
use crate::values::{Kind, Range, Term, Value};

impl<'a> Walker<'a> {
    pub fn end(&mut self, frame: &mut Frame<'a>, position: usize, end: &Terminator, mut state: State) {
        if let Terminator::Branch { condition, .. } | Terminator::Switch { condition, .. } = end {
            self.room.space.gate.place = condition.place;
        }
        let (set, targets, condition) = match end {
            Terminator::Branch { value, then, otherwise, condition } => {
                // `if (flag) lock(); ... if (flag) unlock();` is meant to pair up, whatever a large callee may write.
                let value = self.trusting_if(frame.slice.guards_release(position), |walker| {
                    walker.tested(frame, position, &mut state, value)
                });
                (value.terms.test(|term| self.room.space.is_true(term)), [*then, *otherwise], condition)
            }
            Terminator::Catch { caught, handler, otherwise, condition } => {
                (self.is_caught(&state, *caught), [*handler, *otherwise], condition)
            }
            Terminator::Switch { value, cases, default, condition } => {
                if self.log.is_none() && !frame.slice.follows(position, value, frame.flow) {
                    let mut targets = end.targets();
                    self.skip_past_all(frame, &targets, &mut state);
                    let is_apart = cases.iter().all(|case| frame.landing(case.target) != frame.landing(*default));
                    if is_apart && condition.lists_all && self.assume(Assumption::EnumInRange) {
                        targets.pop();
                    }
                    return self.fan_out(frame, position, &targets, state);
                }
                let value = self.tested(frame, position, &mut state, value);
                let cases = if self.log.is_none() { &merged(frame, cases) } else { cases };
                return self.switch(frame, position, &value, (cases, *default), condition, &state);
            }
            Terminator::Goto(target) => return self.go(frame, position, *target, state),
            Terminator::Return { value, place } => {
                let value = value.as_ref().filter(|_| frame.slice.result);
                let (block, pointer) = (frame.flow.order[position], value.and_then(Expr::loaded_local));
                let index = frame.function.blocks[block.index()].instrs.len() as u32;
                if let Some(pointer) =
                    pointer.filter(|_| self.program.has_sure_pointer(Site { function: frame.id, block, index }))
                {
                    self.assume_valid(&mut state, pointer);
                }
                let result = value.map(|value| (State::RESULT, self.eval(frame, &mut state, value)));
                state.registers = result.into_iter().collect();
                if self.calls.is_empty() {
                    self.note(frame, &state.path, (*place, ""), || Happening::Return);
                }
                return frame.returns.push((block, state));
            }
            Terminator::Throw { types, unwind, place } => {
                state.exception = types.first().map(|&thrown| Term::tag(thrown).into()).or(state.exception);
                let name = types.first().map_or("", |&thrown| self.program.name(thrown));
                self.note(frame, &state.path, (*place, name), || Happening::Throw);
                return self.unwind(frame, *unwind, state);
            }
            Terminator::Resume => return frame.throws.push(state),
            Terminator::Halt => return self.stop(state),
            &Terminator::Exit { how, unwind, place } => return self.end_thread(frame, (how, place), unwind, state),
        };
        let is_counted = !frame.loops.is_empty() && self.compares_numbers(frame, end, &mut state);
        let path = state.path.clone();
        let arms = self.choose(frame, state, &set, condition);
        if self.log.is_some()
            && arms.iter().all(Option::is_some)
            && frame.slice.guards_release(position)
            && frame.slice.guards_pair(position)
            && self.may_be_set_out_of_sight(&set)
        {
            self.note(frame, &path, (condition.place, ""), || Happening::ReleaseInDoubt);
        }
        if let Some(pass) = frame.loops.last_mut() {
            pass.note_test(
                position,
                targets.map(|target| frame.flow.position(target)),
                arms.each_ref().map(|arm| arm.is_some() && !is_counted),
            );
        }
        for (arm, target) in arms.into_iter().zip(targets) {
            arm.into_iter().for_each(|state| self.go(frame, position, target, state));
        }
    }

    /// Whether a test in a region compares numbers that are known in each NEST, so that it bounds a loop.
    fn compares_numbers(&mut self, frame: &Frame<'a>, end: &Terminator, state: &mut State) -> bool {
        let Some(Expr::Binary { operands, .. }) = end.operands().filter(|_| self.region().is_some()) else {
            return false;
        };
        [&operands.0, &operands.1]
            .into_iter()
            .all(|own| self.eval(frame, state, own).terms.items().all(|term| term.as_int().is_some()))
    }

    /// Whether a condition reads more than the function's inputs. To a backward rule, those have a past too.
    fn may_be_set_out_of_sight(&self, condition: &Set) -> bool {
        let mut tests = condition.support().iter().filter_map(|&var| self.room.space.origin(var));
        self.plan.looks_back() || tests.any(|test| test.term().has_inner())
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

    /// Lets a state go to any of `targets`, with a choice only among those that differ for the rule.
    fn fan_out(&mut self, frame: &mut Frame<'a>, position: usize, targets: &[BlockId], state: State) {
        let mut targets = targets.to_vec();
        targets.sort_by_key(|&target| frame.landing(target));
        targets.dedup_by_key(|&mut target| frame.landing(target));
        let (point, mut rest) = (self.here, Some(state));
        for (index, &target) in targets.iter().enumerate() {
            let Some(state) = rest.take() else { break };
            let set =
                if index + 1 == targets.len() { Set::ALL } else { self.room.space.choice(point.then(("arm", index))) };
            let chosen;
            (chosen, rest) = state.split(&set);
            chosen.into_iter().for_each(|state| self.go(frame, position, target, state));
        }
    }

    /// The value that a branch tests, as far as the walk follows it.
    fn tested(&mut self, frame: &Frame<'a>, position: usize, state: &mut State, value: &Expr) -> Value {
        if !frame.slice.follows(position, value, frame.flow) {
            return self.unknown(Scalar::Opaque);
        }
        let tested = self.eval(frame, state, value);
        if matches!(value, Expr::Load { scalar: Scalar::Pointer, .. }) {
            self.for_null_test(frame, state, value, &tested)
        } else {
            tested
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
        // A number that the code itself has put there is no guess.
        let is_unknown = value.terms.test(|term| Set::constant(term.as_int().is_none()));
        if let Some(others) =
            sets.last_mut().filter(|others| condition.lists_all && state.path.meets(&others.and(&is_unknown)))
            && self.assume(Assumption::EnumInRange)
        {
            *others = others.minus(&is_unknown);
        }
        let name =
            |case: &Case| condition.labels.iter().find(|(own, _)| *own == case.low).map(|(_, name)| name.clone());
        let labels = cases.iter().map(|case| (Taken::Case(case.low, name(case)), case.target));
        let labels = labels.chain([(Taken::Default, default)]);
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
            None if thread_end(term).is_some() => Set::NONE,
            None => {
                let test = Kind::Op(crate::ir::BinaryOp::Eq, term.clone(), Term::tag(caught), Scalar::Bool);
                self.room.space.is_true(&Term::new(test))
            }
        })
    }
}

/// The cases of a `switch`, with neighbours joined that do not differ for the rule.
fn merged(frame: &Frame<'_>, cases: &[Case]) -> Vec<Case> {
    let mut cases = cases.to_vec();
    cases.sort_by_key(|case| case.low);
    cases.dedup_by(|next, case| {
        let way = |case: &Case| (frame.landing(case.target), frame.slice.skipped(frame.flow.position(case.target)));
        let joins = case.high + 1 == next.low && way(case) == way(next);
        case.high = if joins { next.high } else { case.high };
        joins
    });
    cases
}
