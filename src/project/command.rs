//! Takes a compile [`Command`] apart: launchers, the compiler, response files and flags.

use super::flags::Flags;
use crate::text;
use std::io;
use std::path::{Path, PathBuf};

/// How a build compiles one file.
#[derive(Clone, Debug, Default)]
pub struct Command {
    /// The compiler: an absolute path, or a bare name to look up.
    pub compiler: Option<PathBuf>,
    /// Its flags.
    pub flags: Flags,
}

/// Why a command cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    /// The command line ends within quotes.
    #[error("a quote is left open in its compile command")]
    OpenQuote,
    /// A response file ends within quotes.
    #[error("a quote is left open in the response file {0}")]
    OpenQuoteIn(PathBuf),
    /// A response file is missing.
    #[error("cannot read the response file {0}: {1}")]
    Unreadable(PathBuf, io::Error),
    /// Response files name each other in a circle, or nearly as badly.
    #[error("more than {MOST_RESPONSE_FILES} response files are read; does {0} name itself?")]
    Endless(PathBuf),
}

const MOST_RESPONSE_FILES: usize = 100;

impl Command {
    /// Reads a whole command line that runs in `directory`.
    pub fn parse(words: &[String], directory: &Path) -> Result<Self, CommandError> {
        let launcher = |word: &String| LAUNCHERS.contains(&file_name(word)) || word.contains('=');
        let known = words.iter().position(|word| CompilerName::parse(Path::new(word)).is_some());
        // An unknown compiler may be followed by a flag's value that looks like a known one.
        let known = known.filter(|&at| at == 0 || !words[at - 1].starts_with('-') || launcher(&words[at - 1]));
        let at = known.or_else(|| words.iter().position(|word| !launcher(word))).unwrap_or(words.len());
        let (compiler, arguments) = match &words[at..] {
            [compiler, arguments @ ..] if compiler.contains('/') => (Some(directory.join(compiler)), arguments),
            [compiler, arguments @ ..] if !compiler.starts_with('-') => (Some(compiler.into()), arguments),
            arguments => (None, arguments),
        };
        Ok(Self { compiler, ..Self::of_flags(arguments, directory)? })
    }

    /// Reads flags that come without a compiler.
    pub fn of_flags(arguments: &[String], directory: &Path) -> Result<Self, CommandError> {
        Ok(Self { compiler: None, flags: Flags::parse(&expand_response_files(arguments, directory)?, directory) })
    }

    /// What the compiler's name tells.
    pub fn compiler_name(&self) -> Option<CompilerName<'_>> {
        CompilerName::parse(self.compiler.as_deref()?)
    }
}

/// The parts of a name such as `arm-none-eabi-g++-12`.
#[derive(Debug, PartialEq, Eq)]
pub struct CompilerName<'a> {
    /// The target triple before the tool's name.
    pub triple: Option<&'a str>,
    /// Whether it reads a `.c` file as C++.
    pub cpp: bool,
    /// Whether it is Clang.
    pub clang: bool,
}

impl<'a> CompilerName<'a> {
    fn parse(compiler: &'a Path) -> Option<Self> {
        let name = file_name(compiler.to_str()?);
        let name =
            name.trim_end_matches("-posix").trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
        let (prefix, tool) = name.rsplit_once('-').unwrap_or(("", name));
        // A single word before the tool usually names a wrapper, as in `musl-gcc`.
        let triple = (prefix.contains('-') || ["avr", "avr32", "msp430"].contains(&prefix)).then_some(prefix);
        let known = ["cc", "c++", "gcc", "g++", "clang", "clang++"].contains(&tool);
        known.then(|| Self { triple, cpp: tool.ends_with("++"), clang: tool.starts_with("clang") })
    }
}

const LAUNCHERS: [&str; 8] = ["ccache", "sccache", "distcc", "icecc", "buildcache", "gomacc", "env", "time"];

fn file_name(word: &str) -> &str {
    word.rsplit(['/', '\\']).next().unwrap_or(word).trim_end_matches(".exe")
}

fn expand_response_files(arguments: &[String], directory: &Path) -> Result<Vec<String>, CommandError> {
    let mut pending: Vec<_> = arguments.iter().rev().cloned().collect();
    let (mut expanded, mut files_read) = (Vec::new(), 0);
    while let Some(word) = pending.pop() {
        let Some(path) = word.strip_prefix('@').map(|name| directory.join(name)) else {
            expanded.push(word);
            continue;
        };
        files_read += 1;
        if files_read > MOST_RESPONSE_FILES {
            return Err(CommandError::Endless(path));
        }
        let text = read_regular_file(&path).map_err(|cause| CommandError::Unreadable(path.clone(), cause))?;
        let words = shlex::split(&text.replace("\r\n", "\n")).ok_or(CommandError::OpenQuoteIn(path))?;
        pending.extend(words.into_iter().rev());
    }
    Ok(expanded)
}

/// Reading a pipe or a device might never end.
fn read_regular_file(path: &Path) -> io::Result<String> {
    if path.metadata()?.is_file() { text::read(path) } else { Err(io::Error::other("it is not a regular file")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Command {
        Command::parse(&shlex::split(line).unwrap(), Path::new("/build")).unwrap()
    }

    #[test]
    fn the_compiler_is_found_behind_launchers() {
        for (line, compiler) in [
            ("ccache distcc gcc -DA a.c", "gcc"),
            ("cmake -E env CCACHE_DIR=/c /bin/ccache tools/avr-gcc -DA a.c", "/build/tools/avr-gcc"),
            ("libtool --mode=compile cc -DA a.c", "cc"),
            ("sccache vendorc -DA -I tools/gcc a.c", "vendorc"),
        ] {
            let command = parse(line);
            assert_eq!(command.compiler, Some(compiler.into()), "{line}");
            assert_eq!(command.flags.macros, ["-DA"], "{line}");
        }
    }

    #[test]
    fn the_name_tells_target_and_language() {
        for (name, triple, cpp) in [
            ("/opt/bin/arm-none-eabi-g++", Some("arm-none-eabi"), true),
            ("riscv64-unknown-elf-gcc-12.2.0", Some("riscv64-unknown-elf"), false),
            (r"C:\tools\avr-gcc.exe", Some("avr"), false),
            ("musl-gcc", None, false),
            ("clang++-19", None, true),
        ] {
            let parsed = CompilerName::parse(Path::new(name)).unwrap();
            assert_eq!((parsed.triple, parsed.cpp), (triple, cpp), "{name}");
        }
    }
}
