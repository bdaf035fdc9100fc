//! Tells whether a function leaves the rule open by design, so that a failure is its caller's fault or nobody's.

use super::decide::{Decider, Level};
use crate::ctl::{Truth, Truths};
use crate::est::{Outcome, Start};

/// How many of the callers in which the rule holds are asked whether they know why.
const CALLERS_ASKED: usize = 6;

impl Decider<'_> {
    /// Finds the outcomes that some caller tells from the function's others, and acts on. It matters only for those
    /// which hold in one caller and fail in another.
    pub(super) fn find_outcomes_told_apart(&mut self) {
        let trouble = self.trouble;
        for index in 0..self.nodes.len() {
            let node = &self.nodes[index];
            let fails = |level: &Level| self.futures(level).any(|truths| truths.contains(&Truth::Fails));
            let (Some((function, key, outcome)), true) =
                (node.of.clone(), node.callers.iter().any(|(_, own)| fails(own)))
            else {
                continue;
            };
            let Some(fork) = node.fork.clone() else { continue };
            let sites: Vec<_> = node.callers.iter().filter(|(_, own)| !fails(own)).map(|(site, _)| *site).collect();
            let disguised = outcome.disguised().asking(fork.asked);
            let otherwise = Outcome::unless(&outcome, Truths::from_elem(Truth::Fails, 1));
            self.nodes[index].is_told_apart = outcome.effect.hands_out_object()
                || sites.into_iter().take(CALLERS_ASKED).any(|site| {
                    let mut can_fail = |outcome: &Outcome| {
                        self.budget.renew();
                        let key = key.at_caller(self.engine.plan.program, site);
                        let level = self.level(Start::Caller { site, callee: function, outcome }, key, 0).ok()?;
                        Some(self.futures(&level).any(|truths| truths.contains(&Truth::Fails)))
                    };
                    // Either it would fail if it could not tell, or it passes a flag that asks for this outcome.
                    can_fail(&disguised) != Some(false)
                        || outcome.depends_on_caller() && can_fail(&otherwise) == Some(false)
                });
        }
        self.trouble = trouble;
    }
}
