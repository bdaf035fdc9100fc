//! `try`, `catch` and `throw`.

use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::cleanups::{Action, Exits};
use super::statements::split_variable;
use super::{Body, Outcome};
use crate::ir::{Condition, Expr, Scalar, SymbolId, Terminator};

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
            // The exception object outlives the scopes that it unwinds.
            let object = self.temporary_object(thrown.ty);
            self.initialize(&object, thrown);
            self.add_with_bases(thrown.ty, &mut types);
        }
        let (place, unwind) = (self.place(node), self.landing_pad());
        self.graph.end(Terminator::Throw { types, unwind, place });
        Outcome::VOID
    }

    /// Goes on if the exception has the variable's type, and else to `otherwise`.
    fn catch(&mut self, handler: &Node<'tu>, variable: &Node<'tu>, otherwise: crate::ir::BlockId) {
        let ty = variable.ty.referent();
        let (caught, block) = (self.cx.type_symbol(ty), self.graph.block());
        let condition =
            Condition { place: self.place(handler), text: format!("catch ({})", variable.ty.spelling()).into() };
        self.graph.end(Terminator::Catch { caught, handler: block, otherwise, condition });
        self.graph.enter(block);
        let local = self.local(variable.entity.get_name(), ty.scalar(), false);
        if ty.sort != Sort::Record {
            self.store(Expr::Local(local), Expr::Unknown(ty.scalar().unwrap_or(Scalar::Opaque)), ty.value_scalar());
        }
        self.variables.insert(variable.entity, Expr::Local(local));
    }

    fn add_with_bases(&mut self, ty: Ty<'tu>, types: &mut Vec<SymbolId>) {
        let symbol = self.cx.type_symbol(ty);
        if !types.contains(&symbol) {
            types.push(symbol);
            self.cx.record(ty).bases.iter().for_each(|base| self.add_with_bases(base.ty, types));
        }
    }
}
