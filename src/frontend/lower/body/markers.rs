//! The markers that follow the expansions of function-like macros, so that a rule can name the macro.

use super::super::fold;
use super::super::macros::{MacroArgument, Marker};
use super::super::tree::Node;
use super::super::types::Sort;
use super::{Body, Goal, Outcome, Site};
use crate::ir::{Argument, Callee, Destination, Expr, LocalId, Passing, Scalar, SymbolId, SymbolKind};
use std::rc::Rc;

impl<'tu> Body<'_, 'tu> {
    /// Lowers a node with `lower`, and adds the markers of the macros that end with it.
    pub(super) fn with_markers(
        &mut self,
        node: &Node<'tu>,
        goal: Goal<'_>,
        lower: impl FnOnce(&mut Self, Goal<'_>) -> Outcome,
    ) -> Outcome {
        // A marker would make a constant initialiser one that has to run.
        let is_wanted = !self.graph.is_dead() && (!self.is_static || node.has_effects);
        let Some(origin) = node.origin.get().filter(|origin| is_wanted && origin.is_observed()) else {
            return lower(self, goal);
        };
        let markers = origin.markers();
        let before: Vec<Vec<_>> = markers
            .iter()
            .map(|marker| marker.arguments.iter().map(|argument| self.value_before(argument, node)).collect())
            .collect();
        let scalar = if let Sort::Scalar(scalar) = node.ty.sort { Some(scalar) } else { None };
        // A value that is ignored is not computed where that would take more choices.
        let is_call = node.uncast().callee().is_some();
        let has_value = scalar.is_some() && (matches!(goal, Goal::Value) || is_call && !markers.is_empty());
        let mut outcome = lower(self, if has_value { Goal::Value } else { goal });
        let mut result = None;
        if let Some(scalar) =
            scalar.filter(|_| has_value || matches!((goal, &outcome), (Goal::Address, Outcome::Value(_))))
        {
            let value = self.value_of(outcome.clone(), node.ty);
            let local = self.holder(value.clone(), scalar);
            let held = fold::load_local(local, scalar);
            if !matches!(goal, Goal::Address) && !matches!(value, Expr::Int(_))
                || matches!(outcome, Outcome::Value(ref value) if !matches!(value, Expr::Int(_)))
            {
                outcome = Outcome::Value(held.clone());
            }
            if origin.is_captured() && !matches!(goal, Goal::Nothing) {
                self.macro_arguments.insert(node, held);
            }
            result = Some(local);
        } else if let (Outcome::At(address), true) = (&outcome, origin.is_captured() && scalar.is_none()) {
            let address = self.keep(address.clone());
            self.macro_arguments.insert(node, address);
        }
        let result = result.or_else(|| scalar.map(|scalar| self.holder(Expr::Unknown(scalar), scalar)));
        for (marker, before) in markers.iter().zip(before) {
            self.emit_marker(node, marker, before, result);
        }
        outcome
    }

    pub(super) fn macro_symbol(&mut self, name: &str) -> SymbolId {
        self.cx.symbol(format!("#define {name}"), name.to_owned(), false, SymbolKind::Macro)
    }

    /// A temporary with a value. A call's own temporary is not copied, lest its result seem to be looked at.
    pub(super) fn holder(&mut self, value: Expr, scalar: Scalar) -> LocalId {
        if let Expr::Load { address, .. } = &value
            && let Expr::Local(local) = **address
            && self.function.locals[local.index()].name.is_none()
        {
            return local;
        }
        let temporary = self.temporary(scalar);
        self.store(Expr::Local(temporary), value, scalar);
        temporary
    }

    fn value_before(&mut self, argument: &MacroArgument<'tu>, expansion: &Node<'tu>) -> Option<Expr> {
        let value = match argument {
            MacroArgument::Before(node) => self.value(&*node.upgrade()?),
            MacroArgument::Unparsed(words) => self.unparsed_value(words),
            _ => return None,
        };
        Some(self.keep_if(expansion.has_effects, value))
    }

    fn emit_marker(
        &mut self,
        node: &Node<'tu>,
        marker: &Marker<'tu>,
        before: Vec<Option<Expr>>,
        result: Option<LocalId>,
    ) {
        let mut args = Vec::new();
        for ((argument, copy), before) in marker.arguments.iter().zip(&marker.copies).zip(before) {
            let value = match argument {
                MacroArgument::Unknown | MacroArgument::Unparsed(_) | MacroArgument::Before(_) => before,
                MacroArgument::After(node) => node.upgrade().map(|node| self.value(&node)),
                MacroArgument::Captured(node) => {
                    node.upgrade().and_then(|node| self.macro_arguments.get(&Rc::as_ptr(&node)).cloned())
                }
            };
            let passing =
                copy.filter(|_| value.is_some()).map_or(Passing::Value, |ty| Passing::Copy(self.cx.first_scalar(ty)));
            let ty = match argument {
                MacroArgument::Before(node) | MacroArgument::After(node) | MacroArgument::Captured(node) => {
                    node.upgrade().map(|node| node.uncast().ty.decayed()).filter(|ty| ty.is_pointer())
                }
                MacroArgument::Unknown | MacroArgument::Unparsed(_) => None,
            };
            let pointee = ty.and_then(|ty| self.pointee(ty.pointee()));
            args.push(Argument { passing, pointee, ..Argument::plain(value.unwrap_or(Expr::Unknown(Scalar::Opaque))) });
        }
        let within_macros = marker.within.iter().map(|name| self.macro_symbol(name)).collect();
        let site = Site {
            place: self.place(node),
            text: marker.text.clone(),
            within_macros,
            spelled_at: marker.spelled_at.clone(),
            is_spelled_out: false,
        };
        let callee = Callee::Macro(self.macro_symbol(&marker.name));
        self.emit_call(callee, None, args, result.map_or(Destination::None, Destination::Scalar), &site);
    }
}
