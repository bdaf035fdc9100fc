//! Knows the calls with no body whose result is the same for the same arguments, so that two tests of it agree.

use super::{FunctionId, Program, Site};
use crate::ir::{Call, Callee, Expr, Instr, LocalId, Passing, Scalar};
use crate::spec::Effect;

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
        let reads_strings = self.is_declared(site, &Effect::OnlyReads);
        (reads_strings && call.args.iter().all(|arg| is_steady(&arg.value))).then_some(Repeats::InOneRun)
    }

    /// Whether a parameter is neither written through, nor copied, nor handed to anything that may write through it.
    fn is_only_read(&self, function: FunctionId, param: LocalId) -> bool {
        let is_param = |expr: &Expr| expr.base().loaded_local() == Some(param);
        let may_write = |(site, call): (Site, &Call)| {
            let finds = self.is_declared(site, &Effect::Searches);
            call.args.iter().any(|arg| (finds || arg.passing != Passing::Value) && is_param(&arg.value))
        };
        let uses = |instr: &Instr| instr.call().is_none() && instr.operands().into_iter().any(is_param);
        let body = self.function(function);
        body.params.contains(&param)
            && self.flow(function).is_unassigned(param)
            && !body.blocks.iter().flat_map(|block| &block.instrs).any(uses)
            && !self.calls(function).any(may_write)
    }
}
