//! Made-up functions, for what is called through a pointer and is no plain function.

use super::super::fold;
use super::super::names;
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::calls::Invocation;
use super::{Body, Object, Outcome, Site};
use crate::ir::{Expr, Scalar, Signature, SymbolId, SymbolKind};
use clang::Entity;

impl<'tu> Body<'_, 'tu> {
    /// What a pointer to a virtual method points to.
    pub(super) fn virtual_thunk(&mut self, method: Entity<'tu>) -> SymbolId {
        if let Some(&known) = self.cx.virtual_thunks.get(&method.get_canonical_entity()) {
            return known;
        }
        let class = Ty::class_of(method);
        let (ty, name) = (Ty::new(method.get_type()), format!("&{}", names::qualified(method)));
        let site = Site::implicit(self.here, name.clone());
        let thunk = self.thunk(name, class, ty, &site, |body, this, operands, into| {
            let call = Invocation { receiver: Some(this), operands, ty, into, site: &site };
            Some(body.call_virtual(method, class, call))
        });
        self.cx.virtual_thunks.insert(method.get_canonical_entity(), thunk);
        thunk
    }

    /// A function of type `ty` that calls its `this`, which is a `callable`.
    pub(super) fn callable_thunk(&mut self, callable: Ty<'tu>, ty: Ty<'tu>, site: &Site) -> SymbolId {
        self.thunk(format!("({})", site.text), callable, ty, site, |body, this, operands, into| {
            body.call_callable(&Operand::object(&this), operands, into, site)
        })
    }

    /// Writes a method of type `ty`. `forward` gets the object, the arguments and the storage for an aggregate result.
    fn thunk(
        &mut self,
        name: String,
        class: Ty<'tu>,
        ty: Ty<'tu>,
        site: &Site,
        forward: impl FnOnce(&mut Body<'_, 'tu>, Object<'tu>, Vec<Operand<'tu>>, Option<&Expr>) -> Option<Outcome>,
    ) -> SymbolId {
        let signature = Signature { shape: ty.shape(), may_throw: self.cx.may_throw(ty), ..Signature::default() };
        let symbol = self.cx.symbol(name.clone(), name, true, SymbolKind::Function(signature));
        let mut body = Body::new(self.cx, symbol, self.declaration);
        (body.function.synthetic, body.function.place, body.here) = (true, site.place, site.place);
        body.receive_this(class);
        body.set_result(ty.result());
        let receive = |parameter: Ty<'tu>| {
            let object = Object { address: body.receive_parameter(None, parameter), ty: parameter.referent() };
            Operand {
                movable: parameter.sort == Sort::Record || parameter.is_rvalue_reference(),
                ..Operand::object(&object)
            }
        };
        let operands = ty.parameters().into_iter().map(receive).collect();
        let this = body.this.clone().unwrap_or(Object { address: Expr::Unknown(Scalar::Pointer), ty: class });
        let into = body.function.result_address.map(|address| fold::load_local(address, Scalar::Pointer));
        let value = body.full_expression(|body| {
            let (outcome, scalar) = (forward(body, this, operands, into.as_ref()), ty.result().scalar()?);
            let value = match outcome {
                Some(Outcome::At(address)) if ty.result().sort == Sort::Reference => address,
                Some(outcome) => body.value_of(outcome, ty.result()),
                None => Expr::Unknown(scalar),
            };
            Some(body.keep(value))
        });
        body.leave_function(value, false);
        body.add_to_unit();
        symbol
    }
}
