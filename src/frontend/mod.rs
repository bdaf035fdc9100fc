//! Turns one source file into [`crate::ir`]. Only this module sees libclang.

pub mod lower;
