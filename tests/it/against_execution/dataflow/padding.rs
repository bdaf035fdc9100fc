//! Makes a program larger without changing what it does to its locks.

use super::generate::{Function, Program};
use fastrand::Rng;

/// What the programs and their padding need. `noise()` is no input, since nothing that matters depends on it.
pub const PRELUDE: &str = "#include \"api.h\"
#ifdef RECORDING
static int noise(void) { static unsigned calls; return calls++ * 5 % 7; }
#else
int noise(void);
#endif
";

/// Statements that write only `@spare` and the field `count`. `#` is a small number.
const FILLERS: [&str; 6] = [
    "if (noise() > #) { @spare[# & 3]++; work(); } else if (@spare[0] & 2) @spare[1] = noise();",
    "for (int j = noise(); j > 0; j--) { if (noise() == #) break; @spare[2] += j; }",
    "switch (noise()) { case 0: work(); break; case 1: @spare[3] = #; break; default: @spare[# & 3]--; }",
    "if (noise() & 1) a->count = noise(); else a->count++;",
    "@chore(a);",
    "@chores(a);",
];

/// How many of [`FILLERS`] call no other.
const LEAVES: usize = 4;

/// The same program with unrelated branches, loops and calls between its statements, and its locks behind wrappers.
pub fn padded(program: &Program) -> Program {
    let mut rng = Rng::with_seed(program.id);
    let mut places = rng.fork();
    let mut filler = |kinds: usize| FILLERS[rng.usize(..kinds)].replace('#', &rng.u8(..6).to_string());
    let mut function = |head: &str, kinds: usize, last: &str| Function {
        head: head.to_owned(),
        body: vec![filler(kinds), filler(kinds), filler(kinds), last.to_owned()],
    };
    let mut functions = vec![
        function("static void @chore(struct @node *a)", LEAVES, "work();"),
        function("static void @chores(struct @node *a)", LEAVES + 1, "@chore(a);"),
    ];
    for name in ["lock", "unlock"] {
        let wrapper = |head: String, call: String| Function { head, body: vec!["if (noise()) work();".into(), call] };
        functions.push(wrapper(format!("static void @raw_{name}(lock_t *l)"), format!("{name}(l);")));
        functions.push(wrapper(format!("static void @{name}(lock_t *l)"), format!("@raw_{name}(l);")));
    }
    for Function { head, body } in &program.functions {
        let mut padded = Vec::new();
        for line in body {
            padded.push(line.replace("lock(", "@lock(").replace("un@lock(", "@unlock("));
            // Nothing can run between a `switch` and its first `case`.
            if !line.starts_with("switch") && places.bool() {
                padded.push(filler(FILLERS.len()));
            }
        }
        functions.push(Function { head: head.clone(), body: padded });
    }
    Program { id: program.id, functions }
}
