//! Reads a CMake project as a run without options would, as far as its own files tell.
//!
//! The project's functions are not called, and no package is searched for. What is set under a condition that cannot
//! be decided is [`UNKNOWN`], and flags under one are left out.

mod syntax;
mod targets;
mod values;

use super::branches::Branches;
use super::build::{Build, Coverage};
use super::reader::{self, MOST_DEPTH, Reader, UNKNOWN};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use syntax::Call;
use targets::{Directory, Target};

/// The build of the project whose top is `file`.
pub fn read(file: &Path, reader: &mut Reader) -> Option<Build> {
    let folder = file.parent()?;
    let mut project = Project {
        file,
        reader,
        scope: Scope::default(),
        cache: FxHashMap::default(),
        doubtful: FxHashSet::default(),
        incomplete: false,
        is_whole: false,
        directories: FxHashMap::default(),
        targets: IndexMap::new(),
        choices: Vec::new(),
    };
    project.set("CMAKE_SOURCE_DIR", folder.display().to_string());
    for platform in ["WIN32", "MSVC", "APPLE", "MINGW", "CYGWIN", "ANDROID"] {
        project.set(platform, "0".to_owned());
    }
    project.doubtful.insert("UNIX".to_owned());
    project.enter(folder, 0);
    let listed = project.listed();
    let flags = project.sdk_flags();
    let common = listed.is_empty().then(|| project.settings(folder, &flags));
    let Project { is_whole, choices, .. } = project;
    reader.offered.extend(choices.iter().cloned());
    let coverage = if is_whole { Coverage::Folder } else { Coverage::Fragment };
    Some(Build { file: file.to_owned(), coverage, others: choices, common, listed, ..Build::default() })
}

/// What the project's files have said so far.
struct Project<'a> {
    file: &'a Path,
    reader: &'a mut Reader,
    scope: Scope,
    cache: FxHashMap<String, String>,
    /// The variables that a command which is not understood may have set.
    doubtful: FxHashSet<String>,
    /// Whether an included file is missing, so that any variable may be set there.
    incomplete: bool,
    /// Whether it calls `project`.
    is_whole: bool,
    directories: FxHashMap<PathBuf, Directory>,
    targets: IndexMap<String, Target>,
    /// The opposite of each option's value, as `--configuration` takes it.
    choices: Vec<String>,
}

/// What a folder inherits from the one that adds it.
#[derive(Clone, Default)]
struct Scope {
    folder: PathBuf,
    variables: FxHashMap<String, String>,
    flags: Vec<String>,
}

/// What follows a block of calls.
#[derive(PartialEq)]
enum Flow {
    Next,
    Return,
}

impl Project<'_> {
    /// Reads a folder's `CMakeLists.txt` in a scope of its own.
    fn enter(&mut self, folder: &Path, depth: usize) {
        let Ok(folder) = folder.canonicalize() else { return };
        let file = folder.join("CMakeLists.txt");
        let size = self.scope.variables.iter().map(|(name, value)| name.len() + value.len()).sum();
        if !file.is_file() || self.directories.contains_key(&folder) || !self.reader.spend(size) {
            return;
        }
        self.directories.insert(folder.clone(), Directory::default());
        self.reader.included.insert(file.clone());
        let outer = self.scope.clone();
        self.set("CMAKE_CURRENT_SOURCE_DIR", folder.display().to_string());
        self.scope.folder = folder.clone();
        self.include(&file, depth);
        if depth == 0
            && ["sdkconfig", "sdkconfig.defaults", "main/CMakeLists.txt"].iter().any(|it| folder.join(it).exists())
        {
            self.add_components();
        }
        let languages = ["C", "CXX"].map(|language| {
            let compiler = self.variable(&format!("CMAKE_{language}_COMPILER")).filter(|it| !it.ends_with(UNKNOWN));
            (compiler, reader::shell_words(&self.variable(&format!("CMAKE_{language}_FLAGS")).unwrap_or_default()))
        });
        let flags = std::mem::replace(&mut self.scope, outer).flags;
        self.directories.insert(folder, Directory { flags, languages });
    }

    /// ESP-IDF adds these folders by itself.
    fn add_components(&mut self) {
        let extra = self.variable("EXTRA_COMPONENT_DIRS").unwrap_or_default();
        let patterns = values::items(&extra).flat_map(|folder| [folder.to_owned(), format!("{folder}/*")]);
        for pattern in ["main", "components/*", "managed_components/*"].map(String::from).into_iter().chain(patterns) {
            self.glob(&pattern).iter().for_each(|folder| self.enter(Path::new(folder), 1));
        }
    }

    fn include(&mut self, file: &Path, depth: usize) {
        let Some(text) = self.reader.text(file) else { return };
        let (calls, damaged) = syntax::parse(&text);
        if let Some(line) = damaged {
            self.reader.damaged(file, line, "this is not a whole CMake command");
        }
        let here = file.parent().unwrap_or(file).display().to_string();
        let outer = self.scope.variables.insert("CMAKE_CURRENT_LIST_DIR".to_owned(), here);
        self.run(file, &calls, depth);
        self.set("CMAKE_CURRENT_LIST_DIR", outer.unwrap_or_default());
    }

    fn run(&mut self, file: &Path, mut calls: &[Call], depth: usize) -> Flow {
        let mut branches = Branches::default();
        while let Some((call, rest)) = calls.split_first().filter(|_| self.reader.spend(MOST_DEPTH)) {
            calls = rest;
            let taken = branches.taken();
            let problem = match call.name.as_str() {
                _ if depth > MOST_DEPTH => Some(format!("files and loops nest more than {MOST_DEPTH} deep")),
                "elseif" | "else" | "endif" if !branches.is_open() => Some(format!("this `{}` has no `if`", call.name)),
                "foreach" | "while" | "function" | "macro" => match block(&call.name, calls) {
                    Some((body, rest)) => {
                        calls = rest;
                        self.run_block(file, call, body, taken, depth + 1);
                        None
                    }
                    None => Some(format!("this `{0}` has no `end{0}`", call.name)),
                },
                "return" if taken == Some(true) => return Flow::Return,
                _ => {
                    self.step(call, &mut branches, depth + 1);
                    None
                }
            };
            if let Some(problem) = problem {
                self.reader.damaged(file, call.line, problem);
                return Flow::Return;
            }
        }
        if let Some(line) = branches.unclosed().filter(|_| self.reader.spend(0)) {
            self.reader.damaged(file, line, "this `if` has no `endif`");
        }
        Flow::Next
    }

    fn step(&mut self, call: &Call, branches: &mut Branches, depth: usize) {
        match (call.name.as_str(), branches.taken()) {
            ("if", _) => branches.open(call.line, || self.condition(&call.arguments)),
            ("elseif", _) => branches.otherwise(|| self.condition(&call.arguments)),
            ("else", _) => branches.otherwise(|| Some(true)),
            ("endif", _) => branches.close(),
            (_, Some(false)) => {}
            (_, None) => self.doubt(call),
            (name, Some(true)) => {
                let words = self.words(call);
                if !self.command(name, &words, depth) && !self.target_command(name, &words) {
                    self.doubt(call);
                }
            }
        }
    }

    /// Runs a loop over plain items. Any other block may set its variables to anything.
    fn run_block(&mut self, file: &Path, head: &Call, body: &[Call], taken: Option<bool>, depth: usize) {
        let is_plain = taken == Some(true) && head.name == "foreach" && !body.iter().any(|call| call.name == "break");
        let words = if is_plain { self.words(head) } else { Vec::new() };
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let (variable, list) = match words[..] {
            [variable, "IN", "LISTS", list] => (variable, self.variable(list).unwrap_or_default()),
            [variable, "IN", "ITEMS", ref items @ ..] => (variable, items.join(";")),
            [variable, ref items @ ..] if !matches!(items, ["IN" | "RANGE", ..]) => (variable, items.join(";")),
            _ if taken == Some(false) => return,
            // A function's own variables end with it.
            _ if head.name == "function" => {
                let is_outer =
                    |call: &&Call| call.arguments.iter().any(|it| it.text == "PARENT_SCOPE" || it.text == "CACHE");
                return body.iter().filter(is_outer).for_each(|call| self.doubt(call));
            }
            _ => return body.iter().for_each(|call| self.doubt(call)),
        };
        for item in values::items(&list) {
            self.set(variable, item.to_owned());
            if self.run(file, body, depth) == Flow::Return {
                break;
            }
        }
    }

    /// Runs a command about variables or files, and tells whether it is one.
    fn command(&mut self, name: &str, words: &[String], depth: usize) -> bool {
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        match (name, &words[..]) {
            ("set", [variable, values @ ..]) => match values.iter().position(|word| *word == "CACHE") {
                Some(end) if values.contains(&"FORCE") || values.contains(&"INTERNAL") => {
                    self.cache.insert((*variable).to_owned(), values[..end].join(";"));
                }
                Some(end) => _ = self.set_default(variable, values[..end].join(";")),
                None if values.last() == Some(&"PARENT_SCOPE") => _ = self.doubtful.insert((*variable).to_owned()),
                None => self.set(variable, values.join(";")),
            },
            ("unset", [variable, ..]) => _ = self.scope.variables.remove(*variable),
            ("option", [variable, rest @ ..]) => {
                let value = self.set_default(variable, rest.get(1).unwrap_or(&"OFF").to_string());
                self.choices
                    .push(format!("{variable}={}", if value.eq_ignore_ascii_case("ON") { "OFF" } else { "ON" }));
            }
            ("list" | "string", ["APPEND", variable, values @ ..]) => {
                let old = self.variable(variable).filter(|old| self.reader.spend(old.len()) && !old.is_empty());
                let parts: Vec<_> = old.as_deref().into_iter().chain(values.iter().copied()).collect();
                self.set(variable, parts.join(if name == "list" { ";" } else { "" }));
            }
            ("list", ["REMOVE_DUPLICATES" | "SORT", _]) | ("message" | "cmake_minimum_required", _) => {}
            ("list", ["REMOVE_ITEM", variable, unwanted @ ..]) => {
                let (old, unwanted) = (self.variable(variable).unwrap_or_default(), FxHashSet::from_iter(unwanted));
                self.set(
                    variable,
                    values::items(&old).filter(|it| !unwanted.contains(it)).collect::<Vec<_>>().join(";"),
                );
            }
            ("file", ["GLOB", variable, patterns @ ..]) => {
                let files: Vec<_> = patterns.iter().flat_map(|pattern| self.glob(pattern)).collect();
                self.set(variable, files.join(";"));
            }
            ("file", ["GLOB_RECURSE", variable, patterns @ ..]) => {
                let files: Vec<_> = patterns.iter().flat_map(|pattern| self.glob_below(pattern)).collect();
                self.set(variable, files.join(";"));
            }
            ("aux_source_directory", [folder, variable]) => {
                let files = [Vec::from_iter(self.variable(variable)), self.glob(&format!("{folder}/*"))].concat();
                self.set(variable, files.join(";"));
            }
            ("get_filename_component", [variable, path, "ABSOLUTE" | "REALPATH"]) => {
                self.set(variable, self.scope.folder.join(path).display().to_string());
            }
            ("project", [project, ..]) => self.start_project(project, depth),
            ("find_package", ["Zephyr", ..]) => self.incomplete = true,
            ("add_subdirectory", [folder, ..]) => self.enter(&self.scope.folder.join(folder), depth),
            ("include", [file, ..]) => self.include_named(file, depth),
            _ => return false,
        }
        true
    }

    fn start_project(&mut self, name: &str, depth: usize) {
        let folder = self.scope.folder.display().to_string();
        self.set("PROJECT_NAME", name.to_owned());
        self.set("PROJECT_SOURCE_DIR", folder.clone());
        self.cache.insert(format!("{name}_SOURCE_DIR"), folder);
        if !std::mem::replace(&mut self.is_whole, true) {
            self.set("CMAKE_PROJECT_NAME", name.to_owned());
            let named = self.variable("CMAKE_TOOLCHAIN_FILE").filter(|file| !file.contains(UNKNOWN));
            if let Some(toolchain) = named.or_else(|| self.only_toolchain()) {
                self.include_named(&toolchain, depth);
            }
        }
    }

    /// Firmware names its toolchain file on the command line. It is known by its linker script or its startup code.
    fn only_toolchain(&mut self) -> Option<String> {
        let own_text = self.reader.text(self.file)?;
        let has_compiler = self.scope.variables.contains_key("CMAKE_C_COMPILER");
        let files =
            ["*.cmake", "[cC][mM]ake/*.cmake", "tool*/*.cmake", "tool*/*/*.cmake"].map(|it| self.glob(it)).concat();
        let toolchains = files.into_iter().filter(|_| !has_compiler).filter_map(|file| {
            let text = self.reader.text(Path::new(&file))?;
            let is_firmware = [&text, &own_text].iter().any(|text| text.contains(".ld") || text.contains("startup_"));
            let is_bare_metal = text.contains("CMAKE_SYSTEM_NAME") && text.contains("Generic");
            (is_firmware && is_bare_metal).then_some(file)
        });
        // STM32CubeMX writes one for GCC, which is its default, and one for Clang.
        let mut found: Vec<_> = toolchains.collect();
        if found.len() > 1 {
            found.retain(|file| file.rsplit('/').next().is_some_and(|name| name.contains("gcc")));
        }
        found.pop().filter(|_| found.is_empty())
    }

    /// A bare name that the project does not have is one of CMake's own modules.
    fn include_named(&mut self, name: &str, depth: usize) {
        let modules = self.variable("CMAKE_MODULE_PATH").unwrap_or_default();
        let modules = values::items(&modules).map(|folder| format!("{folder}/{name}.cmake"));
        match modules.chain([name.to_owned()]).map(|it| self.scope.folder.join(it)).find(|file| file.is_file()) {
            Some(file) => self.include(&file, depth),
            None => self.incomplete |= name.contains(['/', '.', UNKNOWN]),
        }
    }

    /// Forgets the variables that a call may set.
    fn doubt(&mut self, call: &Call) {
        let mut names = call.arguments.iter().map(|argument| argument.text.as_str());
        let names: Vec<_> = match call.name.as_str() {
            "set" | "unset" | "option" => names.next().into_iter().collect(),
            "list" | "string" | "file" | "math" => names.nth(1).into_iter().chain(names.next_back()).collect(),
            _ => return self.doubtful.extend(names.map(str::to_owned)),
        };
        // What a list had before stays in it when more is added.
        let is_named_again = |name| call.arguments.iter().any(|it| it.text.contains(&format!("${{{name}}}")));
        let appends = call.arguments.first().is_some_and(|first| first.text == "APPEND");
        for (at, name) in names.into_iter().enumerate() {
            if at > 0 || call.name == "string" && !appends {
                self.doubtful.insert(name.to_owned());
                continue;
            }
            let old =
                self.variable(name).filter(|old| (appends || is_named_again(name)) && self.reader.spend(old.len()));
            let separator = if name.ends_with("FLAGS") { ' ' } else { ';' };
            self.set(name, old.map_or(UNKNOWN.into(), |old| format!("{old}{separator}{UNKNOWN}")));
        }
    }

    fn words(&mut self, call: &Call) -> Vec<String> {
        self.expand_all(&call.arguments).into_iter().map(|argument| argument.text).collect()
    }

    fn set(&mut self, variable: &str, value: String) {
        self.scope.variables.insert(variable.to_owned(), value);
    }

    /// Gives a variable that the user may set its value, and returns that.
    fn set_default(&mut self, variable: &str, default: String) -> String {
        let value = self.reader.setting(variable).unwrap_or(default);
        self.cache.entry(variable.to_owned()).or_insert(value).clone()
    }

    fn glob(&mut self, pattern: &str) -> Vec<String> {
        self.reader.glob(&self.scope.folder, pattern).iter().map(|path| path.display().to_string()).collect()
    }

    fn glob_below(&mut self, pattern: &str) -> Vec<String> {
        let (folders, name) = pattern.rsplit_once('/').unwrap_or((".", pattern));
        // A variable that is not set would leave the root of the file system.
        let folders = if folders.is_empty() { Vec::new() } else { self.reader.glob(&self.scope.folder, folders) };
        let matches = reader::name_matcher(name);
        let files = folders.iter().flat_map(|folder| self.reader.descendants(folder)).filter(|path| matches(path));
        files.map(|path| path.display().to_string()).collect()
    }
}

/// The calls up to the end of the block that `name` has opened, and those after it.
fn block<'a>(name: &str, calls: &'a [Call]) -> Option<(&'a [Call], &'a [Call])> {
    let mut depth = 1;
    let end = calls.iter().position(|call| {
        depth += i32::from(call.name == name) - i32::from(call.name.strip_prefix("end") == Some(name));
        depth == 0
    })?;
    Some((&calls[..end], &calls[end + 1..]))
}
