//! The named [`Assumption`]s, and the [`Gate`] through which a walk makes one.
//!
//! Whatever removes a NEST or leaves code unread, beyond the base model of `docs/semantics.md`, has a name here. A walk
//! asks the gate at the point where the assumption changes a value or drops a path. If its policy allows that, the
//! gate records the [`Use`]; if not, the walk does without or gives up. So a verdict with no uses is a proof.

mod catalog;
mod exposure;

pub use catalog::Assumption;
pub use exposure::{Exposure, Hazard};

use crate::ir::Place;
use smallvec::SmallVec;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// The most places that are kept for one assumption.
const PLACES: usize = 3;

/// A set of assumptions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Assumptions(u32);

/// One assumption, and the place at which it was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Use {
    /// What was assumed.
    pub what: Assumption,
    /// The call or test that it is about.
    pub place: Place,
}

/// The assumptions that a result rests on, each with its first few places.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Uses(SmallVec<[Use; 2]>);

/// Decides whether an assumption may be made, and records those that are.
#[derive(Debug, Default)]
pub struct Gate {
    /// What may be assumed.
    pub allowed: Assumptions,
    /// The place that the walk is at.
    pub place: Place,
    /// What has been assumed.
    pub uses: Uses,
}

impl Gate {
    /// A gate that has recorded nothing.
    pub fn new(allowed: Assumptions) -> Gate {
        Gate { allowed, ..Gate::default() }
    }

    /// Whether `what` may be assumed here. If so, it now has been.
    pub fn assume(&mut self, what: Assumption) -> bool {
        self.assume_at(what.into(), self.place)
    }

    /// Likewise for several, of which all or none are made, about the code at `place`.
    pub fn assume_at(&mut self, all: Assumptions, place: Place) -> bool {
        let is_allowed = self.allowed.covers(all);
        all.iter().filter(|_| is_allowed).for_each(|what| self.uses.add(Use { what, place }));
        is_allowed
    }
}

impl Uses {
    /// Adds one, unless its assumption has enough places.
    pub fn add(&mut self, new: Use) {
        if !self.0.contains(&new) && self.0.iter().filter(|own| own.what == new.what).count() < PLACES {
            self.0.push(new);
        }
    }

    /// Adds those of `other`.
    pub fn add_all(&mut self, other: &Uses) {
        other.iter().for_each(|new| self.add(new));
    }

    /// Each, in the order in which they were made.
    pub fn iter(&self) -> impl Iterator<Item = Use> {
        self.0.iter().copied()
    }

    /// The assumptions, without their places.
    pub fn kinds(&self) -> Assumptions {
        self.iter().fold(Assumptions::NONE, |all, own| all | own.what.into())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Assumptions {
    /// No assumption.
    pub const NONE: Assumptions = Assumptions(0);
    /// Every assumption.
    pub const ALL: Assumptions = Assumptions::of(Assumption::ALL);

    /// The set of those listed.
    pub const fn of(mut list: &[Assumption]) -> Assumptions {
        let mut bits = 0;
        while let [first, rest @ ..] = list {
            (bits, list) = (bits | 1 << *first as u32, rest);
        }
        Assumptions(bits)
    }

    /// Whether `what` is one of them.
    pub fn contains(self, what: Assumption) -> bool {
        self.covers(what.into())
    }

    /// Whether all of `other` are among them.
    pub fn covers(self, other: Assumptions) -> bool {
        (other - self).is_empty()
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self == Assumptions::NONE
    }

    /// Each, in the order of the catalog.
    pub fn iter(self) -> impl Iterator<Item = Assumption> {
        let rests = std::iter::successors(Some(self.0), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| Assumption::ALL[rest.trailing_zeros() as usize])
    }
}

impl From<Assumption> for Assumptions {
    fn from(what: Assumption) -> Assumptions {
        Assumptions(1 << what as u32)
    }
}

impl BitOr for Assumptions {
    type Output = Assumptions;

    fn bitor(self, other: Assumptions) -> Assumptions {
        Assumptions(self.0 | other.0)
    }
}

impl BitOrAssign for Assumptions {
    fn bitor_assign(&mut self, other: Assumptions) {
        *self = *self | other;
    }
}

impl BitAnd for Assumptions {
    type Output = Assumptions;

    fn bitand(self, other: Assumptions) -> Assumptions {
        Assumptions(self.0 & other.0)
    }
}

impl Sub for Assumptions {
    type Output = Assumptions;

    fn sub(self, other: Assumptions) -> Assumptions {
        Assumptions(self.0 & !other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gate_records_what_it_allows_and_nothing_else() {
        let (allowed, refused) = (Assumption::LoopBound, Assumption::OtherThreads);
        let mut gate = Gate::new(allowed.into());
        assert!(!gate.assume(refused));
        assert!(!gate.assume_at(Assumptions::of(&[allowed, refused]), Place::default()));
        assert!(gate.uses.is_empty());
        assert!(gate.assume(allowed));
        assert_eq!(gate.uses.kinds().iter().collect::<Vec<_>>(), [allowed]);
    }

    #[test]
    fn the_manual_has_a_row_for_each_assumption() {
        let manual = include_str!("../../docs/semantics.md");
        for what in Assumptions::ALL.iter() {
            assert!(manual.contains(&format!("| `{}` |", what.name())), "{}", what.name());
        }
    }
}
