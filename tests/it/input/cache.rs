//! The cache saves parsing, and never changes a result.

use super::{check, command, leak_after, leak_if, leaks, leaks_of, listing, project};
use crate::sample::assert_has;
use crate::support::{Run, Sandbox};

const NONE: [&str; 0] = [];

fn three_files() -> Sandbox {
    let user = leak_after("\"x.h\"", "X");
    project(&[("src/a.c", &user), ("src/b.c", &user), ("src/c.c", &leak_if("FLAG")), ("src/x.h", "#define X 1")])
}

#[test]
fn only_what_changed_is_parsed_again() {
    let sandbox = three_files();
    let before = listing(&sandbox.path(""));
    let cold = check(&sandbox, "src");
    sandbox.write("locks.ctl", format!("{}\n// changed", crate::sample::SPEC));
    sandbox.write("src/c.c", leak_if("FLAG"));
    let warm = check(&sandbox, "src");
    assert_has(&warm.stderr, "3 from the cache, 0 parsed");
    assert_eq!(warm.stdout, cold.stdout);
    assert_eq!(check(&sandbox, "src --no-cache -j3").stdout, cold.stdout);
    assert_eq!(listing(&sandbox.path("")), before);

    let modified = sandbox.path("src/x.h").metadata().unwrap().modified().unwrap();
    sandbox.write("src/x.h", "#define X 0");
    std::fs::File::open(sandbox.path("src/x.h")).unwrap().set_modified(modified).unwrap();
    let edited = check(&sandbox, "src").exits(0);
    assert_has(&edited.stderr, "1 from the cache, 2 parsed");
    assert_eq!(leaks(&sandbox, "src -- -DFLAG"), ["src/c.c:4"]);
}

#[test]
fn a_new_header_that_hides_an_old_one_is_noticed() {
    for (header, new_file) in [("\"x.h\"", "src/x.h"), ("<x.h>", "first/x.h"), ("<stddef.h>", "second/stddef.h")] {
        let sandbox = project(&[("src/a.c", &leak_after(header, "NEW")), ("second/x.h", "")]);
        assert_eq!(leaks(&sandbox, "src -- -Ifirst -Isecond"), NONE);
        sandbox.write(new_file, "#define NEW 1");
        assert_eq!(leaks(&sandbox, "src -- -Ifirst -Isecond"), ["src/a.c:5"], "{new_file}");
    }
}

#[test]
fn a_header_that_was_missing_is_noticed() {
    let sandbox = project(&[
        ("src/a.c", &leak_after("<x.h>", "1")),
        ("src/b.c", &leak_if("__has_include(<x.h>)")),
        ("src/c.c", &format!("#define NAME <x.h>\n{}", leak_if("__has_include(NAME)"))),
    ]);
    for _ in 0..2 {
        assert_has(&check(&sandbox, "src -- -Iinc").stderr, "`x.h` is missing");
    }
    sandbox.write("inc/x.h", "");
    assert_eq!(leaks(&sandbox, "src -- -Iinc"), ["src/a.c:5", "src/b.c:4", "src/c.c:5"]);
}

#[test]
fn a_header_that_a_flag_includes_is_watched() {
    for flag in ["-include", "-imacros"] {
        let sandbox = project(&[("a.c", &leak_if("X")), ("inc/config.h", "#include \"x.h\""), ("inc/x.h", "")]);
        let arguments = format!("a.c -- -Iinc {flag} config.h");
        assert_eq!(leaks(&sandbox, &arguments), NONE);
        sandbox.write("inc/x.h", "#define X 1");
        assert_eq!(leaks(&sandbox, &arguments), ["a.c:4"], "{flag}");
        sandbox.write("inc/config.h", "");
        assert_eq!(leaks(&sandbox, &arguments), NONE, "{flag}");
    }
}

#[test]
fn corrupt_entries_are_rebuilt() {
    let sandbox = three_files();
    let cold = check(&sandbox, "src --cache-dir cache");
    let damages: [fn(&mut Vec<u8>); 3] =
        [Vec::clear, |bytes| bytes.truncate(40), |bytes| *bytes.last_mut().unwrap() ^= 1];
    for (entry, damage) in listing(&sandbox.path("cache")).iter().zip(damages) {
        let mut bytes = std::fs::read(entry).unwrap();
        damage(&mut bytes);
        std::fs::write(entry, bytes).unwrap();
    }
    for counts in ["0 from the cache, 3 parsed", "3 from the cache, 0 parsed"] {
        let run = check(&sandbox, "src --cache-dir cache");
        assert_has(&run.stderr, counts);
        assert_eq!(run.stdout, cold.stdout);
    }
}

#[test]
fn the_cache_is_bounded_and_removes_only_its_own_files() {
    let sandbox = three_files();
    sandbox.write("cache/entries/notes.txt", "mine");
    sandbox.write("cache/entries/old.entry", vec![0; 1 << 20]);
    Run::of(command(&sandbox, "src --cache-size 1").env("CTLCHECK_CACHE_DIR", "cache")).exits(1);
    assert!(!sandbox.path("cache/entries/old.entry").exists());
    assert_eq!(listing(&sandbox.path("cache")).len(), 4);
}

#[test]
fn a_cache_that_cannot_be_written_only_warns() {
    let sandbox = three_files();
    let run = check(&sandbox, "src --cache-dir locks.ctl");
    assert_eq!(leaks_of(&run), ["src/a.c:5", "src/b.c:5"]);
    assert_has(&run.stderr, "cannot write to the cache");
    check(&sandbox, "src --cache-dir locks.ctl --extract-only").exits(2);
}

#[test]
fn shards_fill_one_cache_at_the_same_time() {
    let sandbox = three_files();
    std::thread::scope(|scope| {
        for part in ["src --shard 1/2", "src --shard 2/2", "src/a.c"] {
            let sandbox = &sandbox;
            scope.spawn(move || check(sandbox, &format!("{part} --extract-only")).exits(0));
        }
    });
    let run = check(&sandbox, "src");
    assert_has(&run.stderr, "3 from the cache, 0 parsed");
    assert_eq!(leaks_of(&run), ["src/a.c:5", "src/b.c:5"]);
    assert_has(&check(&sandbox, "src --extract-only --no-pch --shard 1/3 --cache-dir new").stderr, "parsed 1 file ");
    assert_has(&check(&sandbox, "src --extract-only --shard 3/2").exits(2).stderr, "K/N");
}
