//! Reads the lines of a Makefile: assignments, conditions, includes and rules.

use super::expand::{arguments, find_outside_references};
use super::{Makefile, Rule, Variable};
use crate::project::builds::branches::Branches;
use crate::project::builds::reader::{MOST_DEPTH, UNKNOWN};
use std::path::Path;

impl Makefile<'_> {
    /// Reads a file's lines.
    pub(super) fn include(&mut self, file: &Path, depth: usize) {
        let Some(text) = self.reader.text(file) else { return };
        self.assign("MAKEFILE_LIST", "+=", &file.to_string_lossy(), true);
        let (mut branches, mut in_rule) = (Branches::default(), false);
        let mut lines = logical_lines(&text).into_iter();
        while let Some((number, whole)) = lines.next().filter(|_| self.reader.spend(1)) {
            if in_rule && whole.starts_with('\t') {
                if let Some(rule) = self.rules.last_mut().filter(|_| branches.taken() == Some(true)) {
                    rule.recipe.push(whole);
                }
                continue;
            }
            let line = without_comment(&whole);
            let line = without_modifiers(line.trim());
            let (keyword, rest) = first_word(line);
            let taken = branches.taken();
            if let ("ifeq" | "ifneq", test) = if keyword == "else" { first_word(rest) } else { (keyword, rest) }
                && let Some((left, right)) = sides(test)
            {
                self.note_comparison(left.trim(), right.trim());
                self.note_comparison(right.trim(), left.trim());
            }
            match keyword {
                "ifeq" | "ifneq" | "ifdef" | "ifndef" => branches.open(number, || self.condition(keyword, rest)),
                "else" | "endif" if !branches.is_open() => {
                    return self.reader.damaged(file, number, format_args!("this `{keyword}` has no `if`"));
                }
                "else" if rest.is_empty() => branches.otherwise(|| Some(true)),
                "else" => branches.otherwise(|| self.condition(first_word(rest).0, first_word(rest).1)),
                "endif" => branches.close(),
                "define" => {
                    let Some(body) = definition(&mut lines) else {
                        return self.reader.damaged(file, number, "this `define` has no `endef`");
                    };
                    if let (name, true) = (first_word(rest).0.trim_end_matches('='), taken != Some(false)) {
                        self.assign(name, "=", &body, taken.is_some());
                    }
                }
                _ if line.is_empty() || taken == Some(false) => {}
                "include" | "-include" | "sinclude" if taken.is_none() => self.incomplete = true,
                "include" | "-include" | "sinclude" if depth >= MOST_DEPTH => {
                    return self.reader.damaged(
                        file,
                        number,
                        format_args!("includes nest more than {MOST_DEPTH} deep"),
                    );
                }
                "include" | "-include" | "sinclude" => self.include_all(rest, keyword == "include", depth + 1),
                _ => in_rule = self.statement(line, taken.is_some()),
            }
        }
        if let Some(number) = branches.unclosed().filter(|_| self.reader.spend(0)) {
            self.reader.damaged(file, number, "this condition has no `endif`");
        }
    }

    fn include_all(&mut self, names: &str, required: bool, depth: usize) {
        // Dependency files are many, and hold no flags.
        for name in self.expand(names, 0).split_whitespace().filter(|name| !name.ends_with(".d")) {
            let files = self.reader.glob(self.folder, name);
            self.incomplete |= files.is_empty() && required;
            for file in files {
                self.reader.included.extend(file.canonicalize().ok().filter(|_| file.extension().is_some()));
                self.include(&file, depth);
            }
        }
    }

    /// Reads an assignment or the head of a rule, and tells whether it was a rule.
    fn statement(&mut self, line: &str, certain: bool) -> bool {
        let Some(at) = find_outside_references(line, &[':', '=']) else { return false };
        let colons = line[at..].len() - line[at..].trim_start_matches(':').len();
        if !line[at + colons..].starts_with('=') {
            // A variable of one target says nothing about the others.
            let is_rule = find_outside_references(&line[at..], &['=']).is_none();
            let head = if is_rule && certain { self.expand(line, 0) } else { String::new() };
            self.rules.push(Rule { head, recipe: Vec::new() });
            return true;
        }
        let start = if line[..at].ends_with(['+', '?', '!']) { at - 1 } else { at };
        let name = self.expand(line[..start].trim(), 0);
        self.assign(&name, &line[start..=at + colons], line[at + colons + 1..].trim_start(), certain);
        false
    }

    fn assign(&mut self, name: &str, operator: &str, text: &str, certain: bool) {
        let unknown = UNKNOWN.to_string();
        let text = if certain && operator != "!=" { text } else { &unknown };
        let was_deferred = self.variables.get(name).map(|old| old.deferred);
        let deferred = match operator {
            "?=" if was_deferred.is_some() => return,
            "+=" => was_deferred.unwrap_or(true),
            _ => !operator.starts_with(':'),
        };
        let text = if deferred { text.to_owned() } else { self.expand(text, 0) };
        match self.variables.get_mut(name) {
            Some(old) if operator == "+=" => old.text.extend([" ", &text]),
            _ => _ = self.variables.insert(name.to_owned(), Variable { text, deferred }),
        }
    }

    /// Whether a condition holds, if that is known.
    fn condition(&mut self, keyword: &str, rest: &str) -> Option<bool> {
        if keyword.ends_with("def") {
            let name = self.expand(rest, 0);
            return is_filled(&self.value(name.trim(), 0)).map(|defined| defined == (keyword == "ifdef"));
        }
        let (left, right) = sides(rest)?;
        let (left, right) = (self.expand(left, 0), self.expand(right, 0));
        (!left.contains(UNKNOWN) && !right.contains(UNKNOWN))
            .then(|| (left.trim() == right.trim()) == (keyword == "ifeq"))
    }

    /// Remembers the values in `ifeq ($(BOARD),a)` and in `ifneq ($(filter $(BOARD),a b),)`.
    fn note_comparison(&mut self, side: &str, other: &str) {
        let filter = side.strip_prefix("$(filter ").and_then(|inner| inner.strip_suffix(')'));
        let (reference, values) = match filter.map(|inner| arguments(inner, 2)).as_deref() {
            Some(&[reference, values]) => (reference.trim(), values),
            _ => (side, other),
        };
        let name = reference.strip_prefix("$(").and_then(|inner| inner.strip_suffix(')'));
        let is_plain = |text: &&str| text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c));
        if let Some(name) = name.filter(is_plain).filter(|name| !["OS", "MAKECMDGOALS", "CC"].contains(name)) {
            let values = self.expand(values, 0);
            let values = values.split_whitespace().filter(is_plain).map(str::to_owned);
            self.compared.entry(name.to_owned()).or_default().extend(values);
        }
    }
}

/// The two texts that `ifeq` compares.
fn sides(test: &str) -> Option<(&str, &str)> {
    let sides = match test.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')) {
        Some(inner) => arguments(inner, 2),
        None => test.split(['"', '\'']).skip(1).step_by(2).collect(),
    };
    <[_; 2]>::try_from(sides).ok().map(Into::into)
}

/// Whether a text is not empty, if that is known.
pub fn is_filled(text: &str) -> Option<bool> {
    let has_known_part = text.contains(|c: char| c != UNKNOWN && !c.is_whitespace());
    (has_known_part || !text.contains(UNKNOWN)).then_some(has_known_part)
}

/// The lines with their numbers, joined where a backslash continues them.
fn logical_lines(text: &str) -> Vec<(usize, String)> {
    let (mut lines, mut continued) = (Vec::<(usize, String)>::new(), false);
    for (index, line) in text.lines().enumerate() {
        let start = line.strip_suffix('\\');
        match lines.last_mut().filter(|_| continued) {
            Some((_, whole)) => whole.extend([" ", start.unwrap_or(line).trim()]),
            None => lines.push((index + 1, start.unwrap_or(line).trim_end().to_owned())),
        }
        continued = start.is_some();
    }
    lines
}

/// The lines up to the `endef`.
fn definition(lines: &mut impl Iterator<Item = (usize, String)>) -> Option<String> {
    let (mut body, mut depth) = (Vec::new(), 1);
    for (_, line) in lines {
        match first_word(without_modifiers(without_comment(&line).trim())).0 {
            "define" => depth += 1,
            "endef" if depth == 1 => return Some(body.join("\n")),
            "endef" => depth -= 1,
            _ => {}
        }
        body.push(line);
    }
    None
}

fn without_comment(line: &str) -> String {
    let start = line.match_indices('#').map(|(at, _)| at).find(|&at| !line[..at].ends_with('\\'));
    line[..start.unwrap_or(line.len())].replace("\\#", "#")
}

fn without_modifiers(mut line: &str) -> &str {
    while let ("export" | "override" | "private", rest) = first_word(line) {
        line = rest;
    }
    line
}

fn first_word(line: &str) -> (&str, &str) {
    let (word, rest) = line.split_at(line.find([' ', '\t', '(']).unwrap_or(line.len()));
    (word, rest.trim_start())
}
