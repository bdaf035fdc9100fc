//! Finds the fields and globals whose address can turn up in a pointer variable: the [`Leaks`].
//!
//! Most locks are only ever named as `&dev->lock` in a call. Such a one cannot be what any pointer holds.

use super::{Class, ClassSet, FunctionId, Program, Site, Use};
use crate::ir::{Call, Expr, Instr, LocalId, Role, Terminator};
use rustc_hash::FxHashSet;

/// Where addresses go in the whole program.
#[derive(Default)]
pub struct Leaks {
    /// The memory whose address is stored or returned, here or in a callee.
    pub addresses: ClassSet,
    /// The memory that is given anything but zero outside a constructor.
    pub reassigned: ClassSet,
}

/// What a function does with a pointer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fate {
    Stored,
    Returned,
}

struct Search<'p> {
    program: &'p Program,
    leaks: Leaks,
    params: FxHashSet<(FunctionId, LocalId, Fate)>,
    open: Vec<(FunctionId, LocalId, Fate)>,
}

impl Leaks {
    pub(super) fn new(program: &Program) -> Leaks {
        let mut search = Search { program, leaks: Leaks::default(), params: FxHashSet::default(), open: Vec::new() };
        for cell in program.globals.values().flat_map(|global| &global.cells) {
            search.leaks.addresses.extend(super::memory::named_class(program, &cell.value).map(|class| class.0));
        }
        program.function_ids().for_each(|function| search.scan(function));
        while let Some((callee, param, fate)) = search.open.pop() {
            program.callers(callee).iter().for_each(|&site| search.pass(site, callee, param, fate));
        }
        let joined: Vec<u32> =
            search.leaks.addresses.iter().map(|class| program.address_class(Class(class)).0).collect();
        search.leaks.addresses.extend(joined);
        search.leaks
    }
}

impl Search<'_> {
    fn scan(&mut self, id: FunctionId) {
        let (program, function, flow) = (self.program, self.program.function(id), self.program.flow(id));
        let constructs =
            program.signature(function.symbol).is_some_and(|signature| signature.role == Role::Constructor);
        for block in &function.blocks {
            for instr in &block.instrs {
                let Instr::Store { address, value, .. } = instr else { continue };
                match flow.register_at(address) {
                    // Whatever reads it is seen through.
                    Some(register) if flow.assigned_once(function, register).is_some() => continue,
                    None if !constructs && *value != Expr::Int(0) => {
                        program.add_class(&mut self.leaks.reassigned, program.class_at(id, address))
                    }
                    _ => {}
                }
                self.note(id, value, Fate::Stored);
            }
            if let Terminator::Return { value: Some(value), .. } = &block.end {
                self.note(id, value, Fate::Returned);
            }
        }
    }

    /// Follows what the call at `site` gives to a parameter with a fate.
    fn pass(&mut self, site: Site, callee: FunctionId, param: LocalId, fate: Fate) {
        let (call, callee): (&Call, _) = (self.program.call(site), self.program.function(callee));
        let is_used = |local| self.program.flow(site.function).use_of(local) != Use::Ignored;
        if fate == Fate::Stored || call.result_local().is_some_and(is_used) {
            let args = callee.params.iter().zip(&call.args).map(|(own, arg)| (own, &arg.value));
            let passed = args.chain(callee.this.iter().zip(&call.receiver)).find(|(own, _)| **own == param);
            passed.into_iter().for_each(|(_, value)| self.note(site.function, value, Fate::Stored));
        }
    }

    fn note(&mut self, id: FunctionId, value: &Expr, fate: Fate) {
        let (function, flow) = (self.program.function(id), self.program.flow(id));
        let mut value = flow.resolve(function, value);
        // Each field and element on the way may share its address with the one around it.
        loop {
            self.leaks.addresses.extend(super::memory::named_class(self.program, value).map(|class| class.0));
            value = match value {
                Expr::Field { base, offset: 0, .. } | Expr::Index { base, .. } | Expr::Convert { value: base, .. } => {
                    flow.resolve(function, base)
                }
                _ => break,
            };
        }
        let is_param = |local: &LocalId| function.params.contains(local) || function.this == Some(*local);
        if let Some(param) =
            value.loaded_local().filter(is_param).filter(|&param| self.params.insert((id, param, fate)))
        {
            self.open.push((id, param, fate));
        }
    }
}
