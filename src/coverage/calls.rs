//! [`Calls`] lists every call in the user's code: those of the linked program, and those in code that was not read.

use super::lost;
use super::patterns::{Patterns, Spelling, last_part};
use crate::check::{Location, location};
use crate::extract::{self, Gap};
use crate::frontend::{Language, Mention, Position};
use crate::ir::{Callee, Place, SymbolId};
use crate::program::{Namer, Program};
use crate::project::Kind;
use crate::sources::Sources;
use crate::spec::{NamePattern, Operation};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::path::Path;

/// The calls outside system headers.
pub struct Calls<'a> {
    program: &'a Program,
    read: Vec<Alike<'a>>,
    /// The unread code, with only those calls that no other unit or build has read.
    unread: Vec<Gap>,
    sources: &'a Sources,
}

/// The calls that no pattern's name or number of arguments can tell apart.
struct Alike<'a> {
    operation: Operation,
    names: Vec<&'a str>,
    has_receiver: bool,
    args: usize,
    places: Vec<Place>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Called<'a> {
    Symbol(SymbolId),
    Pointer(&'a str),
}

impl<'a> Calls<'a> {
    /// Lists the calls. The files of which nothing was parsed are lexed for theirs.
    pub fn new(program: &'a Program, extraction: &extract::Summary, sources: &'a Sources) -> Self {
        let lost = extraction.files_with_errors.iter().filter(|error| !error.partly_checked);
        let mut unread = extraction.gaps.clone();
        unread.extend(lost.flat_map(|error| lost::gaps(error, sources)));
        let mut calls = Self { program, read: read_calls(program), unread, sources };
        calls.drop_those_read_elsewhere();
        calls
    }

    /// The places of the program's calls that the patterns name, with the callee's name.
    pub(super) fn read<'s>(&'s self, patterns: &'s Patterns) -> impl Iterator<Item = (&'a str, Place)> + 's {
        self.read.iter().flat_map(move |alike| {
            let name = alike
                .names
                .iter()
                .find(|name| patterns.name_call(alike.operation, name, alike.has_receiver, alike.args));
            name.into_iter().flat_map(|&name| alike.places.iter().map(move |&place| (name, place)))
        })
    }

    /// The unread calls that the patterns may name, with the code that holds each.
    pub(super) fn unread<'s>(&'s self, patterns: &'s Patterns) -> impl Iterator<Item = (&'s Gap, &'s Mention)> {
        let all = self.unread.iter().flat_map(|gap| gap.code.calls.iter().map(move |call| (gap, call)));
        // The file is opened only for a name that is of interest.
        all.filter(|(_, call)| patterns.name_spelling(Spelling { name: &call.name, is_member: false, is_c: false }))
            .filter(|(_, call)| patterns.name_spelling(self.spelling(call)))
    }

    /// The name and the place of one call that the patterns name, read or not.
    pub(super) fn example(&self, patterns: &Patterns) -> Option<(String, Location)> {
        let read = self.read(patterns).next().map(|(name, place)| (name.to_owned(), location(self.program, place)));
        read.or_else(|| self.unread(patterns).next().map(|(_, call)| (call.name.clone(), (&call.position).into())))
    }

    /// Whether the code is sure to call something of this name. An unread call has no class to compare.
    pub(super) fn has(&self, name: &NamePattern) -> bool {
        let mut unread = self.unread.iter().flat_map(|gap| &gap.code.calls);
        self.read
            .iter()
            .filter(|alike| alike.operation == Operation::Call)
            .flat_map(|alike| &alike.names)
            .any(|own| name.matches(own))
            || unread.any(|call| name.matches(&call.name) && !self.spelling(call).is_member)
    }

    /// Whether the code defines a function of this name, read or not.
    pub(super) fn defines(&self, name: &NamePattern) -> bool {
        let symbols = self.program.functions.iter().map(|function| function.symbol);
        symbols.flat_map(|symbol| self.program.names_of(symbol)).any(|own| name.matches(own))
            || self.has_unread_function(name)
    }

    /// Whether some code of a function of this name was not read.
    pub(super) fn has_unread_function(&self, name: &NamePattern) -> bool {
        self.unread.iter().any(|gap| name.matches(&gap.code.function))
    }

    fn spelling<'m>(&self, Mention { name, position }: &'m Mention) -> Spelling<'m> {
        let is_member = self.sources.get(&position.file).is_some_and(|source| {
            let start = source.line_range(position.line).map(|line| line.start + position.column as usize);
            let before = start.and_then(|start| source.text().get(..start.checked_sub(1)?)).unwrap_or_default();
            let is_here = source.text()[before.len()..].starts_with(name.as_str());
            is_here && (before.trim_end().ends_with('.') || before.trim_end().ends_with("->"))
        });
        Spelling { name, is_member, is_c: Kind::of(&position.file) == Some(Kind::Source(Language::C)) }
    }

    /// Calls are compared by line and name: a method call starts at its object, but is mentioned at its name.
    fn drop_those_read_elsewhere(&mut self) {
        let program = self.program;
        let mentions = self.unread.iter().flat_map(|gap| &gap.code.calls);
        let names: FxHashSet<&str> = mentions.map(|call| call.name.as_str()).collect();
        let mut read = FxHashSet::<(&Path, u32, &str)>::default();
        for alike in &self.read {
            for name in alike.names.iter().map(|name| last_part(name)).filter(|name| names.contains(name)) {
                read.extend(alike.places.iter().map(|&place| (&*program.file(place).path, place.line, name)));
            }
        }
        for gap in &mut self.unread {
            gap.code.calls.retain(|call| !read.contains(&(&*call.position.file, call.position.line, &*call.name)));
        }
    }
}

fn read_calls(program: &Program) -> Vec<Alike<'_>> {
    let mut places = IndexMap::<(Called, bool, usize), Vec<Place>, FxBuildHasher>::default();
    for id in program.function_ids() {
        let instrs = program.function(id).blocks.iter().flat_map(|block| &block.instrs);
        for call in instrs.filter_map(|instr| instr.call()).filter(|call| !program.file(call.place).system) {
            let called = match &call.callee {
                Callee::Direct(symbol) | Callee::Virtual { method: symbol, .. } | Callee::Macro(symbol) => {
                    Some(Called::Symbol(*symbol))
                }
                Callee::Indirect { pointer, .. } => Namer::new(program, id).pointer(pointer).map(Called::Pointer),
            };
            if let Some(called) = called {
                places.entry((called, call.receiver.is_some(), call.args.len())).or_default().push(call.place);
            }
        }
    }
    let alike = |((called, has_receiver, args), places)| {
        let names = match called {
            Called::Symbol(symbol) => program.names_of(symbol).collect(),
            Called::Pointer(name) => vec![name],
        };
        let operation = if let Called::Symbol(symbol) = called { program.operation(symbol) } else { Operation::Call };
        Alike { operation, names, has_receiver, args, places }
    };
    places.into_iter().map(alike).collect()
}

impl From<&Position> for Location {
    fn from(Position { file, line, column }: &Position) -> Self {
        Self { file: file.clone(), line: *line, column: *column }
    }
}
