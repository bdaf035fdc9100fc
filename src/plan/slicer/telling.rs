//! Picks the branches that a walk by [flags](crate::plan::Precision::Flags) follows: those that seem to tell the rule's
//! state.
//!
//! Most conditions of a long function are about lengths and lists. They cost the most to follow, and seldom matter.

use crate::ir::BinaryOp::{Add, Div, Mul, Sub};
use crate::ir::{Expr, Function, Instr, LocalId};
use crate::plan::Plan;
use crate::program::{Flow, FunctionId, Site};

/// What a value has to do with the rule, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Bearing {
    /// It is made of constants and parameters. It is cheap to follow, and may be a flag.
    Plain,
    /// It is computed, or read from memory.
    Unrelated,
    /// It comes from a call that takes or releases an object.
    Status,
}

/// The bearing of each local of one function.
pub(super) struct Telling(Vec<Bearing>);

impl Telling {
    pub fn new(plan: &Plan<'_>, id: FunctionId) -> Self {
        let (function, flow) = (plan.program.function(id), plan.program.flow(id));
        let mut own = Self(vec![Bearing::Plain; function.locals.len()]);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &flow.order {
                for (instr, index) in function.blocks[block.index()].instrs.iter().zip(0..) {
                    let site = Site { function: id, block, index };
                    let bearing = own.of_result(plan, site, instr, (function, flow));
                    for local in instr.assigned().into_iter().chain(lent(instr)) {
                        changed |= own.0[local.index()] < bearing;
                        own.0[local.index()] = own.0[local.index()].max(bearing);
                    }
                }
            }
        }
        own
    }

    /// Whether a test of `condition` is worth following.
    pub fn is_telling(&self, condition: &Expr) -> bool {
        self.of(condition) != Bearing::Unrelated
    }

    fn of(&self, expr: &Expr) -> Bearing {
        match expr {
            Expr::Load { address, .. } => address.local().map_or(Bearing::Unrelated, |local| self.0[local.index()]),
            Expr::Unknown(_) => Bearing::Unrelated,
            _ => expr.operands().into_iter().map(|child| self.of(child)).max().unwrap_or(Bearing::Plain),
        }
    }

    fn of_result(&self, plan: &Plan<'_>, site: Site, instr: &Instr, (function, flow): (&Function, &Flow)) -> Bearing {
        let operands = || instr.operands().into_iter().map(|expr| self.of(expr)).max().unwrap_or(Bearing::Plain);
        let is_pure = |callee| plan.program.effects(callee).is_small() && plan.program.effects(callee).reads.is_empty();
        match instr {
            Instr::Call(_) if plan.takes_or_releases(site) => Bearing::Status,
            Instr::Call(call) if call.is_marker() || plan.program.has_declared_result(site) => Bearing::Plain,
            Instr::Call(_) if plan.bodies(site).next().is_some_and(is_pure) => operands(),
            Instr::Store { value, .. } if !is_arithmetic(flow.resolve(function, value)) => self.of(value),
            _ => Bearing::Unrelated,
        }
    }
}

/// The locals whose address a call is handed.
fn lent(instr: &Instr) -> impl Iterator<Item = LocalId> {
    instr.call().into_iter().flat_map(|call| &call.args).filter_map(|arg| arg.value.local())
}

fn is_arithmetic(expr: &Expr) -> bool {
    match expr {
        Expr::Convert { value, .. } => is_arithmetic(value),
        _ => matches!(expr, Expr::Index { .. } | Expr::Binary { op: Add | Sub | Mul | Div, .. }),
    }
}
