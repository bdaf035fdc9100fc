//! Lowers Clang's syntax tree to [`crate::ir`].

use crate::ir::Unit;

/// Lowers a unit that was parsed with a detailed preprocessing record.
pub fn lower(_unit: &clang::TranslationUnit<'_>) -> Unit {
    unimplemented!()
}
