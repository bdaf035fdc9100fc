//! The [`Copies`] of the whole program: for each variable and field, what is assigned to it, regardless of order.
//!
//! A search backwards through them finds the functions that a pointer may hold, and the calls that made a handle.

use super::{Class, FunctionId, Program, Site, input_exprs, input_locals};
use crate::ir::{Call, Expr, Instr, LocalId, SymbolId, Terminator};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// A fixed offset in a global.
type Fixed = (SymbolId, i64);

/// A value, or something that holds values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// What a field or global holds: at one place, or else in any object.
    Memory(Class, Option<Fixed>),
    /// What is stored into a field or global by an address that is not fixed.
    Stored(Class),
    /// What a local holds, or an element of it.
    Local(FunctionId, LocalId),
    /// What a parameter points to.
    Behind(FunctionId, LocalId),
    /// What a function stores through a parameter.
    Written(FunctionId, LocalId),
    /// What a function returns.
    Result(FunctionId),
    /// What one call returns.
    Returned(Site),
    /// What one call leaves at the address in this argument.
    Left(Site, usize),
    /// The address of a function.
    Function(SymbolId),
    /// The address of a field or global, likewise.
    Address(Class, Option<Fixed>),
    /// The address of a local.
    LocalAddress(FunctionId, LocalId),
    /// Anything else.
    Unknown,
}

/// Some sources, in the order in which a search has found them.
pub type Found = IndexSet<Source, FxBuildHasher>;

/// What is copied to each [`Source`].
#[derive(Default)]
pub struct Copies {
    sources: FxHashMap<Source, Found>,
    /// The markers of the macros whose value a local holds.
    markers: FxHashMap<Source, Vec<Site>>,
}

impl Program {
    /// What is assigned to what.
    pub fn copies(&self) -> &Copies {
        self.copies.get_or_init(|| Copies::new(self))
    }

    /// The source of a value in `function`. A number that stands for no object has none.
    pub fn source(&self, function: FunctionId, mut value: &Expr) -> Option<Source> {
        while let Expr::Convert { value: inner, .. } = value {
            value = inner;
        }
        Some(match value {
            Expr::Int(0 | -1) => return None,
            Expr::Function(symbol) => Source::Function(*symbol),
            Expr::Load { address, .. } => self.source_at(function, address),
            Expr::Local(_) | Expr::Global(_) | Expr::Field { .. } | Expr::Index { .. } => {
                match self.source_at(function, value) {
                    Source::Memory(class, fixed) => Source::Address(class, fixed),
                    Source::Local(function, local) => Source::LocalAddress(function, local),
                    _ => Source::Unknown,
                }
            }
            _ => Source::Unknown,
        })
    }

    /// The source of what lies at an address in `function`.
    pub fn source_at(&self, function: FunctionId, address: &Expr) -> Source {
        let (body, flow) = (self.function(function), self.flow(function));
        let address = flow.resolve(body, address);
        let is_parameter = |local: &LocalId| flow.is_unassigned(*local) && body.params.contains(local);
        let base = flow.resolve(body, address.base());
        match (self.class_at(function, address), base.local(), base.loaded_local().filter(is_parameter)) {
            (Class::INDIRECT, Some(local), _) => Source::Local(function, local),
            (Class::INDIRECT, _, Some(parameter)) => Source::Behind(function, parameter),
            (Class::INDIRECT, ..) => Source::Unknown,
            (class, ..) => Source::Memory(class, address.fixed_address()),
        }
    }
}

impl Copies {
    /// What is copied straight to `to`.
    pub fn to(&self, to: Source) -> impl Iterator<Item = Source> {
        // Even a place that nothing names may be written by a pointer to its object.
        let by_pointer = if let Source::Memory(class, _) = to { Some(Source::Stored(class)) } else { None };
        self.sources
            .get(&to)
            .into_iter()
            .flatten()
            .copied()
            .chain(by_pointer.filter(|own| self.sources.contains_key(own)))
    }

    /// The uses of macros whose value a local holds.
    pub fn markers(&self, local: Source) -> &[Site] {
        self.markers.get(&local).map_or(&[], Vec::as_slice)
    }

    /// `starts` and all that gets into them, as far as `follow` accepts each source and what is copied to it.
    pub fn search(&self, starts: impl IntoIterator<Item = Source>, follow: impl Fn(Source, Source) -> bool) -> Found {
        let (mut found, mut next) = (Found::from_iter(starts), 0);
        while let Some(&to) = found.get_index(next) {
            found.extend(self.to(to).filter(|&from| follow(to, from)));
            next += 1;
        }
        found
    }

    fn new(program: &Program) -> Self {
        let mut builder = Builder { program, copies: Self::default(), addressed: FxHashSet::default() };
        let mut globals: Vec<_> = program.globals.values().collect();
        globals.sort_by_key(|global| global.symbol);
        // An initial value names no local, so any function will do to read it in.
        for (global, function) in globals.into_iter().filter_map(|own| Some((own, program.function_ids().next()?))) {
            for cell in &global.cells {
                let to = Source::Memory(program.initial_class(global, cell), Some((global.symbol, cell.offset)));
                builder.store(function, to, &cell.value);
            }
        }
        program.function_ids().for_each(|function| builder.function(function));
        for function in program.function_ids() {
            let body = program.function(function);
            if program.callers(function).is_empty() || builder.addressed.contains(&body.symbol) {
                for (_, local) in input_locals(body) {
                    builder.add(Source::Local(function, local), Source::Unknown);
                    builder.add(Source::Behind(function, local), Source::Unknown);
                }
            }
        }
        builder.copies
    }
}

struct Builder<'p> {
    program: &'p Program,
    copies: Copies,
    /// The functions whose address is taken.
    addressed: FxHashSet<SymbolId>,
}

impl Builder<'_> {
    fn function(&mut self, id: FunctionId) {
        let (program, body) = (self.program, self.program.function(id));
        for block in program.flow(id).order.iter().map(|block| &body.blocks[block.index()]) {
            for instr in &block.instrs {
                match instr {
                    // The uses of such a register are read as uses of its value.
                    Instr::Store { address: Expr::Local(local), value, .. }
                        if program.flow(id).assigned_once(body, *local).is_some() =>
                    {
                        self.copy(id, Source::Local(id, *local), value)
                    }
                    Instr::Store { address, value, .. } => self.store(id, program.source_at(id, address), value),
                    Instr::Allocate(local) => self.add(Source::Local(id, *local), Source::Unknown),
                    Instr::Fill { .. } | Instr::Call(_) => {}
                }
            }
            if let Terminator::Return { value: Some(value), .. } = &block.end {
                self.store(id, Source::Result(id), value);
            }
        }
        program.calls(id).for_each(|(site, call)| self.call(site, call));
    }

    fn call(&mut self, site: Site, call: &Call) {
        let (program, caller) = (self.program, site.function);
        let result = call.result_local().map(|local| Source::Local(caller, local));
        match result {
            Some(local) if call.is_marker() => self.copies.markers.entry(local).or_default().push(site),
            Some(local) => self.add(local, Source::Returned(site)),
            None => {}
        }
        let is_unseen = !call.is_marker()
            && (program.callees(site).next().is_none() || program.callees(site).count() > program.bodies(site).count());
        if is_unseen && result.is_some() {
            self.add(Source::Returned(site), Source::Unknown);
        }
        for (index, arg) in call.args.iter().enumerate() {
            self.note_function(caller, &arg.value);
            if arg.is_writable || call.is_marker() {
                self.write(program.source_at(caller, &arg.value), Source::Left(site, index));
            }
            if arg.is_writable && is_unseen {
                self.add(Source::Left(site, index), Source::Unknown);
            }
        }
        for callee in program.bodies(site).filter(|_| !program.is_guess(site)) {
            result.into_iter().for_each(|_| self.add(Source::Returned(site), Source::Result(callee)));
            for (input, local) in input_locals(program.function(callee)) {
                let Some((_, value)) = input_exprs(call).find(|&(own, _)| own == input) else { continue };
                self.copy(caller, Source::Local(callee, local), value);
                if let (super::Input::Argument(index), true) = (input, value.is_pointer()) {
                    self.add(Source::Behind(callee, local), program.source_at(caller, value));
                    self.add(Source::Left(site, index), Source::Written(callee, local));
                }
            }
        }
        if program.is_guess(site) {
            self.add(Source::Returned(site), Source::Unknown);
        }
    }

    /// Once an address is kept somewhere, anything may be stored through it.
    fn store(&mut self, function: FunctionId, to: Source, value: &Expr) {
        self.note_function(function, value);
        self.program.source(function, value).into_iter().for_each(|from| self.write(to, from));
        if value.is_pointer() {
            self.write(self.program.source_at(function, value), Source::Unknown);
        }
    }

    fn copy(&mut self, function: FunctionId, to: Source, value: &Expr) {
        self.note_function(function, value);
        self.program.source(function, value).into_iter().for_each(|from| self.add(to, from));
    }

    fn note_function(&mut self, function: FunctionId, value: &Expr) {
        if let Some(Source::Function(symbol)) = self.program.source(function, value) {
            self.addressed.insert(symbol);
        }
    }

    /// Adds a store to what a load from `to` reads.
    fn write(&mut self, to: Source, from: Source) {
        match to {
            Source::Unknown => {}
            Source::Memory(class, None) => self.add(Source::Stored(class), from),
            Source::Memory(class, Some(_)) => {
                self.add(Source::Memory(class, None), to);
                self.add(to, from);
            }
            Source::Behind(function, parameter) => {
                self.add(to, Source::Written(function, parameter));
                self.add(Source::Written(function, parameter), from);
            }
            _ => self.add(to, from),
        }
    }

    fn add(&mut self, to: Source, from: Source) {
        self.copies.sources.entry(to).or_default().insert(from);
    }
}
