//! Sets aside the findings that the user has already judged, by [`Suppressions`] in the source or by a [`Baseline`].

mod baseline;
mod spellings;
mod suppress;

pub use baseline::{Baseline, BaselineError};
pub use spellings::Spellings;
pub use suppress::Suppressions;
