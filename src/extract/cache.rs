//! The [`Cache`] keeps what workers made, for as long as all that it was made from stays the same.
//!
//! An entry is one file, named by a [`Key`] of the job. It lists the job's inputs with a digest of their state. It is
//! written under another name and then renamed, and it starts with a checksum. So any number of runs may share the
//! folder without locks, and whatever is wrong with an entry makes it a miss.

use super::Options;
use super::fingerprint::Fingerprints;
use super::worker::Done;
use crate::frontend::{Inputs, Libclang, Report};
use serde::Serialize;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128, xxh3_128_with_seed};

/// A folder of entries.
pub struct Cache {
    folder: PathBuf,
    limit: u64,
    /// A hash of all that is the same for every job of this run: our own code, libclang and its environment.
    tools: u64,
    fingerprints: Fingerprints,
    grown: AtomicBool,
    write_error: OnceLock<io::ErrorKind>,
}

/// Names a job.
#[derive(Clone, Copy)]
pub struct Key(u128);

/// The cache cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write to the cache in {0}: {1}")]
pub struct WriteError(PathBuf, io::ErrorKind);

const ENTRY_SUFFIX: &str = ".entry";
const PARTIAL_SUFFIX: &str = ".partial";
const HOUR: Duration = Duration::from_secs(3600);

/// The variables that add to Clang's flags.
const CLANG_VARIABLES: [&str; 4] = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "SDKROOT"];

impl Cache {
    /// The cache that the options ask for. Its folder is made when the first entry is written.
    pub fn open(options: &Options, libclang: &Libclang) -> Option<Self> {
        let named = options.cache_dir.clone().filter(|folder| !folder.as_os_str().is_empty());
        let folder = named.or_else(default_folder).filter(|_| !options.no_cache)?.join("entries");
        let library = libclang.path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()));
        let ours = (env!("CARGO_PKG_VERSION"), env!("CTLCHECK_FRONTEND_ID"));
        let tools = (ours, library, &libclang.resource_dir, CLANG_VARIABLES.map(std::env::var_os));
        Some(Self {
            folder,
            limit: u64::from(options.cache_size) << 20,
            tools: xxh3_64(format!("{tools:?}").as_bytes()),
            fingerprints: Fingerprints::new(),
            grown: AtomicBool::new(false),
            write_error: OnceLock::new(),
        })
    }

    /// The key of the job that `description` describes in full.
    pub fn key(&self, description: &impl Serialize) -> Option<Key> {
        Some(Key(xxh3_128_with_seed(&postcard::to_stdvec(description).ok()?, self.tools)))
    }

    /// The job's result, if it is here and still right.
    pub fn load(&self, key: Key) -> Option<Done> {
        let mut file = File::open(self.path(key)).ok()?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        let (checksum, body) = bytes.split_first_chunk()?;
        if u128::from_le_bytes(*checksum) != xxh3_128(body) ^ key.0 {
            return None;
        }
        let ((digest, inputs, report), payload): ((u128, Inputs, Report), _) = postcard::take_from_bytes(body).ok()?;
        if digest != self.fingerprints.digest(&inputs) {
            return None;
        }
        // The modification time says when the entry was last used.
        _ = file.set_modified(SystemTime::now());
        bytes.drain(..bytes.len() - payload.len());
        Some(Done { report, inputs, payload: bytes })
    }

    /// Keeps a job's result, unless its inputs cannot be pinned down.
    pub fn store(&self, key: Key, done: &Done) {
        let digest = self.fingerprints.digest(&done.inputs);
        if done.inputs.incomplete || !self.fingerprints.are_settled(&done.inputs) {
            return;
        }
        self.grown.store(true, Ordering::Relaxed);
        if let Err(error) = self.write(key, digest, done) {
            _ = self.write_error.set(error.kind());
        }
    }

    /// Brings the cache back under its size, and tells whether all writes worked.
    pub fn tidy(&self) -> Result<(), WriteError> {
        if self.grown.load(Ordering::Relaxed) {
            self.trim();
        }
        self.write_error.get().map_or(Ok(()), |&cause| Err(WriteError(self.folder.clone(), cause)))
    }

    fn write(&self, key: Key, digest: u128, done: &Done) -> io::Result<()> {
        let mut body = postcard::to_stdvec(&(digest, &done.inputs, &done.report)).map_err(io::Error::other)?;
        body.extend_from_slice(&done.payload);
        fs::create_dir_all(&self.folder)?;
        // The umask decides who else may read it, as for any other file.
        let permissions = fs::Permissions::from_mode(0o666);
        let mut file =
            tempfile::Builder::new().suffix(PARTIAL_SUFFIX).permissions(permissions).tempfile_in(&self.folder)?;
        file.write_all(&(xxh3_128(&body) ^ key.0).to_le_bytes())?;
        file.write_all(&body)?;
        file.persist(self.path(key))?;
        Ok(())
    }

    /// Removes the entries that were used longest ago, and what killed runs left half written.
    fn trim(&self) {
        let mut entries = Vec::new();
        for entry in self.folder.read_dir().into_iter().flatten().flatten() {
            let Ok((used, size)) = entry.metadata().and_then(|data| Ok((data.modified()?, data.len()))) else {
                continue;
            };
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.ends_with(ENTRY_SUFFIX) {
                entries.push((used, size, entry.path()));
            } else if name.ends_with(PARTIAL_SUFFIX) && used.elapsed().is_ok_and(|age| age > HOUR) {
                _ = fs::remove_file(entry.path());
            }
        }
        entries.sort();
        let mut total = 0;
        for (_, size, path) in entries.into_iter().rev() {
            if total + size > self.limit {
                _ = fs::remove_file(path);
            } else {
                total += size;
            }
        }
    }

    fn path(&self, key: Key) -> PathBuf {
        self.folder.join(format!("{:032x}{ENTRY_SUFFIX}", key.0))
    }
}

fn default_folder() -> Option<PathBuf> {
    let named = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(named.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("ctlcheck"))
}
