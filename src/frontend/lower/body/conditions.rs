//! Choices within expressions: tests, `&&`, `||` and `?:`.

use super::super::fold;
use super::super::raw::Cursor;
use super::super::tree::{Node, Operator};
use super::super::types::{Sort, Ty};
use super::{Body, Goal, Object, Outcome};
use crate::ir::{BlockId, Condition, Expr, Scalar};
use clang::EntityKind;

impl<'tu> Body<'_, 'tu> {
    /// Branches on a full expression.
    pub(super) fn test(&mut self, node: &Node<'tu>, then: BlockId, otherwise: BlockId) {
        self.full_expression(|body| {
            let (outer, exits) = (body.scopes.current, [body.graph.block(), body.graph.block()]);
            body.branch(node, exits[0], exits[1]);
            for (exit, target) in exits.into_iter().zip([then, otherwise]) {
                body.graph.enter(exit);
                body.run_cleanups(outer, false);
                body.graph.goto(target);
            }
        });
    }

    /// Lowers `if (value) then()` for code that the lowering makes up.
    pub(super) fn when(&mut self, value: Expr, condition: Condition, then: impl FnOnce(&mut Self)) {
        self.either(value, condition, then, |_| {});
    }

    /// Lowers `if (value) then() else otherwise()` for code that the lowering makes up.
    pub(super) fn either(
        &mut self,
        value: Expr,
        condition: Condition,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        if let Expr::Int(known) = value {
            return if known != 0 { self.full_expression(then) } else { self.full_expression(otherwise) };
        }
        let [first, second, after] = [(); 3].map(|()| self.graph.block());
        self.graph.branch(value, first, second, || condition);
        self.graph.enter(first);
        self.full_expression(then);
        self.graph.goto(after);
        self.graph.enter(second);
        self.full_expression(otherwise);
        self.graph.flow_into(after);
    }

    /// How a test of `node` is shown.
    pub(super) fn condition(&mut self, mut node: &Node<'tu>) -> Condition {
        let is_macro = |node: &Node<'_>| node.origin.get().is_some_and(|origin| origin.is_whole_macro());
        while let Some(inner) = node.wrapped().filter(|_| node.operator == Operator::None && !is_macro(node)) {
            // Where C++20 rewrites `a != b` to `!(a == b)`, the negation starts at the operator.
            if node.kind == EntityKind::UnexposedExpr
                && inner.operator == Operator::Not
                && inner.entity.extent().0.id() != node.entity.extent().0.id()
            {
                break;
            }
            node = inner;
        }
        Condition::new(self.place(node), self.text(node))
    }

    /// The value of `a && b` or `a || b`.
    pub(super) fn logical(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let [then, otherwise, after] = [(); 3].map(|()| self.graph.block());
        if let (Goal::Nothing, [left, right]) = (goal, &node.children[..]) {
            // Nothing depends on the second operand's value, so it is no choice.
            self.branching(|body| {
                let (if_true, if_false) = if node.operator == Operator::And { (then, after) } else { (after, then) };
                body.branch(left, if_true, if_false);
                body.graph.enter(then);
                body.discard(right);
            });
            self.graph.flow_into(after);
            return Outcome::VOID;
        }
        self.split(node, then, otherwise);
        if let Some(only) = self.only_reached(then, otherwise) {
            self.graph.enter(only);
            return Outcome::Value(Expr::Int((only == then).into()));
        }
        let scalar = node.ty.value_scalar();
        let result = self.temporary(scalar);
        for (block, value) in [(then, 1), (otherwise, 0)] {
            self.graph.enter(block);
            self.store(Expr::Local(result), Expr::Int(value), scalar);
            self.graph.goto(after);
        }
        self.graph.enter(after);
        Outcome::Value(fold::load_local(result, scalar))
    }

    /// `test ? a : b`.
    pub(super) fn conditional(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let [test, first, second] = &node.children[..] else { return self.unknown(node, goal) };
        if node.ty.sort == Sort::Record && !matches!(goal, Goal::Into(_)) && node.makes_object() {
            return self
                .make_object(node.ty, goal, |body, object| drop(body.conditional(node, Goal::Into(&object.address))));
        }
        let [then, otherwise, after] = [(); 3].map(|()| self.graph.block());
        self.branching(|body| {
            body.branch(test, then, otherwise);
            if let Some(only) = body.only_reached(then, otherwise).filter(|_| !node.has_label) {
                body.graph.enter(only);
                return body.evaluate(if only == then { first } else { second }, goal);
            }
            let by_address = matches!(goal, Goal::Address) || node.ty.is_aggregate();
            let scalar = if by_address { Scalar::Pointer } else { node.ty.value_scalar() };
            let result = body.temporary(scalar);
            for (block, arm) in [(then, first), (otherwise, second)] {
                body.graph.enter(block);
                match goal {
                    _ if arm.ty.sort == Sort::Void => body.discard(arm),
                    Goal::Nothing => body.discard(arm),
                    Goal::Into(address) => body.initialize(&Object { address: address.clone(), ty: node.ty }, arm),
                    Goal::Value | Goal::Address => {
                        let value = if by_address { body.address(arm) } else { body.value_as(arm, scalar) };
                        body.store(Expr::Local(result), value, scalar);
                    }
                }
                body.graph.goto(after);
            }
            body.graph.enter(after);
            match goal {
                Goal::Into(address) => Outcome::At(address.clone()),
                _ if by_address => Outcome::At(fold::load_local(result, scalar)),
                _ => Outcome::Value(fold::load_local(result, scalar)),
            }
        })
    }

    /// GNU's `common ?: fallback`.
    pub(super) fn fallback(&mut self, common: &Node<'tu>, fallback: &Node<'tu>, ty: Ty<'tu>) -> Outcome {
        let (value, from, scalar) = (self.value(common), common.ty.value_scalar(), ty.value_scalar());
        let value = self.keep(value);
        let converted = self.machine.convert(value.clone(), from, scalar);
        match value {
            Expr::Int(0) => return Outcome::Value(self.value_as(fallback, scalar)),
            Expr::Int(_) => return Outcome::Value(converted),
            _ => {}
        }
        let (result, condition) = (self.temporary(scalar), self.condition(common));
        self.either(
            value,
            condition,
            |body| body.store(Expr::Local(result), converted, scalar),
            |body| {
                let value = body.value_as(fallback, scalar);
                body.store(Expr::Local(result), value, scalar);
            },
        );
        Outcome::Value(fold::load_local(result, scalar))
    }

    /// Branches on an expression, with one choice for each operand of its `&&` and `||`.
    fn branch(&mut self, node: &Node<'tu>, then: BlockId, otherwise: BlockId) {
        if self.graph.is_dead() && !node.has_label {
            return;
        }
        if let Some((logical, negated)) = logical_core(node) {
            return if negated { self.split(logical, otherwise, then) } else { self.split(logical, then, otherwise) };
        }
        let value = self.value(node);
        let condition = (!matches!(value, Expr::Int(_))).then(|| self.condition(node));
        let here = self.here;
        self.graph.branch(value, then, otherwise, || condition.unwrap_or(Condition::new(here, "")));
    }

    fn split(&mut self, logical: &Node<'tu>, then: BlockId, otherwise: BlockId) {
        let [left, right] = &logical.children[..] else { return };
        let second = self.graph.block();
        self.branching(|body| {
            if logical.operator == Operator::And {
                body.branch(left, second, otherwise)
            } else {
                body.branch(left, then, second)
            }
            body.graph.enter(second);
            body.branch(right, then, otherwise);
        });
    }

    fn only_reached(&self, first: BlockId, second: BlockId) -> Option<BlockId> {
        match (self.graph.is_reached(first), self.graph.is_reached(second)) {
            (true, true) => None,
            (true, false) => Some(first),
            (false, _) => Some(second),
        }
    }
}

/// The `&&` or `||` that decides whether `node` is true, and whether it is negated on the way.
fn logical_core<'n, 'tu>(node: &'n Node<'tu>) -> Option<(&'n Node<'tu>, bool)> {
    // A macro's marker needs the value as a whole.
    if node.origin.get().is_some_and(|origin| origin.is_observed()) {
        return None;
    }
    match node.operator {
        Operator::And | Operator::Or => Some((node, false)),
        Operator::Not => logical_core(node.operand()?).map(|(core, negated)| (core, !negated)),
        Operator::Call => logical_core(node.hinted()?),
        _ if node.kind != EntityKind::DynamicCastExpr && node.is_cast() => logical_core(node.operand()?),
        _ => logical_core(node.wrapped()?),
    }
}
