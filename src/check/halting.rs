//! Tells the calls after which a path only halts, such as those of an assertion handler on its way to a reset.
//!
//! Every assertion leads there, so one such call breaks a rule for many roots. It is one fault, and is told once.

use crate::ir::{BlockId, Place, SymbolId, Terminator};
use crate::program::{FunctionId, Program, Site};
use rustc_hash::FxHashSet;

/// The code that leads to a halt.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Halting {
    /// A function that never returns.
    Function(FunctionId),
    /// The body of a macro.
    Macro(SymbolId),
    /// One call.
    Call(Place),
}

/// What halts after the last of `calls`, each of which runs the next, if no path goes on from there.
pub(super) fn after(program: &Program, calls: &[Site]) -> Option<Halting> {
    // One that blinks a light for ever differs from the main loop of a task only in being called from several places.
    let is_handler = |&function: &FunctionId| {
        stops(program, function)
            && (program.callers(function).len() > 1 || only_halts(program, function, BlockId(0), 0))
    };
    if let Some(handler) = calls.iter().skip(1).rev().map(|site| site.function).find(is_handler) {
        return Some(Halting::Function(handler));
    }
    let is_doomed = |site: &&Site| only_halts(program, site.function, site.block, site.index as usize + 1);
    let doomed = program.call(*calls.iter().rfind(is_doomed)?);
    let breach = program.call(*calls.last()?);
    Some(doomed.within_macros.last().map_or(Halting::Call(breach.place), |&own| Halting::Macro(own)))
}

/// Whether every path from an instruction on ends in a halt, or in a loop that calls nothing.
fn only_halts(program: &Program, function: FunctionId, block: BlockId, index: usize) -> bool {
    let (body, flow) = (program.function(function), program.flow(function));
    let (mut open, mut seen) = (vec![(block, index)], FxHashSet::default());
    while let Some((block, first)) = open.pop() {
        let Some(code) = body.blocks.get(block.index()) else { return false };
        let calls = code.instrs.iter().enumerate().skip(first).filter_map(|(index, instr)| {
            instr.call().filter(|call| !call.is_marker())?;
            Some(Site { function, block, index: index as u32 })
        });
        let ends_thread = |site| program.bodies(site).any(|callee| !program.effects(callee).thread_ends.is_empty());
        if calls.clone().any(ends_thread) {
            return false;
        } else if calls.clone().any(|site| never_returns(program, site)) {
            continue;
        }
        let is_busy = calls.count() > 0 && flow.loops_around(flow.position(block)).any(|around| around.endless);
        if is_busy
            || matches!(
                code.end,
                Terminator::Return { .. } | Terminator::Throw { .. } | Terminator::Resume | Terminator::Exit { .. }
            )
        {
            return false;
        }
        open.extend(code.end.targets().into_iter().filter(|&next| seen.insert(next)).map(|next| (next, 0)));
    }
    true
}

fn never_returns(program: &Program, site: Site) -> bool {
    program.targets(site).is_empty() && program.bodies(site).any(|callee| stops(program, callee))
}

/// Whether nothing leaves a function, not even the end of its thread.
fn stops(program: &Program, function: FunctionId) -> bool {
    let effects = program.effects(function);
    !effects.returns && !effects.throws && effects.thread_ends.is_empty()
}
