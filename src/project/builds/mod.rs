//! Takes flags from a tree's build files without running any of them. [`Builds`] knows which one speaks for a file.
//!
//! Each kind of file has a reader that makes a [`Build`] of it. A source file takes the build that lists it, or else
//! the nearest one. Kconfig's output adds macros to whichever that is.

mod branches;
mod build;
mod cmake;
mod eclipse;
#[cfg(test)]
mod fuzz;
mod iar;
mod kconfig;
mod keil;
mod make;
mod platformio;
mod reader;
mod xml;

use super::command::Command;
use super::{Error, Kind, shown};
use crate::frontend::Language;
use build::{Build, Coverage};
use reader::Reader;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The builds of a tree.
#[derive(Default)]
pub struct Builds {
    /// The most believable come first.
    builds: Vec<Placed>,
    kconfigs: Vec<Placed>,
    warnings: Vec<String>,
}

/// A build and its place in the tree.
struct Placed {
    build: Build,
    /// The folder whose files it speaks for.
    home: PathBuf,
    /// The number of files that got flags from it.
    users: usize,
}

/// The kinds of build file, in the order in which they are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Format {
    Keil,
    Iar,
    Eclipse,
    PlatformIo,
    CMake,
    Make,
    MakeFragment,
    Sdkconfig,
    ZephyrConf,
}

/// Of more build files than this, those nearest to the user's paths are read.
const MOST_FILES: usize = 1000;
/// An IDE project that lies deeper than this below the folder of its sources is an example of their use.
const PROJECT_DEPTH: usize = 2;
/// More builds, or more configurations of one, are counted and not named.
const MOST_NAMED: usize = 4;

impl Builds {
    /// Reads the build files among `files`, for the sources under `roots`, in the configurations `wanted`.
    pub fn read<'a>(
        files: impl Iterator<Item = &'a Path>,
        roots: &[PathBuf],
        wanted: &[String],
    ) -> Result<Self, Error> {
        let mut reader = Reader::new(wanted);
        let mut found: Vec<_> = files.filter_map(|file| Some((Format::of(file)?, file))).collect();
        let is_related = |folder: &Path| roots.iter().any(|root| root.starts_with(folder) || folder.starts_with(root));
        found.sort_by_cached_key(|&(_, file)| (!file.parent().is_some_and(is_related), file.iter().count(), file));
        let unread = found.split_off(found.len().min(MOST_FILES));
        found.sort_by_cached_key(|&(format, file)| (format, file.iter().count(), file));
        let named: Vec<_> = wanted.iter().map(|name| Path::new(name).canonicalize().ok()).collect();
        let mut builds = Self::default();
        for (format, file) in found {
            if reader.included.contains(file) {
                continue;
            }
            let warnings_before = reader.warnings.len();
            let read = reader.limited(file, |reader| format.read(file, reader));
            let lists_ours = |build: &Build| roots.iter().any(|root| build.first_within(root).is_some());
            if !file.parent().is_some_and(is_related) && !read.is_empty() && !read.iter().any(lists_ours) {
                reader.warnings.truncate(warnings_before);
            }
            let list = if format >= Format::Sdkconfig { &mut builds.kconfigs } else { &mut builds.builds };
            list.extend(read.into_iter().filter(Build::is_useful).map(Placed::new));
        }
        let is_named = |build: &Build| named.iter().flatten().any(|file| *file == build.file);
        let is_chosen = |build: &Build| build.configuration.as_ref().is_some_and(|name| wanted.contains(name));
        builds.builds.sort_by_cached_key(|Placed { build, .. }| {
            (!is_named(build), !is_chosen(build), build.coverage, Reverse(build.listed.len()))
        });
        let is_build = |file: &PathBuf| builds.all().any(|placed| placed.build.file == *file);
        for (name, file) in wanted.iter().zip(&named) {
            if !reader.used.contains(name) && !file.as_ref().is_some_and(is_build) {
                return Err(unknown_configuration(name, &reader.offered));
            }
        }
        builds.warnings = reader.warnings;
        if unread.first().and_then(|(_, file)| file.parent()).is_some_and(is_related) {
            builds.warnings.push(format!("only {MOST_FILES} of the tree's build files are read; name a smaller PATH"));
        }
        Ok(builds)
    }

    /// How the tree's build would compile `file`.
    pub fn command(&mut self, file: &Path) -> Command {
        let language = match Kind::of(file) {
            Some(Kind::Source(language) | Kind::Header(Some(language))) => language,
            _ => Language::C,
        };
        let build = self.listing(file).or_else(|| self.nearest(file));
        // A module outside the application's folder is configured by the application that lists it.
        let owner = build.map(|at| self.builds[at].build.file.as_path());
        let kconfig =
            [Some(file), owner].into_iter().flatten().find_map(|file| nearest(&self.kconfigs, file, |_| true));
        let mut command = Command::default();
        let parts = [kconfig.map(|at| &mut self.kconfigs[at]), build.map(|at| &mut self.builds[at])];
        for placed in parts.into_iter().flatten() {
            let Some(part) = placed.build.settings(file).map(|settings| settings.command(language)) else { continue };
            command.flags.extend(&part.flags);
            command.compiler = part.compiler.clone().or(command.compiler);
            command.inferred = true;
            placed.users += 1;
        }
        command
    }

    /// Whether `file` belongs to an IDE project that does not compile it, but does compile others under `root`.
    pub fn leaves_out(&self, file: &Path, root: &Path) -> bool {
        let nearest = self.listing(file).is_none().then(|| self.nearest(file)).flatten();
        let build = nearest.map(|at| &self.builds[at].build);
        build.is_some_and(|build| build.coverage == Coverage::Exact && build.first_within(root).is_some())
    }

    /// What was wrong with the build files.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Says which builds were used, and how to choose others.
    pub fn notes(&self) -> Vec<String> {
        let mut by_file = BTreeMap::<_, Vec<_>>::new();
        for placed in self.all().filter(|placed| placed.users > 0) {
            by_file.entry(&placed.build.file).or_default().push(placed);
        }
        let mut used: Vec<_> = by_file.into_values().collect();
        used.sort_by_key(|parts| Reverse(parts.iter().map(|placed| placed.users).sum::<usize>()));
        let mut notes: Vec<_> = used.iter().take(MOST_NAMED).map(|parts| note(parts)).collect();
        if used.len() > MOST_NAMED {
            notes.push(format!("in all, flags come from {} build files", used.len()));
        }
        notes
    }

    fn all(&self) -> impl Iterator<Item = &Placed> {
        self.builds.iter().chain(&self.kconfigs)
    }

    /// A fragment, or the build of a test, yields to a whole build around the file.
    fn listing(&self, file: &Path) -> Option<usize> {
        let has_whole = self.nearest(file).is_some_and(|at| self.builds[at].build.coverage != Coverage::Fragment);
        let yields = |build: &Build| build.coverage == Coverage::Fragment || is_test_of(&build.file, file);
        let lists = |placed: &Placed| placed.build.listed.contains_key(file);
        let first = self.builds.iter().position(|placed| lists(placed) && !yields(&placed.build));
        first.or_else(|| self.builds.iter().position(|placed| !has_whole && lists(placed)))
    }

    fn nearest(&self, file: &Path) -> Option<usize> {
        let whole = nearest(&self.builds, file, |coverage| matches!(coverage, Coverage::Exact | Coverage::Folder));
        whole.or_else(|| nearest(&self.builds, file, |coverage| coverage == Coverage::Fragment))
    }
}

impl Placed {
    /// An IDE project usually lies in a folder of its own, beside its sources.
    fn new(build: Build) -> Self {
        let mut home = build.folder();
        if build.coverage == Coverage::Exact {
            let held = |folder: &Path| build.listed.keys().filter(|file| file.starts_with(folder)).count();
            let around = build.folder().ancestors().take(PROJECT_DEPTH + 1);
            home = around.min_by_key(|folder| Reverse(held(folder))).unwrap_or(home);
        }
        Self { home: home.to_owned(), build, users: 0 }
    }
}

impl Format {
    fn of(file: &Path) -> Option<Self> {
        let name = file.file_name()?.to_str()?;
        let lacks = |others: &[&str]| others.iter().all(|other| !file.with_file_name(other).exists());
        let format = match (name, file.extension().unwrap_or_default().to_ascii_lowercase().to_str()?) {
            (_, "uvprojx") => Self::Keil,
            (_, "uvproj") if !file.with_extension("uvprojx").exists() => Self::Keil,
            (_, "ewp") if !name.starts_with("Backup ") => Self::Iar,
            (".cproject", _) => Self::Eclipse,
            ("platformio.ini", _) => Self::PlatformIo,
            ("CMakeLists.txt", _) => Self::CMake,
            ("GNUmakefile", _) => Self::Make,
            ("Makefile" | "makefile", _) if lacks(&["GNUmakefile"]) => Self::Make,
            (_, "mk") => Self::MakeFragment,
            ("sdkconfig", _) => Self::Sdkconfig,
            ("sdkconfig.defaults", _) if lacks(&["sdkconfig"]) => Self::Sdkconfig,
            ("prj.conf", _) => Self::ZephyrConf,
            _ => return None,
        };
        // What CMake generates repeats what its own files say.
        let is_generated = format == Self::Make && !lacks(&["cmake_install.cmake"]);
        (!is_generated).then_some(format)
    }

    fn read(self, file: &Path, reader: &mut Reader) -> Vec<Build> {
        let build = match self {
            Self::Keil => keil::read(file, reader),
            Self::Iar => iar::read(file, reader),
            Self::Eclipse => eclipse::read(file, reader),
            Self::PlatformIo => platformio::read(file, reader),
            Self::CMake => cmake::read(file, reader),
            Self::Make => return make::read(file, Coverage::Folder, reader),
            Self::MakeFragment => return make::read(file, Coverage::Fragment, reader),
            Self::Sdkconfig => kconfig::read_sdkconfig(file, reader),
            Self::ZephyrConf => kconfig::read_zephyr(file, reader),
        };
        Vec::from_iter(build)
    }
}

/// The build whose home is the innermost around `file`. Among equals, one that leaves no file out is preferred.
fn nearest(builds: &[Placed], file: &Path, is_wanted: impl Fn(Coverage) -> bool) -> Option<usize> {
    let around = builds.iter().enumerate().filter(|(_, it)| is_wanted(it.build.coverage) && file.starts_with(&it.home));
    let rank = |placed: &Placed| (Reverse(placed.home.iter().count()), placed.build.coverage == Coverage::Exact);
    around.min_by_key(|(_, placed)| rank(placed)).map(|(at, _)| at)
}

/// Whether a build file lies in a folder of tests, and `file` does not.
fn is_test_of(build_file: &Path, file: &Path) -> bool {
    let shared = build_file.iter().zip(file).take_while(|(a, b)| a == b).count();
    let mut own_folders = build_file.parent().into_iter().flatten().skip(shared).map(|name| name.to_ascii_lowercase());
    own_folders
        .any(|name| ["test", "tests", "unittest", "unittests", "unit_tests", "fuzz"].iter().any(|it| name == *it))
}

/// The sentence for the configurations of one build file.
fn note(parts: &[&Placed]) -> String {
    let files = |count| if count == 1 { "1 file".to_owned() } else { format!("{count} files") };
    let Placed { build, users, .. } = parts[0];
    let mut note = format!("flags for {} come from {}", files(*users), shown(&build.file));
    note.extend(build.configuration.iter().map(|name| format!(", configuration `{name}`")));
    note.extend(build.device.iter().map(|device| format!(" ({device})")));
    let spares = &parts[1..];
    if !spares.is_empty() {
        let names: Vec<_> = spares.iter().filter_map(|spare| spare.build.configuration.as_ref()).collect();
        let users = spares.iter().map(|spare| spare.users).sum();
        note.push_str(&format!(", and for {} from {}", files(users), list(names.into_iter())));
    }
    if !build.others.is_empty() {
        note.push_str(&format!("; --configuration chooses another: {}", list(build.others.iter())));
    }
    note
}

fn list<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = names.len().saturating_sub(MOST_NAMED);
    let named: Vec<_> = names.take(MOST_NAMED).map(|name| format!("`{name}`")).collect();
    if more == 0 { named.join(", ") } else { format!("{} and {more} more", named.join(", ")) }
}

fn unknown_configuration(name: &str, offered: &BTreeSet<String>) -> Error {
    let all: Vec<_> = offered.iter().map(|name| format!("`{name}`")).collect();
    let by_value = || offered.iter().map(String::as_str).find(|it| it.split_once('=').is_some_and(|it| it.1 == name));
    let hint = match by_value().or_else(|| crate::spec::nearest(name, offered.iter().map(String::as_str))) {
        _ if offered.is_empty() => "the build files offer no choice".to_owned(),
        Some(near) => format!("did you mean `{near}`? The choices are {}", all.join(", ")),
        None => format!("the choices are {}", all.join(", ")),
    };
    Error::UnknownConfiguration { name: name.to_owned(), hint }
}
