//! Models of the C++ standard library, written as ordinary code at each use.
//!
//! The library's own bodies are never lowered. A class that has a [`Model`] keeps its state in made-up fields, which
//! fit within the real object. All else in the library is a function without a body.

mod binders;
mod callables;
mod containers;
mod failures;
mod guards;
mod maps;
mod pointers;
mod values;

use super::super::fold;
use super::super::names;
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::calls::Invocation;
use super::copies::Transfer;
use super::{Body, Object, Outcome, Site};
use crate::ir::{BinaryOp, Expr, Scalar, Terminator};
use clang::Entity;
use guards::Guard;

/// A family of the library's class templates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Guard(Guard),
    UniquePointer,
    SharedPointer,
    /// `reference_wrapper`.
    Reference,
    Optional,
    Pair,
    Tuple,
    Array,
    Function,
    /// What `bind`, `bind_front` and `mem_fn` give.
    Binder,
    /// `vector`, `deque`, `list` and their adaptors.
    Sequence,
    /// `initializer_list` and `span`.
    List,
    /// Maps and sets with unique keys.
    Map,
    /// The iterator of a container, which is the address of an element.
    Iterator,
}

impl Model {
    /// The model for a class of the library, by its name in libstdc++ or libc++.
    pub fn of(name: &str, ty: Ty<'_>) -> Option<Self> {
        let first = *ty.template_arguments().first()?;
        Some(match name {
            "lock_guard" | "scoped_lock" => Self::Guard(Guard::Scoped),
            "unique_lock" => Self::Guard(Guard::Unique),
            "shared_lock" => Self::Guard(Guard::Shared),
            "unique_ptr" => Self::UniquePointer,
            "shared_ptr" => Self::SharedPointer,
            "reference_wrapper" => Self::Reference,
            "optional" => Self::Optional,
            "pair" => Self::Pair,
            "tuple" => Self::Tuple,
            "array" => Self::Array,
            "function" | "move_only_function" => Self::Function,
            // It packs its bits, and has proxies for references.
            "vector" if first.sort == Sort::Scalar(Scalar::Bool) => return None,
            "vector" | "deque" | "list" | "queue" | "stack" => Self::Sequence,
            "initializer_list" => Self::List,
            // With a fixed extent, it has no room for a count.
            "span" if ty.size() > Some(ty.alignment()) => Self::List,
            "_Bind" | "__bind" | "_Bind_front" | "_Bind_front0" | "_Mem_fn" | "__mem_fn" => Self::Binder,
            "reverse_iterator" if first.is_pointer() || first.spelling().contains("__normal_iterator") => {
                Self::Iterator
            }
            "map" | "unordered_map" | "set" | "unordered_set" => Self::Map,
            "__normal_iterator"
            | "__wrap_iter"
            | "_Deque_iterator"
            | "__deque_iterator"
            | "_List_iterator"
            | "_List_const_iterator"
            | "__list_iterator"
            | "__list_const_iterator"
            | "_Rb_tree_iterator"
            | "_Rb_tree_const_iterator"
            | "_Node_iterator"
            | "_Node_const_iterator"
            | "_Node_iterator_base" => Self::Iterator,
            _ => return None,
        })
    }
}

impl<'tu> Body<'_, 'tu> {
    pub(super) fn model_of(&mut self, ty: Ty<'tu>) -> Option<Model> {
        (self.cx.is_cpp && ty.sort == Sort::Record).then(|| self.cx.record(ty).model)?
    }

    /// Stands in for a function of the library. With no outcome, the call is still to be made.
    pub(super) fn library_call(&mut self, function: Entity<'tu>, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        let name = names::plain(function)?;
        let Some(object) = &call.receiver else { return self.free_function(function, &name, call) };
        let Some(model) = self.model_of(object.ty) else {
            return self.unmodelled_method(object, &name, call);
        };
        if name.starts_with('~') {
            self.destroy(object, call.site);
            return Some(Outcome::VOID);
        }
        self.possible_failure(function, &name, call);
        self.model_method(model, object, &name, call)
    }

    pub(super) fn construct_model(
        &mut self,
        model: Model,
        object: &Object<'tu>,
        mut operands: Vec<Operand<'tu>>,
        site: &Site,
    ) {
        operands.retain(|operand| !self.is_tag(operand, &["allocator", "in_place_t"]));
        let object = &Object { address: self.keep(object.address.clone()), ty: object.ty };
        match model {
            Model::Guard(guard) => self.construct_guard(guard, object, &operands, site),
            Model::UniquePointer => self.construct_unique(object, &operands, site),
            Model::SharedPointer => self.construct_shared(object, &operands, site),
            Model::Optional => self.construct_optional(object, operands, site),
            Model::Pair | Model::Tuple => self.construct_tuple(object, operands, site),
            Model::Function => self.construct_function(object, &operands, site),
            Model::Binder => self.construct_binder(object, operands, site),
            Model::Sequence | Model::List | Model::Map => self.construct_container(object, &operands),
            Model::Array => match &operands[..] {
                [source] => {
                    let from = self.object_of(source);
                    self.transfer(
                        object,
                        &from.address,
                        Transfer { assigns: false, moves: source.movable },
                        Some(site),
                    );
                }
                _ if self.needs_construction(object.ty) => {
                    self.parts(object).iter().for_each(|array| self.construct(array, Vec::new(), site))
                }
                _ => {}
            },
            Model::Reference | Model::Iterator => {
                let target = match operands.first() {
                    Some(source) if model == Model::Reference && self.model_of(source.ty) != Some(model) => {
                        self.object_of(source).address
                    }
                    Some(source) => self.pointer_in(source),
                    None => Expr::Int(0),
                };
                self.set_pointer(object, target);
            }
        }
    }

    /// Assignment ends the life of the old value, and constructs the new one.
    pub(super) fn assign_model(&mut self, model: Model, object: &Object<'tu>, source: Operand<'tu>, site: &Site) {
        if matches!(model, Model::Pair | Model::Tuple | Model::Array) {
            return self.assign_parts(object, &source, site);
        }
        if !self.needs_destruction(object.ty) {
            return self.construct_model(model, object, vec![source], site);
        }
        // The old value may own the source, and outlives the making of the new one.
        let (object, new) =
            (Object { address: self.keep(object.address.clone()), ty: object.ty }, self.temporary_object(object.ty));
        self.construct_model(model, &new, vec![source], site);
        self.destroy_model(model, &object, site);
        self.construct_model(model, &object, vec![Operand::object(&new).moved()], site);
    }

    pub(super) fn destroy_model(&mut self, model: Model, object: &Object<'tu>, site: &Site) {
        match model {
            Model::Guard(guard) => self.destroy_guard(guard, object, site),
            Model::UniquePointer => {
                let owned = self.pointer_in(&Operand::object(object));
                self.run_deleter(object, owned, site);
            }
            Model::SharedPointer => self.drop_share(object, site),
            Model::Optional => self.destroy_optional(object, site),
            Model::Pair | Model::Tuple | Model::Array => {
                self.parts(object).iter().rev().for_each(|part| self.destroy(part, site))
            }
            Model::Sequence => self.destroy_elements(object, site),
            Model::Map => self.destroy_entries(object, site),
            Model::Reference | Model::Function | Model::Binder | Model::List | Model::Iterator => {}
        }
    }

    pub(super) fn model_needs_destruction(&mut self, model: Model, ty: Ty<'tu>) -> bool {
        match model {
            Model::Guard(_) => true,
            Model::UniquePointer => self.has_own_deleter(ty) || self.needs_destruction(ty.template_argument(0)),
            Model::SharedPointer => self.counts_shares(ty),
            Model::Optional | Model::Array | Model::Sequence => self.needs_destruction(ty.template_argument(0)),
            Model::Pair | Model::Tuple => ty.template_arguments().into_iter().any(|part| self.needs_destruction(part)),
            Model::Map => self.needs_destruction(maps::entry_type(ty)),
            Model::Reference | Model::Function | Model::Binder | Model::List | Model::Iterator => false,
        }
    }

    pub(super) fn model_method(
        &mut self,
        model: Model,
        object: &Object<'tu>,
        name: &str,
        call: &Invocation<'_, 'tu>,
    ) -> Option<Outcome> {
        let object = &Object { address: self.keep(object.address.clone()), ty: object.ty };
        match (name, &call.operands[..], model) {
            ("operator=", [source], _) => {
                self.assign_model(model, object, source.clone(), call.site);
                Some(Outcome::At(object.address.clone()))
            }
            ("swap", [other], _) => Some(self.swap(&Operand::object(object), other, call.site)),
            ("operator==" | "operator!=", [other], _) => self.compare(name, &Operand::object(object), other),
            (.., Model::Guard(guard)) => self.guard_method(guard, object, name, call),
            (.., Model::UniquePointer | Model::SharedPointer) => self.pointer_method(model, object, name, call),
            ("operator()", _, Model::Function | Model::Reference | Model::Binder) => {
                self.call_callable(&Operand::object(object), call.operands.clone(), call.into, call.site)
            }
            ("operator bool", _, Model::Function) => Some(Outcome::Value(self.is_set(&Operand::object(object))?)),
            (.., Model::Reference) => Some(Outcome::At(self.pointer_in(&Operand::object(object)))),
            (.., Model::Optional) => self.optional_method(object, name, call),
            (.., Model::Sequence | Model::List | Model::Array) => self.sequence_method(model, object, name, call),
            (.., Model::Map) => self.map_method(object, name, call),
            (.., Model::Iterator) => self.iterator_method(object, name, call),
            (.., Model::Pair | Model::Tuple | Model::Function | Model::Binder) => None,
        }
    }

    /// The pointer that an operand is, or that its model holds.
    pub(super) fn pointer_in(&mut self, operand: &Operand<'tu>) -> Expr {
        if operand.ty.sort != Sort::Record {
            return self.read(operand, Scalar::Pointer);
        }
        let object = self.object_of(operand);
        fold::load(self.slot(&object, "pointer", 0), Scalar::Pointer)
    }

    fn free_function(&mut self, function: Entity<'tu>, name: &str, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        let (result, site) = (call.ty.result(), call.site);
        match (name, &call.operands[..]) {
            ("move" | "forward" | "move_if_noexcept" | "as_const", [value]) => Some(value.outcome.clone()),
            ("addressof" | "__addressof", [value]) => Some(Outcome::Value(self.object_of(value).address)),
            ("launder" | "to_address", [pointer]) => Some(Outcome::Value(self.pointer_in(pointer))),
            ("swap", [first, second]) => Some(self.swap(first, second, site)),
            ("exchange", [place, new]) => {
                let object = self.object_of(place);
                let old = self.result_from(call, |body, old| body.construct(old, vec![place.clone().moved()], site));
                self.assign_operand(&object, new.clone(), site);
                Some(old)
            }
            (
                "ref"
                | "cref"
                | "make_pair"
                | "make_tuple"
                | "tie"
                | "forward_as_tuple"
                | "make_optional"
                | "static_pointer_cast"
                | "const_pointer_cast",
                _,
            ) => Some(self.result_from(call, |body, made| body.construct(made, call.operands.clone(), site))),
            ("bind" | "bind_front" | "mem_fn", _) if self.model_of(result).is_some() => {
                Some(self.result_from(call, |body, made| body.construct(made, call.operands.clone(), site)))
            }
            ("make_unique" | "make_shared", _) if self.model_of(result).is_some() => {
                self.possible_failure(function, name, call);
                Some(self.make_pointer(call))
            }
            ("rethrow_exception", _) => {
                let unwind = self.landing_pad();
                self.graph.end(Terminator::Throw { types: Vec::new(), unwind, place: site.place });
                Some(Outcome::VOID)
            }
            ("get", [whole]) => self.get_part(function, whole),
            ("operator==" | "operator!=", [left, right]) => self.compare(name, left, right),
            (
                "operator<" | "operator>" | "operator<=" | "operator>=" | "operator-" | "operator+",
                [iterator, rest @ ..],
            ) if self.model_of(iterator.ty) == Some(Model::Iterator) => {
                let object = self.object_of(iterator);
                self.iterator_method(&object, name, &Invocation { receiver: None, operands: rest.to_vec(), ..*call })
            }
            ("begin" | "end" | "cbegin" | "cend" | "size" | "empty" | "data", [whole]) => {
                let object = self.object_of(whole);
                match self.model_of(whole.ty) {
                    _ if whole.ty.sort == Sort::Array => self.sequence_method(Model::Array, &object, name, call),
                    Some(model) => self.model_method(model, &object, name, call),
                    None => Some(self.call_method_into(&object, name, Vec::new(), call.into, site)?.outcome),
                }
            }
            ("lock" | "try_lock", [_, _, ..]) => Some(self.lock_all(name, call)),
            _ => self.calling_function(name, call),
        }
    }

    fn unmodelled_method(&mut self, object: &Object<'tu>, name: &str, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        match name {
            "shared_from_this" => return Some(self.share_this(object, call)),
            "operator()" => self.range_algorithm(object, call),
            _ => self.wait_predicate(name, call),
        }
        None
    }

    /// `==` or `!=` of pointers and iterators, or of something with `nullptr` or `nullopt`.
    fn compare(&mut self, name: &str, left: &Operand<'tu>, right: &Operand<'tu>) -> Option<Outcome> {
        let op = if name == "operator==" { BinaryOp::Eq } else { BinaryOp::Ne };
        let mut is_pointer = |operand: &Operand<'tu>| {
            let model = self.model_of(operand.ty);
            operand.ty.is_pointer()
                || matches!(
                    model,
                    Some(Model::UniquePointer | Model::SharedPointer | Model::Iterator | Model::Function)
                )
        };
        let (left, right, scalar) = if is_pointer(left) && is_pointer(right) {
            (self.pointer_in(left), self.pointer_in(right), Scalar::Pointer)
        } else {
            let tested =
                [(left, right), (right, left)].into_iter().find(|(_, other)| self.is_tag(other, &["nullopt_t"]))?.0;
            (self.is_set(tested)?, Expr::Int(0), Scalar::Bool)
        };
        Some(Outcome::Value(self.machine.binary(op, left, right, scalar)))
    }

    /// Whether an optional, a smart pointer or a function holds anything.
    fn is_set(&mut self, operand: &Operand<'tu>) -> Option<Expr> {
        if self.model_of(operand.ty)? == Model::Optional {
            let object = self.object_of(operand);
            return Some(fold::load(self.engaged(&object), Scalar::Bool));
        }
        let pointer = self.pointer_in(operand);
        Some(self.machine.convert(pointer, Scalar::Pointer, Scalar::Bool))
    }

    fn swap(&mut self, first: &Operand<'tu>, second: &Operand<'tu>, site: &Site) -> Outcome {
        let (first, second) = (self.kept(first.clone()), self.kept(second.clone()));
        let (first, second, spare) = (self.object_of(&first), self.object_of(&second), self.temporary_object(first.ty));
        // Only the models need their own moves; for all else, the three moves together just exchange the bits.
        let site = self.model_of(first.ty).map(|_| site);
        for (target, source) in [(&spare, &first), (&first, &second), (&second, &spare)] {
            self.transfer(target, &source.address, Transfer::MOVE, site);
        }
        Outcome::VOID
    }

    /// `object = source`, for any type.
    fn assign_operand(&mut self, object: &Object<'tu>, source: Operand<'tu>, site: &Site) {
        match self.model_of(object.ty) {
            Some(model) => self.assign_model(model, object, source, site),
            None if object.ty.is_same_record(source.ty) || object.ty.sort == Sort::Array => {
                let from = self.object_of(&source);
                self.transfer(object, &from.address, Transfer { assigns: true, moves: source.movable }, Some(site));
            }
            None => self.construct(object, vec![source], site),
        }
    }

    /// Builds the result of a call, be it an object or a scalar.
    fn result_from(&mut self, call: &Invocation<'_, 'tu>, build: impl FnOnce(&mut Self, &Object<'tu>)) -> Outcome {
        let outcome = self.make_object(call.ty.result(), call.goal(), build);
        if call.ty.result().is_aggregate() { outcome } else { Outcome::Value(self.value_of(outcome, call.ty.result())) }
    }

    /// The address of a made-up field.
    fn slot(&mut self, object: &Object<'tu>, role: &str, offset: i64) -> Expr {
        let key = format!("{}.<{role}>", self.cx.record(object.ty).key);
        fold::field(object.address.clone(), self.cx.field(&key, ""), offset)
    }

    fn set_pointer(&mut self, object: &Object<'tu>, pointer: Expr) {
        let slot = self.slot(object, "pointer", 0);
        self.store(slot, pointer, Scalar::Pointer);
    }

    /// Whether an operand is of one of the library's classes that only select an overload.
    fn is_tag(&mut self, operand: &Operand<'tu>, names: &[&str]) -> bool {
        let record = self.cx.record(operand.ty);
        record.is_library && names.contains(&&*record.name)
    }
}
