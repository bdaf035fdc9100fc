//! A [`Witness`] is one failing NEST. It gives the choices to minimise, and the trace that a report shows.

use super::blame::Blame;
use super::explain::{Branching, Twig};
use super::{Branch, Counterexample, Step, StepKind, Taken, location, premise};
use crate::bdd::{Assignment, Route, Set};
use crate::est::{Entry, Happening};
use crate::ir::{Call, Place};
use crate::program::{FunctionId, Program, Site};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most large functions on a path that is not far.
const NEAR_FUNCTIONS: usize = 2;

/// The entries of one NEST.
pub(super) struct Witness<'t> {
    /// The part in each walk; those on the traced path first, from the root outwards.
    parts: Vec<Part<'t>>,
    /// How many parts are on that path.
    traced: usize,
    /// The choices, those that are best to show first.
    choices: Vec<Choice<'t>>,
    backwards: bool,
}

struct Part<'t> {
    function: FunctionId,
    twig: &'t Twig,
    /// The call sites that the path has returned to, innermost first.
    callers: Vec<Site>,
    entries: Vec<&'t Entry>,
    /// The index of the entry at which the rule comes in.
    start: usize,
}

struct Choice<'t> {
    part: usize,
    entry: usize,
    set: &'t Set,
    taken: &'t Taken,
}

impl<'t> Witness<'t> {
    pub fn new(tree: &'t Branching, nest: &Assignment, backwards: bool) -> Self {
        let mut witness = Witness { parts: Vec::new(), traced: 0, choices: Vec::new(), backwards };
        let mut route = Route::new(nest);
        let mut open = vec![(tree, Vec::new(), true)];
        while let Some((branching, mut callers, on_path)) = open.pop() {
            let Some(twig) = branching.twigs.iter().find(|twig| twig.set.contains(nest)) else { continue };
            callers.extend(branching.site);
            let next = twig.callers.iter().position(|caller| caller.traced.contains(nest));
            let others = twig.callers.iter().enumerate().filter(|&(index, _)| Some(index) != next);
            open.extend(others.map(|(_, caller)| (&**caller, callers.clone(), false)));
            open.extend(next.map(|index| (&*twig.callers[index], callers.clone(), on_path)));
            let entries: Vec<&Entry> = twig.log.iter().filter(|entry| route.takes(&entry.path)).collect();
            let start = entries.iter().position(|entry| matches!(entry.happening, Happening::Start)).unwrap_or(0);
            witness.parts.push(Part { function: branching.function, twig, callers, entries, start });
            witness.traced += usize::from(on_path);
        }
        for (part, Part { entries, .. }) in witness.parts.iter().enumerate() {
            for (entry, Entry { happening, .. }) in entries.iter().enumerate() {
                if let Happening::Choice(arms) | Happening::HiddenChoice(arms) = happening {
                    let arm = arms.iter().find(|(set, _)| set.contains(nest));
                    witness.choices.extend(arm.map(|(set, taken)| Choice { part, entry, set, taken }));
                }
            }
        }
        // Of related tests, the one nearest to the failure says most about it.
        witness.choices.sort_by_key(|choice| {
            let part = &witness.parts[choice.part];
            let hidden = matches!(part.entries[choice.entry].happening, Happening::HiddenChoice(_));
            (hidden, choice.entry < part.start && !backwards, std::cmp::Reverse((choice.part, choice.entry)))
        });
        witness
    }

    /// The NESTs of each choice.
    pub fn choices(&self) -> Vec<Set> {
        self.choices.iter().map(|choice| choice.set.clone()).collect()
    }

    /// The choices by which it repeats a known way to fail, if only in other passes or calls. They count up to the walk
    /// of the last one at `chosen`.
    pub fn repetition(&self, program: &Program, chosen: &[usize], known: &Counterexample) -> Option<Vec<usize>> {
        let last = chosen.iter().map(|&index| self.choices[index].part).max().unwrap_or(0);
        let others = (0..self.choices.len()).filter(|&index| self.choices[index].part <= last);
        let made: FxHashMap<_, usize> = others
            .chain(chosen.iter().copied())
            .map(|index| (erased(self.branch(program, &self.choices[index])), index))
            .collect();
        known.branches.iter().map(|branch| made.get(&erased(branch.clone())).copied()).collect()
    }

    /// The counterexample with the choices at `chosen`.
    pub fn counterexample(&self, program: &Program, chosen: &[usize], blame: &Blame) -> Counterexample {
        let causes = &blame.causes;
        let mut chosen: Vec<&Choice<'_>> = chosen.iter().map(|&index| &self.choices[index]).collect();
        chosen
            .sort_by_key(|choice| (if self.backwards { usize::MAX - choice.part } else { choice.part }, choice.entry));
        let mut branches: Vec<Branch> = chosen.iter().map(|choice| self.branch(program, choice)).collect();
        let mut trace: Vec<Step> =
            causes.iter().rev().zip(0..).map(|(&site, depth)| call_step(program, site, depth)).collect();
        let mut order: Vec<usize> = (0..self.traced).collect();
        if self.backwards {
            order.reverse();
        }
        for index in order {
            let shown = chosen
                .iter()
                .filter(|choice| choice.part == index)
                .map(|choice| (choice.entry, choice.taken))
                .collect();
            self.add_steps(program, index, &shown, (causes.len() + self.traced - 1 - index) as u32, &mut trace);
        }
        if self.parts.iter().flat_map(|part| &part.entries).any(|entry| matches!(entry.happening, Happening::Endless)) {
            fold_passes(&mut branches, &mut trace);
        }
        let mut entries = self.parts.iter().flat_map(|part| &part.entries);
        let is_opaque = entries.any(|entry| matches!(entry.happening, Happening::Summarised));
        let mut after_choices =
            chosen.iter().filter_map(|choice| self.parts[choice.part].entries.get(choice.entry + 1));
        let is_guessed = after_choices.any(|entry| matches!(entry.happening, Happening::WideDispatch));
        let opened = self.parts.iter().flat_map(|part| &part.entries).filter_map(|entry| match entry.happening {
            Happening::Opened(reason) => Some(reason),
            _ => None,
        });
        let despite = opened.chain(blame.opened.iter().copied()).map(|reason| premise(program, reason)).collect();
        let start = self.parts.first().and_then(|part| part.entries.get(part.start));
        let (descent, is_far) =
            (start.map(|entry| entry.calls.clone()).unwrap_or_default(), self.is_far(program, &chosen, blame));
        let breach = self.breach().and_then(|entry| {
            let is_it = |(_, call): &(Site, &Call)| call.place == entry.place && call.text == entry.text;
            let (site, _) = program.calls(entry.function).filter(is_it).last()?;
            Some([&entry.calls[..], &[site]].concat())
        });
        Counterexample {
            is_far,
            is_guessed,
            is_opaque,
            despite,
            descent,
            breach: breach.unwrap_or_default(),
            branches,
            trace,
        }
    }

    /// The call at which a rule that looks forwards is broken, if it is at one.
    pub fn breach(&self) -> Option<&'t Entry> {
        let part = self.parts[..self.traced].last().filter(|part| part.twig.settled && !self.backwards)?;
        let last = part.entries.iter().copied().rfind(|entry| may_settle(entry))?;
        (!matches!(last.happening, Happening::Endless)).then_some(last)
    }

    fn is_far(&self, program: &Program, chosen: &[&Choice<'_>], blame: &Blame) -> bool {
        let parts =
            &self.parts[..if blame.is_inconsistent { self.traced.min(blame.moves.len() + 1) } else { self.traced }];
        let events = parts
            .iter()
            .flat_map(|part| &part.entries)
            .filter(|entry| matches!(entry.happening, Happening::Node | Happening::Summarised));
        let deciding = chosen
            .iter()
            .filter(|choice| choice.part < parts.len())
            .map(|choice| &self.parts[choice.part].entries[choice.entry]);
        let mut functions: FxHashSet<FunctionId> = parts.iter().map(|part| part.function).collect();
        let mut sites: Vec<Site> = parts.iter().flat_map(|part| part.callers.last().copied()).collect();
        for entry in events.chain(deciding) {
            if matches!(entry.happening, Happening::Summarised) {
                return true;
            }
            functions.extend(entry.calls.iter().map(|site| site.function).chain([entry.function]));
            sites.extend(&entry.calls);
        }
        chosen.iter().any(|choice| choice.part < parts.len() && matches!(choice.taken, Taken::Hidden(_)))
            || !blame.is_inconsistent && parts.iter().any(|part| part.twig.is_cut)
            || parts.iter().any(|part| part.has_doubtful_release(program))
            || sites.iter().any(|&site| program.targets(site).len() > 1)
            || functions.iter().filter(|&&function| !program.effects(function).is_small()).count() > NEAR_FUNCTIONS
    }

    fn add_steps(
        &self,
        program: &Program,
        index: usize,
        shown: &FxHashMap<usize, &Taken>,
        depth: u32,
        trace: &mut Vec<Step>,
    ) {
        let (part, is_last) = (&self.parts[index], index + 1 == self.traced);
        let violation =
            part.entries.iter().rposition(|entry| may_settle(entry)).filter(|_| is_last && part.twig.settled);
        let runs_out = is_last && !part.twig.settled;
        let name = program.function_name(part.function);
        let step = |kind, place: Place, function, text, depth| Step {
            kind,
            location: location(program, place),
            function: program.function_name(function).to_owned(),
            text,
            depth,
        };
        if self.backwards && runs_out {
            let callers =
                if part.twig.is_cut { "and the rule fails in its callers" } else { "which nothing in sight calls" };
            let text = format!("the path starts in `{name}`, {callers}");
            trace.push(step(StepKind::End, program.function(part.function).place, part.function, text, depth));
        }
        let mut entered: &[Site] = &[];
        for (position, entry) in part.entries.iter().enumerate() {
            let (text, counts) = (entry.text.to_string(), self.backwards || position > part.start);
            let (kind, text) = match (&entry.happening, shown.get(&position)) {
                (_, Some(taken)) => (StepKind::Branch, in_words(&text, taken)),
                (Happening::Start, _) if index == 0 => (StepKind::Root, text),
                (Happening::Start, _) if self.backwards => (StepKind::Call, text),
                (Happening::Start, _) => (StepKind::Return, format!("back from {text}")),
                (Happening::ThreadEnd, _) => (StepKind::End, "the thread ends".to_owned()),
                (Happening::Endless, _) => (StepKind::End, "this loop never ends".to_owned()),
                _ if violation == Some(position) => (StepKind::Violation, text),
                (Happening::Node, _) if counts => (StepKind::Call, text),
                (Happening::Throw, _) if counts => (StepKind::Throw, format!("throw {text}").trim_end().to_owned()),
                (Happening::Return, _) if runs_out && part.twig.is_cut => {
                    (StepKind::End, format!("`{name}` returns, and the rule fails in its callers"))
                }
                (Happening::Return, _) if runs_out => {
                    (StepKind::End, format!("`{name}` returns, and nothing in sight calls it"))
                }
                (Happening::Return, _) => (StepKind::Return, format!("`{name}` returns")),
                _ => continue,
            };
            let shared = entered.iter().zip(&entry.calls).take_while(|(a, b)| a == b).count();
            trace.extend(
                (shared..entry.calls.len()).map(|level| call_step(program, entry.calls[level], depth + level as u32)),
            );
            entered = &entry.calls;
            trace.push(step(kind, entry.place, entry.function, text, depth + entry.calls.len() as u32));
        }
    }

    fn branch(&self, program: &Program, choice: &Choice<'_>) -> Branch {
        let part = &self.parts[choice.part];
        let entry = part.entries[choice.entry];
        let locations =
            |sites: &[Site]| sites.iter().map(|&site| location(program, program.call(site).place)).collect();
        Branch {
            location: location(program, entry.place),
            condition: entry.text.to_string(),
            taken: choice.taken.clone(),
            calls: locations(&entry.calls),
            callers: locations(&part.callers),
            passes: entry.passes.clone(),
            every_pass: false,
        }
    }
}

impl Part<'_> {
    /// Whether a flag decides a release, in a function with a callee that may have set it out of sight.
    fn has_doubtful_release(&self, program: &Program) -> bool {
        let mut bodies = program.calls(self.function).flat_map(|(site, _)| program.bodies(site));
        self.entries.iter().any(|entry| matches!(entry.happening, Happening::ReleaseInDoubt))
            && bodies.any(|callee| !program.effects(callee).is_small())
    }
}

fn may_settle(entry: &Entry) -> bool {
    matches!(entry.happening, Happening::Node | Happening::Summarised | Happening::Endless | Happening::ThreadEnd)
}

/// A choice as a reader tells it from others: by its condition and its arm.
pub(super) fn erased(branch: Branch) -> (super::Location, String, Taken) {
    (branch.location, branch.condition, branch.taken)
}

/// Shows once what an endless loop repeats in every pass.
fn fold_passes(branches: &mut Vec<Branch>, trace: &mut Vec<Step>) {
    let mut folded: Vec<Branch> = Vec::new();
    for branch in branches.drain(..) {
        let same = |known: &&mut Branch| {
            Branch { passes: branch.passes.clone(), every_pass: false, ..Branch::clone(known) } == branch
        };
        match folded.iter_mut().find(same) {
            Some(known) => known.every_pass = true,
            None => folded.push(branch),
        }
    }
    *branches = folded;
    let mut seen = FxHashSet::default();
    trace.retain(|step| step.kind == StepKind::End || seen.insert((step.location.clone(), step.text.clone())));
}

fn call_step(program: &Program, site: Site, depth: u32) -> Step {
    let (call, function) = (program.call(site), program.function_name(site.function).to_owned());
    Step { kind: StepKind::Call, location: location(program, call.place), function, text: call.text.to_string(), depth }
}

/// A choice as a clause.
pub fn in_words(condition: &str, taken: &Taken) -> String {
    match taken {
        Taken::Bool(value) => format!("`{condition}` is {value}"),
        Taken::Throws(true) => format!("`{condition}` throws"),
        Taken::Throws(false) => format!("`{condition}` does not throw"),
        Taken::Case(_, Some(name)) => format!("`{condition}` is {name}"),
        Taken::Case(value, None) => format!("`{condition}` is {value}"),
        Taken::Default => format!("`{condition}` matches no case"),
        Taken::Target(name) | Taken::Hidden(name) => format!("`{condition}` runs {name}"),
    }
}
