//! Makes up the declarations that a file lacks, so that it can be read without its SDK.
//!
//! A [`Mender`] learns from Clang's errors what is missing, and puts it into a header that the next parse reads first.
//! That goes on until the errors teach nothing new. The lowering knows the header, and takes no number from it.
//!
//! | Module | Job |
//! |---|---|
//! | [`headers`] | headers that can be had after all: in another letter case, a stand-in, or the C library's |
//! | [`macros`] | the macros that a syntax error shows to be missing |
//! | [`uses`] | the types, members, functions and values that the other errors name |
//! | [`scene`] | what those two may ask about the parsed file |
//! | [`declarations`] | what has been made up, and its text |

mod declarations;
mod headers;
mod macros;
mod scene;
mod uses;

use super::inputs::Directive;
use super::lower::made_up;
use super::lower::raw::Problem;
use super::{Invocation, Language};
use clang::TranslationUnit;
use declarations::Declarations;
use headers::Headers;
use scene::Scene;
use std::collections::BTreeSet;

/// The most parses of one file. Each takes a chain of members one step further where its words do not show it.
const MOST_ROUNDS: usize = 12;

/// What has been supplied for one file so far.
pub struct Mender {
    headers: Headers,
    declarations: Declarations,
    rounds: usize,
    /// Whether the file has errors with all the headers that it can have.
    has_errors: bool,
}

impl Mender {
    pub fn new(language: Language) -> Self {
        Self { headers: Headers::default(), declarations: Declarations::new(language), rounds: 1, has_errors: false }
    }

    /// Learns from a parse, and tells whether another would read more.
    pub fn learn<'tu>(
        &mut self,
        unit: &'tu TranslationUnit<'tu>,
        problems: &[Problem],
        directives: &[Directive<'tu>],
        invocation: &Invocation,
    ) -> bool {
        self.rounds += 1;
        if problems.is_empty() || self.rounds > MOST_ROUNDS {
            return false;
        } else if self.headers.replace_missing(directives, invocation) {
            // What was unknown may be in them.
            self.declarations = Declarations::new(invocation.dialect.language);
            return true;
        }
        let is_first = !std::mem::replace(&mut self.has_errors, true) && !self.has_header();
        if self.headers.supply_names(problems, directives) {
            return true;
        }
        let (scene, before) = (Scene::new(unit), self.declarations.clone());
        let mut rest = Vec::new();
        for problem in problems {
            rest.extend((!macros::learn(&scene, problem, &mut self.declarations)).then_some(problem));
        }
        rest.into_iter().for_each(|problem| uses::learn(&scene, problem, &mut self.declarations));
        self.declarations != before || is_first && invocation.dialect.language == Language::C
    }

    /// Whether a file that has errors is read with the header. One that only needs a name in another case is not.
    pub fn has_header(&self) -> bool {
        !self.declarations.is_empty() || self.headers.included().next().is_some()
    }

    /// The flags for the next parse.
    pub fn flags(&self) -> Vec<String> {
        let mut flags = self.headers.flags();
        // Otherwise C takes the result of an undeclared function for an `int`, which cannot hold a pointer.
        flags
            .extend((self.has_errors || self.has_header()).then(|| "-Werror=implicit-function-declaration".to_owned()));
        if self.has_header() {
            flags.extend(["-Xclang", "-include", "-Xclang", made_up::HEADER].map(String::from));
        }
        flags
    }

    /// The paths and texts of the files that those flags name.
    pub fn files(&self) -> Vec<(String, String)> {
        let includes: String = self.headers.included().collect();
        let text = format!("#pragma GCC system_header\n{includes}{}", self.declarations);
        self.headers.files().chain(self.has_header().then(|| (made_up::HEADER.to_owned(), text))).collect()
    }

    /// The names that were made up, and those of the stand-ins.
    pub fn names(&self) -> BTreeSet<String> {
        self.declarations.names().map(str::to_owned).chain(self.headers.names()).collect()
    }
}
