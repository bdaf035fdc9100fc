//! Blanks and comments: skipping them, and reading the comment that documents a rule.

use super::Parsed;
use super::mismatch::Mismatch;
use crate::spec::error::Problem;
use crate::spec::source::Span;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::{Offset, Parser};

/// Skips blanks and comments.
pub fn trivia(input: &str) -> Parsed<'_, ()> {
    // Every token is tried through here, mostly with only blanks to skip.
    let input = input.trim_start();
    if !input.starts_with(['/', '#']) {
        return Ok((input, ()));
    }
    many0_count(alt((take_while1(char::is_whitespace), comment))).map(drop).parse(input)
}

/// The text of the comments that stand on their own lines right above the next token, without their markers.
/// `starts_line` says whether `input` starts a line; otherwise a comment on its first line is about what came before.
pub fn documentation(mut input: &str, mut starts_line: bool) -> String {
    let mut lines = Vec::new();
    loop {
        let next = input.trim_start();
        let line_breaks = input[..input.offset(next)].matches('\n').count();
        if line_breaks > 1 {
            lines.clear();
        }
        starts_line |= line_breaks > 0;
        let Ok((rest, text)) = comment(next) else { return lines.join("\n").trim().to_owned() };
        if starts_line {
            lines.extend(content(text));
        }
        input = rest;
    }
}

/// A stretch of spec text without strings, on one line: each run of blanks and comments becomes one space.
pub fn without_comments(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some(first) = text.chars().next() {
        let (rest, shown) = match trivia(text) {
            Ok((rest, ())) if rest.len() < text.len() => (rest, ' '),
            _ => (&text[first.len_utf8()..], first),
        };
        plain.push(shown);
        text = rest;
    }
    plain
}

fn comment(input: &str) -> Parsed<'_, &str> {
    alt((recognize((alt((tag("//"), tag("#"))), take_till(|c| c == '\n'))), recognize(block_comment))).parse(input)
}

fn block_comment(input: &str) -> Parsed<'_, ()> {
    let (body, _) = tag("/*")(input)?;
    match body.split_once("*/") {
        Some((_, rest)) => Ok((rest, ())),
        None => Err(Mismatch::invalid(Problem::Unclosed("comment"), Span::between(input, body), None)),
    }
}

/// The lines of one comment, without markers.
fn content(comment: &str) -> Vec<&str> {
    match comment.strip_prefix("/*").and_then(|rest| rest.strip_suffix("*/")) {
        Some(body) => body.lines().map(|line| line.trim_start().trim_start_matches('*').trim()).collect(),
        None => {
            let line = comment.trim_start_matches(['/', '#']);
            vec![line.strip_prefix(' ').unwrap_or(line).trim_end()]
        }
    }
}
