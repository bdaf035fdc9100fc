//! Local variables: where they live, and what happens when they come and go.

use super::super::fold;
use super::super::globals;
use super::super::names;
use super::super::tree::{Node, Operator};
use super::super::types::{Sort, Ty};
use super::cleanups::{Action, Exits};
use super::{Body, Object};
use crate::ir::{Condition, Expr, Global, Scalar, SymbolKind};
use clang::{Entity, EntityKind, Linkage, StorageClass};

/// Whether a variable has static storage.
pub(super) fn is_static(variable: Entity<'_>) -> bool {
    variable.get_kind() == EntityKind::VarDecl
        && (variable.get_linkage() != Some(Linkage::Automatic)
            || variable.get_storage_class() == Some(StorageClass::Static)
            || variable.get_tls_kind().is_some()
            || variable.get_semantic_parent().is_some_and(|scope| !super::super::tree::is_function(scope)))
}

impl<'tu> Body<'_, 'tu> {
    /// The address of what a variable's name stands for.
    pub(super) fn variable(&mut self, variable: Entity<'tu>) -> Expr {
        if let Some(address) = self.variables.get(&variable) {
            return address.clone();
        }
        let ty = Ty::declared(variable);
        // A local is unknown here if its declaration has errors.
        let storage =
            if is_static(variable) { Expr::Global(self.cx.variable(variable)) } else { self.storage(variable, ty) };
        let address = self.through_reference(Object { address: storage, ty }).address;
        self.variables.insert(variable, address.clone());
        address
    }

    pub(super) fn declare(&mut self, node: &Node<'tu>) {
        if is_static(node.entity) {
            self.visible.push(node.entity);
            return self.declare_static(node);
        }
        if node.entity.is_invalid_declaration() {
            // Its constructor and its destructor are lost with its type.
            self.note_unknown(node);
            self.cx.garbled.push(self.here);
        }
        let (variable, initializer) = (node.entity, node.operand());
        if node.ty.is_variable_array() && initializer.is_none() {
            for length in variable.get_children().into_iter().filter(Entity::is_expression) {
                let length = self.tree(length);
                self.full_expression(|body| body.discard(&length));
            }
        }
        let is_returned = Some(variable) == self.returned_variable;
        let object = match self.result_object().filter(|_| is_returned) {
            Some(result) => {
                let local = self.local(names::plain(variable), Some(Scalar::Pointer), true);
                self.store(Expr::Local(local), result.address, Scalar::Pointer);
                Object { address: fold::load_local(local, Scalar::Pointer), ty: node.ty }
            }
            None => Object { address: self.storage(variable, node.ty), ty: node.ty },
        };
        let address = self.bind(variable, object.clone());
        let may_run_again = self.jumps.may_repeat || !self.jumps.continues.is_empty();
        if may_run_again && initializer.is_none_or(|initializer| initializer.operator == Operator::Construct) {
            self.forget(&object);
        }
        match initializer {
            Some(_) if self.graph.is_dead() && !node.has_label => {}
            Some(initializer) if node.ty.sort == Sort::Reference => {
                let referent = self.extending_lifetime(|body| body.address(initializer));
                self.store(object.address.clone(), referent, Scalar::Pointer);
            }
            Some(initializer) => self.full_expression(|body| body.initialize(&object, initializer)),
            None => {}
        }
        self.bind_parts(node, &Object { address, ty: node.ty.referent() });
        let outer = self.scopes.current;
        if self.needs_destruction(node.ty) {
            self.place(node);
            self.destroy_later(&object, if is_returned { Exits::NotReturning } else { Exits::All });
        }
        if variable.has_attributes() && self.cx.sources.has_attribute(variable, &["cleanup"]) {
            self.place(node);
            match names::in_attribute(variable, "cleanup").and_then(|name| self.cx.lookup.function(&name)) {
                Some(function) => {
                    self.cx.cleanup_function(function);
                    self.push_cleanup(Action::Call(function, object), Exits::All);
                }
                None => self.note_unknown(node),
            }
        }
        if super::builtins::is_in_cleanup_push(node) {
            self.note_thread_handler(outer);
        }
    }

    /// The caller's storage for an aggregate result.
    pub(super) fn result_object(&self) -> Option<Object<'tu>> {
        Some(Object { address: fold::load_local(self.function.result_address?, Scalar::Pointer), ty: self.result })
    }

    fn storage(&mut self, variable: Entity<'tu>, ty: Ty<'tu>) -> Expr {
        Expr::Local(self.local(names::plain(variable), ty.scalar(), ty.sort == Sort::Reference))
    }

    /// Has a variable's name stand for its storage, or for what a reference in it refers to.
    pub(super) fn bind(&mut self, variable: Entity<'tu>, storage: Object<'tu>) -> Expr {
        let address = self.through_reference(storage).address;
        self.variables.insert(variable, address.clone());
        self.visible.push(variable);
        address
    }

    /// Binds the names of `auto [a, b] = ...`.
    fn bind_parts(&mut self, node: &Node<'tu>, whole: &Object<'tu>) {
        for (index, name) in node.children.iter().filter(|child| child.is_variable()).enumerate() {
            match self.part(whole, index) {
                Some(part) => drop(self.bind(name.entity, part)),
                None => self.note_unknown(node),
            }
        }
    }

    /// In C++, an initialiser that is not constant runs the first time that control passes.
    fn declare_static(&mut self, node: &Node<'tu>) {
        if node.entity.get_storage_class() == Some(StorageClass::Extern) {
            return;
        }
        let (symbol, is_new) = self.cx.declared_symbol(node.entity, SymbolKind::Variable);
        if !is_new || globals::define(self.cx, symbol, node.entity).is_none() {
            return;
        }
        let name = format!("{} is initialised", names::plain(node.entity).unwrap_or_default());
        let flag = self.cx.symbol(name.clone(), name.clone(), true, SymbolKind::Variable);
        self.cx.unit.globals.push(Global::zeroed(flag));
        let condition = Condition::new(self.place(node), name);
        let first_time = |body: &mut Self| {
            body.initialize_static(symbol, node.entity);
            body.store(Expr::Global(flag), Expr::Int(1), Scalar::Bool);
        };
        self.either(fold::load(Expr::Global(flag), Scalar::Bool), condition, |_| {}, first_time);
    }
}
