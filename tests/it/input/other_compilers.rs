//! Compile commands that are not GCC's on Linux: vendors' compilers, option files, Windows, and SDKs' toolchains.

use super::{check, leak_after, leak_if, leaks, leaks_of, project, write_database};
use crate::sample::assert_has;

#[test]
fn each_vendors_flags_and_option_files_are_read() {
    for (command, options) in [
        ("armcc --cpu=Cortex-M4.fp -DA=1 --preinclude first.h --via options", "; a comment\n-I.\\absent,.\\Inc"),
        ("iccarm a.c --cpu Cortex-M4 -D A=1 --preinclude first.h -e -Ohz -f options", "/* a\ncomment */\n-I inc\\"),
        ("armcl -mv7M4 -me --define=A=1 --preinclude=first.h --cmd_file=options", "# note\n--include_path=\"inc\""),
        ("armcl --silicon_version=7M4 -@options", "--define A=1 --preinclude first.h -i inc"),
        ("armclang --target=arm-arm-none-eabi -mcpu=cortex-m4 -DA=1 @options", "-Iinc -include first.h"),
    ] {
        let source = leak_after("<bus.h>", "A == 1 && FIRST && BUS") + "#include <stdio.h>\nint end = EOF;";
        let headers = [("inc/bus.h", "#define BUS 1"), ("first.h", "#define FIRST 1")];
        let sandbox = project(&[("a.c", &source), ("options", options), headers[0], headers[1]]);
        write_database(&sandbox, ".", &[("a.c", command)]);
        assert_eq!(leaks(&sandbox, "a.c"), ["a.c:5"], "{command}");
    }
}

#[test]
fn a_configuration_file_of_clang_comes_before_the_command_line() {
    let sandbox = project(&[
        ("a.c", &leak_after("<bus.h>", "A == 2 && B && BUS")),
        ("sdk/board.cfg", "# The board\n-DA=1 -I<CFGDIR>/inc -fplugin=absent.so\n@more.cfg"),
        ("sdk/more.cfg", "-DB"),
        ("sdk/inc/bus.h", "#define BUS 1"),
    ]);
    write_database(&sandbox, ".", &[("a.c", "clang -DA=2 --config=sdk/board.cfg -c a.c")]);
    assert_eq!(leaks(&sandbox, "a.c"), ["a.c:5"]);
}

#[test]
fn a_dropped_flag_that_may_define_a_macro_is_named() {
    let sandbox = project(&[("a.c", &leak_if("1"))]);
    write_database(
        &sandbox,
        ".",
        &[("a.c", "clang --config absent.cfg --predefine=A -Wall -fno-common --specs=nano.specs")],
    );
    let run = check(&sandbox, ".");
    assert_eq!(leaks_of(&run), ["a.c:4"]);
    assert_has(&run.stderr, "may define macros: --config=absent.cfg --predefine=A;");
}

#[test]
fn a_database_from_windows_is_mapped_onto_the_checkout() {
    for command in [
        r#""C:\Program Files\Arm\bin\arm-none-eabi-gcc.exe" -DNAME=\"a\" -I"D:\My Work\fw\INC" -I..\more -c ..\src\a.c"#,
        r#"C:\VC\cl.exe /nologo /DNAME=\"a\" /I "d:/my work/fw/inc" /I..\more /c ..\src\a.c"#,
    ] {
        let entries = serde_json::json!([
            {"directory": r"D:\My Work\fw\build", "file": r"..\Src\a.c", "command": command},
            {"directory": "D:/My Work/fw/build", "file": "C:/sdk/kernel.c", "command": command},
        ]);
        let sandbox = project(&[
            ("src/a.c", &(leak_after("<bus.h>", "MORE") + "_Static_assert(sizeof NAME == 2, \"\");")),
            ("inc/bus.h", "#include <more.h>"),
            ("more/more.h", "#define MORE 1"),
            ("build/compile_commands.json", &entries.to_string()),
        ]);
        assert_eq!(leaks(&sandbox, "src"), ["src/a.c:5"], "{command}");
    }
}

#[test]
fn the_toolchains_of_esp_idf_and_zephyr_have_their_libraries() {
    for (compiler, flags, library) in [
        ("xtensa-esp32s3-elf-gcc", "", "xtensa-esp-elf/include"),
        ("riscv32-esp-elf-gcc", "", "riscv32-esp-elf/include"),
        ("arm-zephyr-eabi-gcc", "--specs=picolibc.specs", "picolibc/include"),
    ] {
        let sandbox = project(&[
            ("a.c", &leak_after("<stdio.h>", "OWN_LIBC")),
            (&format!("sdk/bin/{compiler}"), ""),
            (&format!("sdk/{library}/stdio.h"), "#define OWN_LIBC 1"),
            ("sdk/arm-zephyr-eabi/sys-include/stdio.h", ""),
        ]);
        write_database(&sandbox, ".", &[("a.c", &format!("sdk/bin/{compiler} {flags}"))]);
        assert_eq!(leaks(&sandbox, "a.c"), ["a.c:5"], "{compiler}");
    }
}

#[test]
fn int32_t_is_long_where_gcc_makes_it_so() {
    for (command, spelling) in [
        ("arm-none-eabi-gcc", "long"),
        ("riscv-none-elf-gcc", "long"),
        ("riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32", "long"),
        ("xtensa-esp32-elf-gcc", "long"),
        ("riscv64-unknown-elf-gcc", "int"),
        ("xtensa-lx106-elf-gcc", "int"),
    ] {
        let sandbox = project(&[("a.c", &format!("{}extern __INT32_TYPE__ n;\nextern {spelling} n;", leak_if("1")))]);
        write_database(&sandbox, ".", &[("a.c", command)]);
        assert_eq!(leaks(&sandbox, "."), ["a.c:4"], "{command}");
    }
}
