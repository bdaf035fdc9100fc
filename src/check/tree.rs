//! Unfolds the tree of a root as the walk that decided it saw it, for `--dump`.

use super::Ladder;
use super::decide::Decider;
use super::explain::{self, Branching};
use super::ladder::Extent;
use super::opinion::Decision;
use crate::est::Exhausted;
use crate::plan::Root;
use std::rc::Rc;

impl Ladder<'_> {
    /// Lets `read` look at the whole tree of a root while its BDDs exist. It is also told, in words, which walk has
    /// decided the root and how.
    pub fn with_tree<T>(&self, root: Root, read: impl FnOnce(&str, &Branching) -> T) -> Result<T, Exhausted> {
        let (rung, policy, verdict, region) = match self.decide(root) {
            Decision::Holds(held) if held.uses.is_empty() => (held.rung, held.policy, "proved".to_owned(), None),
            Decision::Holds(held) => {
                let names: Vec<&str> = held.uses.kinds().iter().map(|what| what.name()).collect();
                (held.rung, held.policy, format!("assumed ({})", names.join(", ")), None)
            }
            Decision::Fails(mut failures) => {
                let best = failures.swap_remove(0);
                (best.rung, best.decider.policy, "violated".to_owned(), best.decider.region)
            }
            Decision::Unknown(_, Some((rung, policy))) => (rung, policy, "left open".to_owned(), None),
            Decision::Unknown(trouble, None) => return Err(trouble.exhausted),
        };
        let from_first_entry = || {
            let region = self.region(root, policy).filter(|_| rung.extent == Extent::Region)?;
            let entry = *region.entries.first()?;
            Some((Rc::new(region), entry))
        };
        let decider = Decider::new(&self.engine, policy, root, region.or_else(from_first_entry));
        explain::with_tree(decider, |tree| read(&format!("{verdict} by the {} walk", rung.name), tree))
    }
}
