//! Looks for the [`Sign`]s by which a pack knows its system.

use super::Calls;
use crate::extract;
use crate::frontend::scan::{self, Token};
use crate::project::Kind;
use crate::spec::Sign;
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::Path;

/// What the checked code shows of its system.
pub struct Signs<'a> {
    calls: &'a Calls<'a>,
    extraction: &'a extract::Summary,
    /// The names in the `#include`s that no condition guards. These take a pass over all files.
    written: OnceCell<BTreeSet<String>>,
}

impl<'a> Signs<'a> {
    /// Looks at nothing yet.
    pub fn new(calls: &'a Calls<'a>, extraction: &'a extract::Summary) -> Self {
        Self { calls, extraction, written: OnceCell::new() }
    }

    /// One of the signs that the code shows.
    pub fn find<'s>(&self, signs: &'s [Sign]) -> Option<&'s Sign> {
        let is_written = |sign: &&Sign| match sign {
            Sign::Include(header) => self.written().iter().any(|name| header.matches(name)),
            Sign::Defined(_) | Sign::Call(_) => false,
        };
        signs.iter().find(|sign| self.was_parsed_with(sign)).or_else(|| signs.iter().find(is_written))
    }

    fn was_parsed_with(&self, sign: &Sign) -> bool {
        match sign {
            Sign::Include(header) => {
                self.extraction.missing_headers.iter().any(|missing| header.matches(&missing.name))
            }
            Sign::Defined(name) => self.extraction.defined_macros.contains(name),
            Sign::Call(name) => self.calls.has(name),
        }
    }

    fn written(&self) -> &BTreeSet<String> {
        self.written.get_or_init(|| {
            let lost = self.extraction.files_with_errors.iter().map(|error| &error.file);
            let files: BTreeSet<_> =
                self.extraction.user_files.iter().chain(lost).filter(|file| file.is_file()).collect();
            files.into_iter().flat_map(|file| includes_of(file)).collect()
        })
    }
}

fn includes_of(file: &Path) -> Vec<String> {
    let has_guard = !matches!(Kind::of(file), Some(Kind::Source(_)));
    unconditional_includes(&crate::text::read(file).unwrap_or_default(), has_guard)
}

/// Portable code names the headers of many systems, each under a condition. An include guard is no such condition.
fn unconditional_includes(text: &str, may_have_guard: bool) -> Vec<String> {
    let (mut names, mut depth, mut expects_guard) = (Vec::new(), 0_usize, may_have_guard);
    for (_, token) in scan::tokens(text) {
        match token {
            Token::Directive("ifndef") if std::mem::take(&mut expects_guard) => {}
            Token::Directive("if" | "ifdef" | "ifndef") => (depth, expects_guard) = (depth + 1, false),
            Token::Directive("else" | "elif") => depth = depth.max(1),
            Token::Directive("endif") => depth = depth.saturating_sub(1),
            Token::Include(Some(header)) if depth == 0 => names.push(header.name),
            _ => {}
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_include_guard_is_no_condition() {
        let text =
            "#ifndef A_H\n#include <a>\n#ifdef K\n#include <b>\n#else\n#include <c>\n#endif\n#include <d>\n#endif";
        assert_eq!(unconditional_includes(text, true), ["a", "d"]);
        assert_eq!(unconditional_includes(text, false), [""; 0]);
    }
}
