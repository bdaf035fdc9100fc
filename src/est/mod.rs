//! Unfolds the execution sequence tree of a root, one function at a time, in all NESTs at once.
//!
//! A walk runs forwards through one function and its callees, and merges paths wherever they join. It starts at the
//! function's entry, so the code before the root counts. The formula is advanced at each node; the NESTs in which it
//! is settled leave the walk at once. What is left at the function's end is a few [`Outcome`]s, from which a later
//! walk goes on in each caller. The same form, kept in the [`Engine`], stands in for a large callee.

mod branches;
mod calls;
mod compact;
mod comparisons;
mod context;
mod counters;
mod dispatch;
mod escapes;
mod eval;
mod events;
mod export;
mod identity;
mod import;
mod limits;
mod log;
mod loops;
mod nearby;
mod outcome;
mod shared;
mod start;
mod state;
mod summary;
mod sweeps;
mod unseen;
mod walk;
mod watch;
mod zeroed;

pub use log::{Entry, Happening, Log};
pub use outcome::{Effect, Ending, Outcome};
pub use shared::Walked;
pub use watch::{Open, Watch};

use crate::bdd::{Path, Scope, Set};
use crate::ir::BlockId;
use crate::plan::{Key, Plan, Precision, Root};
use crate::program::{FunctionId, Site};
use crate::values::Space;
use std::rc::Rc;
use std::sync::Arc;

/// What the walks of one rule share, across threads.
pub struct Engine<'p> {
    /// The rule and the program.
    pub plan: Arc<Plan<'p>>,
    /// How many values its walks follow.
    pub precision: Precision,
    /// The exact passes of a loop and levels of a recursion.
    pub unroll: u32,
    /// The steps that one root, or one summary, may take.
    pub budget: u64,
    /// Whether it gives the code the benefit of the doubt where a walk has lost track of a value.
    pub is_lenient: bool,
    /// Whether it gives up rather than pass over a callee that matters.
    pub is_thorough: bool,
    /// An engine whose summaries tell more cheaply whether a callee does anything for the rule.
    scout: Option<Arc<Engine<'p>>>,
    summaries: summary::Summaries,
    continuations: shared::Continuations,
}

/// Where the rule comes into a walk.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// At the root.
    Root(Root),
    /// At a call, whose callee holds the root and has ended with this outcome.
    Caller {
        /// The call.
        site: Site,
        /// The function that it runs.
        callee: FunctionId,
        /// How that ended.
        outcome: &'a Outcome,
    },
}

/// What a walk is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To reach a verdict.
    Decide,
    /// To see whether the code next to the root settles it.
    Nearby,
    /// To see whether the roots of the function on one object all hold, from this one up to the start.
    Together(Site),
    /// To explain one. The walk keeps a [`Log`], and opens large callees again for up to this many steps.
    Explain(u64),
}

/// The result of a walk.
#[derive(Default)]
pub struct Walk {
    /// The ways in which it ends. Their NESTs are disjoint.
    pub leaves: Vec<Leaf>,
    /// Where the start lies in a loop, the choices that say in which pass it counts.
    pub selectors: Vec<Set>,
    /// Whether any path made the call that it goes on from, whatever the outcome asks of its inputs.
    pub arrived: bool,
}

/// One way in which a walk ends.
pub struct Leaf {
    /// What the NESTs have in common.
    pub outcome: Outcome,
    /// The NESTs.
    pub paths: Vec<Path>,
    /// The blocks from which they return.
    pub returns: Vec<BlockId>,
    /// What happened in the walk; empty unless it was to explain.
    pub log: Rc<Log>,
}

/// Why a walk gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Exhausted {
    /// Too many steps.
    #[error("it needs more steps than the budget allows; raise it with --budget")]
    Steps,
    /// A BDD grew too large.
    #[error("its conditions are related in too many ways for one decision diagram")]
    Diagram,
    /// The formula grew too large.
    #[error("the formula leaves too many alternatives open")]
    Formula,
    /// The walks of a backward rule did not agree on the object.
    #[error("the object that the root names could not be pinned down")]
    Object,
    /// A tree that is needed as a whole is too large.
    #[error("it has too many callers to unfold them all")]
    Callers,
    /// The walk that explains a failure did not find it again.
    #[error("a failure was seen, but no path to it could be confirmed")]
    Unconfirmed,
}

impl Start<'_> {
    /// The function that is walked.
    pub fn function(self) -> FunctionId {
        match self {
            Start::Root(root) => root.function(),
            Start::Caller { site, .. } => site.function,
        }
    }

    fn site(self) -> Option<Site> {
        match self {
            Start::Root(Root::Call(site)) | Start::Caller { site, .. } => Some(site),
            Start::Root(Root::Function(_)) => None,
        }
    }
}

/// The variables of a walk, and the steps that are left to its root.
pub struct Room<'a> {
    /// The innermost scope.
    pub scope: &'a Scope,
    /// The tests made so far. Walks of one call site that share it share their choices.
    pub space: &'a mut Space,
    /// The steps that are left.
    pub steps: &'a mut u64,
}

impl<'p> Engine<'p> {
    /// An engine with nothing summarised yet.
    pub fn new(plan: Arc<Plan<'p>>, precision: Precision, unroll: u32, budget: u64) -> Self {
        Self {
            plan,
            precision,
            unroll,
            budget,
            is_lenient: false,
            is_thorough: false,
            scout: None,
            summaries: Default::default(),
            continuations: Default::default(),
        }
    }

    /// The same engine, which asks `scout` before it summarises a callee.
    pub fn with_scout(self, scout: Arc<Engine<'p>>) -> Self {
        Self { scout: Some(scout), ..self }
    }

    /// The same engine, but [lenient](Self::is_lenient).
    pub fn lenient(self) -> Self {
        Self { is_lenient: true, ..self }
    }

    /// The same engine, but one that gives up rather than pass over a callee that matters.
    pub fn thorough(self) -> Self {
        Self { is_thorough: true, ..self }
    }

    /// Walks the function of `start`, watching the object with `key`.
    pub fn walk(&self, room: Room<'_>, start: Start<'_>, key: Key, purpose: Purpose) -> Result<Walk, Exhausted> {
        let before = *room.steps;
        let walk =
            start::walk(self, Room { scope: room.scope, space: room.space, steps: room.steps }, start, key, purpose);
        let name = self.plan.program.function_name(start.function());
        ::log::trace!("{} steps for a walk of {name}, {:?}, {purpose:?}", before - *room.steps, self.precision);
        walk
    }
}
