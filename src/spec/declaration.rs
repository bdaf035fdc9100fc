//! The [`Declarations`] of a run: what its specs say that functions do, and in which [`Context`] they run.

use super::evidence::Candidate;
use super::rule::{CallPattern, Comparison, NamePattern, Number, Origin, Variable, wildcard_match};
use std::sync::Arc;

/// All declarations of a run, in the order of the files. They hold for each of its rules.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declarations(pub(super) Vec<Declaration>);

/// One thing that a spec declares. A statement with several calls, names or contexts makes one for each.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    /// What it says.
    pub fact: Fact,
    /// The names of its variables, without `$`. The declared call binds all of them.
    pub variables: Vec<String>,
    /// Where it is written.
    pub origin: Origin,
}

/// What a [`Declaration`] says.
#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    /// What a matching call does. The pattern has a name and no `returns`; its operands are variables, `_`, `...` and
    /// integers.
    Call(CallPattern, Effect),
    /// `read FIELD & MASK`: what those bits of a field give. The effect is `steady` or `returns ... in`.
    Read(NamePattern, Number, Effect),
    /// What makes a function run in a context.
    Runs(Registration, Context),
}

/// What a declared call does.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// `steady`: it gives the same answer for the same arguments within one thread's call.
    Steady,
    /// `returns != 0 in interrupt`.
    ReturnsIn(Comparison, Number, Context),
    /// `returns ANSWER between OPEN, CLOSE`.
    ReturnsBetween {
        /// The result after one of `open`, until one of `close`.
        answer: Answer,
        /// The calls that start the stretch. They may have conditions on their results.
        open: Vec<CallPattern>,
        /// The calls that end it.
        close: Vec<CallPattern>,
    },
    /// `returns one of 0, EBUSY`.
    ReturnsOneOf(Vec<Number>),
    /// `ends thread`: the path ends, and nothing that is open is excused.
    EndsThread,
    /// `halts`: the whole program stops.
    Halts,
    /// `allocates`: the result is null, or new memory.
    Allocates,
    /// `allocates zeros`: likewise, and the memory is zero.
    AllocatesZeros,
    /// `frees $p`.
    Frees(Variable),
    /// `calls $f`: it may do so before it returns.
    Calls(Variable),
    /// `unwinds`: if it ends the thread, destructors and cleanup handlers run first.
    Unwinds,
    /// `exits with $status`: if it is a system header's function, it halts where the status is a constant other than 0.
    ExitsWith(Variable),
    /// `initialises`: it puts nothing that the checked code tests into a member that it is handed.
    Initialises,
    /// `locates error`: it returns the address of the code of the last failure.
    LocatesError,
    /// `only reads`: its result follows from the strings that it is handed.
    OnlyReads,
    /// `searches`: it takes a constant string, but returns a pointer by which that can be written.
    Searches,
}

impl Effect {
    /// The call whose result it says is returned.
    pub fn answering_call(&self) -> Option<&CallPattern> {
        if let Self::ReturnsBetween { answer: Answer::ResultOf(call), .. } = self { Some(call) } else { None }
    }
}

/// The result in [`Effect::ReturnsBetween`].
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// `== 3`.
    Compares(Comparison, Number),
    /// `call current_task()`: what that call returns.
    ResultOf(CallPattern),
}

/// How a function comes to run in a context.
#[derive(Clone, Debug, PartialEq)]
pub enum Registration {
    /// `call f(..., $f) registers $f`: it is this argument of a call or a function-like macro.
    Argument(CallPattern, Variable),
    /// `store _->FIELD = $f registers $f`: it is stored in this field, by an assignment or an initialiser.
    Field(NamePattern),
    /// `section "NAME" registers`: a variable in this section holds it.
    Section(SectionPattern),
    /// `attribute NAME registers`: it has this attribute.
    Attribute(String),
    /// `function NAME runs`: it has this name.
    Name(NamePattern),
    /// `function NAME may run`: it has this name, and no call from another context overrules that.
    LikelyName(NamePattern),
}

/// A spec's own word for where a function runs, such as `interrupt`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Context(pub String);

/// The name of a linker section, in which `*` stands for any characters.
#[derive(Clone, Debug, PartialEq)]
pub struct SectionPattern(pub(super) String);

impl SectionPattern {
    /// Whether it matches the whole name.
    pub fn matches(&self, section: &str) -> bool {
        wildcard_match(&self.0, section)
    }
}

impl Declarations {
    /// Each of them.
    pub fn iter(&self) -> impl Iterator<Item = &Declaration> {
        self.0.iter()
    }

    /// The ways into each context.
    pub fn registrations(&self) -> impl Iterator<Item = (&Registration, &Context)> {
        self.iter().filter_map(|it| if let Fact::Runs(how, context) = &it.fact { Some((how, context)) } else { None })
    }

    /// Those that `keep` accepts.
    pub fn filtered(&self, keep: impl Fn(&Declaration) -> bool) -> Arc<Self> {
        Arc::new(Self(self.iter().filter(|declaration| keep(declaration)).cloned().collect()))
    }
}

impl Declaration {
    /// The call that it is about, if it is about one.
    pub fn call(&self) -> Option<&CallPattern> {
        match &self.fact {
            Fact::Call(call, _) | Fact::Runs(Registration::Argument(call, _), _) => Some(call),
            Fact::Read(..) | Fact::Runs(..) => None,
        }
    }

    /// The constants of the checked program that it names.
    pub fn named_constants(&self) -> impl Iterator<Item = &str> {
        self.origin.constants.iter().map(|(name, _)| name.as_str())
    }

    /// Its pack, if only `std/auto` brings that in.
    pub fn candidate(&self) -> Option<&Candidate> {
        self.origin.candidate.as_deref()
    }
}
