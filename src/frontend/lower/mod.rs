//! Lowers Clang's syntax tree to [`crate::ir`].
//!
//! A [`Selection`] walks the unit's declarations and asks the [`Context`] for the symbols of those that are wanted.
//! Asking for a symbol queues its definition, so whatever a lowered body refers to is lowered too, and nothing else is.
//!
//! | Module | Job |
//! |---|---|
//! | [`raw`], [`tree`], [`types`], [`source`], [`lexer`] | a usable view of libclang's cursors, types and text |
//! | [`context`], [`names`], [`lookup`], [`records`], [`members`], [`globals`] | the unit's tables |
//! | [`macros`], [`constants`] | what the preprocessor did |
//! | [`body`], [`graph`], [`fold`] | one function's control-flow graph |

mod body;
mod constants;
mod context;
mod fold;
mod globals;
mod graph;
mod lexer;
mod lookup;
mod macros;
mod members;
mod names;
mod raw;
mod records;
mod selection;
mod source;
mod tree;
mod types;

pub use names::is_templated;

use super::Invocation;
use crate::ir::Unit;
use clang::TranslationUnit;
use context::{Context, Work};
use selection::Selection;
use std::path::PathBuf;

/// Lowers a unit that was parsed with a detailed preprocessing record, or only the functions of some of its headers.
/// Also gives the headers that have functions which were left out.
pub fn lower(unit: &TranslationUnit<'_>, invocation: &Invocation) -> (Unit, Vec<PathBuf>) {
    let mut cx = Context::new(unit, invocation.dialect.has_exceptions());
    let selection = Selection::new(&mut cx, &invocation.only_headers);
    let mut dynamic = Vec::new();
    while let Some(work) = cx.next_work() {
        match work {
            Work::Function(symbol, definition) => body::function(&mut cx, symbol, definition),
            Work::Destructor(symbol, class, definition) => body::destructor(&mut cx, symbol, class, definition),
            Work::DefaultConstructor(symbol, class) => body::default_constructor(&mut cx, symbol, class),
            Work::Global(symbol, definition) => dynamic.extend(globals::define(&mut cx, symbol, definition)),
        }
        // The initialisers come last, but may themselves refer to more.
        if cx.is_idle() && !dynamic.is_empty() {
            body::static_initializers(&mut cx, &std::mem::take(&mut dynamic));
        }
    }
    let unfinished = selection.unfinished_headers(&cx);
    let unit = cx.finish();
    let aliases = constants::aliases(&selection.constants, &unit.symbols);
    (Unit { constants: selection.constants, aliases, flags: invocation.written_flags(), ..unit }, unfinished)
}
