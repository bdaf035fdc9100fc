//! Initialiser lists and compound literals.
//!
//! libclang shows a list as it was written, so designators and elided braces are resolved here, by C's rules.

use super::super::globals;
use super::super::made_up;
use super::super::names;
use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::{Body, Goal, Model, Object, Outcome};
use crate::ir::{Expr, Global, SymbolKind, Terminator};
use clang::{Entity, EntityKind};
use std::rc::Rc;

/// An aggregate that is being filled.
struct Level<'tu> {
    object: Object<'tu>,
    /// The position of the part that comes next. In a record, the bases come first.
    next: u64,
}

/// The number of elements up to which a range `[a ... b]`, or the rest of an array of objects, is spelled out.
const MOST_ELEMENTS: u64 = 64;

impl<'tu> Body<'_, 'tu> {
    /// A list that stands where an expression is expected.
    pub(super) fn list_expression(&mut self, list: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        match &list.children[..] {
            // This may be a reference that is bound in braces.
            [only] if only.ty.is_same_record(list.ty) || list.ty.scalar().is_some() && only.ty.sort == list.ty.sort => {
                self.evaluate(only, goal)
            }
            _ => self.make_object(list.ty, goal, |body, object| body.initialize_from_list(object, list)),
        }
    }

    pub(super) fn compound_literal(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let Some(list) = node.operand() else { return self.unknown(node, goal) };
        if !self.is_static || matches!(goal, Goal::Into(_)) {
            return self.make_object(node.ty, goal, |body, object| body.initialize(object, list));
        }
        let symbol = self.cx.symbol("(literal)".to_owned(), "(literal)".to_owned(), true, SymbolKind::Variable);
        let mut literal = Body::new(self.cx, symbol, node.entity);
        literal.is_static = true;
        literal.initialize(&Object { address: Expr::Global(symbol), ty: node.ty }, list);
        literal.graph.end(Terminator::Return { value: None, place: literal.here });
        let mut global = Global { constant: node.ty.is_const(), ..Global::zeroed(symbol) };
        let is_constant = globals::read_cells(&literal.graph.finish(), &mut global);
        self.cx.unit.globals.push(Global { rest_is_zero: global.rest_is_zero && is_constant, ..global });
        Outcome::At(Expr::Global(symbol))
    }

    pub(super) fn initialize_from_list(&mut self, object: &Object<'tu>, list: &Node<'tu>) {
        match &list.children[..] {
            [only]
                if !is_designated(only)
                    && self.fits_whole(object.ty, only)
                    && only.kind != EntityKind::InitListExpr =>
            {
                return self.initialize(object, only);
            }
            _ if self.cx.is_inexact && object.ty.record().is_some_and(made_up::declares) => {
                return self.initialize_made_up(object, list);
            }
            items if object.ty.sort == Sort::Record && !self.is_aggregate_class(object.ty) => {
                return self.construct_from_nodes(object, list, &items.iter().map(|item| &**item).collect::<Vec<_>>());
            }
            [only] if !object.ty.is_aggregate() => return self.initialize(object, only),
            _ => {}
        }
        let object = Object { address: self.keep_if(list.has_effects, object.address.clone()), ty: object.ty };
        self.fill(&object, true);
        let mut levels = vec![Level { object: object.clone(), next: 0 }];
        let mut given = Vec::new();
        for item in &list.children {
            match item.children.split_last().filter(|_| is_designated(item)) {
                Some((value, designators)) => {
                    levels.truncate(1);
                    self.designate(&mut levels, designators, value);
                }
                None => self.fill_next(&mut levels, item),
            }
            given.push(levels[0].next.saturating_sub(1));
        }
        if self.cx.is_cpp && self.needs_construction(object.ty) {
            self.default_the_rest(&object, &given, list);
        }
    }

    /// Moves to the part that the designators name, and fills it.
    fn designate(&mut self, levels: &mut Vec<Level<'tu>>, designators: &[Rc<Node<'tu>>], value: &Node<'tu>) {
        let (Some((designator, mut rest)), Some(level)) = (designators.split_first(), levels.last()) else { return };
        let (ty, depth) = (level.object.ty, levels.len());
        let first = match designator.target.filter(|_| designator.kind == EntityKind::MemberRef) {
            Some(field) => self.position_of(ty, field),
            None => designator.evaluate().and_then(|index| index.try_into().ok()),
        };
        let Some(first) = first else { return self.discard(value) };
        let mut last = first;
        if let [end, after @ ..] = rest
            && designator.is_expression()
            && end.is_expression()
            && ty.pointee().sort != Sort::Array
        {
            (last, rest) = (end.evaluate().and_then(|end| end.try_into().ok()).unwrap_or(first), after);
        }
        if last.saturating_sub(first) >= MOST_ELEMENTS {
            self.forget(&level.object.clone());
        }
        for position in first..=last.min(first.saturating_add(MOST_ELEMENTS)) {
            levels.truncate(depth);
            levels[depth - 1].next = position;
            if rest.is_empty() {
                self.fill_next(levels, value);
            } else if let Some(object) = self.take_part(&mut levels[depth - 1]) {
                levels.push(Level { object, next: 0 });
                self.designate(levels, rest, value);
            }
        }
    }

    /// Fills the next part, going into aggregates whose braces are left out.
    fn fill_next(&mut self, levels: &mut Vec<Level<'tu>>, value: &Node<'tu>) {
        while let Some(level) = levels.last_mut() {
            match self.take_part(level) {
                Some(part) if self.fits_whole(part.ty, value) || part.ty.size() == Some(0) => {
                    return self.initialize(&part, value);
                }
                Some(object) => levels.push(Level { object, next: 0 }),
                None if levels.len() > 1 => drop(levels.pop()),
                None => return self.discard(value),
            }
        }
    }

    fn take_part(&mut self, level: &mut Level<'tu>) -> Option<Object<'tu>> {
        let position = level.next;
        level.next += 1;
        if level.object.ty.sort == Sort::Array {
            return level
                .object
                .ty
                .length()
                .is_none_or(|length| position < length)
                .then(|| self.element(&level.object, position));
        }
        let record = self.cx.record(level.object.ty);
        let Some(index) = (position as usize).checked_sub(record.bases.len()) else {
            return Some(self.base(&level.object.address, &record.bases[position as usize]));
        };
        let field = *record.fields.get(index)?;
        if field.is_bit_field() && names::plain(field).is_none() {
            return self.take_part(level);
        }
        if record.is_union {
            level.next = record.fields.len() as u64;
        }
        Some(self.member(&level.object.address, field))
    }

    fn position_of(&mut self, ty: Ty<'tu>, field: Entity<'tu>) -> Option<u64> {
        let record = self.cx.record(ty);
        record.fields.iter().position(|&known| known == field).map(|index| (record.bases.len() + index) as u64)
    }

    /// Whether `value` initialises all of an object, rather than its first scalar.
    fn fits_whole(&mut self, ty: Ty<'tu>, value: &Node<'tu>) -> bool {
        match ty.sort {
            _ if value.kind == EntityKind::InitListExpr => true,
            Sort::Array => value.ty.sort == Sort::Array && ty.pointee().is_integer(),
            Sort::Record => self.cx.base_path(value.ty, ty).is_some() || !self.is_aggregate_class(ty),
            _ => true,
        }
    }

    pub(super) fn is_aggregate_class(&mut self, ty: Ty<'tu>) -> bool {
        let record = self.cx.record(ty);
        let is_constructor_template =
            |template: Entity<'_>| template.get_template_kind() == Some(EntityKind::Constructor);
        match record.model {
            Some(model) => model == Model::Array,
            None => {
                !record.is_polymorphic
                    && record.declared(EntityKind::Constructor).all(|constructor| constructor.is_defaulted())
                    && !record.declared(EntityKind::FunctionTemplate).any(is_constructor_template)
            }
        }
    }

    /// Initialises the parts that a list leaves out, where zero is not enough.
    fn default_the_rest(&mut self, object: &Object<'tu>, given: &[u64], list: &Node<'tu>) {
        let (record, site) = (self.cx.record(object.ty), self.site(list));
        if record.is_union && !given.is_empty() {
            return;
        }
        let count = object
            .ty
            .length()
            .map_or((record.bases.len() + record.fields.len()) as u64, |length| length.min(MOST_ELEMENTS));
        for position in (0..count).filter(|position| !given.contains(position)) {
            match (position as usize).checked_sub(record.bases.len()).and_then(|index| record.fields.get(index)) {
                Some(&field) => self.default_member(object, field, &site),
                None => {
                    let part = self.take_part(&mut Level { object: object.clone(), next: position });
                    part.into_iter().for_each(|part| self.construct(&part, Vec::new(), &site));
                }
            }
        }
    }
}

/// Whether an item of a list is `.field = value` or `[index] = value`.
fn is_designated(item: &Node<'_>) -> bool {
    item.kind == EntityKind::UnexposedExpr && item.ty.sort == Sort::Void && item.children.len() > 1
}
