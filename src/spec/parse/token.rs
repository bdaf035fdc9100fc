//! The small tokens, and the combinators that the other parsers share.

use super::Parsed;
use super::comment::trivia;
use super::mismatch::{Expectation, Mismatch};
use crate::spec::ast::Name;
use crate::spec::error::Problem;
use crate::spec::source::{Span, Spanned};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::{char, satisfy};
use nom::combinator::{cut, opt, recognize, verify};
use nom::multi::{many0, many0_count};
use nom::sequence::preceded;

/// A parser of `T`s.
pub trait Parse<'a, T>: Parser<&'a str, Output = T, Error = Mismatch<'a>> {}

impl<'a, T, P: Parser<&'a str, Output = T, Error = Mismatch<'a>>> Parse<'a, T> for P {}

/// Whether `c` may stand in an identifier.
pub fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// `parser` as one token, after any blanks and comments.
pub fn token<'a, T>(what: Expectation, mut parser: impl Parse<'a, T>) -> impl Parse<'a, T> {
    move |input| match parser.parse(trivia(input)?.0) {
        Err(nom::Err::Error(_)) => Err(Mismatch::expected(input, what)),
        other => other,
    }
}

/// `parser`, which is called `phrase` where it does not match.
pub fn called<'a, T>(phrase: &'static str, parser: impl Parse<'a, T>) -> impl Parse<'a, T> {
    token(Expectation::Phrase(phrase), parser)
}

/// A punctuation mark or operator.
pub fn symbol<'a>(text: &'static str) -> impl Parse<'a, ()> {
    token(Expectation::Token(text), tag(text).map(drop))
}

/// A whole word.
pub fn keyword<'a>(text: &'static str) -> impl Parse<'a, ()> {
    token(Expectation::Token(text), verify(word, move |word: &str| word == text).map(drop))
}

/// `parser` with the span of what it consumes, leading blanks and comments aside.
pub fn spanned<'a, T>(mut parser: impl Parse<'a, T>) -> impl Parse<'a, Spanned<T>> {
    move |input| {
        let (rest, value) = parser.parse(input)?;
        Ok((rest, Spanned { value, span: Span::between(trivia(input)?.0, rest) }))
    }
}

/// One or more of `element`, with `separator` between them.
pub fn separated<'a, T>(
    separator: impl Parse<'a, ()>,
    element: fn(&'a str) -> Parsed<'a, T>,
) -> impl Parse<'a, Vec<T>> {
    (element, many0(preceded(separator, cut(element))))
        .map(|(first, others)| std::iter::once(first).chain(others).collect())
}

/// `(a, b, ...)`, which may be empty or end in a comma.
pub fn list<'a, T>(element: fn(&'a str) -> Parsed<'a, T>) -> impl Parse<'a, Vec<T>> {
    let elements = move |mut input| {
        let mut elements = Vec::new();
        loop {
            let (rest, next) = alt((element.map(Some), symbol(")").map(|()| None))).parse(input)?;
            let Some(next) = next else { return Ok((rest, elements)) };
            elements.push(next);
            let (rest, closed) = alt((symbol(",").map(|()| false), symbol(")").map(|()| true))).parse(rest)?;
            if closed {
                return Ok((rest, elements));
            }
            input = rest;
        }
    };
    preceded(symbol("("), cut(elements))
}

/// A C identifier, right at the start of the input.
pub fn identifier(input: &str) -> Parsed<'_, &str> {
    recognize((satisfy(|c| is_word_char(c) && !c.is_ascii_digit()), take_while(is_word_char))).parse(input)
}

/// Identifiers joined by hyphens, right at the start of the input. In `a->b` it is `a`.
pub fn word(input: &str) -> Parsed<'_, &str> {
    recognize((identifier, many0_count((char('-'), take_while1(is_word_char))))).parse(input)
}

/// The name of a `let` or a template.
pub fn name(input: &str) -> Parsed<'_, Name> {
    spanned(called("a name", word.map(str::to_owned))).parse(input)
}

/// The name of a rule.
pub fn rule_name(input: &str) -> Parsed<'_, Name> {
    spanned(called("a rule's name", take_while1(|c| is_word_char(c) || c == '-').map(str::to_owned))).parse(input)
}

/// The name of a rule, with wildcards.
pub fn rule_pattern(input: &str) -> Parsed<'_, Name> {
    let pattern = take_while1(|c| is_word_char(c) || c == '-' || c == '*');
    spanned(called("a rule's name", pattern.map(str::to_owned))).parse(input)
}

/// `$name`.
pub fn variable(input: &str) -> Parsed<'_, Name> {
    spanned(called("a variable such as `$m`", preceded(char('$'), identifier.map(str::to_owned)))).parse(input)
}

/// An integer as C writes it.
pub fn integer(input: &str) -> Parsed<'_, i128> {
    let literal = recognize((opt(char('-')), satisfy(|c| c.is_ascii_digit()), take_while(is_word_char)));
    let (rest, text) = spanned(called("an integer", literal)).parse(input)?;
    match integer_value(text.value) {
        Some(value) => Ok((rest, value)),
        None => Err(Mismatch::invalid(Problem::BadInteger, text.span, None)),
    }
}

fn integer_value(text: &str) -> Option<i128> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let lower = unsigned.to_ascii_lowercase();
    let number = lower.trim_end_matches(['u', 'l']);
    let (radix, digits) = match number.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ if number.starts_with('0') => (8, number),
        _ => (10, number),
    };
    let value = sign * i128::from(u64::from_str_radix(digits, radix).ok()?);
    (value >= i128::from(i64::MIN)).then_some(value)
}
