//! What follows the word `declare`.

use super::Parsed;
use super::call::{bare_call, comparison, constant, operand, store};
use super::formula::formula;
use super::name::function_name;
use super::string;
use super::token::{called, identifier, keyword, list, name, separated, spanned, symbol, variable, word};
use crate::spec::ast::{Answer, Claim, Expr, ExprKind, Predicate};
use crate::spec::declaration::{Context, Effect, Registration, SectionPattern};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt, value};
use nom::sequence::{preceded, separated_pair};

/// A declaration without its `declare` and its `;`. A `let` may be called `section`, `attribute`, `function` or `read`.
pub fn claim(input: &str) -> Parsed<'_, Claim> {
    let subject = spanned(separated(symbol("|"), event).map(ExprKind::Or));
    alt((
        (marked, keyword("registers"), cut(as_context)).map(|(ways, (), context)| Claim::Runs(ways, context)),
        named,
        read,
        (subject, predicate).map(|(subject, predicate)| Claim::Event(subject, predicate)),
    ))
    .parse(input)
}

/// The name of a context.
pub fn context(input: &str) -> Parsed<'_, Context> {
    called("a context's name", word).map(|name| Context(name.to_owned())).parse(input)
}

fn as_context(input: &str) -> Parsed<'_, Context> {
    preceded(keyword("as"), context).parse(input)
}

fn marked(input: &str) -> Parsed<'_, Vec<Registration>> {
    fn section(input: &str) -> Parsed<'_, Registration> {
        string::plain.map(|name| Registration::Section(SectionPattern(name.value))).parse(input)
    }
    fn attribute(input: &str) -> Parsed<'_, Registration> {
        called("an attribute's name", identifier).map(|name| Registration::Attribute(name.to_owned())).parse(input)
    }
    alt((
        preceded(keyword("section"), separated(symbol(","), section)),
        preceded(keyword("attribute"), separated(symbol(","), attribute)),
    ))
    .parse(input)
}

fn named(input: &str) -> Parsed<'_, Claim> {
    let strength = alt((
        value(Registration::Name as fn(_) -> _, keyword("runs")),
        value(Registration::LikelyName as fn(_) -> _, (keyword("may"), cut(keyword("run")))),
    ));
    (preceded(keyword("function"), separated(symbol(","), function_name)), strength, cut(as_context))
        .map(|(names, way, context)| Claim::Runs(names.into_iter().map(way).collect(), context))
        .parse(input)
}

fn read(input: &str) -> Parsed<'_, Claim> {
    let contexts = preceded(keyword("in"), separated(symbol(","), context));
    let result = preceded(keyword("returns"), (comparison(), constant, contexts));
    let predicate = alt((
        keyword("steady").map(|()| Predicate::Plain(Effect::Steady)),
        result.map(|(how, to, contexts)| Predicate::In(how, to, contexts)),
    ));
    (preceded(keyword("read"), function_name), preceded(symbol("&"), cut((constant, predicate))))
        .map(|(field, (mask, predicate))| Claim::Read(field, mask, predicate))
        .parse(input)
}

/// A call here has no `returns` of its own: that word starts what is declared of all the calls.
fn event(input: &str) -> Parsed<'_, Expr> {
    let call = alt((preceded(keyword("call"), cut(bare_call)), store)).map(|call| ExprKind::Call(Box::new(call)));
    let reference = (name, opt(list(operand))).map(|(name, args)| ExprKind::Reference(name, args.unwrap_or_default()));
    spanned(alt((call, reference))).parse(input)
}

fn predicate(input: &str) -> Parsed<'_, Predicate> {
    let zeros = opt(keyword("zeros")).map(|zeros| zeros.map_or(Effect::Allocates, |()| Effect::AllocatesZeros));
    let plain = alt((
        value(Effect::Steady, keyword("steady")),
        value(Effect::EndsThread, (keyword("ends"), cut(keyword("thread")))),
        value(Effect::Halts, keyword("halts")),
        preceded(keyword("allocates"), zeros),
        value(Effect::Unwinds, keyword("unwinds")),
        value(Effect::Initialises, keyword("initialises")),
        value(Effect::LocatesError, (keyword("locates"), cut(keyword("error")))),
        value(Effect::OnlyReads, (keyword("only"), cut(keyword("reads")))),
        value(Effect::Searches, keyword("searches")),
    ));
    alt((
        plain.map(Predicate::Plain),
        preceded(keyword("frees"), cut(variable)).map(Predicate::Frees),
        preceded(keyword("exits"), cut(preceded(keyword("with"), variable))).map(Predicate::ExitsWith),
        preceded(keyword("calls"), cut(variable)).map(Predicate::Calls),
        preceded(keyword("registers"), cut((variable, as_context))).map(|(it, how)| Predicate::Registers(it, how)),
        preceded(keyword("returns"), cut(result)),
    ))
    .parse(input)
}

fn result(input: &str) -> Parsed<'_, Predicate> {
    let between = || preceded(keyword("between"), cut(separated_pair(formula, symbol(","), formula)));
    let compared = |input| {
        let (rest, (how, to)) = (comparison(), cut(constant)).parse(input)?;
        let contexts = preceded(keyword("in"), cut(separated(symbol(","), context)));
        cut(alt((
            contexts.map(|contexts| Predicate::In(how, to.clone(), contexts)),
            between().map(|(open, close)| Predicate::Between(Answer::Compares(how, to.clone()), open, close)),
        )))
        .parse(rest)
    };
    alt((
        preceded((keyword("one"), keyword("of")), cut(separated(symbol(","), constant))).map(Predicate::OneOf),
        compared,
        (event, between()).map(|(call, (open, close))| Predicate::Between(Answer::ResultOf(call), open, close)),
    ))
    .parse(input)
}
