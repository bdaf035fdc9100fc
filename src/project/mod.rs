//! Turns the command line's paths into a [`Project`]: each [`Source`] file with the flags to parse it with.

mod options;

pub use options::Options;
use std::path::PathBuf;

/// The files of one program.
#[derive(Debug, Default)]
pub struct Project {
    /// The translation units, in a fixed order.
    pub sources: Vec<Source>,
    /// The compilation databases that flags were taken from.
    pub databases: Vec<PathBuf>,
}

/// One translation unit.
#[derive(Clone, Debug)]
pub struct Source {
    /// The canonical absolute path.
    pub path: PathBuf,
    /// The flags for Clang.
    pub flags: Vec<String>,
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
        cause: std::io::Error,
    },
    /// The paths hold nothing to check.
    #[error("no C or C++ source files were found")]
    NoSources,
}

/// Finds the files under the paths, and their flags.
pub fn discover(options: &Options) -> Result<Project, Error> {
    let mut project = Project::default();
    for path in &options.paths {
        let root = path.canonicalize().map_err(|cause| Error::Unreadable { path: path.clone(), cause })?;
        for entry in ignore::WalkBuilder::new(root).sort_by_file_path(Ord::cmp).build().flatten() {
            let cpp = match entry.path().extension().and_then(|extension| extension.to_str()) {
                Some("c") => false,
                Some("cpp" | "cc" | "cxx") => true,
                _ => continue,
            };
            let given =
                options.compiler_flags.iter().filter(|flag| !flag.starts_with("-std=") || flag.contains("++") == cpp);
            let flags = cpp.then(|| "-std=gnu++20".to_owned()).into_iter().chain(given.cloned()).collect();
            project.sources.push(Source { path: entry.into_path(), flags });
        }
    }
    if project.sources.is_empty() { Err(Error::NoSources) } else { Ok(project) }
}
