//! A [`Mention`] is what the source says of a function outside all code that runs.

use super::{Place, SymbolId};
use serde::{Deserialize, Serialize};

/// One place that may tell in which context a function runs. Which do is for a spec to say.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mention {
    /// The function.
    pub function: SymbolId,
    /// Where it is mentioned.
    pub place: Place,
    /// How.
    pub kind: MentionKind,
}

/// The kinds of [`Mention`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum MentionKind {
    /// It has this attribute, written without the underscores around it.
    Attribute(Box<str>),
    /// A variable in this section holds it.
    Section(Box<str>),
    /// It is an argument of a function-like macro, whatever the macro does with it.
    MacroArgument {
        /// The macro.
        name: Box<str>,
        /// Which argument, from 0.
        index: usize,
        /// How many there are.
        count: usize,
    },
}
