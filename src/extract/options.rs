//! The command-line [`Options`] of extraction, and the [`Shard`] that one of them names.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;

/// How files are parsed and cached.
#[derive(Clone, Debug, clap::Args)]
#[group(id = "extract")]
#[command(next_help_heading = "Parsing")]
pub struct Options {
    /// How many files to parse, and roots to check, at once [default: one per core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,

    /// Give up on a file that takes longer than this to parse
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..))]
    pub parse_timeout: u32,

    /// Keep the cache in this folder [default: ctlcheck in the user's cache folder]
    #[arg(long, value_name = "DIR", env = "CTLCHECK_CACHE_DIR")]
    pub cache_dir: Option<PathBuf>,

    /// The size that the cache is kept under
    #[arg(long, value_name = "MIB", default_value_t = 2048)]
    pub cache_size: u32,

    /// Neither read nor write the cache
    #[arg(long)]
    pub no_cache: bool,

    /// Parse the system headers anew for each file, instead of precompiling them
    #[arg(long)]
    pub no_pch: bool,

    /// Only parse the files into the cache, for a later run to check
    #[arg(long, conflicts_with = "no_cache")]
    pub extract_only: bool,

    /// With --extract-only, parse only the Kth of N parts of the files
    #[arg(long, value_name = "K/N", requires = "extract_only")]
    pub shard: Option<Shard>,
}

impl Options {
    /// The number of things to do at once.
    pub fn jobs(&self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}

/// One of several parts of a project's files.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Whether the file at `position` of the project belongs to this part. Neighbours tend to cost alike, so they
    /// are dealt out in turn.
    pub fn contains(self, position: usize) -> bool {
        position % self.count == self.index
    }
}

/// The text is not a [`Shard`].
#[derive(Debug, thiserror::Error)]
#[error("expected K/N with K from 1 to N, such as 2/4")]
pub struct InvalidShard;

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        let (number, count) = text.split_once('/').ok_or(InvalidShard)?;
        match (number.parse::<usize>(), count.parse()) {
            (Ok(number), Ok(count)) if (1..=count).contains(&number) => Ok(Self { index: number - 1, count }),
            _ => Err(InvalidShard),
        }
    }
}
