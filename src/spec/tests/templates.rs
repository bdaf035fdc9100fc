//! Templates, and the bundled packs that are made of them.

use super::{clause, names, rules};
use crate::spec::packs::PACKS;
use crate::spec::{Origin, Rule, SpecArg, all_packs, load};
use pretty_assertions::assert_eq;
use std::collections::BTreeSet;

const LOCK: &str = r#"import "std/templates"; use lock(acquire($l) = call take($l), release($l) = call give($l)"#;

#[test]
fn a_rule_that_needs_an_absent_argument_is_left_out() {
    assert_eq!(names(&rules(&format!("{LOCK});"))), ["never-released", "not-held", "taken-twice"]);
    assert_eq!(
        names(&rules(&format!("{LOCK}, blocking = call nap()) as os;"))),
        ["os-never-released", "os-not-held", "os-blocks-while-held", "os-taken-twice"]
    );
}

#[test]
fn a_templates_rule_yields_within_its_own_use() {
    let rules = rules(&format!("{LOCK}); {LOCK}, try($l) = call try($l) returns == 0) as os;"));
    assert_eq!(rules[2].yields_to, ["never-released"]);
    assert_eq!(rules[5].yields_to, ["os-never-released"]);
    assert_eq!(clause(&rules[2], "after"), "call take($m)");
    assert_eq!(clause(&rules[5], "after"), "call take($m) | call try($m) returns == 0");
}

#[test]
fn names_mean_what_they_mean_where_they_are_written() {
    let rules = rules(
        "let x = call global(); let y = call other();
         template inner(x, z = x & y) {
             let y = call local();
             // Inner.
             rule r { inside f; require x | y | z; }
         }
         template outer(y) { use inner(x = x & y) as b; }
         // Outer.
         use outer(y = y) as a;",
    );
    assert_eq!((rules[0].name.as_str(), rules[0].help.as_str()), ("a-b-r", "Inner.\n\nOuter."));
    assert_eq!(
        clause(&rules[0], "require"),
        "call global() & call other() | call local() | call global() & call other() & call local()"
    );
}

#[test]
fn every_file_in_spec_is_bundled() {
    let mut files: Vec<String> = std::fs::read_dir(super::repo("spec/std"))
        .unwrap()
        .map(|entry| format!("std/{}", entry.unwrap().path().file_stem().unwrap().display()))
        .collect();
    files.sort();
    assert_eq!(files, PACKS.iter().map(|pack| pack.name).collect::<Vec<_>>());
}

#[test]
fn bundled_rules_keep_their_names_in_any_company() {
    let alone =
        PACKS.iter().filter(|pack| !["std/auto", "std/c", "std/interrupts", "std/templates"].contains(&pack.name));
    let alone: Vec<Rule> = alone.flat_map(|pack| load(&[SpecArg::from(pack.name)]).unwrap()).collect();
    let together = load(&all_packs()).unwrap();
    assert_eq!(BTreeSet::from_iter(names(&together)), BTreeSet::from_iter(names(&alone)));
}

#[test]
fn every_bundled_rule_says_what_it_finds_why_and_how_to_mend_it() {
    for rule in load(&all_packs()).unwrap() {
        let paragraphs: Vec<&str> = rule.help.split("\n\n").collect();
        assert!(paragraphs.len() >= 3 && paragraphs[2].starts_with("To mend it"), "{}: {}", rule.name, rule.help);
        assert!(rule.origin.constants.is_empty(), "{} needs a constant that a program may lack", rule.name);
    }
}

#[test]
fn a_printed_rule_reads_back_as_the_same_rule() {
    fn essence(rule: &Rule) -> Rule {
        let premise = rule.premise.as_deref().map(|premise| essence(premise).into());
        Rule {
            help: String::new(),
            origin: Origin::default(),
            declarations: Default::default(),
            premise,
            ..rule.clone()
        }
    }
    let bundled = load(&all_packs()).unwrap();
    let contexts = ["interrupt", "linux_interrupt", "timer", "esp_timer", "idle"];
    let declarations = contexts.map(|context| format!("declare function f runs as {context};"));
    let read_back = rules(&bundled.iter().map(Rule::to_string).chain(declarations).collect::<String>());
    assert_eq!(read_back.len(), bundled.len());
    for (read_back, bundled) in read_back.iter().zip(&bundled) {
        assert_eq!(essence(read_back), essence(bundled));
    }
}
