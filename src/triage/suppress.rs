//! Reads `ctlcheck: allow(RULE)` comments into [`Suppressions`], and remembers which of them were needed.

use crate::check::Location;
use crate::sources::Source;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const KEYWORD: &str = "ctlcheck:";

/// One rule named by one comment.
#[derive(Clone, Debug)]
pub struct Suppression {
    /// The rule's name.
    pub rule: String,
    /// Where `ctlcheck:` stands.
    pub location: Location,
    lines: RangeInclusive<u32>,
    used: bool,
}

/// The suppression comments of a program.
#[derive(Debug, Default)]
pub struct Suppressions {
    by_file: BTreeMap<PathBuf, Vec<Suppression>>,
    /// The comments that start like a suppression but are none.
    pub malformed: Vec<Location>,
}

impl Suppressions {
    /// Reads the comments of these files.
    pub fn scan<'a>(files: impl IntoIterator<Item = &'a Path>) -> Self {
        let mut suppressions = Self::default();
        for file in files {
            if let Some(source) = Source::read(file).filter(|source| source.text().contains(KEYWORD)) {
                suppressions.scan_file(file, &source);
            }
        }
        suppressions
    }

    /// Whether a comment allows `rule` at a place. That comment then counts as used.
    pub fn allows(&mut self, rule: &str, location: &Location) -> bool {
        let in_file = self.by_file.get_mut(&location.file).into_iter().flatten();
        // A comment on the line itself comes last, and is preferred to one on the line above.
        let nearest = in_file.rev().find(|comment| comment.rule == rule && comment.lines.contains(&location.line));
        nearest.map(|comment| comment.used = true).is_some()
    }

    /// The suppressions that have allowed nothing, by place.
    pub fn unused(&self) -> impl Iterator<Item = &Suppression> {
        self.by_file.values().flatten().filter(|suppression| !suppression.used)
    }

    fn scan_file(&mut self, file: &Path, source: &Source) {
        for comment in source.comments() {
            let (last_line, _) = source.position(comment.offset + comment.text.len());
            for (offset, rest) in comment.after(KEYWORD) {
                let Some(arguments) = rest.trim_start().strip_prefix("allow") else { continue };
                let (line, column) = source.position(offset);
                let location = Location { file: file.to_owned(), line, column };
                let Some(rules) = rule_names(arguments) else {
                    self.malformed.push(location);
                    continue;
                };
                self.by_file.entry(file.to_owned()).or_default().extend(rules.into_iter().map(|rule| Suppression {
                    rule: rule.to_owned(),
                    location: location.clone(),
                    lines: line..=last_line + 1,
                    used: false,
                }));
            }
        }
    }
}

/// The names in `(a, b)`.
fn rule_names(arguments: &str) -> Option<Vec<&str>> {
    let (list, _reason) = arguments.trim_start().strip_prefix('(')?.split_once(')')?;
    let is_name = |name: &&str| !name.is_empty() && !name.contains(char::is_whitespace);
    list.split(',').map(|name| Some(name.trim()).filter(is_name)).collect()
}
