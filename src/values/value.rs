//! A [`Value`], and the arithmetic on it.

use super::{Guarded, Id, Kind, Range, Space, Term};
use crate::bdd::Set;
use crate::ir::{BinaryOp, Scalar};

/// The most alternatives that a value keeps apart.
const ALTERNATIVE_LIMIT: usize = 16;
/// The most numbers of a term that is [listed](Space::listed).
const FEW_NUMBERS: i128 = 4;
/// The largest term that is kept as it is.
const SIZE_LIMIT: u32 = 40;

/// What a variable or expression is in each NEST.
#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    /// The alternatives.
    pub terms: Guarded<Term>,
    /// Whether arithmetic made it. A loop can count such a value through ever new numbers; it can only assign others.
    pub computed: bool,
}

impl From<Term> for Value {
    fn from(term: Term) -> Value {
        Guarded::One(term).into()
    }
}

impl From<Guarded<Term>> for Value {
    fn from(terms: Guarded<Term>) -> Value {
        Value { terms, computed: false }
    }
}

impl Value {
    /// 1 within `set`, and 0 outside it.
    pub fn truth(set: &Set) -> Value {
        Guarded::from_iter([(set.clone(), Term::int(1)), (set.not(), Term::int(0))]).into()
    }

    /// Whether it is always a constant or a truth value, as one is that says whether a lock is held.
    pub fn is_flag(&self) -> bool {
        self.terms.items().all(|term| term.is_closed() || Range::BOOL.covers(term.range()))
    }

    /// Each term replaced by another.
    pub fn map(&self, replace: impl FnMut(&Term) -> Term) -> Value {
        Value { terms: self.terms.map(replace), computed: self.computed }
    }
}

impl Space {
    /// `then` within `set`, and `otherwise` outside it.
    pub fn select(&mut self, set: &Set, then: &Value, otherwise: &Value) -> Value {
        let (all, computed) =
            (Guarded::select(set, &then.terms, &otherwise.terms), then.computed || otherwise.computed);
        let terms = self.bounded(all.clone());
        if terms.len() < all.len() && !computed {
            self.keep_bits(&all, &terms);
        }
        Value { terms, computed }
    }

    /// `left op right`, done in the type `scalar`.
    pub fn binary(&mut self, op: BinaryOp, left: &Value, right: &Value, scalar: Scalar) -> Value {
        if op.is_comparison() {
            return Value::truth(&left.terms.test(|a| right.terms.test(|b| self.compare(op, a, b))));
        }
        let terms = left.terms.flat_map(|a| right.terms.map(|b| arithmetic(op, a, b, scalar)));
        // Setting and clearing bits cannot go on for long, and the flags that it makes are worth keeping.
        let counts = !matches!(op, BinaryOp::And | BinaryOp::Or | BinaryOp::Xor);
        Value { terms: self.bounded(terms), computed: counts || left.computed || right.computed }
    }

    /// The value with each term that can only be a few numbers replaced by those, so that arithmetic on it is exact.
    pub fn listed(&mut self, value: Value) -> Value {
        let numbers = |term: &Term| match term.range() {
            Range { low, high } if (2..=FEW_NUMBERS).contains(&term.range().len()) => {
                (low..=high).map(|number| (self.within(term, Range::new(number, number)), Term::int(number))).collect()
            }
            _ => Guarded::One(term.clone()),
        };
        let terms = value.terms.flat_map(numbers);
        Value { terms: self.bounded(terms), ..value }
    }

    /// `base + stride * index`.
    pub fn element(&mut self, base: &Value, index: &Value, stride: i64) -> Value {
        let at = |base: &Term, index: &Term| Term::sum([(base.clone(), 1), (index.identity(), stride.into())], 0);
        Value {
            terms: self.bounded(base.terms.flat_map(|base| index.terms.map(|index| at(base, index)))),
            computed: true,
        }
    }

    /// Terms named by `id` that say no more than whether `term` is negative, zero, positive or an error code in a
    /// pointer.
    pub fn by_sign(&mut self, term: &Term, id: Id) -> Guarded<Term> {
        let (errors, zero) = (Range::ERROR_CODES, Range::new(0, 0));
        let ranges = [Range::new(i128::MIN, -1), zero, Range::ADDRESSES, Range::new(errors.low, i128::MAX)];
        // It must fit its type, or a conversion would hide the sign.
        let types = [32, 64].map(|bits| Range::of(Scalar::Int { bits, signed: true }));
        let fitting = types.into_iter().find(|own| own.covers(term.range())).unwrap_or(Range::ALL);
        let stand_in = |range: Range| match range == zero {
            true => Term::int(0),
            false => Term::new(Kind::Lost(id, range.meet(fitting))),
        };
        if matches!(term.kind(), Kind::Wrap(code, Scalar::Pointer) if code.range().len() <= 1 << 32) {
            return Guarded::select(
                &self.is_true(term),
                &Guarded::One(Term::new(Kind::Lost(id, ranges[3]))),
                &Guarded::One(Term::int(0)),
            );
        }
        ranges.into_iter().map(|range| (self.within(term, range), stand_in(range))).collect()
    }

    /// Merges alternatives until few are left. The sign of numbers is kept, since status codes are tested for it.
    pub fn bounded(&mut self, terms: Guarded<Term>) -> Guarded<Term> {
        if terms.len() <= ALTERNATIVE_LIMIT && terms.items().all(|term| term.size() <= SIZE_LIMIT) {
            return terms;
        }
        let crowded = terms.len() > ALTERNATIVE_LIMIT;
        let mut room = if crowded { ALTERNATIVE_LIMIT / 2 } else { ALTERNATIVE_LIMIT };
        let mut merged: [Option<(Set, Range)>; 3] = Default::default();
        let mut kept = Vec::new();
        for (guard, term) in terms.iter() {
            let range = term.range_when_merged();
            let number = term.as_int().is_some() && term.as_tag().is_none();
            if term.as_int() == Some(0) || room > 0 && term.size() <= SIZE_LIMIT && !(crowded && number) {
                room = room.saturating_sub(1);
                kept.push((guard, term.clone()));
            } else {
                let slot = &mut merged[usize::from(range.high < 0) + 2 * usize::from(range.low > 0)];
                *slot =
                    Some(slot.take().map_or((guard.clone(), range), |(all, hull)| (all.or(&guard), hull.hull(range))));
            }
        }
        for (guard, range) in merged.into_iter().flatten() {
            kept.push((guard, Term::new(Kind::Lost(self.fresh_id(), range))));
        }
        kept.into_iter().collect()
    }
}

/// `left op right` for an operator that is no comparison. A signed sum does not overflow, unless its type is narrower
/// than `int`. Nor does a loop's counter pass the top of its type.
pub(super) fn arithmetic(op: BinaryOp, left: &Term, right: &Term, scalar: Scalar) -> Term {
    let range = Range::of(scalar);
    let opaque = |left: &Term, right: &Term| Term::new(Kind::Op(op, left.clone(), right.clone(), scalar));
    let sum = |parts: &[(&Term, i128)]| {
        let unwrapped = |term: &Term| match term.kind() {
            Kind::Wrap(inner, own) if *own == scalar => inner.clone(),
            _ => term.clone(),
        };
        let sum = Term::sum(parts.iter().map(|&(term, factor)| (unwrapped(term), factor)), 0);
        let is_modular = matches!(scalar, Scalar::Int { bits, signed } if !signed || bits < 32);
        let wraps = sum.as_int().is_some() || is_modular && (!sum.has_forgotten() || sum.range().low < range.low);
        if wraps { sum.wrap(scalar) } else { sum }
    };
    let commutes = matches!(op, BinaryOp::Mul | BinaryOp::And | BinaryOp::Or | BinaryOp::Xor);
    match (op, left.as_int(), right.as_int()) {
        _ if scalar == Scalar::Opaque => opaque(left, right),
        (BinaryOp::Add, ..) => sum(&[(left, 1), (right, 1)]),
        (BinaryOp::Sub, ..) => sum(&[(left, 1), (right, -1)]),
        (_, Some(a), Some(b)) => {
            op.apply(a, b).map_or_else(|| opaque(left, right), |value| Term::int(range.wrap(value)))
        }
        (_, Some(_), None) if commutes => arithmetic(op, right, left, scalar),
        (_, None, None) if commutes && right < left => opaque(right, left),
        (BinaryOp::Mul, _, Some(factor)) => sum(&[(left, factor)]),
        (BinaryOp::And, _, Some(0)) => right.clone(),
        (BinaryOp::Or | BinaryOp::Xor | BinaryOp::Shl | BinaryOp::Shr, _, Some(0)) | (BinaryOp::Div, _, Some(1)) => {
            left.clone()
        }
        (BinaryOp::Div, _, Some(by)) => exact_quotient(left, by).unwrap_or_else(|| opaque(left, right)),
        _ => opaque(left, right),
    }
}

/// Turns a difference of pointers back into an index.
fn exact_quotient(term: &Term, by: i128) -> Option<Term> {
    let (parts, constant) = term.linear();
    let exact = by > 0 && constant % by == 0 && parts.iter().all(|(_, factor)| factor % by == 0);
    exact.then(|| Term::sum(parts.into_iter().map(|(part, factor)| (part, factor / by)), constant / by))
}
