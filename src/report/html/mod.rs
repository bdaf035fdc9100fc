//! The report as one HTML page that loads nothing and runs no script. All text goes through [`Escaped`].

mod excerpt;
mod picture;

use super::unchecked::{self, Cause};
use super::words::{self, Narrator};
use super::{Group, Report, marks};
use crate::check::Finding;
use crate::sources::Sources;
use crate::spec::Rule;
use indexmap::IndexMap;
use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<title>ctlcheck report</title>\n<style>\n",
    include_str!("style.css"),
    "</style>\n</head>\n<body>\n<h1>ctlcheck report</h1>",
);

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{HEAD}\n<p class=\"summary\">{}</p>", Escaped(&words::summary(report)))?;
    let advice = report.coverage.advice.as_ref().map(|advice| unchecked::advice(advice, report.sources));
    for line in unchecked::share(&report.summary).into_iter().chain(advice) {
        writeln!(out, "<p>{}</p>", Prose(&line))?;
    }
    overview(report, out)?;
    gaps(report, out)?;
    let groups = report.groups();
    for rule in report.rules {
        section(rule, &groups, report.sources, out)?;
    }
    assumed(report, out)?;
    writeln!(out, "</body>\n</html>")
}

/// Text that stays text, in an element or in a quoted attribute.
struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        words::inert(&self.0.replace('\t', "    ")).chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ => f.write_char(c),
        })
    }
}

/// A sentence whose `quoted` parts are set as code.
struct Prose<'a>(&'a str);

impl Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.split('`').enumerate().try_for_each(|(index, part)| match index % 2 {
            0 => write!(f, "{}", Escaped(part)),
            _ => write!(f, "<code>{}</code>", Escaped(part)),
        })
    }
}

fn findings_of<'a>(rule: &'a str, report: &'a Report) -> impl Iterator<Item = &'a Finding> {
    report.findings.iter().map(|listed| listed.finding).filter(move |finding| finding.rule == rule)
}

/// The table of the rules that have roots.
fn overview(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "<table class=\"overview\">")?;
    writeln!(out, "<tr><th>Rule<th>Findings<th>Roots held<th>Of those, assumed<th>Violated<th>Inconclusive")?;
    for stats in report.stats.iter().filter(|stats| stats.roots() > 0) {
        let (name, findings) = (Escaped(&stats.rule), findings_of(&stats.rule, report).count());
        let name = if findings > 0 { format!("<a href=\"#rule-{name}\">{name}</a>") } else { name.to_string() };
        writeln!(
            out,
            "<tr><td>{name}<td>{findings}<td>{}<td>{}<td>{}<td>{}",
            stats.held, stats.assumed, stats.violated, stats.inconclusive
        )?;
    }
    writeln!(out, "</table>")
}

/// What was not checked.
fn gaps(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let totals = &report.summary;
    if totals.files_with_errors + totals.inconclusive + totals.unchecked_calls + totals.switched_off_calls == 0 {
        return Ok(());
    }
    writeln!(out, "<section class=\"gaps\">\n<h2>Not fully checked</h2>\n<ul>")?;
    for error in report.file_errors {
        let (file, cause) = (report.sources.name(&error.file), super::first_error(error, report.sources));
        writeln!(out, "<li><code>{}</code> did not parse: {}", Escaped(&file), Escaped(&cause))?;
    }
    for root in report.inconclusive {
        let (place, rule) = (report.sources.place(&root.location), Escaped(&root.rule));
        writeln!(out, "<li><code>{}</code> is inconclusive for {rule}: {}", Escaped(&place), Escaped(&root.reason))?;
    }
    for cause in Cause::ALL {
        for missed in cause.functions(report) {
            let place = report.sources.place(&missed.location);
            writeln!(out, "<li><code>{}</code> {}", Escaped(&place), Prose(&cause.sentence(missed)))?;
        }
    }
    writeln!(out, "</ul>\n</section>")
}

/// The roots that hold only under assumptions, if they are asked for.
fn assumed(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if !report.shows_assumed || report.assumed.is_empty() {
        return Ok(());
    }
    writeln!(out, "<section>\n<h2>Assumed</h2>\n<ul>")?;
    for root in report.assumed {
        let (place, premises) = (report.sources.place(&root.location), words::premises(&root.premises, report.sources));
        writeln!(
            out,
            "<li><code>{}</code>, for {}: {}",
            Escaped(&place),
            Escaped(&root.rule),
            Prose(&premises.join("; "))
        )?;
    }
    writeln!(out, "</ul>\n</section>")
}

/// The findings of one rule, by file.
fn section(rule: &Rule, groups: &[Group], sources: &Sources, out: &mut dyn Write) -> io::Result<()> {
    let mut by_file = IndexMap::<&Path, Vec<&Group>>::new();
    for group in groups.iter().filter(|group| group.first.rule == rule.name) {
        by_file.entry(&group.first.location.file).or_default().push(group);
    }
    if by_file.is_empty() {
        return Ok(());
    }
    let (name, severity) = (Escaped(&rule.name), rule.severity.name());
    writeln!(out, "<section id=\"rule-{name}\" class=\"{severity}\">")?;
    writeln!(out, "<h2>{name} <span class=\"severity\">{severity}</span></h2>")?;
    for paragraph in rule.help.split_terminator("\n\n") {
        writeln!(out, "<p class=\"help\">{}</p>", Prose(&paragraph.replace('\n', " ")))?;
    }
    for (file, groups) in by_file {
        writeln!(out, "<h3>{}</h3>", Escaped(&sources.name(file)))?;
        groups.into_iter().try_for_each(|group| article(group, sources, out))?;
    }
    writeln!(out, "</section>")
}

fn article(group: &Group, sources: &Sources, out: &mut dyn Write) -> io::Result<()> {
    let finding = group.first;
    let narrator = Narrator { finding, sources };
    writeln!(out, "<article>\n<h4>{}</h4>", Escaped(&finding.message))?;
    let place = sources.place(&finding.location);
    writeln!(out, "<p class=\"where\">{} in <code>{}</code></p>", Escaped(&place), Escaped(&finding.function))?;
    for remark in narrator.caveats().into_iter().chain(words::other_places(group, sources)) {
        writeln!(out, "<p class=\"remark\">Note: {}.</p>", Prose(&remark))?;
    }
    for (index, way) in finding.counterexamples.iter().enumerate() {
        let lead = if index == 0 { "Fails" } else { "Or" };
        let open = if index == 0 && !finding.unconfirmed { " open" } else { "" };
        writeln!(out, "<details{open}>\n<summary>{lead} {}</summary>", Prose(&narrator.sentence(way)))?;
        writeln!(out, "<div class=\"way\">\n<div class=\"excerpts\">")?;
        for (file, marks) in marks::by_file(marks::of(finding, Some(way))) {
            excerpt::write(file, &marks, sources, out)?;
        }
        writeln!(out, "</div>")?;
        picture::write(way, &narrator, out)?;
        writeln!(out, "</div>\n</details>")?;
    }
    if let Some(more) = finding.more_ways {
        writeln!(out, "<p class=\"remark\">Note: {}.</p>", words::more_ways(more))?;
    }
    writeln!(out, "</article>")
}
