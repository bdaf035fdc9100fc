//! The [`Decider`] finds a root's verdict: it walks the root's function, and goes on in the callers while the formula
//! is open.
//!
//! The tree of callers is kept as a graph. Routes that leave a function with the same outcome share one [`Node`], so
//! the work grows with the functions above the root and not with the routes through them.

use super::budget::Budget;
use crate::assume::{Assumption, Use};
use crate::ctl::{Fork, Truth, Truths};
use crate::est::{Effect, Ending, Engine, Exhausted, Grounds, Outcome, Policy, Start, Walked, Watch};
use crate::ir::{BlockId, Role};
use crate::plan::{Key, Precision, Region, Root};
use crate::program::{FunctionId, Program, Site};
use crate::spec::Mode;

use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// With more outcomes of one function than this, further ones are coarsened.
const VARIANT_LIMIT: u32 = 16;
/// After this many walks, callers that can only repeat what is known are left out.
pub(super) const PATIENCE: u32 = 40;
/// Further above the root than this, a coarse search passes on only a function's result and its objects.
const NEAR_LEVELS: usize = 2;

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
    pub route: Vec<FunctionId>,
    /// How many steps that route has taken through a tangle.
    pub depth: u8,
    pub walks: u32,
    pub probes: u32,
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
    pub arrived: bool,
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
    pub fn is_confined(&self) -> bool {
        matches!(self.root, Root::Function(_))
    }

    fn mode(&self) -> Mode {
        self.engine.plan.rule.mode
    }

    /// The value of which one NEST is enough to decide the rule.
    pub fn decisive(&self) -> Truth {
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
