//! The [`Log`] of a walk: its nodes and choices in execution order, each with the NESTs that have it.

use super::walk::{Frame, Walker};
use crate::assume::Use;
use crate::bdd::{Path, Set};
use crate::ir::Place;
use crate::program::{FunctionId, Site};

/// One branch of the EST. A NEST is the entries whose paths it lies on.
pub type Log = Vec<Entry>;

/// One thing that happens in some NESTs.
pub struct Entry {
    /// Those NESTs.
    pub path: Path,
    /// What happens.
    pub happening: Happening,
    /// Its source text.
    pub text: Box<str>,
    /// Where.
    pub place: Place,
    /// In which function.
    pub function: FunctionId,
    /// The calls that lead there, outermost first.
    pub calls: Vec<Site>,
    /// The pass of each loop around it, from 1, outermost first.
    pub passes: Vec<u32>,
}

/// The kinds of [`Entry`].
pub enum Happening {
    /// The rule comes in: at its root, or at the call that the path returns to.
    Start,
    /// A call that changes the state of the rule.
    Node,
    /// A choice between arms, each with its NESTs.
    Choice(Vec<(Set, Taken)>),
    /// A choice that the code does not spell out. It joins a branch set only where no other will do.
    HiddenChoice(Vec<(Set, Taken)>),
    /// A test of what may have been set out of sight decides whether the object is given back, and then the code goes
    /// on.
    ReleaseInDoubt,
    /// The choice before it is among many functions, by a pointer or class of which nothing is known.
    WideDispatch,
    /// The path takes an arm which this assumption would have killed.
    Opened(Use),
    /// A large callee that was not opened again settles the formula.
    Summarised,
    /// An exception is thrown.
    Throw,
    /// The thread ends.
    ThreadEnd,
    /// The walked function returns.
    Return,
    /// A loop repeats for ever.
    Endless,
}

/// The arm of a choice.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Taken {
    /// A condition's value.
    Bool(bool),
    /// Whether a call throws.
    Throws(bool),
    /// A `case` label, by its first value, with the name that the code gives that.
    Case(i128, Option<Box<str>>),
    /// The `default` label, or no label.
    Default,
    /// The function dispatched to.
    Target(String),
    /// The way through a callee that is not shown, in words.
    Hidden(String),
}

impl Taken {
    /// The name by which the code spells a `case`.
    pub fn label(&self) -> Option<&str> {
        if let Taken::Case(_, name) = self { name.as_deref() } else { None }
    }
}

impl Walker<'_> {
    /// Adds an entry, if a log is kept.
    pub(super) fn note(
        &mut self,
        frame: &Frame<'_>,
        path: &Path,
        at: (Place, &str),
        happening: impl FnOnce() -> Happening,
    ) {
        if let Some(log) = &mut self.log {
            let (calls, passes) = (self.calls.clone(), self.passes.clone());
            let (place, text) = (at.0, at.1.into());
            log.push(Entry {
                path: path.clone(),
                happening: happening(),
                text,
                place,
                function: frame.id,
                calls,
                passes,
            });
        }
    }
}

/// The arms of a choice between true and false.
pub(super) fn both_arms(set: &Set) -> Vec<(Set, Taken)> {
    vec![(set.clone(), Taken::Bool(true)), (set.not(), Taken::Bool(false))]
}
