//! Links the units into one [`Program`].

use crate::ir::Unit;
use crate::spec::Rule;

/// The whole program.
pub struct Program {
    /// The indirect calls with no known target.
    pub unresolved_calls: usize,
    /// The constructs that the front end did not understand.
    pub unknown_constructs: usize,
}

/// Takes units one at a time, so that only one is in memory unlinked.
pub struct Linker;

impl Linker {
    /// A linker that keeps the constants which `rules` name.
    pub fn new(_rules: &[Rule]) -> Self {
        Self
    }

    /// Adds a unit. The order of the units decides the order of ids, so it must not depend on timing.
    pub fn add(&mut self, _unit: Unit) {}

    /// Resolves the calls.
    pub fn finish(self) -> Program {
        unimplemented!()
    }
}
