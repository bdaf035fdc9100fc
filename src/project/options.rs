//! The command-line [`Options`] that say which files make up the program, and how they are compiled.

use super::command::{Command, CommandError};
use super::flags::Flags;
use std::path::{Path, PathBuf};

/// Which files to check, and where their flags come from.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "project")]
pub struct Options {
    /// Source files and folders; together they are one program
    #[arg(value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,

    /// Compiler flags, added to those of the compilation database
    #[arg(last = true, value_name = "COMPILER_FLAGS")]
    pub compiler_flags: Vec<String>,

    /// The flags that come before those.
    #[arg(skip)]
    pub kept_flags: KeptFlags,

    /// Take flags from this compile_commands.json or compile_flags.txt, or from the one in this folder
    #[arg(short = 'p', long, value_name = "BUILD_DIR", help_heading = HEADING)]
    pub build_dir: Option<PathBuf>,

    /// Do not look for a compilation database
    #[arg(long, conflicts_with = "build_dir", help_heading = HEADING)]
    pub no_database: bool,

    /// Choose a target, configuration or environment of the build files, a build file, or VARIABLE=VALUE; may be repeated
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub configuration: Vec<String>,

    /// Do not take flags from IDE projects, Makefiles, CMake files, platformio.ini, sdkconfig or prj.conf
    #[arg(long, conflicts_with = "configuration", help_heading = HEADING)]
    pub no_build_files: bool,

    /// Also check the files that the database or the IDE project does not list, with the flags of their nearest neighbour
    #[arg(long, help_heading = HEADING)]
    pub unlisted: bool,

    /// Leave out the files and folders that match this .gitignore-style pattern; may be repeated
    #[arg(long, value_name = "GLOB", help_heading = HEADING)]
    pub exclude: Vec<String>,

    /// Also check what .gitignore, .ignore and .ctlcheckignore files hide
    #[arg(long, help_heading = HEADING)]
    pub no_ignore: bool,

    /// Allow running the database's compilers whose full path matches this pattern, to ask for their header folders
    #[arg(long, value_name = "GLOB", value_delimiter = ',', help_heading = HEADING)]
    pub query_driver: Vec<String>,
}

/// Compiler flags that a project keeps in a file.
#[derive(Clone, Debug, Default)]
pub struct KeptFlags {
    /// The folder that their paths count from.
    pub folder: PathBuf,
    /// The flags.
    pub words: Vec<String>,
}

impl Options {
    /// The kept flags and those of the command line, which win: their macros come last, and their folders first.
    pub(super) fn user_flags(&self, current: &Path) -> Result<Flags, CommandError> {
        let mut flags = Command::of_flags(&self.kept_flags.words, &self.kept_flags.folder)?.flags;
        let kept_folders = std::mem::take(&mut flags.folders);
        flags.extend(&Command::of_flags(&self.compiler_flags, current)?.flags);
        flags.folders.extend(kept_folders);
        Ok(flags)
    }
}

const HEADING: &str = "Sources";
