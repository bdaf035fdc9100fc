//! Finds and reads a compilation [`Database`]: `compile_commands.json` or `compile_flags.txt`.

use super::Error;
use super::command::{Command, CommandError};
use super::paths::{self, Host, Origin, Relocation};
use crate::text;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The flags that a build uses.
#[derive(Debug)]
pub struct Database {
    /// The file that they were read from.
    pub path: PathBuf,
    /// What it says.
    pub contents: Contents,
}

/// The two kinds of [`Database`].
#[derive(Debug)]
pub enum Contents {
    /// Commands by the canonical path of their file. Entries whose file does not exist are left out.
    Commands(BTreeMap<PathBuf, Vec<Entry>>),
    /// The flags of all files.
    Flags(Box<Command>),
}

/// One entry of `compile_commands.json`.
#[derive(Debug, Deserialize)]
#[serde(expecting = "an object with `directory`, `file`, and `arguments` or `command`")]
pub struct Entry {
    directory: PathBuf,
    /// The file, as the compiler was given it.
    pub file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
    #[serde(skip)]
    host: Host,
}

impl Entry {
    /// Reads the command. That waits until it is needed, because a run often checks a small part of a large build.
    pub fn command(&self) -> Result<Command, CommandError> {
        let origin = Origin { directory: self.directory.clone(), host: self.host.clone() };
        match (&self.arguments, &self.command) {
            (Some(words), _) => Command::parse(words, &origin),
            (None, line) => {
                let words = origin.split(line.as_deref().unwrap_or_default()).ok_or(CommandError::OpenQuote)?;
                Command::parse(&words, &origin)
            }
        }
    }

    fn is_from_windows(&self) -> bool {
        let is_foreign = |path: &str| paths::is_absolute_on_windows(path) || path.contains('\\');
        [&self.directory, &self.file].iter().any(|path| is_foreign(&path.to_string_lossy()))
            && !self.directory.join(&self.file).exists()
    }

    /// The file's absolute path on Windows, if it has one.
    fn windows_path(&self) -> Option<String> {
        let (directory, file) = (self.directory.to_string_lossy(), self.file.to_string_lossy());
        [file.to_string(), format!("{directory}/{file}")].into_iter().find(|path| paths::is_absolute_on_windows(path))
    }

    /// Makes the paths absolute ones of this system. The database lies in `folder`.
    fn settle(&mut self, folder: &Path, relocation: Option<&Rc<Relocation>>) {
        if !self.is_from_windows() {
            self.directory = folder.join(&self.directory);
            self.file = self.directory.join(&self.file).components().collect();
            return;
        }
        self.host = Host::Windows(relocation.cloned());
        let origin = Origin { directory: folder.to_owned(), host: self.host.clone() };
        let file = self.windows_path().unwrap_or_else(|| self.directory.join(&self.file).display().to_string());
        self.file = origin.path(&file);
        self.directory = origin.path(&self.directory.to_string_lossy());
    }
}

const COMMANDS: &str = "compile_commands.json";
const FLAGS: &str = "compile_flags.txt";

impl Database {
    /// Reads the database that the user names, by its file or its folder.
    pub fn named(path: &Path) -> Result<Self, Error> {
        let real = path.canonicalize().map_err(Error::unreadable(path))?;
        if !real.is_dir() {
            return Self::read(&real);
        }
        let file = [COMMANDS, FLAGS].iter().map(|name| real.join(name)).find(|file| file.is_file());
        Self::read(&file.ok_or_else(|| Error::NoDatabase(path.to_owned()))?)
    }

    fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(path, &text::read(path).map_err(Error::unreadable(path))?)
    }

    fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        let folder = path.parent().unwrap_or(path);
        if path.extension().is_some_and(|extension| extension == "txt") {
            let lines: Vec<_> = text.lines().flat_map(flags_on_line).collect();
            let command = Command::of_flags(&lines, folder).map_err(|cause| Error::Flags(path.to_owned(), cause))?;
            return Ok(Self { path: path.to_owned(), contents: Contents::Flags(Box::new(command)) });
        }
        let entries: Vec<Entry> = serde_json::from_str(text).map_err(|cause| Error::Json(path.to_owned(), cause))?;
        let around: Vec<_> = folder.ancestors().take(4).take_while(|above| !super::is_shared_folder(above)).collect();
        let relocation = Relocation::infer(entries.iter().filter_map(Entry::windows_path), &around).map(Rc::new);
        let mut commands = BTreeMap::<_, Vec<_>>::new();
        for (index, mut entry) in entries.into_iter().enumerate() {
            if entry.arguments.is_none() && entry.command.is_none() {
                return Err(Error::NoCommand { path: path.to_owned(), entry: index + 1 });
            }
            entry.settle(folder, relocation.as_ref());
            // bear also records the calls that Clang's driver makes to its inner compiler.
            let inner = entry.arguments.as_ref().is_some_and(|words| words.get(1).is_some_and(|word| word == "-cc1"));
            if let (Ok(real), false) = (entry.file.canonicalize(), inner) {
                commands.entry(real).or_default().push(entry);
            }
        }
        Ok(Self { path: path.to_owned(), contents: Contents::Commands(commands) })
    }

    /// Whether it describes no file that exists, as when it was made on another machine.
    pub fn is_stale(&self) -> bool {
        matches!(&self.contents, Contents::Commands(commands) if commands.is_empty())
    }
}

/// A line is one argument, which may hold spaces. People also write `-I include`, which can only mean two.
fn flags_on_line(line: &str) -> Vec<String> {
    let line = line.trim();
    match line.split_once(' ') {
        Some((flag, value))
            if ["-I", "-D", "-U", "-x", "-isystem", "-iquote", "-include", "-target"].contains(&flag) =>
        {
            vec![flag.to_owned(), value.trim_start().to_owned()]
        }
        _ => vec![line.to_owned()],
    }
}

/// Finds the database nearest to each folder, and reads each one once.
#[derive(Default)]
pub struct Finder {
    nearest: FxHashMap<PathBuf, Option<Rc<Database>>>,
    /// The databases that were passed over because they are stale.
    pub stale: Vec<PathBuf>,
}

impl Finder {
    /// The database in `folder` or one of its build folders, or else the nearest one above it in the same repository.
    pub fn nearest(&mut self, folder: &Path) -> Result<Option<Rc<Database>>, Error> {
        if let Some(known) = self.nearest.get(folder) {
            return Ok(known.clone());
        }
        let found = match (self.within(folder)?, folder.parent()) {
            (Some(database), _) => Some(Rc::new(database)),
            (None, Some(parent)) if !super::is_repository(folder) && !super::is_shared_folder(parent) => {
                self.nearest(parent)?
            }
            (None, _) => None,
        };
        self.nearest.insert(folder.to_owned(), found.clone());
        Ok(found)
    }

    fn within(&mut self, folder: &Path) -> Result<Option<Database>, Error> {
        let is_build = |name: &str| name == "out" || name.starts_with("build") || name.starts_with("cmake-build");
        let builds = super::subfolders(folder, is_build);
        let presets: Vec<_> = builds.iter().flat_map(|build| super::subfolders(build, |_| true)).collect();
        let in_builds = builds.iter().chain(&presets).map(|build| build.join(COMMANDS));
        for file in [COMMANDS, FLAGS].iter().map(|name| folder.join(name)).chain(in_builds).filter(|f| f.is_file()) {
            let database = Database::read(&file)?;
            if !database.is_stale() {
                return Ok(Some(database));
            }
            self.stale.push(file);
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frontend::Language;

    /// Reads every command, and checks that no flag that writes or loads anything gets through.
    fn read_all(path: &Path, text: &str) -> Result<usize, Error> {
        let commands: Vec<_> = match Database::parse(path, text)?.contents {
            Contents::Commands(entries) => {
                entries.values().flatten().filter_map(|entry| entry.command().ok()).collect()
            }
            Contents::Flags(command) => vec![*command],
        };
        for command in &commands {
            command.compiler_name();
            let invocation = command.flags.clone().into_invocation(path, Language::C);
            for option in &invocation.dialect.options {
                let forbidden = ["-o", "-M", "-X", "-W", "-fplugin", "-load", "-mllvm", "@"];
                assert!(
                    option.starts_with('-') && !forbidden.iter().any(|f| option.starts_with(f)),
                    "{option}: {text}"
                );
            }
            let flags = [invocation.preprocessor_flags(), invocation.dialect.options].concat();
            assert!(flags.iter().all(|flag| !flag.contains('\0') && !flag.is_empty()), "{text}");
        }
        Ok(commands.len())
    }

    fn project() -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [("a.c", ""), ("loop", "-DA @loop @loop"), ("open", "'"), ("good", "-Ia\r\n-DB")] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        folder
    }

    #[test]
    fn random_commands_keep_only_harmless_flags() {
        let pieces: Vec<_> =
            "ccache gcc x-y-g++ a.c -o -MF -MD -I -D -x -include --sysroot = -Xclang -load -Wp, , -mllvm \
                              -m -f -fplugin= -std= @loop @open @good @ @. - -- ' \" \\ ä \0 \n / -iprefix -iwithprefix"
                .split(' ')
                .collect();
        let folder = project();
        let mut random = fastrand::Rng::with_seed(7);
        let mut read = 0;
        for _ in 0..3000 {
            let mut word = |_| (0..random.usize(..3)).map(|_| pieces[random.usize(..pieces.len())]).collect::<String>();
            let words: Vec<_> = (0..6).map(&mut word).collect();
            let entries = serde_json::json!([
                {"directory": ".", "file": "a.c", "arguments": words},
                {"directory": "", "file": "./a.c", "command": words.join(" ")},
            ]);
            read += read_all(&folder.path().join(COMMANDS), &entries.to_string()).unwrap();
            read += read_all(&folder.path().join(FLAGS), &words.join("\n")).unwrap_or(0);
        }
        assert!(read > 3000, "only {read} commands were readable");
    }

    #[test]
    fn damaged_json_is_read_or_refused_with_its_place() {
        let whole = br#"[{"directory": ".", "file": "a.c", "command": "cc -DA=\"b c\" @good a.c", "output": "a.o"},
                         {"directory": ".", "file": "a.c", "arguments": ["cc", "-I", "inc", "-c", "a.c"]}]"#;
        let folder = project();
        let path = folder.path().join(COMMANDS);
        let mut random = fastrand::Rng::with_seed(11);
        for _ in 0..5000 {
            let mut bytes = whole.to_vec();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..bytes.len());
                match random.u8(..3) {
                    0 => bytes[at] = random.u8(..),
                    1 => _ = bytes.remove(at),
                    _ => bytes.insert(at, whole[random.usize(..whole.len())]),
                }
            }
            if let Err(error) = read_all(&path, &text::decode(&bytes)).map_err(|error| error.to_string()) {
                assert!(error.contains(COMMANDS) && (error.contains("line") || error.contains("entry")), "{error}");
            }
        }
        assert!(read_all(&path, &"[".repeat(100_000)).is_err());
    }
}
