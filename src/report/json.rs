//! The JSON report. These types are its schema: a field may be added, but never changed or removed.

use super::{Listed, Report, Summary, unchecked, words};
use crate::check;
use crate::coverage::Missed;
use crate::sources::Sources;
use crate::spec::Severity;
use indexmap::IndexMap;
use serde::Serialize;
use std::io::{self, Write};

const SCHEMA: u32 = 1;

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let sources = report.sources;
    let inconclusive = report.inconclusive.iter().map(|root| Inconclusive {
        rule: &root.rule,
        place: Place::new(&root.location, sources),
        reason: &root.reason,
    });
    let assumed = report.assumed.iter().map(|root| Assumed {
        rule: &root.rule,
        place: Place::new(&root.location, sources),
        assumptions: Premise::all(&root.premises, sources),
    });
    let errors = report.file_errors.iter().map(|error| FileError {
        file: sources.name(&error.file),
        at: error.position.as_ref().map(|at| Place { file: sources.name(&at.file), line: at.line, column: at.column }),
        count: error.errors,
        partly_checked: error.partly_checked,
        message: &error.message,
    });
    let rules = report.stats.iter().map(|stats| Rule {
        rule: &stats.rule,
        held: stats.held,
        assumed: stats.assumed,
        violated: stats.violated,
        inconclusive: stats.inconclusive,
    });
    let advice = report.coverage.advice.as_ref();
    let document = Document {
        schema: SCHEMA,
        findings: report.findings.iter().map(|listed| Finding::new(listed, sources)).collect(),
        inconclusive: inconclusive.collect(),
        assumed: assumed.collect(),
        errors: errors.collect(),
        unchecked: Unchecked::all(&report.coverage.unchecked, sources),
        switched_off: Unchecked::all(&report.coverage.switched_off, sources),
        remedy: advice.map(|advice| Remedy { calls: advice.calls, text: unchecked::advice(advice, sources) }),
        rules: rules.collect(),
        summary: report.summary,
    };
    super::write_json(&document, out)
}

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    findings: Vec<Finding<'a>>,
    inconclusive: Vec<Inconclusive<'a>>,
    assumed: Vec<Assumed<'a>>,
    errors: Vec<FileError<'a>>,
    unchecked: Vec<Unchecked<'a>>,
    switched_off: Vec<Unchecked<'a>>,
    remedy: Option<Remedy>,
    rules: Vec<Rule<'a>>,
    summary: Summary,
}

#[derive(Serialize)]
struct Place {
    file: String,
    line: u32,
    column: u32,
}

impl Place {
    fn new(location: &check::Location, sources: &Sources) -> Self {
        Self { file: sources.name(&location.file), line: location.line, column: location.column }
    }
}

#[derive(Serialize)]
struct Finding<'a> {
    rule: &'a str,
    severity: Severity,
    message: &'a str,
    #[serde(flatten)]
    place: Place,
    function: &'a str,
    text: &'a str,
    bindings: &'a IndexMap<String, String>,
    fingerprint: &'a str,
    unseen_caller: bool,
    unconfirmed: bool,
    despite: Vec<Premise>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    handlers: Vec<Handler<'a>>,
    counterexamples: Vec<Counterexample<'a>>,
    more_counterexamples: bool,
}

impl<'a> Finding<'a> {
    fn new(Listed { finding, fingerprint }: &'a Listed, sources: &Sources) -> Self {
        Self {
            rule: &finding.rule,
            severity: finding.severity,
            message: &finding.message,
            place: Place::new(&finding.location, sources),
            function: &finding.function,
            text: &finding.text,
            bindings: &finding.bindings,
            fingerprint,
            unseen_caller: finding.unseen_caller,
            unconfirmed: finding.unconfirmed,
            despite: Premise::all(&finding.despite, sources),
            handlers: finding.handlers.iter().map(|handler| Handler::new(handler, sources)).collect(),
            counterexamples: finding.counterexamples.iter().map(|way| Counterexample::new(way, sources)).collect(),
            more_counterexamples: finding.more_ways.is_some(),
        }
    }
}

#[derive(Serialize)]
struct Handler<'a> {
    function: &'a str,
    #[serde(flatten)]
    place: Place,
    context: &'a str,
    reason: String,
}

impl<'a> Handler<'a> {
    fn new(check::Handler { function, location, context, evidence }: &'a check::Handler, sources: &Sources) -> Self {
        let reason = words::evidence_in_words(evidence, |at| format!("{}:{}", sources.name(&at.file), at.line));
        Self { function, place: Place::new(location, sources), context, reason }
    }
}

#[derive(Serialize)]
struct Counterexample<'a> {
    branches: Vec<Branch<'a>>,
    trace: Vec<Step<'a>>,
}

impl<'a> Counterexample<'a> {
    fn new(way: &'a check::Counterexample, sources: &Sources) -> Self {
        let places = |locations: &[_]| locations.iter().map(|location| Place::new(location, sources)).collect();
        let branches = way.branches.iter().map(|branch| Branch {
            place: Place::new(&branch.location, sources),
            condition: &branch.condition,
            taken: words::taken(&branch.taken),
            label: branch.taken.label(),
            calls: places(&branch.calls),
            callers: places(&branch.callers),
            passes: &branch.passes,
            every_pass: branch.every_pass,
        });
        let trace = way.trace.iter().map(|step| Step {
            kind: words::step_kind(step.kind),
            place: Place::new(&step.location, sources),
            function: &step.function,
            text: &step.text,
            depth: step.depth,
        });
        Self { branches: branches.collect(), trace: trace.collect() }
    }
}

#[derive(Serialize)]
struct Branch<'a> {
    #[serde(flatten)]
    place: Place,
    condition: &'a str,
    taken: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<&'a str>,
    calls: Vec<Place>,
    callers: Vec<Place>,
    passes: &'a [u32],
    every_pass: bool,
}

#[derive(Serialize)]
struct Step<'a> {
    kind: &'static str,
    #[serde(flatten)]
    place: Place,
    function: &'a str,
    text: &'a str,
    depth: u32,
}

#[derive(Serialize)]
struct Inconclusive<'a> {
    rule: &'a str,
    #[serde(flatten)]
    place: Place,
    reason: &'a str,
}

#[derive(Serialize)]
struct Assumed<'a> {
    rule: &'a str,
    #[serde(flatten)]
    place: Place,
    assumptions: Vec<Premise>,
}

#[derive(Serialize)]
struct Premise {
    name: &'static str,
    #[serde(flatten)]
    place: Place,
}

impl Premise {
    fn all(premises: &[check::Premise], sources: &Sources) -> Vec<Self> {
        premises.iter().map(|own| Self { name: own.what.name(), place: Place::new(&own.location, sources) }).collect()
    }
}

#[derive(Serialize)]
struct FileError<'a> {
    file: String,
    count: usize,
    partly_checked: bool,
    at: Option<Place>,
    message: &'a str,
}

#[derive(Serialize)]
struct Unchecked<'a> {
    function: &'a str,
    file: String,
    line: u32,
    reason: &'a str,
    calls: Vec<Call<'a>>,
}

impl<'a> Unchecked<'a> {
    fn all(functions: &'a [Missed], sources: &Sources) -> Vec<Self> {
        let function = |Missed { function, location, reason, calls }: &'a Missed| {
            let calls = calls.iter().map(|(place, text)| Call { place: Place::new(place, sources), text }).collect();
            Self { function, file: sources.name(&location.file), line: location.line, reason, calls }
        };
        functions.iter().map(function).collect()
    }
}

#[derive(Serialize)]
struct Call<'a> {
    #[serde(flatten)]
    place: Place,
    text: &'a str,
}

#[derive(Serialize)]
struct Remedy {
    calls: usize,
    text: String,
}

#[derive(Serialize)]
struct Rule<'a> {
    rule: &'a str,
    held: usize,
    assumed: usize,
    violated: usize,
    inconclusive: usize,
}
