//! Tells what rests on the header of made-up declarations. Clang has a number for each constant and size in it, and
//! none of those numbers may get into a unit.

use super::names;
use super::raw::{Cursor, FileHandle};
use super::types::Ty;
use clang::{Entity, EntityKind, EntityVisitResult, TranslationUnit};
use rustc_hash::FxHashSet;

/// The path of that header, which is never on disk.
pub const HEADER: &str = "/ctlcheck-made-up/declarations.h";
/// The constant in it that has another value wherever it is read.
pub const ANY_VALUE: &str = "__made_up_value";

/// Whether a macro that nothing defines is named like one that jumps.
pub fn may_jump(name: &str) -> bool {
    name.split('_').any(|part| ["RETURN", "GOTO", "BREAK", "CONTINUE", "BAIL", "THROW"].contains(&part))
}

/// The header, if the unit has it.
pub fn header(unit: &TranslationUnit<'_>) -> Option<FileHandle> {
    FileHandle::named(unit, HEADER)
}

/// Whether a declaration stands in the header.
pub fn declares(entity: Entity<'_>) -> bool {
    entity.location().is_in_system_header() && is_in(entity, header(entity.get_translation_unit()))
}

/// Whether the value that Clang computes for an expression or a variable rests on the header.
pub fn decides(entity: Entity<'_>) -> bool {
    let header = (entity.get_kind() != EntityKind::IntegerLiteral).then(|| header(entity.get_translation_unit()));
    header.flatten().is_some_and(|header| leads_to(entity, false, header, &mut FxHashSet::default()))
}

/// The key of a function. A made-up one may be a C function of another unit. And another unit may have made up the
/// type of a parameter otherwise, so such a function goes by the types as they are written.
pub fn key(function: Entity<'_>) -> String {
    let (key, first) = (names::key(function), function.get_canonical_entity());
    let Some(header) = header(function.get_translation_unit()).filter(|_| !names::has_c_linkage(&key)) else {
        return key;
    };
    let (name, parameters) = (names::qualified(function), first.get_arguments().unwrap_or_default());
    if is_in(first, Some(header)) && !name.contains("::") {
        return name;
    } else if !parameters.iter().any(|&own| names_type(own, header, &mut FxHashSet::default())) {
        return key;
    }
    format!("{name}#{}", first.get_type().map(|ty| ty.get_display_name()).unwrap_or_default())
}

fn is_in(entity: Entity<'_>, header: Option<FileHandle>) -> bool {
    header.is_some() && entity.location().expansion().map(|position| position.file) == header
}

/// Under a `sizeof`, types count too.
fn leads_to<'tu>(entity: Entity<'tu>, has_types: bool, header: FileHandle, seen: &mut FxHashSet<Entity<'tu>>) -> bool {
    use EntityKind::*;
    let has_types = has_types || entity.get_kind() == UnaryExpr;
    // A pointer has one size, whatever it points to.
    if entity.get_kind() == FieldDecl && Ty::declared(entity).is_pointer() {
        return false;
    }
    let is_name = matches!(entity.get_kind(), DeclRefExpr | MemberRefExpr | MemberRef);
    let target = (is_name || has_types && entity.get_kind() == TypeRef).then(|| entity.get_reference()).flatten();
    let mut parts = entity.get_children();
    match target.filter(|&target| seen.insert(target)) {
        Some(target) if is_in(target, Some(header)) => return true,
        Some(target) if target.get_kind() == EnumConstantDecl => {
            let all = target.get_semantic_parent().map(|own| own.get_children()).unwrap_or_default();
            let earlier = all.into_iter().rev().skip_while(|&own| own != target);
            parts.extend(earlier.filter_map(|own| own.get_child(0)).take(1));
        }
        Some(target) if target.get_kind() != FunctionDecl => parts.push(target),
        _ => {}
    }
    parts.into_iter().any(|part| crate::stack::deeper(|| leads_to(part, has_types, header, seen)))
}

fn names_type<'tu>(declaration: Entity<'tu>, header: FileHandle, seen: &mut FxHashSet<Entity<'tu>>) -> bool {
    let mut targets = Vec::new();
    declaration.visit_children(|child, _| {
        targets.extend(child.get_reference().filter(|_| child.get_kind() == EntityKind::TypeRef));
        EntityVisitResult::Recurse
    });
    targets.into_iter().any(|target| {
        let is_alias = matches!(target.get_kind(), EntityKind::TypedefDecl | EntityKind::TypeAliasDecl);
        is_in(target, Some(header)) || is_alias && seen.insert(target) && names_type(target, header, seen)
    })
}
