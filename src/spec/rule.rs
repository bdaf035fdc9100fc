//! A [`Rule`] as the engine sees it: every `let`, template and import is expanded, and every variable is bound.

use super::declaration::{Context, Declarations};
use super::evidence::Candidate;
use super::source::Place;
use serde::Serialize;
use std::sync::Arc;

/// One rule, ready to check.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// Its name, unique in a run.
    pub name: String,
    /// What a finding says.
    pub message: Vec<MessagePart>,
    /// How bad a finding is.
    pub severity: Severity,
    /// The comment above the rule, as plain text: what it finds, why that matters and how to mend it.
    pub help: String,
    /// The names of its variables, without `$`. Every alternative of the anchor binds all of them.
    pub variables: Vec<String>,
    /// Where it is checked.
    pub anchor: Anchor,
    /// The pairs of calls that are invisible where they balance.
    pub nesting: Option<Nesting>,
    /// In how many NESTs the formula must hold.
    pub mode: Mode,
    /// What must hold at the root.
    pub formula: Formula,
    /// Rules whose finding at the same place and object replaces this rule's, so that one fault is told once.
    pub yields_to: Vec<String>,
    /// The `provided` clause, as a `possibly` rule with the same roots. A root that violates it is exempt from this
    /// rule.
    pub premise: Option<Box<Rule>>,
    /// Where its findings stand.
    pub stands_at: StandsAt,
    /// What the specs of the run declare. All its rules share them.
    pub declarations: Arc<Declarations>,
    /// Where it is written.
    pub origin: Origin,
}

/// Where a rule's findings stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StandsAt {
    /// At the root.
    Root,
    /// `at forbidden call;`: at the call that breaks the rule.
    ForbiddenCall,
}

impl Rule {
    /// Puts `declarations` in force for the rule and its premise.
    pub fn set_declarations(&mut self, declarations: &Arc<Declarations>) {
        self.declarations = Arc::clone(declarations);
        self.premise.iter_mut().for_each(|premise| premise.set_declarations(declarations));
    }

    /// One line on what the rule finds: the first paragraph of its help, or else its message.
    pub fn summary(&self) -> String {
        match self.help.split("\n\n").next().filter(|paragraph| !paragraph.is_empty()) {
            Some(paragraph) => paragraph.replace('\n', " "),
            None => self.message_with_variables(),
        }
    }

    /// The constants of the checked program that it names.
    pub fn named_constants(&self) -> impl Iterator<Item = &str> {
        self.origin.constants.iter().map(|(name, _)| name.as_str())
    }

    /// The bundled pack that it is written in, if any.
    pub fn pack(&self) -> Option<&'static str> {
        super::packs::find(&self.origin.place.as_ref()?.source.name).map(|pack| pack.name)
    }

    /// Its pack, if only `std/auto` brings that in.
    pub fn candidate(&self) -> Option<&Candidate> {
        self.origin.candidate.as_deref()
    }

    /// The message, with `$name` for each variable.
    pub fn message_with_variables(&self) -> String {
        let text = |part: &MessagePart| match part {
            MessagePart::Text(text) => text.clone(),
            MessagePart::Variable(variable) => format!("${}", self.variables[variable.0]),
        };
        self.message.iter().map(text).collect()
    }
}

/// The places in the spec that a [`Rule`] comes from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Origin {
    /// The rule's name, or the `use` that made it from a template.
    pub(super) place: Option<Place>,
    /// The first mention of each [`Number::Named`].
    pub(super) constants: Vec<(String, Place)>,
    /// See [`Rule::candidate`].
    pub(super) candidate: Option<Arc<Candidate>>,
}

/// A piece of a rule's message.
#[derive(Clone, Debug, PartialEq)]
pub enum MessagePart {
    /// Plain text.
    Text(String),
    /// The name of the object that a variable is bound to.
    Variable(Variable),
}

/// How bad a finding is, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Worth knowing.
    Note,
    /// Probably a fault.
    Warning,
    /// A fault.
    Error,
}

impl Severity {
    /// Its keyword.
    pub fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// An index into [`Rule::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub usize);

/// The roots of a rule.
#[derive(Clone, Debug, PartialEq)]
pub enum Anchor {
    /// Forwards from each call that matches one of these.
    After(Vec<RootPattern>),
    /// Backwards from each call that matches one of these.
    Before(Vec<RootPattern>),
    /// From the entry of each of these functions to its return.
    Inside(Inside),
}

/// The functions that an `inside` clause lists.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inside {
    /// Each has a name. Its arguments stand for the parameters, and are `...` if it has no list.
    pub functions: Vec<CallPattern>,
    /// Every function that runs in one of these. A rule with contexts has no variables.
    pub contexts: Vec<Context>,
}

impl Inside {
    /// The names of the functions.
    pub fn names(&self) -> impl Iterator<Item = &NamePattern> {
        self.functions.iter().filter_map(|function| function.name.as_ref())
    }
}

/// One alternative of an `after` or `before` pattern.
#[derive(Clone, Debug, PartialEq)]
pub struct RootPattern {
    /// The call, which binds the variables.
    pub call: CallPattern,
    /// What else must be true of that same call. It has no temporal operator.
    pub filter: Formula,
}

/// The two halves of a pair that nests. Neither has a temporal operator.
#[derive(Clone, Debug, PartialEq)]
pub struct Nesting {
    /// The call that opens a pair.
    pub open: Formula,
    /// The call that closes one.
    pub close: Formula,
}

/// In how many NESTs a formula must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// In every one.
    Require,
    /// In at least one.
    Possibly,
}

/// A CTL formula. `p -> q` is written `!p | q`.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// `true` or `false`.
    Constant(bool),
    /// A property of one node.
    Atom(Atom),
    /// `!p`.
    Not(Box<Formula>),
    /// `p & q & ...`.
    And(Vec<Formula>),
    /// `p | q | ...`.
    Or(Vec<Formula>),
    /// `AX p`, `EX p`.
    Next(Quantifier, Box<Formula>),
    /// `AF p`, `EF p`.
    Finally(Quantifier, Box<Formula>),
    /// `AG p`, `EG p`.
    Globally(Quantifier, Box<Formula>),
    /// `A[p U q]`, `E[p U q]`.
    Until(Quantifier, Box<Formula>, Box<Formula>),
    /// `A[p W q]`, `E[p W q]`.
    WeakUntil(Quantifier, Box<Formula>, Box<Formula>),
}

/// Which callers a temporal operator speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// `A`: every one.
    All,
    /// `E`: at least one.
    Exists,
}

/// A property of one node of an EST.
#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    /// The node is a call that matches.
    Call(CallPattern),
    /// `returned`: the node is a step into a caller.
    Returned,
    /// `from NAME`: the node is a call that is written in a function of that name.
    From(NamePattern),
    /// `beside NAME`: the node is a call that is written in a function which also calls one of that name.
    /// In `beside NAME(1)`, that constant is the first argument.
    Beside(NamePattern, Option<i128>),
    /// `escapes($h)`: the path ends here, and the handle is returned or stored where others reach it.
    Escapes(Variable),
    /// `at_halt`: the program stops here on purpose.
    AtHalt,
    /// `made_by($s, CALLS)` or `used_by($s, CALLS)`, which stand only in the filter of a root. Each call has a name and
    /// the variable, and no other. One of `made_by` that is written without the variable has it as its result.
    Provenance(Provenance, Variable, Vec<CallPattern>),
}

/// What an [`Atom::Provenance`] asks of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    /// It comes from one of the calls.
    MadeBy,
    /// One of the calls, anywhere in the program, is on it.
    UsedBy,
}

impl Provenance {
    /// Its keyword.
    pub fn name(self) -> &'static str {
        match self {
            Self::MadeBy => "made_by",
            Self::UsedBy => "used_by",
        }
    }
}

/// What a [`CallPattern`] matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// A call.
    Call,
    /// A store, which counts as a call with the value as its one argument. The name is the field's, with the object as
    /// the receiver, or else the global's.
    Store,
}

/// `call $x.NAME(ARGS) returns ...`.
#[derive(Clone, Debug, PartialEq)]
pub struct CallPattern {
    /// Whether it is a call or a store.
    pub operation: Operation,
    /// The callee; none for `call _`.
    pub name: Option<NamePattern>,
    /// The receiver, if the pattern has one. Without, a method matches on any object.
    pub receiver: Option<ArgumentPattern>,
    /// The arguments. At most one is [`ArgumentPattern::Rest`].
    pub args: Vec<ArgumentPattern>,
    /// The variable that the result binds or must equal.
    pub result: Option<Variable>,
    /// The condition on the result.
    pub returns: Option<(Comparison, Number)>,
}

impl CallPattern {
    /// Whether it speaks of one of the rule's objects.
    pub fn has_variable(&self) -> bool {
        self.variables().next().is_some()
    }

    /// The receiver and the arguments.
    pub fn operands(&self) -> impl Iterator<Item = &ArgumentPattern> {
        self.receiver.iter().chain(&self.args)
    }

    /// Whether it speaks of what an argument points to.
    pub fn has_element(&self) -> bool {
        self.args.iter().any(|arg| matches!(arg, ArgumentPattern::Element(..)))
    }

    /// Each mention of a variable.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.operands().filter_map(ArgumentPattern::variable).chain(self.result)
    }

    /// Whether a call with this many arguments can match.
    pub fn fits(&self, has_receiver: bool, args: usize) -> bool {
        let counted = if self.args.contains(&ArgumentPattern::Rest) {
            args + 1 >= self.args.len()
        } else {
            args == self.args.len()
        };
        match self.operation {
            Operation::Call => counted && (has_receiver || self.receiver.is_none()),
            Operation::Store => has_receiver == self.receiver.is_some(),
        }
    }

    /// Each argument pattern other than `...`, with its argument in a call that [fits](Self::fits).
    pub fn pairs<'a, T>(&self, args: &'a [T]) -> impl Iterator<Item = (&ArgumentPattern, &'a T)> {
        let (first, last) =
            self.args.split_at(self.args.iter().take_while(|arg| **arg != ArgumentPattern::Rest).count());
        first.iter().zip(args).chain(last.iter().skip(1).rev().zip(args.iter().rev()))
    }

    /// The integers that it mentions.
    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        let args = self.args.iter().filter_map(|arg| match arg {
            ArgumentPattern::Number(number) | ArgumentPattern::Element(_, _, Some((_, number))) => Some(number),
            _ => None,
        });
        args.chain(self.returns.iter().map(|(_, number)| number))
    }
}

/// An argument of a [`CallPattern`].
#[derive(Clone, Debug, PartialEq)]
pub enum ArgumentPattern {
    /// `$x`.
    Variable(Variable),
    /// `_`.
    Any,
    /// An integer.
    Number(Number),
    /// `has 0x400`: a constant in which all these bits are set.
    Bits(i128),
    /// `...`.
    Rest,
    /// `global NAME`: the value of that variable, or of the constant that names a register block.
    Global(String),
    /// `&global NAME`.
    AddressOf(String),
    /// `$x[1]`: what that element of the array holds when the call starts or has returned, with a condition on it.
    /// `&$x` is element 0.
    Element(Variable, u8, Option<(Comparison, Number)>),
}

impl ArgumentPattern {
    /// The variable that it binds or must equal.
    pub fn variable(&self) -> Option<Variable> {
        if let Self::Variable(variable) | Self::Element(variable, ..) = self { Some(*variable) } else { None }
    }

    /// The name of the global that it speaks of.
    pub fn global(&self) -> Option<&str> {
        if let Self::Global(name) | Self::AddressOf(name) = self { Some(name) } else { None }
    }

    /// Whether it speaks of a global or an element.
    pub fn reads_memory(&self) -> bool {
        matches!(self, Self::Global(_) | Self::AddressOf(_) | Self::Element(..))
    }
}

/// An integer in a pattern.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    /// A literal, or a `const` of the spec.
    Literal(i128),
    /// An enumerator or macro of the checked program.
    Named(String),
}

/// How a result is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

/// A name in a pattern, such as `Semaphore::enter`, `::lock` or `*_isr`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NamePattern {
    /// Whether a leading `::` ties it to the global namespace.
    pub anchored: bool,
    /// The parts between `::`. A `*` stands for any characters within one part.
    pub parts: Vec<String>,
}

impl NamePattern {
    /// Whether the pattern matches whole trailing parts of a qualified name.
    pub fn matches(&self, qualified: &str) -> bool {
        let mut parts = qualified.rsplit("::");
        self.parts.iter().rev().all(|pattern| parts.next().is_some_and(|part| part_matches(pattern, part)))
            && (!self.anchored || parts.next().is_none())
    }

    /// Whether its last part matches a name whose class or namespace is not known.
    pub fn ends_in(&self, unqualified: &str) -> bool {
        self.parts.last().is_some_and(|last| part_matches(last, unqualified))
    }
}

fn part_matches(pattern: &str, part: &str) -> bool {
    match pattern {
        // Here the star is the operator's own.
        "operator*" | "operator*=" | "operator->*" => pattern == part,
        _ => wildcard_match(pattern, part),
    }
}

/// Whether `text` is `pattern` with any characters in place of each `*`.
pub(super) fn wildcard_match(pattern: &str, text: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = tail.rsplit_once('*').unwrap_or(("", tail));
    let between = text.strip_prefix(head).and_then(|rest| rest.strip_suffix(last));
    between.and_then(|rest| middle.split('*').try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}
