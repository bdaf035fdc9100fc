//! Tries a [`Dialect`] on an empty file, to learn the [`Setup`]: which flags Clang takes, and where it looks for
//! headers.

use super::{Dialect, Invocation, Language};
use clang::diagnostic::Severity;
use clang::{Index, Unsaved};
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::path::{Path, PathBuf};

/// What Clang makes of a [`Dialect`].
#[derive(Debug, Default)]
pub struct Setup {
    /// The flags to parse with.
    pub flags: Vec<String>,
    /// The flags that Clang rejects.
    pub rejected: Vec<String>,
    /// The folders that Clang searches by itself, also those that do not exist yet.
    pub system_folders: Vec<PathBuf>,
    /// The folder of GCC versions from which Clang picks its C++ library.
    pub gcc_versions: Option<PathBuf>,
}

impl Setup {
    /// Keeps as much of `dialect` as Clang accepts.
    pub fn probe(index: &Index<'_>, resource_dir: Option<&Path>, dialect: &Dialect) -> io::Result<Self> {
        let mut setup = Self { flags: base_flags(dialect.language, resource_dir), ..Self::default() };
        if let Some(triple) = &dialect.target {
            let flag = format!("--target={triple}");
            if !setup.try_add(index, std::slice::from_ref(&flag)) {
                setup.flags.extend(stand_in(triple));
                setup.rejected.push(flag);
            }
        }
        if !setup.try_add(index, &dialect.options) {
            // One flag may need another that follows it, as `-mabi` needs `-march`, so each gets a second chance.
            let mut left = dialect.options.clone();
            for _ in 0..2 {
                left.retain(|option| !setup.try_add(index, std::slice::from_ref(option)));
            }
            setup.rejected.extend(left);
        }
        let verbose = [setup.flags.as_slice(), &["-v".to_owned()]].concat();
        setup.read_search_list(&capture_stderr(|| _ = accepts(index, &verbose))?);
        Ok(setup)
    }

    /// Whether `file` lies in a folder of system headers.
    pub fn is_system(&self, invocation: &Invocation, file: &Path) -> bool {
        let added = invocation.folders.iter().filter(|(search, _)| search.is_system()).map(|(_, folder)| folder);
        added.chain(&self.system_folders).any(|folder| file.starts_with(folder))
    }

    fn try_add(&mut self, index: &Index<'_>, more: &[String]) -> bool {
        let flags = [&self.flags, more].concat();
        let accepted = more.is_empty() || accepts(index, &flags);
        if accepted {
            self.flags = flags;
        }
        accepted
    }

    fn read_search_list(&mut self, log: &str) {
        self.system_folders = search_list(log).collect();
        for line in log.lines() {
            if let Some(folder) = line.strip_prefix("ignoring nonexistent directory ") {
                self.system_folders.push(folder.trim_matches('"').into());
            } else if let Some(installation) = line.strip_prefix("Selected GCC installation: ") {
                self.gcc_versions = Path::new(installation).parent().map(Path::to_owned);
            }
        }
    }
}

/// The header folders in what GCC or Clang prints for `-v`.
pub fn search_list(log: &str) -> impl Iterator<Item = PathBuf> {
    let list = log.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
    list.map_while(|line| line.strip_prefix(' ')).map(PathBuf::from)
}

fn base_flags(language: Language, resource_dir: Option<&Path>) -> Vec<String> {
    // `-Wno-everything` also silences the warnings that Clang makes errors by default and GCC lets pass. Spell checking
    // would turn a call of an unknown function into a call of a known one.
    let fixed = ["-x", language.name(), "-Wno-everything", "-w", "-fno-spell-checking", "-ferror-limit=0"];
    let mut flags = fixed.map(String::from).to_vec();
    flags.extend((language == Language::Cpp).then(|| "-std=gnu++20".to_owned()));
    flags.extend(resource_dir.map(|dir| format!("-resource-dir={}", dir.display())));
    flags
}

/// A target with the same type sizes as one that Clang lacks, under the missing one's name.
fn stand_in(triple: &str) -> Vec<String> {
    let architecture = triple.split('-').next().unwrap_or_default();
    let like: &[&str] = match architecture {
        "rl78" | "m32c" | "stm8" | "h8300" | "pic30" => &["--target=msp430-none-elf", "-U__MSP430__", "-UMSP430"],
        // Of the 32-bit targets, this one accepts the most letters as constraints of inline assembly.
        _ => &["--target=i386-none-elf", "-U__i386__", "-U__i386", "-Ui386"],
    };
    let mut flags: Vec<_> = like.iter().map(|&flag| flag.to_owned()).collect();
    if architecture.chars().all(|c| c.is_ascii_alphanumeric()) {
        flags.extend([format!("-D__{architecture}__"), format!("-D__{}__", architecture.to_uppercase())]);
    }
    if architecture == "xtensa" {
        flags.push("-D__XTENSA_EL__".to_owned());
    }
    flags
}

fn accepts(index: &Index<'_>, flags: &[String]) -> bool {
    const EMPTY_FILE: &str = "/ctlcheck-empty-file";
    let parsed = index.parser(EMPTY_FILE).arguments(flags).unsaved(&[Unsaved::new(EMPTY_FILE, "")]).parse();
    parsed.is_ok_and(|unit| unit.get_diagnostics().iter().all(|problem| problem.get_severity() < Severity::Error))
}

/// libclang has no call for its search list; it only prints it.
fn capture_stderr(work: impl FnOnce()) -> io::Result<String> {
    let (mut reader, writer) = io::pipe()?;
    let original = io::stderr().as_fd().try_clone_to_owned()?;
    let reading = std::thread::Builder::new().spawn(move || {
        let mut log = Vec::new();
        reader.read_to_end(&mut log).map(|_| String::from_utf8_lossy(&log).into_owned())
    })?;
    redirect_stderr(writer.as_fd())?;
    drop(writer);
    work();
    redirect_stderr(original.as_fd())?;
    reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn redirect_stderr(to: BorrowedFd<'_>) -> io::Result<()> {
    // SAFETY: both descriptors are open, and standard error stays open.
    match unsafe { libc::dup2(to.as_raw_fd(), libc::STDERR_FILENO) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
