//! The integration tests. They run the real binary, and are modules of one crate because linking is slow.

#[path = "../oracle/mod.rs"]
pub mod oracle;
#[path = "../shapes/mod.rs"]
mod shapes;

mod against_execution;
mod against_oracle;
mod assumptions;
mod auto;
mod cases;
mod command_line;
mod config;
mod dump;
mod examples;
mod faults;
mod input;
mod lengthened;
mod made_up;
mod packs;
mod reports;
mod sample;
mod scale;
mod support;
mod terminal;
mod triage;
mod unchecked;
mod verify;
