//! The [`Slicer`] computes a [`Slice`].
//!
//! Calls that the rule watches matter, and so do all ways out. Working backwards, so does whatever they read, and each
//! branch whose arms lead to different things that matter. No other branch gets a variable.

use super::slice::{HUGE, TINY};
use super::telling::Telling;
use super::{Demand, Plan, Precision, Reason, Slice};
use crate::ir::{
    Argument, Block, BlockId, Call, Callee, Destination, Expr, Function, Instr, LocalId, Passing, Terminator,
};
use crate::program::{Class, ClassSet, Flow, FunctionId, Site};
use crate::spec::ArgumentPattern;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The most arms, and blocks in an arm, of a branch that guards one half of a pair.
const ARM_LIMIT: usize = 48;
/// A callee of up to this weight is walked just to learn whether it halts, as a check of its argument may.
const CHECK_WEIGHT: u32 = 60;

pub(super) struct Slicer<'a> {
    plan: &'a Plan<'a>,
    function: FunctionId,
    flow: &'a Flow,
    demand: Demand,
    slice: Slice,
    classes: ClassSet,
    /// Whether a callee or a caller is walked, and may read what this function stores.
    shares_memory: bool,
    changed: bool,
    /// Why each instruction was run when its operands were last looked at, and whether for its result.
    asked: Vec<(Reason, bool)>,
    /// Whether an operand that nothing reads may be left unknown.
    prunes: bool,
    /// Where only some conditions are followed, what picks them.
    telling: Option<Telling>,
}

impl<'a> Slicer<'a> {
    pub fn run(plan: &'a Plan<'a>, function: FunctionId, demand: Demand) -> Slice {
        let (body, flow) = (plan.program.function(function), plan.program.flow(function));
        let blocks: Vec<&Block> = flow.order.iter().map(|block| &body.blocks[block.index()]).collect();
        let mut starts = vec![0];
        blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.instrs.len()));
        let slice = Slice {
            reasons: vec![Reason::None; starts[blocks.len()]],
            starts,
            kept: vec![false; blocks.len()],
            decides: vec![false; blocks.len()],
            followed: vec![false; blocks.len()],
            onward: vec![None; blocks.len()],
            locals: vec![false; body.locals.len()],
            eventful: Vec::new(),
            release_guards: Vec::new(),
            pair_guards: Vec::new(),
            first_value: (0, 0),
            dropped: Arc::default(),
            pruned: FxHashSet::default(),
            result: demand.result,
        };
        let (classes, shares_memory) = (ClassSet::new(), demand.effects);
        let is_choosy = demand.precision == Precision::Flags && !plan.program.effects(function).is_small();
        let telling = is_choosy.then(|| Telling::new(plan, function));
        let asked = vec![(Reason::None, false); slice.reasons.len()];
        let prunes = demand.precision != Precision::Exact
            && !plan.asks_for_escapes()
            && flow.size <= HUGE
            && !blocks.iter().flat_map(|block| &block.instrs).any(|instr| points_at_local(flow, body, instr));
        let mut slicer = Slicer {
            plan,
            function,
            flow,
            demand,
            slice,
            classes,
            shares_memory,
            changed: true,
            asked,
            prunes,
            telling,
        };
        let mut first = true;
        while std::mem::take(&mut slicer.changed) {
            let mut nearest_kept = usize::MAX;
            for (position, block) in blocks.iter().enumerate().rev() {
                slicer.block(position, block, first, nearest_kept);
                nearest_kept = if slicer.slice.kept[position] { position } else { nearest_kept };
            }
            first = false;
        }
        if demand.precision != Precision::Exact {
            slicer.slice.dropped = Arc::new(slicer.dropped(&blocks));
        }
        if demand.precision == Precision::Objects {
            slicer.slice.first_value = slicer.first_value(&blocks);
        } else if plan.reaches_events(function) {
            slicer.slice.pair_guards = slicer.pair_guards(&blocks);
            slicer.slice.release_guards =
                (0..blocks.len()).filter(|&position| slicer.guards_release(position, &blocks)).collect();
        }
        slicer.slice
    }

    fn dropped(&self, blocks: &[&Block]) -> ClassSet {
        let (program, mut dropped) = (self.plan.program, ClassSet::new());
        for (position, block) in blocks.iter().enumerate().filter(|_| self.shares_memory) {
            let instrs = block.instrs.iter().zip(self.slice.reasons(position)).zip(0..);
            for ((instr, _), index) in instrs.filter(|((_, reason), _)| **reason == Reason::None) {
                let mut add = |address: &Expr| {
                    if self.flow.register_at(address).is_none() {
                        program.add_class(&mut dropped, program.class_at(self.function, address));
                    }
                };
                if let Instr::Store { address, .. } = instr {
                    add(address);
                } else if let Some(call) = instr.call().filter(|call| !call.is_marker()) {
                    call.args.iter().filter(|arg| arg.passing.lends_scalars()).for_each(|arg| add(&arg.value));
                    let site = Site { function: self.function, block: self.flow.order[position], index };
                    self.plan
                        .bodies(site)
                        .filter(|_| program.is_narrow(site))
                        .for_each(|callee| dropped |= &*program.effects(callee).writes);
                }
            }
        }
        dropped
    }

    fn guards_release(&self, position: usize, blocks: &[&Block]) -> bool {
        let (plan, body) = (self.plan, self.plan.program.function(self.function));
        let releases = |&arm: &BlockId| {
            let reasons = self.slice.reasons(self.flow.position(arm)).iter().zip(0..);
            let mut calls = reasons.filter(|&(&reason, index)| {
                reason != Reason::None && body.blocks[arm.index()].instrs[index as usize].call().is_some()
            });
            self.flow.predecessors(body, self.flow.position(arm)).len() == 1
                && calls.any(|(_, index)| plan.gives_back(Site { function: self.function, block: arm, index }))
        };
        self.slice.decides[position] && blocks[position].end.targets().iter().filter(|arm| releases(arm)).count() == 1
    }

    /// The branches with an arm that takes the object or gives it back, and then joins another arm.
    fn pair_guards(&self, blocks: &[&Block]) -> Vec<usize> {
        let body = self.plan.program.function(self.function);
        let successors = |position: usize| blocks[position].end.targets().into_iter().map(|id| self.flow.position(id));
        let mut guards = Vec::new();
        for position in (0..blocks.len()).filter(|&position| self.slice.decides[position]) {
            // The blocks that only one arm leads to, and those that follow them.
            let region = |arm: usize| {
                let (mut inside, mut next) = (vec![position], BTreeSet::from([arm]));
                let mut exits = BTreeSet::new();
                while let Some(block) = next.pop_first() {
                    let from_inside =
                        self.flow.predecessors(body, block).iter().all(|from| {
                            inside.contains(from) && (*from == position) == (block == arm) || *from >= block
                        });
                    if from_inside && block > position && inside.len() < ARM_LIMIT && !inside.contains(&block) {
                        inside.push(block);
                        next.extend(successors(block));
                    } else if !inside.contains(&block) {
                        exits.insert(block);
                    }
                }
                (inside[1..].iter().any(|&block| self.slice.has_events(&(block..block + 1))), exits)
            };
            let arms: Vec<_> = successors(position).take(ARM_LIMIT).map(region).collect();
            let joins_another =
                |own: usize| (0..arms.len()).any(|other| other != own && !arms[own].1.is_disjoint(&arms[other].1));
            guards.extend((0..arms.len()).any(|own| arms[own].0 && joins_another(own)).then_some(position));
        }
        guards
    }

    fn first_value(&self, blocks: &[&Block]) -> (usize, usize) {
        let in_block = |(position, block): (usize, &&Block)| {
            let tests = self.slice.decides[position]
                && !matches!(block.end, Terminator::Return { .. })
                && block.end.operands().is_some_and(|expr| self.slice.computes_all(expr));
            let computes = self.slice.reasons(position).iter().position(|&reason| reason == Reason::Values);
            Some((position, computes.or(tests.then_some(block.instrs.len()))?))
        };
        blocks.iter().enumerate().find_map(in_block).unwrap_or((blocks.len(), 0))
    }

    fn block(&mut self, position: usize, block: &Block, first: bool, nearest_kept: usize) {
        let mut keep = self.end(position, &block.end);
        for (index, instr) in block.instrs.iter().enumerate().rev() {
            let slot = self.slice.starts[position] + index;
            let old = self.slice.reasons[slot];
            let site = Site { function: self.function, block: self.flow.order[position], index: index as u32 };
            let events = old >= Reason::Events || first && instr.call().is_some_and(|call| self.has_events(site, call));
            self.slice.eventful.extend((first && events).then_some(position));
            let new = match () {
                _ if old == Reason::Values || self.decides_values(site, instr) => Reason::Values,
                _ if events => Reason::Events,
                _ => Reason::None,
            };
            if new != Reason::None && self.asked[slot] != (new, self.needs_result(instr)) {
                self.asked[slot] = (new, self.needs_result(instr));
                self.need_operands(site, instr, events, new);
            }
            self.slice.reasons[slot] = new;
            keep |= new != Reason::None;
        }
        let heads = self.flow.loops_around(position).next().filter(|cycle| cycle.span.start == position);
        if keep || heads.is_some_and(|cycle| cycle.endless || nearest_kept < cycle.span.end) {
            self.keep(position);
        }
    }

    /// Whether the end of a block must be run.
    fn end(&mut self, position: usize, end: &Terminator) -> bool {
        if self.slice.decides[position] {
            return true;
        }
        let jumps = matches!(end, Terminator::Goto(_) | Terminator::Branch { .. } | Terminator::Switch { .. });
        let mut landings = Vec::new();
        for target in end.targets().into_iter().map(|target| self.flow.position(target)) {
            // A loop that is not kept is left by its exits, so the way back to its head adds nothing.
            let landing = if self.slice.kept[target] {
                Some(target)
            } else {
                self.slice.onward[target].filter(|_| target > position)
            };
            landings.extend(landing);
            if let Some(cycle) = self.flow.loops_around(target).next()
                && target != cycle.span.start
                && !cycle.span.contains(&position)
            {
                self.keep(cycle.span.start);
            }
        }
        self.slice.onward[position] = landings.first().copied();
        if !jumps || landings.iter().any(|&landing| landing != landings[0]) {
            self.slice.decides[position] = true;
            let needed = match end {
                Terminator::Return { .. } => self.demand.result,
                _ => match self.telling.as_ref().zip(end.operands()) {
                    Some((telling, condition)) => telling.is_telling(condition),
                    None => self.demand.precision != Precision::Objects,
                },
            };
            self.slice.followed[position] = needed;
            end.operands().filter(|_| needed).into_iter().for_each(|expr| self.need(expr));
        }
        self.slice.decides[position]
    }

    fn keep(&mut self, position: usize) {
        let was_kept = std::mem::replace(&mut self.slice.kept[position], true);
        self.changed |= !was_kept && self.flow.loops_around(position).next().is_some();
    }

    fn has_events(&self, site: Site, call: &Call) -> bool {
        let (plan, key) = (self.plan, self.demand.key);

        self.demand.start == Some(site)
            || plan.sees_plain_calls && !call.is_marker()
            || plan.is_event(site, key)
            || plan.bodies(site).any(|callee| plan.touches(site, callee, key, self.demand.precision, 0))
    }

    fn decides_values(&self, site: Site, instr: &Instr) -> bool {
        let call = match instr {
            Instr::Store { address, value, .. } => return self.is_needed(address) || self.is_shared(address, value),
            Instr::Fill { address, .. } => return self.is_needed(address) || self.needs_memory(),
            Instr::Allocate(local) => return self.is_needed(&Expr::Local(*local)),
            Instr::Call(call) if call.is_marker() => return false,
            Instr::Call(call) => call,
        };
        let (plan, program) = (self.plan, self.plan.program);
        let result = match &call.result {
            Destination::None => false,
            Destination::Scalar(local) => self.is_needed(&Expr::Local(*local)),
            Destination::Object { .. } => self.needs_memory(),
        };
        let unseen_throw = plan.unknown_code_may_throw(site, call);
        let without_body = |primitive: bool| {
            unseen_throw && !primitive && program.declared_to_throw(call)
                || call.args.iter().any(|arg| match arg.passing {
                    Passing::ScalarAddress(_) | Passing::BufferAddress(_) => self.is_needed(&arg.value),
                    Passing::ObjectAddress(_) => !self.classes.is_empty() && arg.value.base().local().is_some(),
                    Passing::Value | Passing::Copy(_) => false,
                })
        };
        let runs = |target| match plan.body(site, target).map(|callee| program.effects(callee)) {
            None => without_body(plan.is_primitive(target)),
            Some(effects) => {
                (if self.needs_all_memory() || self.demand.effects && plan.asks_for_escapes() {
                    !effects.writes.is_empty()
                } else {
                    !effects.writes.is_disjoint(&self.classes)
                }) || !effects.returns
                    || effects.stops && effects.weight <= CHECK_WEIGHT && self.demand.precision != Precision::Objects
                    || effects.throws
                    || effects.passes_exceptions && unseen_throw
            }
        };
        let is_own =
            |address: &Expr| self.flow.resolve(program.function(self.function), address).base().local().is_some();
        let writes_local = self.shares_memory
            && self.demand.precision != Precision::Exact
            && (call.args.iter().filter(|arg| arg.passing != Passing::Value).map(|arg| &arg.value))
                .chain(&call.receiver)
                .any(is_own);
        result
            || writes_local
            || !matches!(call.callee, Callee::Direct(_)) && without_body(false)
            || program.callees(site).any(runs)
    }

    fn needs_result(&self, instr: &Instr) -> bool {
        instr.call().and_then(Call::result_local).is_some_and(|local| self.slice.computes(local))
    }

    /// The arguments of a call that neither a pattern nor the callee reads.
    fn idle_arguments<'c>(&self, site: Site, call: &'c Call, events: bool, reason: Reason) -> Vec<&'c Expr> {
        let (plan, program) = (self.plan, self.plan.program);
        let body = plan.bodies(site).next();
        let is_known = match call.callee {
            Callee::Direct(_) => body.is_none_or(|callee| !program.recursions().together(self.function, callee)),
            Callee::Macro(_) => true,
            Callee::Virtual { .. } | Callee::Indirect { .. } => false,
        };
        if !self.prunes || !is_known || self.demand.start == Some(site) {
            return Vec::new();
        }
        let patterns = plan.all_candidates(site, call).into_iter().filter_map(|atom| plan.pattern(atom));
        let matched = patterns.flat_map(|pattern| pattern.pairs(&call.args));
        let matched: Vec<_> = matched.filter(|(own, _)| **own != ArgumentPattern::Any).map(|(_, arg)| arg).collect();
        let result = call.result_local().is_some_and(|local| self.slice.computes(local));
        let demand = Demand { effects: true, result, start: None, ..self.demand };
        let entered = body.filter(|&callee| events || plan.follows_values(callee, demand.precision));
        let slice =
            entered.map(|callee| (program.function(callee), crate::stack::deeper(|| plan.slice(callee, demand))));
        let own = program.function(self.function);
        let is_idle = |&(index, arg): &(usize, &Argument)| {
            let is_read = slice
                .as_ref()
                .is_some_and(|(callee, slice)| callee.params.get(index).is_some_and(|&param| slice.computes(param)));
            let is_written = body.is_none() && reason == Reason::Values && arg.passing != Passing::Value;
            // A callee that is passed over changes the variables that it is handed.
            let base = self.flow.resolve(own, &arg.value).base();
            let is_lent =
                base.local().is_some() || base.loaded_local().is_some_and(|local| self.flow.is_unassigned(local));
            !(is_read || is_written || is_lent || matches!(arg.passing, Passing::Copy(_)))
                && !matched.iter().any(|&own| std::ptr::eq(own, arg))
        };
        call.args.iter().enumerate().filter(is_idle).map(|(_, arg)| &arg.value).collect()
    }

    fn need_operands(&mut self, site: Site, instr: &Instr, events: bool, reason: Reason) {
        let Some(call) = instr.call() else { return instr.operands().into_iter().for_each(|expr| self.need(expr)) };
        let (plan, program) = (self.plan, self.plan.program);
        let mut bodies: Vec<FunctionId> = plan.bodies(site).collect();
        self.changed |= events && !bodies.is_empty() && !std::mem::replace(&mut self.shares_memory, true);
        bodies.retain(|&callee| plan.follows_values(callee, self.demand.precision));
        let is_plain =
            matches!(call.callee, Callee::Direct(_)) && call.receiver.is_none() && call.result_local().is_some();
        if bodies.is_empty() && !events && is_plain {
            let written = call.args.iter().filter(|arg| arg.passing != Passing::Value);
            return written.for_each(|arg| self.need(&arg.value));
        }
        let idle = self.idle_arguments(site, call, events, reason);
        let is_read = |expr: &&Expr| !idle.iter().any(|&own| std::ptr::eq(own, *expr));
        instr.operands().into_iter().filter(is_read).for_each(|expr| self.need(expr));
        if plan.bodies(site).next().is_some() && !idle.iter().all(|expr| self.slice.computes_all(expr)) {
            self.slice.pruned.insert(site);
        }
        if call.is_marker() {
            call.result_local().into_iter().for_each(|local| self.need_local(local));
        }
        let before = self.classes.len();
        for callee in bodies {
            self.classes |= &*program.effects(callee).reads;
        }
        if matches!(call.callee, Callee::Virtual { .. }) {
            self.classes.insert(program.class_tag().0);
        }
        self.changed |= self.classes.len() > before;
        if events && call.args.iter().any(|arg| matches!(arg.passing, Passing::Copy(_))) {
            // The pattern reads the first scalar of the copy, by whichever field that was stored.
            self.changed |= !std::mem::replace(&mut self.demand.effects, true);
            self.shares_memory = true;
        }
    }

    fn need(&mut self, root: &Expr) {
        root.walk(&mut |expr| {
            let Expr::Load { address, .. } = expr else { return };
            match address.local() {
                Some(local) => self.need_local(local),
                None => self.need_class(self.plan.program.class_at(self.function, address)),
            }
        });
    }

    fn need_local(&mut self, local: LocalId) {
        self.changed |= !std::mem::replace(&mut self.slice.locals[local.index()], true);
        if !self.flow.is_register(local) {
            self.need_class(Class::INDIRECT);
        }
    }

    fn need_class(&mut self, class: Class) {
        let before = self.classes.len();
        let program = self.plan.program;
        program.overlapping(class).chain([class]).for_each(|class| program.add_class(&mut self.classes, class));
        self.changed |= self.classes.len() > before;
    }

    fn needs_memory(&self) -> bool {
        self.shares_memory || !self.classes.is_empty()
    }

    fn needs_all_memory(&self) -> bool {
        self.demand.effects && self.demand.precision == Precision::Exact
    }

    /// Whether a coarse walk keeps a store for other functions to read: a constant may be a flag, and an input or a
    /// value that matters here may be the object. A tiny function may be there just to store something.
    fn is_shared(&self, address: &Expr, value: &Expr) -> bool {
        if !self.shares_memory || self.demand.precision == Precision::Exact || self.flow.register_at(address).is_some()
        {
            return false;
        }
        if address.base().local().is_some() {
            return true;
        }
        let matters = |local| self.slice.computes(local) || self.flow.is_unassigned(local);
        let body = self.plan.program.function(self.function);
        match self.flow.resolve(body, value).base() {
            Expr::Int(_) => self.demand.precision != Precision::Objects,
            Expr::Binary { .. } | Expr::Unknown(_) => false,
            Expr::Global(_) | Expr::Local(_) | Expr::Function(_) | Expr::Class(_) => true,
            other => {
                self.plan.program.effects(self.function).weight <= TINY
                    || [other, value].iter().any(|expr| expr.loaded_local().is_some_and(matters))
            }
        }
    }

    /// Whether a store to `address` matters.
    fn is_needed(&self, address: &Expr) -> bool {
        let program = self.plan.program;
        match self.flow.register_at(address) {
            Some(register) => self.slice.computes(register),
            None => self.needs_all_memory() || program.affects(program.class_at(self.function, address), &self.classes),
        }
    }
}

/// Whether an instruction puts the address of a local into a variable that holds other things too.
fn points_at_local(flow: &Flow, body: &Function, instr: &Instr) -> bool {
    let Instr::Store { address, value, .. } = instr else { return false };
    value.base().local().is_some()
        && flow.register_at(address).is_some_and(|own| flow.assigned_once(body, own).is_none())
}
