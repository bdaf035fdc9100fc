//! The command: reads [`Args`], runs the stages in order, and turns the outcome into a [`Status`].

mod analysis;
mod args;
mod config;
mod console;
mod findings;
mod samples;
mod specs;
mod stats;
mod warnings;

pub use args::Args;

use crate::assume::Assumption;
use crate::spec::{self, Rule, SpecArg, SpecError};
use crate::triage::{Baseline, BaselineError};
use crate::{extract, project};
use analysis::Analysis;
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use config::Config;
use console::Console;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Runs `ctlcheck` with the arguments of this process.
pub fn main() -> ExitCode {
    if let Some(status) = extract::serve_if_worker() {
        return status;
    }
    let given = Args::command().get_matches();
    let mut args = Args::from_arg_matches(&given).unwrap_or_else(|error| error.exit());
    args.sort_positionals();
    console::start_log();
    let console = Console::new(args.report.color, args.report.verbose);
    let status = run(args, &given, &console).unwrap_or_else(|error| {
        console.error(&error);
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

/// The exit status.
#[derive(Clone, Copy)]
enum Status {
    Clean = 0,
    Findings = 1,
    Trouble = 2,
}

impl Status {
    /// Findings count first, but only a complete check is clean.
    fn new(has_findings: bool, is_complete: bool) -> Self {
        match (has_findings, is_complete) {
            (true, _) => Self::Findings,
            (false, true) => Self::Clean,
            (false, false) => Self::Trouble,
        }
    }
}

/// What ends a run before its report.
#[derive(Debug, thiserror::Error)]
enum Error {
    #[error(transparent)]
    Spec(#[from] SpecError),
    #[error(transparent)]
    Config(#[from] config::Error),
    #[error(transparent)]
    Project(#[from] project::Error),
    #[error(transparent)]
    Extract(#[from] extract::Error),
    #[error(transparent)]
    Baseline(#[from] BaselineError),
    #[error(transparent)]
    Dump(#[from] crate::dump::Error),
    #[error("{place}: {cause}")]
    Expectation { place: String, cause: crate::verify::ExpectationError },
    #[error("no <PATH> is given, and no {} names one; name the files or folders to check, such as `.`", config::NAME)]
    NoPaths,
    #[error("there is no file, folder or bundled pack `{0}`")]
    NoSuchArgument(PathBuf),
    #[error("cannot find the working directory: {0}")]
    WorkingDirectory(io::Error),
    #[error("cannot write to standard output: {0}")]
    Output(io::Error),
}

fn run(mut args: Args, given: &ArgMatches, console: &Console) -> Result<Status, Error> {
    let is_about_the_command = args.man || args.completions.is_some();
    let config = if is_about_the_command { None } else { Config::find(&args, &working_directory()?)? };
    if let Some(config) = &config {
        console.note(format_args!("using {}", config.file.display()));
        config.apply(&mut args, given);
    }
    let specs = specs::of(&mut args, config.as_ref(), console)?;
    let args = &args;
    if let Some(text) = manual(&specs.all, args)? {
        console.print(|out| out.write_all(&text))?;
        return Ok(Status::Clean);
    }
    if args.project.paths.is_empty() {
        if let Some(first) = args.spec.as_ref().filter(|first| !first.is_short_name() && !first.as_path().exists()) {
            return Err(Error::NoSuchArgument(first.as_path().to_owned()));
        }
        if std::env::args_os().len() > 1 {
            return Err(Error::NoPaths);
        }
        console.table(&Args::command().render_help().to_string().lines().map(str::to_owned).collect::<Vec<_>>());
        return Ok(Status::Trouble);
    }
    let loaded = spec::load(&specs.all)?;
    if !specs.found.is_empty() {
        let names: Vec<_> = specs.found.iter().map(|path| path.to_string_lossy()).collect();
        console.note(format_args!("checking the rules in {}", names.join(", ")));
    }
    let rules = selected(loaded.clone(), args)?;
    // A faulty baseline is better refused before the long work than after it.
    let baseline = args.report.baseline.as_deref().map(Baseline::read).transpose()?;
    if args.extract.extract_only {
        return analysis::extract_only(&rules, args, console);
    }
    if let Some(stage) = args.dump.dump {
        return analysis::dump(stage, rules, args, console);
    }

    let analysis = Analysis::run(rules, args, console)?;
    let status = if args.rules.verify {
        samples::verify(&analysis, &loaded, console)?
    } else {
        findings::report(&analysis, &loaded, baseline, &args.report, console)?
    };
    if args.report.stats {
        console.table(&stats::table(&analysis));
    }
    Ok(status)
}

/// The text that an option asks for in place of a check.
fn manual(given: &[SpecArg], args: &Args) -> Result<Option<Vec<u8>>, Error> {
    let rules = || selected(spec::load(&if given.is_empty() { spec::all_packs() } else { given.to_vec() })?, args);
    let mut text = Vec::new();
    if let Some(shell) = args.completions {
        clap_complete::generate(shell, &mut Args::command(), "ctlcheck", &mut text);
    } else if args.man {
        clap_mangen::Man::new(Args::command()).render(&mut text).map_err(Error::Output)?;
    } else if let Some(pattern) = &args.rules.explain {
        // A rule of the user's may have the name of an assumption, and then comes first.
        let assumptions: Vec<&str> = Assumption::ALL.iter().map(|what| what.name()).collect();
        text = match (spec::explain(&rules()?, pattern, &assumptions), Assumption::named(pattern)) {
            (Err(_), Some(assumption)) => crate::report::words::explain(assumption).into(),
            (of_rule, _) => of_rule?.into(),
        };
    } else if args.rules.list_rules {
        let packs = if given.is_empty() { format!("Packs:\n{}\nRules:\n", spec::list_packs()) } else { String::new() };
        text = (packs + &spec::list(&rules()?)).into();
    } else {
        return Ok(None);
    }
    Ok(Some(text))
}

fn selected(rules: Vec<Rule>, args: &Args) -> Result<Vec<Rule>, SpecError> {
    spec::select(rules, &args.rules.only, &args.rules.skip)
}

fn working_directory() -> Result<PathBuf, Error> {
    Path::new(".").canonicalize().map_err(Error::WorkingDirectory)
}
