//! Finds the wrappers: functions that only take an object, or only give it back.
//!
//! A walk that stops at its horizon must not see one half of a pair and miss the other. So wrappers are no distance.

use super::{Key, Plan};
use crate::ir::Callee;
use crate::program::{FunctionId, Site};
use rustc_hash::FxHashMap;

/// How many wrappers may be stacked on one another.
const LAYERS: u8 = 5;

/// The greatest weight of a function that does little else.
const SHORT: u32 = 400;
/// The most watched calls of one function that are looked at.
const HALF_LIMIT: usize = 64;

/// A watched call that has no counterpart in its function.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Half {
    key: Key,
    is_helpful: bool,
    layer: u8,
}

impl Plan<'_> {
    /// Whether a function does little but take an object or give one back.
    pub fn is_wrapper(&self, function: FunctionId) -> bool {
        self.program.effects(function).weight <= SHORT && self.wrappers.contains_key(&function)
    }

    /// Whether a call gives an object back: it is what a forward rule waits for, or the root of a backward one.
    pub fn gives_back(&self, site: Site) -> bool {
        let halves = self
            .bodies(site)
            .take(1)
            .filter(|&callee| self.is_wrapper(callee))
            .flat_map(|callee| &self.wrappers[&callee]);
        let atoms =
            self.all_candidates(site, self.program.call(site)).into_iter().filter(|&atom| self.is_watched(atom));
        let mut helpful = atoms.map(|atom| self.is_helpful(atom)).chain(halves.map(|half| half.is_helpful));
        helpful.any(|is_helpful| is_helpful != self.looks_back())
    }

    /// How far a call leads into a tangle.
    pub fn step(&self, site: Site, callee: FunctionId) -> u8 {
        let is_direct = matches!(self.program.call(site).callee, Callee::Direct(_));
        if is_direct && self.wrappers.contains_key(&callee) { 0 } else { self.program.tangle_step(site, callee) }
    }
}

pub(super) fn of_all(plan: &Plan<'_>) -> FxHashMap<FunctionId, Vec<Half>> {
    let program = plan.program;

    let paired = plan.nesting.into_iter().flat_map(|(open, close)| [open, close]);
    let paired: Vec<_> = paired.flat_map(|node| plan.automaton.literals(node)).map(|(atom, _)| atom).collect();
    let mut all = FxHashMap::<FunctionId, Vec<Half>>::default();
    for &function in program.recursions().groups.iter().flatten() {
        let mut halves = Vec::new();
        for (site, call) in program.calls(function) {
            for atom in plan.all_candidates(site, call) {
                let key = plan.pattern(atom).and_then(|pattern| plan.operand_key(site, call, pattern));
                let key = key.or(paired.contains(&atom).then_some(Key::Any));
                halves.extend(
                    key.map(|key| Half { key, is_helpful: plan.is_helpful(atom), layer: 1 })
                        .filter(|_| plan.is_watched(atom) || plan.anchors.iter().any(|(own, _)| *own == atom)),
                );
            }
            let inner = plan
                .bodies(site)
                .filter(|_| matches!(call.callee, Callee::Direct(_)))
                .filter_map(|callee| all.get(&callee));
            halves.extend(inner.flatten().map(|half| Half {
                key: half.key.at_caller(program, site),
                layer: half.layer + 1,
                ..*half
            }));
        }
        halves.dedup();
        halves.truncate(HALF_LIMIT);
        let is_alone = |half: &&Half| {
            halves.iter().all(|other| other.is_helpful == half.is_helpful || !other.key.may_equal(half.key))
        };
        let alone: Vec<Half> = halves.iter().filter(|half| half.layer <= LAYERS).filter(is_alone).copied().collect();
        all.extend((!alone.is_empty() && halves.len() < HALF_LIMIT).then_some((function, alone)));
    }
    all
}
