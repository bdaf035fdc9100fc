//! The least and the greatest number that each function can return, for the walks that pass over it.

use super::{FunctionId, Program, Site};
use crate::ir::{Callee, Expr, Instr, LocalId, Terminator};
use indexmap::IndexSet;

/// The least and the greatest of some numbers.
pub type Bounds = (i128, i128);

/// The last page of addresses starts here. Some systems keep error codes in it.
pub const FIRST_ERROR_CODE: i128 = u64::MAX as i128 - 4094;

/// The bounds of each function that returns nothing but constants and computed addresses, its own or its callees'.
pub(super) fn of_all(program: &Program) -> Vec<Option<Bounds>> {
    let mut all = vec![None; program.functions.len()];
    for &function in program.recursions().groups.iter().flatten() {
        all[function.index()] = of_function(program, function, &all);
    }
    all
}

fn of_function(program: &Program, id: FunctionId, known: &[Option<Bounds>]) -> Option<Bounds> {
    let (function, flow) = (program.function(id), program.flow(id));
    let mut sources = Sources::default();
    for block in &flow.order {
        if let Terminator::Return { value, .. } = &function.blocks[block.index()].end {
            sources.add(value.as_ref()?)?;
        }
    }
    let mut next = 0;
    while let Some(&local) = sources.locals.get_index(next) {
        if !flow.is_register(local) || function.params.contains(&local) || next > Sources::LIMIT {
            return None;
        }
        for &block in &flow.order {
            let instrs = function.blocks[block.index()].instrs.iter().zip(0..);
            for (instr, index) in instrs.filter(|(instr, _)| instr.assigned() == Some(local)) {
                match instr {
                    Instr::Store { value, .. } => sources.add(value)?,
                    Instr::Call(call) if matches!(call.callee, Callee::Direct(_)) => {
                        let symbol = program.callees(Site { function: id, block, index }).next()?;
                        sources.widen(known[program.definition(symbol, id)?.index()]?);
                    }
                    _ => return None,
                }
            }
        }
        next += 1;
    }
    sources.bounds
}

/// Where a result comes from.
#[derive(Default)]
struct Sources {
    bounds: Option<Bounds>,
    locals: IndexSet<LocalId>,
}

impl Sources {
    /// The most variables that a result is traced through.
    const LIMIT: usize = 32;

    /// Fails unless `value` is a constant, an address or a copy.
    fn add(&mut self, value: &Expr) -> Option<()> {
        match value {
            Expr::Int(number) => self.widen((*number, *number)),
            Expr::Field { .. } | Expr::Index { .. } | Expr::Global(_) => self.widen((0, FIRST_ERROR_CODE - 1)),
            _ => self.locals.extend([value.loaded_local()?]),
        }
        Some(())
    }

    fn widen(&mut self, (low, high): Bounds) {
        self.bounds = Some(self.bounds.map_or((low, high), |own| (own.0.min(low), own.1.max(high))));
    }
}
