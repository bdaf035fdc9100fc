//! Reads `grammar/ctl.ebnf` into a [`Grammar`], which can generate sentences and recognise them.

use fastrand::Rng;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::character::complete::{char, multispace1};
use nom::combinator::all_consuming;
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, separated_pair, terminated};
use nom::{IResult, Parser};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The productions, by name.
pub struct Grammar(BTreeMap<&'static str, Term>);

enum Term {
    Literal(&'static str),
    Class(fn(char) -> bool),
    Reference(&'static str),
    Sequence(Vec<Term>),
    Choice(Vec<Term>),
    Optional(Box<Term>),
    Repeated(Box<Term>),
}

/// Whether the production of this name describes one token.
fn is_lexical(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
}

impl Grammar {
    pub fn read() -> Self {
        let name = || padded(take_while1(|c: char| c.is_ascii_alphabetic() || c == '_'));
        let production = terminated(separated_pair(name(), char('='), choice), char(';'));
        let text = include_str!("../../../grammar/ctl.ebnf");
        let (_, productions) = all_consuming(padded(many0(production))).parse(text).expect("well-formed EBNF");
        Self(productions.into_iter().collect())
    }

    /// The keywords and symbols: the literals outside the lexical productions.
    pub fn tokens(&self) -> BTreeSet<&'static str> {
        let mut tokens = BTreeSet::new();
        let mut open: Vec<&Term> = self.0.iter().filter(|(name, _)| !is_lexical(name)).map(|(_, term)| term).collect();
        while let Some(term) = open.pop() {
            match term {
                Term::Literal(text) => tokens.extend([*text]),
                Term::Sequence(parts) | Term::Choice(parts) => open.extend(parts),
                Term::Optional(inner) | Term::Repeated(inner) => open.push(inner),
                Term::Class(_) | Term::Reference(_) => {}
            }
        }
        tokens
    }

    /// The tokens of a random `item`.
    pub fn generate(&self, rng: &mut Rng) -> Vec<String> {
        let mut tokens = Vec::new();
        self.produce(&Term::Reference("item"), 0, rng, &mut tokens);
        tokens
    }

    /// Whether `text`, which has no comments, is a `file`.
    pub fn accepts(&self, text: &str) -> bool {
        let mut recogniser = Recogniser { grammar: self, text, known: HashMap::new() };
        recogniser.ends(&Term::Reference("file"), 0, false).iter().any(|&end| text[end..].trim().is_empty())
    }

    fn produce(&self, term: &Term, depth: usize, rng: &mut Rng, out: &mut Vec<String>) {
        // Deep down, only the way that ends soonest is taken: the first alternative, and nothing optional.
        let free = depth < 14;
        match term {
            Term::Literal(text) => out.push((*text).to_owned()),
            Term::Class(contains) => {
                // No two of these letters make a keyword.
                let members: Vec<char> = "bkQzé0179 $#/*;{".chars().filter(|&c| contains(c)).collect();
                out.push(members[rng.usize(..members.len())].into());
            }
            Term::Reference(name) if is_lexical(name) => {
                let mut pieces = Vec::new();
                self.produce(&self.0[name], depth + 1, rng, &mut pieces);
                out.push(pieces.concat());
            }
            Term::Reference(name) => self.produce(&self.0[name], depth + 1, rng, out),
            Term::Sequence(parts) => parts.iter().for_each(|part| self.produce(part, depth, rng, out)),
            Term::Choice(ways) => self.produce(&ways[if free { rng.usize(..ways.len()) } else { 0 }], depth, rng, out),
            Term::Optional(inner) if free && rng.bool() => self.produce(inner, depth, rng, out),
            Term::Repeated(inner) if free => {
                (0..[0, 0, 1, 2][rng.usize(..4)]).for_each(|_| self.produce(inner, depth + 1, rng, out));
            }
            Term::Optional(_) | Term::Repeated(_) => {}
        }
    }
}

/// Follows all derivations at once, as sets of the positions where they end.
struct Recogniser<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    known: HashMap<(&'static str, usize), BTreeSet<usize>>,
}

impl Recogniser<'_> {
    fn ends(&mut self, term: &Term, at: usize, in_token: bool) -> BTreeSet<usize> {
        let rest = if in_token { &self.text[at..] } else { self.text[at..].trim_start() };
        let start = self.text.len() - rest.len();
        match term {
            Term::Literal(text) => rest.starts_with(text).then_some(start + text.len()).into_iter().collect(),
            Term::Class(contains) => {
                rest.chars().next().filter(|&c| contains(c)).map(|c| start + c.len_utf8()).into_iter().collect()
            }
            Term::Reference(name) => {
                if !self.known.contains_key(&(name, start)) {
                    let ends = self.ends(&self.grammar.0[name], start, is_lexical(name));
                    self.known.insert((name, start), ends);
                }
                self.known[&(*name, start)].clone()
            }
            Term::Sequence(parts) => parts.iter().fold([at].into(), |starts: BTreeSet<usize>, part| {
                starts.into_iter().flat_map(|at| self.ends(part, at, in_token)).collect()
            }),
            Term::Choice(ways) => ways.iter().flat_map(|way| self.ends(way, at, in_token)).collect(),
            Term::Optional(inner) => self.ends(inner, at, in_token).into_iter().chain([at]).collect(),
            Term::Repeated(inner) => {
                let (mut ends, mut open) = (BTreeSet::from([at]), vec![at]);
                while let Some(at) = open.pop() {
                    open.extend(self.ends(inner, at, in_token).into_iter().filter(|&end| ends.insert(end)));
                }
                ends
            }
        }
    }
}

fn choice(input: &'static str) -> IResult<&'static str, Term> {
    let sequence = separated_list1(char(','), padded(factor)).map(Term::Sequence);
    separated_list1(char('|'), sequence).map(Term::Choice).parse(input)
}

fn factor(input: &'static str) -> IResult<&'static str, Term> {
    let between = |mark| delimited(char(mark), take_till(move |c| c == mark), char(mark));
    alt((
        alt((between('"'), between('\''))).map(Term::Literal),
        between('?').map(|words: &str| Term::Class(class(words.trim()))),
        take_while1(|c: char| c.is_ascii_alphabetic() || c == '_').map(Term::Reference),
        delimited(char('('), choice, char(')')),
        delimited(char('['), choice, char(']')).map(|inner| Term::Optional(inner.into())),
        delimited(char('{'), choice, char('}')).map(|inner| Term::Repeated(inner.into())),
    ))
    .parse(input)
}

fn class(words: &str) -> fn(char) -> bool {
    match words {
        "letter" => |c| c.is_alphanumeric() && !c.is_ascii_digit(),
        "digit" => |c| c.is_ascii_digit(),
        "hexadecimal digit" => |c| c.is_ascii_hexdigit(),
        "any character but a double quote, a backslash or a line feed" => |c| !"\"\\\n".contains(c),
        _ => panic!("the grammar has a new class of characters: {words}"),
    }
}

fn padded<T>(
    parser: impl Parser<&'static str, Output = T, Error = nom::error::Error<&'static str>>,
) -> impl Parser<&'static str, Output = T, Error = nom::error::Error<&'static str>> {
    let blanks = || many0(alt((multispace1, delimited(tag("(*"), take_until("*)"), tag("*)")))));
    delimited(blanks(), parser, blanks())
}
