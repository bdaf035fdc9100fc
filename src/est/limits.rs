//! The [`Limit`]s of a loop: the tests of a counter that every pass has to get through.
//!
//! They are all that is known of a forgotten counter. So a retry loop that is left early has tries to spare.

use super::state::State;
use super::walk::{Frame, Walker};
use crate::bdd::Set;
use crate::ir::{BinaryOp, Expr, Instr, LocalId, Terminator};
use crate::program::Loop;
use crate::values::{Term, Value};

/// What holds whenever a loop comes back to its head: `counter - lag` compares with `bound` by `op`.
pub(super) struct Limit<'f> {
    pub counter: LocalId,
    /// 1 or -1.
    step: i128,
    /// The step if that is taken after the test, and otherwise 0.
    lag: i128,
    op: BinaryOp,
    bound: &'f Expr,
}

impl Limit<'_> {
    /// The number that the counter does not get past.
    pub fn end(&self) -> Option<i128> {
        let Expr::Int(bound) = *self.bound else { return None };
        Some(bound + self.lag - if matches!(self.op, BinaryOp::Le | BinaryOp::Ge) { 0 } else { self.step })
    }
}

impl Walker<'_> {
    /// The part of a loop's head in which the forgotten counters keep to their limits.
    pub(super) fn within_limits(&mut self, frame: &Frame<'_>, limits: &[Limit<'_>], mut head: State) -> State {
        // A counter that may skip its step need not differ from the bound by it.
        for limit in limits.iter().filter(|limit| limit.lag == 0 || limit.op != BinaryOp::Ne) {
            let Some(Value { terms, .. }) = head.register(limit.counter).cloned() else { continue };
            let bound = self.eval(frame, &mut head, limit.bound).terms;
            let keeps = |count: &Term| match count.has_forgotten() {
                true => bound.test(|bound| self.room.space.compare(limit.op, &count.offset(-limit.lag), bound)),
                false => Set::ALL,
            };
            head = head.within(&terms.test(keeps)).unwrap_or(head);
        }
        head
    }
}

/// The limits of a loop.
pub(super) fn of_loop<'f>(frame: &Frame<'f>, cycle: &Loop) -> Vec<Limit<'f>> {
    let tests = cycle.span.clone().filter(|&position| frame.slice.shortcut(position).is_none());
    tests
        .filter_map(|position| limit(frame, cycle, position).filter(|_| is_in_every_pass(frame, cycle, position)))
        .collect()
}

fn limit<'f>(frame: &Frame<'f>, cycle: &Loop, position: usize) -> Option<Limit<'f>> {
    let (function, flow) = (frame.function, frame.flow);
    let Terminator::Branch { value, then, otherwise, .. } = &function.blocks[flow.order[position].index()].end else {
        return None;
    };
    let (op, tested, bound) = match unconverted(value) {
        Expr::Binary { op, operands, .. } => (*op, unconverted(&operands.0), &operands.1),
        other => (BinaryOp::Ne, other, &Expr::Int(0)),
    };
    let op = match [then, otherwise].map(|&target| cycle.span.contains(&flow.position(target))) {
        [true, false] => op,
        [false, true] => negated(op)?,
        _ => return None,
    };
    // The old value of `tries--` is tested through a temporary.
    let local = tested.loaded_local()?;
    let is_temporary = function.locals[local.index()].name.is_none();
    let counter = if is_temporary { flow.assigned_once(function, local)?.loaded_local()? } else { local };
    let (stepped_at, step) = step(frame, cycle, counter).filter(|_| frame.slice.computes(counter))?;
    let is_fixed = match unconverted(bound) {
        Expr::Int(_) => true,
        other => other.loaded_local().is_some_and(|local| {
            flow.is_register(local) && frame.slice.computes(local) && assignments(frame, cycle, local).next().is_none()
        }),
    };
    let approaches =
        matches!((op, step), (BinaryOp::Ne, _) | (BinaryOp::Lt | BinaryOp::Le, 1) | (BinaryOp::Gt | BinaryOp::Ge, -1));
    let lag = if is_temporary || stepped_at > position { step } else { 0 };
    (is_fixed && approaches).then_some(Limit { counter, step, lag, op, bound })
}

/// Where a register is counted up or down by one, if that happens once in a pass and nothing else changes it.
fn step(frame: &Frame<'_>, cycle: &Loop, counter: LocalId) -> Option<(usize, i128)> {
    let all: Vec<_> = assignments(frame, cycle, counter).collect();
    let [(position, Instr::Store { value, .. })] = all[..] else { return None };
    let Expr::Binary { op, operands, .. } = unconverted(value) else { return None };
    let old = frame.flow.resolve(frame.function, unconverted(&operands.0));
    let step = match (op, &operands.1) {
        (BinaryOp::Add, Expr::Int(by @ (1 | -1))) => *by,
        (BinaryOp::Sub, Expr::Int(1)) => -1,
        _ => return None,
    };
    let is_once = frame.flow.loops_around(position).next().is_some_and(|innermost| innermost.span == cycle.span);
    (is_once && frame.flow.is_register(counter) && old.loaded_local() == Some(counter)).then_some((position, step))
}

fn assignments<'f>(frame: &Frame<'f>, cycle: &Loop, local: LocalId) -> impl Iterator<Item = (usize, &'f Instr)> {
    let (function, flow) = (frame.function, frame.flow);
    let in_block = move |position: usize| {
        function.blocks[flow.order[position].index()].instrs.iter().map(move |instr| (position, instr))
    };
    cycle.span.clone().flat_map(in_block).filter(move |(_, instr)| instr.assigned() == Some(local))
}

/// Whether no pass comes back to the head without running the block at `position`.
fn is_in_every_pass(frame: &Frame<'_>, cycle: &Loop, position: usize) -> bool {
    let is_before = |from: usize| (cycle.span.start..position).contains(&from);
    let mut onward = (position + 1..cycle.span.end).chain([cycle.span.start]);
    onward.all(|later| !frame.flow.predecessors(frame.function, later).iter().copied().any(is_before))
}

fn unconverted(expr: &Expr) -> &Expr {
    if let Expr::Convert { value, .. } = expr { unconverted(value) } else { expr }
}

fn negated(op: BinaryOp) -> Option<BinaryOp> {
    Some(match op {
        BinaryOp::Eq => BinaryOp::Ne,
        BinaryOp::Lt => BinaryOp::Ge,
        BinaryOp::Le => BinaryOp::Gt,
        BinaryOp::Gt => BinaryOp::Le,
        BinaryOp::Ge => BinaryOp::Lt,
        _ => return None,
    })
}
