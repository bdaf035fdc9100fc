//! Compares findings with the `expect:` comments of sample files. Each difference is a [`Mismatch`].

mod expectations;

pub use expectations::{Expectation, ExpectationError, read};

use crate::check::{Branch, Counterexample, Finding, Location};
use crate::report::words::{self, Narrator};
use crate::sources::Sources;
use expectations::{BranchSet, Choice};

/// One difference between what was expected and what was found.
pub enum Mismatch<'a> {
    /// No finding meets an expectation.
    Missing(&'a Expectation),
    /// A finding has no expectation.
    Unexpected(&'a Finding),
    /// A finding has other branch sets than expected.
    BranchSets(&'a Expectation, &'a Finding),
}

/// All differences, by place. Each expectation stands for exactly one finding.
pub fn compare<'a>(expectations: &'a [Expectation], findings: &[&'a Finding]) -> Vec<Mismatch<'a>> {
    let mut open: Vec<&Expectation> = expectations.iter().collect();
    let mut unexpected = findings.to_vec();
    let mut mismatches = Vec::new();

    // The strictest go first, so that one that accepts any branch sets does not take another's finding.
    open.sort_by_key(|expectation| expectation.branch_sets.is_empty());
    open.retain(|expected| {
        take(&mut unexpected, |found| is_at(expected, found) && has_sets(expected, found)).is_none()
    });
    for expected in open {
        mismatches.push(match take(&mut unexpected, |found| is_at(expected, found)) {
            Some(found) => Mismatch::BranchSets(expected, found),
            None => Mismatch::Missing(expected),
        });
    }
    mismatches.extend(unexpected.into_iter().map(Mismatch::Unexpected));
    mismatches.sort_by_key(Mismatch::location);
    mismatches
}

impl<'a> Mismatch<'a> {
    /// What differs, in lines of which the first names the place.
    pub fn describe(&self, sources: &Sources) -> Vec<String> {
        let (headline, found) = match *self {
            Self::Missing(expected) => (format!("missing `{}`", expected.rule), None),
            Self::Unexpected(found) => (format!("unexpected `{}`: {}", found.rule, found.message), Some(found)),
            Self::BranchSets(expected, found) => {
                (format!("`{}` has other branch sets than {}", expected.rule, expected.spelling), Some(found))
            }
        };
        let location = self.location();
        let mut lines = vec![format!("{}:{}: {headline}", sources.name(&location.file), location.line)];
        if let Some(finding) = found {
            let narrator = Narrator { finding, sources };
            lines.extend(finding.counterexamples.iter().map(|way| format!("    it fails {}", narrator.sentence(way))));
        }
        lines
    }

    fn location(&self) -> &'a Location {
        match *self {
            Self::Missing(expected) | Self::BranchSets(expected, _) => &expected.location,
            Self::Unexpected(found) => &found.location,
        }
    }
}

fn is_at(expected: &Expectation, found: &Finding) -> bool {
    expected.rule == found.rule && same_line(&expected.location, &found.location)
}

fn has_sets(expected: &Expectation, found: &Finding) -> bool {
    let is_set = |set: &BranchSet, way: &Counterexample| pair_up(set, &way.branches, &is_choice);
    expected.branch_sets.is_empty() || pair_up(&expected.branch_sets, &found.counterexamples, &is_set)
}

fn is_choice(choice: &Choice, branch: &Branch) -> bool {
    let taken = words::taken(&branch.taken);
    let is_arm =
        |arm: &String| *arm == taken || [taken.strip_prefix("case "), branch.taken.label()].contains(&Some(arm));
    same_line(&choice.condition, &branch.location) && choice.arm.as_ref().is_none_or(is_arm)
}

fn same_line(a: &Location, b: &Location) -> bool {
    a.file == b.file && a.line == b.line
}

/// Whether the two lists can be matched one to one. With `*` an item fits several, so this is a bipartite matching.
fn pair_up<W, G>(wanted: &[W], got: &[G], fits: &dyn Fn(&W, &G) -> bool) -> bool {
    let mut graph = petgraph::graph::UnGraph::<(), ()>::default();
    let left: Vec<_> = wanted.iter().map(|item| (graph.add_node(()), item)).collect();
    for item in got {
        let node = graph.add_node(());
        graph.extend_with_edges(left.iter().filter(|(_, wanted)| fits(wanted, item)).map(|&(left, _)| (left, node)));
    }
    wanted.len() == got.len() && petgraph::algo::maximum_matching(&graph).is_perfect()
}

fn take<'a>(findings: &mut Vec<&'a Finding>, test: impl Fn(&Finding) -> bool) -> Option<&'a Finding> {
    let index = findings.iter().position(|finding| test(finding))?;
    Some(findings.remove(index))
}
