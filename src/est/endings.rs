//! The ends of a path that are no return: a halt on purpose, and the end of a thread.
//!
//! The end of a thread leaves one function after another as an exception does, and no handler catches it. So summaries
//! and slices need little new for it.

use super::calls::Invocation;
use super::log::{Happening, Taken};
use super::state::State;
use super::walk::{Frame, Walker};
use super::{Effect, Ending, Open, Watch};
use crate::bdd::Set;
use crate::ir::{BlockId, Place, ThreadEnd};
use crate::values::Term;

/// How a report names such a way through a callee.
pub(super) const ENDS_THREAD: &str = "a path that ends the thread";

/// The end of a thread that a thrown term stands for.
pub(super) fn thread_end(thrown: &Term) -> Option<ThreadEnd> {
    [ThreadEnd::AtOnce, ThreadEnd::Unwinding].into_iter().find(|&how| as_thrown(how) == *thrown)
}

/// What travels in place of an exception's type. No type has so small a number.
fn as_thrown(how: ThreadEnd) -> Term {
    Term::int(1 + how as i128)
}

impl<'a> Walker<'a> {
    /// Ends the thread, by way of the cleanups at `landing`.
    pub fn end_thread(
        &mut self,
        frame: &mut Frame<'a>,
        (how, place): (ThreadEnd, Place),
        landing: Option<BlockId>,
        mut state: State,
    ) {
        state.exception = Some(as_thrown(how).into());
        self.note(frame, &state.path, (place, ""), || Happening::ThreadEnd);
        self.unwind(frame, landing, state);
    }

    /// Lets a callee that is passed over end the thread, or not. Gives the part of `state` that goes on.
    pub fn maybe_end_thread(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        how: ThreadEnd,
        state: State,
    ) -> Option<State> {
        let ends = self.room.space.choice(call.id.then(how));
        let arm = |set, words: &str| (set, Taken::Hidden(words.to_owned()));
        let arms = || vec![arm(ends.clone(), ENDS_THREAD), arm(ends.not(), "a path that does not end the thread")];
        self.note(frame, &state.path, (call.call.place, &call.call.text), || Happening::HiddenChoice(arms()));
        let (ended, rest) = state.split(&ends);
        ended.into_iter().for_each(|state| self.end_thread(frame, (how, call.call.place), call.call.unwind, state));
        rest
    }

    /// Sends out of the function the NESTs whose thread ends with no cleanup. Gives the others.
    pub fn without_ended_threads(&self, frame: &mut Frame<'a>, state: State) -> Option<State> {
        let is_at_once = |term: &Term| Set::constant(thread_end(term) == Some(ThreadEnd::AtOnce));
        let set = state.exception.as_ref().map_or(Set::NONE, |thrown| thrown.terms.test(is_at_once));
        let (ended, rest) = state.split(&set);
        frame.throws.extend(ended);
        rest
    }

    /// Puts the verdict in place of an `effect` that ends the thread, unless a caller's cleanup may still change it.
    pub fn settle_ended_thread(&self, effect: &mut Effect) {
        let Ending::Threw(thrown) = &effect.ending else { return };
        let is_last = |how| how == ThreadEnd::AtOnce || self.plan.callers(self.function).next().is_none();
        if self.start.is_some()
            && thread_end(thrown).is_some_and(is_last)
            && let Some(truths) = effect.at_path_end(self.plan)
        {
            *effect = Effect::new(Ending::Settled(truths), Watch::Idle);
        }
    }

    /// Ends a path where the program stops.
    pub fn stop(&mut self, state: State) {
        let rest = if self.plan.minds_halts() { self.at_halt(state) } else { Some(state) };
        rest.iter().for_each(|state| self.halt(state));
    }

    /// Advances the formula by a step at which `at_halt` is true. Gives the part of `state` that this does not settle.
    pub fn at_halt(&mut self, mut state: State) -> Option<State> {
        let Some(atom) = self.plan.halt_atom() else { return Some(state) };
        state.watch = state.watch.map(|watch| match watch.open() {
            Some(open) => Open { goal: self.plan.automaton.advance(&open.goal, &[atom]), ..open.clone() }.into(),
            None => watch.clone(),
        });
        for (guard, watch) in state.watch.iter() {
            if let (Some(path), Some(truths)) = (state.path.and(&guard), watch.settled()) {
                self.settle(path, truths);
            }
        }
        state.split_by_watch(|watch: &Watch| watch.settled().is_none()).0
    }
}
