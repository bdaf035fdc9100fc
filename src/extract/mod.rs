//! Turns a [`Project`] into a stream of [`Unit`]s, and a [`Summary`] of what could not be read.
//!
//! Each thread of [`run`] looks in the cache first, and otherwise has its worker process parse the file. The main
//! process never loads libclang, and a run that finds everything in the cache starts no worker.

mod cache;
mod extractor;
mod fingerprint;
mod leftovers;
mod options;
mod ordered;
mod plan;
mod precompile;
mod protocol;
mod serve;
mod summary;
mod switches;
mod worker;

use crate::frontend::{Libclang, LibclangError};
use crate::ir::Unit;
use crate::project::{Project, Source};
use cache::Cache;
use extractor::Extractor;
pub use options::Options;
use precompile::Precompiler;
pub use serve::serve_if_worker;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
pub use summary::*;
use worker::Trouble;

/// How far extraction has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    /// The units finished.
    pub done: usize,
    /// All units.
    pub total: usize,
    /// The file just finished.
    pub file: &'a Path,
}

/// Why nothing can be extracted.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// There is no usable libclang.
    #[error(transparent)]
    Libclang(#[from] LibclangError),
    /// The system refuses a process or a thread.
    #[error("cannot start a parser: {0}")]
    Worker(#[from] std::io::Error),
    /// The cache is all that was asked for, and it cannot be written.
    #[error(transparent)]
    Cache(cache::WriteError),
}

/// Hands each unit to `sink`, in the project's order. Both callbacks run on the calling thread.
///
/// With [`Options::extract_only`], `sink` is not called. `wanted` tells the names of the calls for whose sake an option
/// is switched on.
pub fn run(
    project: &Project,
    options: &Options,
    wanted: &dyn Fn(&str) -> bool,
    mut progress: impl FnMut(Progress<'_>),
    mut sink: impl FnMut(Unit),
) -> Result<Summary, Error> {
    let libclang = Libclang::find()?;
    let cache = Cache::open(options, &libclang);
    let in_shard = |&(position, _): &(usize, &Source)| options.shard.is_none_or(|shard| shard.contains(position));
    let sources: Vec<_> = project.sources.iter().enumerate().filter(in_shard).map(|(_, source)| source).collect();
    let precompiler = Precompiler::new(if options.no_pch { &[] } else { &project.sources }, cache.as_ref());
    let start = || {
        let mut extractor = Extractor::new(options, &libclang, cache.as_ref(), &precompiler);
        move |source: &&Source| extractor.extract(source)
    };
    let (mut tally, mut done) = (summary::Tally::new(project), 0);
    let mut leftovers = leftovers::Leftovers::new(&project.own_headers);
    let mut switches = switches::Switches::default();
    ordered::for_each(&sources, options.jobs(), start, |source, result| {
        match result {
            Ok(extracted) => {
                leftovers.add(source, &extracted.report);
                switches.add(source, &extracted.report, wanted);
                tally.add(source, extracted.report, extracted.origin);
                extracted.unit.into_iter().for_each(&mut sink);
            }
            Err(Trouble::Fatal(error)) => return Err(error),
            Err(trouble) => tally.add_lost(&source.path, trouble.to_string()),
        }
        done += 1;
        progress(Progress { done, total: sources.len(), file: &source.path });
        Ok(())
    })?;
    for level in 1..=switches::MOST_LEVELS {
        let builds = switches.take();
        // What such a build cannot read stays listed as switched off.
        ordered::for_each(&builds.iter().collect::<Vec<_>>(), options.jobs(), start, |source, result| {
            match result {
                Ok(extracted) => {
                    if level < switches::MOST_LEVELS {
                        switches.add(source, &extracted.report, wanted);
                    }
                    extracted.unit.into_iter().for_each(&mut sink);
                }
                Err(Trouble::Fatal(error)) => return Err(error),
                Err(_) => {}
            }
            Ok(())
        })?;
    }
    // One shard cannot know what the others have lowered.
    let again = if options.shard.is_none() { leftovers.sources() } else { Vec::new() };
    ordered::for_each(&again.iter().collect::<Vec<_>>(), options.jobs(), start, |source, result| {
        match result {
            Ok(extracted) => extracted.unit.into_iter().for_each(&mut sink),
            Err(Trouble::Fatal(error)) => return Err(error),
            Err(trouble) => tally.add_lost(&source.invocation.only_headers[0], trouble.to_string()),
        }
        Ok(())
    })?;
    let mut summary = Summary { switched_on: switches.options, ..tally.finish(&libclang) };
    match cache.as_ref().map_or(Ok(()), Cache::tidy) {
        Err(error) if options.extract_only => return Err(Error::Cache(error)),
        Err(error) => summary.warnings.push(error.to_string()),
        Ok(()) => {}
    }
    Ok(summary)
}

/// What our mutexes guard is valid at every step, so another thread's panic does no harm to it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
