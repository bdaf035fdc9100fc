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
//! | [`mentions`] | what may tell in which context a function runs |
//! | [`body`], [`graph`], [`fold`] | one function's control-flow graph |
//! | [`made_up`], [`audit`], [`words`] | units that have errors or made-up declarations |

mod audit;
mod body;
mod constants;
mod context;
mod fold;
mod globals;
mod graph;
pub mod lexer;
mod lookup;
mod macros;
pub mod made_up;
mod members;
mod mentions;
mod names;
pub mod raw;
mod records;
mod selection;
mod source;
mod tree;
mod types;
pub mod words;

use super::{Invocation, Obstacle, Unread};
use crate::ir::Unit;
use clang::TranslationUnit;
use context::{Context, Work};
use selection::Selection;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// What a unit comes to.
pub struct Lowered {
    /// Its functions, without those that an error has damaged.
    pub unit: Unit,
    /// The headers that have functions which were left out.
    pub unfinished_headers: Vec<PathBuf>,
    /// The code that is not in the unit.
    pub unread: Vec<Unread>,
    /// The words in the directives that switch some of it off, which no macro defines.
    pub unset: BTreeSet<String>,
}

/// Lowers a unit that was parsed with a detailed preprocessing record, or only the functions of some of its headers.
pub fn lower(unit: &TranslationUnit<'_>, invocation: &Invocation, problems: &[raw::Problem]) -> Lowered {
    let mut cx = Context::new(unit, invocation.dialect.has_exceptions());
    cx.is_inexact = !problems.is_empty() || made_up::header(unit).is_some();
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
    let unfinished_headers = selection.unfinished_headers(&cx);
    let unread = if cx.is_inexact { audit::run(&mut cx, problems) } else { Vec::new() };
    let directives =
        unread.iter().filter_map(|own| if let Obstacle::SwitchedOff(text) = &own.obstacle { Some(text) } else { None });
    let words = directives.flat_map(|text| lexer::Lexer::new(text.as_bytes(), 0)).map(|token| token.name());
    let unset = words.filter(|word| words::is_name(word.as_bytes()) && !cx.macros.defines(word)).collect();
    let unit = cx.finish();
    let aliases = constants::aliases(&selection.constants, &unit.symbols);
    let unit = Unit { constants: selection.constants, aliases, flags: invocation.written_flags(), ..unit };
    Lowered { unit, unfinished_headers, unread, unset }
}
