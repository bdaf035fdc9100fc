//! The commands of CMake, ESP-IDF and Zephyr that give flags and sources to a [`Target`].

use super::Project;
use super::values::items;
use crate::project::builds::build::Settings;
use crate::project::builds::reader::{self, UNKNOWN};
use indexmap::IndexSet;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A program or a library.
#[derive(Debug, Default)]
pub struct Target {
    /// The folder that declares it.
    folder: PathBuf,
    sources: Vec<PathBuf>,
    own: Usage,
    /// What those that link with it get.
    exported: Usage,
}

#[derive(Debug, Default)]
struct Usage {
    flags: Vec<String>,
    libraries: Vec<String>,
}

/// The flags that hold for all targets of a folder.
#[derive(Clone, Debug, Default)]
pub struct Directory {
    /// The flags for both languages.
    pub flags: Vec<String>,
    /// The compiler and its `CMAKE_C_FLAGS`, and the same for C++.
    pub languages: [(Option<String>, Vec<String>); 2],
}

/// The target whose flags an SDK gives to all others.
const SDK: &str = "<sdk>";

impl Project<'_> {
    /// Runs a command, and tells whether it is one of those here.
    pub(super) fn target_command(&mut self, name: &str, words: &[String]) -> bool {
        let words = without_generators(words.iter().flat_map(|word| items(word)));
        let here = self.scope.folder.display().to_string();
        match (name, &words[..]) {
            ("add_executable" | "add_library", [target, alias, real]) if alias == "ALIAS" => {
                self.target(target).exported.libraries.push(real.clone());
            }
            ("add_executable" | "add_library" | "target_sources", [target, files @ ..]) => {
                self.add_sources(target, files)
            }
            ("zephyr_sources" | "zephyr_library_sources", files) => self.add_sources(&here, files),
            ("idf_component_register", _) => self.register_component(&here, &words),
            ("target_link_libraries", [target, rest @ ..]) => {
                self.add_usage(target, rest, |it| &mut it.libraries, |_, it| it)
            }
            (_, [target, rest @ ..]) if name.starts_with("target_") && gives_flags(name) => {
                self.add_usage(target, rest, |usage| &mut usage.flags, |project, words| project.flags(name, &words));
            }
            _ if name.starts_with("zephyr_") && gives_flags(name) => {
                let flags = self.flags(name, &words);
                let is_local = name.starts_with("zephyr_library");
                let usage = if is_local { &mut self.target(&here).own } else { &mut self.target(SDK).exported };
                usage.flags.extend(flags);
            }
            ("add_definitions" | "add_compile_definitions" | "add_compile_options" | "include_directories", _) => {
                let flags = self.flags(name, &words);
                self.scope.flags.extend(flags);
            }
            _ => return false,
        }
        true
    }

    /// The settings of each source file. One that several targets compile takes those of the first.
    pub(super) fn listed(&mut self) -> BTreeMap<PathBuf, Rc<Settings>> {
        let mut listed = BTreeMap::new();
        for at in 0..self.targets.len() {
            let target = &self.targets[at];
            if target.sources.iter().all(|source| listed.contains_key(source)) || !self.reader.spend(0) {
                continue;
            }
            let mut linked: IndexSet<_> = target.own.libraries.iter().map(String::as_str).chain([SDK]).collect();
            let (mut flags, mut next) = (target.own.flags.clone(), 0);
            let sources = target.sources.clone();
            while let Some(name) = linked.get_index(next) {
                if let Some(library) = self.targets.get(*name) {
                    flags.extend_from_slice(&library.exported.flags);
                    linked.extend(library.exported.libraries.iter().map(String::as_str));
                }
                next += 1;
            }
            // An interface library has sources but no flags of its own.
            flags.extend(target.exported.flags.iter().filter(|flag| !target.own.flags.contains(flag)).cloned());
            let settings = self.settings(&target.folder.clone(), &flags);
            for source in sources {
                listed.entry(source).or_insert_with(|| settings.clone());
            }
        }
        listed
    }

    /// The settings of a folder, with more flags.
    pub(super) fn settings(&mut self, folder: &Path, more: &[String]) -> Rc<Settings> {
        let directory = self.directories.get(folder).cloned().unwrap_or_default();
        let [c, cpp] = directory.languages.map(|(compiler, words)| {
            self.reader.command(self.file, compiler.as_deref(), &[&directory.flags, more, &words].concat(), folder)
        });
        Rc::new(Settings { c, cpp })
    }

    /// The flags that the SDK gives to all targets.
    pub(super) fn sdk_flags(&mut self) -> Vec<String> {
        self.target(SDK).exported.flags.clone()
    }

    fn target(&mut self, name: &str) -> &mut Target {
        let new = || Target { folder: self.scope.folder.clone(), ..Target::default() };
        self.targets.entry(name.to_owned()).or_insert_with(new)
    }

    fn add_sources(&mut self, target: &str, files: &[String]) {
        let sources: Vec<_> = files.iter().filter_map(|file| self.reader.source(&self.scope.folder, file)).collect();
        self.target(target).sources.extend(sources);
    }

    /// Sorts arguments by the `PRIVATE`, `PUBLIC` or `INTERFACE` before them.
    fn add_usage(
        &mut self,
        target: &str,
        words: &[String],
        list: fn(&mut Usage) -> &mut Vec<String>,
        convert: impl Fn(&Self, Vec<String>) -> Vec<String>,
    ) {
        let is_keyword = |word: &String| ["PRIVATE", "PUBLIC", "INTERFACE"].contains(&word.as_str());
        for group in words.chunk_by(|_, next| !is_keyword(next)) {
            let values = convert(self, group.iter().filter(|word| !is_keyword(word)).cloned().collect());
            let target = self.target(target);
            if group[0] != "INTERFACE" {
                list(&mut target.own).extend_from_slice(&values);
            }
            if group[0] != "PRIVATE" {
                list(&mut target.exported).extend(values);
            }
        }
    }

    /// A component's public folders are given to all others, whichever it is that requires it.
    fn register_component(&mut self, name: &str, words: &[String]) {
        self.scope.variables.insert("COMPONENT_LIB".to_owned(), name.to_owned());
        let is_keyword = |word: &String| word.len() > 3 && word.chars().all(|c| c.is_ascii_uppercase() || c == '_');
        for group in words.chunk_by(|_, next| !is_keyword(next)) {
            let folders = self.flags("include_directories", &group[1..]);
            match group[0].as_str() {
                "SRCS" => self.add_sources(name, &group[1..]),
                "SRC_DIRS" => {
                    let files: Vec<_> =
                        group[1..].iter().flat_map(|folder| self.glob(&format!("{folder}/*"))).collect();
                    self.add_sources(name, &files);
                }
                "INCLUDE_DIRS" => {
                    self.target(name).own.flags.extend_from_slice(&folders);
                    self.target(SDK).exported.flags.extend(folders);
                }
                "PRIV_INCLUDE_DIRS" => self.target(name).own.flags.extend(folders),
                _ => {}
            }
        }
    }

    /// The compiler's flags for the arguments of a command.
    fn flags(&self, command: &str, words: &[String]) -> Vec<String> {
        let words = words.iter().filter(|word| !["SYSTEM", "BEFORE", "AFTER", ""].contains(&word.as_str()));
        if command.ends_with("include_directories") {
            words.map(|folder| format!("-I{}", self.scope.folder.join(folder).display())).collect()
        } else if command.ends_with("compile_definitions") {
            words.map(|definition| format!("-D{}", definition.trim_start_matches("-D"))).collect()
        } else {
            let split = |word: &String| match word.strip_prefix("SHELL:") {
                Some(line) => reader::shell_words(line),
                None if word.contains(" -") => reader::shell_words(word),
                None => vec![word.clone()],
            };
            words.flat_map(split).collect()
        }
    }
}

fn gives_flags(command: &str) -> bool {
    ["include_directories", "compile_definitions", "compile_options"].iter().any(|kind| command.ends_with(kind))
}

/// Of the generator expressions, only `$<BUILD_INTERFACE:...>` is decided. One may span several words.
fn without_generators<'a>(words: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut open = 0_usize;
    let decide = |word: &str| {
        let word = word.strip_prefix("$<BUILD_INTERFACE:").and_then(|inner| inner.strip_suffix('>')).unwrap_or(word);
        open += word.matches("$<").count();
        let decided = if open == 0 { word.to_owned() } else { UNKNOWN.into() };
        open = open.saturating_sub(word.matches('>').count());
        decided
    };
    words.map(decide).collect()
}
