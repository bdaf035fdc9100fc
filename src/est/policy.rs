//! The [`Policy`] of a walk: all that decides what it believes, and how long it may take.

use super::Pardon;
use crate::assume::{Assumption, Assumptions};
use crate::plan::Precision;

/// How a walk goes about its work. Two walks of the same code under the same policy give the same result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Policy {
    /// How many values it follows.
    pub precision: Precision,
    /// What it does about a callee that is too large to follow for its values.
    pub large_callees: LargeCallees,
    /// What it may assume.
    pub allowed: Assumptions,
    /// The steps that one root, or one summary, may take.
    pub steps: u64,
    /// Who pays for the summaries that it uses.
    pub summaries: Summaries,
    /// The calls that it lets pass.
    pub pardon: Pardon,
}

/// Who pays for a summary. The price never depends on whether it was there already, or a verdict would depend on which
/// thread asks first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Summaries {
    /// Nobody: all roots need them, and they share the work.
    Shared,
    /// Each walk that uses one, in full. So a walk that is only nice to have cannot pull in the whole program.
    Paid,
}

/// What a walk does about a callee that is too large to follow for its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LargeCallees {
    /// It gives up. So a failure that an exact walk finds is there.
    GiveUp,
    /// It forgets what the callee may write, and so takes more NESTs to be feasible.
    Skip,
}

impl Policy {
    /// The same policy without some assumptions. No walk can do without what its code was read by.
    pub fn without(self, denied: Assumptions) -> Policy {
        Policy { allowed: self.allowed - (denied - Assumption::MadeUp.into()), ..self }
    }
}
