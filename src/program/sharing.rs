//! Finds the entry points of the program, and which of them write each variable.
//!
//! An entry point is a function that no checked code calls, or whose address is handed to code with no body. Each may
//! be a thread or an interrupt of its own. `main` is one too, but runs only once.

use super::pointers::function_of;
use super::{Class, ClassSet, FunctionId, Program};
use crate::ir::{Expr, Instr, Role, SymbolId};
use rustc_hash::{FxHashMap, FxHashSet};

/// How much is known of those who call a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callers {
    /// It is static and only called by name, or it is `main`.
    AllChecked,
    /// It is static, but its address is taken.
    ProbablyChecked,
    /// It has external linkage, or its address is handed to code with no body.
    Anyone,
}

/// Who may write a variable while a function is running, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rivals {
    /// Nobody.
    None,
    /// Some code writes what may be this variable under another name.
    Conceivable,
    /// The function's own entry point writes it, and may run in a second thread.
    OwnEntry,
    /// Another entry point writes it.
    OtherEntry,
}

/// None, one or several of something.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Few<T> {
    #[default]
    None,
    One(T),
    Many,
}

/// The code that writes one class.
#[derive(Default)]
struct Writers {
    entries: Few<FunctionId>,
    functions: Few<FunctionId>,
    /// What they store, unless that is no constant.
    values: Few<i128>,
}

#[derive(Default)]
pub(super) struct Sharing {
    /// The entry points that lead to each function.
    entries: Vec<Few<FunctionId>>,
    writers: FxHashMap<Class, Writers>,
    /// The entry points that name each global.
    users: FxHashMap<SymbolId, Few<FunctionId>>,
    /// The globals and functions whose address is handed to code with no body.
    handed_away: FxHashSet<SymbolId>,
    /// Those whose address is kept in memory, and the functions whose address is taken at all.
    stored: FxHashSet<SymbolId>,
    /// What the initialisers of C++ globals write before `main` begins.
    set_up: ClassSet,
}

impl Program {
    /// Whether a function is the one at which the program starts.
    pub fn is_main(&self, function: FunctionId) -> bool {
        self.function_name(function) == "main" && self.callers(function).is_empty()
    }

    /// Whether what `class` names may have changed by the time that `main` begins.
    pub fn is_set_up(&self, class: Class) -> bool {
        self.sharing().set_up.contains(class.0)
    }

    /// Who can call a function.
    pub fn callers_of(&self, function: FunctionId) -> Callers {
        let (sharing, symbol) = (self.sharing(), self.function(function).symbol);
        match () {
            _ if self.is_main(function) => Callers::AllChecked,
            _ if !self.symbols[symbol.index()].internal || sharing.handed_away.contains(&symbol) => Callers::Anyone,
            _ if sharing.stored.contains(&symbol) => Callers::ProbablyChecked,
            _ => Callers::AllChecked,
        }
    }

    /// Who may write a cell of `class` while `function` runs. The cell lies in `global`, if that is known.
    pub fn rivals(&self, function: FunctionId, class: Class, global: Option<SymbolId>) -> Rivals {
        let sharing = self.sharing();
        let own = sharing.entries[function.index()];
        let is_other = |entries: Few<FunctionId>| entries == Few::Many || entries != Few::None && entries != own;
        let runs_once = matches!(own, Few::One(entry) if self.is_main(entry));
        let of_class = |class: Class| match sharing.writers.get(&class) {
            Some(writers) if is_other(writers.entries) && writers.functions != Few::One(function) => Rivals::OtherEntry,
            Some(writers) if is_other(writers.entries) || !runs_once => Rivals::OwnEntry,
            _ => Rivals::None,
        };
        let by_bare_pointer = || of_class(Class::INDIRECT).min(Rivals::Conceivable);
        let is_within_reach = |symbol| {
            sharing.handed_away.contains(&symbol)
                || sharing.stored.contains(&symbol)
                || sharing.users.get(&symbol).is_some_and(|&users| is_other(users))
        };
        let most = match global {
            Some(symbol) if !is_within_reach(symbol) && runs_once => Rivals::None,
            Some(symbol) if !is_within_reach(symbol) => Rivals::OwnEntry,
            _ => Rivals::OtherEntry,
        };
        most.min(match class {
            Class::INDIRECT => by_bare_pointer(),
            _ if self.addressed().contains(class.0) => of_class(class).max(by_bare_pointer()),
            _ => of_class(class),
        })
    }

    /// The number that every store into `class` puts there, if there is one.
    pub fn only_value(&self, class: Class) -> Option<i128> {
        let writers = self.sharing().writers.get(&class).filter(|_| !self.addressed().contains(class.0))?;
        if let Few::One(value) = writers.values { Some(value) } else { None }
    }

    fn sharing(&self) -> &Sharing {
        self.sharing.get_or_init(|| Sharing::new(self))
    }
}

impl Sharing {
    fn new(program: &Program) -> Sharing {
        let mut sharing = Sharing { entries: vec![Few::None; program.functions.len()], ..Sharing::default() };
        sharing
            .stored
            .extend(program.globals.values().flat_map(|global| &global.cells).filter_map(|cell| named(&cell.value)));
        program.function_ids().for_each(|function| sharing.note_addresses(program, function));
        sharing.find_entries(program);
        program.function_ids().for_each(|function| sharing.note_accesses(program, function));
        sharing
    }

    fn note_addresses(&mut self, program: &Program, id: FunctionId) {
        for (site, call) in program.calls(id).filter(|(_, call)| !call.is_marker()) {
            if program.bodies(site).next().is_none() {
                self.handed_away.extend(call.args.iter().filter_map(|arg| named(&arg.value)));
            }
        }
        for block in &program.function(id).blocks {
            block.exprs().for_each(|root| root.walk(&mut |expr| self.stored.extend(function_of(expr))));
            for instr in &block.instrs {
                if let Instr::Store { address, value, .. } = instr {
                    self.stored.extend(named(value).filter(|_| address.base().local().is_none()));
                }
            }
        }
    }

    fn find_entries(&mut self, program: &Program) {
        let mut open = Vec::new();
        for id in program.function_ids() {
            let body = program.function(id);
            let has_no_caller = program.callers(id).iter().all(|&site| program.is_guess(site));
            if has_no_caller && body.synthetic {
                self.set_up |= &*program.effects(id).writes;
            } else if has_no_caller || self.handed_away.contains(&body.symbol) {
                self.entries[id.index()] = Few::One(id);
                open.push(id);
            }
        }
        while let Some(caller) = open.pop() {
            let theirs = self.entries[caller.index()];
            let callees = program.calls(caller).flat_map(|(site, _)| program.bodies(site));
            open.extend(callees.filter(|callee| self.entries[callee.index()].add(theirs)));
        }
    }

    fn note_accesses(&mut self, program: &Program, id: FunctionId) {
        let (body, entries) = (program.function(id), self.entries[id.index()]);
        // Nothing else knows an object while it is being built.
        let constructs = program.signature(body.symbol).is_some_and(|own| own.role == Role::Constructor);
        for block in &body.blocks {
            for root in block.exprs() {
                root.walk(&mut |expr| {
                    if let Expr::Global(symbol) = *expr {
                        self.users.entry(symbol).or_default().add(entries);
                    }
                });
            }
            let mut write = |address: &Expr, class: Class, values: Few<i128>| {
                let is_own = constructs && address.base().loaded_local() == body.this && body.this.is_some();
                if address.base().local().is_none() && !is_own {
                    let writers = self.writers.entry(class).or_default();
                    writers.entries.add(entries);
                    writers.functions.add(Few::One(id));
                    writers.values.add(values);
                }
            };
            for instr in &block.instrs {
                match instr {
                    Instr::Store { address, value, .. } => {
                        let values = if let Expr::Int(number) = *value { Few::One(number) } else { Few::Many };
                        write(address, program.class_at(id, address), values);
                    }
                    Instr::Fill { address, records, zero, .. } => {
                        let fields = records.iter().filter_map(|record| program.fields_of(record)).flatten().map(Class);
                        for class in fields.chain([program.class_at(id, address)]) {
                            write(address, class, if *zero { Few::One(0) } else { Few::Many });
                        }
                    }
                    Instr::Call(call) if !call.is_marker() => {
                        for arg in call.args.iter().filter(|arg| arg.passing.lends_scalars()) {
                            write(&arg.value, program.class_at(id, &arg.value), Few::Many);
                        }
                    }
                    _ => {}
                }
            }
        }
    }
}

impl<T: Copy + PartialEq> Few<T> {
    /// Adds those of `other`, and tells whether any is new.
    fn add(&mut self, other: Few<T>) -> bool {
        let both = match (*self, other) {
            (own, Few::None) | (Few::None, own) => own,
            (a, b) if a == b => a,
            _ => Few::Many,
        };
        std::mem::replace(self, both) != both
    }
}

/// The function or whole global that `value` is the address of.
fn named(value: &Expr) -> Option<SymbolId> {
    match value {
        Expr::Function(symbol) | Expr::Global(symbol) => Some(*symbol),
        Expr::Index { base, .. } | Expr::Convert { value: base, .. } => named(base),
        _ => None,
    }
}
