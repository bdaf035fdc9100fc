//! Finds what an indirect call may run, by following function addresses through assignments, arguments and results.

use super::effects::WIDEST_DISPATCH;
use super::flow::uses_beyond_tests;
use super::tables::{Member, Tables};
use super::{Class, FunctionId, Program, Target};
use crate::ir::{
    BinaryOp, Block, Call, Callee, Expr, InitialCell, Instr, LocalId, Passing, Scalar, Shape, SymbolId, Terminator,
};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

/// With more tables than this, a test of a member for null says nothing about the table.
const FEW_TABLES: usize = 8;

/// The copies of pointers in the whole program, regardless of order and of objects.
pub(super) struct Resolver<'p> {
    program: &'p Program,
    sources: FxHashMap<Slot, Vec<Slot>>,
    by_shape: FxHashMap<Shape, BTreeSet<SymbolId>>,
    /// For each function, how often its address is taken for anything but to store it into a field.
    loose: FxHashMap<SymbolId, i32>,
    /// How often among those it is handed to a function with no body, as the entry of a thread is.
    handed_away: FxHashMap<SymbolId, i32>,
    known: FxHashMap<(Option<Slot>, Shape), Arc<[Target]>>,
    tables: Tables,
}

/// Somewhere that a pointer can come from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Function(SymbolId),
    Memory(Class),
    Local(FunctionId, LocalId),
    /// The pointer whose address a local holds.
    Behind(FunctionId, LocalId),
    Result(FunctionId),
}

impl<'p> Resolver<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut resolver = Self {
            program,
            sources: FxHashMap::default(),
            by_shape: FxHashMap::default(),
            loose: FxHashMap::default(),
            handed_away: FxHashMap::default(),
            known: FxHashMap::default(),
            tables: Tables::default(),
        };
        let mut globals: Vec<_> = program.globals.values().collect();
        globals.sort_by_key(|global| global.symbol);
        let mut mentioned = FxHashSet::default();
        let in_code = program.functions.iter().flat_map(|function| &function.blocks).flat_map(Block::exprs);
        for root in in_code.chain(globals.iter().flat_map(|global| &global.cells).map(|cell| &cell.value)) {
            root.walk(&mut |expr| mentioned.extend(if let Expr::Global(symbol) = *expr { Some(symbol) } else { None }));
        }
        for global in globals {
            let held = global
                .cells
                .iter()
                .filter_map(|cell| Some((program.field_class(cell.field?), function_of(&cell.value)?)));
            resolver.add_tables(&held.collect::<Vec<_>>(), true);
            // A lone pointer that nothing reads only keeps its function from being discarded, or exports it.
            let is_idle = matches!(global.cells[..], [InitialCell { field: None, .. }])
                && program.symbols[global.symbol.index()].internal
                && !mentioned.contains(&global.symbol);
            for cell in global.cells.iter().filter(|_| !is_idle) {
                resolver.note_addresses(&cell.value);
                if let Expr::Function(function) = cell.value {
                    let class = program.initial_class(global, cell);
                    resolver.copy(Some(Slot::Memory(class)), Some(Slot::Function(function)));
                }
            }
        }
        for id in program.function_ids() {
            for block in &program.function(id).blocks {
                block.exprs().for_each(|expr| resolver.note_addresses(expr));
                block.instrs.iter().for_each(|instr| resolver.instr(id, instr));
                let stored = block.instrs.iter().filter_map(|instr| match instr {
                    Instr::Store { address: Expr::Field { field, .. }, value, .. } => {
                        Some((program.field_class(*field), function_of(value)?))
                    }
                    _ => None,
                });
                resolver.add_tables(&stored.collect::<Vec<_>>(), false);
                if let Terminator::Return { value: Some(value), .. } = &block.end {
                    resolver.copy(Some(Slot::Result(id)), resolver.value(id, value));
                }
            }
        }
        resolver.add_indirect_calls();
        resolver
    }

    /// Adds what calls through pointers pass and return, for the targets that are known without that.
    fn add_indirect_calls(&mut self) {
        let program = self.program;
        let mut found = Vec::new();
        for (site, call) in program.function_ids().flat_map(|function| program.calls(function)) {
            if let Callee::Indirect { pointer, shape, .. } = &call.callee {
                found.push((site.function, call, self.targets(site.function, pointer, *shape)));
            }
        }
        for (function, call, targets) in found.into_iter().filter(|(.., targets)| targets.len() <= WIDEST_DISPATCH) {
            for callee in targets.iter().filter_map(|target| program.definition(target.symbol, function)) {
                self.connect(function, call, callee);
            }
        }
        self.known.clear();
    }

    /// The functions stored into what `pointer` reads; failing that, those of its type whose address is taken.
    pub fn targets(&mut self, function: FunctionId, pointer: &Expr, shape: Shape) -> Arc<[Target]> {
        self.tables
            .note_call(self.program, self.program.flow(function).resolve(self.program.function(function), pointer));
        let slot = self.value(function, pointer);
        if let Some(known) = self.known.get(&(slot, shape)) {
            return known.clone();
        }
        let mut reached: IndexSet<Slot, FxBuildHasher> = slot.into_iter().collect();
        let mut stored = BTreeSet::new();
        let mut next = 0;
        while let Some(&slot) = reached.get_index(next) {
            match slot {
                Slot::Function(symbol) => stored.extend([symbol]),
                _ => reached.extend(self.sources.get(&slot).into_iter().flatten()),
            }
            next += 1;
        }
        // A `void *` carries functions of many types; the others can be meant only where none has the call's type.
        let typed = self.by_shape.get(&shape).cloned().unwrap_or_default();
        // What only ever goes into fields does not get into another, or into a global.
        let is_named = matches!(slot, Some(Slot::Memory(_)));
        // Nor does what leaves the checked code get into one that this code fills itself.
        let gone = |symbol| self.handed_away.get(symbol).copied().filter(|_| reached.len() > 1).unwrap_or(0);
        let possible = typed.iter().filter(|&symbol| !is_named || self.loose[symbol] > gone(symbol)).copied().collect();
        let is_guess = stored.is_empty();
        let choices = [&stored & &typed, stored, possible];
        let symbols = choices.into_iter().find(|symbols| !symbols.is_empty()).unwrap_or_default();
        let tables = |symbol| match slot {
            Some(Slot::Memory(class)) => self.tables.with((class, symbol)),
            _ => None,
        };
        let target = |symbol| Target {
            symbol,
            selectors: vec![symbol],
            tables: tables(symbol).unwrap_or_default(),
            adjustment: 0,
            is_guess,
        };
        let targets: Arc<[Target]> = symbols.into_iter().map(target).collect();
        self.known.insert((slot, shape), targets.clone());
        targets
    }

    /// The tables of operations, once all calls are resolved.
    pub fn into_tables(mut self) -> Tables {
        let tables_of = |class, source: &Slot| match *source {
            Slot::Function(symbol) => self.tables.with((class, symbol)),
            _ => None,
        };
        let filled = self.sources.iter().filter_map(|(slot, sources)| {
            let Slot::Memory(class) = *slot else { return None };
            let sources: IndexSet<&Slot> = sources.iter().collect();
            let tables =
                sources.into_iter().map(|source| tables_of(class, source)).collect::<Option<Vec<_>>>()?.concat();
            (tables.len() <= FEW_TABLES).then_some((class, tables))
        });
        self.tables.filling = filled.collect();
        self.tables
    }

    fn add_tables(&mut self, stored: &[Member], is_static: bool) {
        stored.iter().for_each(|&(_, function)| *self.loose.entry(function).or_default() -= 1);
        self.tables.add(stored, is_static);
    }

    fn instr(&mut self, function: FunctionId, instr: &Instr) {
        match instr {
            Instr::Store { address, value, .. } => {
                self.copy(self.place(function, address), self.value(function, value))
            }
            Instr::Call(call) => {
                let (Callee::Direct(symbol) | Callee::Virtual { method: symbol, .. }) = call.callee else { return };
                let Some(callee) = self.program.definition(symbol, function) else {
                    let handed = call.args.iter().filter_map(|arg| function_of(&arg.value));
                    return handed.for_each(|symbol| *self.handed_away.entry(symbol).or_default() += 1);
                };
                for (arg, &param) in call.args.iter().zip(&self.program.function(callee).params) {
                    if let Some(passed) = function_of(&arg.value).filter(|_| self.only_fills_fields(callee, param)) {
                        *self.loose.entry(passed).or_default() -= 1;
                    }
                }
                self.connect(function, call, callee);
            }
            Instr::Fill { .. } | Instr::Allocate(_) => {}
        }
    }

    /// Adds the copies into the parameters of `callee`, and out of its result and out-parameters.
    fn connect(&mut self, function: FunctionId, call: &Call, callee: FunctionId) {
        for (arg, &param) in call.args.iter().zip(&self.program.function(callee).params) {
            self.copy(Some(Slot::Local(callee, param)), self.value(function, &arg.value));
            if arg.passing == Passing::ScalarAddress(Scalar::Pointer) {
                self.copy(self.place(function, &arg.value), Some(Slot::Behind(callee, param)));
            }
        }
        let is_pointer =
            |local: &LocalId| self.program.function(function).locals[local.index()].scalar == Some(Scalar::Pointer);
        let result = call.result_local().filter(is_pointer);
        self.copy(result.map(|local| Slot::Local(function, local)), Some(Slot::Result(callee)));
    }

    /// Whether a function does nothing with a parameter but test it and store it into fields.
    fn only_fills_fields(&self, function: FunctionId, param: LocalId) -> bool {
        let is_stored = |instr: &&Instr| match instr {
            Instr::Store { address: Expr::Field { .. }, value, .. } => value.loaded_local() == Some(param),
            _ => false,
        };
        let only_stores =
            |block: &Block| uses_beyond_tests(block, param) == block.instrs.iter().filter(is_stored).count();
        self.program.flow(function).is_unassigned(param)
            && self.program.function(function).blocks.iter().all(only_stores)
    }

    fn note_addresses(&mut self, root: &Expr) {
        root.walk(&mut |expr| {
            // An address that is only compared gets nowhere.
            if let Expr::Binary { op: BinaryOp::Eq | BinaryOp::Ne, .. } = expr {
                for symbol in expr.operands().into_iter().filter_map(function_of) {
                    *self.loose.entry(symbol).or_default() -= 1;
                }
            }
            if let Expr::Function(symbol) = *expr
                && let Some(signature) = self.program.signature(symbol)
            {
                self.by_shape.entry(signature.shape).or_default().insert(symbol);
                *self.loose.entry(symbol).or_default() += 1;
            }
        });
    }

    fn copy(&mut self, to: Option<Slot>, from: Option<Slot>) {
        if let (Some(to), Some(from)) = (to, from) {
            self.sources.entry(to).or_default().push(from);
        }
    }

    fn value(&self, function: FunctionId, expr: &Expr) -> Option<Slot> {
        match expr {
            Expr::Function(symbol) => Some(Slot::Function(*symbol)),
            // What a caller has put behind a pointer is not followed.
            Expr::Load { address, scalar: Scalar::Pointer, .. } => {
                self.place(function, address).filter(|slot| !matches!(slot, Slot::Behind(..)))
            }
            Expr::Convert { value, .. } => self.value(function, value),
            _ => None,
        }
    }

    fn place(&self, function: FunctionId, address: &Expr) -> Option<Slot> {
        match (self.program.class_at(function, address), address.base().local()) {
            (Class::INDIRECT, Some(local)) => Some(Slot::Local(function, local)),
            (Class::INDIRECT, None) => address.base().loaded_local().map(|local| Slot::Behind(function, local)),
            (class, _) => Some(Slot::Memory(class)),
        }
    }
}

pub(super) fn function_of(value: &Expr) -> Option<SymbolId> {
    if let Expr::Function(symbol) = *value { Some(symbol) } else { None }
}
