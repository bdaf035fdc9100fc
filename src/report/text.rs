//! The report for a terminal: each finding in its source, its branch sets in words, and the calls that lead to it.

use super::marks::{self, Mark, Role};
use super::unchecked::{self, Cause};
use super::words::{self, Abridged, Narrator, inert};
use super::{Detail, Report};
use crate::check::{Counterexample, Location, Step, StepKind};
use crate::sources::{Source, Sources};
use crate::spec::Severity;
use annotate_snippets::renderer::Style;
use annotate_snippets::{Annotation, AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use std::io::{self, Write};
use std::path::Path;

/// Calls deeper than this are not indented any further.
const MOST_INDENTS: usize = 10;

/// A longer list of functions with code that is switched off would push the findings off the screen.
const MOST_SWITCHED_OFF: usize = 10;

pub(super) fn write(report: &Report, color: bool, out: &mut dyn Write) -> io::Result<()> {
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    let render = |group: Group| {
        // The renderer disarms all control characters of the source but these.
        renderer.render(&[group]).replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "\u{fffd}")
    };
    let (notes, findings): (Vec<_>, Vec<_>) = report.groups().into_iter().partition(|group| group.first.unconfirmed);
    for group in &findings {
        writeln!(out, "{}\n", render(finding(group, report.sources)))?;
    }
    for group in &notes {
        let line = Narrator { finding: group.first, sources: report.sources }.line();
        let others = words::other_places(group, report.sources).map(|others| format!("; {}", inert(&others)));
        writeln!(out, "{line}{}", others.unwrap_or_default())?;
    }
    if !notes.is_empty() {
        writeln!(out)?;
    }
    for root in report.assumed.iter().filter(|_| report.shows_assumed) {
        let title =
            Level::NOTE.with_name("assumed").primary_title("the rule holds only under assumptions").id(&root.rule);
        let mark = Mark { role: Role::Place, location: &root.location, code: "", label: "for this root".to_owned() };
        let premises = words::premises(&root.premises, report.sources).into_iter();
        let notes = premises.map(|premise| Level::NOTE.no_name().message(inert(&premise)));
        writeln!(out, "{}\n", render(title.elements(quotes(vec![mark], report.sources)).elements(notes)))?;
    }
    for root in report.inconclusive {
        let title = Level::WARNING.with_name("inconclusive").primary_title(inert(&root.reason)).id(&root.rule);
        let label = "this root has no verdict".to_owned();
        let mark = Mark { role: Role::Place, location: &root.location, code: "", label };
        writeln!(out, "{}\n", render(title.elements(quotes(vec![mark], report.sources))))?;
    }
    coverage(report, out)?;
    let style = if color { Style::new().bold() } else { Style::new() };
    writeln!(out, "{style}{}{style:#}", words::summary(report))
}

/// The calls that were not checked, their share, and the remedy.
fn coverage(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for cause in Cause::ALL {
        let functions = cause.functions(report);
        let is_cut = cause == Cause::SwitchedOff && report.detail != Detail::All;
        let listed = if is_cut { functions.len().min(MOST_SWITCHED_OFF) } else { functions.len() };
        functions[..listed].iter().try_for_each(|missed| writeln!(out, "{}", cause.line(missed, report.sources)))?;
        if listed < functions.len() {
            writeln!(
                out,
                "... and {} switched off; -v lists all",
                words::count(functions.len() - listed, "more place")
            )?;
        }
        if listed > 0 {
            writeln!(out)?;
        }
    }
    let totals = &report.summary;
    let is_as_written =
        totals.checked_calls == totals.named_calls && totals.files_with_errors + totals.files_with_guesses == 0;
    let share = unchecked::share(totals).filter(|_| report.detail != Detail::Gaps || !is_as_written);
    let advice = report.coverage.advice.as_ref().map(|advice| unchecked::advice(advice, report.sources));
    share.into_iter().chain(advice).try_for_each(|line| writeln!(out, "{}", inert(&line)))
}

fn finding<'a>(group: &super::Group<'a>, sources: &Sources) -> Group<'a> {
    let finding = group.first;
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let narrator = Narrator { finding, sources };
    let mut notes = Vec::new();
    for (index, way) in finding.counterexamples.iter().enumerate() {
        let lead = if index == 0 { "fails" } else { "or" };
        let clauses: Vec<String> = narrator.clauses(way).iter().map(|clause| inert(clause)).collect();
        let mut lines = vec![format!("{lead} {}", clauses.join(&format!("\n{:1$}", "", lead.len() + 2)))];
        if tells_more(way, &finding.counterexamples[..index]) {
            lines.extend(path(way, &narrator));
        }
        notes.push(Level::NOTE.no_name().message(lines.join("\n")));
    }
    notes.extend(finding.more_ways.map(|more| Level::NOTE.message(words::more_ways(more))));
    let remarks = narrator.caveats().into_iter().chain(words::other_places(group, sources));
    notes.extend(remarks.map(|remark| Level::NOTE.message(inert(&remark))));

    let title = level.primary_title(inert(&finding.message)).id(&finding.rule);
    title.elements(quotes(marks::of(finding, finding.counterexamples.first()), sources)).elements(notes)
}

/// Whether a path is worth its lines: it has calls that the quoted source does not show, and no earlier one has them.
fn tells_more(way: &Counterexample, earlier: &[Counterexample]) -> bool {
    fn calls(way: &Counterexample) -> impl Iterator<Item = &Location> {
        let is_call = |step: &&Step| matches!(step.kind, StepKind::Call | StepKind::Return | StepKind::Throw);
        way.trace.iter().filter(is_call).map(|step| &step.location)
    }
    calls(way).next().is_some() && !earlier.iter().any(|other| calls(other).eq(calls(way)))
}

/// A table of a counterexample's steps, indented by their depth of calls.
fn path(way: &Counterexample, narrator: &Narrator) -> Vec<String> {
    let steps = Abridged::steps(way);
    let width = steps.shown().map(|step| narrator.place(&step.location).chars().count()).max().unwrap_or(0);
    let row = |step: &Step| {
        let (place, kind) = (narrator.place(&step.location), words::step_kind(step.kind));
        let indent = "  ".repeat((step.depth as usize).min(MOST_INDENTS));
        inert(&format!("  {place:width$}  {kind:9}  {indent}{}: {}", step.function, words::code(&step.text)))
    };
    let gap = (steps.omitted > 0).then(|| format!("  ... {} more steps", steps.omitted));
    steps.head.iter().map(row).chain(gap).chain(steps.tail.iter().map(row)).collect()
}

/// The marked lines of each file.
fn quotes(marks: Vec<Mark>, sources: &Sources) -> Vec<Element<'static>> {
    let quote = |(file, marks): (&Path, Vec<Mark>)| {
        let name = inert(&sources.name(file));
        let Location { line, column, .. } = *marks[0].location;
        match sources.get(file).and_then(|source| snippet(&source, &marks)) {
            Some(snippet) => snippet.path(name).into(),
            None => Origin::path(name).line(line as usize).char_column(column as usize).into(),
        }
    };
    marks::by_file(marks).into_iter().map(quote).collect()
}

/// None if the file no longer has the marked places.
fn snippet(source: &Source, marks: &[Mark]) -> Option<Snippet<'static, Annotation<'static>>> {
    let lines = || marks.iter().map(|mark| mark.location.line);
    let (first, last) = (lines().min()?, lines().max()?);
    let excerpt = source.line_range(first)?.start..source.line_range(last)?.end;
    let mut snippet = Snippet::source(source.text()[excerpt.clone()].to_owned()).line_start(first as usize);
    for mark in marks {
        let kind = if mark.role == Role::Place { AnnotationKind::Primary } else { AnnotationKind::Context };
        let span = source.span(mark.location, mark.code)?;
        let annotation = kind.span(span.start - excerpt.start..span.end - excerpt.start);
        snippet = snippet.annotation(annotation.label(inert(&mark.label)));
    }
    Some(snippet)
}
