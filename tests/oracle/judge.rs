//! Says what ctlcheck may answer for one rule on one program.
//!
//! A checker may bound the passes of a loop, so a [`Judge`] knows two sets of NESTs: those with few passes, which
//! every checker must see, and those with more passes than ctlcheck unrolls. Without loops they are the same.

use super::formula::Truth;
use super::model::{Anchor, Arm, Callee, Program, Rule, Site};
use super::nests::{Instance, Nest, Scope};
use std::ops::ControlFlow;
use std::rc::Rc;

const FEW_PASSES: u32 = 2;
const MANY_PASSES: u32 = 4;

/// A root with more NESTs is not judged.
const MOST_NESTS: usize = 500;
/// Nor is one that takes more runs, most of which then miss it.
const MOST_RUNS: usize = 100_000;

/// A set of choices.
pub type BranchSet = Vec<(Instance, Arm)>;

/// The NESTs of one root, each with the formula's value.
pub struct Judge<'a> {
    scope: Scope<'a>,
    whole: Outcomes,
}

/// What is wrong with a branch set.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    /// No NEST that contains it fails.
    NeverFails,
    /// The rule holds in a NEST that contains it.
    DoesNotForce,
    /// The choice at this index can be dropped.
    Spare(usize),
}

impl<'a> Judge<'a> {
    /// Enumerates the NESTs, unless there are too many.
    pub fn new(program: &'a Program, rule: &'a Rule) -> Option<Self> {
        let scope = Scope { program, rule, passes: FEW_PASSES, root_pass: 1, chain: &[] };
        Some(Self { scope, whole: Outcomes::of(scope)? })
    }

    /// Whether the root is violated; none if that depends on the bound on loops.
    pub fn is_violated(&self) -> Option<bool> {
        let violated = |nests: &[(Nest, Truth)]| match self.scope.rule.possibly {
            true => !nests.iter().any(|&(_, truth)| truth == Truth::Holds),
            false => nests.iter().any(|&(_, truth)| truth == Truth::Fails),
        };
        let verdict = violated(&self.whole.few);
        (verdict == violated(&self.whole.many)).then_some(verdict)
    }

    /// Checks that a set forces the failure, and has no choice to spare in the whole tree or along one chain of
    /// callers. A root in a loop may stand in any of its passes.
    pub fn check(&self, set: &BranchSet) -> Result<(), Flaw> {
        if self.scope.rule.possibly {
            return if set.is_empty() { Ok(()) } else { Err(Flaw::Spare(0)) };
        }
        let mut roots: Vec<&[u32]> = self.whole.many.iter().map(|(nest, _)| &nest.root_passes[..]).collect();
        roots.sort();
        roots.dedup();
        let later = [[2], [3]];
        if self.scope.rule.anchor == Anchor::After && roots == [[1]] {
            roots.extend(later.iter().map(|passes| &passes[..]));
        }
        best(roots.into_iter().map(|root| self.check_in_pass(set, root)))
    }

    /// Whether some NEST fails that makes the choices of none of the sets. The same choices in another call of their
    /// function are the same way to fail. Only without loops is the list of sets finite.
    pub fn has_other_way(&self, sets: &[BranchSet]) -> bool {
        let is_other =
            |(nest, truth): &(Nest, Truth)| *truth == Truth::Fails && !sets.iter().any(|set| makes(nest, set));
        !self.scope.program.has_loop() && self.whole.few.iter().any(is_other)
    }

    fn check_in_pass(&self, set: &BranchSet, root: &[u32]) -> Result<(), Flaw> {
        let root_pass = root.first().copied().filter(|_| self.scope.rule.anchor == Anchor::After).unwrap_or(1);
        let tree = |chain: &[Site]| match (chain, root_pass) {
            ([], 1) => self.whole.clone(),
            _ => Outcomes::of(Scope { chain, root_pass, ..self.scope }).expect("no more NESTs than in the whole tree"),
        };
        tree(&[]).forces(set, root)?;
        let trees = self.chains().into_iter().map(|chain| tree(&chain));
        best(trees.map(|tree| tree.forces(set, root).and(tree.needs_all(set, root))))
    }

    /// Every sequence of call sites that the root's function can return through, the empty one first.
    fn chains(&self) -> Vec<Vec<Site>> {
        let program = self.scope.program;
        if let Anchor::Inside(_) = self.scope.rule.anchor {
            return vec![Vec::new()];
        }
        let mut chains = vec![(program.calls_of(Callee::Start)[0].0, Vec::new())];
        let mut next = 0;
        while let Some((function, chain)) = chains.get(next).cloned() {
            let callers = program.calls_of(Callee::Function(function));
            chains.extend(callers.into_iter().map(|(caller, site)| (caller, [&chain[..], &[site]].concat())));
            next += 1;
        }
        chains.into_iter().map(|(_, chain)| chain).collect()
    }
}

#[derive(Clone)]
struct Outcomes {
    few: Rc<[(Nest, Truth)]>,
    many: Rc<[(Nest, Truth)]>,
}

impl Outcomes {
    fn of(scope: Scope) -> Option<Self> {
        let enumerate = |passes| {
            let (mut nests, mut runs) = (Vec::new(), 0);
            let flow = Scope { passes, ..scope }.for_each(|nest| {
                runs += 1;
                nests.extend(
                    nest.map(|nest| (scope.rule.formula.evaluate(&nest), nest)).map(|(truth, nest)| (nest, truth)),
                );
                if nests.len() > MOST_NESTS || runs > MOST_RUNS {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            flow.is_continue().then(|| Rc::from(nests))
        };
        let many = enumerate(MANY_PASSES)?;
        Some(Self { few: if scope.program.has_loop() { enumerate(FEW_PASSES)? } else { Rc::clone(&many) }, many })
    }

    fn forces(&self, set: &BranchSet, root: &[u32]) -> Result<(), Flaw> {
        if !occurs(&self.many, Truth::Fails, set, root) {
            Err(Flaw::NeverFails)
        } else if occurs(&self.few, Truth::Holds, set, root) {
            Err(Flaw::DoesNotForce)
        } else {
            Ok(())
        }
    }

    fn needs_all(&self, set: &BranchSet, root: &[u32]) -> Result<(), Flaw> {
        (0..set.len()).try_for_each(|index| {
            let rest = [&set[..index], &set[index + 1..]].concat();
            if occurs(&self.many, Truth::Holds, &rest, root) { Ok(()) } else { Err(Flaw::Spare(index)) }
        })
    }
}

fn occurs(nests: &[(Nest, Truth)], wanted: Truth, set: &BranchSet, root: &[u32]) -> bool {
    nests.iter().any(|(nest, truth)| *truth == wanted && nest.root_passes == root && agrees(nest, set))
}

/// Whether the choices that a NEST did not meet can fall so that it contains the set.
fn agrees(nest: &Nest, set: &BranchSet) -> bool {
    set.iter().all(|(instance, arm)| nest.choices.iter().all(|(met, taken)| taken == arm || met != instance))
}

/// Whether a NEST agrees with each choice of the set, or makes it in another call.
fn makes(nest: &Nest, set: &BranchSet) -> bool {
    set.iter().all(|choice @ (instance, arm)| {
        agrees(nest, &vec![choice.clone()])
            || nest.choices.iter().any(|(met, taken)| met.site == instance.site && taken == arm)
    })
}

/// Success if any attempt succeeds, or else the flaw of the one that came closest.
fn best(attempts: impl Iterator<Item = Result<(), Flaw>>) -> Result<(), Flaw> {
    let flaws: Option<Vec<Flaw>> = attempts.map(Result::err).collect();
    flaws.map_or(Ok(()), |flaws| Err(flaws.into_iter().max().unwrap_or(Flaw::NeverFails)))
}
