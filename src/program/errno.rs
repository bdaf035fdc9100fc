//! Takes `errno` to be positive where the code reads it for the cause of a failure, as in `return -errno`.
//!
//! No library function sets it to zero. So code that can expect a zero has cleared it first, or asks whether it is one.

use super::Program;
use crate::ir::{BinaryOp, Block, Callee, Expr, Instr, LocalId, Scalar, SymbolId, Terminator};

/// What the C libraries call the function that gives its address.
const ACCESSORS: [&str; 5] = ["__errno_location", "__errno", "__error", "_errno", "___errno"];

impl Program {
    /// Rewrites those reads, unless the checked code keeps `errno` itself.
    pub(super) fn assume_errors_are_set(&mut self) {
        let is_accessor =
            |&index: &usize| ACCESSORS.contains(&&*self.symbols[index].name) && self.definitions[index].is_empty();
        let accessors: Vec<SymbolId> = (0..self.symbols.len()).filter(is_accessor).map(SymbolId::new).collect();
        for function in self.functions.iter_mut().filter(|_| !accessors.is_empty()) {
            let calls = function.blocks.iter().flat_map(|block| &block.instrs).filter_map(Instr::call);
            let calls = calls.filter(|call| matches!(call.callee, Callee::Direct(own) if accessors.contains(&own)));
            let errno = Errno { addresses: calls.filter_map(|call| call.result_local()).collect() };
            if !errno.addresses.is_empty() && !function.blocks.iter().any(|block| errno.may_be_zero_in(block)) {
                for block in &mut function.blocks {
                    let in_instrs = block.instrs.iter_mut().flat_map(Instr::operands_mut);
                    in_instrs.chain(block.end.operands_mut()).for_each(|expr| errno.make_positive(expr));
                }
            }
        }
    }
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

    fn make_positive(&self, expr: &mut Expr) {
        match *expr {
            Expr::Load { scalar: scalar @ Scalar::Int { bits: bits @ 8.., .. }, .. } if self.is_read(expr) => {
                let less_one = Expr::Unknown(Scalar::Int { bits: bits - 2, signed: false });
                *expr = Expr::Binary { op: BinaryOp::Add, operands: Box::new((less_one, Expr::Int(1))), scalar };
            }
            _ => expr.operands_mut().into_iter().for_each(|inner| crate::stack::deeper(|| self.make_positive(inner))),
        }
    }
}
