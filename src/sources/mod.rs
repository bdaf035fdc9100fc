//! The checked files as a reader sees them: [`Sources`] names and loads them, and a [`Source`] is one file's text.

mod comments;

pub use comments::Comment;

use crate::check::Location;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

/// The files that a report quotes, each read at most once.
pub struct Sources {
    directory: PathBuf,
    files: RefCell<FxHashMap<PathBuf, Option<Rc<Source>>>>,
}

impl Sources {
    /// Names files relative to `directory`, which is canonical.
    pub fn new(directory: PathBuf) -> Self {
        Self { directory, files: RefCell::default() }
    }

    /// The folder that names are relative to.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// A file's name in reports.
    pub fn name(&self, file: &Path) -> String {
        relative(file, &self.directory).to_string_lossy().into_owned()
    }

    /// `file:line:column`.
    pub fn place(&self, location: &Location) -> String {
        format!("{}:{}:{}", self.name(&location.file), location.line, location.column)
    }

    /// A file's text. One that has vanished since it was parsed has none, and is reported without quotes.
    pub fn get(&self, file: &Path) -> Option<Rc<Source>> {
        let mut files = self.files.borrow_mut();
        files.entry(file.to_owned()).or_insert_with(|| Source::read(file).map(Rc::new)).clone()
    }
}

/// The way from `directory` to `file`, both absolute. It stays absolute if they share only the root.
pub fn relative(file: &Path, directory: &Path) -> PathBuf {
    let shared = file.components().zip(directory.components()).take_while(|(a, b)| a == b).count();
    if shared <= 1 && directory.parent().is_some() {
        return file.to_owned();
    }
    directory.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared)).collect()
}

/// The text of one file, with every line ending as `\n`.
pub struct Source {
    text: String,
    line_starts: Vec<usize>,
}

impl Source {
    /// Reads a file, if that is possible.
    pub fn read(file: &Path) -> Option<Self> {
        crate::text::read(file).ok().map(|text| Self::new(&text))
    }

    fn new(text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self { text, line_starts }
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes of a line, counted from 1, without its ending.
    pub fn line_range(&self, line: u32) -> Option<Range<usize>> {
        let start = *self.line_starts.get((line as usize).checked_sub(1)?)?;
        Some(start..self.line_starts.get(line as usize).map_or(self.text.len(), |next| next - 1))
    }

    /// The line and column of a byte.
    pub fn position(&self, offset: usize) -> (u32, u32) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line as u32, (offset - self.line_starts[line - 1]) as u32 + 1)
    }

    /// The bytes of `code` at a place, as far as that line goes. Where other text stands, as for code inside a macro,
    /// it is the word there.
    pub fn span(&self, location: &Location, code: &str) -> Option<Range<usize>> {
        let line = self.line_range(location.line)?;
        let start = line.start + (location.column as usize).saturating_sub(1);
        let rest = self.text.get(start..line.end)?;
        Some(start..start + spelled_length(rest, code).unwrap_or_else(|| word_length(rest)))
    }

    /// The comments, in order.
    pub fn comments(&self) -> Vec<Comment<'_>> {
        comments::scan(&self.text)
    }
}

/// How much of the start of `line` spells `code`, white space aside.
fn spelled_length(line: &str, code: &str) -> Option<usize> {
    let written = line.char_indices().filter(|(_, c)| !c.is_whitespace());
    let pairs = written.zip(code.chars().filter(|c| !c.is_whitespace()));
    let mut end = None;
    for ((at, found), wanted) in pairs {
        if found != wanted {
            return None;
        }
        end = Some(at + found.len_utf8());
    }
    end
}

fn word_length(line: &str) -> usize {
    match line.find(|c: char| !c.is_alphanumeric() && c != '_') {
        Some(0) => line.chars().next().map_or(0, char::len_utf8),
        Some(end) => end,
        None => line.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_relative_unless_they_share_only_the_root() {
        let name = |file: &str, directory: &str| Sources::new(directory.into()).name(Path::new(file));
        assert_eq!(name("/home/a/src/x.c", "/home/a"), "src/x.c");
        assert_eq!(name("/home/a/src/x.c", "/home/a/build"), "../src/x.c");
        assert_eq!(name("/usr/include/x.h", "/home/a"), "/usr/include/x.h");
        assert_eq!(name("/src/x.c", "/"), "src/x.c");
    }

    #[test]
    fn a_span_covers_the_code_or_else_the_word() {
        let source = Source::new("x;\r\n  lock( &m ); CHECK(é);\rlast(a,");
        let quote = |line, column, code| {
            let span = source.span(&Location { file: PathBuf::new(), line, column }, code)?;
            Some(&source.text()[span])
        };
        assert_eq!(quote(2, 3, "lock(&m)"), Some("lock( &m )"));
        assert_eq!(quote(2, 15, "!(é)"), Some("CHECK"));
        assert_eq!(quote(3, 1, "last(a, b)"), Some("last(a,"));
        assert_eq!(quote(2, 22, "inside a character"), None);
        assert_eq!(quote(2, 90, "past the line"), None);
        assert_eq!(quote(0, 1, "no such line"), None);
    }
}
