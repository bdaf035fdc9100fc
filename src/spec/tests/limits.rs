//! Specs at each limit are accepted within a test thread's stack, and those beyond are refused.

use super::{error, rules};

fn requiring(formula: &str) -> String {
    format!("rule r {{ inside f; require {formula}; }}")
}

#[track_caller]
fn refused(text: &str, words: &str) {
    let error = error(text);
    assert!(error.to_string().contains(words), "{error}");
    assert!(error.render(false).len() < 2_000, "a long line must be cut");
}

/// `let x0 = FIRST;`, then `let x1 = STEP;` and so on, where `@` in `step` is the one before.
fn ladder(first: &str, step: &str, rungs: usize) -> String {
    let rung = |n: usize| format!("let x{n} = {};\n", step.replace('@', &format!("x{}", n - 1)));
    format!("let x0 = {first};\n{}", (1..=rungs).map(rung).collect::<String>())
}

#[test]
fn nesting() {
    for (open, close) in [("(", ")"), ("!", ""), ("true -> ", "")] {
        let nested = |depth| requiring(&format!("{}true{}", open.repeat(depth), close.repeat(depth)));
        assert_eq!(rules(&nested(128)).len(), 1);
        refused(&nested(129), "limit of 128 levels");
        refused(&nested(50_000), "limit of 128 levels");
    }
    for open in ["AF ", "A[", "E(", "A[true U "] {
        refused(&requiring(&open.repeat(50_000)), "limit of 128 levels");
    }
}

#[test]
fn a_long_chain_is_not_nesting() {
    let alternatives: Vec<String> = (0..2_000).map(|n| format!("call f{n}()")).collect();
    assert_eq!(rules(&requiring(&alternatives.join(" | ")))[0].formula.subformulas().count(), 2_001);
}

#[test]
fn temporal_operators() {
    assert_eq!(rules(&requiring(&format!("{}true", "AX ".repeat(60))))[0].formula.temporal_operators(), 60);
    refused(&requiring(&format!("{}true", "AX ".repeat(61))), "limit of 60 temporal operators");
    refused(&(ladder("AF true", "@ & @", 6) + &requiring("x6")), "limit of 60 temporal operators");
}

#[test]
fn expansion_of_lets() {
    assert_eq!(rules(&(ladder("true", "@", 255) + &requiring("x255"))).len(), 1);
    refused(&(ladder("true", "@", 10_000) + &requiring("x10000")), "limit of 256 levels");
    refused(&(ladder("call f()", "@ | @", 100) + &requiring("x100")), "limit of 50000 terms");
    refused(&(ladder(&format!("call {}()", "f".repeat(100_000)), "@ | @", 8) + &requiring("x8")), "50000 terms");
    refused(&(ladder("call f()", "@ | @", 10) + "rule r { after x10 & x10; require true; }"), "50000 terms");
    let many: String = (0..100).map(|n| format!("rule r{n} {{ inside f; require x13; }}")).collect();
    refused(&(ladder("true", "@ | @", 13) + &many), "together expand");
}

#[test]
fn expansion_of_templates() {
    let tower = |height: usize, uses: &str| {
        let floor = |n: usize| format!("template t{n}() {{ {} }}", uses.replace('@', &format!("t{}", n - 1)));
        format!(
            "template t0() {{ {} }} use t{height}(); {}",
            requiring("true"),
            (1..=height).map(floor).collect::<String>()
        )
    };
    assert_eq!(rules(&tower(15, "use @();")).len(), 1);
    refused(&tower(16, "use @();"), "limit of 16 levels");
    refused(&tower(15, "use @() as a; use @() as b; use @() as c;"), "limit of 5000 rules");
}
