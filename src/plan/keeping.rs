//! Tells, without a walk, whether a callee can take over a handle that it is handed, or loses one.

use super::Plan;
use crate::ir::{Expr, Instr, LocalId, Terminator};
use crate::program::{FunctionId, Input, Site, input_exprs, input_locals};
use indexmap::IndexSet;

/// The most variables that a handle is traced through. Beyond that, it is taken to be kept.
const COPY_LIMIT: usize = 256;

/// The variables that may hold the handle.
type Copies = IndexSet<(FunctionId, LocalId)>;

impl Plan<'_> {
    /// Whether a call frees a struct, so that a handle which is left in it is lost.
    pub fn frees(&self, site: Site) -> bool {
        self.asks_for_escapes() && self.program.frees(site)
    }

    /// Whether the rule may take the result of a call for its object, at the call or in the callee.
    pub fn may_bind_result(&self, site: Site) -> bool {
        let has_events = || self.events.contains_key(&site) || self.bodies(site).any(|own| self.reaches_events(own));
        self.binds_results() && has_events() || self.bodies(site).any(|callee| self.has_half(callee))
    }

    /// Whether the rule asks where handles go, and `callee` writes anything to put one in.
    pub fn may_store_handles(&self, callee: FunctionId) -> bool {
        self.asks_for_escapes() && !self.program.effects(callee).writes.is_empty()
    }

    /// Whether `callee`, or what it calls, may store `input`, return it, or hand it to a call that the rule watches.
    pub fn may_keep(&self, callee: FunctionId, input: Input) -> bool {
        let mut copies = Copies::new();
        let Some(first) = self.parameter(callee, input) else { return true };
        copies.insert(first);
        let mut next = 0;
        while let Some(&(function, local)) = copies.get_index(next) {
            if copies.len() > COPY_LIMIT || self.trace_copies(function, local, &mut copies).is_none() {
                return true;
            }
            next += 1;
        }
        false
    }

    /// Adds the variables that `local` is copied to. Fails if it gets anywhere else.
    fn trace_copies(&self, id: FunctionId, local: LocalId, copies: &mut Copies) -> Option<()> {
        let (function, flow) = (self.program.function(id), self.program.flow(id));
        flow.is_register(local).then_some(())?;
        for &block in &flow.order {
            let body = &function.blocks[block.index()];
            for (instr, index) in body.instrs.iter().zip(0..) {
                match instr {
                    Instr::Store { address, value, .. } if carries(value, local) => {
                        copies.insert((id, flow.register_at(address)?));
                    }
                    Instr::Call(call) => {
                        let site = Site { function: id, block, index };
                        for (input, _) in input_exprs(call).filter(|(_, value)| carries(value, local)) {
                            self.all_candidates(site, call).iter().all(|&atom| !self.is_helpful(atom)).then_some(())?;
                            for callee in self.bodies(site) {
                                copies.insert(self.parameter(callee, input)?);
                            }
                        }
                    }
                    _ => {}
                }
            }
            if matches!(&body.end, Terminator::Return { value: Some(value), .. } if carries(value, local)) {
                return None;
            }
        }
        Some(())
    }

    fn parameter(&self, callee: FunctionId, input: Input) -> Option<(FunctionId, LocalId)> {
        input_locals(self.program.function(callee)).find(|&(own, _)| own == input).map(|(_, local)| (callee, local))
    }
}

/// Whether the value of `local` can be had back from that of `expr`.
fn carries(expr: &Expr, local: LocalId) -> bool {
    match expr {
        Expr::Load { .. } => expr.loaded_local() == Some(local),
        Expr::Index { base, .. } => carries(base, local),
        Expr::Binary { op, .. } if op.is_comparison() => false,
        _ => expr.operands().into_iter().any(|operand| carries(operand, local)),
    }
}
