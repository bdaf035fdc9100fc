//! The call graph: the [`Target`]s of each call, the callers of each function, and its cycles.

use super::tables::{Table, Tables};
use super::{FunctionId, Program, Site, pointers};
use crate::ir::{Callee, SymbolId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// A function that a virtual or indirect call may run.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// The function.
    pub symbol: SymbolId,
    /// The values of the pointer, or the dynamic classes, that lead to it.
    pub selectors: Vec<SymbolId>,
    /// The tables of operations that hold it, if it gets into the call's field in no other way.
    pub tables: Vec<Table>,
    /// What is added to the receiver to get the function's `this`.
    pub adjustment: i64,
    /// Whether nothing but its type suggests it.
    pub is_guess: bool,
}

/// More functions than this that can all call each other are a tangle. One arises where an allocator or a dispatcher
/// can call back into everything, and few of the long ways through it can really be taken.
const TANGLE: usize = 64;
/// Unless they have no more instructions than this together, and so can all be followed.
const TANGLE_SIZE: usize = 4000;

/// The functions, grouped so that those which can call each other share a group.
#[derive(Debug, Default)]
pub struct Components {
    /// The groups, callees first.
    pub groups: Vec<Vec<FunctionId>>,
    group_of: Vec<u32>,
    /// Where each function stands in its group, in the order of a depth-first search.
    positions: Vec<u32>,
    /// The instructions of each group.
    sizes: Vec<usize>,
}

#[derive(Default)]
pub(super) struct CallGraph {
    pub unresolved: usize,
    dispatch: FxHashMap<Site, Arc<[Target]>>,
    pub tables: Tables,
    callers: Vec<Vec<Site>>,
    direct: Components,
    all: Components,
}

impl Program {
    /// What a virtual or indirect call may run. There are none for any other call.
    pub fn targets(&self, site: Site) -> &[Target] {
        self.graph.targets(site)
    }

    /// Whether nothing but their type suggests the targets of a call.
    pub fn is_guess(&self, site: Site) -> bool {
        self.targets(site).first().is_some_and(|target| target.is_guess)
    }

    /// The functions that a call may run, with or without a body.
    pub fn callees(&self, site: Site) -> impl Iterator<Item = SymbolId> {
        self.graph.callees(self, site)
    }

    /// The bodies of those that have one.
    pub fn bodies(&self, site: Site) -> impl Iterator<Item = FunctionId> {
        self.graph.bodies(self, site)
    }

    /// The calls that may run a function.
    pub fn callers(&self, function: FunctionId) -> &[Site] {
        &self.graph.callers[function.index()]
    }

    /// The cycles of direct calls.
    pub fn recursions(&self) -> &Components {
        &self.graph.direct
    }

    /// The cycles of all calls.
    pub fn cycles(&self) -> &Components {
        &self.graph.all
    }

    /// How far a call leads into a tangle: not at all if `callee` is in none, and twice as far by a dispatch.
    pub fn tangle_step(&self, site: Site, callee: FunctionId) -> u8 {
        let cycles = self.cycles();
        match self.targets(site).len() {
            _ if cycles.group(callee).len() <= TANGLE || cycles.sizes[cycles.rank(callee) as usize] <= TANGLE_SIZE => 0,
            0 | 1 => 1,
            _ if self.is_narrow(site) => 2,
            _ => 3,
        }
    }

    /// Groups the functions by the cycles of the calls that `follow` accepts.
    pub(super) fn components(&self, follow: impl Fn(Site) -> bool) -> Components {
        self.graph.components(self, follow)
    }
}

impl Components {
    /// The group of a function.
    pub fn group(&self, function: FunctionId) -> &[FunctionId] {
        &self.groups[self.group_of[function.index()] as usize]
    }

    /// The position of a function's group.
    pub fn rank(&self, function: FunctionId) -> u32 {
        self.group_of[function.index()]
    }

    /// Whether a call from `caller` to `callee` closes a cycle. Each cycle has at least one such call.
    pub fn goes_back(&self, caller: FunctionId, callee: FunctionId) -> bool {
        self.together(caller, callee) && self.positions[callee.index()] <= self.positions[caller.index()]
    }

    /// Whether two functions share a group.
    pub fn together(&self, a: FunctionId, b: FunctionId) -> bool {
        self.group_of[a.index()] == self.group_of[b.index()]
    }
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let mut graph = CallGraph { callers: vec![Vec::new(); program.functions.len()], ..CallGraph::default() };
        let mut pointers = pointers::Resolver::new(program);
        let mut overrides = FxHashMap::default();
        for (site, call) in program.function_ids().flat_map(|function| program.calls(function)) {
            let targets: Option<Arc<[Target]>> = match &call.callee {
                Callee::Indirect { pointer, shape, .. } => Some(pointers.targets(site.function, pointer, *shape)),
                &Callee::Virtual { method, class } => {
                    let known = overrides.entry((method, class));
                    Some(Arc::clone(known.or_insert_with(|| program.classes.targets(program, method, class).into())))
                }
                Callee::Direct(_) | Callee::Macro(_) => None,
            };
            if let Some(targets) = targets {
                graph.unresolved += usize::from(targets.is_empty());
                graph.dispatch.insert(site, targets);
            }
            let bodies: SmallVec<[FunctionId; 2]> = graph.bodies(program, site).collect();
            bodies.into_iter().for_each(|callee| graph.callers[callee.index()].push(site));
        }
        graph.tables = pointers.into_tables();
        graph.direct = graph.components(program, |site| !graph.dispatch.contains_key(&site));
        graph.all = graph.components(program, |_| true);
        graph
    }

    fn targets(&self, site: Site) -> &[Target] {
        self.dispatch.get(&site).map_or(&[], |targets| targets)
    }

    fn callees(&self, program: &Program, site: Site) -> impl Iterator<Item = SymbolId> {
        let (direct, dispatched) = match program.call(site).callee {
            Callee::Direct(symbol) => (Some(symbol), &[][..]),
            _ => (None, self.targets(site)),
        };
        direct.into_iter().chain(dispatched.iter().map(|target| target.symbol))
    }

    fn bodies(&self, program: &Program, site: Site) -> impl Iterator<Item = FunctionId> {
        self.callees(program, site).filter_map(move |symbol| program.definition(symbol, site.function))
    }

    fn components(&self, program: &Program, follow: impl Fn(Site) -> bool) -> Components {
        let count = program.functions.len();
        let mut edges = vec![Vec::new(); count];
        for (callee, sites) in self.callers.iter().enumerate() {
            sites.iter().filter(|&&site| follow(site)).for_each(|site| edges[site.function.index()].push(callee));
        }
        let mut components =
            Components { group_of: vec![0; count], positions: vec![0; count], ..Components::default() };
        for group in strong_components(count, 0..count, |node| edges[node].iter().copied()) {
            group.iter().for_each(|&node| components.group_of[node] = components.groups.len() as u32);
            group.iter().zip(0..).for_each(|(&node, position)| components.positions[node] = position);
            components.sizes.push(group.iter().map(|&node| program.flows[node].size).sum());
            components.groups.push(group.into_iter().map(|node| FunctionId(node as u32)).collect());
        }
        components
    }
}

/// Tarjan's algorithm, without recursion. A component comes after all that it reaches, and starts with the node by
/// which it was entered: loop heads depend on that, and graph crates do not promise it.
pub(super) fn strong_components<I: Iterator<Item = usize>>(
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    edges: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX;
    const DONE: usize = usize::MAX - 1;
    // A node's number is its height on the stack, and `low` the least number that it reaches.
    let mut low = vec![UNSEEN; count];
    let (mut stack, mut components) = (Vec::new(), Vec::new());
    for start in starts {
        let mut descent: Vec<(usize, usize, I)> = Vec::new();
        let mut next = Some(start).filter(|&start| low[start] == UNSEEN);
        loop {
            if let Some(node) = next.take() {
                low[node] = stack.len();
                descent.push((node, stack.len(), edges(node)));
                stack.push(node);
            }
            let Some((node, height, rest)) = descent.last_mut() else { break };
            let (node, height) = (*node, *height);
            match rest.next() {
                Some(target) if low[target] == UNSEEN => next = Some(target),
                Some(target) => low[node] = low[node].min(low[target]),
                None => {
                    descent.pop();
                    if low[node] == height {
                        let component = stack.split_off(height);
                        component.iter().for_each(|&member| low[member] = DONE);
                        components.push(component);
                    } else if let Some(&(parent, ..)) = descent.last() {
                        low[parent] = low[parent].min(low[node]);
                    }
                }
            }
        }
    }
    components
}
