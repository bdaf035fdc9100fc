//! Makes sure that no call or jump is lost in a unit that has errors or made-up declarations.
//!
//! Clang recovers from some errors by dropping the statement around them, which may be the one that releases the lock.
//! So each function's words are compared with its tree. One that lacks anything is taken out of the unit, and is
//! reported as [`Unread`].

use super::context::Context;
use super::lexer::Token;
use super::lookup::Lookup;
use super::raw::{Cursor, FileHandle, Position, Problem};
use super::words::{self, Words};
use super::{made_up, names, tree};
use crate::frontend::{self, Mention, Obstacle, Unread};
use crate::ir::Place;
use clang::{Entity, EntityKind, EntityVisitResult};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// The keywords that must each have a statement in the tree.
const STATEMENTS: [(&str, EntityKind); 12] = [
    ("return", EntityKind::ReturnStmt),
    ("goto", EntityKind::GotoStmt),
    ("goto", EntityKind::IndirectGotoStmt),
    ("break", EntityKind::BreakStmt),
    ("continue", EntityKind::ContinueStmt),
    ("throw", EntityKind::ThrowExpr),
    ("if", EntityKind::IfStmt),
    ("switch", EntityKind::SwitchStmt),
    ("case", EntityKind::CaseStmt),
    ("for", EntityKind::ForStmt),
    ("for", EntityKind::ForRangeStmt),
    ("do", EntityKind::DoStmt),
];

/// A function as Clang has read it.
struct Definition<'tu> {
    entity: Entity<'tu>,
    /// From its name to its end.
    span: Range<u32>,
}

/// A word of the expanded code that the tree must account for.
struct Item {
    word: String,
    /// The offset of the word, or of the macro that it comes from.
    offset: u32,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Statement,
    Call,
    Assigned,
    /// A name that is a statement by itself.
    Bare,
    /// A macro with arguments, of which the tree knows nothing.
    Macro,
}

/// Takes the functions that are not whole out of the unit, and lists all code that is not in it.
pub fn run<'tu>(cx: &mut Context<'tu>, problems: &[Problem]) -> Vec<Unread> {
    let lacks_headers = problems.iter().any(|problem| problem.text.contains("file not found"));
    let mut by_file = definitions(cx.clang.get_entity());
    let with_problems = problems.iter().filter(|problem| !problem.location.is_in_system_header());
    let main = FileHandle::main(cx.clang);
    let suspects: IndexSet<_> =
        with_problems.filter_map(|own| Some(own.location.expansion()?.file)).chain(main).collect();
    suspects.iter().for_each(|&file| _ = by_file.entry(file).or_default());
    let lowered: FxHashSet<Place> = cx.unit.functions.iter().map(|function| function.place).collect();
    let mut unread = Vec::new();
    for (file, mut functions) in by_file {
        // A header has thousands of functions, and most files use a few.
        let mut is_used = |own: &Definition<'tu>| {
            let place = cx.sources.place(own.entity.location());
            place.is_some_and(|place| lowered.contains(&place)) || own.entity.is_invalid_declaration()
        };
        let spans: Vec<_> = functions.iter().map(|own| own.span.clone()).collect();
        functions.retain(|own| suspects.contains(&file) || is_used(own));
        if functions.is_empty() && !suspects.contains(&file) {
            continue;
        }
        let words = Words::of(cx.clang, file);
        let mut audit = Audit { cx, file, problems, unread: &mut unread };
        functions.iter().for_each(|function| audit.function(function, &words.code));
        if suspects.contains(&file) {
            audit.unseen_functions(&words.code, &spans);
        }
        if lacks_headers && Some(file) == main {
            audit.skipped(&words, &functions);
        }
    }
    unread
}

fn definitions(unit: Entity<'_>) -> IndexMap<FileHandle, Vec<Definition<'_>>> {
    let mut all = IndexMap::<_, Vec<_>>::new();
    unit.visit_children(|entity, _| {
        if !entity.is_declaration() || entity.location().is_in_system_header() {
            return EntityVisitResult::Continue;
        } else if !tree::is_function(entity) && entity.get_kind() != EntityKind::FunctionTemplate {
            return EntityVisitResult::Recurse;
        }
        if let (true, Some(name), Some(end)) =
            (entity.is_definition(), entity.location().expansion(), entity.extent().1.expansion())
        {
            let end = if end.file == name.file { end.offset.max(name.offset + 1) } else { u32::MAX };
            all.entry(name.file).or_default().push(Definition { entity, span: name.offset..end });
        }
        EntityVisitResult::Continue
    });
    all
}

/// The audit of one file.
struct Audit<'a, 'tu> {
    cx: &'a mut Context<'tu>,
    file: FileHandle,
    problems: &'a [Problem],
    unread: &'a mut Vec<Unread>,
}

impl<'tu> Audit<'_, 'tu> {
    fn function(&mut self, function: &Definition<'tu>, code: &[Token<'tu>]) {
        let Definition { entity, span } = function;
        let index = |offset| code.partition_point(|token| token.offset < offset);
        let start = index(span.start);
        // What a macro defines cannot be told from the rest of its expansion.
        let is_generated =
            self.cx.macros.end_of_use(Position { file: self.file, offset: span.start }) >= Some(span.end);
        let mut items = self.items(&code[start..index(span.end).max(start)]);
        items.retain(|item| item.offset != span.start || is_generated);
        let inside: Vec<&Problem> = self.problems.iter().filter(|own| self.lies_in(own, span)).collect();
        let is_opaque = is_generated || names::is_templated(*entity);
        let fatal = inside.iter().find(|problem| problem.is_syntax || is_opaque && !problem.is_harmless());
        let first_error = || inside.iter().find(|problem| !problem.is_harmless()).map(|problem| problem.text.clone());
        let (lines, path) = (self.place(span.start).line..=self.place(span.end).line, self.place(0).file);
        let is_inside = |place: Place, files: &[crate::ir::File]| {
            lines.contains(&place.line) && files[place.file.index()].path == path
        };
        let reason = match fatal {
            Some(problem) => Some(problem.text.clone()),
            None if entity.is_invalid_declaration() => {
                Some(first_error().unwrap_or_else(|| "its declaration has an error".to_owned()))
            }
            None if self.cx.garbled.iter().any(|&place| is_inside(place, self.cx.sources.files())) => {
                Some(first_error().unwrap_or_else(|| "it uses a declaration that has an error".to_owned()))
            }
            None if is_opaque => None,
            None => loss(*entity, &items, &self.cx.lookup).map(|(item, loss)| {
                let line = self.place(item.offset).line;
                let on_line =
                    inside.iter().find(|problem| problem.location.line_and_column().is_some_and(|at| at.1 == line));
                match on_line.filter(|problem| !problem.is_harmless()) {
                    Some(problem) => problem.text.clone(),
                    None if item.word.starts_with("__made_up") => format!("a macro on line {line} is not defined"),
                    None => format!("`{}` on line {line} {loss}", item.word),
                }
            }),
        };
        let Some(reason) = reason else { return };
        let (first, last) = (self.place(span.start), self.place(span.end));
        let (files, extent) = (self.cx.sources.files(), (first.line, first.column)..=(last.line, last.column));
        self.cx.unit.functions.retain(|own| {
            !(extent.contains(&(own.place.line, own.place.column)) && files[own.place.file.index()].path == path)
        });
        let body = code[start..].iter().find(|token| token.text == b"{" && !is_generated).map_or(0, |own| own.offset);
        let items = items.into_iter().filter(|item| item.offset >= body);
        self.add(names::qualified(*entity), span.start, Obstacle::Error(reason), items);
    }

    /// Lists what looks like a function, and is not one to Clang.
    fn unseen_functions(&mut self, code: &[Token<'tu>], spans: &[Range<u32>]) {
        for words::Outline { name, body } in words::outline(code) {
            let (open, close) = (code[body.start].offset, code[body.end - 1].offset);
            let items = self.items(&code[body]);
            let is_lost =
                |item: &&Item| item.role != Role::Macro && !spans.iter().any(|own| own.contains(&item.offset));
            // A macro of the code's own may drop a function on purpose.
            let header = made_up::header(self.cx.clang);
            let is_in_macro = || {
                let around = std::iter::successors(words::opening(code, name), |&own| words::opening(code, own));
                let is_guessed = |own: usize| own > 0 && self.cx.macros.is_defined_in(code[own - 1].text, header);
                around.filter(|&own| code[own].text == b"(").last().is_some_and(|own| !is_guessed(own))
            };
            let is_read = || spans.iter().any(|span| span.contains(&open) && span.contains(&close));
            if items.iter().any(|item| is_lost(&item)) && !is_read() && !is_in_macro() {
                let span = code[name].offset..close + 1;
                let problem = self.problems.iter().find(|own| !own.is_harmless() && self.lies_in(own, &span));
                let reason = problem.map_or("Clang does not take it for a function", |problem| &problem.text);
                self.add(qualified(code, name), span.start, Obstacle::Error(reason.to_owned()), items.into_iter());
            }
        }
    }

    /// Lists the code that a missing header might have switched on.
    fn skipped(&mut self, words: &Words<'tu>, functions: &[Definition<'tu>]) {
        for part in words.skipped.iter().filter(|part| !part.directive.starts_with("#if 0")) {
            let (obstacle, Some(first)) = (Obstacle::SwitchedOff(part.directive.clone()), part.code.first()) else {
                continue;
            };
            if let Some(function) = functions.iter().find(|own| own.span.contains(&first.offset)) {
                let items = self.items(&part.code).into_iter();
                self.add(names::qualified(function.entity), function.span.start, obstacle, items);
                continue;
            }
            for words::Outline { name, body } in words::outline(&part.code) {
                let items = self.items(&part.code[body]).into_iter();
                self.add(qualified(&part.code, name), part.code[name].offset, obstacle.clone(), items);
            }
        }
    }

    /// The items in some tokens, with their macros expanded.
    fn items(&mut self, tokens: &[Token<'tu>]) -> Vec<Item> {
        let (mut words, mut items, mut end) = (Vec::<(String, u32)>::new(), Vec::new(), 0);
        for token in tokens {
            let (offset, start) = (token.offset, Position { file: self.file, offset: token.offset });
            if offset < end {
                continue;
            }
            let Some(used) = self.cx.macros.expanded(&mut self.cx.sources, start, made_up::header(self.cx.clang))
            else {
                words.push((token.name(), offset));
                continue;
            };
            end = used.end;
            items.extend(used.macros.into_iter().map(|word| Item { word, offset, role: Role::Macro }));
            words.extend(used.words.into_iter().map(|word| (word, offset)));
        }
        let mut skipped_to = 0;
        for (index, (word, offset)) in words.iter().enumerate() {
            let at = |index: usize| words.get(index).map_or("", |own| own.0.as_str());
            let (before, next) = (at(index.wrapping_sub(1)), at(index + 1));
            let is_assignment = next.ends_with('=') && !matches!(next, "==" | "!=" | "<=" | ">=");
            let role = match word.as_str() {
                _ if index < skipped_to => continue,
                own if is_unevaluated(own) => {
                    let mut depth = 0;
                    let is_closed = |own: &(String, u32)| {
                        depth += super::lexer::nesting(own.0.as_bytes());
                        depth == 0 && own.0 == ")" || own.0 == ";"
                    };
                    skipped_to = index + words[index..].iter().position(is_closed).unwrap_or(0);
                    continue;
                }
                own if STATEMENTS.iter().any(|(keyword, _)| *keyword == own) => Role::Statement,
                own if !words::is_name(own.as_bytes())
                    || ["__builtin", "__atomic", "__c11_"].iter().any(|start| own.starts_with(start)) =>
                {
                    continue;
                }
                _ if next == "(" => Role::Call,
                _ if next == ";" && matches!(before, ";" | "{" | "}" | ")" | "else") && made_up::may_jump(word) => {
                    Role::Bare
                }
                _ if (is_assignment || matches!(next, "++" | "--")) && !matches!(before, "." | "->") => Role::Assigned,
                _ => continue,
            };
            items.push(Item { word: word.clone(), offset: *offset, role });
        }
        items
    }

    fn add(&mut self, function: String, name: u32, obstacle: Obstacle, items: impl Iterator<Item = Item>) {
        let calls = items.filter(|item| matches!(item.role, Role::Call | Role::Macro));
        let calls = calls.map(|item| Mention { name: item.word, position: self.place(item.offset) }).collect();
        self.unread.push(Unread { function, position: self.place(name), obstacle, calls });
    }

    fn lies_in(&self, problem: &Problem, span: &Range<u32>) -> bool {
        problem.location.expansion().is_some_and(|at| at.file == self.file && span.contains(&at.offset))
    }

    fn place(&self, offset: u32) -> frontend::Position {
        Position { file: self.file, offset }.shown(self.cx.clang)
    }
}

/// The first item that a function's tree lacks, and what is wrong with it.
fn loss<'i, 'tu>(function: Entity<'tu>, items: &'i [Item], lookup: &Lookup<'tu>) -> Option<(&'i Item, &'static str)> {
    let mut counts = FxHashMap::<String, usize>::default();
    let (mut guessed, mut labels) = (FxHashSet::default(), Vec::new());
    let mut count = |entity: Entity<'tu>| {
        let (kind, target) = (entity.get_kind(), entity.get_reference());
        let keyword = STATEMENTS.iter().find(|(_, own)| *own == kind).map(|(keyword, _)| (*keyword).to_owned());
        // After a word that was wrongly taken for a type, a call reads as a declaration.
        let is_misread = || {
            let ty = entity
                .get_child(0)
                .filter(|own| own.get_kind() == EntityKind::TypeRef)
                .and_then(|own| own.get_reference());
            ty.is_some_and(made_up::declares) && entity.get_name().is_some_and(|name| lookup.function(&name).is_some())
        };
        let is_local = entity != function && matches!(kind, EntityKind::FunctionDecl | EntityKind::VarDecl);
        let is_name = entity.is_declaration() && !(is_local && is_misread())
            || entity.is_reference()
            || matches!(kind, EntityKind::DeclRefExpr | EntityKind::MemberRefExpr);
        let name = is_name.then(|| names::plain(target.unwrap_or(entity)).or_else(|| names::plain(entity))).flatten();
        let is_guessed = kind == EntityKind::DeclRefExpr && target.is_some_and(made_up::declares);
        guessed.extend(name.clone().filter(|_| is_guessed));
        labels.extend((kind == EntityKind::LabelStmt).then(|| entity.get_name()).flatten());
        // The labels of an `asm goto` are found by their words.
        let keyword = keyword.or_else(|| (kind == EntityKind::AsmStmt).then(|| "goto".to_owned()));
        if let Some(word) = keyword.or(name) {
            *counts.entry(word.trim_start_matches('~').to_owned()).or_default() += 1;
        }
    };
    count(function);
    function.visit_children(|child, _| {
        count(child);
        EntityVisitResult::Recurse
    });
    let jumps = |item: &&Item| {
        let has_word = made_up::may_jump(&item.word);
        let is_macro = || !item.word.contains(char::is_lowercase);
        matches!(item.role, Role::Call | Role::Bare)
            && guessed.contains(&item.word)
            && (has_word || is_macro() && labels.iter().any(|label| guessed.contains(label)))
    };
    if let Some(item) = items.iter().find(jumps) {
        return Some((item, "is not defined, and may jump"));
    }
    let mut is_lost = |item: &&Item| {
        item.role != Role::Macro
            && counts.get_mut(&item.word).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
    };
    items.iter().find(|item| is_lost(item)).map(|item| (item, "is lost to an error"))
}

/// Whether the parentheses after a word hold nothing that runs.
fn is_unevaluated(word: &str) -> bool {
    let words = ["attribute", "declspec", "Pragma", "typeof", "decltype", "Static_assert", "static_assert", "noexcept"];
    let others = ["Alignas", "alignas", "Alignof", "Atomic", "Generic", "asm", "sizeof", "builtin_offsetof"];
    words.iter().chain(&others).any(|own| *own == word.trim_matches('_'))
}

/// The name at `index`, with the classes before it.
fn qualified(code: &[Token<'_>], mut index: usize) -> String {
    let mut name = code[index].name();
    while index >= 2 && code[index - 1].text == b"::" {
        index -= 2;
        name = format!("{}::{name}", code[index].name());
    }
    name
}
