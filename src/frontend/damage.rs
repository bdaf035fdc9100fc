//! Takes the functions that have errors out of a unit.
//!
//! Clang recovers from an error by dropping the statement around it. If that statement released a lock, checking the
//! rest of the function would report a fault that the code does not have.

use super::Position;
use crate::ir::{Place, Unit};
use clang::diagnostic::Diagnostic;
use clang::source::{Location, SourceLocation};
use clang::{Entity, EntityKind, EntityVisitResult, TranslationUnit, TypeKind};
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Drops the body of each function in `unit` that Clang did not read in full.
pub fn drop_damaged_functions(parsed: &TranslationUnit<'_>, errors: &[Diagnostic<'_>], unit: &mut Unit) {
    let errors: Vec<_> = errors.iter().map(|error| error.get_location().get_expansion_location()).collect();
    let mut damaged = Vec::new();
    parsed.get_entity().visit_children(|entity, _| {
        if !entity.is_declaration() || entity.is_in_system_header() {
            return EntityVisitResult::Continue;
        }
        if !is_function(entity) {
            return EntityVisitResult::Recurse;
        }
        damaged.extend(damaged_span(entity, &errors));
        EntityVisitResult::Continue
    });
    let files = &unit.files;
    let is_damaged = |Place { file, line, column }| {
        damaged.iter().any(|span| span.extent.contains(&(line, column)) && span.file == files[file.index()].path)
    };
    unit.functions.retain(|function| !is_damaged(function.place));
}

/// Where a location is shown: inside a macro, where the macro is used.
pub fn position(location: SourceLocation<'_>) -> Option<Position> {
    let Location { file, line, column, .. } = location.get_expansion_location();
    let path = file?.get_path();
    Some(Position { file: path.canonicalize().unwrap_or(path), line, column })
}

struct Span {
    file: PathBuf,
    extent: RangeInclusive<(u32, u32)>,
}

fn damaged_span(function: Entity<'_>, errors: &[Location<'_>]) -> Option<Span> {
    let range = function.get_range().filter(|_| function.is_definition())?;
    let (start, end) = (range.get_start().get_expansion_location(), range.get_end().get_expansion_location());
    let inside = |error: &Location<'_>| (start.offset..=end.offset).contains(&error.offset) && error.file == start.file;
    if !errors.iter().any(inside) && !uses_invalid_declaration(function) {
        return None;
    }
    Some(Span { file: position(range.get_start())?.file, extent: (start.line, start.column)..=(end.line, end.column) })
}

/// Clang reports a bad declaration once, and is silent about its uses. What is left of them has a dependent type.
fn uses_invalid_declaration(function: Entity<'_>) -> bool {
    let in_template = super::lower::is_templated(function);
    function.is_invalid_declaration()
        || function.visit_children(|entity, _| {
            let is_remnant = !in_template
                && entity.get_kind() == EntityKind::UnexposedExpr
                && entity.get_type().is_some_and(|of| of.get_kind() == TypeKind::Dependent);
            if is_remnant || entity.is_invalid_declaration() {
                EntityVisitResult::Break
            } else {
                EntityVisitResult::Recurse
            }
        })
}

fn is_function(entity: Entity<'_>) -> bool {
    use EntityKind::*;
    matches!(
        entity.get_kind(),
        FunctionDecl | Method | Constructor | Destructor | ConversionFunction | FunctionTemplate
    )
}
