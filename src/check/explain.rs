//! Explains a failure: walks its part of the tree again with every choice kept, and reads the branch sets off the BDDs.

use super::blame::{Blame, WayOut};
use super::decide::{Decider, first_start};
use super::{Counterexample, forbidden, minimise, trace};
use crate::bdd::{Assignment, Path, Scope, Set};
use crate::ctl::{Truth, Truths};
use crate::est::{Ending, Exhausted, Leaf, Log, Outcome, Purpose, Room, Start};
use crate::plan::{Key, Precision};
use crate::program::{FunctionId, Site};
use crate::spec::Mode;
use crate::values::{Id, Space, Test};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The steps that an explanation may spend on opening large callees again.
const FUEL: u64 = 40_000;
/// Likewise in a second attempt, if the first does not show the call that breaks the rule.
const MORE_FUEL: u64 = 8 * FUEL;
/// An explanation that goes on beyond where the finding stands gets this fraction of the budget.
const DISTANT_SHARE: u64 = 8;
/// The most walks in a tree that is explained as a whole.
const TREE_LIMIT: usize = 256;
/// How many failing NESTs are tried for each counterexample that is listed.
const TRIES: usize = 6;

/// One walk of the tree, with all that follows it.
pub struct Branching {
    /// The function walked.
    pub function: FunctionId,
    /// The call that it goes on from.
    pub site: Option<Site>,
    /// The ways in which it ends.
    pub twigs: Vec<Twig>,
    /// The NESTs in which its goal takes each value.
    values: Vec<(Set, Truths)>,
    /// The NESTs that take the blamed way, and whose end the walks have seen.
    pub traced: Set,
}

/// One way in which a walk ends.
pub struct Twig {
    /// Its NESTs.
    pub set: Set,
    /// What happens in the walk.
    pub log: Rc<Log>,
    /// Whether the formula is settled.
    pub settled: bool,
    /// Whether it goes on in callers that were not walked.
    pub is_cut: bool,
    /// The walks that go on from it.
    pub callers: Vec<Rc<Branching>>,
}

/// Which callers are walked.
#[derive(Clone, Copy)]
enum Extent<'a> {
    /// One at each fork. The others are taken to do their best.
    Chain(&'a [Site]),
    /// All of them.
    Tree,
    /// Only those up to where the finding stands. What follows is too large to explain, and is taken to do its worst.
    Stump,
}

struct Explainer<'a, 'e> {
    decider: &'a mut Decider<'e>,
    blame: &'a Blame,
    extent: Extent<'a>,
    scope: &'a Scope,
    spaces: FxHashMap<Id, Space>,
    known: FxHashMap<(Id, Outcome), Rc<Branching>>,
    /// The variables that say which pass the root is in. They are no choices.
    passes: Vec<Set>,
    /// Nor are those that say what a caller makes equal.
    questions: Vec<Set>,
    route: Vec<FunctionId>,
    steps: u64,
    fuel: u64,
    /// Whether a walk has not come to its start in any NEST, though the search did.
    has_lost_start: bool,
}

/// The ways in which a blamed root fails; a few more than `wanted` if there are more.
pub(super) fn explain(
    decider: &mut Decider<'_>,
    blame: &Blame,
    wanted: usize,
) -> Result<Vec<Counterexample>, Exhausted> {
    let chains: Vec<Vec<Site>> = blame.chains.iter().map(|chain| [&blame.moves[..], chain].concat()).collect();
    let chains: Vec<Extent<'_>> = chains.iter().map(|chain| Extent::Chain(chain)).collect();
    // One caller can fail a formula that speaks of all of them. Any other formula needs the whole tree.
    let tree = [Extent::Tree];
    let is_universal = decider.engine.plan.automaton.is_universal();
    let attempts = if is_universal { [&chains[..], &tree] } else { [&tree, &chains[..]] };
    let (budget, mut trouble) = (decider.engine.budget, None);
    // In large code, what the callers do adds little to a function that contradicts itself.
    let is_plain = blame.is_inconsistent && decider.policy.precision != Precision::Exact;
    let distant = budget / DISTANT_SHARE / if is_plain { DISTANT_SHARE } else { 1 };
    let mut ways_in = |extent, fuel, steps: u64| {
        let is_spare = steps < budget;
        let steps = if is_spare { steps.min(decider.spare_steps) } else { steps };
        let ways = attempt(decider, blame, extent, (fuel, steps), |explainer, tree| explainer.ways(tree, wanted));
        decider.spare_steps -= if is_spare && ways.is_err() { steps } else { 0 };
        ways
    };
    for extents in attempts.into_iter().filter(|_| !(is_plain && blame.is_cut)) {
        let mut ways = Vec::new();
        for &extent in extents {
            let is_near = matches!(extent, Extent::Chain(chain) if chain.len() == blame.moves.len());
            match ways_in(extent, FUEL, if is_near { budget / 2 } else { distant }) {
                Ok(found) if is_near && !found.is_empty() && found.iter().all(|way| way.is_opaque) => {
                    ways.extend(found);
                    ways.extend(ways_in(extent, MORE_FUEL, budget).unwrap_or_default());
                }
                Ok(found) => ways.extend(found),
                Err(exhausted) => trouble = Some(exhausted),
            }
            if trouble.is_some() && (!ways.is_empty() || !is_near) {
                break;
            }
        }
        if !ways.is_empty() {
            return Ok(ways);
        } else if trouble.is_some() && is_universal {
            break;
        }
    }
    let ways = ways_in(Extent::Stump, FUEL, budget / DISTANT_SHARE).or_else(|_| ways_in(Extent::Stump, 0, budget))?;
    if ways.is_empty() { Err(trouble.unwrap_or(Exhausted::Unconfirmed)) } else { Ok(ways) }
}

/// Whether the whole tree of a root, with every choice kept, has no failure. The one that the search saw then came of
/// merging states.
pub(super) fn refutes(decider: &mut Decider<'_>) -> bool {
    let room = (FUEL, decider.engine.budget / 2);
    let is_clean = |explainer: &Explainer<'_, '_>, tree: &Branching| {
        // A backward rule starts only for the objects that it watches, so a walk that never starts proves nothing.
        let is_vacuous = explainer.has_lost_start && explainer.decider.engine.plan.looks_back();
        !is_vacuous
            && explainer.decider.trouble.is_none()
            && tree.with(|truth| explainer.decider.is_bad(truth)).is_none()
    };
    decider.trouble.is_none() && attempt(decider, &Blame::default(), Extent::Tree, room, is_clean) == Ok(true)
}

/// Unfolds the whole tree of a root, and lets `read` look at it while its BDDs exist.
pub(super) fn with_tree<T>(mut decider: Decider<'_>, read: impl FnOnce(&Branching) -> T) -> Result<T, Exhausted> {
    decider.decide()?;
    let steps = decider.engine.budget;
    attempt(&mut decider, &Blame::default(), Extent::Tree, (FUEL, steps), |_, tree| read(tree))
}

fn attempt<T>(
    decider: &mut Decider<'_>,
    blame: &Blame,
    extent: Extent<'_>,
    (fuel, steps): (u64, u64),
    read: impl FnOnce(&Explainer<'_, '_>, &Branching) -> T,
) -> Result<T, Exhausted> {
    let (scope, key, root, region) = (Scope::enter(), decider.key(), decider.root, decider.region.clone());
    decider.budget.renew();
    let (spaces, known, passes, questions, route) = Default::default();
    let mut explainer = Explainer {
        decider,
        blame,
        extent,
        scope: &scope,
        spaces,
        known,
        passes,
        questions,
        route,
        steps,
        fuel,
        has_lost_start: false,
    };
    let tree = explainer.unfold(first_start(root, &region), key, Id::default());
    log::debug!("the explanation, in {} of {steps} steps: {:?}", steps - explainer.steps, tree.as_ref().map(drop));
    explainer.decider.explained += steps - explainer.steps;
    let tree = tree?;
    let result = read(&explainer, &tree);
    if scope.usage().overflowed { Err(Exhausted::Diagram) } else { Ok(result) }
}

impl Branching {
    /// The NESTs in which the rule's value is one that `test` accepts, for the walk of the root.
    pub fn with(&self, test: impl Fn(Truth) -> bool) -> Set {
        Set::any(
            &self.values.iter().filter(|(_, truths)| test(truths[0])).map(|(set, _)| set.clone()).collect::<Vec<_>>(),
        )
    }
}

impl Explainer<'_, '_> {
    fn ways(&self, tree: &Branching, wanted: usize) -> Vec<Counterexample> {
        // A violated `possibly` has no witness at all, so no choice is needed to rule one out.
        let holds = tree.with(|truth| truth == Truth::Holds && self.decider.engine.plan.rule.mode == Mode::Require);
        let mut failing = tree.with(|truth| truth == Truth::Fails).and(&tree.traced);
        if failing.is_none() {
            failing = tree.with(|truth| self.decider.is_bad(truth)).and(&tree.traced);
        }
        let (plan, mut ways) = (&self.decider.engine.plan, Vec::<Counterexample>::new());
        let (started, all_failing) = (self.scope.usage().nodes, failing.clone());
        for _ in 0..TRIES * (wanted + 1) {
            let Some(nest) = self.pick(&failing) else { break };
            let path = trace::Witness::new(tree, &nest, plan.looks_back());
            let given = self.given(&nest);
            let choices = path.choices();
            // A finding that stands at its call must tell how to get there, and not to just any failure.
            let breach = path.breach().filter(|_| forbidden::stands_at_call(plan.rule));
            let elsewhere = breach.map(|entry| all_failing.minus(&entry.path.to_set()));
            let chosen = minimise::needed(&holds.or(&elsewhere.unwrap_or(Set::NONE)).and(&given), &choices);
            let repeated = ways.iter().find_map(|known| path.repetition(plan.program, &chosen, known));
            let covered: Vec<Set> =
                chosen.iter().chain(repeated.iter().flatten()).map(|&index| choices[index].clone()).collect();
            failing = failing.minus(&given.and(&Set::all(&covered)));
            if repeated.is_none() {
                ways.push(path.counterexample(plan.program, &chosen, self.blame));
            }
            if ways.len() > 2 * wanted
                || ways.len() > wanted && self.scope.usage().nodes - started > self.decider.engine.budget
            {
                break;
            }
        }
        ways
    }

    /// A NEST that offers the root no pass but its own. Otherwise the way to that pass would seem to decide.
    fn pick(&self, failing: &Set) -> Option<Assignment> {
        let nest = failing.pick()?;
        let (offered, others): (Vec<&Set>, Vec<&Set>) = self.passes.iter().partition(|set| set.contains(&nest));
        if offered.len() <= 1 {
            return Some(nest);
        }
        let start = failing.and(&Set::all(&others.into_iter().map(Set::not).collect::<Vec<_>>()));
        let fewer = |nests: Set, pass: &Set| Some(nests.minus(pass)).filter(|rest| !rest.is_none()).unwrap_or(nests);
        offered.into_iter().rev().fold(start, fewer).pick()
    }

    /// The NESTs that agree with `nest` on all that is no choice.
    fn given(&self, nest: &Assignment) -> Set {
        Set::all(
            &self
                .passes
                .iter()
                .chain(&self.questions)
                .map(|set| if set.contains(nest) { set.clone() } else { set.not() })
                .collect::<Vec<_>>(),
        )
    }

    /// `branch` names the route from the root, whose walks share their choices.
    fn unfold(&mut self, start: Start<'_>, key: Key, branch: Id) -> Result<Branching, Exhausted> {
        let (function, before) = (start.function(), self.steps);
        let space = self.spaces.entry(branch).or_default();
        let room = Room { scope: self.scope, space, steps: &mut self.steps };
        let policy = self.decider.budget.policy_at(start);
        let walk = self.decider.engine.walk(policy, room, start, key, Purpose::Explain(self.fuel))?;
        self.fuel = self.fuel.saturating_sub(before - self.steps);
        let questions = space.tests().filter(|(_, test)| Test::by_default(test).is_some());
        self.questions.extend(questions.map(|(var, _)| Set::of(var)));
        self.passes.extend(walk.selectors);
        self.has_lost_start |= walk.leaves.is_empty();
        let site = if let Start::Caller { site, .. } = start { Some(site) } else { None };
        let mut branching = Branching { function, site, twigs: Vec::new(), values: Vec::new(), traced: Set::NONE };
        for leaf in walk.leaves {
            let mut twig = Twig {
                set: Path::union(&leaf.paths),
                log: leaf.log.clone(),
                settled: false,
                is_cut: false,
                callers: Vec::new(),
            };
            let (values, traced) = self.follow(function, key, branch, &leaf.outcome, &mut twig)?;
            for (set, truths) in values {
                add(&mut branching.values, twig.set.and(&set), truths);
            }
            if self.is_blamed_way(&leaf) {
                branching.traced = branching.traced.or(&twig.set.and(&traced));
            }
            branching.twigs.push(twig);
        }
        Ok(branching)
    }

    /// The values of the goal after an outcome, and the NESTs in which the walks show how it comes to them.
    fn follow(
        &mut self,
        function: FunctionId,
        key: Key,
        branch: Id,
        outcome: &Outcome,
        twig: &mut Twig,
    ) -> Result<(Vec<(Set, Truths)>, Set), Exhausted> {
        if let Ending::Settled(truths) = &outcome.effect.ending {
            twig.settled = true;
            let moved_to =
                self.blame.moves.get(self.route.len()).copied().filter(|_| !matches!(self.extent, Extent::Tree));
            let possible = !outcome.depends_on_caller() || self.decider.is_possible(function, key, outcome, moved_to);
            return Ok((possible.then(|| (Set::ALL, truths.clone())).into_iter().collect(), Set::ALL));
        }
        let unroll = self.decider.engine.unroll as usize;
        let node = self.decider.follow(function, key, outcome);
        let best = node.futures.iter().cloned().reduce(|a, b| a.iter().zip(&b).map(|(&a, &b)| a.max(b)).collect());
        let unseen = (best.map(|truths| (Set::ALL, truths)).into_iter().collect(), Set::NONE);
        let Some(fork) = node.fork.clone() else { return Ok(unseen) };
        // Where an arm is open, the callers go on from an outcome in which a cell has changed.
        let changed = node.of.as_ref().filter(|_| node.opened.is_some()).map(|(.., outcome)| outcome.clone());
        let (sites, at_end): (Vec<Site>, _) = match self.extent {
            Extent::Chain(chain) => match chain.get(self.route.len()) {
                Some(&site) => (vec![site], None),
                None => {
                    twig.is_cut = node.is_cut;
                    (Vec::new(), node.at_end.clone())
                }
            },
            Extent::Stump => match self.blame.moves.get(self.route.len()) {
                Some(&site) => (vec![site], None),
                None => {
                    twig.is_cut = true;
                    return Ok((
                        node.futures.first().map(|worst| (Set::ALL, worst.clone())).into_iter().collect(),
                        Set::ALL,
                    ));
                }
            },
            Extent::Tree if self.route.iter().filter(|&&own| own == function).count() > unroll => return Ok(unseen),
            Extent::Tree => (node.callers.iter().map(|(site, _)| *site).collect(), node.at_end.clone()),
        };
        let mut answers: Option<Vec<(Set, Truths)>> = at_end.map(|truths| vec![(Set::ALL, truths)]);
        let mut traced = Set::constant(answers.is_some());
        let asking = changed.as_ref().unwrap_or(outcome).asking(fork.asked.clone());
        for site in sites {
            let caller = self.caller(site, function, &asking, key, branch.then(site))?;
            if caller.values.is_empty() {
                continue;
            }
            answers = Some(answers.map_or_else(
                || caller.values.clone(),
                |answers| {
                    let mut both = Vec::new();
                    for ((a, ours), (b, theirs)) in
                        answers.iter().flat_map(|a| caller.values.iter().map(move |b| (a, b)))
                    {
                        add(&mut both, a.and(b), fork.both(ours, theirs));
                    }
                    both
                },
            ));
            let is_blamed = self.blame.moves.get(self.route.len()).is_none_or(|&blamed| blamed == site);
            traced = if is_blamed { traced.or(&caller.traced) } else { traced };
            twig.callers.insert(if is_blamed { 0 } else { twig.callers.len() }, caller);
        }
        Ok(answers.map_or(unseen, |answers| {
            (answers.into_iter().map(|(set, answer)| (set, fork.conclude(&answer))).collect(), traced)
        }))
    }

    fn caller(
        &mut self,
        site: Site,
        callee: FunctionId,
        outcome: &Outcome,
        key: Key,
        branch: Id,
    ) -> Result<Rc<Branching>, Exhausted> {
        if let Some(known) = self.known.get(&(branch, outcome.clone())) {
            return Ok(known.clone());
        }
        if matches!(self.extent, Extent::Tree) && self.known.len() > TREE_LIMIT {
            return Err(Exhausted::Callers);
        }
        let start = Start::Caller { site, callee, outcome };
        let key = key.at_caller(self.decider.engine.plan.program, site);
        self.route.push(callee);
        let branching = Rc::new(crate::stack::deeper(|| self.unfold(start, key, branch))?);
        self.route.pop();
        self.known.insert((branch, outcome.clone()), branching.clone());
        Ok(branching)
    }

    /// Whether a leaf leaves its function as the blamed failure does. Another way out may stand elsewhere.
    fn is_blamed_way(&self, leaf: &Leaf) -> bool {
        let settled = matches!(leaf.outcome.effect.ending, Ending::Settled(_));
        self.blame.ways_out.get(self.route.len()).is_none_or(|way| match way {
            WayOut::Settled => settled,
            WayOut::Open(blocks) if blocks.is_empty() => !settled && leaf.returns.is_empty(),
            WayOut::Open(blocks) => leaf.returns.iter().any(|block| blocks.contains(block)),
        })
    }
}

fn add(values: &mut Vec<(Set, Truths)>, set: Set, truths: Truths) {
    match values.iter_mut().find(|(_, own)| *own == truths) {
        Some((own, _)) => *own = own.or(&set),
        None if set.is_none() => {}
        None => values.push((set, truths)),
    }
}
