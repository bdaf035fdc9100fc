//! The [`Linker`] merges units: it renumbers their ids and keeps one copy of each function that headers share.

mod builds;
mod stores;

use super::{FunctionId, Program};
use crate::ir::{
    Block, Callee, Class, Expr, Field, FieldId, File, FileId, Function, Global, Instr, Place, Symbol, SymbolId,
    SymbolKind, Terminator, Unit,
};
use crate::project::Kind;
use crate::spec::{self, NamePattern, Operation, Rule};
use builds::{Build, Builds};
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::Hash;
use std::path::PathBuf;

/// Takes units one at a time, so that only one is in memory unlinked.
#[derive(Default)]
pub struct Linker {
    program: Program,
    wanted_constants: Vec<String>,
    wanted_stores: Vec<NamePattern>,
    files: IndexMap<PathBuf, File, FxBuildHasher>,
    fields: IndexMap<Box<str>, Field, FxBuildHasher>,
    twins: FxHashSet<[FieldId; 2]>,
    synonyms: Vec<(SymbolId, SymbolId)>,
    external: FxHashMap<Box<str>, SymbolId>,
    /// Internal functions and variables by a hash of all that they are: equal copies from one header are one function,
    /// and those from several builds of one file are one variable.
    internal: FxHashMap<u128, SymbolId>,
    defined: FxHashSet<(SymbolId, u128)>,
    units: u32,
    builds: Builds,
    /// That of the unit being added.
    build: Build,
}

/// One unit on its way in.
struct Import<'a> {
    linker: &'a mut Linker,
    files: Vec<FileId>,
    fields: Vec<FieldId>,
    symbols: &'a [Symbol],
    ids: Vec<Progress>,
    bodies: FxHashMap<SymbolId, Function>,
    variables: FxHashMap<SymbolId, Global>,
}

#[derive(Clone, Copy)]
enum Progress {
    Unseen,
    Hashing,
    Done(SymbolId),
}

impl Linker {
    /// A linker that keeps the constants and the markers of the stores that `rules` name.
    pub fn new(rules: &[Rule]) -> Self {
        let stores = rules.iter().flat_map(Rule::calls).filter(|pattern| pattern.operation == Operation::Store);
        let wanted_stores = stores.filter_map(|pattern| pattern.name.clone()).collect();
        let wanted_constants = spec::named_constants(rules).map(str::to_owned).collect();
        Self { wanted_constants, wanted_stores, ..Self::default() }
    }

    /// Adds a unit. The order of the units decides the order of ids, so it must not depend on timing.
    pub fn add(&mut self, mut unit: Unit) {
        stores::keep_named(&mut unit, &self.wanted_stores);
        self.wanted_constants.retain(|name| {
            let value = unit.constants.value(name);
            self.program.constants.extend(value.map(|value| (name.clone(), value)));
            value.is_none()
        });
        let defined: Vec<SymbolId> = unit.functions.iter().map(|function| function.symbol).collect();
        let files = unit.files.into_iter().map(|file| FileId::new(intern(&mut self.files, file.path.clone(), file)));
        let fields =
            unit.fields.into_iter().map(|field| FieldId::new(intern(&mut self.fields, field.key.clone(), field)));
        let (files, fields): (Vec<_>, _) = (files.collect(), fields.collect());
        self.build = self.builds.add(files.first().copied().unwrap_or_default(), unit.flags);
        let is_internal = |global: &&Global| unit.symbols[global.symbol.index()].internal;
        let mut import = Import {
            files,
            variables: unit.globals.iter().filter(is_internal).map(|global| (global.symbol, global.clone())).collect(),
            fields,
            symbols: &unit.symbols,
            ids: vec![Progress::Unseen; unit.symbols.len()],
            bodies: unit.functions.into_iter().map(|function| (function.symbol, function)).collect(),
            linker: self,
        };
        for symbol in defined {
            let id = import.symbol(symbol);
            if let Some(mut function) = import.bodies.remove(&symbol) {
                import.function(&mut function);
                import.linker.define(id, function);
            }
        }
        for (symbol, alias) in unit.aliases {
            let id = import.symbol(symbol);
            import.linker.program.aliases.insert((id, alias));
        }
        for (synonym, target) in unit.synonyms {
            let pair = (import.symbol(synonym), import.symbol(target));
            import.linker.synonyms.push(pair);
        }
        for mut mention in unit.mentions {
            import.renumber([&mut mention.function]);
            import.place(&mut mention.place);
            import.linker.program.mentions.push(mention);
        }
        import.linker.twins.extend(unit.twins.iter().map(|pair| pair.map(|field| import.fields[field.index()])));
        unit.globals.into_iter().for_each(|global| import.global(global));
        unit.classes.into_iter().for_each(|class| import.class(class));
        self.units += 1;
    }

    /// Resolves the calls, and works out all that does not depend on a rule.
    pub fn finish(mut self) -> Program {
        self.join_builds();
        self.resolve_synonyms();
        self.program.files = self.files.into_values().collect();
        let mut twins = UnionFind::new(self.fields.len());
        for [a, b] in self.twins {
            twins.union(a.index(), b.index());
        }
        let mut first = FxHashMap::default();
        let labels = twins.into_labeling().into_iter().enumerate();
        self.program.first_twins =
            labels.map(|(own, label)| *first.entry(label).or_insert(FieldId::new(own))).collect();
        self.program.fields = self.fields.into_values().collect();
        self.program.analyse();
        self.program
    }

    fn join_builds(&mut self) {
        let (mut functions, mut constants) = (std::mem::take(&mut self.program.functions), FxHashMap::default());
        std::mem::take(&mut self.builds).finish(&mut functions, |name| {
            *constants.entry(Box::<str>::from(name)).or_insert_with_key(|name| {
                let kind = SymbolKind::Variable;
                let symbol = self.declare(&Symbol { key: name.clone(), name: name.clone(), internal: true, kind });
                self.program.globals.insert(symbol, Global::unknown_constant(symbol));
                symbol
            })
        });
        self.program.functions = functions;
    }

    /// Gives a synonym the body and the name of its target, unless it is weak and has a body of its own elsewhere.
    fn resolve_synonyms(&mut self) {
        let program = &mut self.program;
        for &(synonym, target) in &self.synonyms {
            if program.definitions[synonym.index()].is_empty() {
                program.definitions[synonym.index()] = program.definitions[target.index()].clone();
                program.aliases.insert((synonym, program.name(target).into()));
            }
        }
    }

    fn declare(&mut self, symbol: &Symbol) -> SymbolId {
        self.program.symbols.push(symbol.clone());
        self.program.definitions.push(Default::default());
        SymbolId::new(self.program.symbols.len() - 1)
    }

    /// An inline function is one function however many units lower it. So is one of a source file that is built
    /// in several ways, unless its parameters differ.
    fn define(&mut self, symbol: SymbolId, mut function: Function) {
        function.symbol = symbol;
        let in_source = matches!(Kind::of(&self.files[function.place.file.index()].path), Some(Kind::Source(_)));
        let own =
            if in_source { self.builds.absorb(self.build, function, &self.program.functions) } else { Some(function) };
        let Some(function) = own else { return };
        let identity = if in_source { fingerprint(&function) } else { fingerprint(&function.place) };
        if self.defined.insert((symbol, identity)) {
            let id = FunctionId(self.program.functions.len() as u32);
            self.builds.note(self.build, symbol, id);
            self.program.definitions[symbol.index()].push(id);
            self.program.functions.push(function);
            self.program.units.push(self.units);
        }
    }
}

impl Import<'_> {
    fn symbol(&mut self, local: SymbolId) -> SymbolId {
        let symbol = &self.symbols[local.index()];
        let id = match self.ids[local.index()] {
            Progress::Done(id) => return id,
            // What refers to itself cannot be hashed before itself, so it stays private to the unit.
            Progress::Hashing => self.linker.declare(symbol),
            Progress::Unseen if !symbol.internal => match self.linker.external.get(&symbol.key) {
                Some(&id) => return self.merge(local, id),
                None => {
                    let id = self.linker.declare(symbol);
                    self.linker.external.insert(symbol.key.clone(), id);
                    id
                }
            },
            Progress::Unseen => match (self.bodies.remove(&local), self.variables.remove(&local)) {
                (Some(function), _) => crate::stack::deeper(|| self.internal_function(local, function)),
                (_, Some(global)) => crate::stack::deeper(|| self.internal_variable(local, global)),
                (None, None) => self.linker.declare(symbol),
            },
        };
        self.ids[local.index()] = Progress::Done(id);
        if let SymbolKind::Function(mut signature) = symbol.kind.clone() {
            signature.overrides.iter_mut().for_each(|overridden| overridden.method = self.symbol(overridden.method));
            self.linker.program.symbols[id.index()].kind = SymbolKind::Function(signature);
        }
        id
    }

    /// One declaration that says `noreturn` is enough, and so is one unit that is built with exceptions.
    fn merge(&mut self, local: SymbolId, id: SymbolId) -> SymbolId {
        if let (SymbolKind::Function(new), SymbolKind::Function(known)) =
            (&self.symbols[local.index()].kind, &mut self.linker.program.symbols[id.index()].kind)
        {
            known.is_system |= new.is_system;
            known.no_return |= new.no_return;
            known.is_constant |= new.is_constant;
            known.may_throw |= new.may_throw;
        }
        self.ids[local.index()] = Progress::Done(id);
        id
    }

    fn internal_function(&mut self, local: SymbolId, mut function: Function) -> SymbolId {
        self.ids[local.index()] = Progress::Hashing;
        self.function(&mut function);
        function.symbol = SymbolId::default();
        let id = self.internal(local, &function);
        self.linker.define(id, function);
        id
    }

    fn internal_variable(&mut self, local: SymbolId, mut global: Global) -> SymbolId {
        self.ids[local.index()] = Progress::Hashing;
        self.cells(&mut global);
        global.symbol = SymbolId::default();
        self.internal(local, &(self.linker.build.file, global))
    }

    /// The symbol of the internal definitions that have this key and content.
    fn internal(&mut self, local: SymbolId, content: &impl Hash) -> SymbolId {
        let symbol = &self.symbols[local.index()];
        let hash = fingerprint(&(&symbol.key, content));
        let id = match (self.ids[local.index()], self.linker.internal.get(&hash)) {
            (Progress::Done(id), _) | (_, Some(&id)) => id,
            _ => self.linker.declare(symbol),
        };
        self.linker.internal.insert(hash, id);
        id
    }

    fn function(&mut self, function: &mut Function) {
        self.place(&mut function.place);
        function.unknown_constructs.iter_mut().for_each(|place| self.place(place));
        function.blocks.iter_mut().for_each(|block| self.block(block));
    }

    fn block(&mut self, block: &mut Block) {
        for instr in &mut block.instrs {
            instr.operands_mut().into_iter().for_each(|expr| self.expr(expr));
            if let Instr::Call(call) = instr {
                self.place(&mut call.place);
                call.spelled_at.iter_mut().for_each(|line| self.place(line));
                self.renumber(&mut call.within_macros);
                match &mut call.callee {
                    Callee::Direct(symbol) | Callee::Macro(symbol) => self.renumber([symbol]),
                    Callee::Virtual { method, class } => self.renumber([method, class]),
                    Callee::Indirect { .. } => {}
                }
            }
        }
        block.end.operands_mut().into_iter().for_each(|expr| self.expr(expr));
        match &mut block.end {
            Terminator::Branch { condition, .. } | Terminator::Switch { condition, .. } => {
                self.place(&mut condition.place)
            }
            Terminator::Return { place, .. } | Terminator::Exit { place, .. } => self.place(place),
            Terminator::Throw { types, place, .. } => {
                self.renumber(types);
                self.place(place);
            }
            Terminator::Catch { caught, condition, .. } => {
                self.renumber([caught]);
                self.place(&mut condition.place);
            }
            Terminator::Goto(_) | Terminator::Resume | Terminator::Halt => {}
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Global(symbol) | Expr::Function(symbol) | Expr::Class(symbol) => self.renumber([symbol]),
            Expr::Field { field, .. } => *field = self.fields[field.index()],
            _ => {}
        }
        expr.operands_mut().into_iter().for_each(|inner| crate::stack::deeper(|| self.expr(inner)));
    }

    fn cells(&mut self, global: &mut Global) {
        for cell in &mut global.cells {
            cell.field = cell.field.map(|field| self.fields[field.index()]);
            self.expr(&mut cell.value);
        }
        global.cells.sort_by_key(|cell| cell.offset);
    }

    fn global(&mut self, mut global: Global) {
        self.renumber([&mut global.symbol]);
        self.cells(&mut global);
        let known = self.linker.program.globals.entry(global.symbol).or_insert_with(|| global.clone());
        if *known != global {
            // Of definitions that disagree no value is known, but their functions stay possible targets.
            known.cells.extend(global.cells);
            known.cells.sort_by_key(|cell| cell.offset);
            self.linker.program.memory.disputed.insert(global.symbol);
        }
    }

    fn class(&mut self, mut class: Class) {
        self.renumber(std::iter::once(&mut class.symbol).chain(&mut class.bases).chain(&mut class.methods));
        self.linker.program.classes.add(class);
    }

    fn renumber<'s>(&mut self, symbols: impl IntoIterator<Item = &'s mut SymbolId>) {
        symbols.into_iter().for_each(|symbol| *symbol = self.symbol(*symbol));
    }

    fn place(&self, place: &mut Place) {
        place.file = self.files[place.file.index()];
    }
}

fn intern<K: Hash + Eq, V>(table: &mut IndexMap<K, V, FxBuildHasher>, key: K, value: V) -> usize {
    let entry = table.entry(key);
    let index = entry.index();
    entry.or_insert(value);
    index
}

fn fingerprint(value: &impl Hash) -> u128 {
    let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}
