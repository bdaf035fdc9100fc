//! The [`Watch`]: how far the rule has come on a path.

use crate::ctl::{AtomId, Goal, Truths};
use crate::plan::{Plan, Precision};
use crate::values::{Kind, Term};
use std::sync::Arc;

/// Pairs that nest deeper than this are not counted.
const NESTING_LIMIT: usize = 8;
/// Likewise for a coarse walk, where paths that are not feasible would fill every level.
const COARSE_NESTING_LIMIT: usize = 3;

/// The state of the rule on a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Watch {
    /// The root is yet to come, or the rule is not followed here.
    Idle,
    /// The root is behind, and the formula is not settled.
    Open(Arc<Open>),
    /// The root of a backward rule is yet to come, and what it will look back on is being noted.
    Past(Arc<Past>),
}

/// A formula that is not settled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Open {
    /// The object of each variable.
    pub binding: Vec<Term>,
    /// What remains to be shown.
    pub goal: Goal,
    /// The inner pairs that are not balanced yet.
    pub depth: usize,
    /// A bit for each variable whose handle is where others can reach it.
    pub escaped: u64,
    /// How many functions have returned with a handle stored in an object that was passed to them.
    pub times_stored: u8,
    /// The alternative of the root pattern that has matched, if a declaration says what is held after it.
    pub taken_by: Option<AtomId>,
    /// In the last pass of an endless loop, `goal` also follows each obligation; this is its length without them.
    pub lasso: Option<usize>,
}

/// The nodes since the function's entry, as a backward rule sees them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Past {
    /// The object of each variable, as an earlier walk saw it at the root.
    pub binding: Vec<Term>,
    /// Each obligation in terms of what came before the entry. Entry `i` leaves out the last `i` pairs that are open.
    pub tracks: Vec<Goal>,
    /// The pairs that were closed here and opened before the entry.
    pub debt: usize,
}

impl Open {
    /// A formula at its root.
    pub fn new(binding: Vec<Term>, goal: Goal) -> Open {
        Open { binding, goal, depth: 0, escaped: 0, times_stored: 0, taken_by: None, lasso: None }
    }

    /// The goal without what an endless loop added.
    pub fn own_goal(&self) -> Goal {
        Goal(self.goal.0[..self.lasso.unwrap_or(self.goal.0.len())].to_vec())
    }
}

impl Past {
    /// The state at a function's entry.
    pub fn new(plan: &Plan<'_>, binding: Vec<Term>) -> Past {
        Past { binding, tracks: vec![plan.automaton.identity()], debt: 0 }
    }

    /// The state after a call, given the one in which the callee ends if it starts anew.
    pub fn then(&self, callee: &Past, precision: Precision) -> Past {
        let (limit, closed) = (nesting_limit(precision), callee.debt.min(self.tracks.len() - 1));
        let (own, last) = (&self.tracks[closed..], callee.tracks.len() - 1);
        let opened = callee.tracks[..last].iter().map(|track| track.through(&own[0]));
        let tracks = opened.chain(own.iter().map(|track| callee.tracks[last].through(track))).take(limit + 1).collect();
        Past { binding: self.binding.clone(), tracks, debt: limit.min(self.debt + callee.debt - closed) }
    }

    /// What remains at the entry of `goal`, which looks back from here with `depth` pairs still to be opened.
    pub fn conclude(&self, goal: &Goal, depth: usize) -> Open {
        let track = depth.min(self.tracks.len() - 1);
        Open { depth: self.debt + depth - track, ..Open::new(self.binding.clone(), goal.through(&self.tracks[track])) }
    }
}

impl Watch {
    /// Whether a bound object is what `address` held at first. If a write there were lost, the cell would seem to
    /// hold the object still.
    pub fn was_read_from(&self, address: &Term) -> bool {
        let is_source = |object: &Term| matches!(object.kind(), Kind::Initial(cell, ..) if cell == address);
        self.binding().unwrap_or_default().iter().any(is_source)
    }

    /// The object of each variable.
    pub fn binding(&self) -> Option<&[Term]> {
        match self {
            Watch::Idle => None,
            Watch::Open(open) => Some(&open.binding),
            Watch::Past(past) => Some(&past.binding),
        }
    }

    /// The same state for other objects.
    pub fn with_binding(&self, binding: Vec<Term>) -> Watch {
        match self {
            Watch::Idle => Watch::Idle,
            Watch::Open(open) => Open { binding, ..Open::clone(open) }.into(),
            Watch::Past(past) => Watch::Past(Arc::new(Past { binding, ..Past::clone(past) })),
        }
    }

    /// The formula that is not settled.
    pub fn open(&self) -> Option<&Open> {
        if let Watch::Open(open) = self { Some(open) } else { None }
    }

    /// The verdict, once nothing is left to show.
    pub fn settled(&self) -> Option<Truths> {
        let open = self.open()?;
        if open.lasso.is_some() { open.own_goal().settled() } else { open.goal.settled() }
    }

    /// Whether the formula outgrew its limit.
    pub fn is_overgrown(&self) -> bool {
        match self {
            Watch::Idle => false,
            Watch::Open(open) => open.goal.is_overgrown(),
            Watch::Past(past) => past.tracks.iter().any(Goal::is_overgrown),
        }
    }

    /// Whether it has as many open pairs as are counted.
    pub fn is_full(&self, precision: Precision) -> bool {
        let depth = match self {
            Watch::Idle => 0,
            Watch::Open(open) => open.depth,
            Watch::Past(past) => past.debt.max(past.tracks.len() - 1),
        };
        depth >= nesting_limit(precision)
    }

    /// Whether a call that no pattern names can change it.
    pub fn sees_plain_calls(&self, plan: &Plan<'_>) -> bool {
        plan.sees_plain_calls && self.open().map_or(*self != Watch::Idle, |open| !plan.ignores_plain_calls(&open.goal))
    }

    /// The state after a call at which the atoms of `letter` are true.
    pub fn after_call(&self, plan: &Plan<'_>, letter: &[AtomId], precision: Precision) -> Watch {
        let (automaton, limit) = (&plan.automaton, nesting_limit(precision));
        let holds = |node| automaton.unfold(node, letter).settled() == Some(true);
        let (opens, closes) = plan.nesting.map_or((false, false), |(open, close)| (holds(open), holds(close)));
        match self {
            Watch::Idle => Watch::Idle,
            Watch::Open(old) => {
                let mut new = Open::clone(old);
                match (opens, closes && old.depth > 0) {
                    (_, true) => new.depth -= 1,
                    (true, _) => new.depth = limit.min(old.depth + 1),
                    _ => new.goal = automaton.advance(&old.goal, letter),
                }
                new.into()
            }
            Watch::Past(old) => {
                let mut new = Past::clone(old);
                match (opens, closes) {
                    (_, true) if old.tracks.len() > 1 => drop(new.tracks.remove(0)),
                    (_, true) => new.debt = limit.min(old.debt + 1),
                    (true, _) => {
                        new.tracks.insert(0, automaton.prepend(&old.tracks[0], letter));
                        new.tracks.truncate(limit + 1);
                    }
                    _ => new.tracks.iter_mut().for_each(|track| *track = automaton.prepend(track, letter)),
                }
                Watch::Past(Arc::new(new))
            }
        }
    }
}

fn nesting_limit(precision: Precision) -> usize {
    if precision == Precision::Exact { NESTING_LIMIT } else { COARSE_NESTING_LIMIT }
}

impl From<Open> for Watch {
    fn from(open: Open) -> Watch {
        Watch::Open(Arc::new(open))
    }
}
