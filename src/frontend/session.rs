//! A [`Session`] holds the loaded libclang, and parses one file after another into a [`Parsed`].

use super::driver::Setup;
use super::inputs::{self, Directive, Inputs, Texts};
use super::libclang::{self, Libclang, LibclangError};
use super::lower::raw::{self, Problem};
use super::mend::Mender;
use super::sharing::{self, Objection, PRELUDE};
use super::{Dialect, Invocation, Obstacle, Position, Unread, lower};
use crate::ir::Unit;
use clang::{Clang, Index, TranslationUnit, Unsaved};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A parsed file.
pub struct Parsed {
    /// Its functions, without those that have errors.
    pub unit: Unit,
    /// What the user may need to know.
    pub report: Report,
    /// What the result depends on.
    pub inputs: Inputs,
}

/// How a parse went.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// The number of errors, if one of them has cost any code.
    pub errors: usize,
    /// The first of them.
    pub first_error: Option<(String, Option<Position>)>,
    /// The first `#error` that is reached. By itself it costs no function.
    pub error_directive: Option<Position>,
    /// The names in the `#include`s that led to no file.
    pub missing_headers: BTreeSet<String>,
    /// The flags that Clang does not accept.
    pub rejected_flags: Vec<String>,
    /// The canonical paths of the files read, apart from system headers.
    pub user_files: Vec<PathBuf>,
    /// Those of them with static functions that were left out, because nothing here uses them.
    pub unfinished_headers: Vec<PathBuf>,
    /// Whether it has errors or made-up declarations, even if all its code was read.
    pub is_inexact: bool,
    /// The names whose declarations were made up.
    pub made_up: BTreeSet<String>,
    /// The words in the directives that switch unread code off, which no macro defines.
    pub unset: BTreeSet<String>,
    /// The code that is not in the unit.
    pub unread: Vec<Unread>,
}

/// Why a parse has no result.
#[derive(Debug, thiserror::Error, Serialize, Deserialize)]
pub enum Failure {
    /// The system refused something.
    #[error("{0}")]
    Io(String),
    /// libclang gave up.
    #[error("libclang could not parse it: {0}")]
    Refused(String),
    /// The file must be parsed again without the precompiled header.
    #[error("it cannot use the precompiled header: {0}")]
    Unshareable(#[from] Objection),
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error.to_string())
    }
}

/// A loaded libclang. There can be one in a process.
pub struct Session<'c> {
    index: Index<'c>,
    state: State,
}

#[derive(Default)]
struct State {
    resource_dir: Option<PathBuf>,
    setups: FxHashMap<Dialect, Rc<Setup>>,
    checkers: FxHashMap<PathBuf, sharing::Checker>,
    texts: Texts,
    /// The files that the last unit needed decoded. The next one probably includes them too.
    decoded: BTreeSet<PathBuf>,
}

/// A unit in Clang's own form.
struct Syntax<'i> {
    unit: TranslationUnit<'i>,
    setup: Rc<Setup>,
}

impl Session<'_> {
    /// Loads the library that [`libclang::PATH_VARIABLE`] names, and runs `work` with it.
    pub fn with<T>(work: impl FnOnce(&mut Session<'_>) -> T) -> Result<T, LibclangError> {
        let library = Libclang::find()?;
        let clang = Clang::new().map_err(LibclangError::Unloadable)?;
        let banner = clang::get_version();
        let version = banner.split_once("version ").and_then(|(_, number)| libclang::leading_number(number));
        if let Some(version) = version.filter(|&version| version < libclang::OLDEST_VERSION) {
            return Err(LibclangError::TooOld(library.path, version));
        }
        let state = State { resource_dir: library.resource_dir, ..State::default() };
        Ok(work(&mut Session { index: Index::new(&clang, false, false), state }))
    }

    /// Parses and lowers a file, starting from a header made by [`Self::precompile`] if one is given.
    pub fn parse(&mut self, invocation: &Invocation, precompiled: Option<&Path>) -> Result<Parsed, Failure> {
        std::fs::File::open(&invocation.file)?;
        let mut flags = Vec::new();
        if let Some(header) = precompiled.map(Path::to_string_lossy) {
            // Clang would compare modification times. The caller has compared the contents.
            flags.extend(["-include-pch", &header, "-Xclang", "-fno-validate-pch"].map(String::from));
        }
        let mut mender = Mender::new(invocation.dialect.language);
        loop {
            let flags = [&flags[..], &mender.flags()].concat();
            let parsed = self.state.read(
                &self.index,
                invocation,
                &flags,
                &mender.files(),
                |state, syntax, directives, inputs| {
                    let problems = raw::problems(&syntax.unit);
                    if let Some(header) = precompiled {
                        let checker = state.checkers.entry(header.to_owned()).or_default();
                        problems.is_empty().then_some(()).ok_or(Objection::Errors)?;
                        checker.check(&syntax.unit, invocation, &syntax.setup, directives)?;
                    }
                    if mender.learn(&syntax.unit, &problems, directives, invocation) {
                        return Ok(None);
                    }
                    let lower::Lowered { unit, unfinished_headers, unread, unset } =
                        lower::lower(&syntax.unit, invocation, &problems);
                    let report = state.report(invocation, syntax, directives, &problems, unread);
                    Ok(Some(Parsed {
                        unit,
                        report: Report { unfinished_headers, unset, made_up: mender.names(), ..report },
                        inputs,
                    }))
                },
            )?;
            if let Some(parsed) = parsed {
                return Ok(parsed);
            }
        }
    }

    /// Precompiles standard `headers` into `output`, for the files that are parsed with the flags of `like`.
    pub fn precompile(&mut self, like: &Invocation, headers: &[String], output: &Path) -> Result<Inputs, Failure> {
        let invocation = Invocation { file: PRELUDE.into(), ..like.clone() };
        let prelude: String = headers.iter().map(|name| format!("#include <{name}>\n")).collect();
        // Otherwise every unit would repeat the instantiations that the headers themselves need.
        let flags = ["-x", "c++-header", "-fpch-instantiate-templates"].map(String::from);
        self.state.read(&self.index, &invocation, &flags, &[(PRELUDE.to_owned(), prelude)], |_, syntax, _, inputs| {
            if !raw::problems(&syntax.unit).is_empty() {
                return Err(Objection::Errors.into());
            }
            syntax.unit.save(output).map_err(|error| Failure::Io(error.to_string()))?;
            Ok(inputs)
        })
    }
}

impl State {
    /// Parses until Clang has seen every file as UTF-8. Which headers need decoding shows only once they are included.
    fn read<T>(
        &mut self,
        index: &Index<'_>,
        invocation: &Invocation,
        more_flags: &[String],
        made_up: &[(String, String)],
        finish: impl for<'tu> FnOnce(&mut Self, &'tu Syntax<'tu>, &[Directive<'tu>], Inputs) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let setup = self.setup(index, &invocation.dialect)?;
        let flags = [setup.flags.as_slice(), more_flags, &invocation.preprocessor_flags()].concat();
        let mut decoded = std::mem::take(&mut self.decoded);
        decoded.extend(inputs::known_beforehand(invocation));
        loop {
            let mut for_clang = |path: &Path| self.texts.for_clang(path, invocation, &setup);
            let text = |path: &PathBuf| Some(Unsaved::new(path.to_str()?, for_clang(path)?));
            let texts = decoded.iter().filter_map(text);
            let unsaved: Vec<_> = texts.chain(made_up.iter().map(|(path, text)| Unsaved::new(path, text))).collect();
            let mut parser = index.parser(&invocation.file);
            parser.arguments(&flags).unsaved(&unsaved).detailed_preprocessing_record(true).keep_going(true);
            // Pragmas such as `weak` show only as implicit attributes.
            parser.visit_implicit_attributes(true);
            let parsed = parser.incomplete(invocation.file == Path::new(PRELUDE)).parse();
            let unit = parsed.map_err(|error| Failure::Refused(error.to_string()))?;
            let syntax = Syntax { unit, setup: setup.clone() };
            let directives = inputs::directives(&syntax.unit);
            let files = inputs::files_read(invocation, &directives);
            let needed: BTreeSet<_> = files.iter().filter(|path| for_clang(path).is_some()).cloned().collect();
            if needed.is_subset(&decoded) {
                self.decoded = needed;
                let inputs = Inputs::collect(invocation, &setup, &directives, &files, &mut self.texts);
                return finish(self, &syntax, &directives, inputs);
            }
            decoded.extend(needed);
        }
    }

    fn setup(&mut self, index: &Index<'_>, dialect: &Dialect) -> Result<Rc<Setup>, Failure> {
        if let Some(known) = self.setups.get(dialect) {
            return Ok(known.clone());
        }
        let setup = Rc::new(Setup::probe(index, self.resource_dir.as_deref(), dialect)?);
        self.setups.insert(dialect.clone(), setup.clone());
        Ok(setup)
    }

    fn report(
        &mut self,
        invocation: &Invocation,
        Syntax { unit, setup }: &Syntax<'_>,
        directives: &[Directive<'_>],
        problems: &[Problem],
        unread: Vec<Unread>,
    ) -> Report {
        let header = lower::made_up::header(unit);
        let of_function = unread.iter().find_map(|own| match &own.obstacle {
            Obstacle::Error(text) => Some((text, &own.position)),
            Obstacle::SwitchedOff(_) => None,
        });
        let shown = |problem: &Problem| (problem.text.clone(), problem.location.expansion().map(|at| at.shown(unit)));
        let first_error = match of_function {
            Some((text, position)) => {
                let is_it = |own: &(String, Option<Position>)| {
                    own.0 == *text
                        && own.1.as_ref().is_some_and(|at| at.file == position.file && at.line >= position.line)
                };
                Some(
                    problems
                        .iter()
                        .filter(|own| own.text == *text)
                        .map(shown)
                        .find(is_it)
                        .unwrap_or_else(|| (text.clone(), Some(position.clone()))),
                )
            }
            None => {
                let is_made_up = |own: &Problem| own.location.expansion().is_some_and(|at| Some(at.file) == header);
                problems.iter().find(|problem| problem.is_syntax && !is_made_up(problem)).map(shown)
            }
        };
        let mut files = inputs::files_read(invocation, directives);
        files.retain(|file| *file == invocation.file || !setup.is_system(invocation, file));
        let missing = directives.iter().filter(|directive| directive.target.is_none());
        Report {
            errors: if first_error.is_some() {
                problems.iter().filter(|own| !own.is_harmless()).count().max(1)
            } else {
                0
            },
            first_error,
            error_directive: problems.iter().find(|own| own.is_error_directive()).and_then(|own| shown(own).1),
            is_inexact: !problems.is_empty() || header.is_some(),
            unread,
            missing_headers: missing.map(|directive| directive.name.clone()).collect(),
            rejected_flags: setup.rejected.clone(),
            user_files: files.iter().filter_map(|file| Some(self.texts.get(file)?.canonical.clone())).collect(),
            ..Report::default()
        }
    }
}
