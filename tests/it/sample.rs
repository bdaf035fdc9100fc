//! A small program with a spec, which the tests of the command line and the reports share.

use crate::support::{Run, Sandbox};

/// The spec, as `locks.ctl`.
pub const SPEC: &str = r#"
// A lock is still held when the program has nothing left to do.
//
// The next caller waits for ever. Call `unlock` on every way out.
rule leak {
    message "$m is taken and never released";
    after call lock($m);
    require AF call unlock($m);
}

rule sleep {
    message "nap() is called while $m is held";
    severity warning;
    after call lock($m);
    require A[!call nap() W call unlock($m)];
}
"#;

const API: &str = "\
struct dev { int lock, state; };
void lock(int *l), unlock(int *l), nap(void), work(void), wait_ready(struct dev *dev);
int choice(void);
";

/// `src/dev.c`, with a leak on line 4 and a sleep on line 12.
pub const DEV: &str = "\
#include \"api.h\"

int dev_flush(struct dev *dev, int n) {
    lock(&dev->lock);
    if (n > 0)
        return -1;
    unlock(&dev->lock);
    return 0;
}

void dev_reset(struct dev *dev) {
    lock(&dev->lock);
    wait_ready(dev);
    unlock(&dev->lock);
}
";

const WAIT: &str = "\
#include \"api.h\"

void wait_ready(struct dev *dev) {
    switch (dev->state) {
    case 3:
        nap();
    }
}
";

/// The program in `src/`, with an error and a warning.
pub fn faulty() -> Sandbox {
    Sandbox::with(&[("locks.ctl", SPEC), ("src/api.h", API), ("src/dev.c", DEV), ("src/wait.c", WAIT)])
}

/// A program that has these functions in `src/dev.c`, from line 3 on, and a lock `m`.
pub fn with(functions: &str) -> Sandbox {
    let source = format!("#include \"api.h\"\nstatic int m;\n{functions}\n");
    Sandbox::with(&[("locks.ctl", SPEC), ("src/api.h", API), ("src/dev.c", &source)])
}

/// A spec whose only rule allows this many naps after a take, and fails at the next.
pub fn spec_that_fails_after(naps: usize) -> String {
    let formula = (0..naps).fold("AG !call nap()".to_owned(), |rest, _| format!("AG (call nap() -> AX {rest})"));
    format!("rule few {{ after call lock(_); require {formula}; }}")
}

/// Checks `src/` with the spec and these options.
#[track_caller]
pub fn check(sandbox: &Sandbox, options: &str) -> Run {
    sandbox.run(["locks.ctl", "src"].into_iter().chain(options.split_whitespace()))
}

/// Asserts that a text has a part.
#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
