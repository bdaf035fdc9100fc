//! Errors, crashes and hangs stay with their file, and nothing outlives the run.

use super::{check, endless, leak_if, project};
use crate::sample::assert_has;

#[test]
fn a_file_with_errors_is_named_and_the_run_is_not_clean() {
    let run = check(&project(&[("a.c", "int a;\nint b = ;\nint c = ;")]), ".").exits(2);
    assert_has(&run.stderr, "a.c:2:9: expected expression");
    assert_eq!(run.json()["summary"]["files_with_errors"], 1);
}

#[test]
fn only_the_functions_without_errors_are_checked() {
    let source = "#include \"gone.h\"
void lock(int *), unlock(int *);
int m;
unknown_t global;
void bad_sound(void) { lock(&m); }
void ok_lost_statement(void) { lock(&m); unlock(&m) + ; }
void ok_lost_silently(void) { lock(&m); unlock(global ? &m : &m); }
void bad_after_them(void) { lock(&m); }
";
    for file in ["a.c", "a.cpp"] {
        let run = check(&project(&[(file, source)]), ".").exits(1);
        assert_eq!(run.findings(), [format!("{file}:5 leak"), format!("{file}:8 leak")]);
    }
}

#[test]
fn a_crash_or_a_hang_costs_one_file() {
    let crash = "#pragma clang __debug crash";
    let sandbox = project(&[("a.c", crash), ("b.c", &leak_if("1")), ("c.c", &endless()), ("d.c", &leak_if("1"))]);
    let run = check(&sandbox, ". -j1 --parse-timeout 5");
    assert_eq!(run.findings(), ["b.c:4 leak", "d.c:4 leak"]);
    assert_has(&run.stderr, "a.c did not parse and is not checked: libclang crashed");
    assert_has(&run.stderr, "c.c did not parse and is not checked: parsing it timed out");
}

#[test]
fn deeply_nested_code_parses() {
    let chain = "if (n) n++; else ".repeat(3000);
    let sandbox = project(&[("a.c", &format!("{}void g(int n) {{ {chain}; }}", leak_if("1")))]);
    assert_eq!(super::leaks(&sandbox, "."), ["a.c:4"]);
}

#[cfg(target_os = "linux")]
#[test]
fn no_worker_outlives_an_interrupted_run() {
    use std::process::Stdio;
    use std::time::Duration;

    fn eventually(what: &str, holds: impl Fn() -> bool) {
        let waited = (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(20));
            holds()
        });
        assert!(waited, "{what} never happened");
    }

    for signal in [libc::SIGINT, libc::SIGKILL] {
        let sandbox = project(&[("a.cpp", &endless()), ("b.cpp", &endless())]);
        let (folder, temporary) = (sandbox.path(""), tempfile::tempdir().unwrap());
        let processes = || {
            let all = std::fs::read_dir("/proc").unwrap().flatten();
            all.filter(|process| process.path().join("cwd").read_link().is_ok_and(|cwd| cwd == folder)).count()
        };
        let mut command = super::command(&sandbox, ". -j2");
        command.env("TMPDIR", temporary.path()).stdout(Stdio::null()).stderr(Stdio::null());
        // SAFETY: `signal` may be called between fork and exec. A test run in the background would ignore Ctrl-C.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                Ok(_ = libc::signal(libc::SIGINT, libc::SIG_DFL))
            })
        };
        let mut child = command.spawn().unwrap();
        eventually("the start of both workers", || processes() == 3);
        // SAFETY: the process is our own child, and has not been waited for.
        unsafe { libc::kill(child.id() as i32, signal) };
        assert!(!child.wait().unwrap().success());
        eventually("the end of the workers", || processes() == 0);
        assert_eq!(temporary.path().read_dir().unwrap().count(), 0);
    }
}
