//! Flags from IDE projects, Makefiles and their like, where there is no compilation database.

use super::{check, command, leak_after, leak_if, leaks, leaks_of, project, write_database};
use crate::sample::assert_has;
use crate::support::{Run, Sandbox, repo};

fn sample(name: &str) -> String {
    std::fs::read_to_string(repo("tests/it/fixtures/builds").join(name)).unwrap()
}

/// A tree with a source file for each of two boards. Each leaks only under the flags of its own.
fn two_boards(build_files: &[(&str, &str)]) -> Sandbox {
    let for_a = "BOARD == 1 && PINS == 1 && OWN && FIRST && !ASSEMBLER && !UNWANTED && !defined HOME";
    let sandbox = project(&[
        ("src/a.c", &leak_after("\"pins.h\"", for_a)),
        ("src/b.c", &leak_after("\"pins.h\"", "BOARD == 2 && PINS == 2")),
        ("src/other/pins.h", "#define PINS 0"),
        ("inc/a/pins.h", "#define PINS 1"),
        ("inc/b/pins.h", "#define PINS 2"),
        ("inc/first.h", "#define FIRST 1"),
    ]);
    build_files.iter().for_each(|(path, name)| sandbox.write(path, sample(name)));
    sandbox
}

fn configured(sandbox: &Sandbox, name: &str) -> Run {
    Run::of(command(sandbox, ".").args(["--configuration", name]))
}

const KEIL: &[(&str, &str)] = &[("ide/app.uvprojx", "app.uvprojx")];
const IAR: &[(&str, &str)] = &[("ide/app.ewp", "app.ewp")];
const ECLIPSE: &[(&str, &str)] = &[("ide/.cproject", "cproject.xml"), ("ide/.project", "project.xml")];

#[test]
fn an_ide_project_gives_the_flags_and_the_files() {
    for files in [KEIL, IAR, ECLIPSE] {
        let sandbox = two_boards(files);
        let run = check(&sandbox, ".");
        assert_eq!(leaks_of(&run), ["src/a.c:5"], "{files:?}");
        assert_has(&run.stderr, "src/b.c is not in the IDE project, and not checked without --unlisted");
        assert_has(&run.stderr, &format!("flags for 1 file come from {}, configuration `Board A`", files[0].0));
        assert_has(&run.stderr, "--configuration chooses another: `Board B`");
        assert_eq!(leaks_of(&configured(&sandbox, "Board B")), ["src/b.c:5"], "{files:?}");
    }
}

#[test]
fn what_a_project_leaves_out_is_checked_on_request() {
    let sandbox = two_boards(KEIL);
    sandbox.write("src/b.c", leak_if("BOARD == 1"));
    assert_eq!(leaks(&sandbox, ". --unlisted"), ["src/a.c:5", "src/b.c:4"]);
    assert_eq!(leaks(&sandbox, "src/b.c"), ["src/b.c:4"]);
}

#[test]
fn a_project_file_may_be_utf16_with_dos_line_endings() {
    for (files, marked) in [(KEIL, true), (IAR, false), (&[("Makefile", "make.txt")], true)] {
        let sandbox = two_boards(files);
        let text = format!("{}{}", if marked { "\u{feff}" } else { "" }, sample(files[0].1).replace('\n', "\r\n"));
        sandbox.write(files[0].0, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_eq!(leaks(&sandbox, "src/a.c"), ["src/a.c:5"], "{files:?}");
    }
}

#[test]
fn an_unknown_configuration_is_answered_with_the_choices() {
    let run = configured(&two_boards(KEIL), "Bord B").exits(2);
    assert_has(&run.stderr, "no build file has the configuration `Bord B`; did you mean `Board B`?");
    assert_has(&run.stderr, "`Board A`, `Board B`");
}

#[test]
fn scripts_are_read_and_not_run() {
    for (file, other) in [(("platformio.ini", "platformio.ini"), "b"), (("CMakeLists.txt", "cmake.txt"), "BOARD=b")] {
        let sandbox = two_boards(&[file]);
        assert_eq!(leaks(&sandbox, "."), ["src/a.c:5"], "{file:?}");
        assert_eq!(leaks_of(&configured(&sandbox, other)), ["src/b.c:5"], "{file:?}");
        assert!(!sandbox.path("was-run").exists());
    }
}

#[test]
fn a_makefile_gives_each_board_its_own_flags() {
    let sandbox = two_boards(&[("Makefile", "make.txt")]);
    sandbox.write("src/shared.c", leak_if("BOARD == 2"));
    let run = check(&sandbox, ".");
    assert_eq!(leaks_of(&run), ["src/a.c:5", "src/b.c:5"]);
    assert_has(&run.stderr, "come from Makefile, configuration `BOARD=a`, and for 1 file from `BOARD=b`");
    assert_eq!(leaks_of(&configured(&sandbox, "BOARD=b")), ["src/a.c:5", "src/b.c:5", "src/shared.c:4"]);
    assert_has(&configured(&sandbox, "b").exits(2).stderr, "did you mean `BOARD=b`?");
    assert!(!sandbox.path("was-run").exists());
}

#[test]
fn kconfig_settings_are_macros() {
    let settings = "CONFIG_ON == 1 && CONFIG_SIZE == 16 && !defined CONFIG_OFF && !defined CONFIG_LATER";
    for (file, platform) in
        [("sdkconfig", "ESP_PLATFORM && __riscv"), ("sdkconfig.defaults", "ESP_PLATFORM"), ("prj.conf", "__ZEPHYR__")]
    {
        let source = leak_if(&format!("{settings} && {platform}")) + "_Static_assert(sizeof CONFIG_NAME == 10, \"\");";
        assert_eq!(leaks(&project(&[("main/a.c", &source), (file, &sample("kconfig.txt"))]), "."), ["main/a.c:4"]);
    }
}

#[test]
fn a_zephyr_board_adds_its_settings() {
    let source = leak_if("CONFIG_A && CONFIG_B");
    let sandbox = project(&[("a.c", &source), ("prj.conf", "CONFIG_A=y"), ("boards/dk.conf", "CONFIG_B=y")]);
    assert!(leaks(&sandbox, ".").is_empty());
    assert_eq!(leaks_of(&configured(&sandbox, "dk")), ["a.c:4"]);
}

#[test]
fn the_components_of_esp_idf_share_their_public_folders() {
    let sandbox = project(&[
        ("CMakeLists.txt", "include($ENV{IDF_PATH}/project.cmake)\nadd_definitions(-DTOP)\nproject(app)"),
        (
            "main/CMakeLists.txt",
            "idf_component_register(SRCS a.c)\ntarget_compile_options(${COMPONENT_LIB} PRIVATE -DOWN)",
        ),
        ("main/a.c", &leak_after("<bus.h>", "TOP && OWN && BUS")),
        ("main/old/bus.h", ""),
        ("components/bus/CMakeLists.txt", "idf_component_register(INCLUDE_DIRS api)"),
        ("components/bus/api/bus.h", "#define BUS 1"),
    ]);
    assert_eq!(leaks(&sandbox, "."), ["main/a.c:5"]);
}

#[test]
fn a_file_takes_the_build_that_lists_it_or_else_the_nearest() {
    let sandbox = project(&[
        ("Makefile", "CFLAGS = -DPART=1"),
        ("a.c", &leak_if("PART == 1")),
        ("boot/Makefile", "include ../rules/boot.mk\nSRCS = ../lib/listed.c"),
        ("rules/boot.mk", "CFLAGS += -DPART=2"),
        ("boot/b.c", &leak_if("PART == 2")),
        ("lib/listed.c", &leak_if("PART == 2")),
        ("tests/Makefile", "CFLAGS = -DPART=4\nSRCS = ../a.c"),
        ("lib/other.c", &leak_if("PART == 1")),
        ("lib/CMakeLists.txt", "add_definitions(-DPART=3)\nadd_library(part other.c)"),
    ]);
    assert_eq!(leaks(&sandbox, "."), ["a.c:4", "boot/b.c:4", "lib/listed.c:4", "lib/other.c:4"]);
}

#[test]
fn a_guessed_folder_hides_none_of_the_builds_headers() {
    let sandbox = project(&[
        ("Makefile", "CFLAGS = -Iboards/a"),
        ("a.c", &format!("#include \"extra.h\"\n{}", leak_after("\"pins.h\"", "PINS == 1"))),
        ("boards/a/pins.h", "#define PINS 1"),
        ("boards/b/pins.h", "#define PINS 2"),
        ("boards/b/extra.h", ""),
    ]);
    assert_eq!(leaks(&sandbox, "."), ["a.c:6"]);
}

#[test]
fn a_cmake_project_for_firmware_takes_its_only_toolchain_file() {
    let toolchain = "set(CMAKE_SYSTEM_NAME Generic)\nset(CMAKE_C_FLAGS \"-DCROSS -T flash.ld\")";
    let sandbox = project(&[
        ("CMakeLists.txt", "project(a)\nadd_executable(a a.c)"),
        ("cmake/arm.cmake", toolchain),
        ("a.c", &leak_if("CROSS")),
    ]);
    assert_eq!(leaks(&sandbox, "."), ["a.c:4"]);
    sandbox.write("cmake/riscv.cmake", toolchain);
    assert!(leaks(&sandbox, ".").is_empty());
}

#[test]
fn a_build_file_can_be_chosen() {
    let cmake = "project(a)\nadd_definitions(-DBY_CMAKE)";
    let sandbox = project(&[("a.c", &leak_if("BY_MAKE")), ("CMakeLists.txt", cmake), ("Makefile", "CFLAGS=-DBY_MAKE")]);
    assert!(leaks(&sandbox, ".").is_empty());
    assert_eq!(leaks_of(&configured(&sandbox, "Makefile")), ["a.c:4"]);
}

#[test]
fn the_users_own_flags_come_first() {
    let sandbox = project(&[("a.c", &leak_if("N == 1")), ("Makefile", "CFLAGS = -DN=1")]);
    assert_eq!(leaks(&sandbox, ". -- -DOTHER"), ["a.c:4"]);
    for arguments in [". -- -DN=2", ". -- -I.", ". --no-build-files"] {
        assert!(leaks(&sandbox, arguments).is_empty(), "{arguments}");
    }
    write_database(&sandbox, ".", &[("a.c", "cc -c a.c")]);
    assert!(leaks(&sandbox, ".").is_empty());
}

#[test]
fn a_damaged_file_is_named_and_the_run_goes_on() {
    for (file, text) in [
        ("a.uvprojx", "<Project>\n<Targets></Project>"),
        ("Makefile", "A = 1\nifdef A"),
        ("CMakeLists.txt", "project(a)\nset(A \"b)"),
        ("platformio.ini", "[env:a]\n[env:b"),
        ("sdkconfig", "CONFIG_A=y\n<<<<<<< HEAD"),
    ] {
        let run = check(&project(&[("a.c", &leak_if("1")), (file, text)]), ".");
        assert_eq!(leaks_of(&run), ["a.c:4"]);
        assert_has(&run.stderr, &format!("warning: {file}:2: "));
    }
}

#[test]
#[cfg(all(target_arch = "x86_64", target_env = "gnu"))]
fn firmware_has_its_target_and_a_library_without_its_toolchain() {
    let sandbox = project(&[
        ("Makefile", "CC = arm-absent-eabi-gcc\nCFLAGS = -mcpu=cortex-m4"),
        ("a.c", &(leak_after("<stdio.h>", "__ARM_ARCH_7EM__ && EOF") + "#include <string.h>\n#include <math.h>")),
        (
            "b.cpp",
            "#include <cstdint>\n#include <memory>\n#include <string>\nint g(int) { return 0; }\n\
                   int g(std::int32_t) { return 1; }\nauto h(void *p) { return (uint32_t)p; }",
        ),
    ]);
    let run = check(&sandbox, ".");
    assert_eq!(leaks_of(&run), ["a.c:5"]);
    assert_eq!(run.json()["summary"]["assumed"], 0);
}
