//! Makes the precompiled headers that [`plan`] foresees, each when it has proved to be needed.

use super::cache::Cache;
use super::plan::{self, Group};
use super::protocol::Request;
use super::worker::{Done, Worker};
use crate::frontend::{Inputs, Invocation, Language};
use crate::project::Source;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Mutex, OnceLock};
use tempfile::TempDir;

/// The precompiled headers of a run.
pub struct Precompiler<'a> {
    sources: &'a [Source],
    cache: Option<&'a Cache>,
    /// Workers read the headers from here, where no other run can replace or evict them.
    scratch: OnceLock<Option<TempDir>>,
    plan: OnceLock<Plan<'a>>,
}

/// A precompiled header, made or not.
pub struct Header<'a> {
    group: Group<'a>,
    path: PathBuf,
    stage: Mutex<Stage>,
    /// How many more members could use it than could not.
    credit: AtomicIsize,
}

struct Plan<'a> {
    headers: Vec<Header<'a>>,
    by_member: FxHashMap<&'a Invocation, usize>,
}

enum Stage {
    Planned,
    /// It is not in the cache. The plan knows no conditionals, so one member is first parsed to see what it includes.
    /// That also spares the cost when only one file has changed.
    AwaitingPilot,
    Confirmed(BTreeSet<String>),
    Ready,
    Abandoned,
}

const SCRATCH_PREFIX: &str = "ctlcheck-pch-";

/// A member that cannot use the header is parsed twice, so a header that keeps failing is given up.
const LOWEST_CREDIT: isize = -8;

/// Whether a folder is named like a [`Precompiler::scratch`].
pub fn is_scratch(folder: &Path) -> bool {
    folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with(SCRATCH_PREFIX))
}

impl<'a> Precompiler<'a> {
    /// Does nothing until a file is to be parsed.
    pub fn new(sources: &'a [Source], cache: Option<&'a Cache>) -> Self {
        Self { sources, cache, scratch: OnceLock::new(), plan: OnceLock::new() }
    }

    /// The temporary folder of the headers.
    pub fn scratch(&self) -> Option<&Path> {
        let make = || tempfile::Builder::new().prefix(SCRATCH_PREFIX).tempdir().ok();
        let needed = || self.sources.iter().any(|source| source.invocation.dialect.language == Language::Cpp);
        self.scratch.get_or_init(|| needed().then(make).flatten()).as_ref().map(TempDir::path)
    }

    /// The header that is planned for a file.
    pub fn header_for(&self, invocation: &Invocation) -> Option<&Header<'a>> {
        let scratch = self.scratch()?;
        let plan = self.plan.get_or_init(|| Plan::new(self.sources, scratch));
        Some(&plan.headers[*plan.by_member.get(invocation)?])
    }

    /// The header's file, if it can be had now. While one thread makes it, the others parse without it.
    pub fn provide<'h>(&self, header: &'h Header<'a>, worker: &mut Worker<'_>) -> Option<&'h Path> {
        let mut stage = header.stage.try_lock().ok()?;
        let key = self.cache.and_then(|cache| Some((cache, cache.key(&(&header.group.like, &header.group.headers))?)));
        if let Stage::Planned = *stage {
            let cached = key.and_then(|(cache, key)| cache.load(key));
            let restored = cached.is_some_and(|done| std::fs::write(&header.path, done.payload).is_ok());
            *stage = if restored { Stage::Ready } else { Stage::AwaitingPilot };
        }
        if let Stage::Confirmed(names) = &*stage {
            let made = header.make(names, worker);
            if let (Some(done), Some((cache, key))) = (&made, key) {
                cache.store(key, done);
            }
            *stage = if made.is_some() { Stage::Ready } else { Stage::Abandoned };
        }
        (matches!(*stage, Stage::Ready) && header.credit.load(Ordering::Relaxed) > LOWEST_CREDIT)
            .then_some(&header.path)
    }
}

impl Header<'_> {
    /// Notes what a member included when it was parsed without the header.
    pub fn observe(&self, inputs: &Inputs) {
        if let Ok(mut stage) = self.stage.try_lock()
            && let Stage::AwaitingPilot = *stage
            && !self.group.headers.is_disjoint(&inputs.names)
        {
            *stage = Stage::Confirmed(&self.group.headers & &inputs.names);
        }
    }

    /// Notes whether a member could use the header.
    pub fn record(&self, used: bool) {
        self.credit.fetch_add(if used { 1 } else { -1 }, Ordering::Relaxed);
    }

    fn make(&self, names: &BTreeSet<String>, worker: &mut Worker<'_>) -> Option<Done> {
        let (like, headers) = (self.group.like.clone(), names.iter().cloned().collect());
        let done = worker.ask(&Request::Precompile { like, headers, output: self.path.clone() }).ok()?;
        Some(Done { payload: std::fs::read(&self.path).ok()?, ..done })
    }
}

impl<'a> Plan<'a> {
    fn new(sources: &'a [Source], scratch: &Path) -> Self {
        let mut plan = Self { headers: Vec::new(), by_member: FxHashMap::default() };
        for (index, group) in plan::groups(sources.iter().map(|source| &source.invocation)).into_iter().enumerate() {
            plan.by_member.extend(group.members.iter().map(|&member| (member, index)));
            let path = scratch.join(format!("{index}.pch"));
            plan.headers.push(Header { group, path, stage: Mutex::new(Stage::Planned), credit: AtomicIsize::new(0) });
        }
        plan
    }
}
