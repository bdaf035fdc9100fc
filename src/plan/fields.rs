//! Finds the [`Fields`] whose tests decide the rule's calls in a way that deserves more than a free choice.

use super::Plan;
use crate::ir::{BinaryOp, BlockId, Call, Expr, Instr, Scalar, Terminator};
use crate::program::{Class, ClassSet, FunctionId, Program, Site, input_exprs};
use std::collections::BTreeSet;

/// How many blocks of an arm are searched for its calls. A macro makes several of one statement.
const ARM_BLOCKS: usize = 8;
/// How many conversions and tests for zero are looked through. A variable may be assigned from itself.
const CONVERSION_LIMIT: usize = 8;

/// The fields with a role for one rule.
#[derive(Default)]
pub(super) struct Fields {
    /// Pointers that are filled in on first use, as in `if (!dev->buffer) dev->buffer = allocate();`.
    lazy: ClassSet,
    /// Flags that pick one of two locks of an object, as in `if (dev->atomic) spin(&dev->a); else wait(&dev->b);`.
    modes: ClassSet,
}

impl<'p> Plan<'p> {
    /// Whether a field picks one of two locks of its object.
    pub fn is_mode(&self, class: Class) -> bool {
        self.fields.modes.contains(class.0)
    }

    /// The pointer through which an instruction reaches memory, if that is read from a field that is filled in on first
    /// use. It has been filled in by then.
    pub fn lazy_pointer(&self, function: FunctionId, instr: &'p Instr) -> Option<&'p Expr> {
        if self.fields.lazy.is_empty() || instr.call().is_some_and(Call::is_marker) {
            return None;
        }
        let mut addresses = Vec::from_iter(if let Instr::Store { address, .. } = instr { Some(address) } else { None });
        for operand in instr.operands() {
            operand.walk(&mut |part| {
                addresses.extend(if let Expr::Load { address, .. } = part { Some(&**address) } else { None })
            });
        }
        let is_lazy = |pointer: &&Expr| {
            field_read(self.program, function, pointer).is_some_and(|own| self.fields.lazy.contains(own.0))
        };
        addresses.into_iter().map(Expr::base).find(is_lazy)
    }
}

pub(super) fn of_all(plan: &Plan<'_>) -> Fields {
    let (program, mut fields) = (plan.program, Fields::default());
    for id in plan.events.keys().map(|site| site.function).collect::<BTreeSet<_>>() {
        let function = program.function(id);
        let is_filled = |class: &Class| {
            let mut instrs = function.blocks.iter().flat_map(|block| &block.instrs);
            instrs.any(|instr| matches!(instr, Instr::Store { address, value, .. } if *value != Expr::Int(0) && program.class_at(id, address) == *class))
        };
        for block in &program.flow(id).order {
            let Terminator::Branch { value, then, otherwise, .. } = &function.blocks[block.index()].end else {
                continue;
            };
            let tested = truth_of(program, id, value);
            if matches!(tested, Expr::Load { scalar: Scalar::Pointer, .. }) {
                let class = field_read(program, id, tested).filter(|_| program.effects(id).is_small());
                fields.lazy.extend(class.filter(is_filled).map(|class| class.0));
            } else if picks_member(plan, id, [*then, *otherwise]) {
                fields.modes.extend(sources(plan, id, tested).into_iter().map(|class| class.0));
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

/// The fields that a flag is read from, here or by the callers that pass it.
fn sources(plan: &Plan<'_>, function: FunctionId, flag: &Expr) -> Vec<Class> {
    let program = plan.program;
    let Some(wanted) = super::key::input_of(program, function, flag) else {
        return Vec::from_iter(field_read(program, function, flag));
    };
    let passed = |site: Site| {
        let (_, argument) = input_exprs(program.call(site)).find(|&(input, _)| input == wanted)?;
        field_read(program, site.function, truth_of(program, site.function, argument))
    };
    plan.callers(function).filter_map(passed).collect()
}

/// Whether one arm takes a member of an object, and the other makes some call on another member.
fn picks_member(plan: &Plan<'_>, function: FunctionId, arms: [BlockId; 2]) -> bool {
    let [then, otherwise] = arms.map(|arm| members_used(plan.program, function, arm));
    let differ = |(site, member): &(Site, &Expr), others: &[(Site, &Expr)]| {
        plan.events.contains_key(site)
            && !plan.gives_back(*site)
            && others.iter().all(|(_, other)| other != member)
            && others.iter().any(|(_, other)| other.base() == member.base())
    };
    then.iter().any(|own| differ(own, &otherwise)) || otherwise.iter().any(|own| differ(own, &then))
}

/// The calls at the start of an arm that are made on a member of some object, each with that member's address.
fn members_used(program: &Program, id: FunctionId, arm: BlockId) -> Vec<(Site, &Expr)> {
    let (function, flow) = (program.function(id), program.flow(id));
    let next = |block: &BlockId| match function.blocks[block.index()].end {
        Terminator::Goto(next) => Some(next),
        _ => None,
    };
    let blocks = std::iter::successors(Some(arm), next).take(ARM_BLOCKS);
    let own = blocks.take_while(|&block| flow.predecessors(function, flow.position(block)).len() == 1);
    let calls = own.flat_map(|block| {
        let instrs = function.blocks[block.index()].instrs.iter().zip(0..);
        instrs.filter_map(move |(instr, index)| Some((Site { function: id, block, index }, instr.call()?)))
    });
    let objects = calls.filter_map(|(site, call)| Some((site, flow.resolve(function, input_exprs(call).next()?.1))));
    objects.filter(|(_, object)| matches!(object, Expr::Field { .. })).collect()
}
