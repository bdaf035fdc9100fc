//! Call patterns and their operands.

use super::Parsed;
use super::mismatch::Mismatch;
use super::name::{constant_name, function_name};
use super::token::{Parse, called, integer, keyword, list, spanned, symbol, variable, word};
use crate::spec::ast::{Call, Operand, OperandKind};
use crate::spec::error::Problem;
use crate::spec::rule::Comparison;
use crate::spec::suggest::nearest;
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt, peek, value, verify};
use nom::sequence::{preceded, terminated};

/// What follows the word `call`.
pub fn call(input: &str) -> Parsed<'_, Call> {
    let receiver = alt((terminated(spanned(bound), cut(symbol("."))), terminated(spanned(any), symbol("."))));
    let named = (function_name.map(Some), list(operand).map(Some));
    let unnamed = (any.map(|_| None), opt(list(operand)));
    let (rest, receiver) = opt(receiver).parse(input)?;
    let (rest, (name, args)) = if any(rest).is_ok() { cut(unnamed).parse(rest)? } else { cut(named).parse(rest)? };
    let (rest, outcome) = opt(preceded(keyword("returns"), cut(outcome))).parse(rest)?;
    reject_misspelt_returns(rest)?;
    let (result, condition) = outcome.unwrap_or_default();
    Ok((rest, Call { receiver, name, args, result, condition }))
}

/// An argument of a call or of a `let`.
pub fn operand(input: &str) -> Parsed<'_, Operand> {
    let rest = value(OperandKind::Rest, symbol("..."));
    spanned(called("an argument (`$x`, `_`, `...` or an integer)", alt((bound, any, rest, number)))).parse(input)
}

/// What follows `returns`: a result, a condition or both.
type Outcome = (Option<Operand>, Option<(Comparison, Operand)>);

fn outcome(input: &str) -> Parsed<'_, Outcome> {
    let condition = || (comparison(), cut(spanned(called("an integer or a constant", alt((bound, number))))));
    let with_result = (spanned(alt((bound, any))).map(Some), opt(condition()));
    let without = condition().map(|condition| (None, Some(condition)));
    called("a variable or a comparison such as `== 0`", alt((with_result, without))).parse(input)
}

fn comparison<'a>() -> impl Parse<'a, Comparison> {
    alt((
        value(Comparison::Eq, symbol("==")),
        value(Comparison::Ne, symbol("!=")),
        value(Comparison::Le, symbol("<=")),
        value(Comparison::Ge, symbol(">=")),
        value(Comparison::Lt, symbol("<")),
        value(Comparison::Gt, symbol(">")),
    ))
}

fn bound(input: &str) -> Parsed<'_, OperandKind> {
    variable.map(|name| OperandKind::Variable(name.value)).parse(input)
}

/// A lone `_`, which is not the start of a name such as `_exit` or `_*`.
fn any(input: &str) -> Parsed<'_, OperandKind> {
    let lone = verify(function_name, |name| !name.anchored && name.parts == ["_"]);
    value(OperandKind::Any, (peek(lone), symbol("_"))).parse(input)
}

fn number(input: &str) -> Parsed<'_, OperandKind> {
    alt((integer.map(OperandKind::Integer), constant_name.map(OperandKind::Named))).parse(input)
}

/// `returns` is optional, so without this a slip in it would be reported as a missing `;`.
fn reject_misspelt_returns(input: &str) -> Parsed<'_, ()> {
    match spanned(called("a word", word)).parse(input) {
        Ok((_, next)) if nearest(next.value, ["returns"]).is_some() => {
            let problem = Problem::Unexpected { expected: "`returns`".into(), found: format!("`{}`", next.value) };
            Err(Mismatch::invalid(problem, next.span, Some("did you mean `returns`?".into())))
        }
        _ => Ok((input, ())),
    }
}
