//! Specs of several files.

use super::{clause, names};
use crate::spec::{Rule, SpecArg, load};
use pretty_assertions::assert_eq;
use std::fs;
use tempfile::TempDir;

const LEAK: &str = "rule leak { inside f; require true; }";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// The rules, or the diagnostic with paths relative to the folder.
    fn load(&self, specs: &[&str]) -> Result<Vec<Rule>, String> {
        let specs: Vec<SpecArg> = specs.iter().map(|spec| self.0.path().join(spec).into_os_string().into()).collect();
        load(&specs).map_err(|error| error.render(false).replace(&format!("{}/", self.0.path().display()), ""))
    }

    #[track_caller]
    fn refuses(&self, spec: &str, words: &[&str]) {
        let shown = self.load(&[spec]).expect_err("an error");
        assert!(words.iter().all(|word| shown.contains(word)), "not all of {words:?} in\n{shown}");
    }
}

#[test]
fn a_file_counts_once_by_whichever_path_it_is_reached() {
    let folder = Folder::with(&[
        ("main.ctl", r#"import "lib/a.ctl"; import "lib/b"; import "link.ctl"; rule own { inside f; require deep; }"#),
        ("lib/a.ctl", r#"import "base.ctl";"#),
        ("lib/b.ctl", r#"import "../lib/./base.ctl";"#),
        ("lib/base.ctl", &format!("let deep = call deep(); {LEAK}")),
    ]);
    std::os::unix::fs::symlink("lib/a.ctl", folder.0.path().join("link.ctl")).unwrap();
    assert_eq!(names(&folder.load(&["link.ctl", "main.ctl", "lib/base.ctl", "main.ctl"]).unwrap()), ["leak", "own"]);
}

#[test]
fn a_definition_hides_an_imported_one_but_only_in_its_own_file() {
    let folder = Folder::with(&[
        ("main.ctl", r#"import "lib"; let x = call mine(N); const N = 2; rule own { inside f; require x; }"#),
        ("lib.ctl", "let x = call theirs(N); const N = 1; rule lib { inside f; require x; }"),
    ]);
    let rules = folder.load(&["main.ctl"]).unwrap();
    assert_eq!([clause(&rules[0], "require"), clause(&rules[1], "require")], ["call theirs(1)", "call mine(2)"]);
}

#[test]
fn a_name_from_two_imports_is_an_error_only_where_it_is_used() {
    let folder = Folder::with(&[
        ("quiet.ctl", &format!(r#"import "a"; import "b"; {LEAK}"#)),
        ("uses.ctl", r#"import "a"; import "b"; let y = x;"#),
        ("blind.ctl", "let y = x;"),
        ("a.ctl", "let x = true;"),
        ("b.ctl", "let x = false;"),
    ]);
    assert_eq!(names(&folder.load(&["quiet.ctl"]).unwrap()), ["leak"]);
    folder.refuses("uses.ctl", &["more than one imported file", "uses.ctl:1:33", "a.ctl:1:5", "b.ctl:1:5"]);
    assert!(folder.load(&["a.ctl", "blind.ctl"]).unwrap_err().contains("unknown name `x`"));
}

#[test]
fn rules_of_one_name_are_all_kept() {
    let folder = Folder::with(&[
        ("main.ctl", &format!(r#"import "my locks.ctl"; {LEAK}"#)),
        ("my locks.ctl", &format!("{LEAK} rule twice {{ inside f; require true; yields leak; }}")),
        ("files.ctl", LEAK),
        ("old/files.ctl", LEAK),
        ("new/files.ctl", LEAK),
        ("clash.ctl", "rule files-leak { inside f; require true; }"),
    ]);
    let rules = folder.load(&["main.ctl"]).unwrap();
    assert_eq!(names(&rules), ["my-locks-leak", "twice", "leak"]);
    assert_eq!(rules[1].yields_to, ["my-locks-leak"]);
    assert_eq!(names(&folder.load(&["files.ctl", "my locks.ctl"]).unwrap()), ["files-leak", "my-locks-leak", "twice"]);
    let namesakes = folder.load(&["old/files.ctl", "new/files.ctl"]).unwrap();
    assert_eq!(names(&namesakes), ["old-files-leak", "new-files-leak"]);
    let clash = folder.load(&["files.ctl", "my locks.ctl", "clash.ctl"]).unwrap_err();
    assert!(clash.contains("`files-leak` is defined twice"));
}

#[test]
fn an_importer_adjusts_a_pack() {
    let folder = Folder::with(&[("a.ctl", r#"import "std/rodos"; disable *-interrupts-*, rodos-semaphore-not-held;"#)]);
    assert_eq!(names(&folder.load(&["a.ctl"]).unwrap()), ["rodos-semaphore-never-released"]);
}

#[test]
fn an_importer_says_which_rules_yield() {
    let folder = Folder::with(&[
        ("a.ctl", r#"import "std/rodos"; yields *-never-left for rodos-semaphore-n*;"#),
        ("circle.ctl", r#"import "std/rodos"; yields *-blocks-inside for *-never-left;"#),
        ("typo.ctl", r#"import "std/rodos"; yields leak for rodos-*;"#),
    ]);
    let rules = folder.load(&["a.ctl"]).unwrap();
    assert_eq!(names(&rules)[..2], ["rodos-semaphore-never-released", "rodos-semaphore-not-held"]);
    assert!(rules[..2].iter().all(|rule| rule.yields_to == ["rodos-interrupts-never-left"]));
    folder.refuses("circle.ctl", &["`yields`"]);
    folder.refuses("typo.ctl", &["typo.ctl:1:28"]);
}

#[test]
fn an_import_that_fails_is_pointed_at() {
    let folder = Folder::with(&[
        ("a.ctl", r#"import "b.ctl";"#),
        ("b.ctl", "\nimport \"a.ctl\";"),
        ("typo.ctl", r#"import "lokcs.ctl";"#),
        ("locks.ctl", LEAK),
        ("pack.ctl", r#"import "std/freertoss";"#),
        ("none.ctl", r#"import "std/qnx";"#),
        ("folder.ctl", r#"import "src";"#),
        ("src/main.c", "int main(void) {}"),
    ]);
    folder.refuses("a.ctl", &["circular import: a.ctl imports b.ctl imports a.ctl", "b.ctl:2:8"]);
    folder.refuses("typo.ctl", &["cannot read the spec `lokcs.ctl`", "typo.ctl:1:8", "did you mean `locks.ctl`?"]);
    folder.refuses("pack.ctl", &["pack.ctl:1:8", "did you mean `std/freertos`?"]);
    folder.refuses("none.ctl", &["the packs are ", "std/auto, std/c, "]);
    folder.refuses("folder.ctl", &["`src` is not a file", "folder.ctl:1:8"]);
    folder.refuses("posix", &["did you mean `std/posix`?"]);
    folder.refuses("src", &["the spec comes first"]);
    folder.refuses("src/main.c", &["the spec comes first"]);
}

#[test]
fn a_spec_may_be_saved_in_any_common_encoding() {
    let text = "// Größe\r\nrule leak {\r\n\tinside f;\r\n\trequire ¬true;\r\n}\r\n";
    let folder = Folder::with(&[("marked.ctl", &format!("\u{feff}{text}"))]);
    folder.write("wide.ctl", format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("legacy.ctl", text.chars().map(|c| u8::try_from(c).unwrap()).collect::<Vec<_>>());
    for spec in ["marked.ctl", "wide.ctl", "legacy.ctl"] {
        let rule = &folder.load(&[spec]).unwrap()[0];
        assert_eq!((rule.help.as_str(), clause(rule, "require").as_str()), ("Größe", "!true"), "{spec}");
    }
}

#[test]
fn files_are_limited_in_size_and_number() {
    let folder = Folder::with(&[("large.ctl", &" ".repeat((1 << 20) + 1)), ("256.ctl", LEAK)]);
    folder.refuses("large.ctl", &["limit of 1 MiB"]);
    (0..256).for_each(|n| folder.write(&format!("{n}.ctl"), format!(r#"import "{}";"#, n + 1)));
    assert_eq!(names(&folder.load(&["1.ctl"]).unwrap()), ["leak"]);
    folder.refuses("0.ctl", &["limit of 256 files"]);
}
