//! Makes a random C program from a seed: nested locking idioms that are correct, each with a small chance of a slip.
//!
//! `choice()` is only ever tested for truth, and `pick()` is compared so that 0 to 3 stand for all integers. Running
//! every path therefore covers what ctlcheck considers. `@` stands for the program's own prefix, and
//! `BULK` for code without effect that can make a helper large.

use super::helpers::HELPERS;
use fastrand::Rng;

/// A program has at most about 2 to the power of this many paths.
const PATH_BITS: u32 = 16;

/// The spellings of the address of each lock.
const LOCKS: [&[&str]; 4] = [
    &["&@a", "alias"],
    &["&@b"],
    &["&@device.lock", "&device->lock", "@lock_of(device)"],
    &["&@slots[1]", "@slots + 1"],
];

/// The indices of the locks in a struct and in an array.
const MEMBER: usize = 2;
const SLOT: usize = 3;

/// Each group holds ways to write one test.
const TESTS: [&[&str]; 9] = [
    &["flag", "flag != 0", "!!flag"],
    &["!flag", "flag == 0"],
    &["@global", "@is_set()"],
    &["device->id", "@device.id != 0"],
    &["level > 1", "level >= 2", "!(level < 2)"],
    &["level > 0", "level >= 1"],
    &["level == 2", "!(level != 2)"],
    &["bits & 1", "(bits & 1) != 0"],
    &["bits & 2", "(bits & 2) == 2"],
];

/// What the entry function may use, each with its definition.
const VARIABLES: [(&str, &str); 7] = [
    ("flag", "int flag = choice();"),
    ("level", "int level = pick();"),
    ("bits", "unsigned bits = pick();"),
    ("alias", "lock_t *alias = &@a;"),
    ("device", "struct device *device = &@device;"),
    ("id", "@device.id = choice();"),
    ("@global", "@global = choice();"),
];

/// The program of a seed. Its entry is `p{seed}_main`, and all its names start alike.
pub fn program(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), bits: PATH_BITS, ..Generator::default() };
    generator.region();
    generator.block();
    let body = generator.lines.join("\n");

    // A helper that nobody calls would be an entry for ctlcheck, and dead code for the recorder.
    let mut helpers = String::new();
    for (name, definition) in HELPERS.iter().rev() {
        if mentions(&body, name) || mentions(&helpers, name) {
            let bulk = if generator.rng.bool() { ") { BULK" } else { ") {" };
            helpers = format!("{}\n{helpers}", definition.replacen(") {", bulk, 1));
        }
    }
    let used =
        VARIABLES.iter().filter(|(word, _)| mentions(&body, word) || *word == "@global" && mentions(&helpers, word));
    let variables: String = used.map(|(_, definition)| format!("    {definition}\n")).collect();
    let globals = "static lock_t @a, @b, @left, @right, @slots[2];\nstatic struct device @device;\nstatic int @global;\n\
        struct @table { void (*take)(lock_t *), (*give)(lock_t *); };";
    format!("{globals}\n{helpers}void @main(void) {{\n{variables}{body}\n}}\n").replace('@', &format!("p{seed}_"))
}

fn mentions(code: &str, word: &str) -> bool {
    code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '@').any(|token| token == word)
}

#[derive(Default)]
struct Generator {
    rng: Rng,
    lines: Vec<String>,
    depth: usize,
    names: usize,
    /// How many more two-way choices a path may make.
    bits: u32,
    /// The regions around the current statement, outermost first.
    regions: Vec<Region>,
    innermost_loop: Option<Loop>,
}

/// A stretch of code that may hold a lock.
struct Region {
    /// An index into [`LOCKS`], unless the lock is chosen at run time.
    lock: Option<usize>,
    /// The statement that ends it.
    release: String,
}

#[derive(Clone, Copy)]
struct Loop {
    /// The number of regions around it.
    regions: usize,
    passes: u32,
}

impl Generator {
    fn block(&mut self) {
        for _ in 0..self.rng.usize(1..=2) {
            self.statement();
        }
    }

    fn statement(&mut self) {
        let may_nest = self.depth + self.regions.len() < 4 && self.lines.len() < 25;
        match self.rng.u8(0..21) {
            0..=4 if may_nest => self.region(),
            5..=6 if may_nest && self.afford(1) => {
                let test = self.any_test();
                self.braces(format!("if ({test})"), Self::block);
            }
            7..=9 if may_nest && self.innermost_loop.is_none() && self.afford(2) => self.repeat(),
            10..=13 if self.afford(1) => self.exit(),
            14 if self.afford(1) => {
                let changes = ["flag = !flag;", "flag = choice();", "@global = 0;", "device->id = 1;", "alias = &@b;"];
                let change = self.one_of(&changes);
                self.line(change);
            }
            15 => {
                let lock = self.rng.usize(0..LOCKS.len());
                let held = self.is_held(lock) != self.slips();
                let address = self.one_of(LOCKS[lock]);
                self.line(format!("@step({address}, {});", u8::from(held)));
            }
            16..=17 => self.sleep(),
            18 => self.whole_section(),
            19 if self.afford(4) => {
                // Only the last of the twelve jobs sleeps.
                let harmless = ["pick() & 3", "(pick() & 3) + (choice() ? 7 : 0)"];
                let index = self.right_or_wrong(&harmless, "(pick() & 3) + 8");
                self.line(format!("@dispatch({index});"));
            }
            _ => self.line("work();"),
        }
    }

    /// Takes a lock in one of many ways, runs a block, and releases the lock to match.
    fn region(&mut self) {
        let free: Vec<usize> = (0..LOCKS.len()).filter(|&lock| !self.is_held(lock)).collect();
        let lock = self.rng.choice(free).filter(|_| !self.slips()).unwrap_or(0);
        let released = if self.slips() { self.rng.usize(0..LOCKS.len()) } else { lock };
        let (address, again) = (self.one_of(LOCKS[lock]), self.one_of(LOCKS[released]));
        let (take, give) = (self.one_of(&["lock", "lock", "@take"]), self.one_of(&["unlock", "unlock", "@give"]));
        let (take, give) = (format!("{take}({address});"), format!("{give}({again});"));
        let name = self.name();

        let (acquire, guard) = match self.rng.u8(0..27) {
            0..=1 => {
                let (first, second) = self.related_tests();
                (format!("if ({first}) {take}"), second.to_owned())
            }
            2 => {
                let (first, second) = self.related_tests();
                return self.hold(
                    Some(lock),
                    format!("@take_if({address}, {first});"),
                    format!("@give_if({again}, {second});"),
                );
            }
            3 if self.afford(1) => (format!("int {name} = 0; if (choice()) {{ {take} {name} = 1; }}"), name),
            4 if self.afford(1) => {
                let acquire = format!("int {name} = try_lock({address});");
                (acquire, self.right_or_wrong(&["!#", "# == 0"], "#").replace('#', &name))
            }
            5 if self.afford(2) => {
                let guard = self.right_or_wrong(&["# == OK", "!#", "# != BUSY && # != GONE"], "# == GONE");
                (format!("enum status {name} = @claim({address});"), guard.replace('#', &name))
            }
            6 if self.afford(1) => (format!("int {name}; @claim_into({address}, &{name});"), name),
            7 if self.afford(2) => {
                let test = self.right_or_wrong(&["try_lock(#) == 0", "@attempt(#)", "@claim(#) == OK"], "try_lock(#)");
                let head = format!("if ({})", test.replace('#', address));
                return self.braces(head, |this| this.hold(Some(lock), "work();".to_owned(), give));
            }
            8 if self.regions.iter().all(|region| region.lock.is_some()) && self.afford(1) => {
                let acquire = format!("lock_t *{name} = {} ? &@left : &@right; lock({name});", self.any_test());
                let release = self.right_or_wrong(&["unlock(#);"], "unlock(&@left);").replace('#', &name);
                return self.hold(None, acquire, release);
            }
            9 if self.afford(1) => {
                let release = self.right_or_wrong(&["if (#) unlock(#);"], "work();").replace('#', &name);
                return self.hold(Some(lock), format!("lock_t *{name} = @find({address});"), release);
            }
            10 if self.afford(1) => {
                let release = self.right_or_wrong(&["@drop(&#);"], "#.lock = 0; @drop(&#);").replace('#', &name);
                return self.hold(
                    Some(lock),
                    format!("struct holder {name} = {{0}}; @grab(&{name}, {address});"),
                    release,
                );
            }
            11 if self.afford(2) => {
                let guard = self.right_or_wrong(&["# >= 0", "!(# < 0)"], "# > 0");
                (format!("int {name} = @open({address});"), guard.replace('#', &name))
            }
            12 if self.afford(1) => (format!("int {name} = 1; {take} @let_go({address}, &{name});"), name),
            13..=15 if self.afford(2) => return self.made_region(&name),
            16 => return self.hold(Some(lock), format!("@take_by(&@ops, {address});"), format!("@ops.give({again});")),
            17 if self.afford(1) => {
                let key = self.right_or_wrong(&["#"], "!#").replace('#', &name);
                let acquire = format!("int {name} = @enter({address});");
                return self.hold(Some(lock), acquire, format!("@leave({again}, {key});"));
            }
            18 if self.afford(1) => {
                let release = self.right_or_wrong(&["@end(&#);"], "#.held = !#.held; @end(&#);").replace('#', &name);
                let acquire = format!("struct session {name} = {{{address}, choice(), 0}}; @begin(&{name});");
                return self.hold(Some(lock), acquire, release);
            }
            19 if self.afford(1) => (take, self.right_or_wrong(&["!@finish(#)"], "@finish(#)").replace('#', address)),
            20 => return self.hold(Some(lock), format!("@descend({address}, 1);"), give),
            21 if lock == SLOT => {
                let release = self.right_or_wrong(&["@give_all(0);"], "@give_all(1);");
                return self.hold(Some(lock), "@take_all();".to_owned(), release.to_owned());
            }
            22 if released == MEMBER => return self.hold(Some(lock), take, format!("@close_by_lock({again});")),
            23 if self.afford(2) => {
                let change =
                    self.one_of(&["device->id = choice();", "@set(device, choice());", "device->id = pick() & 1;"]);
                let acquire =
                    format!("if (!device->id) {change} int {name} = device->id; @begin_for(device, {address});");
                (acquire, self.right_or_wrong(&["#"], "!#").replace('#', &name))
            }
            _ => return self.hold(Some(lock), take, give),
        };
        self.hold(Some(lock), acquire, format!("if ({guard}) {give}"));
    }

    /// A region that holds the lock of a new object, which is kept in the variable `name`.
    fn made_region(&mut self, name: &str) {
        let (acquire, guard) = self.one_of(&[
            ("struct item *# = @create();", "#"),
            ("struct item *# = @spawn();", "!IS_ERROR(#)"),
            ("struct item *#; int #_status = @create_into(&#);", "#_status == 0"),
            ("struct item *# = @bare(); if (#) @take(&#->lock);", "#"),
        ]);
        let give = self.one_of(&["unlock(&#->lock);", "@give(&#->lock);", "@close(#);"]);
        let slip = self.one_of(&["work();", "? ?", "lock(&#->lock); ?"]);
        let release = self.right_or_wrong(&["?"], slip).replace('?', give);
        self.hold(None, acquire.replace('#', name), format!("if ({guard}) {{ {release} }}").replace('#', name));
    }

    /// Calls a helper that takes locks and releases them again.
    fn whole_section(&mut self) {
        let mut free: Vec<usize> = (0..LOCKS.len()).filter(|&lock| !self.is_held(lock)).collect();
        self.rng.shuffle(&mut free);
        let [first, second, ..] = free[..] else { return self.line("work();") };
        let second = if self.slips() { first } else { second };
        let (address, other) = (self.one_of(LOCKS[first]), self.one_of(LOCKS[second]));
        let job = self.right_or_wrong(&["@idle"], "@doze");
        let calls = [
            format!("@both({address}, {other});"),
            format!("@beside_b({address});"),
            format!("@under({address}, {job});"),
        ];
        let call = self.rng.usize(0..calls.len());
        self.line(&calls[call]);
    }

    fn hold(&mut self, lock: Option<usize>, acquire: String, release: String) {
        self.line(acquire);
        self.regions.push(Region { lock, release });
        self.block();
        let region = self.regions.pop().expect("the region that was just opened");
        self.line(region.release);
    }

    fn repeat(&mut self) {
        let counter = self.name();
        let (test, passes) = if self.rng.u8(0..3) == 0 { ("# < 2", 2) } else { ("again(#)", 4) };
        self.innermost_loop = Some(Loop { regions: self.regions.len(), passes });
        self.braces(format!("for (int # = 0; {test}; #++)").replace('#', &counter), Self::block);
        self.innermost_loop = None;
    }

    /// Leaves early, releasing what that would leave held.
    fn exit(&mut self) {
        let (jump, kept) = match (self.rng.u8(0..6), self.innermost_loop) {
            (0, _) => ("panic();", self.regions.len()),
            (1..=2, Some(inner)) => ("break;", inner.regions),
            (3..=4, Some(inner)) => ("continue;", inner.regions),
            _ => ("return;", 0),
        };
        let releases: Vec<String> = self.regions[kept..].iter().rev().map(|region| region.release.clone()).collect();
        let test = self.any_test();
        self.braces(format!("if ({test})"), |this| {
            for release in releases {
                if !this.slips() {
                    this.line(release);
                }
            }
            this.line(jump);
        });
    }

    /// Sleeps, or avoids it where a lock may be held.
    fn sleep(&mut self) {
        if self.regions.is_empty() || self.slips() {
            return self.line("nap();");
        }
        match (self.rng.u8(0..3), &self.regions[..]) {
            (0, [Region { lock: Some(lock), release }])
                if !["if", "@leave", "@end", "_all"].iter().any(|word| release.contains(word)) =>
            {
                let address = LOCKS[*lock][0];
                let ways = [format!("{release} nap(); lock({address});"), format!("@yield({address});")];
                let way = self.rng.usize(0..ways.len());
                self.line(&ways[way]);
            }
            (1, _) => {
                let (test, _) = self.related_tests();
                self.line(format!("@rest({test});"));
            }
            _ => self.line("@rest(0);"),
        }
    }

    /// Two spellings of one test, or by a slip two different tests.
    fn related_tests(&mut self) -> (&'static str, &'static str) {
        let first = self.one_of(&TESTS);
        let second = if self.slips() { self.one_of(&TESTS) } else { first };
        (self.one_of(first), self.one_of(second))
    }

    fn any_test(&mut self) -> &'static str {
        if self.rng.bool() { "choice()" } else { self.related_tests().0 }
    }

    fn right_or_wrong(&mut self, right: &[&'static str], wrong: &'static str) -> &'static str {
        if self.slips() { wrong } else { self.one_of(right) }
    }

    fn is_held(&self, lock: usize) -> bool {
        self.regions.iter().any(|region| region.lock == Some(lock))
    }

    /// Pays for choices, once for each pass of the loop around them.
    fn afford(&mut self, bits: u32) -> bool {
        let cost = bits * self.innermost_loop.map_or(1, |inner| inner.passes);
        self.bits.checked_sub(cost).map(|left| self.bits = left).is_some()
    }

    fn slips(&mut self) -> bool {
        self.rng.u8(0..14) == 0
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(0..items.len())]
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn braces(&mut self, head: String, body: impl FnOnce(&mut Self)) {
        self.line(head + " {");
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line("}");
    }

    fn line(&mut self, text: impl AsRef<str>) {
        self.lines.push("    ".repeat(self.depth + 1) + text.as_ref());
    }
}
