//! Follows the data of a slice backwards: which instructions give a value that matters, and what they read in turn.

use super::Slicer;
use crate::ir::{Argument, Call, Callee, Destination, Expr, Function, Instr, LocalId, Passing, Role, Scalar};
use crate::plan::slice::TINY;
use crate::plan::{Demand, Precision, Reason, Slice};
use crate::program::{Class, Flow, FunctionId, Site};
use crate::spec::{ArgumentPattern, CallPattern};
use std::sync::Arc;

/// A callee of up to this weight is walked just to learn whether it halts, as a check of its argument may.
const CHECK_WEIGHT: u32 = 60;

/// A callee, and the slice by which it is walked.
type Entered = (FunctionId, Arc<Slice>);

/// What decides which operands of an instruction are needed.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wanted {
    reason: Reason,
    result: bool,
    /// How many variables that matter it is handed.
    variables: usize,
}

impl Slicer<'_> {
    pub(super) fn decides_values(&self, site: Site, instr: &Instr) -> bool {
        let call = match instr {
            Instr::Store { address, .. } | Instr::Fill { address, .. } if self.is_unread(address) => return false,
            Instr::Store { address, value, scalar } => {
                return self.is_needed(address)
                    || self.writes_struct_by_bytes(address, *scalar)
                    || self.may_name_object(*scalar) && self.is_shared(address, value);
            }
            Instr::Fill { address, .. } => return self.is_needed(address) || self.needs_memory(),
            Instr::Allocate(local) => return self.is_needed(&Expr::Local(*local)),
            Instr::Call(call) if call.is_marker() => {
                return self.plan.frees(site) || self.gets_declared_result(site, call);
            }
            Instr::Call(call) => call,
        };
        let (plan, program) = (self.plan, self.plan.program);
        let result = match &call.result {
            Destination::None => false,
            Destination::Scalar(local) => self.is_needed(&Expr::Local(*local)),
            Destination::Object { .. } => self.needs_memory(),
        };
        let unseen_throw = self.demand.lets_unseen_code_throw(plan, site, call);
        let without_body = |primitive: bool| {
            unseen_throw && !primitive && program.declared_to_throw(call)
                || call.args.iter().any(|arg| match arg.passing {
                    _ if self.is_unread(&arg.value) => false,
                    // It may put new handles there.
                    Passing::BufferAddress(_) if self.shares_memory && plan.has_integer_objects => true,
                    _ if self.may_lend_zeros(site, arg) => true,
                    Passing::ScalarAddress(_) | Passing::BufferAddress(_) => self.is_needed(&arg.value),
                    Passing::ObjectAddress(_) => !self.slice.classes.is_empty() && arg.value.base().local().is_some(),
                    Passing::Value | Passing::Copy(_) => false,
                })
        };
        // A constructor may leave it to that of a base or a member to store an object.
        let constructs = |symbol| program.signature(symbol).is_some_and(|own| own.role == Role::Constructor);
        let only_passes_on = self.demand.effects && constructs(program.function(self.function).symbol);
        let runs = |target| match plan.body(site, target).map(|callee| program.effects(callee)) {
            None => without_body(plan.is_primitive(target)),
            Some(effects) => {
                (if self.needs_all_memory() || self.demand.effects && plan.asks_for_escapes() {
                    !effects.writes.is_empty()
                } else {
                    !effects.writes.is_disjoint(&self.slice.classes)
                }) || only_passes_on && effects.weight <= TINY && !effects.writes.is_empty()
                    || !effects.returns
                    || effects.stops && effects.weight <= CHECK_WEIGHT && self.demand.precision != Precision::Objects
                    || effects.throws
                    || !effects.thread_ends.is_empty()
                    || effects.passes_exceptions && unseen_throw
            }
        };
        result
            || !plan.elements(site, call).is_empty()
            || (0..call.args.len()).any(|index| self.lends_zeros_through(site, call, index))
            || plan.frees(site)
            || self.shares_memory && self.demand.precision != Precision::Exact && self.lends_variable(call)
            || !matches!(call.callee, Callee::Direct(_)) && without_body(false)
            || program.callees(site).any(runs)
    }

    /// Whether a declaration changes the value of a macro, and that matters.
    fn gets_declared_result(&self, site: Site, call: &Call) -> bool {
        let program = self.plan.program;
        call.result_local().is_some_and(|local| self.slice.computes(local))
            && (program.has_declared_result(site) || program.allocates_zeros(site) || program.allocates(site))
    }

    /// Whether a store is of a byte, by a pointer that was made of one to a struct whose fields the function reads.
    fn writes_struct_by_bytes(&self, address: &Expr, scalar: Scalar) -> bool {
        let (program, body) = (self.plan.program, self.plan.program.function(self.function));
        let is_byte = || program.class_at(self.function, address).is_bare_byte(scalar);
        if self.slice.classes.is_empty() || self.flow.register_at(address).is_some() || !is_byte() {
            return false;
        }
        let mut origins = vec![address.base()];
        for instr in body.blocks.iter().flat_map(|block| &block.instrs) {
            if let Instr::Store { value, .. } = instr {
                let sets_pointer = instr.assigned().is_some_and(|own| address.base().loaded_local() == Some(own));
                origins.extend(sets_pointer.then(|| value.base()));
            }
        }
        let mut is_read = false;
        for root in body.blocks.iter().flat_map(|block| block.exprs()) {
            root.walk(&mut |expr| {
                is_read |= matches!(expr, Expr::Field { field, .. }
                    if self.slice.classes.contains(program.field_class(*field).0) && origins.contains(&expr.base()));
            });
        }
        is_read
    }

    /// Whether an argument may be a block of zeros that matters, which the callee can fill in.
    fn may_lend_zeros(&self, site: Site, arg: &Argument) -> bool {
        self.plan.program.effects(self.function).has_zeros
            && self.needs_memory()
            && self.plan.program.may_fill(site, arg)
            && arg.value.base().loaded_local().is_some_and(|local| self.slice.computes(local))
    }

    /// Likewise, if the callee has a body and hands the argument on.
    fn lends_zeros_through(&self, site: Site, call: &Call, index: usize) -> bool {
        self.may_lend_zeros(site, &call.args[index])
            && self.plan.bodies(site).any(|callee| self.plan.may_lend(callee, index))
    }

    /// Whether a call is handed the address of a variable that matters.
    fn lends_variable(&self, call: &Call) -> bool {
        let lent = call.args.iter().filter(|arg| arg.passing != Passing::Value).map(|arg| &arg.value);
        lent.chain(&call.receiver).any(|address| self.is_variable_that_matters(address))
    }

    fn is_variable_that_matters(&self, address: &Expr) -> bool {
        let address = self.flow.resolve(self.plan.program.function(self.function), address);
        address.base().local().is_some() && !self.is_unread(address)
    }

    /// Whether `address` lies in a local of which nothing that matters reads a part or takes the address.
    fn is_unread(&self, address: &Expr) -> bool {
        self.slice.prunes && address.base().local().is_some_and(|local| !self.slice.computes(local))
    }

    /// What is wanted of an instruction that is run for `reason`.
    pub(super) fn wanted(&self, instr: &Instr, reason: Reason) -> Wanted {
        let result = instr.call().and_then(Call::result_local).is_some_and(|local| self.slice.computes(local));
        let operands = instr.call().into_iter().flat_map(|call| &call.args);
        Wanted { reason, result, variables: operands.filter(|arg| self.is_variable_that_matters(&arg.value)).count() }
    }

    /// The slice by which a walk runs the one callee of a call, if that does not depend on this slice.
    fn callee_slice(&self, site: Site, call: &Call, events: bool) -> Option<Entered> {
        let plan = self.plan;
        let callee = plan.bodies(site).next().filter(|_| self.has_plain_callee(site, call))?;
        let result = call.result_local().is_some_and(|local| self.slice.computes(local));
        let demand = Demand { effects: true, result, start: None, ..self.demand };
        (events || plan.follows_values(callee, demand.precision))
            .then(|| (callee, crate::stack::deeper(|| plan.slice(callee, demand))))
    }

    /// Whether a call runs one function, which does not lead back to this one and does not hold the start.
    fn has_plain_callee(&self, site: Site, call: &Call) -> bool {
        let is_recursive = |callee| self.plan.program.recursions().together(self.function, callee);
        self.slice.prunes
            && matches!(call.callee, Callee::Direct(_) | Callee::Macro(_))
            && !self.plan.bodies(site).any(is_recursive)
            && self.demand.start != Some(site)
    }

    /// Whether a walk works out the result of a call from its arguments, though it sees no body.
    fn has_repeatable_result(&self, site: Site, call: &Call) -> bool {
        self.plan.is_accessor(self.function, call)
            || self.plan.program.has_declared_result(site)
            || self.plan.bodies(site).next().is_none() && self.plan.program.repeats(site).is_some()
    }

    /// The arguments of a call that neither a pattern nor the callee reads.
    fn idle_arguments<'c>(
        &self,
        site: Site,
        call: &'c Call,
        entered: Option<&Entered>,
        reason: Reason,
    ) -> Vec<&'c Expr> {
        if !self.has_plain_callee(site, call) || self.has_repeatable_result(site, call) || self.plan.frees(site) {
            return Vec::new();
        }
        let (plan, program) = (self.plan, self.plan.program);
        let patterns = plan.all_candidates(site, call).into_iter().filter_map(|atom| plan.pattern(atom));
        let matched = patterns.flat_map(|pattern| pattern.pairs(&call.args));
        let matched: Vec<_> = matched.filter(|(own, _)| **own != ArgumentPattern::Any).map(|(_, arg)| arg).collect();
        let body = plan.bodies(site).next();
        let own = program.function(self.function);
        let is_idle = |&(index, arg): &(usize, &Argument)| {
            let is_read = entered.is_some_and(|(callee, slice)| {
                program.function(*callee).params.get(index).is_some_and(|&param| slice.computes(param))
            });
            let is_written = body.is_none()
                && reason == Reason::Values
                && (arg.passing != Passing::Value || self.may_lend_zeros(site, arg))
                || self.lends_zeros_through(site, call, index);
            // A callee that is passed over changes the variables that it is handed.
            let copied = self.flow.resolve(own, &arg.value).base().loaded_local();
            let is_lent = self.is_variable_that_matters(&arg.value)
                || arg.value.base().loaded_local().is_some_and(|local| self.roaming.contains(&local))
                || copied.is_some_and(|local| self.flow.is_unassigned(local) && arg.value.loaded_local() != copied);
            let is_matched = matched.iter().any(|&own| std::ptr::eq(own, arg));
            !(is_read || is_written || is_lent || is_matched || matches!(arg.passing, Passing::Copy(_)))
        };
        call.args.iter().enumerate().filter(is_idle).map(|(_, arg)| &arg.value).collect()
    }

    pub(super) fn need_operands(&mut self, site: Site, instr: &Instr, events: bool, reason: Reason) {
        let Some(call) = instr.call() else { return instr.operands().into_iter().for_each(|expr| self.need(expr)) };
        let (plan, program) = (self.plan, self.plan.program);
        let mut bodies: Vec<FunctionId> = plan.bodies(site).collect();
        self.changed |= events && !bodies.is_empty() && !std::mem::replace(&mut self.shares_memory, true);
        bodies.retain(|&callee| plan.follows_values(callee, self.demand.precision));
        let is_plain =
            matches!(call.callee, Callee::Direct(_)) && call.receiver.is_none() && call.result_local().is_some();
        // A callee that is passed over may still keep a handle.
        let may_keep = || plan.bodies(site).any(|callee| plan.may_store_handles(callee));
        if bodies.is_empty()
            && !events
            && is_plain
            && !plan.frees(site)
            && !may_keep()
            && !self.has_repeatable_result(site, call)
        {
            let written = call.args.iter().filter(|arg| arg.passing != Passing::Value);
            return written.for_each(|arg| self.need(&arg.value));
        }
        let entered = self.callee_slice(site, call, events);
        let idle = self.idle_arguments(site, call, entered.as_ref(), reason);
        let is_read = |expr: &&Expr| !idle.iter().any(|&own| std::ptr::eq(own, *expr));
        instr.operands().into_iter().filter(is_read).for_each(|expr| self.need(expr));
        if plan.bodies(site).next().is_some() && !idle.iter().all(|expr| self.slice.computes_all(expr, self.flow)) {
            self.slice.pruned.insert(site);
        }
        if events {
            self.need_what_patterns_read(site, call);
        }
        if call.is_marker() {
            call.result_local().into_iter().for_each(|local| self.need_local(local));
        }
        let before = self.slice.classes.len();
        // The slices of a region all read the same.
        for callee in bodies.into_iter().filter(|_| self.interest.is_none()) {
            match &entered {
                Some((_, slice)) => self.slice.classes |= &slice.classes,
                None => self.slice.classes |= &*program.effects(callee).reads,
            }
        }
        if matches!(call.callee, Callee::Virtual { .. }) {
            self.slice.classes.insert(program.class_tag().0);
        }
        self.changed |= self.slice.classes.len() > before;
        // A pattern reads the first scalar of a copy, by whichever field that was stored.
        for copy in call.args.iter().filter(|arg| matches!(arg.passing, Passing::Copy(_))) {
            if events && !plan.all_candidates(site, call).is_empty() {
                self.need_stores_into(&copy.value);
            }
        }
    }

    /// The elements and the globals that the patterns compare at a call.
    fn need_what_patterns_read(&mut self, site: Site, call: &Call) {
        let plan = self.plan;
        plan.elements(site, call).iter().for_each(|element| self.need(&element.load()));
        let patterns = plan.all_candidates(site, call).into_iter().filter_map(|atom| plan.pattern(atom));
        patterns.flat_map(CallPattern::operands).flat_map(|own| plan.meanings(own)).for_each(|expr| self.need(expr));
    }

    fn need_stores_into(&mut self, object: &Expr) {
        let body = self.plan.program.function(self.function);
        for instr in body.blocks.iter().flat_map(|block| &block.instrs) {
            match instr {
                Instr::Store { address, .. } if address.base() == object.base() => {
                    self.need_class(self.plan.program.class_at(self.function, address))
                }
                _ => {}
            }
        }
        // A callee may have built it in place.
        self.changed |= !std::mem::replace(&mut self.demand.effects, true);
        self.shares_memory = true;
    }

    pub(super) fn need(&mut self, root: &Expr) {
        root.walk(&mut |expr| {
            if let Some(local) = expr.local().filter(|&local| self.slice.prunes && !self.flow.is_register(local)) {
                self.compute(local);
            }
            let Expr::Load { address, .. } = expr else { return };
            match address.local() {
                Some(local) => self.need_local(local),
                None => self.need_class(self.plan.program.class_at(self.function, address)),
            }
        });
    }

    fn compute(&mut self, local: LocalId) {
        self.changed |= !std::mem::replace(&mut self.slice.locals[local.index()], true);
    }

    fn need_local(&mut self, local: LocalId) {
        self.compute(local);
        if !self.flow.is_register(local) {
            self.need_class(Class::INDIRECT);
        }
    }

    fn need_class(&mut self, class: Class) {
        let before = self.slice.classes.len();
        let program = self.plan.program;
        program.overlapping(class).chain([class]).for_each(|class| program.add_class(&mut self.slice.classes, class));
        self.changed |= self.slice.classes.len() > before;
    }

    pub(super) fn needs_memory(&self) -> bool {
        self.shares_memory || !self.slice.classes.is_empty()
    }

    fn needs_all_memory(&self) -> bool {
        self.demand.effects && self.demand.precision == Precision::Exact
    }

    /// Whether a value of this type can matter to another function. To the coarsest walk, only objects do.
    fn may_name_object(&self, scalar: Scalar) -> bool {
        self.demand.precision != Precision::Objects || scalar == Scalar::Pointer || self.plan.has_integer_objects
    }

    /// Whether a coarse walk keeps a store for other functions to read: a constant may be a flag, and an input or a
    /// value that matters here may be the object. A tiny function may be there just to store something.
    fn is_shared(&self, address: &Expr, value: &Expr) -> bool {
        if !self.shares_memory || self.demand.precision == Precision::Exact || self.flow.register_at(address).is_some()
        {
            return false;
        }
        let is_out = address.loaded_local().is_some_and(|local| self.flow.is_out_parameter(local));
        if address.base().local().is_some()
            || is_out && self.demand.precision != Precision::Objects
            || value.is_pointer() && self.plan.has_half(self.function) && self.is_behind_parameter(address)
            || self.plan.asks_for_escapes() && self.may_lose_handle(value)
            || self.plan.may_hold_object(self.plan.program.class_at(self.function, address))
        {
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

    fn is_behind_parameter(&self, address: &Expr) -> bool {
        address.base().loaded_local().is_some_and(|local| self.flow.is_unassigned(local))
    }

    /// Whether a store of `value` is likely to overwrite a handle that would otherwise escape: it is null, or a new
    /// one.
    fn may_lose_handle(&self, value: &Expr) -> bool {
        let body = self.plan.program.function(self.function);
        let value = self.flow.resolve(body, value);
        let call = value.loaded_local().and_then(|local| self.flow.only_assignment(body, local)?.call());
        let is_new =
            matches!(call, Some(Call { callee: Callee::Direct(symbol), .. }) if self.plan.is_primitive(*symbol));
        is_new || *value == Expr::Int(0) && !self.plan.has_integer_objects
    }

    /// Whether a store to `address` matters.
    fn is_needed(&self, address: &Expr) -> bool {
        let program = self.plan.program;
        match self.flow.register_at(address) {
            Some(register) => self.slice.computes(register),
            None => {
                self.needs_all_memory()
                    || program.affects(program.class_at(self.function, address), &self.slice.classes)
            }
        }
    }
}

/// The register into which an instruction puts the address of a local, if that holds other things too.
pub(super) fn roaming(flow: &Flow, body: &Function, instr: &Instr) -> Option<LocalId> {
    let Instr::Store { address, value, .. } = instr else { return None };
    flow.register_at(address).filter(|&own| value.base().local().is_some() && flow.assigned_once(body, own).is_none())
}
