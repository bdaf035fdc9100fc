//! Proves, without a walk, that a function's own takes and releases pair up: that it [keeps to itself](keeps_to_itself).
//!
//! Most functions with a lock do. A rule that counts pairs need not look into them, however deep they lie, and needs no
//! assumption for that.

use super::{Plan, operand};
use crate::ctl::AtomId;
use crate::ir::{Call, Expr, Instr, Terminator};
use crate::program::{FunctionId, Site};
use crate::spec::{ArgumentPattern, Variable};

/// What is held, each object as the code spells it; none for a rule without variables.
type Held<'p> = Vec<Option<&'p Expr>>;

/// Whether every path through a function releases just what it has taken, under the same name, and keeps nothing.
pub(super) fn keeps_to_itself<'p>(plan: &Plan<'p>, function: FunctionId) -> bool {
    let (body, flow) = (plan.program.function(function), plan.program.flow(function));
    let mut held_at: Vec<Option<Held<'p>>> = vec![None; flow.order.len()];
    held_at.iter_mut().take(1).for_each(|entry| *entry = Some(Held::new()));
    // Only edges to a loop's head lead backwards, and all ways to a block must agree, so one pass is enough.
    for (position, &block) in flow.order.iter().enumerate() {
        let Some(mut held) = held_at[position].clone() else { continue };
        let mut agrees =
            |target, held: &Held<'p>| *held_at[flow.position(target)].get_or_insert_with(|| held.to_vec()) == *held;
        let code = &body.blocks[block.index()];
        for (instr, index) in code.instrs.iter().zip(0..) {
            let site = Site { function, block, index };
            let unwinds = |call: &Call| plan.program.declared_to_throw(call) && !plan.events.contains_key(&site);
            let survives_throw = match instr.call().filter(|call| unwinds(call)) {
                Some(call) => call.unwind.map_or(held.is_empty(), |target| agrees(target, &held)),
                None => true,
            };
            if !survives_throw || step(plan, site, instr, &mut held).is_none() {
                return false;
            }
        }
        let leaves = matches!(
            code.end,
            Terminator::Return { .. }
                | Terminator::Resume
                | Terminator::Throw { unwind: None, .. }
                | Terminator::Exit { unwind: None, .. }
        );
        if leaves && !held.is_empty() || !code.end.targets().into_iter().all(|target| agrees(target, &held)) {
            return false;
        }
    }
    true
}

/// Runs one instruction, unless that releases what is not held, or changes what a name means.
fn step<'p>(plan: &Plan<'p>, site: Site, instr: &'p Instr, held: &mut Held<'p>) -> Option<()> {
    let mut is_renamed = false;
    for name in held.iter().flatten() {
        name.walk(&mut |part| is_renamed |= part.local().is_some() && part.local() == instr.assigned());
    }
    (!is_renamed).then_some(())?;
    let Some(call) = instr.call().filter(|_| plan.events.contains_key(&site)) else { return Some(()) };
    let (atoms, paired) = (plan.all_candidates(site, call), plan.paired_atoms());
    let Some(&atom) = atoms.iter().find(|atom| paired.contains(atom)) else { return Some(()) };
    let (open, close) = plan.nesting?;
    let holds = |node, atom: AtomId| plan.automaton.unfold(node, &[atom]).settled() == Some(true);
    let pattern = plan.pattern(atom)?;
    let is_sure = pattern.returns.is_none()
        && pattern.numbers().next().is_none()
        && pattern.result.is_none()
        && !pattern.operands().any(ArgumentPattern::reads_memory);
    (is_sure && plan.rule.variables.len() <= 1 && plan.program.targets(site).len() <= 1).then_some(())?;
    let name = operand(pattern, call, Variable(0));
    name.is_none_or(|name| is_steady(plan, site.function, name)).then_some(())?;
    match (holds(open, atom), holds(close, atom)) {
        (true, false) => held.push(name),
        (false, true) => drop(held.remove(held.iter().rposition(|own| *own == name)?)),
        _ => return None,
    }
    Some(())
}

/// Whether a name means the same as long as the function assigns none of the locals in it.
fn is_steady(plan: &Plan<'_>, function: FunctionId, name: &Expr) -> bool {
    let (program, mut is_steady) = (plan.program, true);
    name.walk(&mut |part| match part {
        Expr::Load { address, .. } if program.flow(function).register_at(address).is_none() => {
            let class = program.class_at(function, address);
            is_steady &= address.base().local().is_none() && !program.affects(class, &program.effects(function).writes);
        }
        _ => is_steady &= !matches!(part, Expr::Unknown(_)),
    });
    is_steady
}
