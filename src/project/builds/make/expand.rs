//! Expands the variables and functions of a Makefile. Any function that is not here gives [`UNKNOWN`].

use super::lines::is_filled;
use super::{Makefile, Variable};
use crate::project::builds::reader::{self, MOST_DEPTH, UNKNOWN};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// What one step of an expansion costs, in bytes.
const STEP: usize = 16;

impl Makefile<'_> {
    /// The text with each reference replaced.
    pub(super) fn expand(&mut self, text: &str, depth: usize) -> String {
        if depth > MOST_DEPTH || !self.reader.spend(text.len() + STEP) {
            return UNKNOWN.to_string();
        }
        let (mut expanded, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once('$') {
            expanded.push_str(before);
            let length = reference_length(after);
            let part = match &after[..length] {
                "$" => Some("$".to_owned()),
                whole if whole.starts_with(['(', '{']) => {
                    whole[1..].strip_suffix([')', '}']).and_then(|inner| self.reference(inner, depth + 1))
                }
                "@" | "<" | "^" | "*" | "?" => None,
                letter => Some(self.value(letter, depth + 1)),
            };
            let part = part.filter(|part| self.reader.spend(part.len()));
            expanded.push_str(&part.unwrap_or_else(|| UNKNOWN.to_string()));
            rest = &after[length..];
        }
        expanded + rest
    }

    /// The value of a variable.
    pub(super) fn value(&mut self, name: &str, depth: usize) -> String {
        let trial = self.trial.filter(|(variable, _)| *variable == name).map(|(_, value)| value.to_owned());
        if let Some(value) = trial.or_else(|| self.reader.setting(name)) {
            return value;
        }
        match self.variables.get(name).filter(|it| self.reader.spend(it.text.len())).cloned() {
            Some(Variable { text, deferred: false }) => text,
            Some(Variable { text, .. }) if !self.expanding.iter().any(|outer| outer == name) => {
                self.expanding.push(name.to_owned());
                let value = self.expand(&text, depth);
                self.expanding.pop();
                value
            }
            None if !self.incomplete && !name.contains(UNKNOWN) => String::new(),
            _ => UNKNOWN.to_string(),
        }
    }

    /// What stands between `$(` and `)`.
    fn reference(&mut self, inner: &str, depth: usize) -> Option<String> {
        if let Some((function, rest)) = inner.split_once([' ', '\t']).filter(|(name, _)| !name.contains(['$', ':'])) {
            return self.function(function, rest.trim_start(), depth);
        }
        let inner = self.expand(inner, depth);
        let Some((name, (from, to))) = inner.split_once(':').and_then(|(name, it)| Some((name, it.split_once('=')?)))
        else {
            return Some(self.value(&inner, depth));
        };
        let stem = if from.contains('%') { "" } else { "%" };
        let value = self.value(name, depth);
        self.each(&value, |word| Some(substitute(&format!("{stem}{from}"), &format!("{stem}{to}"), word)))
    }

    fn function(&mut self, name: &str, rest: &str, depth: usize) -> Option<String> {
        let count = match name {
            "subst" | "patsubst" | "if" | "foreach" => 3,
            "filter" | "filter-out" | "findstring" | "addprefix" | "addsuffix" | "word" => 2,
            "call" => MOST_DEPTH,
            _ => 1,
        };
        let written = arguments(rest, count);
        match (name, &written[..]) {
            ("if", [condition, arms @ ..]) => {
                let arm = arms.get(usize::from(!is_filled(&self.expand(condition, depth))?));
                return Some(self.expand(arm.unwrap_or(&""), depth));
            }
            ("foreach", [variable, list, body]) => {
                let list = self.expand(list, depth);
                let each = |word: &str| self.expand_with([(variable.trim().to_owned(), word.to_owned())], body, depth);
                return Some(list.split_whitespace().map(each).collect::<Vec<_>>().join(" "));
            }
            ("call", [function, values @ ..]) => {
                let values: Vec<_> = values.iter().map(|value| self.expand(value, depth)).collect();
                let numbered = values.into_iter().enumerate().map(|(at, value)| ((at + 1).to_string(), value));
                return Some(self.expand_with(numbered, &format!("$({})", function.trim()), depth));
            }
            ("info" | "warning" | "error", _) => return Some(String::new()),
            _ => {}
        }
        let values: Vec<_> = written.iter().map(|argument| self.expand(argument, depth)).collect();
        self.of_values(name, &values.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// The functions that expand all their arguments first.
    fn of_values(&mut self, name: &str, values: &[&str]) -> Option<String> {
        let (folder, is_known) = (self.folder, !values.iter().any(|value| value.contains(UNKNOWN)));
        // No function makes or compares more than the product of its arguments.
        let (last, others) = values.split_last()?;
        let items = if name == "subst" { last.matches(values[0]).count() } else { last.split_whitespace().count() };
        if !self.reader.spend(others.iter().map(|other| other.len()).sum::<usize>().saturating_mul(items) / STEP) {
            return None;
        }
        match (name, values) {
            ("subst", [from, to, text]) if !from.is_empty() => {
                self.reader.spend(to.len() * items).then(|| text.replace(from, to))
            }
            ("patsubst", [from, to, text]) => self.each(text, |word| Some(substitute(from.trim(), to.trim(), word))),
            ("addprefix", [prefix, text]) => self.each(text, |word| Some(format!("{}{word}", prefix.trim_start()))),
            ("addsuffix", [suffix, text]) => self.each(text, |word| Some(format!("{word}{}", suffix.trim()))),
            ("filter" | "filter-out", [patterns, text]) if !patterns.contains(UNKNOWN) => self.each(text, |word| {
                let matches = patterns.split_whitespace().any(|pattern| stem(pattern, word).is_some());
                (matches == (name == "filter"))
                    .then(|| word.to_owned())
                    .or(word.contains(UNKNOWN).then(|| UNKNOWN.into()))
            }),
            ("findstring", [part, text]) if is_known => Some(if text.contains(part) { part } else { "" }.to_owned()),
            ("strip", [text]) => self.each(text, |word| Some(word.to_owned())),
            ("sort", [text]) => Some(Vec::from_iter(BTreeSet::from_iter(text.split_whitespace())).join(" ")),
            ("firstword", [text]) => Some(text.split_whitespace().next().unwrap_or_default().to_owned()),
            ("lastword", [text]) => Some(text.split_whitespace().last().unwrap_or_default().to_owned()),
            ("word", [number, text]) if is_known => {
                let index = number.trim().parse::<usize>().ok()?.checked_sub(1)?;
                Some(text.split_whitespace().nth(index).unwrap_or_default().to_owned())
            }
            ("dir", [text]) => self.each(text, |it| Some(it.rfind('/').map_or("./", |at| &it[..=at]).to_owned())),
            ("notdir", [text]) => self.each(text, |word| word.rsplit('/').next().map(str::to_owned)),
            ("basename", [text]) => self.each(text, |it| Some(Path::new(it).with_extension("").display().to_string())),
            ("abspath" | "realpath", [text]) => self.each(text, |word| Some(folder.join(word).display().to_string())),
            ("wildcard", [patterns]) if is_known => {
                let paths = patterns.split_whitespace().flat_map(|pattern| self.reader.glob(folder, pattern)).collect();
                Some(self.relative(paths))
            }
            ("shell", ["pwd"]) => Some(folder.display().to_string()),
            ("shell", [command]) if is_known => self.find(&shlex::split(command)?),
            _ => None,
        }
    }

    /// What a simple `find` would print. Makefiles often list their folders and sources with it.
    fn find(&mut self, words: &[String]) -> Option<String> {
        let words = words.split_first().filter(|(program, _)| *program == "find")?.1;
        let (tops, tests) = words.split_at(words.iter().position(|word| word.starts_with('-'))?);
        let tops = tops.iter().map(|top| self.folder.join(top));
        // A search of the whole machine is for tools, not for sources.
        let tops: Vec<_> = tops.filter(|top| top.starts_with(self.folder)).collect();
        let mut found: Vec<_> = tops.iter().flat_map(|top| self.reader.descendants(top)).collect();
        let (mut tests, mut wanted) = (tests.iter().map(String::as_str), true);
        while let Some(test) = tests.next() {
            match test {
                "-print" => {}
                "-not" | "!" => {
                    wanted = !wanted;
                    continue;
                }
                "-type" => {
                    let of_folders = tests.next()? == "d";
                    found.retain(|path| (path.is_dir() == of_folders) == wanted);
                }
                "-name" => {
                    let matches = reader::name_matcher(tests.next()?);
                    found.retain(|path| matches(path) == wanted);
                }
                "-path" => {
                    let part = Some(tests.next()?.trim_matches('*')).filter(|part| !part.contains('*'))?;
                    found.retain(|path| path.to_string_lossy().contains(part) == wanted);
                }
                _ => return None,
            }
            wanted = true;
        }
        Some(self.relative(found))
    }

    fn relative(&self, paths: Vec<PathBuf>) -> String {
        let prefix = format!("{}/", self.folder.display());
        let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        paths.iter().map(|path| path.strip_prefix(&prefix).unwrap_or(path)).collect::<Vec<_>>().join(" ")
    }

    /// Expands `body` while some variables have other values.
    fn expand_with(&mut self, values: impl IntoIterator<Item = (String, String)>, body: &str, depth: usize) -> String {
        let set =
            |(name, text): (String, _)| (name.clone(), self.variables.insert(name, Variable { text, deferred: false }));
        let hidden: Vec<_> = values.into_iter().map(set).collect();
        let expanded = self.expand(body, depth);
        for (name, old) in hidden {
            _ = match old {
                Some(old) => self.variables.insert(name, old),
                None => self.variables.swap_remove(&name),
            };
        }
        expanded
    }

    fn each(&mut self, text: &str, change: impl Fn(&str) -> Option<String>) -> Option<String> {
        let changed =
            text.split_whitespace().filter_map(change).map(|it| self.reader.spend(it.len() + 1).then_some(it));
        Some(changed.collect::<Option<Vec<_>>>()?.join(" "))
    }
}

/// Parts a function's arguments. The last one takes any further commas.
pub fn arguments(mut text: &str, most: usize) -> Vec<&str> {
    let mut arguments = Vec::new();
    while let Some(at) = find_outside_references(text, &[',']).filter(|_| arguments.len() + 1 < most) {
        arguments.push(&text[..at]);
        text = &text[at + 1..];
    }
    arguments.push(text);
    arguments
}

/// The place of the first of `wanted` that no brackets enclose.
pub fn find_outside_references(text: &str, wanted: &[char]) -> Option<usize> {
    let mut depth = 0_usize;
    text.find(|c| {
        match c {
            '(' | '{' => depth += 1,
            ')' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && wanted.contains(&c)
    })
}

/// The length of the reference that follows a `$`.
fn reference_length(text: &str) -> usize {
    match text.chars().next() {
        Some('(' | '{') => find_outside_references(text, &[')', '}']).map_or(text.len(), |end| end + 1),
        other => other.map_or(0, char::len_utf8),
    }
}

/// What the `%` of a pattern matches in a word.
fn stem<'a>(pattern: &str, word: &'a str) -> Option<&'a str> {
    match pattern.split_once('%') {
        Some((start, end)) => word.strip_prefix(start)?.strip_suffix(end),
        None => (pattern == word).then_some(""),
    }
}

fn substitute(pattern: &str, replacement: &str, word: &str) -> String {
    stem(pattern, word).map_or_else(|| word.to_owned(), |stem| replacement.replacen('%', stem, 1))
}
