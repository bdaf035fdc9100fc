//! Which functions can lead to a call that the rule watches, and on which objects.

use super::sections::keeps_to_itself;
use super::{Key, Plan, Precision};
use crate::assume::{Assumption, Assumptions};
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

/// What a function reaches within each number of steps into a tangle, and last what it reaches at all.
pub(super) type Reaches = [Reach; UNBOUNDED + 1];

const UNBOUNDED: usize = HORIZON as usize + 1;

/// Whether a callee can lead to a watched call.
#[derive(Clone, Copy, PartialEq)]
pub enum Touch {
    /// It cannot.
    No,
    /// It can, but a walk may leave it out under these assumptions.
    Unless(Assumptions),
    /// It can.
    Yes,
}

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
    pub fn touches(&self, site: Site, callee: FunctionId, key: Key, precision: Precision, depth: u8) -> Touch {
        let sees = |all: &FxHashMap<FunctionId, Reaches>, steps: usize, farthest: u8| {
            all.get(&callee).is_some_and(|reaches| reaches[steps].has(self, site, key, farthest))
        };
        if self.program.effects(callee).stops && self.minds_halts() {
            return Touch::Yes;
        } else if !sees(&self.reach, UNBOUNDED, FARTHEST_POINTER) {
            return Touch::No;
        }
        let left = HORIZON.checked_sub(depth + self.step(site, callee)).map(usize::from);
        let skips_pairs = self.nesting.is_some() && precision != Precision::Exact;
        if left.is_some() && skips_pairs && self.may_unbalance(site, callee, key) {
            return Touch::Yes;
        }
        let Some(left) = left.filter(|&left| sees(&self.reach, left, FARTHEST_POINTER)) else {
            return Touch::Unless(Assumption::CallDepth.into());
        };
        let all = if skips_pairs { &self.reach_beyond_pairs } else { &self.reach };
        match () {
            _ if precision == Precision::Exact || sees(all, left, FARTHEST_POINTER - 1) => Touch::Yes,
            _ if sees(all, left, FARTHEST_POINTER) => Touch::Unless(Assumption::DistantObjects.into()),
            _ => Touch::Unless(Assumption::CalleeIsBalanced.into()),
        }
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
            (ArgumentPattern::Bits(bits), Expr::Int(value)) => value & bits != *bits,
            _ => false,
        })
    }

    /// Whether a function can lead to any call that a pattern names.
    pub fn reaches_events(&self, function: FunctionId) -> bool {
        self.eventful[function.index()]
    }

    /// Whether a call is watched, or may be a root, for an object with `key`.
    pub(super) fn is_event(&self, site: Site, key: Key) -> bool {
        self.events.get(&site).is_some_and(|keys| keys.iter().any(|own| own.key.is_none_or(|own| own.may_equal(key))))
    }
}

impl Reach {
    /// Whether a call may be on an object with `key`, as the caller at `site` sees it. Pointers that are further down
    /// than `farthest` do not count.
    fn has(&self, plan: &Plan<'_>, site: Site, key: Key, farthest: u8) -> bool {
        let is_near = |sort: Sort| self.distances[sort as usize].is_some_and(|distance| distance <= farthest);
        let by_address = match key.portable() {
            Key::Address(address) => self.classes.contains(address.class.0),
            Key::Held(_) => is_near(Sort::LeakingAddress),
            _ => is_near(Sort::Address),
        };
        let is_in_family = !matches!(key.portable(), Key::Held(Some(family)) if !self.families.contains(family.0));
        self.objectless
            || by_address
            || is_near(Sort::Any)
            || (is_near(Sort::Held) || is_near(Sort::HeldInFamily) && is_in_family) && key.may_equal(Key::Held(None))
            || self.relative.iter().any(|own| own.at_caller(plan.program, site).may_equal(key))
    }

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

/// What each function reaches. The calls that only open or close a pair count only with `pairs`, and even then not in a
/// function that keeps them to itself.
pub(super) fn of_all(plan: &Plan<'_>, pairs: bool) -> FxHashMap<FunctionId, Reaches> {
    let program = plan.program;
    let (mut all, mut shown) = (FxHashMap::<FunctionId, Reaches>::default(), FxHashMap::default());
    for (site, keys) in
        plan.events.iter().filter(|(site, _)| !plan.is_primitive(program.function(site.function).symbol))
    {
        let mut pairs_show = || *shown.entry(site.function).or_insert_with(|| !keeps_to_itself(plan, site.function));
        for own in keys.iter().filter(|own| own.is_watched && (!own.is_counted || pairs && pairs_show())) {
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
            let (bounded, unbounded) = all.entry(site.function).or_default().split_at_mut(UNBOUNDED);
            let steps = bounded.iter_mut().skip(step).zip(&reaches).chain([(&mut unbounded[0], &reaches[UNBOUNDED])]);
            if steps.fold(false, |grew, (own, theirs)| own.add_callee(plan, site, theirs) || grew) {
                open.insert(ranked(site.function));
            }
        }
    }
    all
}

/// The families of all pointers on which a watched call is made.
pub(super) fn families(plan: &Plan<'_>) -> ClassSet {
    let reaches = || plan.reach.values().map(|reaches| &reaches[UNBOUNDED]);
    let direct = plan.events.values().flatten().filter_map(|own| own.key);
    let keys = direct.chain(reaches().flat_map(|reach| reach.relative.iter().copied()));
    let own = keys.filter_map(|key| if let Key::Held(Some(family)) = key.portable() { Some(family.0) } else { None });
    reaches().fold(own.collect(), |all, reach| all | &reach.families)
}
