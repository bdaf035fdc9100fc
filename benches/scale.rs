//! Shows what ten times the size costs, in time and memory, for programs whose paths grow exponentially.
//!
//! It runs the whole command, parsing included: `cargo bench --bench scale [-- PART_OF_A_NAME]`.

#[path = "../tests/shapes/mod.rs"]
mod shapes;

use std::error::Error;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 3;

/// The least seconds and kibibytes of several runs.
struct Cost {
    seconds: f64,
    memory: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    println!("{:32} {:>13} {:>17} {:>7} {:>7}", "shape", "sizes", "seconds", "time", "memory");
    for shape in shapes::ALL.iter().filter(|shape| shape.name.contains(&filter)) {
        let (small, large) = (measure(shape, shape.size)?, measure(shape, 10 * shape.size)?);
        let sizes = format!("{}, {}", shape.size, 10 * shape.size);
        let seconds = format!("{:.3}, {:.3}", small.seconds, large.seconds);
        let (time, memory) = (large.seconds / small.seconds, large.memory / small.memory);
        println!("{:32} {sizes:>13} {seconds:>17} {time:>6.1}x {memory:>6.1}x", shape.name);
    }
    Ok(())
}

fn measure(shape: &shapes::Shape, size: usize) -> Result<Cost, Box<dyn Error>> {
    let source = tempfile::Builder::new().suffix(".c").tempfile()?;
    std::fs::write(&source, shape.source(size))?;
    let mut least = Cost { seconds: f64::MAX, memory: f64::MAX };
    for _ in 0..RUNS {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ctlcheck"));
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/locks.ctl")).arg(source.path());
        let (report, cost) = run(command.args(["--format", "json", "--no-cache", "-j", "1"]))?;
        let rules: Vec<_> =
            report["findings"].as_array().into_iter().flatten().map(|finding| &finding["rule"]).collect();
        if !rules.iter().map(|rule| rule.as_str()).eq(shape.findings.iter().copied().map(Some))
            || report["summary"]["inconclusive"] != 0
        {
            return Err(format!("wrong verdict for {} at {size}: {rules:?}, {}", shape.name, report["summary"]).into());
        }
        least = Cost { seconds: least.seconds.min(cost.seconds), memory: least.memory.min(cost.memory) };
    }
    Ok(least)
}

/// The report, the time, and the peak memory of the largest process.
fn run(command: &mut Command) -> Result<(serde_json::Value, Cost), Box<dyn Error>> {
    let started = Instant::now();
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let mut report = Vec::new();
    child.stdout.take().ok_or("no output")?.read_to_end(&mut report)?;
    // SAFETY: `rusage` is plain numbers, and `wait4` writes only to the two places that it is given.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as libc::pid_t, &mut 0, 0, &mut usage);
        usage
    };
    Ok((
        serde_json::from_slice(&report)?,
        Cost { seconds: started.elapsed().as_secs_f64(), memory: usage.ru_maxrss as f64 },
    ))
}
