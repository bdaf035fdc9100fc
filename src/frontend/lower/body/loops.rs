//! Loops. Each has one test, which stands where the source has it.

use super::super::fold;
use super::super::raw::Cursor;
use super::super::tree::{Node, Operator};
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::jumps::Target;
use super::{Body, Model, Object, Site};
use crate::ir::{BinaryOp, BlockId, Condition, Expr, Scalar, Terminator};
use clang::{Entity, EntityKind};

/// The parts of a `for` or `while` statement, other than its body.
#[derive(Default)]
struct Head<'n, 'tu> {
    start: Option<&'n Node<'tu>>,
    variable: Option<&'n Node<'tu>>,
    condition: Option<&'n Node<'tu>>,
    step: Option<&'n Node<'tu>>,
}

impl<'tu> Body<'_, 'tu> {
    /// `for` and `while`.
    pub(super) fn loop_statement(&mut self, node: &Node<'tu>) {
        let Some(statement) = node.children.last() else { return };
        let head = self.head_of(node);
        head.start.into_iter().for_each(|start| self.statement(start));
        let (top, pass, done, after) = (self.graph.block(), self.graph.block(), self.graph.block(), self.target());
        self.enter_loop(top, node);
        head.variable.into_iter().for_each(|variable| self.declare(variable));
        match head.condition {
            Some(condition) => self.test(condition, pass, done),
            None => self.graph.goto(pass),
        }
        self.graph.enter(done);
        self.jump_to(after);
        self.graph.enter(pass);
        self.loop_body(after, |body| body.statement(statement));
        head.step.into_iter().for_each(|step| self.statement(step));
        self.leave_scope(after.scope);
        if self.is_trap(node, &head) {
            self.graph.end(Terminator::Halt);
        }
        self.graph.goto(top);
        self.graph.enter(after.block);
    }

    /// Whether a loop is how an assertion macro stops the program, as it does on many embedded systems. It may sleep or
    /// blink meanwhile, but runs none of the code around the macro.
    fn is_trap(&mut self, node: &Node<'tu>, head: &Head<'_, 'tu>) -> bool {
        use EntityKind::*;
        let location = node.entity.location();
        let mut is_trap = location.spelling() != location.expansion()
            && location.expansion() == self.jumps.innermost_if
            && head.condition.is_none_or(|condition| condition.evaluate().is_some_and(|value| value != 0));
        if is_trap {
            node.walk(&mut |part| {
                is_trap &= !matches!(part.kind, BreakStmt | ReturnStmt | GotoStmt)
                    && (!part.acts() || part.entity.location().expansion() == location.expansion());
            });
        }
        is_trap
    }

    pub(super) fn do_statement(&mut self, node: &Node<'tu>) {
        let [statement, condition] = &node.children[..] else { return self.note_unknown(node) };
        let (top, after) = (self.graph.block(), self.target());
        self.enter_loop(top, node);
        self.loop_body(after, |body| body.statement(statement));
        self.test(condition, top, after.block);
        self.graph.enter(after.block);
    }

    /// `for (variable : range)`. libclang shows neither the test nor the step, so they are rebuilt from the range's
    /// type.
    pub(super) fn range_statement(&mut self, node: &Node<'tu>) {
        let [.., variable, range, statement] = &node.children[..] else { return self.note_unknown(node) };
        match &node.children[..] {
            [initializer, _, _, _] => self.statement(initializer),
            _ => self.hidden_initializer(node),
        }
        let site = self.site(range);
        let whole = Object { address: self.extending_lifetime(|body| body.address(range)), ty: range.ty };
        let whole = Object { address: self.keep(whole.address), ..whole };
        let condition = site.condition(&format!("{} has another element", site.text));
        let pass = |body: &mut Self| {
            body.declare(variable);
            body.statement(statement);
        };
        let Some(iterator) = hidden_variable(variable, "__begin") else {
            self.note_unknown(node);
            return self.repeat(condition, |_| Expr::Unknown(Scalar::Bool), pass, |_| {});
        };
        let ty = Ty::declared(iterator);
        if let Some((first, count, stride)) = self.elements_of(&whole) {
            let cursor = self.temporary_object(ty);
            self.variables.insert(iterator, cursor.address.clone());
            return self.count_up(count, condition, |body, index| {
                body.point_iterator(&cursor, fold::index(first, index, stride));
                pass(body);
            });
        }
        let declaration = self.tree(iterator);
        self.variables.extend(hidden_variable(&declaration, "__range").map(|range| (range, whole.address.clone())));
        self.declare(&declaration);
        let cursor = Object { address: self.variable(iterator), ty };
        let end = self.call_method(&whole, "end", Vec::new(), &site).map(|end| self.kept(end));
        let has_more = |body: &mut Self| body.differs(&cursor, end, &site).unwrap_or(Expr::Unknown(Scalar::Bool));
        self.repeat(condition, has_more, pass, |body| body.advance(&cursor, &site));
    }

    /// Lowers `for (i = 0; i < count; i++) pass(i)`.
    pub(super) fn count_up(&mut self, count: Expr, condition: Condition, pass: impl FnOnce(&mut Self, Expr)) {
        let (machine, scalar) = (self.machine, self.machine.size_type());
        let count = self.keep(count);
        let counter = self.temporary(scalar);
        let index = fold::load_local(counter, scalar);
        self.store(Expr::Local(counter), Expr::Int(0), scalar);
        self.repeat(
            condition,
            |_| machine.binary(BinaryOp::Lt, index.clone(), count, scalar),
            |body| pass(body, index.clone()),
            |body| {
                body.store(
                    Expr::Local(counter),
                    machine.binary(BinaryOp::Add, index.clone(), Expr::Int(1), scalar),
                    scalar,
                )
            },
        );
    }

    /// Lowers `for (; test; step) pass`.
    pub(super) fn repeat(
        &mut self,
        condition: Condition,
        test: impl FnOnce(&mut Self) -> Expr,
        pass: impl FnOnce(&mut Self),
        step: impl FnOnce(&mut Self),
    ) {
        let (top, inside, after) = (self.graph.block(), self.graph.block(), self.target());
        self.graph.flow_into(top);
        let value = self.full_expression(test);
        self.graph.branch(value, inside, after.block, || condition);
        self.graph.enter(inside);
        self.loop_body(after, pass);
        self.full_expression(step);
        self.graph.goto(top);
        self.graph.enter(after.block);
    }

    fn enter_loop(&mut self, top: BlockId, node: &Node<'tu>) {
        if node.has_label { self.graph.flow_into_label(top) } else { self.graph.flow_into(top) }
    }

    /// Lowers one pass, and goes on where `continue` leads.
    fn loop_body(&mut self, after: Target, pass: impl FnOnce(&mut Self)) {
        let next = self.target();
        self.jumps.breaks.push(after);
        self.jumps.continues.push(next);
        self.full_expression(pass);
        self.jumps.breaks.pop();
        self.jumps.continues.pop();
        self.graph.flow_into(next.block);
    }

    /// Tells the parts of a loop apart. libclang leaves absent ones out, so the text says which are there.
    fn head_of<'n>(&mut self, node: &'n Node<'tu>) -> Head<'n, 'tu> {
        let before_body = &node.children[..node.children.len() - 1];
        let (variables, parts): (Vec<_>, Vec<_>) =
            before_body.iter().map(|part| &**part).partition(|part| part.is_variable());
        let present = match parts[..] {
            _ if node.kind == EntityKind::WhileStmt => [false, true, false],
            [] | [_, _, _] => [true; 3],
            _ => {
                let clauses = self.cx.sources.spelled_tokens(node.entity.location()).clauses();
                let written: Vec<_> = clauses.iter().map(|clause| !clause.is_empty()).collect();
                let is_plausible = written.iter().filter(|&&written| written).count() == parts.len();
                written.try_into().ok().filter(|_| is_plausible).unwrap_or_else(|| guess_parts(&parts))
            }
        };
        let mut parts = parts.into_iter();
        let [start, condition, step] = present.map(|present| if present { parts.next() } else { None });
        Head { start, variable: variables.first().copied(), condition, step }
    }

    /// `cursor != end`, if it is known how they are compared.
    fn differs(&mut self, cursor: &Object<'tu>, end: Option<Operand<'tu>>, site: &Site) -> Option<Expr> {
        let (cursor_operand, end) = (Operand::object(cursor), end?);
        if cursor.ty.is_pointer() || self.model_of(cursor.ty) == Some(Model::Iterator) {
            let (left, right) = (self.pointer_in(&cursor_operand), self.pointer_in(&end));
            return Some(self.machine.binary(BinaryOp::Ne, left, right, Scalar::Pointer));
        }
        if let Some(differs) = self.call_comparison("operator!=", cursor, &end, site) {
            return Some(differs);
        }
        let is_equal = self.call_comparison("operator==", cursor, &end, site)?;
        Some(self.machine.not(is_equal, Scalar::Bool))
    }

    /// Calls a comparison that is a method or a friend of the left operand's class.
    fn call_comparison(&mut self, name: &str, left: &Object<'tu>, right: &Operand<'tu>, site: &Site) -> Option<Expr> {
        if let Some(result) = self.call_method(left, name, vec![right.clone()], site) {
            return Some(self.read(&result, Scalar::Bool));
        }
        let record = self.cx.record(left.ty);
        let friends = record.declared(EntityKind::FriendDecl).filter_map(|friend| friend.get_child(0));
        let friends: Vec<_> = friends.filter(|friend| friend.get_name().is_some_and(|own| own == name)).collect();
        let operands = vec![Operand::object(left), right.clone()];
        let friend = self.best_overload(&friends, &operands).filter(|_| !record.is_instantiated)?;
        let result = self.call_function(friend, None, operands, None, site);
        Some(self.value_of(result, Ty::of_scalar(Scalar::Bool)))
    }

    /// `++cursor`.
    fn advance(&mut self, cursor: &Object<'tu>, site: &Site) {
        if cursor.ty.sort != Sort::Record {
            let next = fold::index(self.load(cursor), Expr::Int(1), cursor.ty.pointee().stride());
            self.store(cursor.address.clone(), next, Scalar::Pointer);
        } else if self.call_method(cursor, "operator++", Vec::new(), site).is_none() {
            self.forget(cursor);
        }
    }
}

/// Which parts a `for` has, judged by their look, for when macros hide its text.
fn guess_parts(parts: &[&Node<'_>]) -> [bool; 3] {
    let acts = |part: &Node<'_>| {
        !part.is_expression()
            || part.ty.sort == Sort::Void
            || matches!(part.unwrapped().operator, Operator::Assign(_) | Operator::Step { .. } | Operator::Comma)
    };
    let starts = |part: &Node<'_>| !part.is_expression() || part.unwrapped().operator == Operator::Assign(None);
    match parts {
        [only] if acts(only) => [starts(only), false, !starts(only)],
        [first, second] if acts(first) => [true, !acts(second), acts(second)],
        _ => [false, true, true],
    }
}

/// The variable that Clang made up for a range loop, found where `declaration` uses it.
fn hidden_variable<'tu>(declaration: &Node<'tu>, prefix: &str) -> Option<Entity<'tu>> {
    let mut found = None;
    let is_wanted = |target: &Entity<'_>| target.get_name().is_some_and(|name| name.starts_with(prefix));
    declaration.walk(&mut |node| found = found.or(node.target.filter(is_wanted)));
    found
}
