//! Sets of NESTs as binary decision diagrams. Only this module sees the BDD crate.
//!
//! A [`Set`] is one diagram and a [`Path`] a conjunction of them. Both belong to the [`Scope`] that was innermost on
//! their thread when they were made. Operations never fail: one that grows too large gives up and marks the scope,
//! whose owner must ask [`Scope::usage`] before trusting any result.

mod path;
mod runs;
mod scope;

pub use path::{Path, Route};
pub use scope::{Scope, Var};

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, op_function};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::rc::Rc;

/// The most nodes in one diagram.
const NODE_LIMIT: usize = 200_000;

/// A set of assignments to the choice variables.
#[derive(Clone, Debug)]
pub struct Set(Repr);

/// One assignment. A variable that it leaves out is false.
#[derive(Clone, Debug, Default)]
pub struct Assignment(FxHashMap<Var, bool>);

/// A [`Set`] written out, so that it can leave its scope. Node 0 is false, node 1 is true, and `nodes[i]` is
/// node `i + 2`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagram<T> {
    /// Each decision as its label, its node if false and its node if true. Children come before their parents.
    pub nodes: Vec<(T, usize, usize)>,
    /// The node to start from.
    pub root: usize,
}

#[derive(Clone, Debug)]
enum Repr {
    Constant(bool),
    /// Kept apart so that a variable gets its place in the order only when it first meets another.
    Literal(Var, bool),
    Graph(Rc<Graph>),
}

#[derive(Debug)]
struct Graph {
    bdd: Bdd,
    support: OnceCell<Vec<Var>>,
}

type Operator = fn(Option<bool>, Option<bool>) -> Option<bool>;

impl Set {
    /// Every assignment.
    pub const ALL: Set = Set(Repr::Constant(true));
    /// No assignment.
    pub const NONE: Set = Set(Repr::Constant(false));

    /// [`Set::ALL`] or [`Set::NONE`].
    pub fn constant(value: bool) -> Set {
        Set(Repr::Constant(value))
    }

    /// The assignments in which `var` is true.
    pub fn of(var: Var) -> Set {
        Set(Repr::Literal(var, true))
    }

    /// Whether it holds every assignment.
    pub fn is_all(&self) -> bool {
        matches!(self.0, Repr::Constant(true))
    }

    /// Whether it holds none.
    pub fn is_none(&self) -> bool {
        matches!(self.0, Repr::Constant(false))
    }

    /// The number of its decisions.
    pub fn size(&self) -> usize {
        match &self.0 {
            Repr::Constant(_) => 0,
            Repr::Literal(..) => 1,
            Repr::Graph(graph) => graph.bdd.size() - 2,
        }
    }

    /// The complement.
    pub fn not(&self) -> Set {
        match &self.0 {
            Repr::Constant(value) => Set::constant(!value),
            Repr::Literal(var, value) => Set(Repr::Literal(*var, !value)),
            Repr::Graph(graph) => Set::from_bdd(graph.bdd.not()),
        }
    }

    /// The intersection.
    pub fn and(&self, other: &Set) -> Set {
        self.combine(other, false, op_function::and)
    }

    /// The union.
    pub fn or(&self, other: &Set) -> Set {
        self.combine(other, true, op_function::or)
    }

    /// The difference.
    pub fn minus(&self, other: &Set) -> Set {
        if self.is_none() { Set::NONE } else { self.and(&other.not()) }
    }

    /// `then` where this set holds, and `otherwise` elsewhere.
    pub fn select(&self, then: &Set, otherwise: &Set) -> Set {
        if then == otherwise { then.clone() } else { self.and(then).or(&otherwise.minus(self)) }
    }

    /// The intersection of all `sets`, combined as a balanced tree because every operation copies its operands.
    pub fn all(sets: &[Set]) -> Set {
        balanced(sets, &Set::and).unwrap_or(Set::ALL)
    }

    /// The union of all `sets`.
    pub fn any(sets: &[Set]) -> Set {
        balanced(sets, &Set::or).unwrap_or(Set::NONE)
    }

    /// The variables that it depends on, oldest first.
    pub fn support(&self) -> &[Var] {
        match &self.0 {
            Repr::Constant(_) => &[],
            Repr::Literal(var, _) => std::slice::from_ref(var),
            Repr::Graph(graph) => graph.support.get_or_init(|| {
                let mut vars: Vec<Var> = graph.bdd.pointers().skip(2).map(|node| graph.var(node)).collect();
                vars.sort_unstable();
                vars.dedup();
                vars
            }),
        }
    }

    /// Quantifies away every variable that `forget` accepts.
    pub fn exists(&self, forget: impl Fn(Var) -> bool) -> Set {
        let support = self.support();
        match (&self.0, support.iter().filter(|&&var| forget(var)).count()) {
            (_, 0) => self.clone(),
            (Repr::Graph(graph), count) if count < support.len() => {
                Set::from_bdd(graph.bdd.exists_trigger(|level| forget(scope::var_at(level))))
            }
            _ => Set::ALL,
        }
    }

    /// Whether it holds `assignment`.
    pub fn contains(&self, assignment: &Assignment) -> bool {
        match &self.0 {
            Repr::Constant(value) => *value,
            Repr::Literal(var, value) => assignment.get(*var) == *value,
            Repr::Graph(graph) => {
                let mut node = graph.bdd.root_pointer();
                while !node.is_terminal() {
                    node = graph.child(node, assignment.get(graph.var(node)));
                }
                node.is_one()
            }
        }
    }

    /// A member that takes the fewest decisions.
    pub fn pick(&self) -> Option<Assignment> {
        let Diagram { nodes, root } = self.diagram();
        let mut distance = vec![u32::MAX, 0];
        for &(_, low, high) in &nodes {
            distance.push(distance[low].min(distance[high]).saturating_add(1));
        }
        let (mut assignment, mut node) = (Assignment::default(), root);
        while node >= 2 {
            let (var, low, high) = nodes[node - 2];
            let value = distance[high] < distance[low];
            assignment.0.insert(var, value);
            node = if value { high } else { low };
        }
        (node == 1).then_some(assignment)
    }

    /// The decisions that make up the set.
    pub fn diagram(&self) -> Diagram<Var> {
        match &self.0 {
            Repr::Constant(value) => Diagram { nodes: Vec::new(), root: usize::from(*value) },
            Repr::Literal(var, value) => {
                Diagram { nodes: vec![(*var, usize::from(!value), usize::from(*value))], root: 2 }
            }
            Repr::Graph(graph) => {
                let decision =
                    |node| (graph.var(node), graph.child(node, false).to_index(), graph.child(node, true).to_index());
                Diagram { nodes: graph.bdd.pointers().skip(2).map(decision).collect(), root: graph.bdd.size() - 1 }
            }
        }
    }

    /// Gives a lone variable its place in the order now.
    fn settle(&self) {
        if let Repr::Literal(var, _) = self.0 {
            scope::level_of(var);
        }
    }

    /// `absorbing` is the constant that decides `operator` alone.
    fn combine(&self, other: &Set, absorbing: bool, operator: Operator) -> Set {
        match (&self.0, &other.0) {
            (Repr::Constant(value), _) => (if *value == absorbing { self } else { other }).clone(),
            (_, Repr::Constant(value)) => (if *value == absorbing { other } else { self }).clone(),
            (Repr::Literal(a, x), Repr::Literal(b, y)) if a == b => {
                if x == y {
                    self.clone()
                } else {
                    Set::constant(absorbing)
                }
            }
            (Repr::Graph(a), Repr::Graph(b)) if Rc::ptr_eq(a, b) => self.clone(),
            _ if scope::overflowed() => Set::NONE,
            _ => {
                let (left, right) = (self.graph(), other.graph());
                scope::charge(left.bdd.size() + right.bdd.size());
                match Bdd::binary_op_with_limit(NODE_LIMIT, &left.bdd, &right.bdd, operator) {
                    Some(bdd) => Set::from_bdd(bdd),
                    None => {
                        scope::overflow();
                        Set::NONE
                    }
                }
            }
        }
    }

    fn graph(&self) -> Rc<Graph> {
        let terminals = [BddNode::mk_zero(scope::LEVELS), BddNode::mk_one(scope::LEVELS)];
        let nodes = match &self.0 {
            Repr::Graph(graph) => return graph.clone(),
            Repr::Constant(value) => terminals[..=usize::from(*value)].to_vec(),
            Repr::Literal(var, value) => {
                let (low, high) = (BddPointer::from_bool(!value), BddPointer::from_bool(*value));
                vec![terminals[0], terminals[1], BddNode::mk_node(scope::level_of(*var), low, high)]
            }
        };
        let bdd = Bdd::from_nodes(&nodes).expect("terminals and one decision over them are a diagram");
        Rc::new(Graph { bdd, support: OnceCell::new() })
    }

    fn from_bdd(bdd: Bdd) -> Set {
        scope::charge(bdd.size());
        let graph = Graph { bdd, support: OnceCell::new() };
        let root = graph.bdd.root_pointer();
        match graph.bdd.size() {
            1 | 2 => Set::constant(root.is_one()),
            3 => Set(Repr::Literal(graph.var(root), graph.child(root, true).is_one())),
            _ => Set(Repr::Graph(Rc::new(graph))),
        }
    }
}

impl PartialEq for Set {
    fn eq(&self, other: &Set) -> bool {
        match (&self.0, &other.0) {
            (Repr::Constant(a), Repr::Constant(b)) => a == b,
            (Repr::Literal(a, x), Repr::Literal(b, y)) => (a, x) == (b, y),
            (Repr::Graph(a), Repr::Graph(b)) => Rc::ptr_eq(a, b) || a.bdd == b.bdd,
            _ => false,
        }
    }
}

impl Assignment {
    /// The value of `var`.
    pub fn get(&self, var: Var) -> bool {
        self.0.get(&var).copied().unwrap_or(false)
    }
}

impl<T> Diagram<T> {
    /// The diagram of every assignment.
    pub const ALL: Self = Self { nodes: Vec::new(), root: 1 };

    /// The complement.
    pub fn not(mut self) -> Self {
        let children = self.nodes.iter_mut().flat_map(|(_, low, high)| [low, high]);
        children.chain([&mut self.root]).filter(|node| **node < 2).for_each(|node| *node ^= 1);
        self
    }

    /// The same decisions under other labels.
    pub fn map<U>(&self, mut label: impl FnMut(&T) -> U) -> Diagram<U> {
        let nodes = self.nodes.iter().map(|(old, low, high)| (label(old), *low, *high)).collect();
        Diagram { nodes, root: self.root }
    }

    /// The set that results from putting a set in place of each label.
    pub fn compose(&self, mut meaning: impl FnMut(&T) -> Set) -> Set {
        let mut sets = vec![Set::NONE, Set::ALL];
        for (label, low, high) in &self.nodes {
            sets.push(meaning(label).select(&sets[*high], &sets[*low]));
        }
        sets.swap_remove(self.root)
    }

    /// Whether it can be true when each label that `fixed` gives a value has that value.
    pub fn satisfiable(&self, fixed: impl Fn(&T) -> Option<bool>) -> bool {
        let mut possible = vec![false, true];
        for (label, low, high) in &self.nodes {
            let value = fixed(label);
            possible.push(value != Some(true) && possible[*low] || value != Some(false) && possible[*high]);
        }
        possible[self.root]
    }
}

impl Graph {
    fn var(&self, node: BddPointer) -> Var {
        let level: BddVariable = self.bdd.var_of(node);
        scope::var_at(level)
    }

    fn child(&self, node: BddPointer, value: bool) -> BddPointer {
        if value { self.bdd.high_link_of(node) } else { self.bdd.low_link_of(node) }
    }
}

/// Folds `items` as a balanced tree, left to right.
pub fn balanced<T: Clone>(items: &[T], join: &impl Fn(&T, &T) -> T) -> Option<T> {
    match items {
        [] => None,
        [one] => Some(one.clone()),
        _ => {
            let (left, right) = items.split_at(items.len() / 2);
            Some(join(&balanced(left, join)?, &balanced(right, join)?))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantifying_and_composing_agree_with_the_algebra() {
        let _scope = Scope::enter();
        let (a, b, c) = (Var::fresh(), Var::fresh(), Var::fresh());
        let set = Set::of(a).select(&Set::of(b), &Set::of(c));
        assert_eq!(set.exists(|var| var == a), Set::of(b).or(&Set::of(c)));
        assert_eq!(set.diagram().compose(|&var| if var == a { Set::ALL } else { Set::of(var) }), Set::of(b));
        assert!(set.contains(&set.pick().unwrap()));
        assert!(set.minus(&set).pick().is_none());
    }

    #[test]
    fn related_pairs_made_far_apart_stay_small() {
        let scope = Scope::enter();
        let early: Vec<Var> = (0..40).map(|_| Var::fresh()).collect();
        let pairs: Vec<Set> = early.iter().map(|&var| Set::of(var).and(&Set::of(Var::fresh()))).collect();
        assert_eq!(Set::any(&pairs).diagram().nodes.len(), 80);
        assert!(!scope.usage().overflowed);
    }

    #[test]
    fn a_diagram_over_the_limit_marks_its_scope_alone() {
        let outer = Scope::enter();
        let inner = Scope::enter();
        let early: Vec<Set> = (0..20).map(|_| Set::of(Var::fresh())).collect();
        Set::all(&early);
        Set::any(&early.iter().map(|set| set.and(&Set::of(Var::fresh()))).collect::<Vec<_>>());
        assert!(inner.usage().overflowed);
        drop(inner);
        assert!(!outer.usage().overflowed);
    }
}
