//! A copy of the part of Clang's tree that is being lowered.
//!
//! libclang answers one question at a time, and slowly. A [`Node`] asks once, evens out libclang's quirks, and knows
//! what its whole subtree can do, so that no question about a subtree needs another walk.

use super::macros::Origin;
use super::made_up;
use super::raw::Cursor;
use super::types::{Sort, Ty};
use crate::ir::BinaryOp;
use clang::{Entity, EntityKind, EntityVisitResult, EvaluationResult};
use std::cell::OnceCell;
use std::rc::Rc;

/// A statement, an expression or a local declaration.
pub struct Node<'tu> {
    pub entity: Entity<'tu>,
    pub kind: EntityKind,
    pub operator: Operator,
    pub ty: Ty<'tu>,
    /// The declaration that a name refers to.
    pub target: Option<Entity<'tu>>,
    /// In source order. A variable has only its bindings and its initialiser; unevaluated operands are left out.
    pub children: Vec<Rc<Node<'tu>>>,
    /// Whether running it can change memory or control flow.
    pub has_effects: bool,
    /// Whether a jump can enter it from outside.
    pub has_label: bool,
    /// What it has to do with macros, if anything.
    pub origin: OnceCell<Box<Origin<'tu>>>,
}

/// What an operator or call expression does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    None,
    Arithmetic(BinaryOp),
    /// `=`, or `+=` and its kin.
    Assign(Option<BinaryOp>),
    /// `++` or `--`.
    Step {
        op: BinaryOp,
        postfix: bool,
    },
    And,
    Or,
    Not,
    Comma,
    Negate,
    Complement,
    AddressOf,
    Dereference,
    /// Unary `+` and `__extension__`.
    Identity,
    /// `.*` and `->*`.
    Member,
    /// A call whose first child is the callee.
    Call,
    /// A call of an overloaded operator, whose second child is the callee.
    Overloaded,
    /// A call of a constructor, whose children are the arguments.
    Construct,
}

impl<'tu> Node<'tu> {
    /// Copies the tree under `entity`.
    pub fn build(entity: Entity<'tu>) -> Rc<Self> {
        use EntityKind::*;
        let kind = kind_of(entity);
        let children: Vec<_> = children_of(entity, kind).into_iter().map(Self::build).collect();
        let (kind, operator) = match kind {
            UnexposedExpr if is_broken_call(entity, &children) => (CallExpr, Operator::Call),
            UnexposedExpr if is_more_than_a_wrapper(entity, &children) => (NotImplemented, Operator::None),
            _ => (kind, operator_of(entity, kind, &children)),
        };
        let is_name = matches!(kind, DeclRefExpr | MemberRefExpr | MemberRef | VariableRef | LabelRef);
        let mut node = Self {
            entity,
            kind,
            operator,
            ty: Ty::UNKNOWN,
            target: if is_name || operator == Operator::Construct { entity.get_reference() } else { None },
            has_effects: children.iter().any(|child| child.has_effects),
            has_label: kind != LambdaExpr && children.iter().any(|child| child.has_label),
            children,
            origin: OnceCell::new(),
        };
        node.ty = node.find_type();
        node.has_effects |= node.acts() || matches!(kind, StmtExpr | LambdaExpr);
        node.has_label |= matches!(kind, LabelStmt | CaseStmt | DefaultStmt);
        Rc::new(node)
    }

    /// Whether the node itself calls, stores or throws.
    pub fn acts(&self) -> bool {
        use EntityKind::*;
        match self.operator {
            Operator::Call => self.hinted().is_none(),
            Operator::Assign(_) | Operator::Step { .. } | Operator::Overloaded | Operator::Construct => true,
            _ => matches!(self.kind, NewExpr | DeleteExpr | ThrowExpr | AsmStmt) || self.may_be_atomic(),
        }
    }

    /// Whether it has the form of an atomic builtin, which libclang does not expose.
    pub fn may_be_atomic(&self) -> bool {
        self.kind == EntityKind::UnexposedExpr
            && matches!(&self.children[..], [first, _, ..] if first.ty.is_pointer() && first.is_expression())
    }

    pub fn is_expression(&self) -> bool {
        self.entity.is_expression() || self.kind == EntityKind::BitCastExpr
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.kind, EntityKind::VarDecl | EntityKind::UnexposedDecl)
    }

    /// The last child that is an expression: the operand of a cast, or the initialiser of a variable.
    pub fn operand(&self) -> Option<&Self> {
        self.children.last().map(|child| &**child).filter(|child| child.is_expression())
    }

    /// The operand of parentheses, of an implicit conversion, or of a node that only marks a temporary.
    pub fn wrapped(&self) -> Option<&Self> {
        let wraps = matches!(self.kind, EntityKind::ParenExpr | EntityKind::UnexposedExpr) && self.children.len() == 1;
        // An expression with errors has no type, whatever its operand has.
        let wraps = wraps
            && (self.ty.sort != Sort::Unknown || self.children[0].ty.sort == Sort::Unknown || self.is_bound_method());
        if wraps || self.operator == Operator::Identity { self.operand() } else { None }
    }

    fn is_bound_method(&self) -> bool {
        self.children.iter().any(|child| child.unwrapped().operator == Operator::Member)
    }

    /// The node under all that [`Self::wrapped`] sees through.
    pub fn unwrapped(&self) -> &Self {
        self.wrapped().map_or(self, Self::unwrapped)
    }

    pub fn is_cast(&self) -> bool {
        use EntityKind::*;
        matches!(
            self.kind,
            CStyleCastExpr
                | StaticCastExpr
                | ReinterpretCastExpr
                | ConstCastExpr
                | FunctionalCastExpr
                | DynamicCastExpr
        )
    }

    /// The node under all parentheses and casts, written or not.
    pub fn uncast(&self) -> &Self {
        let inner = self.unwrapped();
        inner.operand().filter(|_| inner.is_cast()).map_or(inner, Self::uncast)
    }

    /// The callee of a call; a constructor call has none.
    pub fn callee(&self) -> Option<&Self> {
        match self.operator {
            Operator::Call => self.children.first(),
            Operator::Overloaded => self.children.get(1),
            _ => None,
        }
        .map(|callee| &**callee)
    }

    /// The function that a call names.
    pub fn function(&self) -> Option<Entity<'tu>> {
        if self.operator == Operator::Construct {
            return self.target;
        }
        let mut callee = self.callee()?.unwrapped();
        while matches!(callee.operator, Operator::Dereference | Operator::AddressOf) {
            callee = callee.operand()?.unwrapped();
        }
        if callee.target?.get_kind() != EntityKind::OverloadedDeclRef {
            return callee.target.filter(|&target| is_function(target));
        }
        let mut all = candidates(callee.entity);
        let count = |own: &Entity<'tu>| own.get_arguments().map_or(0, |parameters| parameters.len());
        all.retain(|&own| is_function(own));
        let fitting: Vec<_> = all.iter().copied().filter(|own| count(own) + 1 == self.children.len()).collect();
        [all, fitting].into_iter().find_map(|list| if let [only] = list[..] { Some(only) } else { None })
    }

    /// The arguments of a call. The object of an overloaded operator is the first.
    pub fn arguments(&self) -> Vec<&Self> {
        let callee = self.callee().map(std::ptr::from_ref);
        self.children.iter().map(|child| &**child).filter(|&child| Some(std::ptr::from_ref(child)) != callee).collect()
    }

    /// The value that a branch hint, or a like builtin, passes on.
    pub fn hinted(&self) -> Option<&Self> {
        const HINTS: &[&str] = &["expect", "expect_with_probability", "unpredictable", "assume_aligned", "launder"];
        // Builtins are the only functions that are named without a type, which spares asking for all other names.
        let name = self.callee()?.unwrapped();
        let name = name.target.filter(|_| name.ty.sort != Sort::Function && name.kind == EntityKind::DeclRefExpr)?;
        let is_hint = HINTS.contains(&name.get_name()?.strip_prefix("__builtin_")?);
        self.children.get(1).filter(|_| is_hint).map(|value| &**value)
    }

    /// Whether the expression makes a new object, rather than naming one.
    pub fn makes_object(&self) -> bool {
        use EntityKind::*;
        let node = self.unwrapped();
        match (node.operator, node.kind) {
            (Operator::Construct, _) | (_, InitListExpr | LambdaExpr | StmtExpr) => true,
            (Operator::Call | Operator::Overloaded, _) => node.function_type().result().sort == Sort::Record,
            (_, ConditionalOperator) => node.children.iter().skip(1).any(|arm| arm.makes_object()),
            _ => (node.is_cast() || node.operator == Operator::Comma) && node.operand().is_some_and(Self::makes_object),
        }
    }

    /// The type of the function that a call calls.
    pub fn function_type(&self) -> Ty<'tu> {
        match (self.function(), self.callee()) {
            (Some(function), _) => Ty::new(function.get_type()),
            (None, Some(callee)) if callee.unwrapped().operator == Operator::Member => {
                callee.unwrapped().operand().map_or(Ty::UNKNOWN, |pointer| pointer.ty.pointee())
            }
            (None, callee) => callee.map_or(Ty::UNKNOWN, |callee| callee.ty.pointee()),
        }
    }

    /// The integer that Clang computes for the expression, ignoring any side effect.
    pub fn evaluate(&self) -> Option<i128> {
        self.ty.is_integer().then(|| evaluate(self.entity))?
    }

    /// Calls `visit` on the node and all under it, in source order, but not within lambdas.
    pub fn walk<'n>(&'n self, visit: &mut impl FnMut(&'n Self)) {
        visit(self);
        if self.kind != EntityKind::LambdaExpr {
            self.children.iter().for_each(|child| child.walk(visit));
        }
    }

    fn find_type(&self) -> Ty<'tu> {
        use EntityKind::*;
        match (self.kind, self.target, self.operand()) {
            (VarDecl | UnexposedDecl, ..) => return Ty::declared(self.entity),
            (ParenExpr, _, Some(inner)) => return inner.ty,
            (MemberRefExpr, Some(field), _) if field.is_bit_field() => return Ty::declared(field),
            _ => {}
        }
        let ty = Ty::new(self.entity.get_type());
        if ty.sort == Sort::Unknown
            && let Some(own) = self.type_despite_errors()
        {
            return own;
        }
        let is_pointer = matches!(ty.sort, Sort::Array | Sort::Function)
            && match self.kind {
                DeclRefExpr => self.target.is_some_and(|target| Ty::declared(target).is_pointer()),
                UnexposedExpr | ConditionalOperator | BinaryOperator | CompoundAssignOperator | CStyleCastExpr => {
                    self.operator != Operator::Member && self.operand().is_some_and(|inner| inner.ty.scalar().is_some())
                }
                _ => matches!(self.operator, Operator::Step { .. }),
            };
        if is_pointer { ty.decayed() } else { ty }
    }

    /// Clang gives no type to an expression that has an error anywhere in it.
    fn type_despite_errors(&self) -> Option<Ty<'tu>> {
        match self.operator {
            Operator::Call => Some(Ty::new(self.function()?.get_type()).result().referent()),
            Operator::Arithmetic(op) if !op.is_comparison() => None,
            Operator::Arithmetic(_) | Operator::And | Operator::Or | Operator::Not => {
                Some(Ty::of_scalar(super::fold::INT))
            }
            Operator::Assign(_) => Some(self.children.first()?.ty),
            Operator::AddressOf => Some(Ty::of_scalar(crate::ir::Scalar::Pointer)),
            _ => None,
        }
    }
}

/// Whether a declaration is that of a function or method.
pub fn is_function(entity: Entity<'_>) -> bool {
    use EntityKind::*;
    matches!(entity.get_kind(), FunctionDecl | Method | Constructor | Destructor | ConversionFunction)
}

/// The value of an integer expression or variable, where Clang can compute it.
pub fn evaluate(entity: Entity<'_>) -> Option<i128> {
    evaluate_as_declared(entity).filter(|_| !made_up::decides(entity))
}

/// Likewise, even if it rests on made-up declarations.
pub fn evaluate_as_declared(entity: Entity<'_>) -> Option<i128> {
    match entity.evaluate()? {
        EvaluationResult::SignedInteger(value) => Some(value.into()),
        EvaluationResult::UnsignedInteger(value) => Some(value.into()),
        _ => None,
    }
}

/// The functions that a name may mean, where an error keeps Clang from choosing one.
pub fn candidates(name: Entity<'_>) -> Vec<Entity<'_>> {
    let is_name = matches!(name.get_kind(), EntityKind::DeclRefExpr | EntityKind::MemberRefExpr);
    is_name.then(|| name.get_reference()?.get_overloaded_declarations()).flatten().unwrap_or_default()
}

/// Whether a node is what Clang keeps of a call with errors: the bare name of a function, and the arguments.
fn is_broken_call(entity: Entity<'_>, children: &[Rc<Node<'_>>]) -> bool {
    children.first().is_some_and(|callee| {
        callee.target.is_some_and(|target| is_function(target) || target.get_kind() == EntityKind::OverloadedDeclRef)
            && (children.len() > 1 || Ty::new(entity.get_type()).pointee().sort != Sort::Function)
            && entity.extent().0.id() == callee.entity.extent().0.id()
            && entity.extent().1.id() != callee.entity.extent().1.id()
    })
}

fn kind_of(entity: Entity<'_>) -> EntityKind {
    /// `CXCursor_CXXParenListInitExpr`: an aggregate's initialisers in round brackets.
    const PARENTHESISED_LIST: i32 = 155;
    match entity.get_kind() {
        _ if entity.raw_kind() == PARENTHESISED_LIST => EntityKind::InitListExpr,
        // A template's parameter looks like a name of nothing, and has its argument as a child.
        EntityKind::DeclRefExpr
            if entity.get_reference().is_none() && entity.get_child(0).is_some_and(|child| child.is_expression()) =>
        {
            EntityKind::ParenExpr
        }
        kind => kind,
    }
}

/// Whether a node with one operand has tokens of its own, as `va_arg` has and an implicit conversion has not.
fn is_more_than_a_wrapper(entity: Entity<'_>, children: &[Rc<Node<'_>>]) -> bool {
    let [child] = children else { return false };
    (child.ty.is_pointer() || child.ty.sort == Sort::Record)
        && entity.location().id() != child.entity.location().id()
        && entity.extent().0.id() != child.entity.extent().0.id()
}

fn children_of(entity: Entity<'_>, kind: EntityKind) -> Vec<Entity<'_>> {
    use EntityKind::*;
    let select = |wanted: &dyn Fn(Entity<'_>) -> bool| {
        let mut children = Vec::new();
        entity.visit_children(|child, _| {
            children.extend(wanted(child).then_some(child));
            EntityVisitResult::Continue
        });
        children
    };
    match kind {
        DeclRefExpr | IntegerLiteral | StringLiteral | UnaryExpr | TypeidExpr | MemberRef | LabelRef | VariableRef => {
            Vec::new()
        }
        VarDecl => entity.initializer().into_iter().collect(),
        // A structured binding, or one of its names.
        UnexposedDecl => {
            select(&|child| child.get_kind() == UnexposedDecl).into_iter().chain(entity.initializer()).collect()
        }
        LambdaExpr => select(&|child| matches!(child.get_kind(), VariableRef | CompoundStmt)),
        // An expression before the operand is part of the type.
        CStyleCastExpr | CompoundLiteralExpr => select(&|child| !child.is_attribute()).pop().into_iter().collect(),
        _ => select(&|child| {
            child.is_expression()
                || child.is_statement()
                || matches!(child.get_kind(), VarDecl | UnexposedDecl | MemberRef | LabelRef)
        }),
    }
}

fn operator_of(entity: Entity<'_>, kind: EntityKind, children: &[Rc<Node<'_>>]) -> Operator {
    match kind {
        EntityKind::BinaryOperator | EntityKind::CompoundAssignOperator => binary_operator(entity),
        EntityKind::UnaryOperator => unary_operator(entity),
        EntityKind::CallExpr => {
            let arguments = entity.get_arguments().unwrap_or_default();
            match (children.first(), arguments.first()) {
                _ if entity.get_reference().is_some_and(|target| target.get_kind() == EntityKind::Constructor) => {
                    Operator::Construct
                }
                _ if children.len() == arguments.len() => Operator::Construct,
                (Some(child), Some(&argument)) if child.entity.is_same_expression(argument) => Operator::Overloaded,
                _ => Operator::Call,
            }
        }
        _ => Operator::None,
    }
}

#[allow(non_upper_case_globals, reason = "the constants are libclang's")]
fn binary_operator(entity: Entity<'_>) -> Operator {
    use BinaryOp::*;
    use Operator::{Arithmetic, Assign};
    use clang_sys::*;
    match entity.binary_operator() {
        CXBinaryOperator_PtrMemD | CXBinaryOperator_PtrMemI => Operator::Member,
        CXBinaryOperator_Mul => Arithmetic(Mul),
        CXBinaryOperator_Div => Arithmetic(Div),
        CXBinaryOperator_Rem => Arithmetic(Rem),
        CXBinaryOperator_Add => Arithmetic(Add),
        CXBinaryOperator_Sub => Arithmetic(Sub),
        CXBinaryOperator_Shl => Arithmetic(Shl),
        CXBinaryOperator_Shr => Arithmetic(Shr),
        CXBinaryOperator_LT => Arithmetic(Lt),
        CXBinaryOperator_GT => Arithmetic(Gt),
        CXBinaryOperator_LE => Arithmetic(Le),
        CXBinaryOperator_GE => Arithmetic(Ge),
        CXBinaryOperator_EQ => Arithmetic(Eq),
        CXBinaryOperator_NE => Arithmetic(Ne),
        CXBinaryOperator_And => Arithmetic(And),
        CXBinaryOperator_Xor => Arithmetic(Xor),
        CXBinaryOperator_Or => Arithmetic(Or),
        // The result of `<=>` is an object of which nothing is known, so only the operands matter.
        CXBinaryOperator_Cmp => Arithmetic(Sub),
        CXBinaryOperator_LAnd => Operator::And,
        CXBinaryOperator_LOr => Operator::Or,
        CXBinaryOperator_Assign => Assign(None),
        CXBinaryOperator_MulAssign => Assign(Some(Mul)),
        CXBinaryOperator_DivAssign => Assign(Some(Div)),
        CXBinaryOperator_RemAssign => Assign(Some(Rem)),
        CXBinaryOperator_AddAssign => Assign(Some(Add)),
        CXBinaryOperator_SubAssign => Assign(Some(Sub)),
        CXBinaryOperator_ShlAssign => Assign(Some(Shl)),
        CXBinaryOperator_ShrAssign => Assign(Some(Shr)),
        CXBinaryOperator_AndAssign => Assign(Some(And)),
        CXBinaryOperator_XorAssign => Assign(Some(Xor)),
        CXBinaryOperator_OrAssign => Assign(Some(Or)),
        CXBinaryOperator_Comma => Operator::Comma,
        _ => Operator::None,
    }
}

#[allow(non_upper_case_globals, reason = "the constants are libclang's")]
fn unary_operator(entity: Entity<'_>) -> Operator {
    use clang_sys::*;
    match entity.unary_operator() {
        CXUnaryOperator_PostInc => Operator::Step { op: BinaryOp::Add, postfix: true },
        CXUnaryOperator_PostDec => Operator::Step { op: BinaryOp::Sub, postfix: true },
        CXUnaryOperator_PreInc => Operator::Step { op: BinaryOp::Add, postfix: false },
        CXUnaryOperator_PreDec => Operator::Step { op: BinaryOp::Sub, postfix: false },
        CXUnaryOperator_AddrOf => Operator::AddressOf,
        CXUnaryOperator_Deref => Operator::Dereference,
        CXUnaryOperator_Plus | CXUnaryOperator_Extension => Operator::Identity,
        CXUnaryOperator_Minus => Operator::Negate,
        CXUnaryOperator_Not => Operator::Complement,
        CXUnaryOperator_LNot => Operator::Not,
        _ => Operator::None,
    }
}
