//! Cross compilers: their targets and their headers.

use super::{check, command, leak_after, leak_if, leaks, leaks_of, project, write_database};
use crate::sample::assert_has;
use crate::support::{Run, Sandbox};
use std::os::unix::fs::PermissionsExt;

#[test]
fn the_compilers_name_gives_the_target() {
    for (command, condition) in [
        ("arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mthumb-interwork --specs=nosys.specs", "__ARM_ARCH_7EM__"),
        ("riscv64-unknown-elf-gcc -mabi=ilp32 -march=rv32imac -malign-data=natural", "__riscv_xlen == 32"),
        ("riscv-none-elf-gcc", "__riscv_xlen == 32"),
        ("avr-gcc -mmcu=atmega328p", "__AVR_ATmega328P__ && __SIZEOF_INT__ == 2"),
        ("xtensa-esp32-elf-gcc -mlongcalls", "__XTENSA__ && __SIZEOF_POINTER__ == 4 && !__i386__"),
    ] {
        let sandbox = project(&[("a.c", &leak_after("<stdint.h>", condition))]);
        write_database(&sandbox, ".", &[("a.c", command)]);
        assert_eq!(leaks(&sandbox, "."), ["a.c:5"], "{command}");
    }
}

/// Installs a compiler that leaves a trace when it is run, and lists `secret` as its header folder.
fn install_compiler(sandbox: &Sandbox) {
    let (trace, folder) = (sandbox.path("was-run"), sandbox.path("secret"));
    let list = format!("#include <...> search starts here:\\n {}\\nEnd of search list.\\n", folder.display());
    let script = format!("#!/bin/sh\n: > '{}'\nprintf '{list}' >&2\n", trace.display());
    sandbox.write("sdk/bin/arm-acme-eabi-gcc", script);
    std::fs::set_permissions(sandbox.path("sdk/bin/arm-acme-eabi-gcc"), PermissionsExt::from_mode(0o755)).unwrap();
}

#[test]
fn the_toolchains_headers_are_found_without_running_it() {
    let sandbox = project(&[
        ("src/a.c", &leak_after("<stdio.h>", "OWN_LIBC")),
        ("src/b.cpp", &leak_after("<vector>", "OWN_LIBC && OWN_CONFIG")),
        ("sdk/arm-acme-eabi/include/stdio.h", "#include <stddef.h>\n#define OWN_LIBC 1"),
        ("sdk/arm-acme-eabi/include/c++/9.1.0/vector", "#error an older version"),
        ("sdk/arm-acme-eabi/include/c++/13.2.1/vector", "#include <bits/config.h>\n#include_next <stdio.h>"),
        ("sdk/arm-acme-eabi/include/c++/13.2.1/arm-acme-eabi/bits/config.h", "#define OWN_CONFIG 1"),
    ]);
    install_compiler(&sandbox);
    write_database(&sandbox, ".", &["src/a.c", "src/b.cpp"].map(|file| (file, "sdk/bin/arm-acme-eabi-gcc")));
    assert_eq!(leaks(&sandbox, "src"), ["src/a.c:5", "src/b.cpp:5"]);
    assert!(!sandbox.path("was-run").exists());
}

#[test]
fn a_compiler_is_run_only_if_it_is_allowed() {
    let sandbox = project(&[("src/a.c", &leak_after("<board.h>", "ASKED")), ("secret/board.h", "#define ASKED 1")]);
    install_compiler(&sandbox);
    write_database(&sandbox, ".", &[("src/a.c", "sdk/bin/arm-acme-eabi-gcc")]);
    assert_has(&check(&sandbox, "src --query-driver /usr/bin/*").stderr, "`board.h` is missing");
    assert!(!sandbox.path("was-run").exists());
    let run = check(&sandbox, "src --query-driver **/sdk/bin/*");
    assert_eq!((leaks_of(&run), run.stderr.contains("is missing")), (vec!["src/a.c:5".to_owned()], false));
}

#[test]
fn a_missing_or_old_libclang_is_answered_with_what_to_install() {
    let sandbox = project(&[("a.c", &leak_if("1")), ("old/libclang-14.so.1", ""), ("bad/libclang.so", "text")]);
    for (folder, complaint) in [("none", "no libclang"), ("old", "is version 14"), ("bad", "cannot be loaded")] {
        let run = Run::of(command(&sandbox, ".").env("LIBCLANG_PATH", folder)).exits(2);
        assert_has(&run.stderr, complaint);
        assert_has(&run.stderr, "apt install libclang-19-dev");
    }
}

#[test]
fn an_unknown_standard_is_reported() {
    let run = check(&project(&[("a.cpp", &leak_if("__cplusplus == 202002L"))]), ". -- -std=c++99");
    assert_eq!(leaks_of(&run), ["a.cpp:4"]);
    assert_has(&run.stderr, "does not know -std=c++99");
}

#[test]
#[ignore = "needs CMake, Make and gcc-arm-none-eabi with newlib and its C++ library"]
fn a_firmware_project_parses_with_the_real_toolchain() {
    let build = "cmake_minimum_required(VERSION 3.16)
        set(CMAKE_SYSTEM_NAME Generic)
        set(CMAKE_C_COMPILER arm-none-eabi-gcc)
        set(CMAKE_CXX_COMPILER arm-none-eabi-g++)
        set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
        set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
        project(firmware C CXX)
        add_library(firmware src/a.c src/b.cpp)
        target_compile_options(firmware PRIVATE -mcpu=cortex-m4 -mthumb --specs=nano.specs -Werror -fstack-usage)";
    let sandbox = project(&[
        ("CMakeLists.txt", build),
        ("src/a.c", &leak_after("<stdio.h>", "__ARM_ARCH_7EM__ && _NANO_FORMATTED_IO")),
        ("src/b.cpp", &leak_after("<vector>", "__ARM_ARCH_7EM__ && __GLIBCXX__")),
    ]);
    Run::of(std::process::Command::new("cmake").args(["-B", "build"]).current_dir(sandbox.path(""))).exits(0);
    for arguments in ["src", "src --query-driver /**/arm-none-eabi-*"] {
        assert_eq!(leaks(&sandbox, arguments), ["src/a.c:5", "src/b.cpp:5"]);
    }
}
