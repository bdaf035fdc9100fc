//! The integration tests. They run the real binary, and are modules of one crate because linking is slow.

mod cases;
mod support;
