//! Finds the [`Sweep`]s of a function: the loops that take each member of a list, or give each back.

use super::Slicer;
use crate::ir::{Expr, Function, Instr, LocalId, Scalar, Terminator};
use crate::plan::{Reason, Sweep};
use crate::program::{Flow, Loop, Site, input_exprs};

/// The most steps from a cursor to the object that is reached by it.
const PATH_LIMIT: usize = 12;

impl Slicer<'_> {
    pub(super) fn sweeps(&self) -> Vec<Sweep> {
        self.flow
            .loops
            .iter()
            .filter(|cycle| self.slice.has_events(&cycle.span))
            .filter_map(|own| self.sweep(own))
            .collect()
    }

    fn sweep(&self, cycle: &Loop) -> Option<Sweep> {
        let (plan, program, flow) = (self.plan, self.plan.program, self.flow);
        let body = program.function(self.function);
        let is_run = |site: &Site| {
            let position = flow.position(site.block);
            cycle.span.contains(&position) && self.slice.reasons(position)[site.index as usize] != Reason::None
        };
        let sites = program.calls(self.function).map(|(site, _)| site).filter(is_run);
        let halves: Vec<(Site, bool)> =
            sites.flat_map(|site| plan.halves_at(site, self.demand.key).map(move |helps| (site, helps))).collect();
        let &(first, is_helpful) = halves.first()?;
        let cursor_at = |site| {
            let is_plain = plan.bodies(site).all(|callee| plan.is_wrapper(callee));
            cursor(body, flow, input_exprs(program.call(site)).next().filter(|_| is_plain)?.1)
        };
        let is_own =
            |site: Site| flow.loops_around(flow.position(site.block)).next().is_some_and(|own| own.span == cycle.span);
        let own = cursor_at(first).filter(|&own| self.follows_links(cycle, own))?;
        let is_uniform =
            halves.iter().all(|&(site, helps)| helps == is_helpful && is_own(site) && cursor_at(site) == Some(own));
        is_uniform.then(|| Sweep {
            counts: !plan.gives_back(first) || self.ends_only_by(cycle, own),
            head: cycle.span.start,
            sites: halves.into_iter().map(|(site, _)| site).collect(),
            is_helpful,
        })
    }

    /// Whether each pass reads the next value of a cursor through the last, perhaps by way of a second variable.
    fn follows_links(&self, cycle: &Loop, own: LocalId) -> bool {
        let (body, flow) = (self.plan.program.function(self.function), self.flow);
        let source = |local: LocalId| {
            let mut instrs = flow.order[cycle.span.clone()].iter().flat_map(|id| &body.blocks[id.index()].instrs);
            match instrs.find(|instr| instr.assigned() == Some(local))? {
                Instr::Store { value, .. } => cursor(body, flow, value),
                _ => None,
            }
        };
        source(own).is_some_and(|next| next == own || source(next).is_some_and(|back| back == own || back == next))
    }

    /// Whether each way out of a loop is a test of where its cursor has got to.
    fn ends_only_by(&self, cycle: &Loop, own: LocalId) -> bool {
        let (body, flow) = (self.plan.program.function(self.function), self.flow);
        let is_cursor = |expr: &Expr| flow.resolve(body, flow.resolve(body, expr).base()).loaded_local() == Some(own);
        flow.order[cycle.span.clone()].iter().map(|id| &body.blocks[id.index()].end).all(|end| {
            let leaves = end.targets().into_iter().any(|target| !cycle.span.contains(&flow.position(target)));
            let Terminator::Branch { value, .. } = end else { return !leaves };
            let value = flow.resolve(body, value);
            !leaves
                || is_cursor(value)
                || matches!(value, Expr::Binary { .. }) && value.operands().into_iter().any(is_cursor)
        })
    }
}

/// The pointer variable from which `expr` is reached.
fn cursor<'f>(function: &'f Function, flow: &'f Flow, mut expr: &'f Expr) -> Option<LocalId> {
    for _ in 0..PATH_LIMIT {
        expr = match flow.resolve(function, expr) {
            Expr::Load { address, scalar: Scalar::Pointer, .. } => match flow.register_at(address) {
                Some(register) => return Some(register),
                None => address,
            },
            Expr::Field { base, .. } | Expr::Index { base, .. } => base,
            _ => return None,
        };
    }
    None
}
