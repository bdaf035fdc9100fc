//! A [`Ladder`] checks a root at the lowest cost that gives a verdict.
//!
//! Following every value is too costly in large code, and seldom needed: a rule that holds when branches fall any way
//! also holds when they are related. So coarse walks go first, and only what fails there is looked at more closely.

use super::blame::{self, Blame};
use super::decide::Decider;
use super::findings::{self, Violation};
use super::{Settings, UnknownConstant};
use crate::est::{Engine, Exhausted};
use crate::plan::{Plan, Precision, Root};
use crate::program::Program;
use crate::spec::{Mode, Rule};
use std::sync::Arc;

/// The steps of the first, exact attempt. It settles small code without any approximation.
const GLANCE: u64 = 2000;
/// An attempt that has another to fall back on gets this fraction of the budget.
const SHARE: u64 = 10;

/// The engines for one rule.
pub struct Ladder<'p> {
    glance: Engine<'p>,
    /// None where more NESTs could make the rule hold.
    objects: Option<Arc<Engine<'p>>>,
    local: Engine<'p>,
    lenient: Engine<'p>,
    second_opinion: Engine<'p>,
    exact: Engine<'p>,
}

/// What the walks of one engine say of a root.
enum Opinion<'e> {
    Holds { choices: usize },
    Fails(Box<Decider<'e>>, Vec<Blame>),
    None(Exhausted),
}

/// A root's violations, and the number of choices that the verdict covers.
pub(super) type Verdict = Result<(Vec<Violation>, usize), Exhausted>;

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
        Ok(Self {
            glance: engine(Precision::Exact, settings.budget.min(GLANCE)),
            objects: is_monotone.then(|| scout.clone()),
            local: engine(Precision::Local, settings.budget / if is_monotone { 4 } else { 1 })
                .with_scout(scout.clone()),
            lenient: engine(Precision::Local, settings.budget).lenient(),
            second_opinion: engine(Precision::Exact, settings.budget / SHARE).with_scout(scout),
            exact: engine(Precision::Exact, settings.budget),
        })
    }

    /// The rule and the program.
    pub fn plan(&self) -> &Plan<'p> {
        &self.exact.plan
    }

    /// The engines that can show a root's tree, the most exact first.
    pub fn engines(&self) -> impl Iterator<Item = &Engine<'p>> {
        [&self.second_opinion, &self.local].into_iter()
    }

    /// Checks a root, unless it violates `premise`. Up to `wanted` ways to fail are looked for.
    pub(super) fn check(&self, root: Root, premise: Option<&Ladder<'_>>, wanted: usize) -> Verdict {
        let mut failures = match self.failures(root)? {
            (failures, choices) if failures.is_empty() => return Ok((Vec::new(), choices)),
            (failures, _) => failures,
        };
        // A premise with no verdict exempts nothing.
        if premise.is_some_and(|premise| premise.failures(root).is_ok_and(|(failures, _)| !failures.is_empty())) {
            return Ok((Vec::new(), failures[0].0.choices));
        }
        let mut verdict = Err(Exhausted::Unconfirmed);
        while let Some((mut decider, blames)) = failures.pop().filter(|_| verdict.is_err()) {
            verdict = findings::of_root(&mut decider, root, blames, wanted).map(|found| (found, decider.choices));
        }
        verdict
    }

    /// The searches in which a root fails, the most exact last. If it holds there are none, and the choices are given.
    #[allow(clippy::type_complexity)]
    fn failures(&self, root: Root) -> Result<(Vec<(Box<Decider<'_>>, Vec<Blame>)>, usize), Exhausted> {
        let (mut failures, mut last) = (Vec::new(), &self.exact);
        let coarse = self.objects.as_deref();
        let nearby = || {
            let mut decider = Decider::new(coarse.filter(|_| matches!(root, Root::Call(_)))?, None);
            decider.holds_nearby(root).then_some(decider.choices)
        };
        let is_short = self.plan().program.effects(root.function()).is_small();
        if let Some(choices) = (!is_short).then(nearby).flatten() {
            return Ok((failures, choices));
        }
        let is_small = match opinion(&self.glance, None, root) {
            Opinion::Holds { choices } => return Ok((failures, choices)),
            Opinion::Fails(decider, _) => decider.trouble.is_none(),
            Opinion::None(_) => false,
        };
        if !is_small {
            if let Some(choices) = is_short.then(nearby).flatten() {
                return Ok((failures, choices));
            }
            if let Some(Opinion::Holds { choices }) = coarse.map(|engine| opinion(engine, coarse, root)) {
                return Ok((failures, choices));
            }
            match opinion(&self.local, coarse, root) {
                Opinion::Holds { choices } if self.objects.is_some() => return Ok((failures, choices)),
                Opinion::Holds { choices } => {
                    return Ok(match opinion(&self.second_opinion, None, root) {
                        Opinion::Fails(decider, blames) => (vec![(decider, blames)], 0),
                        _ => (failures, choices),
                    });
                }
                Opinion::Fails(decider, blames) if coarse.is_none() => failures.push((decider, blames)),
                Opinion::Fails(strict, suspected) => match opinion(&self.lenient, coarse, root) {
                    Opinion::Holds { choices } => return Ok((failures, choices)),
                    Opinion::Fails(decider, mut blames) => {
                        blames.retain(|blame| suspected.iter().any(|other| blame.is_in_line_with(other)));
                        if blames.is_empty() && strict.trouble.is_none() {
                            return Ok((failures, decider.choices));
                        }
                        failures.push(if blames.is_empty() { (strict, suspected) } else { (decider, blames) });
                    }
                    Opinion::None(_) => failures.push((strict, suspected)),
                },
                Opinion::None(_) => match coarse.map(|_| opinion(&self.lenient, coarse, root)) {
                    Some(Opinion::Holds { choices }) => return Ok((failures, choices)),
                    Some(Opinion::Fails(decider, blames)) => failures.push((decider, blames)),
                    _ => {}
                },
            }
            last = &self.second_opinion;
        }
        match opinion(last, coarse.filter(|_| !is_small), root) {
            Opinion::Holds { choices } => return Ok((Vec::new(), choices)),
            // Where it could not see all callers, it may blame the wrong one.
            Opinion::Fails(decider, _) if decider.trouble.is_some() && !failures.is_empty() => {}
            Opinion::Fails(decider, mut blames) => {
                if let Some((_, suspected)) = failures.first() {
                    blames.retain(|blame| suspected.iter().any(|other| blame.is_in_line_with(other)));
                }
                failures.extend((!blames.is_empty()).then_some((decider, blames)));
            }
            Opinion::None(exhausted) if failures.is_empty() => return Err(exhausted),
            Opinion::None(_) => {}
        }
        Ok((failures, 0))
    }
}

fn opinion<'e>(engine: &'e Engine<'e>, coarse: Option<&'e Engine<'e>>, root: Root) -> Opinion<'e> {
    let mut decider = Decider::new(engine, coarse);
    let blames = decider.decide(root).map(|level| blame::of_root(&decider, &level));
    let opinion = match blames {
        Ok(blames) if blames.is_empty() => {
            decider.trouble.map_or(Opinion::Holds { choices: decider.choices }, Opinion::None)
        }
        Ok(blames) => Opinion::Fails(Box::new(decider), blames),
        Err(exhausted) => Opinion::None(exhausted),
    };
    let verdict = match &opinion {
        Opinion::Holds { .. } => "holds".into(),
        Opinion::Fails(..) => "fails".into(),
        Opinion::None(exhausted) => exhausted.to_string(),
    };
    log::debug!("{:?} within {} steps: {verdict}", engine.precision, engine.budget);
    opinion
}
