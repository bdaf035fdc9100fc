//! Counting and remedies, on unread code that is written out here.

use super::*;
use crate::extract::{Gap, Lacks, MissingHeader, Summary};
use crate::frontend::{Mention, Obstacle, Position, Unread};
use crate::program::Linker;
use crate::sources::Sources;
use crate::spec;
use std::path::Path;
use std::sync::Arc;

const SPEC: &str = "rule a { after call ::take($m); require AF (call give*($m) | call $m.Lock::leave()); }
                    rule b { after call other(); require true; }";

fn gap(file: &Path, obstacle: Obstacle, calls: &[(&str, u32, u32)], unit: Lacks) -> Gap {
    let position = |line, column| Position { file: file.to_owned(), line, column };
    let calls =
        calls.iter().map(|&(name, line, column)| Mention { name: name.into(), position: position(line, column) });
    let code = Unread { function: "f".into(), position: position(1, 1), obstacle, calls: calls.collect() };
    Gap { code, unit: Some(Arc::new(unit)) }
}

fn error(message: &str) -> Obstacle {
    Obstacle::Error(message.to_owned())
}

fn lacking(headers: &[&str]) -> Lacks {
    Lacks { headers: headers.iter().map(|&name| name.to_owned()).collect(), error_directive: None }
}

fn coverage(gaps: Vec<Gap>, has_database: bool) -> Coverage {
    let header = |name: &str| MissingHeader { name: name.into(), files: 1, remedy: "find it".into() };
    let missing_headers = ["a.h", "b.h", "c.h", "Radio.h"].map(header).into();
    let extraction = Summary { gaps, has_database, missing_headers, ..Summary::default() };
    let (program, sources) = (Linker::new(&[]).finish(), Sources::new("/".into()));
    let rules = spec::load_text("test", SPEC).unwrap();
    Coverage::new(&rules, &Calls::new(&program, &extraction, &sources), &extraction, &sources)
}

fn names(missed: &[Missed]) -> Vec<&str> {
    missed.iter().flat_map(|missed| &missed.calls).map(|(_, name)| name.as_str()).collect()
}

#[test]
fn only_what_a_pattern_can_match_is_counted() {
    let folder = tempfile::tempdir().unwrap();
    let calls = [("take", 1, 1), ("take", 2, 4), ("give_back", 3, 1), ("leave", 4, 3), ("print", 5, 1)];
    for (name, counted) in [("a.c", &["take", "give_back"][..]), ("a.cpp", &["take", "give_back", "leave"])] {
        let file = folder.path().join(name);
        std::fs::write(&file, "take(m);\np->take(m);\ngive_back(m);\nm.leave();\nprint();").unwrap();
        let coverage = coverage(vec![gap(&file, error("no"), &calls, Lacks::default())], false);
        assert_eq!(names(&coverage.unchecked), counted);
        assert_eq!(Vec::from_iter(coverage.hindered_rules), ["a"]);
    }
}

#[test]
fn a_call_that_is_both_unread_and_switched_off_counts_once() {
    let file = Path::new("/none/a.c");
    let off = gap(file, Obstacle::SwitchedOff("#ifdef X".into()), &[("take", 2, 1), ("give", 3, 1)], Lacks::default());
    let coverage = coverage(vec![off, gap(file, error("no"), &[("take", 2, 1)], Lacks::default())], true);
    assert_eq!((names(&coverage.unchecked), names(&coverage.switched_off)), (vec!["take"], vec!["give"]));
    assert_eq!(coverage.advice, Some(Advice { remedy: Remedy::Define(vec!["X".into()]), calls: 1 }));
}

#[test]
fn the_remedy_is_the_one_that_most_calls_wait_for() {
    let unread = |file: &str, message, calls: usize, headers: &[&str]| {
        gap(Path::new(file), error(message), &[("take", 2, 1), ("give", 3, 1)][..calls], lacking(headers))
    };
    let header =
        |name: &str, calls| Some(Advice { remedy: Remedy::Header { name: name.into(), how: "find it".into() }, calls });
    let gaps = vec![unread("/x.c", "no", 2, &["a.h", "b.h"]), unread("/y.c", "no", 1, &["b.h"])];
    assert_eq!(coverage(gaps, false).advice, header("b.h", 3));

    let all = ["a.h", "b.h", "c.h", "Radio.h"];
    assert_eq!(
        coverage(vec![unread("/x.c", "unknown type name 'Radio'", 2, &all)], false).advice,
        header("Radio.h", 2)
    );
    let database = Some(Advice { remedy: Remedy::Database, calls: 2 });
    assert_eq!(coverage(vec![unread("/x.c", "no", 2, &all)], false).advice, database);
    assert_eq!(coverage(vec![unread("/x.c", "no", 2, &[])], true).advice, None);
}

#[test]
fn an_error_directive_comes_before_the_headers() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("chip.h");
    std::fs::write(&file, "#if defined(F405)\n#else\n#error choose\n#endif").unwrap();
    let at = Position { file: file.clone(), line: 3, column: 2 };
    let unit = Lacks { error_directive: Some(at.clone()), ..lacking(&["a.h"]) };
    let advice = coverage(vec![gap(&file, error("no"), &[("take", 9, 1)], unit)], false).advice;
    assert_eq!(advice.unwrap().remedy, Remedy::OneOf { error: (&at).into(), macros: vec!["F405".into()] });
}
