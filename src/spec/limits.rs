//! The [`Limit`]s that keep a spec, however it is written, from exhausting time, memory or the stack, and the
//! [`Budget`] that counts against them.

use super::error::{Problem, SpecError};
use super::source::Place;
use std::fmt;

/// Something that a spec may have only so much of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The bytes in one file.
    FileSize,
    /// The files in a run.
    Files,
    /// How deep brackets and operators nest as written.
    Nesting,
    /// How deep operators and `let`s nest once expanded.
    ExpandedDepth,
    /// How deep templates use templates.
    TemplateDepth,
    /// The terms of one expanded rule.
    RuleSize,
    /// The terms of all expanded rules.
    TotalSize,
    /// The rules, template uses, and rules named by `disable` and `severity` in a run.
    Rules,
    /// The temporal operators of one expanded formula: the engine keeps one bit for each.
    TemporalOperators,
}

impl Limit {
    /// The most that is allowed.
    pub const fn most(self) -> usize {
        match self {
            Self::FileSize => 1 << 20,
            Self::Files | Self::ExpandedDepth => 256,
            Self::Nesting => 128,
            Self::TemplateDepth => 16,
            Self::RuleSize => 50_000,
            Self::TotalSize => 1_000_000,
            Self::Rules => 5_000,
            Self::TemporalOperators => 60,
        }
    }

    /// Refuses an `amount` above the limit.
    pub fn check(self, amount: usize, place: impl FnOnce() -> Place) -> Result<(), SpecError> {
        if amount > self.most() { Err(Problem::TooLarge(self).at(place())) } else { Ok(()) }
    }
}

/// Says that the limit is exceeded.
impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let most = self.most();
        match self {
            Self::FileSize => write!(f, "it is larger than the limit of {} MiB", most >> 20),
            Self::Files => write!(f, "the specs have more than the limit of {most} files"),
            Self::Nesting => write!(f, "the formula nests deeper than the limit of {most} levels"),
            Self::ExpandedDepth => write!(f, "`let`s and operators nest deeper than the limit of {most} levels"),
            Self::TemplateDepth => write!(f, "templates use each other deeper than the limit of {most} levels"),
            Self::RuleSize => write!(f, "the rule expands to more than the limit of {most} terms"),
            Self::TotalSize => write!(f, "the rules together expand to more than the limit of {most} terms"),
            Self::Rules => write!(f, "the specs have more than the limit of {most} rules and template uses"),
            Self::TemporalOperators => write!(f, "the formula has more than the limit of {most} temporal operators"),
        }
    }
}

/// The terms that expansion has made so far.
#[derive(Default)]
pub struct Budget {
    /// Those of the present rule.
    pub in_rule: usize,
    total: usize,
}

impl Budget {
    /// Copied text costs memory too: so many bytes count as one term.
    pub const BYTES_PER_TERM: usize = 64;

    /// Starts to count for another rule.
    pub fn next_rule(&mut self) {
        self.in_rule = 0;
    }

    /// Counts `terms` for the rule or template use at `place`.
    pub fn spend(&mut self, terms: usize, place: &Place) -> Result<(), SpecError> {
        self.in_rule += terms;
        self.total += terms;
        Limit::RuleSize.check(self.in_rule, || place.clone())?;
        Limit::TotalSize.check(self.total, || place.clone())
    }
}
