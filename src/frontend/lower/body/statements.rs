//! Statements other than loops, jumps and exceptions.

use super::super::raw::Cursor;
use super::super::tree::Node;
use super::super::types::Sort;
use super::functions::copied_variable;
use super::{Body, Goal, Object, Outcome};
use crate::ir::{Expr, Scalar};
use clang::EntityKind;
use std::rc::Rc;

impl<'tu> Body<'_, 'tu> {
    pub(super) fn statement(&mut self, node: &Node<'tu>) {
        if self.graph.is_dead() && !node.has_label && node.kind != EntityKind::DeclStmt {
            return;
        }
        if node.is_expression() {
            self.full_expression(|body| body.discard(node));
        } else {
            self.with_markers(node, Goal::Nothing, |body, _| {
                body.plain_statement(node);
                Outcome::VOID
            });
        }
    }

    /// Lowers a statement that is a scope of its own, such as the body of a loop.
    pub(super) fn scoped_statement(&mut self, node: &Node<'tu>) {
        self.full_expression(|body| body.statement(node));
    }

    /// `({ ...; value; })`.
    pub(super) fn statement_expression(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let statements = node.children.last().map(|block| &block.children[..]).unwrap_or_default();
        let Some((last, rest)) = statements.split_last() else { return Outcome::VOID };
        let lower = |body: &mut Self, goal: Goal<'_>| {
            body.full_expression(|body| {
                let outer = body.scopes.current;
                rest.iter().for_each(|statement| body.statement(statement));
                let mut last = &**last;
                while let (EntityKind::LabelStmt, Some(labelled)) = (last.kind, last.children.last()) {
                    body.label(last);
                    last = labelled;
                }
                match goal {
                    _ if node.ty.sort == Sort::Void || !last.is_expression() => body.statement(last),
                    Goal::Nothing => body.statement(last),
                    Goal::Into(address) => body.initialize(&Object { address: address.clone(), ty: node.ty }, last),
                    Goal::Value | Goal::Address => {
                        let value = body.value_as(last, node.ty.value_scalar());
                        return Outcome::Value(body.keep_if(body.scopes.current != outer, value));
                    }
                }
                body.unknown_outcome(node.ty, goal)
            })
        };
        if node.ty.sort == Sort::Record {
            return self.make_object(node.ty, goal, |body, object| drop(lower(body, Goal::Into(&object.address))));
        }
        lower(self, goal)
    }

    fn plain_statement(&mut self, node: &Node<'tu>) {
        use EntityKind::*;
        match node.kind {
            CompoundStmt => self.block(node),
            DeclStmt => node.children.iter().filter(|child| child.is_variable()).for_each(|child| self.declare(child)),
            IfStmt => self.full_expression(|body| body.if_statement(node)),
            SwitchStmt => self.full_expression(|body| body.switch_statement(node)),
            WhileStmt | ForStmt => self.full_expression(|body| body.loop_statement(node)),
            DoStmt => self.do_statement(node),
            ForRangeStmt => self.full_expression(|body| body.range_statement(node)),
            CaseStmt | DefaultStmt | LabelStmt => {
                self.label(node);
                node.children.last().into_iter().for_each(|labelled| self.statement(labelled));
            }
            BreakStmt | ContinueStmt | GotoStmt | IndirectGotoStmt => self.jump(node),
            ReturnStmt => self.return_statement(node),
            TryStmt => self.try_statement(node, false, |_| {}),
            AsmStmt | MsAsmStmt => self.asm_statement(node),
            NullStmt => {}
            UnexposedStmt if self.first_token(node) == b"co_return" => self.coroutine_return(node),
            // A statement with attributes.
            UnexposedStmt if node.children.len() == 1 => self.statement(&node.children[0]),
            _ => {
                self.note_unknown(node);
                node.children.iter().for_each(|child| self.statement(child));
            }
        }
    }

    fn block(&mut self, node: &Node<'tu>) {
        let (outer, visible) = (self.scopes.current, self.visible.len());
        node.children.iter().for_each(|statement| self.statement(statement));
        self.visible.truncate(visible);
        if self.scopes.current != outer {
            self.end_place(node);
            self.leave_scope(outer);
        }
    }

    fn if_statement(&mut self, node: &Node<'tu>) {
        let outer = self.scopes.current;
        let (variable, mut parts) = split_variable(&node.children);
        if self.has_initializer(node, parts) {
            self.statement(&parts[0]);
            parts = &parts[1..];
        }
        variable.into_iter().for_each(|variable| self.declare(variable));
        let (condition, arms) = match parts {
            [condition, arms @ ..] if condition.is_expression() => (condition, arms),
            // `if consteval`, of which the second arm runs.
            _ => return parts.iter().skip(1).for_each(|arm| self.statement(arm)),
        };
        let (blocks, after) = ([self.graph.block(), self.graph.block()], self.graph.block());
        self.test(condition, blocks[0], blocks[1]);
        let outer_if = std::mem::replace(&mut self.jumps.innermost_if, node.entity.location().expansion());
        for (index, block) in blocks.into_iter().enumerate() {
            self.graph.enter(block);
            arms.get(index).into_iter().for_each(|arm| self.scoped_statement(arm));
            self.graph.goto(after);
        }
        self.jumps.innermost_if = outer_if;
        self.graph.enter(after);
        if self.scopes.current != outer {
            self.end_place(node);
        }
    }

    /// Whether the first part of an `if` is an initialiser. libclang leaves absent parts out, so the text may decide.
    fn has_initializer(&mut self, node: &Node<'tu>, parts: &[Rc<Node<'tu>>]) -> bool {
        match parts {
            [_, _, _, _] => true,
            [first, second, _] if self.cx.is_cpp && second.ty.sort == Sort::Scalar(Scalar::Bool) => {
                !first.is_expression() || self.cx.sources.spelled_tokens(node.entity.location()).clauses().len() > 1
            }
            _ => false,
        }
    }

    fn return_statement(&mut self, node: &Node<'tu>) {
        let place = self.place(node);
        let returned = node.operand();
        let returns_variable =
            self.returned_variable.is_some() && returned.and_then(copied_variable) == self.returned_variable;
        let value = returned.filter(|_| !returns_variable).and_then(|returned| {
            self.full_expression(|body| {
                let value = body.returned_value(returned)?;
                Some(body.keep_if(body.scopes.current.is_some(), value))
            })
        });
        self.here = place;
        self.leave_function(value, returns_variable);
    }

    fn returned_value(&mut self, returned: &Node<'tu>) -> Option<Expr> {
        match (self.result.sort, self.result_object()) {
            (Sort::Reference, _) => return Some(self.address(returned)),
            (Sort::Scalar(scalar), _) => return Some(self.value_as(returned, scalar)),
            (_, Some(object)) => self.initialize(&object, returned),
            (_, None) => self.discard(returned),
        }
        None
    }

    /// The outputs become unknown. They are the operands that are not converted to a value.
    fn asm_statement(&mut self, node: &Node<'tu>) {
        if let [output, input] = &node.children[..]
            && let Sort::Scalar(scalar) = output.ty.sort
            && output.kind == EntityKind::DeclRefExpr
            && self.asm_only_copies(node)
        {
            let value = self.value_as(input, scalar);
            let address = self.address(output);
            return self.store(address, value, scalar);
        }
        let mut outputs = Vec::new();
        for operand in node.children.iter().filter(|operand| operand.is_expression()) {
            if operand.kind == EntityKind::UnexposedExpr || operand.ty.is_const() {
                self.discard(operand);
            } else if let Outcome::At(address) = self.evaluate(operand, Goal::Value) {
                outputs.push(Object { address: self.keep_if(node.children.len() > 1, address), ty: operand.ty });
            }
        }
        outputs.iter().for_each(|output| self.forget(output));
        self.asm_jumps(node);
    }

    /// `asm("" : "=r"(a) : "0"(b))` has no instruction. It hides from the optimiser that `a` is `b`.
    fn asm_only_copies(&mut self, node: &Node<'tu>) -> bool {
        let tokens = self.cx.sources.spelled_tokens(node.entity.location()).clauses().concat();
        let strings: Vec<_> = tokens.iter().map(|token| token.text).filter(|text| text.starts_with(b"\"")).collect();
        matches!(strings[..], [b"\"\"", b"\"=r\"", b"\"0\""]) && tokens.get(1).is_some_and(|token| token.text == b":")
    }
}

/// Splits off the variable of a condition such as `if (int n = f())`, which libclang puts first.
pub(super) fn split_variable<'n, 'tu>(parts: &'n [Rc<Node<'tu>>]) -> (Option<&'n Node<'tu>>, &'n [Rc<Node<'tu>>]) {
    match parts {
        [first, rest @ ..] if first.is_variable() => (Some(first), rest),
        _ => (None, parts),
    }
}
