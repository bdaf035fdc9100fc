//! The [`Budget`] of one root: under which policy each function is walked, and on how many steps.

use crate::est::{Engine, Exhausted, LargeCallees, Policy, Purpose, Start, Walked};
use crate::plan::{Key, Precision};
use crate::program::Site;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A caller that can be done without gets this fraction of the steps that are left.
const DISTANT_SHARE: u64 = 50;
/// A coarse walk of a caller gets this fraction of the budget.
const COARSE_SHARE: u64 = 10;
/// A look at the code next to a call gets this fraction of the coarse budget.
const NEARBY_SHARE: u64 = 25;

type Attempt = Result<Arc<Walked>, Exhausted>;

/// Spends the budget of one root.
pub(super) struct Budget<'e> {
    /// The steps that are left.
    pub steps: u64,
    /// Those that have been taken. A wrapper gets more for each caller, so they may exceed those of its policy.
    pub spent: u64,
    /// If the search is only there to improve on a verdict that holds, the most steps that it may take in all.
    pub limit: Option<u64>,
    /// The choice variables of all walks.
    pub choices: usize,
    engine: &'e Engine<'e>,
    policy: Policy,
    /// The callers that no coarser walk has settled.
    unsettled: FxHashSet<Site>,
    /// The callers in which a coarser walk has stood in, because they are distant and too costly.
    stood_in: FxHashSet<Site>,
}

impl<'e> Budget<'e> {
    pub fn new(engine: &'e Engine<'e>, policy: Policy) -> Self {
        let (unsettled, stood_in) = Default::default();
        Self { steps: policy.steps, spent: 0, limit: None, choices: 0, engine, policy, unsettled, stood_in }
    }

    /// Lets it take no more than `limit` in all, whatever its policy says of a summary.
    pub fn set_limit(&mut self, limit: u64) {
        (self.steps, self.limit) = (limit, Some(limit));
    }

    /// Gives it all its steps again, for a further question about a root whose verdict is known.
    pub fn renew(&mut self) {
        self.steps = self.steps.max(self.policy.steps);
    }

    /// The policy under which the walk from `start` was made.
    pub fn policy_at(&self, start: Start<'_>) -> Policy {
        let is_coarse = matches!(start, Start::Caller { site, .. } if self.stood_in.contains(&site));
        if is_coarse { self.coarse(Precision::Flags) } else { self.policy }
    }

    /// Walks the code next to `start`.
    pub fn nearby(&mut self, start: Start<'_>, key: Key) -> Attempt {
        self.walk(self.policy, start, key, Purpose::Nearby, self.steps)
    }

    /// Walks from `start` under a coarse policy if that settles it, and otherwise under the root's own.
    pub fn cheapest(&mut self, start: Start<'_>, key: Key, is_distant: bool) -> Attempt {
        let (own, may_be_coarse) = (self.policy, self.policy.large_callees == LargeCallees::Skip);
        let (Start::Caller { site, outcome, .. }, true) = (start, may_be_coarse && self.engine.plan.is_monotone())
        else {
            return self.walk(own, start, key, Purpose::Decide, self.steps);
        };
        // A caller that is only asked whether it allows a settled outcome is taken to, if that is costly to learn.
        if outcome.effect.watch.open().is_none() {
            return self.walk(own, start, key, Purpose::Decide, self.steps / DISTANT_SHARE);
        }
        let [objects, flags] = [Precision::Objects, Precision::Flags].map(|precision| self.coarse(precision));
        let coarsely =
            |budget: &mut Self| budget.walk(flags, start, key, Purpose::Decide, flags.steps.min(budget.steps / 4));
        if self.stood_in.contains(&site) {
            return coarsely(self);
        }
        if !self.unsettled.contains(&site) {
            let coarser = [objects, flags].into_iter().filter(|coarse| coarse.precision < own.precision);
            let whole = coarser.map(|coarse| (coarse, Purpose::Decide, coarse.steps));
            let first = (objects, Purpose::Nearby, objects.steps / NEARBY_SHARE);
            // From the call on, there are no earlier passes and other objects to tell apart.
            let last = (own.precision == Precision::Local).then_some((own, Purpose::Nearby, u64::MAX));
            for (policy, purpose, most) in [first].into_iter().chain(whole).chain(last) {
                let walk = self.walk(policy, start, key, purpose, most.min(self.steps / 4));
                if let Some(walk) = walk.ok().filter(|walk| walk.is_met(&self.engine.plan, site.function)) {
                    return Ok(walk);
                }
            }
            self.unsettled.insert(site);
        }
        if is_distant && own.precision == Precision::Local {
            let walk = self.walk(own, start, key, Purpose::Decide, self.steps / DISTANT_SHARE);
            let walk = walk.or_else(|_| coarsely(self).inspect(|_| self.stood_in.extend([site])));
            if walk.is_ok() {
                return walk;
            }
        }
        self.walk(own, start, key, Purpose::Decide, self.steps)
    }

    fn coarse(&self, precision: Precision) -> Policy {
        Policy { precision, steps: self.policy.steps.min(self.engine.budget / COARSE_SHARE), ..self.policy }
    }

    fn walk(&mut self, policy: Policy, start: Start<'_>, key: Key, purpose: Purpose, most: u64) -> Attempt {
        let most = self.limit.map_or(most, |limit| limit.saturating_sub(self.spent).min(most));
        let (walked, spent) = self.engine.walked(policy, start, key, purpose, most);
        (self.steps, self.spent) = (self.steps - spent, self.spent + spent);
        self.choices += walked.as_ref().map_or(0, |walked| walked.choices);
        walked
    }
}
