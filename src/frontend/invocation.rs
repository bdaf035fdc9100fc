//! An [`Invocation`]: one file and all that decides how Clang reads it.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How one file is parsed. It holds only flags that bear on the file's meaning, and needs no working directory.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Invocation {
    /// The absolute path of the file, as the compiler would be given it: a link is not followed.
    pub file: PathBuf,
    /// The language and target.
    pub dialect: Dialect,
    /// `-DNAME=VALUE` and `-UNAME`, in order.
    pub macros: Vec<String>,
    /// The folders searched for headers, in order.
    pub folders: Vec<(Search, PathBuf)>,
    /// The headers read before the file.
    pub forced: Vec<(Forced, String)>,
    /// If there are any, the file is read only for the functions that these headers define.
    pub only_headers: Vec<PathBuf>,
}

/// The part of an [`Invocation`] that Clang may reject.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dialect {
    /// C or C++.
    pub language: Language,
    /// The compiler that the code was written for, if that is known.
    pub compiler: Option<Compiler>,
    /// The target triple, unless it is the host's.
    pub target: Option<String>,
    /// Flags of one word each, such as `-std=c11` and `-mcpu=cortex-m4`.
    pub options: Vec<String>,
}

/// The languages that can be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Language {
    /// C.
    C,
    /// C++.
    Cpp,
}

/// The compilers whose reading of C differs from each other's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Compiler {
    /// Clang, and what is built on it, such as Arm Compiler 6.
    Clang,
    /// GCC.
    Gcc,
    /// Arm Compiler 5.
    Armcc,
    /// IAR's compilers.
    Iar,
    /// Texas Instruments' own compilers.
    Ti,
}

/// How a folder takes part in the search for headers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Search {
    /// `-iquote`: only for names in quotes.
    Quote,
    /// `-I`.
    User,
    /// `-isystem`.
    System,
    /// `-idirafter`: behind Clang's own folders.
    After,
}

/// What is kept of a header that a flag includes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Forced {
    /// `-include`: everything.
    Include,
    /// `-imacros`: its macros.
    Macros,
}

impl Invocation {
    /// The flags for macros and headers, as Clang takes them.
    pub fn preprocessor_flags(&self) -> Vec<String> {
        let mut flags = [super::dialect::flags(self), self.macros.clone()].concat();
        for (search, folder) in &self.folders {
            flags.extend([search.flag().to_owned(), folder.to_string_lossy().into_owned()]);
        }
        for (forced, header) in &self.forced {
            // Clang's driver would take a `.gch` file beside the header in its place, and cannot read GCC's.
            flags.extend(["-Xclang", forced.flag(), "-Xclang", header].map(String::from));
        }
        flags
    }

    /// All of the flags, each with its value, as a user would write them.
    pub fn written_flags(&self) -> Vec<String> {
        let mut flags = [&self.macros[..], &self.dialect.options].concat();
        flags.push(format!("-x {}", self.dialect.language.name()));
        flags.extend(self.dialect.target.iter().map(|triple| format!("--target={triple}")));
        flags.extend(self.folders.iter().map(|(search, folder)| format!("{} {}", search.flag(), folder.display())));
        flags.extend(self.forced.iter().map(|(forced, header)| format!("{} {header}", forced.flag())));
        flags
    }
}

impl Dialect {
    /// Whether code can throw C++ exceptions.
    pub fn has_exceptions(&self) -> bool {
        let last_switch = self.options.iter().rev().find_map(|option| match option.as_str() {
            "-fexceptions" | "-fcxx-exceptions" => Some(true),
            "-fno-exceptions" | "-fno-cxx-exceptions" => Some(false),
            _ => None,
        });
        self.language == Language::Cpp && last_switch.unwrap_or(true)
    }
}

impl Language {
    /// Its name after `-x`.
    pub fn name(self) -> &'static str {
        match self {
            Self::C => "c",
            Self::Cpp => "c++",
        }
    }
}

impl Search {
    /// The flag that adds such a folder.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Quote => "-iquote",
            Self::User => "-I",
            Self::System => "-isystem",
            Self::After => "-idirafter",
        }
    }

    /// Whether the headers in such a folder are system headers.
    pub fn is_system(self) -> bool {
        matches!(self, Self::System | Self::After)
    }
}

impl Forced {
    /// The flag that includes a header in this way.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Include => "-include",
            Self::Macros => "-imacros",
        }
    }
}
