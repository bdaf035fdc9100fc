//! Finds the pointers that are sure to be valid, since the code reads through them.
//!
//! A path on which such a pointer is null or an error code goes no further. This matters where it is returned or tested
//! later: without it, a function that takes an item from a list and fills it in would seem able to fail.

use super::{FunctionId, Program, Site};
use crate::ir::{BlockId, Call, Expr, Field, Function, Instr, LocalId, Scalar, Terminator};
use rustc_hash::FxHashSet;

/// The most blocks between an assignment and the reads that follow it.
const BLOCK_LIMIT: usize = 16;
/// The most blocks between the reads and a later copy or return.
const EARLIER_BLOCK_LIMIT: usize = 64;

impl Program {
    /// Whether the pointer that an instruction assigns, or that the end of a block returns, is sure to be valid. The
    /// end has the index after the last instruction's.
    pub fn has_sure_pointer(&self, site: Site) -> bool {
        let all = self.flow(site.function).sure_pointers.get_or_init(|| sure_pointers(self, site.function));
        all.binary_search(&(site.block, site.index)).is_ok()
    }
}

/// The places of a function where that is so and the pointer is returned or tested, sorted.
fn sure_pointers(program: &Program, id: FunctionId) -> Vec<(BlockId, u32)> {
    let (function, flow) = (program.function(id), program.flow(id));
    let ends = flow.order.iter().filter_map(|block| function.blocks[block.index()].end.operands());
    let is_pointer =
        |&local: &LocalId| flow.is_register(local) && function.locals[local.index()].scalar == Some(Scalar::Pointer);
    let asked: FxHashSet<LocalId> = ends.flat_map(compared).filter(is_pointer).collect();
    let mut all = Vec::new();
    for &block in flow.order.iter().filter(|_| !asked.is_empty()) {
        let body = &function.blocks[block.index()];
        let was_read = |value: &Expr, index| {
            value
                .loaded_local()
                .filter(is_pointer)
                .is_some_and(|own| was_read_through(program, id, own, (block, index)))
        };
        for (instr, index) in body.instrs.iter().zip(0..) {
            let Some(pointer) = instr.assigned().filter(|local| asked.contains(local)) else { continue };
            let is_sure = is_read_through(function, &program.fields, pointer, (block, index))
                || matches!(instr, Instr::Store { value, .. } if was_read(value, index));
            all.extend(is_sure.then_some((block, index)));
        }
        let end = body.instrs.len() as u32;
        let returns_sure = matches!(&body.end, Terminator::Return { value: Some(value), .. } if was_read(value, end));
        all.extend(returns_sure.then_some((block, end)));
    }
    all.sort_unstable();
    all
}

/// The locals that a result or a condition is, or that it compares.
fn compared(value: &Expr) -> impl Iterator<Item = LocalId> {
    let operands = if let Expr::Binary { .. } = value { value.operands() } else { [value].into_iter().collect() };
    operands.into_iter().filter_map(Expr::loaded_local)
}

/// Whether every path from an instruction on reads through `pointer` before it tests or replaces it.
fn is_read_through(function: &Function, fields: &[Field], pointer: LocalId, (block, index): (BlockId, u32)) -> bool {
    let mut open = vec![(block, index as usize + 1)];
    for _ in 0..BLOCK_LIMIT {
        let Some((block, first)) = open.pop() else { return true };
        let (instrs, end) = (&function.blocks[block.index()].instrs[first..], &function.blocks[block.index()].end);
        match instrs.iter().find(|instr| uses(instr, pointer, fields) || lets_go(instr, pointer)) {
            Some(instr) if uses(instr, pointer, fields) => continue,
            Some(_) => return false,
            None if end.operands().is_some_and(|value| reads(value, pointer)) => continue,
            None => {}
        }
        let is_tested = end.operands().is_some_and(|value| compared(value).any(|own| own == pointer));
        if is_tested || end.targets().is_empty() && !matches!(end, Terminator::Halt) {
            return false;
        }
        open.extend(end.targets().into_iter().map(|target| (target, 0)));
    }
    open.is_empty()
}

/// Whether every path to an instruction has read through `pointer` since it was assigned.
fn was_read_through(program: &Program, id: FunctionId, pointer: LocalId, (block, index): (BlockId, u32)) -> bool {
    let (function, flow) = (program.function(id), program.flow(id));
    let (mut open, mut seen) = (vec![(flow.position(block), index as usize)], FxHashSet::default());
    while let Some((position, end)) = open.pop() {
        let instrs = &function.blocks[flow.order[position].index()].instrs;
        let is_decisive = |instr: &&Instr| instr.assigned() == Some(pointer) || uses(instr, pointer, &program.fields);
        match instrs.iter().take(end).rfind(is_decisive) {
            Some(instr) if instr.assigned() != Some(pointer) => continue,
            None if position > 0 && seen.len() < EARLIER_BLOCK_LIMIT => {}
            _ => return false,
        }
        let earlier = flow.predecessors(function, position).iter().filter(|&&earlier| seen.insert(earlier));
        open.extend(earlier.map(|&earlier| (earlier, usize::MAX)));
    }
    true
}

/// Whether an instruction reads or writes through `pointer`, or hands a member of what it leads to to a function.
fn uses(instr: &Instr, pointer: LocalId, fields: &[Field]) -> bool {
    let is_behind = |address: &Expr| address.base().loaded_local() == Some(pointer);
    let is_reached = match instr {
        Instr::Store { address, .. } => is_behind(address),
        Instr::Call(call) if call.is_marker() => return false,
        // A conversion to a base class is a field with no name, and lets null through.
        Instr::Call(call) => call.args.iter().any(|arg| match arg.value {
            Expr::Field { field, .. } => !fields[field.index()].name.is_empty() && is_behind(&arg.value),
            _ => false,
        }),
        _ => false,
    };
    is_reached || instr.operands().into_iter().any(|value| reads(value, pointer))
}

/// Whether an instruction replaces `pointer`, or puts it where other code may test it.
fn lets_go(instr: &Instr, pointer: LocalId) -> bool {
    let is_copied = || instr.operands().into_iter().flat_map(compared).any(|own| own == pointer);
    !instr.call().is_some_and(Call::is_marker) && (instr.assigned() == Some(pointer) || is_copied())
}

fn reads(value: &Expr, pointer: LocalId) -> bool {
    let mut found = false;
    value.walk(&mut |part| {
        found |= matches!(part, Expr::Load { address, .. } if address.base().loaded_local() == Some(pointer));
    });
    found
}
