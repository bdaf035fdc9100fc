//! Finds the [`Leftovers`]: headers under the user's paths with functions that no unit has used, and so none has
//! lowered.

use crate::frontend::{Invocation, Report};
use crate::project::Source;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// What the units have said of the user's own headers.
pub struct Leftovers<'a> {
    own_headers: &'a BTreeSet<PathBuf>,
    /// For each header, the first unit that left some of it out; none once a unit has lowered all of it.
    includers: BTreeMap<&'a PathBuf, Option<&'a Source>>,
}

impl<'a> Leftovers<'a> {
    /// Nothing is known yet.
    pub fn new(own_headers: &'a BTreeSet<PathBuf>) -> Self {
        Self { own_headers, includers: BTreeMap::new() }
    }

    /// Notes what one unit has read and left out.
    pub fn add(&mut self, source: &'a Source, report: &Report) {
        for header in report.user_files.iter().filter_map(|file| self.own_headers.get(file)) {
            let includer = self.includers.entry(header).or_insert(Some(source));
            *includer = includer.filter(|_| report.unfinished_headers.contains(header));
        }
    }

    /// The units to parse once more, each for some of the headers.
    pub fn sources(self) -> Vec<Source> {
        let mut sources = indexmap::IndexMap::<&Invocation, Source>::new();
        for (header, includer) in self.includers {
            let Some(includer) = includer else { continue };
            let again = sources.entry(&includer.invocation).or_insert_with(|| includer.clone());
            for invocation in std::iter::once(&mut again.invocation).chain(&mut again.fallback) {
                invocation.only_headers.push(header.clone());
            }
        }
        sources.into_values().collect()
    }
}
