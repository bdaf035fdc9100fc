//! Expressions that have errors, of which Clang keeps only the operands.

use super::super::lexer::Lexer;
use super::super::raw::Cursor;
use super::super::tree::{self, Node, Operator};
use super::super::types::Sort;
use super::super::{made_up, names};
use super::{Body, Goal, Object, Outcome};
use crate::ir::{Argument, Callee, Destination, Expr, Passing, Signature, SymbolKind};
use clang::{Entity, EntityKind};

/// What stands for the operation.
const OPERATION: &str = "(unreadable expression)";

impl<'tu> Body<'_, 'tu> {
    /// An operation that Clang has refused is taken for a call with no body: it is handed its operands, and may write
    /// what they lead to.
    pub(super) fn recovered(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let words: Vec<String> = Lexer::new(self.text(node).as_bytes(), 0).map(|token| token.name()).collect();
        let is_path = words.iter().any(|word| matches!(word.as_str(), "." | "->" | "["));
        if let Some(outcome) = (is_path && !node.has_effects).then(|| self.understood(&words)).flatten() {
            return outcome;
        }
        let operator = self.operator_after(node);
        let chooses =
            matches!(operator, b"&&" | b"||" | b"?") && node.children.iter().skip(1).any(|own| own.has_effects);
        if chooses || node.children.first().is_some_and(|callee| hides_a_body(callee)) {
            let place = self.place(node);
            self.cx.garbled.push(place);
        }
        let assigns = operator.ends_with(b"=") && !matches!(operator, b"==" | b"!=" | b"<=" | b">=")
            || matches!(operator, b"++" | b"--" | b">>");
        let (mut args, mut target) = (Vec::new(), None);
        for (index, child) in node.children.iter().enumerate().filter(|(_, child)| !child.entity.is_reference()) {
            if index == 0 && assigns && child.ty.scalar().is_some() {
                target = Some(Object { address: self.address(child), ty: child.ty });
            } else {
                self.hand_over(child, &mut args);
            }
        }
        if !args.is_empty() {
            let name = OPERATION.to_owned();
            let symbol = self.cx.symbol(name.clone(), name, false, SymbolKind::Function(Signature::default()));
            let site = self.site(node);
            self.emit_call(Callee::Direct(symbol), None, args, Destination::None, &site);
        }
        target.into_iter().for_each(|target| self.forget(&target));
        match goal {
            Goal::Into(_) => Outcome::VOID,
            _ => self.unknown_outcome(node.ty, goal),
        }
    }

    /// The value of a constant that rests on a made-up one. It is unknown, but the same wherever it is named.
    pub(super) fn unknown_constant(&mut self, node: &Node<'tu>, constant: Entity<'tu>) -> Expr {
        let (name, scalar) = (names::qualified(constant), node.ty.value_scalar());
        if name == made_up::ANY_VALUE {
            return Expr::Unknown(scalar);
        }
        super::super::fold::load(self.cx.named_constant(name), scalar)
    }

    /// Fills a made-up struct from a list. Nothing is known of the members that the list does not name.
    pub(super) fn initialize_made_up(&mut self, object: &Object<'tu>, list: &Node<'tu>) {
        self.forget(object);
        for (position, item) in list.children.iter().enumerate() {
            let is_designated = item.kind == EntityKind::UnexposedExpr && item.ty.sort == Sort::Void;
            let Some((value, designators)) = item.children.split_last().filter(|_| is_designated) else {
                let address = self.cx.made_up_member(object.address.clone(), &position.to_string());
                self.initialize(&Object { address, ty: item.ty }, item);
                continue;
            };
            let fields = designators.iter().filter_map(|own| own.target).filter(|&own| names::plain(own).is_some());
            let fields: Vec<_> = fields.filter(|own| own.get_kind() == EntityKind::FieldDecl).collect();
            match fields.into_iter().fold(None, |owner: Option<Object<'tu>>, field| {
                Some(self.member(&owner.as_ref().unwrap_or(object).address, field))
            }) {
                Some(member) => self.initialize(&member, value),
                None => self.discard(value),
            }
        }
    }

    /// Evaluates an operand, and adds the addresses in it to `args`.
    fn hand_over(&mut self, node: &Node<'tu>, args: &mut Vec<Argument>) {
        let is_designated = node.kind == EntityKind::UnexposedExpr && node.ty.sort == Sort::Void;
        let is_list = node.kind == EntityKind::InitListExpr || is_designated && node.children.len() > 1;
        if is_list {
            let items = node.children.iter().filter(|item| item.is_expression());
            return items.for_each(|item| self.hand_over(item, args));
        } else if !node.is_expression() {
            return self.statement(node);
        } else if node.kind == EntityKind::DeclRefExpr && node.ty.sort == Sort::Unknown {
            return;
        }
        let (value, ty) = (self.value(node), node.ty);
        let passing = match ty.is_aggregate().then(|| ty.size()).flatten() {
            Some(size) if !ty.is_const() => Passing::ObjectAddress(size),
            _ if ty.leads_to_writable_data() => ty.pointee().scalar().map_or(Passing::Value, Passing::ScalarAddress),
            _ => Passing::Value,
        };
        if ty.is_pointer() || ty.is_aggregate() || ty.sort == Sort::Function {
            args.push(Argument {
                value: self.keep(value),
                passing,
                is_writable: ty.leads_to_writable_data(),
                pointee: self.pointee(ty.pointee()),
            });
        }
    }

    /// The token after the first operand, or else the one before it.
    fn operator_after(&mut self, node: &Node<'tu>) -> &'tu [u8] {
        let Some(first) = node.children.first() else { return &[] };
        let is_prefix = node.children.len() == 1 && first.entity.extent().0.id() != node.entity.extent().0.id();
        let location = if is_prefix { node.entity.extent().0 } else { first.entity.extent().1 };
        let after = self.cx.sources.spelled_tokens(location).next().map_or(&[][..], |token| token.text);
        if node.operator == Operator::None { after } else { &[] }
    }
}

/// Whether an operand names functions, of which Clang could not choose one, and one may have a body in the run.
fn hides_a_body(callee: &Node<'_>) -> bool {
    tree::candidates(callee.unwrapped().entity).iter().any(|own| !own.location().is_in_system_header())
}
