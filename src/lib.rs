//! A CTL model checker for C and C++.

mod check;
mod extract;
mod frontend;
mod ir;
mod program;
mod project;
mod spec;
mod text;
