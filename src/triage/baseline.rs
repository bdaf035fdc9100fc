//! The [`Baseline`] file: the findings that are known, described without line numbers so that code may move.

use crate::check::{Finding, Location, Standing};
use crate::sources::relative;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

const VERSION: u64 = 1;

/// The known findings. Each entry excuses one finding.
#[derive(Debug)]
pub struct Baseline {
    /// The entries' paths start here, so that the file works from any directory and in any checkout.
    folder: PathBuf,
    entries: BTreeMap<Identity, Vec<Details>>,
}

/// Why a baseline cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum BaselineError {
    /// The file cannot be read.
    #[error("cannot read the baseline {}: {}; --write-baseline makes one", .0.display(), .1)]
    Read(PathBuf, io::Error),
    /// The file cannot be written.
    #[error("cannot write the baseline {}: {}", .0.display(), .1)]
    Write(PathBuf, io::Error),
    /// The file is something else.
    #[error("{} is not a baseline: {}", .0.display(), .1)]
    Syntax(PathBuf, serde_json::Error),
    /// The file is of another version.
    #[error("the baseline {} has version {}, and this ctlcheck reads version {VERSION}", .0.display(), .1)]
    Version(PathBuf, u64),
}

impl Baseline {
    /// Reads a baseline.
    pub fn read(path: &Path) -> Result<Self, BaselineError> {
        #[derive(Deserialize)]
        struct Header {
            version: u64,
        }
        let unreadable = |error| BaselineError::Read(path.to_owned(), error);
        let malformed = |error| BaselineError::Syntax(path.to_owned(), error);

        let text = crate::text::read(path).map_err(unreadable)?;
        let Header { version } = serde_json::from_str(&text).map_err(malformed)?;
        if version != VERSION {
            return Err(BaselineError::Version(path.to_owned(), version));
        }
        let mut entries = BTreeMap::<_, Vec<_>>::new();
        for entry in serde_json::from_str::<File>(&text).map_err(malformed)?.findings {
            entries.entry(entry.identity).or_default().push(entry.details);
        }
        Ok(Self { folder: folder_of(path).map_err(unreadable)?, entries })
    }

    /// Records findings. A reader sees the old file or the new one, never a part.
    pub fn write(path: &Path, findings: &[&Finding]) -> Result<(), BaselineError> {
        let write = || -> io::Result<()> {
            let folder = folder_of(path)?;
            let mut findings: Vec<Entry> = findings.iter().map(|finding| Entry::new(finding, &folder)).collect();
            findings.sort();
            let json = serde_json::to_string_pretty(&File { version: VERSION, findings })?;
            // A temporary file is private by default, but this one is meant to be committed and shared.
            let permissions = fs::metadata(path).map_or(Permissions::from_mode(0o666), |old| old.permissions());
            let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(&folder)?;
            writeln!(file, "{json}")?;
            file.as_file().sync_all()?;
            file.persist(path)?;
            Ok(())
        };
        write().map_err(|error| BaselineError::Write(path.to_owned(), error))
    }

    /// Tells for each finding whether it is known, and uses up its entry.
    pub fn claim(&mut self, findings: &[&Finding]) -> Vec<bool> {
        let entries: Vec<Entry> = findings.iter().map(|finding| Entry::new(finding, &self.folder)).collect();
        let mut known = vec![false; entries.len()];
        // Equal details go first, so that of two like calls in one function the new one is reported.
        for exact in [true, false] {
            for (entry, known) in entries.iter().zip(&mut known).filter(|(_, known)| !**known) {
                let Some(left) = self.entries.get_mut(&entry.identity) else { continue };
                if let Some(index) = left.iter().position(|details| !exact || *details == entry.details) {
                    left.swap_remove(index);
                    *known = true;
                }
            }
        }
        // One fault may be listed at each of the callers in which it shows.
        for (finding, known) in findings.iter().zip(&mut known) {
            for other in &finding.other_places {
                let identity =
                    Identity::new(&finding.rule, (&other.location, &other.function, &other.text), &self.folder);
                *known |= self.entries.get_mut(&identity).and_then(Vec::pop).is_some();
            }
        }
        // The entry of a handler stands for all the forbidden calls that it reaches.
        let mut handlers = BTreeSet::new();
        for (finding, known) in findings.iter().zip(&mut known) {
            *known |= finding.is_known_from_before(|Standing { location, function, text }| {
                let identity = Identity::new(&finding.rule, (location, function, text), &self.folder);
                let is_claimed = handlers.contains(&(&finding.rule, location.clone()));
                let is_known = is_claimed || self.entries.get_mut(&identity).and_then(Vec::pop).is_some();
                handlers.extend(is_known.then(|| (&finding.rule, location.clone())));
                is_known
            });
        }
        known
    }

    /// The number of entries that no finding has claimed, apart from those of rules that are switched off.
    pub fn unclaimed(&self, is_switched_off: impl Fn(&str) -> bool) -> usize {
        self.entries.iter().filter(|(identity, _)| !is_switched_off(&identity.rule)).map(|(_, left)| left.len()).sum()
    }
}

#[derive(Serialize, Deserialize)]
struct File {
    version: u64,
    findings: Vec<Entry>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    identity: Identity,
    #[serde(flatten)]
    details: Details,
}

/// What must be equal for a finding to be the known one.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Identity {
    file: String,
    function: String,
    rule: String,
    code: String,
}

/// What tells findings of one identity apart.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Details {
    #[serde(default)]
    objects: Vec<String>,
    #[serde(default)]
    conditions: BTreeSet<String>,
}

impl Identity {
    fn new(rule: &str, (location, function, text): (&Location, &str, &str), folder: &Path) -> Self {
        Self {
            file: relative(&location.file, folder).to_string_lossy().into_owned(),
            function: function.to_owned(),
            rule: rule.to_owned(),
            code: text.split_whitespace().collect(),
        }
    }
}

impl Entry {
    fn new(finding: &Finding, folder: &Path) -> Self {
        let branches = finding.counterexamples.iter().flat_map(|counterexample| &counterexample.branches);
        Self {
            identity: Identity::new(&finding.rule, (&finding.location, &finding.function, &finding.text), folder),
            details: Details {
                objects: finding.bindings.values().cloned().collect(),
                conditions: branches.map(|branch| branch.condition.split_whitespace().collect()).collect(),
            },
        }
    }
}

fn folder_of(file: &Path) -> io::Result<PathBuf> {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).canonicalize()
}
