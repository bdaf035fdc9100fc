//! The [`Slice`] of a function: the instructions and branches that can matter to a rule.

use super::slicer::Slicer;
use super::{Key, Passage, Plan};
use crate::assume::{Assumption, Assumptions};
use crate::ir::{Call, Expr, LocalId};
use crate::program::{Class, ClassSet, Flow, FunctionId, Site};
use rustc_hash::FxHashSet;
use std::sync::{Arc, PoisonError};

/// The greatest weight of a callee that a coarse walk enters for its values.
pub(super) const TINY: u32 = 60;
/// A function with more instructions than this is sliced once for all objects, since a slice costs as much as many
/// walks.
const HUGE: usize = 4000;

/// How many values a walk follows. A coarser one takes more NESTs to be feasible, and never fewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Precision {
    /// Those that name the rule's objects. A branch on any other falls both ways.
    Objects,
    /// Also the conditions on flags, parameters and the results of the rule's calls, and all those of small functions.
    Flags,
    /// All conditions, but through few callees, and of the memory that others read only flags and copies.
    Local,
    /// All that can matter.
    Exact,
}

/// What is asked of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Demand {
    /// The object that is watched.
    pub key: Key,
    /// How many values are followed.
    pub precision: Precision,
    /// Those of [`Demand::ASSUMPTIONS`] under which calls may be left out.
    pub allowed: Assumptions,
    /// Whether its writes matter, because the walk goes on in a caller.
    pub effects: bool,
    /// Whether its result matters.
    pub result: bool,
    /// A call that matters even if nothing else makes it.
    pub start: Option<Site>,
}

/// Why an instruction is run, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// It is not.
    None,
    /// It is, or can lead to, a node of the tree.
    Events,
    /// It decides a value that matters, or can end the path.
    Values,
}

/// What to run of a function, by position in its [`Flow`].
#[derive(Debug)]
pub struct Slice {
    pub(super) starts: Vec<usize>,
    pub(super) reasons: Vec<Reason>,
    pub(super) kept: Vec<bool>,
    pub(super) decides: Vec<bool>,
    /// Whether the condition that ends each block is computed.
    pub(super) followed: Vec<bool>,
    /// The positions of the blocks with calls that are, or can lead to, nodes of the tree; last first.
    pub(super) eventful: Vec<usize>,
    /// The branches that decide whether the object is given back.
    pub(super) release_guards: Vec<usize>,
    /// The branches that decide whether there is an event, and nothing else.
    pub(super) pair_guards: Vec<usize>,
    /// The instructions that show a [lazy pointer](Plan::lazy_pointer) to be filled in; last first.
    pub(super) lazy_reads: Vec<(usize, u32)>,
    /// Where each block that makes no choice leads, past all blocks that are not kept.
    pub(super) onward: Vec<Option<usize>>,
    pub(super) locals: Vec<bool>,
    /// The memory that it reads.
    pub classes: ClassSet,
    /// The first instruction that is run for a value, or tests one.
    pub(super) first_value: (usize, usize),
    /// Whether the arguments and variables that nothing reads are left out.
    pub(super) prunes: bool,
    /// The calls with an argument that is not computed.
    pub(super) pruned: FxHashSet<Site>,
    /// What the instructions that a coarse walk leaves out may write.
    pub dropped: Arc<ClassSet>,
    /// The calls that are left out of the blocks that are kept, by position and index.
    pub(super) left_out: Vec<((usize, u32), Passage)>,
    /// For each block that is not kept, the calls from there to the next that is. It is empty if there are none.
    pub(super) skipped: Vec<Passage>,
    /// Whether the function's result is computed.
    pub result: bool,
}

impl Demand {
    /// The assumptions that make a slice smaller.
    pub const ASSUMPTIONS: Assumptions = Assumptions::of(&[
        Assumption::CalleeIsBalanced,
        Assumption::DistantObjects,
        Assumption::CallDepth,
        Assumption::NoThrow,
    ]);

    /// Whether a call can throw without running any analysed `throw`.
    pub(super) fn lets_unseen_code_throw(self, plan: &Plan<'_>, site: Site, call: &Call) -> bool {
        !self.allowed.contains(Assumption::NoThrow) || call.in_try || plan.program.effects(site.function).under_try
    }
}

impl Precision {
    /// The one of three values, from coarse to exact, that applies. The two in the middle share one.
    pub fn pick<T: Copy>(self, [objects, local, exact]: [T; 3]) -> T {
        match self {
            Precision::Objects => objects,
            Precision::Flags | Precision::Local => local,
            Precision::Exact => exact,
        }
    }
}

impl Slice {
    /// Why each instruction of a block is run.
    pub fn reasons(&self, position: usize) -> &[Reason] {
        &self.reasons[self.starts[position]..self.starts[position + 1]]
    }

    /// The first block that matters from `position` on.
    pub fn landing(&self, position: usize) -> usize {
        if self.kept[position] { position } else { self.onward[position].unwrap_or(position) }
    }

    /// What happens in an instruction that is not run.
    pub fn left_out(&self, position: usize, index: u32) -> Option<&Passage> {
        self.left_out.binary_search_by_key(&(position, index), |(own, _)| *own).ok().map(|at| &self.left_out[at].1)
    }

    /// What happens on the way from `position` to its [landing](Slice::landing).
    pub fn skipped(&self, position: usize) -> Option<&Passage> {
        self.skipped.get(position).filter(|passage| !passage.is_empty())
    }

    /// Whether any of these blocks can lead to a node of the tree.
    pub fn has_events(&self, span: &std::ops::Range<usize>) -> bool {
        self.eventful
            .get(self.eventful.partition_point(|&position| position >= span.end))
            .is_some_and(|position| span.contains(position))
    }

    /// Whether the branch at `position` decides whether the object is given back.
    pub fn guards_release(&self, position: usize) -> bool {
        self.release_guards.binary_search(&position).is_ok()
    }

    /// Whether the branch at `position` only decides whether there is an event, as in `if (shared) lock();`.
    pub fn guards_pair(&self, position: usize) -> bool {
        self.pair_guards.binary_search(&position).is_ok()
    }

    /// Whether an instruction matters for showing a [lazy pointer](Plan::lazy_pointer) to be filled in.
    pub fn has_lazy_read(&self, position: usize, index: u32) -> bool {
        self.lazy_reads.binary_search_by(|own| (position, index).cmp(own)).is_ok()
    }

    /// Whether the value of a local is computed.
    pub fn computes(&self, local: LocalId) -> bool {
        self.locals[local.index()]
    }

    /// Whether the `condition` that ends the block at `position` is computed. If not, it falls any way.
    pub fn follows(&self, position: usize, condition: &Expr, flow: &Flow) -> bool {
        self.followed[position] || self.computes_all(condition, flow)
    }

    /// Whether all that `expr` reads is in locals that are computed. One in memory may be computed only for its address.
    pub(super) fn computes_all(&self, expr: &Expr, flow: &Flow) -> bool {
        let is_read = |local| flow.is_register(local) || self.classes.contains(Class::INDIRECT.0);
        let mut all = true;
        expr.walk(&mut |part| {
            if let Expr::Load { address, .. } = part {
                all &= address.local().is_some_and(|local| self.computes(local) && is_read(local));
            }
        });
        all
    }

    /// Whether no value is computed or tested before an instruction.
    pub fn is_blank_before(&self, position: usize, index: usize) -> bool {
        (position, index) <= self.first_value
    }

    /// Where a block leads, if its end need not be run.
    pub fn shortcut(&self, position: usize) -> Option<usize> {
        self.onward[position].filter(|_| !self.decides[position])
    }
}

impl Plan<'_> {
    /// The slice of `function` for `demand`.
    pub fn slice(&self, function: FunctionId, demand: Demand) -> Arc<Slice> {
        let by_object = self.reaches_events(function) && self.program.flow(function).size <= HUGE;
        let key = if by_object { demand.key.portable() } else { Key::Any };
        let demand = Demand { allowed: demand.allowed & Demand::ASSUMPTIONS, ..demand };
        let shared = self.cached(function, Demand { key, start: None, ..demand });
        let runs = |site: Site| shared.reasons(self.program.flow(function).position(site.block))[site.index as usize];
        match demand.start {
            Some(site) if runs(site) == Reason::None => {
                Arc::new(Slicer::run(self, function, Demand { key, ..demand }, None))
            }
            Some(site) if shared.pruned.contains(&site) => self.cached(function, Demand { key, ..demand }),
            _ => shared,
        }
    }

    /// Whether a walk enters a callee that only decides values.
    pub fn follows_values(&self, callee: FunctionId, precision: Precision) -> bool {
        precision == Precision::Exact || self.program.effects(callee).weight <= TINY
    }

    fn cached(&self, function: FunctionId, demand: Demand) -> Arc<Slice> {
        let known = self.slices.read().unwrap_or_else(PoisonError::into_inner).get(&(function, demand)).cloned();
        known.unwrap_or_else(|| {
            let slice = Arc::new(Slicer::run(self, function, demand, None));
            self.slices.write().unwrap_or_else(PoisonError::into_inner).insert((function, demand), slice.clone());
            slice
        })
    }
}
