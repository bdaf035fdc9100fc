//! Unfolds the execution sequence tree of a root, one function at a time, in all NESTs at once.
//!
//! A walk runs forwards through one function and its callees, and merges paths wherever they join. It starts at the
//! function's entry, so the code before the root counts. The formula is advanced at each node; the NESTs in which it
//! is settled leave the walk at once. What is left at the function's end is a few [`Outcome`]s, from which a later
//! walk goes on in each caller. The same form, kept in the [`Engine`], stands in for a large callee.

mod arms;
mod branches;
mod calls;
mod compact;
mod comparisons;
mod context;
mod counters;
mod declared;
mod dispatch;
mod elements;
mod endings;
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
mod pardon;
mod passing;
mod policy;
mod reads;
mod repetition;
mod shared;
mod start;
mod state;
mod summary;
mod unseen;
mod walk;
mod watch;
mod zeroed;

pub use log::{Entry, Happening, Log, Taken};
pub use outcome::{Effect, Ending, Outcome};
pub use pardon::Pardon;
pub use policy::{LargeCallees, Policy, Summaries};
pub use shared::Walked;
pub use watch::{Open, Watch};

use crate::assume::{Assumption, Assumptions, Use, Uses};
use crate::bdd::{Path, Scope, Set};
use crate::ir::BlockId;
use crate::plan::{Key, Plan, Region, Root};
use crate::program::{Class, FunctionId, Site};
use crate::values::Space;
use std::rc::Rc;

/// What the walks of one rule share, across threads.
pub struct Engine<'p> {
    /// The rule and the program.
    pub plan: Plan<'p>,
    /// The exact passes of a loop and levels of a recursion.
    pub unroll: u32,
    /// The steps that one root may take under the costliest policy.
    pub budget: u64,
    /// What the user lets any policy assume.
    pub allowed: Assumptions,
    surveys: arms::Surveys,
    summaries: summary::Cache,
    continuations: shared::Continuations,
    pardons: pardon::Pardons,
}

/// Where the rule comes into a walk.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// At the root.
    Root(Root),
    /// At the root of a region, wherever this one of its entry points gets to it.
    Entry(&'a Region, FunctionId),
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
    /// What it rests on.
    pub grounds: Grounds,
}

/// What the result of a walk rests on.
#[derive(Clone, Default)]
pub struct Grounds {
    /// The assumptions that it has made.
    pub uses: Uses,
    /// The kinds of cell that it has taken to be unchanged, for a reason that may not kill an arm.
    pub trusted: Vec<(Class, Use)>,
    /// Whether it has opened an arm.
    pub has_open_arms: bool,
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
    /// Too many calls break the rule.
    #[error("more calls break the rule than are listed")]
    Breaches,
    /// It cannot go on without an assumption that is not allowed.
    #[error("it cannot be decided without assuming `{}`", .0.name())]
    Needs(Assumption),
    /// The walk that explains a failure did not find it again.
    #[error("a failure was seen, but no path to it could be confirmed")]
    Unconfirmed,
}

impl Grounds {
    /// Adds those of another walk.
    pub fn add(&mut self, other: &Grounds) {
        self.uses.add_all(&other.uses);
        for new in &other.trusted {
            self.trusted.extend(self.trusted.iter().all(|(class, _)| *class != new.0).then_some(*new));
        }
        self.has_open_arms |= other.has_open_arms;
    }
}

impl Start<'_> {
    /// The root, if the rule comes in there.
    pub fn root(self) -> Option<Root> {
        match self {
            Start::Root(root) | Start::Entry(&Region { root, .. }, _) => Some(root),
            Start::Caller { .. } => None,
        }
    }

    /// The function that is walked.
    pub fn function(self) -> FunctionId {
        match self {
            Start::Root(root) => root.function(),
            Start::Entry(_, function) => function,
            Start::Caller { site, .. } => site.function,
        }
    }

    /// The call of that function at which the rule comes in.
    fn site(self) -> Option<Site> {
        match self {
            Start::Root(Root::Call(site)) | Start::Caller { site, .. } => Some(site),
            Start::Root(Root::Function(_)) | Start::Entry(..) => None,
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
    pub fn new(plan: Plan<'p>, unroll: u32, budget: u64, allowed: Assumptions) -> Self {
        let (surveys, summaries, continuations, pardons) = Default::default();
        Self { plan, unroll, budget, allowed, surveys, summaries, continuations, pardons }
    }

    /// Walks the function of `start`, watching the object with `key`.
    pub fn walk(
        &self,
        policy: Policy,
        room: Room<'_>,
        start: Start<'_>,
        key: Key,
        purpose: Purpose,
    ) -> Result<Walk, Exhausted> {
        let before = *room.steps;
        let own = Room { scope: room.scope, space: room.space, steps: room.steps };
        let walk = start::walk(self, policy, own, start, key, purpose);
        let name = self.plan.program.function_name(start.function());
        ::log::trace!("{} steps for a walk of {name}, {:?}, {purpose:?}", before - *room.steps, policy.precision);
        walk
    }
}
