//! A [`Worker`] runs libclang in a process of its own, so that a crash or a hang costs one file.

use super::protocol::{self, Reply, Request, WORKER_ARGUMENT};
use crate::frontend::{self, Failure, Inputs, Libclang, LibclangError, Report};
use std::io::{self, BufReader};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// A process that is started when it is first needed, and again after it is lost.
pub struct Worker<'a> {
    libclang: &'a Libclang,
    scratch: Option<&'a Path>,
    timeout: Duration,
    process: Option<Process>,
}

/// The result of a job.
pub struct Done {
    /// How it went.
    pub report: Report,
    /// What it depends on.
    pub inputs: Inputs,
    /// What it made.
    pub payload: Vec<u8>,
}

/// Why a job has no result.
#[derive(Debug, thiserror::Error)]
pub enum Trouble {
    /// The worker says so.
    #[error(transparent)]
    Failed(Failure),
    /// The worker died.
    #[error("libclang crashed on it ({0})")]
    Crashed(String),
    /// The worker was stopped.
    #[error("parsing it timed out after {0} s; --parse-timeout allows more")]
    TimedOut(u64),
    /// Our own code failed.
    #[error("internal error, please report it: {0}")]
    Bug(String),
    /// No other job will have a result either.
    #[error(transparent)]
    Fatal(super::Error),
}

impl<'a> Worker<'a> {
    /// A worker that gives each job `timeout`, and removes `scratch` if this process is killed.
    pub fn new(libclang: &'a Libclang, scratch: Option<&'a Path>, timeout: Duration) -> Self {
        Self { libclang, scratch, timeout, process: None }
    }

    /// Has a job done, and waits for it.
    pub fn ask(&mut self, request: &Request) -> Result<Done, Trouble> {
        let mut process = match self.process.take() {
            Some(process) => process,
            None => self.start().map_err(|cause| Trouble::Fatal(super::Error::Worker(cause)))?,
        };
        // A worker that has died shows below, as a reply that never comes.
        if let Err(error) = protocol::send(&mut process.requests, request, &[])
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            return Err(Trouble::Failed(error.into()));
        }
        let result = match process.replies.recv_timeout(self.timeout) {
            Ok((Reply::Done(done), payload)) => Ok(Done { report: done.0, inputs: done.1, payload }),
            Ok((Reply::Failed(failure), _)) => Err(Trouble::Failed(failure)),
            Ok((Reply::Panicked(message), _)) => return Err(Trouble::Bug(message)),
            Ok((Reply::NoLibclang(error), _)) => return Err(error.into()),
            Err(RecvTimeoutError::Timeout) => return Err(Trouble::TimedOut(self.timeout.as_secs())),
            Err(RecvTimeoutError::Disconnected) => return Err(Trouble::Crashed(process.stop())),
        };
        self.process = Some(process);
        result
    }

    fn start(&self) -> io::Result<Process> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(WORKER_ARGUMENT).args(self.scratch).env(frontend::PATH_VARIABLE, &self.libclang.path);
        // libclang would parse on a small stack of its own, and try to carry on after a crash.
        command.env("LIBCLANG_NOTHREADS", "1").env("LIBCLANG_DISABLE_CRASH_RECOVERY", "1");
        let (replies_end, workers_output) = io::pipe()?;
        let mut child = command.stdin(Stdio::piped()).stdout(workers_output).stderr(Stdio::null()).spawn()?;
        let requests = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let (sender, replies) = mpsc::channel();
        let process = Process { child, requests, replies };
        std::thread::Builder::new().spawn(move || {
            let mut stream = BufReader::new(replies_end);
            while protocol::receive(&mut stream).is_ok_and(|reply| sender.send(reply).is_ok()) {}
        })?;
        Ok(process)
    }
}

impl From<LibclangError> for Trouble {
    fn from(error: LibclangError) -> Self {
        Self::Fatal(error.into())
    }
}

struct Process {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<(Reply, Vec<u8>)>,
}

impl Process {
    /// Ends the process, and tells how it ended.
    fn stop(&mut self) -> String {
        _ = self.child.kill();
        self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}
