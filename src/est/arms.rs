//! Opens the arms that only an assumption about unseen writes would kill.
//!
//! Such an assumption may make two tests agree, but the programmer wrote each test because it can go both ways. So a
//! walk that has relied on one is followed by a [`Survey`] of its function, with no root. Where that never takes an
//! arm whose test reads such a cell, the walk runs again, and the cell may then have changed on the way to that arm.

use super::log::Happening;
use super::state::State;
use super::walk::{Frame, Walker};
use super::{Engine, Policy, Purpose, Room, Watch};
use crate::assume::Use;
use crate::bdd::{Scope, Set};
use crate::ir::{BlockId, Expr, Instr, LocalId};
use crate::plan::{Demand, Key};
use crate::program::{Class, FunctionId, Site};
use crate::values::{Id, Space};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, PoisonError, RwLock};

/// How often a function is surveyed again, since an arm that is opened may lead to further tests.
const ROUNDS: usize = 4;
/// A survey gets at most this fraction of the budget. Without one, no arm of its function is opened.
const SURVEY_SHARE: u64 = 20;

/// An instruction of the walked function, by the position of its block. The block's end has the last index.
pub(super) type Point = (usize, u32);

/// What a survey is of: a function, as it is sliced for an object and a start.
type Subject = (Policy, FunctionId, Key, Option<Site>);

/// The arms of one function that are open.
#[derive(Clone, Default)]
pub(super) struct Opened {
    /// For each branch, the arms that no NEST takes otherwise.
    dead: FxHashMap<usize, Vec<BlockId>>,
    /// The instructions that read a cell for one of those branches.
    feeding: FxHashMap<Point, usize>,
}

/// What a walk without a root sees of the branches of its function.
#[derive(Default)]
struct Survey {
    taken: FxHashMap<usize, Vec<BlockId>>,
    /// The instructions that have relied on a cell being unchanged.
    trusting: FxHashSet<Point>,
}

/// The part of a walk that has to do with open arms.
#[derive(Default)]
pub(super) struct Arms {
    pub opened: Arc<Opened>,
    /// The instruction that is running, or whose callee is.
    pub at: Point,
    /// The kinds of cell that the walk has taken to be unchanged, for a reason that may not kill an arm.
    pub trusted: Vec<(Class, Use)>,
    /// The NESTs in which a cell has changed for the sake of a branch that is yet to run.
    changes: Vec<(usize, Set, Use)>,
    survey: Option<Survey>,
}

#[derive(Default)]
pub(super) struct Surveys(RwLock<FxHashMap<Subject, Arc<Opened>>>);

impl Arms {
    /// Whether the walk is a survey.
    pub fn is_survey(&self) -> bool {
        self.survey.is_some()
    }
}

impl Opened {
    pub fn is_empty(&self) -> bool {
        self.dead.is_empty()
    }
}

impl<'a> Walker<'a> {
    /// Whether a survey can follow. A walk that begins mid-function sees too little for that.
    pub(super) fn can_open_arms(&self) -> bool {
        self.purpose != Purpose::Nearby
    }

    /// Notes that a cell is read as unchanged. Gives the NESTs in which it has changed all the same, if there are any.
    pub(super) fn doubt_for_open_arm(&mut self, class: Class, reason: Use) -> Option<Set> {
        let arms = &mut self.arms;
        arms.trusted.extend(arms.trusted.iter().all(|(own, _)| *own != class).then_some((class, reason)));
        arms.survey.iter_mut().for_each(|survey| _ = survey.trusting.insert(arms.at));
        let branch = *arms.opened.feeding.get(&arms.at)?;
        let id = self.next_id();
        let changed = self.room.space.choice(id);
        self.arms.changes.push((branch, changed.clone(), reason));
        Some(changed)
    }

    /// The part of `state` that takes an arm. A cell changes only for the sake of a dead one.
    pub(super) fn take_arm(&mut self, frame: &Frame<'a>, from: usize, arm: BlockId, state: State) -> Option<State> {
        if !self.calls.is_empty() {
            return Some(state);
        }
        if let Some(taken) = self.arms.survey.as_mut().map(|survey| survey.taken.entry(from).or_default()) {
            taken.extend((!taken.contains(&arm)).then_some(arm));
        }
        let changes: Vec<_> = self.arms.changes.iter().filter(|(branch, ..)| *branch == from).cloned().collect();
        if self.arms.opened.dead.get(&from).is_none_or(|dead| !dead.contains(&arm)) {
            return changes.iter().try_fold(state, |state, (_, changed, _)| state.within(&changed.not()));
        }
        for (_, changed, reason) in changes {
            if let Some(path) = state.path.and(&changed) {
                self.note(frame, &path, (reason.place, ""), || Happening::Opened(reason));
            }
        }
        Some(state)
    }

    /// Notes that a branch has run.
    pub(super) fn leave_branch(&mut self, position: usize) {
        if self.calls.is_empty() {
            self.arms.changes.retain(|(branch, ..)| *branch != position);
        }
    }
}

impl Engine<'_> {
    /// The open arms of `function`, as it is sliced for `key` and `start`.
    pub(super) fn opened(&self, policy: Policy, function: FunctionId, key: Key, start: Option<Site>) -> Arc<Opened> {
        let (Surveys(all), identity) = (&self.surveys, (policy, function, key, start));
        if let Some(known) = all.read().unwrap_or_else(PoisonError::into_inner).get(&identity) {
            return known.clone();
        }
        let mut opened = Arc::new(Opened::default());
        for _ in 0..ROUNDS {
            let Some(more) = self.survey(identity, &opened).filter(|more| more.feeding.len() > opened.feeding.len())
            else {
                break;
            };
            opened = Arc::new(more);
        }
        all.write().unwrap_or_else(PoisonError::into_inner).insert(identity, opened.clone());
        opened
    }

    fn survey(&self, asked: Subject, known: &Arc<Opened>) -> Option<Opened> {
        let ((policy, function, key, start), scope) = (asked, Scope::enter());
        let (mut space, mut steps) = (Space::default(), policy.steps.min(self.budget / SURVEY_SHARE));
        let room = Room { scope: &scope, space: &mut space, steps: &mut steps };
        let mut walker = Walker::new(self, policy, room, (function, None), key, Purpose::Decide);
        walker.arms = Arms { opened: known.clone(), survey: Some(Survey::default()), ..Arms::default() };
        let demand = Demand { start, ..walker.demand(false, false) };
        let mut frame = walker.frame(function, demand, walker.first_context(false), Id::default());
        let state = walker.entry_state(&frame, Watch::Idle, &[]);
        walker.run(&mut frame, state).ok()?;
        let (survey, mut opened) = (walker.arms.survey?, Opened::clone(known));
        for (&position, taken) in &survey.taken {
            let end = &frame.function.blocks[frame.flow.order[position].index()].end;
            let is_taken = |arm: &BlockId| taken.iter().any(|own| frame.landing(*own) == frame.landing(*arm));
            let dead: Vec<BlockId> = end.targets().into_iter().filter(|arm| !is_taken(arm)).collect();
            if dead.is_empty() || end.condition().is_none_or(|own| own.is_implicit) {
                continue;
            }
            for point in feeding(&frame, position).into_iter().filter(|point| survey.trusting.contains(point)) {
                // An instruction changes a cell for the first dead arm that it feeds.
                let branch = opened.feeding.entry(point).or_insert(position);
                *branch = position.min(*branch);
                opened.dead.entry(position).or_default().extend(&dead);
            }
        }
        Some(opened)
    }
}

/// The end of the block at `position`, and the instructions from which the registers that it tests get their values.
fn feeding(frame: &Frame<'_>, position: usize) -> Vec<Point> {
    let blocks = || frame.flow.order.iter().map(|id| &frame.function.blocks[id.index()]).enumerate();
    let block = &frame.function.blocks[frame.flow.order[position].index()];
    let (mut points, mut locals) = (vec![(position, block.instrs.len() as u32)], IndexSet::<LocalId>::new());
    let add = |locals: &mut IndexSet<LocalId>, root: &Expr| root.walk(&mut |part| locals.extend(part.loaded_local()));
    block.end.operands().into_iter().for_each(|value| add(&mut locals, value));
    let mut next = 0;
    while let Some(&local) = locals.get_index(next) {
        for (position, block) in blocks() {
            for (instr, index) in block.instrs.iter().zip(0..).filter(|(instr, _)| instr.assigned() == Some(local)) {
                points.push((position, index));
                if let Instr::Store { value, .. } = instr {
                    add(&mut locals, value);
                }
            }
        }
        next += 1;
    }
    points
}
