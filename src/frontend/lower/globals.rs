//! The initial values of variables with static storage.
//!
//! An initialiser is lowered like any other. If that gives nothing but stores of constants, they are the variable's
//! [`InitialCell`]s. Otherwise it has to run, which only C++ allows. In C, some part of it was not understood.

use super::body;
use super::context::Context;
use super::raw::Cursor;
use super::types::{Sort, Ty};
use crate::ir::{Block, Expr, FieldId, Global, InitialCell, Instr, SymbolId, Terminator};
use clang::Entity;
use std::collections::BTreeMap;

/// A variable whose initialiser has to run.
pub struct Dynamic<'tu> {
    pub symbol: SymbolId,
    pub definition: Entity<'tu>,
}

/// The size in bytes above which a table of numbers is left unknown.
const LARGEST_TABLE: u64 = 1024;

/// Adds a variable's definition to the unit.
pub fn define<'tu>(cx: &mut Context<'tu>, symbol: SymbolId, definition: Entity<'tu>) -> Option<Dynamic<'tu>> {
    let ty = Ty::declared(definition);
    let constant = ty.sort == Sort::Reference || (ty.is_const() && !ty.is_volatile() && !has_mutable_part(cx, ty));
    let has_section = cx.sources.has_attribute(definition, &["section", "allocate"]);
    if has_section {
        super::mentions::add_table(cx, definition);
    }
    let mut global = Global { constant, has_section, ..Global::zeroed(symbol) };
    let is_large_table =
        ty.size().is_some_and(|size| size > LARGEST_TABLE) && ty.sort == Sort::Array && !holds_addresses(cx, ty);
    let mut is_dynamic = false;
    if cx.sources.is_weak(definition) || cx.sources.has_attribute(definition, &["alias"]) {
        global.rest_is_zero = false;
    } else if definition.initializer().is_some() {
        if is_large_table {
            global.rest_is_zero = false;
        } else {
            let code = body::initializer(cx, symbol, definition);
            if !read_cells(&code, &mut global) {
                is_dynamic = cx.is_cpp;
                let cells = if is_dynamic { body::class_tags(cx, ty) } else { plain_cells(&code, symbol) };
                global = Global { constant: constant && !is_dynamic, cells, rest_is_zero: false, ..global };
            }
        }
    }
    cx.unit.globals.push(global);
    is_dynamic.then_some(Dynamic { symbol, definition })
}

/// Takes the cells from an initialiser's code, and says whether that was all that it does.
pub fn read_cells(blocks: &[Block], global: &mut Global) -> bool {
    if blocks.iter().any(|block| !matches!(block.end, Terminator::Goto(_) | Terminator::Return { .. })) {
        return false;
    }
    let mut cells = BTreeMap::new();
    for instr in blocks.iter().flat_map(|block| &block.instrs) {
        match instr {
            Instr::Store { address, value, .. } => {
                let Some((offset, field)) = position_within(global.symbol, address) else { return false };
                match value {
                    // A made-up member holds a function as a number.
                    Expr::Convert { value: inner, .. } if matches!(**inner, Expr::Function(_)) => {
                        drop(cells.insert(offset, InitialCell { offset, field, value: value.clone() }))
                    }
                    Expr::Unknown(_) | Expr::Convert { .. } => global.rest_is_zero = false,
                    _ if is_constant(value) => {
                        drop(cells.insert(offset, InitialCell { offset, field, value: value.clone() }))
                    }
                    _ => return false,
                }
            }
            Instr::Fill { zero, .. } => global.rest_is_zero &= zero,
            Instr::Allocate(_) | Instr::Call(_) => return false,
        }
    }
    global.cells = cells.into_values().filter(|cell| cell.value != Expr::Int(0) || !global.rest_is_zero).collect();
    true
}

/// The cells that are given one constant, in an initialiser of which other parts are not understood.
fn plain_cells(blocks: &[Block], variable: SymbolId) -> Vec<InitialCell> {
    let mut cells = BTreeMap::new();
    for instr in blocks.iter().flat_map(|block| &block.instrs) {
        let Instr::Store { address, value, .. } = instr else { continue };
        let Some((offset, field)) = position_within(variable, address) else { continue };
        let cell = is_constant(value).then(|| InitialCell { offset, field, value: value.clone() });
        cells.entry(offset).and_modify(|earlier| *earlier = None).or_insert(cell);
    }
    cells.into_values().flatten().collect()
}

/// The offset of an address within a variable, and the innermost field on the way.
pub fn position_within(variable: SymbolId, address: &Expr) -> Option<(i64, Option<FieldId>)> {
    match address {
        Expr::Global(symbol) if *symbol == variable => Some((0, None)),
        Expr::Field { base, field, offset } => {
            Some((position_within(variable, base)?.0.checked_add(*offset)?, Some(*field)))
        }
        Expr::Index { base, index, stride } => {
            let (Expr::Int(index), (offset, field)) = (&**index, position_within(variable, base)?) else { return None };
            Some((offset.checked_add(i64::try_from(*index).ok()?.checked_mul(*stride)?)?, field))
        }
        _ => None,
    }
}

fn is_constant(value: &Expr) -> bool {
    match value {
        Expr::Int(_) | Expr::Global(_) | Expr::Function(_) | Expr::Class(_) | Expr::Text(_) => true,
        Expr::Field { base, .. } => is_constant(base),
        Expr::Index { base, index, .. } => is_constant(base) && is_constant(index),
        Expr::Binary { operands, .. } => is_constant(&operands.0) && is_constant(&operands.1),
        Expr::Convert { value, .. } => is_constant(value),
        Expr::Unknown(_) | Expr::Local(_) | Expr::Load { .. } => false,
    }
}

fn holds_addresses<'tu>(cx: &mut Context<'tu>, ty: Ty<'tu>) -> bool {
    let ty = ty.innermost();
    match ty.sort {
        Sort::Record => cx.is_cpp || cx.record(ty).fields.iter().any(|&field| holds_addresses(cx, Ty::declared(field))),
        sort => ty.is_pointer() || sort == Sort::Reference,
    }
}

fn has_mutable_part<'tu>(cx: &mut Context<'tu>, ty: Ty<'tu>) -> bool {
    let record = cx.record(ty.innermost());
    cx.is_cpp && record.fields.iter().any(|&field| field.is_mutable() || has_mutable_part(cx, Ty::declared(field)))
}
