//! The [`Selection`] of definitions that are lowered whether or not anything refers to them.
//!
//! A large project's headers define thousands of static functions, and each file uses a few. So unused ones are lowered
//! only in the headers beside the file. The other headers that have some are reported, and can be asked for by name.

use super::context::Context;
use super::mentions::Declared;
use super::raw::{Cursor, FileHandle};
use super::types::Ty;
use super::{constants, names, tree};
use crate::ir::Constants;
use clang::{Entity, EntityKind, EntityVisitResult, Linkage, StorageClass};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// What has been chosen of one unit.
pub struct Selection<'a, 'tu> {
    /// The integer constants that were seen on the way.
    pub constants: Constants,
    /// If there are any, only the functions of these headers are chosen.
    only_headers: &'a [PathBuf],
    main_folder: Option<PathBuf>,
    files: FxHashMap<FileHandle, Header<'tu>>,
    declared: Declared<'tu>,
}

struct Header<'tu> {
    path: PathBuf,
    is_wanted: bool,
    passed_over: Vec<Entity<'tu>>,
}

impl<'a, 'tu> Selection<'a, 'tu> {
    /// Queues the unit's own definitions, or else those in `only_headers`.
    pub fn new(cx: &mut Context<'tu>, only_headers: &'a [PathBuf]) -> Self {
        let main_folder = FileHandle::main(cx.clang).and_then(|main| canonical(main).parent().map(Path::to_owned));
        let mut selection = Self {
            constants: Constants::default(),
            only_headers,
            main_folder,
            files: FxHashMap::default(),
            declared: Declared::default(),
        };
        selection.add(cx, cx.clang.get_entity());
        if only_headers.is_empty() {
            selection.declared.mention(cx);
        }
        constants::add_macros(cx, &mut selection.constants);
        selection
    }

    /// The headers with a function that has not been lowered.
    pub fn unfinished_headers(&self, cx: &Context<'tu>) -> Vec<PathBuf> {
        let unfinished = |header: &&Header<'tu>| header.passed_over.iter().any(|&function| !cx.has_symbol(function));
        let mut paths: Vec<_> = self.files.values().filter(unfinished).map(|header| header.path.clone()).collect();
        paths.sort();
        paths
    }

    fn add(&mut self, cx: &mut Context<'tu>, scope: Entity<'tu>) {
        use EntityKind::*;
        scope.visit_children(|entity, _| {
            self.declared.add(cx, entity);
            match entity.get_kind() {
                MacroDefinition => cx.macros.add_definition(entity),
                MacroExpansion => cx.macros.add_use(entity),
                EnumDecl => constants::add_enumerators(cx, &mut self.constants, entity),
                Namespace if entity.location().is_in_system_header() && names::is_library(entity) => {}
                Namespace | LinkageSpec | UnexposedDecl | FriendDecl => self.add(cx, entity),
                StructDecl | ClassDecl | UnionDecl if entity.is_definition() => {
                    if cx.is_cpp && self.only_headers.is_empty() && !entity.location().is_in_system_header() {
                        add_class(cx, Ty::new(entity.get_type()));
                    }
                    self.add(cx, entity);
                }
                VarDecl if !names::is_templated(entity) => {
                    constants::add_variable(cx, &mut self.constants, entity);
                    let is_tentative = !cx.is_cpp && entity.get_storage_class() != Some(StorageClass::Extern);
                    if (is_tentative || entity.is_definition()) && self.is_own(cx, entity) {
                        cx.variable(entity);
                    }
                }
                _ if tree::is_function(entity) && entity.is_definition() => self.add_function(cx, entity),
                FunctionDecl if entity.has_attributes() && cx.sources.is_in_main_file(entity) => {
                    add_synonym(cx, entity)
                }
                _ => {}
            }
            EntityVisitResult::Continue
        });
    }

    fn add_function(&mut self, cx: &mut Context<'tu>, function: Entity<'tu>) {
        let is_own = self.is_own(cx, function);
        if !is_own && function.location().is_in_system_header() {
            return;
        }
        let is_implied = function.is_defaulted() && function.get_lexical_parent() == function.get_semantic_parent();
        if is_implied || cx.is_cpp && names::is_templated(function) {
            return;
        }
        match function.location().expansion().filter(|_| !is_own).map(|position| self.header(position.file)) {
            Some(header) if !header.is_wanted => header.passed_over.push(function),
            _ => drop(cx.function(function)),
        }
    }

    /// Whether a definition is the unit's own, or one of the project's that other units may use.
    fn is_own(&self, cx: &Context<'tu>, entity: Entity<'tu>) -> bool {
        self.only_headers.is_empty()
            && (cx.sources.is_in_main_file(entity)
                || entity.get_linkage() == Some(Linkage::External) && !entity.location().is_in_system_header())
    }

    fn header(&mut self, file: FileHandle) -> &mut Header<'tu> {
        self.files.entry(file).or_insert_with(|| {
            let path = canonical(file);
            let is_wanted = match self.only_headers {
                [] => path.parent() == self.main_folder.as_deref(),
                named => named.contains(&path),
            };
            Header { path, is_wanted, passed_over: Vec::new() }
        })
    }
}

/// An instantiation that is written out may be the only place that has the bodies which other units call.
fn add_class<'tu>(cx: &mut Context<'tu>, class: Ty<'tu>) {
    cx.register_class(class);
    let record = cx.record(class);
    if record.is_instantiated && !record.is_library {
        for method in cx.instantiated(&record) {
            cx.function(method);
        }
    }
}

fn add_synonym<'tu>(cx: &mut Context<'tu>, function: Entity<'tu>) {
    let name = cx.sources.has_attribute(function, &["alias"]).then(|| names::in_attribute(function, "alias"));
    if let Some(target) = name.flatten().and_then(|name| cx.lookup.function(&name)) {
        let pair = (cx.function(function), cx.function(target));
        cx.unit.synonyms.push(pair);
    }
}

fn canonical(file: FileHandle) -> PathBuf {
    let path = file.path();
    path.canonicalize().unwrap_or(path)
}
