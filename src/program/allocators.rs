//! The calls that are declared to give a block of zeros, and those that free a block.

use super::pointers::function_of;
use super::{Class, ClassSet, FunctionId, Program, Site};
use crate::ir::{Argument, Call, Callee, Expr, Instr, Passing, Role, Scalar, Symbol};
use crate::spec::Effect;
use std::collections::BTreeSet;

impl Program {
    /// Whether a call gives null or a new block of zeros. A function whose name only fits a wildcard counts only if its
    /// body fills nothing in.
    pub fn allocates_zeros(&self, site: Site) -> bool {
        let is_plain = || {
            matches!(self.call(site).callee, Callee::Direct(_))
                && self.bodies(site).all(|callee| !self.stores_to_memory(callee))
        };
        self.declared(site).any(|own| own.effect == Effect::AllocatesZeros && (!own.is_guess() || is_plain()))
            && self.returns_pointer(site)
    }

    /// Whether a call gives null or a new block, of which nothing more is known.
    pub fn allocates(&self, site: Site) -> bool {
        self.is_declared(site, &Effect::Allocates) && self.returns_pointer(site)
    }

    /// Whether a field of a block of zeros stays so until a walk sees it written. One that no checked code assigns is
    /// there for others to fill in, and one that a callback writes may be another thread's answer.
    pub fn stays_zero(&self, field: Class) -> bool {
        self.is_assigned(field) && !self.callback_may_write(field)
    }

    /// Whether a function that is handed to another, or is one of many targets of a call, may write `class`.
    pub fn callback_may_write(&self, class: Class) -> bool {
        self.callback_writes.get_or_init(|| self.written_by_callbacks()).contains(class.0)
    }

    /// Whether a function with no body may fill in a block by an argument. One that initialises a member, such as a
    /// mutex, is taken to put nothing there that the checked code tests.
    pub fn may_fill(&self, site: Site, arg: &Argument) -> bool {
        match arg.value {
            Expr::Field { .. } => {
                matches!(arg.passing, Passing::ObjectAddress(_) | Passing::BufferAddress(_))
                    && !self.is_declared(site, &Effect::Initialises)
            }
            _ => arg.value.is_pointer(),
        }
    }

    /// The operand whose block a call ends the life of, if nothing out of sight tidies up in it first.
    pub fn freed(&self, site: Site) -> Option<&Expr> {
        let call = self.call(site);
        let is_unseen_destructor = |(own, earlier): (Site, &Call)| {
            let is_destructor = |symbol| self.signature(symbol).is_some_and(|own| own.role == Role::Destructor);
            let is_unseen = |symbol| is_destructor(symbol) && self.definition(symbol, site.function).is_none();
            earlier.place == call.place && self.callees(own).any(is_unseen)
        };
        if matches!(call.callee, Callee::Macro(symbol) if &*self.symbols[symbol.index()].key == Symbol::DELETE_KEY) {
            return call
                .args
                .first()
                .map(|arg| &arg.value)
                .filter(|_| !self.calls(site.function).any(is_unseen_destructor));
        }
        self.declared(site)
            .find_map(|own| if let Effect::Frees(block) = own.effect { own.operand(call, block) } else { None })
    }

    fn returns_pointer(&self, site: Site) -> bool {
        let locals = &self.function(site.function).locals;
        self.call(site).result_local().is_some_and(|result| locals[result.index()].scalar == Some(Scalar::Pointer))
    }

    fn written_by_callbacks(&self) -> ClassSet {
        let calls = self.function_ids().flat_map(|function| self.calls(function));
        // A walk does not see what the targets of a wide dispatch write.
        let dispatched = self.function_ids().filter(|&own| self.callers(own).iter().any(|&site| !self.is_narrow(site)));
        let handed = calls.flat_map(|(site, call)| {
            call.args.iter().filter_map(move |arg| self.definition(function_of(&arg.value)?, site.function))
        });
        handed
            .chain(dispatched)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .fold(ClassSet::new(), |all, own| all | &*self.effects(own).writes)
    }

    fn stores_to_memory(&self, function: FunctionId) -> bool {
        let mut instrs = self.function(function).blocks.iter().flat_map(|block| &block.instrs);
        instrs.any(|instr| matches!(instr, Instr::Store { address, .. } if address.base().local().is_none()))
    }
}
