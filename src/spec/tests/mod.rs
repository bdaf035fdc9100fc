//! Tests of the whole module, from text to rules or errors.

mod declarations;
mod documents;
mod ebnf;
mod errors;
mod fuzz;
mod grammar;
mod imports;
mod limits;
mod rules;
mod templates;

use super::{Rule, SpecError, load_text};
use std::path::{Path, PathBuf};

/// The rules of a spec that must be right.
#[track_caller]
fn rules(text: &str) -> Vec<Rule> {
    load_text("test.ctl", text).unwrap_or_else(|error| panic!("{}", error.render(false)))
}

/// The error of a spec that must be wrong.
#[track_caller]
fn error(text: &str) -> SpecError {
    match load_text("test.ctl", text) {
        Ok(rules) => panic!("accepted, with {} rules: {text:.200}", rules.len()),
        Err(error) => error,
    }
}

fn names(rules: &[Rule]) -> Vec<&str> {
    rules.iter().map(|rule| rule.name.as_str()).collect()
}

/// The expanded clause of `rule` that starts with `keyword`, without that and its `;`.
#[track_caller]
fn clause(rule: &Rule, keyword: &str) -> String {
    let printed = rule.to_string().replace("\n        |", " |");
    let found = printed.lines().find_map(|line| line.trim().strip_prefix(keyword)?.strip_suffix(';'));
    found.unwrap_or_else(|| panic!("no `{keyword}` in {printed}")).trim().to_owned()
}

fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
