//! [`Builds`] makes one function of the bodies that a file gives when it is compiled with several sets of flags.
//!
//! That function begins with a choice of the build, by a constant whose value is not known. So every body has all the
//! callers, and a path stays within one build. Files whose builds differ by the same flags share the constant.

use crate::ir::{
    BinaryOp, Block, BlockId, Condition, Destination, Expr, FileId, Function, Instr, LocalId, Scalar, SymbolId,
    Terminator,
};
use crate::program::FunctionId;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The builds that have been linked so far.
#[derive(Default)]
pub struct Builds {
    /// The flags of each build of a main file.
    flags: FxHashMap<FileId, Vec<Vec<String>>>,
    /// The first body that a main file gave to a symbol, and the number of that build.
    first: FxHashMap<(SymbolId, FileId), (FunctionId, usize)>,
    /// The bodies of the functions that several builds define.
    bodies: IndexMap<(FunctionId, FileId), Vec<Body>, FxBuildHasher>,
}

/// One main file with one set of flags.
#[derive(Clone, Copy, Default)]
pub struct Build {
    pub file: FileId,
    number: usize,
}

struct Body {
    /// None for the first, which is in the program already.
    function: Option<Function>,
    builds: Vec<usize>,
}

const NUMBER: Scalar = Scalar::Int { bits: 32, signed: false };

impl Builds {
    pub fn add(&mut self, file: FileId, flags: Vec<String>) -> Build {
        let known = self.flags.entry(file).or_default();
        let number = known.iter().position(|own| *own == flags).unwrap_or_else(|| {
            known.push(flags);
            known.len() - 1
        });
        Build { file, number }
    }

    /// Notes a function that has been added to the program.
    pub fn note(&mut self, build: Build, symbol: SymbolId, id: FunctionId) {
        self.first.entry((symbol, build.file)).or_insert((id, build.number));
    }

    /// Keeps a body of a function that another build of its file has defined alike. Any other is handed back.
    pub fn absorb(&mut self, build: Build, function: Function, functions: &[Function]) -> Option<Function> {
        let found = self.first.get(&(function.symbol, build.file));
        let fits = |&&(id, number): &&(FunctionId, usize)| {
            number != build.number && is_called_alike(&functions[id.index()], &function)
        };
        let Some(&(id, number)) = found.filter(fits) else { return Some(function) };
        let bodies =
            self.bodies.entry((id, build.file)).or_insert_with(|| vec![Body { function: None, builds: vec![number] }]);
        match bodies.iter_mut().find(|body| *body.function.as_ref().unwrap_or(&functions[id.index()]) == function) {
            Some(equal) => equal.builds.push(build.number),
            None => bodies.push(Body { function: Some(function), builds: vec![build.number] }),
        }
        None
    }

    /// Joins the bodies. `constant` gives the unknown constant of a name.
    pub fn finish(self, functions: &mut [Function], mut constant: impl FnMut(String) -> SymbolId) {
        for ((id, file), bodies) in self.bodies.into_iter().filter(|(_, bodies)| bodies.len() > 1) {
            let names = names(&self.flags[&file]);
            let mut sorted = names.clone();
            sorted.sort();
            let address = Expr::Global(constant(format!("the build ({})", sorted.join(" | "))));
            let chosen = Expr::Load { address: Box::new(address), scalar: NUMBER, volatile: false };
            let is_chosen = |build: &usize| {
                let rank = sorted.partition_point(|name| *name < names[*build]);
                binary(BinaryOp::Eq, chosen.clone(), Expr::Int(rank as i128))
            };
            let whole = &mut functions[id.index()];
            let first = whole.clone();
            // The first blocks choose, and the last body takes the builds that are left.
            let choices = bodies.len() - 1;
            whole.blocks = vec![Block { instrs: Vec::new(), end: Terminator::Halt }; choices];
            whole.unknown_constructs.clear();
            let mut tests = Vec::new();
            for Body { function, builds } in bodies {
                let entry = append(whole, function.unwrap_or_else(|| first.clone()));
                let value = builds.iter().map(is_chosen).reduce(|one, other| binary(BinaryOp::Or, one, other));
                let text = builds.iter().map(|&build| names[build].as_str()).collect::<Vec<_>>().join(" or ");
                tests.push((
                    value.unwrap_or(Expr::Int(0)),
                    entry,
                    Condition::new(whole.place, format!("built {text}")),
                ));
            }
            let last = tests[choices].1;
            for (index, (value, then, condition)) in tests.into_iter().take(choices).enumerate() {
                let otherwise = if index + 1 < choices { BlockId::new(index + 1) } else { last };
                whole.blocks[index].end = Terminator::Branch { value, then, otherwise, condition };
            }
        }
    }
}

/// What tells each build from the others. No two names are equal.
fn names(builds: &[Vec<String>]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (number, flags) in builds.iter().enumerate() {
        let own = flags.iter().filter(|flag| !builds.iter().all(|other| other.contains(flag)));
        let own = own.map(String::as_str).collect::<Vec<_>>().join(" ");
        let name = format!("with {}", if own.is_empty() { "no further flags" } else { &own });
        names.push(if names.contains(&name) { format!("{name} (entry {})", number + 1) } else { name });
    }
    names
}

fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    Expr::Binary { op, operands: Box::new((left, right)), scalar: NUMBER }
}

/// The locals that a call fills.
fn inputs(function: &Function) -> impl Iterator<Item = LocalId> {
    function.this.iter().chain(&function.params).chain(&function.result_address).copied()
}

fn is_called_alike(one: &Function, other: &Function) -> bool {
    let form = |function: &Function| {
        let locals = inputs(function).map(|local| &function.locals[local.index()]);
        let types: Vec<_> = locals.map(|local| (local.scalar, local.reference)).collect();
        (function.weak, function.this.is_some(), function.params.len(), types)
    };
    form(one) == form(other)
}

/// Adds the blocks and locals of `part` to `whole`, whose parameters it then uses. Gives its entry.
fn append(whole: &mut Function, mut part: Function) -> BlockId {
    let mut locals: Vec<_> = (0..part.locals.len()).map(|index| LocalId::new(whole.locals.len() + index)).collect();
    inputs(&part).zip(inputs(whole)).for_each(|(own, shared)| locals[own.index()] = shared);
    let entry = BlockId::new(whole.blocks.len());
    for block in &mut part.blocks {
        let mut open = Vec::from_iter(block.end.operands_mut());
        open.extend(block.instrs.iter_mut().flat_map(Instr::operands_mut));
        while let Some(expr) = open.pop() {
            match expr {
                Expr::Local(local) => *local = locals[local.index()],
                _ => open.extend(expr.operands_mut()),
            }
        }
        for instr in &mut block.instrs {
            match instr {
                Instr::Allocate(local) => *local = locals[local.index()],
                Instr::Call(call) => {
                    if let Destination::Scalar(local) = &mut call.result {
                        *local = locals[local.index()];
                    }
                }
                Instr::Store { .. } | Instr::Fill { .. } => {}
            }
        }
        block.successors_mut().into_iter().for_each(|target| target.0 += entry.0);
    }
    whole.locals.extend(part.locals);
    whole.blocks.extend(part.blocks);
    whole.unknown_constructs.extend(part.unknown_constructs);
    entry
}
