//! Finds the [`Accessors`]: calls with no body that fetch the rule's object on the spot, as in `lock(mutex_of(dev))`.
//!
//! Code that keeps no copy of what it takes relies on getting the same object again.

use super::Plan;
use crate::ir::{Call, Expr, Instr, LocalId, Passing, Scalar};
use crate::program::{FunctionId, input_exprs};
use rustc_hash::FxHashSet;

/// The temporaries that hold their results.
pub(super) type Accessors = FxHashSet<(FunctionId, LocalId)>;

impl Plan<'_> {
    /// Whether a call in `function` may be taken to give the same object for the same arguments, if it has no body.
    pub fn is_accessor(&self, function: FunctionId, call: &Call) -> bool {
        call.result_local().is_some_and(|result| self.accessors.contains(&(function, result)))
    }
}

pub(super) fn of_all(plan: &Plan<'_>) -> Accessors {
    // Where nothing gives an object back, as after `free`, each call is likely to make a new one.
    if plan.binds_results() || !plan.helpful.contains(&true) {
        return Accessors::default();
    }
    let wrappers = plan.balances.keys().filter(|&&function| plan.is_wrapper(function));
    let uses = plan.events.keys().copied().chain(wrappers.flat_map(|&wrapper| plan.callers(wrapper)));
    let mut all = Accessors::default();
    for site in uses {
        let mut open: Vec<&Expr> = input_exprs(plan.program.call(site)).take(1).map(|(_, object)| object).collect();
        while let Some(object) = open.pop() {
            let (body, flow) = (plan.program.function(site.function), plan.program.flow(site.function));
            let temporary = object.base().loaded_local().filter(|local| {
                let own = &body.locals[local.index()];
                own.name.is_none() && own.scalar == Some(Scalar::Pointer)
            });
            match temporary.and_then(|local| Some((local, flow.only_assignment(body, local)?))) {
                Some((_, Instr::Store { value, .. })) => open.push(value),
                Some((local, Instr::Call(call))) if is_plain(call) && all.insert((site.function, local)) => {
                    open.extend(input_exprs(call).map(|(_, input)| input));
                }
                _ => {}
            }
        }
    }
    all
}

/// Whether each argument of a call is just its value.
fn is_plain(call: &Call) -> bool {
    call.args.iter().all(|arg| matches!(arg.passing, Passing::Value | Passing::ObjectAddress(_)))
}
