//! `switch`, labels, and the statements that jump.

use super::super::lexer::{self, Lexer};
use super::super::raw::{Cursor, Position};
use super::super::tree::Node;
use super::Body;
use super::cleanups::Scope;
use super::statements::split_variable;
use crate::ir::{BinaryOp, BlockId, Case, Condition, Expr, Place, Scalar, Terminator};
use clang::{Entity, EntityKind};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where jumps lead.
#[derive(Default)]
pub struct Jumps {
    pub breaks: Vec<Target>,
    pub continues: Vec<Target>,
    /// Whether a `goto` may make any statement run again.
    pub may_repeat: bool,
    /// Where the innermost `if` is, or the macro that spells it.
    pub innermost_if: Option<Position>,
    switches: Vec<Switch>,
    /// By [`label_number`].
    labels: FxHashMap<u32, Target>,
    /// The jumps that wait until all labels are known.
    pending: Vec<Pending>,
}

/// A place to jump to.
#[derive(Clone, Copy)]
pub struct Target {
    pub block: BlockId,
    pub scope: Scope,
}

#[derive(Default)]
struct Switch {
    cases: Vec<Case>,
    default: Option<BlockId>,
    labels: Vec<(i128, Box<str>)>,
    /// The cases whose numbers are not known, each with its value and its words.
    unknown: Vec<(Expr, Box<str>, BlockId)>,
}

struct Pending {
    from: Target,
    place: Place,
    to: Destination,
}

enum Destination {
    Label(u32),
    /// The label whose address is this value, with the text of that value.
    Computed(Expr, Box<str>),
    /// Any label that an `asm goto` may list, given the words in it, or else the block after it.
    Asm(Vec<Vec<u8>>, BlockId),
}

/// The number that tells a label from all others, and serves as its address.
pub(super) fn label_number(label: Entity<'_>) -> u32 {
    label.location().id()
}

impl<'tu> Body<'_, 'tu> {
    /// A new block that is entered with the current scope.
    pub(super) fn target(&mut self) -> Target {
        Target { block: self.graph.block(), scope: self.scopes.current }
    }

    pub(super) fn jump_to(&mut self, target: Target) {
        self.run_cleanups(self.scopes.common(self.scopes.current, target.scope), false);
        self.graph.goto(target.block);
    }

    pub(super) fn switch_statement(&mut self, node: &Node<'tu>) {
        let (variable, parts) = split_variable(&node.children);
        let [.., subject, statement] = parts else { return self.note_unknown(node) };
        match parts {
            [initializer, _, _] => self.statement(initializer),
            _ if self.cx.is_cpp => self.hidden_initializer(node),
            _ => {}
        }
        variable.into_iter().for_each(|variable| self.declare(variable));
        let value = self.full_expression(|body| {
            let outer = body.scopes.current;
            let value = body.value(subject);
            body.keep_if(body.scopes.current != outer || body.cx.is_inexact, value)
        });
        let condition = self.condition(subject);
        let after = self.target();
        let head = self.graph.move_to(None);
        self.jumps.breaks.push(after);
        self.jumps.switches.push(Switch::default());
        self.scoped_statement(statement);
        self.graph.goto(after.block);
        self.jumps.breaks.pop();
        let Switch { cases, default, labels, unknown } = self.jumps.switches.pop().unwrap_or_default();
        let values = subject.unwrapped().ty.enumerators();
        let has_case = |value: &i128| cases.iter().any(|case| (case.low..=case.high).contains(value));
        let lists_all = default.is_none() && unknown.is_empty() && !values.is_empty() && values.iter().all(has_case);
        let condition = Condition { labels, lists_all, ..condition };
        let mut default = default.unwrap_or(after.block);
        let others = (!unknown.is_empty()).then(|| (std::mem::replace(&mut default, self.graph.block()), default));
        let (tested, shown) = (value.clone(), Condition::new(condition.place, condition.text.clone()));
        self.graph.move_to(head);
        self.graph.end(match value {
            Expr::Int(known) => {
                let case = cases.iter().find(|case| (case.low..=case.high).contains(&known));
                Terminator::Goto(case.map_or(default, |case| case.target))
            }
            _ if cases.is_empty() => Terminator::Goto(default),
            _ => Terminator::Switch { value, cases, default, condition },
        });
        if let Some((default, first)) = others {
            self.graph.enter(first);
            for (number, words, target) in unknown {
                let scalar = subject.ty.value_scalar();
                let number = self.machine.convert(number, super::super::fold::INT, scalar);
                let (is_hit, next) =
                    (self.machine.binary(BinaryOp::Eq, tested.clone(), number, scalar), self.graph.block());
                self.graph
                    .branch(is_hit, target, next, || Condition::new(shown.place, format!("{} == {words}", shown.text)));
                self.graph.enter(next);
            }
            self.graph.goto(default);
        }
        self.graph.enter(after.block);
    }

    /// Declares the variables in `switch (T x; ...)` or `for (T x; ... : ...)`, which libclang does not show.
    pub(super) fn hidden_initializer(&mut self, node: &Node<'tu>) {
        let clauses = self.cx.sources.spelled_tokens(node.entity.location()).clauses();
        let ([_, rest], Some(start)) = (&clauses[..], node.entity.location().spelling()) else { return };
        let end = Position { offset: rest.first().map_or(0, |token| token.offset), ..start };
        // Each instantiation of a template has its own variable at that place.
        let is_own = |variable: &Entity<'tu>| variable.get_semantic_parent() == Some(self.declaration);
        let variables: Vec<_> = self.cx.variables_between(start, end).into_iter().filter(is_own).collect();
        if variables.is_empty() && !clauses[0].is_empty() {
            self.note_unknown(node);
        }
        for variable in variables {
            let declaration = self.tree(variable);
            self.declare(&declaration);
        }
    }

    /// Places a label, a `case` or a `default`.
    pub(super) fn label(&mut self, node: &Node<'tu>) {
        if node.kind == EntityKind::LabelStmt {
            let target = self.target();
            self.jumps.labels.insert(label_number(node.entity), target);
            return self.graph.flow_into_label(target.block);
        }
        let target = self.graph.block();
        self.graph.flow_into_label(target);
        let bounds = node.children.split_last().map(|(_, bounds)| bounds).unwrap_or_default();
        let value = |bound: Option<&std::rc::Rc<Node<'tu>>>| bound?.evaluate();
        let labels: Vec<_> = bounds.iter().filter_map(|bound| bound.evaluate().zip(self.label_name(bound))).collect();
        let is_unknown = |own: &&std::rc::Rc<Node<'tu>>| self.cx.is_inexact && own.evaluate().is_none();
        let unknown = bounds.iter().find(is_unknown).map(|bound| {
            let constant =
                bound.uncast().target.filter(|own| own.get_kind() == EntityKind::EnumConstantDecl && bounds.len() == 1);
            let value = constant
                .map_or(Expr::Unknown(super::super::fold::INT), |own| self.unknown_constant(bound.uncast(), own));
            (value, self.text(bound), target)
        });
        match (self.jumps.switches.last_mut(), value(bounds.first()).zip(value(bounds.last()))) {
            (Some(switch), _) if node.kind == EntityKind::DefaultStmt => switch.default = Some(target),
            (Some(switch), Some((low, high))) => {
                switch.cases.push(Case { low, high, target });
                switch.labels.extend(labels);
            }
            (Some(switch), None) if unknown.is_some() => switch.unknown.extend(unknown),
            _ => self.note_unknown(node),
        }
    }

    /// A constant in the user's words, if these are a name.
    fn label_name(&mut self, constant: &Node<'tu>) -> Option<Box<str>> {
        std::iter::successors(Some(constant), |node| node.wrapped()).find_map(|node| {
            let text = self.text(node);
            let is_name = node.kind == EntityKind::DeclRefExpr
                || Lexer::new(text.as_bytes(), 0).all(|token| lexer::is_identifier(token.text));
            (is_name && !text.is_empty()).then_some(text)
        })
    }

    /// `break`, `continue` and `goto`.
    pub(super) fn jump(&mut self, node: &Node<'tu>) {
        self.place(node);
        match (node.kind, self.jumps.breaks.last(), self.jumps.continues.last(), node.children.first()) {
            (EntityKind::BreakStmt, Some(&target), ..) | (EntityKind::ContinueStmt, _, Some(&target), _) => {
                self.jump_to(target)
            }
            (EntityKind::GotoStmt, .., Some(label)) => {
                self.postpone(Destination::Label(label.target.map_or(0, label_number)));
            }
            (EntityKind::IndirectGotoStmt, .., Some(address)) => {
                let to = Destination::Computed(self.value(address), self.text(address));
                self.postpone(to);
            }
            _ => self.note_unknown(node),
        }
    }

    /// Adds the jumps of an `asm goto`, whose labels libclang does not show.
    pub(super) fn asm_jumps(&mut self, node: &Node<'tu>) {
        let tokens = self.cx.sources.spelled_tokens(node.entity.location());
        if self.jumps.may_repeat && tokens.clone().take(4).any(|token| token.text == b"goto") {
            self.place(node);
            let words = tokens.clauses().concat().iter().map(|token| token.text.to_vec()).collect();
            let after = self.graph.block();
            self.postpone(Destination::Asm(words, after));
            self.graph.move_to(Some(after));
        }
    }

    /// Completes the jumps to labels, now that their scopes are known.
    pub(super) fn resolve_jumps(&mut self, root: &Node<'tu>) {
        let pending = std::mem::take(&mut self.jumps.pending);
        let (mut labels, mut named, mut addressed) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        if pending.iter().any(|jump| !matches!(jump.to, Destination::Label(_))) {
            root.walk(&mut |node| {
                let label = node.children.first().and_then(|label| label.target).map(label_number);
                match node.kind {
                    EntityKind::LabelStmt => {
                        labels.push((label_number(node.entity), node.entity.get_name().unwrap_or_default()))
                    }
                    EntityKind::GotoStmt => named.extend(label),
                    EntityKind::AddrLabelExpr => addressed.extend(label),
                    _ => {}
                }
            });
        }
        for Pending { from, place, to } in pending {
            self.graph.move_to(Some(from.block));
            (self.scopes.current, self.here) = (from.scope, place);
            match to {
                Destination::Label(label) => self.goto_label(label),
                Destination::Computed(address, text) => {
                    for (label, name) in labels.iter().filter(|(label, _)| addressed.contains(label)) {
                        let hit = self.machine.binary(
                            BinaryOp::Eq,
                            address.clone(),
                            Expr::Int((*label).into()),
                            Scalar::Pointer,
                        );
                        let condition = Condition::new(place, format!("{text} == &&{name}"));
                        self.when(hit, condition, |body| body.goto_label(*label));
                    }
                    self.graph.end(Terminator::Halt);
                }
                Destination::Asm(words, after) => {
                    // A label that a macro passes in is not among the words, but then nothing else names it.
                    let is_listed = |(label, name): &&(u32, String)| {
                        !named.contains(label) || words.iter().any(|word| word == name.as_bytes())
                    };
                    for (label, name) in labels.iter().filter(is_listed) {
                        let condition = Condition::new(place, format!("asm goto jumps to {name}"));
                        self.when(Expr::Unknown(Scalar::Bool), condition, |body| body.goto_label(*label));
                    }
                    self.graph.goto(after);
                }
            }
        }
    }

    fn postpone(&mut self, to: Destination) {
        if let Some(block) = self.graph.move_to(None) {
            self.jumps.pending.push(Pending {
                from: Target { block, scope: self.scopes.current },
                place: self.here,
                to,
            });
        }
    }

    fn goto_label(&mut self, label: u32) {
        match self.jumps.labels.get(&label) {
            Some(&target) => self.jump_to(target),
            // Clang dropped the label with a statement that has errors.
            None => {
                self.function.unknown_constructs.push(self.here);
                self.cx.garbled.push(self.here);
                self.graph.end(Terminator::Halt);
            }
        }
    }
}
