//! Takes the markers of the stores that no rule names out of a unit, so that they cost the checks nothing.

use crate::ir::{Callee, Symbol, SymbolKind, Unit};
use crate::spec::NamePattern;

/// Keeps only the markers of the stores that one of `wanted` names.
pub fn keep_named(unit: &mut Unit, wanted: &[NamePattern]) {
    let is_idle =
        |symbol: &Symbol| symbol.kind == SymbolKind::Store && !wanted.iter().any(|name| name.matches(&symbol.name));
    let idle: Vec<bool> = unit.symbols.iter().map(is_idle).collect();
    for block in unit.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        block.instrs.retain(|instr| {
            !instr.call().is_some_and(|call| matches!(call.callee, Callee::Macro(marker) if idle[marker.index()]))
        });
        block.instrs.shrink_to_fit();
    }
}
