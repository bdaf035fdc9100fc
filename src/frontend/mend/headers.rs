//! The [`Headers`] that are supplied in place of missing ones.

use crate::frontend::Invocation;
use crate::frontend::inputs::Directive;
use crate::frontend::lower::raw::Problem;
use crate::frontend::scan::{self, Token};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The folder, never on disk, of the stand-ins.
const STAND_IN_FOLDER: &str = "/ctlcheck-made-up/stand-ins";
/// Likewise of the headers that only include the one which was meant.
const RESPELLED_FOLDER: &str = "/ctlcheck-made-up/respelled";

/// The names and texts of the files in `spec/stand-ins`. A text's first line lists the headers that it stands in for.
const STAND_INS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stand_ins.rs"));

/// The standard headers that an SDK's would have included, with the names that show the need. A `*` is any rest.
const STANDARD: [(&str, &str); 10] = [
    (
        "stdint.h",
        "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t intptr_t uintptr_t uint_fast* \
                  int_fast* uint_least* int_least* INT8_M* INT16_M* INT32_M* UINT8_MAX UINT16_MAX UINT32_MAX SIZE_MAX",
    ),
    ("stddef.h", "NULL size_t ptrdiff_t offsetof"),
    ("stdbool.h", "bool true false"),
    ("stdarg.h", "va_list va_start va_arg"),
    ("limits.h", "INT_MAX INT_MIN UINT_MAX LONG_MAX ULONG_MAX CHAR_BIT"),
    ("inttypes.h", "PRIu* PRId* PRIi* PRIx* PRIX*"),
    ("errno.h", "errno EINVAL EIO ENOMEM EBUSY EAGAIN ENODEV ENOENT ENOTSUP ETIMEDOUT EALREADY ENOSPC EPERM EFAULT"),
    ("assert.h", "assert static_assert"),
    ("string.h", "memcpy memset memcmp memmove strlen strcmp strncmp strcpy strncpy"),
    ("stdlib.h", "malloc calloc realloc abort"),
];

/// What has been supplied for one file.
#[derive(Default)]
pub struct Headers {
    /// The files that were meant by names in another letter case, or with backslashes.
    respelled: IndexMap<String, PathBuf>,
    stand_ins: IndexSet<&'static str>,
    standard: IndexSet<&'static str>,
}

impl Headers {
    /// Supplies what it can for the includes that found no file, and tells whether that is anything new.
    pub fn replace_missing(&mut self, directives: &[Directive<'_>], invocation: &Invocation) -> bool {
        let missing = || directives.iter().filter(|directive| directive.target.is_none());
        let before = (self.respelled.len(), self.stand_ins.len());
        for directive in missing() {
            let includer = directive.includer.and_then(|file| Some(file.get_path().parent()?.to_owned()));
            let mut folders = includer.iter().chain(invocation.folders.iter().map(|(_, folder)| folder));
            let meant = folders.find_map(|folder| as_on_windows(folder, &directive.name));
            // The C library's `string.h` is not a `String.h` that is missing.
            if let Some(meant) = meant.filter(|path| !path.to_string_lossy().contains(['"', '\n'])) {
                self.respelled.entry(directive.name.clone()).or_insert(meant);
            }
        }
        if self.respelled.len() == before.0 {
            let is_wanted = |text| missing().any(|directive| stands_in_for(text, &directive.name));
            self.stand_ins.extend(STAND_INS.iter().filter(|(_, text)| is_wanted(text)).map(|&(name, _)| name));
        }
        before != (self.respelled.len(), self.stand_ins.len())
    }

    /// Supplies the headers that declare the unknown names, if some header is missing which may have included them.
    pub fn supply_names(&mut self, problems: &[Problem], directives: &[Directive<'_>]) -> bool {
        let before = self.standard.len() + self.stand_ins.len();
        let has_real = |text: &str| directives.iter().any(|own| own.target.is_some() && stands_in_for(text, &own.name));
        let usable: Vec<bool> = STAND_INS.iter().map(|(_, text)| !has_real(text)).collect();
        let lacks_header = directives.iter().any(|directive| directive.target.is_none());
        for name in problems.iter().filter(|_| lacks_header).filter_map(super::uses::unknown_name) {
            match STANDARD.iter().find(|(_, names)| names.split_whitespace().any(|own| matches(own, name))) {
                Some((header, _)) => drop(self.standard.insert(header)),
                None => {
                    self.stand_ins.extend(DECLARED.get(name).filter(|&&own| usable[own]).map(|&own| STAND_INS[own].0))
                }
            }
        }
        self.standard.len() + self.stand_ins.len() > before
    }

    /// The directives that include them.
    pub fn included(&self) -> impl Iterator<Item = String> {
        let standard =
            self.standard.iter().map(|name| format!("#if __has_include(<{name}>)\n#include <{name}>\n#endif\n"));
        standard.chain(self.stand_ins.iter().map(|name| format!("#include \"{STAND_IN_FOLDER}/{name}\"\n")))
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.standard.iter().chain(&self.stand_ins).map(|name| format!("<{name}>"))
    }

    pub fn flags(&self) -> Vec<String> {
        if self.respelled.is_empty() { Vec::new() } else { vec![format!("-I{RESPELLED_FOLDER}")] }
    }

    pub fn files(&self) -> impl Iterator<Item = (String, String)> {
        let stand_ins = STAND_INS.iter().filter(|_| !self.stand_ins.is_empty());
        let stand_ins = stand_ins.map(|(name, text)| (format!("{STAND_IN_FOLDER}/{name}"), (*text).to_owned()));
        let pointer = |(name, meant): (&String, &PathBuf)| {
            (format!("{RESPELLED_FOLDER}/{name}"), format!("#include \"{}\"\n", meant.display()))
        };
        // The folder exists only if a file lies directly in it.
        let anchor = self.respelled.first().map(|_| (format!("{RESPELLED_FOLDER}/.h"), String::new()));
        stand_ins.chain(anchor).chain(self.respelled.iter().map(pointer))
    }
}

/// For each name that only one stand-in declares, the index of that one.
static DECLARED: LazyLock<FxHashMap<&'static str, usize>> = LazyLock::new(|| {
    let mut all = FxHashMap::<&str, Option<usize>>::default();
    for (index, (_, text)) in STAND_INS.iter().enumerate() {
        for name in declared_in(text) {
            all.entry(name).and_modify(|own| *own = own.filter(|&own| own == index)).or_insert(Some(index));
        }
    }
    all.into_iter().filter_map(|(name, index)| Some((name, index?))).collect()
});

/// The types and functions that a header declares. Its macros are left out: other SDKs have a `BIT` and a `MIN` too.
fn declared_in(text: &str) -> Vec<&str> {
    let (mut names, mut depth, mut is_in_directive, mut last) = (Vec::new(), 0, false, None);
    for (_, token) in scan::tokens(text) {
        match token {
            Token::Directive(_) | Token::Include(_) => is_in_directive = true,
            Token::EndOfDirective => is_in_directive = false,
            _ if is_in_directive => {}
            Token::Punctuation(own @ (b'(' | b';')) => {
                names.extend(last.filter(|_| depth == 0));
                depth += i32::from(own == b'(');
            }
            Token::Punctuation(b')') => depth -= 1,
            _ => {}
        }
        last = if let Token::Word(word) = token { Some(word) } else { None };
    }
    // A single plain word, such as `delay`, may be anybody's.
    names.retain(|name| name.contains('_') || name.contains(char::is_uppercase));
    names
}

fn stands_in_for(text: &str, header: &str) -> bool {
    let list = text.lines().next().and_then(|line| line.split_once(':')).map_or("", |(_, list)| list);
    list.split_whitespace().any(|pattern| matches(pattern, header))
}

fn matches(pattern: &str, name: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start))
}

/// The file that a name finds in a folder where letter case does not count and a backslash separates.
fn as_on_windows(folder: &Path, name: &str) -> Option<PathBuf> {
    let step = |path: PathBuf, part: &str| match path.join(part) {
        exact if exact.exists() => Some(exact),
        _ => {
            let entries = path.read_dir().ok()?.flatten();
            entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(part)).map(|entry| entry.path()).min()
        }
    };
    name.split(['/', '\\'])
        .filter(|part| !part.is_empty())
        .try_fold(folder.to_owned(), step)
        .filter(|path| path.is_file())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stand_in_says_what_it_stands_in_for() {
        for (name, text) in STAND_INS {
            assert!(text.starts_with("// stands in for: "), "{name}");
        }
    }

    #[test]
    fn a_header_declares_its_types_and_functions() {
        let text = "#define A_B 1\ntypedef int my_t; int os_take(my_t the_lock); void delay(int);";
        assert_eq!(declared_in(text), ["my_t", "os_take"]);
    }
}
