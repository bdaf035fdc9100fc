//! A [`Batch`] of generated programs in one file: what running them shows, and what ctlcheck says of them.

use crate::support::{Run, Sandbox};
use serde_json::Value;
use std::process::Command;

/// The rules of `rules.ctl`, in the order of `recorder.c`.
pub const RULES: [&str; 5] = ["leak", "double", "sleep", "kept", "unheld"];

/// For each of [`RULES`], the fewest passes of an unbounded loop that a failing path needs, if any path fails.
pub type Failures = [Option<u32>; RULES.len()];

/// Programs that share one run of the compiler and of ctlcheck. The entry of each is `p{seed}_main`.
pub struct Batch {
    sandbox: Sandbox,
    /// Each program's seed and first line.
    starts: Vec<(u64, usize)>,
}

impl Batch {
    /// Writes the prelude and the programs, each given with its seed.
    pub fn new(prelude: &str, programs: impl IntoIterator<Item = (u64, String)>) -> Self {
        let (mut source, mut starts) = (prelude.to_owned(), Vec::new());
        let mut line = 1 + prelude.lines().count();
        for (seed, program) in programs {
            starts.push((seed, line));
            line += program.lines().count();
            source += &program;
        }
        let sandbox = Sandbox::with(&[
            ("api.h", include_str!("../../cases/api.h")),
            ("locks.ctl", include_str!("../../cases/locks.ctl")),
            ("rules.ctl", include_str!("rules.ctl")),
            ("recorder.c", include_str!("recorder.c")),
            ("random.c", &source),
        ]);
        Self { sandbox, starts }
    }

    /// Compiles the programs with `RECORDING` defined, and runs every path. Gives each seed with what fails.
    pub fn execute(&self) -> Vec<(u64, Failures)> {
        let rows: String = self.starts.iter().map(|(seed, _)| format!("{{{seed}, p{seed}_main}}, ")).collect();
        let table = format!("const struct program {{ long id; void (*run)(void); }} programs[] = {{{rows} {{0}}}};");
        self.sandbox.write("table.c", format!("int again(int done);\n#include \"random.c\"\n{table}\n"));

        let compile = ["-DRECORDING", "-w", "-o", "recorder", "recorder.c", "table.c"];
        Run::of(Command::new("cc").args(compile).current_dir(self.sandbox.path(""))).exits(0);
        let recorded = Run::of(&mut Command::new(self.sandbox.path("recorder"))).exits(0).stdout;
        assert_eq!(recorded.lines().count(), self.starts.len());
        let parse = |line: &str| {
            let numbers: Vec<i64> = line.split(' ').map(|number| number.parse().expect("a number")).collect();
            (numbers[0] as u64, std::array::from_fn(|rule| numbers[1 + rule].try_into().ok()))
        };
        recorded.lines().map(parse).collect()
    }

    /// The JSON report of ctlcheck with these options.
    pub fn check(&self, options: &str) -> Value {
        let arguments = format!("rules.ctl random.c --format json -j 1 {options}");
        let report = self.sandbox.run(arguments.split_whitespace()).json();
        assert_eq!(report["summary"]["files_with_errors"], 0, "{}", report["errors"]);
        report
    }

    /// The seed of the program in which a finding or a root of a report stands.
    pub fn seed_of(&self, item: &Value) -> u64 {
        let line = item["line"].as_u64().expect("a line") as usize;
        self.starts.iter().rfind(|&&(_, first)| first <= line).expect("a line in a program").0
    }
}
