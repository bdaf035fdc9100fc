//! The [`Console`] owns both output streams: their colours, the progress bar, and what happens when one is closed.

use super::Error;
use crate::extract::Progress;
use crate::report::words::inert;
use annotate_snippets::renderer::{DEFAULT_ERROR_STYLE, DEFAULT_NOTE_STYLE, DEFAULT_WARNING_STYLE, Style};
use anstream::AutoStream;
use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::time::Duration;

/// Standard output for the report, and standard error for all else.
pub struct Console {
    /// Whether the report has colours.
    pub color: bool,
    /// Whether `-v` is given.
    pub verbose: bool,
    color_messages: bool,
}

impl Console {
    /// Decides on colours for each stream.
    pub fn new(choice: ColorChoice, verbose: bool) -> Self {
        let decide = |automatic| match choice {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => automatic != anstream::ColorChoice::Never,
        };
        Self {
            color: decide(AutoStream::choice(&io::stdout())),
            color_messages: decide(AutoStream::choice(&io::stderr())),
            verbose,
        }
    }

    /// Writes to standard output. A reader that leaves early, as `head` does, is no error.
    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        let mut out = BufWriter::new(io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(error)),
            _ => Ok(()),
        }
    }

    /// Tells why the run ends.
    pub fn error(&self, error: &Error) {
        match error {
            Error::Spec(error) => say(&error.render(self.color_messages)),
            _ => self.message(DEFAULT_ERROR_STYLE, "error", error),
        }
    }

    /// Tells what may make the report wrong or incomplete.
    pub fn warning(&self, text: impl Display) {
        self.message(DEFAULT_WARNING_STYLE, "warning", text);
    }

    /// Tells what is worth knowing.
    pub fn note(&self, text: impl Display) {
        self.message(DEFAULT_NOTE_STYLE, "note", text);
    }

    /// A note that only `-v` shows.
    pub fn detail(&self, text: impl Display) {
        if self.verbose {
            self.note(text);
        }
    }

    /// Writes lines to standard error as they are.
    pub fn table(&self, lines: &[String]) {
        lines.iter().for_each(|line| say(&inert(line)));
    }

    fn message(&self, style: Style, level: &str, text: impl Display) {
        let style = if self.color_messages { style } else { Style::new() };
        let lines: Vec<String> = text.to_string().lines().map(inert).collect();
        say(&format!("{style}{level}{style:#}: {}", lines.join("\n  ")));
    }
}

/// A progress bar on standard error if that is a terminal. It is wiped when it is dropped.
pub struct Meter(ProgressBar);

impl Meter {
    /// A bar for parsing this many files.
    pub fn parsing(files: usize) -> Self {
        Self::new(ProgressBar::new(files as u64), "Parsing [{bar:30}] {pos}/{len} {wide_msg}")
    }

    /// A spinner for work of unknown length.
    pub fn checking() -> Self {
        Self::new(ProgressBar::new_spinner(), "Checking {spinner} {elapsed}")
    }

    /// Moves the bar.
    pub fn update(&self, progress: Progress) {
        self.0.set_length(progress.total as u64);
        self.0.set_position(progress.done as u64);
        self.0.set_message(inert(&progress.file.file_name().unwrap_or_default().to_string_lossy()));
    }

    /// Takes the bar off the screen while something is printed.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }

    fn new(bar: ProgressBar, template: &str) -> Self {
        let style = ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ");
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.tick();
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }
}

/// Logs the engine's work to standard error, at the level that `CTLCHECK_LOG` names.
pub fn start_log() {
    let level = std::env::var("CTLCHECK_LOG").ok().and_then(|name| name.parse().ok());
    env_logger::Builder::new()
        .filter_module(env!("CARGO_CRATE_NAME"), level.unwrap_or(log::LevelFilter::Off))
        .format(|out, record| writeln!(out, "{}", inert(&record.args().to_string())))
        .init();
}

fn say(text: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr().lock(), "{text}");
}
