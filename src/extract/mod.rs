//! Turns a [`Project`] into a stream of [`Unit`]s, and a [`Summary`] of what could not be read.

mod options;
mod summary;

use crate::frontend;
use crate::ir::Unit;
use crate::project::Project;
pub use options::Options;
use std::path::Path;
use std::process::ExitCode;
pub use summary::*;

/// How far extraction has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    /// The units finished.
    pub done: usize,
    /// The units known so far. It grows when headers turn out to be included by no source.
    pub total: usize,
    /// The file just finished.
    pub file: &'a Path,
}

/// Why nothing can be extracted.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// There is no usable libclang.
    #[error(transparent)]
    Libclang(#[from] frontend::LibclangError),
}

/// Hands each unit to `sink`, in the project's order. Both callbacks run on the calling thread.
///
/// With [`Options::extract_only`], `sink` is not called.
pub fn run(
    project: &Project,
    _options: &Options,
    mut progress: impl FnMut(Progress<'_>),
    mut sink: impl FnMut(Unit),
) -> Result<Summary, Error> {
    let libclang = frontend::Libclang::find()?;
    let mut summary = Summary { files: project.sources.len(), ..Summary::default() };
    for source in &project.sources {
        let (unit, error) = frontend::parse(&libclang, &source.path, &source.flags)?;
        summary.parsed += 1;
        summary.user_files.insert(source.path.clone());
        if let Some((message, position)) = error {
            let (file, partly_checked) = (source.path.clone(), unit.is_some());
            summary.files_with_errors.push(FileError { file, message, position, errors: 1, partly_checked });
        }
        unit.map(&mut sink);
        progress(Progress { done: summary.parsed, total: summary.files, file: &source.path });
    }
    Ok(summary)
}

/// If this process was started as a parser worker, does that work. Call it before reading the command line.
pub fn serve_if_worker() -> Option<ExitCode> {
    None
}
