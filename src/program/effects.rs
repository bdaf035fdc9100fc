//! The [`Effects`] of each function with its callees: what it reads and writes, and how it can end.

use super::results::{self, Bounds};
use super::{Class, ClassSet, FunctionId, Program, Site};
use crate::ir::{Call, Callee, Expr, Instr, Terminator, ThreadEnd};
use smallvec::SmallVec;
use std::sync::Arc;

/// A call with more targets than this adds none of their reads and writes. Such lists come from a match by type, and
/// would make every function seem to write everything.
pub(super) const WIDEST_DISPATCH: usize = 8;
/// The greatest weight of a small function.
const SMALL: u32 = 200;
/// The greatest extent of a modest function.
const MODEST: u32 = 20_000;
/// The weight of a call that is not walked in place.
const CALL: u32 = 4;

/// What running a function can do.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// The memory outside its own frame that it may read.
    pub reads: Arc<ClassSet>,
    /// The memory outside its own frame that it may write.
    pub writes: Arc<ClassSet>,
    /// Whether it can return.
    pub returns: bool,
    /// What it can return.
    pub result: Option<Bounds>,
    /// Whether a call in it gives a block of zeros: an allocator's, or one that the callee has and may return.
    pub has_zeros: bool,
    /// Whether it can halt or loop for ever.
    pub stops: bool,
    /// Whether a `throw` in analysed code can leave it.
    pub throws: bool,
    /// The ways in which it can end its thread.
    pub thread_ends: SmallVec<[ThreadEnd; 2]>,
    /// Whether an exception from a function with no body can leave it.
    pub passes_exceptions: bool,
    /// Whether it can run inside a caller's `try`.
    pub under_try: bool,
    /// About how many steps it takes to walk it, with its small callees.
    pub weight: u32,
    /// The instructions of all that it can run. A callee counts once for each of its callers.
    extent: u32,
}

impl Effects {
    /// Whether it is cheaper to walk the function at each call than to share a summary of it.
    pub fn is_small(&self) -> bool {
        self.weight <= SMALL
    }

    /// Whether there is so little code below it that all of that can be followed.
    pub fn is_modest(&self) -> bool {
        self.extent <= MODEST
    }
}

impl Program {
    /// Whether a call has few enough targets for their reads and writes to count.
    pub fn is_narrow(&self, site: Site) -> bool {
        self.targets(site).len() <= WIDEST_DISPATCH
    }
}

pub(super) fn of_all(program: &Program) -> Vec<Effects> {
    let mut all = vec![Effects::default(); program.functions.len()];
    let narrow = |site| program.is_narrow(site);
    for group in &program.components(narrow).groups {
        let (mut reads, mut writes) = (ClassSet::new(), ClassSet::new());
        let mut callees = Vec::new();
        for &function in group {
            // A callee in the same group has no effects yet.
            let writes_through =
                |callee: FunctionId| group.contains(&callee) || all[callee.index()].writes.contains(Class::INDIRECT.0);
            add_own_accesses(program, function, writes_through, &mut reads, &mut writes);
            let sites = program.calls(function).filter(|&(site, _)| narrow(site));
            callees.extend(sites.flat_map(|(site, _)| bodies(program, site)).flatten());
        }
        callees.sort_unstable();
        callees.dedup();
        let reads = union(reads, callees.iter().map(|callee| &all[callee.index()].reads));
        let writes = union(writes, callees.iter().map(|callee| &all[callee.index()].writes));
        let sizes = group.iter().map(|&function| program.flow(function).size as u32);
        let extent = sizes.chain(callees.iter().map(|callee| all[callee.index()].extent)).fold(0, u32::saturating_add);
        for function in group {
            all[function.index()].extent = extent;
            (all[function.index()].reads, all[function.index()].writes) = (reads.clone(), writes.clone());
        }
    }
    find_endings(program, &mut all);
    find_try_blocks(program, &mut all);
    all.iter_mut().zip(results::of_all(program)).for_each(|(effects, result)| effects.result = result);
    for &function in program.recursions().groups.iter().flatten() {
        all[function.index()].weight = weight(program, function, &all);
    }
    find_thread_ends(program, &mut all);
    all
}

/// Sets [`Effects::has_zeros`], which rests on the declarations.
pub(super) fn find_zeros(program: &mut Program) {
    for function in program.recursions().groups.concat() {
        let has_zeros = program.calls(function).any(|(site, call)| {
            program.allocates_zeros(site)
                || call.result_local().is_some() && program.bodies(site).any(|own| program.effects(own).has_zeros)
        });
        program.effects[function.index()].has_zeros = has_zeros;
    }
}

/// The end of a thread leaves every caller, whatever that catches or promises.
fn find_thread_ends(program: &Program, all: &mut [Effects]) {
    let mut open = Vec::new();
    for id in program.function_ids() {
        let ends = program.flow(id).order.iter().map(|block| &program.function(id).blocks[block.index()].end);
        open.extend(
            ends.filter_map(|end| if let Terminator::Exit { how, .. } = *end { Some((id, how)) } else { None }),
        );
    }
    while let Some((function, how)) = open.pop() {
        if !all[function.index()].thread_ends.contains(&how) {
            all[function.index()].thread_ends.push(how);
            let callers = program.callers(function).iter().filter(|&&site| !program.is_guess(site));
            open.extend(callers.map(|site| (site.function, how)));
        }
    }
}

/// The body of each function that a call may run; none where there is no body or no known target.
fn bodies(program: &Program, site: Site) -> Vec<Option<FunctionId>> {
    let bodies: Vec<_> = program.callees(site).map(|symbol| program.definition(symbol, site.function)).collect();
    if bodies.is_empty() { vec![None] } else { bodies }
}

/// Shares a callee's set where nothing is added to it, as in most large ones.
fn union<'a>(mut own: ClassSet, callees: impl Iterator<Item = &'a Arc<ClassSet>>) -> Arc<ClassSet> {
    let mut sets: Vec<&Arc<ClassSet>> = callees.collect();
    sets.sort_by_key(|set| (set.len(), Arc::as_ptr(set)));
    sets.dedup_by_key(|set| Arc::as_ptr(set));
    sets.iter().for_each(|set| own |= &***set);
    match sets.last() {
        Some(&largest) if largest.len() == own.len() => largest.clone(),
        _ => Arc::new(own),
    }
}

/// A scalar whose address is handed on counts as written, unless the callee never `writes_through` a bare pointer.
fn add_own_accesses(
    program: &Program,
    function: FunctionId,
    writes_through: impl Fn(FunctionId) -> bool,
    reads: &mut ClassSet,
    writes: &mut ClassSet,
) {
    let add = |set: &mut ClassSet, address: &Expr| {
        if address.base().local().is_none() {
            program.add_class(set, program.class_at(function, address));
        }
    };
    for block in &program.function(function).blocks {
        for root in block.exprs() {
            root.walk(&mut |expr| {
                if let Expr::Load { address, .. } = expr {
                    add(reads, address);
                }
            });
        }
        for instr in &block.instrs {
            match instr {
                Instr::Store { address, .. } => add(writes, address),
                Instr::Fill { address, records, .. } if address.base().local().is_none() => {
                    writes.insert(Class::INDIRECT.0);
                    add(writes, address);
                    records.iter().filter_map(|record| program.fields_of(record)).for_each(|fields| *writes |= fields);
                }
                Instr::Call(call) if !call.is_marker() => {
                    if matches!(call.callee, Callee::Virtual { .. }) {
                        reads.insert(program.class_tag().0);
                    }
                    let may_write = || match call.callee {
                        Callee::Direct(symbol) => program.definition(symbol, function).is_none_or(&writes_through),
                        _ => true,
                    };
                    let handed = call.args.iter().filter(|arg| arg.passing.lends_scalars() && may_write());
                    handed.for_each(|arg| add(writes, &arg.value));
                }
                _ => {}
            }
        }
    }
}

/// The least solution: a function returns, stops or throws only once a path shows that it can.
fn find_endings(program: &Program, all: &mut [Effects]) {
    let mut queue: std::collections::VecDeque<FunctionId> = program.cycles().groups.iter().flatten().copied().collect();
    let mut queued = vec![true; all.len()];
    while let Some(function) = queue.pop_front() {
        queued[function.index()] = false;
        let flags = |effects: &Effects| (effects.returns, effects.stops, effects.throws, effects.passes_exceptions);
        let new = endings(program, function, all);
        if flags(&new) != flags(&all[function.index()]) {
            all[function.index()] = new;
            let callers = program.callers(function).iter().map(|site| site.function);
            queue.extend(callers.filter(|caller| !std::mem::replace(&mut queued[caller.index()], true)));
        }
    }
}

fn endings(program: &Program, id: FunctionId, all: &[Effects]) -> Effects {
    let (function, flow) = (program.function(id), program.flow(id));
    let mut effects = all[id.index()].clone();
    let (mut throws, mut passes, mut leaves) = (false, false, false);
    let mut reached = vec![false; function.blocks.len()];
    let mut open: Vec<_> = flow.order.first().copied().into_iter().collect();
    while let Some(block) = open.pop() {
        if std::mem::replace(&mut reached[block.index()], true) {
            continue;
        }
        let body = &function.blocks[block.index()];
        let mut calls = body.instrs.iter().zip(0..).filter_map(|(instr, index)| Some((instr.call()?, index)));
        let goes_on = calls.all(|(call, index): (&Call, u32)| {
            let bodies = bodies(program, Site { function: id, block, index });
            let known = || bodies.iter().flatten().map(|callee| &all[callee.index()]);
            let from_unknown = bodies.contains(&None) && program.declared_to_throw(call)
                || known().any(|callee| callee.passes_exceptions);
            let from_known = known().any(|callee| callee.throws);
            (throws, passes) = (throws || from_known, passes || from_unknown);
            if from_known || from_unknown {
                leaves |= call.unwind.is_none();
                open.extend(call.unwind);
            }
            effects.stops |= known().any(|callee| callee.stops);
            // A list of targets may be incomplete, so only a direct call is trusted not to return.
            !matches!(call.callee, Callee::Direct(_)) || known().all(|callee| callee.returns)
        });
        if goes_on {
            open.extend(body.end.targets());
            match body.end {
                Terminator::Return { .. } => effects.returns = true,
                Terminator::Halt => effects.stops = true,
                Terminator::Resume => leaves = true,
                Terminator::Throw { unwind, .. } => (throws, leaves) = (true, leaves || unwind.is_none()),
                _ => {}
            }
        }
    }
    effects.stops |= flow.loops.iter().any(|cycle| cycle.endless);
    leaves &= program.signature(function.symbol).is_some_and(|signature| signature.may_throw);
    effects.throws |= leaves && throws;
    effects.passes_exceptions |= leaves && passes;
    effects
}

fn find_try_blocks(program: &Program, all: &mut [Effects]) {
    let calls = program.function_ids().flat_map(|function| program.calls(function));
    let mut open: Vec<Site> = calls.filter(|(_, call)| call.in_try).map(|(site, _)| site).collect();
    while let Some(site) = open.pop() {
        for callee in bodies(program, site).into_iter().flatten() {
            let effects = &mut all[callee.index()];
            if effects.passes_exceptions && !std::mem::replace(&mut effects.under_try, true) {
                open.extend(program.calls(callee).map(|(site, _)| site));
            }
        }
    }
}

fn weight(program: &Program, id: FunctionId, all: &[Effects]) -> u32 {
    let (function, flow) = (program.function(id), program.flow(id));
    let of_call = |call: &Call| match call.callee {
        Callee::Direct(symbol) => {
            let callee = program.definition(symbol, id).filter(|&callee| !program.recursions().together(id, callee));
            callee
                .map(|callee| &all[callee.index()])
                .filter(|callee| callee.is_small())
                .map_or(CALL, |callee| callee.weight)
        }
        Callee::Macro(_) => 0,
        Callee::Virtual { .. } | Callee::Indirect { .. } => 4 * CALL,
    };
    let blocks = flow.order.iter().enumerate().map(|(position, block)| {
        let block = &function.blocks[block.index()];
        let own = block.instrs.iter().map(|instr| instr.call().map_or(1, of_call)).fold(1, u32::saturating_add);
        own.saturating_mul(4u32.saturating_pow(flow.loops_around(position).count() as u32))
    });
    blocks.fold(0, u32::saturating_add)
}
