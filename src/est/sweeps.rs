//! Lets a lenient walk count a [`Sweep`] as two takes or two releases, however many passes it has.
//!
//! A walk cannot tell that two loops over a list meet the same members, least of all if one runs backwards. If a sweep
//! counted once, a single release would make up for it.

use super::log::Happening;
use super::walk::{Frame, Step, Walker};
use super::{Open, Watch};
use crate::plan::Sweep;
use crate::program::{Loop, Site};

impl<'a> Walker<'a> {
    /// Whether a call counts only as part of its loop.
    pub fn is_swept(&self, frame: &Frame<'_>, site: Site) -> bool {
        self.engine.is_lenient && frame.slice.sweeps.iter().any(|sweep| sweep.sites.contains(&site))
    }

    /// The rule's state where it comes in at `site`, which stands for its whole loop if that is a sweep.
    pub fn with_own_sweep(&self, frame: &Frame<'_>, site: Site, open: Open) -> Open {
        Open { depth: open.depth.max(self.is_swept(frame, site).into()), ..open }
    }

    /// Counts a loop that is about to run, if it is a sweep. The one in which the rule comes in has been counted by
    /// that.
    pub fn enter_sweep(&mut self, frame: &mut Frame<'a>, cycle: &Loop) -> Step {
        let slice = frame.slice.clone();
        let is_counted = |sweep: &&Sweep| {
            self.engine.is_lenient && sweep.counts && !sweep.sites.iter().any(|&site| self.is_start(site))
        };
        let Some(sweep) = slice.sweeps.iter().find(|sweep| sweep.head == cycle.span.start).filter(is_counted) else {
            return Ok(());
        };
        let (letter, call) = (self.plan.half_of_pair(sweep.is_helpful), self.program.call(sweep.sites[0]));
        let positions: Vec<usize> = frame.pending.range(cycle.span.clone()).map(|(&position, _)| position).collect();
        for position in positions {
            for mut state in frame.pending.remove(&position).unwrap_or_default() {
                self.note(frame, &state.path, (call.place, &call.text), || Happening::Node);
                let once = |watch: &Watch| watch.after_call(self.plan, &letter, self.engine.precision);
                state.watch = state.watch.map(|watch| once(&once(watch)));
                if let Some(state) = self.release(state)? {
                    frame.pending.entry(position).or_default().push(state);
                }
            }
        }
        Ok(())
    }
}
