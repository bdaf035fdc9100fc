//! The [`Table`]s of operations: function pointers that are put into one struct together.

use super::{Class, Program};
use crate::ir::{Expr, SymbolId};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;
use std::hash::BuildHasher;

/// Function pointers that are put into one struct together, so that calls through them go together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Table {
    /// Which fields it fills. A struct holds one table of each family.
    pub family: u64,
    /// Which one it is.
    pub number: u32,
}

/// A function in a field.
pub type Member = (Class, SymbolId);

/// All tables of a program.
#[derive(Default)]
pub(super) struct Tables {
    /// The members of each, by its number.
    members: Vec<Vec<Member>>,
    /// The table of each place that stores a member; none for one that stores it alone.
    holding: FxHashMap<Member, Vec<Option<Table>>>,
    /// Where the fields that are called through lie in their struct.
    offsets: FxHashMap<Class, i64>,
    /// For each field that nothing but a few tables fill, those tables.
    pub filling: FxHashMap<Class, Vec<Table>>,
}

impl Tables {
    /// Notes what one initialiser or one block stores. Where a field repeats, as in an array of structs, the next table
    /// starts.
    pub fn add(&mut self, mut stored: &[Member], is_static: bool) {
        while !stored.is_empty() {
            let repeats = |end: &usize| stored[..*end].iter().any(|(field, _)| *field == stored[*end].0);
            let (own, rest) = stored.split_at((1..stored.len()).find(repeats).unwrap_or(stored.len()));
            let fields: BTreeSet<Class> = own.iter().map(|(field, _)| *field).collect();
            let family = if is_static { 0 } else { FxBuildHasher.hash_one(&fields) };
            let table = (own.len() > 1).then_some(Table { family, number: self.members.len() as u32 });
            own.iter().for_each(|&member| self.holding.entry(member).or_default().push(table));
            self.members.push(own.to_vec());
            stored = rest;
        }
    }

    /// Notes that the code calls the function that `pointer` reads.
    pub fn note_call(&mut self, program: &Program, pointer: &Expr) {
        if let Expr::Load { address, .. } = pointer
            && let Expr::Field { field, offset, .. } = **address
        {
            self.offsets.insert(program.field_class(field), offset);
        }
    }

    /// The tables that have a member, if it gets into its field in no other way.
    pub fn with(&self, member: Member) -> Option<Vec<Table>> {
        self.holding.get(&member)?.iter().copied().collect()
    }
}

impl Program {
    /// The tables that put a function into a field, if they are few and nothing else does.
    pub fn tables_that_fill(&self, field: Class) -> Option<&[Table]> {
        self.graph.tables.filling.get(&field).map(Vec::as_slice)
    }

    /// The table of a family that a struct holds. `known` are functions in memory, each with its distance from the
    /// struct's start.
    pub fn table_of(&self, family: u64, known: impl Iterator<Item = (i64, Member)>) -> Option<Table> {
        let tables = &self.graph.tables;
        let known: Vec<Member> =
            known.filter(|(at, (field, _))| tables.offsets.get(field) == Some(at)).map(|(_, member)| member).collect();
        let called = |table: &Table| {
            tables.members[table.number as usize].iter().filter(|(field, _)| tables.offsets.contains_key(field))
        };
        let candidates = known.iter().filter_map(|member| tables.holding.get(member)).flatten().flatten().copied();
        candidates
            .filter(|table| table.family == family && called(table).all(|member| known.contains(member)))
            .max_by_key(|table| called(table).count())
    }
}
