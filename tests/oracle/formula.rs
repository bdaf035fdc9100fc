//! CTL on one NEST, by the textbook's fixed points.
//!
//! Past a halt every temporal formula is [`Truth::Excused`], which negation leaves as it is. So a formula is not
//! `Fails` exactly if its negation normal form is true with every temporal operator true past the halt.

use super::model::Callee;
use super::nests::{Label, Nest};

/// A formula.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Formula {
    Constant(bool),
    Call(Callee),
    AnyCall,
    Returned,
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Next(Paths, Box<Formula>),
    Finally(Paths, Box<Formula>),
    Globally(Paths, Box<Formula>),
    Until(Paths, Box<Formula>, Box<Formula>),
    WeakUntil(Paths, Box<Formula>, Box<Formula>),
}

/// The path quantifiers.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Paths {
    A,
    E,
}

/// A formula's value, ordered so that `min` is "and" and `max` is "or".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    /// False, whatever might have followed a halt.
    Fails,
    /// Left open by a halt.
    Excused,
    /// True, with no help from a halt.
    Holds,
}

impl Formula {
    /// The value at the root.
    pub fn evaluate(&self, nest: &Nest) -> Truth {
        self.values(nest)[0]
    }

    /// Whether a pattern names this callee, which makes it a primitive.
    pub fn names(&self, callee: Callee) -> bool {
        use Formula::*;
        match self {
            Call(named) => *named == callee,
            Constant(_) | AnyCall | Returned => false,
            Not(p) | Next(_, p) | Finally(_, p) | Globally(_, p) => p.names(callee),
            And(p, q) | Or(p, q) | Implies(p, q) | Until(_, p, q) | WeakUntil(_, p, q) => {
                p.names(callee) || q.names(callee)
            }
        }
    }

    /// The value at each node.
    fn values(&self, nest: &Nest) -> Vec<Truth> {
        let atom = |test: &dyn Fn(Label) -> bool| nest.nodes.iter().map(|node| truth(test(node.label))).collect();
        let both = |p: &Formula, q: &Formula, join: fn(Truth, Truth) -> Truth| {
            p.values(nest).into_iter().zip(q.values(nest)).map(|(p, q)| join(p, q)).collect()
        };
        let constant = |value| vec![value; nest.nodes.len()];
        match self {
            Self::Constant(value) => constant(truth(*value)),
            Self::Call(callee) => atom(&|label| label == Label::Call(*callee)),
            Self::AnyCall => atom(&|label| matches!(label, Label::Call(_))),
            Self::Returned => atom(&|label| label == Label::Returned),
            Self::Not(p) => p.values(nest).into_iter().map(not).collect(),
            Self::And(p, q) => both(p, q, Truth::min),
            Self::Or(p, q) => both(p, q, Truth::max),
            Self::Implies(p, q) => both(p, q, |p, q| not(p).max(q)),
            Self::Next(paths, p) => {
                let (p, at_end) = (p.values(nest), truth(matches!(paths, Paths::A)));
                (0..p.len()).map(|node| next(nest, node, *paths, &p, at_end)).collect()
            }
            Self::Finally(paths, q) => until(nest, *paths, &constant(Truth::Holds), &q.values(nest), Truth::Fails),
            Self::Globally(paths, p) => until(nest, *paths, &p.values(nest), &constant(Truth::Fails), Truth::Holds),
            Self::Until(paths, p, q) => until(nest, *paths, &p.values(nest), &q.values(nest), Truth::Fails),
            Self::WeakUntil(paths, p, q) => until(nest, *paths, &p.values(nest), &q.values(nest), Truth::Holds),
        }
    }
}

/// The fixed point of `Z = q | p & X Z`. `unmet` is the value of a path that ends, or goes on for ever, without `q`.
fn until(nest: &Nest, paths: Paths, p: &[Truth], q: &[Truth], unmet: Truth) -> Vec<Truth> {
    let mut values = vec![unmet; p.len()];
    loop {
        let mut changed = false;
        for node in (0..values.len()).rev() {
            let value = q[node].max(p[node].min(next(nest, node, paths, &values, unmet)));
            changed |= std::mem::replace(&mut values[node], value) != value;
        }
        if !changed {
            return values;
        }
    }
}

fn next(nest: &Nest, node: usize, paths: Paths, values: &[Truth], at_end: Truth) -> Truth {
    let node = &nest.nodes[node];
    if node.label == Label::Call(Callee::Halt) {
        return Truth::Excused;
    }
    let successors = node.successors.iter().map(|&successor| values[successor]);
    match paths {
        Paths::A => successors.min(),
        Paths::E => successors.max(),
    }
    .unwrap_or(at_end)
}

fn truth(value: bool) -> Truth {
    if value { Truth::Holds } else { Truth::Fails }
}

fn not(value: Truth) -> Truth {
    match value {
        Truth::Fails => Truth::Holds,
        Truth::Excused => Truth::Excused,
        Truth::Holds => Truth::Fails,
    }
}
