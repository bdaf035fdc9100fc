//! `ctlcheck.toml`: where it is found, what it sets, and what is wrong with it.

use crate::sample::{self, assert_has};
use crate::support::{Run, Sandbox};
use pretty_assertions::assert_eq;

const CONFIG: &str = r#"
specs = ["rules/locks.ctl"]
paths = ["src"]
flags = ["-Iinc", "-DLEAKS=1"]
exclude = ["src/vendor", "*_test.c"]
"#;

const LEAK: &str = "#include <api.h>\nvoid f(int *m) { lock(m); if (!LEAKS) unlock(m); }\n";

/// A repository with one leak that counts, in `src/a.c`.
fn project(config: &str) -> Sandbox {
    Sandbox::with(&[
        (".git/HEAD", ""),
        ("ctlcheck.toml", config),
        ("rules/locks.ctl", sample::SPEC),
        ("inc/api.h", "void lock(int *), unlock(int *);"),
        ("other/api.h", "#define lock(m) (void)m\nvoid unlock(int *);"),
        ("src/a.c", LEAK),
        ("src/a_test.c", &LEAK.replace("f(int", "t(int")),
        ("src/vendor/v.c", &LEAK.replace("f(int", "v(int")),
        ("tools/b.c", &LEAK.replace("f(int", "b(int")),
    ])
}

fn run_in(sandbox: &Sandbox, folder: &str, args: &str) -> Run {
    let mut command = sandbox.command();
    Run::of(command.current_dir(sandbox.path(folder)).args(["--format", "json"]).args(args.split_whitespace()))
}

#[test]
fn it_gives_the_same_check_from_any_folder() {
    let sandbox = project(CONFIG);
    let bare = sandbox.run([""; 0]).exits(1);
    assert_eq!(bare.stderr, "note: using ctlcheck.toml\n");
    assert_has(&bare.stdout, "1 finding: 2 roots in 1 file");
    assert_eq!(run_in(&sandbox, "src/vendor", "").findings(), ["../a.c:2 leak"]);
    assert_eq!(run_in(&sandbox, "src", "a.c").findings(), ["a.c:2 leak"]);
    assert_eq!(run_in(&sandbox, "..", "project/src").findings(), ["project/src/a.c:2 leak"]);
    assert_eq!(run_in(&sandbox, "..", "--config project/ctlcheck.toml").findings(), ["project/src/a.c:2 leak"]);
    assert_has(&run_in(&sandbox, "", "--list-rules").exits(0).stdout, "leak");
}

#[test]
fn the_search_ends_at_the_top_of_a_repository() {
    let sandbox = project(CONFIG);
    sandbox.write("tools/.git", "");
    assert_has(&run_in(&sandbox, "tools", "").exits(2).stderr, "no <PATH> is given, and no ctlcheck.toml");
    assert_eq!(run_in(&sandbox, "", "tools").findings(), ["tools/b.c:2 leak"]);
    assert_has(&run_in(&sandbox, "", "--no-config").exits(2).stderr, "no <PATH> is given");
}

#[test]
fn an_empty_file_checks_its_folder_with_the_specs_in_it() {
    let sandbox = project("");
    assert_eq!(run_in(&sandbox, "inc", "-- -I. -DLEAKS").findings().len(), 4);
    assert_eq!(run_in(&sandbox, "", "src/a.c -- -Iinc -DLEAKS").findings(), ["src/a.c:2 leak"]);
}

#[test]
fn options_override_it() {
    let sandbox = project(&format!("{CONFIG}fail-on = \"never\"\nskip = [\"sleep\"]\nbudget = 1_000\n"));
    let run = |args| run_in(&sandbox, "", args);
    assert_eq!(run("").exits(0).json()["summary"]["roots"], 1);
    run("--fail-on note").exits(1);
    assert_eq!(run("--only sleep").json()["rules"][0]["rule"], "sleep");
    assert_eq!(run("tools").findings(), ["tools/b.c:2 leak"]);
    assert_eq!(run(". --exclude tools").findings(), ["src/a.c:2 leak"]);
    assert_eq!(run("-- -ULEAKS -DLEAKS=0").findings(), [""; 0]);
    sandbox.write("other/api.h", "void lock(int *), unlock(int *);\n#undef LEAKS\n#define LEAKS 0");
    assert_eq!(run("-- -Iother").findings(), [""; 0]);
    assert_has(&run("std/posix").exits(0).stderr, "std/posix matches no call");

    sandbox.write("ctlcheck.toml", format!("{CONFIG}budget = 1"));
    run("").exits(2);
    run("--budget 1000000").exits(1);
}

#[test]
fn its_baseline_is_read_unless_one_is_written() {
    let sandbox = project(&format!("{CONFIG}baseline = \"known.json\""));
    assert_has(&run_in(&sandbox, "", "").exits(2).stderr, "known.json");
    run_in(&sandbox, "", "--write-baseline known.json").exits(0);
    assert_eq!(run_in(&sandbox, "src", "").exits(0).json()["summary"]["baselined"], 1);
}

#[test]
fn its_database_gives_way_to_the_options() {
    let sandbox = project("specs = 'rules/locks'\npaths = 'src/a.c'\nbuild-dir = 'out/x'\nflags = '-I inc'");
    sandbox.write("out/x/compile_flags.txt", "-DLEAKS=1");
    sandbox.write("out/y/compile_flags.txt", "-DLEAKS=0");
    run_in(&sandbox, "src", "").exits(1);
    run_in(&sandbox, "src", "-p ../out/y").exits(0);
    run_in(&sandbox, "src", "--no-database -- -DLEAKS=0").exits(0);
}

#[test]
fn it_chooses_a_configuration() {
    let sandbox = project("paths = 'src/a.c'\nspecs = 'rules/locks.ctl'\nconfiguration = 'leaky'");
    let environments = "[env:sound]\nbuild_flags = -Iinc -DLEAKS=0\n[env:leaky]\nbuild_flags = -Iinc -DLEAKS=1\n";
    sandbox.write("platformio.ini", environments);
    assert_has(&run_in(&sandbox, "src", "").exits(1).stderr, "configuration `leaky`");
    run_in(&sandbox, "src", "--configuration sound").exits(0);
}

#[test]
fn excludes_count_from_the_file_as_in_a_gitignore() {
    for (patterns, files) in [
        ("'vendor'", "a.c a_test.c b.c"),
        ("'/vendor'", "a.c a_test.c v.c b.c"),
        ("'./src/*.c', '!a.c'", "a.c v.c b.c"),
        ("'*/vendor/*', '../project/tools'", "a.c a_test.c"),
        ("'src\\vendor\\'", "a.c a_test.c b.c"),
    ] {
        let sandbox = project(&format!("flags = '-Iinc -DLEAKS'\nexclude = [{patterns}]"));
        let findings = run_in(&sandbox, "src", "").findings();
        let names: Vec<&str> = findings.iter().filter_map(|it| it.split(':').next()?.rsplit('/').next()).collect();
        assert_eq!(names.join(" "), files, "{patterns}");
    }
}

#[test]
fn it_is_read_however_an_editor_saved_it() {
    let sandbox = project("");
    let windows = format!("\u{feff}# Größe\n{CONFIG}").replace('\n', "\r\n").replace("rules/", "rules\\\\");
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.as_bytes(), &utf16, &[b"# Gr\xf6\xdfe", CONFIG.as_bytes()].concat()] {
        sandbox.write("ctlcheck.toml", bytes);
        assert_eq!(run_in(&sandbox, "", "").findings(), ["src/a.c:2 leak"]);
    }
}

#[test]
fn a_fault_is_refused_with_its_place() {
    let sandbox = project("");
    for (line, cause) in [
        ("exlude = []", "2:1: unknown key `exlude`; did you mean `exclude`?"),
        ("fail_on = 'error'", "2:1: unknown key `fail_on`; did you mean `fail-on`?"),
        ("compiler-flags = []", "2:1: unknown key `compiler-flags`; did you mean `flags`?"),
        ("colour = true", "2:1: unknown key `colour`; the keys are specs, paths"),
        ("[ctlcheck]", "2:2: unknown key `ctlcheck`; the file has no sections"),
        ("query-driver = '*'", "2:1: this file cannot allow running a program"),
        ("fail-on = 'fatal'", "2:11: `fail-on` must be one of \"note\", \"warning\", \"error\", \"never\""),
        ("strict = 'yes'", "2:10: `strict` must be true or false"),
        ("unroll = 1", "2:10: `unroll` must be a number from 2 to 1000"),
        ("paths = ['src', 3]", "2:17: `paths` must be a list of strings"),
        ("paths = ['src', 'gone']", "2:17: `gone` does not exist"),
        ("specs = []", "2:9: `specs` must be left out, or name something"),
        ("paths = [\"src\\new\"]", "2:10: this string has a control character"),
        ("paths = [\"src\\app\"]", "write a path with `/`"),
        ("paths = [“src”]", "use straight quotes"),
        ("exclude = ['[a']", "2:12: this is not a pattern"),
        ("no-database = true\nbuild-dir = 'x'", "3:1: `build-dir` and `no-database` rule each other out"),
        ("strict = true\nstrict = true", "3:1: duplicate key"),
    ] {
        sandbox.write("ctlcheck.toml", format!("# first\n{line}\n"));
        let run = run_in(&sandbox, "", "").exits(2);
        assert_has(&run.stderr, "error: ctlcheck.toml:");
        assert_has(&run.stderr, cause);
    }
}
