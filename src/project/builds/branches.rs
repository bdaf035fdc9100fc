//! [`Branches`] follows the nested conditions of a build file. A condition may be true, false, or unknown (`None`).

/// The conditions around the current line.
#[derive(Debug, Default)]
pub struct Branches(Vec<Branch>);

#[derive(Debug)]
struct Branch {
    line: usize,
    /// Whether the current arm runs.
    taken: Option<bool>,
    /// Whether a later arm still can.
    remaining: Option<bool>,
}

impl Branches {
    /// Whether the current line runs.
    pub fn taken(&self) -> Option<bool> {
        self.0.last().map_or(Some(true), |branch| branch.taken)
    }

    /// Whether there is a condition to go on with.
    pub fn is_open(&self) -> bool {
        !self.0.is_empty()
    }

    /// Enters an `if`. The condition is worked out only if it matters.
    pub fn open(&mut self, line: usize, condition: impl FnOnce() -> Option<bool>) {
        self.0.push(Branch { line, taken: None, remaining: self.taken() });
        self.otherwise(condition);
    }

    /// Enters the next arm.
    pub fn otherwise(&mut self, condition: impl FnOnce() -> Option<bool>) {
        let Some(branch) = self.0.last_mut() else { return };
        let holds = if branch.remaining == Some(false) { Some(false) } else { condition() };
        branch.taken = and(branch.remaining, holds);
        branch.remaining = and(branch.remaining, not(holds));
    }

    /// Leaves the innermost condition.
    pub fn close(&mut self) {
        self.0.pop();
    }

    /// The line of the innermost condition that is still open.
    pub fn unclosed(&self) -> Option<usize> {
        self.0.last().map(|branch| branch.line)
    }
}

/// False if either is, and otherwise unknown if either is.
pub fn and(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

/// The opposite, if it is known.
pub fn not(a: Option<bool>) -> Option<bool> {
    a.map(|holds| !holds)
}
