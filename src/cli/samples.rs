//! The end of a run with `--verify`: lists where the findings differ from what the sample files expect.

use super::analysis::Analysis;
use super::console::Console;
use super::{Error, Status};
use crate::check::Finding;
use crate::report::unchecked::Cause;
use crate::report::words::{self, inert};
use crate::spec::Rule;
use crate::verify::{self, ExpectationError};

/// Prints the differences. `loaded` includes the rules that are switched off, whose expectations are passed over.
pub fn verify(analysis: &Analysis, loaded: &[Rule], console: &Console) -> Result<Status, Error> {
    let Analysis { coverage, results, sources, summary, .. } = analysis;
    let refuse = |location: &_, cause| Error::Expectation { place: sources.place(location), cause };
    let has = |rules: &[Rule], name: &str| rules.iter().any(|rule| rule.name == name);

    let mut expectations = verify::read(analysis.user_files()).map_err(|(location, cause)| refuse(&location, cause))?;
    if let Some(unknown) = expectations.iter().find(|expected| !has(loaded, &expected.rule)) {
        return Err(refuse(&unknown.location, ExpectationError::UnknownRule(unknown.rule.clone())));
    }
    expectations.retain(|expected| analysis.selects(&expected.rule));
    let mut findings: Vec<&Finding> = results.findings.iter().collect();
    analysis.suppress(&mut findings, |finding| finding, loaded, console);

    let mismatches = verify::compare(&expectations, &findings);
    let mut lines: Vec<String> = mismatches.iter().flat_map(|mismatch| mismatch.describe(sources)).collect();
    for root in &results.inconclusive {
        lines.push(format!("{}: `{}` is inconclusive: {}", sources.place(&root.location), root.rule, root.reason));
    }
    lines.extend(coverage.unchecked.iter().map(|missed| Cause::Unread.line(missed, sources)));
    let verdict = match mismatches.len() {
        0 if summary.is_complete() => "Verified".to_owned(),
        0 => "Not verified, as the check is incomplete".to_owned(),
        differences => words::count(differences, "difference"),
    };
    let (expected, found) = (words::count(expectations.len(), "finding"), findings.len());
    lines.push(format!("{verdict}: {expected} expected, {found} found at {}.", words::count(summary.roots, "root")));
    console.print(|out| lines.iter().try_for_each(|line| writeln!(out, "{}", inert(line))))?;
    Ok(Status::new(!mismatches.is_empty(), summary.is_complete()))
}
