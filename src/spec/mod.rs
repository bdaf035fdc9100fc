//! Turns `.ctl` text into resolved [`Rule`]s. Only this module uses nom, and it knows nothing of the checked program.
//!
//! [`load`] runs the stages in order:
//!
//! | Stage | Does |
//! |---|---|
//! | [`files`], [`parse`] | reads each file and its imports once, into an [`ast`] |
//! | [`names`], [`validate`] | finds what each name means, in used and unused definitions alike |
//! | [`instantiate`] | walks the rules and template uses, and has [`assemble`] and [`expand`] build each rule, and [`declare`] each declaration |
//! | [`catalog`] | applies `disable`, `severity` and `yields`, and makes the rules' names unique |
//!
//! Every failure is a [`SpecError`].

mod assemble;
mod ast;
mod catalog;
mod declaration;
mod declare;
mod describe;
mod error;
mod evidence;
mod expand;
mod files;
mod formula;
mod found;
mod instantiate;
mod limits;
mod message;
mod names;
mod packs;
mod parse;
mod print;
mod root;
mod rule;
mod select;
mod source;
mod suggest;
#[cfg(test)]
mod tests;
mod validate;

pub use declaration::*;
pub use describe::{explain, list, list_packs};
pub use error::SpecError;
pub use evidence::{Candidate, Sign};
pub use files::{EXTENSION, SpecArg};
pub use found::{Contents, contents};
pub use packs::{all_packs, auto};
pub use rule::*;
pub use select::select;
pub use suggest::nearest;

use error::Problem;
use files::File;
use std::sync::Arc;

/// The rules of the given specs and of all that they import. There is at least one.
pub fn load(specs: &[SpecArg]) -> Result<Vec<Rule>, SpecError> {
    resolve(&files::read(specs)?)
}

/// The rules of a spec that is given as text.
#[cfg(test)]
pub fn load_text(name: &str, text: &str) -> Result<Vec<Rule>, SpecError> {
    resolve(&files::read_text(name, text)?)
}

/// The declarations that hold for `rules`, which are of one run.
pub fn declarations(rules: &[Rule]) -> Arc<Declarations> {
    rules.first().map(|rule| Arc::clone(&rule.declarations)).unwrap_or_default()
}

/// The constants of the checked program that `rules` and their declarations name.
pub fn named_constants(rules: &[Rule]) -> impl Iterator<Item = &str> {
    let declarations = rules.iter().take(1).flat_map(|rule| rule.declarations.iter());
    rules.iter().flat_map(Rule::named_constants).chain(declarations.flat_map(Declaration::named_constants))
}

/// The error for a constant that the rule named `rule` uses and the checked program does not define.
pub fn unknown_constant(rules: &[Rule], rule: &str, constant: &str) -> SpecError {
    let error = SpecError::new(Problem::UnknownConstant(constant.to_owned()))
        .help(format!("write `${constant}` for a variable, or give the constant a value: `const {constant} = 0;`"));
    let mut mentions = rules.iter().filter(|known| known.name == rule).flat_map(|rule| &rule.origin.constants);
    match mentions.find(|(name, _)| name == constant) {
        Some((_, place)) => error.at(place.clone()),
        None => error,
    }
}

fn resolve(files: &[File]) -> Result<Vec<Rule>, SpecError> {
    let names = names::Names::new(files)?;
    validate::definitions(&names)?;
    catalog::finish(files, instantiate::all(&names)?)
}
