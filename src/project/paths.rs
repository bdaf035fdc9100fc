//! Finds on this system the paths that were written on another: an [`Origin`] says where and how a command was written.
//!
//! Windows takes either slash and any letter case, and its absolute paths name a checkout that is now elsewhere.

use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Where a command runs.
#[derive(Clone, Debug)]
pub struct Origin {
    /// Its working directory, on this system.
    pub directory: PathBuf,
    /// The system that it was written for.
    pub host: Host,
}

/// The systems that spell paths and split commands differently.
#[derive(Clone, Debug, Default)]
pub enum Host {
    /// Linux and its like.
    #[default]
    Unix,
    /// Windows, with the place of the checkout there if that is known.
    Windows(Option<Rc<Relocation>>),
}

/// A folder on Windows, and the same folder here.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Relocation {
    /// The parts of its path there, in lower case.
    there: Vec<String>,
    here: PathBuf,
}

impl Origin {
    /// A command of this system.
    pub fn native(directory: &Path) -> Self {
        Self { directory: directory.to_owned(), host: Host::Unix }
    }

    /// A command that may have been written on Windows.
    pub fn windows(directory: &Path) -> Self {
        Self { directory: directory.to_owned(), host: Host::Windows(None) }
    }

    /// The absolute path that `written` means. It need not exist.
    pub fn path(&self, written: &str) -> PathBuf {
        let Host::Windows(relocation) = &self.host else { return self.directory.join(written).components().collect() };
        let moved = relocation.as_ref().and_then(|relocation| Some((&relocation.here, relocation.rest_of(written)?)));
        let (base, rest) = moved.unwrap_or_else(|| (&self.directory, written.replace('\\', "/")));
        find(base, &rest).unwrap_or_else(|| base.join(rest).components().collect())
    }

    /// The words of a command line, unless a quote is left open.
    pub fn split(&self, line: &str) -> Option<Vec<String>> {
        match self.host {
            Host::Unix => shlex::split(&line.replace("\r\n", "\n")),
            Host::Windows(_) => split_as_windows(line),
        }
    }
}

impl Relocation {
    /// The move to one of `folders` under which the most of the absolute Windows paths `files` exist.
    pub fn infer(files: impl Iterator<Item = String>, folders: &[&Path]) -> Option<Self> {
        let mut votes = FxHashMap::<Self, usize>::default();
        let mut has_child = FxHashMap::default();
        for file in files {
            let parts = parts(&file);
            for (cut, &here) in (1..parts.len()).flat_map(|cut| folders.iter().map(move |here| (cut, here))) {
                let first = (here, parts[cut].to_owned());
                if *has_child.entry(first).or_insert_with(|| find(here, parts[cut]).is_some())
                    && find(here, &parts[cut..].join("/")).is_some()
                {
                    let there = parts[..cut].iter().map(|part| part.to_lowercase()).collect();
                    *votes.entry(Self { there, here: here.to_owned() }).or_default() += 1;
                }
            }
        }
        votes.into_iter().map(|(moved, count)| (Reverse(count), moved.there.len(), moved)).min().map(|best| best.2)
    }

    fn rest_of(&self, written: &str) -> Option<String> {
        let parts = parts(written);
        let (start, rest) = parts.split_at_checked(self.there.len())?;
        start.iter().zip(&self.there).all(|(part, there)| part.to_lowercase() == *there).then(|| rest.join("/"))
    }
}

/// Whether the path starts with a drive letter or a server's name.
pub fn is_absolute_on_windows(written: &str) -> bool {
    matches!(written.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z', b':', b'/' | b'\\', ..] | [b'\\', b'\\', ..])
}

/// The canonical path of what Windows would open for `written` in the folder `base`.
pub fn find(base: &Path, written: &str) -> Option<PathBuf> {
    let written = written.replace('\\', "/");
    if let Ok(exact) = base.join(&written).canonicalize() {
        return Some(exact);
    }
    let mut path = if written.starts_with('/') { PathBuf::from("/") } else { base.to_owned() };
    for part in parts(&written) {
        let exact = path.join(part);
        path = if exact.exists() {
            exact
        } else {
            let names = path.read_dir().ok()?.flatten().map(|entry| entry.file_name());
            path.join(names.filter(|name| name.eq_ignore_ascii_case(part)).min()?)
        };
    }
    path.canonicalize().ok()
}

/// The names in a path, with each `..` applied to the name before it.
fn parts(written: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for part in written.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts
}

/// A backslash escapes only a quote, and the backslashes before one.
fn split_as_windows(line: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut quoted) = (Vec::new(), None::<String>, false);
    let mut characters = line.chars().peekable();
    while let Some(c) = characters.next() {
        match c {
            '\\' => {
                let count = 1 + std::iter::from_fn(|| characters.next_if_eq(&'\\')).count();
                let before_quote = characters.peek() == Some(&'"');
                let word = word.get_or_insert_default();
                word.push_str(&"\\".repeat(if before_quote { count / 2 } else { count }));
                word.extend(characters.next_if(|_| before_quote && count % 2 == 1));
            }
            '"' => {
                word.get_or_insert_default();
                quoted = !quoted;
            }
            _ if c.is_whitespace() && !quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    (!quoted).then_some(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_keeps_backslashes_that_precede_no_quote() {
        let words = split_as_windows(r#"C:\bin\cc.exe -I"C:\My Files\\" -DA=\"b\" \\server\a.c"#).unwrap();
        assert_eq!(words, [r"C:\bin\cc.exe", r"-IC:\My Files\", r#"-DA="b""#, r"\\server\a.c"]);
        assert_eq!(split_as_windows("a \"b"), None);
    }

    #[test]
    fn the_checkout_is_where_most_files_are_found() {
        let folder = tempfile::tempdir().unwrap();
        let here = folder.path().canonicalize().unwrap();
        std::fs::create_dir(here.join("Src")).unwrap();
        for name in ["main.c", "Src/a.c", "Src/b.c"] {
            std::fs::write(here.join(name), "").unwrap();
        }
        let files = [r"C:\sdk\main.c", r"D:\Work\fw\src\a.c", "d:/work/fw/build/../src/B.c"].map(String::from);
        let relocation = Relocation::infer(files.into_iter(), &[&here]).map(Rc::new);
        let origin = Origin { directory: here.clone(), host: Host::Windows(relocation) };
        assert_eq!(origin.path(r"D:\WORK\fw\src\b.c"), here.join("Src/b.c"));
        assert!(!origin.path(r"C:\sdk\main.c").exists());
    }
}
