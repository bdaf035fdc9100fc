//! Knows the calls with no body whose result is the same for the same arguments, so that two tests of it agree.

use super::{FunctionId, Program, Site};
use crate::ir::{Call, Callee, Expr, Instr, LocalId, Passing, Scalar};

/// The functions of the C library that only read the strings that they are handed.
const STRING_READERS: [&str; 7] = ["strcmp", "strncmp", "strcasecmp", "strncasecmp", "strlen", "strnlen", "memcmp"];
/// Those that take a constant string, but give a pointer by which it can be written.
const STRING_SEARCHES: [&str; 5] = ["strchr", "strrchr", "strstr", "strpbrk", "memchr"];

/// For how long a result can be had again.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    /// For good: the function is declared `const`.
    Always,
    /// Within one run of the caller, which does not change the strings that are read.
    InOneRun,
}

impl Program {
    /// Whether a call gives the same number when it is made again with the same arguments, if it has no body.
    pub fn repeats(&self, site: Site) -> Option<Repeats> {
        let call = self.call(site);
        let Callee::Direct(symbol) = call.callee else { return None };
        // What a pointer leads to can change, as `errno` does.
        let result = self.function(site.function).locals[call.result_local()?.index()].scalar;
        if !matches!(result, Some(Scalar::Int { .. } | Scalar::Bool))
            || call.receiver.is_some()
            || call.args.iter().any(|arg| arg.passing != Passing::Value)
        {
            return None;
        }
        let is_steady = |value: &Expr| {
            !value.is_pointer()
                || matches!(value, Expr::Text(_))
                || value.loaded_local().is_some_and(|local| self.is_only_read(site.function, local))
        };
        if self.signature(symbol)?.is_constant {
            return Some(Repeats::Always);
        }
        let reads_strings = self.is_one_of(call, &STRING_READERS);
        (reads_strings && call.args.iter().all(|arg| is_steady(&arg.value))).then_some(Repeats::InOneRun)
    }

    fn is_one_of(&self, call: &Call, names: &[&str]) -> bool {
        matches!(call.callee, Callee::Direct(own) if names.contains(&self.name(own).trim_start_matches("__builtin_")))
    }

    /// Whether a parameter is neither written through, nor copied, nor handed to anything that may write through it.
    fn is_only_read(&self, function: FunctionId, param: LocalId) -> bool {
        let is_param = |expr: &Expr| expr.base().loaded_local() == Some(param);
        let may_write = |instr: &Instr| match instr {
            Instr::Call(call) => {
                let finds = self.is_one_of(call, &STRING_SEARCHES);
                call.args.iter().any(|arg| (finds || arg.passing != Passing::Value) && is_param(&arg.value))
            }
            _ => instr.operands().into_iter().any(is_param),
        };
        let body = self.function(function);
        body.params.contains(&param)
            && self.flow(function).is_unassigned(param)
            && !body.blocks.iter().flat_map(|block| &block.instrs).any(may_write)
    }
}
