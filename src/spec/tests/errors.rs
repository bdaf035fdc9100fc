//! What wrong specs are told.

use super::{error, rules};
use crate::spec::unknown_constant;
use pretty_assertions::assert_eq;

/// Checks that the caret is where `marked` has a `‸`, and that the diagnostic contains `words`.
#[track_caller]
fn refused(marked: &str, words: &str) {
    let error = error(&marked.replace('‸', ""));
    let shown = error.render(false);
    assert!(shown.contains(words), "no {words:?} in\n{shown}");
    let caret = error.place().filter(|place| place.source.name == "test.ctl").map(|place| place.range().start);
    assert_eq!(caret, marked.find('‸'), "{shown}");
}

#[track_caller]
fn formula_refused(marked: &str, words: &str) {
    refused(
        &format!("let release($m) = call unlock($m);\nrule r {{ after call lock($mutex); require {marked}; }}"),
        words,
    );
}

#[test]
fn a_diagnostic_shows_the_line_a_caret_and_the_name_meant() {
    let text =
        "let release($m) = call unlock($m);\nrule leak {\n    after call lock($m);\n    require AF relase($m);\n}";
    assert_eq!(
        error(text).render(false),
        "error: unknown name `relase`
 --> test.ctl:4:16
  |
4 |     require AF relase($m);
  |                ^^^^^^
  |
  = help: did you mean `release`?"
    );
    assert!(error(text).render(true).contains("\x1b["));
}

#[test]
fn slips_in_statements() {
    refused("‸rul r {}", "did you mean `rule`?");
    refused("rule r { ‸requrie true; }", "did you mean `require`?");
    refused("rule r { severity ‸warn; }", "expected `error`, `warning` or `note`, found `warn`");
    refused("rule r {\n after call f()‸\n require true; }", "expected `;`, found `require`");
    refused("rule r { inside f; require true;‸\n\n", "found the end of the file");
    refused("rule ‸{ }", "expected a rule's name");
    refused("let a ‸call f();", "expected `=`");
    refused("let a(‸m) = true;", "expected a variable such as `$m` or `)`");
    refused("let ‸AF = true;", "`AF` has a meaning in formulas");
    refused("let a = true; ‸/* open", "this comment is never closed");
    refused("rule r { message ‸\"open;\n}", "this string is never closed");
    refused(r#"import "dir‸\file";"#, "unknown escape");
    refused("import ‸“std/posix”;", "plain double quotes");
    refused("const A = ‸18446744073709551616;", "at most 64 bits");
    refused("const A = ‸09;", "not an integer");
}

#[test]
fn slips_in_formulas() {
    formula_refused("AF‸", "expected a formula, found `;`");
    formula_refused("‸af release($mutex)", "did you mean `AF`?");
    formula_refused("‸AFF(release($mutex))", "did you mean `AF`?");
    formula_refused("AF ‸cal unlock($mutex)", "did you mean `call`?");
    formula_refused("AF ‸unlock($mutex)", "`call unlock(...)`");
    formula_refused("AF call unlock‸", "expected `(`");
    formula_refused("AF call $mutex‸->unlock()", "expected `.`");
    formula_refused("AF call f(‸&m)", "expected an argument");
    formula_refused("AF call f() ‸return == 0", "did you mean `returns`?");
    formula_refused("AF call f() returns ‸0", "a comparison such as `== 0`");
    formula_refused("true ‸U false", "`A[p U q]`");
    formula_refused("A[true ‸until false]", "expected `U` or `W`");
    formula_refused("A[true U false‸)", "expected `]`");
    formula_refused("call f(..., ‸...)", "only once");
    formula_refused("release(‸...)", "only among the arguments of a call");
    formula_refused("escapes(‸_)", "needs a variable");
    formula_refused("call f() returns == ‸$mutex", "needs an integer");
}

#[test]
fn names_must_be_known_and_fit() {
    formula_refused("‸release", "`release` takes 1 argument, but is given 0");
    formula_refused("‸escapes($mutex, _)", "`escapes` takes 1 argument, but is given 2");
    formula_refused("release(‸mutex)", "did you mean `$mutex`?");
    refused("let unused = ‸missing; rule r { inside f; require true; }", "unknown name `missing`");
    refused("let a = true;\nlet ‸a = false;", "first defined here");
    refused("let a($x, ‸$x) = true;", "the parameter `x` is defined twice");
    refused("let a($x) = call f(‸$y);", "did you mean `$x`?");
    refused("const A = 1; const ‸A = 2;", "the constant `A` is defined twice");
    refused("let a($x) = call $x.f(); rule r { inside f; require a(‸0); }", "a receiver needs a variable");
    refused("let a = AF ‸a;", "circular `let`: `a` depends on itself");
    refused("let z = a; let a = ‸b; let b = c; let c = true & a;", "this leads back to `a`");
}

#[test]
fn the_root_binds_every_variable() {
    formula_refused("AF release(‸$m)", "did you mean `$mutex`?");
    refused("rule r { message \"lost ‸$x\"; after call f(); require true; }", "`$x` is not bound");
    refused("rule r { inside f; require call g(‸$x); }", "`$x` is not bound");
    refused("rule r { after call f() & !call g(‸$x); require true; }", "`$x` is not bound by the rule's root");
    refused("rule r { after call f(‸$x) | call g(); require true; }", "not bound by every alternative");
    refused("let a = call g(‸$x);\nrule r { after call f(); require a; }", "for the rule `r`");
}

#[test]
fn a_rule_has_the_right_clauses() {
    refused("rule ‸r { require true; }", "has no root");
    refused("rule ‸r { inside f; }", "has no formula");
    refused("rule r { inside f; ‸before call g(); require true; }", "more than one root");
    refused("rule r { inside f; require true; ‸possibly true; }", "more than one formula");
    refused("rule r { after ‸AF call f(); require true; }", "cannot have a temporal operator");
    refused("rule r { after ‸call f() | !call g(); require true; }", "must name a call");
    refused("rule r { after ‸false; require true; }", "must name a call");
    refused("rule r { inside f; nesting call f(), ‸returned; require true; }", "`nesting` describes single calls");
}

#[test]
fn rules_name_each_other_rightly() {
    let body = "inside f; require true;";
    refused(&format!("rule a {{ {body} }} rule ‸a {{ {body} }}"), "the rule `a` is defined twice");
    refused(&format!("rule leak {{ {body} }} rule b {{ {body} yields ‸laek; }}"), "did you mean `leak`?");
    refused(&format!("rule ‸a {{ {body} yields a; }}"), "circular `yields`");
    refused(&format!("rule leak {{ {body} }} disable ‸leek;"), "did you mean `leak`?");
    refused(&format!("rule leak {{ {body} }} disable *;"), "every rule is switched off");
    for empty in ["", "// nothing\n", "let a = true;", "import \"std/templates\";"] {
        refused(empty, "`test.ctl` has no rules");
    }
}

#[test]
fn templates_are_used_rightly() {
    let used = |text: &str, words| refused(&format!("import \"std/templates\";\n{text}"), words);
    let section = "section(enter = call f(), leave = call g())";
    refused(&format!("use ‸{section};"), "import \"std/templates\";");
    used("use ‸lokc();", "did you mean `lock`?");
    used("use lock(‸aquire($m) = true);", "did you mean `acquire`?");
    used("use lock(‸acquire = true);", "takes 1 argument");
    used("use ‸lock(acquire($m) = call f($m));", "needs the argument `release`");
    used("use section(enter = true, ‸enter = true);", "defined twice");
    used("use lock(acquire($m) = call f(), release($m) = call g());", "for the rule `never-released`");
    used(&format!("use {section}; use ‸{section};"), "`use ... as NAME;`");
    refused("template t() { use ‸t(); }", "circular template");
    refused("template t(a = ‸b, b = a) {}", "circular `let`");
    refused("template t() { rule r { require ‸a; } }", "unknown name `a`");
}

#[test]
fn a_constant_that_the_program_lacks_is_shown_in_the_spec() {
    let rules = rules("rule r {\n after call f() returns == OKAY; require true; }");
    assert!(unknown_constant(&rules, "r", "OKAY").render(false).contains("test.ctl:2:28"));
}

#[test]
fn control_characters_in_a_spec_never_reach_the_terminal() {
    let shown = error("/* \x1b]0;title\x07 \u{9b}\u{202e} */ \x1b[2J").render(false);
    assert!(!shown.contains(|c: char| c != '\n' && c.is_control() || c == '\u{202e}'), "{shown:?}");
    assert!(shown.contains("found `␛`") && shown.contains("test.ctl:1:21"), "{shown}");
}
