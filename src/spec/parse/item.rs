//! The statements of a file, of a template and of a rule.

use super::Parsed;
use super::call::entered;
use super::comment::{documentation, trivia};
use super::declaration::{claim, context};
use super::formula::{FORMULA_WORDS, formula};
use super::mismatch::Mismatch;
use super::name::{constant_name, function_name};
use super::string;
use super::token::{
    Parse, integer, keyword, list, name, rule_name, rule_pattern, separated, spanned, symbol, variable,
};
use crate::spec::ast::{
    Adjustment, Clause, Entry, ExprKind, Head, Item, Let, Member, Parameter, Root, Rule, Template, Use,
};
use crate::spec::error::Problem;
use crate::spec::evidence::{HeaderPattern, Sign};
use crate::spec::rule::{Mode, Severity};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt, value};
use nom::sequence::{preceded, separated_pair, terminated};

/// A whole file.
pub fn file(mut input: &str) -> Parsed<'_, Vec<Item>> {
    let mut items = Vec::new();
    while !trivia(input)?.0.is_empty() {
        let (rest, item) = item(input, items.is_empty())?;
        items.push(item);
        input = rest;
    }
    Ok((input, items))
}

fn item(input: &str, first_in_file: bool) -> Parsed<'_, Item> {
    let constant = separated_pair(spanned(constant_name), symbol("="), integer);
    let rules = || separated(symbol(","), rule_pattern);
    alt((
        (|input| member(input, first_in_file)).map(Item::Member),
        statement(keyword("import"), string::plain).map(Item::Import),
        statement(keyword("const"), constant).map(|(name, value)| Item::Const(name, value)),
        preceded(keyword("template"), cut(template)).map(Item::Template),
        statement(keyword("disable"), rules()).map(|rules| Item::Adjust(Adjustment::Disable, rules)),
        statement(keyword("severity"), separated_pair(severity, keyword("for"), rules()))
            .map(|(level, rules)| Item::Adjust(Adjustment::Severity(level), rules)),
        statement(keyword("yields"), separated_pair(rules(), keyword("for"), rules()))
            .map(|(winners, rules)| Item::Yields(winners, rules)),
        statement(keyword("evidence"), separated(symbol(","), sign)).map(Item::Evidence),
    ))
    .parse(input)
}

fn sign(input: &str) -> Parsed<'_, Sign> {
    alt((
        preceded(keyword("include"), cut(string::plain)).map(|header| Sign::Include(HeaderPattern(header.value))),
        preceded(keyword("defined"), cut(constant_name)).map(Sign::Defined),
        preceded(keyword("call"), cut(function_name)).map(Sign::Call),
    ))
    .parse(input)
}

fn member(input: &str, first_in_file: bool) -> Parsed<'_, Member> {
    let comment = || documentation(input, first_in_file);
    let template_use = (name, list(definition), opt(preceded(keyword("as"), cut(rule_name))));
    alt((
        preceded(keyword("rule"), cut((rule_name, block(|input| spanned(clause).parse(input)))))
            .map(|(name, clauses)| Member::Rule(Rule { comment: comment(), name, clauses })),
        statement(keyword("let"), definition).map(Member::Let),
        statement(keyword("use"), template_use)
            .map(|(template, args, prefix)| Member::Use(Use { comment: comment(), template, args, prefix })),
        statement(keyword("declare"), spanned(claim).map(Box::new)).map(Member::Declare),
    ))
    .parse(input)
}

fn template(input: &str) -> Parsed<'_, Template> {
    (name, list(parameter), block(|input| member(input, false)))
        .map(|(name, params, members)| Template { name, params, members })
        .parse(input)
}

fn parameter(input: &str) -> Parsed<'_, Parameter> {
    let (rest, head) = head(input)?;
    if let Ok((rest, ())) = symbol("?").parse(rest) {
        return Ok((rest, Parameter::Optional(head)));
    }
    match opt(preceded(symbol("="), formula)).parse(rest)? {
        (rest, Some(body)) => Ok((rest, Parameter::Default(Let { head, body }))),
        (rest, None) => Ok((rest, Parameter::Required(head))),
    }
}

fn definition(input: &str) -> Parsed<'_, Let> {
    separated_pair(head, cut(symbol("=")), formula).map(|(head, body)| Let { head, body }).parse(input)
}

fn head(input: &str) -> Parsed<'_, Head> {
    let (rest, name) = name(input)?;
    if FORMULA_WORDS.contains(&name.value.as_str()) {
        return Err(Mismatch::invalid(Problem::Reserved(name.value), name.span, None));
    }
    let (rest, params) = opt(list(variable)).parse(rest)?;
    Ok((rest, Head { name, params: params.unwrap_or_default() }))
}

fn clause(input: &str) -> Parsed<'_, Clause> {
    let functions = separated(alt((symbol(","), symbol("|"))), entry);
    alt((
        statement(keyword("message"), string::message).map(Clause::Message),
        statement(keyword("severity"), severity).map(Clause::Severity),
        statement(keyword("after"), formula).map(|pattern| Clause::Root(Root::After(pattern))),
        statement(keyword("before"), formula).map(|pattern| Clause::Root(Root::Before(pattern))),
        statement(keyword("inside"), functions).map(|names| Clause::Root(Root::Inside(names))),
        statement(keyword("nesting"), separated_pair(formula, symbol(","), formula))
            .map(|(open, close)| Clause::Nesting(open, close)),
        statement(keyword("provided"), formula).map(Clause::Provided),
        statement(keyword("require"), formula).map(|goal| Clause::Goal(Mode::Require, goal)),
        statement(keyword("possibly"), formula).map(|goal| Clause::Goal(Mode::Possibly, goal)),
        statement(keyword("yields"), separated(symbol(","), rule_name)).map(Clause::Yields),
        statement(keyword("at"), (keyword("forbidden"), keyword("call"))).map(|_| Clause::AtForbiddenCall),
    ))
    .parse(input)
}

fn entry(input: &str) -> Parsed<'_, Entry> {
    let function = spanned(entered.map(|call| ExprKind::Call(Box::new(call))));
    match preceded(keyword("context"), spanned(context)).parse(input) {
        Ok((rest, context)) => Ok((rest, Entry::Context(context))),
        Err(_) => function.map(Entry::Function).parse(input),
    }
}

fn severity(input: &str) -> Parsed<'_, Severity> {
    alt((
        value(Severity::Error, keyword("error")),
        value(Severity::Warning, keyword("warning")),
        value(Severity::Note, keyword("note")),
    ))
    .parse(input)
}

/// `OPENER BODY;`.
fn statement<'a, T>(opener: impl Parse<'a, ()>, body: impl Parse<'a, T>) -> impl Parse<'a, T> {
    preceded(opener, cut(terminated(body, symbol(";"))))
}

/// `{ ELEMENT ... }`.
fn block<'a, T>(element: fn(&'a str) -> Parsed<'a, T>) -> impl Parse<'a, Vec<T>> {
    let elements = move |mut input| {
        let mut elements = Vec::new();
        loop {
            let (rest, next) = alt((element.map(Some), symbol("}").map(|()| None))).parse(input)?;
            let Some(next) = next else { return Ok((rest, elements)) };
            elements.push(next);
            input = rest;
        }
    };
    preceded(symbol("{"), elements)
}
