//! The [`Summary`] of an extraction: what was read, and what could not be.

use crate::frontend::Position;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// What extraction did.
#[derive(Debug, Default)]
pub struct Summary {
    /// The files that were taken as translation units.
    pub files: usize,
    /// The units that came from the cache.
    pub cached: usize,
    /// The units that libclang parsed.
    pub parsed: usize,
    /// Those of the parsed units that shared a precompiled header.
    pub precompiled: usize,
    /// The files that were not checked in full, in the project's order. With any, the run is not clean.
    pub files_with_errors: Vec<FileError>,
    /// The headers that were not found, the one that most files need first.
    pub missing_headers: Vec<MissingHeader>,
    /// The compiler flags that were left out.
    pub dropped_flags: BTreeSet<String>,
    /// The canonical paths of all files that the units read, apart from system headers.
    pub user_files: BTreeSet<PathBuf>,
    /// What else the user should know, a sentence each.
    pub warnings: Vec<String>,
}

/// A file that was not checked in full.
#[derive(Debug)]
pub struct FileError {
    /// The translation unit.
    pub file: PathBuf,
    /// Clang's first error, or why there is no result at all.
    pub message: String,
    /// Where that error stands, which may be in a header.
    pub position: Option<Position>,
    /// The number of errors.
    pub errors: usize,
    /// Whether the file's functions without errors were still checked.
    pub partly_checked: bool,
}

/// A header that was not found.
#[derive(Debug)]
pub struct MissingHeader {
    /// The name in the `#include`.
    pub name: String,
    /// The number of translation units that need it.
    pub files: usize,
    /// What the user can do about it, as a clause such as "add `-- -Iinclude`".
    pub remedy: String,
}
