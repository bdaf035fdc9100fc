//! Decides each root of each rule, and explains the violations.

mod results;

pub use results::*;

use crate::program::Program;
use crate::spec::Rule;

/// How far a check goes.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The exact passes of a loop and levels of a recursion beyond the root's own; at least 2.
    pub unroll: u32,
    /// Whether a C++ call with no body may throw outside a `try` too.
    pub exceptions_everywhere: bool,
    /// The steps that one root may take.
    pub budget: u64,
    /// The most counterexamples listed for a finding.
    pub max_counterexamples: usize,
    /// The number of threads.
    pub jobs: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { unroll: 2, exceptions_everywhere: false, budget: 5_000_000, max_counterexamples: 5, jobs: 1 }
    }
}

/// A rule names a constant that the program does not define.
#[derive(Debug, thiserror::Error)]
#[error("rule `{rule}` names the constant `{name}`, which no checked file defines as an integer")]
pub struct UnknownConstant {
    /// The rule's name.
    pub rule: String,
    /// The constant's name.
    pub name: String,
}

/// Checks every root of every rule.
pub fn run(_program: &Program, _rules: &[Rule], _settings: &Settings) -> Result<Results, UnknownConstant> {
    unimplemented!()
}
