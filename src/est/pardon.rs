//! A [`Pardon`] lets a walk go on past the calls that are known to break the rule, to find the next one.

use super::walk::Walker;
use super::{Engine, Watch};
use crate::ctl::Truth;
use crate::ir::Place;
use crate::program::Site;
use indexmap::IndexSet;
use std::collections::BTreeSet;
use std::sync::{PoisonError, RwLock};

/// Some calls that cannot break the rule, nor can anything that they run. By default there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pardon(Option<u32>);

/// The places of the calls of each [`Pardon`].
#[derive(Default)]
pub(super) struct Pardons(RwLock<IndexSet<BTreeSet<Place>>>);

impl Engine<'_> {
    /// The pardon for the calls at these places.
    pub fn pardon(&self, places: &BTreeSet<Place>) -> Pardon {
        let mut all = self.pardons.0.write().unwrap_or_else(PoisonError::into_inner);
        Pardon(Some(all.insert_full(places.clone()).0 as u32))
    }
}

impl Walker<'_> {
    /// Whether a call is pardoned, or runs within one that is.
    pub(super) fn is_pardoned(&self, site: Site) -> bool {
        let Pardon(Some(index)) = self.policy.pardon else { return false };
        let all = self.engine.pardons.0.read().unwrap_or_else(PoisonError::into_inner);
        self.calls.iter().chain([&site]).any(|&own| all[index as usize].contains(&self.program.call(own).place))
    }

    /// The state of the rule after a call that would change it from `before` to `after`.
    pub(super) fn unless_pardoned(&self, site: Site, before: &Watch, after: Watch) -> Watch {
        let is_spared = self.is_pardoned(site) && after.settled().is_some_and(|truths| truths.contains(&Truth::Fails));
        if is_spared { before.clone() } else { after }
    }
}
