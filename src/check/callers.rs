//! Follows one outcome of a function into its callers: to go on with an open formula, or to ask whether it can occur.

use super::decide::{Decider, Futures, Node, PATIENCE, Trouble};
use crate::assume::{Assumption, Use};
use crate::ctl::{Truth, Truths};
use crate::est::{LargeCallees, Outcome, Start};
use crate::plan::{HORIZON, Key, Precision};
use crate::program::{FunctionId, Site};

/// How many callers up a condition on the inputs is followed before it is taken to be possible.
const PROBE_DEPTH: u32 = 6;
/// How many walks one root may spend on asking callers whether a settled outcome is possible.
const PROBE_WALKS: u32 = 200;
/// A wrapper is one root with many uses, so each of its callers gets at least this fraction of the budget.
const CALLER_SHARE: u64 = 10;
/// All of them together get this many budgets. The callers that are left are not walked, and so nothing holds.
const WRAPPER_FACTOR: u64 = 4;

impl Decider<'_> {
    /// Asks the callers whether the inputs that a settled outcome needs can occur.
    pub(super) fn probe(
        &mut self,
        function: FunctionId,
        key: Key,
        outcome: &Outcome,
        truths: &Truths,
        depth: u32,
    ) -> Node {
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
    pub(super) fn go_on(&mut self, function: FunctionId, key: Key, outcome: &Outcome) -> Node {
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
            if is_wrapper && self.budget.spent < self.policy.steps.saturating_mul(WRAPPER_FACTOR)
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
    pub(super) fn callers(&self, function: FunctionId) -> Vec<Site> {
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
