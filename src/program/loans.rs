//! Finds what a call hands to code with no body, by itself or through its callees: the [`Lent`] memory.
//!
//! These are the loans that the code spells out. A pointer that is only kept in memory on its way is not found. A
//! function that writes bytes through a parameter counts as one with no body, since no slice can tell which fields
//! those are.

use super::pointers::function_of;
use super::{Class, FunctionId, Input, Program, Site, input_exprs, input_locals};
use crate::ir::{Call, Callee, Expr, Instr, Passing};
use indexmap::IndexSet;
use smallvec::SmallVec;

/// The most loans that are kept of one function.
const LOAN_LIMIT: usize = 16;
/// The size of an object whose type does not tell.
const ANY_SIZE: u64 = u32::MAX as u64;

/// Some bytes that code with no body may write.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lent<Base> {
    /// What they are counted from.
    pub base: Base,
    /// Where they start.
    pub offset: i64,
    /// How many there are.
    pub size: u64,
    /// Whether a callback is handed over with them.
    pub is_lasting: bool,
}

/// What a function's caller can name.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Origin {
    Input(Input),
    Global(Expr),
}

pub(super) type Loans = SmallVec<[Lent<Origin>; 1]>;

impl Program {
    /// What the call at `site` lends, counted from expressions of its own function.
    pub fn loans(&self, site: Site) -> Vec<Lent<&Expr>> {
        at_site(self, site, self.loans.get_or_init(|| of_all(self)))
    }

    /// What a call lends if the body of its callee is not looked at.
    pub fn direct_loans<'c>(&self, call: &'c Call) -> Vec<Lent<&'c Expr>> {
        let is_lasting = call.args.iter().any(|arg| function_of(&arg.value).is_some());
        let size = |passing: Passing, is_writable: bool| match passing {
            Passing::ObjectAddress(size) => Some(size),
            Passing::ScalarAddress(_) if is_lasting => Some(1),
            Passing::Value if is_writable => Some(ANY_SIZE),
            _ => None,
        };
        let args = call.args.iter().filter_map(|arg| Some((&arg.value, size(arg.passing, arg.is_writable)?)));
        let method = match call.callee {
            Callee::Direct(method) | Callee::Virtual { method, .. } => self.signature(method),
            _ => None,
        };
        let receiver = call.receiver.as_ref().zip(method.and_then(|method| method.written_object));
        let is_opaque = !call.is_marker() && !call.is_spelled_out;
        let all = args.chain(receiver).filter(|(base, _)| is_opaque && !matches!(base, Expr::Int(_)));
        all.map(|(base, size)| Lent { base, offset: 0, size, is_lasting }).collect()
    }
}

fn of_all(program: &Program) -> Vec<Loans> {
    let mut all = vec![Loans::new(); program.functions.len()];
    for &function in program.recursions().groups.iter().flatten() {
        let mut own = Loans::new();
        let by_calls = program.calls(function).flat_map(|(site, _)| at_site(program, site, &all));
        for lent in written_by_bytes(program, function).into_iter().chain(by_calls) {
            let lent = for_caller(program, function, lent).filter(|lent| !own.contains(lent) && own.len() < LOAN_LIMIT);
            own.extend(lent);
        }
        all[function.index()] = own;
    }
    all
}

/// The pointers from which a function counts the addresses of the bytes that it writes.
fn written_by_bytes(program: &Program, function: FunctionId) -> Vec<Lent<&Expr>> {
    let instrs = || program.function(function).blocks.iter().flat_map(|block| &block.instrs);
    let stores = || {
        instrs().filter_map(|instr| {
            if let Instr::Store { address, value, scalar } = instr { Some((address, value, *scalar)) } else { None }
        })
    };
    let bytes = stores().filter(|&(address, _, scalar)| program.class_at(function, address).is_bare_byte(scalar));
    let mut pointers: IndexSet<&Expr> = bytes.map(|(address, ..)| address.base()).collect();
    let mut next = 0;
    while let Some(pointer) = pointers.get_index(next).map(|pointer| pointer.loaded_local()) {
        let sources = stores().filter(|(address, value, _)| {
            pointer.is_some() && address.local() == pointer && program.class_at(function, value) == Class::INDIRECT
        });
        pointers.extend(sources.map(|(_, value, _)| value.base()));
        next += 1;
    }
    pointers.into_iter().map(|base| Lent { base, offset: 0, size: ANY_SIZE, is_lasting: false }).collect()
}

fn at_site<'p>(program: &'p Program, site: Site, known: &'p [Loans]) -> Vec<Lent<&'p Expr>> {
    let call = program.call(site);
    let Some(callee) = program.bodies(site).next() else { return program.direct_loans(call) };
    let here = |lent: &'p Lent<Origin>| {
        let base = match &lent.base {
            Origin::Global(global) => global,
            Origin::Input(wanted) => input_exprs(call).find(|(input, _)| input == wanted)?.1,
        };
        // The callee may know no more than `void *`.
        let passed = call.args.iter().find(|arg| std::ptr::eq(&arg.value, base)).map(|arg| arg.passing);
        let size = if let Some(Passing::ObjectAddress(size)) = passed { size.min(lent.size) } else { lent.size };
        Some(Lent { base, offset: lent.offset, size, is_lasting: lent.is_lasting })
    };
    known[callee.index()].iter().filter(|_| program.targets(site).len() <= 1).filter_map(here).collect()
}

fn for_caller(program: &Program, function: FunctionId, lent: Lent<&Expr>) -> Option<Lent<Origin>> {
    let (body, flow) = (program.function(function), program.flow(function));
    let (mut base, mut offset) = (flow.resolve(body, lent.base), lent.offset);
    while let Expr::Field { base: whole, offset: own, .. } = base {
        (base, offset) = (flow.resolve(body, whole), offset.checked_add(*own)?);
    }
    let base = match (base, base.loaded_local()) {
        (Expr::Global(_), _) => Origin::Global(base.clone()),
        (_, local) => Origin::Input(input_locals(body).find(|&(_, own)| Some(own) == local)?.0),
    };
    Some(Lent { base, offset, size: lent.size, is_lasting: lent.is_lasting })
}
