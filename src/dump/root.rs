//! Picks the root that is asked for, unfolds it, and hands it to the printer of a stage.

use super::choices::{self, Choices};
use super::{Error, Focus, Stage, Subject, diagram, tree};
use crate::bdd::Set;
use crate::check::{self, Branching, Settings};
use crate::ctl::Truth;
use crate::est::{Entry, Happening};
use crate::plan::Root;
use crate::spec::Rule;

pub(super) fn lines(
    subject: Subject<'_>,
    rules: &[Rule],
    settings: &Settings,
    focus: Option<&Focus>,
    stage: Stage,
    dot: bool,
) -> Result<Vec<String>, Error> {
    let program = subject.program;
    for rule in rules {
        let ladder = check::Ladder::new(program, rule, settings)?;
        let place = |root: Root| check::place_of(program, root);
        let wanted = |root: &Root| focus.is_none_or(|focus| focus.selects(program, root.function(), place(*root)));
        let Some(root) =
            ladder.roots().iter().copied().filter(wanted).min_by_key(|&root| check::location(program, place(root)))
        else {
            continue;
        };
        let print = |walk: &str, unfolded: &Branching| {
            let title = format!("rule {}, root at {}, {walk}", rule.name, subject.place(place(root)));
            let (choices, fails) = (Choices::new(subject, unfolded), unfolded.with(|truth| truth == Truth::Fails));
            let reached = one_pass(unfolded, &fails);
            match stage {
                Stage::Bdd => diagram::lines(&title, &choices.visible(&fails.and(&reached)), &choices, dot),
                _ => tree::Printer::new(subject, choices, reached, ladder.plan().looks_back())
                    .lines(&title, unfolded, dot),
            }
        };
        return Ok(ladder.with_tree(root, print)?);
    }
    Err(focus.map_or(Error::NoRoot, |focus| Error::NoRootAt(focus.text.clone())))
}

/// The NESTs that reach the root. Of a root in a loop one pass is enough: the first that can fail, or else the first.
fn one_pass(unfolded: &Branching, fails: &Set) -> Set {
    let starts: Vec<&Entry> =
        choices::logs(unfolded).flatten().filter(|entry| matches!(entry.happening, Happening::Start)).collect();
    let shown = starts.iter().find(|start| !start.path.to_set().and(fails).is_none()).or(starts.first());
    let same_pass = starts.iter().filter(|start| shown.is_some_and(|shown| shown.passes == start.passes));
    Set::any(&same_pass.map(|start| start.path.to_set()).collect::<Vec<_>>())
}
