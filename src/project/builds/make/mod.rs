//! Reads a Makefile as a plain `make` would, and takes the flags that its compile rules would use.
//!
//! What depends on a command's output is [`UNKNOWN`], and so is whatever is assigned under a condition on it.

mod expand;
mod lines;

use super::build::{Build, Coverage, Settings};
use super::reader::{self, Reader, UNKNOWN};
use crate::frontend::Language;
use crate::project::command::{Command, CompilerName};
use indexmap::{IndexMap, IndexSet};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// How many other values of a variable are tried.
const MOST_SPARES: usize = 16;

/// The default build. If a variable chooses among boards, those that compile other files follow.
pub fn read(file: &Path, coverage: Coverage, reader: &mut Reader) -> Vec<Build> {
    let mut makefile = Makefile::read(file, None, reader);
    let mut build = Build { coverage, ..makefile.build() };
    let Some((variable, values)) = makefile.main_choice() else { return vec![build] };
    let current = makefile.value(&variable, 0).trim().to_owned();
    let name = |value: &String| format!("{variable}={value}");
    let others: Vec<_> = values.iter().filter(|value| **value != current).collect();
    build.configuration = (!current.is_empty()).then(|| name(&current));
    build.others = others.iter().map(|value| name(value)).collect();
    reader.offered.extend(values.iter().map(name));
    let mut known: BTreeSet<_> = build.listed.keys().cloned().collect();
    let mut builds = vec![build];
    for value in others.into_iter().take(if coverage == Coverage::Folder { MOST_SPARES } else { 0 }) {
        let read = |reader: &mut Reader| Makefile::read(file, Some((&variable, value)), reader).build();
        let mut spare = reader.limited(file, read);
        spare.listed.retain(|source, _| known.insert(source.clone()));
        builds.push(Build { coverage: Coverage::Spare, configuration: Some(name(value)), ..spare });
    }
    builds
}

/// What a Makefile and those that it includes have said so far.
struct Makefile<'a> {
    file: &'a Path,
    /// Where `make` runs.
    folder: &'a Path,
    reader: &'a mut Reader,
    /// A variable that is set as on the command line.
    trial: Option<(&'a str, &'a str)>,
    variables: IndexMap<String, Variable>,
    /// The variables that are being expanded.
    expanding: Vec<String>,
    /// The values that conditions compare each variable with.
    compared: IndexMap<String, IndexSet<String>>,
    rules: Vec<Rule>,
    /// Whether an included file is missing, so that any variable may be set there.
    incomplete: bool,
}

#[derive(Clone)]
struct Variable {
    text: String,
    /// Whether the text is expanded at each use, as after `=`.
    deferred: bool,
}

struct Rule {
    /// The targets and prerequisites.
    head: String,
    recipe: Vec<String>,
}

/// The variables that hold flags by convention, for rules that are built in or that an absent SDK has.
const COMMON_FLAGS: &str = "$(CPPFLAGS) $(DEFS) $(DEFINES) $(C_DEFS) $(CDEFS) $(UDEFS) $(INCLUDES) $(C_INCLUDES) \
    $(INCLUDE) $(INCS) $(INC) $(EXTRA_CFLAGS) $(ccflags-y)";

impl<'a> Makefile<'a> {
    fn read(file: &'a Path, trial: Option<(&'a str, &'a str)>, reader: &'a mut Reader) -> Self {
        let folder = file.parent().unwrap_or(file);
        let mut makefile = Self {
            file,
            folder,
            reader,
            trial,
            variables: IndexMap::new(),
            expanding: Vec::new(),
            compared: IndexMap::new(),
            rules: Vec::new(),
            incomplete: false,
        };
        let place = folder.display().to_string();
        for (name, text) in [("CURDIR", place.as_str()), ("PWD", &place)] {
            makefile.variables.insert(name.to_owned(), Variable { text: text.to_owned(), deferred: false });
        }
        makefile.include(file, 0);
        // What is still unset adds nothing that could be used.
        makefile.incomplete = false;
        makefile
    }

    fn build(&mut self) -> Build {
        let c = self.command(Language::C);
        let mut cpp = self.command(Language::Cpp);
        if cpp.flags.macros.is_empty() && cpp.flags.folders.is_empty() {
            cpp.flags.extend(&c.flags);
        }
        cpp.compiler = cpp.compiler.or(c.compiler.clone());
        let settings = Rc::new(Settings { c, cpp });
        let listed = self.sources().into_iter().map(|source| (source, settings.clone())).collect();
        Build { file: self.file.to_owned(), common: Some(settings), listed, ..Build::default() }
    }

    /// The flags that all compile rules of a language agree on, or else those in the usual variables.
    fn command(&mut self, language: Language) -> Command {
        let (suffixes, by_convention) = match language {
            Language::C => (&["c"][..], "$(CC) $(CFLAGS)"),
            Language::Cpp => (&["cpp", "cc", "cxx"][..], "$(CXX) $(CXXFLAGS)"),
        };
        let is_pattern = |word: &str| {
            let after_stem = word.rsplit_once("%.").map(|(_, suffix)| suffix);
            let old_style = word.strip_prefix('.').and_then(|rest| rest.strip_suffix(".o"));
            after_stem.or(old_style).is_some_and(|suffix| suffixes.contains(&suffix))
        };
        let is_file = |word: &str| word.rsplit_once('.').is_some_and(|(_, suffix)| suffixes.contains(&suffix));
        let of_patterns = self.compile_lines(|rule| rule.head.split([' ', '\t', ':']).any(is_pattern));
        let words = if of_patterns.is_empty() {
            let mut words = self.flag_words(&format!("{by_convention} {COMMON_FLAGS}"));
            let lines = self.compile_lines(|_| true).into_iter().filter(|line| line.iter().any(|word| is_file(word)));
            words.extend(shared_words(lines.collect()));
            words
        } else {
            shared_words(of_patterns)
        };
        let compiler = words.iter().find(|word| is_compiler(word));
        self.reader.command(self.file, compiler.map(String::as_str), &words, self.folder)
    }

    /// The words of the lines that run a compiler, in the rules that are wanted.
    fn compile_lines(&mut self, is_wanted: impl Fn(&Rule) -> bool) -> Vec<Vec<String>> {
        let rules = self.rules.iter().filter(|rule| is_wanted(rule));
        let mut lines: Vec<_> =
            rules.flat_map(|it| it.recipe.iter().map(|line| line.replace("$<", it.source()))).collect();
        lines.dedup();
        let mut compiling = Vec::new();
        for line in lines {
            let words = self.flag_words(line.trim_start_matches(['@', '-', '+', ' ', '\t']));
            let names_compiler = ["CC)", "CXX)", "CC}", "CXX}"].iter().any(|name| line.contains(name));
            let only_lists_headers = words.iter().any(|word| ["-M", "-MM", "-E"].contains(&word.as_str()));
            let is_message = words.first().is_some_and(|word| word.ends_with("echo") || word.ends_with("printf"));
            let has_flags = words.iter().any(|word| word.starts_with('-'));
            if (names_compiler || words.iter().any(|it| is_compiler(it)))
                && has_flags
                && !only_lists_headers
                && !is_message
            {
                compiling.push(words);
            }
        }
        compiling
    }

    /// The words of a command, with each `-D` and `-I` joined to its value.
    fn flag_words(&mut self, text: &str) -> Vec<String> {
        let mut words = Vec::<String>::new();
        for word in reader::shell_words(&self.expand(text, 0)) {
            match words.last_mut() {
                Some(flag) if ["-D", "-U", "-I", "-include"].contains(&flag.as_str()) && !word.starts_with('-') => {
                    flag.push_str(&word);
                }
                // An `@` hides a command, or names a response file that the build makes.
                _ => words.push(word.trim_start_matches('@').to_owned()),
            }
        }
        words
    }

    /// The files that variables with names such as `SRCS` and `OBJECTS` list.
    fn sources(&mut self) -> BTreeSet<PathBuf> {
        let is_list =
            |name: &&String| ["SRC", "SOURCE", "OBJ", "FILES"].iter().any(|it| name.to_uppercase().contains(it));
        let lists: Vec<_> = self.variables.keys().filter(is_list).cloned().collect();
        let mut names = BTreeSet::new();
        for list in lists {
            for word in self.value(&list, 0).split_whitespace().filter(|word| !word.contains(UNKNOWN)) {
                match word.strip_suffix(".o") {
                    Some(stem) => {
                        let sources = ["c", "cpp", "cc"].map(|suffix| format!("{stem}.{suffix}"));
                        names.extend(sources.into_iter().find(|name| self.folder.join(name).exists()));
                    }
                    None => _ = names.insert(word.to_owned()),
                }
            }
        }
        names.iter().filter_map(|name| self.reader.source(self.folder, name)).collect()
    }

    /// The variable that conditions compare with the most values, if it looks like the choice of a board.
    fn main_choice(&mut self) -> Option<(String, IndexSet<String>)> {
        let mut compared = std::mem::take(&mut self.compared);
        compared.retain(|name, values| {
            let is_switch =
                |value: &String| ["0", "1", "y", "n", "yes", "no", "true", "false"].contains(&&*value.to_lowercase());
            // A value that is worked out from others is not the user's to choose.
            let is_free = self.variables.get(name).is_none_or(|it| !it.text.contains(['$', UNKNOWN]));
            is_free && values.len() > 1 && !values.iter().any(is_switch)
        });
        compared.into_iter().rev().max_by_key(|(_, values)| values.len())
    }
}

impl Rule {
    /// The first prerequisite, or what a pattern rule has in its place.
    fn source(&self) -> &str {
        self.head.rsplit(':').next().and_then(|after| after.split_whitespace().next()).unwrap_or_default()
    }
}

fn is_compiler(word: &str) -> bool {
    !word.starts_with('-') && CompilerName::parse(word).is_some()
}

/// The words of the first line that all others have too.
fn shared_words(lines: Vec<Vec<String>>) -> Vec<String> {
    let mut lines = lines.into_iter();
    let mut shared = lines.next().unwrap_or_default();
    for line in lines.map(BTreeSet::from_iter) {
        shared.retain(|word| line.contains(word) || is_compiler(word));
    }
    shared
}
