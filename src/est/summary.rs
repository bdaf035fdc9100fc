//! Summaries of large callees. Each is walked once for a state of the rule, and its outcomes serve every such call.
//!
//! A summary depends on nothing but its [`Question`], so it does not matter which root or thread asks first.

use super::calls::Invocation;
use super::log::Happening;
use super::state::State;
use super::walk::{Context, Frame, Step, Walker};
use super::{Ending, Engine, Outcome, Purpose, Room, Watch};
use crate::bdd::{Scope, Set};
use crate::check::Taken;
use crate::ctl::Truth;
use crate::plan::{Demand, Key};
use crate::program::FunctionId;
use crate::values::{Guarded, Id, Input, Kind, Range, Space, Term};
use rustc_hash::FxHashMap;
use std::sync::{Arc, PoisonError, RwLock};

/// A summary that is only for values gets this fraction of the budget; without it, the callee is passed over.
const VALUE_SHARE: u64 = 200;

#[derive(Default)]
pub(super) struct Summaries(RwLock<FxHashMap<Question, Step<Arc<[Outcome]>>>>);

/// All that a summary depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Question {
    callee: FunctionId,
    /// The inputs that are constants.
    known: Vec<(Input, Term)>,
    watch: Watch,
    key: Key,
    context: Context,
}

impl<'a> Walker<'a> {
    /// Runs a call by the summaries of its callee. Without `events`, the callee cannot change the rule's state.
    pub fn summarised(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        (callee, context): (FunctionId, Context),
        events: bool,
        state: State,
    ) -> Step<Option<State>> {
        // A number that was counted up or down would make a new question at each call.
        let constants = call
            .inputs
            .iter()
            .filter(|(_, value)| !value.computed || value.terms.items().all(|term| term.object().is_some()));
        let known: Vec<(Input, Term)> = constants
            .filter_map(|(input, value)| Some((*input, value.terms.single().filter(|term| term.is_closed())?.clone())))
            .collect();
        let mut returned = Vec::new();
        let watches = if events { state.watch.clone() } else { Guarded::One(Watch::Idle) };
        for (guard, watch) in watches.iter() {
            let Some(state) = state.within(&guard) else { continue };
            let idle = *watch == Watch::Idle;
            if idle && (call.reason != crate::plan::Reason::Values || !self.is_worth_values(callee)) {
                returned.extend(self.skip(frame, call, callee, state));
                continue;
            }
            let key = if idle { Key::Any } else { self.key.portable() };
            let question = Question { callee, known: known.clone(), watch: abstracted(watch), key, context };
            match self.engine.summary(&question) {
                Ok(outcomes) if self.fuel > 0 && outcomes.iter().any(|outcome| has_news(outcome, &question.watch)) => {
                    returned.extend(self.inline(frame, call, (callee, context), state)?);
                }
                Ok(outcomes) => self.apply(frame, call, &outcomes, watch, state, &mut returned)?,
                Err(_) if idle => returned.extend(self.skip(frame, call, callee, state)),
                Err(exhausted) => return Err(exhausted),
            }
        }
        Ok(State::join_all(returned, self.room.space))
    }

    /// Gives each NEST one of the outcomes that its values allow.
    fn apply(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        outcomes: &[Outcome],
        watch: &Watch,
        mut state: State,
        returned: &mut Vec<State>,
    ) -> Step {
        let bound = watch.binding().unwrap_or_default();
        self.spend(outcomes.iter().map(|outcome| 1 + outcome.effect.writes.len() as u64).sum())?;
        let imported = self.import(frame, call, &mut state, outcomes, bound);
        let mut guards = vec![Set::NONE; outcomes.len()];
        let mut later = Set::NONE;
        for (index, own) in imported.iter().enumerate().rev().filter(|(_, own)| state.path.meets(&own.when)) {
            let contested = own.when.and(&later);
            let yields = if contested.is_none() {
                contested
            } else {
                contested.and(&self.room.space.choice(call.id.then(("outcome", index))))
            };
            guards[index] = own.when.minus(&yields);
            later = later.or(&own.when);
        }
        let (path, mut rest, mut arms) = (state.path.clone(), Some(state), Vec::new());
        let mut untaken = Set::ALL;
        for ((outcome, imported), guard) in outcomes.iter().zip(&imported).zip(&guards) {
            let Some(state) = rest.take() else { break };
            let chosen;
            (chosen, rest) = state.split(guard);
            let Some(mut state) = chosen else { continue };
            if self.log.is_some() {
                arms.push((untaken.and(guard), Taken::Target(describe(&outcome.effect.ending))));
                untaken = untaken.minus(guard);
                if matches!(outcome.effect.ending, Ending::Settled(_)) {
                    self.note(frame, &state.path, (call.call.place, &call.call.text), || Happening::Summarised);
                }
            }
            if outcome.effect.watch != Watch::Idle {
                state.watch = Guarded::One(outcome.effect.watch.with_binding(bound.to_vec()));
            }
            self.apply_writes(call, &outcome.effect, imported, &mut state);
            returned.extend(self.leave(frame, call, &outcome.effect.ending, imported, state));
        }
        if arms.len() > 1 {
            self.note(frame, &path, (call.call.place, &call.call.text), || Happening::HiddenChoice(arms));
        }
        Ok(())
    }
}

impl Engine<'_> {
    fn summary(&self, question: &Question) -> Step<Arc<[Outcome]>> {
        let Summaries(all) = &self.summaries;
        let known = all.read().unwrap_or_else(PoisonError::into_inner).get(question).cloned();
        known.unwrap_or_else(|| {
            let outcomes = self.summarise(question);
            all.write().unwrap_or_else(PoisonError::into_inner).insert(question.clone(), outcomes.clone());
            outcomes
        })
    }

    fn summarise(&self, question: &Question) -> Step<Arc<[Outcome]>> {
        let (scope, mut space) = (Scope::enter(), Space::default());
        let mut steps = if question.watch == Watch::Idle { self.budget / VALUE_SHARE } else { self.budget };
        let room = Room { scope: &scope, space: &mut space, steps: &mut steps };
        let mut walker = Walker::new(self, room, None, question.key, Purpose::Decide);
        walker.only_values = question.watch == Watch::Idle;
        let demand = Demand { key: question.key, effects: true, start: None };
        let mut frame = walker.frame(question.callee, demand, question.context, Id::default());
        let state = walker.entry_state(&frame, question.watch.clone(), &question.known);
        walker.run(&mut frame, state)?;
        Ok(walker.leaves(frame, true)?.into_iter().map(|leaf| leaf.outcome).collect())
    }
}

/// The watch with a placeholder for each object that only the caller can name.
fn abstracted(watch: &Watch) -> Watch {
    let placeholder = |(index, term): (usize, &Term)| match term.is_closed() {
        true => term.clone(),
        false => Term::new(Kind::Input(Input::Bound(index), Range::ALL)),
    };
    watch.with_binding(watch.binding().unwrap_or_default().iter().enumerate().map(placeholder).collect())
}

/// Whether an outcome does something for the rule that an explanation should show.
fn has_news(outcome: &Outcome, before: &Watch) -> bool {
    match &outcome.effect.ending {
        Ending::Settled(truths) => !truths.contains(&Truth::Excused),
        Ending::Threw(_) => *before != Watch::Idle,
        _ => outcome.effect.watch != *before,
    }
}

fn describe(ending: &Ending) -> String {
    match ending {
        Ending::Returned(Some(result)) => {
            result.as_int().map_or("a path that returns".into(), |value| format!("a path that returns {value}"))
        }
        Ending::Returned(None) | Ending::Entered => "a path that returns".into(),
        Ending::Threw(_) => "a path that throws".into(),
        Ending::Halted => "a path that halts".into(),
        Ending::Settled(_) => "a path that settles the rule".into(),
    }
}
