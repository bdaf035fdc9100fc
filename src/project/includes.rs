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
    names: FxHashMap<PathBuf, FxHashSet<OsString>>,
}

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
        while let Some((includer, directives, next)) = open.last_mut() {
            let Some(header) = directives.get(*next) else {
                open.pop();
                continue;
            };
            *next += 1;
            let found = self.resolve(header, includer, invocation).or_else(|| {
                let folder = supply(Unresolved { header, includer, invocation })?;
                invocation.folders.append(&mut given);
                invocation.folders.push((if header.quoted { Search::Quote } else { Search::User }, folder));
                self.resolve(header, includer, invocation)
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

    fn resolve(&mut self, header: &HeaderName, includer: &Path, invocation: &Invocation) -> Option<Rc<Path>> {
        let of_kind = |kind| invocation.folders.iter().filter(move |(search, _)| *search == kind).map(|(_, f)| &**f);
        let for_quotes = includer.parent().into_iter().chain(of_kind(Search::Quote)).filter(|_| header.quoted);
        let mut folders = for_quotes.chain(of_kind(Search::User));
        let exact = folders.clone().find_map(|folder| {
            let real = |path: &PathBuf| path.is_file().then(|| path.canonicalize().ok()).flatten().map(Rc::from);
            self.lookups.entry(folder.join(&header.name)).or_insert_with_key(real).clone()
        });
        // Windows takes any letter case and either slash. But a library's `String.h` does not stand for `string.h`.
        if exact.is_some() || standard::is_header(&header.name) {
            return exact;
        }
        let first = header.name.split(['/', '\\']).next().unwrap_or_default().to_ascii_lowercase();
        folders.find_map(|folder| {
            if !self.names.contains_key(folder) {
                let entries = folder.read_dir().into_iter().flatten().flatten();
                self.names.insert(folder.into(), entries.map(|it| it.file_name().to_ascii_lowercase()).collect());
            }
            let may_be_there = first.starts_with('.') || self.names[folder].contains(OsStr::new(&first));
            may_be_there.then(|| paths::find(folder, &header.name)).flatten().filter(|it| it.is_file()).map(Rc::from)
        })
    }

    fn directives(&mut self, file: &Rc<Path>) -> Rc<[HeaderName]> {
        let read = || scan::includes(&text::read(file).unwrap_or_default()).collect();
        self.directives.entry(file.clone()).or_insert_with(read).clone()
    }
}
