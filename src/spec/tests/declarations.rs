//! Declarations, contexts, and the patterns for stores, globals and elements.

use super::{clause, error, rules};
use crate::spec::*;
use pretty_assertions::assert_eq;

const RULE: &str = "rule r { after call a(); require false; }";

/// The declarations that `text` adds to those of the base pack, as they are printed.
fn declared(text: &str) -> Vec<String> {
    let base = declarations(&rules(RULE)).iter().count();
    declarations(&rules(&format!("{text} {RULE}"))).iter().skip(base).map(ToString::to_string).collect()
}

#[test]
fn each_declaration_is_printed_as_it_is_written() {
    for written in [
        "declare call in_isr() steady;",
        "declare call in_isr() returns != 0 in interrupt;",
        "declare call state() returns == LOCKED between call lock() | call try() returns == 0, call unlock();",
        "declare call holder($m) returns call me() between call take($m, _), call give($m);",
        "declare call try(_) returns one of 0, EBUSY;",
        "declare call delete(0) ends thread;",
        "declare call reset() halts;",
        "declare call get(_) allocates;",
        "declare call get(_, _) allocates zeros;",
        "declare call put($p) frees $p;",
        "declare call once(_, $f) calls $f;",
        "declare call start(..., $f) registers $f as timer;",
        "declare store _->timer::expiry = $f registers $f as interrupt;",
        "declare section \".vectors*\" registers as interrupt;",
        "declare attribute signal registers as interrupt;",
        "declare function HAL_*Callback runs as interrupt;",
        "declare function *_isr may run as interrupt;",
    ] {
        assert_eq!(declared(written), [written]);
    }
}

#[test]
fn a_statement_declares_each_alternative_with_its_own_constants() {
    let text = "let both = call a(X) | call b(Y); declare both returns == 1 in task, timer;";
    let all = declarations(&rules(&format!("{text} {RULE}")));
    let own = all.iter().filter(|it| matches!(it.fact, Fact::Call(_, Effect::ReturnsIn(..))));
    assert_eq!(own.map(|it| it.named_constants().collect()).collect::<Vec<String>>(), ["X", "X", "Y", "Y"]);
}

#[test]
fn a_template_declares_only_what_its_use_gives() {
    let template = "template t(stop, end = false, ask?) { declare stop halts; declare end halts; declare ask steady; }";
    assert_eq!(declared(&format!("{template} use t(stop = call die());")), ["declare call die() halts;"]);
}

#[test]
fn the_new_patterns_are_printed_as_they_are_written() {
    for written in [
        "call f(global bus, &global lock, &$x, $x[1] >= 0)",
        "call global bus.lock() | call global bus->lock()",
        "store $x->Bus::Lock = 1 | store _->Lock = $x",
        "store global ready = _ | store global config.mode = 2 | store global GPIOA->BSRR = global mask",
    ] {
        let rule = &rules(&format!("rule r {{ after call a($x); require {written}; }}"))[0];
        assert_eq!(clause(rule, "require"), written);
    }
}

#[test]
fn the_calls_of_made_by_may_be_a_let_and_yield_their_result() {
    let text = "let make = call new(); rule r { after call a($s) & made_by($s, make); require false; }";
    assert_eq!(clause(&rules(text)[0], "after"), "call a($s) & made_by($s, call new() returns $s)");
}

#[test]
fn no_new_word_is_reserved() {
    let text = "const global = 3; let store = call s(global); let made_by($a, $b) = call m($a, $b);
        let section = call c(); let function = call d(); declare section halts; declare function steady;
        rule declare { inside context, at; require A[store U made_by(_, global)]; }";
    let rule = &rules(text)[0];
    assert_eq!([clause(rule, "inside"), clause(rule, "require")], ["context | at", "A[call s(3) U call m(_, 3)]"]);
}

#[test]
fn slips_are_explained() {
    for (text, expected) in [
        ("declare call f() stedy;", "did you mean `steady`?"),
        ("declare call _ halts;", "needs calls that have names"),
        ("let p = call f() & from g; declare p halts;", "joined by `|` alone"),
        ("let p = call f() returns == 0; declare p halts;", "a call with `returns`"),
        ("declare call f(global g) halts;", "a call with `global`"),
        ("declare call f($p) | call g() frees $p;", "`$p` does not stand in every call"),
        ("declare call f($p) frees $q;", "`$q` does not stand in every call"),
        ("declare store _->f = $p frees $p;", "only `registers` can follow a store"),
        ("declare store global g = $f registers $f as task;", "`_->FIELD = $f`"),
        ("declare function f runs as timer; rule r { inside context timr; require false; }", "did you mean `timer`?"),
        ("declare function f runs as t; rule r { inside context t, g($x); require false; }", "a context binds nothing"),
        ("rule r { inside f($x), g; require false; }", "not bound by every alternative"),
        ("rule r { inside f; require AF call g(); at forbidden call; }", "forbids a call"),
        ("rule r { after call f($s); require made_by($s, call g()); }", "only in the pattern of `after`"),
        ("rule r { after call f($s) & used_by($s, call g()); require false; }", "calls that have its variable"),
        ("let p($h) = call f(&$h); rule r { after p(3); require false; }", "an element needs a variable"),
    ] {
        let shown = error(text).render(false);
        assert!(shown.contains(expected), "no {expected:?} in\n{shown}");
    }
}
