//! Turns one source file into [`crate::ir`]. Only this module sees libclang.
//!
//! A [`Session`] parses an [`Invocation`] and has [`lower`] translate it. libclang may crash or hang, so sessions live
//! in worker processes. [`Libclang::find`] and the rough lexer in [`scan`] work without loading it.

mod dialect;
mod driver;
mod inputs;
mod invocation;
mod libclang;
pub mod lower;
mod mend;
pub mod scan;
mod session;
mod sharing;
pub mod standard;
mod unread;

pub use dialect::sketch;
pub use driver::search_list;
pub use inputs::Inputs;
pub use invocation::*;
pub use libclang::{Libclang, LibclangError, PATH_VARIABLE};
pub use session::{Failure, Parsed, Report, Session};
pub use sharing::Objection;
use std::path::PathBuf;
pub use unread::{Mention, Obstacle, Unread};

/// A place in a file, counted from 1.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Position {
    /// The canonical absolute path.
    pub file: PathBuf,
    /// The line.
    pub line: u32,
    /// The column, in bytes of the file as UTF-8.
    pub column: u32,
}
