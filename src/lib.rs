//! A CTL model checker for C and C++.
//!
//! This crate is the `ctlcheck` command, and has no other interface. `docs/architecture.md` maps its modules.

#[doc(hidden)]
pub mod bench;
mod check;
mod cli;
mod extract;
mod frontend;
mod ir;
mod program;
mod project;
mod report;
mod sources;
mod spec;
mod text;
mod triage;
mod verify;

pub use cli::main;
