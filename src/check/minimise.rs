//! Shrinks the choices of a failing NEST to a set from which none can be dropped.

use crate::bdd::{Set, Var};
use rustc_hash::FxHashSet;

/// The indices of some `choices` that together rule out all of `holds`, with none to spare. Earlier ones are preferred.
pub(super) fn needed(holds: &Set, choices: &[Set]) -> Vec<usize> {
    // What not even all choices rule out differs by something that the code does not branch on.
    let holds = holds.minus(&Set::all(choices));
    let mut chosen = Vec::new();
    divide(&holds, choices, 0, &mut chosen);
    chosen
}

/// Halving, with the variables of the other half quantified away, takes `n log n` where dropping one by one takes `n²`.
fn divide(holds: &Set, choices: &[Set], first: usize, chosen: &mut Vec<usize>) {
    if holds.is_none() || choices.is_empty() {
        return;
    }
    if choices.len() == 1 {
        return chosen.push(first);
    }
    let (preferred, others) = choices.split_at(choices.len() / 2);
    let before = chosen.len();
    divide(&seen_by(&holds.and(&Set::all(preferred)), others), others, first + preferred.len(), chosen);
    let kept: Vec<Set> = chosen[before..].iter().rev().map(|&index| choices[index - first].clone()).collect();
    divide(&seen_by(&holds.and(&Set::all(&kept)), preferred), preferred, first, chosen);
}

fn seen_by(set: &Set, choices: &[Set]) -> Set {
    let mentioned: FxHashSet<Var> = choices.iter().flat_map(Set::support).copied().collect();
    set.exists(|var| !mentioned.contains(&var))
}
