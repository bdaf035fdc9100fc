//! The [`Lookup`] finds declarations by name, for the names that Clang's tree does not resolve.

use super::names;
use super::raw::Cursor;
use clang::{Entity, EntityKind, EntityVisitResult, TranslationUnit};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// The declarations outside of functions and of the C++ library. They are listed when first asked for.
pub struct Lookup<'tu> {
    unit: Entity<'tu>,
    functions: OnceCell<Table<'tu>>,
    values: OnceCell<Table<'tu>>,
}

type Table<'tu> = FxHashMap<String, Vec<Entity<'tu>>>;

impl<'tu> Lookup<'tu> {
    pub fn new(unit: &'tu TranslationUnit<'tu>) -> Self {
        Self { unit: unit.get_entity(), functions: OnceCell::new(), values: OnceCell::new() }
    }

    /// The function that an attribute names.
    pub fn function(&self, name: &str) -> Option<Entity<'tu>> {
        self.functions.get_or_init(|| self.table(&[EntityKind::FunctionDecl])).get(name)?.last().copied()
    }

    /// The variable or enumerator that a name, qualified or not, stands for within `function`. Of several, it is the
    /// one that shares the most scopes with the function.
    pub fn value(&self, name: &str, function: Entity<'tu>) -> Option<Entity<'tu>> {
        let table = self.values.get_or_init(|| self.table(&[EntityKind::VarDecl, EntityKind::EnumConstantDecl]));
        let candidates = table.get(name.rsplit("::").next()?)?;
        let here = if name.starts_with("::") { String::new() } else { names::qualified(function) };
        let rank = |candidate: &Entity<'tu>| {
            let own = format!("::{}", names::qualified(*candidate));
            let scopes: Vec<_> = own.split("::").skip(1).collect();
            let shared = scopes.iter().zip(here.split("::")).take_while(|(own, other)| *own == other).count();
            (own.ends_with(name), shared, std::cmp::Reverse(scopes.len()))
        };
        candidates.iter().copied().max_by_key(rank)
    }

    fn table(&self, kinds: &[EntityKind]) -> Table<'tu> {
        use EntityKind::*;
        let mut table = Table::default();
        self.unit.visit_children(|entity, _| match entity.get_kind() {
            Namespace if entity.location().is_in_system_header() && names::is_library(entity) => {
                EntityVisitResult::Continue
            }
            LinkageSpec | Namespace | EnumDecl | StructDecl | ClassDecl => EntityVisitResult::Recurse,
            kind => {
                if let Some(name) = kinds.contains(&kind).then(|| entity.get_name()).flatten() {
                    table.entry(name).or_default().push(entity);
                }
                EntityVisitResult::Continue
            }
        });
        table
    }
}
