//! The class [`Hierarchy`], which tells what a virtual call may run.

use super::{Program, Target};
use crate::ir::{Class, SymbolId};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// The classes with virtual methods.
#[derive(Default)]
pub(super) struct Hierarchy {
    classes: FxHashMap<SymbolId, Class>,
    derived: FxHashMap<SymbolId, Vec<SymbolId>>,
}

impl Hierarchy {
    /// Adds a class. Units may each know only some methods of an instantiated template.
    pub fn add(&mut self, class: Class) {
        match self.classes.get_mut(&class.symbol) {
            Some(known) => {
                let new: Vec<_> = class.methods.into_iter().filter(|method| !known.methods.contains(method)).collect();
                known.methods.extend(new);
            }
            None => {
                class.bases.iter().for_each(|&base| self.derived.entry(base).or_default().push(class.symbol));
                self.classes.insert(class.symbol, class);
            }
        }
    }

    /// The overrides of `method` in `class` and the classes derived from it. Abstract classes have no objects, so they
    /// count only where no other class is in sight.
    pub fn targets(&self, program: &Program, method: SymbolId, class: SymbolId) -> Vec<Target> {
        let family = closure(class, |class| self.derived.get(&class).map_or(&[], Vec::as_slice));
        let concrete: Vec<SymbolId> =
            family.iter().copied().filter(|&class| !self.is_abstract(program, class)).collect();
        let mut targets: Vec<Target> = Vec::new();
        for class in if concrete.is_empty() { family.into_iter().collect() } else { concrete } {
            let (symbol, offset) = self.final_overrider(program, class, method).unwrap_or((method, 0));
            match targets.iter_mut().find(|target| target.symbol == symbol) {
                Some(target) => target.selectors.push(class),
                None => targets.push(Target {
                    symbol,
                    selectors: vec![class],
                    tables: Vec::new(),
                    adjustment: -offset,
                    is_guess: false,
                }),
            }
        }
        targets
    }

    fn methods(&self, class: SymbolId) -> impl Iterator<Item = SymbolId> {
        let lineage = closure(class, |class| self.classes.get(&class).map_or(&[], |class| &class.bases));
        lineage.into_iter().filter_map(|class| self.classes.get(&class)).flat_map(|class| class.methods.iter().copied())
    }

    fn final_overrider(&self, program: &Program, class: SymbolId, method: SymbolId) -> Option<(SymbolId, i64)> {
        let overriders = self.methods(class).filter_map(|own| Some((own, program.override_offset(own, method)?)));
        overriders.reduce(|best, other| if program.override_offset(other.0, best.0).is_some() { other } else { best })
    }

    fn is_abstract(&self, program: &Program, class: SymbolId) -> bool {
        let is_pure = |method| program.signature(method).is_some_and(|signature| signature.pure_virtual);
        let mut pure = self.methods(class).filter(|&method| is_pure(method));
        pure.any(|method| self.final_overrider(program, class, method).is_some_and(|(last, _)| is_pure(last)))
    }
}

impl Program {
    /// What a call of `method` runs on an object of `class`, and what is added to the receiver for it.
    pub fn dispatch(&self, class: SymbolId, method: SymbolId) -> Option<(SymbolId, i64)> {
        self.classes.final_overrider(self, class, method).map(|(symbol, offset)| (symbol, -offset))
    }

    /// `method` and every method that it overrides.
    pub fn overridden(&self, method: SymbolId) -> Vec<SymbolId> {
        let mut all = vec![method];
        let mut next = 0;
        while let Some(&method) = all.get(next) {
            for base in self.signature(method).iter().flat_map(|signature| &signature.overrides) {
                if !all.contains(&base.method) {
                    all.push(base.method);
                }
            }
            next += 1;
        }
        all
    }

    /// Where the class of `base` lies within that of `method`, if `method` is or overrides `base`.
    fn override_offset(&self, method: SymbolId, base: SymbolId) -> Option<i64> {
        if method == base {
            return Some(0);
        }
        let mut overrides = self.signature(method)?.overrides.iter().filter(|direct| direct.method != method);
        overrides.find_map(|direct| Some(direct.offset + self.override_offset(direct.method, base)?))
    }
}

/// `start` and all that `next` leads to, nearest first.
fn closure<'a>(start: SymbolId, next: impl Fn(SymbolId) -> &'a [SymbolId]) -> IndexSet<SymbolId> {
    let mut all = IndexSet::from([start]);
    let mut index = 0;
    while let Some(&class) = all.get_index(index) {
        all.extend(next(class));
        index += 1;
    }
    all
}
