//! Traversals of the IR that several stages need.

use super::{Block, BlockId, Call, Callee, Condition, Destination, Expr, Instr, LocalId, Scalar, Terminator};
use smallvec::SmallVec;

/// The shared and the mutable traversal differ in nothing but the kind of reference.
macro_rules! operands {
    ($name:ident $(, $mutable:tt)?) => {
        impl Expr {
            /// The expressions directly inside it.
            pub fn $name(&$($mutable)? self) -> SmallVec<[&$($mutable)? Expr; 2]> {
                match self {
                    Expr::Load { address: one, .. } | Expr::Field { base: one, .. } | Expr::Convert { value: one, .. } => {
                        smallvec::smallvec![&$($mutable)? **one]
                    }
                    Expr::Index { base, index, .. } => smallvec::smallvec![&$($mutable)? **base, &$($mutable)? **index],
                    Expr::Binary { operands, .. } => {
                        let (left, right) = &$($mutable)? **operands;
                        smallvec::smallvec![left, right]
                    }
                    _ => SmallVec::new(),
                }
            }
        }

        impl Instr {
            /// The expressions that it evaluates.
            pub fn $name(&$($mutable)? self) -> SmallVec<[&$($mutable)? Expr; 4]> {
                match self {
                    Instr::Store { address, value, .. } => smallvec::smallvec![address, value],
                    Instr::Fill { address, .. } => smallvec::smallvec![address],
                    Instr::Allocate(_) => SmallVec::new(),
                    Instr::Call(call) => {
                        let Call { callee, receiver, args, result, .. } = &$($mutable)? **call;
                        let mut all: SmallVec<[_; 4]> = receiver.into_iter().collect();
                        all.extend(args.into_iter().map(|arg| &$($mutable)? arg.value));
                        if let Callee::Indirect { pointer, .. } = callee {
                            all.push(pointer);
                        }
                        if let Destination::Object { address, .. } = result {
                            all.push(address);
                        }
                        all
                    }
                }
            }
        }

        impl Terminator {
            /// The expression that it evaluates.
            pub fn $name(&$($mutable)? self) -> Option<&$($mutable)? Expr> {
                match self {
                    Terminator::Branch { value, .. } | Terminator::Switch { value, .. } => Some(value),
                    Terminator::Return { value: Some(value), .. } => Some(value),
                    _ => None,
                }
            }
        }
    };
}

operands!(operands);
operands!(operands_mut, mut);

impl Expr {
    /// Calls `visit` on it and on every expression inside it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        let mut open: SmallVec<[&Expr; 8]> = smallvec::smallvec![self];
        while let Some(expr) = open.pop() {
            visit(expr);
            open.extend(expr.operands());
        }
    }

    /// What an address is counted from, beneath all fields and indices.
    pub fn base(&self) -> &Expr {
        let mut expr = self;
        while let Expr::Field { base, .. } | Expr::Index { base, .. } = expr {
            expr = base;
        }
        expr
    }

    /// The global and the offset in it that an address is, if both are fixed.
    pub fn fixed_address(&self) -> Option<(super::SymbolId, i64)> {
        let (mut expr, mut total) = (self, 0i64);
        loop {
            let (base, offset) = match expr {
                Expr::Global(symbol) => return Some((*symbol, total)),
                Expr::Field { base, offset, .. } => (base, *offset),
                Expr::Index { base, index, stride } => {
                    let Expr::Int(index) = **index else { return None };
                    (base, i64::try_from(index).ok()?.checked_mul(*stride)?)
                }
                _ => return None,
            };
            (expr, total) = (base, total.checked_add(offset)?);
        }
    }

    /// Whether its value is the address of data.
    pub fn is_pointer(&self) -> bool {
        match self {
            Expr::Load { scalar, .. } | Expr::Convert { to: scalar, .. } => *scalar == Scalar::Pointer,
            _ => matches!(self, Expr::Global(_) | Expr::Local(_) | Expr::Field { .. } | Expr::Index { .. }),
        }
    }

    /// The local whose value this is.
    pub fn loaded_local(&self) -> Option<LocalId> {
        match self {
            Expr::Load { address, .. } => address.local(),
            _ => None,
        }
    }

    /// The local whose address this is.
    pub fn local(&self) -> Option<LocalId> {
        if let Expr::Local(local) = self { Some(*local) } else { None }
    }
}

impl Instr {
    /// The call that it is.
    pub fn call(&self) -> Option<&Call> {
        if let Instr::Call(call) = self { Some(call) } else { None }
    }

    /// The local that it assigns as a whole.
    pub fn assigned(&self) -> Option<LocalId> {
        match self {
            Instr::Store { address, .. } | Instr::Fill { address, .. } => address.local(),
            Instr::Allocate(local) => Some(*local),
            Instr::Call(call) => call.result_local().filter(|_| !call.is_marker()),
        }
    }
}

impl Call {
    /// Whether it only marks a macro's expansion.
    pub fn is_marker(&self) -> bool {
        matches!(self.callee, Callee::Macro(_))
    }

    /// The local that holds its scalar result.
    pub fn result_local(&self) -> Option<LocalId> {
        if let Destination::Scalar(local) = self.result { Some(local) } else { None }
    }
}

impl Terminator {
    /// The condition of a branch or a `switch`.
    pub fn condition(&self) -> Option<&Condition> {
        match self {
            Terminator::Branch { condition, .. } | Terminator::Switch { condition, .. } => Some(condition),
            _ => None,
        }
    }

    /// The blocks that it may go to.
    pub fn targets(&self) -> SmallVec<[BlockId; 2]> {
        match self {
            Terminator::Goto(target) => smallvec::smallvec![*target],
            Terminator::Branch { then: first, otherwise, .. } | Terminator::Catch { handler: first, otherwise, .. } => {
                smallvec::smallvec![*first, *otherwise]
            }
            Terminator::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.target).chain([*default]).collect()
            }
            Terminator::Throw { unwind, .. } | Terminator::Exit { unwind, .. } => unwind.iter().copied().collect(),
            Terminator::Return { .. } | Terminator::Resume | Terminator::Halt => SmallVec::new(),
        }
    }
}

impl Block {
    /// Its calls, markers included.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.instrs.iter().filter_map(Instr::call)
    }

    /// The blocks that may run next, also when a call throws.
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        let mut all = self.end.targets();
        all.extend(self.calls().filter_map(|call| call.unwind));
        all
    }

    /// Every place in it that names a block.
    pub fn successors_mut(&mut self) -> SmallVec<[&mut BlockId; 2]> {
        let mut all: SmallVec<_> = match &mut self.end {
            Terminator::Goto(target) => smallvec::smallvec![target],
            Terminator::Branch { then: first, otherwise, .. } | Terminator::Catch { handler: first, otherwise, .. } => {
                smallvec::smallvec![first, otherwise]
            }
            Terminator::Switch { cases, default, .. } => {
                cases.iter_mut().map(|case| &mut case.target).chain([default]).collect()
            }
            Terminator::Throw { unwind, .. } | Terminator::Exit { unwind, .. } => unwind.iter_mut().collect(),
            Terminator::Return { .. } | Terminator::Resume | Terminator::Halt => SmallVec::new(),
        };
        all.extend(self.instrs.iter_mut().filter_map(|instr| match instr {
            Instr::Call(call) => call.unwind.as_mut(),
            _ => None,
        }));
        all
    }

    /// The expressions that it evaluates.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.instrs.iter().flat_map(Instr::operands).chain(self.end.operands())
    }
}
