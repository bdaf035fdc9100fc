//! Finds a project's `ctlcheck.toml`, and fills in from it what the command line leaves open.
//!
//! The file comes with a checkout, so it is trusted no more than the code is: no key runs a program or writes a file.

mod entry;
mod read;

pub use read::Error;

use super::args::{Args, Exceptions, FailOn};
use crate::project::{self, KeptFlags};
use crate::spec::SpecArg;
use clap::ArgMatches;
use clap::parser::ValueSource;
use std::path::{Path, PathBuf};

/// The file's name.
pub const NAME: &str = "ctlcheck.toml";

/// What the file says. Its paths lead from the working directory.
#[derive(Debug, Default)]
pub struct Config {
    /// The file itself.
    pub file: PathBuf,
    /// The specs. With none, they are `std/auto` and those under the paths.
    pub specs: Option<Vec<SpecArg>>,
    /// The files and folders of the program. The default is the file's own folder.
    pub paths: Vec<PathBuf>,
    flags: KeptFlags,
    exclude: Vec<String>,
    build_dir: Option<PathBuf>,
    no_database: bool,
    configuration: Vec<String>,
    no_build_files: bool,
    unlisted: bool,
    no_ignore: bool,
    only: Vec<String>,
    skip: Vec<String>,
    baseline: Option<PathBuf>,
    fail_on: Option<FailOn>,
    strict: bool,
    unroll: Option<u32>,
    exceptions: Option<Exceptions>,
    budget: Option<u64>,
    exact_steps: Option<u64>,
    parse_timeout: Option<u32>,
}

impl Config {
    /// The file that `--config` names, or else the nearest above the first path or the working directory.
    pub fn find(args: &Args, current: &Path) -> Result<Option<Self>, Error> {
        let first = args.project.paths.first().map(|path| path.canonicalize().unwrap_or_else(|_| current.to_owned()));
        let start = first.as_deref().unwrap_or(current);
        // A submodule is a repository of its own, but belongs to the project that it is checked from.
        let around = || project::file_above(current, NAME).filter(|file| start.starts_with(file.with_file_name("")));
        let file = match &args.config.config {
            _ if args.config.no_config => None,
            Some(named) => Some(named.clone()),
            None => project::file_above(start, NAME).or_else(around),
        };
        file.map(|file| read::config(&file, current)).transpose()
    }

    /// Gives `args` the file's settings, except those that `given` has. Lists that an option adds to are joined.
    pub fn apply(&self, args: &mut Args, given: &ArgMatches) {
        let project = &mut args.project;
        if project.paths.is_empty() {
            project.paths.clone_from(&self.paths);
        }
        project.kept_flags = self.flags.clone();
        project.exclude.splice(..0, self.exclude.iter().cloned());
        if project.build_dir.is_none() && !project.no_database {
            (project.build_dir, project.no_database) = (self.build_dir.clone(), self.no_database);
        }
        if project.configuration.is_empty() && !project.no_build_files {
            (project.configuration, project.no_build_files) = (self.configuration.clone(), self.no_build_files);
        }
        project.unlisted |= self.unlisted;
        project.no_ignore |= self.no_ignore;

        // Another spec need not have the rules that the file names.
        if args.spec.is_none() && args.rules.only.is_empty() {
            args.rules.only.clone_from(&self.only);
            args.rules.skip.extend(self.skip.iter().cloned());
        }
        if args.report.baseline.is_none() && args.report.write_baseline.is_none() && args.makes_a_report() {
            args.report.baseline.clone_from(&self.baseline);
        }
        args.analysis.strict |= self.strict;
        fill(&mut args.report.fail_on, self.fail_on, given.value_source("fail_on"));
        fill(&mut args.analysis.unroll, self.unroll, given.value_source("unroll"));
        fill(&mut args.analysis.exceptions, self.exceptions, given.value_source("exceptions"));
        fill(&mut args.analysis.budget, self.budget, given.value_source("budget"));
        fill(&mut args.analysis.exact_steps, self.exact_steps, given.value_source("exact_steps"));
        fill(&mut args.extract.parse_timeout, self.parse_timeout, given.value_source("parse_timeout"));
    }
}

/// Replaces an option's default.
fn fill<T>(option: &mut T, kept: Option<T>, source: Option<ValueSource>) {
    if let Some(value) = kept.filter(|_| source != Some(ValueSource::CommandLine)) {
        *option = value;
    }
}
