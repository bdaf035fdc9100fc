//! Runs the stages from paths to verdicts, and keeps what they give as an [`Analysis`].

use super::args::Args;
use super::console::{Console, Meter};
use super::{Error, Status, warnings};
use crate::check::{self, Finding, Results};
use crate::coverage::{self, Calls, Coverage, Missed};
use crate::ir::Unit;
use crate::program::Linker;
use crate::report::{Summary, words};
use crate::sources::Sources;
use crate::spec::{self, Rule};
use crate::triage::{Spellings, Suppressions};
use crate::{dump, extract, project};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A finished check.
pub struct Analysis {
    /// The rules that were checked.
    pub rules: Vec<Rule>,
    /// The rules of the packs that `std/auto` did not choose.
    pub passed_over: Vec<Rule>,
    /// What was parsed.
    pub extraction: extract::Summary,
    /// Which of the calls that the rules name were checked.
    pub coverage: Coverage,
    /// The verdicts.
    pub results: Results,
    /// The totals, before any finding is set aside.
    pub summary: Summary,
    /// Where macros spell the calls that the verdicts stand at.
    spellings: Spellings,
    /// The files, for quoting.
    pub sources: Sources,
    /// How long each stage took.
    pub times: [(&'static str, Duration); 3],
}

impl Analysis {
    /// Parses, links and checks, and warns of what could not be checked.
    pub fn run(rules: Vec<Rule>, args: &Args, console: &Console) -> Result<Self, Error> {
        let sources = sources()?;
        let started = Instant::now();
        let mut linker = Linker::new(&rules);
        let extraction = extract(args, &rules, &sources, console, |unit| linker.add(unit))?;
        let parsed = Instant::now();

        let meter = Meter::checking();
        let mut program = linker.finish();
        let calls = Calls::new(&program, &extraction, &sources);
        let choice = coverage::choose(&rules, &calls, &extraction);
        let (rules, passed_over) = choice.divide(rules);
        meter.suspend(|| warnings::choice(&choice, &sources, console));
        let coverage = Coverage::new(&rules, &calls, &extraction, &sources);
        drop(calls);
        program.obey(&spec::declarations(&rules));
        let linked = Instant::now();
        let results = check::run(&program, &rules, &args.settings())
            .map_err(|unknown| spec::unknown_constant(&rules, &unknown.rule, &unknown.name))?;
        let times = [("parsing", parsed - started), ("linking", linked - parsed), ("checking", linked.elapsed())];
        drop(meter);
        warnings::unused_globals(&rules, &program, console);
        warnings::idle_rules(&rules, &results.rules, &coverage, console);

        let (unchecked_calls, switched_off_calls) =
            (Missed::calls_in(&coverage.unchecked), Missed::calls_in(&coverage.switched_off));
        let mut summary = Summary {
            files: extraction.files,
            files_with_errors: extraction.files_with_errors.len(),
            unresolved_calls: program.unresolved_calls,
            unknown_constructs: program.unknown_constructs,
            files_with_guesses: extraction.guessed_files.len(),
            named_calls: coverage.checked + unchecked_calls + switched_off_calls,
            checked_calls: coverage.checked,
            unchecked_calls,
            switched_off_calls,
            no_rule_applies: choice.is_empty,
            ..Summary::default()
        };
        for stats in &results.rules {
            summary.roots += stats.roots();
            summary.held += stats.held;
            summary.assumed += stats.assumed;
            summary.violated += stats.violated;
            summary.inconclusive += stats.inconclusive;
        }
        let spellings = Spellings::new(&program, &results);
        Ok(Self { spellings, rules, passed_over, extraction, coverage, results, summary, sources, times })
    }

    /// Whether the options select a rule, whether or not `std/auto` has chosen its pack.
    pub fn selects(&self, name: &str) -> bool {
        self.rules.iter().chain(&self.passed_over).any(|rule| rule.name == name)
    }

    /// The files that the user wrote, and any other that a finding stands in.
    pub fn user_files(&self) -> impl Iterator<Item = &Path> {
        let mut files: std::collections::BTreeSet<&PathBuf> = self.extraction.user_files.iter().collect();
        files.extend(self.results.findings.iter().map(|finding| &finding.location.file));
        files.into_iter().map(PathBuf::as_path)
    }

    /// Removes the items whose finding a comment allows, and warns of the comments that allow nothing.
    pub fn suppress<T>(&self, items: &mut Vec<T>, finding: fn(&T) -> &Finding, loaded: &[Rule], console: &Console) {
        let mut suppressions = Suppressions::scan(self.user_files());
        items.retain(|item| {
            let Finding { rule, location, text, other_places, .. } = finding(item);
            let calls = other_places.iter().map(|other| (&other.location, &other.text)).chain([(location, text)]);
            let places = calls.flat_map(|(place, text)| self.spellings.of(place, Some(text)).chain([place]));
            // Each comment on the fault is in use, so all are asked.
            let is_allowed = places.filter(|place| suppressions.allows(rule, place)).count() > 0;
            !(finding(item).is_known_from_before(|former| suppressions.allows(rule, &former.location)) || is_allowed)
        });
        // A comment on a root with no verdict may well be needed.
        for root in &self.results.inconclusive {
            for place in self.spellings.of(&root.location, None).chain([&root.location]) {
                suppressions.allows(&root.rule, place);
            }
        }
        warnings::suppressions(&suppressions, self, loaded, console);
    }
}

/// Fills the cache for a later run.
pub fn extract_only(rules: &[Rule], args: &Args, console: &Console) -> Result<Status, Error> {
    let extraction = extract(args, rules, &sources()?, console, drop)?;
    let files = words::count(extraction.parsed, "file");
    console.note(format_args!("parsed {files} into the cache, which had {} already", extraction.cached));
    Ok(Status::new(false, extraction.files_with_errors.is_empty()))
}

/// Prints a stage in place of a report.
pub fn dump(stage: dump::Stage, rules: Vec<Rule>, args: &Args, console: &Console) -> Result<Status, Error> {
    let (sources, mut linker) = (sources()?, Linker::new(&rules));
    let extraction = extract(args, &rules, &sources, console, |unit| linker.add(unit))?;
    let mut program = linker.finish();
    let choice = coverage::choose(&rules, &Calls::new(&program, &extraction, &sources), &extraction);
    let (rules, _) = choice.divide(rules);
    program.obey(&spec::declarations(&rules));
    if matches!(stage, dump::Stage::Est | dump::Stage::Bdd) {
        warnings::choice(&choice, &sources, console);
    }
    let text =
        dump::render(stage, &args.dump, &program, &rules, &args.settings(), &sources).map_err(|error| match error {
            dump::Error::Constant(unknown) => spec::unknown_constant(&rules, &unknown.rule, &unknown.name).into(),
            error => Error::Dump(error),
        })?;
    console.print(|out| out.write_all(text.as_bytes()))?;
    Ok(Status::new(false, extraction.files_with_errors.is_empty()))
}

fn sources() -> Result<Sources, Error> {
    super::working_directory().map(Sources::new)
}

fn extract(
    args: &Args,
    rules: &[Rule],
    sources: &Sources,
    console: &Console,
    sink: impl FnMut(Unit),
) -> Result<extract::Summary, Error> {
    let project = project::discover(&args.project)?;
    for database in &project.databases {
        console.detail(format_args!("taking compiler flags from {}", sources.name(database)));
    }
    project.notes.iter().for_each(|note| console.note(note));
    let meter = Meter::parsing(project.sources.len());
    let patterns = coverage::Patterns::new(rules.iter().flat_map(Rule::calls));
    let is_named = |name: &str| patterns.name_spelling(coverage::Spelling { name, is_member: false, is_c: true });
    let extraction = extract::run(&project, &args.extract, &is_named, |progress| meter.update(progress), sink)?;
    drop(meter);
    warnings::extraction(&extraction, sources, console);
    Ok(extraction)
}
