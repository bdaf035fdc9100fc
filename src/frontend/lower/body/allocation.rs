//! `new` and `delete`.

use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::{Body, Object, Outcome, Site};
use crate::ir::{Argument, Callee, Destination, Expr, Scalar, Symbol, SymbolKind};

impl<'tu> Body<'_, 'tu> {
    /// Ends the life of the object that a pointer points to.
    pub(super) fn delete(&mut self, object: &Object<'tu>, site: &Site) {
        self.destroy_pointee(object, site);
        let marker = self.cx.symbol(Symbol::DELETE_KEY.into(), "delete".into(), false, SymbolKind::Macro);
        let address = Argument::plain(object.address.clone());
        self.emit_call(Callee::Macro(marker), None, vec![address], Destination::None, site);
    }

    /// Destroys the object as its dynamic class demands, unless its address is null.
    fn destroy_pointee(&mut self, object: &Object<'tu>, site: &Site) {
        if !self.needs_destruction(object.ty) {
            return;
        }
        self.when(
            object.address.clone(),
            site.condition(&format!("the pointer in {} is not null", site.text)),
            |body| {
                if !body.cx.record(object.ty).has_virtual_destructor {
                    return body.destroy(object, site);
                }
                body.cx.register_class(object.ty);
                body.mark_completeness(object);
                let callee =
                    Callee::Virtual { method: body.cx.destructor(object.ty), class: body.cx.type_symbol(object.ty) };
                body.emit_call(callee, Some(object.address.clone()), Vec::new(), Destination::None, site);
            },
        );
    }

    pub(super) fn delete_expression(&mut self, node: &Node<'tu>) -> Outcome {
        if let Some(pointer) = node.operand() {
            let address = self.value(pointer);
            let (address, site) = (self.keep(address), self.site(node));
            let ty = pointer.unwrapped().ty.pointee();
            self.delete(&Object { address: address.clone(), ty }, &site);
            if !site.text.replace(' ', "").starts_with("delete[") {
                self.call_allocator(ty, "operator delete", Operand::scalar(address, Scalar::Pointer), &site);
            }
        }
        Outcome::VOID
    }

    /// The children are the placement arguments, the length of an array and the initialiser, each if there is one.
    pub(super) fn new_expression(&mut self, node: &Node<'tu>) -> Outcome {
        let ty = node.ty.pointee();
        let text = self.text(node);
        let is_initializer = |last: &&Node<'tu>| match last.ty.sort {
            Sort::Array => true,
            Sort::Record => last.ty.is_same_record(ty),
            sort => sort == ty.sort && text.ends_with([')', '}']),
        };
        let initializer = node.operand().filter(is_initializer);
        let mut placement = None;
        for argument in &node.children[..node.children.len() - usize::from(initializer.is_some())] {
            let value = self.value(argument);
            if node.children.len() <= 2 && argument.ty.is_pointer() && argument.ty.pointee().sort == Sort::Void {
                placement = Some(self.keep(value));
            }
        }
        if node.children.len() == 1 && initializer.is_some_and(|initializer| initializer.ty.sort == Sort::Record) {
            let (size, site) =
                (Operand::scalar(Expr::Int(ty.stride().into()), self.machine.size_type()), self.site(node));
            self.call_allocator(ty, "operator new", size, &site);
        }
        let address = placement.unwrap_or_else(|| self.allocate());
        if let Some(initializer) = initializer {
            let ty = if initializer.ty.sort == Sort::Array { initializer.ty } else { ty };
            self.initialize(&Object { address: address.clone(), ty }, initializer);
        }
        Outcome::Value(address)
    }

    /// Calls a class's own `operator new` or `operator delete`, if it has one that takes just this operand.
    fn call_allocator(&mut self, class: Ty<'tu>, name: &str, operand: Operand<'tu>, site: &Site) {
        if !self.cx.record(class).is_library {
            let class = Object { address: Expr::Unknown(Scalar::Pointer), ty: class };
            self.call_method(&class, name, vec![operand], site);
        }
    }
}
