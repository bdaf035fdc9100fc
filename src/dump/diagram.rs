//! Prints the BDD of the NESTs in which one root fails.

use super::choices::Choices;
use super::dot::Dot;
use crate::bdd::{Diagram, Set};

/// The two ends, by their number in a [`Diagram`], each with its style.
const LEAVES: [(&str, &str); 2] = [("does not fail", "color=darkgreen"), ("fails", "color=red")];

pub(super) fn lines(title: &str, fails: &Set, choices: &Choices<'_>, dot: bool) -> Vec<String> {
    let Diagram { nodes, root } = fails.diagram();
    let name = |node: usize| LEAVES.get(node).map_or_else(|| format!("n{}", root - node), |leaf| leaf.0.to_owned());
    let (mut lines, mut graph) = (vec![title.to_owned()], Dot::new(title, "rankdir=TB"));
    for (index, &(var, low, high)) in nodes.iter().enumerate().rev() {
        let (own, meaning) = (index + LEAVES.len(), choices.meaning(var));
        let (yes, no) = if meaning.positive { (high, low) } else { (low, high) };
        lines.push(format!("  {}: if {} then {} else {}", name(own), meaning.text, name(yes), name(no)));
        graph.node(own, &[&meaning.text], "style=rounded");
        graph.edge(own, yes, &[" yes"], "");
        graph.edge(own, no, &[" no"], "style=dashed");
    }
    for (leaf, (label, style)) in LEAVES.into_iter().enumerate() {
        if root == leaf {
            let label = format!("{label}, whichever way the branches go");
            lines.push(format!("  {label}"));
            graph.node(leaf, &[label], style);
        } else if !nodes.is_empty() {
            graph.node(leaf, &[label], style);
        }
    }
    if dot { graph.finish() } else { lines }
}
