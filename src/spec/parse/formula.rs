//! Formulas, from the loosest operator to the atoms.
//!
//! The functions that recurse are plain ones that count their `depth`, so that nesting is bounded and takes little
//! stack. A formula is never optional, so every mismatch in one is final.

use super::Parsed;
use super::call::{bound, call, operand, store};
use super::comment::trivia;
use super::mismatch::Mismatch;
use super::name::function_name;
use super::token::{called, integer, keyword, list, name, spanned, symbol};
use crate::spec::ast::{Expr, ExprKind, Infix, Name, Operand, Prefix};
use crate::spec::error::{Kind, Problem};
use crate::spec::limits::Limit;
use crate::spec::rule::Provenance;
use crate::spec::rule::Quantifier::{self, All, Exists};
use crate::spec::source::{Span, Spanned};
use crate::spec::suggest::nearest;
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, not, opt, value};
use nom::error::{ErrorKind, make_error};
use nom::sequence::{delimited, preceded};

/// The words that a formula may start with, and that therefore cannot name a `let`.
pub const FORMULA_WORDS: [&str; 10] = ["call", "true", "false", "returned", "AX", "EX", "AF", "EF", "AG", "EG"];

/// A whole formula.
pub fn formula(input: &str) -> Parsed<'_, Expr> {
    cut(|input| implication(input, 0)).parse(input)
}

type Level = fn(&str, usize) -> Parsed<'_, Expr>;

fn implication(input: &str, depth: usize) -> Parsed<'_, Expr> {
    let (rest, premise) = disjunction(input, depth)?;
    let Ok((rest, ())) = arrow(rest) else { return Ok((rest, premise)) };
    let (rest, conclusion) = implication(rest, depth + 1)?;
    node(input, rest, ExprKind::Infix(Infix::Implies, Box::new(premise), Box::new(conclusion)))
}

fn disjunction(input: &str, depth: usize) -> Parsed<'_, Expr> {
    chain(input, depth, conjunction, or, ExprKind::Or)
}

fn conjunction(input: &str, depth: usize) -> Parsed<'_, Expr> {
    chain(input, depth, unary, and, ExprKind::And)
}

fn chain(
    input: &str,
    depth: usize,
    part: Level,
    operator: fn(&str) -> Parsed<'_, ()>,
    join: fn(Vec<Expr>) -> ExprKind,
) -> Parsed<'_, Expr> {
    let (mut rest, first) = part(input, depth)?;
    if operator(rest).is_err() {
        return Ok((rest, first));
    }
    let mut parts = vec![first];
    while let Ok((after_operator, ())) = operator(rest) {
        let (after_part, next) = part(after_operator, depth)?;
        parts.push(next);
        rest = after_part;
    }
    node(input, rest, join(parts))
}

fn unary(input: &str, depth: usize) -> Parsed<'_, Expr> {
    if depth > Limit::Nesting.most() {
        let here = trivia(input)?.0;
        return Err(Mismatch::invalid(Problem::TooLarge(Limit::Nesting), Span::between(here, here), None));
    }
    if let Ok((rest, operator)) = prefix(input) {
        let (rest, operand) = unary(rest, depth + 1)?;
        node(input, rest, ExprKind::Prefix(operator, Box::new(operand)))
    } else if let Ok((rest, ())) = symbol("(").parse(input) {
        let (rest, inner) = implication(rest, depth + 1)?;
        node(input, symbol(")").parse(rest)?.0, inner.value)
    } else if let Ok((rest, (quantifier, closing))) = until_opening(input) {
        let (rest, until) = until(rest, depth + 1, quantifier)?;
        node(input, symbol(closing).parse(rest)?.0, until)
    } else if let Ok((rest, (kind, object))) = provenance_opening(input) {
        let (rest, calls) = implication(rest, depth + 1)?;
        node(input, symbol(")").parse(rest)?.0, ExprKind::Provenance(kind, object, Box::new(calls)))
    } else {
        atom(input)
    }
}

/// `made_by($s,` or `used_by($s,`. With nothing but operands in its brackets it is left to be a reference.
fn provenance_opening(input: &str) -> Parsed<'_, (Provenance, Operand)> {
    let (rest, kind) =
        alt((value(Provenance::MadeBy, keyword("made_by")), value(Provenance::UsedBy, keyword("used_by"))))
            .parse(input)?;
    if list(operand).parse(rest).is_ok() {
        return Err(nom::Err::Error(make_error(rest, ErrorKind::Not)));
    }
    delimited(symbol("("), spanned(bound), symbol(",")).map(|object| (kind, object)).parse(rest)
}

/// `A[` or one of its kin, as the quantifier and the bracket that must close it.
fn until_opening(input: &str) -> Parsed<'_, (Quantifier, &'static str)> {
    let (rest, quantifier) = alt((value(All, keyword("A")), value(Exists, keyword("E")))).parse(input)?;
    // `A($m)` is a `let` named `A`.
    let round = |rest| match list(operand).parse(rest) {
        Ok(_) => symbol("[").parse(rest),
        Err(_) => symbol("(").parse(rest),
    };
    alt((value("]", symbol("[")), value(")", round))).map(|closing| (quantifier, closing)).parse(rest)
}

fn until(input: &str, depth: usize, quantifier: Quantifier) -> Parsed<'_, ExprKind> {
    let (rest, left) = implication(input, depth)?;
    let (rest, operator) = until_operator(rest)?;
    let (rest, right) = implication(rest, depth)?;
    Ok((rest, ExprKind::Infix(operator(quantifier), Box::new(left), Box::new(right))))
}

fn until_operator(input: &str) -> Parsed<'_, fn(Quantifier) -> Infix> {
    alt((value(Infix::Until as fn(_) -> _, keyword("U")), value(Infix::WeakUntil as fn(_) -> _, keyword("W"))))
        .parse(input)
}

fn atom(input: &str) -> Parsed<'_, Expr> {
    let atom = alt((
        alt((preceded(keyword("call"), cut(call)), store)).map(|call| ExprKind::Call(Box::new(call))),
        keyword("true").map(|()| ExprKind::Constant(true)),
        keyword("false").map(|()| ExprKind::Constant(false)),
        keyword("returned").map(|()| ExprKind::Returned),
        // In `A[from U x]`, `from` is a `let`.
        preceded((keyword("from"), not(until_operator)), function_name).map(ExprKind::From),
        preceded((keyword("beside"), not(until_operator)), (function_name, opt(first_argument)))
            .map(|(name, first)| ExprKind::Beside(name, first)),
        reference,
    ));
    spanned(called("a formula", atom)).parse(input)
}

fn reference(input: &str) -> Parsed<'_, ExprKind> {
    let (rest, name) = name(input)?;
    let args = opt(list(operand)).parse(rest);
    let stands_like_an_operator = match &args {
        Ok((_, None)) => until_operator(rest).is_err() && alt((prefix.map(drop), word_ahead)).parse(rest).is_ok(),
        Ok((_, Some(_))) => false,
        Err(_) => true,
    };
    if stands_like_an_operator {
        reject_misspelt_operator(&name)?;
    }
    args.map(|(rest, args)| (rest, ExprKind::Reference(name, args.unwrap_or_default())))
}

fn word_ahead(input: &str) -> Parsed<'_, ()> {
    name.map(drop).parse(input)
}

/// In `cal f()` or `af done`, the slip is the first word and not the second.
fn reject_misspelt_operator<'a>(name: &Name) -> Result<(), nom::Err<Mismatch<'a>>> {
    let operators = FORMULA_WORDS.into_iter().filter(|word| word.len() == 2).chain(["call", "from"]);
    match nearest(&name.value, operators).filter(|_| name.value.len() > 1) {
        Some(meant) => {
            let problem = Problem::Unknown { kind: Kind::Operator, name: name.value.clone() };
            Err(Mismatch::invalid(problem, name.span, Some(format!("did you mean `{meant}`?"))))
        }
        None => Ok(()),
    }
}

fn prefix(input: &str) -> Parsed<'_, Prefix> {
    alt((
        value(Prefix::Not, alt((symbol("!"), symbol("¬")))),
        value(Prefix::Next(All), keyword("AX")),
        value(Prefix::Next(Exists), keyword("EX")),
        value(Prefix::Finally(All), keyword("AF")),
        value(Prefix::Finally(Exists), keyword("EF")),
        value(Prefix::Globally(All), keyword("AG")),
        value(Prefix::Globally(Exists), keyword("EG")),
    ))
    .parse(input)
}

fn and(input: &str) -> Parsed<'_, ()> {
    alt((symbol("&&"), symbol("&"), symbol("∧"))).parse(input)
}

fn or(input: &str) -> Parsed<'_, ()> {
    alt((symbol("||"), symbol("|"), symbol("∨"))).parse(input)
}

fn arrow(input: &str) -> Parsed<'_, ()> {
    alt((symbol("->"), symbol("→"))).parse(input)
}

/// The formula that was parsed from `input`, leaving `rest`.
fn node<'a>(input: &'a str, rest: &'a str, value: ExprKind) -> Parsed<'a, Expr> {
    Ok((rest, Spanned { value, span: Span::between(trivia(input)?.0, rest) }))
}

fn first_argument(input: &str) -> Parsed<'_, i128> {
    delimited(symbol("("), cut(integer), cut(symbol(")"))).parse(input)
}
