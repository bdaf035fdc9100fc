//! The message of a rule that has no `message` clause.

use super::parse::without_comments;
use super::rule::{MessagePart, Mode, Variable};

/// The longest goal or root, in characters, that still reads well in a message.
const LONGEST_QUOTE: usize = 80;

/// Quotes the rule as it is written, with objects for its variables: "`AF leave(bus)` fails after enter(bus)".
/// `root` is the whole clause, and `goal` the formula.
pub fn default(mode: Mode, goal: &str, root: &str, variables: &[String]) -> Vec<MessagePart> {
    let quotable = |text: &str| Some(without_comments(text)).filter(|text| text.chars().count() <= LONGEST_QUOTE);
    let verb = match mode {
        Mode::Require => "does not hold",
        Mode::Possibly => "can never hold",
    };
    let subject = quotable(goal).map_or("the rule".to_owned(), |goal| format!("`{goal}`"));
    let objects: Vec<String> = variables.iter().map(|name| format!("${name}")).collect();
    let text = match quotable(root.trim_end_matches(';')).as_deref().and_then(split_keyword) {
        Some((keyword, pattern)) => format!("{subject} {verb} {keyword} `{}`", pattern.trim()),
        None if objects.is_empty() => format!("{subject} {verb} here"),
        None => format!("{subject} {verb} for {}", objects.join(", ")),
    };
    with_variables(&text, variables)
}

fn split_keyword(clause: &str) -> Option<(&str, &str)> {
    Some(clause.split_at(clause.find(|c: char| !c.is_ascii_alphabetic())?))
}

fn with_variables(text: &str, variables: &[String]) -> Vec<MessagePart> {
    let mut pieces = text.split('$');
    let mut parts = vec![MessagePart::Text(pieces.next().unwrap_or_default().to_owned())];
    for piece in pieces {
        let rest = piece.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        match variables.iter().position(|name| *name == piece[..piece.len() - rest.len()]) {
            Some(index) => parts.extend([MessagePart::Variable(Variable(index)), MessagePart::Text(rest.to_owned())]),
            None => parts.push(MessagePart::Text(format!("${piece}"))),
        }
    }
    parts
}
