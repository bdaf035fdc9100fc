//! Finds each function's [`Balance`], without a walk: whether it takes an object and keeps it, or only gives one back.
//!
//! A walk that stops at its horizon must not see one half of a pair and miss the other, so such a function is no
//! distance. And a rule that only counts pairs need not look into a large callee that is balanced.

use super::{Key, Plan, Root};
use crate::ctl::AtomId;
use crate::ir::{Callee, Passing, Role, Scalar, SymbolId, Terminator};
use crate::program::{FunctionId, Site, Use, hull};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// How far a half is passed on to callers.
const FARTHEST: u8 = 9;
/// The greatest weight of a function that does little else.
const SHORT: u32 = 400;
/// The most objects of one function that are told apart.
const KEY_LIMIT: usize = 16;
/// The most functions above another that are searched for a helpful call.
const CALLER_LIMIT: usize = 256;
/// How far a surplus of calls is counted.
const SURPLUS_LIMIT: i8 = 4;

/// The least and the most of a count.
type Surplus = (i8, i8);

/// The least and the most by which the helpful events of a function outnumber the others.
struct Surpluses {
    at_returns: Vec<Surplus>,
    anywhere: Surplus,
}

/// What a function does with the objects of a rule.
pub(super) struct Balance {
    /// The objects of its own watched calls, and of its callees' halves.
    keys: Vec<Key>,
    /// Those among them for which such a call helps the rule.
    helped: Vec<Key>,
    /// Those that it keeps or gives back at some return however its tests fall, as an iterator does in turn.
    uneven: Vec<Key>,
    halves: Vec<Half>,
    /// The calls by which it gives back for a while what it must hold on entry, and takes it again.
    pauses: Vec<Site>,
    /// Whether it has a half and hands out a pointer by a parameter, or lends a pointer variable to a callee with a
    /// half.
    passes_objects_out: bool,
}

/// A watched call, or a call of a function that has a half.
struct Event {
    site: Site,
    half: Half,
    /// Whether the code asks the result if it has happened.
    is_optional: bool,
}

/// A watched call that has no counterpart in its function.
#[derive(Clone, Copy, PartialEq)]
struct Half {
    key: Key,
    is_helpful: bool,
    /// Whether every path has it.
    is_certain: bool,
    /// Whether no path has a call of the other kind, so that no related test can make up for it. It is never said of a
    /// handle, since too many of those may be equal.
    is_lone: bool,
    /// How far it has been passed on from the watched call.
    distance: u8,
}

impl Plan<'_> {
    /// Whether a function seems to take an object and keep it, or to give one back.
    pub fn has_half(&self, function: FunctionId) -> bool {
        !self.halves(function).is_empty()
    }

    /// Whether a function does little but take an object or give one back.
    pub fn is_wrapper(&self, function: FunctionId) -> bool {
        self.program.effects(function).weight <= SHORT && self.has_half(function)
    }

    /// Whether a function, or one that it calls, may hand out through a parameter an object that it has taken.
    pub fn passes_objects_out(&self, function: FunctionId) -> bool {
        self.balances.get(&function).is_some_and(|balance| balance.passes_objects_out)
    }

    /// Whether a call is one of a pair by which its function gives back for a while what its caller holds.
    pub fn is_pause(&self, site: Site) -> bool {
        self.balances.get(&site.function).is_some_and(|balance| balance.pauses.contains(&site))
    }

    /// Whether every path through a function takes an object and keeps it, or every one gives it back.
    pub fn has_certain_half(&self, function: FunctionId) -> bool {
        self.halves(function).iter().any(|half| half.is_certain)
    }

    /// Whether another function does nothing for the rule but the opposite of `function`, to the same object or kind of
    /// object. If `function` has no caller, neither may that one.
    pub fn has_counterpart(&self, function: FunctionId) -> bool {
        let is_like = |a: Key, b: Key| match (a.portable(), b.portable()) {
            (Key::Any, Key::Any) => true,
            (Key::Any, _) | (_, Key::Any) => false,
            (a, b) => a.may_equal(b),
        };
        let (program, body) = (self.program, self.program.function(function));
        let has_one_event = program.calls(function).filter(|&(site, _)| self.takes_or_releases(site)).count() == 1;
        let is_one_sided =
            |own: &&Balance| has_one_event || !own.halves.is_empty() && own.halves.iter().all(|half| !half.is_helpful);
        let may_be_called = !program.is_main(function) && !body.synthetic;
        let Some(own) = self.balances.get(&function).filter(|own| may_be_called && is_one_sided(own)) else {
            return false;
        };
        // Nobody calls a constructor or a destructor to make up for a function that is neither.
        let is_plain = |own| program.signature(program.function(own).symbol).is_none_or(|own| own.role == Role::Plain);
        let is_idle = |other| self.is_uncalled(other) || !self.is_uncalled(function);
        let above_roots = self.above_roots.get_or_init(|| self.above(self.roots().into_iter().map(Root::function)));
        self.balances.iter().any(|(&other, theirs)| {
            // A guard that owns nothing only seems to release at its end.
            let conditions = || program.function(other).blocks.iter().filter_map(|block| block.end.condition());
            let is_real = |half: &Half| half.is_certain || conditions().all(|own| !own.is_implicit);
            let undoes =
                |half: &Half| half.is_helpful && own.keys.iter().any(|&key| is_like(half.key, key)) && is_real(half);
            !above_roots[other.index()]
                && theirs.halves.iter().any(undoes)
                && is_idle(other)
                && (is_plain(other) || !is_plain(function))
        })
    }

    fn is_uncalled(&self, function: FunctionId) -> bool {
        self.callers(function).next().is_none() && !self.program.is_main(function)
    }

    /// Whether running `target` from `site` seems to do what the rule waits for.
    pub fn may_help(&self, site: Site, target: SymbolId) -> bool {
        let atoms = self.candidates(site, self.program.call(site), Some(target));
        let halves = self.body(site, target).into_iter().flat_map(|callee| self.halves(callee));
        atoms.into_iter().map(|atom| self.is_helpful(atom)).chain(halves.map(|half| half.is_helpful)).any(|helps| helps)
    }

    /// Whether a call gives an object back: it is what a forward rule waits for, or the root of a backward one.
    pub fn gives_back(&self, site: Site) -> bool {
        let halves =
            self.bodies(site).take(1).filter(|&callee| self.is_wrapper(callee)).flat_map(|callee| self.halves(callee));
        let atoms =
            self.all_candidates(site, self.program.call(site)).into_iter().filter(|&atom| self.is_watched(atom));
        let mut helpful = atoms.map(|atom| self.is_helpful(atom)).chain(halves.map(|half| half.is_helpful));
        helpful.any(|is_helpful| is_helpful != self.looks_back())
    }

    /// Whether a call may take an object or give one back, by itself or in a callee.
    pub fn takes_or_releases(&self, site: Site) -> bool {
        self.events.contains_key(&site) || self.bodies(site).take(1).any(|callee| self.has_half(callee))
    }

    /// How far a call leads into a tangle.
    pub fn step(&self, site: Site, callee: FunctionId) -> u8 {
        let is_direct = matches!(self.program.call(site).callee, Callee::Direct(_));
        if is_direct && self.has_half(callee) { 0 } else { self.program.tangle_step(site, callee) }
    }

    /// Whether running `callee` from `site` may change how often the object with `key` is held.
    pub(super) fn may_unbalance(&self, site: Site, callee: FunctionId, key: Key) -> bool {
        let is_watched = |own: Key| own.at_caller(self.program, site).may_equal(key);
        let is_short = self.program.effects(callee).weight <= SHORT;
        self.balances.get(&callee).is_some_and(|balance| {
            let keys = if is_short { &balance.keys } else { &balance.uneven };
            keys.iter().copied().chain(balance.halves.iter().map(|half| half.key)).any(is_watched)
        })
    }

    /// Whether any function above `function` may do what the rule waits for.
    pub fn may_help_above(&self, function: FunctionId, key: Key) -> bool {
        let mut above = IndexSet::from([(function, key)]);
        let mut next = 0;
        while let Some(&(callee, key)) = above.get_index(next) {
            for site in self.callers(callee) {
                let key = key.at_caller(self.program, site);
                let helps = |balance: &Balance| balance.helped.iter().any(|own| own.may_equal(key));
                if above.len() > CALLER_LIMIT || self.balances.get(&site.function).is_some_and(helps) {
                    return true;
                }
                above.insert((site.function, key));
            }
            next += 1;
        }
        false
    }

    /// The atoms that open or close a pair.
    pub(super) fn paired_atoms(&self) -> Vec<AtomId> {
        let paired = self.nesting.into_iter().flat_map(|(open, close)| [open, close]);
        paired.flat_map(|node| self.automaton.literals(node)).map(|(atom, _)| atom).collect()
    }

    fn halves(&self, function: FunctionId) -> &[Half] {
        self.balances.get(&function).map_or(&[], |balance| &balance.halves)
    }
}

pub(super) fn of_all(plan: &Plan<'_>) -> FxHashMap<FunctionId, Balance> {
    let program = plan.program;
    let ranked = |function| (program.recursions().rank(function), function);
    let mut open: BTreeSet<_> = plan.events.keys().map(|site| ranked(site.function)).collect();
    let (mut all, mut visits) = (FxHashMap::<FunctionId, Balance>::default(), FxHashMap::<FunctionId, u8>::default());
    while let Some((_, function)) = open.pop_first() {
        *visits.entry(function).or_default() += 1;
        let balance = balance(plan, function, &events(plan, function, &all));
        if all.get(&function).map_or(&[][..], |old| &old.halves) != balance.halves {
            let callers = plan.callers(function).filter(|&site| program.is_narrow(site)).map(|site| site.function);
            open.extend(callers.filter(|caller| visits.get(caller).is_none_or(|&count| count < FARTHEST)).map(ranked));
        }
        all.insert(function, balance);
    }
    all
}

fn events(plan: &Plan<'_>, function: FunctionId, known: &FxHashMap<FunctionId, Balance>) -> Vec<Event> {
    let (program, paired, mut events) = (plan.program, plan.paired_atoms(), Vec::new());
    // A rule with no variables speaks of one object, such as a critical section.
    let is_objectless = plan.rule.variables.is_empty() && plan.nesting.is_some();
    let counts = |&atom: &AtomId| plan.is_watched(atom) || plan.anchors.iter().any(|(own, _)| *own == atom);
    for (site, call) in program.calls(function) {
        let mut halves = Vec::new();
        let is_used = call.result_local().is_some_and(|local| program.flow(function).use_of(local) != Use::Ignored);
        for atom in plan.all_candidates(site, call).into_iter().filter(counts) {
            let pattern = plan.pattern(atom);
            let key = pattern.and_then(|pattern| plan.operand_key(site, call, pattern));
            let key = key.or((paired.contains(&atom) || is_objectless).then_some(Key::Any));
            let is_certain = !is_used || pattern.is_none_or(|pattern| pattern.returns.is_none());
            halves.extend(key.map(|key| Half {
                key,
                is_helpful: plan.is_helpful(atom),
                is_certain,
                is_lone: matches!(key, Key::Address(_) | Key::Input(_)),
                distance: 0,
            }));
        }
        for callee in plan.bodies(site).filter(|_| program.is_narrow(site)) {
            for half in known.get(&callee).into_iter().flat_map(|balance| &balance.halves) {
                let is_certain = half.is_certain && program.targets(site).len() <= 1;
                // A half that is not certain is often just two related tests. If it is real, a result tells.
                let step = match () {
                    _ if is_certain => 1,
                    _ if half.is_lone || is_used || program.effects(callee).is_small() => FARTHEST / 3,
                    _ => FARTHEST + 1,
                };
                let key = half.key.at_caller(program, site);
                halves.push(Half { key, is_certain, distance: half.distance + step, ..*half });
            }
        }
        for half in halves {
            let is_same =
                |own: &Event| own.site == site && (own.half.key, own.half.is_helpful) == (half.key, half.is_helpful);
            if !events.iter().rev().take(KEY_LIMIT).any(is_same) {
                events.push(Event { site, half, is_optional: is_used && !half.is_certain });
            }
        }
    }
    events
}

fn balance(plan: &Plan<'_>, function: FunctionId, events: &[Event]) -> Balance {
    let near = || events.iter().filter(|event| event.half.distance <= FARTHEST);
    let mut keys: Vec<Key> = near().map(|event| event.half.key).collect::<IndexSet<_>>().into_iter().collect();
    if keys.len() > KEY_LIMIT {
        keys = vec![Key::Any];
    }
    let (mut uneven, mut pauses) = (Vec::new(), Vec::new());
    let half = |&key: &Key| {
        let own = || near().filter(|event| event.half.key == key || keys == [Key::Any]);
        let (low, high) = surpluses(plan, function, own()).at_returns.into_iter().reduce(hull)?;
        let Surpluses { at_returns: of_like, anywhere } =
            surpluses(plan, function, events.iter().filter(|event| event.half.key.may_equal(key)));
        let never_holds_more = if plan.looks_back() { anywhere.1 == 0 } else { anywhere.0 == 0 };
        if never_holds_more && of_like.iter().all(|&surplus| surplus == (0, 0)) {
            pauses.extend(own().map(|event| event.site));
        }
        // An attempt counts both ways at every return, which hides one that keeps what it has got.
        let may_keep = own().any(|event| event.is_optional) && of_like.iter().any(|(least, most)| least + most != 0);
        uneven.extend((may_keep || of_like.iter().any(|(least, most)| least * most > 0)).then_some(key));
        let (least, most) = of_like.into_iter().reduce(hull)?;
        // A surplus that another path mirrors comes from related tests, which have been let fall any way.
        let is_helpful = ((low + high) * (least + most) > 0).then_some(low + high > 0)?;
        let is_certain = low * high > 0 && own().all(|event| event.half.is_certain);
        let distance =
            own().filter(|event| event.half.is_helpful == is_helpful).map(|event| event.half.distance).min()?;
        let is_lone = own().all(|event| event.half.is_lone && event.half.is_helpful == is_helpful);
        Some(Half { key, is_helpful, is_certain, is_lone, distance })
    };
    let helped: IndexSet<Key> =
        events.iter().filter(|event| event.half.is_helpful).map(|event| event.half.key).collect();
    let halves: Vec<Half> = keys.iter().filter_map(half).collect();
    let lends_pointer = |event: &Event| {
        let mut args = plan.program.call(event.site).args.iter();
        args.any(|arg| arg.passing == Passing::ScalarAddress(Scalar::Pointer))
    };
    let mut outputs = plan.program.flow(function).out_parameters().iter();
    let has_output = !halves.is_empty() && outputs.any(|&(_, scalar)| scalar == Scalar::Pointer);
    let passes_objects_out = has_output || events.iter().any(lends_pointer);
    Balance { helped: helped.into_iter().collect(), halves, pauses, uneven, keys, passes_objects_out }
}

fn surpluses<'e>(plan: &Plan<'_>, function: FunctionId, events: impl Iterator<Item = &'e Event>) -> Surpluses {
    let (body, flow) = (plan.program.function(function), plan.program.flow(function));
    let mut by_position = FxHashMap::<usize, Vec<&Event>>::default();
    events.for_each(|event| by_position.entry(flow.position(event.site.block)).or_default().push(event));
    let mut surplus: Vec<Option<Surplus>> = vec![None; flow.order.len()];
    let (mut open, mut at_returns, mut anywhere) = (BTreeSet::new(), FxHashMap::default(), (0, 0));
    let widen = |range: &mut Option<Surplus>, more: Surplus| {
        let wider = range.map_or(more, |own| hull(own, more));
        range.replace(wider) != Some(wider)
    };
    open.extend(surplus.first_mut().is_some_and(|entry| widen(entry, (0, 0))).then_some(0));
    while let Some(position) = open.pop_first() {
        let Some(mut range) = surplus[position] else { continue };
        for event in by_position.get(&position).into_iter().flatten() {
            let moved =
                |count: i8| (count + if event.half.is_helpful { 1 } else { -1 }).clamp(-SURPLUS_LIMIT, SURPLUS_LIMIT);
            let (low, high) = (moved(range.0), moved(range.1));
            range = if event.is_optional { hull((low, high), range) } else { (low, high) };
            anywhere = hull(anywhere, range);
        }
        let end = &body.blocks[flow.order[position].index()].end;
        if matches!(end, Terminator::Return { .. }) {
            at_returns.insert(position, range);
        }
        let targets = end.targets().into_iter().map(|target| flow.position(target));
        open.extend(targets.filter(|&target| widen(&mut surplus[target], range)));
    }
    Surpluses { at_returns: at_returns.into_values().collect(), anywhere }
}
