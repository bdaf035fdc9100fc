//! The usual end of a run: sets aside the findings that are suppressed or known, and reports the rest.

use super::analysis::Analysis;
use super::args::ReportOptions;
use super::console::Console;
use super::{Error, Status};
use crate::check::Finding;
use crate::report::{self, Detail, Report, words};
use crate::spec::Rule;
use crate::triage::Baseline;

/// Prints the report. `loaded` includes the rules that are switched off.
pub fn report(
    analysis: &Analysis,
    loaded: &[Rule],
    baseline: Option<Baseline>,
    options: &ReportOptions,
    console: &Console,
) -> Result<Status, Error> {
    let Analysis { rules, extraction, coverage, results, sources, .. } = analysis;
    let mut summary = analysis.summary;
    let mut findings = report::list(&results.findings, sources);
    analysis.suppress(&mut findings, |listed| listed.finding, loaded, console);
    let unsuppressed: Vec<&Finding> = findings.iter().map(|listed| listed.finding).collect();

    if let Some(path) = &options.write_baseline {
        Baseline::write(path, &unsuppressed)?;
        console.note(format_args!("wrote {} to {}", words::count(unsuppressed.len(), "finding"), path.display()));
        findings.clear();
    } else if let Some(mut baseline) = baseline {
        let mut known = baseline.claim(&unsuppressed).into_iter();
        findings.retain(|_| known.next() == Some(false));
        let is_off = |name: &str| loaded.iter().any(|rule| rule.name == name) && !analysis.selects(name);
        if let gone @ 1.. = baseline.unclaimed(is_off) {
            let gone = words::count(gone, "finding");
            console.note(format_args!("{gone} of the baseline did not occur; --write-baseline brings it up to date"));
        }
    }
    summary.suppressed = results.findings.len() - unsuppressed.len();
    summary.baselined = unsuppressed.len() - findings.len();

    let fails = findings.iter().any(|listed| options.fail_on.includes(listed.finding.severity));
    let (stats, inconclusive, file_errors) = (&results.rules, &results.inconclusive, &extraction.files_with_errors);
    let (assumed, shows_assumed) = (&results.assumed, options.show_assumed);
    let is_automatic = rules.iter().any(|rule| rule.candidate().is_some());
    let detail = match (options.verbose, is_automatic) {
        (true, _) => Detail::All,
        (false, true) => Detail::Share,
        (false, false) => Detail::Gaps,
    };
    let report = Report {
        rules,
        stats,
        findings,
        inconclusive,
        assumed,
        shows_assumed,
        file_errors,
        coverage,
        detail,
        summary,
        sources,
    };
    console.print(|out| report.write(options.format, console.color, out))?;
    Ok(Status::new(fails, summary.is_complete()))
}
