//! The whole [`Program`]: all units linked, with its call graph and what each function can write, throw and halt.
//!
//! Nothing here depends on a rule, only on the run's declarations, so it is worked out once and shared by all rules and threads.

mod allocators;
mod classes;
mod contexts;
mod copies;
mod declared;
mod dereferences;
mod effects;
mod errno;
mod families;
mod flow;
mod graph;
mod inputs;
mod leaks;
mod likeness;
mod link;
mod loans;
mod memory;
mod names;
mod pointers;
mod repeatable;
mod results;
mod sharing;
mod tables;

pub use contexts::Evidence;
pub use copies::{Found, Source};
pub use declared::{DeclaredCall, is_number, operand};
pub use effects::Effects;
pub use families::Family;
pub use flow::{Flow, Loop, Use};
pub use graph::Target;
pub use inputs::{Input, input_exprs, input_locals};
pub use likeness::Likeness;
pub use link::Linker;
pub use loans::Lent;
pub use memory::{Class, ClassSet};
pub use names::Namer;
pub use repeatable::Repeats;
pub use results::{FIRST_ERROR_CODE, hull};
pub use sharing::{Callers, Rivals};
pub use tables::Table;

use crate::ir::{self, BlockId, Call, Callee, Function, Place, Signature, SymbolId, SymbolKind};
use crate::spec::Operation;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeSet;
use std::sync::OnceLock;

/// All checked code.
#[derive(Default)]
pub struct Program {
    /// The files that places refer to.
    pub files: Vec<ir::File>,
    /// The functions, variables, types and macros.
    pub symbols: Vec<ir::Symbol>,
    /// The fields.
    pub fields: Vec<ir::Field>,
    /// The functions that have a body.
    pub functions: Vec<Function>,
    /// The values of the constants that rules name.
    pub constants: FxHashMap<String, i128>,
    /// The further names of a symbol: the object-like macros that stand for it, and what it is an `alias` of.
    aliases: BTreeSet<(SymbolId, Box<str>)>,
    /// The indirect calls with no known target.
    pub unresolved_calls: usize,
    /// The constructs that the front end did not understand.
    pub unknown_constructs: usize,
    /// Where addresses go.
    pub leaks: leaks::Leaks,
    /// For each field, the one that stands for all its twins.
    first_twins: Vec<ir::FieldId>,
    /// The number of the unit that each function came from.
    units: Vec<u32>,
    definitions: Vec<SmallVec<[FunctionId; 1]>>,
    globals: FxHashMap<SymbolId, ir::Global>,
    classes: classes::Hierarchy,
    /// For each type that is thrown, itself and its bases.
    thrown: FxHashMap<SymbolId, Vec<SymbolId>>,
    declared: declared::Declared,
    flows: Vec<Flow>,
    memory: memory::Layout,
    graph: graph::CallGraph,
    effects: Vec<Effects>,
    mentions: Vec<ir::Mention>,
    copies: OnceLock<copies::Copies>,
    contexts: contexts::Known,
    families: OnceLock<families::Families>,
    callback_writes: OnceLock<ClassSet>,
    sharing: OnceLock<sharing::Sharing>,
    loans: OnceLock<Vec<loans::Loans>>,
    /// The temporaries that hold the address of `errno`, in the functions that read it only after a failure.
    errno_addresses: FxHashSet<(FunctionId, ir::LocalId)>,
}

/// An index into [`Program::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(u32);

/// One instruction of one function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    /// The function.
    pub function: FunctionId,
    /// The block.
    pub block: BlockId,
    /// The position in the block.
    pub index: u32,
}

impl FunctionId {
    /// The position in [`Program::functions`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Program {
    /// Every function with a body.
    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    /// A function's body.
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    /// The shape of a function's control flow.
    pub fn flow(&self, id: FunctionId) -> &Flow {
        &self.flows[id.index()]
    }

    /// What a function and its callees can do.
    pub fn effects(&self, id: FunctionId) -> &Effects {
        &self.effects[id.index()]
    }

    /// A symbol's qualified name.
    pub fn name(&self, symbol: SymbolId) -> &str {
        &self.symbols[symbol.index()].name
    }

    /// A function's qualified name.
    pub fn function_name(&self, id: FunctionId) -> &str {
        self.name(self.function(id).symbol)
    }

    /// What the declaration of a function tells.
    pub fn signature(&self, symbol: SymbolId) -> Option<&Signature> {
        if let SymbolKind::Function(signature) = &self.symbols[symbol.index()].kind { Some(signature) } else { None }
    }

    /// The file that a place lies in.
    pub fn file(&self, place: Place) -> &ir::File {
        &self.files[place.file.index()]
    }

    /// The call at `site`, which must be one.
    pub fn call(&self, site: Site) -> &Call {
        let instr = &self.function(site.function).blocks[site.block.index()].instrs[site.index as usize];
        instr.call().expect("sites of calls come from the program's own lists")
    }

    /// Where a call stands among those of its function, in the order in which they are walked.
    pub fn order(&self, site: Site) -> (usize, u32) {
        (self.flow(site.function).position(site.block), site.index)
    }

    /// Whether a call is `first` or `last`, or stands between them. All are of one function.
    pub fn lies_between(&self, site: Site, first: Site, last: Site) -> bool {
        (self.order(first)..=self.order(last)).contains(&self.order(site))
    }

    /// The names by which a rule can speak of a function or macro: its own, those of the methods that it overrides,
    /// those of the macros that stand for it, and that of which it is an `alias`.
    pub fn names_of(&self, symbol: SymbolId) -> impl Iterator<Item = &str> {
        let aliases = self.aliases.range((symbol, Box::default())..).take_while(move |(own, _)| *own == symbol);
        self.overridden(symbol).into_iter().map(|id| self.name(id)).chain(aliases.map(|(_, alias)| &**alias))
    }

    /// The variables with static storage that `name` may mean. It may leave out leading namespaces and classes.
    pub fn variables_named(&self, name: &str) -> impl Iterator<Item = SymbolId> {
        let is_meant = move |symbol: &ir::Symbol| {
            let scope = symbol.name.strip_suffix(name).filter(|_| symbol.kind == SymbolKind::Variable);
            scope.is_some_and(|scope| scope.is_empty() || scope.ends_with("::"))
        };
        self.symbols
            .iter()
            .enumerate()
            .filter(move |(_, symbol)| is_meant(symbol))
            .map(|(index, _)| SymbolId::new(index))
    }

    /// Whether a symbol stands for stores, or else for calls.
    pub fn operation(&self, symbol: SymbolId) -> Operation {
        if self.symbols[symbol.index()].kind == SymbolKind::Store { Operation::Store } else { Operation::Call }
    }

    /// The calls that a function can reach from its entry, markers included.
    pub fn calls(&self, function: FunctionId) -> impl Iterator<Item = (Site, &Call)> {
        self.flow(function).order.iter().flat_map(move |&block| {
            let instrs = self.function(function).blocks[block.index()].instrs.iter().zip(0..);
            instrs.filter_map(move |(instr, index)| Some((Site { function, block, index }, instr.call()?)))
        })
    }

    /// The body that a call of `symbol` from `caller` runs. A tree may hold several programs or ports that define one
    /// name: the caller's own unit then wins, and after it the nearest folder.
    pub fn definition(&self, symbol: SymbolId, caller: FunctionId) -> Option<FunctionId> {
        let all = &self.definitions[symbol.index()];
        if all.len() < 2 {
            return all.first().copied();
        }
        let path = |id: FunctionId| self.file(self.function(id).place).path.components();
        all.iter().rev().copied().max_by_key(|&id| {
            let shared = path(id).zip(path(caller)).take_while(|(a, b)| a == b).count();
            (!self.function(id).weak, self.units[id.index()] == self.units[caller.index()], shared)
        })
    }

    /// Whether code outside the run may supply another body than `callee` for a direct call in `caller`.
    pub fn may_be_replaced(&self, callee: FunctionId, caller: FunctionId) -> bool {
        let body = self.function(callee);
        let strong = self.definitions[body.symbol.index()].iter().filter(|&&own| !self.function(own).weak);
        let has_rival = strong.into_iter().any(|&own| self.function(own).place != body.place);
        body.weak || has_rival && self.units[callee.index()] != self.units[caller.index()]
    }

    /// Whether a call can throw even if it runs no analysed code.
    pub fn declared_to_throw(&self, call: &Call) -> bool {
        match call.callee {
            Callee::Direct(symbol) | Callee::Virtual { method: symbol, .. } => {
                self.signature(symbol).is_some_and(|signature| signature.may_throw)
            }
            Callee::Indirect { may_throw, .. } => may_throw,
            Callee::Macro(_) => false,
        }
    }

    /// Whether a handler for `caught` takes an exception of type `thrown`.
    pub fn catches(&self, caught: SymbolId, thrown: SymbolId) -> bool {
        self.thrown.get(&thrown).is_some_and(|types| types.contains(&caught))
    }

    /// Works out all that follows from the code, anew if that has changed.
    fn analyse(&mut self) {
        (self.families, self.callback_writes, self.sharing, self.loans) = Default::default();
        for block in self.functions.iter().flat_map(|function| &function.blocks) {
            if let ir::Terminator::Throw { types, .. } = &block.end {
                self.thrown.extend(types.first().map(|&thrown| (thrown, types.clone())));
            }
        }
        self.unknown_constructs = self.functions.iter().map(|function| function.unknown_constructs.len()).sum();
        self.flows = self.functions.iter().map(Flow::new).collect();
        self.memory = memory::Layout::new(self);
        self.graph = graph::CallGraph::new(self);
        self.unresolved_calls = self.graph.unresolved;
        self.effects = effects::of_all(self);
        self.leaks = leaks::Leaks::new(self);
    }
}
