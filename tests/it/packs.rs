//! Runs the programs under `tests/packs` against the pack that their folder is named after.

use crate::lengthened;
use crate::support::{Sandbox, repo};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

#[test]
fn every_bundled_rule_has_a_faulty_and_a_correct_test() {
    let listing = Sandbox::new().run(["--list-rules"]).exits(0).stdout;
    let (_, rules) = listing.split_once("Rules:\n").expect("a list of rules");
    let rules: BTreeSet<&str> = rules.lines().filter_map(|line| line.split_whitespace().next()).collect();
    let sources: String = programs(repo("tests/packs"))
        .iter()
        .map(|(_, path)| fs::read_to_string(path).expect("a readable test"))
        .collect();
    for marker in ["// expect: ", "// ok: "] {
        let tested: BTreeSet<&str> = sources.split(marker).skip(1).filter_map(|rest| rest.lines().next()).collect();
        assert_eq!(rules.symmetric_difference(&tested).collect::<Vec<_>>(), [&""; 0], "rules and `{marker}` differ");
    }
}

#[test]
fn every_program_has_the_findings_that_it_expects() {
    let failures: Vec<String> =
        programs(repo("tests/packs")).par_iter().filter_map(|(pack, program)| failure(pack, program)).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn no_finding_is_lost_when_all_functions_are_long() {
    let copy = lengthened::copy_of("tests/packs");
    let programs = programs(copy.path("tests/packs"));
    let failures = programs.par_iter().filter_map(|(pack, program)| failure(pack, program));
    let misses: Vec<String> = failures.filter(|report| lengthened::has_miss(report)).collect();
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

fn failure(pack: &str, program: &Path) -> Option<String> {
    let run = Sandbox::new().run(["--verify".as_ref(), "--stats".as_ref(), pack.as_ref(), program.as_os_str()]);
    // A correct twin tests nothing unless the rule has a root there.
    let holds_somewhere = |rule: &str| {
        let mut rows = run.stderr.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
        rows.any(|row| matches!(row[..], [name, _roots, held, ..] if name == rule && held != "0"))
    };
    let source = fs::read_to_string(program).expect("a readable test");
    let twins_hold = source.split("// ok: ").skip(1).filter_map(|rest| rest.lines().next()).all(holds_somewhere);
    (run.status != 0 || !twins_hold).then(|| format!("== {}\n{}{}", program.display(), run.stdout, run.stderr))
}

/// Each program with the name of its pack.
fn programs(packs: PathBuf) -> Vec<(String, PathBuf)> {
    let entries =
        |folder| fs::read_dir(folder).expect("a readable folder").map(|entry| entry.expect("an entry").path());
    let mut programs = Vec::new();
    for folder in entries(packs).filter(|path| path.is_dir()) {
        let pack = format!("std/{}", folder.file_name().expect("a name").display());
        let sources = entries(folder).filter(|path| path.extension().is_some_and(|it| it == "c" || it == "cpp"));
        programs.extend(sources.map(|source| (pack.clone(), source)));
    }
    programs
}
