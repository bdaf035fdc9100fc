//! The [`Flow`] of one function: the order of its blocks, its loops, and how its locals are used.

use super::graph::strong_components;
use crate::ir::{BinaryOp, Block, BlockId, Call, Expr, Function, Instr, LocalId, Scalar, Terminator};
use std::ops::Range;
use std::sync::OnceLock;

/// What a walk needs to know of a function's graph.
#[derive(Debug, Default)]
pub struct Flow {
    /// The reachable blocks. Each loop is a run that starts with its head, and only edges to a head lead backwards.
    pub order: Vec<BlockId>,
    /// The loops, by their start.
    pub loops: Vec<Loop>,
    /// The number of its instructions.
    pub size: usize,
    positions: Vec<u32>,
    innermost: Vec<Option<u32>>,
    registers: Vec<bool>,
    /// For each register, the first and last position where it can hold a value that is still needed.
    lifetimes: Vec<(u32, u32)>,
    uses: Vec<Use>,
    assignments: Vec<Assignments>,
    out_parameters: Vec<(LocalId, Scalar)>,
    pub(super) sure_pointers: OnceLock<Vec<(BlockId, u32)>>,
    predecessors: OnceLock<Vec<smallvec::SmallVec<[usize; 2]>>>,
}

/// A loop, whether written as one or made of `goto`.
#[derive(Clone, Debug)]
pub struct Loop {
    /// Its positions in [`Flow::order`].
    pub span: Range<usize>,
    /// Whether it has no way out. A failed assertion in its body is none.
    pub endless: bool,
    parent: Option<u32>,
}

/// How far the code looks at a value, least first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    /// Not at all.
    #[default]
    Ignored,
    /// It is only handed back to the caller.
    Returned,
    /// It is tested, stored or passed on.
    Examined,
}

#[derive(Clone, Copy, Debug)]
enum Assignments {
    None,
    One(BlockId, u32),
    Many,
}

impl Flow {
    /// Analyses `function`.
    pub fn new(function: &Function) -> Flow {
        let mut flow = Flow { positions: vec![u32::MAX; function.blocks.len()], ..Flow::default() };
        let successors: Vec<_> = function.blocks.iter().map(|block| block.successors()).collect();
        if !function.blocks.is_empty() {
            flow.arrange(&successors, &(0..function.blocks.len()).map(BlockId::new).collect::<Vec<_>>(), None);
        }
        flow.size = function.blocks.iter().map(|block| block.instrs.len()).sum();
        flow.find_endless_loops(function);
        flow.find_registers(function);
        flow.find_lifetimes(function);
        flow.find_uses(function);
        flow.out_parameters =
            function.params.iter().filter_map(|&param| flow.as_out_parameter(function, param)).collect();
        flow
    }

    /// Where a reachable block stands in the order.
    pub fn position(&self, block: BlockId) -> usize {
        self.positions[block.index()] as usize
    }

    /// The loops around a position, innermost first.
    pub fn loops_around(&self, position: usize) -> impl Iterator<Item = &Loop> {
        let get = |index: Option<u32>| index.map(|index| &self.loops[index as usize]);
        std::iter::successors(get(self.innermost[position]), move |inner| get(inner.parent))
    }

    /// The positions from which an edge leads to `position`.
    pub fn predecessors(&self, function: &Function, position: usize) -> &[usize] {
        &self.predecessors.get_or_init(|| {
            let mut all = vec![smallvec::SmallVec::new(); self.order.len()];
            for (from, block) in self.order.iter().enumerate() {
                function.blocks[block.index()]
                    .successors()
                    .into_iter()
                    .for_each(|to| all[self.position(to)].push(from));
            }
            all
        })[position]
    }

    /// Whether a local is a scalar whose address is never taken.
    pub fn is_register(&self, local: LocalId) -> bool {
        self.registers[local.index()]
    }

    /// The register that `address` is the address of.
    pub fn register_at(&self, address: &Expr) -> Option<LocalId> {
        address.local().filter(|&local| self.is_register(local))
    }

    /// Whether a register's value on entry to the block at `position` may still be read.
    pub fn is_live(&self, register: LocalId, position: usize) -> bool {
        let (first, last) = self.lifetimes[register.index()];
        (first..=last).contains(&(position as u32))
    }

    /// How far the code looks at what a local holds.
    pub fn use_of(&self, local: LocalId) -> Use {
        if self.is_register(local) { self.uses[local.index()] } else { Use::Examined }
    }

    /// Whether a register keeps the value that it has on entry.
    pub fn is_unassigned(&self, local: LocalId) -> bool {
        self.is_register(local) && matches!(self.assignments[local.index()], Assignments::None)
    }

    /// The parameters that are used for nothing but to read and write one scalar, with its type. No callee can reach
    /// that.
    pub fn out_parameters(&self) -> &[(LocalId, Scalar)] {
        &self.out_parameters
    }

    /// Whether `local` is one of the [out-parameters](Flow::out_parameters).
    pub fn is_out_parameter(&self, local: LocalId) -> bool {
        self.out_parameters.iter().any(|&(own, _)| own == local)
    }

    /// `expr`, or what was assigned to the register that it reads, as long as there is only one such assignment.
    pub fn resolve<'f>(&self, function: &'f Function, mut expr: &'f Expr) -> &'f Expr {
        for _ in 0..16 {
            let Some(value) = expr.loaded_local().and_then(|local| self.assigned_once(function, local)) else { break };
            expr = value;
        }
        expr
    }

    /// What a register is assigned, if it never holds anything else.
    pub fn assigned_once<'f>(&self, function: &'f Function, local: LocalId) -> Option<&'f Expr> {
        if let Instr::Store { value, .. } = self.only_assignment(function, local)? { Some(value) } else { None }
    }

    /// The instruction that assigns a register, if it never holds anything else.
    pub fn only_assignment<'f>(&self, function: &'f Function, local: LocalId) -> Option<&'f Instr> {
        let Assignments::One(block, index) = self.assignments[local.index()] else { return None };
        let is_only = self.is_register(local) && !function.params.contains(&local);
        is_only.then(|| &function.blocks[block.index()].instrs[index as usize])
    }

    /// Appends the blocks of `region` that its first one reaches. Inside a loop, edges to that first one are left out,
    /// so that the cycles which remain are the inner loops.
    fn arrange(&mut self, successors: &[smallvec::SmallVec<[BlockId; 2]>], region: &[BlockId], within: Option<u32>) {
        let local: rustc_hash::FxHashMap<BlockId, usize> = region.iter().copied().zip(0..).collect();
        let edges = |node: usize| {
            let inside = successors[region[node].index()].iter().rev().filter_map(|block| local.get(block).copied());
            inside.filter(|&target| within.is_none() || target != 0)
        };
        for component in strong_components(region.len(), [0], edges).into_iter().rev() {
            let head = component[0];
            if component.len() == 1 && edges(head).all(|target| target != head) {
                self.positions[region[head].index()] = self.order.len() as u32;
                self.order.push(region[head]);
                self.innermost.push(within);
            } else {
                let (index, start) = (self.loops.len(), self.order.len());
                self.loops.push(Loop { span: start..start, endless: false, parent: within });
                let blocks: Vec<BlockId> = component.iter().map(|&node| region[node]).collect();
                crate::stack::deeper(|| self.arrange(successors, &blocks, Some(index as u32)));
                self.loops[index].span.end = self.order.len();
            }
        }
    }

    fn find_endless_loops(&mut self, function: &Function) {
        let end = |position: usize| &function.blocks[self.order[position].index()].end;
        let targets =
            |position: usize| end(position).targets().into_iter().map(|id| self.positions[id.index()] as usize);
        let mut halts = vec![false; self.order.len()];
        for position in (0..self.order.len()).rev() {
            halts[position] = matches!(end(position), Terminator::Halt | Terminator::Exit { .. })
                || targets(position).len() > 0 && targets(position).all(|target| halts[target]);
        }
        for Loop { span, endless, .. } in &mut self.loops {
            *endless = span.clone().all(|position| {
                let is_loop_test = position == span.start || targets(position).any(|target| target == span.start);
                targets(position).all(|target| span.contains(&target) || halts[target] && !is_loop_test)
            });
        }
    }

    fn find_registers(&mut self, function: &Function) {
        // The mentions of each local's address that are not a load from it or a store to it.
        let mut other_mentions = vec![0i32; function.locals.len()];
        self.assignments = vec![Assignments::None; function.locals.len()];
        for &id in &self.order {
            let block = &function.blocks[id.index()];
            for root in block.exprs() {
                root.walk(&mut |expr| match (expr.local(), expr.loaded_local()) {
                    (Some(local), _) => other_mentions[local.index()] += 1,
                    (_, Some(local)) => other_mentions[local.index()] -= 1,
                    _ => {}
                });
            }
            for (instr, index) in block.instrs.iter().zip(0..) {
                let Some(local) = instr.assigned() else { continue };
                other_mentions[local.index()] -= i32::from(matches!(instr, Instr::Store { .. } | Instr::Fill { .. }));
                let seen = &mut self.assignments[local.index()];
                *seen = if matches!(seen, Assignments::None) { Assignments::One(id, index) } else { Assignments::Many };
            }
        }
        let locals = function.locals.iter().zip(other_mentions);
        self.registers = locals.map(|(local, mentions)| local.scalar.is_some() && mentions == 0).collect();
    }

    fn as_out_parameter(&self, function: &Function, param: LocalId) -> Option<(LocalId, Scalar)> {
        if function.locals[param.index()].scalar != Some(Scalar::Pointer) || !self.is_unassigned(param) {
            return None;
        }
        let is_param = |expr: &Expr| expr.loaded_local() == Some(param);
        let (mut uses, mut accesses, mut pointee) = (0, 0, None);
        for block in self.order.iter().map(|id| &function.blocks[id.index()]) {
            uses += uses_beyond_tests(block, param);
            for instr in &block.instrs {
                if let Instr::Store { address, scalar, .. } = instr
                    && is_param(address)
                {
                    (accesses, pointee) = (accesses + 1, Some(*scalar));
                }
            }
            let mut count =
                |expr: &Expr| accesses += usize::from(matches!(expr, Expr::Load { address, .. } if is_param(address)));
            block.exprs().for_each(|root| root.walk(&mut count));
        }
        pointee.filter(|_| uses == accesses).map(|scalar| (param, scalar))
    }

    /// A read keeps a register alive from its first assignment on, and to the end of each loop that may carry it.
    fn find_lifetimes(&mut self, function: &Function) {
        let mut defined = vec![usize::MAX; function.locals.len()];
        let mut lifetimes = vec![(u32::MAX, 0); function.locals.len()];
        for position in 0..self.order.len() {
            let block = &function.blocks[self.order[position].index()];
            let read = |local: LocalId, defined: &[usize], lifetimes: &mut [(u32, u32)]| {
                if defined[local.index()] == position {
                    return;
                }
                let named = function.locals[local.index()].name.is_some();
                let first_write = lifetimes[local.index()].0 as usize;
                let carrying = self.loops_around(position).filter(|around| {
                    // A temporary never outlives the pass that made it.
                    named || !around.span.contains(&first_write.saturating_sub(1))
                });
                let span = carrying.last().map_or(position..position + 1, |outermost| outermost.span.clone());
                let (first, last) = &mut lifetimes[local.index()];
                (*first, *last) = ((*first).min(span.start as u32), (*last).max(span.end as u32 - 1));
            };
            for instr in &block.instrs {
                let marked = instr.call().filter(|call| call.is_marker()).and_then(|call| call.result_local());
                marked.into_iter().for_each(|local| read(local, &defined, &mut lifetimes));
                for root in instr.operands() {
                    root.walk(&mut |expr| {
                        expr.loaded_local().into_iter().for_each(|l| read(l, &defined, &mut lifetimes))
                    });
                }
                if let Some(local) = instr.assigned() {
                    defined[local.index()] = position;
                    lifetimes[local.index()].0 = lifetimes[local.index()].0.min(position as u32 + 1);
                }
            }
            if let Some(root) = block.end.operands() {
                root.walk(&mut |expr| expr.loaded_local().into_iter().for_each(|l| read(l, &defined, &mut lifetimes)));
            }
        }
        for local in function.params.iter().chain(&function.this).chain(&function.result_address) {
            lifetimes[local.index()].0 = 0;
        }
        self.lifetimes = lifetimes;
    }

    fn find_uses(&mut self, function: &Function) {
        let mut uses = vec![Use::Ignored; function.locals.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            // For each block, the first one from there on that does anything.
            let mut onward: Vec<usize> = (0..self.order.len()).collect();
            for (position, block) in self.order.iter().map(|id| &function.blocks[id.index()]).enumerate().rev() {
                let mut mark = |root: &Expr, level: Use, uses: &mut [Use]| {
                    root.walk(&mut |expr| {
                        if let Some(local) = expr.loaded_local().filter(|local| uses[local.index()] < level) {
                            (uses[local.index()], changed) = (level, true);
                        }
                    });
                };
                let mut next = self.only_sequel(&block.end, &onward).filter(|&next| next > position);
                let level = match block.end {
                    Terminator::Return { .. } => Use::Returned,
                    // So it is in `(void)(a || b)`, which is what is left of an assertion that is switched off.
                    _ if next.is_some() => Use::Ignored,
                    _ => Use::Examined,
                };
                block.end.operands().into_iter().for_each(|expr| mark(expr, level, &mut uses));
                for instr in block.instrs.iter().rev() {
                    let level = match (instr, instr.assigned()) {
                        (Instr::Store { .. }, Some(local)) if self.is_register(local) => uses[local.index()],
                        _ => Use::Examined,
                    };
                    next = next.filter(|_| level == Use::Ignored);
                    if !instr.call().is_some_and(Call::is_marker) {
                        instr.operands().into_iter().for_each(|expr| mark(expr, level, &mut uses));
                    }
                }
                onward[position] = next.unwrap_or(position);
            }
        }
        self.uses = uses;
    }

    /// The block that a jump or a branch leads to whichever way it goes, given where each block leads.
    fn only_sequel(&self, end: &Terminator, onward: &[usize]) -> Option<usize> {
        match *end {
            Terminator::Goto(target) => Some(onward[self.position(target)]),
            Terminator::Branch { then, otherwise, .. } => {
                Some(onward[self.position(then)]).filter(|&next| next == onward[self.position(otherwise)])
            }
            _ => None,
        }
    }
}

/// How often a block reads a local, other than to branch on whether it is zero.
pub(super) fn uses_beyond_tests(block: &Block, local: LocalId) -> usize {
    let is_read = |expr: &Expr| expr.loaded_local() == Some(local);
    let mut reads = 0;
    block.exprs().for_each(|root| root.walk(&mut |expr| reads += usize::from(is_read(expr))));
    let is_tested = |value: &Expr| match value {
        Expr::Binary { op: BinaryOp::Eq | BinaryOp::Ne, operands, .. } => {
            matches!(&**operands, (other, Expr::Int(0)) | (Expr::Int(0), other) if is_read(other))
        }
        _ => is_read(value),
    };
    reads - usize::from(matches!(&block.end, Terminator::Branch { value, .. } if is_tested(value)))
}
