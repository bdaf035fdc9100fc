//! Turns `.ctl` text into resolved [`Rule`]s. Only this module uses nom.

mod rule;

pub use rule::*;
