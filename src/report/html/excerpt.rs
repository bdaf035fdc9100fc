//! Quotes the marked lines of one file, with a few lines around each.

use super::{Escaped, Prose};
use crate::report::marks::{Mark, Role};
use crate::sources::{Source, Sources};
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

const CONTEXT_LINES: u32 = 3;

pub(super) fn write(file: &Path, marks: &[Mark], sources: &Sources, out: &mut dyn Write) -> io::Result<()> {
    let Some(source) = sources.get(file) else { return Ok(()) };
    let around = |mark: &Mark| mark.location.line.saturating_sub(CONTEXT_LINES)..=mark.location.line + CONTEXT_LINES;
    let (last, _) = source.position(source.text().len().saturating_sub(1));
    let lines: BTreeSet<u32> = marks.iter().flat_map(around).filter(|&line| line <= last).collect();

    writeln!(out, "<table class=\"source\">\n<caption>{}</caption>", Escaped(&sources.name(file)))?;
    let mut previous = None;
    for (line, range) in lines.into_iter().filter_map(|line| Some((line, source.line_range(line)?))) {
        if previous.replace(line).is_some_and(|previous| previous + 1 < line) {
            writeln!(out, "<tr><th>⋮<td>")?;
        }
        write!(out, "<tr><th>{line}<td>")?;
        let here: Vec<&Mark> = marks.iter().filter(|mark| mark.location.line == line).collect();
        write_line(&source, range, &here, out)?;
    }
    writeln!(out, "</table>")
}

fn write_line(source: &Source, line: Range<usize>, marks: &[&Mark], out: &mut dyn Write) -> io::Result<()> {
    let text = |range: Range<usize>| Escaped(&source.text()[range]);
    let mut spans: Vec<_> =
        marks.iter().filter_map(|mark| Some((source.span(mark.location, mark.code)?, mark.role))).collect();
    spans.sort_by_key(|(span, _)| span.start);
    let mut at = line.start;
    for (span, role) in spans {
        // Of marks that overlap, the first is drawn. All keep their labels.
        if span.start >= at {
            write!(out, "{}<mark class=\"{}\">{}</mark>", text(at..span.start), class(role), text(span.clone()))?;
            at = span.end;
        }
    }
    write!(out, "{}", text(at..line.end))?;
    for mark in marks.iter().filter(|mark| mark.role != Role::Place) {
        write!(out, " <span class=\"label {}\">{}</span>", class(mark.role), Prose(&mark.label))?;
    }
    writeln!(out, "</td>")
}

fn class(role: Role) -> &'static str {
    match role {
        Role::Place => "root",
        Role::Choice => "branch",
        Role::Failure => "violation",
    }
}
