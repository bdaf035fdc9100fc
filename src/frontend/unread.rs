//! [`Unread`] code is in a file's text, but not in its unit.

use super::Position;
use serde::{Deserialize, Serialize};

/// A function, or a part of one, that is not checked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unread {
    /// The function's name, with its class.
    pub function: String,
    /// Where that name stands.
    pub position: Position,
    /// Why it is not checked.
    pub obstacle: Obstacle,
    /// What looks like a call in it. A call that a macro makes stands where the macro is used.
    pub calls: Vec<Mention>,
}

/// What keeps code from being read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Obstacle {
    /// An error, in Clang's words or ours.
    Error(String),
    /// The preprocessor skips it, by this directive: `#ifdef CONFIG_USB`.
    SwitchedOff(String),
}

/// A name before a parenthesis.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mention {
    /// The name, without its class or namespace.
    pub name: String,
    /// Where it stands.
    pub position: Position,
}
