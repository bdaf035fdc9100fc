//! The [`Decider`] finds a root's verdict: it walks the root's function, and goes on in the callers while the formula
//! is open.
//!
//! The tree of callers is kept as a graph. Routes that leave a function with the same outcome share one [`Node`], so
//! the work grows with the functions above the root and not with the routes through them.

use super::budget::Budget;
use crate::assume::{Assumption, Use};
use crate::ctl::{Fork, Truth, Truths};
use crate::est::{Effect, Ending, Engine, Exhausted, Grounds, LargeCallees, Outcome, Policy, Start, Walked, Watch};
use crate::ir::{BlockId, Role};
use crate::plan::{HORIZON, Key, Precision, Region, Root};
use crate::program::{FunctionId, Program, Site};
use crate::spec::Mode;

use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// With more outcomes of one function than this, further ones are coarsened.
const VARIANT_LIMIT: u32 = 16;
/// How many callers up a condition on the inputs is followed before it is taken to be possible.
const PROBE_DEPTH: u32 = 6;
/// How many walks one root may spend on asking callers whether a settled outcome is possible.
const PROBE_WALKS: u32 = 200;
/// After this many walks, callers that can only repeat what is known are left out.
const PATIENCE: u32 = 40;
/// Further above the root than this, a coarse search passes on only a function's result and its objects.
const NEAR_LEVELS: usize = 2;
/// A wrapper is one root with many uses, so each of its callers gets at least this fraction of the budget.
const CALLER_SHARE: u64 = 10;

/// The values that a goal can take, over all NESTs.
pub(super) type Futures = BTreeSet<Truths>;

/// The search from one root.
pub(super) struct Decider<'e> {
    pub engine: &'e Engine<'e>,
    pub policy: Policy,
    pub root: Root,
    /// The region that is walked as a whole, and its entry point.
    pub region: Option<(Rc<Region>, FunctionId)>,
    pub budget: Budget<'e>,
    /// What the walks rest on, and the search itself.
    pub grounds: Grounds,
    pub nodes: Vec<Node>,
    /// The first walk in a caller that gave up. Without a failure elsewhere, the root is inconclusive.
    pub trouble: Option<Trouble>,
    /// The steps that are left for explaining what happens beyond where a finding stands.
    pub spare_steps: u64,
    /// The steps that explanations have taken.
    pub explained: u64,
    known: FxHashMap<(FunctionId, Key, Outcome), usize>,
    variants: FxHashMap<FunctionId, u32>,
    /// The functions that are being left, innermost first.
    route: Vec<FunctionId>,
    /// How many steps that route has taken through a tangle.
    depth: u8,
    walks: u32,
    probes: u32,
}

/// Why a root has no verdict.
#[derive(Clone, Copy)]
pub(super) struct Trouble {
    pub exhausted: Exhausted,
    /// The function above the root's in which the search gave up.
    pub caller: Option<FunctionId>,
}

/// One walk: the ways in which it ends.
pub(super) struct Level {
    pub function: FunctionId,
    pub exits: Vec<Exit>,
    /// Whether any path made the call that it goes on from.
    arrived: bool,
}

/// One way in which a walk ends.
pub(super) struct Exit {
    /// An index into [`Decider::nodes`].
    pub node: usize,
    pub returns: Vec<BlockId>,
}

/// What follows one outcome of one function.
#[derive(Default)]
pub(super) struct Node {
    /// The function, the key of its object, and the outcome that its callers go on from.
    pub of: Option<(FunctionId, Key, Outcome)>,
    pub futures: Futures,
    /// How the goal is shared among the callers; none if it is settled.
    pub fork: Option<Fork>,
    /// The callers in which the outcome can come about.
    pub callers: Vec<(Site, Level)>,
    /// The callers in which the walk gave up.
    pub unwalked: Vec<Site>,
    /// The verdict at the path's end, if the function is an entry point.
    pub at_end: Option<Truths>,
    /// Whether that verdict stands in for callers that were not walked.
    pub is_cut: bool,
    /// Whether the function has lost the handle, so that no caller could do better.
    pub is_lost: bool,
    /// Whether it comes about only because of what a caller passes.
    pub needs_caller: bool,
    /// The assumption that would have ruled it out, had that not killed an arm.
    pub opened: Option<Use>,
    /// Whether a caller in which the rule holds tells it from the function's other outcomes.
    pub is_told_apart: bool,
}

impl Trouble {
    pub fn in_words(self, program: &Program) -> String {
        let place = self.caller.map(|caller| format!("in the caller `{}`, ", program.function_name(caller)));
        format!("{}{}", place.unwrap_or_default(), self.exhausted)
    }
}

impl From<Exhausted> for Trouble {
    fn from(exhausted: Exhausted) -> Self {
        Self { exhausted, caller: None }
    }
}

impl<'e> Decider<'e> {
    pub fn new(engine: &'e Engine<'e>, policy: Policy, root: Root, region: Option<(Rc<Region>, FunctionId)>) -> Self {
        let (known, variants) = Default::default();
        let (nodes, route) = (Vec::new(), Vec::new());
        Self {
            engine,
            policy,
            root,
            region,
            budget: Budget::new(engine, policy),
            grounds: Grounds::default(),
            nodes,
            trouble: None,
            spare_steps: engine.budget / 2,
            explained: 0,
            known,
            variants,
            route,
            depth: 0,
            walks: 0,
            probes: 0,
        }
    }

    /// Explores all that follows the root.
    pub fn decide(&mut self) -> Result<Level, Exhausted> {
        let region = self.region.clone();
        self.level(first_start(self.root, &region), self.key(), 0)
    }

    /// Whether the code next to the root meets the rule, whichever way its branches go.
    pub fn holds_nearby(&mut self) -> Result<bool, Exhausted> {
        let walk = self.budget.nearby(Start::Root(self.root), self.key())?;
        self.grounds.add(&walk.grounds);
        Ok(walk.is_met(&self.engine.plan, self.root.function()))
    }

    /// The key of the object that the root binds. In a region, addresses tell the objects apart.
    pub fn key(&self) -> Key {
        if let (Root::Call(site), None) = (self.root, &self.region) {
            self.engine.plan.root_key(site)
        } else {
            Key::Any
        }
    }

    /// Whether an assumption may be made. If so, the search now rests on it.
    pub fn assume(&mut self, assumption: Use) -> bool {
        let is_allowed = self.policy.allowed.contains(assumption.what);
        if is_allowed {
            self.grounds.uses.add(assumption);
        }
        is_allowed
    }

    /// Assumes something about `function` that the search cannot do without.
    pub fn rely_on(&mut self, what: Assumption, function: FunctionId) {
        if !self.assume(Use { what, place: self.engine.plan.program.function(function).place }) {
            self.trouble.get_or_insert(Exhausted::Needs(what).into());
        }
    }

    /// Whether the rule fails at the root whose walk is `level`.
    pub fn is_violated(&self, level: &Level) -> bool {
        let verdicts: Vec<Truth> = self.futures(level).map(|truths| truths[0]).collect();
        verdicts.iter().any(|&truth| self.is_bad(truth))
            && (self.mode() == Mode::Require || !verdicts.contains(&Truth::Holds))
    }

    /// Whether `futures` show all that a `possibly` rule can ask, so that no other NEST has anything to add.
    pub fn has_witness<'f>(&self, futures: impl IntoIterator<Item = &'f Truths>) -> bool {
        self.mode() == Mode::Possibly
            && futures.into_iter().any(|truths| truths.iter().all(|&truth| truth == Truth::Holds))
    }

    /// Whether a NEST with this value counts against the rule.
    pub fn is_bad(&self, truth: Truth) -> bool {
        truth == Truth::Fails || truth == Truth::Excused && self.mode() == Mode::Possibly
    }

    /// The values that a walk's goal can take.
    pub fn futures<'s>(&'s self, level: &'s Level) -> impl Iterator<Item = &'s Truths> {
        level.exits.iter().flat_map(|exit| &self.nodes[exit.node].futures)
    }

    /// Whether a finding never stands in `function`.
    pub fn passes_blame_on(&self, function: FunctionId) -> bool {
        let program = self.engine.plan.program;
        let body = program.function(function);
        !self.is_confined()
            && (program.file(body.place).system
                || program.signature(body.symbol).is_some_and(|signature| signature.role != Role::Plain))
    }

    /// The node for an outcome of `function`.
    pub fn follow(&mut self, function: FunctionId, key: Key, outcome: &Outcome) -> &Node {
        let index = self.node(function, key, outcome, 0);
        &self.nodes[index]
    }

    /// Whether an outcome can come about, whatever its verdict: in the call at `site`, or else in any.
    pub fn is_possible(&mut self, function: FunctionId, key: Key, outcome: &Outcome, site: Option<Site>) -> bool {
        let effect = Effect::new(Ending::Settled(Truths::from_elem(self.decisive(), 1)), Watch::Idle);
        let probe = Outcome { effect, when: outcome.when.clone() };
        let Some(site) = site else { return !self.follow(function, key, &probe).futures.is_empty() };
        let start = Start::Caller { site, callee: function, outcome: &probe };
        let level = self.level(start, key.at_caller(self.engine.plan.program, site), 1);
        level.map_or(true, |level| self.futures(&level).next().is_some())
    }

    /// Whether the search is only there to show that the rule holds, so that any doubt ends it.
    pub fn is_hasty(&self) -> bool {
        self.policy.precision == Precision::Objects || self.budget.limit.is_some()
    }

    /// Whether the path ends where the root's function does.
    fn is_confined(&self) -> bool {
        matches!(self.root, Root::Function(_))
    }

    fn mode(&self) -> Mode {
        self.engine.plan.rule.mode
    }

    /// The value of which one NEST is enough to decide the rule.
    fn decisive(&self) -> Truth {
        if self.mode() == Mode::Require { Truth::Fails } else { Truth::Holds }
    }

    /// Walks from `start`, and explores what follows each of its outcomes.
    pub fn level(&mut self, start: Start<'_>, key: Key, probe_depth: u32) -> Result<Level, Exhausted> {
        self.walks += 1;
        let is_distant = self.route.iter().filter(|&&own| !self.engine.plan.has_half(own)).count() > 1;
        let (function, walked) = (start.function(), self.budget.cheapest(start, key, is_distant)?);
        let Walked { leaves, arrived, grounds, .. } = &*walked;
        self.grounds.add(grounds);
        let goes_on = self.engine.plan.callers(function).next().is_some();
        if self.policy.precision == Precision::Objects
            && goes_on
            && !is_uniform(leaves.iter().map(|(outcome, _)| &outcome.effect.ending))
        {
            return Err(Exhausted::Unconfirmed);
        }
        let mut leaves: Vec<_> = leaves.iter().collect();
        if self.mode() == Mode::Possibly {
            leaves.sort_by_key(|(outcome, _)| outcome.effect.watch.open().is_some());
        }
        let mut exits = Vec::new();
        for (outcome, returns) in leaves {
            if let Some(trouble) = self.trouble.filter(|_| self.is_hasty()) {
                return Err(trouble.exhausted);
            }
            let node = self.node(function, key, outcome, probe_depth);
            exits.push(Exit { node, returns: returns.clone() });
            if (self.route.is_empty() || self.walks > PATIENCE) && self.has_witness(&self.nodes[node].futures) {
                break;
            }
        }
        Ok(Level { function, exits, arrived: *arrived })
    }

    fn node(&mut self, function: FunctionId, key: Key, outcome: &Outcome, probe_depth: u32) -> usize {
        let mut identity = (function, key, outcome.clone());
        if outcome.effect.watch.open().is_some() && !self.known.contains_key(&identity) {
            let variants = self.variants.entry(function).or_default();
            *variants += 1;
            let is_far = self.policy.precision != Precision::Exact && self.route.len() > NEAR_LEVELS;
            if (is_far || *variants > VARIANT_LIMIT) && outcome.needs_no_caller() {
                identity.2 = outcome.coarsened();
            }
        }
        if let Some(&index) = self.known.get(&identity) {
            return index;
        }
        let (index, outcome) = (self.nodes.len(), identity.2.clone());
        self.known.insert(identity, index);
        // A recursion that comes back here, or goes on for too long, is cut.
        let futures = outcome.effect.watch.open().map(|open| open.goal.excused()).into_iter().collect();
        self.nodes.push(Node { futures, ..Node::default() });
        let is_recursive =
            self.engine.plan.program.cycles().group(function).len() > 1 || self.route.last() == Some(&function);
        if is_recursive && self.route.iter().filter(|&&own| own == function).count() > self.engine.unroll as usize {
            self.rely_on(Assumption::CallDepth, function);
            return index;
        }
        self.route.push(function);
        let mut node = self.explore(function, key, &outcome, probe_depth);
        if node.futures.is_empty()
            && self.mode() == Mode::Require
            && outcome.needs_no_caller()
            && outcome.depends_on_caller()
        {
            node = crate::stack::deeper(|| self.reconsider(function, key, &outcome, probe_depth)).unwrap_or(node);
        }
        self.nodes[index] = node;
        self.route.pop();
        index
    }

    /// What follows an outcome in the callers of `function`.
    pub fn explore(&mut self, function: FunctionId, key: Key, outcome: &Outcome, probe_depth: u32) -> Node {
        let node = crate::stack::deeper(|| match &outcome.effect.ending {
            Ending::Settled(truths) => self.probe(function, key, outcome, truths, probe_depth),
            _ => self.go_on(function, key, outcome),
        });
        Node { of: Some((function, key, outcome.clone())), ..node }
    }

    /// What follows an outcome if the path ends with its function.
    pub fn without_callers(&self, outcome: &Outcome) -> Node {
        let plan = &self.engine.plan;
        let Some(fork) = outcome.effect.watch.open().map(|open| plan.automaton.fork(&open.goal)) else {
            return Node { futures: outcome.effect.at_path_end(plan).into_iter().collect(), ..Node::default() };
        };
        let at_end = outcome.asking(fork.asked.clone()).effect.at_path_end(plan);
        let futures = at_end.iter().map(|answer| fork.conclude(answer)).collect();
        Node { futures, fork: Some(fork), at_end, ..Node::default() }
    }

    /// Asks the callers whether the inputs that a settled outcome needs can occur.
    fn probe(&mut self, function: FunctionId, key: Key, outcome: &Outcome, truths: &Truths, depth: u32) -> Node {
        let every_caller = self.passes_blame_on(function) && truths.iter().any(|&truth| self.is_bad(truth));
        let in_doubt = outcome.depends_on_caller() && truths.contains(&self.decisive()) && depth < PROBE_DEPTH;
        let (mut callers, mut arrived, mut unasked) = (Vec::new(), self.knows_all_callers(function), false);
        let mut unwalked = Vec::new();
        for site in self.callers(function).into_iter().filter(|_| every_caller || in_doubt) {
            if !every_caller && (!callers.is_empty() || self.probes >= PROBE_WALKS) {
                unasked = true;
                break;
            }
            self.probes += u32::from(!every_caller);
            let start = Start::Caller { site, callee: function, outcome };
            let level = self.level(start, key.at_caller(self.engine.plan.program, site), depth + 1);
            unasked |= level.is_err();
            unwalked.extend(level.is_err().then_some(site));
            if let Ok(level) = level {
                arrived |= level.arrived;
                let possible = self.futures(&level).next().is_some();
                callers.extend(possible.then_some((site, level)));
            }
        }
        let by_itself = outcome.needs_no_caller();
        let is_bad = truths.iter().any(|&truth| self.is_bad(truth));
        if is_bad && !by_itself && callers.is_empty() && (unasked || !every_caller && !in_doubt) {
            self.rely_on(Assumption::ObjectsDiffer, function);
        }
        let possible = !callers.is_empty()
            || by_itself && (unasked || !every_caller && !in_doubt || !arrived || self.is_entry_cycle(function));
        Node {
            futures: possible.then(|| truths.clone()).into_iter().collect(),
            callers,
            unwalked,
            needs_caller: !by_itself,
            ..Node::default()
        }
    }

    /// Forks into the callers.
    fn go_on(&mut self, function: FunctionId, key: Key, outcome: &Outcome) -> Node {
        let plan = &self.engine.plan;
        let mut node = Node::default();
        let Some(open) = outcome.effect.watch.open() else { return node };
        if outcome.effect.buries_objects(false) && plan.holds_without_objects(&open.goal) {
            return Node { futures: outcome.effect.at_path_end(plan).into_iter().collect(), ..node };
        }
        node.is_lost = plan.asks_for_escapes() && outcome.effect.buries_objects(false);
        let fork = plan.automaton.fork(&open.goal);
        let asking = outcome.asking(fork.asked.clone());
        let (mut answers, mut arrived) = (Futures::new(), self.knows_all_callers(function));
        let mut add = |own: Futures| {
            let both = answers.iter().flat_map(|a| own.iter().map(|b| fork.both(a, b)));
            answers = if answers.is_empty() { own.clone() } else { both.collect() };
        };
        let (mut fails, mut holds, mut is_witnessed) = (false, false, false);
        let is_wrapper = self.route.iter().all(|&own| plan.is_wrapper(own) || self.passes_blame_on(own));
        let (mut callers, depth) = (self.callers(function), self.depth);
        let may_be_cut = self.policy.precision != Precision::Exact && outcome.needs_no_caller();
        let is_buried = may_be_cut && outcome.effect.buries_objects(true) && plan.needs_objects(&open.goal);
        let is_hopeless = self.route.len() > 1
            && !is_wrapper
            && (is_buried && (self.policy.allowed.contains(Assumption::NewHandles) || !plan.only_forbids)
                || may_be_cut && plan.counts_pairs && !plan.may_help_above(function, key));
        let step = |site: &Site| plan.step(*site, function);
        node.is_cut = callers.iter().any(|site| is_hopeless || depth + step(site) > HORIZON);
        if node.is_cut
            && (!outcome.needs_no_caller()
                || asking.effect.at_path_end(plan).is_some_and(|own| !own.contains(&Truth::Fails)))
        {
            self.rely_on(if is_hopeless { Assumption::NewHandles } else { Assumption::CallDepth }, function);
        }
        callers.retain(|site| !is_hopeless && depth + step(site) <= HORIZON);
        for site in callers {
            self.depth = depth + step(&site);
            // Each way out of the root's function may be a fault of its own.
            if is_wrapper
                || self.route.len() == 1 && node.callers.is_empty() && self.policy.precision == Precision::Local
            {
                self.budget.steps = self.budget.steps.max(self.policy.steps / CALLER_SHARE);
            } else if fails && !holds && self.policy.precision != Precision::Exact {
                // The verdict is known. All that other callers can still change is where the finding stands.
                self.budget.steps = self.budget.steps.min(self.policy.steps / CALLER_SHARE);
            }
            if self.is_hasty() && fails
                || (self.is_hasty() || self.policy.large_callees == LargeCallees::GiveUp) && self.trouble.is_some()
            {
                break;
            }
            // Far from the root and with no caller that does its duty, the finding stands below whatever comes next.
            if fails && !holds && self.walks > PATIENCE && self.route.len() > 1 && plan.automaton.is_universal() {
                break;
            }
            if is_witnessed && self.walks > PATIENCE {
                break;
            }
            match self.level(
                Start::Caller { site, callee: function, outcome: &asking },
                key.at_caller(plan.program, site),
                0,
            ) {
                Ok(level) => {
                    arrived |= level.arrived;
                    let own: Futures = self.futures(&level).cloned().collect();
                    if own.iter().any(|truths| truths.contains(&Truth::Fails)) && self.is_mere_guess(site, function) {
                        add(Futures::from([fork.asked.excused()]));
                        continue;
                    }
                    fails |= own.iter().any(|truths| truths.iter().all(|&truth| truth == Truth::Fails));
                    holds |= own.iter().any(|truths| truths.contains(&Truth::Holds));
                    is_witnessed |= fork.is_existential() && self.has_witness(&own);
                    if !own.is_empty() {
                        add(own);
                        node.callers.push((site, level));
                    }
                }
                Err(exhausted) => {
                    (arrived, self.trouble) =
                        (true, self.trouble.or(Some(Trouble { exhausted, caller: Some(site.function) })));
                    node.unwalked.push(site);
                    add(Futures::from([fork.asked.excused()]));
                }
            }
        }
        self.depth = depth;
        // Callers that are not walked for what they do may still rule the outcome out by what they pass.
        if node.is_cut
            && !self.is_hasty()
            && outcome.tests_arguments()
            && !self.is_possible(function, key, outcome, None)
        {
            (node.is_cut, arrived) = (false, true);
        }
        if (!arrived || node.is_cut || self.is_entry_cycle(function)) && outcome.needs_no_caller() {
            node.at_end = asking.effect.at_path_end(plan);
            add(node.at_end.iter().cloned().collect());
        }
        Node { futures: answers.iter().map(|answer| fork.conclude(answer)).collect(), fork: Some(fork), ..node }
    }

    /// Whether the return from `function` to `site` is left out, because only its type suggests that call and others
    /// are known.
    fn is_mere_guess(&mut self, site: Site, function: FunctionId) -> bool {
        let program = self.engine.plan.program;
        program.is_guess(site)
            && !self.callers(function).into_iter().all(|own| program.is_guess(own))
            && self.assume(Use { what: Assumption::TypeGuess, place: program.call(site).place })
    }

    /// The calls that the path can return to from `function`.
    pub fn callers(&self, function: FunctionId) -> Vec<Site> {
        self.engine.plan.callers(function).filter(|_| !self.is_confined()).collect()
    }

    /// Whether a function has callers and can have no others. If none of them gets to it, it never runs.
    fn knows_all_callers(&self, function: FunctionId) -> bool {
        let program = self.engine.plan.program;
        let is_direct = |site: &Site| program.targets(*site).is_empty();
        let callers = self.callers(function);
        program.symbols[program.function(function).symbol.index()].internal
            && !callers.is_empty()
            && callers.iter().all(is_direct)
    }

    /// Whether a function is called from nowhere but its own recursion, which something unseen must start.
    fn is_entry_cycle(&self, function: FunctionId) -> bool {
        let plan = &self.engine.plan;
        let (program, cycles) = (plan.program, plan.program.cycles());
        let is_internal = |member: FunctionId| program.symbols[program.function(member).symbol.index()].internal;
        let from_inside =
            |&member: &FunctionId| plan.callers(member).all(|site| cycles.together(site.function, function));
        let group = cycles.group(function);
        group.iter().all(from_inside) && (!is_internal(function) || group.iter().all(|&member| is_internal(member)))
    }
}

/// Where the first walk of a search brings the rule in.
pub(super) fn first_start(root: Root, region: &Option<(Rc<Region>, FunctionId)>) -> Start<'_> {
    region.as_ref().map_or(Start::Root(root), |(region, entry)| Start::Entry(region, *entry))
}

/// Whether all paths meet the rule, or all leave it to the callers. If they differ, some value probably tells which.
fn is_uniform<'a>(mut endings: impl Iterator<Item = &'a Ending> + Clone) -> bool {
    let has = |ending: &Ending, truth| matches!(ending, Ending::Settled(truths) if truths.contains(&truth));
    let is_open = endings.clone().any(|ending| !matches!(ending, Ending::Settled(_)));
    endings.all(|ending| !(has(ending, Truth::Fails) || is_open && has(ending, Truth::Holds)))
}
