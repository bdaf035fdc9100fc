//! Prints one [`Stage`] of a run, as text or as Graphviz DOT, to show why a rule does what it does.

mod calls;
mod choices;
mod code;
mod diagram;
mod dot;
mod root;
mod tree;

use crate::check::{self, Settings, UnknownConstant};
use crate::est::{Entry, Exhausted};
use crate::ir::{Place, Terminator};
use crate::program::{FunctionId, Program};
use crate::report::words::inert;
use crate::sources::Sources;
use crate::spec::Rule;
use std::path::PathBuf;

/// What to print, and how.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Debugging a rule")]
#[group(id = "dump_options")]
pub struct Options {
    /// Print a stage of the analysis in place of a report
    #[arg(long, value_name = "STAGE", value_enum)]
    #[arg(conflicts_with_all = ["format", "verify", "extract_only", "write_baseline"])]
    pub dump: Option<Stage>,

    /// Print it as Graphviz DOT
    #[arg(long, requires = "dump")]
    dot: bool,

    /// Print only the function or root with this name, or at FILE:LINE [default: all functions; the first root]
    #[arg(long, value_name = "WHERE", requires = "dump")]
    at: Option<Focus>,
}

/// The stages that can be printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Stage {
    /// Each function's blocks and instructions
    Ir,
    /// The call graph, with each call's place, object and conditions
    #[value(alias = "call-graph", alias = "callgraph")]
    Calls,
    /// The execution sequence tree of one root
    Est,
    /// The BDD of the NESTs in which one root fails
    Bdd,
}

/// Why nothing is printed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// `--at` selects no function.
    #[error("no function with a body is at `{0}`")]
    NoFunction(String),
    /// There is no root.
    #[error("the rules have no root")]
    NoRoot,
    /// `--at` selects no root.
    #[error("the rules have no root at `{0}`")]
    NoRootAt(String),
    /// The tree is too large.
    #[error("the tree of this root cannot be printed: {0}")]
    TooLarge(#[from] Exhausted),
    /// A rule cannot be checked.
    #[error(transparent)]
    Constant(#[from] UnknownConstant),
}

/// The part of the program that is asked for.
#[derive(Clone, Debug)]
struct Focus {
    text: String,
    line: Option<(PathBuf, u32)>,
}

/// A program, and how its places are spelled.
#[derive(Clone, Copy)]
struct Subject<'a> {
    program: &'a Program,
    sources: &'a Sources,
}

/// The text of a stage.
pub fn render(
    stage: Stage,
    options: &Options,
    program: &Program,
    rules: &[Rule],
    settings: &Settings,
    sources: &Sources,
) -> Result<String, Error> {
    let subject = Subject { program, sources };
    let focus = options.at.as_ref();
    let functions = || {
        let wanted = |&id: &FunctionId| match focus {
            Some(focus) => focus.selects_function(program, id),
            None => !program.file(program.function(id).place).system,
        };
        let mut all: Vec<FunctionId> = program.function_ids().filter(wanted).collect();
        all.sort_by_key(|&id| check::location(program, program.function(id).place));
        focus.filter(|_| all.is_empty()).map_or(Ok(all), |focus| Err(Error::NoFunction(focus.text.clone())))
    };
    let lines = match stage {
        Stage::Ir => code::lines(subject, &functions()?, options.dot),
        Stage::Calls => calls::lines(subject, &functions()?, options.dot),
        Stage::Est | Stage::Bdd => root::lines(subject, rules, settings, focus, stage, options.dot)?,
    };
    Ok(lines.iter().map(|line| inert(line) + "\n").collect())
}

impl std::str::FromStr for Focus {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Focus, Self::Err> {
        let line = text.rsplit_once(':').and_then(|(file, line)| Some((PathBuf::from(file), line.parse().ok()?)));
        Ok(Focus { text: text.to_owned(), line: line.map(|(file, line)| (file.canonicalize().unwrap_or(file), line)) })
    }
}

impl Focus {
    /// A line selects a function from its name to its last call or `return`.
    fn selects_function(&self, program: &Program, id: FunctionId) -> bool {
        let function = program.function(id);
        let Some((_, line)) = self.line else { return self.selects(program, id, function.place) };
        let returns = function.blocks.iter().filter_map(|block| match block.end {
            Terminator::Return { place, .. } => Some(place),
            _ => None,
        });
        let mut places = program.calls(id).map(|(_, call)| call.place).chain(returns).chain([function.place]);
        function.place.line <= line
            && places.any(|place| line <= place.line)
            && self.selects(program, id, Place { line, ..function.place })
    }

    fn selects(&self, program: &Program, function: FunctionId, place: Place) -> bool {
        match &self.line {
            Some((file, line)) => place.line == *line && program.file(place).path.ends_with(file),
            None => program
                .function_name(function)
                .strip_suffix(&self.text)
                .is_some_and(|rest| rest.is_empty() || rest.ends_with("::")),
        }
    }
}

impl Subject<'_> {
    /// The place of an entry, with the pass of each loop around it.
    fn context(self, entry: &Entry) -> String {
        let passes: Vec<String> = entry.passes.iter().map(u32::to_string).collect();
        format!("{}{}{}", self.place(entry.place), if passes.is_empty() { "" } else { ", pass " }, passes.join("."))
    }

    /// `file:line:column`.
    fn place(self, place: Place) -> String {
        self.sources.place(&check::location(self.program, place))
    }
}
