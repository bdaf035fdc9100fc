//! From the command line's paths to parsed files: finding them, their flags, their encodings, and the cache.

mod build_files;
mod cache;
mod databases;
mod dialects;
mod other_compilers;
mod precompiled;
mod specs;
mod toolchains;
mod trees;
mod trouble;

use crate::sample::SPEC;
use crate::support::{Run, Sandbox};

/// A file whose leak, on line 4, is there only while `condition` holds for the preprocessor.
fn leak_if(condition: &str) -> String {
    format!("void lock(int *), unlock(int *);\nstatic int m;\n#if {condition}\nvoid f(void) {{ lock(&m); }}\n#endif\n")
}

/// A file that includes a header on line 1, and leaks on line 5 if `condition` then holds.
fn leak_after(header: &str, condition: &str) -> String {
    format!("#include {header}\n{}", leak_if(condition))
}

/// A sandbox with these files and the sample's spec.
fn project(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(files);
    sandbox.write("locks.ctl", SPEC);
    sandbox
}

fn command(sandbox: &Sandbox, arguments: &str) -> std::process::Command {
    let mut command = sandbox.command();
    command.args(["--format", "json", "-v", "locks.ctl"]).args(arguments.split_whitespace());
    command
}

#[track_caller]
fn check(sandbox: &Sandbox, arguments: &str) -> Run {
    Run::of(&mut command(sandbox, arguments))
}

/// The places of the leaks, in a run in which every file parses.
#[track_caller]
fn leaks(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    leaks_of(&check(sandbox, arguments))
}

#[track_caller]
fn leaks_of(run: &Run) -> Vec<String> {
    assert_eq!(run.json()["summary"]["files_with_errors"], 0, "{}", run.stderr);
    run.findings().iter().map(|finding| finding.trim_end_matches(" leak").to_owned()).collect()
}

/// Writes a `compile_commands.json` into `folder`, from each file and its command. The commands run in `folder`.
fn write_database(sandbox: &Sandbox, folder: &str, entries: &[(&str, &str)]) {
    let directory = sandbox.path(folder);
    let entry =
        |(file, command): &(&str, &str)| serde_json::json!({"directory": directory, "file": file, "command": command});
    let entries: Vec<_> = entries.iter().map(entry).collect();
    sandbox.write(&format!("{folder}/compile_commands.json"), serde_json::to_string(&entries).unwrap());
}

/// The names of all that is in a folder, at any depth.
fn listing(folder: &std::path::Path) -> Vec<std::path::PathBuf> {
    let entries = ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_path(Ord::cmp).build();
    entries.flatten().map(ignore::DirEntry::into_path).filter(|path| path.is_file()).collect()
}

/// A file whose parse takes far longer than any test: each macro doubles the work of the one before.
fn endless() -> String {
    let macros: String = (1..60).map(|n| format!("#define M{n} M{0} M{0}\n", n - 1)).collect();
    format!("#define M0\n{macros}M59\n")
}
