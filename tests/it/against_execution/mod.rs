//! ctlcheck against real execution: random C programs are compiled with a recording lock, every path is run, and both
//! must name the same failing rules. `EXECUTION_SEEDS=0..10000` makes a longer run.

mod generate;

use crate::support::{Run, Sandbox, list, seed_batches, text};
use rayon::prelude::*;
use std::ops::Range;
use std::process::Command;

const RULES: [&str; 3] = ["leak", "double", "sleep"];

/// The default, and none at all, so that the walks for large code are tested too.
const EXACT_STEPS: [&str; 2] = ["2000", "0"];

/// A fault that needs more passes of a loop may be found or not.
const PASSES_THAT_ARE_CHECKED: i64 = 2;

/// The recorder bounds a loop's passes, and for ctlcheck its test is any unknown value.
const PRELUDE: &str = "#include \"api.h\"
#ifndef RECORDING
#define again(done) choice()
#endif
struct device { int id; lock_t lock; };
enum status { OK, BUSY, GONE };
";

#[test]
fn the_same_rules_fail() {
    let trials: Vec<Trial> = seed_batches("EXECUTION_SEEDS", 0..300).into_par_iter().flat_map(run_batch).collect();

    let mut accounts: Vec<String> = trials.iter().filter_map(Trial::disagreement).collect();
    accounts.sort_by_key(String::len);
    let smallest = accounts[..accounts.len().min(8)].join("\n");
    assert!(accounts.is_empty(), "{} of {} verdicts disagree:\n\n{smallest}", accounts.len(), trials.len());

    let programs = trials.len() / RULES.len();
    for rule in RULES {
        let count = |fails| trials.iter().filter(|trial| trial.rule == rule && trial.fails() == fails).count();
        let (failing, holding, open) = (count(Some(true)), count(Some(false)), count(None));
        println!("{rule}: fails in {failing} programs, holds in {holding}, and needs many passes to fail in {open}");
        assert!(failing * 20 > programs && holding * 2 > programs, "`{rule}` is not tested both ways");
        assert!(open * 100 <= programs, "too many verdicts of `{rule}` depend on the bound");
    }
}

/// One rule on one program.
struct Trial {
    seed: u64,
    rule: &'static str,
    exact_steps: &'static str,
    /// The fewest passes that a failing path needs, or -1 if none fails.
    passes: i64,
    reported: bool,
}

impl Trial {
    fn fails(&self) -> Option<bool> {
        (self.passes <= PASSES_THAT_ARE_CHECKED).then_some(self.passes >= 0)
    }

    fn disagreement(&self) -> Option<String> {
        let fault = if self.reported { "false alarm" } else { "missed" };
        let account = || {
            let Self { seed, rule, exact_steps, .. } = self;
            format!("seed {seed}, --exact-steps {exact_steps}: {fault} `{rule}`\n{}", generate::program(*seed))
        };
        (self.fails() == Some(!self.reported)).then(account)
    }
}

fn run_batch(seeds: Range<u64>) -> Vec<Trial> {
    let source: String = [PRELUDE.to_owned()].into_iter().chain(seeds.clone().map(generate::program)).collect();
    let table: String = seeds.clone().map(|seed| format!("{{{seed}, p{seed}_main}}, ")).collect();
    let sandbox = Sandbox::with(&[
        ("api.h", include_str!("../../cases/api.h")),
        ("locks.ctl", include_str!("../../cases/locks.ctl")),
        ("recorder.c", include_str!("recorder.c")),
        ("random.c", &source),
    ]);
    let table = format!("const struct program {{ long id; void (*run)(void); }} programs[] = {{{table} {{0}}}};");
    sandbox.write("table.c", format!("int again(int done);\n#include \"random.c\"\n{table}\n"));

    let compile = ["-DRECORDING", "-o", "recorder", "recorder.c", "table.c"];
    Run::of(Command::new("cc").args(compile).current_dir(sandbox.path(""))).exits(0);
    let recorded = Run::of(&mut Command::new(sandbox.path("recorder"))).exits(0).stdout;
    assert_eq!(recorded.lines().count(), seeds.count());

    EXACT_STEPS.into_iter().flat_map(|steps| compare(&sandbox, &source, &recorded, steps)).collect()
}

fn compare(sandbox: &Sandbox, source: &str, recorded: &str, exact_steps: &'static str) -> Vec<Trial> {
    let report =
        sandbox.run(["locks.ctl", "random.c", "--format", "json", "-j", "1", "--exact-steps", exact_steps]).json();
    assert_eq!(report["summary"]["files_with_errors"], 0, "{}", report["errors"]);
    if let Some(root) = list(&report, "inconclusive").first() {
        let line = source.lines().nth(root["line"].as_u64().expect("a line") as usize - 1);
        panic!("{line:?} is inconclusive: {root}");
    }

    let mut trials = Vec::new();
    for line in recorded.lines() {
        let numbers: Vec<i64> = line.split(' ').map(|number| number.parse().expect("a number")).collect();
        let (seed, prefix) = (numbers[0] as u64, format!("p{}_", numbers[0]));
        for (rule, &passes) in RULES.into_iter().zip(&numbers[1..]) {
            let mut findings = list(&report, "findings").iter();
            let reported = findings.any(|found| found["rule"] == rule && text(found, "function").starts_with(&prefix));
            trials.push(Trial { seed, rule, exact_steps, passes, reported });
        }
    }
    trials
}
