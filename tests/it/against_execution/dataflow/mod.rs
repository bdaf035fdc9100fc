//! Closed programs with arbitrary data flow, on which ctlcheck cannot always be exact. It must never prove a rule that
//! a run breaks, and may be wrong or in doubt only rarely. `DATAFLOW_SEEDS=0..10000` makes a longer run.

mod generate;
mod padding;

use super::recording::{Batch, Failures, RULES};
use crate::support::{list, seed_batches};
use generate::Program;
use rayon::prelude::*;
use std::ops::Range;

/// To save time, `leak` is left to `kept`, which fails wherever it does.
const CHECKED: [&str; 4] = ["double", "sleep", "kept", "unheld"];

/// Each seed chooses among this many programs, so that both correct ones and faulty ones are common.
const CANDIDATES: u64 = 4;

#[test]
fn plain_programs_get_the_verdicts_of_their_runs() {
    let limits = [(Flaw::Silent, 0), (Flaw::Missed, 2), (Flaw::FalseAlarm, 3), (Flaw::Unproved, 5)];
    compare(0..24, Program::text, &limits);
}

#[test]
fn unrelated_code_changes_few_verdicts() {
    let limits = [(Flaw::Silent, 0), (Flaw::Missed, 5), (Flaw::LoudAlarm, 3)];
    compare(0..4, |program| padding::padded(program).text(), &limits);
}

/// A way in which the report on a rule differs from the runs.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    /// A run breaks the rule, and all its roots are proved.
    Silent,
    /// A run breaks the rule, and it has no finding.
    Missed,
    /// No run breaks the rule, and it has a finding.
    FalseAlarm,
    /// That finding is more than a note.
    LoudAlarm,
    /// The program is correct, and the rule has a root that is not proved.
    Unproved,
}

struct Trial {
    seed: u64,
    source: String,
    is_faulty: bool,
    flaws: Vec<(Flaw, &'static str)>,
}

impl Trial {
    /// Checks a program alone, with its entry as `main`. Any other function might run in several threads.
    fn new(seed: u64, id: u64, source: String, failures: Failures) -> Self {
        let options = format!("--no-cache --only {} -- -Dp{id}_main=main", CHECKED.join(","));
        let report = Batch::new(padding::PRELUDE, [(id, source.clone())]).check(&options);
        let broken = broken(failures);
        let mut flaws = Vec::new();
        for rule in CHECKED {
            let own = |field| list(&report, field).iter().filter(|item| item["rule"] == rule);
            let (fails, is_found) = (broken.contains(&rule), own("findings").next().is_some());
            let is_proved = !is_found && own("assumed").chain(own("inconclusive")).next().is_none();
            let tests = [
                (Flaw::Silent, fails && is_proved),
                (Flaw::Missed, fails && !is_found),
                (Flaw::FalseAlarm, !fails && is_found),
                (Flaw::LoudAlarm, !fails && own("findings").any(|finding| finding["severity"] != "note")),
                (Flaw::Unproved, broken.is_empty() && !is_proved),
            ];
            flaws.extend(tests.into_iter().filter(|&(_, applies)| applies).map(|(flaw, _)| (flaw, rule)));
        }
        Self { seed, source, is_faulty: !broken.is_empty(), flaws }
    }

    /// The rules that have this flaw.
    fn rules_with(&self, flaw: Flaw) -> Vec<&str> {
        self.flaws.iter().filter(|(own, _)| *own == flaw).map(|(_, rule)| *rule).collect()
    }
}

/// Asserts that no flaw is in more than its percentage of the programs.
fn compare(seeds: Range<u64>, write: fn(&Program) -> String, limits: &[(Flaw, usize)]) {
    let batches = seed_batches("DATAFLOW_SEEDS", seeds);
    let trials: Vec<Trial> = batches.into_par_iter().flat_map(|seeds| run_batch(seeds, write)).collect();
    let (all, faulty) = (trials.len(), trials.iter().filter(|trial| trial.is_faulty).count());
    println!("{faulty} of {all} programs are faulty");

    let mut excesses = Vec::new();
    for &(flaw, percent) in limits {
        let flawed: Vec<&Trial> = trials.iter().filter(|trial| !trial.rules_with(flaw).is_empty()).collect();
        let seeds: Vec<u64> = flawed.iter().map(|trial| trial.seed).collect();
        println!("{flaw:?}: {} of {all}, seeds {seeds:?}", flawed.len());
        if flawed.len() > (all * percent).div_ceil(100) {
            let smallest = flawed.iter().min_by_key(|trial| trial.source.len()).expect("a flawed program");
            let (seed, rules) = (smallest.seed, smallest.rules_with(flaw));
            excesses.push(format!("{flaw:?} in more than {percent}%. Seed {seed}, {rules:?}:\n{}", smallest.source));
        }
    }
    assert!(excesses.is_empty(), "{}", excesses.join("\n"));
    assert!(faulty * 4 > all && faulty * 4 < all * 3, "correct and faulty programs are not both common");
}

fn run_batch(seeds: Range<u64>, write: fn(&Program) -> String) -> Vec<Trial> {
    let programs = choose(seeds);
    let sources: Vec<(u64, String)> = programs.iter().map(|(_, program)| (program.id, write(program))).collect();
    let runs = Batch::new(padding::PRELUDE, sources.clone()).execute();
    let all = programs.into_par_iter().zip(sources).zip(runs);
    all.map(|(((seed, _), (id, source)), (_, failures))| Trial::new(seed, id, source, failures)).collect()
}

/// A program for each seed: if there is one among its candidates, a correct one for an even seed and a faulty one for
/// an odd seed. Only their runs decide.
fn choose(seeds: Range<u64>) -> Vec<(u64, Program)> {
    let candidates: Vec<Program> = (seeds.start * CANDIDATES..seeds.end * CANDIDATES).map(Program::new).collect();
    let runs = Batch::new(padding::PRELUDE, candidates.iter().map(|program| (program.id, program.text()))).execute();
    let choose = |(seed, runs): (u64, &[(u64, Failures)])| {
        let fits = runs.iter().find(|(_, failures)| broken(*failures).is_empty() == (seed % 2 == 0));
        (seed, Program::new(fits.unwrap_or(&runs[0]).0))
    };
    seeds.zip(runs.chunks(CANDIDATES as usize)).map(choose).collect()
}

/// The checked rules that some run breaks.
fn broken(failures: Failures) -> Vec<&'static str> {
    let failing = RULES.into_iter().zip(failures).filter_map(|(rule, passes)| passes.map(|_| rule));
    failing.filter(|rule| CHECKED.contains(rule)).collect()
}
