//! Summaries of large callees. Each is walked once for a state of the rule, and its outcomes serve every such call.
//!
//! A summary depends on nothing but its [`Question`], so it does not matter which root or thread asks first.

use super::calls::Invocation;
use super::context::Context;
use super::endings::{ENDS_THREAD, thread_end};
use super::import::Imported;
use super::log::Happening;
use super::log::Taken;
use super::state::State;
use super::walk::{Frame, Step, Walker};
use super::watch::Past;
use super::{Ending, Engine, LargeCallees, Outcome, Policy, Purpose, Room, Summaries, Watch};
use crate::assume::Uses;
use crate::bdd::{Scope, Set};
use crate::ctl::Truth;
use crate::plan::{Key, Plan, Precision};
use crate::program::{FunctionId, Input};
use crate::values::{Guarded, Id, Kind, Object, Range, Space, Term, Value};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, PoisonError, RwLock};

/// The steps for a summary that is only for values, by precision. Without it, the callee is passed over.
const VALUE_STEPS: [u64; 3] = [500, 2000, 5000];

/// A walk pays this fraction of the steps of a summary that is made for its answers, since others will use it too.
const SHARED_BY: u64 = 8;

/// Any other summary is free up to this many steps.
const FREE_STEPS: u64 = 20_000;
/// Of the rest a walk pays this fraction, or one root could ask for such summaries without end.
const COSTLY_SHARE: u64 = 4;

/// The coarsest summary, which tells whether a callee does anything for the rule, gets this fraction of the budget.
const SCOUT_SHARE: u64 = 10;

/// The most questions that a summary puts to its caller.
const QUESTION_LIMIT: usize = 64;

#[derive(Default)]
pub(super) struct Cache(RwLock<FxHashMap<Question, Step<Arc<Summary>>>>);

/// Which objects of a callee are the watched one. Only its caller can tell, so a first summary takes none to be and
/// lists the questions. If the caller says yes to some, another summary is made with those answers.
#[derive(Default)]
pub(super) struct Inquiry {
    /// Whether the object may be one that the callee itself makes, and hands to the caller.
    pub may_make_object: bool,
    /// Whether the rule is not followed in it.
    pub only_values: bool,
    affirmed: Vec<Term>,
    asked: IndexSet<Term>,
    /// The summaries that the walk has paid for.
    paid: FxHashSet<Id>,
}

struct Summary {
    outcomes: Vec<Outcome>,
    questions: Vec<Term>,
    /// The steps that it took to make.
    steps: u64,
    uses: Uses,
}

/// All that a summary depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Question {
    policy: Policy,
    callee: FunctionId,
    /// The inputs that are constants.
    known: Vec<(Input, Term)>,
    watch: Watch,
    key: Key,
    context: Context,
    /// The questions that the caller has said yes to, sorted.
    affirmed: Vec<Term>,
    may_make_object: bool,
}

impl Question {
    fn most_steps(&self) -> u64 {
        let Policy { steps, precision, .. } = self.policy;
        if self.watch == Watch::Idle { steps.min(precision.pick(VALUE_STEPS)) } else { steps }
    }

    /// Whether an explanation walks the callee in place. An object that it makes would then get another name than the
    /// one that is watched.
    fn is_worth_opening(&self, summary: &Summary) -> bool {
        !self.may_make_object && summary.outcomes.iter().any(|outcome| has_news(outcome, &self.watch))
    }
}

impl Inquiry {
    /// The caller's answer so far, unless there are too many questions to put this one.
    pub fn ask(&mut self, question: Term) -> Option<bool> {
        let answer = self.affirmed.contains(&question);
        let has_room = answer || self.asked.len() < QUESTION_LIMIT || self.asked.contains(&question);
        self.asked.extend(has_room.then_some(question));
        has_room.then_some(answer)
    }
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
        let mut returned = Vec::new();
        let watches =
            if events && !self.is_pardoned(call.site) { state.watch.clone() } else { Guarded::One(Watch::Idle) };
        for (guard, watch) in watches.iter() {
            let Some(state) = state.within(&guard) else { continue };
            let idle = *watch == Watch::Idle;
            if idle && (call.reason != crate::plan::Reason::Values || !self.is_worth_values(callee)) {
                returned.extend(self.skip(frame, call, callee, state)?);
                continue;
            }
            let question = self.question(call, (callee, context), watch, self.policy);
            self.consult(frame, call, question, watch, state, &mut returned)?;
        }
        Ok(self.join(returned))
    }

    /// Whether a coarse summary shows that a call leaves the rule as it is.
    pub fn is_uneventful(
        &mut self,
        frame: &Frame<'a>,
        call: &Invocation<'a>,
        run: (FunctionId, Context),
        state: &mut State,
    ) -> bool {
        // The scout hands nothing out, so it cannot tell that a later root is on what the callee has taken.
        if self.plan.looks_back() && self.plan.has_half(run.0) {
            return false;
        }
        let (precision, steps) = (Precision::Objects, self.engine.budget / SCOUT_SHARE);
        let scout =
            Policy { precision, steps: steps.min(self.policy.steps), large_callees: LargeCallees::Skip, ..self.policy };
        let mut uses = Uses::default();
        let is_uneventful = state.watch.clone().items().filter(|watch| **watch != Watch::Idle).all(|watch| {
            let question = self.question(call, (run.0, Context { result: false, ..run.1 }), watch, scout);
            let is_news = |outcome: &Outcome| match &outcome.effect.ending {
                Ending::Settled(truths) => !truths.contains(&Truth::Excused),
                _ => outcome.effect.watch != question.watch,
            };
            self.summary(&question).and_then(|summary| summary).is_ok_and(|summary| {
                let bound = watch.binding().unwrap_or_default();
                uses.add_all(&summary.uses);
                !summary.outcomes.iter().any(is_news)
                    && self.answer(frame, call, state, &summary.questions, bound).items().all(Vec::is_empty)
            })
        });
        if is_uneventful {
            self.room.space.gate.uses.add_all(&uses);
        }
        is_uneventful
    }

    fn question(
        &self,
        call: &Invocation<'a>,
        (callee, context): (FunctionId, Context),
        watch: &Watch,
        policy: Policy,
    ) -> Question {
        let constant = |(input, value): &(Input, Value)| {
            let term = value.terms.single().filter(|term| term.is_closed())?;
            let names_something = term.object().is_some() || term.as_tag().is_some();
            // A number that was counted up or down would make a new question at each call.
            let is_wanted = match policy.precision {
                Precision::Exact => names_something || !value.computed,
                Precision::Flags | Precision::Local => {
                    !value.computed && !matches!(term.object(), Some(Object::Text(..)))
                }
                Precision::Objects => term.as_tag().is_some(),
            };
            is_wanted.then(|| (*input, term.clone()))
        };
        Question {
            policy,
            callee,
            known: call.inputs.iter().filter_map(constant).collect(),
            watch: abstracted(self.plan, watch),
            key: if *watch == Watch::Idle { Key::Any } else { self.key.portable() },
            context,
            affirmed: Vec::new(),
            may_make_object: self.plan.looks_back() && self.may_come_from(call, watch),
        }
    }

    /// The summary for a question, or why there is none, once the walk has paid for it.
    fn summary(&mut self, question: &Question) -> Step<Step<Arc<Summary>>> {
        let summary = self.engine.summary(question);
        let steps = summary.as_ref().map_or(question.most_steps(), |summary| summary.steps);
        let price = match self.policy.summaries {
            Summaries::Paid => steps,
            // Each set of answers makes another summary, so there is no end to them unless they cost.
            Summaries::Shared if !question.affirmed.is_empty() && summary.is_ok() => steps / SHARED_BY,
            Summaries::Shared => steps.saturating_sub(FREE_STEPS) / COSTLY_SHARE,
        };
        if price > 0 && self.inquiry.paid.insert(Id::default().then(question)) {
            self.spend(price)?;
        }
        Ok(summary)
    }

    /// Answers the questions of a summary until it has no new ones, and then goes on by it.
    fn consult(
        &mut self,
        frame: &mut Frame<'a>,
        call: &Invocation<'a>,
        question: Question,
        watch: &Watch,
        mut state: State,
        returned: &mut Vec<State>,
    ) -> Step {
        let summary = match self.summary(&question)? {
            Ok(summary) => summary,
            Err(exhausted) if *watch != Watch::Idle => return Err(exhausted),
            Err(_) => {
                returned.extend(self.skip(frame, call, question.callee, state)?);
                return Ok(());
            }
        };
        let open: Vec<Term> =
            summary.questions.iter().filter(|own| !question.affirmed.contains(own)).cloned().collect();
        self.spend(open.len() as u64)?;
        let answers = self.answer(frame, call, &mut state, &open, watch.binding().unwrap_or_default());
        for (guard, affirmed) in answers.iter() {
            let Some(state) = state.within(&guard) else { continue };
            if !affirmed.is_empty() {
                let mut affirmed = [&question.affirmed[..], affirmed].concat();
                affirmed.sort();
                self.consult(frame, call, Question { affirmed, ..question.clone() }, watch, state, returned)?;
            } else if self.fuel > 0 && question.is_worth_opening(&summary) {
                returned.extend(self.inline(frame, call, (question.callee, question.context), state)?);
            } else {
                self.room.space.gate.uses.add_all(&summary.uses);
                self.apply(frame, call, &summary.outcomes, watch, state, returned)?;
            }
        }
        Ok(())
    }

    /// Whether a watched object is, or lies behind, something that `call` hands out.
    fn may_come_from(&self, call: &Invocation<'a>, watch: &Watch) -> bool {
        let handed_out = [0, 1, 2, 3].map(|index| call.id.then(super::export::canonical(index)));
        self.inquiry.may_make_object
            || watch.binding().unwrap_or_default().iter().any(|term| term.mentions(&handed_out))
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
        let possible = |own: &Imported| if state.path.meets(&own.when) { own.when.clone() } else { Set::NONE };
        let guards = self.apportion(&imported.iter().map(possible).collect::<Vec<_>>(), call.id.then("outcome"));
        let (path, mut rest, mut arms) = (state.path.clone(), Some(state), Vec::new());
        for ((outcome, imported), guard) in outcomes.iter().zip(&imported).zip(&guards) {
            let Some(state) = rest.take() else { break };
            let chosen;
            (chosen, rest) = state.split(guard);
            let Some(mut state) = chosen else { continue };
            if self.log.is_some() {
                arms.push((guard.clone(), Taken::Hidden(describe(&outcome.effect.ending))));

                if matches!(outcome.effect.ending, Ending::Settled(_)) {
                    self.note(frame, &state.path, (call.call.place, &call.call.text), || Happening::Summarised);
                }
            }
            match (watch, &outcome.effect.watch) {
                (_, Watch::Idle) => {}
                (Watch::Past(own), Watch::Past(callee)) => {
                    state.watch = Guarded::One(Watch::Past(Arc::new(own.then(callee, self.policy.precision))))
                }
                (_, after) => state.watch = Guarded::One(after.with_binding(bound.to_vec())),
            }
            self.note_nesting(&state);
            self.apply_writes(frame, call, &outcome.effect, imported, &mut state);
            returned.extend(self.leave(frame, call, &outcome.effect.ending, imported, state));
        }
        if arms.len() > 1 {
            self.note(frame, &path, (call.call.place, &call.call.text), || Happening::HiddenChoice(arms));
        }
        Ok(())
    }
}

impl Engine<'_> {
    fn summary(&self, question: &Question) -> Step<Arc<Summary>> {
        let Cache(all) = &self.summaries;
        let known = all.read().unwrap_or_else(PoisonError::into_inner).get(question).cloned();
        known.unwrap_or_else(|| {
            let outcomes = self.summarise(question);
            all.write().unwrap_or_else(PoisonError::into_inner).insert(question.clone(), outcomes.clone());
            outcomes
        })
    }

    fn summarise(&self, question: &Question) -> Step<Arc<Summary>> {
        let (scope, mut space) = (Scope::enter(), Space::default());
        let mut steps = question.most_steps();
        let room = Room { scope: &scope, space: &mut space, steps: &mut steps };
        let mut walker =
            Walker::new(self, question.policy, room, (question.callee, None), question.key, Purpose::Decide);
        walker.inquiry = Inquiry {
            may_make_object: question.may_make_object,
            only_values: question.watch == Watch::Idle,
            affirmed: question.affirmed.clone(),
            ..Inquiry::default()
        };
        let mut frame = walker.callee_frame(question.callee, question.context, Id::default());
        let state = walker.entry_state(&frame, question.watch.clone(), &question.known);
        let (before, ran) = (*walker.room.steps, walker.run(&mut frame, state));
        let (name, steps) = (self.plan.program.function_name(question.callee), before - *walker.room.steps);
        log::trace!("{steps} steps for a summary of {name}, {:?}", question.policy.precision);
        ran?;
        let outcomes = walker.leaves(frame, true)?.into_iter().map(|leaf| leaf.outcome).collect();
        let uses = std::mem::take(&mut walker.room.space.gate.uses);
        Ok(Arc::new(Summary { outcomes, questions: walker.inquiry.asked.into_iter().collect(), steps, uses }))
    }
}

/// The watch with a placeholder for each object that only the caller can name. A backward rule starts anew, so that
/// one summary serves whatever came before.
fn abstracted(plan: &Plan<'_>, watch: &Watch) -> Watch {
    let placeholder = |(index, term): (usize, &Term)| match term.is_closed() {
        true => term.clone(),
        false => Term::new(Kind::Input(Input::Bound(index), Range::ALL)),
    };
    let binding = watch.binding().unwrap_or_default().iter().enumerate().map(placeholder).collect();
    match watch {
        Watch::Past(_) => Watch::Past(Arc::new(Past::new(plan, binding))),
        _ => watch.with_binding(binding),
    }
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
        Ending::Threw(thrown) if thread_end(thrown).is_some() => ENDS_THREAD.into(),
        Ending::Threw(_) => "a path that throws".into(),
        Ending::Halted => "a path that halts".into(),
        Ending::Settled(_) => "a path that settles the rule".into(),
    }
}
