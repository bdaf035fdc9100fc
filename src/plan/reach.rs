//! Which functions can lead to a call that the rule watches, and on which objects.

use super::{Key, Plan, Precision};
use crate::ir::{Callee, Expr};
use crate::program::{Class, ClassSet, FunctionId, Site};
use crate::spec::{ArgumentPattern, CallPattern, Number};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;

/// How many calls down a coarse walk looks for the watched object in a pointer that its callers know nothing of. A
/// dispatch counts twice. Further down, the two can hardly ever be shown to be equal.
const FARTHEST_POINTER: u8 = 3;

/// How far a walk goes into a tangle, or out of it towards the callers, in [steps](Plan::step).
pub const HORIZON: u8 = 4;

/// What a function reaches within each number of steps into a tangle.
pub(super) type Reaches = [Reach; HORIZON as usize + 1];

/// The objects of each call that a pattern names.
pub(super) type Events = IndexMap<Site, Vec<EventKey>, FxBuildHasher>;

/// The object that one pattern speaks of at a call.
pub(super) struct EventKey {
    /// None if the pattern names no object.
    key: Option<Key>,
    /// Whether the pattern is in the formula, rather than the root's.
    is_watched: bool,
    /// Whether it matters only for how often the object is held.
    is_counted: bool,
}

/// The keys of the watched calls in a function and its callees.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Reach {
    /// Whether one names no object.
    objectless: bool,
    /// Those that depend on what the caller passes.
    relative: Vec<Key>,
    /// The classes of the fields and globals.
    classes: ClassSet,
    /// The families of the pointers.
    families: ClassSet,
    /// The distance of the nearest key of each [`Sort`].
    distances: [Option<u8>; 5],
}

/// The keys that a pointer may be equal to.
enum Sort {
    Any,
    Held,
    HeldInFamily,
    LeakingAddress,
    Address,
}

impl Plan<'_> {
    /// Whether running `callee` from `site` can lead to a watched call on an object with `key`. The walk is
    /// `depth` steps into a tangle already.
    pub fn touches(&self, site: Site, callee: FunctionId, key: Key, precision: Precision, depth: u8) -> bool {
        let Some(left) = HORIZON.checked_sub(depth + self.step(site, callee)) else { return false };
        let skips_pairs = self.nesting.is_some() && precision != Precision::Exact;
        if skips_pairs && self.may_unbalance(site, callee, key) {
            return true;
        }
        let all = if skips_pairs { &self.reach_beyond_pairs } else { &self.reach };
        let Some(reaches) = all.get(&callee) else { return false };
        let reach = &reaches[usize::from(left)];
        let is_near = |sort: Sort| {
            reach.distances[sort as usize]
                .is_some_and(|distance| precision == Precision::Exact || distance < FARTHEST_POINTER)
        };
        let by_address = match key.portable() {
            Key::Address(address) => reach.classes.contains(address.class.0),
            Key::Held(_) => is_near(Sort::LeakingAddress),
            _ => is_near(Sort::Address),
        };
        let is_in_family = !matches!(key.portable(), Key::Held(Some(family)) if !reach.families.contains(family.0));
        reach.objectless
            || by_address
            || is_near(Sort::Any)
            || (is_near(Sort::Held) || is_near(Sort::HeldInFamily) && is_in_family) && key.may_equal(Key::Held(None))
            || reach.relative.iter().any(|own| own.at_caller(self.program, site).may_equal(key))
    }

    /// Whether a field or global is seen to hold an object of the rule. A coarse walk keeps what is stored there.
    pub fn may_hold_object(&self, class: Class) -> bool {
        // The families are sorted out for the whole program at the first question.
        !self.object_families.is_empty()
            && self.program.family(class).is_some_and(|family| self.object_families.contains(family.0))
    }

    /// Whether a call has a constant where `pattern` asks for another.
    fn has_other_number(&self, site: Site, pattern: &CallPattern) -> bool {
        pattern.pairs(&self.program.call(site).args).any(|(own, arg)| match (own, &arg.value) {
            (ArgumentPattern::Number(Number::Literal(number @ 0..)), Expr::Int(value)) => value != number,
            _ => false,
        })
    }

    /// Whether a function can lead to any watched call.
    pub(super) fn reaches_events(&self, function: FunctionId) -> bool {
        self.reach.contains_key(&function)
    }

    /// Whether a call is watched, or may be a root, for an object with `key`.
    pub(super) fn is_event(&self, site: Site, key: Key) -> bool {
        self.events.get(&site).is_some_and(|keys| keys.iter().any(|own| own.key.is_none_or(|own| own.may_equal(key))))
    }
}

impl Reach {
    fn add(&mut self, key: Option<Key>) {
        match key {
            None => self.objectless = true,
            Some(Key::Any) => self.distances[Sort::Any as usize] = Some(0),
            Some(Key::Held(None)) => self.distances[Sort::Held as usize] = Some(0),
            Some(Key::Held(Some(family))) => {
                self.families.insert(family.0);
                self.distances[Sort::HeldInFamily as usize] = Some(0);
            }
            Some(Key::Address(address)) => {
                self.classes.insert(address.class.0);
                self.distances[Sort::Address as usize] = Some(0);
                if address.leaks {
                    self.distances[Sort::LeakingAddress as usize] = Some(0);
                }
            }
            Some(key) => self.relative.extend((!self.relative.contains(&key)).then_some(key)),
        }
    }

    /// Adds what a callee reaches, and tells whether anything was new.
    fn add_callee(&mut self, plan: &Plan<'_>, site: Site, callee: &Reach) -> bool {
        let measure =
            |own: &Reach| (own.objectless, own.relative.len(), own.classes.len(), own.families.len(), own.distances);
        let before = measure(self);
        let step = if matches!(plan.program.call(site).callee, Callee::Direct(_)) { 1 } else { 2 };
        let nearer = |own: Option<u8>, theirs: Option<u8>| {
            own.into_iter().chain(theirs.map(|distance| FARTHEST_POINTER.min(distance + step))).min()
        };
        self.distances.iter_mut().zip(callee.distances).for_each(|(own, theirs)| *own = nearer(*own, theirs));
        self.objectless |= callee.objectless;
        self.classes |= &callee.classes;
        self.families |= &callee.families;
        callee.relative.iter().for_each(|key| self.add(Some(key.at_caller(plan.program, site))));
        measure(self) != before
    }
}

/// The calls that the rule's patterns name, in the program's order.
pub(super) fn events(plan: &Plan<'_>) -> Events {
    let calls = plan.program.function_ids().flat_map(|function| plan.program.calls(function));
    let (paired, in_formula) = (plan.paired_atoms(), plan.automaton.literals(plan.formula));
    let is_counted = |atom| plan.counts_pairs || paired.contains(&atom) && !in_formula.contains(&(atom, false));
    let with_atoms = calls.map(|(site, call)| (site, call, plan.all_candidates(site, call)));
    let keys = with_atoms.filter(|(.., atoms)| !atoms.is_empty()).map(|(site, call, atoms)| {
        let watched = atoms.into_iter().filter(|&atom| plan.is_watched(atom));
        let watched = watched.filter_map(|atom| {
            let pattern = plan.pattern(atom).filter(|own| own.name.is_some() && !plan.has_other_number(site, own))?;
            Some(EventKey {
                key: plan.operand_key(site, call, pattern),
                is_watched: true,
                is_counted: is_counted(atom),
            })
        });
        let roots = plan.anchors_at(site, call).map(|pattern| plan.key_at(site, call, pattern));
        (
            site,
            watched
                .chain(roots.map(|key| EventKey { key: Some(key), is_watched: false, is_counted: false }))
                .collect::<Vec<_>>(),
        )
    });
    keys.filter(|(_, keys)| !keys.is_empty()).collect()
}

/// What each function reaches. Without `pairs`, the calls that only open or close a pair do not count.
pub(super) fn of_all(plan: &Plan<'_>, pairs: bool) -> FxHashMap<FunctionId, Reaches> {
    let program = plan.program;
    let mut all = FxHashMap::<FunctionId, Reaches>::default();
    for (site, keys) in
        plan.events.iter().filter(|(site, _)| !plan.is_primitive(program.function(site.function).symbol))
    {
        for own in keys.iter().filter(|own| own.is_watched && (pairs || !own.is_counted)) {
            all.entry(site.function).or_default().iter_mut().for_each(|reach| reach.add(own.key));
        }
    }
    // Callees go first, so that outside cycles each function is passed on once.
    let ranked = |function| (program.cycles().rank(function), function);
    let mut open: BTreeSet<_> = all.keys().copied().map(ranked).collect();
    while let Some((_, callee)) = open.pop_first() {
        let reaches = all[&callee].clone();
        for site in plan.callers(callee) {
            let step = usize::from(plan.step(site, callee));
            if reaches[usize::from(HORIZON) - step] == Reach::default() {
                continue;
            }
            let steps = all.entry(site.function).or_default().iter_mut().skip(step).zip(&reaches);
            if steps.fold(false, |grew, (own, theirs)| own.add_callee(plan, site, theirs) || grew) {
                open.insert(ranked(site.function));
            }
        }
    }
    all
}

/// The families of all pointers on which a watched call is made.
pub(super) fn families(all: &FxHashMap<FunctionId, Reaches>) -> ClassSet {
    let mut families = ClassSet::new();
    for reach in all.values().map(|reaches| &reaches[usize::from(HORIZON)]) {
        families |= &reach.families;
        families.extend(reach.relative.iter().filter_map(|key| match key {
            Key::Member(.., family) => Some(family.0),
            _ => None,
        }));
    }
    families
}
