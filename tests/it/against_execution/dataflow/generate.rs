//! Makes a random closed C program from a number. Its locks, and the values that decide whether they are held, travel
//! through variables that any other statement may write, so only running it tells whether it is correct.
//!
//! The entry sets all state, and the only inputs are `choice() & 1` and `pick() & 3`. There is no undefined behaviour:
//! no pointer is null, numbers stay small, and no expression has two side effects. `@` stands for the program's prefix.

use fastrand::Rng;

/// A run reads at most this many bits of input.
const INPUT_BITS: u32 = 12;

/// A run takes at most this many locks, which `recorder.c` has room for.
const TAKES: u32 = 48;

const GLOBALS: &str = "\
struct @node { int x, y, count; lock_t lock, *guard; struct @node *next; };
static struct @node @first, @second;
static int @mode, @level, @cells[2];
static unsigned @spare[4];
static lock_t @bus, @log, @slots[2], *@current;
";

const PARAMETERS: &str = "struct @node *a, struct @node *b, int *out, lock_t *l, int n";

/// The C functions of one program. A function comes before those that call it, and the entry is last.
pub struct Program {
    /// The number that it was made from. Its entry is `p{id}_main`.
    pub id: u64,
    /// Its functions.
    pub functions: Vec<Function>,
}

/// A function that can use a node `a` from its first line on.
pub struct Function {
    /// Its declarator.
    pub head: String,
    /// A statement, or the start or end of a block, to a line.
    pub body: Vec<String>,
}

impl Program {
    /// The program of this number.
    pub fn new(id: u64) -> Self {
        let mut rng = Rng::with_seed(id);
        loop {
            let mut generator = Generator { rng: rng.fork(), ..Generator::default() };
            let cost = generator.program();
            let program = Self { id, functions: generator.functions };
            if (1..=INPUT_BITS).contains(&cost.bits) && (1..=TAKES).contains(&cost.takes) {
                return program;
            }
        }
    }

    /// Its source. A function that nothing calls is left out, as it would be a way into the program.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for Function { head, body } in self.functions.iter().rev() {
            let name = &head[head.find('@').expect("a name")..=head.find('(').expect("parameters")];
            if text.is_empty() || text.contains(name) {
                text = format!("{head} {{\n{}}}\n{text}", indented(body));
            }
        }
        format!("{GLOBALS}{text}").replace('@', &format!("p{}_", self.id))
    }
}

fn indented(lines: &[String]) -> String {
    let (mut text, mut depth) = (String::new(), 1);
    for line in lines {
        depth -= usize::from(line.starts_with('}'));
        text += &format!("{}{line}\n", "    ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
    }
    text
}

/// The most that a run of some code can do.
#[derive(Clone, Copy, Default)]
struct Cost {
    bits: u32,
    takes: u32,
}

#[derive(Default)]
struct Generator {
    rng: Rng,
    functions: Vec<Function>,
    /// The cost of each `@step` function so far.
    steps: Vec<Cost>,
    /// The current function's lines and cost.
    lines: Vec<String>,
    cost: Cost,
    depth: usize,
    /// How often the current statement can run in one call.
    passes: u32,
    /// The statements that end the regions around it, outermost first.
    releases: Vec<String>,
}

impl Generator {
    fn program(&mut self) -> Cost {
        for index in 0..self.rng.usize(2..=3) {
            (self.cost, self.passes) = (Cost::default(), 1);
            let (first, second) = (self.constant(), self.constant());
            self.line(format!("int result, u = {first}, v = n, w = {second}; lock_t *k = l; struct @node *c = b;"));
            // Each function has a region of its own, and calls the one before it.
            let mut parts = [Self::statement, Self::region, Self::call_previous];
            self.rng.shuffle(&mut parts);
            parts.into_iter().for_each(|part| part(self));
            let result = self.operand();
            self.line(format!("return {result};"));
            self.finish(format!("static int @step{index}({PARAMETERS})"));
            self.steps.push(self.cost);
        }
        self.entry();
        self.cost
    }

    fn entry(&mut self) {
        const NODES: [&str; 2] = ["&@first", "&@second"];
        const LOCKS: [&str; 5] = ["&@bus", "&@log", "&@first.lock", "&@second.lock", "&@slots[0]"];
        self.cost = Cost::default();
        let node = self.one_of(&NODES);
        self.line(format!("int own = 0; struct @node *a = {node};"));
        for number in ["@mode", "@level", "@cells[0]", "@cells[1]", "@first.x", "@first.y", "@second.x", "@second.y"] {
            let value = if self.one_in(6) { self.input() } else { self.constant() };
            self.line(format!("{number} = {value};"));
        }
        for (pointers, targets) in [
            (&["@current", "@first.guard", "@second.guard"][..], &LOCKS[..]),
            (&["@first.next", "@second.next"], &NODES),
        ] {
            for pointer in pointers {
                let target = self.one_of(targets);
                self.line(format!("{pointer} = {target};"));
            }
        }
        for _ in 0..self.rng.usize(1..=2) {
            let (node, lock) = (self.one_of(&NODES), self.one_of(&LOCKS));
            let out = self.one_of(&["&own", "&own", "&@mode", "&@first.x", "&@cells[1]"]);
            let number = if self.rng.bool() { self.input() } else { self.constant() };
            let step = self.steps.len() - 1;
            self.spend(self.steps[step]);
            self.line(format!("@step{step}(a, {node}, {out}, {lock}, {number});"));
        }
        self.finish("void @main(void)".to_owned());
    }

    fn block(&mut self) {
        for _ in 0..self.rng.usize(1..=2) {
            self.statement();
        }
    }

    fn statement(&mut self) {
        let may_nest = self.depth + self.releases.len() < 3;
        match self.rng.u8(0..24) {
            0..=2 if may_nest => self.branch(),
            3..=4 if may_nest => self.repeat(),
            5 if may_nest => self.switch(),
            6..=7 if may_nest => self.region(),
            8..=9 if !self.steps.is_empty() => {
                let step = self.rng.usize(..self.steps.len());
                self.call(step);
            }
            10..=11 => self.leave(),
            12..=14 => {
                let (target, value) = match self.rng.u8(0..4) {
                    0 => ("c".to_owned(), self.node()),
                    1 => (self.field("next"), self.node()),
                    _ => (self.lock_pointer(), self.lock()),
                };
                self.line(format!("{target} = {value};"));
            }
            15 => {
                let (first, second, lock) = (self.comparison(), self.comparison(), self.lock());
                let stray = self.one_of(&["nap();", "nap();", "lock(#);", "unlock(#);"]).replace('#', &lock);
                self.spend(Cost { bits: 0, takes: 1 });
                self.line(format!("if ({first} && {second}) {stray}"));
            }
            _ => {
                let (target, value) = (self.number(), self.value());
                self.line(format!("{target} = {value};"));
            }
        }
    }

    fn branch(&mut self) {
        let condition = self.condition();
        self.nest(format!("if ({condition}) {{"), Self::block);
        if self.one_in(3) {
            self.nest("} else {".to_owned(), Self::block);
        }
        self.line("}");
    }

    fn repeat(&mut self) {
        let counter = format!("i{}", self.depth);
        let (limit, passes) = match self.one_of(&[0, 0, 2, 2, 3, 5, 10]) {
            0 => (format!("({} & 3)", self.number()), 3),
            passes => (passes.to_string(), passes),
        };
        self.passes *= passes;
        self.nest(format!("for (int {counter} = 0; {counter} < {limit}; {counter}++) {{"), |this| {
            if this.one_in(3) {
                let (condition, jump) = (this.condition(), this.one_of(&["break", "continue"]));
                this.line(format!("if ({condition}) {jump};"));
            }
            this.block();
            if this.one_in(3) {
                let target = this.number();
                this.line(format!("{target} = {counter};"));
            }
        });
        self.passes /= passes;
        self.line("}");
    }

    fn switch(&mut self) {
        let subject = self.number();
        self.line(format!("switch ({subject}) {{"));
        for label in ["case 0", self.one_of(&["case 1", "case 2", "default"])] {
            self.nest(format!("{label}: {{"), Self::statement);
            let end = self.one_of(&["} break;", "} break;", "}"]);
            self.line(end);
        }
        self.line("}");
    }

    /// Returns early, and mostly ends the open regions first.
    fn leave(&mut self) {
        let condition = self.condition();
        self.line(format!("if ({condition}) {{"));
        if !self.one_in(6) {
            self.lines.extend(self.releases.iter().rev().cloned());
        }
        let result = self.operand();
        self.line(format!("return {result};"));
        self.line("}");
    }

    fn call_previous(&mut self) {
        match self.steps.len().checked_sub(1) {
            Some(step) => self.call(step),
            None => self.statement(),
        }
    }

    fn call(&mut self, step: usize) {
        let (a, b, out, lock, number) = (self.node(), self.node(), self.number(), self.lock(), self.operand());
        self.spend(self.steps[step]);
        self.line(format!("result = @step{step}({a}, {b}, &{out}, {lock}, {number});"));
        if self.rng.bool() {
            let target = self.number();
            self.line(format!("{target} = result;"));
        }
    }

    /// Takes a lock, runs a block, and releases the lock unless the block has changed what the release depends on.
    fn region(&mut self) {
        let taken = self.lock();
        let mut released = taken.clone();
        if self.one_in(3) {
            released = self.lock_pointer();
            self.line(format!("{released} = {taken};"));
        }
        let mut guard = self.take(&taken);
        if self.one_in(4) {
            let copy = self.number();
            self.line(format!("{copy} = {guard};"));
            guard = copy;
        }
        let release = if self.one_in(4) {
            format!("{}(a, b, out, {released}, {guard});", self.helper(&["if (n) unlock(l);", "return 0;"]))
        } else if guard == "1" {
            format!("unlock({released});")
        } else {
            format!("if ({guard}) unlock({released});")
        };
        self.releases.push(release.clone());
        self.block();
        self.releases.pop();
        self.line(release);
    }

    /// Takes the lock, perhaps only on some paths. Gives an expression that is now true if it did.
    fn take(&mut self, lock: &str) -> String {
        self.spend(Cost { bits: 0, takes: 1 });
        let flag = self.number();
        let (yes, no) = self.one_of(&[(1, 0), (0, -1), (0, 1), (2, 1)]);
        match self.rng.u8(0..6) {
            0 => {
                self.line(format!("lock({lock});"));
                return "1".to_owned();
            }
            1 => {
                let test = self.comparison();
                self.line(format!("if ({test}) lock({lock});"));
                return test;
            }
            2 => {
                let value = self.value();
                self.line(format!("{flag} = {value};"));
                self.line(format!("if ({flag}) lock({lock});"));
                return flag;
            }
            3 => {
                let condition = self.condition();
                self.line(format!("if ({condition}) {{ lock({lock}); {flag} = {yes}; }} else {flag} = {no};"));
            }
            4 => {
                let refuse = format!("if ({}) return {no};", self.condition());
                let helper = self.helper(&[&refuse, "lock(l);", &format!("return {yes};")]);
                self.line(format!("result = {helper}(a, b, out, {lock}, n);"));
                self.line(format!("{flag} = result;"));
            }
            _ => {
                let attempt = format!("if ({}) {{ lock(l); *out = {yes}; }}", self.condition());
                let helper = self.helper(&[&format!("*out = {no};"), &attempt, "return 0;"]);
                self.line(format!("{helper}(a, b, &{flag}, {lock}, n);"));
            }
        }
        if self.rng.bool() { format!("{flag} == {yes}") } else { format!("{flag} != {no}") }
    }

    /// Adds a function with the usual parameters and locals, and gives its name.
    fn helper(&mut self, statements: &[&str]) -> String {
        let name = format!("@helper{}", self.functions.len());
        let locals = "int u = 0, v = n, w = 1; lock_t *k = l; struct @node *c = b;";
        let body = [locals].iter().chain(statements).map(|&line| line.to_owned()).collect();
        self.functions.push(Function { head: format!("static int {name}({PARAMETERS})"), body });
        name
    }

    fn condition(&mut self) -> String {
        match self.rng.u8(0..8) {
            0..=1 => self.input(),
            2 => format!("({} {} {})", self.comparison(), self.one_of(&["&&", "||"]), self.comparison()),
            _ => self.comparison(),
        }
    }

    fn comparison(&mut self) -> String {
        match self.rng.u8(0..10) {
            0..=2 => format!("{}{}", self.one_of(&["", "!"]), self.number()),
            3 => format!("({} & {})", self.number(), self.one_of(&[1, 2])),
            4 if self.rng.bool() => format!("{} == b", self.node()),
            4 => format!("l != {}", self.lock()),
            _ => format!("{} {} {}", self.number(), self.one_of(&["==", "!=", "<", ">="]), self.operand()),
        }
    }

    fn value(&mut self) -> String {
        match self.rng.u8(0..12) {
            0..=1 => self.input(),
            2..=4 => format!("{} {}", self.number(), self.one_of(&["+ 1", "- 1", "& 1", "| 2", "^ 1"])),
            5 => format!("({} {} {}) % 8", self.number(), self.one_of(&["+", "-"]), self.number()),
            6 => self.comparison(),
            7 => format!("{} ? {} : {}", self.number(), self.operand(), self.operand()),
            _ => self.operand(),
        }
    }

    fn operand(&mut self) -> String {
        if self.rng.bool() { self.number() } else { self.constant() }
    }

    fn constant(&mut self) -> String {
        self.one_of(&[0, 0, 1, 1, 2, 3, -1]).to_string()
    }

    fn input(&mut self) -> String {
        let (input, bits) = self.one_of(&[("(choice() & 1)", 1), ("(choice() & 1)", 1), ("(pick() & 3)", 2)]);
        self.spend(Cost { bits, takes: 0 });
        input.to_owned()
    }

    /// A place that holds an integer.
    fn number(&mut self) -> String {
        match self.rng.u8(0..12) {
            0..=1 => self.field("x"),
            2 => self.field("y"),
            3 => format!("@cells[{}]", self.one_of(&["0", "1", "n & 1", "u & 1"])),
            _ => self.one_of(&["u", "v", "w", "n", "@mode", "@level", "*out"]).to_owned(),
        }
    }

    /// The address of a lock.
    fn lock(&mut self) -> String {
        match self.rng.u8(0..8) {
            0..=1 => format!("&{}", self.field("lock")),
            2 => format!("&@slots[{} & 1]", self.operand()),
            3..=4 => self.lock_pointer(),
            _ => self.one_of(&["&@bus", "&@log", "l"]).to_owned(),
        }
    }

    /// A place that holds the address of a lock.
    fn lock_pointer(&mut self) -> String {
        if self.one_in(4) { self.field("guard") } else { self.one_of(&["k", "k", "l", "@current"]).to_owned() }
    }

    /// The address of a node.
    fn node(&mut self) -> String {
        self.one_of(&["a", "a", "b", "b", "c", "a->next", "&@first", "&@second"]).to_owned()
    }

    fn field(&mut self, name: &str) -> String {
        let node = self.node();
        node.strip_prefix('&').map_or_else(|| format!("{node}->{name}"), |global| format!("{global}.{name}"))
    }

    fn spend(&mut self, cost: Cost) {
        self.cost.bits = self.cost.bits.saturating_add(cost.bits.saturating_mul(self.passes));
        self.cost.takes = self.cost.takes.saturating_add(cost.takes.saturating_mul(self.passes));
    }

    fn nest(&mut self, head: String, body: impl FnOnce(&mut Self)) {
        self.line(head);
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

    fn finish(&mut self, head: String) {
        self.functions.push(Function { head, body: std::mem::take(&mut self.lines) });
    }

    fn line(&mut self, text: impl Into<String>) {
        self.lines.push(text.into());
    }

    fn one_in(&mut self, times: u8) -> bool {
        self.rng.u8(..times) == 0
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }
}
