//! Sets the engine beside the oracle, which enumerates NESTs, as the number of branches that matter grows.
//!
//! After the root come `if (input) a();` and `if (input) b();` in turn, and the rule is `AG (a -> AF b)`. Each branch
//! decides the verdict in some NEST, so none can be sliced away. The engine's time includes its counterexamples, and
//! neither time includes parsing.

#[path = "../tests/oracle/mod.rs"]
pub mod oracle;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use ctlcheck::bench::{Workload, serve_if_worker};
use oracle::formula::{Formula, Paths, Truth};
use oracle::model::{Anchor, Callee, Condition, Program, Rule, Site, Statement, Test};
use oracle::nests::Scope;
use oracle::print::{self, Listing};
use std::fs;
use std::ops::ControlFlow;
use std::process::ExitCode;

const BRANCHES: [usize; 7] = [4, 8, 12, 16, 20, 100, 1000];
const MOST_FOR_THE_ORACLE: usize = 20;

fn main() -> ExitCode {
    if let Some(status) = serve_if_worker() {
        return status;
    }
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("branches");
    group.sampling_mode(SamplingMode::Flat);
    let rule = rule();
    for branches in BRANCHES {
        let program = program(branches);
        let workload = link(&program, &rule);
        group.bench_function(BenchmarkId::new("engine", branches), |bencher| {
            bencher.iter(|| assert_eq!(workload.check().expect("the rule names no constant"), 1));
        });
        if branches <= MOST_FOR_THE_ORACLE {
            group.bench_function(BenchmarkId::new("oracle", branches), |bencher| {
                bencher.iter(|| assert_ne!(failing_nests(&program, &rule), 0));
            });
        }
    }
    group.finish();
    criterion.final_summary();
    ExitCode::SUCCESS
}

fn rule() -> Rule {
    let [a, b] = ['a', 'b'].map(|event| Box::new(Formula::Call(Callee::Event(event))));
    let answered = Formula::Implies(a, Box::new(Formula::Finally(Paths::A, b)));
    Rule { anchor: Anchor::After, possibly: false, formula: Formula::Globally(Paths::A, Box::new(answered)) }
}

fn program(branches: usize) -> Program {
    let branch = |index: usize| {
        let test = Test { site: Site(2 * index + 1), calls: false };
        let event = Statement::Call(Site(2 * index + 2), Callee::Event(['a', 'b'][index % 2]));
        Statement::If(Condition::One(test), vec![event], Vec::new())
    };
    let root = Statement::Call(Site(0), Callee::Start);
    Program { functions: vec![[root].into_iter().chain((0..branches).map(branch)).collect()] }
}

fn link(program: &Program, rule: &Rule) -> Workload {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let (spec, source) = (folder.path().join("bench.ctl"), folder.path().join("bench.c"));
    let mut listing = Listing::default();
    listing.add(0, program);
    fs::write(&source, listing.text()).expect("the program can be written");
    fs::write(&spec, print::rule("answered", rule, 0)).expect("the spec can be written");
    Workload::load(&spec, &source).expect("the program links")
}

fn failing_nests(program: &Program, rule: &Rule) -> usize {
    let mut failing = 0;
    let ControlFlow::Continue(()) = Scope { program, rule, passes: 2, root_pass: 1, chain: &[] }.for_each(|nest| {
        failing += usize::from(nest.is_some_and(|nest| rule.formula.evaluate(&nest) == Truth::Fails));
        ControlFlow::<std::convert::Infallible>::Continue(())
    });
    failing
}
