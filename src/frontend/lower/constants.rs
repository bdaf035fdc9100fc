//! Collects the unit's [`Constants`], and the macros among them that rename a function.

use super::context::Context;
use super::made_up;
use super::names;
use super::raw::Cursor;
use super::tree;
use super::types::{Sort, Ty};
use crate::ir::{Constants, Scalar, Symbol, SymbolId, SymbolKind};
use clang::Entity;

/// The longest chain of macros that is followed to a function.
const ALIAS_DEPTH: usize = 4;

/// The macros that stand for something that can be called, directly or through each other.
pub fn aliases(constants: &Constants, symbols: &[Symbol]) -> Vec<(SymbolId, Box<str>)> {
    let by_name = constants.aliases();
    let mut all = Vec::new();
    for (index, symbol) in symbols.iter().enumerate() {
        if matches!(symbol.kind, SymbolKind::Function(_) | SymbolKind::Macro) {
            let chain = std::iter::successors(by_name.get(&*symbol.name), |&&alias| by_name.get(alias));
            all.extend(chain.take(ALIAS_DEPTH).map(|&alias| (SymbolId::new(index), alias.into())));
        }
    }
    all
}

pub fn add_enumerators<'tu>(cx: &Context<'tu>, constants: &mut Constants, enumeration: Entity<'tu>) {
    let is_signed = matches!(Ty::declared(enumeration).sort, Sort::Scalar(Scalar::Int { signed: true, .. }));
    let scope = if cx.is_cpp { names::qualified(enumeration) } else { String::new() };
    for enumerator in enumeration.get_children().into_iter().filter(|&own| !(cx.is_inexact && made_up::declares(own))) {
        if let (Some((signed, unsigned)), Some(name)) = (enumerator.get_enum_constant_value(), enumerator.get_name()) {
            let value = if is_signed { signed.into() } else { unsigned.into() };
            constants.add_value(&scope, &name, value);
            // The name of an unscoped enumeration may be left out.
            if let (false, Some((outer, _))) = (enumeration.is_scoped(), scope.rsplit_once("::")) {
                constants.add_value(outer, &name, value);
            }
        }
    }
}

/// Adds a variable if it is an integer constant.
pub fn add_variable<'tu>(cx: &Context<'tu>, constants: &mut Constants, variable: Entity<'tu>) {
    let ty = Ty::declared(variable);
    if ty.is_integer()
        && ty.is_const()
        && !ty.is_volatile()
        && let Some(value) = variable.initializer().and_then(tree::evaluate)
    {
        constants.add_value("", &names::qualified(variable), cx.machine.wrap(value, ty.value_scalar()));
    }
}

pub fn add_macros(cx: &mut Context<'_>, constants: &mut Constants) {
    for definition in cx.macros.definitions().iter().copied() {
        let (start, end) = definition.extent();
        match (start.expansion(), end.expansion()) {
            (Some(start), Some(end)) => {
                let text = cx.sources.contents(start.file).get(start.offset as usize..end.offset as usize);
                constants.add_macro(&String::from_utf8_lossy(text.unwrap_or_default()));
            }
            // It is built in, or comes from the command line.
            _ if !definition.is_function_like_macro() => {
                let tokens = definition.get_range().map(|range| range.tokenize()).unwrap_or_default();
                constants.add_macro(&tokens.iter().map(|token| token.get_spelling()).collect::<Vec<_>>().join(" "));
            }
            _ => {}
        }
    }
}
