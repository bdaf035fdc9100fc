//! The built-in unary and binary operators.

use super::super::fold;
use super::super::tree::{Node, Operator};
use super::super::types::{Sort, Ty};
use super::copies::Transfer;
use super::{Body, Goal, Object, Outcome};
use crate::ir::{BinaryOp, Expr, Scalar};
use clang::EntityKind;

impl<'tu> Body<'_, 'tu> {
    pub(super) fn operator(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let scalar = node.ty.value_scalar();
        let machine = self.machine;
        Outcome::Value(match (node.operator, &node.children[..]) {
            (Operator::And | Operator::Or, [_, _]) => return self.logical(node, goal),
            (Operator::Assign(op), [target, source]) => return self.assign(node, op, (target, source), goal),
            (Operator::Step { op, postfix }, [target]) => return self.step(node, (op, postfix), target, goal),
            (Operator::Identity, [operand]) => return self.evaluate(operand, goal),
            (Operator::Dereference, [pointer]) => return Outcome::At(self.value(pointer)),
            (Operator::Comma, [first, second]) => {
                self.discard(first);
                return self.evaluate(second, goal);
            }
            (Operator::Member, [object, offset]) => {
                let object = self.pointed_or_named(object).address;
                let object = self.keep_if(offset.has_effects, object);
                return Outcome::At(fold::index(object, self.value(offset), 1));
            }
            (Operator::Arithmetic(op), [left, right]) => {
                let (first, second) = self.operand_values(left, right);
                let is_constant = |own: &Node<'_>| {
                    own.uncast().target.is_some_and(|own| own.get_kind() == EntityKind::EnumConstantDecl)
                };
                if self.cx.is_inexact && [left, right].iter().all(|own| is_constant(own) && own.evaluate().is_none()) {
                    // The programmer has written the test, so these two may well be equal.
                    let text = self.text(node).into();
                    return Outcome::At(self.cx.made_up_constant(text));
                }
                if node.ty.sort == Sort::Record {
                    return self.unknown_outcome(node.ty, goal);
                }
                self.arithmetic(op, (first, left.ty), (second, right.ty), scalar)
            }
            (Operator::AddressOf, [operand]) => self.address(operand),
            (Operator::Not, [operand]) => machine.not(self.value(operand), operand.ty.value_scalar()),
            (Operator::Negate, [operand]) => machine.binary(BinaryOp::Sub, Expr::Int(0), self.value(operand), scalar),
            (Operator::Complement, [operand]) => {
                machine.binary(BinaryOp::Xor, self.value(operand), Expr::Int(machine.wrap(-1, scalar)), scalar)
            }
            _ => return self.unknown(node, goal),
        })
    }

    /// The values of two operands, evaluated from left to right.
    pub(super) fn operand_values(&mut self, left: &Node<'tu>, right: &Node<'tu>) -> (Expr, Expr) {
        let first = self.value(left);
        (self.keep_if(right.has_effects, first), self.value(right))
    }

    /// `left op right`, whose result has the type `scalar`.
    pub(super) fn arithmetic(
        &self,
        op: BinaryOp,
        left: (Expr, Ty<'tu>),
        right: (Expr, Ty<'tu>),
        scalar: Scalar,
    ) -> Expr {
        let stride = |pointer: Ty<'tu>| pointer.pointee().stride();
        match (op, left.1.is_pointer(), right.1.is_pointer()) {
            _ if op.is_comparison() => self.machine.binary(op, left.0, right.0, left.1.value_scalar()),
            (BinaryOp::Add, true, false) => fold::index(left.0, right.0, stride(left.1)),
            (BinaryOp::Add, false, true) => fold::index(right.0, left.0, stride(right.1)),
            (BinaryOp::Sub, true, false) => fold::index(left.0, right.0, -stride(left.1)),
            (BinaryOp::Sub, true, true) => self.distance(left.0, right.0, stride(left.1), scalar),
            _ => self.machine.binary(op, left.0, right.0, scalar),
        }
    }

    /// The number of elements between two addresses.
    pub(super) fn distance(&self, end: Expr, start: Expr, stride: i64, scalar: Scalar) -> Expr {
        let bytes = self.machine.binary(BinaryOp::Sub, end, start, scalar);
        if stride == 1 { bytes } else { self.machine.binary(BinaryOp::Div, bytes, Expr::Int(stride.into()), scalar) }
    }

    /// The right side is evaluated first, as C++ demands and C allows. So `p->x = f()` needs no temporary for `p`.
    fn assign(
        &mut self,
        node: &Node<'tu>,
        op: Option<BinaryOp>,
        (target, source): (&Node<'tu>, &Node<'tu>),
        goal: Goal<'_>,
    ) -> Outcome {
        let value = self.value(source);
        let value = self.keep_if(target.has_effects, value);
        let object = Object { address: self.address(target), ty: target.ty };
        let Some(scalar) = target.ty.scalar() else {
            self.transfer(&object, &value, Transfer::BITS, None);
            return Outcome::At(object.address);
        };
        let operation = source.ty.value_scalar();
        let value = match op {
            None => self.machine.convert(value, operation, scalar),
            Some(op) => {
                // The right side already has the type that the operation is done in, unless it is only a count.
                let is_count = target.ty.is_pointer() || matches!(op, BinaryOp::Shl | BinaryOp::Shr);
                let operation = if is_count { scalar } else { operation };
                let old = self.machine.convert(self.load(&object), scalar, operation);
                let new = self.arithmetic(op, (old, target.ty), (value, source.ty), operation);
                self.machine.convert(new, operation, scalar)
            }
        };
        self.mark_store(node, &object.address, &value);
        self.store_and_yield(object, value, goal)
    }

    fn step(
        &mut self,
        node: &Node<'tu>,
        (op, postfix): (BinaryOp, bool),
        target: &Node<'tu>,
        goal: Goal<'_>,
    ) -> Outcome {
        let object = Object { address: self.address(target), ty: target.ty };
        let (scalar, yields_old) = (target.ty.value_scalar(), postfix && !matches!(goal, Goal::Nothing));
        let old = self.keep_if(yields_old, self.load(&object));
        let new = self.arithmetic(op, (old.clone(), target.ty), (Expr::Int(1), Ty::of_scalar(fold::INT)), scalar);
        self.mark_store(node, &object.address, &new);
        if !yields_old {
            return self.store_and_yield(object, new, goal);
        }
        self.store(object.address, new, scalar);
        Outcome::Value(old)
    }

    fn store_and_yield(&mut self, object: Object<'tu>, value: Expr, goal: Goal<'_>) -> Outcome {
        // Reading the value back is right only where neither the address nor the cell can have changed.
        let reads_back =
            matches!(goal, Goal::Address) || matches!(object.address, Expr::Local(_)) && !object.ty.is_volatile();
        let value = self.keep_if(!reads_back && !matches!(goal, Goal::Nothing), value);
        self.store(object.address.clone(), value.clone(), object.ty.value_scalar());
        if reads_back { Outcome::At(object.address) } else { Outcome::Value(value) }
    }
}
