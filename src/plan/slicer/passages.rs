//! Sums up the calls that a slice leaves out, as [`Passage`]s.

use super::Slicer;
use crate::assume::{Assumption, Assumptions};
use crate::ir::{Block, Call};
use crate::plan::{Passage, Precision, Reason};
use crate::program::Site;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

impl Slicer<'_> {
    /// Notes each call that is left out of a block which is kept, and all that are passed on the way to the next.
    pub(super) fn note_passages(&mut self, blocks: &[&Block]) {
        let mut skipped = vec![Passage::default(); blocks.len()];
        for (position, block) in blocks.iter().enumerate() {
            for (instr, index) in block.instrs.iter().zip(0..) {
                let is_left_out = self.slice.reasons(position)[index as usize] == Reason::None;
                let Some(call) = instr.call().filter(|_| is_left_out) else { continue };
                let passage =
                    self.passage(Site { function: self.function, block: self.flow.order[position], index }, call);
                if !self.slice.kept[position] {
                    skipped[position].add(&passage);
                } else if !passage.is_empty() {
                    self.slice.left_out.push(((position, index), passage));
                }
            }
        }
        let mut changed = skipped.iter().any(|own| !own.is_empty());
        while std::mem::take(&mut changed) {
            for position in (0..blocks.len()).rev().filter(|&position| !self.slice.kept[position]) {
                for target in blocks[position].end.targets() {
                    let later = skipped[self.flow.position(target)].clone();
                    changed |= skipped[position].add(&later) && !self.flow.loops.is_empty();
                }
            }
            self.slice.skipped.clone_from(&skipped);
        }
    }

    fn passage(&self, site: Site, call: &Call) -> Passage {
        let (plan, program, mut passage) = (self.plan, self.plan.program, Passage::default());
        // The coarsest walk reads only what names objects, and that is not replaced from outside.
        if self.demand.precision != Precision::Objects && (self.needs_memory() || self.interest.is_some()) {
            passage.exposure = plan.exposure(site);
            let loans = program.loans(site);
            passage.lenders.extend((!loans.is_empty()).then(|| (FxBuildHasher.hash_one(&loans), site)));
        }
        let mut omitted = self.omitted.get(&site).copied().unwrap_or(Assumptions::NONE);
        let passes_on = |target| match plan.body(site, target) {
            Some(callee) => program.effects(callee).passes_exceptions,
            None => !plan.is_named(site, Some(target)),
        };
        if program.declared_to_throw(call)
            && (program.callees(site).next().is_none() || program.callees(site).any(passes_on))
        {
            omitted |= Assumption::NoThrow.into();
        }
        passage.omissions.extend((!omitted.is_empty()).then_some((omitted, call.place)));
        passage
    }
}
