//! The parser: from a [`Source`] to its [`Item`]s. `grammar/ctl.ebnf` states the same grammar, and a test compares
//! them.
//!
//! There is no separate lexer, because what a token is depends on where it stands: `-` is part of a rule's name, `*` of
//! a function's, and a keyword is one only where the grammar expects it. Each token skips the blanks and comments
//! before it. Once a keyword has decided what follows, `cut` turns a mismatch into the error that the user sees.

mod call;
mod comment;
mod declaration;
mod formula;
mod item;
mod mismatch;
mod name;
mod string;
mod token;

pub use comment::without_comments;
pub use formula::FORMULA_WORDS;

use super::ast::Item;
use super::error::SpecError;
use super::source::Source;
use mismatch::Mismatch;
use nom::Finish;
use std::sync::Arc;

/// The statements of a file.
pub fn file(source: &Arc<Source>) -> Result<Vec<Item>, SpecError> {
    item::file(&source.text).finish().map(|(_, items)| items).map_err(|mismatch| mismatch.into_error(source))
}

/// What each parser returns: the rest of the input and a value, or why there is none.
type Parsed<'a, T> = nom::IResult<&'a str, T, Mismatch<'a>>;
