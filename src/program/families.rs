//! Sorts the fields and globals that hold pointers into [`Family`]s: those between which the code copies one.
//!
//! Where locks are handles, as in most RTOSes, any pointer could be any lock. But a queue's and a timer's are only
//! the same if some assignment makes them so.

use super::memory::named_class;
use super::{Class, FunctionId, Program, Site, input_exprs, input_locals};
use crate::ir::{Call, Expr, Instr, LocalId, Scalar, Terminator};
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The most variables that a result is traced through to show that it is new.
const FRESH_LIMIT: usize = 32;

/// Some fields and globals that may hold the same pointer, which no others do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Family(pub u32);

/// The family of each class that is assigned; none if its pointers can come from anywhere.
pub(super) type Families = FxHashMap<Class, Option<Family>>;

/// Somewhere that a pointer can come from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Memory(Class),
    AddressOf(Class),
    Register(FunctionId, LocalId),
    Result(FunctionId),
    /// Memory behind a bare pointer, or arithmetic.
    Anywhere,
}

/// What is copied to each place.
struct Copies<'p> {
    program: &'p Program,
    sources: FxHashMap<Origin, Vec<Origin>>,
}

impl Program {
    /// The family of a field or global, unless its pointers can come from anywhere.
    pub fn family(&self, class: Class) -> Option<Family> {
        let assigned = self.families.get_or_init(|| Copies::new(self).families()).get(&class);
        assigned.copied().unwrap_or(Some(Family(class.0))).filter(|_| class != Class::INDIRECT)
    }
}

impl<'p> Copies<'p> {
    fn new(program: &'p Program) -> Self {
        let mut copies = Self { program, sources: FxHashMap::default() };
        for global in program.globals.values() {
            for cell in &global.cells {
                let class = program.initial_class(global, cell);
                copies.add(Origin::Memory(class), named_class(program, &cell.value).map(Origin::AddressOf));
            }
        }
        for id in program.function_ids() {
            for block in &program.function(id).blocks {
                for instr in &block.instrs {
                    if let Instr::Store { address, value, scalar: Scalar::Pointer } = instr {
                        copies.add(copies.place(id, address), copies.value(id, value));
                    }
                }
                if let Terminator::Return { value: Some(value), .. } = &block.end {
                    copies.add(Origin::Result(id), copies.value(id, value));
                }
            }
            program.calls(id).for_each(|(site, call)| copies.add_call(site, call));
        }
        copies
    }

    fn add_call(&mut self, site: Site, call: &Call) {
        let program = self.program;
        for callee in program.bodies(site) {
            for (input, param) in input_locals(program.function(callee)) {
                let value = input_exprs(call).find(|&(own, _)| own == input);
                self.add(
                    Origin::Register(callee, param),
                    value.and_then(|(_, value)| self.value(site.function, value)),
                );
            }
            if let Some(result) = call.result_local() {
                self.add(Origin::Register(site.function, result), Some(Origin::Result(callee)));
            }
            // The callee can put anything there.
            for arg in &call.args {
                if let (true, Some(class)) = (arg.passing.lends_scalars(), named_class(program, &arg.value)) {
                    self.add(Origin::Memory(class), Some(Origin::Anywhere));
                }
            }
        }
    }

    fn add(&mut self, to: Origin, from: Option<Origin>) {
        from.into_iter().for_each(|from| self.sources.entry(to).or_default().push(from));
    }

    fn place(&self, function: FunctionId, address: &Expr) -> Origin {
        match (self.program.flow(function).register_at(address), self.program.class_at(function, address)) {
            (Some(register), _) => Origin::Register(function, register),
            (None, Class::INDIRECT) => Origin::Anywhere,
            (None, class) => Origin::Memory(class),
        }
    }

    fn value(&self, function: FunctionId, value: &Expr) -> Option<Origin> {
        match value {
            Expr::Load { address, scalar: Scalar::Pointer, .. } => Some(self.place(function, address)),
            Expr::Convert { from: Scalar::Pointer, value, .. } => self.value(function, value),
            _ if value.is_pointer() => {
                Some(named_class(self.program, value).map_or(Origin::Anywhere, Origin::AddressOf))
            }
            _ => None,
        }
    }

    /// Joins each class with all that flows into it. So a helper that only uses its argument joins nothing.
    fn families(&self) -> Families {
        let mut classes: Vec<Class> = self
            .sources
            .keys()
            .filter_map(|to| if let Origin::Memory(class) = to { Some(*class) } else { None })
            .collect();
        classes.sort_unstable();
        let mut origins = IndexSet::<_, FxBuildHasher>::from_iter([Origin::Anywhere]);
        origins.extend(classes.into_iter().map(Origin::Memory));
        let (mut edges, mut next) = (Vec::new(), 1);
        while let Some(to) = origins.get_index(next) {
            let sources = self.sources.get(to).into_iter().flatten().filter(|&&from| !self.is_fresh(from));
            edges.extend(sources.map(|&from| (next, origins.insert_full(from).0)));
            next += 1;
        }
        let mut joined = UnionFind::new(origins.len());
        edges.into_iter().for_each(|(to, from)| _ = joined.union(to, from));
        let (mut by_root, mut families) = (FxHashMap::from_iter([(joined.find(0), None)]), Families::default());
        for (index, origin) in origins.iter().enumerate() {
            if let Origin::Memory(class) = *origin {
                families.insert(class, *by_root.entry(joined.find(index)).or_insert(Some(Family(class.0))));
            }
        }
        families
    }

    /// Whether `origin` is the result of a function that makes a new object at each call.
    fn is_fresh(&self, origin: Origin) -> bool {
        let mut traced = IndexSet::<_, FxBuildHasher>::from_iter([origin]);
        let is_own = |origin: &Origin| match *origin {
            Origin::Register(id, local) => !self.program.flow(id).is_unassigned(local),
            _ => matches!(origin, Origin::Result(_)),
        };
        for next in (0..FRESH_LIMIT).filter(|_| matches!(origin, Origin::Result(_))) {
            match traced.get_index(next) {
                None => return true,
                Some(own) if is_own(own) => traced.extend(self.sources.get(own).into_iter().flatten()),
                Some(_) => break,
            }
        }
        false
    }
}
