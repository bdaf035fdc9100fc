//! Sequences and iterators.
//!
//! A sequence is the address of its first element and a count. A copy shares the elements of its original, which is
//! right until one of them is changed in place. After a change that is not modelled, the container holds an unknown
//! number of unknown elements.

use super::super::super::fold;
use super::super::super::tree::Node;
use super::super::super::types::{Sort, Ty};
use super::super::arguments::Operand;
use super::super::calls::Invocation;
use super::super::{Body, Goal, Object, Outcome, Site};
use super::Model;
use crate::ir::{BinaryOp, Expr, Scalar};

impl<'tu> Body<'_, 'tu> {
    pub(super) fn construct_container(&mut self, object: &Object<'tu>, operands: &[Operand<'tu>]) {
        let (model, size_type) = (self.model_of(object.ty), self.machine.size_type());
        if model == Some(Model::List)
            && let Some((first, count)) = self.viewed_elements(operands)
        {
            return self.set_elements(object, first, count);
        }
        let count = match operands.first() {
            None if model == Some(Model::Map) => return self.empty_map(object),
            None => Expr::Int(0),
            Some(source)
                if self
                    .model_of(source.ty)
                    .is_some_and(|other| Some(other) == model || other == Model::List && model != Some(Model::Map)) =>
            {
                let from = self.object_of(source);
                let (first, count) = (self.pointer_in(source), self.count(&from));
                self.set_elements(object, first, count);
                if source.movable && !source.is_copy {
                    self.replace_elements(&from, Expr::Int(0));
                }
                return;
            }
            Some(count) if count.ty.is_integer() => self.read(count, size_type),
            Some(_) => Expr::Unknown(size_type),
        };
        self.replace_elements(object, count);
    }

    /// The list for an array in braces.
    pub(in super::super) fn initializer_list(
        &mut self,
        node: &Node<'tu>,
        array: &Node<'tu>,
        goal: Goal<'_>,
    ) -> Outcome {
        self.make_object(node.ty, goal, |body, list| {
            let elements = Object { address: body.allocate(), ty: array.ty };
            body.initialize(&elements, array.unwrapped());
            body.set_elements(list, elements.address, Expr::Int(array.ty.length().unwrap_or(0).into()));
        })
    }

    /// The address of the first element of an array or a sequence, their number, and the size of one.
    pub(in super::super) fn elements_of(&mut self, whole: &Object<'tu>) -> Option<(Expr, Expr, i64)> {
        if whole.ty.sort == Sort::Array {
            let count =
                whole.ty.length().map_or(Expr::Unknown(self.machine.size_type()), |length| Expr::Int(length.into()));
            return Some((whole.address.clone(), count, whole.ty.pointee().stride()));
        }
        match self.model_of(whole.ty)? {
            Model::Array => self.parts(whole).first().and_then(|array| self.elements_of(array)),
            Model::Sequence | Model::List => Some((
                self.pointer_in(&Operand::object(whole)),
                self.count(whole),
                whole.ty.template_argument(0).stride(),
            )),
            _ => None,
        }
    }

    /// Has an iterator, which may be a plain pointer, point to an element.
    pub(in super::super) fn point_iterator(&mut self, iterator: &Object<'tu>, element: Expr) {
        if iterator.ty.sort == Sort::Record {
            self.set_pointer(iterator, element)
        } else {
            self.store(iterator.address.clone(), element, Scalar::Pointer)
        }
    }

    pub(super) fn destroy_elements(&mut self, object: &Object<'tu>, site: &Site) {
        let ty = object.ty.template_argument(0);
        let Some((first, count, stride)) = self.elements_of(object).filter(|_| self.needs_destruction(ty)) else {
            return;
        };
        self.count_up(count, site.condition("the container has another element"), |body, index| {
            body.destroy(&Object { address: fold::index(first, index, stride), ty }, site);
        });
    }

    pub(super) fn sequence_method(
        &mut self,
        model: Model,
        object: &Object<'tu>,
        name: &str,
        call: &Invocation<'_, 'tu>,
    ) -> Option<Outcome> {
        let (machine, size_type) = (self.machine, self.machine.size_type());
        let (first, count, stride) = self.elements_of(object)?;
        let at = |index: Expr| fold::index(first.clone(), index, stride);
        Some(match (name, &call.operands[..]) {
            ("size", _) => Outcome::Value(count),
            ("empty", _) => Outcome::Value(machine.not(count, size_type)),
            ("data", _) => Outcome::Value(first),
            ("front", _) => Outcome::At(at(Expr::Int(0))),
            ("back" | "top", _) => Outcome::At(at(machine.binary(BinaryOp::Sub, count, Expr::Int(1), size_type))),
            ("operator[]" | "at", [index]) => Outcome::At(at(self.read(index, size_type))),
            ("begin" | "cbegin", _) => self.iterator_to(at(Expr::Int(0)), call),
            ("end" | "cend", _) => self.iterator_to(at(count), call),
            ("rbegin" | "crbegin" | "rend" | "crend", _) => {
                self.model_of(call.ty.result())?;
                let after = if name.ends_with("begin") { count } else { Expr::Int(0) };
                self.iterator_to(fold::index(at(after), Expr::Int(-1), stride), call)
            }
            ("reserve" | "shrink_to_fit" | "capacity" | "max_size" | "get_allocator", _) => return None,
            _ if model == Model::Sequence => return self.change_sequence(object, name, call),
            ("fill", _) => {
                self.forget(object);
                return None;
            }
            _ => return None,
        })
    }

    pub(super) fn iterator_method(
        &mut self,
        iterator: &Object<'tu>,
        name: &str,
        call: &Invocation<'_, 'tu>,
    ) -> Option<Outcome> {
        let pointer = self.pointer_in(&Operand::object(iterator));
        let stride = self.step_of(iterator.ty) * if name.starts_with("operator-") { -1 } else { 1 };
        let signed = Scalar::Int { bits: self.machine.pointer_bits, signed: true };
        let operator = name.strip_prefix("operator")?;
        Some(match (operator, &call.operands[..]) {
            ("--", _) if self.is_linked(iterator.ty) => {
                self.forget(iterator);
                return None;
            }
            ("++", postfix) => {
                let old = self.keep(pointer);
                let next = self.next_element(iterator.ty, old.clone());
                self.set_pointer(iterator, next);
                if postfix.is_empty() { Outcome::At(iterator.address.clone()) } else { self.iterator_to(old, call) }
            }
            ("*", []) => Outcome::At(pointer),
            ("->", []) => Outcome::Value(pointer),
            ("--", [_postfix]) => {
                let old = self.keep(pointer);
                self.set_pointer(iterator, fold::index(old.clone(), Expr::Int(1), stride));
                self.iterator_to(old, call)
            }
            ("--" | "+=" | "-=", step) => {
                let step = step.first().map_or(Expr::Int(1), |step| self.read(step, signed));
                self.set_pointer(iterator, fold::index(pointer, step, stride));
                Outcome::At(iterator.address.clone())
            }
            ("[]", [index]) => Outcome::At(fold::index(pointer, self.read(index, signed), stride)),
            ("+" | "-", [step]) if step.ty.is_integer() => {
                let step = self.read(step, signed);
                self.iterator_to(fold::index(pointer, step, stride), call)
            }
            (_, [other]) if self.step_of(iterator.ty) > 0 => {
                let other = self.pointer_in(other);
                let op = match operator {
                    "-" => return Some(Outcome::Value(self.distance(pointer, other, -stride, signed))),
                    "<" => BinaryOp::Lt,
                    "<=" => BinaryOp::Le,
                    ">" => BinaryOp::Gt,
                    ">=" => BinaryOp::Ge,
                    _ => return None,
                };
                Outcome::Value(self.machine.binary(op, pointer, other, Scalar::Pointer))
            }
            _ => return None,
        })
    }

    /// The type that a pointer or an iterator points to.
    pub(super) fn element_type(&mut self, iterator: Ty<'tu>) -> Ty<'tu> {
        match &*self.cx.record(iterator).name {
            _ if iterator.sort != Sort::Record => iterator.pointee(),
            "reverse_iterator" => self.element_type(iterator.template_argument(0)),
            "__normal_iterator" | "__wrap_iter" => iterator.template_argument(0).pointee(),
            _ => iterator.template_argument(0),
        }
    }

    /// Where `++` takes an iterator that points to `element`.
    pub(super) fn next_element(&mut self, iterator: Ty<'tu>, element: Expr) -> Expr {
        if self.is_linked(iterator) {
            return self.next_entry(&element);
        }
        fold::index(element, Expr::Int(1), self.step_of(iterator))
    }

    /// Whether an iterator is that of a map or a set.
    fn is_linked(&mut self, iterator: Ty<'tu>) -> bool {
        let name = &self.cx.record(iterator).name;
        name.starts_with("_Rb_tree") || name.starts_with("_Node")
    }

    /// How many bytes `++` moves an iterator. A reverse one points at its element, not past it.
    fn step_of(&mut self, iterator: Ty<'tu>) -> i64 {
        self.element_type(iterator).stride() * if self.cx.record(iterator).name == "reverse_iterator" { -1 } else { 1 }
    }

    /// The first element and the count, for a view of a container, or of a pointer and a length.
    fn viewed_elements(&mut self, operands: &[Operand<'tu>]) -> Option<(Expr, Expr)> {
        match operands {
            [first, count] if count.ty.is_integer() => {
                Some((self.pointer_in(first), self.read(count, self.machine.size_type())))
            }
            [whole] if whole.ty.is_aggregate() => {
                let whole = self.object_of(whole);
                self.elements_of(&whole).map(|(first, count, _)| (first, count))
            }
            _ => None,
        }
    }

    fn change_sequence(&mut self, object: &Object<'tu>, name: &str, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        let (machine, size_type, site) = (self.machine, self.machine.size_type(), call.site);
        let (first, count, stride) = self.elements_of(object)?;
        let element = |index: Expr| Object {
            address: fold::index(first.clone(), index, stride),
            ty: object.ty.template_argument(0),
        };
        let changed = |op| machine.binary(op, count.clone(), Expr::Int(1), size_type);
        let pops_front = name == "pop_front" || name == "pop" && self.cx.record(object.ty).name == "queue";
        match (name, &call.operands[..]) {
            ("push_back" | "emplace_back" | "push", value) => {
                return Some(Outcome::At(self.append(object, value, site)?));
            }
            ("emplace", value)
                if value.first().is_none_or(|first| self.model_of(first.ty) != Some(Model::Iterator)) =>
            {
                return Some(Outcome::At(self.append(object, value, site)?));
            }
            ("push_front" | "emplace_front", value) => {
                self.set_elements(object, element(Expr::Int(-1)).address, changed(BinaryOp::Add));
                self.construct(&element(Expr::Int(0)), value.to_vec(), site);
                return Some(Outcome::At(element(Expr::Int(0)).address));
            }
            _ if pops_front => {
                self.destroy(&element(Expr::Int(0)), site);
                self.set_elements(object, element(Expr::Int(1)).address, changed(BinaryOp::Sub));
            }
            ("pop_back" | "pop", _) => {
                self.destroy(&element(changed(BinaryOp::Sub)), site);
                self.set_count(object, changed(BinaryOp::Sub));
            }
            ("erase", [position]) => {
                let erased = Object { address: self.pointer_in(position), ty: object.ty.template_argument(0) };
                self.destroy(&erased, site);
                self.replace_elements(object, changed(BinaryOp::Sub));
                return None;
            }
            ("clear", _) => {
                self.destroy_elements(object, site);
                self.replace_elements(object, Expr::Int(0));
            }
            ("resize", [length, ..]) => {
                let length = self.read(length, size_type);
                self.set_count(object, length);
            }
            ("insert" | "emplace", [position, rest @ ..]) if self.single_insertion(name, rest).is_some() => {
                let value = self.single_insertion(name, rest)?;
                let position = self.pointer_in(position);
                let inserted = self.temporary(Scalar::Pointer);
                let is_inside = machine.binary(BinaryOp::Ne, position, element(count.clone()).address, Scalar::Pointer);
                let shift = |body: &mut Self| {
                    body.replace_elements(object, changed(BinaryOp::Add));
                    body.store(Expr::Local(inserted), Expr::Unknown(Scalar::Pointer), Scalar::Pointer);
                };
                self.either(is_inside, site.condition("the element is inserted before the end"), shift, |body| {
                    let address = body.append(object, value, site).unwrap_or(Expr::Unknown(Scalar::Pointer));
                    body.store(Expr::Local(inserted), address, Scalar::Pointer);
                });
                return Some(self.iterator_to(fold::load_local(inserted, Scalar::Pointer), call));
            }
            _ => {
                self.replace_elements(object, Expr::Unknown(size_type));
                return None;
            }
        }
        Some(Outcome::VOID)
    }

    /// The operands for the new element, if a call of `insert` or `emplace` adds exactly one.
    fn single_insertion<'o>(&mut self, name: &str, operands: &'o [Operand<'tu>]) -> Option<&'o [Operand<'tu>]> {
        match operands {
            _ if name == "emplace" => Some(operands),
            [value] if self.model_of(value.ty) != Some(Model::List) => Some(operands),
            [Operand { outcome: Outcome::Value(Expr::Int(1)), .. }, _] => Some(&operands[1..]),
            _ => None,
        }
    }

    /// Adds an element at the end, and gives its address.
    fn append(&mut self, object: &Object<'tu>, value: &[Operand<'tu>], site: &Site) -> Option<Expr> {
        let (first, count, stride) = self.elements_of(object)?;
        let address = self.keep(fold::index(first, count.clone(), stride));
        self.construct(&Object { address: address.clone(), ty: object.ty.template_argument(0) }, value.to_vec(), site);
        self.set_count(object, self.machine.binary(BinaryOp::Add, count, Expr::Int(1), self.machine.size_type()));
        Some(address)
    }

    pub(super) fn iterator_to(&mut self, element: Expr, call: &Invocation<'_, 'tu>) -> Outcome {
        self.result_from(call, |body, iterator| body.point_iterator(iterator, element))
    }

    pub(super) fn count(&mut self, object: &Object<'tu>) -> Expr {
        fold::load(self.slot(object, "count", self.machine.pointer_size()), self.machine.size_type())
    }

    pub(super) fn set_count(&mut self, object: &Object<'tu>, count: Expr) {
        let slot = self.slot(object, "count", self.machine.pointer_size());
        self.store(slot, count, self.machine.size_type());
    }

    fn set_elements(&mut self, object: &Object<'tu>, first: Expr, count: Expr) {
        self.set_pointer(object, first);
        self.set_count(object, count);
    }

    /// Gives a container new storage, of whose content nothing is known.
    pub(super) fn replace_elements(&mut self, object: &Object<'tu>, count: Expr) {
        let first = self.allocate();
        self.set_elements(object, first, count);
    }
}
