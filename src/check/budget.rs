//! The [`Budget`] of one root: which engine walks each function, and on how many steps.

use crate::est::{Engine, Exhausted, Purpose, Start, Walked};
use crate::plan::{Key, Precision};
use crate::program::Site;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A caller that can be done without gets this fraction of the steps that are left.
const DISTANT_SHARE: u64 = 50;
/// A look at the code next to a call gets this fraction of the coarse budget.
const NEARBY_SHARE: u64 = 25;

type Attempt = Result<Arc<Walked>, Exhausted>;

/// Spends the budget of one root.
pub(super) struct Budget<'e> {
    /// The steps that are left.
    pub steps: u64,
    /// The choice variables of all walks.
    pub choices: usize,
    engine: &'e Engine<'e>,
    /// The engines that may settle a caller more cheaply, coarsest first. The last stands in for a distant caller
    /// that is too costly.
    coarse: &'e [Arc<Engine<'e>>],
    /// The callers that it has failed to settle.
    unsettled: FxHashSet<Site>,
    /// The callers in which it has stood in.
    stood_in: FxHashSet<Site>,
}

impl<'e> Budget<'e> {
    pub fn new(engine: &'e Engine<'e>, coarse: &'e [Arc<Engine<'e>>]) -> Self {
        let (unsettled, stood_in) = Default::default();
        Self { steps: engine.budget, choices: 0, engine, coarse, unsettled, stood_in }
    }

    /// The engine that has walked from `start`.
    pub fn engine_at(&self, start: Start<'_>) -> &'e Engine<'e> {
        let is_coarse = matches!(start, Start::Caller { site, .. } if self.stood_in.contains(&site));
        self.coarse.last().filter(|_| is_coarse).map_or(self.engine, |coarse| coarse)
    }

    /// Walks the code next to `start`.
    pub fn nearby(&mut self, start: Start<'_>, key: Key) -> Attempt {
        self.walk(self.engine, start, key, Purpose::Nearby, self.steps)
    }

    /// Walks from `start` with a coarse engine if that settles it, and otherwise with the root's own.
    pub fn cheapest(&mut self, start: Start<'_>, key: Key, is_distant: bool) -> Attempt {
        let ([coarse, .., finest], Start::Caller { site, outcome, .. }) = (self.coarse, start) else {
            return self.walk(self.engine, start, key, Purpose::Decide, self.steps);
        };
        // A caller that is only asked whether it allows a settled outcome is taken to, if that is costly to learn.
        if outcome.effect.watch.open().is_none() {
            return self.walk(self.engine, start, key, Purpose::Decide, self.steps / DISTANT_SHARE);
        }
        let coarsely =
            |budget: &mut Self| budget.walk(finest, start, key, Purpose::Decide, finest.budget.min(budget.steps / 4));
        if self.stood_in.contains(&site) {
            return coarsely(self);
        }
        if !self.unsettled.contains(&site) {
            let coarser = self.coarse.iter().filter(|own| own.precision < self.engine.precision);
            let whole = coarser.map(|own| (&**own, Purpose::Decide, own.budget));
            let first = (&**coarse, Purpose::Nearby, coarse.budget / NEARBY_SHARE);
            // From the call on, there are no earlier passes and other objects to tell apart.
            let last = (self.engine.precision == Precision::Local).then_some((self.engine, Purpose::Nearby, u64::MAX));
            for (own, purpose, most) in [first].into_iter().chain(whole).chain(last) {
                let walk = self.walk(own, start, key, purpose, most.min(self.steps / 4));
                if let Some(walk) = walk.ok().filter(|walk| walk.is_met(&own.plan, site.function)) {
                    return Ok(walk);
                }
            }
            self.unsettled.insert(site);
        }
        if is_distant && self.engine.precision == Precision::Local {
            let own = self.walk(self.engine, start, key, Purpose::Decide, self.steps / DISTANT_SHARE);
            let walk = own.or_else(|_| coarsely(self).inspect(|_| self.stood_in.extend([site])));
            if walk.is_ok() {
                return walk;
            }
        }
        self.walk(self.engine, start, key, Purpose::Decide, self.steps)
    }

    fn walk(&mut self, engine: &Engine<'_>, start: Start<'_>, key: Key, purpose: Purpose, most: u64) -> Attempt {
        let (walked, spent) = engine.walked(start, key, purpose, most);
        self.steps -= spent;
        self.choices += walked.as_ref().map_or(0, |walked| walked.choices);
        walked
    }
}
