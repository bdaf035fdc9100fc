//! The engine against the oracle, on random programs and rules. `ORACLE_SEEDS=0..20000` makes a longer run.

use crate::oracle::formula::{Formula, Paths};
use crate::oracle::generate::{self, Case};
use crate::oracle::judge::{BranchSet, Flaw, Judge};
use crate::oracle::model::{Anchor, Arm, Callee, Condition, Jump, Program, Rule, Site, Statement, Test};
use crate::oracle::nests::Instance;
use crate::oracle::print::{self, Listing};
use crate::support::{Sandbox, list, seed_batches, text};
use rayon::prelude::*;
use serde_json::Value;
use std::ops::Range;

#[test]
fn verdicts_and_branch_sets_agree() {
    let trials: Vec<Trial> = seed_batches("ORACLE_SEEDS", 0..300).into_par_iter().flat_map(run_batch).collect();

    let mut disagreements: Vec<&String> = trials.iter().filter_map(|trial| trial.disagreement.as_ref()).collect();
    disagreements.sort_by_key(|account| account.len());
    let smallest: Vec<&str> = disagreements.iter().take(8).map(|account| account.as_str()).collect();
    assert!(smallest.is_empty(), "{} of {} disagree:\n\n{}", disagreements.len(), trials.len(), smallest.join("\n"));

    // Agreement means little unless each kind of rule is seen to hold and to fail.
    let enough = |what: &str, test: &dyn Fn(&Trial) -> bool| {
        let count = trials.iter().filter(|trial| test(trial)).count();
        println!("{count:7} of {} {what}", trials.len());
        assert!(count * 100 >= trials.len(), "under 1% of the rules {what}");
    };
    for kind in ["after", "before", "inside", "possibly"] {
        enough(&format!("use `{kind}` and hold"), &|trial| trial.kind == kind && trial.violated == Some(false));
        enough(&format!("use `{kind}` and fail"), &|trial| trial.kind == kind && trial.violated == Some(true));
    }
    enough("have a set of several choices", &|trial| trial.largest_set > 1);
    let open = trials.iter().filter(|trial| trial.violated.is_none()).count();
    println!("{open:7} have too many NESTs, or a verdict that depends on the bound");
    assert!(open * 10 < trials.len(), "the oracle has no verdict on {open} of {}", trials.len());
}

/// `start(); if (1) panic(); if (2) { a(); return; } if (3) return; a();` against `AF a`.
#[test]
fn the_oracle_accepts_only_the_minimal_forcing_set() {
    let call = |callee| Statement::Call(Site(0), callee);
    let when = |site, then| Statement::If(Condition::One(Test { site: Site(site), calls: false }), then, vec![]);
    let (a, leave) = (Callee::Event('a'), Statement::Jump(Jump::Return));
    let body = vec![
        call(Callee::Start),
        when(1, vec![call(Callee::Halt)]),
        when(2, vec![call(a), leave.clone()]),
        when(3, vec![leave]),
        call(a),
    ];
    let formula = Formula::Finally(Paths::A, Box::new(Formula::Call(a)));
    let (program, rule) = (Program { functions: vec![body] }, Rule { anchor: Anchor::After, possibly: false, formula });
    let judge = Judge::new(&program, &rule).expect("four NESTs");
    let check = |set: &[(usize, bool)]| {
        let instance = |site| Instance { site: Site(site), calls: vec![], callers: vec![], passes: vec![] };
        judge.check(&set.iter().map(|&(site, arm)| (instance(site), Arm::Bool(arm))).collect())
    };

    assert_eq!(judge.is_violated(), Some(true));
    assert_eq!(check(&[(2, false), (3, true)]), Ok(()));
    assert_eq!(check(&[(3, true)]), Err(Flaw::DoesNotForce));
    assert_eq!(check(&[(1, true)]), Err(Flaw::NeverFails));
    assert_eq!(check(&[(1, false), (2, false), (3, true)]), Err(Flaw::Spare(0)));
}

/// One rule on one program.
struct Trial {
    kind: &'static str,
    violated: Option<bool>,
    largest_set: usize,
    disagreement: Option<String>,
}

fn run_batch(seeds: Range<u64>) -> Vec<Trial> {
    let cases: Vec<(u64, Case)> = seeds.map(|seed| (seed, generate::case(seed))).collect();
    let mut listing = Listing::default();
    let mut spec = String::new();
    for (seed, case) in &cases {
        listing.add(*seed, &case.program);
        spec.extend(case.rules.iter().enumerate().map(|(index, rule)| print::rule(&name(*seed, index), rule, *seed)));
    }
    let sandbox = Sandbox::with(&[("random.ctl", &spec), ("random.c", &listing.text())]);
    let report = sandbox.run(["random.ctl", "random.c", "--format", "json", "--no-cache", "-j", "1"]).json();
    assert_eq!(report["summary"]["files_with_errors"], 0, "{}", report["errors"]);

    let rules = cases.iter().flat_map(|(seed, case)| (0..case.rules.len()).map(move |index| (*seed, case, index)));
    rules.map(|(seed, case, index)| trial(seed, case, index, &report, &listing)).collect()
}

fn trial(seed: u64, case: &Case, index: usize, report: &Value, listing: &Listing) -> Trial {
    let (rule, name) = (&case.rules[index], name(seed, index));
    let of_rule = |field| list(report, field).iter().filter(|item| item["rule"] == name);
    let answer = Answer {
        verdicts: of_rule("rules").next().expect("every rule has its verdicts"),
        findings: of_rule("findings").map(|finding| Finding::new(finding, listing)).collect(),
    };
    let judge = Judge::new(&case.program, rule);
    let disagreement = judge.as_ref().and_then(|judge| answer.check(judge).err()).map(|complaint| {
        let mut alone = Listing::default();
        alone.add(seed, &case.program);
        format!("seed {seed}: {}\n{}{}", complaint.describe(&alone), print::rule(&name, rule, seed), numbered(&alone))
    });
    Trial {
        kind: match rule.anchor {
            _ if rule.possibly => "possibly",
            Anchor::After => "after",
            Anchor::Before => "before",
            Anchor::Inside(_) => "inside",
        },
        violated: judge.and_then(|judge| judge.is_violated()),
        largest_set: answer.findings.iter().flat_map(|finding| &finding.sets).map(Vec::len).max().unwrap_or(0),
        disagreement,
    }
}

/// What ctlcheck says of one rule, which has one root.
struct Answer<'a> {
    verdicts: &'a Value,
    findings: Vec<Finding>,
}

struct Finding {
    sets: Vec<BranchSet>,
    has_more: bool,
}

/// What is wrong with an answer, and the sets that it concerns.
struct Complaint(String, Vec<BranchSet>);

impl Answer<'_> {
    fn check(&self, judge: &Judge) -> Result<(), Complaint> {
        let all: Vec<BranchSet> = self.findings.iter().flat_map(|finding| finding.sets.clone()).collect();
        let ensure = |holds: bool, words: &str| if holds { Ok(()) } else { Err(Complaint(words.into(), all.clone())) };
        let violated = self.verdicts["violated"] == 1;
        let counts = ["held", "violated", "inconclusive"].map(|verdict| self.verdicts[verdict].as_u64());
        ensure(
            counts == [!violated, violated, false].map(|is| Some(is.into())),
            "not exactly one root with a verdict",
        )?;
        ensure(violated != self.findings.is_empty(), "the findings contradict the verdict")?;
        ensure(judge.is_violated() != Some(!violated), if violated { "false alarm" } else { "missed" })?;

        for Finding { sets, .. } in &self.findings {
            ensure(!sets.is_empty(), "a finding has no counterexample")?;
            ensure(sets.is_sorted_by_key(Vec::len), "the smallest set is not first")?;
            ensure((1..sets.len()).all(|index| !sets[..index].contains(&sets[index])), "a set is listed twice")?;
        }
        for set in &all {
            judge.check(set).map_err(|flaw| Complaint(format!("{flaw:?}"), vec![set.clone()]))?;
        }
        let has_more = self.findings.iter().any(|finding| finding.has_more);
        ensure(!violated || has_more || !judge.has_other_way(&all), "a way to fail is neither listed nor announced")
    }
}

impl Finding {
    fn new(finding: &Value, listing: &Listing) -> Self {
        let site = |place: &Value| {
            let line = place["line"].as_u64().expect("a line") as usize;
            listing.site(line).unwrap_or_else(|| panic!("nothing stands on line {line}, named by {finding}"))
        };
        let choice = |branch: &Value| {
            let sites = |field| list(branch, field).iter().map(site).collect();
            let passes = serde_json::from_value(branch["passes"].clone()).expect("a list of passes");
            let arms = [Arm::Bool(true), Arm::Bool(false), Arm::Default, Arm::Case(0), Arm::Case(1)];
            let arm = arms.into_iter().find(|&arm| print::taken(arm) == text(branch, "taken")).expect("a known arm");
            (Instance { site: site(branch), calls: sites("calls"), callers: sites("callers"), passes }, arm)
        };
        let set = |way| list(way, "branches").iter().map(choice).collect();
        Self {
            sets: list(finding, "counterexamples").iter().map(set).collect(),
            has_more: finding["more_counterexamples"] == true,
        }
    }
}

impl Complaint {
    /// The complaint, with each site as its line in `listing`.
    fn describe(&self, listing: &Listing) -> String {
        let line = |site: &Site| (1..).find(|&line| listing.site(line) == Some(*site)).expect("an endless range");
        let lines = |sites: &[Site]| sites.iter().map(line).collect::<Vec<_>>();
        let choice = |(Instance { site, calls, callers, passes }, arm): &(Instance, Arm)| {
            let (calls, callers) = (lines(calls), lines(callers));
            format!("{}={} (calls {calls:?} callers {callers:?} passes {passes:?})", line(site), print::taken(*arm))
        };
        let set = |set: &BranchSet| format!("\n  {{{}}}", set.iter().map(choice).collect::<Vec<_>>().join(", "));
        self.0.clone() + &self.1.iter().map(set).collect::<String>()
    }
}

fn name(seed: u64, index: usize) -> String {
    format!("r{seed}-{index}")
}

fn numbered(listing: &Listing) -> String {
    listing.text().lines().zip(1..).map(|(text, line)| format!("{line:3} {text}\n")).collect()
}
