//! The names and keys of declarations, as [`crate::ir::Symbol`] defines them.

use super::lexer::{self, Lexer};
use clang::{Entity, EntityKind, Linkage, PrintingPolicyFlag};

/// The scopes around a declaration, innermost first.
fn scopes(entity: Entity<'_>) -> impl Iterator<Item = Entity<'_>> {
    std::iter::successors(entity.get_semantic_parent(), Entity::get_semantic_parent).filter(Entity::is_declaration)
}

/// The name without any scope or template argument. An anonymous entity has none.
pub fn plain(entity: Entity<'_>) -> Option<String> {
    let mut name = entity.get_name()?;
    if name.starts_with("operator") {
        return Some(name);
    }
    if name.starts_with("(lambda") {
        return Some("(lambda)".to_owned());
    }
    name.truncate(name.find('<').unwrap_or(name.len()));
    (!name.contains('(')).then_some(name)
}

/// The name with its namespaces, classes and functions, except the inline and anonymous ones.
pub fn qualified(entity: Entity<'_>) -> String {
    let named = scopes(entity).filter(|scope| !scope.is_inline_namespace());
    let mut parts: Vec<_> = [entity].into_iter().chain(named).filter_map(plain).collect();
    parts.reverse();
    parts.join("::")
}

/// The name that an attribute such as `cleanup` has as its argument. Only the printed declaration shows it.
pub fn in_attribute(entity: Entity<'_>, attribute: &str) -> Option<String> {
    let printed = entity.get_pretty_printer().set_flag(PrintingPolicyFlag::SuppressInitializers, true).print();
    let after = |lead: &str| printed.split_once(&format!("{lead}{attribute}("));
    let argument = after("((").or_else(|| after("::"))?.1.trim_start_matches('"');
    let name = Lexer::new(argument.as_bytes(), 0).next().filter(|token| lexer::is_identifier(token.text))?;
    Some(String::from_utf8_lossy(name.text).into_owned())
}

/// The section that an attribute puts a variable in.
pub fn section(variable: Entity<'_>) -> Option<String> {
    let printed = variable.get_pretty_printer().set_flag(PrintingPolicyFlag::SuppressInitializers, true).print();
    let (_, rest) = printed.split_once("section(\"").or_else(|| printed.split_once("allocate(\""))?;
    Some(rest.split_once('"')?.0.to_owned())
}

/// What tells the entity from all others. Lambdas of one function may share it.
pub fn key(entity: Entity<'_>) -> String {
    entity.get_usr().map_or_else(|| qualified(entity), |usr| usr.0)
}

/// Whether a function with this key has C linkage, so that its parameter types are no part of it.
pub fn has_c_linkage(key: &str) -> bool {
    !key.contains('#')
}

/// Whether an equal key in another unit would name another entity.
pub fn is_internal(entity: Entity<'_>, key: &str) -> bool {
    /// How a key mentions a class without a name, such as that of a lambda.
    const UNNAMED_CLASS: &str = "@Sa";
    entity.get_linkage() != Some(Linkage::External) || key.contains(UNNAMED_CLASS) && !has_c_linkage(key)
}

/// Whether the entity is, or lies in, a namespace of the C++ standard library.
pub fn is_library(entity: Entity<'_>) -> bool {
    let outermost =
        [entity].into_iter().chain(scopes(entity)).filter(|scope| scope.get_kind() == EntityKind::Namespace).last();
    outermost.and_then(|namespace| namespace.get_name()).is_some_and(|name| name == "std" || name == "__gnu_cxx")
}

/// Whether the entity is part of a template, rather than of an instantiation.
pub fn is_templated(entity: Entity<'_>) -> bool {
    use EntityKind::*;
    let mut around = [entity].into_iter().chain(scopes(entity));
    around
        .any(|scope| matches!(scope.get_kind(), FunctionTemplate | ClassTemplate | ClassTemplatePartialSpecialization))
}
