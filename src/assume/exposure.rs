//! The [`Exposure`] of a cell: what may have written it out of the walk's sight since it was last assigned.
//!
//! Memory only notes these [`Hazard`]s. Whether one is real for a variable, and whether it is assumed away, is decided
//! when the cell is read, so a hazard to a cell that nothing reads again costs no assumption.

use crate::ir::Place;

/// A way in which a cell may have been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hazard {
    /// Code with no body has run, or another thread has had its turn.
    Pause,
    /// That was at a take, where a thread waits for others to finish.
    Take,
    /// Code with no body was handed a pointer, which may lead to the cell.
    Reach,
    /// It was handed the cell's object, or one that points to it.
    Loan,
    /// A call with many targets has run, and their writes were not followed.
    Dispatch,
    /// The walk has written through another name, which may be one of this cell.
    Alias,
}

/// Some hazards, and the call that is most to blame for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Exposure {
    hazards: u8,
    /// The call.
    pub place: Place,
}

impl Exposure {
    /// One hazard.
    pub fn of(hazard: Hazard, place: Place) -> Exposure {
        Exposure { hazards: 1 << hazard as u8, place }
    }

    /// Whether it has `hazard`.
    pub fn has(self, hazard: Hazard) -> bool {
        self.hazards >> hazard as u8 & 1 == 1
    }

    /// Whether it has none.
    pub fn is_none(self) -> bool {
        self.hazards == 0
    }

    /// The hazards of both.
    pub fn and(self, other: Exposure) -> Exposure {
        let weight = |own: Exposure| [Hazard::Loan, Hazard::Reach, Hazard::Pause].map(|hazard| own.has(hazard));
        let place = if self.is_none() || weight(other) > weight(self) { other.place } else { self.place };
        Exposure { hazards: self.hazards | other.hazards, place }
    }

    /// The same hazards, blamed on another call.
    pub fn at(self, place: Place) -> Exposure {
        if self.is_none() { self } else { Exposure { place, ..self } }
    }
}
