//! The [`Results`] that each function can give, for the walks that pass over it or lose track of them.

use super::{FunctionId, Program, Site};
use crate::ir::{Callee, Expr, Instr, LocalId, Terminator};
use indexmap::IndexSet;

/// The least and the greatest of some numbers.
pub type Bounds = (i128, i128);

/// The last page of addresses starts here. Some systems keep error codes in it.
pub const FIRST_ERROR_CODE: i128 = u64::MAX as i128 - 4094;
/// A greater constant that a function returns is rather a count than a signal.
const GREATEST_SIGNAL: i128 = 3;

/// What is known of a function's result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Results {
    /// The numbers between which it lies, if it is always a constant or an address, its own or its callees'.
    pub bounds: Option<Bounds>,
    /// The greatest constant that it returns or passes on, if that is positive and another is negative. Beside error
    /// codes, such numbers say that something special has happened.
    pub signal: Option<i128>,
}

/// Where a result comes from.
#[derive(Default)]
struct Sources {
    constants: Option<Bounds>,
    bounds: Option<Bounds>,
    locals: IndexSet<LocalId>,
    /// Whether one is neither a constant nor an address.
    has_unknown: bool,
}

pub(super) fn of_all(program: &Program) -> Vec<Results> {
    let mut all = vec![Results::default(); program.functions.len()];
    for &function in program.recursions().groups.iter().flatten() {
        all[function.index()] = of_function(program, function, &all);
    }
    all
}

/// The smallest bounds that cover both.
pub fn hull<T: Ord>(a: (T, T), b: (T, T)) -> (T, T) {
    (a.0.min(b.0), a.1.max(b.1))
}

fn of_function(program: &Program, id: FunctionId, known: &[Results]) -> Results {
    let (function, flow) = (program.function(id), program.flow(id));
    let mut sources = Sources::default();
    for block in &flow.order {
        match &function.blocks[block.index()].end {
            Terminator::Return { value: Some(value), .. } => sources.add(value),
            Terminator::Return { value: None, .. } => return Results::default(),
            _ => {}
        }
    }
    let (mut next, mut passed_on) = (0, None);
    while let Some(&local) = sources.locals.get_index(next).filter(|_| next <= Sources::LIMIT) {
        sources.has_unknown |= !flow.is_register(local) || function.params.contains(&local);
        for &block in &flow.order {
            let instrs = function.blocks[block.index()].instrs.iter().zip(0..);
            for (instr, index) in instrs.filter(|(instr, _)| instr.assigned() == Some(local)) {
                match instr {
                    Instr::Store { value, .. } => sources.add(value),
                    Instr::Call(call) if matches!(call.callee, Callee::Direct(_)) => {
                        let callee = program.bodies(Site { function: id, block, index }).next();
                        let theirs = callee.map(|callee| known[callee.index()]).unwrap_or_default();
                        sources.widen(theirs.bounds);
                        passed_on = passed_on.max(theirs.signal);
                    }
                    _ => sources.widen(None),
                }
            }
        }
        next += 1;
    }
    let signals = sources.constants.filter(|&(low, high)| low < 0 && (1..=GREATEST_SIGNAL).contains(&high));
    Results {
        bounds: sources.bounds.filter(|_| !sources.has_unknown && next == sources.locals.len()),
        signal: signals.map(|(_, greatest)| greatest).max(passed_on),
    }
}

impl Sources {
    /// The most variables that a result is traced through.
    const LIMIT: usize = 32;

    fn add(&mut self, value: &Expr) {
        match (value, value.loaded_local()) {
            (&Expr::Int(number), _) => {
                self.constants = Some(self.constants.map_or((number, number), |own| hull(own, (number, number))));
                self.widen(self.constants);
            }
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
