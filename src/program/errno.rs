//! Finds where the code reads `errno` for the cause of a failure, as in `return -errno`.
//!
//! No library function sets it to zero. So code that can expect a zero has cleared it first, or asks whether it is one.

use super::{FunctionId, Program};
use crate::ir::{Block, Expr, Instr, LocalId, Terminator};
use crate::spec::Effect;
use rustc_hash::FxHashSet;

impl Program {
    /// Whether a load from `address` is such a read.
    pub fn reads_cause_of_failure(&self, function: FunctionId, address: &Expr) -> bool {
        !self.errno_addresses.is_empty()
            && address.loaded_local().is_some_and(|local| self.errno_addresses.contains(&(function, local)))
    }
}

/// The temporaries by which it is read so, unless the checked code keeps `errno` itself.
pub(super) fn addresses(program: &Program) -> FxHashSet<(FunctionId, LocalId)> {
    let locates = |site| program.is_declared(site, &Effect::LocatesError) && program.bodies(site).next().is_none();
    let mut all = FxHashSet::default();
    for id in program.function_ids() {
        let blocks = &program.function(id).blocks;
        let calls = program.calls(id).filter(|&(site, _)| locates(site));
        let errno = Errno { addresses: calls.filter_map(|(_, call)| call.result_local()).collect() };
        if !errno.addresses.is_empty() && !blocks.iter().any(|block| errno.may_be_zero_in(block)) {
            all.extend(errno.addresses.into_iter().map(|local| (id, local)));
        }
    }
    all
}

/// The uses of `errno` in one function.
struct Errno {
    /// The temporaries that hold its address.
    addresses: Vec<LocalId>,
}

impl Errno {
    fn is_address(&self, expr: &Expr) -> bool {
        expr.loaded_local().is_some_and(|local| self.addresses.contains(&local))
    }

    fn is_read(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Load { address, .. } if self.is_address(address))
    }

    fn may_be_zero_in(&self, block: &Block) -> bool {
        let clears = |instr: &Instr| match instr {
            Instr::Store { address, value, .. } => *value == Expr::Int(0) && self.is_address(address),
            _ => false,
        };
        let mut is_asked = match &block.end {
            Terminator::Branch { value, .. } => self.is_read(value),
            Terminator::Switch { value, cases, .. } => self.is_read(value) && cases.iter().any(|case| case.low == 0),
            _ => false,
        };
        block.exprs().for_each(|expr| expr.walk(&mut |part| is_asked |= self.is_compared_with_zero(part)));
        is_asked || block.instrs.iter().any(clears)
    }

    fn is_compared_with_zero(&self, expr: &Expr) -> bool {
        let Expr::Binary { op, operands, .. } = expr else { return false };
        op.is_comparison() && matches!(&**operands, (own, Expr::Int(0)) | (Expr::Int(0), own) if self.is_read(own))
    }
}
