//! Files share a precompiled header exactly where that cannot change their meaning.

use super::{check, leak_if, leaks_of, project};
use crate::sample::assert_has;
use crate::support::Sandbox;

/// A stand-in for the C++ library, which is quick to parse and reacts to all that a file can do before it.
const VECTOR: &str = "#pragma once
#ifdef WANT_EXTRA
#define EXTRA 1
#endif
#define VECTOR_MACRO 1
void pick(int);
namespace std { struct vector { char c; int i; }; }
";

const FLAGS: &str = "-- -isystem library -Isrc";

/// Four files that include the library through a header of their own.
fn sharing_files() -> Sandbox {
    let sandbox = project(&[("library/vector", VECTOR), ("src/own.h", "#pragma once\nint own();\n#include <vector>")]);
    for name in ["a", "b", "c", "d"] {
        sandbox.write(&format!("src/{name}.cpp"), format!("#include \"own.h\"\n{}", leak_if("VECTOR_MACRO")));
    }
    sandbox
}

#[test]
fn the_header_is_shared_cached_and_renewed() {
    let sandbox = sharing_files();
    let arguments = format!("src -j1 {FLAGS}");
    let cold = check(&sandbox, &arguments);
    assert_has(&cold.stderr, "4 parsed, 3 with shared headers");
    assert_eq!(leaks_of(&cold).len(), 4);

    sandbox.write("src/a.cpp", "#include \"own.h\"");
    assert_has(&check(&sandbox, &arguments).stderr, "1 parsed, 1 with shared headers");

    sandbox.write("library/vector", "#pragma once");
    assert_has(&check(&sandbox, &arguments).exits(0).stderr, "4 parsed, 3 with shared headers");
}

#[test]
fn a_file_that_the_header_would_change_goes_without_it() {
    let api = "void lock(int *); static int m;\n";
    let leak = "void g() { lock(&m); }";
    for (source, reason) in [
        (format!("#define WANT_EXTRA\n#include <vector>\n#if EXTRA\n{leak}\n#endif"), "it defines `WANT_EXTRA`"),
        (format!("#ifndef VECTOR_MACRO\n{leak}\n#endif\n#include <vector>"), "it uses `VECTOR_MACRO`"),
        (format!("#define V VECTOR_MACRO\n#if !V\n{leak}\n#endif\n#include <vector>"), "it uses `VECTOR_MACRO`"),
        (format!("#if 0\n#include <vector>\n#endif\n#if !VECTOR_MACRO\n{leak}\n#endif"), "it does not include"),
        ("void pick(long) { lock(&m); }\nvoid g() { pick(1); }\n#include <vector>".into(), "it defines `pick`"),
        (format!("int early = sizeof(std::vector);\n#include <vector>\n{leak}"), "it uses `std`"),
        (format!("namespace inner {{\n#include <vector>\n}}\n{leak}"), "it includes a header inside"),
        (
            "#pragma pack(1)\n#include <vector>\nvoid g() { if (sizeof(std::vector) == 5) lock(&m); }".into(),
            "it defines `pack`",
        ),
    ] {
        let sandbox = sharing_files();
        sandbox.write("src/z.cpp", format!("{api}{source}"));
        let shared = check(&sandbox, &format!("src -j1 --no-cache {FLAGS}"));
        assert_has(&shared.stderr, &format!("src/z.cpp cannot use the shared headers: {reason}"));
        assert_eq!(shared.findings().len(), 5, "{source}");
        assert_eq!(shared.stdout, check(&sandbox, &format!("src --no-cache --no-pch {FLAGS}")).stdout);
    }
}

#[test]
fn the_real_library_gives_the_same_report_either_way() {
    let source = "#include <cstddef>\nvoid lock(int *), unlock(int *);\nstatic int m;\n#include <utility>
static void f(size_t n) { lock(&m); int *p = &m; if (n) unlock(std::move(p)); }\nvoid g(size_t n) { f(n); }";
    let sandbox = project(&["a.cpp", "b.cpp", "c.cpp", "d.cpp"].map(|name| (name, source)));
    let shared = check(&sandbox, ". -j1 --no-cache").exits(1);
    assert_has(&shared.stderr, "3 with shared headers");
    assert_eq!(shared.stdout, check(&sandbox, ". --no-cache --no-pch").stdout);
}
