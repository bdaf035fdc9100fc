//! The [`Opinion`] of one walk on a root, and the [`Decision`] that several of them come to.
//!
//! A proof is final. A failure that an exact walk has found stands, unless the walk of the whole region, which knows
//! more, finds none. Otherwise a root that holds under assumptions is assumed. Only then do the failures of the walks
//! that skip code count, and only at the places where none of them has shown the rule to hold.

use super::blame::{self, Blame};
use super::decide::{Decider, Trouble};
use super::gaps::Gaps;
use super::ladder::{Extent, Rung};
use crate::assume::{Assumption, Assumptions, Use, Uses};
use crate::est::{Exhausted, Policy};
use crate::plan::{Precision, Root};
use crate::program::Program;
use crate::spec::Mode;

/// What the walks under one policy say of a root.
pub(super) enum Opinion<'e> {
    Holds(Held),
    Fails(Box<Failure<'e>>),
    /// It gave up. If it got as far as the callers, the rule holds along all of them but its gaps.
    Unknown(Trouble, Option<Gaps>),
}

/// The last word on a root.
pub(super) enum Decision<'e> {
    Holds(Held),
    /// The best search in which it fails, and others that can explain the failure if that one cannot.
    Fails(Vec<Failure<'e>>),
    /// Why there is no verdict, and the walk that said so.
    Unknown(Trouble, Option<(Rung, Policy)>),
}

/// A search in which a root holds.
pub(super) struct Held {
    pub rung: Rung,
    pub policy: Policy,
    pub uses: Uses,
    pub choices: usize,
    /// The steps that it took.
    pub steps: u64,
}

/// A search in which a root fails.
pub(super) struct Failure<'e> {
    pub rung: Rung,
    pub decider: Decider<'e>,
    pub blames: Vec<Blame>,
}

/// The opinions on one root so far.
#[derive(Default)]
pub(super) struct Opinions<'e> {
    held: Option<Held>,
    failures: Vec<Failure<'e>>,
    gaps: Vec<(Trouble, Gaps)>,
    trouble: Option<(Trouble, Rung, Policy)>,
    /// Whether a walk that did without assumptions has run out of steps, as a more exact one would too.
    pub is_proof_too_costly: bool,
}

impl<'e> Opinion<'e> {
    /// Searches all that follows the root.
    pub fn of(mut decider: Decider<'e>, rung: Rung) -> Self {
        let level = match decider.decide() {
            Ok(level) => level,
            Err(exhausted) => return Opinion::Unknown(exhausted.into(), None),
        };
        // The path that a rule asks for may lie in the caller that was not walked.
        let may_fail = decider.trouble.is_none() || decider.engine.plan.rule.mode == Mode::Require;
        let blames = if may_fail { blame::of_root(&mut decider, &level) } else { Vec::new() };
        if !blames.is_empty() {
            return Opinion::Fails(Box::new(Failure { rung, decider, blames }));
        }
        match decider.trouble.filter(|_| !decider.has_witness(decider.futures(&level))) {
            Some(trouble) => Opinion::Unknown(trouble, Some(Gaps::new(decider.nodes, level))),
            None => Self::holds(decider, rung),
        }
    }

    /// Runs several searches on one budget, until one does not hold.
    pub fn of_all(deciders: impl Iterator<Item = Decider<'e>>, rung: Rung) -> Option<Self> {
        let mut all: Option<Held> = None;
        for mut decider in deciders {
            let spent = all.as_ref().map_or(0, |held| held.steps);
            (decider.budget.steps, decider.budget.spent) = (decider.budget.steps.saturating_sub(spent), spent);
            let mut held = match Self::of(decider, rung) {
                Opinion::Holds(held) => held,
                other => return Some(other),
            };
            if let Some(earlier) = all {
                held.uses.add_all(&earlier.uses);
                held.choices += earlier.choices;
            }
            all = Some(held);
        }
        all.map(Opinion::Holds)
    }

    /// That the rule holds, if the code next to the root shows it.
    pub fn of_nearby_code(mut decider: Decider<'e>, rung: Rung) -> Option<Self> {
        match matches!(decider.root, Root::Call(_)).then(|| decider.holds_nearby())? {
            Ok(holds) => holds.then(|| Self::holds(decider, rung)),
            Err(exhausted) => Some(Opinion::Unknown(exhausted.into(), None)),
        }
    }

    /// The opinion, for a log.
    pub fn in_words(&self, program: &Program) -> String {
        match self {
            Opinion::Holds(held) => held.uses.iter().fold(format!("holds after {} steps", held.steps), |words, own| {
                format!("{words}, {} at line {}", own.what.name(), own.place.line)
            }),
            Opinion::Fails(failure) => format!("fails after {} steps", failure.decider.budget.spent),
            Opinion::Unknown(trouble, _) => trouble.in_words(program),
        }
    }

    fn holds(decider: Decider<'e>, rung: Rung) -> Self {
        Opinion::Holds(Held {
            rung,
            policy: decider.policy,
            uses: decider.grounds.uses,
            choices: decider.budget.choices,
            steps: decider.budget.spent,
        })
    }
}

impl<'e> Opinions<'e> {
    /// Whether a walk could still change the decision.
    pub fn calls_for(&self, rung: Rung) -> bool {
        let is_whole = rung.extent == Extent::Region;
        let confirmed = || self.failures.iter().filter(|failure| failure.rung.confirms());
        let assumed = self.held.as_ref().map(|held| held.uses.kinds());
        if assumed == Some(Assumptions::NONE) || is_whole && confirmed().any(|own| own.decider.grounds.has_open_arms) {
            return false;
        } else if confirmed().any(|failure| failure.is_complete() && failure.rung.extent == Extent::Callers) {
            return is_whole;
        } else if confirmed().any(|failure| failure.rung.extent == Extent::Region) {
            // It may tell better where the finding stands.
            return rung.precision == Precision::Exact;
        }
        let has_run_out = |&(trouble, by, _): &(Trouble, Rung, Policy)| {
            by.precision == Precision::Local && trouble.exhausted == Exhausted::Steps
        };
        if rung.precision == Precision::Exact && !rung.confirms() && self.trouble.as_ref().is_some_and(has_run_out) {
            // It would follow more values through the same code.
            return false;
        }
        // A wrapper gets steps for each of its callers. If they have outgrown the budget, so would a longer walk, by far.
        let is_vast = |failure: &Failure<'_>| failure.decider.budget.spent > failure.decider.engine.budget;
        if rung.is_last_resort && self.failures.iter().any(is_vast) {
            return false;
        }
        let in_doubt = Assumptions::SHORTCUTS | Assumptions::of(&[Assumption::ObjectsDiffer, Assumption::LoopsPairUp]);
        assumed.is_none_or(|kinds| match rung.confirms() {
            true => !(kinds & in_doubt).is_empty(),
            false => {
                rung.precision <= Precision::Flags
                    && !self.is_proof_too_costly
                    && !(kinds & Assumptions::SHORTCUTS).is_empty()
            }
        })
    }

    /// The search in which the root holds on the fewest assumptions.
    pub fn held(&self) -> Option<&Held> {
        self.held.as_ref()
    }

    /// Adds that the root holds. Unless the walk `is_closed`, it has left out what others may pass to a function on the
    /// way, and rests on `checked_callers` for that.
    pub fn add_held(&mut self, mut held: Held, is_closed: bool, checked_callers: Option<Use>) {
        let is_whole = held.rung.extent == Extent::Region;
        match (&self.held, checked_callers) {
            _ if is_closed => {}
            // Unseen callers are no checked code, and so make no two names one.
            (Some(known), _) => {
                known.uses.iter().filter(|own| own.what != Assumption::ObjectsDiffer).for_each(|own| held.uses.add(own))
            }
            (None, Some(assumed)) => held.uses.add(assumed),
            (None, None) => return,
        }
        let count = |own: &Held| own.uses.kinds().iter().count();
        if is_whole && self.failures.iter().any(|failure| failure.decider.grounds.has_open_arms) && count(&held) > 0 {
            return;
        } else if is_whole || count(&held) == 0 {
            self.failures.clear();
        }
        let shortcuts = |own: &Held| !(own.uses.kinds() & Assumptions::SHORTCUTS).is_empty();
        if self.held.as_ref().is_none_or(|known| (shortcuts(&held), count(&held)) < (shortcuts(known), count(known))) {
            self.held = Some(held);
        }
    }

    /// Adds any other opinion. Those of the coarsest walks mean nothing unless the rule holds.
    pub fn add(&mut self, rung: Rung, policy: Policy, opinion: Opinion<'e>) {
        match opinion {
            _ if rung.precision < Precision::Local => {}
            Opinion::Fails(failure) => self.failures.push(*failure),
            Opinion::Unknown(trouble, gaps) => {
                // The local walk is the likeliest to have got as far as the caller that is too large.
                if self.trouble.is_none_or(|(_, known, _)| known.precision != Precision::Local) {
                    self.trouble = Some((trouble, rung, policy));
                }
                self.gaps.extend(gaps.filter(|_| !rung.confirms()).map(|gaps| (trouble, gaps)));
            }
            Opinion::Holds(_) => {}
        }
    }

    pub fn last_word(self) -> Decision<'e> {
        let Opinions { held, mut failures, gaps, trouble, .. } = self;
        let is_confirmed = failures.iter().any(|failure| failure.rung.confirms());
        if let Some(held) = held.filter(|_| !is_confirmed) {
            return Decision::Holds(held);
        }
        let (mut trouble, by) = (trouble.map(|own| own.0), trouble.map(|own| (own.1, own.2)));
        for (cause, gaps) in &gaps {
            for failure in failures.iter_mut().filter(|failure| !failure.rung.confirms()) {
                failure.blames.retain(|blame| blame.is_in(gaps));
                trouble = if failure.blames.is_empty() { Some(*cause) } else { trouble };
            }
        }
        failures.retain(|failure| !failure.blames.is_empty());
        let some_move = failures.iter().any(|failure| failure.blames.iter().all(|blame| !blame.moves.is_empty()));
        failures.sort_by_key(|failure| failure.rank(some_move));
        let Some((best, others)) = failures.split_first_mut() else {
            return Decision::Unknown(trouble.unwrap_or(Exhausted::Steps.into()), by);
        };
        for other in others.iter().filter(|other| !best.rung.confirms() && other.is_complete()) {
            let is_shared = |own: &Blame| other.blames.iter().any(|theirs| own.is_in_line_with(theirs));
            if best.blames.iter().any(is_shared) {
                best.blames.retain(is_shared);
            }
        }
        Decision::Fails(failures)
    }
}

impl Failure<'_> {
    /// Whether every caller was walked.
    fn is_complete(&self) -> bool {
        self.decider.trouble.is_none()
    }

    /// How well it tells where the findings stand, best first. A search that could not see all callers may blame the
    /// wrong one. So may one that takes all of them to fail, when another has seen `some_move`.
    fn rank(&self, some_move: bool) -> u8 {
        let is_blunt = some_move && self.blames.iter().all(|blame| blame.moves.is_empty());
        match (self.rung.extent, self.rung.precision) {
            (Extent::Callers, Precision::Exact) if self.is_complete() && self.rung.confirms() => 0,
            (Extent::Callers, Precision::Exact) if self.is_complete() && !is_blunt => 1,
            (Extent::Region, _) => 2,
            (_, Precision::Local) if self.rung.is_last_resort => 3,
            (_, Precision::Local) => 4,
            _ => 5,
        }
    }
}
