//! Tells, without a walk, what a callee can do with what it is handed: keep a handle, lose one, or fill in a block.

use super::Plan;
use crate::ir::{Argument, Call, Expr, Instr, LocalId, Passing, SymbolId, Terminator};
use crate::program::{FunctionId, Input, Site, input_exprs, input_locals};
use indexmap::IndexSet;
use std::sync::PoisonError;

/// The most variables that a value is traced through. Beyond that, it is taken to get anywhere.
const COPY_LIMIT: usize = 256;

/// The variables that may hold the value.
type Copies = IndexSet<(FunctionId, LocalId)>;

/// Where a value goes, other than into a variable.
enum Sink<'p> {
    /// Into memory, or to the caller.
    Kept,
    /// To a call.
    Handed(Site, &'p Call, Input),
}

impl Plan<'_> {
    /// Whether a call frees a struct, so that a handle which is left in it is lost.
    pub fn frees(&self, site: Site) -> bool {
        self.asks_for_escapes() && self.program.freed(site).is_some()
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
        self.may_reach(callee, input, &|sink| match sink {
            Sink::Kept => true,
            Sink::Handed(site, call, _) => self.all_candidates(site, call).iter().any(|&atom| self.is_helpful(atom)),
        })
    }

    /// Whether `callee`, or what it calls, hands the block in an argument to a function with no body that may fill it
    /// in.
    pub fn may_lend(&self, callee: FunctionId, index: usize) -> bool {
        if let Some(&known) = self.lenders.read().unwrap_or_else(PoisonError::into_inner).get(&(callee, index)) {
            return known;
        }
        let lends = self.may_reach(callee, Input::Argument(index), &|sink| {
            let Sink::Handed(site, call, Input::Argument(index)) = sink else { return false };
            let arg = &call.args[index];
            let fills = |target: Option<SymbolId>| {
                target.and_then(|symbol| self.body(site, symbol)).is_none() && self.may_fill(site, target, arg)
            };
            let mut targets = self.program.callees(site).peekable();
            arg.passing != Passing::Value && (targets.peek().is_none() && fills(None) || targets.map(Some).any(fills))
        });
        self.lenders.write().unwrap_or_else(PoisonError::into_inner).insert((callee, index), lends);
        lends
    }

    /// Whether `target`, which has no body, may fill in the block in an argument. The rule's own calls leave the rest
    /// of a block alone when they are handed a member.
    pub fn may_fill(&self, site: Site, target: Option<SymbolId>, arg: &Argument) -> bool {
        let call = self.program.call(site);
        !call.is_marker()
            && self.program.may_fill(site, arg)
            && !(self.is_named(site, target) && matches!(arg.value, Expr::Field { .. }))
    }

    /// Whether the value of `input` can get to a sink that `counts`.
    fn may_reach(&self, callee: FunctionId, input: Input, counts: &dyn Fn(Sink<'_>) -> bool) -> bool {
        let mut copies = Copies::new();
        let Some(first) = self.parameter(callee, input) else { return true };
        copies.insert(first);
        let mut next = 0;
        while let Some(&own) = copies.get_index(next) {
            if copies.len() > COPY_LIMIT || self.trace_copies(own, &mut copies, counts).is_none() {
                return true;
            }
            next += 1;
        }
        false
    }

    /// Adds the variables that a local is copied to. Fails if it gets to a sink that `counts`, or out of sight.
    fn trace_copies(
        &self,
        (id, local): (FunctionId, LocalId),
        copies: &mut Copies,
        counts: &dyn Fn(Sink<'_>) -> bool,
    ) -> Option<()> {
        let (function, flow) = (self.program.function(id), self.program.flow(id));
        let pass = |sink| (!counts(sink)).then_some(());
        flow.is_register(local).then_some(())?;
        for &block in &flow.order {
            let body = &function.blocks[block.index()];
            for (instr, index) in body.instrs.iter().zip(0..) {
                match instr {
                    Instr::Store { address, value, .. } if carries(value, local) => match flow.register_at(address) {
                        Some(register) => drop(copies.insert((id, register))),
                        None => pass(Sink::Kept)?,
                    },
                    Instr::Call(call) => {
                        let site = Site { function: id, block, index };
                        for (input, _) in input_exprs(call).filter(|(_, value)| carries(value, local)) {
                            pass(Sink::Handed(site, call, input))?;
                            for callee in self.bodies(site) {
                                match self.parameter(callee, input) {
                                    Some(parameter) => drop(copies.insert(parameter)),
                                    None => pass(Sink::Kept)?,
                                }
                            }
                        }
                    }
                    _ => {}
                }
            }
            if matches!(&body.end, Terminator::Return { value: Some(value), .. } if carries(value, local)) {
                pass(Sink::Kept)?;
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
