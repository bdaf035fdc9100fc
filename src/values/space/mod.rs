//! The [`Space`] of one walk turns tests of terms into sets of NESTs.
//!
//! A test gets a variable that counts only where earlier tests leave it open. So related conditions agree in every
//! assignment, and no separate constraint has to be carried along.

mod masks;
mod relations;

use super::{Id, Kind, Limits, Range, Term};
use crate::assume::{Assumption, Gate};
use crate::bdd::{Set, Var};
use crate::ir::Field;
use crate::ir::{BinaryOp, Scalar};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// With more cuts than this in a term's values, new ones are placed as in a binary tree, which keeps each set small.
const LINEAR_CUTS: usize = 12;
/// With more cuts than this, a further test for equality is related only to the same test.
const MOST_CUTS: usize = 400;
/// How many earlier tests are consulted for what they imply about a new one of another kind.
const CONSULTED: usize = 12;

/// The tests made so far.
#[derive(Default)]
pub struct Space {
    /// How much a value may grow at a join.
    pub limits: Limits,
    /// What the walk may assume, and has.
    pub gate: Gate,
    /// The point that the walk is at.
    pub point: Id,
    /// For each unknown that has replaced several pointers at a join, those pointers.
    pub merged: FxHashMap<Term, Vec<Term>>,
    terms: FxHashMap<Term, Knowledge>,
    origins: FxHashMap<Var, Test>,
    /// The first few tested differences that each term is a part of.
    differences: FxHashMap<Term, Vec<Term>>,
    /// The unknowns that stand for many masks, each with the bits that may be set.
    masks: FxHashMap<Term, u64>,
    /// Where stale values were seen to be equal, by the difference of the objects that they name.
    same_objects: FxHashMap<Term, Set>,
}

/// A test that has a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// `term <= number`.
    AtMost(Term, i128),
    /// `term == number`.
    Equals(Term, i128),
    /// Whether a bit is set.
    Bit(Term, u32),
}

#[derive(Default)]
struct Knowledge {
    /// Where the term is at most each number.
    cuts: BTreeMap<i128, Set>,
    /// Where it equals a number. There is at most one between two cuts; most terms have no more than this.
    points: BTreeMap<i128, Set>,
    bits: BTreeMap<u32, Set>,
}

impl Test {
    /// The term tested.
    pub fn term(&self) -> &Term {
        let (Test::AtMost(term, _) | Test::Equals(term, _) | Test::Bit(term, _)) = self;
        term
    }

    /// The same test of another term.
    pub fn of(&self, term: Term) -> Test {
        match *self {
            Test::AtMost(_, number) => Test::AtMost(term, number),
            Test::Equals(_, number) => Test::Equals(term, number),
            Test::Bit(_, bit) => Test::Bit(term, bit),
        }
    }

    /// Its result where no caller has a say, if its term [is deferred](Term::is_deferred).
    pub fn by_default(&self) -> Option<bool> {
        self.term().is_deferred().then_some(matches!(self, Test::AtMost(_, 0..) | Test::Equals(_, 0)))
    }
}

impl Space {
    /// The test that a variable stands for.
    pub fn origin(&self, var: Var) -> Option<&Test> {
        self.origins.get(&var)
    }

    /// Each variable with the test that it stands for.
    pub fn tests(&self) -> impl Iterator<Item = (Var, &Test)> {
        self.origins.iter().map(|(&var, test)| (var, test))
    }

    /// Whether a term, or what it is converted or counted from, has been compared with a number.
    pub fn has_tested(&self, term: &Term) -> bool {
        match (term.kind(), factorised(term)) {
            (Kind::Wrap(inner, _), _) => self.has_tested(inner),
            (_, Some((unit, ..))) => self.has_tested(&unit),
            _ => self.terms.get(term).is_some_and(|known| !(known.cuts.is_empty() && known.points.is_empty())),
        }
    }

    /// Notes that `unknown` stands for one of `alternatives`, if they are pointers.
    pub fn note_merged<'t>(&mut self, unknown: &Term, alternatives: impl Iterator<Item = &'t Term>) {
        if unknown.range().low >= 0 && unknown.range().high > u32::MAX.into() {
            let alternatives: Vec<Term> = alternatives.map(Term::identity).collect();
            let are_pointers = alternatives.iter().all(|term| term.as_int().is_none_or(|number| number == 0));
            self.merged.extend(are_pointers.then(|| (unknown.clone(), alternatives)));
        }
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.origins.len()
    }

    /// An id that nothing else has. It comes from the point, so that two walks of the same code agree on it.
    pub fn fresh_id(&mut self) -> Id {
        self.point = self.point.then("fresh");
        self.point
    }

    /// A choice that no value decides.
    pub fn choice(&mut self, id: Id) -> Set {
        self.is_true(&Term::unknown(id, Scalar::Bool))
    }

    /// Where `test` holds.
    pub fn holds(&mut self, test: &Test) -> Set {
        match test {
            Test::AtMost(term, number) => self.within(term, Range::new(i128::MIN, *number)),
            Test::Equals(term, number) => self.equals(term, *number),
            Test::Bit(term, bit) => self.bit(term, *bit),
        }
    }

    /// Where `term` is not zero.
    pub fn is_true(&mut self, term: &Term) -> Set {
        self.equals(term, 0).not()
    }

    /// Where a pointer is neither null nor an error code.
    pub fn is_address(&mut self, pointer: &Term) -> Set {
        self.within(pointer, Range::ADDRESSES)
    }

    /// Where the tests so far force a pointer to be an error code. It makes no new test.
    pub fn must_be_error(&self, pointer: &Term) -> Set {
        let cut = self.terms.get(pointer).and_then(|known| known.cuts.get(&(Range::ERROR_CODES.low - 1)));
        cut.map_or_else(|| Set::constant(Range::ERROR_CODES.covers(pointer.range())), Set::not)
    }

    /// Where `left op right` holds, for a comparison.
    pub fn compare(&mut self, op: BinaryOp, left: &Term, right: &Term) -> Set {
        let difference = left.minus(right);
        let equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
        let holds = match op {
            _ if equality && left.object().zip(right.object()).is_some_and(|(a, b)| a != b) => Set::NONE,
            _ if equality && are_siblings(left, right) && self.gate.assume(Assumption::MadeUp) => Set::NONE,
            _ if equality && self.is_crowded(left, right) => {
                self.is_true(&Term::new(Kind::Op(BinaryOp::Eq, left.clone(), right.clone(), Scalar::Bool)))
            }
            _ if equality => self.equals(&difference, 0),
            BinaryOp::Lt | BinaryOp::Ge => self.within(&difference, Range::new(i128::MIN, -1)),
            _ => self.within(&difference, Range::new(i128::MIN, 0)),
        };
        if equality && difference.has_lost() && right.as_int().is_none() {
            for objects in [difference.identity(), right.minus(left).identity()] {
                self.same_objects.insert(objects, holds.clone());
            }
        }
        if matches!(op, BinaryOp::Ne | BinaryOp::Ge | BinaryOp::Gt) { holds.not() } else { holds }
    }

    /// Where `term` lies in `range`.
    pub fn within(&mut self, term: &Term, range: Range) -> Set {
        let own = term.range();
        let range = range.meet(own);
        if range.len() <= 0 || range == own {
            return Set::constant(range.len() > 0);
        }
        if let Some((unit, factor, constant)) = factorised(term) {
            let (low, high) = (range.low - constant, range.high - constant);
            let (low, high, factor) = if factor < 0 { (-high, -low, -factor) } else { (low, high, factor) };
            return self.within(&unit, Range::new(-(-low).div_euclid(factor), high.div_euclid(factor)));
        }
        if let Some(set) = self.within_by_parts(term, range) {
            return set;
        }
        if range.len() == 1 {
            return self.point(term, range.low);
        }
        let below = self.cut(term, range.low - 1);
        self.cut(term, range.high).minus(&below)
    }

    /// Where the tests so far force `term` to be zero. It makes no new test.
    pub fn must_be_zero(&self, term: &Term) -> Set {
        match factorised(term) {
            _ if term.as_int().is_some() => Set::constant(term.as_int() == Some(0)),
            _ if self.same_objects.contains_key(term) => self.same_objects[term].clone(),
            Some((unit, factor, constant)) if constant % factor == 0 => self.known_equal(&unit, -constant / factor),
            Some(_) => Set::NONE,
            None => self.known_equal(term, 0),
        }
    }

    /// Whether `term` has been compared with too many numbers to relate it to one more.
    fn is_crowded(&self, term: &Term, number: &Term) -> bool {
        let known = self.terms.get(term).filter(|known| known.cuts.len() > MOST_CUTS).zip(number.as_int());
        // Even next to a cut, it would need a new variable, which would stand far from those that it is related to.
        known.is_some_and(|(known, number)| {
            !known.points.contains_key(&number) && ![number - 1, number].iter().all(|at| known.cuts.contains_key(at))
        })
    }

    fn equals(&mut self, term: &Term, number: i128) -> Set {
        self.within(term, Range::new(number, number))
    }

    /// Reduces a test of a conversion or of masked bits to tests of the operand.
    fn within_by_parts(&mut self, term: &Term, range: Range) -> Option<Set> {
        match term.kind() {
            // An `int` in a pointer that is compared with the last page of addresses is an error code, or else zero.
            Kind::Wrap(inner, Scalar::Pointer)
                if inner.range().len() <= 1 << 32
                    && range.low == 0
                    && (256..=Range::ERROR_CODES.len()).contains(&(term.range().high - range.high))
                    && self.gate.allowed.contains(Assumption::ErrorCodes) =>
            {
                let is_code = Range::new(-Range::ERROR_CODES.len(), 0).covers(inner.range());
                (is_code || self.gate.assume(Assumption::ErrorCodes)).then(|| self.equals(inner, 0))
            }
            Kind::Wrap(inner, scalar) => {
                let (target, source) = (Range::of(*scalar), inner.range());
                // A long that is cut to an int nearly always holds a number that fits, such as an error code.
                let is_cut = target.len() == 1 << 32 && source.len() >= 1 << 64;
                let modulus = if is_cut && self.gate.assume(Assumption::ErrorCodes) { 1 << 64 } else { target.len() };
                let shifted = [0, -modulus, modulus].map(|by| Range::new(range.low + by, range.high + by));
                (source.low >= target.low - modulus && source.high <= target.high + modulus)
                    .then(|| Set::any(&shifted.map(|range| self.within(inner, range))))
            }
            Kind::Op(BinaryOp::And, inner, mask, _) if mask.as_int().is_some() => {
                let mask = u64::try_from(mask.as_int()?).ok().filter(|mask| mask.count_ones() <= 8)?;
                let value = match (range.low, range.len()) {
                    (low, 1) => low,
                    (1, _) if range.high == mask.into() => return Some(self.equals(term, 0).not()),
                    _ => return None,
                };
                let bits = (0..64).filter(|bit| mask >> bit & 1 == 1);
                let agree: Vec<Set> = bits.map(|bit| agrees(&self.bit(inner, bit), value, bit)).collect();
                Some(if value & !i128::from(mask) == 0 { Set::all(&agree) } else { Set::NONE })
            }
            Kind::Op(BinaryOp::Or, left, right, _) if range == Range::new(0, 0) => {
                Some(self.equals(left, 0).and(&self.equals(right, 0)))
            }
            Kind::Op(BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, ..) if term.range() == Range::BOOL => {
                Some(agrees(&self.bit(term, 0), range.low, 0))
            }
            _ => None,
        }
    }

    fn bit(&mut self, term: &Term, bit: u32) -> Set {
        let shift = |by: &Term| by.as_int().and_then(|by| u32::try_from(by).ok()).filter(|&by| by < 64);
        match term.kind() {
            Kind::Int(value) => return Set::constant(value >> bit.min(127) & 1 == 1),
            Kind::Op(BinaryOp::And, a, b, _) => return self.bit(a, bit).and(&self.bit(b, bit)),
            Kind::Op(BinaryOp::Or, a, b, _) => return self.bit(a, bit).or(&self.bit(b, bit)),
            Kind::Op(BinaryOp::Xor, a, b, _) => {
                let (a, b) = (self.bit(a, bit), self.bit(b, bit));
                return a.select(&b.not(), &b);
            }
            Kind::Op(op @ (BinaryOp::Shl | BinaryOp::Shr), a, by, _) if shift(by).is_some() => {
                let from =
                    shift(by).and_then(|by| if *op == BinaryOp::Shr { Some(bit + by) } else { bit.checked_sub(by) });
                return from.map_or(Set::NONE, |from| self.bit(a, from));
            }
            Kind::Wrap(inner, scalar) if bit < Range::of(*scalar).len().ilog2() => return self.bit(inner, bit),
            _ if term.range().low >= 0 && term.range().high >> bit.min(127) == 0 => return Set::NONE,
            _ if term.range() == Range::BOOL => return self.is_true(term),
            _ => {}
        }
        let known = self.terms.entry(term.clone()).or_default();
        if let Some(set) = known.bits.get(&bit) {
            return set.clone();
        }
        let numbers: Vec<i128> = known.points.keys().chain(known.cuts.keys()).copied().take(CONSULTED).collect();
        let mut set = self.variable(Test::Bit(term.clone(), bit));
        for number in numbers {
            set = self.known_equal(term, number).select(&Set::constant(number >> bit.min(127) & 1 == 1), &set);
        }
        self.knowledge(term).bits.insert(bit, set.clone());
        set
    }

    fn point(&mut self, term: &Term, number: i128) -> Set {
        if let Some(set) = self.knowledge(term).points.get(&number) {
            return set.clone();
        }
        self.make_room(term, number);
        let ((low, below), (high, at_most)) = self.gap(term, number);
        let gap = at_most.minus(&below);
        if high - low == 1 {
            return gap;
        }
        let splits = self.splits(term);
        let bits = self.knowledge(term).bits.iter().map(|(&bit, set)| agrees(set, number, bit));
        let possible = Set::all(&bits.collect::<Vec<_>>());
        let (too_low, low_enough) = (self.implied(&splits, number - 1, 1), self.implied(&splits, number, 1));
        let (too_high, high_enough) = (self.implied(&splits, -number - 1, -1), self.implied(&splits, -number, -1));
        let chosen = low_enough.and(&high_enough).or(&self.variable(Test::Equals(term.clone(), number)));
        let chosen = self.equal_by_parts(&splits, number, chosen);
        let set = gap.and(&possible).and(&chosen).minus(&too_low.or(&too_high));
        self.knowledge(term).points.insert(number, set.clone());
        set
    }

    fn cut(&mut self, term: &Term, number: i128) -> Set {
        if !(term.range().low..term.range().high).contains(&number) {
            return Set::constant(number >= term.range().high);
        }
        self.make_room(term, number);
        self.plain_cut(term, number, &Set::NONE)
    }

    /// Cuts the gap around `number`, leaving `above` above the cut.
    fn plain_cut(&mut self, term: &Term, number: i128, above: &Set) -> Set {
        let ((_, below), (high, at_most)) = self.gap(term, number);
        if high == number {
            return at_most;
        }
        let splits = self.splits(term);
        let (must, must_not) = (self.implied(&splits, number, 1), self.implied(&splits, -number - 1, -1));
        let chosen = must.or(&self.variable(Test::AtMost(term.clone(), number)).minus(&must_not));
        let set = below.or(&at_most.and(&chosen).minus(above));
        self.knowledge(term).cuts.insert(number, set.clone());
        set
    }

    /// Turns the point in the gap around `number` into cuts, and narrows the gap if there are many.
    fn make_room(&mut self, term: &Term, number: i128) {
        let ((low, below), (high, at_most)) = self.gap(term, number);
        let points = &mut self.knowledge(term).points;
        if let Some((point, equal)) = points.range(low + 1..=high).next().map(|(&point, set)| (point, set.clone())) {
            points.remove(&point);
            let under = match point {
                _ if point == low + 1 => below,
                _ if point == high => at_most.minus(&equal),
                _ => self.plain_cut(term, point - 1, &equal),
            };
            self.knowledge(term).cuts.extend([(point, under.or(&equal)), (point - 1, under)]);
        }
        while self.knowledge(term).cuts.len() > LINEAR_CUTS {
            let ((low, _), (high, _)) = self.gap(term, number);
            if high - low <= 2 {
                break;
            }
            // The number in the gap with the most trailing zeros is the next node down in the tree.
            let pivot = if low < 0 && high > 0 { 0 } else { (high - 1) & !0 << (low ^ (high - 1)).ilog2() };
            // Most numbers are small, so the tree is only as high as they need.
            let reach = 1i128 << (number.abs().max(32).ilog2() + 2);
            self.plain_cut(
                term,
                if pivot.abs() > reach && low < reach && high > -reach { reach * pivot.signum() } else { pivot },
                &Set::NONE,
            );
        }
    }

    /// The greatest cut below `number`, and the least one from it up.
    fn gap(&mut self, term: &Term, number: i128) -> ((i128, Set), (i128, Set)) {
        let (range, cuts) = (term.range(), &self.knowledge(term).cuts);
        let copy = |(&at, set): (&i128, &Set)| (at, set.clone());
        let below = cuts.range(..number).next_back().map_or((range.low - 1, Set::NONE), copy);
        (below, cuts.range(number..).next().map_or((range.high, Set::ALL), copy))
    }

    fn known_equal(&self, term: &Term, number: i128) -> Set {
        self.tested_equal(term, number).unwrap_or(Set::NONE)
    }

    /// Where `term` is `number`, if the tests so far tell that in every NEST.
    fn tested_equal(&self, term: &Term, number: i128) -> Option<Set> {
        let known = self.terms.get(term)?;
        let cut = |at: i128| match term.range() {
            range if (range.low..range.high).contains(&at) => known.cuts.get(&at).cloned(),
            range => Some(Set::constant(at >= range.high)),
        };
        let between_cuts = || Some(cut(number)?.minus(&cut(number - 1)?));
        known.points.get(&number).cloned().or_else(between_cuts)
    }

    fn knowledge(&mut self, term: &Term) -> &mut Knowledge {
        self.terms.entry(term.clone()).or_default()
    }

    fn variable(&mut self, test: Test) -> Set {
        let var = Var::fresh();
        self.note_difference(test.term());
        self.origins.insert(var, test);
        Set::of(var)
    }
}

/// A sum as `factor * unit + constant`, where all sums that differ only in these numbers share the unit.
fn factorised(term: &Term) -> Option<(Term, i128, i128)> {
    let Kind::Sum(parts, constant) = term.kind() else { return None };
    let factor = parts.iter().fold(0, |all, (_, factor)| gcd(all, factor.abs())) * parts[0].1.signum();
    let unit = || Term::sum(parts.iter().map(|(part, own)| (part.clone(), own / factor)), 0);
    (factor != 1 || *constant != 0).then(|| (unit(), factor, *constant))
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Where a bit, which is one within `set`, is as it is in `number`.
fn agrees(set: &Set, number: i128, bit: u32) -> Set {
    if number >> bit.min(127) & 1 == 1 { set.clone() } else { set.not() }
}

/// Whether two terms are different constants of one family, of which only the names are known.
fn are_siblings(left: &Term, right: &Term) -> bool {
    fn constant(term: &Term) -> Option<(Term, i128)> {
        match term.kind() {
            Kind::Wrap(inner, _) => constant(inner),
            Kind::Initial(address, ..) => {
                Some(address.split()).filter(|own| own.1 % (1 << 36) == Field::CONSTANTS.into())
            }
            _ => None,
        }
    }
    constant(left).zip(constant(right)).is_some_and(|(left, right)| left.1 == right.1 && left.0 != right.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bdd::Scope;

    /// Every number satisfies some assignment, and no assignment contradicts the order of the numbers.
    #[test]
    fn random_comparisons_of_one_value_agree_with_arithmetic() {
        let mut random = fastrand::Rng::with_seed(2);
        for round in 0..200 {
            let _scope = Scope::enter();
            let (mut space, x) =
                (Space::default(), Term::unknown(Id::default(), Scalar::Int { bits: 6, signed: true }));
            let mut by_number = vec![Set::ALL; 64];
            for _ in 0..1 + round % 25 {
                let (op, number) =
                    ([BinaryOp::Eq, BinaryOp::Lt, BinaryOp::Ge][random.usize(..3)], random.i128(-34..34));
                let set = space.compare(op, &x.offset(3), &Term::int(number + 3));
                for (value, all) in (-32..).zip(&mut by_number) {
                    let holds =
                        if op == BinaryOp::Eq { value == number } else { (value < number) == (op == BinaryOp::Lt) };
                    *all = if holds { all.and(&set) } else { all.minus(&set) };
                }
            }
            assert!(by_number.iter().all(|set| !set.is_none()), "a feasible combination is missing");
            assert!(Set::any(&by_number).is_all(), "an infeasible combination exists");
        }
    }
}
