//! [`Peers`] are the roots of one function on one object. Where there are many, one walk may show that they all hold.
//!
//! Otherwise each would walk the function from its entry, which is quadratic. A group that does not hold is halved, so
//! that a few faulty roots do not spoil that for the others.

use crate::assume::{Assumptions, Uses};
use crate::est::{Engine, Policy, Purpose, Start};
use crate::plan::{Key, Plan, Root};
use crate::program::{FunctionId, Site};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// The fewest roots that are walked together.
const MANY: usize = 16;
/// A group gets the budget once for each time that it has so many roots, but no more often than this.
const MOST_SHARES: usize = 16;

/// The large groups of roots of one rule.
pub(super) struct Peers(FxHashMap<(FunctionId, Key), Group>);

/// Roots that follow each other.
struct Group {
    first: Site,
    last: Site,
    size: usize,
    joint: OnceLock<Joint>,
    halves: Vec<Group>,
}

/// What a walk of a whole group shows.
enum Joint {
    /// All hold, with so many choices.
    Hold(usize, Uses),
    /// Some do not, or not within their function.
    Differ,
    /// The walk gave up, as that of a half probably would.
    TooLarge,
}

impl Peers {
    /// Groups `roots`: all those of `plan`, or none.
    pub fn new(plan: &Plan<'_>, roots: &[Root]) -> Self {
        let mut all = FxHashMap::<_, Vec<Site>>::default();
        for root in roots.iter().filter(|_| !plan.looks_back()) {
            if let &Root::Call(site) = root
                && let Some(key) = plan.lone_root_key(site)
            {
                all.entry((site.function, key)).or_default().push(site);
            }
        }
        all.values_mut().for_each(|sites| sites.sort_by_key(|&site| plan.program.order(site)));
        Self(all.into_iter().filter_map(|(owner, sites)| Some((owner, Group::new(&sites)?))).collect())
    }

    /// The choices with which `root` and some of its peers hold within their function, if they do, and the
    /// declarations that this rests on.
    pub fn hold(&self, engine: &Engine<'_>, policy: Policy, root: Root) -> Option<(usize, Uses)> {
        let (Root::Call(site), false) = (root, self.0.is_empty()) else { return None };
        let (key, program) = (engine.plan.lone_root_key(site)?, engine.plan.program);
        let mut group = self.0.get(&(site.function, key))?;
        loop {
            group = match group.joint.get_or_init(|| group.walk(engine, policy, key)) {
                Joint::Hold(choices, uses) => return Some((*choices, uses.clone())),
                Joint::TooLarge => return None,
                Joint::Differ => group.halves.iter().find(|half| program.lies_between(site, half.first, half.last))?,
            };
        }
    }
}

impl Group {
    /// The group of `sites`, if they are many.
    fn new(sites: &[Site]) -> Option<Group> {
        let (&[first, .., last], MANY..) = (sites, sites.len()) else { return None };
        let halves = sites.chunks(sites.len().div_ceil(2)).filter_map(Group::new).collect();
        Some(Group { first, last, size: sites.len(), joint: OnceLock::new(), halves })
    }

    fn walk(&self, engine: &Engine<'_>, policy: Policy, key: Key) -> Joint {
        let policy = policy.without(Assumptions::ALL);
        let steps = policy.steps.saturating_mul((self.size / MANY).min(MOST_SHARES) as u64);
        match engine.walked(policy, Start::Root(Root::Call(self.last)), key, Purpose::Together(self.first), steps).0 {
            Ok(walk) if walk.is_met(&engine.plan, self.last.function) => {
                Joint::Hold(walk.choices.saturating_sub(self.size), walk.grounds.uses.clone())
            }
            Ok(_) => Joint::Differ,
            Err(_) => Joint::TooLarge,
        }
    }
}
