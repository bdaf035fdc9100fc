//! Works out CMake's variables and conditions. What only a real run would tell is [`UNKNOWN`].

use super::Project;
use super::syntax::Argument;
use crate::project::builds::branches::{and, not};
use crate::project::builds::reader::{MOST_DEPTH, UNKNOWN};
use std::path::Path;

/// What one step of an expansion costs, in bytes.
const STEP: usize = 16;

impl Project<'_> {
    /// The arguments with their variables replaced, and with unquoted lists taken apart.
    pub(super) fn expand_all(&mut self, arguments: &[Argument]) -> Vec<Argument> {
        let mut expanded = Vec::new();
        for Argument { text, quoted } in arguments {
            let text = self.expand(text);
            if *quoted {
                expanded.push(Argument { text, quoted: true });
            } else if self.reader.spend(STEP * text.matches(';').count()) {
                expanded.extend(items(&text).map(|item| Argument { text: item.to_owned(), quoted: false }));
            }
        }
        expanded
    }

    /// A variable's value, unless it is not set.
    pub(super) fn variable(&mut self, name: &str) -> Option<String> {
        let known = self.scope.variables.get(name).or(self.cache.get(name)).cloned();
        known.or_else(|| self.reader.setting(name)).or_else(|| {
            // CMake itself, Kconfig and searches for packages set these.
            let by_cmake = name.starts_with("CMAKE_") && !name.ends_with("_FLAGS") && name != "CMAKE_BUILD_TYPE";
            let is_foreign = by_cmake || name.starts_with("CONFIG_") || name.ends_with("_FOUND");
            (is_foreign || name.contains(UNKNOWN) || self.doubtful.contains(name)).then(|| UNKNOWN.to_string())
        })
    }

    /// Whether the condition of an `if` holds, if that is known.
    pub(super) fn condition(&mut self, arguments: &[Argument]) -> Option<bool> {
        let words = self.expand_all(arguments);
        self.either(&words, 0)
    }

    fn expand(&mut self, text: &str) -> String {
        // The text so far, and above it the names of the variables that are open.
        let mut open = vec![String::new()];
        let mut rest = if self.reader.spend(text.len() + STEP) { text } else { "" };
        while let Some(c) = rest.chars().next() {
            let (mut length, mut part) = (c.len_utf8(), c.to_string());
            if let Some(start) = ["${", "$ENV{", "$CACHE{"].into_iter().find(|start| rest.starts_with(start)) {
                open.push(String::new());
                (length, part) = (start.len(), if start == "$ENV{" { UNKNOWN.to_string() } else { String::new() });
            } else if c == '}' && open.len() > 1 {
                let name = open.pop().unwrap_or_default();
                part = self
                    .variable(&name)
                    .unwrap_or_else(|| if self.incomplete { UNKNOWN.into() } else { String::new() });
            } else if let Some(escaped) = rest.strip_prefix('\\').and_then(|after| after.chars().next()) {
                (length, part) = (1 + escaped.len_utf8(), escaped.to_string().replace('\n', ""));
            }
            match open.last_mut() {
                Some(top) if self.reader.spend(part.len()) => top.push_str(&part),
                _ => break,
            }
            rest = &rest[length..];
        }
        open.swap_remove(0)
    }

    /// `AND` and `OR` bind alike, from left to right.
    fn either(&mut self, words: &[Argument], depth: usize) -> Option<bool> {
        let (mut result, mut is_or, mut start, mut level) = (Some(true), false, 0, 0);
        for at in 0..=words.len() {
            let keyword = words.get(at).filter(|word| !word.quoted).map(|word| word.text.as_str());
            level += i32::from(keyword == Some("(")) - i32::from(keyword == Some(")"));
            if at == words.len() || level == 0 && matches!(keyword, Some("AND" | "OR")) {
                let term = self.term(&words[start..at], depth + 1);
                result = if is_or { not(and(not(result), not(term))) } else { and(result, term) };
                (is_or, start) = (keyword == Some("OR"), at + 1);
            }
        }
        result
    }

    fn term(&mut self, words: &[Argument], depth: usize) -> Option<bool> {
        match words {
            _ if depth > MOST_DEPTH => None,
            [] => Some(false),
            [first, rest @ ..] if first.text == "NOT" => not(self.term(rest, depth + 1)),
            [first, inner @ .., last] if first.text == "(" && last.text == ")" => self.either(inner, depth),
            [word] if word.quoted || is_true(&word.text).is_some() => {
                is_true(&known(word.text.clone())?).or(Some(false))
            }
            [name] => match self.variable(&name.text) {
                Some(value) => is_true(&known(value)?).or(Some(true)),
                None => (!self.incomplete).then_some(false),
            },
            [test, operand] => match test.text.as_str() {
                "DEFINED" => match self.variable(&operand.text) {
                    Some(value) => known(value).map(|_| true),
                    None => (!self.incomplete).then_some(false),
                },
                "EXISTS" | "IS_DIRECTORY" => Some(Path::new(&known(operand.text.clone())?).exists()),
                _ => None,
            },
            [left, test, right] => {
                let (left, right) = (self.operand(left)?, self.operand(right)?);
                let numbers = || left.parse::<i64>().ok().zip(right.parse::<i64>().ok());
                match test.text.as_str() {
                    "STREQUAL" => Some(left == right),
                    "EQUAL" => numbers().map(|(a, b)| a == b),
                    "LESS" => numbers().map(|(a, b)| a < b),
                    "GREATER" => numbers().map(|(a, b)| a > b),
                    "IN_LIST" => Some(items(&right).any(|item| item == left)),
                    "MATCHES" if right.chars().all(|c| c.is_alphanumeric() || "_-|".contains(c)) => {
                        Some(right.split('|').any(|part| left.contains(part)))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// An unquoted word is a variable's name if there is such a variable.
    fn operand(&mut self, word: &Argument) -> Option<String> {
        let value = (!word.quoted).then(|| self.variable(&word.text)).flatten();
        known(value.unwrap_or_else(|| word.text.clone()))
    }
}

/// The items of a list.
pub fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(';').filter(|item| !item.is_empty())
}

fn known(text: String) -> Option<String> {
    (!text.contains(UNKNOWN)).then_some(text)
}

/// The meaning of a constant.
fn is_true(text: &str) -> Option<bool> {
    match text.to_uppercase().as_str() {
        "ON" | "YES" | "TRUE" | "Y" => Some(true),
        "" | "OFF" | "NO" | "FALSE" | "N" | "IGNORE" => Some(false),
        text if text.ends_with("NOTFOUND") => Some(false),
        text => text.parse::<i64>().ok().map(|number| number != 0),
    }
}
