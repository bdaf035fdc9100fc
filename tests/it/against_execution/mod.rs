//! ctlcheck against real execution: random C programs are compiled with a recording lock, every path is run, and both
//! must name the same failing rules. `EXECUTION_SEEDS=0..10000` makes a longer run.

mod generate;
mod helpers;

use crate::support::{Run, Sandbox, list, seed_batches, text};
use rayon::prelude::*;
use std::ops::Range;
use std::process::Command;

const RULES: [&str; 5] = ["leak", "double", "sleep", "kept", "unheld"];

/// With no exact steps the coarse walks go first, and with large helpers summaries stand in for them.
const OPTIONS: [&str; 4] = ["", "--exact-steps 0", "-- -DLARGE", "--exact-steps 0 -- -DLARGE"];

/// A fault that needs more passes of a loop may be found or not.
const PASSES_THAT_ARE_CHECKED: i64 = 2;

/// The recorder bounds a loop's passes, and for ctlcheck its test is any unknown value.
const PRELUDE: &str = "#include \"api.h\"
#ifndef RECORDING
#define again(done) choice()
#endif
#ifdef LARGE
#define BULK while (choice()) while (choice()) while (choice()) while (choice()) while (choice()) work();
#else
#define BULK
#endif
struct holder { lock_t *lock; };
struct device { int id; lock_t lock; };
struct item { int id, spare[2]; lock_t lock; };
struct session { lock_t *lock; int wanted, held; };
void *make(void);
#define ERROR(code) ((void *)(long)(code))
#define IS_ERROR(pointer) ((unsigned long)(pointer) >= (unsigned long)-4095)
enum status { OK, BUSY, GONE };
";

#[test]
fn the_same_rules_fail() {
    let trials: Vec<Trial> = seed_batches("EXECUTION_SEEDS", 0..300).into_par_iter().flat_map(run_batch).collect();

    let mut accounts: Vec<String> = trials.iter().filter_map(Trial::disagreement).collect();
    accounts.sort_by_key(String::len);
    let headlines: Vec<&str> = accounts.iter().skip(8).filter_map(|account| account.lines().next()).collect();
    let smallest = accounts[..accounts.len().min(8)].join("\n") + &headlines.join("\n");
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
    options: &'static str,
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
            let Self { seed, rule, options, .. } = self;
            format!("seed {seed}, with `{options}`: {fault} `{rule}`\n{}", generate::program(*seed))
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
        ("rules.ctl", include_str!("rules.ctl")),
        ("recorder.c", include_str!("recorder.c")),
        ("random.c", &source),
    ]);
    let table = format!("const struct program {{ long id; void (*run)(void); }} programs[] = {{{table} {{0}}}};");
    sandbox.write("table.c", format!("int again(int done);\n#include \"random.c\"\n{table}\n"));

    let compile = ["-DRECORDING", "-o", "recorder", "recorder.c", "table.c"];
    Run::of(Command::new("cc").args(compile).current_dir(sandbox.path(""))).exits(0);
    let recorded = Run::of(&mut Command::new(sandbox.path("recorder"))).exits(0).stdout;
    assert_eq!(recorded.lines().count(), seeds.count());

    OPTIONS.into_iter().flat_map(|options| compare(&sandbox, &source, &recorded, options)).collect()
}

fn compare(sandbox: &Sandbox, source: &str, recorded: &str, options: &'static str) -> Vec<Trial> {
    let report = sandbox.run(format!("rules.ctl random.c --format json -j 1 {options}").split_whitespace()).json();
    assert_eq!(report["summary"]["files_with_errors"], 0, "{}", report["errors"]);
    if let Some(root) = list(&report, "inconclusive").first() {
        let before = source.lines().take(root["line"].as_u64().expect("a line") as usize);
        let programs = before.filter(|line| line.starts_with("static lock_t p")).count();
        let seed = recorded.lines().nth(programs - 1).and_then(|line| line.split(' ').next()?.parse().ok());
        panic!("with `{options}`, a root is inconclusive: {root}\n{}", generate::program(seed.expect("a seed")));
    }

    let mut trials = Vec::new();
    for line in recorded.lines() {
        let numbers: Vec<i64> = line.split(' ').map(|number| number.parse().expect("a number")).collect();
        let (seed, prefix) = (numbers[0] as u64, format!("p{}_", numbers[0]));
        for (rule, &passes) in RULES.into_iter().zip(&numbers[1..]) {
            let mut findings = list(&report, "findings").iter();
            let reported = findings.any(|found| found["rule"] == rule && text(found, "function").starts_with(&prefix));
            trials.push(Trial { seed, rule, options, passes, reported });
        }
    }
    trials
}
