//! Which functions can lead to a call that the rule watches, and on which objects.

use super::{Key, Plan};
use crate::ir::Call;
use crate::program::{FunctionId, Site};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// With more keys than this, a function is taken to reach any object.
const KEY_LIMIT: usize = 256;

/// The keys of the watched calls in a function and its callees.
#[derive(Clone, Default)]
pub(super) struct Reach(FxHashSet<Key>);

impl Plan<'_> {
    /// Whether running `callee` from `site` can lead to a watched call on an object with `key`.
    pub fn touches(&self, site: Site, callee: FunctionId, key: Key) -> bool {
        let reach = self.reach.get(&callee);
        reach.is_some_and(|Reach(keys)| keys.iter().any(|own| own.at_caller(self.program, site).may_equal(key)))
    }

    /// Whether a function can lead to any watched call.
    pub(super) fn reaches_events(&self, function: FunctionId) -> bool {
        self.reach.contains_key(&function)
    }

    /// The keys of the watched patterns that name a call.
    pub(super) fn event_keys(&self, site: Site, call: &Call) -> impl Iterator<Item = Key> {
        let watched = self.all_candidates(site, call).into_iter().filter(|&atom| self.is_watched(atom));
        let named = watched.filter_map(|atom| self.pattern(atom)).filter(|pattern| pattern.name.is_some());
        named.map(move |pattern| self.key_at(site, call, pattern))
    }
}

impl Reach {
    /// Whether anything was new.
    fn add(&mut self, keys: impl IntoIterator<Item = Key>) -> bool {
        if self.0.contains(&Key::Any) {
            return false;
        }
        let before = self.0.len();
        self.0.extend(keys);
        let grew = self.0.len() > before;
        if self.0.len() > KEY_LIMIT || self.0.contains(&Key::Any) {
            self.0 = FxHashSet::from_iter([Key::Any]);
        }
        grew
    }
}

pub(super) fn of_all(plan: &Plan<'_>) -> FxHashMap<FunctionId, Reach> {
    let program = plan.program;
    let mut all = FxHashMap::<FunctionId, Reach>::default();
    for (site, call) in plan.searched_functions().flat_map(|function| program.calls(function)) {
        for key in plan.event_keys(site, call) {
            all.entry(site.function).or_default().add([key]);
        }
    }
    // Callees go first, so that outside cycles each function is passed on once.
    let ranked = |function| (program.cycles().rank(function), function);
    let mut open: BTreeSet<_> = all.keys().copied().map(ranked).collect();
    while let Some((_, callee)) = open.pop_first() {
        let Reach(keys) = all[&callee].clone();
        for site in plan.callers(callee) {
            if all.entry(site.function).or_default().add(keys.iter().map(|key| key.at_caller(program, site))) {
                open.insert(ranked(site.function));
            }
        }
    }
    all
}
