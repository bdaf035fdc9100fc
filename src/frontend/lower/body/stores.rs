//! The markers that precede assignments to fields and globals, so that a rule can name the store.

use super::super::tree::Node;
use super::Body;
use crate::ir::{Argument, Callee, Destination, Expr, SymbolKind};

impl<'tu> Body<'_, 'tu> {
    /// Marks the store of `value` to `address`, which the assignment, `++` or `--` at `node` is about to make.
    pub(super) fn mark_store(&mut self, node: &Node<'tu>, address: &Expr, value: &Expr) {
        if self.graph.is_dead() || self.is_static {
            return;
        }
        let mut whole = address;
        while let Expr::Index { base, .. } = whole {
            whole = base;
        }
        let (name, object) = match whole {
            Expr::Field { base, field, .. } => {
                (self.cx.unit.fields[field.index()].name.to_string(), Some(self.named_object(base).clone()))
            }
            Expr::Global(symbol) => (self.cx.unit.symbols[symbol.index()].name.to_string(), None),
            Expr::Local(_) => return,
            _ => {
                let Some(register) = node.children.first().and_then(|target| macro_name(target)) else { return };
                (register, None)
            }
        };
        let (marker, site) =
            (self.cx.symbol(format!("<store> {name}"), name, false, SymbolKind::Store), self.site(node));
        self.emit_call(Callee::Macro(marker), object, vec![Argument::plain(value.clone())], Destination::None, &site);
    }

    /// The object around any anonymous structs and unions at `address`.
    fn named_object<'e>(&self, mut address: &'e Expr) -> &'e Expr {
        while let Expr::Field { base, field, .. } = address
            && self.cx.unit.fields[field.index()].name.is_empty()
            && !self.cx.base_fields.contains(field)
        {
            address = base;
        }
        address
    }
}

/// The object-like macro that is all of `target`, as the name of a register is.
fn macro_name(target: &Node<'_>) -> Option<String> {
    let text = target.origin.get().filter(|origin| origin.is_whole_macro())?.text();
    text.chars().all(|letter| letter.is_alphanumeric() || letter == '_').then(|| text.into())
}
