//! A [`Path`]: the NESTs that reach a point, as a list of factors that shares its start with other paths.
//!
//! One diagram would be copied whole at every branch, which is quadratic in a long function. With a list, a branch
//! adds one factor, and a join looks only at the factors since its two sides parted.

use super::runs::Runs;
use super::{Assignment, Set, Var, balanced};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::rc::Rc;

/// The most nodes that are kept of related factors. A forgetful scope drops the rest, and any other puts it aside.
const CONTEXT_LIMIT: usize = 400;
/// So many of the oldest variables, and of the youngest, are not put aside. They are the likeliest to be tested again.
const AT_HAND: usize = 24;

/// A conjunction of sets that is never empty.
#[derive(Clone, Debug, Default)]
pub struct Path(Option<Rc<Link>>);

/// Tells which paths one assignment takes, looking at each shared factor once.
pub struct Route<'a> {
    assignment: &'a Assignment,
    taken: FxHashMap<*const Link, bool>,
}

#[derive(Debug)]
struct Link {
    parent: Path,
    factor: Set,
    /// The factor and all earlier ones that share a variable with it, directly or not, with `aside` quantified away.
    context: Set,
    /// The variables of those factors.
    vars: Runs,
    /// The oldest and the youngest of those that `context` is silent on. Otherwise a flag that is tested with each of
    /// many choices would make every context as long as the path.
    aside: Option<(Var, Var)>,
    /// The context with all its variables, once one of those is asked about.
    whole: OnceCell<Set>,
    /// Whether that has happened to an earlier factor, so that putting variables aside does not pay.
    is_recalled: bool,
    length: usize,
    /// The youngest variable of this and all earlier factors.
    youngest: Option<Var>,
}

impl Path {
    /// The part of the path within `set`, if there is any.
    pub fn and(&self, set: &Set) -> Option<Path> {
        if set.support().is_empty() {
            return set.is_all().then(|| self.clone());
        }
        if let Some(link) = &self.0 {
            // An outer condition must come before those inside it, or the diagrams of nested branches multiply.
            link.factor.settle();
        }
        let (mut related, support) = (self.related(set), set.support());
        let mut known = context_of(&related, set);
        let is_recalled = related.iter().any(|link| link.is_recalled || link.is_silent_on(set));
        let still_aside = related.iter().filter(|link| !link.is_silent_on(set)).filter_map(|link| link.aside);
        let mut aside = still_aside.reduce(hull);
        if known.size() > CONTEXT_LIMIT && super::scope::is_forgetful() {
            known = known.exists(|var| support.binary_search(&var).is_err());
            related.clear();
        }
        let mut context = known.and(set);
        if context.is_none() || context == known {
            return (!context.is_none()).then(|| self.clone());
        }
        if context.size() > CONTEXT_LIMIT
            && !(is_recalled || super::scope::is_forgetful())
            && let Some(&[oldest, .., youngest]) = middle(context.support())
        {
            context = context.exists(|var| (oldest..=youngest).contains(&var));
            aside = aside.into_iter().chain([(oldest, youngest)]).reduce(hull);
        }
        Some(Path(Some(Rc::new(Link {
            parent: self.clone(),
            factor: set.clone(),
            context,
            vars: Runs::union(support, related.iter().map(|link| &link.vars)),
            aside,
            whole: OnceCell::new(),
            is_recalled,
            length: self.length() + 1,
            youngest: self.0.as_ref().and_then(|link| link.youngest).max(support.last().copied()),
        }))))
    }

    /// Whether some of the path lies within `set`.
    pub fn meets(&self, set: &Set) -> bool {
        !context_of(&self.related(set), set).and(set).is_none()
    }

    /// The nodes of the last factor and of those that are related to it.
    pub fn last_size(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.context.size())
    }

    /// Whether the last factor is related to `set`.
    pub fn last_step_bears_on(&self, set: &Set) -> bool {
        self.0.as_ref().is_some_and(|link| set.support().iter().any(|&var| link.vars.contains(var)))
    }

    /// The union of two disjoint paths, and a set that tells them apart: it holds on `self` and not on `other`.
    pub fn join(&self, other: &Path) -> (Path, Set) {
        let (mut left, mut right) = (self, other);
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        while !left.same(right) {
            let (longer, factors) =
                if left.length() >= right.length() { (&mut left, &mut ours) } else { (&mut right, &mut theirs) };
            let Some(link) = &longer.0 else { break };
            factors.push(link.factor.clone());
            *longer = &link.parent;
        }
        ours.reverse();
        theirs.reverse();
        let either = Set::all(&ours);
        let union = left.and(&either.or(&Set::all(&theirs))).unwrap_or_else(|| left.clone());
        match (ours.first(), theirs.first()) {
            // The branch at which they parted says as much as all that followed it, and is far smaller.
            (Some(a), Some(b)) if ours.len() > 1 && a.and(b).is_none() => (union, a.clone()),
            _ => (union, either),
        }
    }

    /// The union of `paths`, as one diagram.
    pub fn union(paths: &[Path]) -> Set {
        balanced(paths, &|a, b| a.join(b).0).map_or(Set::NONE, |path| path.to_set())
    }

    /// The path as one diagram.
    pub fn to_set(&self) -> Set {
        let mut factors: Vec<Set> = self.links().map(|link| link.factor.clone()).collect();
        factors.reverse();
        Set::all(&factors)
    }

    /// The path with every variable that `forget` accepts quantified away.
    pub fn exists(&self, forget: impl Fn(Var) -> bool) -> Set {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut parts = Vec::new();
        for link in self.links() {
            if link.vars.indices().next().is_some_and(|first| !seen.contains(&first)) {
                seen.extend(link.vars.indices());
                parts.push(link.whole().exists(&forget));
            }
        }
        parts.reverse();
        Set::all(&parts)
    }

    /// Whether both are the same list of factors.
    pub fn same(&self, other: &Path) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }

    /// The links whose contexts hold all that is known of the variables of `set`.
    fn related(&self, set: &Set) -> Vec<&Link> {
        let mut open = set.support().to_vec();
        let mut related = Vec::new();
        for link in self.links() {
            if open.first().is_none_or(|&oldest| Some(oldest) > link.youngest) {
                break;
            }
            let before = open.len();
            open.retain(|&var| !link.vars.contains(var));
            if open.len() < before {
                related.push(link);
            }
        }
        related
    }

    fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.0.as_deref(), |link| link.parent.0.as_deref())
    }

    fn length(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.length)
    }
}

/// All that `links` know of the variables of `set`.
fn context_of(links: &[&Link], set: &Set) -> Set {
    links.iter().fold(Set::ALL, |all, link| all.and(if link.is_silent_on(set) { link.whole() } else { &link.context }))
}

/// All of `vars` but those that are kept [at hand](AT_HAND), if that is more than half.
fn middle(vars: &[Var]) -> Option<&[Var]> {
    (vars.len() > 4 * AT_HAND).then(|| &vars[AT_HAND..vars.len() - AT_HAND])
}

fn hull(a: (Var, Var), b: (Var, Var)) -> (Var, Var) {
    (a.0.min(b.0), a.1.max(b.1))
}

impl Link {
    fn is_silent_on(&self, set: &Set) -> bool {
        let is_aside = |var: Var| self.aside.is_some_and(|(oldest, youngest)| (oldest..=youngest).contains(&var));
        self.aside.is_some() && set.support().iter().any(|&var| is_aside(var) && self.vars.contains(var))
    }

    fn whole(&self) -> &Set {
        if self.aside.is_none() {
            return &self.context;
        }
        self.whole.get_or_init(|| {
            let related = self.parent.links().filter(|link| self.vars.contains(link.factor.support()[0]));
            let mut factors: Vec<Set> = [self].into_iter().chain(related).map(|link| link.factor.clone()).collect();
            factors.reverse();
            Set::all(&factors)
        })
    }
}

impl Drop for Link {
    /// Unlinks in a loop, since a list can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.parent.0.take();
        while let Some(mut link) = next.and_then(Rc::into_inner) {
            next = link.parent.0.take();
        }
    }
}

impl<'a> Route<'a> {
    /// The route of `assignment`. The paths asked about must outlive it.
    pub fn new(assignment: &'a Assignment) -> Self {
        Self { assignment, taken: FxHashMap::default() }
    }

    /// Whether the assignment lies on `path`.
    pub fn takes(&mut self, path: &Path) -> bool {
        let new: Vec<&Link> = path.links().take_while(|&link| !self.taken.contains_key(&(link as *const _))).collect();
        let start = new.last().map_or(path, |link| &link.parent);
        let mut taken = start.0.as_ref().is_none_or(|link| self.taken[&Rc::as_ptr(link)]);
        for link in new.into_iter().rev() {
            taken = taken && link.factor.contains(self.assignment);
            self.taken.insert(link, taken);
        }
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::super::Scope;
    use super::*;

    #[test]
    fn choices_that_share_a_flag_cost_little_and_are_not_forgotten() {
        let scope = Scope::enter();
        let flag = Set::of(Var::fresh());
        let choices: Vec<Var> = (0..5000).map(|_| Var::fresh()).collect();
        let path = choices.iter().fold(Path::default(), |path, &var| path.and(&flag.and(&Set::of(var)).not()).unwrap());
        assert!(scope.usage().nodes < 5000 * 3 * CONTEXT_LIMIT as u64);

        let early = Set::of(choices[700]);
        assert!(!path.meets(&flag.and(&early)));
        assert!(!path.and(&early).unwrap().meets(&flag));
        assert!(!path.and(&flag).unwrap().meets(&early));
        assert_eq!(path.exists(|var| var > choices[0]), flag.and(&Set::of(choices[0])).not());
    }

    #[test]
    fn random_paths_agree_with_single_diagrams() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let _scope = Scope::enter();
            let vars: Vec<Var> = (0..6).map(|_| Var::fresh()).collect();
            let (mut path, mut whole) = (Path::default(), Set::ALL);
            for _ in 0..8 {
                let mut literal = || Set::of(vars[random.usize(..6)]).select(&Set::constant(random.bool()), &Set::ALL);
                let factor = literal().not().or(&literal().and(&literal()));
                assert_eq!(path.meets(&factor), !whole.and(&factor).is_none());
                if let (Some(inside), Some(outside)) = (path.and(&factor), path.and(&factor.not())) {
                    assert_eq!(inside.join(&outside).0.to_set(), whole);
                    (path, whole) = (inside, whole.and(&factor));
                }
                assert_eq!(path.exists(|var| var < vars[3]), whole.exists(|var| var < vars[3]));
            }
        }
    }
}
