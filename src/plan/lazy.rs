//! Finds the pointers that are filled in on first use, as in `if (!dev->buffer) dev->buffer = allocate();`.
//!
//! A path that reads through one has filled it in, since reading through null is undefined.

use super::Plan;
use crate::ir::{BinaryOp, Call, Expr, Instr, Scalar, Terminator};
use crate::program::{Class, ClassSet, FunctionId, Program};
use std::collections::BTreeSet;

/// How many conversions and tests for zero are looked through. A variable may be assigned from itself.
const CONVERSION_LIMIT: usize = 8;

impl<'p> Plan<'p> {
    /// The pointer through which an instruction reaches memory, if that is read from a field that is filled in on first
    /// use. It has been filled in by then.
    pub fn lazy_pointer(&self, function: FunctionId, instr: &'p Instr) -> Option<&'p Expr> {
        if self.lazy_fields.is_empty() || instr.call().is_some_and(Call::is_marker) {
            return None;
        }
        let mut addresses = Vec::from_iter(if let Instr::Store { address, .. } = instr { Some(address) } else { None });
        for operand in instr.operands() {
            operand.walk(&mut |part| {
                addresses.extend(if let Expr::Load { address, .. } = part { Some(&**address) } else { None })
            });
        }
        let is_lazy = |pointer: &&Expr| {
            field_read(self.program, function, pointer).is_some_and(|own| self.lazy_fields.contains(own.0))
        };
        addresses.into_iter().map(Expr::base).find(is_lazy)
    }
}

pub(super) fn of_all(plan: &Plan<'_>) -> ClassSet {
    let (program, mut fields) = (plan.program, ClassSet::new());
    for id in plan.events.keys().map(|site| site.function).collect::<BTreeSet<_>>() {
        let function = program.function(id);
        let is_filled = |class: &Class| {
            let mut instrs = function.blocks.iter().flat_map(|block| &block.instrs);
            instrs.any(|instr| matches!(instr, Instr::Store { address, value, .. } if *value != Expr::Int(0) && program.class_at(id, address) == *class))
        };
        for block in &program.flow(id).order {
            let Terminator::Branch { value, .. } = &function.blocks[block.index()].end else {
                continue;
            };
            let tested = truth_of(program, id, value);
            if matches!(tested, Expr::Load { scalar: Scalar::Pointer, .. }) {
                let class = field_read(program, id, tested).filter(|_| program.effects(id).is_small());
                fields.extend(class.filter(is_filled).map(|class| class.0));
            }
        }
    }
    fields
}

/// What a condition tests for zero.
fn truth_of<'p>(program: &'p Program, function: FunctionId, condition: &'p Expr) -> &'p Expr {
    let mut expr = condition;
    for _ in 0..CONVERSION_LIMIT {
        expr = match program.flow(function).resolve(program.function(function), expr) {
            Expr::Convert { value, .. } => value,
            Expr::Binary { op: BinaryOp::Eq | BinaryOp::Ne, operands, .. } if operands.1 == Expr::Int(0) => &operands.0,
            tested => return tested,
        };
    }
    expr
}

/// The field that `value` is read from.
fn field_read(program: &Program, function: FunctionId, value: &Expr) -> Option<Class> {
    let Expr::Load { address, volatile: false, .. } = value else { return None };
    matches!(**address, Expr::Field { .. }).then(|| program.class_at(function, address))
}
