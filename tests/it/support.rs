//! Runs the real binary: a [`Sandbox`] holds a test's files, and a [`Run`] what the binary printed.

use serde_json::Value;
use std::ffi::OsStr;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// A path inside the repository.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What a folder holds, sorted.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = fs::read_dir(folder).expect("a readable folder");
    let mut entries: Vec<PathBuf> = listing.map(|entry| entry.expect("a readable entry").path()).collect();
    entries.sort();
    entries
}

/// The seeds of a randomised test, in batches that share one run of the binary. The environment variable, such as
/// `0..10000`, overrides the default.
pub fn seed_batches(variable: &str, default: Range<u64>) -> Vec<Range<u64>> {
    const BATCH: u64 = 50;
    let parse = |text: &str| text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    let seeds = std::env::var(variable).map_or(Some(default), |text| parse(&text));
    let seeds = seeds.unwrap_or_else(|| panic!("{variable} must look like 0..10000"));
    seeds.clone().step_by(BATCH as usize).map(|first| first..seeds.end.min(first + BATCH)).collect()
}

/// A working directory and a cache folder of a test's own.
pub struct Sandbox {
    home: TempDir,
}

impl Sandbox {
    /// An empty sandbox.
    pub fn new() -> Self {
        let home = TempDir::new().expect("a temporary folder");
        fs::create_dir(home.path().join("project")).expect("a working directory");
        Self { home }
    }

    /// A sandbox with these files, each a relative path and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        for (path, text) in files {
            sandbox.write(path, text);
        }
        sandbox
    }

    /// The absolute path of a file in the working directory, or of that directory for `""`.
    pub fn path(&self, path: &str) -> PathBuf {
        self.home.path().canonicalize().expect("the sandbox exists").join("project").join(path)
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().expect("a file has a folder")).expect("the folder can be made");
        fs::write(path, contents).expect("the file can be written");
    }

    /// The binary, set up to run in the sandbox whatever the developer's environment says.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ctlcheck"));
        command.current_dir(self.path("")).env("XDG_CACHE_HOME", self.home.path().join("cache"));
        for name in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "CTLCHECK_CACHE_DIR"] {
            command.env_remove(name);
        }
        command
    }

    /// Runs the binary to its end.
    pub fn run(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        Run::of(self.command().args(args))
    }
}

/// A finished process.
#[derive(Debug)]
pub struct Run {
    /// The exit status.
    pub status: i32,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl Run {
    /// Runs a command, which must not die of a signal or a panic.
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let stdout = String::from_utf8(output.stdout).expect("standard output is UTF-8");
        let stderr = String::from_utf8(output.stderr).expect("standard error is UTF-8");
        let status = output.status.code().unwrap_or_else(|| panic!("{command:?}: {}\n{stderr}", output.status));
        assert!(!stderr.contains("panicked at"), "{command:?} panicked:\n{stderr}");
        Self { status, stdout, stderr }
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "wrong exit status\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Standard output as JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("no JSON report: {error}\n{}\n{}", self.stdout, self.stderr))
    }

    /// The findings of a run with `--format json`, each as `file:line rule`.
    #[track_caller]
    pub fn findings(&self) -> Vec<String> {
        let place =
            |finding: &Value| format!("{}:{} {}", text(finding, "file"), finding["line"], text(finding, "rule"));
        list(&self.json(), "findings").iter().map(place).collect()
    }
}

/// A field of a JSON object that must be a string.
#[track_caller]
pub fn text<'a>(object: &'a Value, field: &str) -> &'a str {
    object[field].as_str().unwrap_or_else(|| panic!("`{field}` is no string in {object}"))
}

/// A field of a JSON object that must be an array.
#[track_caller]
pub fn list<'a>(object: &'a Value, field: &str) -> &'a [Value] {
    object[field].as_array().unwrap_or_else(|| panic!("`{field}` is no array in {object}"))
}
