//! The messages between the main process and a worker: a [`Request`] goes in, a [`Reply`] and a payload come back.

use crate::frontend::{Failure, Inputs, Invocation, LibclangError, Report};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, Read, Write};
use std::path::PathBuf;

/// The first argument of a worker process. The second is the run's scratch folder, if it has one.
pub const WORKER_ARGUMENT: &str = "--internal-parser-worker";

/// A job for a worker.
#[derive(Serialize, Deserialize)]
pub enum Request {
    /// Parse a file. The payload is its encoded unit.
    Parse {
        /// The file and its flags.
        invocation: Invocation,
        /// A precompiled header to start from.
        precompiled: Option<PathBuf>,
    },
    /// Precompile standard headers. The payload is empty.
    Precompile {
        /// The flags.
        like: Invocation,
        /// The headers' names.
        headers: Vec<String>,
        /// Where to write the result.
        output: PathBuf,
    },
}

/// The outcome of a job.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// It is done.
    Done(Box<(Report, Inputs)>),
    /// It cannot be done.
    Failed(Failure),
    /// Our own code panicked, with this message. The worker is of no further use.
    Panicked(String),
    /// No job can be done.
    NoLibclang(LibclangError),
}

/// Writes a message and its payload.
pub fn send(stream: &mut impl Write, message: &impl Serialize, payload: &[u8]) -> io::Result<()> {
    for frame in [&postcard::to_stdvec(message).map_err(io::Error::other)?, payload] {
        stream.write_all(&(frame.len() as u64).to_le_bytes())?;
        stream.write_all(frame)?;
    }
    stream.flush()
}

/// Reads what [`send`] wrote.
pub fn receive<T: DeserializeOwned>(stream: &mut impl Read) -> io::Result<(T, Vec<u8>)> {
    let message = postcard::from_bytes(&frame(stream)?).map_err(io::Error::other)?;
    Ok((message, frame(stream)?))
}

fn frame(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = [0; 8];
    stream.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    let mut bytes = Vec::new();
    stream.take(length).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}
