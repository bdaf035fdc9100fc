//! Prints programs as C and rules as a spec. Each condition and call has a line of its own, so a line names a site.

use super::formula::Formula;
use super::model::{Anchor, Arm, Callee, Condition, Jump, Program, Rule, Site, Statement, Test};
use std::collections::HashMap;

const PRELUDE: [&str; 4] = [
    "void a(void), b(void), c(void), d(void);",
    "__attribute__((noreturn)) void panic(void);",
    "int choice(void);",
    "extern volatile int input;",
];

/// A C file of any number of programs. The names in each end in its id, so that they stay apart.
pub struct Listing {
    lines: Vec<String>,
    sites: HashMap<usize, Site>,
    id: u64,
    depth: usize,
}

impl Default for Listing {
    fn default() -> Self {
        Self { lines: PRELUDE.map(String::from).into(), sites: HashMap::new(), id: 0, depth: 0 }
    }
}

impl Listing {
    /// Appends a program.
    pub fn add(&mut self, id: u64, program: &Program) {
        self.id = id;
        self.line(None, format!("void {}(void);", name(Callee::Start, id)));
        for (function, body) in program.functions.iter().enumerate() {
            self.line(None, format!("void {}(void) {{", name(Callee::Function(function), id)));
            self.block(body);
            self.line(None, "}");
        }
    }

    /// The file.
    pub fn text(&self) -> String {
        self.lines.join("\n") + "\n"
    }

    /// What stands on a line, counted from 1.
    pub fn site(&self, line: usize) -> Option<Site> {
        self.sites.get(&line).copied()
    }

    fn line(&mut self, site: Option<Site>, text: impl AsRef<str>) {
        self.lines.push("    ".repeat(self.depth) + text.as_ref());
        self.sites.extend(site.map(|site| (self.lines.len(), site)));
    }

    fn block(&mut self, block: &[Statement]) {
        self.depth += 1;
        block.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Call(site, callee) => self.line(Some(*site), format!("{}();", name(*callee, self.id))),
            Statement::If(condition, then, otherwise) => {
                self.condition("if (", *condition, ") {");
                self.block(then);
                if !otherwise.is_empty() {
                    self.line(None, "} else {");
                    self.block(otherwise);
                }
                self.line(None, "}");
            }
            Statement::Switch(test, arms) => {
                self.test("switch (", *test, ") {");
                for (arm, body) in arms {
                    self.line(None, format!("{}:", taken(*arm)));
                    self.block(body);
                }
                self.line(None, "}");
            }
            Statement::While(condition, body) => {
                self.condition("while (", *condition, ") {");
                self.block(body);
                self.line(None, "}");
            }
            Statement::DoWhile(body, condition) => {
                self.line(None, "do {");
                self.block(body);
                self.condition("} while (", *condition, ");");
            }
            Statement::Forever(events) => {
                let calls: Vec<String> = events.iter().map(|event| format!("{event}();")).collect();
                self.line(None, format!("for (;;) {{ {} }}", calls.join(" ")));
            }
            Statement::Jump(Jump::Break) => self.line(None, "break;"),
            Statement::Jump(Jump::Continue) => self.line(None, "continue;"),
            Statement::Jump(Jump::Return) => self.line(None, "return;"),
        }
    }

    fn condition(&mut self, before: &str, condition: Condition, after: &str) {
        let (first, operator, second) = match condition {
            Condition::One(test) => return self.test(before, test, after),
            Condition::And(first, second) => (first, " &&", second),
            Condition::Or(first, second) => (first, " ||", second),
        };
        self.test(before, first, operator);
        self.test("    ", second, after);
    }

    fn test(&mut self, before: &str, test: Test, after: &str) {
        self.line(Some(test.site), format!("{before}{}{after}", if test.calls { "choice()" } else { "input" }));
    }
}

/// A rule about the program with this id.
pub fn rule(rule_name: &str, rule: &Rule, id: u64) -> String {
    let anchor = match rule.anchor {
        Anchor::After => format!("after call {}()", name(Callee::Start, id)),
        Anchor::Before => format!("before call {}()", name(Callee::Start, id)),
        Anchor::Inside(function) => format!("inside {}", name(Callee::Function(function), id)),
    };
    let mode = if rule.possibly { "possibly" } else { "require" };
    format!("rule {rule_name} {{ {anchor}; {mode} {}; }}\n", formula(&rule.formula, id))
}

/// An arm as a report and a `switch` spell it.
pub fn taken(arm: Arm) -> String {
    match arm {
        Arm::Bool(value) => value.to_string(),
        Arm::Case(value) => format!("case {value}"),
        Arm::Default => "default".to_owned(),
    }
}

fn formula(whole: &Formula, id: u64) -> String {
    let part = |part| formula(part, id);
    match whole {
        Formula::Constant(value) => value.to_string(),
        Formula::Call(callee) => format!("call {}()", name(*callee, id)),
        Formula::AnyCall => "call _".to_owned(),
        Formula::Returned => "returned".to_owned(),
        Formula::Not(p) => format!("!{}", part(p)),
        Formula::And(p, q) => format!("({} & {})", part(p), part(q)),
        Formula::Or(p, q) => format!("({} | {})", part(p), part(q)),
        Formula::Implies(p, q) => format!("({} -> {})", part(p), part(q)),
        Formula::Next(paths, p) => format!("{paths:?}X {}", part(p)),
        Formula::Finally(paths, p) => format!("{paths:?}F {}", part(p)),
        Formula::Globally(paths, p) => format!("{paths:?}G {}", part(p)),
        Formula::Until(paths, p, q) => format!("{paths:?}[{} U {}]", part(p), part(q)),
        Formula::WeakUntil(paths, p, q) => format!("{paths:?}[{} W {}]", part(p), part(q)),
    }
}

fn name(callee: Callee, id: u64) -> String {
    match callee {
        Callee::Start => format!("start_{id}"),
        Callee::Event(letter) => letter.to_string(),
        Callee::Choice => "choice".to_owned(),
        Callee::Halt => "panic".to_owned(),
        Callee::Function(function) => format!("f{function}_{id}"),
    }
}
