//! Knows by their names the functions that give a block of zeros, such as `calloc`, and those that free a block.

use super::pointers::function_of;
use super::{Class, ClassSet, FunctionId, Program, Site};
use crate::ir::{Argument, Call, Callee, Expr, Instr, Passing, Role, Scalar, Symbol};
use std::collections::BTreeSet;

/// The letters that may stand before the word, as in `kvzalloc`.
const PREFIXES: [char; 3] = ['k', 'v', 'x'];
/// The functions that free a block without looking into it. Others that end in `free` may close what it holds.
const DEALLOCATORS: [&str; 6] = ["free", "kfree", "kvfree", "vfree", "k_free", "vPortFree"];

impl Program {
    /// Whether a call gives null or a new block of zeros. One with a body counts only if that fills nothing in.
    pub fn allocates_zeros(&self, site: Site) -> bool {
        let call = self.call(site);
        let (Callee::Direct(symbol), Some(result)) = (&call.callee, call.result_local()) else { return false };
        self.function(site.function).locals[result.index()].scalar == Some(Scalar::Pointer)
            && is_named_for_zeros(self.name(*symbol))
            && self.bodies(site).all(|callee| !self.stores_to_memory(callee))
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
    pub fn may_fill(&self, call: &Call, arg: &Argument) -> bool {
        let initialises = matches!(call.callee, Callee::Direct(symbol) if self.name(symbol).ends_with("init"));
        match arg.value {
            Expr::Field { .. } => {
                matches!(arg.passing, Passing::ObjectAddress(_) | Passing::BufferAddress(_)) && !initialises
            }
            _ => arg.value.is_pointer(),
        }
    }

    /// Whether a call ends the life of the block that it is handed, and nothing out of sight tidies up in it first.
    pub fn frees(&self, site: Site) -> bool {
        let call = self.call(site);
        let is_unseen_destructor = |(own, earlier): (Site, &Call)| {
            let is_destructor = |symbol| self.signature(symbol).is_some_and(|own| own.role == Role::Destructor);
            let is_unseen = |symbol| is_destructor(symbol) && self.definition(symbol, site.function).is_none();
            earlier.place == call.place && self.callees(own).any(is_unseen)
        };
        match call.callee {
            Callee::Direct(symbol) => {
                call.args.len() == 1 && DEALLOCATORS.contains(&self.name(symbol)) && self.bodies(site).next().is_none()
            }
            Callee::Macro(symbol) => {
                &*self.symbols[symbol.index()].key == Symbol::DELETE_KEY
                    && !self.calls(site.function).any(is_unseen_destructor)
            }
            Callee::Virtual { .. } | Callee::Indirect { .. } => false,
        }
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

fn is_named_for_zeros(name: &str) -> bool {
    let Some(stem) = name.strip_suffix("alloc") else { return false };
    let word = stem.rsplit(['_', ':']).next().unwrap_or(stem);
    stem.ends_with(['C', 'Z']) || matches!(word.trim_start_matches(PREFIXES), "c" | "z")
}

#[cfg(test)]
mod tests {
    use super::is_named_for_zeros;

    #[test]
    fn only_the_last_word_of_a_name_counts() {
        for name in ["calloc", "std::calloc", "k_calloc", "kvzalloc", "kmem_cache_zalloc", "pvPortCalloc"] {
            assert!(is_named_for_zeros(name), "{name}");
        }
        for name in ["malloc", "realloc", "descalloc", "vecalloc", "proc_alloc", "calloc_count", "alloc"] {
            assert!(!is_named_for_zeros(name), "{name}");
        }
    }
}
