//! The [`Slicer`] computes a [`Slice`].
//!
//! Calls that the rule watches matter, and so do all ways out. Working backwards, so does whatever they read, and each
//! branch whose arms lead to different things that matter. No other branch gets a variable.

mod guards;
mod needs;
mod passages;
mod telling;

use super::{Demand, Plan, Precision, Reason, Slice, Touch};
use crate::assume::Assumptions;
use crate::ir::{Block, Call, Expr, Instr, LocalId, Terminator};
use crate::program::{ClassSet, Flow, FunctionId, Site};
use needs::Wanted;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use telling::Telling;

/// What matters in a [region](super::Region), whose functions are all sliced for the same.
pub(super) struct Interest<'a> {
    /// For each function, whether it can lead to a call that a pattern names.
    pub eventful: &'a [bool],
    /// The memory that some slice reads.
    pub classes: ClassSet,
}

pub(super) struct Slicer<'a> {
    plan: &'a Plan<'a>,
    function: FunctionId,
    flow: &'a Flow,
    demand: Demand,
    interest: Option<&'a Interest<'a>>,
    slice: Slice,
    /// The calls that could lead to a node of the tree but for an assumption.
    omitted: FxHashMap<Site, Assumptions>,
    /// Whether a callee or a caller is walked, and may read what this function stores.
    shares_memory: bool,
    changed: bool,
    /// What was wanted of each instruction when its operands were last looked at.
    wanted: Vec<Option<Wanted>>,
    /// The registers that hold the address of a local at one time, and something else at another.
    roaming: Vec<LocalId>,
    /// Where only some conditions are followed, what picks them.
    telling: Option<Telling>,
}

impl<'a> Slicer<'a> {
    pub fn run(plan: &'a Plan<'a>, function: FunctionId, demand: Demand, interest: Option<&'a Interest<'a>>) -> Slice {
        let (body, flow) = (plan.program.function(function), plan.program.flow(function));
        let blocks: Vec<&Block> = flow.order.iter().map(|block| &body.blocks[block.index()]).collect();
        let mut starts = vec![0];
        blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.instrs.len()));
        let slice = Slice {
            reasons: vec![Reason::None; starts[blocks.len()]],
            starts,
            kept: vec![false; blocks.len()],
            decides: vec![false; blocks.len()],
            followed: vec![false; blocks.len()],
            onward: vec![None; blocks.len()],
            locals: vec![false; body.locals.len()],
            classes: interest.map(|interest| interest.classes.clone()).unwrap_or_default(),
            eventful: Vec::new(),
            release_guards: Vec::new(),
            pair_guards: Vec::new(),
            lazy_reads: Vec::new(),
            first_value: (0, 0),
            dropped: Arc::default(),
            prunes: demand.precision != Precision::Exact && !plan.asks_for_escapes(),
            pruned: FxHashSet::default(),
            left_out: Vec::new(),
            skipped: Vec::new(),
            result: demand.result,
        };
        let shares_memory = demand.effects;
        let is_choosy = demand.precision == Precision::Flags && !plan.program.effects(function).is_small();
        let telling = is_choosy.then(|| Telling::new(plan, function));
        let wanted = vec![None; slice.reasons.len()];
        let instrs = blocks.iter().flat_map(|block| &block.instrs);
        let mut slicer = Slicer {
            plan,
            function,
            flow,
            demand,
            interest,
            slice,
            omitted: FxHashMap::default(),
            shares_memory,
            changed: true,
            wanted,
            roaming: instrs.filter_map(|instr| needs::roaming(flow, body, instr)).collect(),
            telling,
        };
        let mut first = true;
        while std::mem::take(&mut slicer.changed) {
            let mut nearest_kept = usize::MAX;
            for (position, block) in blocks.iter().enumerate().rev() {
                slicer.block(position, block, first, nearest_kept);
                nearest_kept = if slicer.slice.kept[position] { position } else { nearest_kept };
            }
            first = false;
        }
        if demand.precision != Precision::Exact {
            slicer.slice.dropped = Arc::new(slicer.dropped(&blocks));
        }
        if demand.precision == Precision::Objects {
            slicer.slice.first_value = slicer.first_value(&blocks);
        } else if plan.reaches_events(function) {
            slicer.slice.pair_guards = slicer.pair_guards(&blocks);
            slicer.slice.release_guards =
                (0..blocks.len()).filter(|&position| slicer.guards_release(position, &blocks)).collect();
        }
        slicer.note_passages(&blocks);
        slicer.slice
    }

    fn dropped(&self, blocks: &[&Block]) -> ClassSet {
        let (program, mut dropped) = (self.plan.program, ClassSet::new());
        for (position, block) in blocks.iter().enumerate().filter(|_| self.shares_memory) {
            let instrs = block.instrs.iter().zip(self.slice.reasons(position)).zip(0..);
            for ((instr, _), index) in instrs.filter(|((_, reason), _)| **reason == Reason::None) {
                let mut add = |address: &Expr| {
                    if self.flow.register_at(address).is_none() {
                        program.add_class(&mut dropped, program.class_at(self.function, address));
                    }
                };
                if let Instr::Store { address, .. } = instr {
                    add(address);
                } else if let Some(call) = instr.call().filter(|call| !call.is_marker()) {
                    call.args.iter().filter(|arg| arg.passing.lends_scalars()).for_each(|arg| add(&arg.value));
                    let site = Site { function: self.function, block: self.flow.order[position], index };
                    self.plan
                        .bodies(site)
                        .filter(|_| program.is_narrow(site))
                        .for_each(|callee| dropped |= &*program.effects(callee).writes);
                }
            }
        }
        dropped
    }

    fn first_value(&self, blocks: &[&Block]) -> (usize, usize) {
        let in_block = |(position, block): (usize, &&Block)| {
            let tests = self.slice.decides[position]
                && !matches!(block.end, Terminator::Return { .. })
                && block.end.operands().is_some_and(|expr| self.slice.computes_all(expr, self.flow));
            let computes = self.slice.reasons(position).iter().position(|&reason| reason == Reason::Values);
            Some((position, computes.or(tests.then_some(block.instrs.len()))?))
        };
        blocks.iter().enumerate().find_map(in_block).unwrap_or((blocks.len(), 0))
    }

    fn block(&mut self, position: usize, block: &'a Block, first: bool, nearest_kept: usize) {
        let mut keep = self.end(position, &block.end);
        for (index, instr) in block.instrs.iter().enumerate().rev() {
            let slot = self.slice.starts[position] + index;
            let old = self.slice.reasons[slot];
            let site = Site { function: self.function, block: self.flow.order[position], index: index as u32 };
            let events = old >= Reason::Events || first && instr.call().is_some_and(|call| self.has_events(site, call));
            self.slice.eventful.extend((first && events).then_some(position));
            let new = match () {
                _ if old == Reason::Values || self.decides_values(site, instr) => Reason::Values,
                _ if events => Reason::Events,
                _ => Reason::None,
            };
            let wanted = (new != Reason::None).then(|| self.wanted(instr, new));
            if wanted != std::mem::replace(&mut self.wanted[slot], wanted) {
                self.need_operands(site, instr, events, new);
            }
            self.slice.reasons[slot] = new;
            keep |= new != Reason::None;
            if first
                && self.demand.precision >= Precision::Local
                && self.plan.reaches_events(self.function)
                && let Some(pointer) = self.plan.lazy_pointer(self.function, instr)
            {
                self.need(pointer);
                self.slice.lazy_reads.push((position, index as u32));
                keep = true;
            }
        }
        let heads = self.flow.loops_around(position).next().filter(|cycle| cycle.span.start == position);
        if keep || heads.is_some_and(|cycle| cycle.endless || nearest_kept < cycle.span.end) {
            self.keep(position);
        }
    }

    /// Whether the end of a block must be run.
    fn end(&mut self, position: usize, end: &Terminator) -> bool {
        if self.slice.decides[position] {
            return true;
        }
        let jumps = matches!(end, Terminator::Goto(_) | Terminator::Branch { .. } | Terminator::Switch { .. });
        let mut landings = Vec::new();
        for target in end.targets().into_iter().map(|target| self.flow.position(target)) {
            // A loop that is not kept is left by its exits, so the way back to its head adds nothing.
            let landing = if self.slice.kept[target] {
                Some(target)
            } else {
                self.slice.onward[target].filter(|_| target > position)
            };
            landings.extend(landing);
            if let Some(cycle) = self.flow.loops_around(target).next()
                && target != cycle.span.start
                && !cycle.span.contains(&position)
            {
                self.keep(cycle.span.start);
            }
        }
        self.slice.onward[position] = landings.first().copied();
        if !jumps || landings.iter().any(|&landing| landing != landings[0]) {
            self.slice.decides[position] = true;
            let needed = match end {
                Terminator::Return { .. } => self.demand.result,
                _ => match self.telling.as_ref().zip(end.operands()) {
                    Some((telling, condition)) => telling.is_telling(condition),
                    None => self.demand.precision != Precision::Objects,
                },
            };
            self.slice.followed[position] = needed;
            end.operands().filter(|_| needed).into_iter().for_each(|expr| self.need(expr));
        }
        self.slice.decides[position]
    }

    fn keep(&mut self, position: usize) {
        let was_kept = std::mem::replace(&mut self.slice.kept[position], true);
        self.changed |= !was_kept && self.flow.loops_around(position).next().is_some();
    }

    fn has_events(&mut self, site: Site, call: &Call) -> bool {
        let (plan, key) = (self.plan, self.demand.key);
        if self.demand.start == Some(site) || plan.sees_plain_calls && !call.is_marker() || plan.is_event(site, key) {
            return true;
        } else if let Some(interest) = self.interest {
            return plan.bodies(site).any(|callee| interest.eventful[callee.index()]);
        }
        plan.bodies(site).any(|callee| match plan.touches(site, callee, key, self.demand.precision, 0) {
            Touch::Unless(needed) if self.demand.allowed.covers(needed) => {
                *self.omitted.entry(site).or_default() |= needed;
                false
            }
            touch => touch != Touch::No,
        })
    }
}
