//! Walks that only decide, kept as [`Walked`] so that all roots which return to one call in one way share the work.

use super::{Ending, Engine, Exhausted, Grounds, Outcome, Policy, Purpose, Room, Start};
use crate::bdd::Scope;
use crate::ctl::Truth;
use crate::ir::BlockId;
use crate::plan::{Key, Plan};
use crate::program::{FunctionId, Site};
use crate::values::Space;
use rustc_hash::FxHashMap;
use std::sync::{Arc, PoisonError, RwLock};

/// What is left of a walk once its BDDs are gone.
pub struct Walked {
    /// Its outcomes, each with the blocks that return so.
    pub leaves: Vec<(Outcome, Vec<BlockId>)>,
    /// Whether any path made the call that it goes on from.
    pub arrived: bool,
    /// The number of its choices.
    pub choices: usize,
    /// What it rests on.
    pub grounds: Grounds,
}

/// A walk's result, and the steps that it took.
type Attempt = (Result<Arc<Walked>, Exhausted>, u64);

#[derive(Default)]
pub(super) struct Continuations(RwLock<FxHashMap<Continuation, Attempt>>);

type Continuation = (Policy, Site, FunctionId, Outcome, Key, Purpose);

impl Walked {
    /// Whether the formula fails on no path, and is left to no caller of `function`.
    pub fn is_met(&self, plan: &Plan<'_>, function: FunctionId) -> bool {
        let ends_here = plan.only_forbids && plan.callers(function).next().is_none();
        self.leaves.iter().all(|(Outcome { effect, .. }, _)| {
            (ends_here || matches!(effect.ending, Ending::Settled(_)))
                && effect.at_path_end(plan).is_some_and(|truths| !truths.contains(&Truth::Fails))
        })
    }
}

impl Engine<'_> {
    /// Walks with up to `steps`. The answer, and the steps that it is said to take, are the same whoever has asked
    /// before.
    pub fn walked(&self, policy: Policy, start: Start<'_>, key: Key, purpose: Purpose, steps: u64) -> Attempt {
        let Start::Caller { site, callee, outcome } = start else {
            return self.attempt(policy, start, key, purpose, steps);
        };
        let (Continuations(all), identity) =
            (&self.continuations, (policy, site, callee, outcome.clone(), key, purpose));
        let known = all.read().unwrap_or_else(PoisonError::into_inner).get(&identity).cloned();
        match known {
            Some((Err(Exhausted::Steps), spent)) if spent < steps => {}
            Some((_, spent)) if spent > steps => return (Err(Exhausted::Steps), steps),
            Some(attempt) => return attempt,
            None => {}
        }
        let attempt = self.attempt(policy, start, key, purpose, steps);
        all.write().unwrap_or_else(PoisonError::into_inner).insert(identity, attempt.clone());
        attempt
    }

    fn attempt(&self, policy: Policy, start: Start<'_>, key: Key, purpose: Purpose, steps: u64) -> Attempt {
        let (scope, mut space, mut left) = (Scope::enter(), Space::default(), steps);
        let walked = self
            .walk(policy, Room { scope: &scope, space: &mut space, steps: &mut left }, start, key, purpose)
            .map(|walk| {
                let leaves = walk.leaves.into_iter().map(|leaf| (leaf.outcome, leaf.returns)).collect();
                Arc::new(Walked { leaves, arrived: walk.arrived, choices: space.variables(), grounds: walk.grounds })
            });
        (walked, steps - left)
    }
}
