//! `bind`, `bind_front` and `mem_fn`. A binder points to copies of its function and arguments, which its own copies
//! share.

use super::super::super::fold;
use super::super::super::types::{Sort, Ty};
use super::super::arguments::Operand;
use super::super::{Body, Object, Outcome, Site};
use crate::ir::Expr;

impl<'tu> Body<'_, 'tu> {
    pub(super) fn construct_binder(&mut self, object: &Object<'tu>, operands: Vec<Operand<'tu>>, site: &Site) {
        if let [other] = &operands[..]
            && other.ty.is_same_record(object.ty)
        {
            let parts = self.pointer_in(other);
            return self.set_pointer(object, parts);
        }
        let parts = self.allocate();
        self.set_pointer(object, parts);
        for (part, operand) in self.bound_parts(object).into_iter().zip(operands) {
            if self.placeholder(part.ty).is_none() {
                self.construct(&part, vec![operand], site);
            }
        }
    }

    pub(super) fn call_binder(
        &mut self,
        binder: &Object<'tu>,
        given: Vec<Operand<'tu>>,
        into: Option<&Expr>,
        site: &Site,
    ) -> Option<Outcome> {
        let parts = self.bound_parts(binder);
        let (function, bound) = parts.split_first()?;
        let mut operands = Vec::new();
        for part in bound {
            operands.push(match self.placeholder(part.ty) {
                Some(index) => given.get(index)?.clone(),
                None => Operand::object(part),
            });
        }
        if !matches!(&*self.cx.record(binder.ty).name, "_Bind" | "__bind") {
            operands.extend(given);
        }
        self.call_callable(&Operand::object(function), operands, into, site)
    }

    /// The function, and then the arguments. libstdc++ spells their types as those of a function's result and
    /// parameters.
    fn bound_parts(&mut self, binder: &Object<'tu>) -> Vec<Object<'tu>> {
        let types = match binder.ty.template_arguments()[..] {
            [only] if only.sort == Sort::Function => [vec![only.result()], only.parameters()].concat(),
            ref all => all.iter().map(|ty| ty.referent()).collect(),
        };
        let (start, key) = (self.pointer_in(&Operand::object(binder)), self.cx.record(binder.ty).key.clone());
        let (mut parts, mut offset) = (Vec::new(), 0);
        for (index, ty) in types.into_iter().enumerate() {
            let field = self.cx.field(&format!("{key}.<{index}>"), "");
            parts.push(Object { address: fold::field(start.clone(), field, offset), ty });
            offset += ty.stride().max(1);
        }
        parts
    }

    /// The index of the argument that `_1` and its kin stand for.
    fn placeholder(&mut self, ty: Ty<'tu>) -> Option<usize> {
        matches!(&*self.cx.record(ty).name, "_Placeholder" | "__ph").then_some(())?;
        ty.spelling().split(['<', '>']).nth(1)?.parse::<usize>().ok()?.checked_sub(1)
    }
}
