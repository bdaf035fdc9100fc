//! Finds the callee that is at fault when pairs nest.
//!
//! ```c
//! void send(void) { lock(&m); if (!ack()) return; unlock(&m); }
//! void poll(void) { lock(&m); send(); unlock(&m); }
//! ```
//!
//! Here the `unlock` in `poll` closes the pair of `send`, so it is the root in `poll` that fails. But `poll` balances
//! its own take, and `send` is where the code must be mended.

use super::{Counterexample, StepKind, location};
use crate::plan::Plan;
use crate::program::{FunctionId, Site, Use};

/// The take that a callee leaves open along `way`, if the function of `take` gives back all that it takes itself.
pub(super) fn leaking_take(plan: &Plan<'_>, take: Site, way: &Counterexample) -> Option<Site> {
    let (program, function) = (plan.program, take.function);
    if plan.nesting.is_none()
        || plan.looks_back()
        || !is_sure(plan, take)
        || !open_takes(plan, function, way).is_empty()
    {
        return None;
    }
    let depth = way.trace.iter().find(|step| step.location == place_of(plan, take))?.depth;
    let below = || way.trace.iter().filter(|step| step.depth > depth);
    let is_on_the_way = |&own: &FunctionId| below().any(|step| step.function == program.function_name(own));
    let is_on_trace = |site: &Site| way.trace.iter().any(|step| step.location == place_of(plan, *site));
    // A function whose result tells what it has kept is meant to keep it.
    let is_ignored = |site: Site| {
        program.call(site).result_local().is_none_or(|own| program.flow(site.function).use_of(own) == Use::Ignored)
    };
    let may_be_at_fault = |&own: &FunctionId| {
        own != function && !plan.has_certain_half(own) && plan.callers(own).filter(is_on_trace).all(is_ignored)
    };
    let mut callees = program.function_ids().filter(is_on_the_way).filter(may_be_at_fault);
    callees.find_map(|callee| open_takes(plan, callee, way).first().copied())
}

/// The takes that `function` makes along `way` and does not give back.
fn open_takes(plan: &Plan<'_>, function: FunctionId, way: &Counterexample) -> Vec<Site> {
    let sites: Vec<Site> =
        plan.program.calls(function).map(|(site, _)| site).filter(|&site| is_sure(plan, site)).collect();
    let mut open = Vec::new();
    for step in way.trace.iter().filter(|step| matches!(step.kind, StepKind::Root | StepKind::Call)) {
        match sites.iter().find(|&&site| place_of(plan, site) == step.location) {
            Some(&site) if plan.gives_back(site) => drop(open.pop()),
            Some(&site) => open.push(site),
            None => {}
        }
    }
    open
}

/// Whether a call takes or releases on every path.
fn is_sure(plan: &Plan<'_>, site: Site) -> bool {
    plan.takes_or_releases(site) && plan.bodies(site).all(|callee| plan.has_certain_half(callee))
}

fn place_of(plan: &Plan<'_>, site: Site) -> super::Location {
    location(plan.program, plan.program.call(site).place)
}
