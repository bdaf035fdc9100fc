//! Chooses what a report points at in the source: each [`Mark`] is a place with a label.

use super::words::{self, Abridged};
use crate::check::{Counterexample, Finding, Location, StepKind};
use indexmap::IndexMap;
use std::path::Path;

/// Something to point at.
pub struct Mark<'a> {
    /// Why it matters.
    pub role: Role,
    /// Where it starts.
    pub location: &'a Location,
    /// The code that is expected there.
    pub code: &'a str,
    /// What is said of it.
    pub label: String,
}

/// The kinds of [`Mark`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Where the finding stands.
    Place,
    /// A choice of the branch set.
    Choice,
    /// Where the counterexample is settled.
    Failure,
}

/// A finding's place, then the choices and the failure of one of its counterexamples.
pub fn of<'a>(finding: &'a Finding, way: Option<&'a Counterexample>) -> Vec<Mark<'a>> {
    let label = format!("in `{}`", finding.function);
    let mut marks = vec![Mark { role: Role::Place, location: &finding.location, code: &finding.text, label }];
    if let Some(way) = way {
        marks.extend(Abridged::choices(way).shown().map(|branch| Mark {
            role: Role::Choice,
            location: &branch.location,
            code: &branch.condition,
            label: format!("when this {}", words::outcome(branch, way)),
        }));
        let root =
            way.trace.first().filter(|root| !finding.former_places.is_empty() && root.function != finding.function);
        marks.extend(root.map(|root| Mark {
            role: Role::Choice,
            location: &root.location,
            code: &root.text,
            label: "the path starts here".to_owned(),
        }));
        marks
            .extend(failure(way).filter(|mark| finding.former_places.is_empty() || *mark.location != finding.location));
    }
    marks
}

/// Groups marks by file, in the order in which the files first appear.
pub fn by_file(marks: Vec<Mark<'_>>) -> IndexMap<&Path, Vec<Mark<'_>>> {
    let mut files = IndexMap::<&Path, Vec<Mark>>::new();
    for mark in marks {
        files.entry(&mark.location.file).or_default().push(mark);
    }
    files
}

fn failure(way: &Counterexample) -> Option<Mark<'_>> {
    let mark = |kind, label: &str| {
        let step = way.trace.iter().find(|step| step.kind == kind)?;
        Some(Mark { role: Role::Failure, location: &step.location, code: &step.text, label: label.to_owned() })
    };
    mark(StepKind::Violation, "the rule is broken here")
        .or_else(|| mark(StepKind::End, "the path gets here with the rule unmet"))
}
