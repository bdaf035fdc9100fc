//! `--verify` must notice every kind of difference, since the analysis cases rely on it.

use crate::sample::{self, assert_has, check};
use crate::support::Run;
use pretty_assertions::assert_eq;

/// Verifies a function that leaks if `a` is true or if `b` is 2.
fn verify(expectation: &str) -> Run {
    let function = format!(
        "void f(void) {{
    lock(&m); // {expectation}
    if (choice()) return; // [a]
    switch (choice()) {{ case 2: return; }} /* [b] */
    unlock(&m);
}}"
    );
    check(&sample::with(&function), "--verify")
}

#[test]
fn right_expectations_pass() {
    for sets in ["", "{a=true} {b=2}", "{b=*} {a=*}"] {
        let run = verify(&format!("expect: leak {sets}")).exits(0);
        assert_eq!(run.stdout, "Verified: 1 finding expected, 1 found at 2 roots.\n");
    }
}

#[test]
fn other_branch_sets_fail() {
    for sets in ["{}", "{a=true}", "{a=false} {b=2}", "{a=true} {a=true}", "{a=true b=2}", "{a=true} {b=2} {b=default}"]
    {
        assert_has(&verify(&format!("expect: leak {sets}")).exits(1).stdout, &format!("other branch sets than {sets}"));
    }
}

#[test]
fn missing_and_unexpected_findings_fail() {
    insta::assert_snapshot!(verify("expect: sleep").exits(1).stdout);
    assert_has(&verify("expect: leak expect: leak").exits(1).stdout, "src/dev.c:4: missing `leak`");
}

#[test]
fn an_incomplete_check_verifies_nothing() {
    let sandbox = sample::with("void f(void) { lock(&m); if (choice()) unlock(&m); else unlock(&m); }");
    check(&sandbox, "--verify").exits(0);
    assert_has(&check(&sandbox, "--verify --budget 1").exits(2).stdout, "`leak` is inconclusive");
    sandbox.write("src/broken.c", "int x = ;");
    assert_has(&check(&sandbox, "--verify").exits(2).stdout, "Not verified");
}

#[test]
fn expectations_of_rules_that_are_off_are_passed_over() {
    check(&sample::with("void f(void) { lock(&m); } // expect: leak"), "--verify --only sleep").exits(0);
}

#[test]
fn a_faulty_comment_is_an_error_at_its_place() {
    for (comment, cause) in [
        ("expect:", "`expect:` must be followed by a rule's name"),
        ("expect: leek", "the spec has no rule `leek`"),
        ("expect: leak {a=true", "this branch set has no closing `}`"),
        ("expect: leak {a}", "a choice is written `label=arm`, not `a`"),
        ("expect: leak {c=true}", "no comment has the label `[c]`"),
    ] {
        assert_eq!(verify(comment).exits(2).stderr, format!("error: src/dev.c:4:18: {cause}\n"));
    }
}
