//! Objects in memory: their parts, their temporaries and their initialisation.

use super::super::fold;
use super::super::records::Base;
use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::cleanups::Exits;
use super::copies::Transfer;
use super::{Body, Goal, Model, Object, Outcome};
use crate::ir::{self, Expr, Instr, Scalar};
use clang::{Entity, EntityKind};

impl<'tu> Body<'_, 'tu> {
    /// The value of a scalar object, or the address of any other.
    pub(super) fn load(&self, object: &Object<'tu>) -> Expr {
        match object.ty.scalar() {
            Some(scalar) => {
                Expr::Load { address: Box::new(object.address.clone()), scalar, volatile: object.ty.is_volatile() }
            }
            None => object.address.clone(),
        }
    }

    /// Gives an object its first value.
    pub(super) fn initialize(&mut self, object: &Object<'tu>, source: &Node<'tu>) {
        match object.ty.sort {
            _ if source.kind == EntityKind::InitListExpr && object.ty.sort != Sort::Reference => {
                self.with_markers(source, Goal::Nothing, |body, _| {
                    body.initialize_from_list(object, source);
                    Outcome::VOID
                });
            }
            Sort::Reference => {
                let referent = self.address(source);
                self.store(object.address.clone(), referent, Scalar::Pointer);
            }
            Sort::Scalar(scalar) => {
                let value = self.value(source);
                let value = self.convert(value, source.ty, object.ty);
                self.store(object.address.clone(), value, scalar);
            }
            // In a list, Clang does not show the constructor that converts an element.
            Sort::Record
                if self.cx.is_cpp && !source.ty.is_same_record(object.ty) && source.ty.sort != Sort::Unknown =>
            {
                self.construct_from_nodes(object, source, &[source]);
            }
            Sort::Record | Sort::Array => match self.evaluate(source, Goal::Into(&object.address)) {
                Outcome::At(address) if address == object.address => {}
                Outcome::At(Expr::Text(_)) | Outcome::Value(_) => self.forget(object),
                Outcome::At(address) => {
                    let site = self.cx.is_cpp.then(|| self.site(source));
                    let how = if self.cx.is_cpp && self.is_moved(source) { Transfer::MOVE } else { Transfer::COPY };
                    self.transfer(object, &address, how, site.as_ref());
                }
            },
            Sort::Void | Sort::Function | Sort::Unknown => self.discard(source),
        }
    }

    /// Whether an expression is an rvalue reference, as `std::move` gives. Only its text shows that of a cast.
    fn is_moved(&mut self, source: &Node<'tu>) -> bool {
        let source = source.unwrapped();
        source.function_type().result().is_rvalue_reference()
            || source.is_cast() && self.text(source).replace(' ', "").contains("&&>(")
    }

    pub(super) fn temporary_object(&mut self, ty: Ty<'tu>) -> Object<'tu> {
        Object { address: Expr::Local(self.local(None, ty.scalar(), false)), ty }
    }

    /// Builds an object where the goal wants it, or else in a temporary that dies with the full expression.
    pub(super) fn make_object(
        &mut self,
        ty: Ty<'tu>,
        goal: Goal<'_>,
        build: impl FnOnce(&mut Self, &Object<'tu>),
    ) -> Outcome {
        let object = match goal {
            Goal::Into(address) => Object { address: address.clone(), ty },
            _ => self.temporary_object(ty),
        };
        build(self, &object);
        if !matches!(goal, Goal::Into(_)) {
            self.destroy_later(&object, Exits::All);
        }
        Outcome::At(object.address)
    }

    /// The address of new storage.
    pub(super) fn allocate(&mut self) -> Expr {
        let pointer = self.temporary(Scalar::Pointer);
        self.graph.push(Instr::Allocate(pointer));
        fold::load_local(pointer, Scalar::Pointer)
    }

    /// Makes all of an object unknown.
    pub(super) fn forget(&mut self, object: &Object<'tu>) {
        self.fill(object, false);
    }

    pub(super) fn fill(&mut self, object: &Object<'tu>, zero: bool) {
        match (object.ty.scalar(), object.ty.size()) {
            (Some(scalar), _) => {
                self.store(object.address.clone(), if zero { Expr::Int(0) } else { Expr::Unknown(scalar) }, scalar)
            }
            (None, Some(size @ 1..)) => self.fill_bytes(object, size, zero),
            (None, _) => {}
        }
    }

    /// Overwrites the first `size` bytes of an aggregate.
    pub(super) fn fill_bytes(&mut self, object: &Object<'tu>, size: u64, zero: bool) {
        let records = if object.address.base().local().is_some() { Vec::new() } else { self.cx.records_in(object.ty) };
        self.graph.push(Instr::Fill { address: object.address.clone(), size, zero, records });
    }

    /// The storage of a field of the record at an address.
    pub(super) fn member(&mut self, record: &Expr, field: Entity<'tu>) -> Object<'tu> {
        let member = self.cx.member(field);
        Object { address: fold::field(record.clone(), member.field, member.offset), ty: member.ty }
    }

    /// Likewise, for a field that may lie in an anonymous struct or union of `owner`. libclang leaves that step out.
    pub(super) fn nested_member(&mut self, owner: &Object<'tu>, field: Entity<'tu>) -> Object<'tu> {
        let parent = field.get_semantic_parent().filter(|parent| parent.is_anonymous_record_decl());
        let holder = parent.filter(|&parent| owner.ty.record() != Some(parent)).and_then(|parent| {
            let outer = self.cx.record(Ty::new(parent.get_semantic_parent()?.get_type()));
            outer.fields.iter().copied().find(|&own| Ty::declared(own).record() == Some(parent))
        });
        let record = holder.map_or_else(|| owner.address.clone(), |holder| self.nested_member(owner, holder).address);
        self.member(&record, field)
    }

    pub(super) fn base(&self, derived: &Expr, base: &Base<'tu>) -> Object<'tu> {
        Object { address: fold::field(derived.clone(), base.field, base.offset), ty: base.ty }
    }

    pub(super) fn element(&self, array: &Object<'tu>, index: u64) -> Object<'tu> {
        let ty = array.ty.pointee();
        Object { address: fold::index(array.address.clone(), Expr::Int(index.into()), ty.stride()), ty }
    }

    /// The storage of the part that a structured binding has at `index`.
    pub(super) fn part(&mut self, whole: &Object<'tu>, index: usize) -> Option<Object<'tu>> {
        if whole.ty.sort == Sort::Array {
            return Some(self.element(whole, index as u64));
        }
        let record = self.cx.record(whole.ty);
        match (record.model, record.fields.get(index)) {
            (Some(Model::Array), _) => {
                let array = self.member(&whole.address, *record.fields.first()?);
                Some(self.element(&array, index as u64))
            }
            (Some(Model::Tuple), _) => self.tuple_parts(whole).into_iter().nth(index),
            (_, Some(&field)) => Some(self.member(&whole.address, field)),
            (_, None) => record.bases.iter().find_map(|base| self.part(&self.base(&whole.address, base), index)),
        }
    }

    /// The object itself, or what it refers to if it is a reference.
    pub(super) fn through_reference(&self, storage: Object<'tu>) -> Object<'tu> {
        match storage.ty.sort {
            Sort::Reference => {
                Object { address: fold::load(storage.address, Scalar::Pointer), ty: storage.ty.pointee() }
            }
            _ => storage,
        }
    }

    /// The base within an object, or the derived object around it. Unrelated classes are taken to share their address.
    pub(super) fn as_class(&mut self, object: Object<'tu>, class: Ty<'tu>) -> Object<'tu> {
        if let Some(path) = self.cx.base_path(object.ty, class) {
            return path.iter().fold(object, |object, base| self.base(&object.address, base));
        }
        let path = self.cx.base_path(class, object.ty).unwrap_or_default();
        let address = match path.iter().map(|base| base.offset).sum::<i64>() {
            0 => object.address,
            offset => fold::index(object.address, Expr::Int(offset.into()), -1),
        };
        Object { address, ty: class }
    }

    /// Stores an object's class in it and in each of its bases that has virtual methods.
    pub(super) fn store_class_tags(&mut self, object: &Object<'tu>) {
        if !self.cx.record(object.ty).is_polymorphic {
            return;
        }
        self.cx.register_class(object.ty);
        let (class, field) = (self.cx.type_symbol(object.ty), self.cx.field(ir::Field::CLASS_KEY, ""));
        let (mut pending, mut offsets) = (vec![(object.clone(), 0)], Vec::new());
        while let Some((part, offset)) = pending.pop() {
            let record = self.cx.record(part.ty);
            if record.is_polymorphic && !offsets.contains(&offset) {
                offsets.push(offset);
                self.store(fold::field(part.address.clone(), field, 0), Expr::Class(class), Scalar::Pointer);
            }
            pending.extend(record.bases.iter().map(|base| (self.base(&part.address, base), offset + base.offset)));
        }
    }
}
