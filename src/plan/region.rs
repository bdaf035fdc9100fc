//! A [`Region`] is all the code that can run together with a root, from each entry point that leads to it.
//!
//! Where that is little, it can be walked from those entry points down, with every callee in place. The walk then knows
//! what each pointer leads to, and needs no assumption that two names differ.

use super::slicer::{Interest, Slicer};
use super::{Demand, Key, Plan, Precision, Reason, Root, Slice};
use crate::assume::Assumptions;
use crate::program::{Callers, FunctionId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::{Arc, PoisonError};

/// The most instructions in a region.
const REGION_SIZE: usize = 12_000;

type Functions = IndexSet<FunctionId, FxBuildHasher>;

/// The slices of a region, by function and by whether its result matters.
pub(super) type Slices = FxHashMap<(FunctionId, bool), Arc<Slice>>;

/// The slices of each region by its entry points, unless it is too large.
pub(super) type Known = FxHashMap<(Vec<FunctionId>, Assumptions), Option<Arc<Slices>>>;

/// The code around one root.
pub struct Region {
    /// The root.
    pub root: Root,
    /// The functions that lead to it and have no caller.
    pub entries: Vec<FunctionId>,
    /// Whether no other function on the way can be called from outside.
    pub is_closed: bool,
    above: Functions,
    slices: Arc<Slices>,
}

impl Region {
    /// Whether running a function can lead to the root.
    pub fn leads_to_root(&self, function: FunctionId) -> bool {
        self.above.contains(&function)
    }

    /// What to run of a function, unless the call graph did not show that it is called.
    pub fn slice(&self, function: FunctionId, result: bool) -> Option<Arc<Slice>> {
        self.slices.get(&(function, result)).cloned()
    }
}

impl Plan<'_> {
    /// The region of a root, unless it is large or the root lies in a recursion.
    pub fn region(&self, root: Root, allowed: Assumptions) -> Option<Region> {
        let (mut above, mut size, mut next) = (Functions::from_iter([root.function()]), 0, 0);
        // What an `inside` rule sees begins and ends with its function.
        let callers = |function| self.callers(function).filter(|_| matches!(root, Root::Call(_)));
        while let Some(&function) = above.get_index(next) {
            (size, next) = (size + self.program.flow(function).size, next + 1);
            for site in callers(function) {
                (size <= REGION_SIZE && !self.program.cycles().together(site.function, function)).then_some(())?;
                above.insert(site.function);
            }
        }
        let (mut entries, inner): (Vec<_>, Vec<_>) = above.iter().partition(|&&own| callers(own).next().is_none());
        entries.sort_unstable();
        let is_closed = inner.iter().all(|&own| self.program.callers_of(own) == Callers::AllChecked);
        let identity = (entries.clone(), allowed & Demand::ASSUMPTIONS);
        let known = self.regions.read().unwrap_or_else(PoisonError::into_inner).get(&identity).cloned();
        let slices = known.unwrap_or_else(|| {
            let slices = self.slice_together(&entries, identity.1).map(Arc::new);
            self.regions.write().unwrap_or_else(PoisonError::into_inner).insert(identity, slices.clone());
            slices
        })?;
        Some(Region { root, entries, is_closed, above, slices })
    }

    /// Slices all that `entries` can run, for the memory that any of these slices reads.
    fn slice_together(&self, entries: &[FunctionId], allowed: Assumptions) -> Option<Slices> {
        let mut interest = Interest { eventful: &self.eventful, classes: Default::default() };
        loop {
            let mut wanted: IndexSet<_, FxBuildHasher> = entries.iter().map(|&entry| (entry, false)).collect();
            let (mut slices, mut size, known) = (Slices::default(), 0, interest.classes.len());
            while let Some(&(function, result)) = wanted.get_index(slices.len()) {
                size += self.program.flow(function).size;
                (size <= REGION_SIZE).then_some(())?;
                let (key, precision) = (Key::Any, Precision::Exact);
                let demand = Demand { key, precision, allowed, effects: false, result, start: None };
                let slice = Slicer::run(self, function, demand, Some(&interest));
                for (site, call) in self.program.calls(function) {
                    let position = self.program.flow(function).position(site.block);
                    if slice.reasons(position)[site.index as usize] != Reason::None {
                        // There is no end to walking a large cycle of calls in place.
                        self.bodies(site).all(|callee| self.program.tangle_step(site, callee) == 0).then_some(())?;
                        let result = call.result_local().is_some_and(|local| slice.computes(local));
                        wanted.extend(self.bodies(site).map(|callee| (callee, result)));
                    }
                }
                interest.classes |= &slice.classes;
                slices.insert((function, result), Arc::new(slice));
            }
            if interest.classes.len() == known {
                return Some(slices);
            }
        }
    }

    /// For each function, whether it is one of `functions` or can lead to one.
    pub(super) fn above(&self, functions: impl Iterator<Item = FunctionId>) -> Vec<bool> {
        let (mut all, mut open) = (vec![false; self.program.functions.len()], Vec::from_iter(functions));
        while let Some(function) = open.pop() {
            if !std::mem::replace(&mut all[function.index()], true) {
                open.extend(self.callers(function).map(|site| site.function));
            }
        }
        all
    }
}
