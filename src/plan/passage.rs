//! A [`Passage`] is what happens in calls that a walk does not run: whatever it cannot afford to forget about them.
//!
//! A slice leaves out most calls, and with them the branches around them. Keeping each call that lets another thread
//! run would undo that. So the slice sums them up, and the walk notes the sum as it goes past.

use super::Plan;
use crate::assume::{Assumptions, Exposure, Hazard};
use crate::ir::{Call, Callee, Place};
use crate::program::{FunctionId, Site};
use smallvec::SmallVec;

/// The sum of some calls.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Passage {
    /// What they expose memory to.
    pub exposure: Exposure,
    /// Those that hand memory to code with no body, each after a hash of what it lends. One stands for all that lend
    /// the same.
    pub lenders: SmallVec<[(u64, Site); 1]>,
    /// What must be assumed to leave them out while the rule is followed.
    pub omissions: SmallVec<[(Assumptions, Place); 1]>,
}

impl Passage {
    /// Adds the calls of `other`, and tells whether they made a difference.
    pub(super) fn add(&mut self, other: &Passage) -> bool {
        let before = (self.exposure, self.lenders.len(), self.omissions.len());
        self.exposure = self.exposure.and(other.exposure);
        for &(lent, site) in &other.lenders {
            if let Err(at) = self.lenders.binary_search_by_key(&lent, |&(own, _)| own) {
                self.lenders.insert(at, (lent, site));
            }
        }
        for omission in &other.omissions {
            self.omissions.extend(self.omissions.iter().all(|(own, _)| *own != omission.0).then_some(*omission));
        }
        before != (self.exposure, self.lenders.len(), self.omissions.len())
    }

    /// Whether nothing happens.
    pub fn is_empty(&self) -> bool {
        self.exposure.is_none() && self.lenders.is_empty() && self.omissions.is_empty()
    }
}

impl Plan<'_> {
    /// What a call exposes memory to, if none of its callees is walked.
    pub fn exposure(&self, site: Site) -> Exposure {
        let (call, inside) = (self.program.call(site), self.exposures.get_or_init(|| of_all(self)));
        let callees = self.bodies(site).map(|callee| inside[callee.index()]);
        callees.fold(self.own_exposure(site, call), Exposure::and).at(call.place)
    }

    /// What a call exposes memory to where it runs no body.
    pub fn exposure_without_body(&self, site: Site, call: &Call) -> Exposure {
        let hazard =
            |hazard, is_there: bool| if is_there { Exposure::of(hazard, call.place) } else { Exposure::default() };
        let is_event = self.takes_or_releases(site);
        let is_idle = (call.is_marker() || call.is_spelled_out) && !is_event || self.program.repeats(site).is_some();
        // The rule's own calls write what they are handed, and nothing that lies behind that.
        let is_named = is_event || self.is_hidden(call) || self.program.callees(site).any(|own| self.is_primitive(own));
        let reaches =
            !is_named && self.program.direct_loans(call).iter().any(|lent| lent.base.base().local().is_none());
        hazard(Hazard::Pause, !is_idle)
            .and(hazard(Hazard::Take, is_event && !self.gives_back(site)))
            .and(hazard(Hazard::Reach, reaches))
    }

    fn own_exposure(&self, site: Site, call: &Call) -> Exposure {
        let mut targets = self.program.callees(site).peekable();
        let has_no_body = targets.peek().is_none() || targets.any(|target| self.body(site, target).is_none());
        let is_open =
            !matches!(call.callee, Callee::Direct(_)) || self.bodies(site).any(|own| self.program.function(own).weak);
        let own = if has_no_body || is_open { self.exposure_without_body(site, call) } else { Exposure::default() };
        if self.program.is_narrow(site) { own } else { own.and(Exposure::of(Hazard::Dispatch, call.place)) }
    }
}

/// What running each function exposes memory to.
fn of_all(plan: &Plan<'_>) -> Vec<Exposure> {
    let program = plan.program;
    let own = |function| {
        let calls = program.calls(function).map(|(site, call)| plan.own_exposure(site, call));
        calls.fold(Exposure::default(), Exposure::and).at(Place::default())
    };
    let mut all: Vec<Exposure> = program.function_ids().map(own).collect();
    let mut open: Vec<FunctionId> = program.function_ids().collect();
    while let Some(callee) = open.pop() {
        for site in plan.callers(callee) {
            let both = all[site.function.index()].and(all[callee.index()]);
            open.extend((std::mem::replace(&mut all[site.function.index()], both) != both).then_some(site.function));
        }
    }
    all
}
