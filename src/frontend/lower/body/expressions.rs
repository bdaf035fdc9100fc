//! Expressions: [`Body::evaluate`] sorts them by kind, and names, members and conversions are lowered here.

use super::super::fold;
use super::super::tree::{self, Node, Operator};
use super::super::types::{Sort, Ty};
use super::jumps::label_number;
use super::{Body, Goal, Model, Object, Outcome};
use crate::ir::{BinaryOp, Expr, Field, Scalar};
use clang::{Entity, EntityKind, EvaluationResult};

impl<'tu> Body<'_, 'tu> {
    /// The scalar that an expression gives, or the address of what is no scalar.
    pub(super) fn value(&mut self, node: &Node<'tu>) -> Expr {
        let outcome = self.evaluate(node, Goal::Value);
        self.value_of(outcome, node.ty)
    }

    pub(super) fn value_as(&mut self, node: &Node<'tu>, scalar: Scalar) -> Expr {
        let value = self.value(node);
        self.machine.convert(value, node.ty.value_scalar(), scalar)
    }

    /// The address of the object that an expression names, or of a temporary with its value.
    pub(super) fn address(&mut self, node: &Node<'tu>) -> Expr {
        let outcome = self.evaluate(node, Goal::Address);
        self.address_of(outcome, node.ty)
    }

    pub(super) fn discard(&mut self, node: &Node<'tu>) {
        if !self.graph.is_dead() || node.has_label {
            self.evaluate(node, Goal::Nothing);
        }
    }

    pub(super) fn value_of(&mut self, outcome: Outcome, ty: Ty<'tu>) -> Expr {
        match outcome {
            Outcome::Value(value) => value,
            Outcome::At(address) => self.load(&Object { address, ty }),
        }
    }

    pub(super) fn address_of(&mut self, outcome: Outcome, ty: Ty<'tu>) -> Expr {
        match outcome {
            Outcome::At(address) => address,
            Outcome::Value(value) => {
                let temporary = self.temporary_object(ty);
                self.store(temporary.address.clone(), value, ty.value_scalar());
                temporary.address
            }
        }
    }

    pub(super) fn evaluate(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        self.with_markers(node, goal, |body, goal| body.plain_expression(node, goal))
    }

    /// Keeps the calls in a construct that is not understood, and counts it.
    pub(super) fn unknown(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        if self.first_token(node) != b"__builtin_va_arg" {
            self.note_unknown(node);
        }
        if self.cx.is_inexact {
            return self.recovered(node, goal);
        }
        for child in node.children.iter().filter(|child| !child.entity.is_reference()) {
            if child.is_expression() { self.discard(child) } else { self.statement(child) }
        }
        self.unknown_outcome(node.ty, goal)
    }

    /// Something of a type, of which nothing is known. Where the goal has an address, it is taken to be there.
    pub(super) fn unknown_outcome(&mut self, ty: Ty<'tu>, goal: Goal<'_>) -> Outcome {
        match goal {
            Goal::Into(address) => Outcome::At(address.clone()),
            _ if ty.is_aggregate() => Outcome::At(self.temporary_object(ty).address),
            _ => Outcome::Value(Expr::Unknown(ty.scalar().unwrap_or(Scalar::Opaque))),
        }
    }

    /// The object before the `.` or `->` of a member expression, as the class that declares `member`.
    pub(super) fn owner(&mut self, node: &Node<'tu>, member: Entity<'tu>) -> Object<'tu> {
        match (node.operand(), self.this.clone()) {
            (Some(base), _) => self.pointed_or_named(base),
            (None, Some(this)) => self.as_class(this, Ty::class_of(member)),
            (None, None) => Object { address: Expr::Unknown(Scalar::Pointer), ty: Ty::UNKNOWN },
        }
    }

    /// The object that a pointer points to, or that another expression names.
    pub(super) fn pointed_or_named(&mut self, node: &Node<'tu>) -> Object<'tu> {
        if node.ty.is_pointer() {
            Object { address: self.value(node), ty: node.ty.pointee() }
        } else {
            Object { address: self.address(node), ty: node.ty }
        }
    }

    fn plain_expression(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        use EntityKind::*;
        match node.kind {
            DeclRefExpr | MemberRefExpr => self.name(node, goal),
            UnaryOperator | BinaryOperator | CompoundAssignOperator => self.operator(node, goal),
            ConditionalOperator => self.conditional(node, goal),
            ArraySubscriptExpr => self.subscript(node, goal),
            CallExpr => self.call(node, goal),
            UnexposedExpr => self.unexposed(node, goal),
            ParenExpr => node.operand().map_or(Outcome::VOID, |inner| self.evaluate(inner, goal)),
            DynamicCastExpr => self.dynamic_cast(node, goal),
            _ if node.is_cast() || node.kind == BitCastExpr => self.cast(node, goal),
            StmtExpr => self.statement_expression(node, goal),
            GenericSelectionExpr => self.generic_selection(node, goal),
            InitListExpr => self.list_expression(node, goal),
            CompoundLiteralExpr => self.compound_literal(node, goal),
            StringLiteral => Outcome::At(Expr::Text(literal_text(node))),
            // A number that is not known, but the same wherever it is written.
            FloatingLiteral => match node.entity.evaluate() {
                Some(EvaluationResult::Float(value)) => {
                    Outcome::Value(fold::load(Expr::Text(format!("{value:?}").into()), Scalar::Opaque))
                }
                _ => self.unknown_outcome(node.ty, goal),
            },
            GNUNullExpr | NullPtrLiteralExpr => Outcome::Value(Expr::Int(0)),
            AddrLabelExpr => {
                let label = node.children.first().and_then(|label| label.target);
                Outcome::Value(Expr::Int(label.map_or(0, label_number).into()))
            }
            ThisExpr => {
                Outcome::Value(self.this.as_ref().map_or(Expr::Unknown(Scalar::Pointer), |this| this.address.clone()))
            }
            NewExpr => self.new_expression(node),
            DeleteExpr => self.delete_expression(node),
            ThrowExpr => self.throw(node),
            LambdaExpr => self.lambda(node, goal),
            _ => match node.evaluate() {
                Some(value) => Outcome::Value(Expr::Int(value)),
                None if matches!(node.kind, ImaginaryLiteral | FixedPointLiteral | UnaryExpr | TypeidExpr) => {
                    self.unknown_outcome(node.ty, goal)
                }
                None => self.unknown(node, goal),
            },
        }
    }

    /// A variable, function, enumerator or member.
    fn name(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        use EntityKind::*;
        let Some(target) = node.target else {
            // The value of a template's parameter.
            return node.evaluate().map_or_else(|| self.unknown(node, goal), |value| Outcome::Value(Expr::Int(value)));
        };
        let kind = target.get_kind();
        if kind == FieldDecl && node.kind == MemberRefExpr {
            let owner = self.owner(node, target);
            let member = self.nested_member(&owner, target);
            return Outcome::At(self.through_reference(member).address);
        }
        // The object before a static member is evaluated, and then ignored.
        node.operand().into_iter().for_each(|object| self.discard(object));
        let may_be_constant =
            kind != ParmDecl && node.ty.is_const() && !node.ty.is_volatile() && !matches!(goal, Goal::Address);
        match kind {
            VarDecl | ParmDecl | UnexposedDecl => match may_be_constant.then(|| node.evaluate()).flatten() {
                Some(value) => Outcome::Value(Expr::Int(value)),
                None => Outcome::At(self.variable(target)),
            },
            // `&Class::field` is the field's offset.
            FieldDecl => Outcome::At(Expr::Int(self.cx.member(target).offset.into())),
            Method if node.kind == DeclRefExpr && target.is_virtual_method() => {
                self.place(node);
                Outcome::At(Expr::Function(self.virtual_thunk(target)))
            }
            _ if tree::is_function(target) => Outcome::At(Expr::Function(self.cx.function(target))),
            _ => match node.evaluate() {
                Some(value) => Outcome::Value(Expr::Int(value)),
                None if kind == EnumConstantDecl => Outcome::Value(self.unknown_constant(node, target)),
                None => self.unknown(node, goal),
            },
        }
    }

    fn subscript(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let [left, right] = &node.children[..] else { return self.unknown(node, goal) };
        if !left.ty.is_pointer() && !right.ty.is_pointer() && left.ty.sort != Sort::Array {
            // An element of a vector.
            node.children.iter().for_each(|child| self.discard(child));
            return self.unknown_outcome(node.ty, goal);
        }
        let (first, second) = self.operand_values(left, right);
        let (base, index) = if right.ty.is_pointer() { (second, first) } else { (first, second) };
        Outcome::At(fold::index(base, index, node.ty.stride()))
    }

    /// Conversions, written or not, and the nodes that only mark a temporary.
    pub(super) fn cast(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let Some(operand) = node.operand() else { return self.unknown(node, goal) };
        let (from, to) = (operand.ty, node.ty);
        if from.is_pointer() && to.is_pointer() {
            self.cx.note_twins(from.pointee(), to.pointee());
        }
        match (from.sort, to.sort) {
            (_, Sort::Void) => self.evaluate(operand, Goal::Nothing),
            (Sort::Record, Sort::Record) if !from.is_same_record(to) => {
                let object = Object { address: self.address(operand), ty: from };
                Outcome::At(self.as_class(object, to).address)
            }
            (Sort::Record, Sort::Record) | (Sort::Array, Sort::Array) | (Sort::Function, Sort::Function) => {
                self.evaluate(operand, goal)
            }
            (Sort::Array, Sort::Record) if self.model_of(to) == Some(Model::List) => {
                self.initializer_list(node, operand, goal)
            }
            // GNU C's cast to a union, and a transparent union.
            (Sort::Scalar(scalar), Sort::Record) if !self.cx.is_cpp => self.make_object(to, goal, |body, object| {
                let value = body.value(operand);
                body.store(object.address.clone(), value, scalar);
            }),
            (_, Sort::Record | Sort::Array) | (Sort::Record, _) => Outcome::At(self.address(operand)),
            _ if matches!(goal, Goal::Nothing) => {
                self.discard(operand);
                Outcome::VOID
            }
            _ if matches!(goal, Goal::Address)
                && (from.sort == to.sort && !self.adjusts_pointer(from, to)
                    || node.kind == EntityKind::ReinterpretCastExpr && !to.is_pointer()) =>
            {
                self.evaluate(operand, goal)
            }
            _ => {
                let value = self.value(operand);
                Outcome::Value(self.convert(value, from, to))
            }
        }
    }

    /// Converts a scalar, moving a pointer between a class and its base.
    pub(super) fn convert(&mut self, value: Expr, from: Ty<'tu>, to: Ty<'tu>) -> Expr {
        if self.adjusts_pointer(from, to) && value != Expr::Int(0) {
            return self.as_class(Object { address: value, ty: from.pointee() }, to.pointee()).address;
        }
        self.machine.convert(value, from.value_scalar(), to.value_scalar())
    }

    fn adjusts_pointer(&self, from: Ty<'tu>, to: Ty<'tu>) -> bool {
        let class = |ty: Ty<'tu>| ty.is_pointer().then(|| ty.pointee().record()).flatten();
        self.cx.is_cpp && matches!((class(from), class(to)), (Some(from), Some(to)) if from != to)
    }

    fn dynamic_cast(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let (outcome, Some(operand)) = (self.cast(node, goal), node.operand()) else { return Outcome::VOID };
        if !node.ty.is_pointer() || self.cx.base_path(operand.ty.pointee(), node.ty.pointee()).is_some() {
            return outcome;
        }
        let value = self.value_of(outcome, node.ty);
        let (result, condition) = (self.temporary(Scalar::Pointer), self.condition(node));
        // Which other classes derive from the wanted one is not known within one unit.
        let (wanted, tag) = (self.cx.type_symbol(node.ty.pointee()), self.cx.field(Field::CLASS_KEY, ""));
        let class = fold::load(fold::field(value.clone(), tag, 0), Scalar::Pointer);
        let is_wanted = self.machine.binary(BinaryOp::Eq, class, Expr::Class(wanted), Scalar::Pointer);
        let succeeds = self.machine.binary(BinaryOp::Or, is_wanted, Expr::Unknown(Scalar::Bool), Scalar::Bool);
        let set = |value| move |body: &mut Self| body.store(Expr::Local(result), value, Scalar::Pointer);
        self.either(succeeds, condition, set(value), set(Expr::Int(0)));
        Outcome::Value(fold::load_local(result, Scalar::Pointer))
    }

    /// The many kinds of expression for which libclang has no name, told apart by their shape.
    fn unexposed(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        match &node.children[..] {
            [operand, _, _, _, ..] if matches!(self.first_token(node), b"co_await" | b"co_yield") => {
                self.suspension(node, operand, goal)
            }
            _ if node.ty.sort == Sort::Unknown
                && node.children.iter().all(|child| child.operator != Operator::Member) =>
            {
                self.unknown(node, goal)
            }
            [operand] if operand.is_expression() => self.cast(node, goal),
            [common, test, _, fallback]
                if common.entity.get_range() == test.entity.get_range() && node.ty.scalar().is_some() =>
            {
                self.fallback(common, fallback, node.ty)
            }
            [test, first, second] if self.first_token(node) == b"__builtin_choose_expr" => {
                self.evaluate(if test.evaluate() == Some(0) { second } else { first }, goal)
            }
            _ if node.may_be_atomic() && self.is_atomic(node) => self.atomic_expression(node),
            children => match node.evaluate().filter(|_| !node.has_effects) {
                Some(value) => Outcome::Value(Expr::Int(value)),
                // `T()` of a type that is no integer.
                None if children.is_empty() && node.ty.is_pointer() => Outcome::Value(Expr::Int(0)),
                None if children.is_empty() => self.unknown_outcome(node.ty, goal),
                // `offsetof` with an index that varies.
                None if children[0].kind == EntityKind::MemberRef => self.unknown_outcome(node.ty, goal),
                None => self.unknown(node, goal),
            },
        }
    }

    /// `_Generic`. libclang does not say which association is chosen: it has the result's type, and else the text
    /// decides.
    fn generic_selection(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        if let Some(value) = node.evaluate().filter(|_| !node.has_effects) {
            return Outcome::Value(Expr::Int(value));
        }
        let Some((subject, arms)) = node.children.split_first() else { return self.unknown(node, goal) };
        let fitting: Vec<_> = (0..arms.len()).filter(|&arm| arms[arm].ty == node.ty).collect();
        let chosen = match fitting[..] {
            [only] => Some(only),
            _ => self.association(node, subject, arms.len()).filter(|arm| fitting.contains(arm)),
        };
        if chosen.is_none() && node.has_effects {
            self.note_unknown(node);
        }
        match chosen.or(fitting.last().copied()) {
            Some(arm) => self.evaluate(&arms[arm], goal),
            None => self.unknown(node, goal),
        }
    }

    /// The association of a `_Generic` that is written with the subject's type, or else with `default`.
    fn association(&mut self, node: &Node<'tu>, subject: &Node<'tu>, count: usize) -> Option<usize> {
        use super::super::{lexer, raw::Cursor};
        let tokens = self.cx.sources.spelled_tokens(node.entity.location()).clauses().concat();
        let mut depth = 0;
        let parts = tokens.split(|token| {
            depth += lexer::nesting(token.text);
            depth == 0 && token.text == b","
        });
        let type_of = |part: &[lexer::Token<'_>]| {
            part.iter().map(|token| token.text).take_while(|text| text != b":").collect::<Vec<_>>().concat()
        };
        let written: Vec<_> = parts.skip(1).map(type_of).collect();
        let sugared = subject.entity.get_type().map(|ty| ty.get_display_name()).unwrap_or_default();
        let names = [sugared, subject.ty.spelling(), "default".to_owned()].map(|name| name.replace(' ', ""));
        names
            .iter()
            .find_map(|name| written.iter().position(|ty| ty == name.as_bytes()))
            .filter(|_| written.len() == count)
    }
}

/// The characters of a string literal, with escapes where they are not printable.
fn literal_text(literal: &Node<'_>) -> Box<str> {
    let spelling = literal.entity.get_name().unwrap_or_default();
    spelling.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(&spelling).into()
}
