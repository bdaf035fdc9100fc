//! Builds a function's control-flow graph.
//!
//! A [`Graph`] has a current block, or none while the code being lowered cannot be reached. What is added then is
//! dropped, which is how dead code disappears.

use crate::ir::{Block, BlockId, Condition, Expr, Instr, Terminator};

/// A control-flow graph under construction.
pub struct Graph {
    blocks: Vec<Block>,
    reached: Vec<bool>,
    current: Option<BlockId>,
}

impl Graph {
    /// A graph that stands in its entry block.
    pub fn new() -> Self {
        let mut graph = Self { blocks: Vec::new(), reached: Vec::new(), current: None };
        graph.current = Some(graph.block());
        graph
    }

    /// A new block, to be entered later.
    pub fn block(&mut self) -> BlockId {
        self.blocks.push(Block { instrs: Vec::new(), end: Terminator::Halt });
        self.reached.push(false);
        BlockId::new(self.blocks.len() - 1)
    }

    pub fn current(&self) -> Option<BlockId> {
        self.current
    }

    pub fn is_dead(&self) -> bool {
        self.current.is_none()
    }

    /// Whether a jump to `block` has been added.
    pub fn is_reached(&self, block: BlockId) -> bool {
        self.reached[block.index()]
    }

    /// Goes on in `block`, which is dead unless a jump to it has been added.
    pub fn enter(&mut self, block: BlockId) {
        self.current = self.reached[block.index()].then_some(block);
    }

    /// Goes on in `block`, or nowhere, whether or not a jump leads there yet. Returns where the graph stood.
    pub fn move_to(&mut self, block: Option<BlockId>) -> Option<BlockId> {
        std::mem::replace(&mut self.current, block)
    }

    /// Jumps to `block` and goes on there.
    pub fn flow_into(&mut self, block: BlockId) {
        self.goto(block);
        self.enter(block);
    }

    /// Jumps to `block` and goes on there, even from dead code, because jumps that are not known yet may lead there.
    pub fn flow_into_label(&mut self, block: BlockId) {
        self.goto(block);
        self.current = Some(block);
    }

    pub fn push(&mut self, instr: Instr) {
        if let Some(current) = self.current {
            self.append(current, instr);
        }
    }

    /// Adds an instruction to a block that may already have been left.
    pub fn append(&mut self, block: BlockId, instr: Instr) {
        if let Instr::Call(call) = &instr
            && let Some(unwind) = call.unwind
        {
            self.reached[unwind.index()] = true;
        }
        self.blocks[block.index()].instrs.push(instr);
    }

    /// Ends the current block. What follows is dead until a block is entered.
    pub fn end(&mut self, mut end: Terminator) {
        if let Some(current) = self.current.take() {
            for_each_target(&mut end, &mut |target| self.reached[target.index()] = true);
            self.blocks[current.index()].end = end;
        }
    }

    pub fn goto(&mut self, target: BlockId) {
        self.end(Terminator::Goto(target));
    }

    /// Ends the current block with a test, or with a jump if its value is known.
    pub fn branch(&mut self, value: Expr, then: BlockId, otherwise: BlockId, condition: impl FnOnce() -> Condition) {
        match value {
            Expr::Int(0) => self.goto(otherwise),
            Expr::Int(_) | Expr::Local(_) | Expr::Text(_) => self.goto(then),
            _ => self.end(Terminator::Branch { value, then, otherwise, condition: condition() }),
        }
    }

    /// The blocks that the entry reaches, without those that only jump, in the order in which they were made.
    pub fn finish(mut self) -> Vec<Block> {
        let forward = self.forwarding();
        let mut kept = vec![false; self.blocks.len()];
        let mut pending = vec![0];
        kept[0] = true;
        while let Some(index) = pending.pop() {
            for_each_successor(&mut self.blocks[index], &mut |target| {
                *target = forward[target.index()];
                if !std::mem::replace(&mut kept[target.index()], true) {
                    pending.push(target.index());
                }
            });
        }
        let numbers: Vec<_> =
            kept.iter().scan(0, |next, &kept| Some(std::mem::replace(next, *next + u32::from(kept)))).collect();
        let mut blocks: Vec<_> =
            self.blocks.into_iter().zip(kept).filter_map(|(block, kept)| kept.then_some(block)).collect();
        for block in &mut blocks {
            for_each_successor(block, &mut |target| *target = BlockId(numbers[target.index()]));
        }
        blocks
    }

    /// For each block, the first block from it on that does more than jump. An empty loop keeps one of its blocks.
    fn forwarding(&self) -> Vec<BlockId> {
        let mut forward: Vec<_> = (0..self.blocks.len()).map(BlockId::new).collect();
        let mut seen = vec![false; self.blocks.len()];
        for start in 0..self.blocks.len() {
            let mut path = Vec::new();
            let mut at = start;
            while !std::mem::replace(&mut seen[at], true)
                && let Block { instrs, end: Terminator::Goto(next) } = &self.blocks[at]
                && instrs.is_empty()
            {
                path.push(at);
                at = next.index();
            }
            let target = forward[at];
            path.into_iter().for_each(|index| forward[index] = target);
        }
        forward
    }
}

fn for_each_successor(block: &mut Block, visit: &mut impl FnMut(&mut BlockId)) {
    for instr in &mut block.instrs {
        if let Instr::Call(call) = instr {
            call.unwind.iter_mut().for_each(&mut *visit);
        }
    }
    for_each_target(&mut block.end, visit);
}

fn for_each_target(end: &mut Terminator, visit: &mut impl FnMut(&mut BlockId)) {
    match end {
        Terminator::Goto(target) => visit(target),
        Terminator::Branch { then: first, otherwise, .. } | Terminator::Catch { handler: first, otherwise, .. } => {
            visit(first);
            visit(otherwise);
        }
        Terminator::Switch { cases, default, .. } => {
            cases.iter_mut().for_each(|case| visit(&mut case.target));
            visit(default);
        }
        Terminator::Throw { unwind, .. } | Terminator::Exit { unwind, .. } => unwind.iter_mut().for_each(visit),
        Terminator::Return { .. } | Terminator::Resume | Terminator::Halt => {}
    }
}
