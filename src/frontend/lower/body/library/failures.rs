//! The exceptions that the modelled functions may throw. A call with no body stands for each.

use super::super::super::fold;
use super::super::calls::Invocation;
use super::super::{Body, Site};
use super::Model;
use crate::ir::{BinaryOp, Callee, Destination, Scalar};
use clang::Entity;

impl<'tu> Body<'_, 'tu> {
    pub(super) fn possible_failure(&mut self, function: Entity<'tu>, name: &str, call: &Invocation<'_, 'tu>) {
        let (model, site) = (call.receiver.as_ref().and_then(|object| self.model_of(object.ty)), call.site);
        match (name, &call.receiver, &call.operands[..]) {
            ("value", Some(optional), _) if model == Some(Model::Optional) => {
                let is_empty = self.machine.not(fold::load(self.engaged(optional), Scalar::Bool), Scalar::Bool);
                self.when(is_empty, site.condition("the optional is empty"), |body| body.may_throw(function, site));
            }
            ("at", Some(container), [index]) => match self.elements_of(container) {
                Some((_, count, _)) => {
                    let scalar = self.machine.size_type();
                    let index = self.read(index, scalar);
                    let is_outside = self.machine.binary(BinaryOp::Ge, index, count, scalar);
                    self.when(is_outside, site.condition("the index is out of range"), |body| {
                        body.may_throw(function, site)
                    });
                }
                None => {
                    let is_absent = self.machine.not(self.has_key(container, index), Scalar::Bool);
                    self.when(is_absent, site.condition("the key is absent"), |body| body.may_throw(function, site));
                }
            },
            // A `try` is seldom there for running out of memory, so that counts only with `--exceptions all`.
            ("make_unique" | "make_shared" | "push_back" | "emplace_back" | "push_front" | "push", ..) => {
                let tries = std::mem::take(&mut self.scopes.tries);
                self.may_throw(function, site);
                self.scopes.tries = tries;
            }
            _ => {}
        }
    }

    fn may_throw(&mut self, function: Entity<'tu>, site: &Site) {
        let callee = Callee::Direct(self.cx.function(function));
        self.emit_call(callee, None, Vec::new(), Destination::None, site);
    }
}
