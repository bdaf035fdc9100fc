//! The [`Summary`] of an extraction: what was read, and what could not be.

use super::extractor::Origin;
use crate::frontend::{Libclang, Objection, Obstacle, Position, Report, Unread, standard};
use crate::project::{self, Project, Source};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
    /// The units that could not share one after all, each with the reason.
    pub not_precompiled: Vec<(PathBuf, Objection)>,
    /// The files that were not checked in full, in the project's order. With any, the run is not clean.
    pub files_with_errors: Vec<FileError>,
    /// The headers that were not found, the one that most files need first.
    pub missing_headers: Vec<MissingHeader>,
    /// The code that some unit has not read. No call is listed twice for one kind of obstacle.
    pub gaps: Vec<Gap>,
    /// The files that were read with made-up declarations, or in spite of an error or a missing header.
    pub guessed_files: BTreeSet<PathBuf>,
    /// The macros that the flags of any unit define.
    pub defined_macros: BTreeSet<String>,
    /// Whether a compilation database gave flags.
    pub has_database: bool,
    /// The options that nothing sets, and with which some files were read once more.
    pub switched_on: BTreeSet<String>,
    /// The compiler flags that were left out.
    pub dropped_flags: BTreeSet<String>,
    /// The canonical paths of all files that the units read, apart from system headers.
    pub user_files: BTreeSet<PathBuf>,
    /// What else the user should know, a sentence each.
    pub warnings: Vec<String>,
}

/// Unread code, with what its unit lacked.
#[derive(Clone, Debug)]
pub struct Gap {
    /// The code.
    pub code: Unread,
    /// None for a file that was lost altogether.
    pub unit: Option<Arc<Lacks>>,
}

/// What went wrong in a unit as a whole.
#[derive(Debug, Default)]
pub struct Lacks {
    /// The headers that it did not find.
    pub headers: BTreeSet<String>,
    /// The first `#error` that it reaches.
    pub error_directive: Option<Position>,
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

/// Builds a [`Summary`] from the sources' outcomes, in which those of one file follow each other.
pub(super) struct Tally<'a> {
    project: &'a Project,
    summary: Summary,
    last_file: PathBuf,
    needing_header: BTreeMap<String, Vec<&'a Path>>,
    rejected_flags: BTreeSet<String>,
    /// The calls in `summary.gaps`, each with whether it is switched off. A header's come again with each unit.
    unread_calls: FxHashSet<(PathBuf, u32, u32, String, bool)>,
}

impl<'a> Tally<'a> {
    pub fn new(project: &'a Project) -> Self {
        let (dropped_flags, warnings) = (project.dropped_flags.clone(), project.warnings.clone());
        let mut tally = Self {
            project,
            summary: Summary {
                dropped_flags,
                warnings,
                has_database: !project.databases.is_empty(),
                ..Summary::default()
            },
            last_file: PathBuf::new(),
            needing_header: BTreeMap::new(),
            rejected_flags: BTreeSet::new(),
            unread_calls: FxHashSet::default(),
        };
        let flags = project.sources.iter().flat_map(|source| &source.invocation.macros);
        let names: BTreeSet<&str> =
            flags.filter_map(|flag| flag.strip_prefix("-D")?.split(['=', '(']).next()).collect();
        tally.summary.defined_macros = names.into_iter().map(str::to_owned).collect();
        project.skipped.iter().for_each(|skipped| tally.add_lost(&skipped.path, skipped.reason.clone()));
        tally
    }

    /// Counts a source that Clang has read.
    pub fn add(&mut self, source: &'a Source, report: Report, origin: Origin) {
        self.count(&source.path);
        match origin {
            Origin::Cached => self.summary.cached += 1,
            Origin::Precompiled => {
                self.summary.parsed += 1;
                self.summary.precompiled += 1;
            }
            Origin::Parsed(objection) => {
                self.summary.parsed += 1;
                self.summary.not_precompiled.extend(objection.map(|reason| (source.path.clone(), reason)));
            }
        }
        if report.is_inexact {
            self.summary.guessed_files.insert(source.path.clone());
        }
        self.add_gaps(
            report.unread,
            Lacks { headers: report.missing_headers.clone(), error_directive: report.error_directive },
        );
        if let Some((message, position)) = report.first_error {
            let file = source.path.clone();
            self.add_error(FileError { file, message, position, errors: report.errors, partly_checked: true });
        }
        for name in report.missing_headers {
            self.needing_header.entry(name).or_default().push(&source.path);
        }
        self.rejected_flags.extend(report.rejected_flags);
        self.summary.user_files.extend(report.user_files);
    }

    /// Counts a file of which nothing is checked.
    pub fn add_lost(&mut self, file: &Path, message: String) {
        self.count(file);
        self.add_error(FileError { file: file.to_owned(), message, position: None, errors: 1, partly_checked: false });
    }

    pub fn finish(mut self, libclang: &Libclang) -> Summary {
        for (name, mut files) in self.needing_header {
            files.dedup();
            let remedy = remedy(&name, files[0], self.project, libclang);
            self.summary.missing_headers.push(MissingHeader { name, files: files.len(), remedy });
        }
        self.summary.missing_headers.sort_by_key(|header| Reverse(header.files));
        for flag in self.rejected_flags {
            if let Some(triple) = flag.strip_prefix("--target=") {
                self.summary.warnings.push(format!("libclang has no target {triple}; a similar one stands in for it"));
            } else if flag.starts_with("-std=") {
                self.summary.warnings.push(format!("libclang does not know {flag}; the default standard is used"));
            }
            self.summary.dropped_flags.insert(flag);
        }
        self.summary
    }

    fn add_gaps(&mut self, unread: Vec<Unread>, lacks: Lacks) {
        let unit = Arc::new(lacks);
        for mut code in unread {
            let is_off = matches!(code.obstacle, Obstacle::SwitchedOff(_));
            code.calls.retain(|call| {
                let Position { file, line, column } = call.position.clone();
                self.unread_calls.insert((file, line, column, call.name.clone(), is_off))
            });
            self.summary.gaps.extend((!code.calls.is_empty()).then(|| Gap { code, unit: Some(unit.clone()) }));
        }
    }

    fn count(&mut self, file: &Path) {
        if self.last_file != file {
            self.last_file = file.to_owned();
            self.summary.files += 1;
        }
    }

    fn add_error(&mut self, error: FileError) {
        if self.summary.files_with_errors.last().is_none_or(|last| last.file != error.file) {
            self.summary.files_with_errors.push(error);
        }
    }
}

fn remedy(name: &str, file: &Path, project: &Project, libclang: &Libclang) -> String {
    if standard::is_builtin(name) && libclang.resource_dir.is_none() {
        let version = libclang.version.map_or("N".to_owned(), |version| version.to_string());
        return format!("install Clang's own headers (libclang-common-{version}-dev on Debian and Ubuntu)");
    }
    if standard::is_header(name) {
        return "install the compiler with its standard library, or add `-- -isystem DIR`".to_owned();
    }
    match project.locate_header(name, file) {
        Some(folder) => format!("add `-- -I{}`", project::shown(&folder)),
        None => {
            "generate or install it, then name its folder with `-- -IDIR` or use the build's flags with -p".to_owned()
        }
    }
}
