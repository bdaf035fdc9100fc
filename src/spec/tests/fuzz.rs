//! Seeded fuzzing: whatever the text, loading gives rules or a diagnostic, and never panics.
//!
//! `CTLCHECK_FUZZ_ROUNDS` makes a run longer.

use super::ebnf::Grammar;
use crate::spec::{Rule, load_text};
use fastrand::Rng;

/// Uses every statement and clause, so that a small change reaches every stage.
const SEED: &str = r#"
const OK = 0x0;
let take($m) = call ::lock($m, ...) returns == OK | call $m.Mutex<int>::operator()(_) & !from init; # both
template pair(open($h), close($h) = false, use?) {
    let ends($h) = close($h) ∨ escapes($h);
    /* Leaks. */
    rule leak { message "\"$h\" é"; after open($h); provided EF close($h); require AF ends($h); }
    rule late { before close($h); nesting open($h), close($h); possibly E(!use W returned); yields leak; }
}
use pair(open($x) = take($x), close($x) = call free($x) returns _ >= -1, use = call _) as heap;
rule irq { severity note; inside *_isr, ::~T; require A[take(_) -> AX true U call f(3, EIO)]; }
severity warning for heap-*;
disable irq;
declare call put($m) | call get($m, OK) registers $m as task;
declare call holder($m) returns call me() between take_ok($m), call give($m) returns != 0;
declare call try(_) returns one of 0, EBUSY;
declare section ".v*" registers as irq;
declare function *_isr may run as irq;
let take_ok($m) = call wait(_, $m);
rule ctx { inside context irq, f(_, ...); require AG !store global A->b = 1; at forbidden call; }
rule kind { after call get(&global bus, &$s) & !made_by($s, call make()); require AF (store $s->f = _ | call put($s[1]) | at_halt); }
"#;

fn rounds() -> u64 {
    std::env::var("CTLCHECK_FUZZ_ROUNDS").map_or(2_000, |rounds| rounds.parse().expect("a number"))
}

/// Whether `text` is a correct spec. Either way, what the user would see is checked.
fn survives(text: &str) -> bool {
    let loaded = std::panic::catch_unwind(|| match load_text("fuzz.ctl", text) {
        Ok(rules) => {
            let declared = rules[0].declarations.iter().map(ToString::to_string);
            let printed: String = rules.iter().map(Rule::to_string).chain(declared).collect();
            assert_eq!(
                load_text("printed.ctl", &printed).map(|again| again.len()).ok(),
                Some(rules.len()),
                "{printed}"
            );
            true
        }
        Err(error) => {
            let shown = error.render(false);
            assert!(shown.starts_with("error: ") && !shown.contains(|c: char| c != '\n' && c.is_control()), "{shown}");
            assert_eq!(error.place().is_some(), shown.contains("-->"), "{shown}");
            false
        }
    });
    loaded.unwrap_or_else(|_| panic!("on {text:?}"))
}

#[test]
fn every_prefix_of_a_spec() {
    assert!(survives(SEED));
    let correct = SEED.char_indices().filter(|&(end, _)| survives(&SEED[..end])).count();
    assert!((1..40).contains(&correct), "{correct}");
}

#[test]
fn a_spec_with_characters_changed() {
    let strange: Vec<char> =
        "\0\x1b\r\n\t\u{85}\u{a0}\u{301}\u{2028}\u{feff}é→😀\"\\$/*#(){}[]<>;,.:-_0".chars().collect();
    let mutant = |seed| {
        let (mut rng, mut text) = (Rng::with_seed(seed), SEED.chars().collect::<Vec<_>>());
        for _ in 0..rng.usize(1..3) {
            let at = rng.usize(..text.len());
            match rng.u8(..3) {
                0 => drop(text.drain(at..text.len().min(at + rng.usize(1..8)))),
                1 => text.insert(at, strange[rng.usize(..strange.len())]),
                _ => text[at] = text[rng.usize(..text.len())],
            }
        }
        String::from_iter(text)
    };
    assert!((0..rounds()).filter(|&seed| survives(&mutant(seed))).count() > 0);
}

#[test]
fn a_spec_with_words_exchanged() {
    let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let pieces: Vec<&str> = SEED.split_inclusive(|c| !in_word(c)).collect();
    let words: Vec<&str> = SEED.split(|c| !in_word(c)).filter(|word| !word.is_empty()).collect();
    let mutant = |seed| {
        let mut rng = Rng::with_seed(seed);
        let (at, word) = (rng.usize(..pieces.len()), words[rng.usize(..words.len())]);
        [&pieces[..at], &[word, pieces[at].trim_start_matches(in_word)], &pieces[at + 1..]].concat().concat()
    };
    assert!((0..rounds()).filter(|&seed| survives(&mutant(seed))).count() > 0);
}

#[test]
fn a_spec_with_a_random_statement_added() {
    let grammar = Grammar::read();
    let mutant = |seed| format!("{SEED}{}", grammar.generate(&mut Rng::with_seed(seed)).join(" "));
    assert!((0..rounds() / 4).filter(|&seed| survives(&mutant(seed))).count() > 0);
}
