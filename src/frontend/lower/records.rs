//! The layout of structs, unions and classes: a [`Record`] with its [`Base`]s and [`Member`]s.

use super::body::Model;
use super::context::Context;
use super::types::{Sort, Ty};
use super::{made_up, names};
use crate::ir::{FieldId, Scalar};
use clang::{Entity, EntityKind};
use indexmap::IndexSet;
use std::cell::Cell;
use std::rc::Rc;

/// A struct, union or class.
pub struct Record<'tu> {
    pub declaration: Entity<'tu>,
    pub key: String,
    /// The name without scopes; empty if it has none.
    pub name: String,
    pub is_union: bool,
    /// Whether it belongs to the C++ standard library.
    pub is_library: bool,
    /// How the lowering stands in for it.
    pub model: Option<Model>,
    pub fields: Vec<Entity<'tu>>,
    pub bases: Vec<Base<'tu>>,
    /// The direct and indirect virtual bases, in the order of their construction. The library's classes list none.
    pub virtual_bases: Vec<Ty<'tu>>,
    pub is_polymorphic: bool,
    pub has_virtual_destructor: bool,
    /// Whether it is instantiated from a template. libclang then shows only the template's declarations.
    pub is_instantiated: bool,
    /// Answers that are worked out on first use.
    pub needs_construction: Cell<Option<bool>>,
    pub needs_destruction: Cell<Option<bool>>,
    declarations: Vec<Entity<'tu>>,
}

/// A direct base class.
#[derive(Clone, Copy)]
pub struct Base<'tu> {
    pub ty: Ty<'tu>,
    pub field: FieldId,
    pub offset: i64,
    pub is_virtual: bool,
}

/// A data member.
#[derive(Clone, Copy)]
pub struct Member<'tu> {
    pub ty: Ty<'tu>,
    pub field: FieldId,
    /// As [`crate::ir::Expr::Field`] has it.
    pub offset: i64,
}

impl<'tu> Record<'tu> {
    /// The declarations of one kind within the class, or within its template.
    pub fn declared(&self, kind: EntityKind) -> impl Iterator<Item = Entity<'tu>> {
        self.declarations.iter().copied().filter(move |declaration| declaration.get_kind() == kind)
    }

    /// Whether its insides are left alone.
    pub fn is_opaque(&self) -> bool {
        self.is_library && self.model.is_none()
    }

    /// What is added to the offsets of its own parts, if it has virtual bases.
    ///
    /// The real offset of a virtual base depends on the complete object, which a method does not know. So all classes
    /// that have virtual bases lie at the start of the object, and each keeps its parts in a plane of its own, as does
    /// each virtual base. Every way to a base then adds up to the same offset.
    fn own_plane(&self) -> i64 {
        if self.virtual_bases.is_empty() { 0 } else { plane(&self.key) }
    }

    fn is_empty(&self) -> bool {
        self.fields.is_empty() && !self.is_polymorphic
    }
}

impl<'tu> Context<'tu> {
    /// What is known of a struct, union or class. Any other type gives a record with nothing in it.
    pub fn record(&mut self, ty: Ty<'tu>) -> Rc<Record<'tu>> {
        let declaration = ty.record().unwrap_or_else(|| self.clang.get_entity());
        if let Some(known) = self.records.get(&declaration) {
            return known.clone();
        }
        let name = names::plain(declaration).unwrap_or_default();
        let is_class = self.is_cpp && ty.sort == Sort::Record;
        let is_library = is_class && names::is_library(declaration);
        let (declarations, is_instantiated) = if is_class { declarations_of(declaration) } else { (Vec::new(), false) };
        let is_virtual = |member: &&Entity<'_>| member.is_virtual_method();
        let mut record = Record {
            declaration,
            key: names::key(declaration),
            is_union: declaration.get_kind() == EntityKind::UnionDecl
                && !(self.is_inexact && made_up::declares(declaration)),
            is_library,
            model: is_library.then(|| Model::of(&name, ty)).flatten(),
            name,
            fields: ty.fields(),
            bases: Vec::new(),
            virtual_bases: Vec::new(),
            is_polymorphic: declarations.iter().any(|member| member.is_virtual_method()),
            has_virtual_destructor: declarations
                .iter()
                .filter(is_virtual)
                .any(|m| m.get_kind() == EntityKind::Destructor),
            is_instantiated,
            needs_construction: Cell::new(None),
            needs_destruction: Cell::new(None),
            declarations,
        };
        if record.model.is_none() {
            self.lay_out_bases(&mut record, ty);
        }
        let record = Rc::new(record);
        self.records.insert(declaration, record.clone());
        record
    }

    /// The field and offset of a data member, within the record that directly holds it.
    pub fn member(&mut self, field: Entity<'tu>) -> Member<'tu> {
        if let Some(&known) = self.members.get(&field) {
            return known;
        }
        if self.is_inexact && made_up::declares(field) {
            // Each unit knows other members, so each lies where its name alone puts it.
            let name = names::plain(field).unwrap_or_default();
            let offset = if name.is_empty() { 0 } else { plane(&name) };
            return Member {
                ty: Ty::declared(field),
                field: self.field(&format!("{}{name}", crate::ir::Field::MADE_UP_PREFIX), &name),
                offset,
            };
        }
        let record = self.record(Ty::class_of(field));
        let position = || record.fields.iter().position(|&other| other == field).unwrap_or(0);
        // A record with errors has no layout, but its fields must still differ.
        let bit = field.get_offset_of_field().unwrap_or_else(|_| position() << 16) as i64;
        let offset = record.own_plane() + bit / 8 + if field.is_bit_field() { (1 + bit % 8) << 32 } else { 0 };
        let name = names::plain(field);
        let key = match &name {
            _ if record.is_union => format!("{}{}", record.key, crate::ir::Field::UNION_SUFFIX),
            Some(name) => format!("{}.{name}", record.key),
            None => format!("{}.{}", record.key, position()),
        };
        // A member that takes no room has the address of its neighbour, but is another object.
        let has_neighbours = !record.is_union && record.fields.len() + record.bases.len() > 1;
        let offset = if has_neighbours && self.takes_no_room(field) { offset + plane(&key) } else { offset };
        let name = name.map(|_| names::qualified(field)).unwrap_or_default();
        let member = Member { ty: Ty::declared(field), field: self.field(&key, &name), offset };
        self.members.insert(field, member);
        member
    }

    /// Notes the fields with which two structs begin alike, as `sockaddr` and `sockaddr_in` do.
    pub fn note_twins(&mut self, one: Ty<'tu>, other: Ty<'tu>) {
        if one.sort != Sort::Record || other.sort != Sort::Record || one.is_same_record(other) {
            return;
        }
        let (one, other) = (self.record(one), self.record(other));
        let is_plain = |record: &Record<'_>| !record.is_union && !record.is_library && record.bases.is_empty();
        for (&a, &b) in one.fields.iter().zip(&other.fields).filter(|_| is_plain(&one) && is_plain(&other)) {
            let (a, b) = (self.member(a), self.member(b));
            let (left, right) = (a.ty.innermost(), b.ty.innermost());
            let is_alike = left.sort == right.sort && (left.sort != Sort::Record || left.is_same_record(right));
            if !is_alike || a.offset != b.offset {
                break;
            }
            self.unit.twins.insert([a.field, b.field]);
        }
    }

    /// The keys of the structs that an object is made of, its own included.
    pub fn records_in(&mut self, ty: Ty<'tu>) -> Vec<Box<str>> {
        let (mut keys, mut open) = (IndexSet::new(), vec![ty]);
        while let Some(ty) = open.pop().map(Ty::innermost) {
            let record = self.record(ty);
            if ty.sort == Sort::Record && !record.is_opaque() && keys.insert(record.key.as_str().into()) {
                open.extend(
                    record.bases.iter().map(|base| base.ty).chain(record.fields.iter().copied().map(Ty::declared)),
                );
            }
        }
        keys.into_iter().collect()
    }

    /// The steps from a class to one of its direct or indirect bases, or to itself.
    pub fn base_path(&mut self, class: Ty<'tu>, base: Ty<'tu>) -> Option<Vec<Base<'tu>>> {
        if class.is_same_record(base) {
            return Some(Vec::new());
        }
        let record = self.record(class);
        record.bases.iter().find_map(|&step| Some([vec![step], self.base_path(step.ty, base)?].concat()))
    }

    /// The type of the scalar at offset 0 of an object.
    pub fn first_scalar(&mut self, ty: Ty<'tu>) -> Option<Scalar> {
        let ty = ty.innermost();
        if ty.sort != Sort::Record {
            return ty.scalar();
        }
        let record = self.record(ty);
        match record.model {
            Some(Model::Optional | Model::Tuple) => self.first_scalar(ty.template_argument(0)),
            Some(model) if !matches!(model, Model::Pair | Model::Array) => Some(Scalar::Pointer),
            _ if record.is_opaque() => None,
            _ if record.is_polymorphic => Some(Scalar::Pointer),
            _ => {
                let inherited = record.bases.iter().find_map(|base| self.first_scalar(base.ty));
                inherited.or_else(|| self.first_scalar(Ty::declared(*record.fields.first()?)))
            }
        }
    }

    fn takes_no_room(&mut self, field: Entity<'tu>) -> bool {
        let ty = Ty::declared(field).innermost();
        ty.sort == Sort::Record
            && (ty.size() == Some(0)
                || ty.size() == Some(1)
                    && self.record(ty).is_empty()
                    && self.sources.has_attribute(field, &["no_unique_address"]))
    }

    /// Finds the bases. libclang does not tell their offsets, so the rules of the Itanium ABI are followed roughly.
    fn lay_out_bases(&mut self, record: &mut Record<'tu>, ty: Ty<'tu>) {
        let mut bases = Vec::new();
        for specifier in record.declared(EntityKind::BaseSpecifier) {
            if let Some(base) = self.resolve_base(record, ty, specifier) {
                bases.push((base, self.record(base), specifier.is_virtual_base()));
            }
        }
        record.is_polymorphic |= bases.iter().any(|(_, base, _)| base.is_polymorphic);
        record.has_virtual_destructor |= bases.iter().any(|(_, base, _)| base.has_virtual_destructor);
        for (base, base_record, is_virtual) in bases.iter().filter(|_| !record.is_library) {
            for &shared in base_record.virtual_bases.iter().chain(is_virtual.then_some(base)) {
                if !record.virtual_bases.iter().any(|known| known.is_same_record(shared)) {
                    record.virtual_bases.push(shared);
                }
            }
        }
        let primary = bases.iter().position(|(_, base, is_virtual)| base.is_polymorphic && !is_virtual);
        let has_own_pointer = record.is_polymorphic || bases.iter().any(|(.., is_virtual)| *is_virtual);
        let mut start = match primary {
            Some(primary) => bases[primary].0.size().unwrap_or(0),
            None if has_own_pointer => self.machine.pointer_size() as u64,
            None => 0,
        };
        let mut end = ty.size().unwrap_or(0);
        for (index, (base, base_record, is_virtual)) in bases.iter().enumerate() {
            let size = base.size().unwrap_or(1);
            let offset =
                if Some(index) == primary || base_record.is_empty() && size == 1 && base_record.bases.is_empty() {
                    0
                } else if *is_virtual {
                    end = end.saturating_sub(size) / base.alignment() * base.alignment();
                    end
                } else {
                    let offset = start.next_multiple_of(base.alignment());
                    start = offset + size;
                    offset
                };
            let field = self.field(&format!("{}:{}", record.key, base_record.key), "");
            let is_virtual = *is_virtual && !record.is_library;
            let offset = match is_virtual {
                _ if !base_record.virtual_bases.is_empty() => 0,
                true => plane(&base_record.key),
                false => record.own_plane() + offset as i64,
            };
            self.base_fields.insert(field);
            record.bases.push(Base { ty: *base, field, offset, is_virtual });
        }
    }
}

/// An offset for the part with this key alone. It is above those of bit-fields, and the same in every unit.
pub fn plane(key: &str) -> i64 {
    (1 + (xxhash_rust::xxh3::xxh3_64(key.as_bytes()) >> 44) as i64) << 36
}

/// The declarations within a class, and whether they had to be taken from its template.
fn declarations_of(class: Entity<'_>) -> (Vec<Entity<'_>>, bool) {
    let own = class.get_children();
    let is_member = |child: &Entity<'_>| child.is_declaration() || child.get_kind() == EntityKind::BaseSpecifier;
    match class.get_template() {
        Some(template) if !own.iter().any(is_member) && !is_written_specialization(class, template) => {
            // A member template of an instantiation has its definition one step further.
            let mut templates = std::iter::successors(Some(template), Entity::get_template);
            let definition = templates.find_map(|template| template.get_definition());
            (definition.map(|definition| definition.get_children()).unwrap_or_default(), true)
        }
        _ => (own, false),
    }
}

/// Whether a specialisation without members was written so: `template <> struct S<int> {};`.
fn is_written_specialization(class: Entity<'_>, template: Entity<'_>) -> bool {
    let start = class.get_range().map(|range| range.get_start());
    let is_elsewhere = class.get_location() != template.get_definition().unwrap_or(template).get_location();
    is_elsewhere
        && start.zip(class.get_location()).is_some_and(|(start, name)| {
            let head = clang::source::SourceRange::new(start, name).tokenize();
            head.get(2).is_some_and(|token| token.get_spelling() == ">")
        })
}
