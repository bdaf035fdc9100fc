//! What correct specs mean.

use super::{clause, names, rules};
use crate::spec::*;
use pretty_assertions::assert_eq;

/// A formula over the atoms `a`, `b` and `c`, expanded and printed with no bracket to spare.
fn expanded(formula: &str) -> String {
    let lets = "let a = call a(); let b = call b(); let c = call c();";
    let rule = &rules(&format!("{lets} rule r {{ after call f($x, $y); require {formula}; }}"))[0];
    ["a", "b", "c"].iter().fold(clause(rule, "require"), |text, name| text.replace(&format!("call {name}()"), name))
}

#[test]
fn a_rule_has_all_that_its_clauses_say() {
    let rule = &rules(
        r#"// Finds leaks.
           rule leak-2 {
               require AF call $m.Mutex::unlock();
               message "$m: \"lost\" for \$5";
               severity note;
               after call ::try_lock(_, $m, -0x10, ...) returns $r >= OK;
           }"#,
    )[0];
    let (m, r) = (Variable(0), Variable(1));
    let name =
        |anchored, parts: &[&str]| Some(NamePattern { anchored, parts: parts.iter().map(|&p| p.into()).collect() });
    let root = CallPattern {
        operation: Operation::Call,
        name: name(true, &["try_lock"]),
        receiver: None,
        args: vec![
            ArgumentPattern::Any,
            ArgumentPattern::Variable(m),
            ArgumentPattern::Number(Number::Literal(-16)),
            ArgumentPattern::Rest,
        ],
        result: Some(r),
        returns: Some((Comparison::Ge, Number::Named("OK".into()))),
    };
    let receiver = Some(ArgumentPattern::Variable(m));
    let unlock = CallPattern {
        operation: Operation::Call,
        name: name(false, &["Mutex", "unlock"]),
        receiver,
        args: vec![],
        result: None,
        returns: None,
    };
    let expected = Rule {
        stands_at: StandsAt::Root,
        declarations: rule.declarations.clone(),
        name: "leak-2".into(),
        message: vec![MessagePart::Variable(m), MessagePart::Text(": \"lost\" for $5".into())],
        severity: Severity::Note,
        help: "Finds leaks.".into(),
        variables: vec!["m".into(), "r".into()],
        anchor: Anchor::After(vec![RootPattern { call: root, filter: Formula::Constant(true) }]),
        nesting: None,
        mode: Mode::Require,
        formula: Formula::Finally(Quantifier::All, Formula::Atom(Atom::Call(unlock)).into()),
        yields_to: vec![],
        premise: None,
        origin: rule.origin.clone(),
    };
    assert_eq!(*rule, expected);
}

#[test]
fn operators_bind_in_their_order() {
    for (written, meant) in [
        ("!a & b | c", "!a & b | c"),
        ("!(a & b) & (b | c)", "!(a & b) & (b | c)"),
        ("a | b -> c", "!(a | b) | c"),
        ("a->b->c", "!a | !b | c"),
        ("(a -> b) -> c", "!(!a | b) | c"),
        ("AF a & b", "AF a & b"),
        ("AG(a -> AF b)", "AG (!a | AF b)"),
        ("AX EX AF EF AG EG!a", "AX EX AF EF AG EG !a"),
        ("¬a ∧ b ∨ c → a && b || c", "!(!a & b | c) | a & b | c"),
        ("A[a -> b U E(b W c)]", "A[(!a | b) U E[b W c]]"),
        ("A((a) U b) | E [a U b] | A[a W false]", "A[a U b] | E[a U b] | A[a W false]"),
        ("a /* x */ & // y\n # z\n b", "a & b"),
        ("returned | escapes($y) | from ::ns::f", "returned | escapes($y) | from ::ns::f"),
    ] {
        assert_eq!(expanded(written), meant, "{written}");
    }
}

#[test]
fn calls_take_every_form() {
    for (written, meant) in [
        ("call _", "call _(...)"),
        ("call _ returns $x", "call _(...) returns $x"),
        ("call $x._", "call $x._(...)"),
        ("call _._($y)", "call _._($y)"),
        ("call _exit(..., 0644, 0b11, 10UL, NULL, true)", "call _exit(..., 420, 3, 10, 0, 1)"),
        ("call _*() returns _ != Status::Ok", "call _*() returns != Status::Ok"),
        ("call f(0xFFFFFFFFFFFFFFFF) returns<-1", "call f(18446744073709551615) returns < -1"),
        ("call $x.Guard<Box<int>, 2>::~Guard()", "call $x.Guard::~Guard()"),
        ("call $x.Task::operator()($y)", "call $x.Task::operator()($y)"),
        (
            "call operator <<(_, _) | call ::operator  delete[](_)",
            "call operator<<(_, _) | call ::operator delete[](_)",
        ),
        ("call operator_error() | call operator($x)", "call operator_error() | call operator($x)"),
    ] {
        assert_eq!(expanded(written), meant, "{written}");
    }
}

#[test]
fn a_star_is_a_wildcard_except_as_an_operator() {
    let Anchor::Inside(patterns) = &rules("rule r { inside *_isr | ::a::*, operator*; require true; }")[0].anchor
    else {
        panic!("not an `inside` rule");
    };
    let matches = |name| patterns.names().map(|pattern| pattern.matches(name)).collect::<Vec<_>>();
    assert_eq!(matches("hal::uart_isr"), [true, false, false]);
    assert_eq!(matches("a::operator*"), [false, true, true]);
    assert_eq!(matches("b::a::operator+"), [false, false, false]);
}

#[test]
fn a_let_takes_variables_wildcards_and_integers() {
    let rule = &rules(
        "rule r { after pair($b, $a); require pair($a, _) | pair(LIMIT, 0) | fails(EIO) | same; }
         let pair($a, $b) = call f($a) returns $b;
         let fails($code) = call g() returns == $code;
         let same = call h($a);
         const LIMIT = 8;",
    )[0];
    assert_eq!(clause(rule, "after"), "call f($b) returns $a");
    assert_eq!(clause(rule, "require"), "call f($a) | call f(8) returns == 0 | call g() returns == EIO | call h($a)");
}

#[test]
fn keywords_are_names_where_no_keyword_can_stand() {
    let rule = &rules(
        "let from = call from(); let escapes($x) = call rule($x); let A($x) = call U($x); let E = true; let U = from;
         let after = call returns(); let use = from use; let yields = use; let with-hyphen = after;
         rule rule { after escapes($call); require A[from U U] & A($call) & E & yields & with-hyphen; }",
    )[0];
    assert_eq!(clause(rule, "require"), "A[call from() U call from()] & call U($call) & from use & call returns()");
}

#[test]
fn a_root_becomes_calls_with_filters() {
    let rule = &rules("rule r { before !from init & (call f($x) | call _ & call g($x)) | false; require true; }")[0];
    assert_eq!(clause(rule, "before"), "call f($x) & !from init | call g($x) & !from init & call _(...)");
}

#[test]
fn a_premise_is_a_possibly_rule_with_the_same_roots() {
    let rule = &rules("rule r { after call f($x); provided EF call g($x); nesting false, false; require false; }")[0];
    let premise = rule.premise.as_ref().expect("a premise");
    assert_eq!((&premise.anchor, premise.mode, &premise.nesting), (&rule.anchor, Mode::Possibly, &None));
    assert_eq!(clause(premise, "possibly"), "EF call g($x)");
}

#[test]
fn the_default_message_quotes_the_rule() {
    let long = format!("call {}($s)", "f".repeat(90));
    let rules = rules(&format!(
        "let leave($s) = call $s.leave();
         rule a {{ after  call $s.enter(); require AF /* soon */\n leave($s); }}
         rule b {{ inside main; possibly EF call init(); }}
         rule c {{ before {long}; require {long}; }}"
    ));
    assert_eq!(
        rules.iter().map(Rule::message_with_variables).collect::<Vec<_>>(),
        [
            "`AF leave($s)` does not hold after `call $s.enter()`",
            "`EF call init()` can never hold inside `main`",
            "the rule does not hold for $s"
        ]
    );
    assert_eq!(rules[0].message.iter().filter(|part| **part == MessagePart::Variable(Variable(0))).count(), 2);
}

#[test]
fn help_is_the_comment_right_above_the_rule() {
    let body = "{ inside f; require true; }";
    let rules = rules(&format!(
        "// About the file.\r\n\r\n/// One\r\n// line.\r\n//\r\n#   Two.\r\nrule a {body} // About a.\nrule b {body}
         /**\n  * Block.\n  */\n rule c {body}\n// Far.\n\nrule d {body}"
    ));
    let help: Vec<&str> = rules.iter().map(|rule| rule.help.as_str()).collect();
    assert_eq!(help, ["One\nline.\n\n  Two.", "", "Block.", ""]);
    assert_eq!(rules[0].summary(), "One line.");
}

const THREE: &str = "rule lock-leak { inside f; require true; }
                     rule lock-twice { inside f; require true; yields lock-leak; }
                     rule file-leak { inside f; require true; }";

#[test]
fn a_spec_can_switch_rules_off_and_change_their_severity() {
    assert_eq!(rules(THREE)[1].yields_to, ["lock-leak"]);
    let rules = rules(&format!("disable lock-leak; severity note for *-leak; {THREE}"));
    let summary: Vec<_> = rules.iter().map(|rule| (rule.name.as_str(), rule.severity, rule.yields_to.len())).collect();
    assert_eq!(summary, [("lock-twice", Severity::Error, 0), ("file-leak", Severity::Note, 0)]);
}

#[test]
fn rules_are_selected_by_wildcards() {
    let pick = |only: &[&str], skip: &[&str]| {
        let owned = |patterns: &[&str]| patterns.iter().map(|&pattern| pattern.to_owned()).collect::<Vec<_>>();
        select(rules(THREE), &owned(only), &owned(skip)).map_err(|error| error.render(false))
    };
    assert_eq!(names(&pick(&["*leak"], &[]).unwrap()), ["lock-leak", "file-leak"]);
    let rest = pick(&["lock-*"], &["*leak"]).unwrap();
    assert_eq!((names(&rest), rest[0].yields_to.len()), (vec!["lock-twice"], 0));
    assert!(pick(&[], &["lock-twise"]).unwrap_err().contains("did you mean `lock-twice`?"));
    assert!(pick(&["twice"], &[]).unwrap_err().contains("did you mean `lock-twice`?"));
    assert!(pick(&[], &["*"]).unwrap_err().contains("every rule is switched off"));
}

#[test]
fn listing_and_explaining_keep_control_characters_harmless() {
    let rules = rules("// Rings \x07\x1b[2J\u{9b}.\nrule bell { message \"\x1b[0m\"; inside f; require true; }");
    assert_eq!(list(&rules), "bell  error    Rings ␇␛[2J�.\n");
    assert_eq!(
        explain(&rules, "b*", &[]).unwrap(),
        "bell (error, from test.ctl:2)\n\nRings ␇␛[2J�.\n\n\
         rule bell {\n    message \"␛[0m\";\n    severity error;\n    inside f;\n    require true;\n}\n"
    );
}
