//! Reads each [`Expectation`] from the comments of sample files, and resolves the `[label]`s that it names.

use crate::check::Location;
use crate::sources::Source;
use std::path::Path;

/// One `expect: RULE {a=true} ...` comment.
pub struct Expectation {
    /// The rule's name.
    pub rule: String,
    /// Where the comment stands.
    pub location: Location,
    /// The finding's branch sets. If none is given, any will do.
    pub(super) branch_sets: Vec<BranchSet>,
    /// Those sets as they are written.
    pub(super) spelling: String,
}

pub(super) type BranchSet = Vec<Choice>;

/// `label=arm`.
pub(super) struct Choice {
    /// Where the label stands.
    pub condition: Location,
    /// None for `*`.
    pub arm: Option<String>,
}

/// An `expect:` comment that makes no sense.
#[derive(Debug, thiserror::Error)]
pub enum ExpectationError {
    /// The keyword stands alone.
    #[error("`expect:` must be followed by a rule's name")]
    NoRule,
    /// The rule is not in the spec.
    #[error("the spec has no rule `{0}`")]
    UnknownRule(String),
    /// A set has no end.
    #[error("this branch set has no closing `}}`")]
    OpenSet,
    /// A set holds something else than choices.
    #[error("a choice is written `label=arm`, not `{0}`")]
    NoChoice(String),
    /// A choice names a label that stands nowhere.
    #[error("no comment has the label `[{0}]`")]
    UnknownLabel(String),
}

/// The expectations of these files, by place; or the first faulty one.
pub fn read<'a>(files: impl IntoIterator<Item = &'a Path>) -> Result<Vec<Expectation>, (Location, ExpectationError)> {
    let mut labels = Vec::new();
    let mut comments = Vec::new();
    for (file, source) in files.into_iter().filter_map(|file| Some((file, Source::read(file)?))) {
        let locate = |offset| {
            let (line, column) = source.position(offset);
            Location { file: file.to_owned(), line, column }
        };
        for comment in source.comments() {
            for (offset, rest) in comment.after("[") {
                labels.extend(rest.split_once(']').map(|(label, _)| (label.to_owned(), locate(offset))));
            }
            for (offset, rest) in comment.after("expect:") {
                comments.push((rest.lines().next().unwrap_or_default().to_owned(), locate(offset)));
            }
        }
    }
    let parse = |(text, at): (String, Location)| parse(&text, &at, &labels).map_err(|error| (at, error));
    comments.into_iter().map(parse).collect()
}

fn parse(text: &str, at: &Location, labels: &[(String, Location)]) -> Result<Expectation, ExpectationError> {
    let text = text.trim_start();
    let sets = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '-');
    let rule = &text[..text.len() - sets.len()];
    if rule.is_empty() {
        return Err(ExpectationError::NoRule);
    }
    let mut branch_sets = Vec::new();
    let mut rest = sets;
    while let Some(opened) = rest.trim_start().strip_prefix('{') {
        let (set, after) = opened.split_once('}').ok_or(ExpectationError::OpenSet)?;
        branch_sets.push(set.split_whitespace().map(|word| choice(word, at, labels)).collect::<Result<_, _>>()?);
        rest = after;
    }
    let spelling = sets[..sets.len() - rest.len()].trim().to_owned();
    Ok(Expectation { rule: rule.to_owned(), location: at.clone(), branch_sets, spelling })
}

fn choice(word: &str, at: &Location, labels: &[(String, Location)]) -> Result<Choice, ExpectationError> {
    let (label, arm) = word.split_once('=').ok_or_else(|| ExpectationError::NoChoice(word.to_owned()))?;
    let places = labels.iter().filter(|(name, _)| name == label).map(|(_, place)| place);
    let nearest = places.min_by_key(|place| (place.file != at.file, place.line.abs_diff(at.line)));
    let condition = nearest.ok_or_else(|| ExpectationError::UnknownLabel(label.to_owned()))?.clone();
    Ok(Choice { condition, arm: (arm != "*").then(|| arm.to_owned()) })
}
