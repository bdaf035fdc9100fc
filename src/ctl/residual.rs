//! What remains to be shown of a formula: a [`Residual`], several of them as a [`Goal`], and their final [`Truth`].

use smallvec::SmallVec;

/// The most alternatives in one residual.
const ALTERNATIVE_LIMIT: usize = 256;
/// The one alternative of a residual that outgrew the limit. The spec's own limit keeps this bit free.
const OVERGROWN: u64 = 1 << 63;

/// The value of a formula in one NEST, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Truth {
    /// It fails.
    Fails,
    /// It holds only because the path halts or is cut.
    Excused,
    /// It holds.
    Holds,
}

/// The values of a [`Goal`]'s residuals.
pub type Truths = SmallVec<[Truth; 8]>;

/// A disjunction of conjunctions of obligations, each conjunction a bit set. It is sorted, and none contains another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Residual(SmallVec<[u64; 2]>);

/// The residuals that one path must decide. There is one at the root; a fork may ask a caller for several.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Goal(pub Vec<Residual>);

impl From<bool> for Truth {
    fn from(value: bool) -> Truth {
        if value { Truth::Holds } else { Truth::Fails }
    }
}

impl Residual {
    /// True or false.
    pub fn constant(value: bool) -> Residual {
        Residual(value.then_some(0).into_iter().collect())
    }

    /// One obligation.
    pub fn obligation(index: usize) -> Residual {
        Residual(smallvec::smallvec![1 << index])
    }

    /// The conjunction of `parts`.
    pub fn all(parts: impl IntoIterator<Item = Residual>) -> Residual {
        parts.into_iter().fold(Residual::constant(true), |all, part| {
            Residual::reduced(all.0.iter().flat_map(|a| part.0.iter().map(move |b| a | b)).collect())
        })
    }

    /// The disjunction of `parts`.
    pub fn any(parts: impl IntoIterator<Item = Residual>) -> Residual {
        Residual::reduced(parts.into_iter().flat_map(|part| part.0).collect())
    }

    /// Its value, if no obligation is left.
    pub fn settled(&self) -> Option<bool> {
        matches!(self.0[..], [] | [0]).then_some(!self.0.is_empty())
    }

    /// Whether it has no more than one alternative.
    pub fn is_conjunction(&self) -> bool {
        self.0.len() <= 1
    }

    /// The obligations of each alternative.
    pub fn alternatives(&self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        self.0.iter().map(|&set| members(set))
    }

    /// Its value, given those of the obligations.
    pub fn evaluate(&self, value: &impl Fn(usize) -> Truth) -> Truth {
        let alternatives = self.alternatives().map(|all| all.map(value).min().unwrap_or(Truth::Holds));
        alternatives.max().unwrap_or(Truth::Fails)
    }

    fn is_overgrown(&self) -> bool {
        self.0[..] == [OVERGROWN]
    }

    fn reduced(mut sets: SmallVec<[u64; 2]>) -> Residual {
        sets.sort_unstable();
        let mut kept = SmallVec::<[u64; 2]>::new();
        for set in sets {
            if !kept.iter().any(|smaller| smaller & !set == 0) {
                if set & OVERGROWN != 0 || kept.len() == ALTERNATIVE_LIMIT {
                    return Residual(smallvec::smallvec![OVERGROWN]);
                }
                kept.push(set);
            }
        }
        Residual(kept)
    }
}

impl Goal {
    /// Its values, if no obligation is left.
    pub fn settled(&self) -> Option<Truths> {
        self.0.iter().map(|residual| residual.settled().map(Truth::from)).collect()
    }

    /// Its values where the path halts or is cut.
    pub fn excused(&self) -> Truths {
        self.evaluate(&|_| Truth::Excused)
    }

    /// Its values, given those of the obligations.
    pub fn evaluate(&self, value: &impl Fn(usize) -> Truth) -> Truths {
        self.0.iter().map(|residual| residual.evaluate(value)).collect()
    }

    /// The goal with `replace(i)` in place of each obligation `i`.
    pub fn substitute(&self, replace: &impl Fn(usize) -> Residual) -> Goal {
        let one = |residual: &Residual| match residual.is_overgrown() {
            true => residual.clone(),
            false => Residual::any(residual.alternatives().map(|all| Residual::all(all.map(replace)))),
        };
        Goal(self.0.iter().map(one).collect())
    }

    /// The goal with the residuals of `other` in place of the obligations.
    pub fn through(&self, other: &Goal) -> Goal {
        self.substitute(&|obligation| other.0[obligation].clone())
    }

    /// The obligations that it mentions, in order.
    pub fn obligations(&self) -> Vec<usize> {
        members(self.0.iter().flat_map(|residual| &residual.0).fold(0, |all, set| all | set)).collect()
    }

    /// Whether a residual outgrew its limit, so that the goal has no meaning.
    pub fn is_overgrown(&self) -> bool {
        self.0.iter().any(Residual::is_overgrown)
    }
}

fn members(set: u64) -> impl Iterator<Item = usize> {
    let without_lowest = |&rest: &u64| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
    std::iter::successors(Some(set).filter(|&set| set != 0), without_lowest).map(|rest| rest.trailing_zeros() as usize)
}
