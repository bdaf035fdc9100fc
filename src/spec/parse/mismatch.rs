//! The parser's error type, [`Mismatch`], and how it becomes a [`SpecError`].

use super::comment::trivia;
use super::token::is_word_char;
use crate::spec::error::{Problem, SpecError};
use crate::spec::source::{Source, Span};
use crate::spec::suggest::{either, nearest};
use nom::error::{ErrorKind, ParseError};
use std::cmp::Ordering;
use std::sync::Arc;

/// The most characters of an unexpected word that a message quotes.
const LONGEST_QUOTE: usize = 40;

/// Why a parser did not accept its input.
#[derive(Debug)]
pub enum Mismatch<'a> {
    /// The next token is none of those that may stand here.
    Expected {
        /// The input after the last good token.
        rest: &'a str,
        /// What may stand here.
        any_of: Vec<Expectation>,
    },
    /// The text is wrong in a way that has words of its own.
    Invalid(Box<Invalid>),
}

/// The content of [`Mismatch::Invalid`].
#[derive(Debug)]
pub struct Invalid {
    problem: Problem,
    span: Span,
    help: Option<String>,
}

/// Something that may stand at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expectation {
    /// This keyword or symbol.
    Token(&'static str),
    /// Something that these words describe.
    Phrase(&'static str),
}

impl<'a> Mismatch<'a> {
    /// A mismatch after which other alternatives may be tried.
    pub fn expected(rest: &'a str, what: Expectation) -> nom::Err<Self> {
        nom::Err::Error(Self::Expected { rest, any_of: vec![what] })
    }

    /// A mismatch that ends the parse.
    pub fn invalid(problem: Problem, span: Span, help: Option<String>) -> nom::Err<Self> {
        nom::Err::Failure(Self::Invalid(Box::new(Invalid { problem, span, help })))
    }

    /// The error to show for a mismatch in `source`.
    pub fn into_error(self, source: &Arc<Source>) -> SpecError {
        match self {
            Self::Expected { rest, any_of } => unexpected(source, rest, &any_of),
            Self::Invalid(invalid) => {
                let Invalid { problem, span, help } = *invalid;
                help.into_iter().fold(problem.at(source.place(span)), SpecError::help)
            }
        }
    }
}

impl<'a> ParseError<&'a str> for Mismatch<'a> {
    fn from_error_kind(rest: &'a str, _: ErrorKind) -> Self {
        Self::Expected { rest, any_of: Vec::new() }
    }

    fn append(_: &'a str, _: ErrorKind, inner: Self) -> Self {
        inner
    }

    /// The alternative that got furthest explains most; those that got equally far are all told.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Expected { rest, mut any_of }, Self::Expected { rest: other_rest, any_of: others }) => {
                match rest.len().cmp(&other_rest.len()) {
                    Ordering::Less => Self::Expected { rest, any_of },
                    Ordering::Greater => Self::Expected { rest: other_rest, any_of: others },
                    Ordering::Equal => {
                        any_of.extend(others);
                        Self::Expected { rest, any_of }
                    }
                }
            }
            (invalid @ Self::Invalid(_), _) | (_, invalid) => invalid,
        }
    }
}

fn unexpected(source: &Arc<Source>, rest: &str, any_of: &[Expectation]) -> SpecError {
    let next = trivia(rest).map_or(rest, |(next, ())| next);
    let token = first_token(next);
    let found = match token {
        "" => "the end of the file".to_owned(),
        _ => format!("`{}`", token.chars().take(LONGEST_QUOTE).collect::<String>()),
    };
    let words = any_of.iter().map(|what| match what {
        Expectation::Token(token) => format!("`{token}`"),
        Expectation::Phrase(phrase) => (*phrase).to_owned(),
    });
    let problem = Problem::Unexpected { expected: either(&words.collect::<Vec<_>>()), found };

    let after_last = source.place(Span::between(rest, rest));
    let at_token = source.place(Span::between(next, &next[token.len()..]));
    let on_later_line = rest[..rest.len() - next.len()].contains('\n');
    let error = if token.is_empty() {
        problem.at(after_last)
    } else if on_later_line && any_of.contains(&Expectation::Token(";")) {
        problem.at(after_last).related(at_token, "unexpected")
    } else {
        problem.at(at_token)
    };
    advise(error, token, any_of)
}

fn advise(error: SpecError, token: &str, any_of: &[Expectation]) -> SpecError {
    let keywords = any_of.iter().filter_map(|what| match what {
        Expectation::Token(token) => Some(*token),
        Expectation::Phrase(_) => None,
    });
    let until_expected = any_of.contains(&Expectation::Token("U"));
    match token {
        "U" | "W" if !until_expected => error.help(format!("`{token}` needs brackets: `A[p {token} q]`")),
        "“" | "”" | "'" => error.help("a string stands between plain double quotes"),
        _ if token.starts_with(is_word_char) => error.suggest(nearest(token, keywords)),
        _ => error,
    }
}

/// The word or variable that `text` starts with, or else its first character.
fn first_token(text: &str) -> &str {
    let Some(first) = text.chars().next() else { return text };
    let mut rest = &text[first.len_utf8()..];
    if first == '$' || is_word_char(first) {
        rest = rest.trim_start_matches(is_word_char);
    }
    &text[..text.len() - rest.len()]
}
