//! One line a finding, in the form that editors know from compilers.

use super::Report;
use super::unchecked::Cause;
use super::words::{self, Narrator};
use std::io::{self, Write};

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let sources = report.sources;
    for finding in report.findings.iter().map(|listed| listed.finding) {
        writeln!(out, "{}", Narrator { finding, sources }.line())?;
    }
    for root in report.inconclusive {
        let line = format!("{}: warning: inconclusive: {}", sources.place(&root.location), root.reason);
        writeln!(out, "{} [{}]", words::inert(&line), root.rule)?;
    }
    for cause in Cause::ALL {
        cause.functions(report).iter().try_for_each(|missed| writeln!(out, "{}", cause.line(missed, sources)))?;
    }
    for root in report.assumed.iter().filter(|_| report.shows_assumed) {
        let line = format!(
            "{}: note: assumed: {}",
            sources.place(&root.location),
            words::premises(&root.premises, sources).join("; ")
        );
        writeln!(out, "{} [{}]", words::inert(&line), root.rule)?;
    }
    Ok(())
}
