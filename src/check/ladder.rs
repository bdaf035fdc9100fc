//! A [`Ladder`] checks a root at the lowest cost that gives a verdict.
//!
//! Following every value is too costly in large code, and seldom needed: a rule that holds when branches fall any way
//! also holds when they are related. So coarse walks go first, and only what fails there is looked at more closely.

use super::blame::{self, Blame};
use super::decide::{Decider, Trouble};
use super::findings::{self, Verdict};
use super::gaps::Gaps;
use super::peers::Peers;
use super::{Settings, UnknownConstant};
use crate::est::Engine;
use crate::plan::{Plan, Precision, Root};
use crate::program::{FunctionId, Program};
use crate::spec::{Mode, Rule};
use std::sync::Arc;

/// An attempt that has another to fall back on gets this fraction of the budget.
const SHARE: u64 = 10;

/// The engines for one rule.
pub struct Ladder<'p> {
    /// Exact, but on few steps.
    glance: Engine<'p>,
    /// Those that can only show the rule to hold, coarsest first. There are none where more NESTs could make it hold.
    coarse: Vec<Arc<Engine<'p>>>,
    /// Likewise, to settle callers for the lenient one, or to stand in for it.
    lenient_coarse: Vec<Arc<Engine<'p>>>,
    local: Engine<'p>,
    lenient: Engine<'p>,
    second_opinion: Engine<'p>,
    exact: Engine<'p>,
    roots: Vec<Root>,
    peers: Peers,
}

/// What the walks of one engine say of a root.
enum Opinion<'e> {
    Holds {
        choices: usize,
    },
    Fails(Box<Failure<'e>>),
    /// It holds along all callers but those in which the search gave up.
    Partial(Trouble, Gaps),
    None(Trouble),
}

/// A search in which a root fails.
struct Failure<'e> {
    decider: Decider<'e>,
    blames: Vec<Blame>,
}

impl<'p> Ladder<'p> {
    /// Fits `rule` to `program`.
    pub fn new(program: &'p Program, rule: &'p Rule, settings: &Settings) -> Result<Self, UnknownConstant> {
        let plan = Arc::new(Plan::new(program, rule, settings.exceptions_everywhere));
        if let Some(name) = plan.missing_constant() {
            return Err(UnknownConstant { rule: rule.name.clone(), name: name.to_owned() });
        }
        let engine = |precision, budget| Engine::new(plan.clone(), precision, settings.unroll, budget);
        let is_monotone = rule.mode == Mode::Require && plan.automaton.is_universal();
        let scout = Arc::new(engine(Precision::Objects, settings.budget / SHARE));
        let flags = || engine(Precision::Flags, settings.budget / SHARE);
        let coarse = |flags| if is_monotone { vec![scout.clone(), Arc::new(flags)] } else { Vec::new() };
        let roots = plan.roots();
        Ok(Self {
            glance: engine(Precision::Exact, settings.budget.min(settings.exact_steps)).thorough(),
            coarse: coarse(flags().with_scout(scout.clone())),
            lenient_coarse: coarse(flags().lenient()),
            local: engine(Precision::Local, settings.budget / if is_monotone { 4 } else { 1 })
                .with_scout(scout.clone()),
            lenient: engine(Precision::Local, settings.budget).lenient(),
            second_opinion: engine(Precision::Exact, settings.budget / SHARE).with_scout(scout),
            exact: engine(Precision::Exact, settings.budget),
            peers: Peers::new(&plan, if is_monotone { &roots } else { &[] }),
            roots,
        })
    }

    /// The rule and the program.
    pub fn plan(&self) -> &Plan<'p> {
        &self.exact.plan
    }

    /// The rule's roots.
    pub fn roots(&self) -> &[Root] {
        &self.roots
    }

    /// The engines that can show a root's tree, the most exact first.
    pub fn engines(&self) -> impl Iterator<Item = &Engine<'p>> {
        [&self.second_opinion, &self.local].into_iter()
    }

    /// Checks a root, unless it violates `premise`. Up to `wanted` ways to fail are looked for.
    pub(super) fn check(&self, root: Root, premise: Option<&Ladder<'_>>, wanted: usize) -> Verdict {
        let (failure, fallback) = match self.decide(root) {
            (Opinion::Holds { choices }, _) => return Verdict { choices, ..Verdict::default() },
            (Opinion::Partial(trouble, _) | Opinion::None(trouble), _) => {
                return Verdict { trouble: Some(trouble), ..Verdict::default() };
            }
            (Opinion::Fails(failure), fallback) => (failure, fallback),
        };
        // A premise with no verdict exempts nothing.
        if premise.is_some_and(|premise| matches!(premise.decide(root).0, Opinion::Fails(_))) {
            return Verdict { choices: failure.decider.budget.choices, ..Verdict::default() };
        }
        let explain =
            |Failure { mut decider, blames }: Failure<'_>| findings::of_root(&mut decider, root, blames, wanted);
        match (explain(*failure), fallback) {
            (verdict, Some(coarser)) if verdict.violations.is_empty() && verdict.trouble.is_some() => explain(*coarser),
            (verdict, Some(coarser)) if verdict.is_opaque() => verdict.clarified_by(&explain(*coarser)),
            (verdict, _) => verdict,
        }
    }

    /// The last word on a root, and a coarser failure to explain if that one cannot be.
    fn decide(&self, root: Root) -> (Opinion<'_>, Option<Box<Failure<'_>>>) {
        let coarse = &self.coarse[..];
        if let Some(choices) = self.peers.hold(&self.glance, root) {
            return (Opinion::Holds { choices }, None);
        }
        let is_short = self.plan().program.effects(root.function()).is_small();
        if let Some(holds) = (!is_short).then(|| self.nearby(root)).flatten() {
            return (holds, None);
        }
        match opinion(&self.glance, &[], root) {
            holds @ Opinion::Holds { .. } => return (holds, None),
            Opinion::Fails(failure) if failure.is_complete() => return (opinion(&self.exact, &[], root), None),
            _ => {}
        }
        // A function by itself, with no loop, gains nothing from coarser walks that it does not lose by their number.
        if self.is_plain(root.function())
            && let verdict @ (Opinion::Holds { .. } | Opinion::Fails(_)) = opinion(&self.exact, &[], root)
        {
            return (verdict, None);
        }
        let coarsely =
            || coarse.iter().map(|own| opinion(own, coarse, root)).find(|own| matches!(own, Opinion::Holds { .. }));
        if let Some(holds) = is_short.then(|| self.nearby(root)).flatten().or_else(coarsely) {
            return (holds, None);
        }
        let local = match self.locally(root) {
            holds @ Opinion::Holds { .. } if !coarse.is_empty() => return (holds, None),
            local => local,
        };
        match (opinion(&self.second_opinion, coarse, root), local) {
            (Opinion::Partial(trouble, gaps), Opinion::Fails(local)) if !coarse.is_empty() => {
                (local.within(&gaps, trouble), None)
            }
            (Opinion::Partial(..) | Opinion::None(_), local) => (local, None),
            // Where it could not see all callers, it may blame the wrong one.
            (Opinion::Fails(exact), local @ Opinion::Fails(_)) if !exact.is_complete() => (local, None),
            // Likewise where it takes every caller to fail, and the lenient one has seen some do their duty.
            (Opinion::Fails(exact), Opinion::Fails(local)) if exact.stands_at_root() && local.has_moved() => {
                (Opinion::Fails(local), None)
            }
            (Opinion::Fails(exact), Opinion::Fails(local)) => match exact.shared_with(&local) {
                Some(shared) => (Opinion::Fails(shared), Some(local)),
                None => (Opinion::Fails(local), None),
            },
            (exact, _) => (exact, None),
        }
    }

    fn is_plain(&self, function: FunctionId) -> bool {
        let (plan, program) = (self.plan(), self.plan().program);
        program.flow(function).loops.is_empty()
            && plan.callers(function).next().is_none()
            && program.calls(function).all(|(site, _)| plan.bodies(site).next().is_none())
    }

    /// That the rule holds, if the code next to the root shows it.
    fn nearby(&self, root: Root) -> Option<Opinion<'_>> {
        let mut decider = Decider::new(self.coarse.first().filter(|_| matches!(root, Root::Call(_)))?, &[]);
        decider.holds_nearby(root).then_some(Opinion::Holds { choices: decider.budget.choices })
    }

    /// What the local walk finds, less what the lenient one does not.
    fn locally(&self, root: Root) -> Opinion<'_> {
        let coarse = &self.coarse[..];
        let strict = opinion(&self.local, coarse, root);
        if coarse.is_empty() || matches!(strict, Opinion::Holds { .. }) {
            return strict;
        }
        match (opinion(&self.lenient, &self.lenient_coarse, root), strict) {
            (Opinion::Partial(trouble, gaps), Opinion::Fails(strict)) => strict.within(&gaps, trouble),
            (Opinion::Partial(..) | Opinion::None(_), strict) => strict,
            (Opinion::Fails(lenient), Opinion::Fails(strict)) => {
                let (choices, is_complete) = (lenient.decider.budget.choices, lenient.is_complete());
                let otherwise = |strict| if is_complete { Opinion::Holds { choices } } else { Opinion::Fails(strict) };
                lenient.shared_with(&strict).map_or_else(|| otherwise(strict), Opinion::Fails)
            }
            (Opinion::Fails(lenient), Opinion::Partial(trouble, gaps)) => lenient.within(&gaps, trouble),
            (lenient, _) => lenient,
        }
    }
}

impl<'e> Failure<'e> {
    /// What is left of it if a better search has found no failure, but has left `gaps`.
    fn within(mut self: Box<Self>, gaps: &Gaps, trouble: Trouble) -> Opinion<'e> {
        self.blames.retain(|blame| blame.is_in(gaps));
        if self.blames.is_empty() { Opinion::None(trouble) } else { Opinion::Fails(self) }
    }

    /// Whether every caller was walked.
    fn is_complete(&self) -> bool {
        self.decider.trouble.is_none()
    }

    fn stands_at_root(&self) -> bool {
        self.blames.iter().all(|blame| blame.moves.is_empty())
    }

    fn has_moved(&self) -> bool {
        self.blames.iter().all(|blame| !blame.moves.is_empty())
    }

    /// The part of it that another search has found too, or may have overlooked.
    fn shared_with(mut self: Box<Self>, other: &Failure<'_>) -> Option<Box<Self>> {
        self.blames.retain(|own| !other.is_complete() || other.blames.iter().any(|theirs| own.is_in_line_with(theirs)));
        (!self.blames.is_empty()).then_some(self)
    }
}

fn opinion<'e>(engine: &'e Engine<'e>, coarse: &'e [Arc<Engine<'e>>], root: Root) -> Opinion<'e> {
    let mut decider = Decider::new(engine, coarse);
    let opinion = match decider.decide(root).map(|level| (blame::of_root(&decider, root, &level), level)) {
        Ok((blames, level)) if blames.is_empty() => {
            let trouble = decider.trouble.filter(|_| !decider.has_witness(decider.futures(&level)));
            match trouble {
                Some(trouble) => Opinion::Partial(trouble, Gaps::new(decider.nodes, level)),
                None => Opinion::Holds { choices: decider.budget.choices },
            }
        }
        Ok((blames, _)) => Opinion::Fails(Box::new(Failure { decider, blames })),
        Err(exhausted) => Opinion::None(exhausted.into()),
    };
    let verdict = match &opinion {
        Opinion::Holds { .. } => "holds".into(),
        Opinion::Fails(..) => "fails".into(),
        Opinion::Partial(trouble, _) | Opinion::None(trouble) => trouble.in_words(engine.plan.program),
    };
    log::debug!("{:?} within {} steps: {verdict}", engine.precision, engine.budget);
    opinion
}
