//! Finds what a call hands to code with no body, by itself or through its callees: the [`Lent`] memory.
//!
//! A pointer is followed through the function's own variables, in whatever order they are assigned. The address of a
//! local that it stores in any other memory is lent with each of its calls that lend such memory. A function that
//! writes bytes through a parameter counts as one with no body, since no slice can tell which fields those are.

use super::pointers::function_of;
use super::{Class, FunctionId, Input, Program, Site, input_exprs, input_locals};
use crate::ir::{BlockId, Call, Callee, Expr, Instr, LocalId, Passing, Scalar};
use indexmap::IndexSet;
use smallvec::SmallVec;
use std::collections::BTreeSet;

/// With more loans than this, a function lends all that lies behind an input. Further globals are left out, since they
/// are exposed to all that unseen code may reach in any case.
const LOAN_LIMIT: usize = 16;
/// The size of an object whose type does not tell.
const ANY_SIZE: u64 = u32::MAX as u64;

/// Some bytes that code with no body may write.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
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
enum Origin {
    Input(Input),
    Global(Expr),
}

/// What one function lends, and what it takes to tell that of its calls.
#[derive(Clone, Default)]
pub(super) struct Loans {
    for_callers: SmallVec<[Lent<Origin>; 1]>,
    /// The stores of pointers into its locals, sorted by the local. Before them come those that put the address of a
    /// local anywhere else.
    stores: Vec<(Option<LocalId>, Site)>,
}

impl Program {
    /// What the call at `site` lends, counted from expressions of its own function.
    pub fn loans(&self, site: Site) -> Vec<Lent<&Expr>> {
        let all = self.loans.get_or_init(|| of_all(self));
        with_sources(self, site.function, at_site(self, site, all), all)
    }

    /// Likewise, where it runs no body.
    pub fn loans_without_body(&self, site: Site) -> Vec<Lent<&Expr>> {
        let all = self.loans.get_or_init(|| of_all(self));
        with_sources(self, site.function, self.direct_loans(self.call(site)), all)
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
    let of = |function| Loans { stores: pointer_stores(program, function), ..Loans::default() };
    let mut all: Vec<Loans> = program.function_ids().map(of).collect();
    let rank = |function: FunctionId| (program.recursions().rank(function), function);
    let mut open: BTreeSet<_> = program.function_ids().map(rank).collect();
    while let Some((_, function)) = open.pop_first() {
        let by_calls = program.calls(function).flat_map(|(site, _)| at_site(program, site, &all));
        let lent = written_by_bytes(program, function).into_iter().chain(by_calls).collect();
        let lent = with_sources(program, function, lent, &all).into_iter();
        let new: Vec<_> = lent.filter_map(|lent| for_caller(program, function, lent)).collect();
        let own = &mut all[function.index()].for_callers;
        let before = own.len();
        for mut lent in new {
            let is_full = own.len() >= LOAN_LIMIT;
            if is_full && !own.contains(&lent) {
                (lent.offset, lent.size) = (0, ANY_SIZE);
            }
            let has_room = !is_full || matches!(lent.base, Origin::Input(_));
            own.extend((has_room && !own.contains(&lent)).then_some(lent));
        }
        open.extend(program.callers(function).iter().filter(|_| own.len() > before).map(|site| rank(site.function)));
    }
    all
}

fn pointer_stores(program: &Program, function: FunctionId) -> Vec<(Option<LocalId>, Site)> {
    let mut stores = Vec::new();
    for (block, own) in program.function(function).blocks.iter().enumerate() {
        for (instr, index) in own.instrs.iter().zip(0..) {
            if let Instr::Store { address, value, scalar: Scalar::Pointer } = instr
                && value.is_pointer()
            {
                let site = Site { function, block: BlockId::new(block), index };
                let holder = address.base().local();
                stores.extend((holder.is_some() || value.base().local().is_some()).then_some((holder, site)));
            }
        }
    }
    stores.sort();
    stores
}

/// Adds the pointers that are stored in a local which is lent, or from which a lent pointer is read.
fn with_sources<'p>(
    program: &'p Program,
    function: FunctionId,
    mut lent: Vec<Lent<&'p Expr>>,
    all: &[Loans],
) -> Vec<Lent<&'p Expr>> {
    let (body, stores) = (program.function(function), &all[function.index()].stores);
    let (mut seen, mut next) = (SmallVec::<[Option<LocalId>; 4]>::new(), 0);
    while let Some(own) = lent.get(next).map(|&own| from_its_start(program, function, own)) {
        if !std::ptr::eq(own.base, lent[next].base) && own.size == ANY_SIZE && !lent.contains(&own) {
            lent.push(own);
        }
        next += 1;
        let whole = Lent { offset: 0, size: ANY_SIZE, ..own };
        let (holder, inner) = match own.base {
            Expr::Load { address, .. } => (address.base().local(), own),
            other => (other.local(), whole),
        };
        let elsewhere = own.base.local().is_none().then_some((None, whole));
        for (holder, inner) in [(holder, inner)].into_iter().filter(|own| own.0.is_some()).chain(elsewhere) {
            let from = stores.partition_point(|&(local, _)| local < holder);
            let is_new = !seen.contains(&holder);
            seen.extend(is_new.then_some(holder));
            for (_, site) in stores[from..].iter().take_while(|&&(local, _)| is_new && local == holder) {
                if let Instr::Store { value, .. } = &body.blocks[site.block.index()].instrs[site.index as usize] {
                    lent.push(Lent { base: value, ..inner });
                }
            }
        }
    }
    lent
}

/// The same bytes, counted from beneath all fields and indices. An element stands for the rest of its array.
fn from_its_start<'p>(program: &'p Program, function: FunctionId, mut lent: Lent<&'p Expr>) -> Lent<&'p Expr> {
    loop {
        lent = match program.flow(function).resolve(program.function(function), lent.base) {
            Expr::Field { base, offset, .. } => {
                Lent { base: &**base, offset: lent.offset.saturating_add(*offset), ..lent }
            }
            Expr::Index { base, .. } => Lent { base: &**base, offset: 0, size: ANY_SIZE, ..lent },
            base => return Lent { base, ..lent },
        };
    }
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
    let bodies = || program.bodies(site).filter(|_| program.is_narrow(site));
    let is_unseen = bodies().count() < program.targets(site).len().max(1);
    let mut all = if is_unseen { program.direct_loans(call) } else { Vec::new() };
    for lent in bodies().flat_map(|callee| &known[callee.index()].for_callers).filter_map(here) {
        all.extend((!all.contains(&lent)).then_some(lent));
    }
    all
}

fn for_caller(program: &Program, function: FunctionId, lent: Lent<&Expr>) -> Option<Lent<Origin>> {
    let Lent { base, offset, size, is_lasting } = from_its_start(program, function, lent);
    let base = match (base, base.loaded_local()) {
        (Expr::Global(_), _) => Origin::Global(base.clone()),
        (_, local) => Origin::Input(input_locals(program.function(function)).find(|&(_, own)| Some(own) == local)?.0),
    };
    Some(Lent { base, offset, size, is_lasting })
}
