//! The integration tests. They run the real binary, and are modules of one crate because linking is slow.

#[path = "../oracle/mod.rs"]
pub mod oracle;

mod against_oracle;
mod cases;
mod support;
