//! A [`Candidate`] is a pack that `std/auto` offers, with the [`Sign`]s by which its system is known.

use super::ast::Item;
use super::files::File;
use super::packs;
use super::rule::{NamePattern, wildcard_match};
use std::fmt;
use std::sync::Arc;

/// A pack that is checked only if the code has a use for it.
#[derive(Debug, PartialEq)]
pub struct Candidate {
    /// Its name, such as `std/linux`.
    pub pack: &'static str,
    /// The code must show one of these, unless there are none.
    pub signs: Vec<Sign>,
    /// Its own name, and those of the packs that it imports, directly or not.
    pub sees: Vec<&'static str>,
}

/// Something in the checked code that tells one system from others with the same names.
#[derive(Clone, Debug, PartialEq)]
pub enum Sign {
    /// `include "linux/mutex.h"`: it includes this header, found or not.
    Include(HeaderPattern),
    /// `defined __KERNEL__`: its flags define this macro.
    Defined(String),
    /// `call kzalloc`: it calls this function or macro.
    Call(NamePattern),
}

/// The end of a header's path, in which `*` stands for any characters.
#[derive(Clone, Debug, PartialEq)]
pub struct HeaderPattern(pub(super) String);

impl HeaderPattern {
    /// Whether it matches as many trailing parts of `path` as it has itself.
    pub fn matches(&self, path: &str) -> bool {
        let mut parts = path.rsplit(['/', '\\']);
        self.0.rsplit('/').all(|pattern| parts.next().is_some_and(|part| wildcard_match(pattern, part)))
    }
}

/// As a user would write it in C or on the command line.
impl fmt::Display for Sign {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Include(header) => write!(f, "#include <{}>", header.0),
            Self::Defined(name) => write!(f, "-D{name}"),
            Self::Call(name) => write!(f, "{}()", name.parts.join("::")),
        }
    }
}

/// The candidate that a file is, unless the user asks for it by name.
pub(super) fn candidate(file: &File, files: &[File]) -> Option<Arc<Candidate>> {
    let pack = packs::find(&file.source.name).filter(|_| !file.is_asked_for)?.name;
    let statements =
        file.items.iter().filter_map(|item| if let Item::Evidence(signs) = item { Some(signs) } else { None });
    let sees = file.sees.ones().filter_map(|seen| Some(packs::find(&files[seen].source.name)?.name)).collect();
    Some(Arc::new(Candidate { pack, sees, signs: statements.flatten().cloned().collect() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_pattern_matches_whole_trailing_parts() {
        let matches = |pattern: &str, path| HeaderPattern(pattern.to_owned()).matches(path);
        assert!(matches("linux/mutex.h", "/src/include/linux/mutex.h") && matches("zephyr/*", "zephyr\\kernel.h"));
        assert!(!matches("linux/mutex.h", "mutex.h") && !matches("linux/mutex.h", "notlinux/mutex.h"));
        assert!(!matches("zephyr/*", "/home/zephyr/app/main.h"));
    }
}
