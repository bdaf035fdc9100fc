//! The integer constants of a unit, which rules may name in place of numbers.
//!
//! A unit sees tens of thousands of macros, and a rule names a few. So [`Constants`] only keeps their text, and works
//! out a value when it is asked for.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// The enumerators, constant variables and object-like macros that a unit sees.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Constants {
    /// For each: a NUL, the qualified name, a space, and a C expression.
    entries: String,
}

/// How many names and parentheses one value may go through, which also ends a macro that names itself.
const MOST_STEPS: usize = 200;

/// The binary operators, loosest first.
const LEVELS: &[&[&str]] = &[&["|"], &["^"], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "%"]];

impl Constants {
    /// The value of `name`, which may leave out leading namespaces and classes.
    pub fn value(&self, name: &str) -> Option<i128> {
        Reader { constants: self, rest: name.trim_start_matches("::"), steps_left: MOST_STEPS }.whole()
    }

    /// Adds a name with a known value. The scope is empty at the top level.
    pub fn add_value(&mut self, scope: &str, name: &str, value: i128) {
        let separator = if scope.is_empty() { "" } else { "::" };
        self.entries.extend(["\0", scope, separator, name, " ", &value.to_string()]);
    }

    /// Adds a macro from the text after `#define`, unless it plainly is no integer.
    pub fn add_macro(&mut self, definition: &str) {
        let Some((name, body)) = definition.split_once([' ', '\t', '\\']) else { return };
        if !name.contains('(') && !body.contains(['"', '{', ';', ',', '.', '\0']) {
            self.entries.extend(["\0", name, " ", body.trim_start()]);
        }
    }

    /// For each name that a macro merely stands for, that macro. A name that several stand for has none, since it is
    /// then most likely a stub that they share.
    pub fn aliases(&self) -> FxHashMap<&str, &str> {
        let mut all = FxHashMap::<&str, Option<&str>>::default();
        let entries = self.entries.split('\0').filter_map(|entry| entry.split_once(' '));
        for (alias, name) in entries.filter(|(alias, body)| is_identifier(body) && alias != body) {
            let known = all.entry(name).or_insert(Some(alias));
            *known = known.filter(|&known| known == alias);
        }
        all.into_iter().filter_map(|(name, alias)| Some((name, alias?))).collect()
    }

    /// The last expression for a name, other than the name itself: `#define A A` marks an enumerator as present.
    fn expression(&self, name: &str) -> Option<&str> {
        ["\0", "::"].into_iter().find_map(|before| {
            let key = format!("{before}{name} ");
            let bodies = self
                .entries
                .rmatch_indices(&key)
                .filter_map(|(at, _)| self.entries[at + key.len()..].split('\0').next());
            bodies.into_iter().find(|body| body.trim() != name)
        })
    }
}

/// Evaluates a C expression while reading it.
struct Reader<'a> {
    constants: &'a Constants,
    rest: &'a str,
    steps_left: usize,
}

impl<'a> Reader<'a> {
    fn whole(&mut self) -> Option<i128> {
        let value = self.binary(0)?;
        self.skip_space();
        self.rest.is_empty().then_some(value)
    }

    fn binary(&mut self, level: usize) -> Option<i128> {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        let mut left = self.binary(level + 1)?;
        while let Some(&operator) = operators.iter().find(|operator| self.take(operator)) {
            let right = self.binary(level + 1)?;
            left = match operator {
                "|" => left | right,
                "^" => left ^ right,
                "&" => left & right,
                "<<" => left.checked_shl(right.try_into().ok()?)?,
                ">>" => left.checked_shr(right.try_into().ok()?)?,
                "+" => left.checked_add(right)?,
                "-" => left.checked_sub(right)?,
                "*" => left.checked_mul(right)?,
                "/" => left.checked_div(right)?,
                _ => left.checked_rem(right)?,
            };
        }
        Some(left)
    }

    fn unary(&mut self) -> Option<i128> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        match ["-", "+", "~", "!", "(", "'"].into_iter().find(|operator| self.take(operator)) {
            Some("-") => self.unary()?.checked_neg(),
            Some("+") => self.unary(),
            Some("~") => Some(!self.unary()?),
            Some("!") => Some((self.unary()? == 0).into()),
            Some("(") => self.parenthesised(),
            Some(_) => {
                let (letter, rest) = self.rest.split_once('\'')?;
                self.rest = rest;
                (letter.len() == 1).then(|| letter.as_bytes()[0].into())
            }
            None => self.operand(),
        }
    }

    /// What follows a `(`: a cast if it is only words and the first is no constant, and else an expression.
    fn parenthesised(&mut self) -> Option<i128> {
        let (inside, after) = self.rest.split_once(')')?;
        let is_words = inside.chars().all(|letter| is_word(letter) || letter.is_whitespace() || letter == '*');
        let first = inside.split(|letter| !is_word(letter)).find(|word| !word.is_empty()).unwrap_or("0");
        let is_value = first.starts_with(|letter: char| letter.is_ascii_digit()) || matches!(first, "true" | "false");
        let is_type =
            is_words && !is_value && self.constants.expression(first).is_none_or(|_| self.named(first).is_none());
        if is_type {
            self.rest = after;
            return self.unary().map(|value| cast(inside.trim(), value));
        }
        let value = self.binary(0)?;
        self.take(")").then_some(value)
    }

    fn operand(&mut self) -> Option<i128> {
        let (word, rest) = self.rest.split_at(self.rest.find(|letter| !is_word(letter)).unwrap_or(self.rest.len()));
        self.rest = rest;
        match word {
            "true" => Some(1),
            "false" | "nullptr" | "__null" => Some(0),
            _ if word.starts_with(|letter: char| letter.is_ascii_digit()) => number(word),
            // `UINT32_C(1)` and its kin.
            _ if word.ends_with("_C") && self.rest.starts_with('(') => self.unary(),
            _ => self.named(word),
        }
    }

    fn named(&mut self, name: &str) -> Option<i128> {
        let mut inner = Reader { rest: self.constants.expression(name)?, ..*self };
        let value = inner.whole();
        self.steps_left = inner.steps_left;
        value
    }

    fn take(&mut self, token: &str) -> bool {
        self.skip_space();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn skip_space(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\\');
            match self.rest.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
                Some((_, rest)) => self.rest = rest,
                None => return,
            }
        }
    }
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | ':')
}

fn number(literal: &str) -> Option<i128> {
    let digits = literal.trim_end_matches(['u', 'U', 'l', 'L']).to_ascii_lowercase();
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ => (&*digits, if digits.starts_with('0') { 8 } else { 10 }),
    };
    i128::from_str_radix(digits, radix).ok()
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.chars().all(|own| own == '_' || own.is_alphanumeric())
}

/// Applies a cast to an unsigned type whose name tells its width. Any other is taken to leave the number as it is.
fn cast(ty: &str, value: i128) -> i128 {
    let bits = match ty {
        "unsigned char" => Some(8),
        "unsigned short" => Some(16),
        "unsigned" | "unsigned int" => Some(32),
        _ => ty
            .strip_prefix("uint")
            .or(ty.strip_prefix('u'))
            .and_then(|bits| bits.trim_end_matches("_t").parse::<u32>().ok()),
    };
    bits.filter(|&bits| bits < 127).map_or(value, |bits| value & ((1 << bits) - 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn constants(definitions: &[&str]) -> Constants {
        let mut constants = Constants::default();
        definitions.iter().for_each(|definition| constants.add_macro(definition));
        constants
    }

    #[test]
    fn macros_may_cast_compute_and_name_each_other() {
        let constants = constants(&[
            "YES ( ( Base_t ) 1 )",
            "PASS (YES)",
            "BUSY\t0x10UL",
            "MASK \\\n (~(BUSY << 1) & 077)",
            "ALL ((uint8_t)-PASS)",
        ]);
        let values = ["PASS", "BUSY", "MASK", "ALL"].map(|name| constants.value(name));
        assert_eq!(values, [Some(1), Some(16), Some(31), Some(255)]);
    }

    #[test]
    fn what_is_no_integer_has_no_value() {
        let constants = constants(&["A B", "B A", "F(x) 1", "S \"1\"", "ZERO (1 / 0)", "BOTH (1 && 1)", "T int"]);
        for name in ["A", "F", "S", "ZERO", "BOTH", "T", "MISSING", ""] {
            assert_eq!(constants.value(name), None, "{name}");
        }
    }

    #[test]
    fn a_name_may_leave_out_its_scopes() {
        let mut constants = Constants::default();
        constants.add_value("os::Status", "Busy", -2);
        constants.add_value("", "KIND", 3);
        constants.add_macro("KIND KIND");
        let values = ["Busy", "Status::Busy", "os::Status::Busy", "usy", "KIND"].map(|name| constants.value(name));
        assert_eq!(values, [Some(-2), Some(-2), Some(-2), None, Some(3)]);
    }
}
