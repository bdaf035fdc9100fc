//! Finds where each failure of a root stands: at the root, or in the caller that a function hands its duty to.

use super::decide::{Decider, Exit, Level, Node};
use super::gaps::Gaps;
use crate::assume::{Assumption, Use};
use crate::ctl::{Fork, Truth, Truths};
use crate::ir::BlockId;
use crate::plan::Root;
use crate::program::{FunctionId, Site};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many chains of callers are offered to explain one failure.
const CHAIN_LIMIT: usize = 4;

/// How many wrappers may stand between a function and the caller that shows its design.
const WRAPPER_DEPTH: u32 = 3;

/// The most calls that are kept as places at which a finding may be known.
const OTHER_PLACES: usize = 256;

/// One failure, and the place that it stands at.
#[derive(Default)]
pub(super) struct Blame {
    /// The calls that the finding has moved out to, innermost first. It stands at the last, or else at the root.
    pub moves: Vec<Site>,
    /// How the path leaves the root's function and each of those callers.
    pub ways_out: Vec<WayOut>,
    /// Chains of further callers in which it comes to fail.
    pub chains: Vec<Vec<Site>>,
    /// Whether there are more such chains.
    pub more_chains: bool,
    /// The calls, innermost first, without which it would not fail.
    pub causes: Vec<Site>,
    /// Whether it fails only where the path runs out of callers, and no path does better.
    pub unseen_caller: bool,
    /// Whether it leaves the rule open in a function that meets it on another path, and no caller ever does.
    pub is_inconsistent: bool,
    /// Whether each chain ends before the callers do.
    pub is_cut: bool,
    /// The assumptions that would have ruled it out in the callers, had that not killed an arm.
    pub opened: Vec<Use>,
    /// The calls further out in which it fails, if it holds in another caller only by chance. A baseline or a comment
    /// may know the finding there.
    pub other_places: Vec<Site>,
}

/// How a path leaves a function.
#[derive(Clone, PartialEq)]
pub(super) enum WayOut {
    /// It does not: the formula is settled.
    Settled,
    /// By a return in one of these blocks; if none, by an exception or backwards.
    Open(Vec<BlockId>),
}

struct Search<'d> {
    decider: &'d Decider<'d>,
    root: Root,
    moves: Vec<Site>,
    ways_out: Vec<WayOut>,
    /// The forks on the way here, innermost first.
    forks: Vec<&'d Fork>,
    moved_from: FxHashSet<usize>,
    distances: FxHashMap<usize, u32>,
    blames: Vec<Blame>,
    /// The functions that leave the rule open for callers which are not in the run.
    wrappers: Vec<FunctionId>,
}

/// The chains of callers in which one failure comes about.
#[derive(Default)]
struct Chains<'d> {
    /// Each with the node at which it fails.
    found: Vec<(Vec<Site>, &'d Node)>,
    route: Vec<Site>,
    /// The nodes on the route.
    nodes: Vec<usize>,
    visits: FxHashMap<usize, usize>,
}

/// The failures of a root, whose walk is `level`.
pub(super) fn of_root(decider: &mut Decider<'_>, level: &Level) -> Vec<Blame> {
    if !decider.is_violated(level) {
        return Vec::new();
    } else if !decider.engine.plan.looks_back() && !decider.is_hasty() {
        decider.find_outcomes_told_apart();
    }
    let (moves, ways_out, forks, moved_from, distances, blames, wrappers) = Default::default();
    let mut search =
        Search { decider, root: decider.root, moves, ways_out, forks, moved_from, distances, blames, wrappers };
    search.level(level);
    let Search { blames, wrappers, .. } = search;
    wrappers.into_iter().for_each(|wrapper| decider.rely_on(Assumption::Wrapper, wrapper));
    blames
}

/// Where a finding stands once it has moved out to these calls.
pub(super) fn standing(root: Root, moves: &[Site]) -> Root {
    moves.last().map_or(root, |&site| Root::Call(site))
}

impl Blame {
    /// Whether another search has given up on a way that the failure may take.
    pub fn is_in(&self, gaps: &Gaps) -> bool {
        if self.more_chains || self.is_cut {
            return gaps.lie_on(&self.moves) || gaps.lie_beyond(&self.moves);
        }
        self.chains.iter().chain([&self.causes]).any(|onward| gaps.lie_on(&[&self.moves[..], onward].concat()))
    }

    /// Whether both stand at one place, or one has moved on from where the other stands.
    pub fn is_in_line_with(&self, other: &Blame) -> bool {
        self.moves.iter().zip(&other.moves).all(|(a, b)| a == b)
    }
}

impl<'d> Search<'d> {
    fn level(&mut self, level: &'d Level) {
        for exit in &level.exits {
            let node = &self.decider.nodes[exit.node];
            if node.futures.iter().any(|truths| self.is_bad(truths)) {
                self.ways_out.push(if node.fork.is_some() {
                    WayOut::Open(exit.returns.clone())
                } else {
                    WayOut::Settled
                });
                self.exit(level, exit, node);
                self.ways_out.pop();
            }
        }
    }

    fn exit(&mut self, level: &'d Level, exit: &Exit, node: &'d Node) {
        let decider = self.decider;
        let settled_well = |other: &Exit| {
            let other = &decider.nodes[other.node];
            other.fork.is_none() && other.futures.iter().any(|truths| self.verdict(truths) == Truth::Holds)
        };
        let always_open = !level.exits.iter().any(settled_well);
        let mut seen = FxHashSet::default();
        let holds_in_a_caller = level.exits.iter().any(|other| self.holds_above(other.node, &mut seen));
        let (plan, stands) = (&decider.engine.plan, standing(self.root, &self.moves));
        // Where a loop gives the object back in each pass, only the next pass meets the rule. That is no contradiction.
        let is_pause = node.fork.is_some() && matches!(stands, Root::Call(site) if plan.is_pause(site));
        let is_uneven = !(always_open || is_pause || plan.looks_back() || plan.has_certain_half(level.function));
        let one_always_holds = self.one_always_holds(node, WRAPPER_DEPTH, is_uneven);
        let by_design = node.fork.is_some() && (one_always_holds || always_open && holds_in_a_caller);
        let (passes_on, at_fault) = (decider.passes_blame_on(level.function), self.at_fault(node));
        if (by_design || passes_on) && !at_fault.is_empty() {
            if self.moved_from.insert(exit.node) {
                self.forks.extend(&node.fork);
                for (site, caller) in at_fault {
                    self.moves.push(*site);
                    crate::stack::deeper(|| self.level(caller));
                    self.moves.pop();
                }
                self.forks.truncate(self.forks.len() - usize::from(node.fork.is_some()));
            }
            return;
        }
        let program = decider.engine.plan.program;
        let is_system = program.file(program.function(level.function).place).system;
        // A guard that nothing uses has done no wrong.
        let is_unused_guard = |site: &Site| {
            decider.passes_blame_on(site.function) && decider.engine.plan.callers(site.function).next().is_none()
        };
        let only_in_unused_guards =
            !node.callers.is_empty() && node.callers.iter().all(|(site, _)| is_unused_guard(site));
        if passes_on && is_system || (passes_on || only_in_unused_guards) && node.fork.is_some() && always_open {
            self.wrappers.push(level.function);
            return;
        }
        let mut chains = Chains::default();
        if node.fork.is_none() || node.at_end.is_some() || at_fault.is_empty() {
            chains.found.push((Vec::new(), node));
        }
        if node.fork.is_some() {
            self.chains_through(at_fault, &mut chains);
        }
        let (more_chains, mut chains) = (chains.found.len() > CHAIN_LIMIT, chains.found);
        chains.truncate(CHAIN_LIMIT);
        let is_consistent = always_open || is_pause;
        let last_function = |sites: &[Site]| sites.last().map_or(level.function, |site| site.function);
        let unseen_caller = is_consistent
            && !holds_in_a_caller
            && chains
                .iter()
                .all(|(sites, last)| last.at_end.is_some() && !last.is_lost && !program.is_main(last_function(sites)));
        let is_wrapper =
            |(sites, last): &(Vec<Site>, &Node)| !last.is_cut && plan.has_counterpart(last_function(sites));
        let may_be_wrapper = matches!(self.root, Root::Call(_)) && decider.policy.allowed.contains(Assumption::Wrapper);
        if unseen_caller && always_open && may_be_wrapper && !more_chains && chains.iter().all(is_wrapper) {
            self.wrappers.extend(chains.iter().map(|(sites, _)| last_function(sites)));
            return;
        }
        let by_chance = is_uneven && self.one_always_holds(node, WRAPPER_DEPTH, false);
        let other_places = if by_chance { self.failing_calls(node) } else { Vec::new() };
        let opened =
            self.opened(node).into_iter().chain(chains.first().and_then(|(_, last)| self.opened(last))).collect();
        self.blames.push(Blame {
            moves: self.moves.clone(),
            ways_out: self.ways_out.clone(),
            unseen_caller,
            opened,
            other_places,
            is_inconsistent: !is_consistent && !holds_in_a_caller && node.fork.is_some(),
            is_cut: chains.iter().all(|(_, last)| last.is_cut),
            more_chains,
            chains: chains.into_iter().map(|(sites, _)| sites).collect(),
            causes: self.causes(node),
        });
    }

    /// Whether the rule always holds along one caller, or along one caller of up to `depth` that only pass it on. If
    /// the function `is_uneven`, keeping the object on some paths only, that caller must tell them apart.
    fn one_always_holds(&mut self, node: &'d Node, depth: u32, is_uneven: bool) -> bool {
        node.callers.iter().any(|(_, caller)| {
            let verdicts = self.along(node, caller);
            if !verdicts.contains(&Truth::Fails) {
                let none_fails = || node.futures.iter().all(|truths| !truths.contains(&Truth::Fails));
                return verdicts.contains(&Truth::Holds) && (!is_uneven || node.is_told_apart || none_fails());
            }
            let mut onward = caller.exits.iter().map(|exit| &self.decider.nodes[exit.node]);
            let is_wrapper = self.decider.engine.plan.program.effects(caller.function).is_small();
            self.forks.extend(&node.fork);
            let holds = is_wrapper
                && depth > 0
                && onward.all(|next| next.fork.is_some() && self.one_always_holds(next, depth - 1, is_uneven));
            self.forks.truncate(self.forks.len() - usize::from(node.fork.is_some()));
            holds
        })
    }

    /// Whether the rule holds on some path through the callers of a node, whatever it does on the others.
    fn holds_above(&mut self, index: usize, seen: &mut FxHashSet<usize>) -> bool {
        let decider = self.decider;
        let node = &decider.nodes[index];
        let Some(fork) = node.fork.as_ref().filter(|_| seen.insert(index)) else { return false };
        if node.callers.iter().any(|(_, caller)| self.along(node, caller).contains(&Truth::Holds)) {
            return true;
        }
        self.forks.push(fork);
        let mut exits = node.callers.iter().flat_map(|(_, caller)| &caller.exits);
        let holds = exits.any(|exit| crate::stack::deeper(|| self.holds_above(exit.node, seen)));
        self.forks.pop();
        holds
    }

    /// Adds the ways from `callers` on to a failure, the shortest first, until there is one more than is offered.
    fn chains_through(&mut self, mut callers: Vec<&'d (Site, Level)>, chains: &mut Chains<'d>) {
        callers.sort_by_cached_key(|(_, caller)| self.nearest(caller).map(|(distance, _)| distance));
        for (site, level) in callers {
            chains.route.push(*site);
            let mut exits: Vec<usize> = self.failing_exits(level).collect();
            exits.sort_by_cached_key(|&index| self.distance(index));
            for index in exits {
                let node = &self.decider.nodes[index];
                if chains.found.len() > CHAIN_LIMIT {
                    break;
                } else if self.distance(index) == 0 && chains.found.iter().all(|(known, _)| *known != chains.route) {
                    chains.found.push((chains.route.clone(), node));
                }
                let visits = chains.visits.entry(index).or_default();
                *visits += 1;
                if node.fork.is_some() && *visits <= CHAIN_LIMIT + 1 && !chains.nodes.contains(&index) {
                    chains.nodes.push(index);
                    crate::stack::deeper(|| self.chains_through(node.callers.iter().collect(), chains));
                    chains.nodes.pop();
                }
            }
            chains.route.pop();
        }
    }

    fn failing_exits(&self, level: &'d Level) -> impl Iterator<Item = usize> + use<'d> {
        let decider = self.decider;
        let fails = move |truths: &Truths| truths.iter().any(|&truth| decider.is_bad(truth));
        level.exits.iter().map(|exit| exit.node).filter(move |&index| decider.nodes[index].futures.iter().any(fails))
    }

    /// The exit of a walk from which the fewest callers lead to a failure, with that number.
    fn nearest(&mut self, level: &'d Level) -> Option<(u32, usize)> {
        self.failing_exits(level).map(|index| (self.distance(index), index)).min()
    }

    fn distance(&mut self, index: usize) -> u32 {
        let node = &self.decider.nodes[index];
        if node.fork.is_none()
            || node.at_end.as_ref().is_some_and(|truths| truths.contains(&Truth::Fails))
            || node.callers.is_empty()
        {
            return 0;
        }
        if let Some(&known) = self.distances.get(&index) {
            return known;
        }
        self.distances.insert(index, u32::MAX);
        let least = crate::stack::deeper(|| node.callers.iter().filter_map(|(_, caller)| self.nearest(caller)).min());
        let distance = least.map_or(0, |(distance, _)| distance.saturating_add(1));
        self.distances.insert(index, distance);
        distance
    }

    /// The calls above a node through which the rule comes to fail.
    fn failing_calls(&self, node: &'d Node) -> Vec<Site> {
        let (mut sites, mut open) = (IndexSet::new(), vec![node]);
        while let Some(node) = open.pop().filter(|_| sites.len() < OTHER_PLACES) {
            for (site, level) in &node.callers {
                if self.failing_exits(level).next().is_some() && sites.insert(*site) {
                    open.extend(self.failing_exits(level).map(|index| &self.decider.nodes[index]));
                }
            }
        }
        sites.into_iter().collect()
    }

    /// The assumption that a node is there in spite of, or else the first one above it that makes it possible.
    fn opened(&self, node: &'d Node) -> Option<Use> {
        let above = |node: &&'d Node| {
            let (_, level) = node.callers.first().filter(|_| node.fork.is_none())?;
            self.failing_exits(level).next().map(|index| &self.decider.nodes[index])
        };
        std::iter::successors(Some(node), above).take(self.decider.nodes.len()).find_map(|node| node.opened)
    }

    fn causes(&self, mut node: &'d Node) -> Vec<Site> {
        let mut sites = Vec::new();
        while let Some((site, level)) =
            node.callers.first().filter(|(site, _)| node.needs_caller && !sites.contains(site))
        {
            sites.push(*site);
            node = &self.decider.nodes[level.exits[0].node];
        }
        sites
    }

    fn at_fault(&self, node: &'d Node) -> Vec<&'d (Site, Level)> {
        node.callers
            .iter()
            .filter(|(_, caller)| self.along(node, caller).iter().any(|&truth| self.decider.is_bad(truth)))
            .collect()
    }

    /// The verdicts that the root can have if `caller` is the only caller.
    fn along(&self, node: &Node, caller: &Level) -> Vec<Truth> {
        let verdict = |answer| {
            node.fork.as_ref().map_or_else(|| self.verdict(answer), |fork| self.verdict(&fork.conclude(answer)))
        };
        self.decider.futures(caller).map(verdict).collect()
    }

    fn is_bad(&self, truths: &Truths) -> bool {
        self.decider.is_bad(self.verdict(truths))
    }

    /// The root's verdict if the way here is the only one, and its goal has these values.
    fn verdict(&self, truths: &Truths) -> Truth {
        self.forks.iter().rev().fold(truths.clone(), |answer, fork| fork.conclude(&answer))[0]
    }
}
