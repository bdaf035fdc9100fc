//! The [`Ladder`] checks a root at the lowest cost that gives a verdict, by trying a list of policies in turn.
//!
//! Following every value is too costly in large code, and seldom needed: a rule that holds when branches fall any way
//! also holds when they are related. So coarse walks can prove a root, but only an exact one can confirm a failure.

use super::decide::Decider;
use super::findings::{self, Verdict};
use super::forbidden::{self, Library};
use super::opinion::{Decision, Failure, Held, Opinion, Opinions};
use super::peers::Peers;
use super::{Settings, UnknownConstant};
use crate::assume::{Assumption, Assumptions, Use, Uses};
use crate::est::{Engine, Exhausted, LargeCallees, Pardon, Policy, Summaries};
use crate::plan::{Plan, Precision, Region, Root};
use crate::program::{FunctionId, Program};
use crate::spec::Rule;
use std::rc::Rc;

/// The walks, in the order in which they are tried.
const RUNGS: [Rung; 8] = [
    Rung::new("nearby", Extent::Nearby, Precision::Objects, LargeCallees::Skip, Steps::Share(10)),
    Rung::new("exact", Extent::Callers, Precision::Exact, LargeCallees::GiveUp, Steps::Few),
    Rung::new("objects", Extent::Callers, Precision::Objects, LargeCallees::Skip, Steps::Share(10)),
    Rung::new("flags", Extent::Callers, Precision::Flags, LargeCallees::Skip, Steps::Share(10)),
    Rung::new("local", Extent::Callers, Precision::Local, LargeCallees::Skip, Steps::Share(4)),
    Rung::new("whole", Extent::Region, Precision::Exact, LargeCallees::GiveUp, Steps::Share(25)),
    Rung::new("deep", Extent::Callers, Precision::Exact, LargeCallees::Skip, Steps::Share(10)),
    Rung {
        is_last_resort: true,
        ..Rung::new("lenient", Extent::Callers, Precision::Local, LargeCallees::Skip, Steps::Share(1))
    },
];

/// A walk that can only improve on a verdict that holds may take this many times the steps of that verdict.
const RETRY_FACTOR: u64 = 3;
/// It may take these steps besides.
const RETRY_STEPS: u64 = 10_000;
/// A walk of up to this many steps is repeated for each of its assumptions, to see whether that is needed.
const FEW_STEPS: u64 = 2000;

/// One kind of walk.
#[derive(Clone, Copy)]
pub struct Rung {
    /// What the manual and `--dump` call it.
    pub name: &'static str,
    pub(super) extent: Extent,
    pub(super) precision: Precision,
    large_callees: LargeCallees,
    steps: Steps,
    /// Whether it may take a pointer that it has lost for the watched object.
    pub(super) is_last_resort: bool,
}

/// Where a walk begins, and how far it goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// Next to the root, and to the end of its function.
    Nearby,
    /// At the entry of the root's function, and on in its callers.
    Callers,
    /// At each entry point of the root's [`Region`].
    Region,
}

#[derive(Clone, Copy)]
enum Steps {
    /// Those of `--exact-steps`.
    Few,
    /// This fraction of the budget.
    Share(u64),
}

/// The walks for one rule.
pub struct Ladder<'p> {
    /// What they share.
    pub engine: Engine<'p>,
    exact_steps: u64,
    roots: Vec<Root>,
    peers: Peers,
}

impl Rung {
    const fn new(
        name: &'static str,
        extent: Extent,
        precision: Precision,
        large_callees: LargeCallees,
        steps: Steps,
    ) -> Rung {
        Rung { name, extent, precision, large_callees, steps, is_last_resort: false }
    }

    /// Whether it leaves out nothing that matters, so that a failure which it finds is there.
    pub(super) fn confirms(self) -> bool {
        self.large_callees == LargeCallees::GiveUp
    }
}

impl<'p> Ladder<'p> {
    /// Fits `rule` to `program`.
    pub fn new(program: &'p Program, rule: &'p Rule, settings: &Settings) -> Result<Self, UnknownConstant> {
        let plan = Plan::new(program, rule);
        if let Some(name) = plan.missing_constant() {
            return Err(UnknownConstant { rule: rule.name.clone(), name: name.to_owned() });
        }
        let roots = plan.roots();
        Ok(Self {
            peers: Peers::new(&plan, if plan.is_monotone() { &roots } else { &[] }),
            engine: Engine::new(plan, settings.unroll, settings.budget, settings.allowed),
            exact_steps: settings.exact_steps.min(settings.budget),
            roots,
        })
    }

    /// The rule and the program.
    pub fn plan(&self) -> &Plan<'p> {
        &self.engine.plan
    }

    /// The rule's roots.
    pub fn roots(&self) -> &[Root] {
        &self.roots
    }

    /// Checks a root, unless it violates `premise`. Up to `wanted` ways to fail are looked for.
    pub(super) fn check(&self, root: Root, premise: Option<&Ladder<'_>>, library: &Library, wanted: usize) -> Verdict {
        let first = self.verdict(root, Pardon::default(), premise, wanted);
        forbidden::with_later_calls(self, library, first, |pardon| self.verdict(root, pardon, None, wanted))
    }

    fn verdict(&self, root: Root, pardon: Pardon, premise: Option<&Ladder<'_>>, wanted: usize) -> Verdict {
        let failures = match self.decide_with(root, pardon) {
            Decision::Holds(Held { uses, choices, .. }) => return Verdict { uses, choices, ..Verdict::default() },
            Decision::Unknown(trouble, _) => return Verdict { trouble: Some(trouble), ..Verdict::default() },
            Decision::Fails(failures) => failures,
        };
        if let Some(uses) = premise.and_then(|premise| premise.grounds_to_exempt(root)) {
            return Verdict { uses, choices: failures[0].decider.budget.choices, ..Verdict::default() };
        }
        let mut explained = failures.into_iter().map(|failure| findings::of_root(failure, root, wanted));
        let best = explained.next().unwrap_or_default();
        match () {
            _ if best.violations.is_empty() && best.trouble.is_some() => explained.next().unwrap_or(best),
            _ if best.is_opaque() => explained.take(1).fold(best, |best, coarser| best.clarified_by(&coarser)),
            _ => best,
        }
    }

    /// The last word on a root.
    pub(super) fn decide(&self, root: Root) -> Decision<'_> {
        self.decide_with(root, Pardon::default())
    }

    fn decide_with(&self, root: Root, pardon: Pardon) -> Decision<'_> {
        let [_, exact, ..] = RUNGS;
        let policy = self.policy(exact, root);
        if let Some((choices, uses)) = self.peers.hold(&self.engine, policy, root) {
            return Decision::Holds(Held { rung: exact, policy, uses, choices, steps: 0 });
        }
        let mut opinions = Opinions::default();
        for rung in RUNGS {
            let needs_monotony =
                rung.precision < Precision::Local || rung.extent != Extent::Callers || rung.is_last_resort;
            if !opinions.calls_for(rung) || needs_monotony && !self.plan().is_monotone() {
                continue;
            }
            // Once the root holds, a coarse walk can only add a proof, and an exact one must do without the shortcuts.
            let (policy, known) = (Policy { pardon, ..self.policy(rung, root) }, opinions.held());
            let limit = known.filter(|_| !rung.confirms()).map(retry_steps);
            let denied = known.map(|_| if rung.confirms() { Assumptions::SHORTCUTS } else { Assumptions::ALL });
            let policy = policy.without(denied.unwrap_or_default());
            match self.opinion(rung, policy, root, limit) {
                Some(Opinion::Holds(mut held)) => {
                    if !opinions.is_proof_too_costly || rung.extent == Extent::Region {
                        match self.without(&held, Assumptions::ALL, root) {
                            Some(Opinion::Holds(proof)) => held = Held { choices: held.choices, ..proof },
                            other => opinions.is_proof_too_costly = is_out_of_steps(other),
                        }
                    }
                    opinions.add_held(held, self.is_closed(rung, root), self.use_at(Assumption::CheckedCallers, root));
                }
                Some(other) if limit.is_none() => opinions.add(rung, policy, other),
                other => opinions.is_proof_too_costly |= limit.is_some() && is_out_of_steps(other),
            }
        }
        let is_cheap = |held: &Held| held.steps <= FEW_STEPS && self.is_closed(held.rung, root);
        let is_proof_too_costly = opinions.is_proof_too_costly;
        match opinions.last_word() {
            Decision::Holds(held) if is_cheap(&held) && !is_proof_too_costly => {
                Decision::Holds(self.with_fewest_assumptions(held, root))
            }
            other => other,
        }
    }

    /// What it takes to say that a root violates this rule, which is the premise of another. A premise with no verdict
    /// exempts nothing.
    fn grounds_to_exempt(&self, root: Root) -> Option<Uses> {
        let Decision::Fails(failures) = self.decide(root) else { return None };
        let Failure { rung, decider, .. } = failures.into_iter().next()?;
        let strictly = || self.opinion(rung, decider.policy.without(Assumptions::ALL), root, None);
        let is_proved = decider.grounds.uses.is_empty() || matches!(strictly(), Some(Opinion::Fails(_)));
        Some(if is_proved { Uses::default() } else { decider.grounds.uses })
    }

    /// Tries to do without each assumption in turn, so that those which are listed are needed.
    fn with_fewest_assumptions(&self, held: Held, root: Root) -> Held {
        held.uses.kinds().iter().fold(held, |held, what| {
            let kinds = held.uses.kinds();
            let is_spare = kinds.contains(what) && kinds != what.into();
            let unused = Assumptions::ALL - kinds;
            match is_spare.then(|| self.without(&held, unused | what.into(), root)).flatten() {
                Some(Opinion::Holds(fewer)) => Held { choices: held.choices, ..fewer },
                _ => held,
            }
        })
    }

    /// The same walk again, without some of the assumptions that it has made, unless no walk can do without them.
    fn without(&self, held: &Held, denied: Assumptions, root: Root) -> Option<Opinion<'_>> {
        let needed = Assumptions::of(&[Assumption::Wrapper, Assumption::WitnessIsFeasible]);
        let dropped = held.uses.kinds() & (denied - Assumption::MadeUp.into());
        if dropped.is_empty() || !(dropped & needed).is_empty() {
            return None;
        }
        self.opinion(held.rung, held.policy.without(denied), root, Some(retry_steps(held)))
    }

    fn policy(&self, rung: Rung, root: Root) -> Policy {
        let (Rung { precision, large_callees, .. }, budget) = (rung, self.engine.budget);
        let steps = match rung.steps {
            // A function by itself, with no loop, gains nothing from coarser walks that it does not lose by their
            // number.
            Steps::Few if self.is_plain(root.function()) => budget,
            Steps::Few => self.exact_steps,
            Steps::Share(_) if precision == Precision::Local && !self.plan().is_monotone() => budget,
            Steps::Share(share) => budget / share,
        };
        let (allowed, pardon) = (self.engine.allowed, Pardon::default());
        let policy = Policy { precision, large_callees, allowed, steps, summaries: Summaries::Shared, pardon };
        if rung.is_last_resort { policy } else { policy.without(Assumption::LostPointer.into()) }
    }

    /// What one walk says of a root, unless it does not apply. With a `limit` on its steps, any doubt ends it.
    fn opinion(&self, rung: Rung, policy: Policy, root: Root, limit: Option<u64>) -> Option<Opinion<'_>> {
        let policy = match limit {
            Some(_) if rung.extent != Extent::Region => {
                Policy { steps: RETRY_STEPS, summaries: Summaries::Paid, ..policy }
            }
            _ => policy,
        };
        let decider = |region| {
            let mut decider = Decider::new(&self.engine, policy, root, region);
            limit.into_iter().for_each(|limit| decider.budget.set_limit(limit));
            decider
        };
        let started = std::time::Instant::now();
        let opinion = match rung.extent {
            Extent::Nearby => Opinion::of_nearby_code(decider(None), rung)?,
            Extent::Callers => Opinion::of(decider(None), rung),
            Extent::Region => {
                let region = Rc::new(self.region(root, policy)?);
                Opinion::of_all(region.entries.iter().map(|&entry| decider(Some((region.clone(), entry)))), rung)?
            }
        };
        let (again, time) = (if limit.is_some() { ", to assume less" } else { "" }, started.elapsed().as_micros());
        log::debug!("the {} walk{again}, in {time} µs: {}", rung.name, opinion.in_words(self.plan().program));
        match opinion {
            // With more NESTs than there are, a rule that asks for some path may hold by one that is not there.
            Opinion::Holds(mut held) if !rung.confirms() && !self.plan().is_monotone() => {
                held.uses.add(
                    self.use_at(Assumption::WitnessIsFeasible, root).filter(|own| policy.allowed.contains(own.what))?,
                );
                Some(Opinion::Holds(held))
            }
            other => Some(other),
        }
    }

    /// The region of a root. A walk of it cannot tell the return from the root's function from any other.
    pub(super) fn region(&self, root: Root, policy: Policy) -> Option<Region> {
        let plan = self.plan();
        let has_callers = matches!(root, Root::Call(_)) && plan.callers(root.function()).next().is_some();
        (!(has_callers && plan.sees_returns())).then(|| plan.region(root, policy.allowed))?
    }

    /// Whether a walk has considered every way in which the root's function can be called.
    fn is_closed(&self, rung: Rung, root: Root) -> bool {
        rung.extent != Extent::Region || self.region(root, self.policy(rung, root)).is_some_and(|own| own.is_closed)
    }

    /// A use of an assumption at a root, if the user allows it.
    fn use_at(&self, what: Assumption, root: Root) -> Option<Use> {
        self.engine.allowed.contains(what).then(|| Use { what, place: super::place_of(self.plan().program, root) })
    }

    fn is_plain(&self, function: FunctionId) -> bool {
        let (plan, program) = (self.plan(), self.plan().program);
        program.flow(function).loops.is_empty()
            && plan.callers(function).next().is_none()
            && program.calls(function).all(|(site, _)| plan.bodies(site).next().is_none())
    }
}

fn retry_steps(held: &Held) -> u64 {
    held.steps * RETRY_FACTOR + RETRY_STEPS
}

fn is_out_of_steps(opinion: Option<Opinion<'_>>) -> bool {
    matches!(opinion, Some(Opinion::Unknown(trouble, _)) if trouble.exhausted == Exhausted::Steps)
}
