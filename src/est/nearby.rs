//! Settles a root by the code next to it, which is enough for most: the release stands a few lines from the acquire.
//!
//! The walk begins in the middle of the function, with every variable unknown. Two objects that look different may then
//! be one, so it gives up where that could matter.

use super::state::State;
use super::walk::{Frame, Walker};

use crate::ir::LocalId;
use crate::plan::Reason;
use crate::program::Site;
use crate::values::{Id, Term};
use std::collections::BTreeSet;

impl<'a> Walker<'a> {
    /// Moves the entry of `frame` up to the root, and forgets what the registers hold there.
    pub(super) fn skip_ahead(&mut self, frame: &mut Frame<'a>, state: &mut State, root: Site) {
        let position = frame.flow.position(root.block);
        let entry = if self.plan.looks_back() { self.before_last_event(frame, root) } else { position };
        let later_loops = frame.flow.loops_around(position).filter(|around| around.span.start >= entry);
        frame.last_chance = later_loops.last().map_or(position + 1, |outermost| outermost.span.end);
        frame.entry = (entry, 0);
        for local in (0..frame.function.locals.len()).map(LocalId::new) {
            let is_read =
                frame.slice.computes(local) && frame.flow.is_register(local) && frame.flow.is_live(local, entry);
            if is_read && !frame.flow.is_unassigned(local) {
                let scalar = super::eval::scalar_of(frame, local);
                state.set_register(local, Term::unknown(Id::default().then(("skipped", local)), scalar).into());
            }
        }
    }

    /// The last block that every path to the root passes, and that is followed by a call which the rule waits for.
    fn before_last_event(&self, frame: &Frame<'a>, root: Site) -> usize {
        let is_awaited = |site: Site| {
            let call = self.program.call(site);
            self.plan.all_candidates(site, call).into_iter().any(|atom| self.plan.is_helpful(atom))
        };
        let mut open = BTreeSet::from([frame.flow.position(root.block)]);
        let (mut seen, mut found) = (open.clone(), false);
        while let Some(position) = open.pop_last() {
            let block = frame.flow.order[position];
            let reasons = frame.slice.reasons(position);
            let end = if block == root.block { root.index } else { reasons.len() as u32 };
            found |= (0..end).rev().any(|index| {
                reasons[index as usize] != Reason::None
                    && frame.function.blocks[block.index()].instrs[index as usize].call().is_some()
                    && is_awaited(Site { block, index, ..root })
            });
            if found && open.is_empty() && seen.first() == Some(&position) {
                return position;
            }
            open.extend(
                frame.flow.predecessors(frame.function, position).iter().filter(|&&earlier| seen.insert(earlier)),
            );
        }
        0
    }
}
