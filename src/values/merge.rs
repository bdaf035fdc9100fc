//! A [`Merger`] joins the values of two paths, and gives up telling alternatives apart where that costs too much.

use super::{Doubt, Guarded, Id, Kind, Range, Space, Term, Value};
use crate::bdd::Set;

/// How much a value may grow at a join.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most BDD nodes in the guards of a value in memory that is no flag.
    pub nodes_in_memory: usize,
    /// Likewise in a register.
    pub nodes_in_register: usize,
    /// Whether variables whose address is passed around name the rule's objects, and so are worth as much as registers.
    pub has_objects_in_variables: bool,
    /// The most alternatives other than numbers.
    pub unknowns: usize,
    /// Whether a value that may have changed on one path is taken to have on both.
    pub spreads_staleness: bool,
    /// Whether a comparison of two values bears on later tests of each.
    pub relates_differences: bool,
}

/// One join.
pub struct Merger<'a> {
    /// The tests made so far.
    pub space: &'a mut Space,
    /// The NESTs of the first path.
    pub first: &'a Set,
    /// The objects that the rule watches. They are never merged away.
    pub watched: &'a [Term],
}

impl Limits {
    /// Limits that small code never meets.
    pub const WIDE: Limits = Limits {
        nodes_in_memory: 256,
        nodes_in_register: usize::MAX,
        has_objects_in_variables: false,
        unknowns: usize::MAX,
        spreads_staleness: false,
        relates_differences: true,
    };
    /// No limits but the budget.
    pub const NONE: Limits = Limits { nodes_in_memory: usize::MAX, ..Limits::WIDE };
    /// Limits that keep the cost of a walk about in step with its length.
    pub const NARROW: Limits = Limits {
        nodes_in_memory: 24,
        nodes_in_register: usize::MAX,
        has_objects_in_variables: false,
        unknowns: 3,
        spreads_staleness: true,
        relates_differences: false,
    };
    /// Limits for a walk that follows few conditions, and so has little use for how a value came about.
    pub const TIGHT: Limits = Limits { nodes_in_register: 24, ..Limits::NARROW };
}

impl Default for Limits {
    fn default() -> Self {
        Self::WIDE
    }
}

impl Merger<'_> {
    /// The value of a register.
    pub fn register(&mut self, a: &Value, b: &Value) -> Value {
        self.within(self.space.limits.nodes_in_register, a, b, true)
    }

    /// The value of a cell.
    pub fn cell(&mut self, a: &Value, b: &Value, is_variable: bool) -> Value {
        let limits = self.space.limits;
        let is_like_register = is_variable && limits.has_objects_in_variables;
        self.within(if is_like_register { limits.nodes_in_register } else { limits.nodes_in_memory }, a, b, is_variable)
    }

    /// Keeps the alternatives apart while that takes at most so many nodes, and always those of a flag in a variable.
    fn within(&mut self, most: usize, a: &Value, b: &Value, is_variable: bool) -> Value {
        let is_kept = most == usize::MAX || is_variable && a.is_flag() && b.is_flag() || self.nodes(a, b) <= most;
        if is_kept { self.chosen(a, b) } else { self.merged(a, b) }
    }

    fn nodes(&self, a: &Value, b: &Value) -> usize {
        self.first.size() + a.terms.iter().chain(b.terms.iter()).map(|(guard, _)| guard.size()).sum::<usize>()
    }

    /// Each value on its own path.
    fn chosen(&mut self, a: &Value, b: &Value) -> Value {
        if let Some(value) = self.without_choice(a, b) {
            return value;
        }
        let value = self.space.select(self.first, a, b);
        if value.terms.items().filter(|term| !term.is_closed()).count() <= self.space.limits.unknowns {
            return value;
        }
        let (blurred, id) = (self.blurred(a, b, |term| !term.is_closed()), self.id(a, b));
        let is_lost = matches!(blurred.kind(), Kind::Lost(..));
        let terms = value.terms.flat_map(|term| match () {
            _ if term.is_closed() || self.is_watched(term) => Guarded::One(term.clone()),
            // Where several ways lead to one exit, the status that each has tested tells the caller which it was.
            _ if is_lost && term.range().low < 0 && (term.range().high < 0 || self.space.has_tested(term)) => {
                self.space.by_sign(term, id)
            }
            _ => Guarded::One(blurred.clone()),
        });
        Value { terms, ..value }
    }

    /// One value for both paths, but for the watched objects.
    fn merged(&mut self, a: &Value, b: &Value) -> Value {
        self.without_choice(a, b).unwrap_or_else(|| {
            let blurred = self.blurred(a, b, |_| true);
            let blur = |value: &Value| {
                if value.terms.items().any(|term| self.is_watched(term)) {
                    value.map(|term| if self.is_watched(term) { term.clone() } else { blurred.clone() })
                } else {
                    blurred.clone().into()
                }
            };
            let (a, b) = (blur(a), blur(b));
            self.space.select(self.first, &a, &b)
        })
    }

    fn without_choice(&mut self, a: &Value, b: &Value) -> Option<Value> {
        if a.terms.same(&b.terms) {
            return Some(Value { terms: a.terms.clone(), computed: a.computed || b.computed });
        }
        let is_stale = |term: &Term| matches!(term.kind(), Kind::Stale(..));
        if !self.space.limits.spreads_staleness || !a.terms.items().chain(b.terms.items()).any(is_stale) {
            return None;
        }
        let identities = a.terms.map(Term::identity);
        let stale = |was: &Term| match was.as_int() {
            Some(_) => was.clone(),
            None => self.blurred(a, b, |term| term.identity() == *was),
        };
        identities.same(&b.terms.map(Term::identity)).then(|| identities.map(stale).into())
    }

    /// One term for all alternatives that `merged` accepts. Equal variables get the same, and so stay equal.
    fn blurred(&mut self, a: &Value, b: &Value, merged: impl Fn(&Term) -> bool) -> Term {
        let all = || a.terms.items().chain(b.terms.items());
        let id = self.id(a, b);
        let range =
            all().filter(|term| merged(term)).map(Term::range_when_merged).reduce(Range::hull).unwrap_or(Range::ALL);
        let mut identities = all().filter(|term| merged(term)).map(Term::identity);
        match identities.next().filter(|first| first.as_int().is_none() && identities.all(|other| other == *first)) {
            Some(only) => {
                let doubt = all().filter_map(Term::doubt).reduce(|a, b| a.with(Some(b)));
                Term::new(Kind::Stale(id, only, doubt.unwrap_or(Doubt::Foreign), range))
            }
            None => {
                let lost = Term::new(Kind::Lost(id, range));
                self.space.note_merged(&lost, all().filter(|term| merged(term)));
                lost
            }
        }
    }

    fn id(&self, a: &Value, b: &Value) -> Id {
        a.terms.items().chain(b.terms.items()).fold(self.space.point, Id::then)
    }

    fn is_watched(&self, term: &Term) -> bool {
        self.watched.iter().any(|object| term.carries(object))
    }
}
