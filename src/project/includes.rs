//! An [`IncludeGraph`] predicts which headers a file includes, from the text alone.
//!
//! It takes every branch of every conditional and knows no macro, so it serves for guesses and plans only.

use super::paths;
use crate::frontend::scan::{self, HeaderName};
use crate::frontend::{Invocation, Search, standard};
use crate::text;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The user's files that have been looked at so far.
#[derive(Default)]
pub struct IncludeGraph {
    directives: FxHashMap<Rc<Path>, Rc<[HeaderName]>>,
    lookups: FxHashMap<PathBuf, Option<Rc<Path>>>,
    /// The names in each folder, in lower case.
    names: FxHashMap<OsString, FxHashSet<OsString>>,
    lists: FxHashMap<Vec<(Search, PathBuf)>, usize>,
    resolved: FxHashMap<Question, Option<Rc<Path>>>,
}

/// The number of a list of folders, the folder that is searched before them, and a header's name.
type Question = (usize, Option<OsString>, String);

/// What a file reaches.
#[derive(Default)]
pub struct Reach {
    /// The canonical paths of the user's headers.
    pub headers: FxHashSet<Rc<Path>>,
    /// The names that are not among the user's headers.
    pub unresolved: BTreeSet<String>,
}

/// An `#include` that the folders so far do not resolve.
pub struct Unresolved<'a> {
    /// The operand.
    pub header: &'a HeaderName,
    /// The file it stands in.
    pub includer: &'a Path,
    /// The translation unit, with its folders so far.
    pub invocation: &'a Invocation,
}

impl IncludeGraph {
    /// Follows the includes of a translation unit.
    pub fn reach(&mut self, invocation: &Invocation) -> Reach {
        self.complete(&mut invocation.clone(), |_| None)
    }

    /// Like [`Self::reach`], but where a name is not found, `supply` may name a folder to add for it. It is added last,
    /// so what was found before stays as it is.
    pub fn complete(
        &mut self,
        invocation: &mut Invocation,
        mut supply: impl FnMut(Unresolved<'_>) -> Option<PathBuf>,
    ) -> Reach {
        let main: Rc<Path> = invocation.file.as_path().into();
        let forced = invocation.forced.iter().map(|(_, name)| HeaderName { name: name.clone(), quoted: true });
        let mut open = vec![(main.clone(), self.directives(&main), 0), (main, forced.collect(), 0)];
        let mut reach = Reach::default();
        // Folders for quoted names are searched first, so those that were given must be repeated before any guess.
        let given = invocation.folders.iter().filter(|(search, _)| *search == Search::User);
        let mut given: Vec<_> = given.map(|(_, folder)| (Search::Quote, folder.clone())).collect();
        let mut list = self.list_number(invocation);
        while let Some((includer, directives, next)) = open.last_mut() {
            let Some(header) = directives.get(*next) else {
                open.pop();
                continue;
            };
            *next += 1;
            let found = self.resolve(header, includer, invocation, list).or_else(|| {
                let folder = supply(Unresolved { header, includer, invocation })?;
                invocation.folders.append(&mut given);
                invocation.folders.push((if header.quoted { Search::Quote } else { Search::User }, folder));
                list = self.list_number(invocation);
                self.resolve(header, includer, invocation, list)
            });
            match found {
                Some(file) if reach.headers.insert(file.clone()) => {
                    open.push((file.clone(), self.directives(&file), 0))
                }
                Some(_) => {}
                None => _ = reach.unresolved.insert(header.name.clone()),
            }
        }
        reach
    }

    /// A number for the invocation's list of folders. Many files have the same long one.
    fn list_number(&mut self, invocation: &Invocation) -> usize {
        let next = self.lists.len();
        *self.lists.entry(invocation.folders.clone()).or_insert(next)
    }

    fn resolve(
        &mut self,
        header: &HeaderName,
        includer: &Path,
        invocation: &Invocation,
        list: usize,
    ) -> Option<Rc<Path>> {
        let beside = includer.parent().filter(|_| header.quoted);
        let key = (list, beside.map(|folder| folder.as_os_str().to_owned()), header.name.clone());
        if let Some(known) = self.resolved.get(&key) {
            return known.clone();
        }
        let found = self.search(header, includer, invocation);
        self.resolved.insert(key, found.clone());
        found
    }

    fn search(&mut self, header: &HeaderName, includer: &Path, invocation: &Invocation) -> Option<Rc<Path>> {
        let of_kind = |kind| invocation.folders.iter().filter(move |(search, _)| *search == kind).map(|(_, f)| &**f);
        let for_quotes = includer.parent().into_iter().chain(of_kind(Search::Quote)).filter(|_| header.quoted);
        let first = header.name.split(['/', '\\']).next().unwrap_or_default().to_ascii_lowercase();
        let is_name = !first.is_empty() && !first.starts_with('.');
        let folders = for_quotes.chain(of_kind(Search::User)).filter(|folder| !is_name || self.has(folder, &first));
        let folders: Vec<_> = folders.collect();
        let exact = folders.iter().find_map(|folder| {
            let real = |path: &PathBuf| path.is_file().then(|| path.canonicalize().ok()).flatten().map(Rc::from);
            self.lookups.entry(folder.join(&header.name)).or_insert_with_key(real).clone()
        });
        // Windows takes any letter case and either slash. But a library's `String.h` does not stand for `string.h`.
        if exact.is_some() || standard::is_header(&header.name) {
            return exact;
        }
        folders.iter().find_map(|folder| paths::find(folder, &header.name).filter(|it| it.is_file())).map(Rc::from)
    }

    /// Whether a folder holds something of this name, in any letter case.
    fn has(&mut self, folder: &Path, lower_case: &str) -> bool {
        if !self.names.contains_key(folder.as_os_str()) {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            self.names.insert(folder.into(), entries.map(|entry| entry.file_name().to_ascii_lowercase()).collect());
        }
        self.names[folder.as_os_str()].contains(OsStr::new(lower_case))
    }

    fn directives(&mut self, file: &Rc<Path>) -> Rc<[HeaderName]> {
        let read = || scan::includes(&text::read(file).unwrap_or_default()).collect();
        self.directives.entry(file.clone()).or_insert_with(read).clone()
    }
}
