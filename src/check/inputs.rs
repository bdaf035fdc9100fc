//! Reconsiders an outcome that every checked caller rules out by what it passes.
//!
//! That is the end of it only if nothing else can call the function, and nothing else can write what it tests. Either
//! may be assumed, but not to kill an arm: an outcome that needs a test to fall as it does in no caller is open.

use super::decide::{Decider, Node};
use crate::assume::{Assumption, Use};
use crate::ctl::{Truth, Truths};
use crate::est::{Outcome, Start};
use crate::plan::Key;
use crate::program::{Callers, FunctionId, Input, input_exprs};
use crate::values::{Kind, Term, Test};
use indexmap::IndexSet;

/// The most walks of callers that are spent on the tests of one outcome.
const TEST_WALKS: usize = 64;

/// A test that falls one way in all checked callers, though it need not.
struct OneSided<'o> {
    test: &'o Test,
    result: bool,
    /// The value that it reads and that others may write, with the assumption that they do not.
    written: Option<(Term, Use)>,
}

impl Decider<'_> {
    /// The node for an outcome of `function` that comes about in none of its callers, if it counts all the same.
    pub(super) fn reconsider(&mut self, function: FunctionId, key: Key, outcome: &Outcome, depth: u32) -> Option<Node> {
        let plan = &self.engine.plan;
        let fails_alone = outcome.effect.at_path_end(plan)?.contains(&Truth::Fails);
        let callers =
            if self.passes_blame_on(function) { Callers::AllChecked } else { plan.program.callers_of(function) };
        let is_public = fails_alone && callers == Callers::Anyone;
        let sides = match fails_alone || outcome.effect.watch.open().is_some() {
            true => self.one_sided_tests(function, key, outcome, is_public, depth),
            false => return None,
        };
        let is_killed = |by: &dyn Fn(&OneSided<'_>) -> bool| {
            !outcome.when.satisfiable(|test| sides.iter().find(|own| own.test == test && by(own)).map(|own| own.result))
        };
        let written = || sides.iter().filter_map(|side| side.written.as_ref());
        if let Some(&(_, reason)) = written().next().filter(|_| is_killed(&|side| side.written.is_some())) {
            let changed = written().fold(outcome.clone(), |outcome, (first, _)| outcome.with_changed(first));
            let node = self.explore(function, key, &changed, depth);
            if !node.futures.is_empty() {
                self.grounds.has_open_arms = true;
                return Some(Node { opened: Some(reason), ..node });
            }
        }
        let reason = Use { what: Assumption::CheckedCallers, place: plan.program.function(function).place };
        let is_open = is_public && is_killed(&|_| true);
        if !is_open && (!fails_alone || callers == Callers::AllChecked || self.assume(reason)) {
            return None;
        }
        self.grounds.has_open_arms = true;
        Some(Node { opened: Some(reason), ..self.without_callers(outcome) })
    }

    fn one_sided_tests<'o>(
        &mut self,
        function: FunctionId,
        key: Key,
        outcome: &'o Outcome,
        is_public: bool,
        depth: u32,
    ) -> Vec<OneSided<'o>> {
        let tests: IndexSet<&Test> = outcome.when.nodes.iter().map(|(test, ..)| test).collect();
        let (callers, mut walks, mut sides) = (self.callers(function), 0, Vec::new());
        for test in tests.into_iter().filter(|test| !test.term().has_inner() && !test.term().is_deferred()) {
            let written = self.written_by_others(function, test.term());
            let is_passed = |part: &Term| matches!(part.kind(), Kind::Input(Input::Argument(_) | Input::Receiver, _));
            if written.is_none() && !(is_public && test.term().has_part(&is_passed)) {
                continue;
            }
            let mut is_possible = |result: bool| {
                let probe = Outcome::of_test(test, result, Truths::from_elem(Truth::Fails, 1));
                callers.iter().any(|&site| {
                    walks += 1;
                    let (start, key) = (
                        Start::Caller { site, callee: function, outcome: &probe },
                        key.at_caller(self.engine.plan.program, site),
                    );
                    walks > TEST_WALKS
                        || self.level(start, key, depth + 1).map_or(true, |level| self.futures(&level).next().is_some())
                })
            };
            let is_wanted = |result: bool| outcome.when.satisfiable(|own| (own == test).then_some(result));
            let dead = [true, false].into_iter().find(|&result| is_wanted(result) && !is_possible(result));
            sides.extend(dead.map(|dead| OneSided { test, result: !dead, written }));
        }
        sides
    }

    /// A value within `term` that a walk has taken to be unchanged, for a reason that may not kill an arm.
    fn written_by_others(&self, function: FunctionId, term: &Term) -> Option<(Term, Use)> {
        let reason = match term.kind() {
            Kind::Initial(address, _, class) => self.grounds.trusted.iter().find(|(own, reason)| {
                own == class && !(reason.what == Assumption::OtherThreads && self.is_on_a_stack(function, address))
            }),
            kind => return kind.children().find_map(|child| self.written_by_others(function, child)),
        };
        reason.map(|&(_, reason)| (term.clone(), reason))
    }

    /// Whether an address lies in a local variable of every caller, where other entry points have no business.
    fn is_on_a_stack(&self, function: FunctionId, address: &Term) -> bool {
        let Kind::Input(input, _) = *address.anchor().kind() else { return false };
        self.callers(function).into_iter().all(|site| {
            let mut passed = input_exprs(self.engine.plan.program.call(site));
            passed.any(|(own, value)| own == input && value.base().local().is_some())
        })
    }
}
