//! Runs the cases under `tests/faults` and compares each report with its marks; the README there has the format.

use crate::support::{Sandbox, entries, repo};
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};

#[test]
fn every_case_meets_its_marks() {
    let only = std::env::var("CASES").unwrap_or_default();
    let topics = entries(&repo("tests/faults")).into_iter().filter(|path| path.is_dir() && !path.ends_with("support"));
    let cases: Vec<PathBuf> =
        topics.flat_map(|topic| entries(&topic)).filter(|case| case.to_string_lossy().contains(&only)).collect();
    assert!(!cases.is_empty(), "no case's path contains {only:?}");

    let failure = |case: &PathBuf| {
        let complaints = Case::read(case).complaints();
        (!complaints.is_empty()).then(|| format!("== {}\n{}", case.display(), complaints.join("\n")))
    };
    let failures: Vec<String> = cases.par_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{} of {} cases failed\n\n{}", failures.len(), cases.len(), failures.join("\n"));
}

#[test]
fn a_wrong_mark_fails_its_case() {
    let complaints = |body: &str| {
        let source = format!("#include \"fw.h\"\nvoid f(os_mutex_t *m, int *flag) {{\n{body}\n}}\n");
        Case { arguments: "fw.ctl a.c".into(), files: [("a.c".into(), source.into())].into() }.complaints()
    };
    for mark in ["fault", "fault here", "fault or assumed", "fault or unchecked"] {
        assert_eq!(complaints(&format!("os_lock(m); os_unlock(m); // {mark}")), [format!("a.c:3 is not met: {mark}")]);
    }
    assert_eq!(complaints("os_lock(m); if (*flag) os_unlock(m);"), ["a.c:3 is a false alarm: never-released"]);
    let assumed = "extern int on; if (on) os_lock(m); hal_poll(); if (on) os_unlock(m);";
    assert_eq!(complaints(&format!("{assumed} // proved")), ["not proved"]);
    assert_eq!(complaints("int x = ;"), ["exit status 2"]);
}

struct Case {
    arguments: String,
    /// Its own files, by their relative paths.
    files: BTreeMap<PathBuf, Vec<u8>>,
}

impl Case {
    fn read(case: &Path) -> Self {
        let folder = if case.is_dir() { case } else { case.parent().expect("a topic") };
        let relative = |file: &Path| file.strip_prefix(folder).expect("a file of the case").to_owned();
        let files = files_under(case).iter().map(|file| (relative(file), read(file))).collect();
        let arguments = if case.is_dir() {
            String::from_utf8_lossy(&read(&case.join("args"))).into_owned()
        } else {
            let source = read(case);
            let first = String::from_utf8_lossy(&source).lines().next().unwrap_or_default().to_owned();
            first.strip_prefix("// run:").unwrap_or_else(|| panic!("{case:?} must start with `// run:`")).to_owned()
        };
        Self { arguments, files }
    }

    /// Each way in which the run differs from what the marks say.
    fn complaints(&self) -> Vec<String> {
        let arguments = shlex::split(&self.arguments).expect("arguments with balanced quotes");
        let options = ["--format", "json", "--no-cache"].map(String::from);
        let run = self.lay_out().run(options.into_iter().chain(arguments));
        let report: Report = match serde_json::from_str(&run.stdout) {
            Ok(report) => report,
            Err(error) => return vec![format!("no report ({error}): {}", run.stderr)],
        };

        let lines = self.lines();
        let marks: Vec<(&Place, Mark)> = lines.iter().filter_map(|(at, line)| Some((at, Mark::of(line)?))).collect();
        let unmet = marks.iter().filter(|(at, mark)| !mark.is_met(at, &report));
        let mut complaints: Vec<String> =
            unmet.map(|(at, mark)| format!("{at} is not met: {}", mark.words())).collect();
        for finding in &report.findings {
            if !marks.iter().any(|(at, mark)| mark.expects(at, finding)) {
                complaints.push(format!("{} is a false alarm: {}", finding.place, finding.rule));
            }
        }
        if lines.iter().any(|(_, line)| line.ends_with("// proved")) && !report.assumed.is_empty() {
            complaints.push("not proved".to_owned());
        }
        if marks.is_empty() && complaints.is_empty() && run.status != 0 {
            complaints.push(format!("exit status {}", run.status));
        }
        complaints
    }

    /// A sandbox with its files, and with those of `support` that it names.
    fn lay_out(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        let mut text = self.arguments.clone();
        for (path, contents) in &self.files {
            sandbox.write(&path.to_string_lossy(), contents);
            text += &String::from_utf8_lossy(contents);
        }
        for file in entries(&repo("tests/faults/support")) {
            let name = file_name(&file);
            if text.contains(&name) {
                sandbox.write(&name, read(&file));
            }
        }
        sandbox
    }

    fn lines(&self) -> Vec<(Place, String)> {
        let mut lines = Vec::new();
        for (path, contents) in &self.files {
            for (line, text) in (1..).zip(String::from_utf8_lossy(contents).lines()) {
                lines.push((Place { file: path.clone(), line }, text.trim_end().to_owned()));
            }
        }
        lines
    }
}

/// What a comment says of its line.
#[derive(Clone, Copy)]
enum Mark {
    Fault,
    FaultHere,
    FaultOrAssumed,
    FaultOrUnchecked,
    MayBeReported,
}

impl Mark {
    fn of(line: &str) -> Option<Self> {
        let (_, comment) = line.rsplit_once("// ")?;
        let all = [Self::Fault, Self::FaultHere, Self::FaultOrAssumed, Self::FaultOrUnchecked, Self::MayBeReported];
        all.into_iter().find(|mark| mark.words() == comment)
    }

    fn words(self) -> &'static str {
        match self {
            Self::Fault => "fault",
            Self::FaultHere => "fault here",
            Self::FaultOrAssumed => "fault or assumed",
            Self::FaultOrUnchecked => "fault or unchecked",
            Self::MayBeReported => "may be reported",
        }
    }

    /// Whether this mark, on the line `at`, accounts for the finding.
    fn expects(self, at: &Place, finding: &Finding) -> bool {
        match self {
            Self::FaultHere => finding.place == *at,
            _ => finding.runs_through(at),
        }
    }

    fn is_met(self, at: &Place, report: &Report) -> bool {
        let found: Vec<&Finding> = report.findings.iter().filter(|finding| self.expects(at, finding)).collect();
        match self {
            Self::Fault => found.iter().any(|finding| finding.severity != Severity::Note),
            Self::FaultHere => matches!(found[..], [finding] if finding.severity != Severity::Note),
            Self::FaultOrAssumed => {
                !found.is_empty() || report.inconclusive.contains(at) || report.assumed.contains(at)
            }
            Self::FaultOrUnchecked => !found.is_empty() || report.unchecked.iter().any(|own| own.calls.contains(at)),
            Self::MayBeReported => found.len() <= 1,
        }
    }
}

/// The parts of a JSON report that the marks speak of.
#[derive(Deserialize)]
struct Report {
    findings: Vec<Finding>,
    inconclusive: Vec<Place>,
    assumed: Vec<Place>,
    #[serde(default)]
    unchecked: Vec<Unchecked>,
}

#[derive(Deserialize)]
struct Finding {
    rule: String,
    severity: Severity,
    #[serde(flatten)]
    place: Place,
    counterexamples: Vec<Counterexample>,
}

impl Finding {
    fn runs_through(&self, at: &Place) -> bool {
        self.place == *at || self.counterexamples.iter().any(|way| way.trace.contains(at) || way.branches.contains(at))
    }
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Severity {
    Note,
    Warning,
    Error,
}

#[derive(Deserialize)]
struct Counterexample {
    trace: Vec<Place>,
    branches: Vec<Place>,
}

#[derive(Deserialize)]
struct Unchecked {
    calls: Vec<Place>,
}

/// A line of a file, whose path is relative to the case's folder.
#[derive(Deserialize, PartialEq)]
struct Place {
    file: PathBuf,
    line: u32,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file.display(), self.line)
    }
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() { entries(path).iter().flat_map(|entry| files_under(entry)).collect() } else { vec![path.into()] }
}

fn file_name(path: &Path) -> String {
    path.file_name().expect("a file").to_string_lossy().into_owned()
}

fn read(path: &Path) -> Vec<u8> {
    fs::read(path).unwrap_or_else(|error| panic!("cannot read {path:?}: {error}"))
}
