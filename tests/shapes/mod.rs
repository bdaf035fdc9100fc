//! Programs whose paths grow far faster than their text, in any size. The rules are those of `cases/locks.ctl`.

use std::fmt::Write;

const HEAD: &str = "typedef struct { int id; } lock_t;
void lock(lock_t *), unlock(lock_t *), work(void), nap(void);
int choice(void);
static lock_t m;
";

/// One family of programs.
pub struct Shape {
    /// What grows.
    pub name: &'static str,
    /// The smaller of the two sizes that are compared; the other is ten times this.
    pub size: usize,
    /// The rule of each finding that the program has at any size.
    pub findings: &'static [&'static str],
    body: fn(usize) -> String,
}

impl Shape {
    /// The C source at a size.
    pub fn source(&self, size: usize) -> String {
        format!("{HEAD}{}", (self.body)(size))
    }
}

/// All families.
pub const ALL: [Shape; 14] = [
    Shape { name: "early exits", size: 1000, findings: &["leak"], body: |n| exits(n, |_| "choice()".into()) },
    Shape {
        name: "early exits on one value",
        size: 1000,
        findings: &["leak"],
        body: |n| exits(n, |i| format!("code == {i}")),
    },
    Shape {
        name: "early exits on scattered codes",
        size: 1000,
        findings: &["leak"],
        body: |n| exits(n, |i| format!("code == {}", i * 7919 % 100_003)),
    },
    Shape {
        name: "early exits under one flag",
        size: 1000,
        findings: &["leak"],
        body: |n| exits(n, |_| "code && choice()".into()),
    },
    Shape { name: "ladder of calls", size: 20, findings: &[], body: |n| ladder(n, "unlock(&m); work(); lock(&m);") },
    Shape { name: "ladder with a fault at its foot", size: 20, findings: &["sleep"], body: |n| ladder(n, "nap();") },
    Shape { name: "diamonds of callers", size: 20, findings: &[], body: |n| diamonds(n, "unlock(&m);") },
    Shape {
        name: "diamonds with a fault on top",
        size: 20,
        findings: &["leak"],
        body: |n| diamonds(n, "if (choice()) unlock(&m);"),
    },
    Shape { name: "roots", size: 2000, findings: &[], body: roots },
    Shape { name: "roots in one function", size: 2000, findings: &[], body: roots_in_a_row },
    Shape { name: "flags that guard a lock each", size: 30, findings: &[], body: flags_with_locks },
    Shape { name: "flags that guard an exit each", size: 30, findings: &["leak"], body: flags_with_exits },
    Shape { name: "flags that guard a retake each", size: 30, findings: &[], body: flags_with_retakes },
    Shape { name: "flags that guard a pair each, one wrongly", size: 30, findings: &["leak"], body: flags_with_pairs },
];

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).fold(String::new(), |mut all, index| {
        writeln!(all, "{}", line(index)).expect("a string takes any text");
        all
    })
}

fn exits(count: usize, condition: fn(usize) -> String) -> String {
    let exits = lines(count, |i| format!("if ({}) {{ unlock(&m); return; }}", condition(i)));
    format!("void f(int code) {{\nlock(&m);\n{exits}if (choice()) return;\nunlock(&m);\n}}\n")
}

fn ladder(depth: usize, foot: &str) -> String {
    let rungs = lines(depth, |i| format!("static void f{}(void) {{ f{i}(); f{i}(); }}", i + 1));
    format!(
        "static void f0(void) {{ if (choice()) {{ {foot} }} }}\n{rungs}void top(void) {{ lock(&m); f{depth}(); unlock(&m); }}\n"
    )
}

fn diamonds(count: usize, top: &str) -> String {
    let diamonds = lines(count, |i| {
        let sides =
            format!("static void l{i}(void) {{ f{i}(); work(); }}\nstatic void r{i}(void) {{ work(); f{i}(); }}");
        format!("{sides}\nstatic void f{}(void) {{ if (choice()) l{i}(); else r{i}(); }}", i + 1)
    });
    format!("static void f0(void) {{ lock(&m); }}\n{diamonds}void top(void) {{ f{count}(); {top} }}\n")
}

fn roots(count: usize) -> String {
    lines(count, |i| {
        format!("void f{i}(void) {{ lock(&m); if (choice()) {{ unlock(&m); return; }} work(); unlock(&m); }}")
    })
}

fn roots_in_a_row(count: usize) -> String {
    format!("void f(void) {{\n{}}}\n", lines(count, |_| "lock(&m); if (choice()) work(); unlock(&m);".into()))
}

fn flags_with_locks(count: usize) -> String {
    let set = lines(count, |i| format!("int f{i} = 0; if (choice()) {{ lock(&all[{i}]); f{i} = 1; }}"));
    format!(
        "static lock_t all[{count}];\nvoid f(void) {{\n{set}{}}}\n",
        lines(count, |i| format!("if (f{i}) unlock(&all[{i}]);"))
    )
}

fn flags_with_exits(count: usize) -> String {
    let set = lines(count, |i| format!("int f{i} = 0; if (choice()) f{i} = 1;"));
    let test = lines(count, |i| format!("if (f{i} && choice()) goto out;"));
    format!("void f(void) {{\n{set}lock(&m);\n{test}if (choice()) return;\nout: unlock(&m);\n}}\n")
}

fn flags_with_retakes(count: usize) -> String {
    let set = lines(count, |i| format!("int f{i} = choice();"));
    let test = lines(count, |i| format!("if (f{i}) unlock(&m); work(); if (f{i}) lock(&m);"));
    format!("void f(void) {{\n{set}lock(&m);\n{test}unlock(&m);\n}}\n")
}

fn flags_with_pairs(count: usize) -> String {
    let set = lines(count, |i| format!("int f{i} = 0; if (choice()) f{i} = 1;"));
    let test = lines(count, |i| format!("if (f{i}) lock(&m); work(); if (f{i}) unlock(&m);"));
    format!("void f(void) {{\n{set}{test}if (f0) lock(&m); if (f1) unlock(&m);\n}}\n")
}
