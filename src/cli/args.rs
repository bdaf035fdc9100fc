//! The command line, as [`Args`]. The help, the man page and the shell completions are all made from it.

use crate::assume::{Assumption, Assumptions};
use crate::report::Format;
use crate::spec::{Severity, SpecArg};
use crate::{check, dump, extract, project};
use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, ColorChoice, Parser, ValueEnum, ValueHint, value_parser};
use std::path::PathBuf;

const USAGE: &str = "\
ctlcheck [OPTIONS] PATH... [-- COMPILER_FLAGS]
       ctlcheck [OPTIONS] SPEC PATH... [-- COMPILER_FLAGS]
       ctlcheck [OPTIONS]";

const AFTER_HELP: &str = "\
Examples:
  ctlcheck .                                check a tree with the packs that fit it, and its own .ctl files
  ctlcheck                                  run the check that the project keeps in ctlcheck.toml
  ctlcheck std/posix src/                   check a folder with a bundled pack
  ctlcheck locks.ctl src/ -- -Iinclude      check your own rules, with compiler flags
  ctlcheck std/freertos . -p build          take the flags from build/compile_commands.json
  ctlcheck --list-rules                     list the bundled packs and their rules

Exit status:
  0  every root holds, proved or assumed
  1  there are findings
  2  an error, code that could not be read, an inconclusive root, or no pack or spec that applies";

/// Checks the order of calls in C and C++ against rules in temporal logic, across functions and files
#[derive(Debug, Parser)]
#[command(name = "ctlcheck", version, override_usage = USAGE, after_help = AFTER_HELP, max_term_width = 120)]
#[command(group = ArgGroup::new("no_check").args(["list_rules", "explain", "completions", "man"]))]
pub struct Args {
    /// A .ctl file, or a bundled pack such as std/posix [default: std/auto, and the .ctl files under the paths]
    #[arg(value_name = "SPEC", value_hint = ValueHint::FilePath)]
    pub spec: Option<SpecArg>,

    #[command(flatten)]
    pub project: project::Options,

    #[command(flatten)]
    pub config: ConfigOptions,

    #[command(flatten)]
    pub rules: RuleOptions,

    #[command(flatten)]
    pub report: ReportOptions,

    #[command(flatten)]
    pub analysis: AnalysisOptions,

    #[command(flatten)]
    pub extract: extract::Options,

    #[command(flatten)]
    pub dump: dump::Options,

    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL", help_heading = "Installation")]
    pub completions: Option<clap_complete::Shell>,

    /// Print the man page
    #[arg(long, help_heading = "Installation")]
    pub man: bool,
}

impl Args {
    /// The specs that are named, in the order given.
    pub fn specs(&self) -> Vec<SpecArg> {
        self.spec.iter().chain(&self.rules.more_specs).cloned().collect()
    }

    /// Moves the first argument to the paths, if it is a folder or a source file.
    pub fn sort_positionals(&mut self) {
        let is_code = |first: &mut SpecArg| {
            (first.as_path().is_dir() || project::Kind::of(first.as_path()).is_some()) && !first.is_short_name()
        };
        if let Some(first) = self.spec.take_if(is_code) {
            self.project.paths.insert(0, first.as_path().to_owned());
        }
    }

    /// Whether the run ends in a report of findings.
    pub fn makes_a_report(&self) -> bool {
        !self.rules.verify && !self.extract.extract_only && self.dump.dump.is_none()
    }

    /// How far the check goes.
    pub fn settings(&self) -> check::Settings {
        let AnalysisOptions { strict, unroll, exceptions, budget, exact_steps, max_counterexamples } = self.analysis;
        let allowed = match exceptions {
            _ if strict => Assumptions::NONE,
            Exceptions::All => Assumptions::ALL - Assumption::NoThrow.into(),
            Exceptions::Try => Assumptions::ALL,
        };
        check::Settings { unroll, allowed, budget, exact_steps, max_counterexamples, jobs: self.extract.jobs() }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Project")]
pub struct ConfigOptions {
    /// Take specs, paths and options from this file [default: the nearest ctlcheck.toml above the paths]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config: Option<PathBuf>,

    /// Do not look for a ctlcheck.toml
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Rules")]
pub struct RuleOptions {
    /// Check the rules of this spec too; may be repeated
    #[arg(long = "spec", value_name = "SPEC", value_hint = ValueHint::FilePath)]
    more_specs: Vec<SpecArg>,

    /// Check only these rules; * stands for any characters
    #[arg(long, visible_alias = "rule", value_name = "RULES", value_delimiter = ',')]
    pub only: Vec<String>,

    /// Switch these rules off; * stands for any characters
    #[arg(long, visible_alias = "disable", value_name = "RULES", value_delimiter = ',')]
    pub skip: Vec<String>,

    /// List the rules of SPEC, or else of every bundled pack
    #[arg(long)]
    pub list_rules: bool,

    /// Say what a rule of SPEC, or else of a bundled pack, finds and how to mend it; or what an assumption means
    #[arg(long, value_name = "NAME")]
    pub explain: Option<String>,

    /// Test the rules: compare the findings with the `expect:` comments in the sources
    #[arg(long, conflicts_with_all = ["no_check", "format", "baseline", "write_baseline", "fail_on", "extract_only"])]
    pub verify: bool,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Report")]
pub struct ReportOptions {
    /// The form of the report on standard output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,

    /// Exit with 1 only for findings of at least this severity
    #[arg(long, value_name = "SEVERITY", value_enum, default_value_t = FailOn::Note)]
    pub fail_on: FailOn,

    /// Report only the findings that this baseline does not list
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,

    /// Accept all current findings, by writing them to this baseline
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "extract_only"])]
    pub write_baseline: Option<PathBuf>,

    /// List the roots that hold only under assumptions, each with what it rests on
    #[arg(long)]
    pub show_assumed: bool,

    /// When to use colours; auto means on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value_t = ColorChoice::Auto)]
    pub color: ColorChoice,

    /// Print each rule's roots, NESTs and time on standard error
    #[arg(long)]
    pub stats: bool,

    /// Say more: why each pack was chosen, every file with errors, every missing header, dropped flags, the cache's use
    #[arg(short, long)]
    pub verbose: bool,
}

/// The least severity that fails a run.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum FailOn {
    Note,
    Warning,
    Error,
    Never,
}

impl FailOn {
    /// Whether a finding of this severity fails the run.
    pub fn includes(self, severity: Severity) -> bool {
        match self {
            Self::Note => true,
            Self::Warning => severity >= Severity::Warning,
            Self::Error => severity == Severity::Error,
            Self::Never => false,
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Analysis")]
pub struct AnalysisOptions {
    /// Allow no assumptions, so that status 0 means that every root is proved
    #[arg(long)]
    pub strict: bool,

    /// The passes of a loop, and levels of a recursion, that are followed exactly beyond the root's own
    #[arg(long, value_name = "N", default_value_t = check::Settings::default().unroll)]
    #[arg(value_parser = value_parser!(u32).range(2..=1000))]
    pub unroll: u32,

    /// Where a C++ call with no body may throw
    #[arg(long, value_name = "WHERE", value_enum, default_value_t = Exceptions::Try)]
    pub exceptions: Exceptions,

    /// The steps that one root may take before it is inconclusive
    #[arg(long, value_name = "STEPS", default_value_t = check::Settings::default().budget)]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    pub budget: u64,

    /// The steps that a root is followed with all its values, before coarser walks are tried
    #[arg(long, value_name = "STEPS", default_value_t = check::Settings::default().exact_steps)]
    pub exact_steps: u64,

    /// The most ways to fail that a finding lists
    #[arg(long, value_name = "N", default_value_t = check::Settings::default().max_counterexamples)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    max_counterexamples: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Exceptions {
    /// Inside a `try`
    Try,
    /// Everywhere
    All,
}
