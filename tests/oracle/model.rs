//! The oracle's programs and rules. Every condition is independent of every other, and there is no recursion.

use super::formula::Formula;

/// Names one condition or call of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub usize);

/// The bodies of the functions. Exactly one of them calls [`Callee::Start`], once.
#[derive(Clone, Debug)]
pub struct Program {
    /// A function is named by its index here.
    pub functions: Vec<Vec<Statement>>,
}

/// What is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    /// The root of `after` and `before` rules.
    Start,
    /// A function with no body, named by this letter.
    Event(char),
    /// `choice()`, as a condition calls it.
    Choice,
    /// A function that never returns.
    Halt,
    /// A function of the program.
    Function(usize),
}

/// A statement.
#[derive(Clone, Debug)]
pub enum Statement {
    /// A call.
    Call(Site, Callee),
    /// `if`, with both arms.
    If(Condition, Vec<Statement>, Vec<Statement>),
    /// `switch`. Arms fall through unless they break.
    Switch(Test, Vec<(Arm, Vec<Statement>)>),
    /// `while`.
    While(Condition, Vec<Statement>),
    /// `do ... while`.
    DoWhile(Vec<Statement>, Condition),
    /// `for (;;)` around these events, of which there is at least one.
    Forever(Vec<char>),
    /// `break`, `continue` or `return`.
    Jump(Jump),
}

/// A statement that leaves its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Jump {
    Break,
    Continue,
    Return,
}

/// The condition of an `if` or a loop.
#[derive(Clone, Copy, Debug)]
pub enum Condition {
    /// One test.
    One(Test),
    /// `a && b`.
    And(Test, Test),
    /// `a || b`.
    Or(Test, Test),
}

/// A value that nothing predicts.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    /// Its name.
    pub site: Site,
    /// Whether it is the result of a call, which is a node of the tree, or else a volatile read, which is none.
    pub calls: bool,
}

/// How a choice falls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Arm {
    Bool(bool),
    Case(usize),
    Default,
}

/// A rule about one program.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Its root.
    pub anchor: Anchor,
    /// `possibly`, or else `require`.
    pub possibly: bool,
    /// What must hold.
    pub formula: Formula,
}

/// The root of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// Forwards from the call of [`Callee::Start`].
    After,
    /// Backwards from it.
    Before,
    /// Through the function with this index.
    Inside(usize),
}

impl Program {
    /// The calls of `callee`, each with the function that it stands in.
    pub fn calls_of(&self, callee: Callee) -> Vec<(usize, Site)> {
        let mut found = Vec::new();
        for (function, body) in self.functions.iter().enumerate() {
            any(body, &mut |statement| {
                if let Statement::Call(site, called) = *statement
                    && called == callee
                {
                    found.push((function, site));
                }
                false
            });
        }
        found
    }

    /// Whether a loop makes choices, so that the number of passes is open.
    pub fn has_loop(&self) -> bool {
        let mut is_loop = |statement: &Statement| matches!(statement, Statement::While(..) | Statement::DoWhile(..));
        self.functions.iter().any(|body| any(body, &mut is_loop))
    }
}

/// Whether the call at `site` stands in a block.
pub fn contains(block: &[Statement], site: Site) -> bool {
    any(block, &mut |statement| matches!(statement, Statement::Call(here, _) if *here == site))
}

fn any(block: &[Statement], test: &mut dyn FnMut(&Statement) -> bool) -> bool {
    block.iter().any(|statement| {
        test(statement)
            || match statement {
                Statement::If(_, then, otherwise) => any(then, test) || any(otherwise, test),
                Statement::Switch(_, arms) => arms.iter().any(|(_, body)| any(body, test)),
                Statement::While(_, body) | Statement::DoWhile(body, _) => any(body, test),
                Statement::Call(..) | Statement::Forever(_) | Statement::Jump(_) => false,
            }
    })
}
