//! Picks rules by name, for the command line.

use super::error::{Problem, SpecError};
use super::rule::{Rule, wildcard_match};
use super::suggest::nearest_or_longer;
use rustc_hash::FxHashSet;

/// The rules that match a pattern of `only`, or all if there is none, less those that match a pattern of `skip`.
///
/// In a pattern `*` stands for any characters. One that matches no rule is an error, and so is an empty selection.
pub fn select(mut rules: Vec<Rule>, only: &[String], skip: &[String]) -> Result<Vec<Rule>, SpecError> {
    for pattern in only.iter().chain(skip) {
        matching(&rules, pattern)?;
    }
    let among = |patterns: &[String], rule: &Rule| patterns.iter().any(|pattern| wildcard_match(pattern, &rule.name));
    rules.retain(|rule| (only.is_empty() || among(only, rule)) && !among(skip, rule));
    let kept: FxHashSet<String> = rules.iter().map(|rule| rule.name.clone()).collect();
    for rule in &mut rules {
        rule.yields_to.retain(|name| kept.contains(name));
    }
    if rules.is_empty() { Err(SpecError::new(Problem::AllRulesOff)) } else { Ok(rules) }
}

/// The rules that match `pattern`. There is at least one.
pub(super) fn matching<'a>(rules: &'a [Rule], pattern: &str) -> Result<Vec<&'a Rule>, SpecError> {
    let found: Vec<&Rule> = rules.iter().filter(|rule| wildcard_match(pattern, &rule.name)).collect();
    if found.is_empty() {
        return Err(no_such_rule(pattern, rules.iter().map(|rule| rule.name.as_str())));
    }
    Ok(found)
}

/// The error for a pattern that matches none of the `known` names.
pub(super) fn no_such_rule<'a>(pattern: &str, known: impl Iterator<Item = &'a str> + Clone) -> SpecError {
    SpecError::new(Problem::NoSuchRule(pattern.to_owned()))
        .suggest(nearest_or_longer(pattern, known))
        .help("`--list-rules` shows the names")
}
