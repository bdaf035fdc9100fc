//! Lists the files under a path, minus the [`Exclusions`] and what ignore files hide.

use super::{Error, Skipped};
use crate::frontend::{Language, sketch};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::{DirEntry, WalkBuilder};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// What a file's extension says it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A translation unit.
    Source(Language),
    /// A header; a `.h` file does not tell its language.
    Header(Option<Language>),
}

impl Kind {
    /// The kind of a C or C++ file.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "c" => Some(Self::Source(Language::C)),
            "C" | "cc" | "cp" | "cpp" | "cxx" | "c++" | "CC" | "CPP" | "CXX" => Some(Self::Source(Language::Cpp)),
            "ino" | "pde" => Some(Self::Source(Language::Cpp)),
            "h" | "H" => Some(Self::Header(None)),
            "hh" | "hpp" | "hxx" | "h++" | "HPP" => Some(Self::Header(Some(Language::Cpp))),
            _ => None,
        }
    }
}

/// The `--exclude` patterns.
#[derive(Debug)]
pub struct Exclusions {
    /// Matched against paths from the working directory, and from each of the user's folders.
    relative: Gitignore,
    /// Matched against paths from the file system's root.
    absolute: Gitignore,
    /// The patterns that are simply paths, such as `../vendor`.
    paths: Vec<PathBuf>,
    bases: Vec<PathBuf>,
}

impl Exclusions {
    /// Compiles the patterns, which are relative to each of `bases`.
    pub fn new(patterns: &[String], bases: Vec<PathBuf>) -> Result<Self, Error> {
        let (mut relative, mut absolute) = (GitignoreBuilder::new(""), GitignoreBuilder::new(""));
        for pattern in patterns {
            let line = match (pattern.strip_prefix("./"), pattern.strip_prefix("*/")) {
                (Some(rest), _) => format!("/{rest}"),
                // Whoever writes `*/vendor/*` means any depth, as in `find`.
                (_, Some(rest)) => format!("**/{rest}"),
                _ => pattern.clone(),
            };
            relative.allow_unclosed_class(false).add_line(None, &line).map_err(Error::Exclude)?;
            if pattern.trim_start_matches('!').starts_with('/') {
                absolute.add_line(None, pattern).map_err(Error::Exclude)?;
            }
        }
        let paths = patterns.iter().filter(|pattern| pattern.starts_with("../") || pattern.starts_with('/'));
        let paths = paths.filter_map(|path| Path::new(path).canonicalize().ok()).collect();
        let (relative, absolute) =
            (relative.build().map_err(Error::Exclude)?, absolute.build().map_err(Error::Exclude)?);
        Ok(Self { relative, absolute, paths, bases })
    }

    /// Whether an absolute path, or a folder above it, is excluded.
    pub fn contains(&self, path: &Path, is_folder: bool) -> bool {
        let matches = |patterns: &Gitignore, base: &Path| {
            let below = path.strip_prefix(base).ok().filter(|below| !below.as_os_str().is_empty());
            below.is_some_and(|below| patterns.matched_path_or_any_parents(below, is_folder).is_ignore())
        };
        self.paths.iter().any(|excluded| path.starts_with(excluded))
            || matches(&self.absolute, Path::new("/"))
            || self.bases.iter().any(|base| matches(&self.relative, base))
    }
}

/// The files in a folder, and what could not be read there.
#[derive(Default)]
pub struct Listing {
    /// The regular files, sorted.
    pub files: Vec<PathBuf>,
    /// The folders and source files that could not be read.
    pub skipped: Vec<Skipped>,
    /// The ignore files' lines that could not be understood.
    pub warnings: Vec<String>,
}

/// Lists the folder at a canonical path.
pub fn list(root: &Path, exclusions: Arc<Exclusions>, use_ignore_files: bool) -> Listing {
    let mut builder = WalkBuilder::new(root);
    builder.standard_filters(use_ignore_files).git_global(false).follow_links(true).sort_by_file_name(Ord::cmp);
    // A `.gitignore` also counts in an unpacked archive. In a repository, those above it do not.
    builder.require_git(root.ancestors().any(|folder| folder.join(".git").exists()));
    if use_ignore_files {
        builder.add_custom_ignore_filename(".ctlcheckignore");
    }
    let links = Links { root: root.to_owned(), followed: Mutex::default() };
    builder.filter_entry(move |entry| {
        let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
        // CMake keeps the programs with which it identifies the compiler there.
        let is_internal = is_folder && (entry.file_name() == ".git" || entry.file_name() == "CMakeFiles");
        !is_internal
            && !exclusions.contains(entry.path(), is_folder)
            && (!is_folder || links.leads_somewhere_new(entry))
    });
    let mut listing = Listing::default();
    for entry in builder.build() {
        match entry {
            Ok(entry) => {
                listing.warnings.extend(entry.error().map(ToString::to_string));
                listing.files.extend(entry.file_type().is_some_and(|kind| kind.is_file()).then(|| entry.into_path()));
            }
            Err(error) => listing.note(&error),
        }
    }
    listing.join_sketches();
    listing
}

impl Listing {
    /// Keeps one file of each Arduino sketch, which brings in the others.
    fn join_sketches(&mut self) {
        let mut joined = FxHashSet::default();
        self.files.retain(|file| {
            if !sketch::is_tab(file) {
                return true;
            }
            let is_first = !joined.contains(file) && !sketch::is_processing(file);
            if is_first {
                joined.extend(sketch::tabs(file));
            }
            is_first
        });
        // The main file has most of the `#include`s, from which the header folders are guessed.
        for file in self.files.iter_mut().filter(|file| sketch::is_tab(file)) {
            *file = sketch::tabs(file).swap_remove(0);
        }
    }

    /// A link that dangles or goes in a circle hides no code, unless it is named like a source file.
    fn note(&mut self, error: &ignore::Error) {
        match (error, error.io_error()) {
            (ignore::Error::WithDepth { err, .. }, _) => self.note(err),
            (ignore::Error::WithPath { path, .. }, Some(_)) if path.is_symlink() && !path.exists() => {
                self.warnings.extend(Kind::of(path).map(|_| format!("{} is a link to nothing", path.display())));
            }
            (ignore::Error::WithPath { path, .. }, Some(cause)) => {
                let reason = format!("it cannot be read: {}", cause.kind());
                self.skipped.push(Skipped { path: path.clone(), reason });
            }
            (ignore::Error::Loop { .. }, _) => {}
            _ => self.warnings.push(error.to_string()),
        }
    }
}

struct Links {
    root: PathBuf,
    followed: Mutex<FxHashSet<PathBuf>>,
}

impl Links {
    /// A link into the root leads to what is listed anyway, and a link to a folder above it is a cycle.
    fn leads_somewhere_new(&self, folder: &DirEntry) -> bool {
        if !folder.path_is_symlink() {
            return true;
        }
        folder.path().canonicalize().is_ok_and(|target| {
            let related = target.starts_with(&self.root) || self.root.starts_with(&target);
            !related && self.followed.lock().is_ok_and(|mut followed| followed.insert(target))
        })
    }
}
