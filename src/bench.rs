//! What a benchmark needs to time the engine alone: a [`Workload`]. This is no stable interface.

pub use crate::extract::serve_if_worker;

use crate::program::{Linker, Program};
use crate::spec::{self, Rule};
use crate::{check, cli, extract, project};
use clap::Parser;
use std::error::Error;
use std::path::Path;

/// Rules with a linked program.
pub struct Workload {
    rules: Vec<Rule>,
    program: Program,
}

impl Workload {
    /// Parses and links one source file.
    pub fn load(spec: &Path, source: &Path) -> Result<Self, Box<dyn Error>> {
        let args = cli::Args::try_parse_from([Path::new("ctlcheck"), Path::new("--no-cache"), spec, source])?;
        let rules = spec::load(&args.specs())?;
        let mut linker = Linker::new(&rules);
        extract::run(&project::discover(&args.project)?, &args.extract, &|_| false, |_| {}, |unit| linker.add(unit))?;
        let mut program = linker.finish();
        program.obey(&spec::declarations(&rules));
        Ok(Self { program, rules })
    }

    /// Checks every root on one thread, counterexamples included, and counts the findings.
    pub fn check(&self) -> Result<usize, Box<dyn Error>> {
        Ok(check::run(&self.program, &self.rules, &check::Settings::default())?.findings.len())
    }
}
