//! Lowers Clang's syntax tree to [`crate::ir`].
//!
//! [`lower`] walks the unit's declarations and asks the [`Context`] for the symbols of those that are wanted. Asking for a
//! symbol queues its definition, so whatever a lowered body refers to is lowered too, and nothing else is.
//!
//! | Module | Job |
//! |---|---|
//! | [`raw`], [`tree`], [`types`], [`source`], [`lexer`] | a usable view of libclang's cursors, types and text |
//! | [`context`], [`names`], [`records`], [`members`], [`globals`] | the unit's tables |
//! | [`macros`], [`constants`] | what the preprocessor did |
//! | [`body`], [`graph`], [`fold`] | one function's control-flow graph |

mod body;
mod constants;
mod context;
mod fold;
mod globals;
mod graph;
mod lexer;
mod macros;
mod members;
mod names;
mod raw;
mod records;
mod source;
mod tree;
mod types;

use crate::ir::{Constants, Unit};
use clang::{Entity, EntityKind, EntityVisitResult, Linkage, StorageClass, TranslationUnit};
use context::{Context, Work};
use raw::Cursor;
use types::Ty;

/// Lowers a unit that was parsed with a detailed preprocessing record.
pub fn lower(unit: &TranslationUnit<'_>) -> Unit {
    let mut cx = Context::new(unit);
    let mut constants = Constants::default();
    select(&mut cx, &mut constants, unit.get_entity());
    constants::add_macros(&mut cx, &mut constants);

    let mut dynamic = Vec::new();
    while let Some(work) = cx.next_work() {
        match work {
            Work::Function(symbol, definition) => body::function(&mut cx, symbol, definition),
            Work::Destructor(symbol, class, definition) => body::destructor(&mut cx, symbol, class, definition),
            Work::DefaultConstructor(symbol, class) => body::default_constructor(&mut cx, symbol, class),
            Work::Global(symbol, definition) => dynamic.extend(globals::define(&mut cx, symbol, definition)),
        }
        // The initialisers come last, but may themselves refer to more.
        if cx.is_idle() && !dynamic.is_empty() {
            body::static_initializers(&mut cx, &std::mem::take(&mut dynamic));
        }
    }
    Unit { constants, ..cx.finish() }
}

/// Queues the definitions within `scope` that are lowered whether or not anything refers to them.
fn select<'tu>(cx: &mut Context<'tu>, constants: &mut Constants, scope: Entity<'tu>) {
    use EntityKind::*;
    scope.visit_children(|entity, _| {
        match entity.get_kind() {
            MacroDefinition => cx.macros.add_definition(entity),
            MacroExpansion => cx.macros.add_use(entity),
            EnumDecl => constants::add_enumerators(cx, constants, entity),
            Namespace if entity.location().is_in_system_header() && names::is_library(entity) => {}
            Namespace | LinkageSpec | UnexposedDecl | FriendDecl => select(cx, constants, entity),
            StructDecl | ClassDecl | UnionDecl if entity.is_definition() => {
                if cx.is_cpp && !entity.location().is_in_system_header() {
                    cx.register_class(Ty::new(entity.get_type()));
                }
                select(cx, constants, entity);
            }
            VarDecl if !names::is_templated(entity) => {
                constants::add_variable(cx, constants, entity);
                let is_tentative = !cx.is_cpp && entity.get_storage_class() != Some(StorageClass::Extern);
                if (is_tentative || entity.is_definition()) && is_wanted(cx, entity) {
                    cx.variable(entity);
                }
            }
            _ if tree::is_function(entity) && entity.is_definition() && is_wanted(cx, entity) => {
                let is_implied = entity.is_defaulted() && entity.get_lexical_parent() == entity.get_semantic_parent();
                if !is_implied && !names::is_templated(entity) {
                    cx.function(entity);
                }
            }
            _ => {}
        }
        EntityVisitResult::Continue
    });
}

/// Whether a definition is the unit's own, or one of the project's that other units may use.
fn is_wanted<'tu>(cx: &Context<'tu>, entity: Entity<'tu>) -> bool {
    cx.sources.is_in_main_file(entity)
        || (entity.get_linkage() == Some(Linkage::External) && !entity.location().is_in_system_header())
}
