//! Makes [`Finding`]s of blamed failures: one for each rule, place and object.

use super::blame::{Blame, standing};
use super::decide::{Decider, Trouble};
use super::forbidden::stands_at_call;
use super::halting::{self, Halting};
use super::opinion::Failure;
use super::trace::erased;
use super::{
    Branch, Counterexample, Finding, Handler, Location, MoreWays, Standing, explain, location, nested, place_of,
};
use crate::assume::Uses;
use crate::est::Exhausted;
use crate::ir::{Expr, Passing};
use crate::plan::{Element, Plan, Precision, Root, operand};
use crate::program::{FunctionId, Namer, Site};
use crate::spec::{Anchor, MessagePart, Mode, Rule, Severity, Variable};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// How many failures of one root are explained for one place.
const BLAMES_PER_PLACE: usize = 6;
/// Once explanations have taken this fraction of the budget, each place gets only one.
const EXPLANATION_SHARE: u64 = 10;

/// What the ways to fail of one [`Violation`] share: its moves, its breach, and what halts after that.
type Sort = (Vec<Site>, Vec<Site>, Option<Halting>);

/// A finding as one root gives it.
pub(super) struct Violation {
    pub finding: Finding,
    pub root: Root,
    /// The [way to the call](Counterexample::breach) that breaks the rule, where its ways to fail are sorted by that.
    pub breach: Vec<Site>,
    /// What halts after that call, if the path does not go on.
    pub halting: Option<Halting>,
    /// The calls that it has moved out to.
    moves: Vec<Site>,
}

/// What is known of one root. It holds if there is neither a violation nor trouble.
#[derive(Default)]
pub(super) struct Verdict {
    pub violations: Vec<Violation>,
    /// Why there may be violations at other places.
    pub trouble: Option<Trouble>,
    /// What it rests on, if it holds.
    pub uses: Uses,
    /// The number of choices that it covers.
    pub choices: usize,
}

impl Verdict {
    /// Whether a finding does not show where the rule is broken.
    pub fn is_opaque(&self) -> bool {
        self.violations.iter().any(Violation::is_opaque)
    }

    /// Takes the ways to fail from `other` for each finding that only `other` shows to the end.
    pub fn clarified_by(mut self, other: &Verdict) -> Verdict {
        for own in self.violations.iter_mut().filter(|own| own.is_opaque()) {
            let mut same = other.violations.iter().filter(|theirs| identity(&theirs.finding) == identity(&own.finding));
            if let Some(clear) = same.find(|theirs| !theirs.is_opaque()) {
                own.finding.counterexamples = clear.finding.counterexamples.clone();
            }
        }
        self
    }
}

impl Violation {
    /// How hard it is to follow, least first.
    pub fn intricacy(&self) -> impl Ord + use<> {
        let choices = self.finding.counterexamples.iter().map(|way| way.branches.len()).min();
        (self.is_opaque(), self.finding.unconfirmed, choices, self.breach.clone())
    }

    fn is_opaque(&self) -> bool {
        self.finding.counterexamples.iter().all(|way| way.is_opaque)
    }
}

/// Explains the failures of a root.
pub(super) fn of_root(Failure { mut decider, blames, .. }: Failure<'_>, root: Root, wanted: usize) -> Verdict {
    let (mut violations, mut unexplained) = (Vec::new(), Vec::new());
    // Each caller of a wrapper is a place of its own, so one that was not walked must not hide behind another's
    // finding.
    let unwalked = decider.trouble.filter(|_| blames.iter().any(|blame| !blame.moves.is_empty()));
    let mut explained = FxHashMap::<Option<Site>, usize>::default();
    for blame in blames {
        let count = explained.entry(blame.moves.last().copied()).or_default();
        let is_costly = decider.explained > decider.engine.budget / EXPLANATION_SHARE && !violations.is_empty();
        if *count < if is_costly { 1 } else { BLAMES_PER_PLACE } {
            match explain::explain(&mut decider, &blame, wanted) {
                Ok(ways) => violations.extend(by_place(&decider, &blame, ways).into_iter().map(
                    |((moves, breach, halting), ways)| Violation {
                        finding: at_leaking_callee(finding(&decider, &blame, &moves, ways), &decider, &moves),
                        root,
                        breach,
                        halting,
                        moves,
                    },
                )),
                Err(exhausted) => {
                    unexplained.push((blame.moves.last().copied(), exhausted));
                    // The other failures at this place need the same walks.
                    *count = if exhausted == Exhausted::Steps { BLAMES_PER_PLACE } else { *count };
                }
            }
            *count += 1;
        }
    }
    if violations.is_empty() && explain::refutes(&mut decider) {
        return Verdict { uses: decider.grounds.uses, choices: decider.budget.choices, ..Verdict::default() };
    }
    let is_lost = |&(place, exhausted): &(Option<Site>, Exhausted)| {
        violations.is_empty()
            || exhausted != Exhausted::Unconfirmed && violations.iter().all(|own| own.moves.last().copied() != place)
    };
    let lost = unexplained.into_iter().find(is_lost);
    let trouble =
        lost.map(|(place, exhausted)| Trouble { exhausted, caller: place.map(|site| site.function) }).or(unwalked);
    Verdict { violations, trouble, uses: Uses::default(), choices: decider.budget.choices }
}

/// Sorts the ways to fail by the calls that the finding moves out to. A walk of a region has no callers to compare, so
/// its findings move out of the functions that are plainly there to take or to release.
fn by_place(decider: &Decider<'_>, blame: &Blame, ways: Vec<Counterexample>) -> IndexMap<Sort, Vec<Counterexample>> {
    let plan = &decider.engine.plan;
    let mut all = IndexMap::<_, Vec<_>>::new();
    for way in ways {
        let (mut moves, mut inner) = (blame.moves.clone(), decider.root.function());
        for &site in way.descent.iter().rev() {
            let is_wrapper =
                plan.has_certain_half(inner) && !plan.only_forbids || plan.is_wrapper(inner) && way.branches.is_empty();
            if !(is_wrapper || decider.passes_blame_on(inner)) {
                break;
            }
            moves.push(site);
            inner = site.function;
        }
        let shared = way.breach.iter().zip(&way.descent).take_while(|(a, b)| a == b).count();
        let forbids = plan.only_forbids && plan.rule.mode == Mode::Require;
        let halting = forbids.then(|| halting::after(plan.program, &way.breach[shared..])).flatten();
        let is_sorted = halting.is_some() || stands_at_call(plan.rule);
        let breach = if is_sorted { way.breach.clone() } else { Vec::new() };
        all.entry((moves, breach, halting)).or_default().push(way);
    }
    all
}

/// Merges the findings that share a rule, place and object, and leaves out those that yield to another rule's.
pub(super) fn merge(violations: Vec<Violation>, rules: &[Rule], wanted: usize) -> Vec<Finding> {
    let by_root: FxHashSet<_> =
        violations.iter().map(|own| (own.finding.rule.as_str(), own.root, own.moves.last().copied())).collect();
    let by_place: FxHashSet<_> = violations.iter().map(|own| identity(&own.finding)).collect();
    let yields = |Violation { finding, root, moves, .. }: &Violation| {
        let others = rules.iter().filter(|rule| rule.name == finding.rule).flat_map(|rule| &rule.yields_to);
        // A lock that a callee leaks is taken twice in its caller; the leak is the fault.
        let places = || moves.iter().copied().map(Some).chain([None]);
        others.into_iter().any(|other| {
            let (location, _, objects) = identity(finding);
            by_place.contains(&(location, other.clone(), objects))
                || places().any(|place| by_root.contains(&(other, *root, place)))
        })
    };
    let kept: Vec<bool> = violations.iter().map(|violation| !yields(violation)).collect();
    let kept = violations.into_iter().zip(kept).filter_map(|(violation, kept)| kept.then_some(violation));
    let mut merged = BTreeMap::<_, Finding>::new();
    for finding in with_each_halt_once(kept.collect()) {
        match merged.get_mut(&identity(&finding)) {
            Some(known) => {
                known.unseen_caller &= finding.unseen_caller;
                known.unconfirmed &= finding.unconfirmed;
                known.severity = known.severity.max(finding.severity);
                known.more_ways = known.more_ways.max(finding.more_ways);
                known.counterexamples.extend(finding.counterexamples);
                known.other_places.extend(finding.other_places);
                known.before_same_halt += finding.before_same_halt;
                for handler in finding.handlers {
                    known.handlers.extend((!known.handlers.contains(&handler)).then_some(handler));
                }
                for place in finding.former_places {
                    known.former_places.extend((!known.former_places.contains(&place)).then_some(place));
                }
            }
            None => drop(merged.insert(identity(&finding), finding)),
        }
    }
    merged.into_values().map(|finding| with_distinct_ways(finding, wanted)).collect()
}

/// The findings, with only the gravest of those that come of the same code on the way to a halt.
fn with_each_halt_once(violations: Vec<Violation>) -> Vec<Finding> {
    let (mut findings, mut by_halt) = (Vec::new(), IndexMap::<_, Vec<Finding>>::new());
    for Violation { finding, halting, .. } in violations {
        match halting {
            Some(halting) => by_halt.entry(halting).or_default().push(finding),
            None => findings.push(finding),
        }
    }
    let going_on: FxHashSet<_> = findings.iter().map(identity).collect();
    for mut group in by_halt.into_values() {
        group.retain(|finding| !going_on.contains(&identity(finding)));
        let gravest = group.iter().map(|finding| (Reverse(finding.severity), identity(finding))).min();
        let (mut told, others): (Vec<_>, Vec<_>) =
            group.into_iter().partition(|finding| gravest.as_ref().is_some_and(|(_, own)| *own == identity(finding)));
        let Some(first) = told.first_mut() else { continue };
        first.before_same_halt = others.iter().map(identity).collect::<FxHashSet<_>>().len();
        for Finding { location, function, text, former_places, .. } in others {
            let former = former_places.into_iter().map(|place| place.standing);
            for place in former.chain([Standing { location, function, text }]) {
                first.other_places.extend((!first.other_places.contains(&place)).then_some(place));
            }
        }
        findings.extend(told);
    }
    findings
}

fn identity(finding: &Finding) -> (Location, String, Vec<String>) {
    (finding.location.clone(), finding.rule.clone(), finding.bindings.values().cloned().collect())
}

/// Keeps the smallest ways to fail, without those that only add choices to another.
fn with_distinct_ways(mut finding: Finding, wanted: usize) -> Finding {
    let mut all = std::mem::take(&mut finding.counterexamples);
    // A way that ends in a callee which is not shown only seems to be small.
    if all.iter().any(|way| way.is_opaque) && !all.iter().all(|way| way.is_opaque) {
        all.retain(|way| !way.is_opaque);
        finding.more_ways = Some(MoreWays::OutOfSight);
    }
    all.sort_by_cached_key(|way| {
        (
            way.branches.len(),
            way.branches.iter().map(|branch| branch.location.clone()).collect::<Vec<_>>(),
            way.trace.len(),
        )
    });
    // Where the finding has left its handlers, each of them shows its own way before any shows a second.
    let (mut by_start, mut ranked) = (FxHashMap::<_, Vec<FxHashSet<_>>>::default(), Vec::new());
    for way in all {
        let start = way.trace.first().filter(|_| !finding.former_places.is_empty());
        let kept = by_start.entry(start.map(|step| step.location.clone())).or_default();
        let choices: FxHashSet<_> = way.branches.iter().cloned().map(erased).collect();
        if !kept.iter().any(|smaller| smaller.is_subset(&choices)) {
            kept.push(choices);
            ranked.push((kept.len(), way));
        }
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    finding.counterexamples = ranked.into_iter().map(|(_, way)| way).collect();
    if finding.counterexamples.len() > wanted.max(1) {
        finding.more_ways = Some(MoreWays::BeyondLimit);
    }
    finding.counterexamples.truncate(wanted.max(1));
    let first = finding.counterexamples.first().and_then(|way| way.trace.first());
    finding.handlers.sort_by_key(|handler| first.is_none_or(|step| step.location != handler.location));
    // A way that needs no open arm makes the reasons for the others beside the point.
    if finding.counterexamples.iter().all(|way| !way.despite.is_empty()) {
        let reasons: BTreeSet<_> = finding.counterexamples.iter().flat_map(|way| &way.despite).cloned().collect();
        finding.despite = reasons.into_iter().collect();
    }
    finding
}

fn finding(decider: &Decider<'_>, blame: &Blame, moves: &[Site], counterexamples: Vec<Counterexample>) -> Finding {
    let (plan, root) = (&decider.engine.plan, decider.root);
    let unconfirmed =
        counterexamples.iter().all(|way| way.is_guessed || way.is_far && decider.policy.precision != Precision::Exact);
    let rule = plan.rule;
    let stands = standing(root, moves);
    let bindings = match root {
        Root::Call(site) => bindings(plan, site, moves),
        Root::Function(function) => parameters(plan, function),
    };
    let in_a_caller = |branch: &Branch| branch.callers.len() > moves.len();
    let Standing { location, function, text } = describe(plan, stands);
    Finding {
        rule: rule.name.clone(),
        severity: if unconfirmed { Severity::Note } else { rule.severity },
        unconfirmed,
        message: message(rule, &bindings),
        location,
        text,
        function,
        bindings,
        more_ways: (blame.more_chains && counterexamples.iter().flat_map(|way| &way.branches).any(in_a_caller))
            .then_some(MoreWays::OutOfSight),
        counterexamples,
        unseen_caller: blame.unseen_caller && matches!(root, Root::Call(_)),
        despite: Vec::new(),
        former_places: Vec::new(),
        handlers: handler(plan, root).into_iter().collect(),
        before_same_halt: 0,
        other_places: blame.other_places.iter().map(|&site| describe(plan, Root::Call(site))).collect(),
    }
}

/// Why a root is one, if that is for its context.
fn handler(plan: &Plan<'_>, root: Root) -> Option<Handler> {
    let (Anchor::Inside(inside), program) = (&plan.rule.anchor, plan.program) else { return None };
    inside.contexts.iter().find_map(|context| {
        let evidence = program.contexts(&plan.rule.declarations).evidence(context, root.function())?.clone();
        let evidence = evidence.map(|place| location(program, place));
        let Standing { location, function, .. } = describe(plan, root);
        Some(Handler { function, location, context: context.0.clone(), evidence })
    })
}

/// Moves a finding into the callee that is at fault in all its ways to fail, if there is one.
fn at_leaking_callee(mut finding: Finding, decider: &Decider<'_>, moves: &[Site]) -> Finding {
    let (plan, stands) = (&decider.engine.plan, standing(decider.root, moves));
    let Root::Call(own_take) = stands else { return finding };
    let mut takes = finding.counterexamples.iter().map(|way| nested::leaking_take(plan, own_take, way));
    let Some(take) = takes.next().flatten().filter(|&first| takes.all(|own| own == Some(first))) else {
        return finding;
    };
    finding.other_places.push(describe(plan, stands));
    if plan.anchors_at(take, plan.program.call(take)).next().is_some() {
        finding.bindings = bindings(plan, take, &[]);
        finding.message = message(plan.rule, &finding.bindings);
    }
    let Standing { location, function, text } = describe(plan, Root::Call(take));
    Finding { location, function, text, unseen_caller: false, ..finding }
}

fn message(rule: &Rule, bindings: &IndexMap<String, String>) -> String {
    let part = |part: &MessagePart| match part {
        MessagePart::Text(text) => text.clone(),
        MessagePart::Variable(variable) => bindings[variable.0].clone(),
    };
    rule.message.iter().map(part).collect()
}

pub(super) fn describe(plan: &Plan<'_>, place: Root) -> Standing {
    let (program, function) = (plan.program, plan.program.function_name(place.function()).to_owned());
    let text = if let Root::Call(site) = place { program.call(site).text.to_string() } else { function.clone() };
    Standing { location: location(program, place_of(program, place)), function, text }
}

/// Names the objects of an `inside` rule.
fn parameters(plan: &Plan<'_>, function: FunctionId) -> IndexMap<String, String> {
    let namer = Namer::new(plan.program, function);
    let names = plan.bound_parameters(function).into_iter().map(|param| namer.object(&Expr::Local(param)));
    plan.rule.variables.iter().cloned().zip(names).collect()
}

/// Names the objects as the function in which the finding stands knows them.
fn bindings(plan: &Plan<'_>, root: Site, moves: &[Site]) -> IndexMap<String, String> {
    let (program, call) = (plan.program, plan.program.call(root));
    let inwards: Vec<Site> = moves.iter().rev().copied().chain([root]).collect();
    let outermost = Namer::new(program, inwards[0].function);
    let namer = inwards.windows(2).fold(outermost, |namer, pair| namer.enter(program.call(pair[0]), pair[1].function));
    let elements = |variable| {
        let mut all: Vec<_> =
            plan.anchors_at(root, call).filter_map(|own| Element::bound(own, call, variable)).collect();
        all.dedup();
        all
    };
    let name = |variable| match plan.anchors_at(root, call).find_map(|pattern| operand(pattern, call, variable)) {
        Some(expr)
            if call
                .args
                .iter()
                .any(|arg| std::ptr::eq(&arg.value, expr) && matches!(arg.passing, Passing::Copy(_))) =>
        {
            namer.original(expr)
        }
        Some(expr) => namer.object_in(call, expr),
        None if !elements(variable).is_empty() => match &elements(variable)[..] {
            [only] => namer.cell(&only.address),
            several => format!("an element of {}", namer.object(several[0].address.base())),
        },
        None => Namer::new(program, inwards[0].function)
            .result(inwards[0])
            .or_else(|| namer.result(root))
            .unwrap_or_else(|| call.text.to_string()),
    };
    plan.rule.variables.iter().enumerate().map(|(index, variable)| (variable.clone(), name(Variable(index)))).collect()
}
