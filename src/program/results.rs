//! The [`Bounds`] of each function's result, if that is always a constant or an address, its own or its callees'.

use super::{FunctionId, Program, Site};
use crate::ir::{Callee, Expr, Instr, LocalId, Terminator};
use indexmap::IndexSet;

/// The least and the greatest of some numbers.
pub type Bounds = (i128, i128);

/// The last page of addresses starts here. Some systems keep error codes in it.
pub const FIRST_ERROR_CODE: i128 = u64::MAX as i128 - 4094;

/// Where a result comes from.
#[derive(Default)]
struct Sources {
    bounds: Option<Bounds>,
    locals: IndexSet<LocalId>,
    /// Whether one is neither a constant nor an address.
    has_unknown: bool,
}

pub(super) fn of_all(program: &Program) -> Vec<Option<Bounds>> {
    let mut all = vec![None; program.functions.len()];
    for &function in program.recursions().groups.iter().flatten() {
        all[function.index()] = of_function(program, function, &all);
    }
    all
}

/// The smallest bounds that cover both.
pub fn hull<T: Ord>(a: (T, T), b: (T, T)) -> (T, T) {
    (a.0.min(b.0), a.1.max(b.1))
}

fn of_function(program: &Program, id: FunctionId, known: &[Option<Bounds>]) -> Option<Bounds> {
    let (function, flow) = (program.function(id), program.flow(id));
    let mut sources = Sources::default();
    for block in &flow.order {
        match &function.blocks[block.index()].end {
            Terminator::Return { value: Some(value), .. } => sources.add(value),
            Terminator::Return { value: None, .. } => return None,
            _ => {}
        }
    }
    let mut next = 0;
    while let Some(&local) = sources.locals.get_index(next).filter(|_| next <= Sources::LIMIT) {
        sources.has_unknown |= !flow.is_register(local) || function.params.contains(&local);
        for &block in &flow.order {
            let instrs = function.blocks[block.index()].instrs.iter().zip(0..);
            for (instr, index) in instrs.filter(|(instr, _)| instr.assigned() == Some(local)) {
                match instr {
                    Instr::Store { value, .. } => sources.add(value),
                    Instr::Call(call) if matches!(call.callee, Callee::Direct(_)) => {
                        let callee = program.bodies(Site { function: id, block, index }).next();
                        let callee = callee.filter(|&callee| !program.may_be_replaced(callee, id));
                        sources.widen(callee.and_then(|callee| known[callee.index()]));
                    }
                    _ => sources.widen(None),
                }
            }
        }
        next += 1;
    }
    sources.bounds.filter(|_| !sources.has_unknown && next == sources.locals.len())
}

impl Sources {
    /// The most variables that a result is traced through.
    const LIMIT: usize = 32;

    fn add(&mut self, value: &Expr) {
        match (value, value.loaded_local()) {
            (&Expr::Int(number), _) => self.widen(Some((number, number))),
            (Expr::Field { .. } | Expr::Index { .. } | Expr::Global(_), _) => {
                self.widen(Some((0, FIRST_ERROR_CODE - 1)))
            }
            (_, Some(local)) => self.locals.extend([local]),
            (_, None) => self.widen(None),
        }
    }

    fn widen(&mut self, more: Option<Bounds>) {
        self.has_unknown |= more.is_none();
        self.bounds = self.bounds.into_iter().chain(more).reduce(hull);
    }
}
