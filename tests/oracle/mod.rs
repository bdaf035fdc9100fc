//! An oracle for the engine, for tests and benchmarks only. It shares no code with the product.
//!
//! It works on a [`model::Program`] of its own, which [`print`] turns into C for ctlcheck. [`nests`] enumerates the
//! NESTs of a root one by one, [`formula`] evaluates CTL on each, and [`judge`] says what the verdict and the branch
//! sets must then be. [`generate`] makes programs and rules from a seed.

pub mod formula;
pub mod generate;
pub mod judge;
pub mod model;
pub mod nests;
pub mod print;
