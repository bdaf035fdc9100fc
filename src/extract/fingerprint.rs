//! [`Fingerprints`] boils the present state of a parse's [`Inputs`] down to one number, and reads each file once.

use crate::frontend::Inputs;
use rustc_hash::FxHashMap;
use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, SystemTime};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

/// What this run has seen of the file system.
pub struct Fingerprints {
    started: SystemTime,
    contents: Memo<OnceLock<u128>>,
    /// For each search folder, whether a file of each name is there.
    folders: Memo<Mutex<FxHashMap<String, bool>>>,
}

type Memo<T> = Mutex<FxHashMap<PathBuf, Arc<T>>>;

impl Fingerprints {
    /// Call it before any file is parsed.
    pub fn new() -> Self {
        Self { started: SystemTime::now(), contents: Memo::default(), folders: Memo::default() }
    }

    /// A number that changes whenever parsing again could give another result.
    pub fn digest(&self, inputs: &Inputs) -> u128 {
        let mut digest = Xxh3::new();
        for path in inputs.files.iter().chain(&inputs.tried) {
            digest.update(&slot(&self.contents, path).get_or_init(|| fingerprint(path)).to_le_bytes());
        }
        for folder in &inputs.folders {
            digest.update(&self.presence(folder, inputs).into_iter().map(u8::from).collect::<Vec<_>>());
        }
        digest.digest128()
    }

    /// Whether none of the inputs changed during this run. Otherwise Clang may have seen another state than
    /// [`Self::digest`] did.
    pub fn are_settled(&self, inputs: &Inputs) -> bool {
        let is_old = |path: &Path| path.metadata().ok().map(|metadata| !self.is_new(&metadata));
        let found_in = |folder: &PathBuf| {
            let names = inputs.names.iter().zip(self.presence(folder, inputs));
            names.filter(|&(_, present)| present).map(|(name, _)| folder.join(name)).collect::<Vec<_>>()
        };
        let mut others = inputs.folders.iter().flat_map(found_in).filter(|path| !inputs.files.contains(path));
        inputs.files.iter().all(|file| is_old(file) == Some(true))
            && inputs.tried.iter().all(|path| is_old(path) != Some(false))
            && others.all(|path| is_old(&path) == Some(true))
    }

    fn presence(&self, folder: &Path, inputs: &Inputs) -> Vec<bool> {
        let known = slot(&self.folders, folder);
        let mut known = super::lock(&known);
        let mut is_there = |name: &String| match known.get(name) {
            Some(&present) => present,
            None => *known.entry(name.clone()).or_insert(folder.join(name).is_file()),
        };
        inputs.names.iter().map(&mut is_there).collect()
    }

    /// The time of the last change, unlike that of the last modification, cannot be set back. One in the future comes
    /// from another machine's clock.
    fn is_new(&self, metadata: &Metadata) -> bool {
        let changed =
            SystemTime::UNIX_EPOCH + Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32);
        (self.started..=SystemTime::now()).contains(&changed)
    }
}

fn slot<T: Default>(memo: &Memo<T>, path: &Path) -> Arc<T> {
    let mut memo = super::lock(memo);
    memo.get(path).cloned().unwrap_or_else(|| memo.entry(path.to_owned()).or_default().clone())
}

/// Covers a file's bytes and its real path, which the unit holds; or a folder's names; or that there is nothing.
fn fingerprint(path: &Path) -> u128 {
    let hash_path = |path: &Path| xxh3_128(path.as_os_str().as_encoded_bytes());
    match path.metadata() {
        Ok(metadata) if metadata.is_file() => {
            let real = path.canonicalize().map_or(0, |real| hash_path(&real));
            fs::read(path).map_or(1, |bytes| xxh3_128(&bytes)) ^ real
        }
        Ok(_) => path.read_dir().into_iter().flatten().flatten().fold(2, |sum, entry| sum ^ hash_path(&entry.path())),
        Err(_) => 0,
    }
}
