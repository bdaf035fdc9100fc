//! [`Guarded`]: a few alternatives, each with the set of NESTs in which it applies.

use crate::bdd::{Path, Set};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

/// The most combinations that are combined with one more part.
const PRODUCT_LIMIT: usize = 64;

/// The guards are disjoint, and together cover the path on which the thing is used. Elsewhere they mean nothing.
#[derive(Clone, Debug, PartialEq)]
pub enum Guarded<T> {
    /// The same in all NESTs.
    One(T),
    /// Two or more different alternatives, or none on a path that is not taken.
    Many(Rc<[(Set, T)]>),
}

impl<T: Clone + PartialEq> Guarded<T> {
    /// Each alternative with its guard.
    pub fn iter(&self) -> impl Iterator<Item = (Set, &T)> {
        let (one, many) = match self {
            Guarded::One(one) => (Some((Set::ALL, one)), &[][..]),
            Guarded::Many(many) => (None, &many[..]),
        };
        one.into_iter().chain(many.iter().map(|(guard, item)| (guard.clone(), item)))
    }

    /// The alternatives.
    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.iter().map(|(_, item)| item)
    }

    /// The number of alternatives.
    pub fn len(&self) -> usize {
        if let Guarded::Many(many) = self { many.len() } else { 1 }
    }

    /// The only alternative.
    pub fn single(&self) -> Option<&T> {
        if let Guarded::One(one) = self { Some(one) } else { None }
    }

    /// `then` within `set`, and `otherwise` outside it.
    pub fn select(set: &Set, then: &Self, otherwise: &Self) -> Self {
        if set.is_all() || then.same(otherwise) {
            return then.clone();
        }
        let (outside, inside) = (set.not(), then.iter().map(|(guard, item)| (set.and(&guard), item.clone())));
        inside.chain(otherwise.iter().map(|(guard, item)| (outside.and(&guard), item.clone()))).collect()
    }

    /// Whether both are equal, answered at once for a copy.
    pub fn same(&self, other: &Self) -> bool {
        matches!((self, other), (Guarded::Many(a), Guarded::Many(b)) if Rc::ptr_eq(a, b)) || self == other
    }

    /// Each alternative replaced by another.
    pub fn map<U: Clone + PartialEq>(&self, mut replace: impl FnMut(&T) -> U) -> Guarded<U> {
        self.flat_map(|item| Guarded::One(replace(item)))
    }

    /// Each alternative replaced by several.
    pub fn flat_map<U: Clone + PartialEq>(&self, mut replace: impl FnMut(&T) -> Guarded<U>) -> Guarded<U> {
        if let Guarded::One(one) = self {
            return replace(one);
        }
        let mut all = Vec::new();
        for (outer, item) in self.iter() {
            all.extend(replace(item).iter().map(|(inner, new)| (outer.and(&inner), new.clone())));
        }
        all.into_iter().collect()
    }

    /// One alternative of each of `parts`, in every combination that some NEST has.
    pub fn product<'a>(parts: impl IntoIterator<Item = &'a Guarded<T>>) -> Guarded<Vec<T>>
    where
        T: 'a,
    {
        parts.into_iter().fold(Guarded::One(Vec::new()), |all, part| all.followed_by(part))
    }

    /// Likewise for any number of parts, unless there are too many combinations.
    pub fn modest_product<'a>(parts: impl IntoIterator<Item = &'a Guarded<T>>) -> Option<Guarded<Vec<T>>>
    where
        T: 'a,
    {
        let start = Guarded::One(Vec::new());
        parts.into_iter().try_fold(start, |all, part| (all.len() <= PRODUCT_LIMIT).then(|| all.followed_by(part)))
    }

    /// The NESTs in which `test` holds of the alternative that applies.
    pub fn test(&self, mut test: impl FnMut(&T) -> Set) -> Set {
        let results: Vec<(Set, Set)> = self.iter().map(|(guard, item)| (guard, test(item))).collect();
        match &results[..] {
            [(_, first), rest @ ..] if rest.iter().all(|(_, other)| other == first) => first.clone(),
            _ => Set::any(&results.iter().map(|(guard, result)| guard.and(result)).collect::<Vec<_>>()),
        }
    }

    /// Without the alternatives that `path` rules out.
    pub fn on(&self, path: &Path) -> Self {
        let Guarded::Many(many) = self else { return self.clone() };
        let kept: Vec<&(Set, T)> = many.iter().filter(|(guard, _)| path.meets(guard)).collect();
        if kept.len() == many.len() { self.clone() } else { kept.into_iter().cloned().collect() }
    }

    /// Likewise, where they were all possible before the last factor of `path` was added.
    pub fn after_step(&self, path: &Path) -> Self {
        match self {
            Guarded::Many(many) if many.iter().any(|(guard, _)| path.last_step_bears_on(guard)) => self.on(path),
            _ => self.clone(),
        }
    }
}

impl<T: Clone + PartialEq> Guarded<Vec<T>> {
    fn followed_by(&self, part: &Guarded<T>) -> Self {
        self.flat_map(|start| part.map(|last| start.iter().chain([last]).cloned().collect()))
    }
}

impl<T: Clone + PartialEq> FromIterator<(Set, T)> for Guarded<T> {
    fn from_iter<I: IntoIterator<Item = (Set, T)>>(alternatives: I) -> Self {
        let mut all: Vec<(SmallVec<[Set; 1]>, T)> = Vec::new();
        for (guard, item) in alternatives.into_iter().filter(|(guard, _)| !guard.is_none()) {
            match all.iter_mut().find(|(_, known)| *known == item) {
                Some((guards, _)) => guards.push(guard),
                None => all.push((smallvec![guard], item)),
            }
        }
        if all.len() == 1 {
            return Guarded::One(all.swap_remove(0).1);
        }
        Guarded::Many(all.into_iter().map(|(guards, item)| (Set::any(&guards), item)).collect())
    }
}
