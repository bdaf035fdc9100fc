//! Names from the checked program: of functions, with wildcards, and of constants.

use super::Parsed;
use super::token::{called, identifier, is_word_char};
use crate::spec::rule::NamePattern;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::{char, satisfy, space0, space1};
use nom::combinator::{opt, recognize};
use nom::error::{ErrorKind, make_error};
use nom::multi::{many0, separated_list1};
use nom::sequence::{preceded, terminated};

/// What may follow `operator`. None comes after another that it starts with.
const OPERATORS: [&str; 39] = [
    "()", "[]", "->*", "->", "<=>", "<<=", ">>=", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "++", "--", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "=", "<", ">", ",",
];

/// The name of a function, such as `::lock`, `*_isr`, `Guard<T>::~Guard` or `Task::operator()`.
pub fn function_name(input: &str) -> Parsed<'_, NamePattern> {
    let part = || terminated(plain_part, opt(template_arguments)).map(str::to_owned);
    let name = (opt(tag("::")), many0(terminated(part(), tag("::"))), alt((operator, part())));
    let pattern = name.map(|(anchor, mut parts, last)| {
        parts.push(last);
        NamePattern { anchored: anchor.is_some(), parts }
    });
    called("a function's name", pattern).parse(input)
}

/// The name of an enumerator or a macro, such as `pdTRUE` or `Status::Ok`.
pub fn constant_name(input: &str) -> Parsed<'_, String> {
    called("a constant's name", recognize(separated_list1(tag("::"), identifier)).map(str::to_owned)).parse(input)
}

fn plain_part(input: &str) -> Parsed<'_, &str> {
    let in_part = |c| is_word_char(c) || c == '*';
    recognize((opt(char('~')), satisfy(|c| in_part(c) && !c.is_ascii_digit()), take_while(in_part))).parse(input)
}

/// An operator's name, spelled as Clang spells it.
fn operator(input: &str) -> Parsed<'_, String> {
    let symbolic = preceded(space0, operator_symbol).map(|symbol| format!("operator{symbol}"));
    let words = recognize((take_while1(is_word_char), opt(tag("[]"))));
    let worded = preceded(space1, words).map(|words| format!("operator {words}"));
    preceded(tag("operator"), alt((symbolic, worded))).parse(input)
}

fn operator_symbol(input: &str) -> Parsed<'_, &str> {
    let found = OPERATORS.iter().find_map(|symbol| Some((input.strip_prefix(symbol)?, *symbol)));
    found.ok_or_else(|| nom::Err::Error(make_error(input, ErrorKind::Tag)))
}

/// `<...>` with any brackets inside balanced. It counts rather than recurses, so depth costs no stack.
fn template_arguments(input: &str) -> Parsed<'_, ()> {
    let (inside, _) = char('<')(input)?;
    let mut depth = 1_usize;
    for (at, c) in inside.char_indices() {
        match c {
            '<' => depth += 1,
            '>' if depth == 1 => return Ok((&inside[at + 1..], ())),
            '>' => depth -= 1,
            _ if is_word_char(c) || " ,:*&".contains(c) => {}
            _ => break,
        }
    }
    Err(nom::Err::Error(make_error(input, ErrorKind::Char)))
}
