//! What every reader makes of a build file: a [`Build`], with the [`Settings`] of each source file that it lists.

use super::reader::UNKNOWN;
use crate::frontend::Language;
use crate::project::command::{Command, CommandError};
use crate::project::paths::Origin;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// One build file, in one configuration.
#[derive(Debug, Default)]
pub struct Build {
    /// The build file.
    pub file: PathBuf,
    /// What its list of sources is worth.
    pub coverage: Coverage,
    /// The configuration's name, as `--configuration` takes it.
    pub configuration: Option<String>,
    /// The names of the other configurations.
    pub others: Vec<String>,
    /// The device or board.
    pub device: Option<String>,
    /// The settings for a file that is not listed. Without any, it borrows those of the nearest one that is.
    pub common: Option<Rc<Settings>>,
    /// The source files, by their canonical paths.
    pub listed: BTreeMap<PathBuf, Rc<Settings>>,
}

/// Which files a [`Build`] speaks for. Of several that list a file, the first kind here is believed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// It lists all of its sources, as an IDE project does.
    Exact,
    /// Those that it lists, and perhaps any other below its folder.
    #[default]
    Folder,
    /// Only those that it lists: it is another configuration than the chosen one.
    Spare,
    /// It is a part of a build whose top is missing.
    Fragment,
}

/// The commands for the two languages.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// For C.
    pub c: Command,
    /// For C++.
    pub cpp: Command,
}

impl Build {
    /// The build file's folder.
    pub fn folder(&self) -> &Path {
        self.file.parent().unwrap_or(&self.file)
    }

    /// How it would compile `file`.
    pub fn settings(&self, file: &Path) -> Option<&Settings> {
        let neighbour = || file.ancestors().find_map(|folder| self.first_within(folder));
        self.listed.get(file).or(self.common.as_ref()).or_else(neighbour).map(Rc::as_ref)
    }

    /// The settings of the first listed file below `folder`.
    pub fn first_within(&self, folder: &Path) -> Option<&Rc<Settings>> {
        let (file, settings) = self.listed.range(folder.to_owned()..).next()?;
        file.starts_with(folder).then_some(settings)
    }

    /// Whether it has anything to say.
    pub fn is_useful(&self) -> bool {
        let says_something = |Command { flags, compiler, .. }: &Command| {
            let is_cross = compiler.as_ref().is_some_and(|name| name.to_string_lossy().contains('-'));
            !flags.macros.is_empty() || !flags.folders.is_empty() || !flags.forced.is_empty() || is_cross
        };
        let mut settings = self.common.iter().chain(self.listed.values());
        self.coverage == Coverage::Exact || settings.any(|both| says_something(&both.c) || says_something(&both.cpp))
    }
}

impl Settings {
    /// The same command for both languages.
    pub fn of(command: Command) -> Rc<Self> {
        Rc::new(Self { c: command.clone(), cpp: command })
    }

    /// The command for a language.
    pub fn command(&self, language: Language) -> &Command {
        match language {
            Language::C => &self.c,
            Language::Cpp => &self.cpp,
        }
    }
}

/// The command that a build file's words make in `folder`. The words are seldom all that the compiler gets, so only
/// those are kept that do no harm by themselves.
pub fn command(compiler: Option<&str>, words: &[String], folder: &Path) -> Result<Command, CommandError> {
    // Only the name is kept: a build file does not get to choose a program to run or a toolchain to search.
    let compiler = compiler.and_then(|path| path.rsplit(['/', '\\', UNKNOWN]).next()).map(PathBuf::from);
    let mut command = Command::of_compiler(compiler, &known_words(words), &Origin::windows(folder))?;
    let is_cross = command.compiler_name().is_some_and(|name| name.triple.is_some()) || command.flags.target.is_some();
    let flags = &mut command.flags;
    let mut seen = FxHashSet::default();
    flags.folders.retain(|folder| folder.1.is_dir() && seen.insert(folder.clone()));
    flags.macros.retain(|flag| is_macro(&flag[2..]));
    flags.options.retain(|option| {
        let is_about_types = TYPE_SWITCHES.contains(&option.as_str()) || option.starts_with("-std=");
        is_about_types || is_cross && option.starts_with("-m")
    });
    // A strict standard hides POSIX, and the macro that shows it again may stand where it could not be read.
    flags.options.iter_mut().for_each(|option| *option = option.replace("-std=c", "-std=gnu"));
    flags.language = flags.language.take().filter(|language| language == "c++");
    command.inferred = true;
    Ok(command)
}

const TYPE_SWITCHES: [&str; 8] = [
    "-fno-exceptions",
    "-fexceptions",
    "-fshort-enums",
    "-fno-short-enums",
    "-fsigned-char",
    "-funsigned-char",
    "-fms-extensions",
    "-pthread",
];

/// Leaves out each flag whose value is missing or unknown. A string is as good with any text in it.
fn known_words(words: &[String]) -> Vec<String> {
    let mut known = Vec::new();
    let mut words = words.iter().peekable();
    while let Some(word) = words.next() {
        let takes_next = ["-D", "-U", "-I", "-isystem", "-iquote", "-include", "-imacros"].contains(&word.as_str());
        let flag = match words.next_if(|next| takes_next && !next.starts_with('-')) {
            Some(value) => format!("{word}{value}"),
            None if takes_next => continue,
            None => word.clone(),
        };
        match flag.split_once("=\"") {
            Some((name, _)) if !name.contains(UNKNOWN) => known.push(flag.replace(UNKNOWN, "unknown")),
            _ if flag.contains(UNKNOWN) => {}
            _ => known.push(flag),
        }
    }
    known
}

fn is_macro(definition: &str) -> bool {
    let name = definition.split(['=', '(']).next().unwrap_or_default();
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !definition.contains('\n')
}
