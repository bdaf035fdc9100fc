//! An [`Extractor`] gets one source's unit by the cheapest way that works: the cache, a precompiled header, or neither.

use super::Options;
use super::cache::Cache;
use super::precompile::Precompiler;
use super::protocol::Request;
use super::worker::{Done, Trouble, Worker};
use crate::frontend::{Failure, Invocation, Libclang, Objection, Report};
use crate::ir::Unit;
use crate::project::Source;
use std::time::Duration;

/// What one thread needs.
pub struct Extractor<'a, 'p> {
    options: &'a Options,
    libclang: &'a Libclang,
    cache: Option<&'a Cache>,
    precompiler: &'a Precompiler<'p>,
    worker: Option<Worker<'a>>,
}

/// A source that Clang has read.
pub struct Extracted {
    /// Its unit, unless only the cache was to be filled.
    pub unit: Option<Unit>,
    /// How the parse went.
    pub report: Report,
    /// Where the unit came from.
    pub origin: Origin,
}

/// How a unit was got.
pub enum Origin {
    /// From the cache.
    Cached,
    /// It was parsed from a precompiled header on.
    Precompiled,
    /// It was parsed in full, perhaps because it could not use the header.
    Parsed(Option<Objection>),
}

impl<'a, 'p> Extractor<'a, 'p> {
    /// Starts no process yet.
    pub fn new(
        options: &'a Options,
        libclang: &'a Libclang,
        cache: Option<&'a Cache>,
        precompiler: &'a Precompiler<'p>,
    ) -> Self {
        Self { options, libclang, cache, precompiler, worker: None }
    }

    /// Extracts a source, in the other language if its own is a guess and only the other gives no errors.
    pub fn extract(&mut self, source: &Source) -> Result<Extracted, Trouble> {
        let mut best = self.obtain(&source.invocation)?;
        if best.0.report.is_inexact
            && let Some(Ok(other)) = source.fallback.as_ref().map(|fallback| self.obtain(fallback))
            && (!other.0.report.is_inexact || other.0.report.errors == 0 && best.0.report.errors > 0)
        {
            best = other;
        }
        let (Done { report, payload, .. }, origin) = best;
        let unit = (!self.options.extract_only).then(|| postcard::from_bytes(&payload)).transpose();
        Ok(Extracted { unit: unit.map_err(|error| Trouble::Bug(error.to_string()))?, report, origin })
    }

    fn obtain(&mut self, invocation: &Invocation) -> Result<(Done, Origin), Trouble> {
        let entry = self.cache.and_then(|cache| Some((cache, cache.key(invocation)?)));
        if let Some(done) = entry.and_then(|(cache, key)| cache.load(key)) {
            return Ok((done, Origin::Cached));
        }
        let (done, origin) = self.parse(invocation)?;
        if let Some((cache, key)) = entry {
            cache.store(key, &done);
        }
        Ok((done, origin))
    }

    fn parse(&mut self, invocation: &Invocation) -> Result<(Done, Origin), Trouble> {
        let timeout = Duration::from_secs(self.options.parse_timeout.into());
        let worker = self.worker.get_or_insert_with(|| Worker::new(self.libclang, self.precompiler.scratch(), timeout));
        let request = |precompiled| Request::Parse { invocation: invocation.clone(), precompiled };
        let header = self.precompiler.header_for(invocation);
        let mut objection = None;
        if let Some(header) = header
            && let Some(path) = self.precompiler.provide(header, worker)
        {
            let result = worker.ask(&request(Some(path.to_owned())));
            header.record(result.is_ok());
            match result {
                Ok(done) => return Ok((done, Origin::Precompiled)),
                Err(trouble @ Trouble::TimedOut(_)) => return Err(trouble),
                Err(Trouble::Failed(Failure::Unshareable(reason))) => objection = Some(reason),
                Err(_) => objection = Some(Objection::Errors),
            }
        }
        let done = worker.ask(&request(None))?;
        if let Some(header) = header {
            header.observe(&done.inputs);
        }
        Ok((done, Origin::Parsed(objection)))
    }
}
