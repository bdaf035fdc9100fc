//! A spec file as it is written: a list of [`Item`]s whose names are not yet resolved.

use super::declaration::{Context, Effect, Registration};
use super::evidence::Sign;
use super::rule::{Comparison, Mode, NamePattern, Operation, Provenance, Quantifier, Severity};
use super::source::{Span, Spanned};

/// A name that the spec defines or refers to. A variable's lacks its `$`.
pub type Name = Spanned<String>;

/// A statement of a file.
#[derive(Debug)]
pub enum Item {
    /// `import "PATH";`.
    Import(Spanned<String>),
    /// `const NAME = 3;`.
    Const(Name, i128),
    /// `template NAME(PARAMETERS) { ... }`.
    Template(Template),
    /// `disable RULES;` or `severity LEVEL for RULES;`.
    Adjust(Adjustment, Vec<Name>),
    /// `yields WINNERS for RULES;`.
    Yields(Vec<Name>, Vec<Name>),
    /// `evidence SIGNS;`.
    Evidence(Vec<Sign>),
    /// What a template may hold too.
    Member(Member),
}

/// What an [`Item::Adjust`] does to the rules that it names.
#[derive(Clone, Copy, Debug)]
pub enum Adjustment {
    /// It switches them off.
    Disable,
    /// It sets their severity.
    Severity(Severity),
}

/// A statement of a file or a template.
#[derive(Debug)]
pub enum Member {
    /// `let NAME($a, $b) = FORMULA;`.
    Let(Let),
    /// `rule NAME { ... }`.
    Rule(Rule),
    /// `use TEMPLATE(ARGUMENTS) as PREFIX;`.
    Use(Use),
    /// `declare ...;`.
    Declare(Box<Spanned<Claim>>),
}

/// What follows `declare`.
#[derive(Debug)]
pub enum Claim {
    /// Calls or stores, and what they do.
    Event(Expr, Predicate),
    /// `read FIELD & MASK`, and what that gives.
    Read(NamePattern, Operand, Predicate),
    /// `section`, `attribute` or `function`.
    Runs(Vec<Registration>, Context),
}

/// What is declared of a call.
#[derive(Debug)]
pub enum Predicate {
    /// Words with nothing to resolve, such as `halts`.
    Plain(Effect),
    /// `frees $p`.
    Frees(Name),
    /// `exits with $status`.
    ExitsWith(Name),
    /// `calls $f`.
    Calls(Name),
    /// `registers $f as CONTEXT`.
    Registers(Name, Context),
    /// `returns one of VALUES`.
    OneOf(Vec<Operand>),
    /// `returns != 0 in CONTEXTS`.
    In(Comparison, Operand, Vec<Context>),
    /// `returns ANSWER between OPEN, CLOSE`.
    Between(Answer, Expr, Expr),
}

/// The result in [`Predicate::Between`].
#[derive(Debug)]
pub enum Answer {
    /// `== 3`.
    Compares(Comparison, Operand),
    /// `call f()`.
    ResultOf(Expr),
}

impl Claim {
    /// The formulas in the declaration.
    pub fn formulas(&self) -> Vec<&Expr> {
        match self {
            Self::Event(subject, Predicate::Between(Answer::ResultOf(call), open, close)) => {
                vec![subject, call, open, close]
            }
            Self::Event(subject, Predicate::Between(_, open, close)) => vec![subject, open, close],
            Self::Event(subject, _) => vec![subject],
            Self::Read(..) | Self::Runs(..) => Vec::new(),
        }
    }
}

/// `NAME($a, $b)`: what is defined.
#[derive(Debug)]
pub struct Head {
    /// The name.
    pub name: Name,
    /// The variables that stand for its arguments.
    pub params: Vec<Name>,
}

/// A named formula: a `let`, an argument of a template, or the default for one.
#[derive(Debug)]
pub struct Let {
    /// Its name and parameters.
    pub head: Head,
    /// What it stands for.
    pub body: Expr,
}

/// Rules with holes for formulas.
#[derive(Debug)]
pub struct Template {
    /// Its name.
    pub name: Name,
    /// The holes.
    pub params: Vec<Parameter>,
    /// The body.
    pub members: Vec<Member>,
}

/// A hole in a [`Template`].
#[derive(Debug)]
pub enum Parameter {
    /// `NAME($a)`: every use fills it.
    Required(Head),
    /// `NAME($a)?`: where it stays empty, the rules that need it are left out.
    Optional(Head),
    /// `NAME($a) = FORMULA`.
    Default(Let),
}

impl Parameter {
    /// Its name and parameters.
    pub fn head(&self) -> &Head {
        match self {
            Self::Required(head) | Self::Optional(head) | Self::Default(Let { head, .. }) => head,
        }
    }
}

/// A use of a [`Template`].
#[derive(Debug)]
pub struct Use {
    /// The comment above it.
    pub comment: String,
    /// The template's name.
    pub template: Name,
    /// What fills the holes.
    pub args: Vec<Let>,
    /// What the names of its rules start with.
    pub prefix: Option<Name>,
}

/// A rule, with its clauses in any order and number.
#[derive(Debug)]
pub struct Rule {
    /// The comment above it.
    pub comment: String,
    /// Its name.
    pub name: Name,
    /// The clauses.
    pub clauses: Vec<Spanned<Clause>>,
}

/// A statement of a [`Rule`].
#[derive(Debug)]
pub enum Clause {
    /// `message "...";`.
    Message(Vec<Piece>),
    /// `severity LEVEL;`.
    Severity(Severity),
    /// `after`, `before` or `inside`.
    Root(Root),
    /// `nesting OPEN, CLOSE;`.
    Nesting(Expr, Expr),
    /// `provided FORMULA;`.
    Provided(Expr),
    /// `require FORMULA;` or `possibly FORMULA;`.
    Goal(Mode, Expr),
    /// `yields RULES;`.
    Yields(Vec<Name>),
    /// `at forbidden call;`.
    AtForbiddenCall,
}

impl Clause {
    /// The formulas in the clause.
    pub fn formulas(&self) -> Vec<&Expr> {
        match self {
            Self::Root(Root::After(only) | Root::Before(only)) | Self::Provided(only) | Self::Goal(_, only) => {
                vec![only]
            }
            Self::Nesting(open, close) => vec![open, close],
            Self::Root(Root::Inside(entries)) => {
                entries.iter().filter_map(|it| if let Entry::Function(it) = it { Some(it) } else { None }).collect()
            }
            Self::Message(_) | Self::Severity(_) | Self::Yields(_) | Self::AtForbiddenCall => Vec::new(),
        }
    }
}

/// Where a rule is checked.
#[derive(Debug)]
pub enum Root {
    /// `after PATTERN;`.
    After(Expr),
    /// `before PATTERN;`.
    Before(Expr),
    /// `inside NAMES;`.
    Inside(Vec<Entry>),
}

/// One of the things that `inside` lists.
#[derive(Debug)]
pub enum Entry {
    /// `NAME` or `NAME(_, $x)`, as the call of it.
    Function(Expr),
    /// `context NAME`.
    Context(Spanned<Context>),
}

/// A piece of a message.
#[derive(Debug)]
pub enum Piece {
    /// Plain text, with its escapes undone.
    Text(String),
    /// `$name`.
    Variable(Name),
}

/// A formula.
pub type Expr = Spanned<ExprKind>;

/// The forms of an [`Expr`].
#[derive(Debug)]
pub enum ExprKind {
    /// `true` or `false`.
    Constant(bool),
    /// `returned`.
    Returned,
    /// `from NAME`.
    From(NamePattern),
    /// `beside NAME`, or `beside NAME(1)`.
    Beside(NamePattern, Option<i128>),
    /// `call ...` or `store ...`.
    Call(Box<Call>),
    /// `made_by($s, CALLS)` or `used_by($s, CALLS)`.
    Provenance(Provenance, Operand, Box<Expr>),
    /// A `let` by its name, or a built-in atom that is written like one.
    Reference(Name, Vec<Operand>),
    /// An operator before its operand.
    Prefix(Prefix, Box<Expr>),
    /// An operator between two operands.
    Infix(Infix, Box<Expr>, Box<Expr>),
    /// `p & q & ...`.
    And(Vec<Expr>),
    /// `p | q | ...`.
    Or(Vec<Expr>),
}

/// The operators with one operand.
#[derive(Clone, Copy, Debug)]
pub enum Prefix {
    /// `!`.
    Not,
    /// `AX`, `EX`.
    Next(Quantifier),
    /// `AF`, `EF`.
    Finally(Quantifier),
    /// `AG`, `EG`.
    Globally(Quantifier),
}

/// The operators with two operands.
#[derive(Clone, Copy, Debug)]
pub enum Infix {
    /// `->`.
    Implies,
    /// `U`.
    Until(Quantifier),
    /// `W`.
    WeakUntil(Quantifier),
}

/// `call $x.NAME(ARGS) returns $r != 0`.
#[derive(Debug)]
pub struct Call {
    /// Whether it is a call or a store.
    pub operation: Operation,
    /// What stands before the dot.
    pub receiver: Option<Operand>,
    /// The callee; none for `_`.
    pub name: Option<NamePattern>,
    /// The arguments; none for a bare `call _`.
    pub args: Option<Vec<Operand>>,
    /// What follows `returns`.
    pub result: Option<Operand>,
    /// The condition on the result.
    pub condition: Option<(Comparison, Operand)>,
}

/// An argument, a receiver or a result.
pub type Operand = Spanned<OperandKind>;

/// The forms of an [`Operand`].
#[derive(Clone, Debug)]
pub enum OperandKind {
    /// `$name`.
    Variable(String),
    /// `_`.
    Any,
    /// `...`.
    Rest,
    /// A literal.
    Integer(i128),
    /// `has 0x400`.
    Bits(i128),
    /// A `const` of the spec, or a constant of the program.
    Named(String),
    /// `global NAME`.
    Global(String),
    /// `&global NAME`.
    AddressOf(String),
    /// `$name[1] >= 0`; `&$name` is element 0.
    Element(String, u8, Option<(Comparison, Box<Operand>)>),
}

impl Expr {
    /// Calls `visit` on the formula and on each of its parts, as far as the first error.
    pub fn walk<'a, E>(&'a self, visit: &mut impl FnMut(&'a ExprKind, Span) -> Result<(), E>) -> Result<(), E> {
        visit(&self.value, self.span)?;
        match &self.value {
            ExprKind::Prefix(_, operand) | ExprKind::Provenance(_, _, operand) => operand.walk(visit),
            ExprKind::Infix(_, left, right) => left.walk(visit).and_then(|()| right.walk(visit)),
            ExprKind::And(parts) | ExprKind::Or(parts) => parts.iter().try_for_each(|part| part.walk(visit)),
            _ => Ok(()),
        }
    }
}

impl ExprKind {
    /// The operands that stand directly in this form.
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Self::Reference(_, args) => args.iter().collect(),
            Self::Provenance(_, object, _) => vec![object],
            Self::Call(call) => {
                let compared = call.condition.iter().map(|(_, operand)| operand);
                call.receiver.iter().chain(call.args.iter().flatten()).chain(&call.result).chain(compared).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Operand {
    /// The `let` that it names, where it stands for calls.
    pub fn as_name(&self) -> Option<Name> {
        let OperandKind::Named(name) = &self.value else { return None };
        Some(Spanned { value: name.clone(), span: self.span })
    }
}
