//! An [`Entry`] is one key of a `ctlcheck.toml` with its value, which it gives in the type that the key needs.

use clap::ValueEnum;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::DeValue;

/// A key and its value.
pub struct Entry<'a> {
    /// The key.
    pub key: &'static str,
    /// The value.
    pub value: &'a Spanned<DeValue<'a>>,
    /// The way from the working directory to the file's folder.
    pub base: &'a Path,
}

/// A problem, at a byte of the file.
#[derive(Debug)]
pub struct Fault {
    /// The byte.
    pub at: usize,
    /// The problem.
    pub problem: Problem,
}

/// What can be wrong with the file.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("{0}{1}")]
    Syntax(String, &'static str),
    #[error("unknown key `{key}`; {advice}")]
    UnknownKey { key: String, advice: String },
    #[error("this file cannot allow running a program; give --query-driver on the command line")]
    RunsAProgram,
    #[error("`{key}` must be {expected}")]
    WrongValue { key: &'static str, expected: String },
    #[error("this string has a control character; write a path with `/`, or between single quotes")]
    ControlCharacter,
    #[error("`{0}` does not exist; paths count from the folder of this file")]
    NoSuchPath(String),
    #[error("this is not a pattern: {0}")]
    Pattern(globset::ErrorKind),
    #[error("`{0}` and `{1}` rule each other out")]
    Conflict(&'static str, &'static str),
}

impl Entry<'_> {
    /// `true` or `false`.
    pub fn switch(&self) -> Result<bool, Fault> {
        self.value.get_ref().as_bool().ok_or_else(|| self.must_be("true or false, without quotes"))
    }

    /// An integer of at least `least`, and at most `most` if that is given.
    pub fn number<T: TryFrom<u64> + PartialOrd + Display>(&self, least: T, most: Option<T>) -> Result<T, Fault> {
        let written = self.value.get_ref().as_integer();
        let number = written.and_then(|it| T::try_from(u64::from_str_radix(it.as_str(), it.radix()).ok()?).ok());
        number.filter(|it| least <= *it && most.as_ref().is_none_or(|most| it <= most)).ok_or_else(|| {
            let end = most.map_or("up".to_owned(), |most| format!("to {most}"));
            self.must_be(format!("a number from {least} {end}, without quotes"))
        })
    }

    /// One of the words that an option takes.
    pub fn choice<T: ValueEnum>(&self) -> Result<T, Fault> {
        self.value.get_ref().as_str().and_then(|word| T::from_str(word, true).ok()).ok_or_else(|| {
            let values = T::value_variants().iter().filter_map(T::to_possible_value);
            let words: Vec<String> = values.map(|value| format!("\"{}\"", value.get_name())).collect();
            self.must_be(format!("one of {}", words.join(", ")))
        })
    }

    /// One string.
    pub fn string(&self) -> Result<&str, Fault> {
        self.text_of(self.value, "a string that is not empty")
    }

    /// One path.
    pub fn path(&self) -> Result<PathBuf, Fault> {
        self.string().map(|name| self.resolve(name))
    }

    /// A list of strings, each with where it starts. One string counts as a list.
    pub fn strings(&self) -> Result<Vec<(usize, &str)>, Fault> {
        let items = self.value.get_ref().as_array().map_or(std::slice::from_ref(self.value), |items| items);
        items
            .iter()
            .map(|item| Ok((item.span().start, self.text_of(item, "a list of strings that are not empty")?)))
            .collect()
    }

    /// Like [`Self::strings`], with at least one.
    pub fn some_strings(&self) -> Result<Vec<(usize, &str)>, Fault> {
        Some(self.strings()?).filter(|all| !all.is_empty()).ok_or_else(|| self.must_be("left out, or name something"))
    }

    /// The words of a command line: a list of them, or one string that is split as a shell would.
    pub fn words(&self) -> Result<Vec<String>, Fault> {
        match self.value.get_ref().as_str() {
            Some(line) => shlex::split(line).ok_or_else(|| self.must_be("a list, or a string whose quotes are closed")),
            None => Ok(self.strings()?.into_iter().map(|(_, word)| word.to_owned()).collect()),
        }
    }

    /// A path that is written in the file, as one from the working directory. Windows' separators count too.
    pub fn resolve(&self, written: &str) -> PathBuf {
        self.base.join(written.replace('\\', "/"))
    }

    fn text_of<'v>(&self, value: &'v Spanned<DeValue>, expected: &str) -> Result<&'v str, Fault> {
        let at = value.span().start;
        match value.get_ref().as_str() {
            // In "src\new", TOML reads a line feed.
            Some(text) if text.contains(char::is_control) => Err(Fault { at, problem: Problem::ControlCharacter }),
            Some(text) if !text.is_empty() => Ok(text),
            _ => Err(Fault { at, ..self.must_be(expected) }),
        }
    }

    fn must_be(&self, expected: impl Into<String>) -> Fault {
        Fault { at: self.value.span().start, problem: Problem::WrongValue { key: self.key, expected: expected.into() } }
    }
}
