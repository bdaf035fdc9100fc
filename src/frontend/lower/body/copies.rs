//! Copies and moves of whole objects, which go scalar by scalar unless a class has its own way.

use super::super::names;
use super::super::records::Record;
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::{Body, Model, Object, Site};
use crate::ir::Expr;
use clang::{Entity, EntityKind};

/// How one object gets the value of another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Transfer {
    /// Whether the target already holds an object.
    pub assigns: bool,
    /// Whether the source may be emptied.
    pub moves: bool,
}

impl Transfer {
    pub const COPY: Self = Self { assigns: false, moves: false };
    pub const MOVE: Self = Self { assigns: false, moves: true };
    /// C's assignment, and `memcpy`.
    pub const BITS: Self = Self { assigns: true, moves: false };
}

/// The number of scalars that are copied at most. The rest of the target becomes unknown.
const MOST_SCALARS: u64 = 64;

/// A copy under way.
struct Copying<'s> {
    how: Transfer,
    site: Option<&'s Site>,
    scalars_left: u64,
    skips_arrays: bool,
}

impl<'tu> Body<'_, 'tu> {
    /// Copies or moves the object at `source` into `target`. Without a site, no code of a class is called.
    pub(super) fn transfer(&mut self, target: &Object<'tu>, source: &Expr, how: Transfer, site: Option<&Site>) {
        let is_aggregate = target.ty.is_aggregate();
        let target = Object { address: self.keep_if(is_aggregate, target.address.clone()), ty: target.ty };
        let source = self.keep_if(is_aggregate, source.clone());
        let is_cut = self.count_scalars(target.ty) > MOST_SCALARS;
        if is_cut {
            self.forget(&target);
        }
        self.copy_part(&target, source, &mut Copying { how, site, scalars_left: MOST_SCALARS, skips_arrays: is_cut });
    }

    fn copy_part(&mut self, target: &Object<'tu>, source: Expr, copying: &mut Copying<'_>) {
        let source = Object { address: source, ty: target.ty };
        match target.ty.sort {
            Sort::Record => self.copy_record(target, &source, copying),
            Sort::Array if copying.skips_arrays => {}
            Sort::Array => {
                for index in 0..target.ty.length().unwrap_or(0).min(MOST_SCALARS) {
                    self.copy_part(&self.element(target, index), self.element(&source, index).address, copying);
                }
            }
            _ if copying.scalars_left > 0 => {
                copying.scalars_left -= 1;
                self.store(target.address.clone(), self.load(&source), target.ty.value_scalar());
            }
            _ => {}
        }
    }

    fn copy_record(&mut self, target: &Object<'tu>, source: &Object<'tu>, copying: &mut Copying<'_>) {
        let record = self.cx.record(target.ty);
        let operand = Operand { movable: copying.how.moves, ..Operand::object(source) };
        match (record.model, copying.site) {
            (Some(Model::Pair | Model::Array), _) => {}
            (Some(model), Some(site)) if copying.how.assigns => return self.assign_model(model, target, operand, site),
            (Some(model), Some(site)) => return self.construct_model(model, target, vec![operand], site),
            _ if record.is_library => return self.forget(target),
            (_, Some(site)) => {
                if let Some(function) = self.own_transfer(&record, copying.how) {
                    self.call_function(function, Some(target.clone()), vec![operand], None, site);
                    return;
                }
            }
            (_, None) => {}
        }
        for base in &record.bases {
            self.copy_part(&self.base(&target.address, base), self.base(&source.address, base).address, copying);
        }
        for field in copied_fields(&record) {
            let (to, from) = (self.member(&target.address, field), self.member(&source.address, field));
            self.copy_part(&to, from.address, copying);
        }
        if !copying.how.assigns {
            self.store_class_tags(target);
        }
    }

    /// The constructor or assignment operator that a class has written for a transfer.
    fn own_transfer(&mut self, record: &Record<'tu>, how: Transfer) -> Option<Entity<'tu>> {
        let moves = |method: &Entity<'tu>| {
            let has_role = match method.get_kind() {
                EntityKind::Constructor => {
                    !how.assigns && (method.is_copy_constructor() || method.is_move_constructor())
                }
                EntityKind::Method => how.assigns && names::plain(*method).is_some_and(|name| name == "operator="),
                _ => false,
            };
            let source = has_role.then(|| Ty::new(method.get_type()).parameters().first().copied())??;
            let is_own = source.referent().record().is_none_or(|class| class == record.declaration);
            (is_own && !matches!(source.referent().sort, Sort::Scalar(_))).then(|| source.is_rvalue_reference())
        };
        // Most classes declare none, and then the instantiated ones need not be looked for.
        record
            .declared(EntityKind::Constructor)
            .chain(record.declared(EntityKind::Method))
            .find_map(|method| moves(&method))?;
        let methods = self.cx.methods(record);
        let find = |wanted| methods.iter().copied().find(|method| moves(method) == Some(wanted));
        find(how.moves).or_else(|| find(false)).filter(|method| !method.is_defaulted())
    }

    /// The number of scalars in an object, or any number above [`MOST_SCALARS`].
    fn count_scalars(&mut self, ty: Ty<'tu>) -> u64 {
        match ty.sort {
            Sort::Array => ty.length().unwrap_or(0).saturating_mul(self.count_scalars(ty.pointee())),
            Sort::Record => {
                let record = self.cx.record(ty);
                if record.is_library && !matches!(record.model, Some(Model::Pair | Model::Array)) {
                    return 1;
                }
                let mut count = 0u64;
                for part in
                    record.bases.iter().map(|base| base.ty).chain(copied_fields(&record).into_iter().map(Ty::declared))
                {
                    if count <= MOST_SCALARS {
                        count = count.saturating_add(self.count_scalars(part));
                    }
                }
                count
            }
            _ => 1,
        }
    }
}

/// The fields that hold a record's value. Of a union, that is its largest member, and best a scalar.
fn copied_fields<'tu>(record: &Record<'tu>) -> Vec<Entity<'tu>> {
    if !record.is_union {
        return record.fields.clone();
    }
    let rank = |field: &Entity<'tu>| {
        let ty = Ty::declared(*field);
        (ty.size(), ty.sort != Sort::Array, ty.is_pointer())
    };
    record.fields.iter().copied().rev().max_by_key(rank).into_iter().collect()
}
