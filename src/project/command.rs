//! Takes a compile [`Command`] apart: launchers, the compiler, response files and flags.

use super::flags::Flags;
use super::paths::{Host, Origin};
use super::vendor::{self, Syntax, Tool};
use crate::frontend::Compiler;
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
    /// Whether it was pieced together from a build file, so that its toolchain may never have been installed.
    pub inferred: bool,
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
    /// Reads a whole command line.
    pub fn parse(words: &[String], origin: &Origin) -> Result<Self, CommandError> {
        let launcher = |word: &String| LAUNCHERS.contains(&file_name(word)) || word.contains('=');
        let known = words.iter().position(|word| CompilerName::parse(word).is_some());
        // An unknown compiler may be followed by a flag's value that looks like a known one.
        let known = known.filter(|&at| at == 0 || !words[at - 1].starts_with('-') || launcher(&words[at - 1]));
        let at = known.or_else(|| words.iter().position(|word| !launcher(word))).unwrap_or(words.len());
        let (compiler, arguments) = match &words[at..] {
            // A program for Windows is of no use here, but one of the same name may be installed.
            [compiler, arguments @ ..] if matches!(origin.host, Host::Windows(_)) && !compiler.starts_with('-') => {
                (Some(file_name(compiler).into()), arguments)
            }
            [compiler, arguments @ ..] if compiler.contains('/') => (Some(origin.directory.join(compiler)), arguments),
            [compiler, arguments @ ..] if !compiler.starts_with('-') => (Some(compiler.into()), arguments),
            arguments => (None, arguments),
        };
        Self::of_compiler(compiler, arguments, origin)
    }

    /// Reads flags that come without a compiler.
    pub fn of_flags(arguments: &[String], directory: &Path) -> Result<Self, CommandError> {
        Self::of_compiler(None, arguments, &Origin::native(directory))
    }

    /// Reads flags in the syntax of `compiler`.
    pub fn of_compiler(compiler: Option<PathBuf>, arguments: &[String], origin: &Origin) -> Result<Self, CommandError> {
        let mut command = Self { compiler, ..Self::default() };
        let name = command.compiler_name();
        let (syntax, dialect) = name.map_or((Syntax::Gnu, None), |name| (name.syntax, name.compiler));
        // Vendors' tools take either slash on every system.
        let tolerant = Origin::windows(&origin.directory);
        let origin = if syntax != Syntax::Gnu && matches!(origin.host, Host::Unix) { &tolerant } else { origin };
        let translation = syntax.translate(command.expand_files(arguments, syntax, origin)?);
        command.flags = Flags { compiler: dialect, ..Flags::parse(&translation.words, origin) };
        command.flags.dropped.extend(translation.dropped);
        Ok(command)
    }

    /// What the compiler's name tells.
    pub fn compiler_name(&self) -> Option<CompilerName<'_>> {
        CompilerName::parse(self.compiler.as_deref()?.to_str()?)
    }

    /// Replaces each response file, option file and configuration file with the flags in it.
    fn expand_files(&self, arguments: &[String], syntax: Syntax, origin: &Origin) -> Result<Vec<String>, CommandError> {
        let mut pending: Vec<_> = arguments.iter().rev().cloned().collect();
        let (mut configured, mut expanded, mut files_read) = (Vec::new(), Vec::new(), 0);
        // The number of pending words that follow those of the outermost configuration file.
        let mut after_configuration = usize::MAX;
        while let Some(word) = pending.pop() {
            if pending.len() < after_configuration {
                after_configuration = usize::MAX;
            }
            let by_flag = syntax.file_flags().iter().find_map(|flag| vendor::attached_value(&word, flag));
            let name = match by_flag.or(word.strip_prefix('@')) {
                Some("") if by_flag.is_some() => pending.pop().unwrap_or_default(),
                Some(name) => name.to_owned(),
                None => {
                    if after_configuration == usize::MAX { &mut expanded } else { &mut configured }.push(word);
                    continue;
                }
            };
            let is_configuration = by_flag.is_some() && syntax == Syntax::Gnu;
            let path = if is_configuration { self.configuration_file(&name, origin) } else { origin.path(&name) };
            if is_configuration && !path.is_file() {
                expanded.push(format!("--config={name}"));
                continue;
            }
            files_read += 1;
            if files_read > MOST_RESPONSE_FILES {
                return Err(CommandError::Endless(path));
            }
            let text = read_regular_file(&path).map_err(|cause| CommandError::Unreadable(path.clone(), cause))?;
            let words = if is_configuration || after_configuration != usize::MAX {
                after_configuration = after_configuration.min(pending.len());
                configuration_words(&text, path.parent().unwrap_or(&path))
            } else if syntax == Syntax::Gnu {
                origin.split(&text)
            } else {
                origin.split(&without_comments(&text))
            };
            pending.extend(words.ok_or(CommandError::OpenQuoteIn(path))?.into_iter().rev());
        }
        // Clang reads its configuration first, so that the command line overrides it.
        Ok([configured, expanded].concat())
    }

    /// Clang looks for a bare name beside its own file.
    fn configuration_file(&self, name: &str, origin: &Origin) -> PathBuf {
        let folder = self.compiler.as_deref().and_then(Path::parent).filter(|folder| folder.is_absolute());
        let beside = folder.filter(|_| !name.contains('/')).map(|folder| folder.join(name));
        beside.filter(|file| file.is_file()).unwrap_or_else(|| origin.path(name))
    }
}

/// The parts of a name such as `arm-none-eabi-g++-12`.
#[derive(Debug, PartialEq, Eq)]
pub struct CompilerName<'a> {
    /// The target triple before the tool's name, or the only one that the tool has.
    pub triple: Option<&'a str>,
    /// Whether it reads a `.c` file as C++.
    pub cpp: bool,
    /// Which compiler it is. A plain `cc` may be any.
    pub compiler: Option<Compiler>,
    /// Whether it is a vendor's own, which comes with a C library that Clang cannot read.
    pub proprietary: bool,
    syntax: Syntax,
}

impl<'a> CompilerName<'a> {
    /// Reads the path of a known compiler.
    pub fn parse(compiler: &'a str) -> Option<Self> {
        let name = file_name(compiler);
        if let Some(&Tool { syntax, compiler, triple, .. }) = Tool::named(name) {
            return Some(Self { triple, cpp: false, compiler, proprietary: true, syntax });
        }
        let name =
            name.trim_end_matches("-posix").trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
        let (prefix, tool) = name.rsplit_once('-').unwrap_or(("", name));
        // A single word before the tool usually names a wrapper, as in `musl-gcc`.
        let triple = (prefix.contains('-') || ["avr", "avr32", "msp430"].contains(&prefix)).then_some(prefix);
        let compiler = match tool {
            "clang" | "clang++" => Some(Compiler::Clang),
            "gcc" | "g++" => Some(Compiler::Gcc),
            "cc" | "c++" => triple.map(|_| Compiler::Gcc),
            _ => return None,
        };
        Some(Self { triple, cpp: tool.ends_with("++"), compiler, proprietary: false, syntax: Syntax::Gnu })
    }
}

const LAUNCHERS: [&str; 8] = ["ccache", "sccache", "distcc", "icecc", "buildcache", "gomacc", "env", "time"];

fn file_name(word: &str) -> &str {
    word.rsplit(['/', '\\']).next().unwrap_or(word).trim_end_matches(".exe").trim_end_matches(".EXE")
}

/// In a configuration file of Clang's, `<CFGDIR>` is its folder, and other files are named from there.
fn configuration_words(text: &str, folder: &Path) -> Option<Vec<String>> {
    let words = Origin::native(folder).split(text)?.into_iter();
    let anchored = |word: String| match word.strip_prefix('@') {
        Some(name) => format!("@{}", folder.join(name).display()),
        None => word,
    };
    Some(words.map(|word| anchored(word.replace("<CFGDIR>", &folder.to_string_lossy()))).collect())
}

/// Drops the comments that start a line, in the styles of all vendors.
fn without_comments(text: &str) -> String {
    let mut in_block = false;
    let code = text.lines().filter_map(|line| {
        let line = line.trim_start();
        if in_block || line.starts_with("/*") {
            let after = line.split_once("*/").map(|(_, after)| after);
            in_block = after.is_none();
            return after;
        }
        (!line.starts_with([';', '#']) && !line.starts_with("//")).then_some(line)
    });
    code.collect::<Vec<_>>().join("\n")
}

/// Reading a pipe or a device might never end.
fn read_regular_file(path: &Path) -> io::Result<String> {
    if path.metadata()?.is_file() { text::read(path) } else { Err(io::Error::other("it is not a regular file")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Command {
        Command::parse(&shlex::split(line).unwrap(), &Origin::native(Path::new("/build"))).unwrap()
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
            let parsed = CompilerName::parse(name).unwrap();
            assert_eq!((parsed.triple, parsed.cpp), (triple, cpp), "{name}");
        }
    }
}
