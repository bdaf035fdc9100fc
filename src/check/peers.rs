//! [`Peers`] are the roots of one function on one object. Where there are many, one walk may show that they all hold.
//!
//! Otherwise each would walk the function from its entry, which is quadratic.

use crate::est::{Engine, Purpose, Start};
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

struct Group {
    last: Site,
    size: usize,
    /// The choices of the walk, if all hold.
    choices: OnceLock<Option<usize>>,
}

impl Peers {
    pub fn new(plan: &Plan<'_>) -> Self {
        let mut groups = FxHashMap::default();
        let order = |site: Site| (plan.program.flow(site.function).position(site.block), site.index);
        let roots = if plan.looks_back() { Vec::new() } else { plan.roots() };
        for root in roots {
            let Root::Call(site) = root else { continue };
            let Some(key) = plan.lone_root_key(site) else { continue };
            let group =
                groups.entry((site.function, key)).or_insert(Group { last: site, size: 0, choices: OnceLock::new() });
            (group.last, group.size) = (std::cmp::max_by_key(group.last, site, |&own| order(own)), group.size + 1);
        }
        groups.retain(|_, group| group.size >= MANY);
        Self(groups)
    }

    /// The choices with which `root` and all its peers hold within their function, if they do.
    pub fn hold(&self, engine: &Engine<'_>, root: Root) -> Option<usize> {
        let (Root::Call(site), false) = (root, self.0.is_empty()) else { return None };
        let key = engine.plan.lone_root_key(site)?;
        let group = self.0.get(&(site.function, key))?;
        *group.choices.get_or_init(|| {
            let steps = engine.budget.saturating_mul((group.size / MANY).min(MOST_SHARES) as u64);
            let (walked, _) = engine.walked(Start::Root(Root::Call(group.last)), key, Purpose::Together, steps);
            walked
                .ok()
                .filter(|walk| walk.is_met(&engine.plan, site.function))
                .map(|walk| walk.choices.saturating_sub(group.size))
        })
    }
}
