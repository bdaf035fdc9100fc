//! What each rewriting makes of a line, and what none may do to any text.

use super::*;

fn reading(compiler: Option<Compiler>, machine: Machine) -> Reading {
    Reading { compiler, machine, is_gnu_by_flag: false, is_system: false }
}

#[track_caller]
fn assert_rewrites(reading: Reading, before: &str, after: &str) {
    assert!(crate::frontend::scan::tokens(before).any(|(_, token)| is_telltale(&token)));
    assert_eq!(rewrite(before, reading).as_deref(), Some(after));
}

#[test]
fn foreign_constraints_and_clobbers_become_ones_that_any_machine_has() {
    assert_rewrites(
        reading(None, Machine::X86),
        r#"asm goto("%~call" : "=&w"(a), "+r"(b) : [n] "I"(c ? 1 : 99) : "r0", "a", "memory" : out);"#,
        r#"asm goto("%=call" : "=&X"(a), "+r"(b) : [n] "X"(c ? 1 : 99) : "cc", "0", "memory" : out);"#,
    );
}

#[test]
fn code_that_clang_can_read_is_left_alone() {
    let text = r#"register long sp asm("rsp"); int f(void) asm("g"); // @ naked
        #ifdef __GNUC__
        void h(void) { asm("" : "=a"(x) : "Ir"(y), "0"(z) : "rcx", "cc"); asm_log(a ? "b" : "c", d::e, "f"); }
        #endif"#;
    for compiler in [None, Some(Compiler::Gcc), Some(Compiler::Clang)] {
        assert_eq!(rewrite(text, reading(compiler, Machine::X86)), None);
    }
    assert_eq!(rewrite(r#"asm("" : "=r"(x) :: "memory");"#, reading(None, Machine::Other)), None);
}

#[test]
fn a_block_keeps_its_writes() {
    assert_rewrites(
        reading(Some(Compiler::Armcc), Machine::Other),
        "void f(int r1) { __asm { mrs a, psp; umull r1, p->b, c, d\n l: mov r2, #1; msr psp, e; bne l } }",
        "void f(int r1) {       { $1( a)      $2(   r1, p->b)     \n                                  } }",
    );
}

#[test]
fn a_block_that_jumps_out_or_may_hide_c_code_stays() {
    for text in [
        "void f(void) { __asm { beq out } lock(); out: ; }",
        "#if A\nvoid f(void)\n#else\n__asm void f(void)\n#endif\n{ lock(); }",
        "void f(void) { __asm nop\n if (a) { lock(); } __asm nop\n EACH(b) { lock(); } }",
        "void f(void) { {\n#if A\n}\n#else\n}\n#endif\n__asm nop\n EACH(b) { lock(); } }",
        "struct _asm { int a; }; _asm f(void) { lock(); }",
        "__asm void f(void) { bx lr ; {\n}\nvoid g(void) { lock(); }\n}",
    ] {
        let new = rewrite(text, reading(None, Machine::X86));
        assert_eq!(new.map_or(text.to_owned(), |new| new.replace("$5   ", "__asm")), text);
    }
}

#[test]
fn only_what_follows_a_declarator_on_its_line_is_an_address() {
    let unknown = reading(None, Machine::X86);
    assert_rewrites(unknown, "int a @ (B + 4), c@0x10 = 1;", "int a $$       , c $$   = 1;");
    assert_eq!(rewrite("#if 0\nme@home\n#endif\nint f(void) { lock(); }", unknown), None);
}

#[test]
fn system_headers_go_on_seeing_clang() {
    let (text, gcc) = ("#if __clang__ || __GNUC__ > 4\n", reading(Some(Compiler::Gcc), Machine::Other));
    assert_rewrites(gcc, text, "#if $_clang__ || $_GNUC__ > 4\n");
    assert_eq!(rewrite(text, Reading { is_system: true, ..gcc }), None);
}

#[test]
fn a_prototype_goes_before_each_early_use() {
    let tabs = ["int n;\nvoid a() { b(1); }\nISR(v) { b(2); }\n", "static void b(int /* n */ n) { a(); }\n"];
    let (texts, macros) = sketch::declare_functions(&tabs.map(String::from));
    assert_eq!(texts, ["int n;\n$a   a() { b(1); }\n$b (v) { b(2); }\n", tabs[1]]);
    assert_eq!(macros, "#define $a static void b(int n); void\n#define $b static void b(int n); ISR\n");
}

#[test]
fn a_constructors_initialisers_do_not_end_it() {
    let tab = "A::A() : x{1}, y{2} {}\nint a() { return b(); }\nint b() { return 0; }\n";
    assert_eq!(sketch::declare_functions(&[tab.to_owned()]).1, "#define $a int b(); int\n");
}

#[test]
fn long_runs_of_one_construct_take_linear_time() {
    for piece in
        ["asm(", "asm(:", "__asm {", "__asm void f() {", "asm volatile ", "a @ (", "__attribute__((", "{\n#if a\n"]
    {
        for closer in ["", ")", "}", "))"] {
            let text = piece.repeat(10_000) + &closer.repeat(10_000);
            let started = std::time::Instant::now();
            let new = rewrite(&text, reading(Some(Compiler::Armcc), Machine::Other));
            assert!(new.is_none_or(|new| new.len() == text.len()));
            assert!(started.elapsed().as_secs() < 5, "{piece}{closer}");
        }
    }
}

#[test]
fn random_text_keeps_its_lines_and_columns() {
    let pieces = "__asm|asm|{|}|(|)|;|,|:|@|\n|\r\n|\\\n| | | |\"|'|\"=w\"|\"r0\"|\"mrs a, b\"|\"ä\\\n\"|ä|mov|b|x|1|.|=|\
                  register|void f()|f|__packed|struct|__attribute__((|naked|at|\n#if |\n#else\n|\n#endif\n|\n#define |\
                  __clang__|/*|*/|//|R\"(|__has_include(|extern|umull a,b,";
    let pieces: Vec<_> = pieces.split('|').collect();
    let breaks = |text: &str| (text.len(), text.match_indices(['\n', '\r']).map(|(at, _)| at).collect::<Vec<_>>());
    let mut random = fastrand::Rng::with_seed(1);
    let mut rewritten = 0;
    for _ in 0..30_000 {
        let start = ["", "void f() { __asm {", "void f() { __asm("][random.usize(..3)];
        let middle: String = (0..random.usize(..20)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let text = format!("{start}{middle}{}", ["", "}}", ");}"][random.usize(..3)]);
        let compiler = [None, Some(Compiler::Gcc), Some(Compiler::Armcc)][random.usize(..3)];
        let new = rewrite(&text, reading(compiler, Machine::Other));
        rewritten += usize::from(new.is_some());
        for new in new.into_iter().chain(sketch::declare_functions(std::slice::from_ref(&text)).0) {
            assert_eq!(breaks(&new), breaks(&text), "{text:?}");
        }
    }
    assert!(rewritten > 1000);
}
