//! Copies test programs with idle loops at the start of each function. That changes no verdict, but makes every
//! function a large one, which is summarised and walked coarsely.

use crate::support::{Sandbox, repo};
use std::fs;
use std::path::Path;

const LOOPS: &str = " { volatile int idle = 0; for (int a = idle; a--;) for (int b = idle; b--;) \
                     for (int c = idle; c--;) for (int d = idle; d--;) idle = 1; } ";

/// A sandbox with a lengthened copy of a folder of the repository, under the same path.
pub fn copy_of(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    copy(&sandbox, folder);
    sandbox
}

/// Whether a run of `--verify` has lost a finding, or failed for another reason than a further one.
pub fn has_miss(report: &str) -> bool {
    report.contains("missing `") || !report.contains("findings expected") && !report.contains("finding expected")
}

fn copy(sandbox: &Sandbox, path: &str) {
    if repo(path).is_dir() {
        for entry in fs::read_dir(repo(path)).expect("a readable folder") {
            copy(sandbox, &format!("{path}/{}", entry.expect("an entry").file_name().display()));
        }
        return;
    }
    let text = fs::read_to_string(repo(path)).expect("a readable file");
    let is_source = Path::new(path).extension().is_some_and(|extension| extension == "c" || extension == "cpp");
    sandbox.write(path, if is_source { text.lines().map(lengthened).collect() } else { text });
}

/// The line with the loops in it, if it starts a function at file scope.
fn lengthened(line: &str) -> String {
    let is_signature = |head: &str| {
        head.starts_with(|first: char| first.is_ascii_alphabetic())
            && !head.contains(['=', ';', '{'])
            && !head.contains("constexpr")
    };
    match line.split_once(") {").filter(|(head, _)| is_signature(head)) {
        Some((head, rest)) => format!("{head}) {{{LOOPS}{rest}\n"),
        None => format!("{line}\n"),
    }
}
