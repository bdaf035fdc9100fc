//! Virtual bases, which only the complete object constructs and destroys.
//!
//! A made-up flag in the object tells a constructor or destructor whether it runs for the complete object or for a
//! base.

use super::super::fold;
use super::super::types::Ty;
use super::cleanups::Exits;
use super::{Body, Object, Site};
use crate::ir::{Expr, Scalar};
use clang::Entity;

impl<'tu> Body<'_, 'tu> {
    /// Sets the flag, before a constructor or destructor is called. A delegating constructor leaves it as it is.
    pub(super) fn mark_completeness(&mut self, object: &Object<'tu>) {
        let is_own = self.this.as_ref().is_some_and(|this| this.address == object.address);
        if !self.cx.record(object.ty).virtual_bases.is_empty() && !is_own {
            let is_base = matches!(&object.address, Expr::Field { field, .. } if self.cx.base_fields.contains(field));
            self.set_completeness(object, Expr::Int((!is_base).into()));
        }
    }

    /// Runs the initialisers of the virtual bases, and gives the flag's value if there are any.
    pub(super) fn construct_virtual_bases(
        &mut self,
        this: &Object<'tu>,
        written: &[(Ty<'tu>, Entity<'tu>)],
        site: &Site,
    ) -> Option<Expr> {
        let is_complete = self.completeness(this)?;
        for &ty in &self.cx.record(this.ty).virtual_bases {
            let base = self.as_class(this.clone(), ty);
            self.when(is_complete.clone(), site.condition("the object is no base of another"), |body| {
                match written.iter().find(|(named, _)| named.is_same_record(ty)) {
                    Some(&(_, initializer)) => body.run_initializer(&base, initializer),
                    None => body.construct_unless_trivial(&base, Vec::new(), site),
                }
            });
            self.destroy_later_if(&is_complete, &base, Exits::Exception);
        }
        Some(is_complete)
    }

    pub(super) fn schedule_virtual_base_destruction(&mut self, this: &Object<'tu>) {
        let Some(is_complete) = self.completeness(this) else { return };
        for &ty in &self.cx.record(this.ty).virtual_bases {
            let base = self.as_class(this.clone(), ty);
            self.destroy_later_if(&is_complete, &base, Exits::All);
        }
    }

    pub(super) fn set_completeness(&mut self, object: &Object<'tu>, value: Expr) {
        let flag = self.completeness_flag(object);
        self.store(flag, value, Scalar::Bool);
    }

    /// The flag's value now, as the bases will overwrite it.
    fn completeness(&mut self, this: &Object<'tu>) -> Option<Expr> {
        self.cx.record(this.ty).virtual_bases.first()?;
        let flag = self.completeness_flag(this);
        Some(self.spill(fold::load(flag, Scalar::Bool), Scalar::Bool))
    }

    /// It lies within the pointer to the virtual table, where no field does.
    fn completeness_flag(&mut self, object: &Object<'tu>) -> Expr {
        fold::field(object.address.clone(), self.cx.field("<complete>", ""), 1)
    }
}
