//! The sentences that all formats share. A [`Narrator`] puts one finding into words.

use super::{Group, Report};
use crate::assume::Assumption;
use crate::check::{
    Branch, Counterexample, Evidence, Finding, Handler, Location, MoreWays, Premise, Step, StepKind, Taken,
};
use crate::sources::Sources;

/// What is said of a finding that fails only for want of a caller.
const UNSEEN_CALLER: &str = "this depends on a caller that is not in the checked code, and may be by design";

/// What is said of a finding that no exact walk has seen, or that guesses the target of a dispatch.
const UNCONFIRMED: &str = "this is unconfirmed: the path depends on values that could not be followed";

/// The most choices of a branch set, and steps of a path, that a reader is shown.
const MOST_CHOICES: usize = 8;
const MOST_STEPS: usize = 24;

/// The most other places of a group that are spelled out.
const MOST_PLACES: usize = 12;

/// The most handlers of a finding that are spelled out.
const MOST_HANDLERS: usize = 3;

/// The most characters of source text in a sentence.
const MOST_CODE: usize = 100;

/// Describes the counterexamples of one finding.
pub struct Narrator<'a> {
    /// The finding.
    pub finding: &'a Finding,
    /// The names of its files.
    pub sources: &'a Sources,
}

impl Narrator<'_> {
    /// `file:line`. The finding's own file needs no folder.
    pub fn place(&self, location: &Location) -> String {
        match location.file.file_name().filter(|_| location.file == self.finding.location.file) {
            Some(name) => format!("{}:{}", name.to_string_lossy(), location.line),
            None => format!("{}:{}", self.sources.name(&location.file), location.line),
        }
    }

    /// The branch set, as clauses that read as one sentence: "when `a` at x.c:3 is true", "and `b` at x.c:4 is 2".
    pub fn clauses(&self, way: &Counterexample) -> Vec<String> {
        let choices = Abridged::choices(way);
        let mut clauses: Vec<String> = choices.head.iter().map(|branch| self.choice(branch, way)).collect();
        clauses.extend((choices.omitted > 0).then(|| format!("{} more choices fall likewise", choices.omitted)));
        clauses.extend(choices.tail.iter().map(|branch| self.choice(branch, way)));
        if clauses.is_empty() {
            return vec!["whichever way the branches go".to_owned()];
        }
        let joints = std::iter::once("when").chain(std::iter::repeat("and"));
        joints.zip(clauses).map(|(joint, clause)| format!("{joint} {clause}")).collect()
    }

    /// The branch set on one line.
    pub fn sentence(&self, way: &Counterexample) -> String {
        self.clauses(way).join(" ")
    }

    /// Why its handlers run in their context, the reasons to doubt the finding, and those for which its path is open.
    pub fn caveats(&self) -> Vec<String> {
        let finding = self.finding;
        let doubts = [finding.unseen_caller.then_some(UNSEEN_CALLER), finding.unconfirmed.then_some(UNCONFIRMED)];
        let reasons = finding.despite.iter().map(|Premise { what, location }| {
            let reason = match what {
                Assumption::OtherThreads => "another thread or an interrupt can change what is tested, during the call",
                Assumption::CheckedCallers => {
                    "code outside the run can pass what no checked caller does, to the function"
                }
                _ => "code that is not followed can change what is tested, in the call",
            };
            format!("{reason} at {}, so `{}` is not assumed", self.place(location), what.name())
        });
        let halt = (finding.before_same_halt > 0).then(|| {
            let others = count(finding.before_same_halt, "more finding");
            format!("the path only halts after the call that breaks the rule, so this stands for {others} on the way to that halt")
        });
        self.handlers().chain(doubts.into_iter().flatten().map(str::to_owned)).chain(reasons).chain(halt).collect()
    }

    /// Why the handlers that lead to the finding run in their context.
    fn handlers(&self) -> impl Iterator<Item = String> {
        let all = &self.finding.handlers;
        let sentence = |Handler { function, context, evidence, .. }: &Handler| {
            format!(
                "`{function}` runs in the context `{context}`, because {}",
                evidence_in_words(evidence, |at| self.place(at))
            )
        };
        let more = (all.len() > MOST_HANDLERS)
            .then(|| format!("the call is also reached from {}", count(all.len() - MOST_HANDLERS, "more handler")));
        all.iter().take(MOST_HANDLERS).map(sentence).chain(more)
    }

    /// The finding in one line, as a compiler would give it.
    pub fn line(&self) -> String {
        let Narrator { finding, sources } = self;
        let mut line =
            format!("{}: {}: {}", sources.place(&finding.location), finding.severity.name(), finding.message);
        if let Some(way) = finding.counterexamples.first().filter(|way| !way.branches.is_empty()) {
            line += &format!(", {}", self.sentence(way));
        }
        if let Some(root) = finding
            .counterexamples
            .first()
            .and_then(|way| way.trace.first())
            .filter(|root| !finding.former_places.is_empty() && root.function != finding.function)
        {
            line += &format!(" (reached from `{}`)", root.function);
        }
        if finding.unseen_caller {
            line += " (no caller in sight)";
        }
        if finding.unconfirmed {
            line += " (unconfirmed)";
        }
        format!("{} [{}]", inert(&line), finding.rule)
    }

    fn choice(&self, branch: &Branch, way: &Counterexample) -> String {
        let place = self.place(&branch.location);
        let mut words = format!("`{}` at {place} {}", code(&branch.condition), outcome(branch, way));
        let other_run = |other: &Branch| other.location == branch.location && other.calls != branch.calls;
        if !branch.calls.is_empty() && way.branches.iter().any(other_run) {
            let calls: Vec<String> = branch.calls.iter().map(|call| self.place(call)).collect();
            words += &format!(" (called through {})", calls.join(", "));
        }
        words
    }
}

/// A list with its middle left out if it is too long to read.
pub struct Abridged<'a, T> {
    /// The first items.
    pub head: &'a [T],
    /// How many are left out.
    pub omitted: usize,
    /// The last items.
    pub tail: &'a [T],
}

impl<'a> Abridged<'a, Branch> {
    /// The choices of a branch set that are shown.
    pub fn choices(way: &'a Counterexample) -> Self {
        Self::new(&way.branches, MOST_CHOICES)
    }
}

impl<'a> Abridged<'a, Step> {
    /// The steps of a path that are shown.
    pub fn steps(way: &'a Counterexample) -> Self {
        Self::new(&way.trace, MOST_STEPS)
    }
}

impl<'a, T> Abridged<'a, T> {
    /// The items that are shown.
    pub fn shown(&self) -> impl Iterator<Item = &'a T> + use<'a, T> {
        self.head.iter().chain(self.tail)
    }

    fn new(items: &'a [T], most: usize) -> Self {
        if items.len() <= most {
            return Self { head: items, omitted: 0, tail: &[] };
        }
        let kept = (most - 1) / 2;
        Self { head: &items[..kept], omitted: items.len() - 2 * kept, tail: &items[items.len() - kept..] }
    }
}

/// What a choice's condition does: "is true", "throws", "is 3 in pass 2".
pub fn outcome(branch: &Branch, way: &Counterexample) -> String {
    let arm = match &branch.taken {
        Taken::Throws(true) => "throws".to_owned(),
        Taken::Throws(false) => "does not throw".to_owned(),
        Taken::Bool(value) => format!("is {value}"),
        Taken::Case(_, Some(name)) => format!("is {name}"),
        Taken::Case(value, None) => format!("is {value}"),
        Taken::Default => "matches no case".to_owned(),
        Taken::Target(function) => format!("calls `{function}`"),
        Taken::Hidden(path) => format!("runs {path}"),
    };
    let repeated =
        || way.branches.iter().any(|other| other.location == branch.location && other.passes != branch.passes);
    if branch.every_pass {
        format!("{arm} in every pass")
    } else if !branch.passes.is_empty() && (branch.passes.iter().any(|&pass| pass > 1) || repeated()) {
        let passes: Vec<String> = branch.passes.iter().map(u32::to_string).collect();
        format!("{arm} in pass {}", passes.join("."))
    } else {
        arm
    }
}

/// Why a function runs in a context, as a clause.
pub fn evidence_in_words(evidence: &Evidence<Location>, place: impl Fn(&Location) -> String) -> String {
    match evidence {
        Evidence::Argument(call, at) => format!("`{call}` at {} registers it", place(at)),
        Evidence::Field(field) => format!("it is stored in the field `{field}`"),
        Evidence::Section(section, at) => format!("the table at {} in the section `{section}` holds it", place(at)),
        Evidence::Attribute(name) => format!("it has the attribute `{name}`"),
        Evidence::Name => "it has the name of such a callback".to_owned(),
        Evidence::LikelyName => "its name suggests it, and nothing in another context calls it".to_owned(),
    }
}

/// An arm as the JSON report and `expect:` comments spell it.
pub fn taken(taken: &Taken) -> String {
    match taken {
        Taken::Bool(value) | Taken::Throws(value) => value.to_string(),
        Taken::Case(value, _) => format!("case {value}"),
        Taken::Default => "default".to_owned(),
        Taken::Target(words) | Taken::Hidden(words) => words.clone(),
    }
}

/// The name of a kind of step.
pub fn step_kind(kind: StepKind) -> &'static str {
    match kind {
        StepKind::Root => "root",
        StepKind::Call => "call",
        StepKind::Branch => "branch",
        StepKind::Return => "return",
        StepKind::Throw => "throw",
        StepKind::Violation => "violation",
        StepKind::End => "end",
    }
}

/// Where the other findings of a group stand.
pub(super) fn other_places(Group { first, others }: &Group<'_>, sources: &Sources) -> Option<String> {
    let narrator = Narrator { finding: first, sources };
    let place = |other: &&Finding| format!("{} in `{}`", narrator.place(&other.location), other.function);
    let mut places: Vec<String> = others.iter().take(MOST_PLACES).map(place).collect();
    places.extend((others.len() > MOST_PLACES).then(|| format!("and {} more", others.len() - MOST_PLACES)));
    (!others.is_empty()).then(|| format!("the same call also breaks the rule for {}", places.join(", ")))
}

/// What a root rests on, a line for each assumption.
pub fn premises(premises: &[Premise], sources: &Sources) -> Vec<String> {
    let line = |same: &[Premise]| {
        let mut places: Vec<String> =
            same.iter().map(|own| format!("{}:{}", sources.name(&own.location.file), own.location.line)).collect();
        places.dedup();
        format!("`{}` at {}: {}", same[0].what.name(), places.join(", "), same[0].what.claim())
    };
    premises.chunk_by(|a, b| a.what == b.what).map(line).collect()
}

/// What `--explain` says of an assumption.
pub fn explain(what: Assumption) -> String {
    let claim = format!("A root that is listed with it holds only if {}.", what.claim());
    let strict = "`--show-assumed` lists those roots, and `--strict` allows no assumption.";
    let paragraphs = [claim.as_str(), what.advice(), strict].map(wrapped);
    format!("{} (an assumption)\n\n{}\n", what.name(), paragraphs.join("\n\n"))
}

/// A paragraph in lines that fit a terminal.
fn wrapped(paragraph: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split_whitespace() {
        match lines.last_mut().filter(|line| line.len() + word.len() < MOST_CODE) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}

/// The totals of a report in one line. It calls the code clean only if all of it was checked.
pub fn summary(report: &Report) -> String {
    let totals = &report.summary;
    let verdict = match report.findings.len() {
        0 if totals.no_rule_applies => "Not checked, as no pack or spec applies".to_owned(),
        0 if !totals.is_complete() => "Incomplete check, with 0 findings so far".to_owned(),
        0 if totals.roots == 0 => "Nothing to check".to_owned(),
        0 if totals.baselined > 0 => "No new findings".to_owned(),
        0 => "No findings".to_owned(),
        findings => count(findings, "finding"),
    };
    let mut line = format!("{verdict}: {} in {}", count(totals.roots, "root"), count(totals.files, "file"));
    let evidence = match totals.assumed {
        0 => String::new(),
        assumed => format!(" ({} proved, {assumed} assumed)", totals.held - assumed),
    };
    let parts = [
        (totals.held, format!("{} held{evidence}", totals.held)),
        (totals.violated, format!("{} violated", totals.violated)),
        (totals.inconclusive, format!("{} inconclusive", totals.inconclusive)),
    ];
    let remarks = [
        (totals.files_with_errors, format!("{} did not parse", count(totals.files_with_errors, "file"))),
        (totals.unchecked_calls, format!("{} unchecked", count(totals.unchecked_calls, "call"))),
        (totals.suppressed, format!("{} suppressed", totals.suppressed)),
        (totals.baselined, format!("{} in the baseline", totals.baselined)),
        (totals.unresolved_calls, count(totals.unresolved_calls, "unresolved call")),
        (totals.unknown_constructs, count(totals.unknown_constructs, "unknown construct")),
    ];
    for (joint, items) in [(", ", &parts[..]), ("; ", &remarks[..])] {
        line.extend(items.iter().filter(|(number, _)| *number > 0).flat_map(|(_, words)| [joint, words]));
    }
    line + "."
}

/// "1 file", "2 files".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Source text on one line of bounded length.
pub fn code(text: &str) -> String {
    clip(&text.split_whitespace().collect::<Vec<_>>().join(" "), MOST_CODE)
}

/// At most `most` characters of `text`.
pub fn clip(text: &str, most: usize) -> String {
    if text.chars().count() <= most { text.to_owned() } else { text.chars().take(most - 1).chain(['…']).collect() }
}

/// Replaces what a terminal would obey rather than show, line endings included.
pub fn inert(text: &str) -> String {
    text.chars().map(|c| if c == '\t' { ' ' } else { crate::text::visible(c) }).collect()
}

/// What is said of a finding with more counterexamples than are listed.
pub fn more_ways(more: MoreWays) -> &'static str {
    match more {
        MoreWays::OutOfSight => "there may be more ways to fail, in callers or callees that are not shown",
        MoreWays::BeyondLimit => "there are more ways to fail; --max-counterexamples lists more of them",
    }
}
