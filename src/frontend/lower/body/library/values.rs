//! `optional`, `pair` and `tuple`.

use super::super::super::fold;
use super::super::arguments::Operand;
use super::super::calls::Invocation;
use super::super::{Body, Object, Outcome, Site};
use super::Model;
use crate::ir::{Expr, Scalar};
use clang::{Entity, TemplateArgument};

impl<'tu> Body<'_, 'tu> {
    pub(super) fn construct_optional(&mut self, object: &Object<'tu>, operands: Vec<Operand<'tu>>, site: &Site) {
        let (payload, engaged) = (self.payload(object), self.engaged(object));
        let is_engaged = match &operands[..] {
            [] => Expr::Int(0),
            [empty] if self.is_tag(empty, &["nullopt_t"]) => Expr::Int(0),
            [other] if self.model_of(other.ty) == Some(Model::Optional) && !other.ty.is_same_record(payload.ty) => {
                let source = self.object_of(other);
                let is_engaged = fold::load(self.engaged(&source), Scalar::Bool);
                let value = Operand { movable: other.movable, ..Operand::object(&self.payload(&source)) };
                // Copying what is not there is harmless unless it runs code, and spares a choice.
                let copies = if self.needs_destruction(payload.ty) { is_engaged.clone() } else { Expr::Int(1) };
                self.when(copies, site.condition("the optional has a value"), |body| {
                    body.construct(&payload, vec![value], site)
                });
                is_engaged
            }
            _ => {
                self.construct(&payload, operands, site);
                Expr::Int(1)
            }
        };
        self.store(engaged, is_engaged, Scalar::Bool);
    }

    pub(super) fn destroy_optional(&mut self, object: &Object<'tu>, site: &Site) {
        let (payload, engaged) = (self.payload(object), fold::load(self.engaged(object), Scalar::Bool));
        self.when(engaged, site.condition("the optional has a value"), |body| body.destroy(&payload, site));
    }

    pub(super) fn optional_method(
        &mut self,
        object: &Object<'tu>,
        name: &str,
        call: &Invocation<'_, 'tu>,
    ) -> Option<Outcome> {
        let (payload, engaged, site) = (self.payload(object), self.engaged(object), call.site);
        Some(match name {
            "has_value" | "operator bool" => Outcome::Value(fold::load(engaged, Scalar::Bool)),
            "value" | "operator*" => Outcome::At(payload.address),
            "operator->" => Outcome::Value(payload.address),
            "value_or" => self.result_from(call, |body, result| {
                body.either(
                    fold::load(engaged, Scalar::Bool),
                    site.condition("the optional has a value"),
                    |body| body.construct(result, vec![Operand::object(&payload)], site),
                    |body| body.construct(result, call.operands.clone(), site),
                );
            }),
            "reset" | "emplace" => {
                self.destroy(object, site);
                if name == "emplace" {
                    self.construct(&payload, call.operands.clone(), site);
                }
                self.store(engaged, Expr::Int((name == "emplace").into()), Scalar::Bool);
                Outcome::At(payload.address)
            }
            _ => return None,
        })
    }

    pub(super) fn engaged(&mut self, optional: &Object<'tu>) -> Expr {
        self.slot(optional, "engaged", optional.ty.template_argument(0).stride())
    }

    pub(super) fn construct_tuple(&mut self, object: &Object<'tu>, operands: Vec<Operand<'tu>>, site: &Site) {
        let parts = self.parts(object);
        let operands = match &operands[..] {
            [whole]
                if matches!(self.model_of(whole.ty), Some(Model::Pair | Model::Tuple))
                    && (parts.len() > 1 || whole.ty.is_same_record(object.ty)) =>
            {
                self.part_operands(whole)
            }
            _ => operands,
        };
        if !operands.is_empty() && operands.len() != parts.len() {
            return self.forget(object);
        }
        let mut operands = operands.into_iter();
        parts.iter().for_each(|part| self.construct(part, operands.next().into_iter().collect(), site));
    }

    /// Assigns part by part, and through references, as `std::tie` needs.
    pub(super) fn assign_parts(&mut self, object: &Object<'tu>, source: &Operand<'tu>, site: &Site) {
        for (part, value) in self.parts(object).into_iter().zip(self.part_operands(source)) {
            let part = self.through_reference(part);
            if !self.cx.record(part.ty).is_opaque() {
                self.assign_operand(&part, value, site);
            }
        }
    }

    /// `std::get`, by index or by type.
    pub(super) fn get_part(&mut self, function: Entity<'tu>, whole: &Operand<'tu>) -> Option<Outcome> {
        self.model_of(whole.ty)?;
        let index = match *function.get_template_arguments()?.first()? {
            TemplateArgument::Integral(_, index) => index as usize,
            TemplateArgument::Type(ty) => {
                let wanted = super::Ty::new(Some(ty));
                whole.ty.template_arguments().iter().position(|&part| part == wanted)?
            }
            _ => return None,
        };
        let object = self.object_of(whole);
        let part = self.part(&object, index)?;
        Some(Outcome::At(self.through_reference(part).address))
    }

    /// The storage of a tuple's parts, laid out like the members of a struct.
    pub(in super::super) fn tuple_parts(&mut self, tuple: &Object<'tu>) -> Vec<Object<'tu>> {
        let (mut parts, mut end) = (Vec::new(), 0u64);
        for (index, ty) in tuple.ty.template_arguments().into_iter().enumerate() {
            let word = self.machine.pointer_size() as u64;
            let (size, alignment) =
                if ty.referent() == ty { (ty.size().unwrap_or(1), ty.alignment()) } else { (word, word) };
            let offset = end.next_multiple_of(alignment);
            end = offset + size;
            parts.push(Object { address: self.slot(tuple, &index.to_string(), offset as i64), ty });
        }
        parts
    }

    /// The storage of the parts of a pair or a tuple, or the one array in a `std::array`.
    pub(super) fn parts(&mut self, whole: &Object<'tu>) -> Vec<Object<'tu>> {
        let record = self.cx.record(whole.ty);
        if record.model == Some(Model::Tuple) {
            return self.tuple_parts(whole);
        }
        record.fields.iter().map(|&field| self.member(&whole.address, field)).collect()
    }

    pub(super) fn part_operands(&mut self, whole: &Operand<'tu>) -> Vec<Operand<'tu>> {
        let object = self.object_of(whole);
        let operand = |part: Object<'tu>, body: &Self| {
            let movable = whole.movable && (part.ty.referent() == part.ty || part.ty.is_rvalue_reference());
            Operand { movable, ..Operand::object(&body.through_reference(part)) }
        };
        self.parts(&object).into_iter().map(|part| operand(part, self)).collect()
    }

    fn payload(&mut self, optional: &Object<'tu>) -> Object<'tu> {
        Object { address: self.slot(optional, "value", 0), ty: optional.ty.template_argument(0) }
    }
}
