//! Compares the calls that rules name with the calls that the code makes, whether or not that code could be read.
//!
//! [`Calls`] lists the code's calls. [`choose`] picks the packs of `std/auto` by them, and [`Coverage`] says which of
//! them were checked. No function's name is written here: the rules and their packs supply them all.

mod calls;
mod choice;
mod count;
mod directive;
mod lost;
mod patterns;
mod remedy;
mod signs;
#[cfg(test)]
mod tests;

pub use calls::Calls;
pub use choice::{Choice, choose};
pub use count::{Coverage, Missed};
pub use patterns::{Patterns, Spelling};
pub use remedy::{Advice, Remedy};
