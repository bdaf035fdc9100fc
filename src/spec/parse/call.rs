//! Call and store patterns, and their operands.

use super::Parsed;
use super::mismatch::Mismatch;
use super::name::{constant_name, function_name};
use super::token::{Parse, called, integer, keyword, list, spanned, symbol, variable, word};
use crate::spec::ast::{Call, Operand, OperandKind};
use crate::spec::error::Problem;
use crate::spec::rule::{Comparison, NamePattern, Operation};
use crate::spec::suggest::nearest;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while_m_n};
use nom::combinator::{consumed, cut, opt, peek, value, verify};
use nom::sequence::{preceded, terminated};

/// What follows the word `call`.
pub fn call(input: &str) -> Parsed<'_, Call> {
    let (rest, call) = bare_call(input)?;
    let (rest, outcome) = opt(preceded(keyword("returns"), cut(outcome))).parse(rest)?;
    reject_misspelt_returns(rest)?;
    let (result, condition) = outcome.unwrap_or_default();
    Ok((rest, Call { result, condition, ..call }))
}

/// What follows the word `call`, as far as `returns`.
pub fn bare_call(input: &str) -> Parsed<'_, Call> {
    let receiver =
        alt((terminated(spanned(bound), cut(symbol("."))), terminated(spanned(any), symbol(".")), global_object));
    let named = (function_name.map(Some), list(operand).map(Some));
    let unnamed = (any.map(|_| None), opt(list(operand)));
    let (rest, receiver) = opt(receiver).parse(input)?;
    let (rest, (name, args)) = if any(rest).is_ok() { cut(unnamed).parse(rest)? } else { cut(named).parse(rest)? };
    Ok((rest, Call { operation: Operation::Call, receiver, name, args, result: None, condition: None }))
}

/// A store, with its first word, which may also be the name of a `let`.
pub fn store(input: &str) -> Parsed<'_, Call> {
    let object = alt((terminated(spanned(alt((bound, any))), cut(symbol("->"))), global_object));
    let whole =
        global.map(|name| NamePattern { anchored: false, parts: name.split("::").map(str::to_owned).collect() });
    let target = alt(((object.map(Some), cut(function_name)), whole.map(|name| (None, name))));
    let stored = called("a value (`$x`, `_`, an integer or a global)", alt((bound, any, global_operand, number)));
    let (rest, ((receiver, name), (), stored)) =
        preceded(keyword("store"), (target, cut(symbol("=")), cut(spanned(stored)))).parse(input)?;
    let (name, args) = (Some(name), Some(vec![stored]));
    Ok((rest, Call { operation: Operation::Store, receiver, name, args, result: None, condition: None }))
}

/// A function in an `inside` clause, with its parameters if it lists them.
pub fn entered(input: &str) -> Parsed<'_, Call> {
    fn parameter(input: &str) -> Parsed<'_, Operand> {
        let rest = value(OperandKind::Rest, symbol("..."));
        spanned(called("a parameter (`$x`, `_` or `...`)", alt((bound, any, rest)))).parse(input)
    }
    let (rest, (name, args)) = (function_name.map(Some), opt(list(parameter))).parse(input)?;
    Ok((rest, Call { operation: Operation::Call, receiver: None, name, args, result: None, condition: None }))
}

/// An integer, or the name of one.
pub fn constant(input: &str) -> Parsed<'_, Operand> {
    spanned(called("an integer or a constant", number)).parse(input)
}

/// An argument of a call or of a `let`.
pub fn operand(input: &str) -> Parsed<'_, Operand> {
    let rest = value(OperandKind::Rest, symbol("..."));
    spanned(called(
        "an argument (`$x`, `_`, `...` or an integer)",
        alt((element, bound, any, rest, global_operand, bits, number)),
    ))
    .parse(input)
}

/// What follows `returns`: a result, a condition or both.
type Outcome = (Option<Operand>, Option<(Comparison, Operand)>);

fn outcome(input: &str) -> Parsed<'_, Outcome> {
    let condition = || (comparison(), cut(spanned(called("an integer or a constant", alt((bound, number))))));
    let with_result = (spanned(alt((bound, any))).map(Some), opt(condition()));
    let without = condition().map(|condition| (None, Some(condition)));
    called("a variable or a comparison such as `== 0`", alt((with_result, without))).parse(input)
}

/// `==` or one of its kin.
pub fn comparison<'a>() -> impl Parse<'a, Comparison> {
    alt((
        value(Comparison::Eq, symbol("==")),
        value(Comparison::Ne, symbol("!=")),
        value(Comparison::Le, symbol("<=")),
        value(Comparison::Ge, symbol(">=")),
        value(Comparison::Lt, symbol("<")),
        value(Comparison::Gt, symbol(">")),
    ))
}

fn element(input: &str) -> Parsed<'_, OperandKind> {
    let index = called(
        "an index from 0 to 99",
        alt((tag("0"), take_while_m_n(1, 2, |c: char| c.is_ascii_digit()))).map_opt(|index: &str| index.parse().ok()),
    );
    let indexed = (variable, preceded(symbol("["), cut(terminated(index, symbol("]")))));
    let pointed_to = preceded(symbol("&"), variable).map(|name| (name, 0));
    (alt((indexed, pointed_to)), opt((comparison(), cut(constant).map(Box::new))))
        .map(|((name, index), condition)| OperandKind::Element(name.value, index, condition))
        .parse(input)
}

fn bits(input: &str) -> Parsed<'_, OperandKind> {
    preceded(keyword("has"), integer).map(OperandKind::Bits).parse(input)
}

fn global(input: &str) -> Parsed<'_, String> {
    preceded(keyword("global"), constant_name).parse(input)
}

fn global_operand(input: &str) -> Parsed<'_, OperandKind> {
    alt((global.map(OperandKind::Global), preceded(symbol("&"), global).map(OperandKind::AddressOf))).parse(input)
}

/// `global NAME.` or `global NAME->`, as the address of the object.
fn global_object(input: &str) -> Parsed<'_, Operand> {
    alt((
        terminated(spanned(global.map(OperandKind::AddressOf)), symbol(".")),
        terminated(spanned(global.map(OperandKind::Global)), symbol("->")),
    ))
    .parse(input)
}

/// `$name`.
pub fn bound(input: &str) -> Parsed<'_, OperandKind> {
    variable.map(|name| OperandKind::Variable(name.value)).parse(input)
}

/// A lone `_`, which is not the start of a name such as `_exit` or `_*`.
fn any(input: &str) -> Parsed<'_, OperandKind> {
    let lone = verify(consumed(function_name), |(text, name): &(&str, NamePattern)| {
        text.ends_with('_') && !name.anchored && name.parts == ["_"]
    });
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
