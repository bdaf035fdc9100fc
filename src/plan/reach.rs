//! Which functions can lead to a call that the rule watches, and on which objects.

use super::{Key, Plan, Precision};
use crate::ir::{Call, Callee};
use crate::program::{ClassSet, FunctionId, Site};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// How many calls down a coarse walk looks for the watched object in a pointer that its callers know nothing of. A
/// dispatch counts twice. Further down, the two can hardly ever be shown to be equal.
const FARTHEST_POINTER: u8 = 3;

/// The keys of the watched calls in a function and its callees.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Reach {
    /// Whether one names no object.
    objectless: bool,
    /// Those that depend on what the caller passes.
    relative: Vec<Key>,
    /// The classes of the fields and globals, and those of them that a pointer can hold.
    classes: ClassSet,
    leaking: bool,
    /// The distance of the nearest [`Key::Held`] and [`Key::Any`].
    held: Option<u8>,
    any: Option<u8>,
}

impl Plan<'_> {
    /// Whether running `callee` from `site` can lead to a watched call on an object with `key`.
    pub fn touches(&self, site: Site, callee: FunctionId, key: Key, precision: Precision) -> bool {
        let Some(reach) = self.reach.get(&callee) else { return false };
        let is_near = |distance: Option<u8>| {
            distance.is_some_and(|distance| precision == Precision::Exact || distance < FARTHEST_POINTER)
        };
        let by_address = match key.portable() {
            Key::Address(address) => reach.classes.contains(address.class.0),
            Key::Held => reach.leaking,
            _ => !reach.classes.is_empty(),
        };
        reach.objectless
            || by_address
            || is_near(reach.any)
            || is_near(reach.held) && key.may_equal(Key::Held)
            || reach.relative.iter().any(|own| own.at_caller(self.program, site).may_equal(key))
    }

    /// Whether a function can lead to any watched call.
    pub(super) fn reaches_events(&self, function: FunctionId) -> bool {
        self.reach.contains_key(&function)
    }

    /// The keys of the watched patterns that name a call; none for one that names no object.
    pub(super) fn event_keys(&self, site: Site, call: &Call) -> impl Iterator<Item = Option<Key>> {
        let watched = self.all_candidates(site, call).into_iter().filter(|&atom| self.is_watched(atom));
        let named = watched.filter_map(|atom| self.pattern(atom)).filter(|pattern| pattern.name.is_some());
        named.map(move |pattern| self.operand_key(site, call, pattern))
    }
}

impl Reach {
    fn add(&mut self, key: Option<Key>) {
        match key {
            None => self.objectless = true,
            Some(Key::Any) => self.any = Some(0),
            Some(Key::Held) => self.held = Some(0),
            Some(Key::Address(address)) => {
                self.classes.insert(address.class.0);
                self.leaking |= address.leaks;
            }
            Some(key) => self.relative.extend((!self.relative.contains(&key)).then_some(key)),
        }
    }

    /// Adds what a callee reaches, and tells whether anything was new.
    fn add_callee(&mut self, plan: &Plan<'_>, site: Site, callee: &Reach) -> bool {
        let measure = |own: &Reach| (own.objectless, own.relative.len(), own.classes.len(), own.leaking, own.held, own.any);
        let before = measure(self);
        let step = if matches!(plan.program.call(site).callee, Callee::Direct(_)) { 1 } else { 2 };
        let nearer = |own: Option<u8>, theirs: Option<u8>| {
            own.into_iter().chain(theirs.map(|distance| FARTHEST_POINTER.min(distance + step))).min()
        };
        (self.held, self.any) = (nearer(self.held, callee.held), nearer(self.any, callee.any));
        (self.objectless, self.leaking) = (self.objectless || callee.objectless, self.leaking || callee.leaking);
        self.classes |= &callee.classes;
        callee.relative.iter().for_each(|key| self.add(Some(key.at_caller(plan.program, site))));
        measure(self) != before
    }
}

pub(super) fn of_all(plan: &Plan<'_>) -> FxHashMap<FunctionId, Reach> {
    let program = plan.program;
    let mut all = FxHashMap::<FunctionId, Reach>::default();
    for (site, call) in plan.searched_functions().flat_map(|function| program.calls(function)) {
        for key in plan.event_keys(site, call) {
            all.entry(site.function).or_default().add(key);
        }
    }
    // Callees go first, so that outside cycles each function is passed on once.
    let ranked = |function| (program.cycles().rank(function), function);
    let mut open: BTreeSet<_> = all.keys().copied().map(ranked).collect();
    while let Some((_, callee)) = open.pop_first() {
        let reach = all[&callee].clone();
        for site in plan.callers(callee) {
            if all.entry(site.function).or_default().add_callee(plan, site, &reach) {
                open.insert(ranked(site.function));
            }
        }
    }
    all
}
