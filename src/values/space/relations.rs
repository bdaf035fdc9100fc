//! What the tests of other terms imply about a new test: those of its parts, and of its differences from others.

use super::{CONSULTED, Space, factorised};
use crate::bdd::Set;
use crate::values::{Kind, Term};

/// How many of a value's comparisons with others are consulted for a new one.
const DIFFERENCES: usize = 3;

/// Two terms with their factors.
type Split = [(Term, i128); 2];

impl Space {
    /// The ways to write `term` as a sum of two that may have been tested: its parts, or an earlier difference and the
    /// rest, as `a - c` is `a - b` plus `b - c`.
    pub(super) fn splits(&self, term: &Term) -> Vec<Split> {
        let (parts, _) = term.linear();
        let mut all: Vec<Split> = if let [a, b] = &parts[..] { vec![[a.clone(), b.clone()]] } else { Vec::new() };
        let Some((part, factor)) = parts.first().filter(|_| parts.len() <= 2) else { return all };
        for difference in self.differences.get(part).into_iter().flatten().filter(|own| *own != term) {
            let sign = difference.linear().0.iter().find(|(own, _)| own == part).map_or(1, |(_, sign)| *sign);
            let rest = Term::sum([(term.clone(), 1), (difference.clone(), -sign * factor)], 0);
            let rest = factorised(&rest).map_or((rest, 1), |(unit, factor, _)| (unit, factor));
            all.extend(self.terms.contains_key(&rest.0).then(|| [(difference.clone(), sign * factor), rest]));
        }
        all
    }

    /// Notes that `term` is tested, if it is the difference of two numbers.
    pub(super) fn note_difference(&mut self, term: &Term) {
        let Kind::Sum(parts, 0) = term.kind() else { return };
        let [(a, 1), (b, -1)] = &parts[..] else { return };
        for part in [a, b].into_iter().filter(|_| self.limits.relates_differences) {
            let known = self.differences.entry(part.clone()).or_default();
            known.extend((known.len() < DIFFERENCES && !known.contains(term)).then(|| term.clone()));
        }
    }

    /// Where tests of the parts of one of its `splits` force `sign * term <= bound`.
    pub(super) fn implied(&self, splits: &[Split], bound: i128, sign: i128) -> Set {
        let by_split = |[(a, a_factor), (b, b_factor)]: &Split| {
            let (of_a, of_b) = (self.upper_bounds(a, a_factor * sign), self.upper_bounds(b, b_factor * sign));
            let pairs = of_a.iter().flat_map(|a| of_b.iter().map(move |b| (a, b)));
            let enough = pairs.filter(|(a, b)| a.0.saturating_add(b.0) <= bound);
            Set::any(&enough.map(|(a, b)| a.1.and(&b.1)).collect::<Vec<_>>())
        };
        Set::any(&splits.iter().map(by_split).collect::<Vec<_>>())
    }

    /// Where a term is `number`. If one part of a split is a known number, a test of the other may tell; elsewhere it
    /// is so within `otherwise`.
    pub(super) fn equal_by_parts(&self, splits: &[Split], number: i128, mut otherwise: Set) -> Set {
        let both_ways = splits.iter().flat_map(|[a, b]| [[a, b], [b, a]]).filter(|_| self.limits.relates_differences);
        for [(known, factor), (other, other_factor)] in both_ways.filter(|[_, other]| other.1.abs() == 1) {
            let Some(tests) = self.terms.get(known).filter(|tests| tests.cuts.len() <= CONSULTED) else { continue };
            for &value in tests.points.keys().chain(tests.cuts.keys()) {
                let rest = number.saturating_sub(value.saturating_mul(*factor)).saturating_mul(*other_factor);
                if let Some(equal) = self.tested_equal(other, rest) {
                    otherwise = self.known_equal(known, value).select(&equal, &otherwise);
                }
            }
        }
        otherwise
    }

    /// Numbers that `factor * term` cannot exceed, each with the NESTs in which that is known.
    fn upper_bounds(&self, term: &Term, factor: i128) -> Vec<(i128, Set)> {
        let mut bounds = vec![(if factor > 0 { term.range().high } else { term.range().low }, Set::ALL)];
        if let Some(known) = self.terms.get(term).filter(|known| known.cuts.len() <= CONSULTED) {
            let cuts =
                known.cuts.iter().map(|(&at, set)| if factor > 0 { (at, set.clone()) } else { (at + 1, set.not()) });
            bounds.extend(cuts.chain(known.points.iter().map(|(&at, set)| (at, set.clone()))));
        }
        bounds.into_iter().map(|(at, set)| (at.saturating_mul(factor), set)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bdd::Scope;
    use crate::ir::{BinaryOp, Scalar};
    use crate::values::Id;

    /// Relating tests must never rule out numbers that the values can have.
    #[test]
    fn random_comparisons_of_three_values_leave_every_triple_possible() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let _scope = Scope::enter();
            let (mut space, scalar) = (Space::default(), Scalar::Int { bits: 3, signed: true });
            let values = [0, 1, 2].map(|index| Term::unknown(Id::default().then(index), scalar));
            let mut by_triple = vec![Set::ALL; 512];
            for _ in 0..8 {
                let op = [BinaryOp::Eq, BinaryOp::Lt, BinaryOp::Le][random.usize(..3)];
                let (left, right, number) = (random.usize(..3), random.usize(..5), random.i128(-2..3));
                let other = values.get(right).map_or_else(|| Term::int(number), |own| own.offset(number));
                let set = space.compare(op, &values[left], &other);
                for (triple, all) in (0..).zip(&mut by_triple) {
                    let value = |index: usize| if index < 3 { (triple >> (3 * index) & 7) - 4 } else { 0 };
                    let holds = op.apply(value(left), value(right) + number) == Some(1);
                    *all = if holds { all.and(&set) } else { all.minus(&set) };
                }
            }
            assert!(by_triple.iter().all(|set| !set.is_none()), "a feasible combination is missing");
        }
    }
}
