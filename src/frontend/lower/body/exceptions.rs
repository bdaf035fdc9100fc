//! `try`, `catch` and `throw`.

use super::super::fold;
use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::cleanups::{Action, Exits};
use super::statements::split_variable;
use super::{Body, Object, Outcome};
use crate::ir::{Condition, Expr, Scalar, SymbolId, SymbolKind, Terminator};

impl<'tu> Body<'_, 'tu> {
    /// Lowers a `try` whose block starts with `prologue`. The handlers of a constructor's or destructor's rethrow.
    pub(super) fn try_statement(&mut self, node: &Node<'tu>, rethrows: bool, prologue: impl FnOnce(&mut Self)) {
        let Some((block, handlers)) = node.children.split_first() else { return };
        let (dispatch, after) = (self.graph.block(), self.graph.block());
        self.scopes.tries += 1;
        self.full_expression(|body| {
            body.push_cleanup(Action::Catch(dispatch), Exits::Exception);
            prologue(body);
            body.statement(block);
        });
        self.scopes.tries -= 1;
        self.graph.goto(after);
        self.graph.enter(dispatch);
        for handler in handlers {
            let (variable, statements) = split_variable(&handler.children);
            let next = self.graph.block();
            if let Some(variable) = variable {
                self.catch(handler, variable, next);
            }
            // The next exception may come from a function with no body, which would not replace it.
            self.set_exception(Expr::Unknown(Scalar::Pointer));
            statements.iter().for_each(|statement| self.scoped_statement(statement));
            if rethrows {
                self.resume_unwinding()
            } else {
                self.graph.goto(after)
            }
            self.graph.enter(next);
        }
        self.resume_unwinding();
        self.graph.enter(after);
    }

    pub(super) fn throw(&mut self, node: &Node<'tu>) -> Outcome {
        let mut types = Vec::new();
        if let Some(thrown) = node.operand() {
            let ty = thrown.ty;
            // The exception object outlives the scopes that it unwinds.
            let object = Object { address: self.allocate(), ty };
            self.initialize(&object, thrown);
            self.add_with_bases(ty, &mut types);
            // A handler does not know where its class lies in the object.
            let is_plain = self.has_one_address(thrown.ty) && self.has_one_address(thrown.ty.pointee());
            self.set_exception(if is_plain { object.address } else { Expr::Unknown(Scalar::Pointer) });
        }
        let (place, unwind) = (self.place(node), self.landing_pad());
        self.graph.end(Terminator::Throw { types, unwind, place });
        Outcome::VOID
    }

    /// Goes on if the exception has the variable's type, and else to `otherwise`.
    fn catch(&mut self, handler: &Node<'tu>, variable: &Node<'tu>, otherwise: crate::ir::BlockId) {
        let ty = variable.ty.referent();
        let (caught, block) = (self.cx.type_symbol(ty), self.graph.block());
        let condition = Condition::new(self.place(handler), format!("catch ({})", variable.ty.spelling()));
        self.graph.end(Terminator::Catch { caught, handler: block, otherwise, condition });
        self.graph.enter(block);
        let (local, exception) =
            (self.local(variable.entity.get_name(), Some(Scalar::Pointer), true), self.exception());
        self.store(Expr::Local(local), fold::load(exception, Scalar::Pointer), Scalar::Pointer);
        self.variables.insert(variable.entity, fold::load_local(local, Scalar::Pointer));
        self.visible.push(variable.entity);
    }

    /// The made-up variable that points to the exception in flight.
    fn exception(&mut self) -> Expr {
        const NAME: &str = "(exception)";
        Expr::Global(self.cx.symbol(NAME.to_owned(), NAME.to_owned(), false, SymbolKind::Variable))
    }

    fn set_exception(&mut self, address: Expr) {
        let exception = self.exception();
        self.store(exception, address, Scalar::Pointer);
    }

    /// Whether all bases of a class lie at its start.
    fn has_one_address(&mut self, class: Ty<'tu>) -> bool {
        self.cx.record(class).bases.iter().all(|base| base.offset == 0 && self.has_one_address(base.ty))
    }

    fn add_with_bases(&mut self, ty: Ty<'tu>, types: &mut Vec<SymbolId>) {
        let is_pointer = ty.is_pointer() && ty.pointee().sort == Sort::Record;
        let mut pending = vec![if is_pointer { ty.pointee() } else { ty }];
        while let Some(ty) = pending.pop() {
            let symbol = if is_pointer { self.cx.pointer_type_symbol(ty) } else { self.cx.type_symbol(ty) };
            if !types.contains(&symbol) {
                types.push(symbol);
                pending.extend(self.cx.record(ty).bases.iter().rev().map(|base| base.ty));
            }
        }
    }
}
