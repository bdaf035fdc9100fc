//! The inside of a worker process: it answers each [`Request`] on standard input with a [`Reply`].

use super::protocol::{self, Reply, Request, WORKER_ARGUMENT};
use crate::frontend::{Failure, Parsed, Report, Session};
use std::fs::File;
use std::io::{self, BufWriter};
use std::os::fd::AsFd;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::mpsc::{self, Receiver};

/// Clang and the lowering both recurse over the syntax tree. Only the pages that are used cost memory.
const STACK_SIZE: usize = 512 << 20;

/// A file that makes Clang allocate without end must crash its worker before it brings the machine down.
const MEMORY_LIMIT: libc::rlim_t = 8 << 30;

/// If this process was started as a parser worker, does that work. Call it before reading the command line.
pub fn serve_if_worker() -> Option<ExitCode> {
    let mut arguments = std::env::args_os().skip(1);
    if arguments.next()? != WORKER_ARGUMENT {
        return None;
    }
    let outcome = serve();
    // The main process ends its workers itself. That this one is still here means that it was killed, and left its
    // scratch folder behind.
    if let Some(scratch) = arguments.next().filter(|folder| super::precompile::is_scratch(folder.as_ref())) {
        _ = std::fs::remove_dir_all(scratch);
    }
    // SAFETY: `_exit` has no preconditions. Returning would run libclang's destructors while it may be parsing.
    unsafe { libc::_exit(i32::from(outcome.is_err())) }
}

/// Returns when standard input is closed. Another thread parses, so that this one notices that even during a hang.
fn serve() -> io::Result<()> {
    let replies = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    prepare_process();
    let (sender, requests) = mpsc::channel();
    std::thread::Builder::new().stack_size(STACK_SIZE).spawn(move || work(&requests, BufWriter::new(replies)))?;
    while let Ok((request, _)) = protocol::receive(&mut io::stdin()) {
        _ = sender.send(request);
    }
    Ok(())
}

fn prepare_process() {
    // SAFETY: these calls take only constants and pointers to live values.
    unsafe {
        // Whatever libclang prints must not end up among the replies.
        libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO);
        // A crash must leave no core file in the user's folder.
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: MEMORY_LIMIT, rlim_max: MEMORY_LIMIT });
        // Ctrl-C reaches the whole process group. The worker outlives it for a moment, to clean up.
        libc::signal(libc::SIGINT, libc::SIG_IGN);
    }
}

fn work(requests: &Receiver<Request>, mut replies: BufWriter<File>) {
    let served = Session::with(|session| {
        for request in requests {
            let (reply, payload) = match panic::catch_unwind(AssertUnwindSafe(|| answer(session, request))) {
                Ok(Ok(answer)) => answer,
                Ok(Err(failure)) => (Reply::Failed(failure), Vec::new()),
                Err(panic) => (Reply::Panicked(message_of(&*panic)), Vec::new()),
            };
            if let Err(error) = protocol::send(&mut replies, &reply, &payload) {
                _ = protocol::send(&mut replies, &Reply::Failed(error.into()), &[]);
            }
        }
    });
    if let Err(error) = served {
        _ = protocol::send(&mut replies, &Reply::NoLibclang(error), &[]);
    }
}

fn answer(session: &mut Session<'_>, request: Request) -> Result<(Reply, Vec<u8>), Failure> {
    match request {
        Request::Parse { invocation, precompiled } => {
            let Parsed { unit, report, inputs } = session.parse(&invocation, precompiled.as_deref())?;
            Ok((Reply::Done(Box::new((report, inputs))), postcard::to_stdvec(&unit).map_err(io::Error::other)?))
        }
        Request::Precompile { like, headers, output } => {
            let inputs = session.precompile(&like, &headers, &output)?;
            Ok((Reply::Done(Box::new((Report::default(), inputs))), Vec::new()))
        }
    }
}

fn message_of(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    text.unwrap_or("no message").to_owned()
}
