//! Lambdas. The closure is an object with a field for each [`Capture`], and its call operator is an ordinary method.

use super::super::raw::Cursor;
use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::{Body, Goal, Object, Outcome};
use crate::ir::Scalar;
use clang::{Entity, EntityKind};

/// What a field of a closure holds.
#[derive(Clone, Copy)]
pub struct Capture<'tu> {
    field: Entity<'tu>,
    /// The variable, or none for `this`.
    variable: Option<Entity<'tu>>,
}

impl<'tu> Body<'_, 'tu> {
    pub(super) fn lambda(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let closure = self.cx.record(node.ty);
        let capture = |(index, &field): (usize, &Entity<'tu>)| {
            let (place, mut variables) = (field.location().id(), Vec::new());
            add_named_at(node, field, &mut variables);
            // The elements of a pack all stand in one place.
            let rank = closure.fields[..index].iter().filter(|other| other.location().id() == place).count();
            Capture { field, variable: variables.get(rank).copied() }
        };
        let captures: Vec<_> = closure.fields.iter().enumerate().map(capture).collect();
        self.cx.captures.insert(closure.declaration, captures.clone());
        // The body is checked even if it is only called by code that is not seen, such as a thread's.
        for operator in closure.declared(EntityKind::Method) {
            self.cx.function(operator);
        }
        let site = self.site(node);
        self.make_object(node.ty, goal, |body, object| {
            for Capture { field, variable } in captures {
                let member = body.member(&object.address, field);
                // In `[x = f()]`, the variable is declared by the capture itself.
                let own = variable.filter(|variable| variable.location().id() == field.location().id());
                match (own.and_then(Cursor::initializer), variable, body.this.clone()) {
                    (Some(initializer), ..) => {
                        let initializer = body.tree(initializer);
                        body.initialize(&member, &initializer);
                    }
                    (None, Some(variable), _) => {
                        let source = Object { address: body.variable(variable), ty: Ty::declared(variable).referent() };
                        body.construct(&member, vec![Operand::object(&source)], &site);
                    }
                    (None, None, Some(this)) if member.ty.is_pointer() => {
                        body.store(member.address, this.address, Scalar::Pointer)
                    }
                    (None, None, Some(this)) if member.ty.is_same_record(this.ty) => {
                        body.construct(&member, vec![Operand::object(&this)], &site)
                    }
                    (None, None, _) => body.note_unknown(node),
                }
            }
        })
    }

    /// In a lambda's body, has the captured names and `this` stand for the closure's fields.
    pub(super) fn bind_captures(&mut self, class: Ty<'tu>) {
        let captures = class.record().and_then(|closure| self.cx.captures.get(&closure)).cloned();
        let (Some(captures), Some(closure)) = (captures, self.this.clone()) else { return };
        for Capture { field, variable } in captures {
            let member = self.member(&closure.address, field);
            match variable {
                Some(variable) => drop(self.bind(variable, member)),
                None if member.ty.sort == Sort::Record => self.this = Some(member),
                None => self.this = Some(Object { address: self.load(&member), ty: member.ty.pointee() }),
            }
        }
    }
}

/// Adds the variables that are named where a closure's field stands, which is where the lambda first names its
/// variable.
fn add_named_at<'tu>(node: &Node<'tu>, field: Entity<'tu>, variables: &mut Vec<Entity<'tu>>) {
    let is_name = matches!(node.kind, EntityKind::VariableRef | EntityKind::DeclRefExpr);
    if is_name && node.entity.location().id() == field.location().id() {
        variables.extend(node.target.filter(|variable| !variables.contains(variable)));
    }
    node.children.iter().for_each(|child| add_named_at(child, field, variables));
}
