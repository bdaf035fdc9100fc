//! The examples and the tutorial do what their pages say.

use crate::support::{Run, Sandbox, repo};
use std::fs;

fn run_in(example: &str, args: &[&str]) -> Run {
    let sandbox = Sandbox::new();
    Run::of(sandbox.command().current_dir(repo("examples").join(example)).args(args))
}

#[test]
fn each_faulty_program_has_its_findings_and_its_repair_has_none() {
    for (example, spec, faults) in [("flashfs", "semaphore.ctl", 2), ("flash-rules", "flash.ctl", 3)] {
        run_in(example, &["--verify", spec, "faulty"]).exits(0);
        assert_eq!(run_in(example, &["--format", "json", spec, "faulty"]).exits(1).findings().len(), faults);
        assert_eq!(run_in(example, &[spec, "repaired"]).exits(0).stderr, "", "no rule is idle");
    }
}

#[test]
fn a_pack_finds_the_file_systems_leak_and_allows_the_reentry() {
    let run = run_in("flashfs", &["--format", "json", "std/rodos", "faulty"]).exits(1);
    assert_eq!(run.findings(), ["faulty/flashfs.cpp:38 rodos-semaphore-never-released"]);
}

#[test]
fn the_tutorial_shows_its_files_and_their_report() {
    let read = |path| fs::read_to_string(repo(path)).expect("a readable file");
    let (page, source) = (read("docs/tutorial.md"), read("examples/tutorial/sensor.c"));
    let (_, function) = source.split_once("\n\n").expect("declarations, then the function");
    assert!(page.contains(function) && page.contains(&read("examples/tutorial/spi.ctl")));

    let report = run_in("tutorial", &["spi.ctl", "sensor.c"]).exits(1).stdout;
    assert!(page.contains(&format!("$ ctlcheck spi.ctl sensor.c\n{report}```")), "the report is now\n{report}");
    run_in("tutorial", &["--verify", "spi.ctl", "sensor.c"]).exits(0);
}

#[test]
fn the_page_on_packs_of_ones_own_shows_its_files_whole() {
    let read = |path| fs::read_to_string(repo(path)).expect("a readable file");
    let page = read("docs/own-pack.md");
    let steps: Vec<&str> = page.split("```ctl step\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert_eq!(steps.join("\n"), read("examples/own-rtos/os.ctl"));

    let source = read("examples/own-rtos/app.c");
    let (_, functions) = source.split_once("\n\n").expect("declarations, then the functions");
    assert!(page.contains(functions) && page.contains(&read("examples/own-rtos/os.h")));
    run_in("own-rtos", &["--verify", "os.ctl", "app.c"]).exits(0);
}

#[test]
fn the_reference_pages_show_real_output() {
    for (page, example, command) in [
        ("README.md", "firmware", "."),
        ("README.md", "flashfs", "semaphore.ctl faulty --only never-left"),
        ("docs/reports.md", "flashfs", "semaphore.ctl faulty"),
        ("docs/own-pack.md", "own-rtos", "os.ctl app.c --format short"),
        ("docs/command-line.md", "tutorial", "spi.ctl sensor.c --dump est"),
    ] {
        let output = run_in(example, &command.split(' ').collect::<Vec<_>>()).stdout;
        let text = fs::read_to_string(repo(page)).expect("a readable page");
        assert!(text.contains(&format!("$ ctlcheck {command}\n{output}```")), "{page} should show\n{output}");
    }
}
