//! Turns one source file into [`crate::ir`]. Only this module sees libclang.

mod libclang;
pub mod lower;

use crate::ir::Unit;
pub use libclang::{Libclang, LibclangError};
use std::path::{Path, PathBuf};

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

type FirstError = Option<(String, Option<Position>)>;

/// Parses and lowers a file, on a thread with a stack for deeply nested code.
pub fn parse(libclang: &Libclang, path: &Path, flags: &[String]) -> Result<(Option<Unit>, FirstError), LibclangError> {
    // SAFETY: no other thread reads the environment while files are parsed.
    unsafe { std::env::set_var(libclang::PATH_VARIABLE, &libclang.path) };
    let work = || {
        let clang = clang::Clang::new().map_err(LibclangError::Unloadable)?;
        let index = clang::Index::new(&clang, false, false);
        let mut parser = index.parser(path);
        let parsed = match parser.arguments(flags).detailed_preprocessing_record(true).keep_going(true).parse() {
            Ok(parsed) => parsed,
            Err(error) => return Ok((None, Some((error.to_string(), None)))),
        };
        let diagnostics = parsed.get_diagnostics();
        let error = diagnostics.iter().find(|d| d.get_severity() >= clang::diagnostic::Severity::Error).map(|error| {
            let at = error.get_location().get_expansion_location();
            (error.get_text(), at.file.map(|file| Position { file: file.get_path(), line: at.line, column: at.column }))
        });
        Ok((Some(lower::lower(&parsed)), error))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(1 << 29).spawn_scoped(scope, work);
        thread.expect("a thread can be started").join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
