//! Code that is read as its own compiler did: vendors' keywords, inline assembly, and Arduino's sketches.

use super::{check, leak_after, leak_if, leaks, project, write_database};
use std::collections::BTreeSet;

/// Asserts that `code` parses, and leaks on just the lines that end in `// leak`.
#[track_caller]
fn assert_marked_leaks(flags: &str, code: &str) {
    let text = format!("void lock(int *), unlock(int *);\nstatic int m;\n{code}\n");
    let marked = (1..).zip(text.lines()).filter(|(_, line)| line.ends_with("// leak"));
    let expected: BTreeSet<_> = marked.map(|(number, _)| format!("a.c:{number}")).collect();
    let sandbox = project(&[("a.c", &text)]);
    for language in ["c", "c++"] {
        let found = BTreeSet::from_iter(leaks(&sandbox, &format!("a.c -- -x {language} {flags}")));
        assert_eq!(found, expected, "{language} {flags}");
    }
}

#[test]
fn a_vendors_compiler_has_its_own_macros_and_the_libraries_still_parse() {
    for (flag, condition) in [
        ("-D__CC_ARM", "__ARMCC_VERSION / 1000000 == 5"),
        ("-D__ICCARM__", "__IAR_SYSTEMS_ICC__ && __VER__"),
        ("-D__IAR_SYSTEMS_ICC__=9", "__ICCARM__"),
        ("-D__TI_COMPILER_VERSION__=1", "1"),
    ] {
        let condition = format!("{condition} && !defined __GNUC__ && !defined __clang__");
        let sandbox = project(&[
            ("a.c", &leak_after("\"libc.h\"", &condition)),
            ("b.cpp", &leak_after("<mutex>", &condition).replace(" f(", " g(")),
            ("libc.h", "#include <stdio.h>\n#include <stdlib.h>\n#include <math.h>\ntypedef struct pid *pid_t;\n"),
        ]);
        assert_eq!(leaks(&sandbox, &format!(". -- {flag}")), ["a.c:5", "b.cpp:5"], "{flag}");
    }
}

#[test]
fn armccs_keywords_and_assembly_are_read() {
    let code = r#"
        typedef __packed struct { char tag; int value; } frame;
        typedef char is_packed[sizeof(frame) == 5 ? 1 : -1];
        __align(8) static unsigned __int64 stack[4];
        __value_in_regs frame __svc(1) service(int);
        __declspec(noreturn) void die(void);
        register unsigned ipsr __asm("ipsr");
        static int boots __attribute__((at(0x20000000), zero_init));
        static __forceinline unsigned mask(void) { register unsigned r __asm("primask"); return r; }
        static __inline __asm unsigned swap(unsigned v) {
            rev16 r0, r0 ; don't touch r1
        #if FPU
            vstmdb r0!, {s16-s31}
        #endif
            bx lr
        }
        __irq void ok_dies(void) { lock(&m); if (swap(mask())) die(); else unlock(&m); }
        void ok_only_read(void) { int v = 0; lock(&m); __asm { msr basepri, v } if (!v) unlock(&m); __nop(); }
        void in_block(void) { int v = 0; lock(&m); __asm { mrs v, basepri } if (!v) unlock(&m); } // leak
        void in_string(void) { int v = 0; lock(&m); __asm("mrs v, basepri"); if (!v) unlock(&m); } // leak
        void in_local(void) { lock(&m); if (!mask()) unlock(&m); } // leak
        void in_register(void) { lock(&m); if (!ipsr) unlock(&m); } // leak
        void at_address(void) { lock(&m); if (!boots) unlock(&m); } // leak"#;
    assert_marked_leaks("-D__CC_ARM", code);
    assert_marked_leaks("-D__CC_ARM --target=arm-none-eabi -mcpu=cortex-m4", code);
}

#[test]
fn iars_and_tis_keywords_are_read() {
    let iar = r#"
        static int placed @ 0x20000000;
        static __no_init int kept;
        __root const int version @ "INFO" = 3;
        __noreturn void die(void);
        __ramfunc void ok_dies(int n) @ "RAM" { lock(&m); if (n) die(); else unlock(&m); }
        #pragma vector = 4
        __interrupt void tick(void) { __istate_t old = __get_interrupt_state(); __set_interrupt_state(old); }
        __task void first(void) { lock(&m); if (!placed) unlock(&m); } // leak
        __task void second(void) { lock(&m); if (!kept) unlock(&m); } // leak"#;
    assert_marked_leaks("-D__ICCARM__", iar);
    let ti = r#"
        extern cregister volatile unsigned IER;
        interrupt void tick(void) { lock(&m); asm(" NOP"); if (IER) unlock(&m); } // leak"#;
    assert_marked_leaks("-D__TI_COMPILER_VERSION__=1", ti);
}

#[test]
fn a_weak_function_gives_way() {
    for flag in ["-D__CC_ARM", "-D__ICCARM__"] {
        let head = "void lock(int *), unlock(int *);\nextern int m;\n";
        let sandbox = project(&[
            ("a.c", &format!("{head}__weak void done(void) {{}}\nvoid f(void) {{ lock(&m); done(); }}\n")),
            ("b.c", &format!("{head}void done(void) {{ unlock(&m); }}\n")),
        ]);
        assert_eq!(leaks(&sandbox, &format!(". -- {flag}")), [""; 0]);
        assert_eq!(leaks(&sandbox, &format!("a.c -- {flag}")), ["a.c:4"]);
    }
}

#[test]
fn vendors_syntax_is_read_when_the_compiler_is_unknown() {
    let code = "static int port @ 0x40;\n__asm void barrier(void) { dsb }\n\
                void ok(void) { lock(&m);\n#pragma asm\nnop\n#pragma endasm\nunlock(&m); }\n\
                void f(void) { lock(&m); __asm { nop } if (!port) unlock(&m); } // leak";
    assert_marked_leaks("", code);
}

#[test]
fn assembly_that_cannot_be_read_leaves_its_function_unchecked() {
    for assembly in ["__asm { beq out }", "__asm { beq out };", "__asm { pop m\n }", "__asm nop\n"] {
        let code =
            format!("void lock(int *), unlock(int *);\nvoid f(int *m) {{ lock(m); {assembly} unlock(m); out: ; }}");
        let run = check(&project(&[("a.c", &code)]), "a.c -- -D__CC_ARM").exits(2);
        assert_eq!(run.json()["unchecked"][0]["reason"], "it has assembly that cannot be read", "{assembly}");
    }
}

#[test]
fn assembly_for_another_machine_keeps_its_outputs_and_jumps() {
    let code = r#"
        #define OUT(x) "=w"(x)
        register unsigned long thread __asm__("tp");
        __attribute__((interrupt("IRQ"), section(".fast"))) void irq(void) { __asm volatile("" ::: "r0", "lr"); }
        __attribute__((naked, used)) void reset(void) { irq(); }
        void ok(int n) {
            register int first __asm__("a0") = n, v = 0;
            lock(&m);
            __asm__ volatile("csrs mstatus, %0" :: "K"(300), "r"(first), "I"(255), "G"(v) : "a1", "t0", "memory");
            if (!v) unlock(&m);
        }
        void ok_copy(int *p) { int *q; __asm__("" : "=r"(q) : "0"(p)); lock(p); unlock(q); }
        void changed(int *p) { int *q; __asm__("inc %0" : "=r"(q) : "0"(p)); lock(p); unlock(q); } // leak
        void output(void) { int v = 0; lock(&m); __asm__("vmov %0, s0" : OUT(v)); if (!v) unlock(&m); } // leak
        void jump(void) { lock(&m); __asm__ goto("b %l0" ::: "r3" : out); unlock(&m); out: ; } // leak"#;
    for target in ["", "--target=xtensa-esp32-elf", "--target=riscv32", "--target=avr -fno-dollars-in-identifiers"] {
        assert_marked_leaks(target, code);
    }
}

#[test]
fn a_naked_function_may_hold_c() {
    assert_marked_leaks("--target=arm-none-eabi", "__attribute__((naked)) void reset(void) { lock(&m); } // leak");
}

#[test]
fn only_a_build_with_clang_takes_clangs_branch() {
    for (compiler, condition) in [("gcc", "!defined __clang__ && __GNUC__ >= 8"), ("clang", "__clang__")] {
        let sandbox = project(&[
            ("a.c", "#include <stdlib.h>\n#include <math.h>\n#include \"a.h\"\n"),
            ("a.h", &leak_if(condition)),
            ("b.cpp", &leak_after("<memory>", condition)),
        ]);
        write_database(&sandbox, ".", &[("a.c", compiler), ("b.cpp", compiler)]);
        assert_eq!(leaks(&sandbox, "."), ["a.h:4", "b.cpp:5"], "{compiler}");
    }
}

#[test]
fn a_character_that_ends_in_a_backslash_hides_no_code_and_is_quoted_readably() {
    for (encoding, words) in [(encoding_rs::GBK, "释放信号量 誠"), (encoding_rs::SHIFT_JIS, "ロック解放可能")]
    {
        let code = format!(
            "void lock(int *), unlock(int *), say(const char *);\nvoid ok(int *m) {{ lock(m); // {words}\n\
             unlock(m); }}\nvoid bad(int *m) {{ say(\"{words}\"); lock(m); }}\n"
        );
        let sandbox = project(&[]);
        sandbox.write("a.c", encoding.encode(&code).0);
        assert_eq!(leaks(&sandbox, "a.c"), ["a.c:4"]);
        crate::sample::assert_has(&sandbox.run(["locks.ctl", "a.c"]).stdout, words);
    }
}

const ARDUINO: (&str, &str) = ("core/Arduino.h", "void lock(int *), unlock(int *);\ntypedef unsigned char byte;\n");

#[test]
fn the_tabs_of_a_sketch_are_one_unit() {
    let main = "static int m;\nstruct Job { byte n; };\n#define FINISH() finish()\n\
                void setup() { lock(&m); FINISH(); }\nvoid loop() { lock(&m); run(Job{1}); }\n";
    let tab = "static void run(const Job &job) { if (job.n) finish(); }\n\
               void finish() { unlock(&m); }\nvoid bad() { int own; lock(&own); }";
    let sandbox = project(&[ARDUINO, ("blink/blink.ino", main), ("blink/a.ino", tab)]);
    for path in ["blink", "blink/blink.ino", "blink/a.ino"] {
        let run = check(&sandbox, &format!("{path} -- -Icore"));
        assert_eq!(super::leaks_of(&run), ["blink/a.ino:3"], "{path}");
        assert_eq!(run.json()["findings"][0]["column"], 23);
    }
    sandbox.write("blink/z.ino", "void later() { lock(&m); }\n");
    assert_eq!(leaks(&sandbox, "blink -- -Icore"), ["blink/a.ino:3", "blink/z.ino:1"]);
}

#[test]
fn sketches_that_share_a_folder_stay_apart() {
    let sketch = "int m;\nvoid setup() { lock(&m); }\nvoid loop() {}\n";
    let processing = "import processing.serial.*;\nvoid setup() {}\nvoid draw() {}\n";
    let sandbox =
        project(&[ARDUINO, ("demos/a.ino", sketch), ("demos/b.pde", sketch), ("demos/pc/pc.pde", processing)]);
    assert_eq!(leaks(&sandbox, "demos -- -Icore"), ["demos/a.ino:2", "demos/b.pde:2"]);
}
