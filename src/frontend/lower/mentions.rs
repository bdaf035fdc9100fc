//! Finds the [`Mention`]s of functions: their attributes, the tables in sections that hold them, and the macros that
//! are given their names.
//!
//! Clang's tree has none of an attribute that the target does not know, nor of an argument that a macro drops. So the
//! main file's words outside its functions' bodies are read too.

use super::context::Context;
use super::lexer::{self, Token};
use super::macros::Invoked;
use super::raw::{Cursor, FileHandle, Position};
use super::{names, tree};
use crate::ir::{Mention, MentionKind, Place};
use clang::{Entity, EntityKind, EntityVisitResult};
use indexmap::IndexSet;
use std::ops::Range;

/// The main file's declarations of functions.
#[derive(Default)]
pub struct Declared<'tu>(Vec<Entity<'tu>>);

impl<'tu> Declared<'tu> {
    /// Notes a declaration outside all functions, if it is one of a function in the main file.
    pub fn add(&mut self, cx: &Context<'tu>, entity: Entity<'tu>) {
        if tree::is_function(entity) && cx.sources.is_in_main_file(entity) && !names::is_templated(entity) {
            self.0.push(entity);
        }
    }

    /// Adds the mentions in the main file to the unit.
    pub fn mention(&self, cx: &mut Context<'tu>) {
        let Some(main) = FileHandle::main(cx.clang) else { return };
        let mut unread: Vec<Range<u32>> = main.skipped(cx.clang);
        unread.extend(self.0.iter().filter_map(|&function| body_of(function)));
        unread.sort_by_key(|range| range.start);
        let outside = words_outside(cx, main, &unread);
        for (position, place) in cx.macros.uses_in(&mut cx.sources, main) {
            let is_outside = outside.binary_search_by_key(&position.offset, |token| token.offset).is_ok();
            if is_outside || names_function(cx, position) {
                add_arguments(cx, position, place);
            }
        }
        let words = expanded(cx, main, &outside);
        let mut attributes = rustc_hash::FxHashMap::<&str, IndexSet<&str>>::default();
        for head in words.split(|word| matches!(word.as_str(), ";" | "{" | "}")) {
            if let (Some(name), found) = read_head(head) {
                attributes.entry(name).or_default().extend(found);
            }
        }
        for &function in self.0.iter().filter(|function| function.is_definition()) {
            let written = function.get_name().and_then(|name| attributes.get(name.as_str()));
            let mut all: IndexSet<String> = written.into_iter().flatten().map(|&name| name.to_owned()).collect();
            all.extend(cx.sources.attributes(function));
            let Some(place) = cx.sources.place(function.location()) else { continue };
            all.into_iter().for_each(|name| add(cx, function, place, MentionKind::Attribute(name.into())));
        }
    }
}

/// Adds the functions that a variable in a section holds, whatever they are cast to.
pub fn add_table<'tu>(cx: &mut Context<'tu>, variable: Entity<'tu>) {
    let mut held = IndexSet::new();
    variable.visit_children(|part, _| {
        let target = (part.get_kind() == EntityKind::DeclRefExpr).then(|| part.get_reference()).flatten();
        held.extend(target.filter(|&target| tree::is_function(target)));
        if part.get_kind() == EntityKind::CallExpr { EntityVisitResult::Continue } else { EntityVisitResult::Recurse }
    });
    let section = (!held.is_empty()).then(|| names::section(variable)).flatten();
    let Some((section, place)) = section.zip(cx.sources.place(variable.location())) else { return };
    held.into_iter().for_each(|function| add(cx, function, place, MentionKind::Section(section.as_str().into())));
}

fn add<'tu>(cx: &mut Context<'tu>, function: Entity<'tu>, place: Place, kind: MentionKind) {
    let function = cx.function(function);
    cx.unit.mentions.push(Mention { function, place, kind });
}

fn body_of(function: Entity<'_>) -> Option<Range<u32>> {
    let body = function.get_children().pop().filter(|last| last.get_kind() == EntityKind::CompoundStmt)?;
    let (start, end) = body.extent();
    // The opening brace stays, to end the head.
    Some(start.expansion()?.offset + 1..end.expansion()?.offset)
}

/// The tokens of a file that lie in no directive, and in none of the sorted ranges `unread`.
fn words_outside<'tu>(cx: &mut Context<'tu>, file: FileHandle, unread: &[Range<u32>]) -> Vec<Token<'tu>> {
    let (text, mut unread) = (cx.sources.contents(file), unread.iter().peekable());
    let (mut words, mut resume) = (Vec::new(), 0);
    for token in cx.sources.tokens(Position { file, offset: 0 }) {
        while let Some(range) = unread.next_if(|range| range.start <= token.offset) {
            resume = resume.max(range.end);
        }
        if token.offset >= resume && token.text == b"#" {
            resume = token.offset + crate::text::logical_line_length(&text[token.offset as usize..]) as u32;
        }
        words.extend((token.offset >= resume).then_some(token));
    }
    words
}

/// The same words with their macros expanded. An empty one may stand for a compiler's keyword, and stays as one.
fn expanded<'tu>(cx: &mut Context<'tu>, file: FileHandle, tokens: &[Token<'tu>]) -> Vec<String> {
    let (mut words, mut resume) = (Vec::new(), 0);
    for token in tokens {
        if token.offset < resume {
            continue;
        }
        let Some(used) = cx.macros.expanded(&mut cx.sources, Position { file, offset: token.offset }, None) else {
            words.push(token.name());
            continue;
        };
        words.extend(used.words.is_empty().then(|| format!("__{}", token.name())));
        words.extend(used.words);
        resume = used.end;
    }
    words
}

/// The name of the function that some words declare, and its attributes.
fn read_head(words: &[String]) -> (Option<&str>, Vec<&str>) {
    let (mut name, mut attributes, mut depth, mut is_list) = (None, Vec::new(), 0, false);
    for (index, word) in words.iter().enumerate() {
        let next = words.get(index + 1).map_or("", String::as_str);
        let is_word = lexer::is_identifier(word.as_bytes());
        match depth {
            0 if word.starts_with("__attribute") || word == "[" => is_list = true,
            0 if is_word && next == "(" => (name, is_list) = (name.or(Some(word.as_str())), false),
            0 if is_word && word.starts_with("__") => attributes.push(word.trim_matches('_')),
            2 if is_word && is_list && next != "::" => attributes.push(word.trim_matches('_')),
            _ => {}
        }
        depth += lexer::nesting(word.as_bytes());
    }
    (name, attributes)
}

/// Whether the use of a macro has the name of a function in it, other than to call it.
fn names_function(cx: &mut Context<'_>, start: Position) -> bool {
    let end = cx.macros.end_of_use(start).unwrap_or(0);
    let tokens: Vec<_> = cx.sources.tokens(start).take_while(|token| token.offset < end).collect();
    tokens.windows(2).any(|pair| {
        matches!(pair[1].text, b"," | b")")
            && lexer::is_identifier(pair[0].text)
            && cx.lookup.function(&pair[0].name()).is_some()
    })
}

fn add_arguments(cx: &mut Context<'_>, start: Position, place: Place) {
    for Invoked { name, arguments } in cx.macros.invocations(&mut cx.sources, start) {
        for (index, words) in arguments.iter().enumerate() {
            let Some(function) = named(words).and_then(|own| cx.lookup.function(own)) else { continue };
            let kind = MentionKind::MacroArgument { name: name.as_str().into(), index, count: arguments.len() };
            add(cx, function, place, kind);
        }
    }
}

/// The name that an argument ends with, after any cast or `&`.
fn named(words: &[String]) -> Option<&str> {
    let mut backwards = words.iter().rev().map(String::as_str).skip_while(|&word| word == ")");
    let name = backwards.next().filter(|name| lexer::is_identifier(name.as_bytes()))?;
    matches!(backwards.next(), None | Some("&" | "(" | ")" | "::")).then_some(name)
}
