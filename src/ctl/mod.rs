//! The meaning of CTL, one node at a time.
//!
//! An [`Automaton`] unfolds a formula by the expansion laws. What a node leaves to its successors is a [`Residual`]: a
//! combination of *obligations*, each of the form "on all (or some) successors, p". The walk keeps, for each residual,
//! the BDD of the NESTs in which it is what remains. This module knows neither programs nor BDDs.

mod residual;

pub use residual::{Goal, Residual, Truth, Truths};

use crate::spec::{Atom, Formula, Quantifier};
use indexmap::IndexSet;
use smallvec::SmallVec;

/// The formulas of one rule, in negation normal form.
#[derive(Debug, Default)]
pub struct Automaton {
    /// The atoms that they mention.
    pub atoms: Vec<Atom>,
    nodes: IndexSet<Node>,
    /// The temporal nodes, inner ones first. An obligation's number is its position here.
    obligations: IndexSet<NodeId>,
}

/// A formula within an [`Automaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

/// An index into [`Automaton::atoms`].
pub type AtomId = usize;

/// The atoms that are true at one node.
pub type Letter = SmallVec<[AtomId; 4]>;

/// How a goal is shared out among the callers at a fork.
#[derive(Clone, Debug)]
pub struct Fork {
    /// What each caller is asked.
    pub asked: Goal,
    quantifiers: Vec<Quantifier>,
    /// The goal, with obligation `i` standing for the answer to `asked[i]`.
    goal: Goal,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Node {
    Constant(bool),
    Atom(AtomId, bool),
    All(Vec<NodeId>),
    Any(Vec<NodeId>),
    Next(Quantifier, NodeId),
    Until { quantifier: Quantifier, hold: NodeId, until: NodeId, weak: bool },
}

impl Automaton {
    /// Adds a formula.
    pub fn add(&mut self, formula: &Formula) -> NodeId {
        self.normalise(formula, true)
    }

    /// Adds an atom.
    pub fn add_atom(&mut self, atom: &Atom) -> AtomId {
        self.atoms.iter().position(|known| known == atom).unwrap_or_else(|| {
            self.atoms.push(atom.clone());
            self.atoms.len() - 1
        })
    }

    /// The atoms of a formula, each with whether it stands there without negation.
    pub fn literals(&self, node: NodeId) -> Vec<(AtomId, bool)> {
        let mut reached = IndexSet::from([node]);
        let (mut literals, mut next) = (Vec::new(), 0);
        while let Some(&NodeId(index)) = reached.get_index(next) {
            match &self.nodes[index] {
                Node::Constant(_) => {}
                Node::Atom(atom, positive) => literals.push((*atom, *positive)),
                Node::All(parts) | Node::Any(parts) => reached.extend(parts),
                Node::Next(_, inner) => reached.extend([inner]),
                Node::Until { hold, until, .. } => reached.extend([hold, until]),
            }
            next += 1;
        }
        literals
    }

    /// The value of a formula at a node where `letter` is true, in terms of the node's successors.
    pub fn unfold(&self, node: NodeId, letter: &[AtomId]) -> Residual {
        let unfold = |inner: &NodeId| self.unfold(*inner, letter);
        let itself = || Residual::obligation(self.obligations.get_index_of(&node).expect("temporal nodes are listed"));
        match &self.nodes[node.0] {
            Node::Constant(value) => Residual::constant(*value),
            Node::Atom(atom, positive) => Residual::constant(letter.contains(atom) == *positive),
            Node::All(parts) => Residual::all(parts.iter().map(unfold)),
            Node::Any(parts) => Residual::any(parts.iter().map(unfold)),
            // X p  =  p at the successors
            Node::Next(..) => itself(),
            // p U q  =  q | (p & X (p U q)), and the same for W: they differ only where a path has no more nodes
            Node::Until { hold, until, .. } => Residual::any([unfold(until), Residual::all([unfold(hold), itself()])]),
        }
    }

    /// What remains of `goal` after one more node, the only successor of the last.
    pub fn advance(&self, goal: &Goal, letter: &[AtomId]) -> Goal {
        goal.substitute(&|obligation| self.at_successor(obligation, letter))
    }

    /// The goal that asks for each obligation by itself.
    pub fn identity(&self) -> Goal {
        Goal((0..self.obligations.len()).map(Residual::obligation).collect())
    }

    /// For a rule that looks backwards: `history` gives each obligation in terms of the oldest node's predecessors.
    /// The result does the same with one newer node.
    pub fn prepend(&self, history: &Goal, letter: &[AtomId]) -> Goal {
        self.advance(&self.identity(), letter).through(history)
    }

    /// The value of `goal` where the path ends.
    pub fn at_end(&self, goal: &Goal) -> Truths {
        goal.evaluate(&|obligation| self.without_successor(obligation).into())
    }

    /// The value of `goal` at the head of a loop that never ends; `pass` gives each obligation after one pass.
    pub fn for_ever(&self, goal: &Goal, pass: &Goal) -> Truths {
        // U is a least fixed point and W a greatest: they start false and true, as at a path's end. Each depends only
        // on itself and on inner ones, and is monotone, so one step in that order reaches its fixed point.
        let mut values: Vec<Truth> = (0..pass.0.len()).map(|index| self.without_successor(index).into()).collect();
        for (index, residual) in pass.0.iter().enumerate() {
            values[index] = residual.evaluate(&|obligation| values[obligation]);
        }
        goal.evaluate(&|obligation| values[obligation])
    }

    /// Whether every temporal operator speaks of all callers, so that one failing caller is enough to fail it.
    pub fn is_universal(&self) -> bool {
        (0..self.obligations.len()).all(|obligation| self.quantifier(obligation) == Quantifier::All)
    }

    /// Shares `goal` out among callers.
    pub fn fork(&self, goal: &Goal) -> Fork {
        let obligations = goal.obligations();
        let universal = obligations.iter().all(|&obligation| self.quantifier(obligation) == Quantifier::All);
        if universal && goal.0.iter().all(Residual::is_conjunction) {
            // AX p & AX q  =  AX (p & q)
            let (quantifiers, answers) = (0..goal.0.len()).map(|i| (Quantifier::All, Residual::obligation(i))).unzip();
            return Fork { asked: goal.clone(), quantifiers, goal: Goal(answers) };
        }
        Fork {
            asked: Goal(obligations.iter().map(|&obligation| Residual::obligation(obligation)).collect()),
            quantifiers: obligations.iter().map(|&obligation| self.quantifier(obligation)).collect(),
            goal: goal.substitute(&|old| Residual::obligation(obligations.partition_point(|&other| other < old))),
        }
    }

    fn at_successor(&self, obligation: usize, letter: &[AtomId]) -> Residual {
        let node = self.obligations[obligation];
        self.unfold(if let Node::Next(_, inner) = self.nodes[node.0] { inner } else { node }, letter)
    }

    /// With no successor, AX and W hold, and EX and U fail.
    fn without_successor(&self, obligation: usize) -> bool {
        matches!(
            self.nodes[self.obligations[obligation].0],
            Node::Next(Quantifier::All, _) | Node::Until { weak: true, .. }
        )
    }

    fn quantifier(&self, obligation: usize) -> Quantifier {
        match self.nodes[self.obligations[obligation].0] {
            Node::Next(quantifier, _) | Node::Until { quantifier, .. } => quantifier,
            _ => Quantifier::All,
        }
    }

    /// Adds `formula`, or its negation unless `positive`.
    fn normalise(&mut self, formula: &Formula, positive: bool) -> NodeId {
        let (yes, no) = (Formula::Constant(true), Formula::Constant(false));
        let node = match formula {
            Formula::Constant(value) => Node::Constant(*value == positive),
            Formula::Atom(atom) => Node::Atom(self.add_atom(atom), positive),
            Formula::Not(inner) => return self.normalise(inner, !positive),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.normalise(part, positive)).collect();
                if matches!(formula, Formula::And(_)) == positive { Node::All(parts) } else { Node::Any(parts) }
            }
            // !AX p  =  EX !p
            Formula::Next(quantifier, p) => Node::Next(dual_unless(positive, *quantifier), self.normalise(p, positive)),
            // F p  =  true U p
            Formula::Finally(quantifier, p) => self.until(*quantifier, &yes, p, false, positive),
            // G p  =  p W false
            Formula::Globally(quantifier, p) => self.until(*quantifier, p, &no, true, positive),
            Formula::Until(quantifier, p, q) => self.until(*quantifier, p, q, false, positive),
            Formula::WeakUntil(quantifier, p, q) => self.until(*quantifier, p, q, true, positive),
        };
        self.intern(node)
    }

    fn until(&mut self, quantifier: Quantifier, p: &Formula, q: &Formula, weak: bool, positive: bool) -> Node {
        let (p, q) = (self.normalise(p, positive), self.normalise(q, positive));
        if positive {
            return Node::Until { quantifier, hold: p, until: q, weak };
        }
        // !A[p U q]  =  E[!q W (!p & !q)], and !A[p W q]  =  E[!q U (!p & !q)]
        let plain = matches!(self.nodes[p.0], Node::Constant(false)) || matches!(self.nodes[q.0], Node::Constant(true));
        let until = if plain { p } else { self.intern(Node::All(vec![p, q])) };
        Node::Until { quantifier: dual_unless(false, quantifier), hold: q, until, weak: !weak }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        let temporal = matches!(node, Node::Next(..) | Node::Until { .. });
        let id = NodeId(self.nodes.insert_full(node).0);
        self.obligations.extend(temporal.then_some(id));
        id
    }
}

impl Fork {
    /// Whether one caller can meet all that is asked, whatever the others do.
    pub fn is_existential(&self) -> bool {
        self.quantifiers.iter().all(|&quantifier| quantifier == Quantifier::Exists)
    }

    /// The answer of two groups of callers together.
    pub fn both(&self, a: &Truths, b: &Truths) -> Truths {
        let answers = self.quantifiers.iter().zip(a.iter().zip(b));
        answers.map(|(quantifier, (&a, &b))| if *quantifier == Quantifier::All { a.min(b) } else { a.max(b) }).collect()
    }

    /// The value of the goal, given the answer of all callers.
    pub fn conclude(&self, answer: &Truths) -> Truths {
        self.goal.evaluate(&|index| answer[index])
    }
}

fn dual_unless(keep: bool, quantifier: Quantifier) -> Quantifier {
    if keep == (quantifier == Quantifier::All) { Quantifier::All } else { Quantifier::Exists }
}
