//! What the readers of all build files share: the [`Reader`] has the user's choices, and collects the warnings.

use super::build;
use crate::project::command::Command;
use crate::project::{Kind, paths, shown};
use crate::text;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Stands in a text for a part that only running the build would tell.
pub const UNKNOWN: char = '\u{e000}';

/// A larger build file is not read.
pub const MOST_BYTES: usize = 16 << 20;
/// How deep elements, conditions, variables and included files may nest.
pub const MOST_DEPTH: usize = 64;
/// The work that one build may take, in bytes of text that it reads or puts together.
const MOST_WORK: usize = 64 << 20;
/// Looking at a file costs about as much as this many bytes.
const FILE_COST: usize = 256;

/// The state of reading one tree's build files.
#[derive(Debug, Default)]
pub struct Reader {
    /// The values of `--configuration`.
    wanted: Vec<String>,
    /// Those of them that a build file had a use for.
    pub used: FxHashSet<String>,
    /// All that could have been chosen.
    pub offered: BTreeSet<String>,
    /// The files that other build files include.
    pub included: FxHashSet<PathBuf>,
    /// What was wrong with the files.
    pub warnings: Vec<String>,
    work: usize,
}

impl Reader {
    /// A reader that prefers the configurations `wanted`.
    pub fn new(wanted: &[String]) -> Self {
        Self { wanted: wanted.to_vec(), ..Self::default() }
    }

    /// The text of a build file.
    pub fn text(&mut self, file: &Path) -> Option<String> {
        let problem = match file.metadata() {
            Ok(data) if !data.is_file() => return None,
            Ok(data) if data.len() > MOST_BYTES as u64 => format!("it is larger than {} MiB", MOST_BYTES >> 20),
            _ => match text::read(file) {
                Ok(text) => return self.spend(text.len() + FILE_COST).then_some(text),
                Err(cause) => cause.kind().to_string(),
            },
        };
        self.warn(format!("{} is not used: {problem}", shown(file)));
        None
    }

    /// Reports a place that cannot be understood.
    pub fn damaged(&mut self, file: &Path, line: usize, problem: impl Display) {
        self.warn(format!("{}:{line}: {problem}; flags from this build file may be missing", shown(file)));
    }

    /// The command that the words of `file` make in `folder`. See [`build::command`].
    pub fn command(&mut self, file: &Path, compiler: Option<&str>, words: &[String], folder: &Path) -> Command {
        if !self.spend(words.iter().map(|word| word.len() + FILE_COST / 8).sum()) {
            return Command::default();
        }
        build::command(compiler, words, folder).unwrap_or_else(|cause| {
            self.warn(format!("{}: {cause}; flags from this build file may be missing", shown(file)));
            let plain = words.iter().filter(|word| word.starts_with("-D") || word.starts_with("-I"));
            build::command(compiler, &plain.cloned().collect::<Vec<_>>(), folder).unwrap_or_default()
        })
    }

    /// The canonical path of the C or C++ file that `written` names in `folder`.
    pub fn source(&mut self, folder: &Path, written: &str) -> Option<PathBuf> {
        let is_source = matches!(Kind::of(Path::new(written)), Some(Kind::Source(_)));
        (is_source && self.spend(FILE_COST)).then(|| paths::find(folder, written)).flatten()
    }

    /// What is in a folder, sorted, without hidden names.
    pub fn children(&mut self, folder: &Path) -> Vec<PathBuf> {
        let entries = folder.read_dir().into_iter().flatten().flatten().take_while(|_| self.spend(FILE_COST));
        let visible = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let mut children: Vec<_> = visible.map(|entry| entry.path()).collect();
        children.sort();
        children
    }

    /// A folder and all that is below it. Links are not followed.
    pub fn descendants(&mut self, folder: &Path) -> Vec<PathBuf> {
        let (mut found, mut pending) = (Vec::new(), vec![folder.to_owned()]);
        while let Some(path) = pending.pop() {
            if path == folder || !path.is_symlink() {
                pending.extend(self.children(&path).into_iter().rev());
            }
            found.push(path);
        }
        found
    }

    /// The paths that match a shell's pattern in `folder`.
    pub fn glob(&mut self, folder: &Path, pattern: &str) -> Vec<PathBuf> {
        let mut found = vec![if pattern.starts_with('/') { PathBuf::from("/") } else { folder.to_owned() }];
        for part in pattern.split('/').filter(|part| !part.is_empty()) {
            if part.contains(['*', '?', '[']) {
                let matches = name_matcher(part);
                found = found.iter().flat_map(|folder| self.children(folder)).filter(|path| matches(path)).collect();
            } else {
                found.iter_mut().for_each(|path| path.push(part));
            }
        }
        found.retain(|path| self.spend(FILE_COST) && path.exists());
        found
    }

    /// The index of the configuration that the user wants, and the names of the others.
    pub fn choose(&mut self, names: &[String], default: usize) -> (usize, Vec<String>) {
        self.offered.extend(names.iter().filter(|name| !name.is_empty()).cloned());
        self.used.extend(self.wanted.iter().filter(|wanted| names.contains(wanted)).cloned());
        let wanted = self.wanted.iter().rev().find_map(|wanted| names.iter().position(|name| name == wanted));
        let chosen = wanted.unwrap_or(default);
        let others = names.iter().enumerate().filter(|&(at, name)| at != chosen && !name.is_empty());
        (chosen, others.map(|(_, name)| name.clone()).collect())
    }

    /// The value that the user gives a variable.
    pub fn setting(&mut self, variable: &str) -> Option<String> {
        let value = |wanted: &str| Some(wanted.strip_prefix(variable)?.strip_prefix('=')?.to_owned());
        self.used.extend(self.wanted.iter().filter(|wanted| value(wanted).is_some()).cloned());
        self.wanted.iter().rev().find_map(|wanted| value(wanted))
    }

    /// Counts work, and tells whether the build may go on.
    pub fn spend(&mut self, bytes: usize) -> bool {
        self.work = self.work.saturating_add(bytes);
        self.work <= MOST_WORK
    }

    /// Reads one build. Its result is dropped if that takes too much work.
    pub fn limited<T: Default>(&mut self, file: &Path, read: impl FnOnce(&mut Self) -> T) -> T {
        self.work = 0;
        let result = read(self);
        if self.spend(0) {
            return result;
        }
        self.warn(format!("{} is not used: it expands to more than {} MiB", shown(file), MOST_WORK >> 20));
        T::default()
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// Tells whether a path's last name matches a shell's pattern.
pub fn name_matcher(pattern: &str) -> impl Fn(&Path) -> bool + use<> {
    let glob = globset::Glob::new(pattern).ok();
    let matcher = glob.and_then(|glob| globset::GlobSet::builder().add(glob).build().ok());
    move |path| matcher.as_ref().zip(path.file_name()).is_some_and(|(matcher, name)| matcher.is_match(name))
}

/// The words of a shell's command line. With a quote left open, they are parted by spaces.
pub fn shell_words(line: &str) -> Vec<String> {
    shlex::split(line).unwrap_or_else(|| line.split_whitespace().map(str::to_owned).collect())
}
