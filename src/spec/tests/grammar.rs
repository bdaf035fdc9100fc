//! Keeps the parser, `grammar/ctl.ebnf` and the TextMate grammar in step.

use super::ebnf::Grammar;
use super::repo;
use crate::spec::parse;
use crate::spec::source::Source;
use fastrand::Rng;
use pretty_assertions::assert_eq;
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::sync::Arc;

fn parsed(text: &str) -> Result<(), String> {
    let source = Arc::new(Source { name: "generated".into(), text: text.into() });
    parse::file(&source).map(drop).map_err(|error| error.render(false))
}

#[test]
fn the_parser_accepts_what_the_grammar_generates() {
    let (grammar, mut rng) = (Grammar::read(), Rng::with_seed(1));
    let mut unused = grammar.tokens();
    for round in 0..200_000 {
        if round >= 5_000 && unused.is_empty() {
            break;
        }
        let tokens = grammar.generate(&mut rng);
        unused.retain(|token| !tokens.iter().any(|generated| generated == token));
        let gaps = [" ", " ", "\n", "\t/* gap */", " // gap\n", " # gap\r\n"];
        let text: String = tokens.iter().flat_map(|token| [token.as_str(), gaps[rng.usize(..gaps.len())]]).collect();
        parsed(&text).unwrap_or_else(|error| panic!("{error}\nin {text}"));
    }
    assert_eq!(unused, BTreeSet::new(), "these tokens were never tried");
}

#[test]
fn the_grammar_derives_what_the_parser_accepts() {
    let (grammar, mut rng) = (Grammar::read(), Rng::with_seed(2));
    let vocabulary: Vec<&str> = grammar.tokens().into_iter().chain(["$x", "7", "f", "::f", "\"s\""]).collect();
    let (mut accepted, mut refused) = (0, 0);
    while accepted < 300 {
        let mut tokens = grammar.generate(&mut rng);
        if tokens.len() > 60 {
            continue;
        }
        let (at, other) = (rng.usize(..tokens.len()), vocabulary[rng.usize(..vocabulary.len())].to_owned());
        match rng.u8(..3) {
            0 => drop(tokens.remove(at)),
            1 => tokens.insert(at, other),
            _ => tokens[at] = other,
        }
        let text = tokens.join(" ");
        if parsed(&text).is_ok() {
            assert!(grammar.accepts(&text), "only the parser accepts {text}");
            accepted += 1;
        } else if refused < 100 && !grammar.accepts(&text) {
            refused += 1;
        }
    }
    assert_eq!(refused, 100, "the recogniser must be able to say no");
}

#[test]
fn the_parser_and_the_grammar_have_the_same_tokens() {
    let files = fs::read_dir(repo("src/spec/parse")).unwrap();
    let code: String = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    let literals = |call| code.split(call).skip(1).filter_map(|rest| rest.split('"').next());
    assert_eq!(literals("keyword(\"").chain(literals("symbol(\"")).collect::<BTreeSet<_>>(), {
        Grammar::read().tokens()
    });
}

#[test]
fn the_textmate_grammar_knows_every_keyword() {
    let text = fs::read_to_string(repo("grammar/ctl.tmLanguage.json")).unwrap();
    let highlighting: Value = serde_json::from_str(&text).unwrap();
    for included in text.split(r##""include": "#"##).skip(1).filter_map(|rest| rest.split('"').next()) {
        assert!(highlighting["repository"][included].is_object(), "`{included}` is not defined");
    }
    let alternatives: BTreeSet<&str> = text.split(['(', '|', ')']).collect();
    let keywords = Grammar::read().tokens().into_iter().filter(|token| token.starts_with(char::is_alphabetic));
    assert_eq!(keywords.filter(|keyword| !alternatives.contains(keyword)).collect::<Vec<_>>(), [""; 0]);
}
