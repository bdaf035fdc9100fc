//! What a terminal gets that a pipe does not: colours and a progress bar.

use crate::sample::{self, assert_has, check};
use std::fs::File;
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::{Command, Stdio};
use std::ptr::null_mut;

const RED_ERROR: &str = "\x1b[91merror";

#[test]
fn colours_need_a_terminal_and_no_no_color() {
    let sandbox = sample::faulty();
    let shown = |options: &[&str], no_color: &str| {
        let mut command = sandbox.command();
        command.args(["locks.ctl", "src"]).args(options).env("NO_COLOR", no_color).stderr(Stdio::null());
        on_terminal(command, Command::stdout)
    };
    assert_has(&shown(&[], ""), RED_ERROR);
    for plain in [shown(&[], "1"), shown(&["--color", "never"], ""), check(&sandbox, "").stdout] {
        assert_has(&plain, "error[leak]");
        assert!(!plain.contains('\x1b'), "{plain:?}");
    }
    assert_has(&check(&sandbox, "--color always").stdout, RED_ERROR);
}

#[test]
fn the_progress_bar_needs_a_terminal_and_is_wiped() {
    let sandbox = sample::faulty();
    let mut command = sandbox.command();
    command.args(["locks.ctl", "src"]).stdout(Stdio::null());
    let shown = on_terminal(command, Command::stderr);
    assert_has(&shown, "Parsing [");
    assert!(shown.ends_with("\x1b[2K"), "the last line is not erased: {shown:?}");
    assert_eq!(check(&sandbox, "").stderr, "");
}

/// What a command writes to one of its streams when that is a pseudo-terminal.
fn on_terminal(mut command: Command, stream: fn(&mut Command, OwnedFd) -> &mut Command) -> String {
    let (mut screen, mut device) = (0, 0);
    // SAFETY: the first two pointers are valid and the others may be null. On success both descriptors are new.
    let (screen, device) = unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut device, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(screen), OwnedFd::from_raw_fd(device))
    };
    let mut child = stream(command.env("TERM", "xterm"), device).spawn().expect("the binary starts");
    drop(command);
    let mut shown = Vec::new();
    // Linux reports the end of a terminal's output as an error.
    let _ = (&screen).read_to_end(&mut shown);
    child.wait().expect("the binary ends");
    String::from_utf8(shown).expect("the output is UTF-8")
}
