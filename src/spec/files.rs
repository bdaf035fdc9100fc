//! Reads the specs that [`SpecArg`]s name, and all that they import, into [`File`]s.

use super::ast::Item;
use super::error::{Problem, SpecError};
use super::limits::Limit;
use super::packs::{self, PACKS, Pack};
use super::source::{Place, Source, Span};
use super::{parse, suggest};
use fixedbitset::FixedBitSet;
use std::ffi::OsString;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The extension of a spec's file.
pub const EXTENSION: &str = "ctl";

/// A spec as the user names it: a bundled pack such as `std/posix`, or else a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SpecArg(PathBuf);

impl SpecArg {
    /// The spec in a file, even if its path reads like a pack's name.
    pub fn file(path: &Path) -> Self {
        Self(if packs::find(&path.to_string_lossy()).is_some() { Path::new(".").join(path) } else { path.to_owned() })
    }

    /// The argument as it is written.
    pub fn as_path(&self) -> &Path {
        &self.0
    }

    /// Whether it starts as the names of packs do.
    pub fn is_pack_name(&self) -> bool {
        self.0.starts_with(packs::PREFIX)
    }

    /// Whether it names a pack, or a file whose `.ctl` is left out.
    pub fn is_short_name(&self) -> bool {
        locate(&self.0, Path::new("")).is_ok_and(|location| !matches!(location, Location::Path(path) if path == self.0))
    }
}

impl From<OsString> for SpecArg {
    fn from(argument: OsString) -> Self {
        Self(argument.into())
    }
}

impl From<&str> for SpecArg {
    fn from(argument: &str) -> Self {
        Self(argument.into())
    }
}

/// A parsed spec. In a list of files, each comes after all that it imports.
pub struct File {
    /// Its text.
    pub source: Arc<Source>,
    /// Its statements.
    pub items: Vec<Item>,
    /// The positions in the list of the file itself and of those that it imports, directly or not.
    pub sees: FixedBitSet,
    /// The positions of those that it imports directly.
    imports: Vec<usize>,
    /// Whether it is named, or imported by a way that does not lead through `std/auto`.
    pub is_asked_for: bool,
}

impl File {
    /// The place of `span` in this file.
    pub fn place(&self, span: Span) -> Place {
        self.source.place(span)
    }
}

/// Reads each spec and each import once, however often and by whichever path it is named.
pub fn read(specs: &[SpecArg]) -> Result<Vec<File>, SpecError> {
    let mut reader = Reader::with_base()?;
    for SpecArg(path) in specs {
        let index = reader.read(locate(path, Path::new(""))?, None)?;
        reader.files[index].is_asked_for = true;
    }
    Ok(reader.finish())
}

/// The text of a file that may be a spec, as far as a spec can go.
pub(super) fn text_of(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(Limit::FileSize.most() as u64).read_to_end(&mut bytes)?;
    Ok(crate::text::decode(&bytes).into_owned())
}

/// Like [`read`], for one spec that is given as text.
#[cfg(test)]
pub fn read_text(name: &str, text: &str) -> Result<Vec<File>, SpecError> {
    let mut reader = Reader::with_base()?;
    let index =
        reader.add(Identity::Path(name.into()), Source { name: name.into(), text: text.into() }, Path::new(""))?;
    reader.files[index].is_asked_for = true;
    Ok(reader.finish())
}

enum Location {
    Pack(&'static Pack),
    Path(PathBuf),
}

/// Equal for two locations that are one file.
#[derive(Clone, PartialEq)]
enum Identity {
    Pack(&'static str),
    Path(PathBuf),
}

#[derive(Default)]
struct Reader {
    files: Vec<File>,
    /// One for each of `files`.
    identities: Vec<Identity>,
    /// The chain of imports being read, with each file's name.
    open: Vec<(Identity, String)>,
}

impl Reader {
    fn with_base() -> Result<Self, SpecError> {
        let mut reader = Self::default();
        let base = reader.read(locate(Path::new(packs::BASE), Path::new(""))?, None)?;
        reader.files[base].is_asked_for = true;
        Ok(reader)
    }

    /// What a file imports is asked for if the file is.
    fn finish(mut self) -> Vec<File> {
        for index in (0..self.files.len()).rev() {
            let (earlier, rest) = self.files.split_at_mut(index);
            if rest[0].is_asked_for && self.identities[index] != Identity::Pack(packs::AUTO) {
                rest[0].imports.iter().for_each(|&imported| earlier[imported].is_asked_for = true);
            }
        }
        self.files
    }

    /// The position of the file in the list.
    fn read(&mut self, location: Location, import: Option<&Place>) -> Result<usize, SpecError> {
        let blame = |problem| import.cloned().into_iter().fold(SpecError::new(problem), SpecError::at);
        let identity = match &location {
            Location::Pack(pack) => Identity::Pack(pack.name),
            // A pipe has no canonical path.
            Location::Path(path) => Identity::Path(path.canonicalize().unwrap_or_else(|_| path.clone())),
        };
        if let Some(known) = self.identities.iter().position(|known| *known == identity) {
            return Ok(known);
        }
        if let Some(start) = self.open.iter().position(|(open, _)| *open == identity) {
            let names = self.open[start..].iter().chain([&self.open[start]]).map(|(_, name)| name.as_str());
            return Err(blame(Problem::CircularImport(names.collect::<Vec<_>>().join(" imports "))));
        }
        // The base pack does not count.
        if self.files.len() + self.open.len() > Limit::Files.most() {
            return Err(blame(Problem::TooLarge(Limit::Files)));
        }
        match location {
            Location::Pack(pack) => {
                self.add(identity, Source { name: pack.name.into(), text: pack.text.into() }, Path::new(""))
            }
            Location::Path(path) => {
                let source = read_source(&path).map_err(|problem| advise_on_path(blame(problem), &path))?;
                self.add(identity, source, &folder_of(&path)).map_err(|error| advise_on_kind(error, &path))
            }
        }
    }

    fn add(&mut self, identity: Identity, source: Source, folder: &Path) -> Result<usize, SpecError> {
        let source = Arc::new(source);
        let items = parse::file(&source)?;
        let mut sees = FixedBitSet::with_capacity(Limit::Files.most() + 1);
        let mut imports = Vec::new();
        self.open.push((identity.clone(), source.name.clone()));
        for item in &items {
            if let Item::Import(path) = item {
                let place = source.place(path.span);
                let location = locate(Path::new(&path.value), folder).map_err(|error| error.at(place.clone()))?;
                // Opening a pipe or a device could wait for ever.
                if matches!(&location, Location::Path(path) if path.exists() && !path.is_file()) {
                    return Err(Problem::NotAFile(path.value.clone()).at(place));
                }
                let imported = self.read(location, Some(&place))?;
                imports.push(imported);
                sees.union_with(&self.files[imported].sees);
            }
        }
        self.open.pop();
        sees.insert(self.files.len());
        self.identities.push(identity);
        self.files.push(File { source, items, sees, imports, is_asked_for: false });
        Ok(self.files.len() - 1)
    }
}

/// What `written` means in `folder`. The extension `.ctl` may be left out.
fn locate(written: &Path, folder: &Path) -> Result<Location, SpecError> {
    let name = written.to_string_lossy();
    if let Some(pack) = packs::find(&name) {
        return Ok(Location::Pack(pack));
    }
    let path = folder.join(written);
    let mut completed = path.clone().into_os_string();
    completed.push(".ctl");
    if !path.is_file() && Path::new(&completed).is_file() {
        return Ok(Location::Path(completed.into()));
    }
    let Some(short) = name.strip_prefix(packs::PREFIX).filter(|_| !path.exists()) else {
        return Ok(Location::Path(path));
    };
    let names: Vec<_> = PACKS.iter().map(|pack| pack.name).collect();
    let error = SpecError::new(Problem::UnknownPack(name.to_string())).suggest(nearest_pack(short));
    Err(error.help(format!("the packs are {}", names.join(", "))))
}

fn nearest_pack(short: &str) -> Option<String> {
    let shorts = PACKS.iter().map(|pack| &pack.name[packs::PREFIX.len()..]);
    suggest::nearest_or_longer(short.trim_end_matches(".ctl"), shorts).map(|meant| format!("{}{meant}", packs::PREFIX))
}

/// The folder that a file's imports are relative to. For a symbolic link it is that of the file linked to.
fn folder_of(path: &Path) -> PathBuf {
    let target = if path.is_symlink() && path.is_file() { path.canonicalize().ok() } else { None };
    target.as_deref().unwrap_or(path).parent().map(Path::to_owned).unwrap_or_default()
}

fn read_source(path: &Path) -> Result<Source, Problem> {
    let name = path.display().to_string();
    if path.is_dir() {
        return Err(Problem::NotAFile(name));
    }
    let mut bytes = Vec::new();
    let most = Limit::FileSize.most();
    let read = fs::File::open(path).and_then(|file| file.take(most as u64 + 1).read_to_end(&mut bytes));
    match read {
        Ok(size) if size <= most => Ok(Source { name, text: crate::text::decode(&bytes).into_owned() }),
        Ok(_) => Err(Problem::Unreadable { path: name, cause: io::Error::other(Limit::FileSize.to_string()) }),
        Err(cause) => Err(Problem::Unreadable { path: name, cause }),
    }
}

/// For a path that is missing, suggests a spec beside it or a pack.
fn advise_on_path(error: SpecError, path: &Path) -> SpecError {
    if path.is_dir() {
        return error.help(ORDER_OF_ARGUMENTS);
    }
    let Some(missing) = path.file_name().and_then(|name| name.to_str()).filter(|_| !path.exists()) else {
        return error;
    };
    let neighbours = fs::read_dir(Path::new(".").join(path.with_file_name(""))).into_iter().flatten().flatten();
    let specs: Vec<String> = neighbours
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| name.ends_with(".ctl"))
        .collect();
    let stems = specs.iter().map(|name| name.trim_end_matches(".ctl"));
    let neighbour = suggest::nearest(missing.trim_end_matches(".ctl"), stems);
    error.suggest(neighbour.map(|stem| format!("{stem}.ctl")).or_else(|| nearest_pack(missing)))
}

/// A source file in the place of the spec is a slip on the command line.
fn advise_on_kind(error: SpecError, path: &Path) -> SpecError {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("c" | "cc" | "cpp" | "cxx" | "h" | "hpp") => error.help(ORDER_OF_ARGUMENTS),
        _ => error,
    }
}

const ORDER_OF_ARGUMENTS: &str =
    "the spec comes first, as a `.ctl` file or a pack such as `std/posix`, then the sources";
