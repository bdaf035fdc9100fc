//! Writes a [`Report`] in each [`Format`]. It knows the results of a check, and nothing of how they were reached.

mod html;
mod json;
mod marks;
mod sarif;
mod short;
mod text;
pub mod unchecked;
pub mod words;

use crate::check::{Assumed, Finding, Inconclusive, Location, RuleStats, StepKind};
use crate::coverage::Coverage;
use crate::extract::FileError;
use crate::sources::Sources;
use crate::spec::Rule;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::io::{self, Write};

/// The forms of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Each finding with its source and its explanation
    Text,
    /// One `file:line:column:` line a finding, for editors
    Short,
    /// One JSON object, for scripts
    Json,
    /// SARIF 2.1.0, for code scanning services
    Sarif,
    /// One self-contained page
    Html,
}

/// All that a run has to tell.
pub struct Report<'a> {
    /// The rules that were checked.
    pub rules: &'a [Rule],
    /// The verdicts of each rule.
    pub stats: &'a [RuleStats],
    /// The findings that are neither suppressed nor in the baseline.
    pub findings: Vec<Listed<'a>>,
    /// The roots with no verdict.
    pub inconclusive: &'a [Inconclusive],
    /// The roots that hold only under assumptions.
    pub assumed: &'a [Assumed],
    /// Whether the reports for people list those, and do not just count them.
    pub shows_assumed: bool,
    /// The files that did not parse.
    pub file_errors: &'a [FileError],
    /// The calls that were not checked.
    pub coverage: &'a Coverage,
    /// How much the text report says of them.
    pub detail: Detail,
    /// The totals.
    pub summary: Summary,
    /// The files to quote.
    pub sources: &'a Sources,
}

/// How much a text report says of the calls that the rules name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Nothing, if all code was read as it is written.
    Gaps,
    /// How many were checked, even if all were.
    Share,
    /// That, with no list cut short.
    All,
}

/// A finding in a report.
pub struct Listed<'a> {
    /// The finding.
    pub finding: &'a Finding,
    /// A name for it that stays the same when lines move.
    pub fingerprint: String,
}

/// The findings that break one rule at the same call, which people are shown once.
struct Group<'a> {
    /// The one that is shown.
    first: &'a Finding,
    /// Those of which only the place is.
    others: Vec<&'a Finding>,
}

/// The totals of a run.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Summary {
    /// The source files.
    pub files: usize,
    /// Those of them that did not parse.
    pub files_with_errors: usize,
    /// The roots of all rules.
    pub roots: usize,
    /// The roots that hold, proved or assumed.
    pub held: usize,
    /// Those of them that are assumed.
    pub assumed: usize,
    /// The roots that are violated, reported or not.
    pub violated: usize,
    /// The roots with no verdict.
    pub inconclusive: usize,
    /// The findings that a comment allows.
    pub suppressed: usize,
    /// The findings that the baseline knows.
    pub baselined: usize,
    /// The indirect calls with no known target.
    pub unresolved_calls: usize,
    /// The constructs that the front end did not understand.
    pub unknown_constructs: usize,
    /// The files that were read with made-up declarations, or in spite of an error or a missing header.
    pub files_with_guesses: usize,
    /// The calls that the rules name: the sum of the next three.
    pub named_calls: usize,
    /// Those that were checked.
    pub checked_calls: usize,
    /// Those in code that could not be read.
    pub unchecked_calls: usize,
    /// Those that the preprocessor skips.
    pub switched_off_calls: usize,
    /// Whether `std/auto` found no pack for the code, and no other rule applies either.
    pub no_rule_applies: bool,
}

impl Summary {
    /// Whether there was something to check, all of it was read, and every root has a verdict.
    pub fn is_complete(&self) -> bool {
        self.files_with_errors == 0 && self.unchecked_calls == 0 && self.inconclusive == 0 && !self.no_rule_applies
    }
}

impl<'a> Report<'a> {
    /// The findings in groups, in the order of the first of each.
    fn groups(&self) -> Vec<Group<'a>> {
        let mut groups = IndexMap::<(&str, Result<&Location, usize>), Group<'a>>::new();
        for (index, &Listed { finding, .. }) in self.findings.iter().enumerate() {
            let steps = finding.counterexamples.iter().take(1).flat_map(|way| &way.trace);
            let call = steps.filter(|step| step.kind == StepKind::Violation).map(|step| &step.location).next_back();
            let group = groups.entry((&finding.rule, call.filter(|_| finding.former_places.is_empty()).ok_or(index)));
            group
                .and_modify(|group| group.others.push(finding))
                .or_insert(Group { first: finding, others: Vec::new() });
        }
        groups.into_values().collect()
    }

    /// Writes the report. Only text has colours.
    pub fn write(&self, format: Format, color: bool, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Text => text::write(self, color, out),
            Format::Short => short::write(self, out),
            Format::Json => json::write(self, out),
            Format::Sarif => sarif::write(self, out),
            Format::Html => html::write(self, out),
        }
    }
}

/// Names the findings, and ranks those that depend on an unseen caller or are unconfirmed last.
///
/// This comes before any finding is set aside, so that suppressing one does not rename its twin.
pub fn list<'a>(findings: &'a [Finding], sources: &Sources) -> Vec<Listed<'a>> {
    let mut seen = FxHashMap::<u64, u32>::default();
    let name = |finding: &'a Finding| {
        let code: String = finding.text.split_whitespace().collect();
        let identity = [&*finding.rule, &sources.name(&finding.location.file), &finding.function, &code].join("\0");
        let hash = xxhash_rust::xxh3::xxh3_64(identity.as_bytes());
        let occurrence = seen.entry(hash).or_default();
        *occurrence += 1;
        Listed { finding, fingerprint: format!("{hash:016x}:{occurrence}") }
    };
    let mut listed: Vec<Listed> = findings.iter().map(name).collect();
    listed.sort_by_key(|listed| (listed.finding.unconfirmed, listed.finding.unseen_caller));
    listed
}

/// Why a file did not parse, with the place if there is one.
pub fn first_error(error: &FileError, sources: &Sources) -> String {
    match &error.position {
        Some(at) => format!("{}:{}:{}: {}", sources.name(&at.file), at.line, at.column, error.message),
        None => error.message.clone(),
    }
}

fn write_json(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
