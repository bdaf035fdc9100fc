//! Finds the one [`Remedy`] that would bring the most unchecked calls into the check.

use super::directive;
use crate::check::Location;
use crate::extract::{self, Gap};
use crate::frontend::Obstacle;
use crate::sources::Sources;
use indexmap::IndexMap;
use std::path::Path;

/// Where a unit lacks more headers than this, no single one is likely to mend it.
const FEW_HEADERS: usize = 3;

/// A remedy, and what it may gain.
#[derive(Debug, PartialEq)]
pub struct Advice {
    /// What to do.
    pub remedy: Remedy,
    /// The unchecked calls that it bears on.
    pub calls: usize,
}

/// Something that the user can supply.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Remedy {
    /// One of these macros, for want of which an `#error` is reached. Vendors' headers ask for the device in this way.
    OneOf {
        /// The `#error`.
        error: Location,
        /// What its conditions test.
        macros: Vec<String>,
    },
    /// A header that was not found.
    Header {
        /// Its name.
        name: String,
        /// See [`extract::MissingHeader::remedy`].
        how: String,
    },
    /// The definitions that switch code on, each `NAME` or `NAME=VALUE`.
    Define(Vec<String>),
    /// A compilation database.
    Database,
}

/// `gaps` has an item for each unchecked call. Among remedies that gain alike, the first one met wins.
pub fn best<'a>(
    gaps: impl Iterator<Item = &'a Gap>,
    extraction: &extract::Summary,
    sources: &Sources,
) -> Option<Advice> {
    let gaps: Vec<&Gap> = gaps.collect();
    let mut gains = IndexMap::<Remedy, usize>::new();
    for calls in gaps.chunk_by(|a, b| std::ptr::eq(*a, *b)) {
        remedies(calls[0], extraction, sources).into_iter().for_each(|it| *gains.entry(it).or_default() += calls.len());
    }
    gains.into_iter().rev().max_by_key(|&(_, calls)| calls).map(|(remedy, calls)| Advice { remedy, calls })
}

fn remedies(gap: &Gap, extraction: &extract::Summary, sources: &Sources) -> Vec<Remedy> {
    let (message, unit) = match (&gap.code.obstacle, &gap.unit) {
        (Obstacle::SwitchedOff(line), _) => return Vec::from_iter(directive::definitions(line).map(Remedy::Define)),
        (Obstacle::Error(message), Some(unit)) => (message.to_lowercase(), unit),
        // Why a file was lost is all that can be said of it.
        (Obstacle::Error(_), None) => return Vec::new(),
    };
    let demand = unit.error_directive.as_ref().and_then(|error| {
        let macros = directive::demanded(sources.get(&error.file)?.text(), error.line)?;
        Some(Remedy::OneOf { error: error.into(), macros })
    });
    let missing: Vec<_> = extraction.missing_headers.iter().filter(|it| unit.headers.contains(&it.name)).collect();
    let is_named = |name: &str| {
        let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        message.split('\'').skip(1).step_by(2).any(|quoted| quoted == stem || quoted == name.to_lowercase())
    };
    let mut likely: Vec<_> = missing.iter().filter(|header| is_named(&header.name)).collect();
    if likely.is_empty() && (missing.len() <= FEW_HEADERS || extraction.has_database) {
        likely.extend(&missing);
    }
    if likely.is_empty() && demand.is_none() && !extraction.has_database {
        return vec![Remedy::Database];
    }
    let headers = likely.into_iter().map(|it| Remedy::Header { name: it.name.clone(), how: it.remedy.clone() });
    demand.into_iter().chain(headers).collect()
}
