//! One line a finding, in the form that editors know from compilers.

use super::Report;
use super::words::{self, Narrator};
use std::io::{self, Write};

pub(super) fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let sources = report.sources;
    for finding in report.findings.iter().map(|listed| listed.finding) {
        let (place, severity) = (sources.place(&finding.location), finding.severity.name());
        let mut line = format!("{place}: {severity}: {}", finding.message);
        if let Some(way) = finding.counterexamples.first().filter(|way| !way.branches.is_empty()) {
            line += &format!(", {}", Narrator { finding, sources }.sentence(way));
        }
        if finding.unseen_caller {
            line += " (no caller in sight)";
        }
        if finding.unconfirmed {
            line += " (unconfirmed)";
        }
        writeln!(out, "{} [{}]", words::inert(&line), finding.rule)?;
    }
    for root in report.inconclusive {
        let line = format!("{}: warning: inconclusive: {}", sources.place(&root.location), root.reason);
        writeln!(out, "{} [{}]", words::inert(&line), root.rule)?;
    }
    Ok(())
}
