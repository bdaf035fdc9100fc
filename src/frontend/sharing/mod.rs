//! Decides whether a precompiled header changed what a file means. [`Checker::check`] raises an [`Objection`] if it
//! may.
//!
//! A precompiled header moves some headers of the C++ library to the very start of a unit. The standard lets them be
//! included in any order, so only the code that they overtake matters: the unit's own text up to the point where it
//! has included them all. That code and the overtaking files must not have seen each other, in either direction.

mod timeline;

use super::driver::Setup;
use super::inputs::Directive;
use super::scan::{self, Token};
use super::{Invocation, Search, standard};
use crate::text;
use clang::source::{File, SourceLocation};
use clang::{Entity, EntityKind, EntityVisitResult, TranslationUnit};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use timeline::{FileKey, Moment, Timeline};

/// The path of the file, never on disk, that a precompiled header is made from.
pub const PRELUDE: &str = "/ctlcheck-prelude.hpp";

/// Why a file must be parsed without the precompiled header.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
pub enum Objection {
    /// The errors may be the header's doing, and what is made up for them must come first.
    #[error("it has errors")]
    Errors,
    /// It would see declarations that it never asks for.
    #[error("it does not include all of the headers")]
    NotIncluded,
    /// A folder that only this file searches could replace a shared file.
    #[error("it has a `{0}` of its own")]
    Shadows(String),
    /// It sets up something that the shared files would have seen.
    #[error("it defines `{0}` before the header that mentions it")]
    Configures(String),
    /// It sees something too early.
    #[error("it uses `{0}` before the header that declares it")]
    Anticipates(String),
    /// The shared files would have been read inside a namespace or the like.
    #[error("it includes a header inside a declaration")]
    Encloses,
}

/// Checks units against one precompiled header, and remembers what that header holds.
#[derive(Default)]
pub struct Checker {
    contents: Option<Contents>,
}

impl Checker {
    /// Checks a unit that was parsed with the header.
    pub fn check<'tu>(
        &mut self,
        unit: &'tu TranslationUnit<'tu>,
        invocation: &Invocation,
        setup: &Setup,
        directives: &[Directive<'tu>],
    ) -> Result<(), Objection> {
        let main = unit.get_file(&invocation.file).ok_or(Objection::Errors)?;
        check_quote_folders(invocation, &directives[..timeline::precompiled_count(main, directives)])?;
        let in_system = |file: File<'_>| setup.is_system(invocation, &file.get_path());
        let is_standard = |d: &Directive<'tu>| standard::is_header(&d.name) && d.target.is_some_and(in_system);
        let timeline = Timeline::new(main, directives, is_standard)?;
        // The promise of any order holds for the library, not for a user's stand-in that a flag puts before it.
        if let Some(file) = timeline.shared.values().find(|&&file| !in_system(file)) {
            return Err(Objection::Shadows(file.get_path().display().to_string()));
        }
        let contents = self.contents.get_or_insert_with(|| Contents::read(unit, &timeline));
        let overtaken = Overtaken { timeline: &timeline, contents };
        timeline.own.values().try_for_each(|(file, entered)| overtaken.check_text(*file, entered))?;
        overtaken.check_declarations(unit.get_entity())
    }
}

/// Files with different `-iquote` folders share a precompiled header, which was made without any.
fn check_quote_folders(invocation: &Invocation, precompiled: &[Directive<'_>]) -> Result<(), Objection> {
    let mut names: Vec<_> = precompiled.iter().map(|directive| &directive.name).collect();
    names.sort();
    names.dedup();
    for (_, folder) in invocation.folders.iter().filter(|(search, _)| *search == Search::Quote) {
        if let Some(name) = names.iter().find(|name| folder.join(name).is_file()) {
            return Err(Objection::Shadows(name.to_string()));
        }
    }
    Ok(())
}

/// The names in a precompiled header, each with the files that have it.
#[derive(Default)]
struct Contents {
    mentions: FxHashMap<String, Vec<FileKey>>,
    macros: FxHashMap<String, Vec<FileKey>>,
}

impl Contents {
    fn read<'tu>(unit: &'tu TranslationUnit<'tu>, timeline: &Timeline<'tu>) -> Self {
        let mut contents = Self::default();
        for (&key, file) in &timeline.shared {
            for (_, token) in scan::tokens(&text::read(&file.get_path()).unwrap_or_default()) {
                let Token::Word(word) = token else { continue };
                match contents.mentions.get_mut(word) {
                    Some(files) if files.last() == Some(&key) => {}
                    Some(files) => files.push(key),
                    None => _ = contents.mentions.insert(word.to_owned(), vec![key]),
                }
            }
        }
        unit.get_entity().visit_children(|entity, _| {
            if entity.get_kind() == EntityKind::MacroDefinition
                && let Some(key) = file_of(entity).filter(|key| timeline.shared.contains_key(key))
            {
                contents.macros.entry(entity.get_name().unwrap_or_default()).or_default().push(key);
            }
            EntityVisitResult::Continue
        });
        contents
    }
}

/// The unit's code that the precompiled header overtakes.
struct Overtaken<'a, 'tu> {
    timeline: &'a Timeline<'tu>,
    contents: &'a Contents,
}

impl Overtaken<'_, '_> {
    /// Checks macros and pragmas. Reading the text, with all its branches, also finds the uses within other macros,
    /// of which Clang keeps no record.
    fn check_text(&self, file: File<'_>, entered: &Moment) -> Result<(), Objection> {
        if *entered >= self.timeline.complete {
            return Ok(());
        }
        let text = text::read(&file.get_path()).map_err(|_| Objection::Errors)?;
        let mut previous = Token::EndOfDirective;
        for (offset, token) in scan::tokens(&text) {
            if let Token::Word(word) = token {
                let moment = entered.at(offset as u32);
                if moment >= self.timeline.complete {
                    break;
                }
                self.check_word(&previous, word, &moment)?;
            }
            // `GCC` and `clang` only say whose pragma the next word names.
            if !matches!((&previous, &token), (Token::Directive("pragma"), Token::Word("GCC" | "clang"))) {
                previous = token;
            }
        }
        Ok(())
    }

    fn check_word(&self, previous: &Token<'_>, word: &str, moment: &Moment) -> Result<(), Objection> {
        let configures = match previous {
            Token::Directive("define" | "undef") => self.is_mentioned_later(word, moment),
            Token::Directive("pragma") => !HARMLESS_PRAGMAS.contains(&word),
            _ => word == "_Pragma",
        };
        if configures {
            return Err(Objection::Configures(word.to_owned()));
        }
        match self.contents.macros.get(word) {
            Some(files) if files.iter().all(|&file| self.timeline.is_early(file, moment)) => {
                Err(Objection::Anticipates(word.to_owned()))
            }
            _ => Ok(()),
        }
    }

    /// Checks the declarations at file scope, which includes those in an `extern "C"` block.
    fn check_declarations(&self, scope: Entity<'_>) -> Result<(), Objection> {
        let mut verdict = Ok(());
        scope.visit_children(|entity, _| {
            if entity.is_declaration() {
                verdict = self.check_declaration(entity);
            }
            if verdict.is_ok() { EntityVisitResult::Continue } else { EntityVisitResult::Break }
        });
        verdict
    }

    fn check_declaration(&self, entity: Entity<'_>) -> Result<(), Objection> {
        let Some(start) = self.moment_of(entity) else { return Ok(()) };
        let end = entity.get_range().and_then(|range| self.moment(range.get_end())).ok_or(Objection::Encloses)?;
        let inside = |moment: &Moment| start < *moment && *moment < end;
        if entity.get_kind() == EntityKind::LinkageSpec {
            // C headers set their own linkage, and are often included like this.
            let encloses = self.timeline.roots.iter().any(inside);
            return if encloses { Err(Objection::Encloses) } else { self.check_declarations(entity) };
        }
        if self.timeline.revealed.values().any(inside) {
            return Err(Objection::Encloses);
        }
        let name = entity.get_name().unwrap_or_default();
        let joins_lookups = match entity.get_kind() {
            EntityKind::FunctionDecl | EntityKind::FunctionTemplate | EntityKind::UsingDeclaration => {
                name.starts_with("operator") || self.is_mentioned_later(&name, &start)
            }
            EntityKind::Namespace => name == "std",
            EntityKind::UsingDirective => true,
            _ => false,
        };
        if joins_lookups { Err(Objection::Configures(name)) } else { self.check_references(entity) }
    }

    /// If an early declaration changed the outcome of a lookup, then the code refers to that declaration.
    fn check_references(&self, declaration: Entity<'_>) -> Result<(), Objection> {
        let mut early = self.early_target(declaration);
        declaration.visit_children(|entity, _| {
            early = early.take().or_else(|| self.early_target(entity));
            if early.is_some() { EntityVisitResult::Break } else { EntityVisitResult::Recurse }
        });
        early.map_or(Ok(()), |name| Err(Objection::Anticipates(name)))
    }

    fn early_target(&self, entity: Entity<'_>) -> Option<String> {
        let target = entity.get_reference()?;
        let moment = self.moment_of(entity)?;
        let targets = target.get_overloaded_declarations().unwrap_or_else(|| vec![target.get_canonical_entity()]);
        let is_early = |target: &Entity<'_>| file_of(*target).is_some_and(|key| self.timeline.is_early(key, &moment));
        // Clang declares a builtin where it is first used.
        targets.into_iter().filter(is_early).filter_map(|t| t.get_name()).find(|name| !name.starts_with("__builtin_"))
    }

    fn is_mentioned_later(&self, name: &str, moment: &Moment) -> bool {
        self.contents.mentions.get(name).is_some_and(|files| files.iter().any(|&f| self.timeline.is_early(f, moment)))
    }

    /// When the entity is read, if it is overtaken.
    fn moment_of(&self, entity: Entity<'_>) -> Option<Moment> {
        self.moment(entity.get_location()?).filter(|moment| *moment < self.timeline.complete)
    }

    fn moment(&self, location: SourceLocation<'_>) -> Option<Moment> {
        let at = location.get_expansion_location();
        Some(self.timeline.own.get(&at.file?.get_id())?.1.at(at.offset))
    }
}

const HARMLESS_PRAGMAS: [&str; 8] =
    ["once", "diagnostic", "warning", "message", "system_header", "mark", "region", "endregion"];

fn file_of(entity: Entity<'_>) -> Option<FileKey> {
    Some(entity.get_location()?.get_expansion_location().file?.get_id())
}
