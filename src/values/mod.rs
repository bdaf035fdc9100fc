//! What is known of the program's values, in each NEST.
//!
//! A [`Term`] names one value. A [`Guarded`] thing is a few alternatives, each with the NESTs in which it applies, and
//! a [`Value`] is a guarded term. A [`Space`] turns a test of a term into a set of NESTs, such that related tests
//! agree. A [`Memory`] maps addresses to values. Nothing here knows a rule.

mod guarded;
mod id;
mod kind;
mod memory;
mod merge;
mod names;
mod range;
mod space;
mod term;
mod text;
mod value;

pub use guarded::Guarded;
pub use id::Id;
pub use kind::{Doubt, Kind, Object};
pub use memory::{Cell, Filled, Memory};
pub use merge::{Limits, Merger};
pub use names::{Loan, Names};
pub use range::Range;
pub use space::{Space, Test};
pub use term::Term;
pub use text::Head;
pub use value::Value;
