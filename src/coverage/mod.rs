//! Compares the calls that rules name with the calls that the code makes, whether or not that code could be read.
//!
//! [`Calls`] lists the code's calls, and [`choose`] picks the packs of `std/auto` by them. No function's name is
//! written here: the rules and their packs supply them all.

mod calls;
mod choice;
mod lost;
mod patterns;
mod signs;

pub use calls::Calls;
pub use choice::{Choice, choose};
