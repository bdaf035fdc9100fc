//! Finds the branches that decide whether an object is taken or given back.

use super::Slicer;
use crate::ir::{Block, BlockId};
use crate::plan::Reason;
use crate::program::Site;
use std::collections::BTreeSet;

/// The most arms, and blocks in an arm, of a branch that guards one half of a pair.
const ARM_LIMIT: usize = 48;

impl Slicer<'_> {
    pub(super) fn guards_release(&self, position: usize, blocks: &[&Block]) -> bool {
        let (plan, body) = (self.plan, self.plan.program.function(self.function));
        let releases = |&arm: &BlockId| {
            let reasons = self.slice.reasons(self.flow.position(arm)).iter().zip(0..);
            let mut calls = reasons.filter(|&(&reason, index)| {
                reason != Reason::None && body.blocks[arm.index()].instrs[index as usize].call().is_some()
            });
            self.flow.predecessors(body, self.flow.position(arm)).len() == 1
                && calls.any(|(_, index)| plan.gives_back(Site { function: self.function, block: arm, index }))
        };
        self.slice.decides[position] && blocks[position].end.targets().iter().filter(|arm| releases(arm)).count() == 1
    }

    /// The branches with an arm that takes the object or gives it back, and then joins another arm.
    pub(super) fn pair_guards(&self, blocks: &[&Block]) -> Vec<usize> {
        let body = self.plan.program.function(self.function);
        let successors = |position: usize| blocks[position].end.targets().into_iter().map(|id| self.flow.position(id));
        let mut guards = Vec::new();
        for position in (0..blocks.len()).filter(|&position| self.slice.decides[position]) {
            // The blocks that only one arm leads to, and those that follow them.
            let region = |arm: usize| {
                let (mut inside, mut next) = (vec![position], BTreeSet::from([arm]));
                let mut exits = BTreeSet::new();
                while let Some(block) = next.pop_first() {
                    let from_inside =
                        self.flow.predecessors(body, block).iter().all(|from| {
                            inside.contains(from) && (*from == position) == (block == arm) || *from >= block
                        });
                    if from_inside && block > position && inside.len() < ARM_LIMIT && !inside.contains(&block) {
                        inside.push(block);
                        next.extend(successors(block));
                    } else if !inside.contains(&block) {
                        exits.insert(block);
                    }
                }
                (inside[1..].iter().any(|&block| self.slice.has_events(&(block..block + 1))), exits)
            };
            let arms: Vec<_> = successors(position).take(ARM_LIMIT).map(region).collect();
            let joins_another =
                |own: usize| (0..arms.len()).any(|other| other != own && !arms[own].1.is_disjoint(&arms[other].1));
            guards.extend((0..arms.len()).any(|own| arms[own].0 && joins_another(own)).then_some(position));
        }
        guards
    }
}
