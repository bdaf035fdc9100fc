//! A CTL model checker for C and C++.
//!
//! This crate is the `ctlcheck` command, and has no other interface but `bench`, which serves its own benchmarks.
//! `docs/architecture.md` maps its modules.

mod assume;
mod bdd;
#[doc(hidden)]
pub mod bench;
mod check;
mod cli;
mod coverage;
mod ctl;
mod dump;
mod est;
mod extract;
mod frontend;
mod ir;
mod plan;
mod program;
mod project;
mod report;
mod sources;
mod spec;
mod stack;
mod text;
mod triage;
mod values;
mod verify;

pub use cli::main;
