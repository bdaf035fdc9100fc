//! Decides each root of each rule, and explains the violations.
//!
//! A root goes through three steps: `decide` finds its verdict, `blame` finds where each failure stands, and `explain`
//! walks that part of the tree again for its branch sets. The `ladder` says how exactly. Roots are independent, and run
//! in parallel.

mod blame;
mod budget;
mod callers;
mod decide;
mod design;
mod explain;
mod findings;
mod forbidden;
mod gaps;
mod halting;
mod inputs;
mod ladder;
mod minimise;
mod nested;
mod opinion;
mod peers;
mod results;
mod trace;
mod tree;

pub use explain::Branching;
pub use ladder::Ladder;
pub use results::*;
pub use trace::in_words;

use crate::assume::{Assumptions, Use};
use crate::ir::Place;
use crate::plan::Root;
use crate::program::Program;
use crate::spec::Rule;
use indexmap::IndexSet;

use rayon::prelude::*;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

/// How far a check goes.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The exact passes of a loop and levels of a recursion beyond the root's own; at least 2.
    pub unroll: u32,
    /// What a verdict may rest on.
    pub allowed: Assumptions,
    /// The steps that one root may take.
    pub budget: u64,
    /// The steps of the first, exact attempt at a root. It settles small code without any approximation.
    pub exact_steps: u64,
    /// The most counterexamples listed for a finding.
    pub max_counterexamples: usize,
    /// The number of threads.
    pub jobs: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            unroll: 2,
            allowed: Assumptions::ALL,
            budget: 1_000_000,
            exact_steps: 50_000,
            max_counterexamples: 5,
            jobs: 1,
        }
    }
}

/// A rule names a constant that the program does not define.
#[derive(Debug, thiserror::Error)]
#[error("rule `{rule}` names the constant `{name}`, which no checked file defines as an integer")]
pub struct UnknownConstant {
    /// The rule's name.
    pub rule: String,
    /// The constant's name.
    pub name: String,
}

/// What checking one root gave.
struct Checked {
    verdict: findings::Verdict,
    time: Duration,
}

/// Checks every root of every rule.
pub fn run(program: &Program, rules: &[Rule], settings: &Settings) -> Result<Results, UnknownConstant> {
    // Without threads of its own, the check runs on this one.
    let pool =
        (settings.jobs > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(settings.jobs).build().ok()).flatten();
    let (mut results, mut violations) = (Results::default(), Vec::new());
    // Where one system's locks are made of another's, the code that uses them is checked by the first one's pack alone.
    let locks: IndexSet<_> =
        rules.iter().flat_map(|rule| rule.paired_names().filter_map(|name| Some((rule.pack()?, name)))).collect();
    let library = forbidden::Library::new(program, rules);
    for rule in rules {
        let started = Instant::now();
        let ladder = Ladder::new(program, rule, settings)?;
        let others: Vec<_> = locks.iter().filter(|(pack, _)| rule.pack().is_some_and(|own| own != *pack)).collect();
        let is_own = |root: &Root| {
            let names = || program.names_of(program.function(root.function()).symbol);
            !others.iter().any(|(_, lock)| names().any(|name| lock.matches(name)))
        };
        let roots: Vec<Root> = ladder.roots().iter().copied().filter(is_own).collect();
        let exemption = rule
            .premise
            .as_ref()
            .filter(|_| !roots.is_empty())
            .map(|premise| Ladder::new(program, premise, settings))
            .transpose()?;
        let mut stats = RuleStats { rule: rule.name.clone(), time: started.elapsed(), ..RuleStats::default() };
        let check = |&root: &Root| {
            let started = Instant::now();
            let verdict =
                crate::stack::deeper(|| ladder.check(root, exemption.as_ref(), &library, settings.max_counterexamples));
            let (time, place) = (started.elapsed(), place_of(program, root));
            log::info!(
                "{} µs for {} at {}:{}",
                time.as_micros(),
                rule.name,
                program.file(place).path.display(),
                place.line
            );
            Checked { verdict, time }
        };
        let checked: Vec<Checked> = match &pool {
            Some(pool) => pool.install(|| roots.par_iter().with_max_len(8).map(check).collect()),
            None => roots.iter().map(check).collect(),
        };
        stats.nests_log2 =
            log2_of_sum(checked.iter().filter(|root| root.verdict.trouble.is_none()).map(|root| root.verdict.choices));
        let earlier = violations.len();
        for (root, Checked { verdict, time }) in roots.iter().copied().zip(checked) {
            stats.time += time;
            match verdict.trouble {
                None if verdict.violations.is_empty() => {
                    stats.held += 1;
                    if !verdict.uses.is_empty() {
                        stats.assumed += 1;
                        let premises: BTreeSet<_> = verdict.uses.iter().map(|own| premise(program, own)).collect();
                        let location = location(program, place_of(program, root));
                        results.assumed.push(Assumed {
                            rule: rule.name.clone(),
                            location,
                            premises: premises.into_iter().collect(),
                        });
                    }
                }
                None => stats.violated += 1,
                Some(trouble) => {
                    stats.inconclusive += 1;
                    let location = location(program, place_of(program, root));
                    results.inconclusive.push(Inconclusive {
                        rule: rule.name.clone(),
                        location,
                        reason: trouble.in_words(program),
                    });
                }
            }
            violations.extend(verdict.violations);
        }
        forbidden::mark_inner_handlers(&mut violations[earlier..]);
        results.rules.push(stats);
    }
    results.inconclusive.sort_by(|a, b| (&a.location, &a.rule).cmp(&(&b.location, &b.rule)));
    results.assumed.sort_by(|a, b| (&a.location, &a.rule).cmp(&(&b.location, &b.rule)));
    results.findings = findings::merge(violations, rules, settings.max_counterexamples);
    Ok(results)
}

/// Where a root stands.
pub fn place_of(program: &Program, root: Root) -> Place {
    match root {
        Root::Call(site) => program.call(site).place,
        Root::Function(function) => program.function(function).place,
    }
}

/// A place with its file's path.
pub fn location(program: &Program, place: Place) -> Location {
    Location { file: program.file(place).path.clone(), line: place.line, column: place.column }
}

fn premise(program: &Program, Use { what, place }: Use) -> Premise {
    Premise { what, location: location(program, place) }
}

/// The base-2 logarithm of the sum of two to the power of each exponent.
fn log2_of_sum(exponents: impl Iterator<Item = usize> + Clone) -> f64 {
    let Some(greatest) = exponents.clone().max().map(|greatest| greatest as f64) else { return 0.0 };
    greatest + exponents.map(|exponent| (exponent as f64 - greatest).exp2()).sum::<f64>().log2()
}
