//! Tells, without a walk, whether some caller makes two of a function's addresses one.

use super::Plan;
use super::key::input_of;
use crate::ir::{Expr, SymbolId};
use crate::program::{FunctionId, Input, Site, input_exprs};
use indexmap::IndexSet;

/// The most functions above another that are searched.
const CALLER_LIMIT: usize = 64;
/// How many locals may each hold an address that is counted from the next.
const COPY_LIMIT: usize = 4;

/// What an address is counted from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    /// A pointer that the caller passes.
    Input(Input),
    /// A variable with static storage.
    Global(SymbolId),
}

/// An origin as a caller sees it.
#[derive(PartialEq)]
enum Passed<'p> {
    Known(Origin),
    /// A local that is assigned more than once, or by a call.
    Variable,
    Other(&'p Expr),
}

impl<'p> Plan<'p> {
    /// Whether a chain of callers of `function` may have the same origin for both.
    pub fn callers_may_alias(&self, function: FunctionId, origins: [Origin; 2]) -> bool {
        let (mut above, mut next) = (IndexSet::from([(function, origins)]), 0);
        while let Some(&(callee, origins)) = above.get_index(next).filter(|_| next < CALLER_LIMIT) {
            for site in self.callers(callee) {
                match origins.map(|origin| self.passed(site, origin)) {
                    [Some(a), Some(b)] if a == b => return true,
                    [Some(Passed::Variable), Some(_)] | [Some(_), Some(Passed::Variable)] => return true,
                    [Some(Passed::Known(Origin::Global(_))), Some(Passed::Known(Origin::Global(_)))] => {}
                    [Some(Passed::Known(a)), Some(Passed::Known(b))] => drop(above.insert((site.function, [a, b]))),
                    _ => {}
                }
            }
            next += 1;
        }
        false
    }

    fn passed(&self, site: Site, origin: Origin) -> Option<Passed<'p>> {
        let Origin::Input(wanted) = origin else { return Some(Passed::Known(origin)) };
        let program = self.program;
        let resolve = |expr| program.flow(site.function).resolve(program.function(site.function), expr);
        let argument = input_exprs(program.call(site)).find(|&(input, _)| input == wanted)?.1;
        let base = (0..COPY_LIMIT).fold(argument, |expr, _| resolve(expr).base());
        Some(match (base, input_of(program, site.function, base)) {
            (Expr::Global(symbol), _) => Passed::Known(Origin::Global(*symbol)),
            (_, Some(input)) => Passed::Known(Origin::Input(input)),
            _ if base.loaded_local().is_some() => Passed::Variable,
            _ => Passed::Other(base),
        })
    }
}
