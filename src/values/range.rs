//! A [`Range`] of integers: all that a type or a term allows.

use crate::ir::Scalar;
use crate::program::FIRST_ERROR_CODE;

/// Stands for infinity. It is far beyond 64 bits, and leaves room to add without overflow.
const FAR: i128 = 1 << 100;

/// The integers from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The least.
    pub low: i128,
    /// The greatest.
    pub high: i128,
}

impl Range {
    /// Every integer.
    pub const ALL: Range = Range { low: -FAR, high: FAR };
    /// 0 and 1.
    pub const BOOL: Range = Range { low: 0, high: 1 };

    /// The last page of addresses, in which some systems keep error codes.
    pub const ERROR_CODES: Range = Range { low: FIRST_ERROR_CODE, high: u64::MAX as i128 };
    /// The pointers that are neither null nor error codes.
    pub const ADDRESSES: Range = Range { low: 1, high: Range::ERROR_CODES.low - 1 };

    /// The range between two bounds, which may be infinite.
    pub fn new(low: i128, high: i128) -> Range {
        Range { low: low.clamp(-FAR, FAR), high: high.clamp(-FAR, FAR) }
    }

    /// The values of a type.
    pub fn of(scalar: Scalar) -> Range {
        match scalar {
            Scalar::Bool => Range::BOOL,
            Scalar::Int { bits: bits @ 1..=64, signed: true } => Range::new(-(1 << (bits - 1)), (1 << (bits - 1)) - 1),
            Scalar::Int { bits: bits @ 1..=64, signed: false } => Range::new(0, (1 << bits) - 1),
            Scalar::Pointer => Range::new(0, u64::MAX.into()),
            Scalar::Int { .. } | Scalar::Opaque => Range::ALL,
        }
    }

    /// Whether it is that of a pointer, which may be known not to be null or an error code.
    pub fn is_of_pointer(self) -> bool {
        Range::of(Scalar::Pointer).covers(self) && self.covers(Range::ADDRESSES)
    }

    /// How many values it has.
    pub fn len(self) -> i128 {
        self.high - self.low + 1
    }

    /// Whether `value` is one of them.
    pub fn contains(self, value: i128) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Whether all of `other` lies in it.
    pub fn covers(self, other: Range) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The least range that covers both.
    pub fn hull(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The values that lie in both.
    pub fn meet(self, other: Range) -> Range {
        Range::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// The values of `self + factor * other`.
    pub fn plus(self, factor: i128, other: Range) -> Range {
        let (a, b) = (other.low.saturating_mul(factor), other.high.saturating_mul(factor));
        Range::new(self.low.saturating_add(a.min(b)), self.high.saturating_add(a.max(b)))
    }

    /// `value` modulo the range's length, as a conversion to its type gives it.
    pub fn wrap(self, value: i128) -> i128 {
        value.wrapping_sub(self.low).rem_euclid(self.len()) + self.low
    }
}
