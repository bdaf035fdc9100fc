//! ctlcheck against real execution: random C programs are compiled with a recording lock, every path is run, and both
//! must name the same failing rules. `EXECUTION_SEEDS=0..10000` makes a longer run.

mod dataflow;
mod generate;
mod helpers;
mod recording;

use crate::support::{list, seed_batches};
use rayon::prelude::*;
use recording::{Batch, Failures, RULES};
use std::ops::Range;

/// With no exact steps the coarse walks go first, and with large helpers summaries stand in for them.
const OPTIONS: [&str; 4] = ["", "--exact-steps 0", "-- -DLARGE", "--exact-steps 0 -- -DLARGE"];

/// A fault that needs more passes of a loop may be found or not.
const PASSES_THAT_ARE_CHECKED: u32 = 2;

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
#define IDLE(name) static void name(void) { BULK work(); }
#define IDLE_JOBS(p) IDLE(p##1) IDLE(p##2) IDLE(p##3) IDLE(p##4) IDLE(p##5) \\
    IDLE(p##6) IDLE(p##7) IDLE(p##8) IDLE(p##9) IDLE(p##10)
struct holder { lock_t *lock; };
struct device { int id; lock_t lock; };
struct item { int id; lock_t lock; };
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
    /// The fewest passes that a failing path needs, if one fails.
    passes: Option<u32>,
    reported: bool,
    /// Whether a root holds only under assumptions.
    assumed: bool,
}

impl Trial {
    fn fails(&self) -> Option<bool> {
        self.passes.is_none_or(|passes| passes <= PASSES_THAT_ARE_CHECKED).then_some(self.passes.is_some())
    }

    fn disagreement(&self) -> Option<String> {
        let fault = match (self.reported, self.assumed) {
            (true, _) => "false alarm",
            (false, true) => "missed, as assumed,",
            (false, false) => "missed, as proved,",
        };
        let account = || {
            let Self { seed, rule, options, .. } = self;
            format!("seed {seed}, with `{options}`: {fault} `{rule}`\n{}", generate::program(*seed))
        };
        (self.fails() == Some(!self.reported)).then(account)
    }
}

fn run_batch(seeds: Range<u64>) -> Vec<Trial> {
    let batch = Batch::new(PRELUDE, seeds.map(|seed| (seed, generate::program(seed))));
    let recorded = batch.execute();
    OPTIONS.into_iter().flat_map(|options| compare(&batch, &recorded, options)).collect()
}

fn compare(batch: &Batch, recorded: &[(u64, Failures)], options: &'static str) -> Vec<Trial> {
    let report = batch.check(options);
    if let Some(root) = list(&report, "inconclusive").first() {
        panic!("with `{options}`, a root is inconclusive: {root}\n{}", generate::program(batch.seed_of(root)));
    }

    let mut trials = Vec::new();
    for &(seed, failures) in recorded {
        for (rule, passes) in RULES.into_iter().zip(failures) {
            let has = |field| list(&report, field).iter().any(|own| own["rule"] == rule && batch.seed_of(own) == seed);
            trials.push(Trial { seed, rule, options, passes, reported: has("findings"), assumed: has("assumed") });
        }
    }
    trials
}
