//! `unique_ptr` and `shared_ptr`.
//!
//! A shared pointer has the address of a block with the number of owners and the deleter. It is left out where the last
//! owner's going could do nothing but free memory.

use super::super::super::fold;
use super::super::super::types::{Sort, Ty};
use super::super::arguments::Operand;
use super::super::calls::Invocation;
use super::super::{Body, Object, Outcome, Site};
use super::Model;
use crate::ir::{BinaryOp, Callee, Expr, Scalar};

impl<'tu> Body<'_, 'tu> {
    pub(super) fn construct_unique(&mut self, object: &Object<'tu>, operands: &[Operand<'tu>], site: &Site) {
        let pointer = operands.first().map_or(Expr::Int(0), |source| self.owned_by(source, object));
        self.set_pointer(object, pointer);
        let mut deleter = operands.get(1).cloned();
        if let Some(source) = operands.first().filter(|source| source.ty.sort == Sort::Record) {
            let source = self.object_of(source);
            self.set_pointer(&source, Expr::Int(0));
            deleter = Some(Operand::object(&self.deleter(&source)).moved());
        }
        if let Some(deleter) = deleter.filter(|_| self.has_own_deleter(object.ty)) {
            let storage = self.deleter_storage(object);
            self.construct(&storage, vec![deleter], site);
        }
    }

    pub(super) fn construct_shared(&mut self, object: &Object<'tu>, operands: &[Operand<'tu>], site: &Site) {
        // With a second pointer, it shares the ownership of the first but points elsewhere.
        let target = match operands {
            [owner, alias] if owner.ty.sort == Sort::Record => Some(alias),
            _ => operands.first(),
        };
        let pointer = target.map_or(Expr::Int(0), |source| self.owned_by(source, object));
        self.set_pointer(object, pointer.clone());
        let source = operands
            .first()
            .filter(|source| source.ty.sort == Sort::Record)
            .map(|source| (self.object_of(source), source.movable));
        let source_model = source.as_ref().and_then(|(source, _)| self.model_of(source.ty));
        if self.counts_shares(object.ty) {
            let block = match &source {
                Some((source, moves)) if source_model == Some(Model::SharedPointer) => {
                    let block = fold::load(self.block_slot(source), Scalar::Pointer);
                    if !moves {
                        self.when(block.clone(), site.condition("the shared pointer owns an object"), |body| {
                            drop(body.count_owners(&block, BinaryOp::Add))
                        });
                    }
                    block
                }
                _ if pointer == Expr::Int(0) && operands.len() < 2 => pointer,
                _ => self.new_block(object, operands.get(1), site),
            };
            let slot = self.block_slot(object);
            self.store(slot, block, Scalar::Pointer);
        }
        if let Some((source, true)) = source {
            self.set_pointer(&source, Expr::Int(0));
            if source_model == Some(Model::SharedPointer) && self.counts_shares(source.ty) {
                let slot = self.block_slot(&source);
                self.store(slot, Expr::Int(0), Scalar::Pointer);
            }
        }
    }

    pub(super) fn pointer_method(
        &mut self,
        model: Model,
        object: &Object<'tu>,
        name: &str,
        call: &Invocation<'_, 'tu>,
    ) -> Option<Outcome> {
        let pointer = self.pointer_in(&Operand::object(object));
        Some(match (name, &call.operands[..]) {
            ("get" | "operator->", []) => Outcome::Value(pointer),
            ("operator*", []) => Outcome::At(pointer),
            ("operator bool", []) => Outcome::Value(self.is_set(&Operand::object(object))?),
            ("operator[]", [index]) => {
                let index = self.read(index, self.machine.size_type());
                Outcome::At(fold::index(pointer, index, call.ty.result().referent().stride()))
            }
            ("get_deleter", []) => Outcome::At(self.deleter(object).address),
            ("release", []) => {
                let released = self.keep(pointer);
                self.set_pointer(object, Expr::Int(0));
                Outcome::Value(released)
            }
            ("reset", new) if model == Model::UniquePointer => {
                let old = self.keep(pointer);
                let new = new.first().map_or(Expr::Int(0), |new| self.owned_by(new, object));
                self.set_pointer(object, new);
                self.run_deleter(object, old, call.site);
                Outcome::VOID
            }
            ("reset", new) => {
                let new: Vec<_> = new.iter().map(|operand| self.kept(operand.clone())).collect();
                self.destroy(object, call.site);
                self.construct_shared(object, &new, call.site);
                Outcome::VOID
            }
            _ => return None,
        })
    }

    /// `make_unique` and `make_shared`.
    pub(super) fn make_pointer(&mut self, call: &Invocation<'_, 'tu>) -> Outcome {
        let made = Object { address: self.allocate(), ty: call.ty.result().template_argument(0) };
        if made.ty.sort != Sort::Array {
            self.construct(&made, call.operands.clone(), call.site);
        }
        self.result_from(call, |body, owner| {
            body.construct(owner, vec![Operand::scalar(made.address, Scalar::Pointer)], call.site)
        })
    }

    /// `shared_from_this`. The block is out of its reach, so the result is not counted as an owner.
    pub(super) fn share_this(&mut self, base: &Object<'tu>, call: &Invocation<'_, 'tu>) -> Outcome {
        let this = self.as_class(base.clone(), call.ty.result().template_argument(0));
        self.result_from(call, |body, shared| {
            body.set_pointer(shared, this.address);
            let slot = body.block_slot(shared);
            body.store(slot, Expr::Int(0), Scalar::Pointer);
        })
    }

    /// Hands a pointer that a `unique_ptr` owned to its deleter.
    pub(super) fn run_deleter(&mut self, object: &Object<'tu>, owned: Expr, site: &Site) {
        let owned = Object { address: owned, ty: object.ty.template_argument(0) };
        if !self.has_own_deleter(object.ty) {
            return self.delete(&owned, site);
        }
        self.when(owned.address.clone(), site.condition("the unique pointer owns an object"), |body| {
            let deleter = Operand::object(&body.deleter(object));
            if body.call_callable(&deleter, vec![Operand::scalar(owned.address, Scalar::Pointer)], None, site).is_none()
            {
                body.function.unknown_constructs.push(site.place);
            }
        });
    }

    pub(super) fn drop_share(&mut self, object: &Object<'tu>, site: &Site) {
        let block = fold::load(self.block_slot(object), Scalar::Pointer);
        let owned = Object { address: self.pointer_in(&Operand::object(object)), ty: object.ty.template_argument(0) };
        self.when(block.clone(), site.condition("the shared pointer owns an object"), |body| {
            let owners = body.count_owners(&block, BinaryOp::Sub);
            body.when(
                body.machine.not(owners, fold::INT),
                site.condition("the shared pointer is the last owner"),
                |body| {
                    let (target, closure) = body.deleter_slots(object, &block);
                    let (target, closure) = (fold::load(target, Scalar::Pointer), fold::load(closure, Scalar::Pointer));
                    let call_deleter = |body: &mut Self| {
                        let callee =
                            Callee::Indirect { pointer: target.clone(), shape: object.ty.shape(), may_throw: false };
                        let operands = vec![Operand::scalar(owned.address.clone(), Scalar::Pointer)];
                        let receiver = Some(Object { address: closure, ty: Ty::UNKNOWN });
                        body.invoke(callee, Invocation { receiver, operands, ty: Ty::UNKNOWN, into: None, site });
                    };
                    if body.needs_destruction(owned.ty) {
                        body.delete(&owned, site)
                    } else {
                        body.when(target.clone(), site.condition("the shared pointer has a deleter"), call_deleter)
                    }
                },
            );
        });
    }

    pub(super) fn has_own_deleter(&mut self, unique: Ty<'tu>) -> bool {
        let deleter = self.cx.record(unique.template_argument(1));
        !(deleter.is_library && deleter.name == "default_delete")
    }

    /// Whether the object has a destructor, or looks like a C handle, which is given a deleter.
    pub(super) fn counts_shares(&mut self, shared: Ty<'tu>) -> bool {
        let owned = shared.template_argument(0);
        let record = self.cx.record(owned);
        let is_handle = owned.sort == Sort::Void
            || owned.sort == Sort::Record && !record.is_library && !self.needs_construction(owned);
        is_handle || self.needs_destruction(owned)
    }

    /// The pointer in an operand, as the smart pointer `owner` has it.
    fn owned_by(&mut self, source: &Operand<'tu>, owner: &Object<'tu>) -> Expr {
        let ty = if source.ty.sort == Sort::Record { source.ty.template_argument(0) } else { source.ty.pointee() };
        match self.pointer_in(source) {
            _ if source.ty.spelling().ends_with("nullptr_t") => Expr::Int(0),
            address => self.as_class(Object { address, ty }, owner.ty.template_argument(0)).address,
        }
    }

    fn deleter_storage(&mut self, object: &Object<'tu>) -> Object<'tu> {
        // An empty deleter takes no room, and nothing is stored in it.
        let offset = if object.ty.stride() > self.machine.pointer_size() { self.machine.pointer_size() } else { 0 };
        Object { address: self.slot(object, "deleter", offset), ty: object.ty.template_argument(1) }
    }

    fn deleter(&mut self, object: &Object<'tu>) -> Object<'tu> {
        let storage = self.deleter_storage(object);
        self.through_reference(storage)
    }

    fn block_slot(&mut self, object: &Object<'tu>) -> Expr {
        self.slot(object, "block", self.machine.pointer_size())
    }

    fn new_block(&mut self, object: &Object<'tu>, deleter: Option<&Operand<'tu>>, site: &Site) -> Expr {
        let block = self.allocate();
        let owners = self.owners_slot(&block);
        self.store(owners, Expr::Int(1), fold::INT);
        if !self.needs_destruction(object.ty.template_argument(0)) {
            let (target, closure) = self.deleter_slots(object, &block);
            self.erase_callable(deleter, 1, target, closure, site);
        }
        block
    }

    /// Adds or removes an owner, and gives how many there are then.
    fn count_owners(&mut self, block: &Expr, op: BinaryOp) -> Expr {
        let owners = self.owners_slot(block);
        let count = fold::load(owners.clone(), fold::INT);
        self.store(owners, self.machine.binary(op, count.clone(), Expr::Int(1), fold::INT), fold::INT);
        count
    }

    fn owners_slot(&mut self, block: &Expr) -> Expr {
        fold::field(block.clone(), self.cx.field("<owners>", ""), 0)
    }

    fn deleter_slots(&mut self, object: &Object<'tu>, block: &Expr) -> (Expr, Expr) {
        let (block, word) = (Object { address: block.clone(), ty: object.ty }, self.machine.pointer_size());
        (self.slot(&block, "deleter", 4.max(word)), self.slot(&block, "closure", 4.max(word) + word))
    }
}
