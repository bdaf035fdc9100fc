//! Runs every program under `tests/cases` through `--verify`; `tests/cases/README.md` has the format.

use crate::lengthened;
use crate::support::{Sandbox, entries, repo};
use rayon::prelude::*;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

#[test]
fn every_program_has_the_findings_that_it_expects() {
    let programs = programs(&repo("tests/cases"));
    let failures: Vec<String> = programs.par_iter().filter_map(|program| failure(program)).collect();
    assert!(failures.is_empty(), "{} of {} programs failed\n\n{}", failures.len(), programs.len(), failures.join("\n"));
}

#[test]
fn no_finding_is_lost_when_all_functions_are_long() {
    let copy = lengthened::copy_of("tests/cases");
    let mut programs = programs(&copy.path("tests/cases"));
    // A finding moves outwards only through small wrappers.
    programs.retain(|program| !program.ends_with("wrapped_wrappers.c"));
    let failures = programs.par_iter().filter_map(|program| failure(program));
    let misses: Vec<String> = failures.filter(|report| lengthened::has_miss(report)).collect();
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

fn programs(cases: &Path) -> Vec<PathBuf> {
    let only = std::env::var("CASES").unwrap_or_default();
    let groups = entries(cases).into_iter().filter(|group| group.is_dir());
    let programs: Vec<PathBuf> = groups
        .flat_map(|group| entries(&group))
        .filter(|program| !sources(program).is_empty() && program.to_string_lossy().contains(&only))
        .collect();
    assert!(!programs.is_empty(), "no program's path contains {only:?}");
    programs
}

fn failure(program: &Path) -> Option<String> {
    let first = &sources(program)[0];
    let source = String::from_utf8_lossy(&fs::read(first).expect("a readable case")).into_owned();
    let header = |name: &str| {
        let mut comments = source.lines().map_while(|line| line.strip_prefix("// "));
        comments.find_map(|comment| Some(comment.strip_prefix(name)?.trim()))
    };
    let spec: OsString = match header("spec:") {
        Some(pack) if pack.starts_with("std/") => pack.into(),
        Some(file) => first.with_file_name(file).into(),
        None => repo("tests/cases/locks.ctl").into(),
    };
    let options = header("options:").unwrap_or_default().split_whitespace().map(OsString::from);

    let run = Sandbox::new().run(["--verify".into(), spec, program.into()].into_iter().chain(options));
    (run.status != 0).then(|| format!("== {}\n{}{}", program.display(), run.stdout, run.stderr))
}

/// The source files of a program, which is one such file or a folder of them.
fn sources(program: &Path) -> Vec<PathBuf> {
    let mut files = if program.is_dir() { entries(program) } else { vec![program.to_owned()] };
    files.retain(|file| file.extension().is_some_and(|extension| extension == "c" || extension == "cpp"));
    files
}
