//! Turns the command line's paths into a [`Project`]: each [`Source`] file with the flags to parse it with.
//!
//! Flags come from a compilation database and from the command line. Where neither names a header folder, the tree's
//! build files are read, and the folders that are still missing are guessed.
//! Nothing here loads libclang, and no program is run without `--query-driver`.

mod beside;
mod builds;
mod command;
mod database;
mod discovery;
mod flags;
mod guess;
mod header;
mod host_library;
mod includes;
mod options;
mod paths;
mod toolchain;
mod vendor;
mod walk;

use crate::frontend::Invocation;
pub use beside::{file_above, files_beside};
use command::CommandError;
pub use discovery::discover;
pub use includes::IncludeGraph;
pub use options::{KeptFlags, Options};
use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
pub use walk::Kind;

/// The files of one program.
#[derive(Debug, Default)]
pub struct Project {
    /// The translation units, sorted by path. A file that is built in several ways has one for each.
    pub sources: Vec<Source>,
    /// The canonical paths of the headers under the user's paths.
    pub own_headers: BTreeSet<PathBuf>,
    /// The compilation databases that flags were taken from.
    pub databases: Vec<PathBuf>,
    /// What belongs to the program but cannot be parsed.
    pub skipped: Vec<Skipped>,
    /// The compiler flags that were left out.
    pub dropped_flags: BTreeSet<String>,
    /// What else the user should know, a sentence each.
    pub warnings: Vec<String>,
    /// Which build files and configurations were chosen, and how to choose others, a sentence each.
    pub notes: Vec<String>,
    headers: guess::HeaderIndex,
}

impl Project {
    /// A folder of the user's tree in which `file` would find the header `name`.
    pub fn locate_header(&self, name: &str, file: &Path) -> Option<PathBuf> {
        self.headers.locate(name, &[file], &[])
    }
}

/// One translation unit.
#[derive(Clone, Debug)]
pub struct Source {
    /// The canonical absolute path.
    pub path: PathBuf,
    /// How to parse it.
    pub invocation: Invocation,
    /// For a header whose language is a guess, how to parse it if that guess gives errors.
    pub fallback: Option<Invocation>,
}

/// A file or folder that cannot be checked.
#[derive(Debug)]
pub struct Skipped {
    /// Its path.
    pub path: PathBuf,
    /// Why not.
    pub reason: String,
}

/// Why there is no program to check.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A path does not exist or cannot be read.
    #[error("cannot read {path}: {cause}")]
    Unreadable {
        /// The path.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// A file that the user names is in no known language.
    #[error("{0} is not named like a C or C++ file; if it is one, add `-- -x c` or `-- -x c++`")]
    NotSource(PathBuf),
    /// The paths hold nothing to check.
    #[error("no C or C++ source files were found in {paths}{hint}")]
    NoSources {
        /// The paths, as a list in words.
        paths: String,
        /// What may have hidden the files.
        hint: &'static str,
    },
    /// `-p` names a folder without a database.
    #[error("{0} holds neither compile_commands.json nor compile_flags.txt")]
    NoDatabase(PathBuf),
    /// `-p` names a database from another place.
    #[error("none of the files that {0} lists exists; make it anew for this checkout")]
    StaleDatabase(PathBuf),
    /// A database is not the JSON that Clang specifies.
    #[error("{0} is not a compilation database: {1}")]
    Json(PathBuf, serde_json::Error),
    /// An entry has no command.
    #[error("entry {entry} of {path} has neither `arguments` nor `command`")]
    NoCommand {
        /// The database.
        path: PathBuf,
        /// The entry's number, from 1.
        entry: usize,
    },
    /// A `compile_flags.txt` cannot be used.
    #[error("{0}: {1}")]
    Flags(PathBuf, CommandError),
    /// The flags after `--` cannot be used.
    #[error(transparent)]
    CommandLine(CommandError),
    /// `--configuration` names nothing that the build files have.
    #[error("no build file has the configuration `{name}`; {hint}")]
    UnknownConfiguration {
        /// What the user wrote.
        name: String,
        /// What there is to choose from.
        hint: String,
    },
    /// A pattern of files to leave out is malformed.
    #[error("--exclude: {0}")]
    Exclude(ignore::Error),
    /// A pattern of compilers is malformed.
    #[error("--query-driver: {0}")]
    QueryDriver(globset::Error),
}

impl Error {
    fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Unreadable { path: path.to_owned(), cause }
    }
}

/// A path as it is shown in messages: from the working directory, if it lies below it.
pub fn shown(path: &Path) -> String {
    let below = std::env::current_dir().ok().and_then(|current| path.strip_prefix(current).ok());
    match below.unwrap_or(path).display().to_string() {
        text if text.is_empty() => ".".to_owned(),
        text => text,
    }
}

fn is_repository(folder: &Path) -> bool {
    [".git", ".hg", ".svn"].iter().any(|name| folder.join(name).exists())
}

/// Whether the folder holds many unrelated things, so that a search from a project below must not spread to it.
fn is_shared_folder(folder: &Path) -> bool {
    let others = [std::env::home_dir(), Some(std::env::temp_dir()), Some("/home".into()), Some("/tmp".into())];
    folder.parent().is_none() || others.iter().flatten().any(|other| other == folder)
}

/// The folders in `folder` whose name is `wanted`, sorted.
fn subfolders(folder: &Path, wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let named = entries.filter(|entry| entry.file_name().to_str().is_some_and(&wanted));
    let mut folders: Vec<_> = named.map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
    folders.sort();
    folders
}
