//! Strings: the paths of imports, and messages with the variables in them.

use super::Parsed;
use super::mismatch::Mismatch;
use super::token::{Parse, called, identifier, spanned};
use crate::spec::ast::Piece;
use crate::spec::error::Problem;
use crate::spec::source::{Span, Spanned};
use nom::Parser;
use nom::branch::alt;
use nom::character::complete::{char, none_of};
use nom::combinator::{not, opt};
use nom::multi::{many0, many1};
use nom::sequence::preceded;

/// A string in which `$` means nothing.
pub fn plain(input: &str) -> Parsed<'_, Spanned<String>> {
    spanned(quoted(many0(character).map(String::from_iter))).parse(input)
}

/// A string in which `$name` stands for an object.
pub fn message(input: &str) -> Parsed<'_, Vec<Piece>> {
    let variable = || preceded(char('$'), identifier.map(str::to_owned));
    let text = many1(preceded(not(variable()), character)).map(String::from_iter);
    quoted(many0(alt((spanned(variable()).map(Piece::Variable), text.map(Piece::Text))))).parse(input)
}

fn quoted<'a, T>(mut content: impl Parse<'a, T>) -> impl Parse<'a, T> {
    called("a string", move |input: &'a str| {
        let (rest, (_, value, closed)) = (char('"'), |body| content.parse(body), opt(char('"'))).parse(input)?;
        match closed {
            Some(_) => Ok((rest, value)),
            None => Err(Mismatch::invalid(Problem::Unclosed("string"), Span::between(input, rest), None)),
        }
    })
}

fn character(input: &str) -> Parsed<'_, char> {
    let Some(escaped) = input.strip_prefix('\\') else { return none_of("\"\n")(input) };
    let mut rest = escaped.chars();
    let meaning = match rest.next() {
        Some(itself @ ('"' | '\\' | '$')) => itself,
        Some('n') => '\n',
        Some('t') => '\t',
        _ => {
            let help = r#"the escapes are \", \\, \$, \n and \t"#.to_owned();
            return Err(Mismatch::invalid(Problem::UnknownEscape, Span::between(input, rest.as_str()), Some(help)));
        }
    };
    Ok((rest.as_str(), meaning))
}
