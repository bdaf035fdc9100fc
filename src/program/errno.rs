//! Takes `errno` to be positive where the code reads it for the cause of a failure, as in `return -errno`.
//!
//! No library function sets it to zero. So code that can expect a zero has cleared it first, or asks whether it is one.

use super::Program;
use crate::ir::{BinaryOp, Callee, Expr, Function, Instr, LocalId, Scalar, SymbolId, Terminator};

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
            if !errno.addresses.is_empty() && !errno.may_be_zero_in(function) {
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

    fn may_be_zero_in(&self, function: &Function) -> bool {
        let clears = |instr: &Instr| matches!(instr, Instr::Store { address, value: Expr::Int(0), .. } if self.is_address(address));
        let mut compares = false;
        for expr in function.blocks.iter().flat_map(|block| block.exprs()) {
            expr.walk(&mut |part| {
                if let Expr::Binary { op, operands, .. } = part {
                    let pairs = [(&operands.0, &operands.1), (&operands.1, &operands.0)];
                    compares |= op.is_comparison() && pairs.iter().any(|(a, b)| self.is_read(a) && **b == Expr::Int(0));
                }
            });
        }
        compares
            || function.blocks.iter().any(|block| {
                block.instrs.iter().any(clears)
                    || match &block.end {
                        Terminator::Branch { value, .. } => self.is_read(value),
                        Terminator::Switch { value, cases, .. } => {
                            self.is_read(value) && cases.iter().any(|case| case.low == 0)
                        }
                        _ => false,
                    }
            })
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
