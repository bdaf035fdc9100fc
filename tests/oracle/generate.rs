//! Makes a random [`Case`] from a seed.
//!
//! A program has helpers, then the root's function, then callers of it and of each other. No code is dead, and every
//! function can return. A loop holds no other loop and no call of a function that leads to the root.

use super::formula::{Formula, Paths};
use super::model::{Anchor, Arm, Callee, Condition, Jump, Program, Rule, Site, Statement, Test};
use fastrand::Rng;

const RULES_PER_PROGRAM: usize = 6;

/// A program with rules about it.
pub struct Case {
    /// The program.
    pub program: Program,
    /// The rules.
    pub rules: Vec<Rule>,
}

/// The case of a seed.
pub fn case(seed: u64) -> Case {
    let mut rng = Rng::with_seed(seed);
    let (helpers, callers, loops) = (rng.usize(0..=2), rng.usize(0..=3), rng.u8(0..3) == 0);
    let mut generator = Generator { rng, sites: 0, helpers: 0, loops, choices: 0 };
    let mut functions = Vec::new();
    for _ in 0..helpers {
        functions.push(generator.function(&[], 2));
        generator.helpers += 1;
    }
    functions.push(generator.function(&[Callee::Start], 4));
    for _ in 0..callers {
        let count = if generator.one_in(6) { 2 } else { 1 };
        let callees: Vec<_> =
            (0..count).map(|_| Callee::Function(generator.rng.usize(helpers..functions.len()))).collect();
        functions.push(generator.function(&callees, 2));
    }
    let rules = (0..RULES_PER_PROGRAM).map(|_| generator.rule(functions.len())).collect();
    Case { program: Program { functions }, rules }
}

struct Generator {
    rng: Rng,
    sites: usize,
    helpers: usize,
    loops: bool,
    /// How many more branching statements the current function may have.
    choices: usize,
}

/// What a block stands in.
#[derive(Clone, Copy, Default)]
struct Within {
    a_loop: bool,
    a_switch: bool,
}

impl Generator {
    fn function(&mut self, callees: &[Callee], most_choices: usize) -> Vec<Statement> {
        self.choices = self.rng.usize(1..=most_choices);
        let mut body = self.block(Within::default(), 4);
        for &callee in callees {
            let call = Statement::Call(self.site(), callee);
            self.insert(&mut body, call, callee == Callee::Start);
        }
        body
    }

    /// Puts a call at a random live place.
    fn insert(&mut self, block: &mut Vec<Statement>, call: Statement, into_loops: bool) {
        let at = self.rng.usize(0..=block.len() - usize::from(ends_early(block)));
        match block.get_mut(at).filter(|_| self.rng.bool()) {
            Some(Statement::If(_, then, _)) => self.insert(then, call, into_loops),
            Some(Statement::Switch(_, arms)) => self.insert(&mut arms[0].1, call, into_loops),
            Some(Statement::While(_, body) | Statement::DoWhile(body, _)) if into_loops => {
                body.insert(self.rng.usize(0..=body.len()), call);
            }
            _ => block.insert(at, call),
        }
    }

    /// Statements that can be run to their end.
    fn block(&mut self, within: Within, longest: usize) -> Vec<Statement> {
        (0..self.rng.usize(1..=longest)).map(|_| self.statement(within)).collect()
    }

    fn statement(&mut self, within: Within) -> Statement {
        if self.choices == 0 || self.rng.u8(0..5) < 2 {
            let helper = self.helpers > 0 && self.one_in(4);
            let callee = if helper { Callee::Function(self.rng.usize(0..self.helpers)) } else { self.event() };
            return Statement::Call(self.site(), callee);
        }
        self.choices -= 1;
        let in_loop = Within { a_loop: true, a_switch: false };
        match self.rng.u8(0..10) {
            0..=2 if self.loops && !within.a_loop => match self.rng.bool() {
                true => Statement::While(Condition::One(self.test()), self.block(in_loop, 2)),
                false => Statement::DoWhile(self.block(in_loop, 2), Condition::One(self.test())),
            },
            3 => self.switch(Within { a_switch: true, ..within }),
            4..=6 => Statement::If(self.condition(), self.exit(within), Vec::new()),
            7 => Statement::If(self.condition(), self.block(within, 2), self.block(within, 2)),
            _ => Statement::If(self.condition(), self.block(within, 2), Vec::new()),
        }
    }

    /// A block that is left early. In a loop it makes no choice, for such a choice would be in no pass.
    fn exit(&mut self, within: Within) -> Vec<Statement> {
        let mut block = match self.rng.u8(0..3) {
            0 => Vec::new(),
            1 if !within.a_loop => self.block(within, 2),
            _ => vec![Statement::Call(self.site(), self.event())],
        };
        block.push(match self.rng.u8(0..10) {
            0..=2 if within.a_loop || within.a_switch => Statement::Jump(Jump::Break),
            3..=4 if within.a_loop => Statement::Jump(Jump::Continue),
            5..=6 => Statement::Call(self.site(), Callee::Halt),
            7 if self.loops => {
                Statement::Forever((0..self.rng.usize(1..=2)).map(|_| self.rng.char('a'..='d')).collect())
            }
            _ => Statement::Jump(Jump::Return),
        });
        block
    }

    fn switch(&mut self, within: Within) -> Statement {
        let mut labels: Vec<Arm> = (0..self.rng.usize(1..=2)).map(Arm::Case).collect();
        if self.rng.bool() {
            labels.insert(self.rng.usize(0..=labels.len()), Arm::Default);
        }
        let test = self.test();
        let arm = |label| {
            let mut body = self.block(within, 1);
            body.extend((!self.one_in(3)).then_some(Statement::Jump(Jump::Break)));
            (label, body)
        };
        Statement::Switch(test, labels.into_iter().map(arm).collect())
    }

    fn condition(&mut self) -> Condition {
        match self.rng.u8(0..10) {
            0 => Condition::And(self.test(), self.test()),
            1 => Condition::Or(self.test(), self.test()),
            _ => Condition::One(self.test()),
        }
    }

    fn test(&mut self) -> Test {
        Test { site: self.site(), calls: self.one_in(3) }
    }

    fn event(&mut self) -> Callee {
        Callee::Event(self.rng.char('a'..='d'))
    }

    fn site(&mut self) -> Site {
        self.sites += 1;
        Site(self.sites)
    }

    fn rule(&mut self, functions: usize) -> Rule {
        let anchor = match self.rng.u8(0..6) {
            0 => Anchor::Inside(self.rng.usize(self.helpers..functions)),
            1..=2 => Anchor::Before,
            _ => Anchor::After,
        };
        let depth = self.rng.u8(1..=3);
        let formula = if self.one_in(4) { *self.formula(depth) } else { self.temporal(depth) };
        Rule { anchor, possibly: self.one_in(5), formula }
    }

    fn formula(&mut self, depth: u8) -> Box<Formula> {
        Box::new(match self.rng.u8(0..10) {
            _ if depth == 0 => self.literal(),
            0 => self.literal(),
            1 => Formula::Not(self.formula(depth)),
            2 => Formula::And(self.formula(depth - 1), self.formula(depth - 1)),
            3 => Formula::Or(self.formula(depth - 1), self.formula(depth - 1)),
            4 => Formula::Implies(self.formula(depth - 1), self.formula(depth - 1)),
            _ => self.temporal(depth),
        })
    }

    fn temporal(&mut self, depth: u8) -> Formula {
        let paths = if self.one_in(3) { Paths::E } else { Paths::A };
        let p = self.formula(depth - 1);
        match self.rng.u8(0..9) {
            0 => Formula::Next(paths, p),
            1..=2 => Formula::Finally(paths, p),
            // No call is true at the root, so without the negation most of these would fail there at once.
            3..=4 => Formula::Globally(paths, Box::new(Formula::Not(p))),
            5..=6 => Formula::Until(paths, Box::new(Formula::Not(p)), self.formula(depth - 1)),
            _ => Formula::WeakUntil(paths, Box::new(Formula::Not(p)), self.formula(depth - 1)),
        }
    }

    fn literal(&mut self) -> Formula {
        match self.rng.u8(0..24) {
            0 => Formula::Constant(self.rng.bool()),
            1 => Formula::AnyCall,
            2..=3 => Formula::Returned,
            4 if self.helpers > 0 => Formula::Call(Callee::Function(self.rng.usize(0..self.helpers))),
            5..=6 => Formula::Not(Box::new(self.literal())),
            _ => Formula::Call(Callee::Event(self.rng.char('a'..='c'))),
        }
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(0..odds) == 0
    }
}

fn ends_early(block: &[Statement]) -> bool {
    matches!(block.last(), Some(Statement::Jump(_) | Statement::Forever(_) | Statement::Call(_, Callee::Halt)))
}
