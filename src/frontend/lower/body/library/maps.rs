//! Maps and sets.
//!
//! Their entries form an array that the keys index, so equal keys give the same object without a search. The entries
//! that are present are also linked in a list, in no particular order. An iterator is an entry's address, and null at
//! the end.

use super::super::super::fold;
use super::super::super::types::{Sort, Ty};
use super::super::arguments::Operand;
use super::super::calls::Invocation;
use super::super::{Body, Object, Outcome, Site};
use super::Model;
use crate::ir::{BinaryOp, Expr, Instr, Scalar};

/// The made-up fields of an entry. Like bit-fields, they lie above the real ones.
#[derive(Clone, Copy, Debug)]
enum Link {
    Next = 1,
    Previous,
    IsPresent,
    /// A stand-in for the entry before the first.
    Head,
}

/// How many bytes of a new map's array are marked as absent. Of the entries beyond, it is not known.
const CLEARED: u64 = 1 << 30;

impl<'tu> Body<'_, 'tu> {
    pub(super) fn empty_map(&mut self, map: &Object<'tu>) {
        self.replace_elements(map, Expr::Int(0));
        let address = self.pointer_in(&Operand::object(map));
        self.graph.push(Instr::Fill { address, size: CLEARED, zero: true, records: Vec::new() });
    }

    pub(super) fn map_method(&mut self, map: &Object<'tu>, name: &str, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        let (site, size_type) = (call.site, self.machine.size_type());
        let is_map = self.is_map(map.ty);
        let operands = match (name, &call.operands[..]) {
            ("insert", [pair]) if is_map && self.model_of(pair.ty) == Some(Model::Pair) => self.part_operands(pair),
            _ => call.operands.clone(),
        };
        let gives_iterator = self.model_of(call.ty.result()) == Some(Model::Iterator);
        let is_key = |body: &mut Self, key: &Operand<'tu>| {
            !matches!(body.model_of(key.ty), Some(Model::Iterator | Model::List))
                && !body.is_tag(key, &["piecewise_construct_t", "_Node_handle"])
        };
        Some(match (name, &operands[..]) {
            ("size", _) => Outcome::Value(self.count(map)),
            ("empty", _) => Outcome::Value(self.machine.not(self.count(map), size_type)),
            ("count" | "contains", [key]) => {
                let is_present = self.has_key(map, key);
                Outcome::Value(self.machine.convert(is_present, Scalar::Bool, call.ty.result().value_scalar()))
            }
            ("at", [key]) => {
                let entry = self.entry(map, key);
                Outcome::At(self.parts(&entry).pop()?.address)
            }
            ("operator[]", [key]) => {
                let entry = self.entry(map, key);
                let value = self.parts(&entry).pop()?;
                self.add_entry(map, key, site, |body| {
                    body.fill(&value, true);
                    body.construct_unless_trivial(&value, Vec::new(), site);
                });
                Outcome::At(value.address)
            }
            ("insert" | "emplace" | "try_emplace" | "insert_or_assign", [key, value @ ..]) if is_key(self, key) => {
                self.insert_entry(map, key, value, call)
            }
            ("find", [key]) if gives_iterator => {
                let (is_present, entry) = (self.has_key(map, key), self.entry(map, key));
                let found = self.or_null(is_present, entry.address, site, "the key is present");
                self.iterator_to(found, call)
            }
            ("begin" | "cbegin", []) if gives_iterator => {
                let first = self.first_entry(map, site);
                self.iterator_to(first, call)
            }
            ("end" | "cend", []) if gives_iterator => self.iterator_to(Expr::Int(0), call),
            ("end", []) if call.ty == Ty::UNKNOWN => Outcome::Value(Expr::Int(0)),
            ("erase", [position]) if gives_iterator => {
                let address = self.pointer_in(position);
                let entry = Object { address: self.keep(address), ty: entry_type(map.ty) };
                let next = self.remove_entry(map, &entry, site);
                self.iterator_to(next, call)
            }
            ("erase", [key]) if call.ty.result().is_integer() => {
                let (is_present, entry) = (self.has_key(map, key), self.entry(map, key));
                self.when(is_present.clone(), site.condition("the key is present"), |body| {
                    drop(body.remove_entry(map, &entry, site))
                });
                Outcome::Value(self.machine.convert(is_present, Scalar::Bool, size_type))
            }
            ("clear", _) => {
                self.destroy_entries(map, site);
                self.empty_map(map);
                Outcome::VOID
            }
            (
                "insert" | "emplace" | "emplace_hint" | "try_emplace" | "insert_or_assign" | "erase" | "extract"
                | "merge",
                _,
            ) => {
                self.replace_elements(map, Expr::Unknown(size_type));
                return None;
            }
            _ => return None,
        })
    }

    pub(super) fn destroy_entries(&mut self, map: &Object<'tu>, site: &Site) {
        let ty = entry_type(map.ty);
        if !self.needs_destruction(ty) {
            return;
        }
        let (cursor, first) = (self.temporary(Scalar::Pointer), self.first_entry(map, site));
        let entry = Object { address: fold::load_local(cursor, Scalar::Pointer), ty };
        self.store(Expr::Local(cursor), first, Scalar::Pointer);
        let step = |body: &mut Self| {
            let next = body.next_entry(&entry.address);
            body.store(Expr::Local(cursor), next, Scalar::Pointer);
        };
        let condition = site.condition("the container has another element");
        self.repeat(condition, |_| entry.address.clone(), |body| body.destroy(&entry, site), step);
    }

    pub(super) fn next_entry(&mut self, entry: &Expr) -> Expr {
        fold::load(self.link(entry, Link::Next), Scalar::Pointer)
    }

    pub(super) fn has_key(&mut self, map: &Object<'tu>, key: &Operand<'tu>) -> Expr {
        let (entry, count) = (self.entry(map, key), self.count(map));
        let is_marked = fold::load(self.link(&entry.address, Link::IsPresent), Scalar::Bool);
        let has_any = self.machine.convert(count, self.machine.size_type(), Scalar::Bool);
        self.spill(self.machine.binary(BinaryOp::And, has_any, is_marked, Scalar::Bool), Scalar::Bool)
    }

    /// Remembers the literal that a temporary string is made of, which makes a better key than its address.
    pub(in super::super) fn note_text(&mut self, object: &Object<'tu>, operands: &[Operand<'tu>]) {
        if let (&Expr::Local(local), Some(Outcome::Value(text @ Expr::Text(_)))) =
            (&object.address, operands.first().map(|first| &first.outcome))
            && self.function.locals[local.index()].name.is_none()
            && self.cx.record(object.ty).name == "basic_string"
        {
            self.texts.insert(local, text.clone());
        }
    }

    /// The value is stored even if the key may be present, since code seldom inserts a key that it expects to be there.
    fn insert_entry(
        &mut self,
        map: &Object<'tu>,
        key: &Operand<'tu>,
        value: &[Operand<'tu>],
        call: &Invocation<'_, 'tu>,
    ) -> Outcome {
        let (entry, is_new) = (self.entry(map, key), self.add_entry(map, key, call.site, |_| {}));
        if let Some(mapped) = self.parts(&entry).pop().filter(|_| self.is_map(map.ty)) {
            self.construct(&mapped, value.to_vec(), call.site);
        }
        self.result_from(call, |body, result| {
            body.forget(result);
            if let [position, flag] = &body.parts(result)[..] {
                body.point_iterator(position, entry.address);
                body.store(flag.address.clone(), is_new, Scalar::Bool);
            }
        })
    }

    /// Lists a key's entry and has `fill` fill it, unless it is present. Gives whether it is new.
    fn add_entry(&mut self, map: &Object<'tu>, key: &Operand<'tu>, site: &Site, fill: impl FnOnce(&mut Self)) -> Expr {
        let (entry, is_new) = (self.entry(map, key), self.machine.not(self.has_key(map, key), Scalar::Bool));
        self.when(is_new.clone(), site.condition("the key is new"), |body| {
            let stored = if body.is_map(map.ty) { body.parts(&entry).into_iter().next() } else { Some(entry.clone()) };
            stored.iter().for_each(|stored| match stored.ty.sort {
                Sort::Record if !body.needs_destruction(stored.ty) => body.forget(stored),
                _ => body.construct(stored, vec![key.clone()], site),
            });
            fill(body);
            // Forgetting the key forgets the links too.
            let (head, first) = (body.head(map), body.first_entry(map, site));
            body.join(&entry.address, &first, site);
            body.join(&head, &entry.address, site);
            body.set_presence(map, &entry, true);
        });
        is_new
    }

    /// Destroys an entry, and gives the one after it.
    fn remove_entry(&mut self, map: &Object<'tu>, entry: &Object<'tu>, site: &Site) -> Expr {
        let previous = fold::load(self.link(&entry.address, Link::Previous), Scalar::Pointer);
        let next = self.next_entry(&entry.address);
        let next = self.keep(next);
        self.join(&previous, &next, site);
        self.set_presence(map, entry, false);
        self.destroy(entry, site);
        self.forget_value(map, entry);
        next
    }

    fn forget_value(&mut self, map: &Object<'tu>, entry: &Object<'tu>) {
        if let Some(value) = self.parts(entry).pop().filter(|value| value.ty.scalar().is_some() && self.is_map(map.ty))
        {
            self.forget(&value);
        }
    }

    /// Makes `second`, which may be null, the entry after `first`.
    fn join(&mut self, first: &Expr, second: &Expr, site: &Site) {
        let (next, previous) = (self.link(first, Link::Next), self.link(second, Link::Previous));
        self.store(next, second.clone(), Scalar::Pointer);
        self.when(second.clone(), site.condition("another element follows"), |body| {
            body.store(previous, first.clone(), Scalar::Pointer)
        });
    }

    fn set_presence(&mut self, map: &Object<'tu>, entry: &Object<'tu>, is_present: bool) {
        let (flag, count) = (self.link(&entry.address, Link::IsPresent), self.count(map));
        self.store(flag, Expr::Int(is_present.into()), Scalar::Bool);
        let op = if is_present { BinaryOp::Add } else { BinaryOp::Sub };
        self.set_count(map, self.machine.binary(op, count, Expr::Int(1), self.machine.size_type()));
    }

    fn first_entry(&mut self, map: &Object<'tu>, site: &Site) -> Expr {
        let (head, count) = (self.head(map), self.count(map));
        let first = self.next_entry(&head);
        self.or_null(count, first, site, "the container has an element")
    }

    fn or_null(&mut self, test: Expr, pointer: Expr, site: &Site, condition: &str) -> Expr {
        let result = self.temporary(Scalar::Pointer);
        let set = |value| move |body: &mut Self| body.store(Expr::Local(result), value, Scalar::Pointer);
        self.either(test, site.condition(condition), set(pointer), set(Expr::Int(0)));
        fold::load_local(result, Scalar::Pointer)
    }

    /// The place of a key's entry. A key that is no scalar goes by its address.
    fn entry(&mut self, map: &Object<'tu>, key: &Operand<'tu>) -> Object<'tu> {
        let ty = entry_type(map.ty);
        let (first, key) = (self.pointer_in(&Operand::object(map)), self.read(key, key.ty.value_scalar()));
        let text = if let Expr::Local(local) = key { self.texts.get(&local).cloned() } else { None };
        Object { address: fold::index(first, text.unwrap_or(key), ty.stride()), ty }
    }

    fn head(&mut self, map: &Object<'tu>) -> Expr {
        let first = self.pointer_in(&Operand::object(map));
        self.link(&first, Link::Head)
    }

    fn link(&mut self, entry: &Expr, link: Link) -> Expr {
        fold::field(entry.clone(), self.cx.field(&format!("<{link:?}>"), ""), (link as i64) << 36)
    }

    fn is_map(&mut self, container: Ty<'tu>) -> bool {
        self.cx.record(container).name.ends_with("map")
    }
}

/// The pair of a map, or the key of a set: what the allocator, which is the last argument, allocates.
pub(super) fn entry_type(container: Ty<'_>) -> Ty<'_> {
    container.template_arguments().last().map_or(Ty::UNKNOWN, |allocator| allocator.template_argument(0))
}
