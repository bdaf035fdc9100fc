//! Finds what each `global NAME` of a rule means in the program.

use super::Plan;
use crate::ir::{Call, Expr, Instr, SymbolId};
use crate::program::{Program, Site};
use crate::spec::{ArgumentPattern, CallPattern};
use rustc_hash::FxHashMap;

/// For each `global NAME` and `&global NAME`, the expressions that it may stand for. Several files may each have a
/// static variable of one name.
pub(super) type Globals<'p> = Vec<(&'p ArgumentPattern, Vec<Expr>)>;

impl Plan<'_> {
    /// The expressions that an operand stands for. Only one that names a global has any.
    pub fn meanings(&self, operand: &ArgumentPattern) -> &[Expr] {
        self.globals.iter().find(|(own, _)| *own == operand).map_or(&[], |(_, meanings)| meanings)
    }

    /// Whether a call plainly has something else where `pattern` names a global.
    pub(super) fn has_other_global(&self, site: Site, call: &Call, pattern: &CallPattern) -> bool {
        let (body, flow) = (self.program.function(site.function), self.program.flow(site.function));
        let args = pattern.pairs(&call.args).map(|(own, arg)| (own, &arg.value));
        let mut named =
            pattern.receiver.iter().zip(&call.receiver).chain(args).filter(|(own, _)| own.global().is_some());
        named.any(|(own, given)| {
            let given = flow.resolve(body, given);
            self.meanings(own).iter().all(|meaning| match (meaning, given) {
                (Expr::Global(meant), Expr::Global(given)) => meant != given,
                _ => false,
            })
        })
    }
}

/// The meanings of the globals in `patterns`.
pub(super) fn of<'p>(program: &Program, patterns: impl Iterator<Item = &'p CallPattern>) -> Globals<'p> {
    let mut globals = Globals::new();
    for operand in patterns.flat_map(CallPattern::operands) {
        let Some(name) = operand.global().filter(|_| globals.iter().all(|(own, _)| *own != operand)) else { continue };
        let variables = program.variables_named(name);
        let meanings = match operand {
            ArgumentPattern::Global(_) => {
                values(program, variables).chain(program.constants.get(name).copied().map(Expr::Int)).collect()
            }
            _ => variables.map(Expr::Global).collect(),
        };
        globals.push((operand, meanings));
    }
    globals
}

/// A load of each variable that the code reads or writes as a scalar. Any other is an array or a struct, which stands
/// for its address.
fn values(program: &Program, variables: impl Iterator<Item = SymbolId>) -> impl Iterator<Item = Expr> {
    let variables: Vec<SymbolId> = variables.collect();
    let mut scalars = FxHashMap::default();
    let mut note = |address: &Expr, scalar| {
        if let Expr::Global(symbol) = *address
            && variables.contains(&symbol)
        {
            scalars.entry(symbol).or_insert(scalar);
        }
    };
    for block in program.functions.iter().flat_map(|function| &function.blocks).filter(|_| !variables.is_empty()) {
        for root in block.exprs() {
            root.walk(&mut |expr| {
                if let Expr::Load { address, scalar, .. } = expr {
                    note(address, *scalar);
                }
            });
        }
        for instr in &block.instrs {
            if let Instr::Store { address, scalar, .. } = instr {
                note(address, *scalar);
            }
        }
    }
    variables.into_iter().map(move |symbol| match scalars.get(&symbol) {
        Some(&scalar) => Expr::Load { address: Box::new(Expr::Global(symbol)), scalar, volatile: false },
        None => Expr::Global(symbol),
    })
}
