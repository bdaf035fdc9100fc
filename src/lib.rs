//! A CTL model checker for C and C++.

mod check;
mod frontend;
mod ir;
mod program;
mod spec;
