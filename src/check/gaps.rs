//! The [`Gaps`] of a search: the callers in which it gave up, and the routes that lead to them.

use super::decide::{Level, Node};
use crate::program::Site;
use indexmap::IndexSet;

/// A search that has found no failure, but has not got through every caller.
pub(super) struct Gaps {
    nodes: Vec<Node>,
    root: Level,
}

impl Gaps {
    pub fn new(nodes: Vec<Node>, root: Level) -> Self {
        Self { nodes, root }
    }

    /// Whether it gave up at one of the calls of `route`, which leads outwards from the root.
    pub fn lie_on(&self, route: &[Site]) -> bool {
        let is_gap = |step: usize, node: &usize| self.nodes[*node].unwalked.contains(&route[step]);
        (0..route.len()).any(|step| self.after(&route[..step]).iter().any(|node| is_gap(step, node)))
    }

    /// Whether it gave up anywhere further out.
    pub fn lie_beyond(&self, route: &[Site]) -> bool {
        let (mut reached, mut next) = (self.after(route), 0);
        while let Some(&node) = reached.get_index(next) {
            reached.extend(self.nodes[node].callers.iter().flat_map(|(_, level)| exits(level)));
            next += 1;
        }
        reached.iter().any(|&node| !self.nodes[node].unwalked.is_empty())
    }

    /// The nodes by which the last function of `route` is left.
    fn after(&self, route: &[Site]) -> IndexSet<usize> {
        route.iter().fold(exits(&self.root).collect(), |nodes, site| {
            let callers = nodes.iter().flat_map(|&node| &self.nodes[node].callers);
            callers.filter(|(own, _)| own == site).flat_map(|(_, level)| exits(level)).collect()
        })
    }
}

fn exits(level: &Level) -> impl Iterator<Item = usize> {
    level.exits.iter().map(|exit| exit.node)
}
