//! What has to run when a scope is left, by whichever way.
//!
//! The pending [`Action`]s form a stack that is never overwritten, so a [`Scope`] stays valid after it has been left.
//! An ordinary exit gets its own copy of the actions; all exceptions share one landing pad for each.

use super::super::fold;
use super::super::types::Ty;
use super::arguments::Operand;
use super::{Body, Object, Outcome, Site};
use crate::ir::{Argument, BlockId, Condition, Destination, Expr, Instr, LocalId, Place, Scalar, Terminator};
use clang::Entity;

/// The actions of a function.
#[derive(Default)]
pub struct Scopes<'tu> {
    entries: Vec<Entry<'tu>>,
    pub current: Scope,
    /// The block in which the current full expression began to branch, if it has.
    branching_from: Option<BlockId>,
    /// The actions that run a thread's cleanup handler.
    thread_handlers: Vec<Scope>,
    /// How many `try` blocks are open.
    pub tries: usize,
}

/// The innermost pending action, if there is one.
pub type Scope = Option<usize>;

/// Something to do on the way out.
#[derive(Clone)]
pub enum Action<'tu> {
    Destroy(Object<'tu>),
    /// The function of a `cleanup` attribute is called with the variable's address.
    Call(Entity<'tu>, Object<'tu>),
    /// The function in the first variable is called with the second: a thread's cleanup handler, in C.
    Handle(Entity<'tu>, Entity<'tu>),
    /// An exception goes to the handlers in this block.
    Catch(BlockId),
    /// An exception ends the program.
    Terminate,
}

/// The ways out on which an action runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exits {
    All,
    Exception,
    /// All but the `return` that hands the object to the caller.
    NotReturning,
}

#[derive(Clone)]
struct Entry<'tu> {
    action: Action<'tu>,
    exits: Exits,
    /// A flag that says whether the object was made, if only one arm of a choice makes it.
    made: Option<LocalId>,
    place: Place,
    outer: Scope,
    pad: Option<BlockId>,
}

impl Scopes<'_> {
    /// Whether a thread's cleanup handler is pending.
    pub fn has_thread_handler(&self) -> bool {
        self.thread_handlers.iter().any(|&handler| self.common(handler, self.current) == handler)
    }

    /// The innermost scope that lies around both.
    pub fn common(&self, mut first: Scope, mut second: Scope) -> Scope {
        // An inner scope has the greater number.
        while first != second {
            let inner = if first > second { &mut first } else { &mut second };
            *inner = inner.and_then(|index| self.entries[index].outer);
        }
        first
    }
}

impl<'tu> Body<'_, 'tu> {
    pub(super) fn push_cleanup(&mut self, action: Action<'tu>, exits: Exits) {
        self.push_entry(Entry { action, exits, made: None, place: self.here, outer: None, pad: None });
    }

    /// Notes the cleanup handler that a variable of `pthread_cleanup_push` holds. With exceptions, the variable has a
    /// cleanup of its own, which is pending since `outer`. Without, the macro relies on `setjmp`.
    pub(super) fn note_thread_handler(&mut self, outer: Scope) {
        if let [.., function, argument] = self.visible[..]
            && argument.get_name().is_some_and(|name| name == "__cancel_arg")
        {
            self.push_cleanup(Action::Handle(function, argument), Exits::Exception);
        }
        self.scopes.thread_handlers.extend((self.scopes.current != outer).then_some(self.scopes.current));
    }

    /// Has an object destroyed when the current scope is left.
    pub(super) fn destroy_later(&mut self, object: &Object<'tu>, exits: Exits) {
        if !self.needs_destruction(object.ty) {
            return;
        }
        let made = self.scopes.branching_from.map(|start| {
            let flag = self.temporary(Scalar::Bool);
            self.graph
                .append(start, Instr::Store { address: Expr::Local(flag), value: Expr::Int(0), scalar: Scalar::Bool });
            self.store(Expr::Local(flag), Expr::Int(1), Scalar::Bool);
            flag
        });
        self.push_entry(Entry {
            action: Action::Destroy(object.clone()),
            exits,
            made,
            place: self.here,
            outer: None,
            pad: None,
        });
    }

    /// Likewise, but only if a temporary flag is set.
    pub(super) fn destroy_later_if(&mut self, flag: &Expr, object: &Object<'tu>, exits: Exits) {
        if self.needs_destruction(object.ty) {
            let (made, action) = (self.temporary(Scalar::Bool), Action::Destroy(object.clone()));
            self.store(Expr::Local(made), flag.clone(), Scalar::Bool);
            self.push_entry(Entry { action, exits, made: Some(made), place: self.here, outer: None, pad: None });
        }
    }

    /// Lowers code that may push actions, and runs these after it.
    pub(super) fn full_expression<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, branching_from) = (self.scopes.current, self.scopes.branching_from.take());
        let visible = self.visible.len();
        let result = lower(self);
        self.visible.truncate(visible);
        self.leave_scope(outer);
        self.scopes.branching_from = branching_from;
        result
    }

    /// Lowers a full expression that a reference is bound to. A temporary at that address lives on with the reference.
    pub(super) fn extending_lifetime(&mut self, lower: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let mut extended = None;
        let address = self.full_expression(|body| {
            let outer = body.scopes.current;
            let address = lower(body);
            let mut scope = body.scopes.current;
            while let Some(index) = scope.filter(|_| scope != outer) {
                let entry = &mut body.scopes.entries[index];
                if matches!(&entry.action, Action::Destroy(object) if object.address == *address.base()) {
                    extended = Some(entry.clone());
                    entry.exits = Exits::Exception;
                }
                scope = entry.outer;
            }
            body.keep_if(body.scopes.current != outer, address)
        });
        extended.into_iter().for_each(|entry| self.push_entry(entry));
        address
    }

    /// Lowers part of an expression that is not always evaluated.
    pub(super) fn branching<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.scopes.branching_from;
        self.scopes.branching_from = before.or(self.graph.current());
        let result = lower(self);
        self.scopes.branching_from = before;
        result
    }

    /// Runs the actions within `outer`, and forgets them.
    pub(super) fn leave_scope(&mut self, outer: Scope) {
        self.run_cleanups(outer, false);
        self.scopes.current = outer;
    }

    /// Runs the actions within `outer` on the way to a jump. They stay pending for the code that follows.
    pub(super) fn run_cleanups(&mut self, outer: Scope, returns_variable: bool) {
        let (inner, place) = (self.scopes.current, self.here);
        while let Some(index) = self.scopes.current.filter(|_| self.scopes.current > outer && !self.graph.is_dead()) {
            let entry = self.scopes.entries[index].clone();
            self.scopes.current = entry.outer;
            if entry.exits == Exits::All || (entry.exits == Exits::NotReturning && !returns_variable) {
                self.here = place;
                self.perform(&entry);
            }
        }
        (self.scopes.current, self.here) = (inner, place);
    }

    /// Where an exception goes from here. With no pending action, it leaves the function at once.
    pub(super) fn landing_pad(&mut self) -> Option<BlockId> {
        let index = self.scopes.current.filter(|_| !self.graph.is_dead())?;
        let entry = self.scopes.entries[index].clone();
        if let Some(pad) = entry.pad {
            return Some(pad);
        }
        let pad = self.graph.block();
        self.scopes.entries[index].pad = Some(pad);
        let (block, place) = (self.graph.move_to(Some(pad)), self.here);
        (self.scopes.current, self.here) = (entry.outer, entry.place);
        self.perform(&entry);
        self.resume_unwinding();
        (self.scopes.current, self.here) = (Some(index), place);
        self.graph.move_to(block);
        Some(pad)
    }

    /// Passes the exception in flight outwards.
    pub(super) fn resume_unwinding(&mut self) {
        let next = self.landing_pad();
        self.graph.end(next.map_or(Terminator::Resume, Terminator::Goto));
    }

    /// How the implicit call of an object's destructor is shown.
    pub(super) fn destructor_site(&mut self, object: &Object<'tu>) -> Site {
        let class = self.cx.record(object.ty.innermost());
        let text = match self.name_of(&object.address) {
            Some(name) => format!("{name}.~{}()", class.name),
            None => format!("~{}()", class.name),
        };
        Site::implicit(self.here, text)
    }

    fn push_entry(&mut self, entry: Entry<'tu>) {
        self.scopes.entries.push(Entry { outer: self.scopes.current, pad: None, ..entry });
        self.scopes.current = Some(self.scopes.entries.len() - 1);
    }

    fn perform(&mut self, entry: &Entry<'tu>) {
        match &entry.action {
            Action::Destroy(object) => {
                let site = self.destructor_site(object);
                let made = entry.made.map_or(Expr::Int(1), |flag| fold::load_local(flag, Scalar::Bool));
                let condition = Condition::new(entry.place, "the temporary was made");
                self.when(made, condition, |body| body.destroy(object, &site));
            }
            Action::Call(function, variable) => {
                let name = self.name_of(&variable.address).unwrap_or_default();
                let site = Site::implicit(self.here, format!("{}(&{name})", function.get_name().unwrap_or_default()));
                let address =
                    Operand { pointee: variable.ty, ..Operand::scalar(variable.address.clone(), Scalar::Pointer) };
                let _: Outcome = self.call_function(*function, None, vec![address], None, &site);
            }
            &Action::Handle(function, argument) => {
                let [pointer, value] = [function, argument].map(|own| fold::load(self.variable(own), Scalar::Pointer));
                let callee = self.pointed_callee(pointer, Ty::declared(function).pointee());
                let site = Site::implicit(self.here, "the cleanup handler".to_owned());
                self.emit_call(callee, None, vec![Argument::plain(value)], Destination::None, &site);
            }
            Action::Catch(handlers) => self.graph.goto(*handlers),
            Action::Terminate => self.graph.end(Terminator::Halt),
        }
    }

    /// The name of the variable or member at an address.
    fn name_of(&self, address: &Expr) -> Option<String> {
        let name = match address {
            Expr::Local(local) => self.function.locals[local.index()].name.as_deref()?,
            Expr::Global(symbol) => &self.cx.unit.symbols[symbol.index()].name,
            Expr::Field { field, .. } => &self.cx.unit.fields[field.index()].name,
            _ => return None,
        };
        name.rsplit("::").next().filter(|name| !name.is_empty()).map(str::to_owned)
    }
}
