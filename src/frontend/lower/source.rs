//! The files of a unit: [`Sources`] turns Clang's locations into places, and ranges into text that a report can show.

use super::lexer::{Lexer, Token};
use super::raw::{Cursor, FileHandle, Location, Position};
use crate::ir::{File, FileId, Place};
use clang::{Entity, EntityVisitResult, TranslationUnit};
use rustc_hash::FxHashMap;

/// The files that have been asked about.
pub struct Sources<'tu> {
    unit: &'tu TranslationUnit<'tu>,
    main: Option<FileHandle>,
    ids: FxHashMap<FileHandle, FileId>,
    contents: FxHashMap<FileHandle, &'tu [u8]>,
    files: Vec<File>,
}

/// Joins tokens into one line of readable length.
#[derive(Default)]
pub struct Line(String);

/// The number of bytes after which a text is cut.
const READABLE_LENGTH: usize = 100;

impl<'tu> Sources<'tu> {
    pub fn new(unit: &'tu TranslationUnit<'tu>) -> Self {
        let main = FileHandle::main(unit);
        let mut sources =
            Self { unit, main, ids: FxHashMap::default(), contents: FxHashMap::default(), files: Vec::new() };
        // The default place is then in the main file.
        if let Some(main) = main {
            sources.file_id(main, || false);
        }
        sources
    }

    pub fn files(&self) -> &[File] {
        &self.files
    }

    pub fn into_files(self) -> Vec<File> {
        self.files
    }

    /// The place of a location; code that Clang made up has none.
    pub fn place(&mut self, location: Location) -> Option<Place> {
        let (file, line, column) = location.line_and_column()?;
        Some(Place { file: self.file_id(file, || location.is_in_system_header()), line, column })
    }

    /// Whether a declaration stands in the main file, or comes from a macro that is used there.
    pub fn is_in_main_file(&self, entity: Entity<'tu>) -> bool {
        entity.location().expansion().is_some_and(|position| Some(position.file) == self.main)
    }

    pub fn contents(&mut self, file: FileHandle) -> &'tu [u8] {
        self.contents.entry(file).or_insert_with(|| file.contents(self.unit))
    }

    /// Clang counts a line continuation as part of a token that follows it directly. This is where the token's text
    /// starts.
    pub fn past_continuations(&mut self, mut position: Position) -> Position {
        let text = self.contents(position.file);
        while let [b'\\', rest @ ..] = text.get(position.offset as usize..).unwrap_or_default() {
            let Some(end) = rest.iter().take(8).position(|&byte| byte == b'\n') else { break };
            position.offset += end as u32 + 2;
        }
        position
    }

    /// The tokens from a position to the end of its file.
    pub fn tokens(&mut self, position: Position) -> Lexer<'tu> {
        Lexer::new(self.contents(position.file), position.offset)
    }

    /// The tokens from where a location is spelled, which may be in a macro's definition.
    pub fn spelled_tokens(&mut self, location: Location) -> Lexer<'tu> {
        location.spelling().map_or(Lexer::new(&[], 0), |position| self.tokens(position))
    }

    /// The text from a position up to an offset of the same file.
    pub fn text(&mut self, start: Position, end: u32) -> Box<str> {
        Line::of(self.tokens(start).take_while(|token| token.offset < end)).into()
    }

    /// Whether a declaration has an attribute that libclang does not expose, such as `cleanup`.
    pub fn has_attribute(&self, declaration: Entity<'tu>, names: &[&str]) -> bool {
        self.any_attribute(declaration, |name, _| names.contains(&name.trim_matches('_')))
    }

    /// The names of a declaration's attributes, without the underscores around them.
    pub fn attributes(&self, declaration: Entity<'tu>) -> Vec<String> {
        let mut names = Vec::new();
        self.any_attribute(declaration, |name, _| {
            names.push(name.trim_matches('_').to_owned());
            false
        });
        names
    }

    /// Whether a definition gives way to any other, by an attribute or by `#pragma weak`.
    pub fn is_weak(&self, definition: Entity<'tu>) -> bool {
        // A pragma that precedes all declarations leaves an attribute at the name in it. What Clang knows of a library
        // function stands at that name too, but in a declaration.
        self.any_attribute(definition, |name, next| {
            name.trim_matches('_') == "weak"
                || !matches!(next, "(" | ")" | "," | "]") && definition.get_name().as_deref() == Some(name)
        })
    }

    /// Tests the name of each attribute, with the token after it.
    fn any_attribute(&self, declaration: Entity<'tu>, mut test: impl FnMut(&str, &str) -> bool) -> bool {
        // Attributes come before all other children.
        let mut found = false;
        declaration.visit_children(|child, _| {
            if !child.is_attribute() {
                return EntityVisitResult::Break;
            }
            let mut tokens = child.location().spelled_tokens(self.unit);
            let mut pair = || [(); 2].map(|()| tokens.next().unwrap_or_default());
            let first = pair();
            let [name, next] = if first[1] == "::" { pair() } else { first };
            found |= test(&name, &next);
            EntityVisitResult::Continue
        });
        found
    }

    fn file_id(&mut self, file: FileHandle, is_system: impl FnOnce() -> bool) -> FileId {
        *self.ids.entry(file).or_insert_with(|| {
            let path = file.path();
            let path = std::fs::canonicalize(&path).unwrap_or(path);
            FileId::new(self.files.iter().position(|known| known.path == path).unwrap_or_else(|| {
                self.files.push(File { path, system: is_system() });
                self.files.len() - 1
            }))
        })
    }
}

impl Line {
    /// As many of the tokens as have room.
    pub fn of<'s>(mut tokens: impl Iterator<Item = Token<'s>>) -> String {
        let mut line = Self::default();
        while tokens.next().is_some_and(|token| line.push(token.text, token.spaced)) {}
        line.finish().into()
    }

    /// Adds a token, and says whether there is room for more.
    pub fn push(&mut self, token: &[u8], spaced: bool) -> bool {
        if spaced && !self.0.is_empty() {
            self.0.push(' ');
        }
        let token = String::from_utf8_lossy(token);
        self.0.extend(token.chars().map(|letter| if letter.is_whitespace() { ' ' } else { letter }));
        self.0.len() <= READABLE_LENGTH
    }

    pub fn finish(mut self) -> Box<str> {
        if self.0.len() > READABLE_LENGTH {
            let end = (0..=READABLE_LENGTH).rfind(|&end| self.0.is_char_boundary(end)).unwrap_or(0);
            self.0.replace_range(end.., "...");
        }
        self.0.into()
    }
}
