//! The [`Kind`]s of term, and the range that each can have.

use super::{Head, Id, Range, Term};
use crate::ir::{BinaryOp, LocalId, Scalar, SymbolId};
use crate::program::{Class, Input};

/// The forms of a [`Term`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A number.
    Int(i128),
    /// The address of an object.
    Object(Object),
    /// A value that arose during the walk.
    Unknown(Id, Range),
    /// A value that the code determines, but that the walk has lost track of.
    Lost(Id, Range),
    /// A value that stands for those of all later passes of a loop.
    Forgotten(Id, Range),
    /// A value that the caller supplies.
    Input(Input, Range),
    /// What an address held when the walk began.
    Initial(Term, Scalar, Class),
    /// A value that may have changed out of sight. To a test it is new, but it still names the same object.
    Stale(Id, Term, Doubt, Range),
    /// A constant plus multiples of terms, which are sorted and are neither numbers nor sums.
    Sum(Vec<(Term, i128)>, i128),
    /// A term converted to a type that cannot hold all its values.
    Wrap(Term, Scalar),
    /// An operation on which no arithmetic is done.
    Op(BinaryOp, Term, Term, Scalar),
    /// The number of the table of operations, of this family, that the struct at an address holds.
    Table(Term, u64),
    /// Whether a caller makes two terms equal. With `true`, a forgotten one that can be equal is enough.
    Same(Term, Term, bool),
}

/// Why a value is stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Doubt {
    /// It is volatile, or another thread or code with no body may have written it. Those replace no handle.
    Foreign,
    /// Checked code that the walk does not follow writes such a field of some object, and probably of another.
    Remote,
    /// Checked code makes a write that may well have hit it.
    Real,
}

/// Something with an address of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    /// A variable with static storage.
    Global(SymbolId),
    /// A string literal.
    Text(Id, Head),
    /// A local of one run of a function.
    Local(Id, LocalId),
    /// The result of one `new`.
    Heap(Id),
    /// A block that was allocated as zeros.
    Zeroed(Id),
}

impl Doubt {
    /// Both doubts at once. Only a remote write alone may be taken to have missed, and only a foreign one alone is
    /// sure to keep a handle.
    pub fn with(self, other: Option<Doubt>) -> Doubt {
        if other.is_none_or(|other| other == self) { self } else { Doubt::Real }
    }
}

impl Kind {
    /// The terms directly inside.
    pub fn children(&self) -> impl Iterator<Item = &Term> {
        let (first, second, parts) = match self {
            Kind::Initial(one, ..) | Kind::Stale(_, one, ..) | Kind::Wrap(one, _) | Kind::Table(one, _) => {
                (Some(one), None, &[][..])
            }
            Kind::Op(_, left, right, _) | Kind::Same(left, right, _) => (Some(left), Some(right), &[][..]),
            Kind::Sum(parts, _) => (None, None, &parts[..]),
            _ => (None, None, &[][..]),
        };
        first.into_iter().chain(second).chain(parts.iter().map(|(part, _)| part))
    }

    /// The point of the walk at which it arose.
    pub fn own_id(&self) -> Option<Id> {
        match *self {
            Kind::Object(Object::Local(id, _) | Object::Heap(id) | Object::Zeroed(id)) => Some(id),
            Kind::Unknown(id, _) | Kind::Lost(id, _) | Kind::Forgotten(id, _) | Kind::Stale(id, ..) => Some(id),
            _ => None,
        }
    }

    pub(super) fn range(&self) -> Range {
        match self {
            Kind::Int(value) => Range::new(*value, *value),
            // Well away from null, from small numbers and from the error codes that some systems keep in pointers.
            Kind::Object(_) => Range::new(1 << 20, 1 << 31),
            Kind::Unknown(_, range)
            | Kind::Lost(_, range)
            | Kind::Forgotten(_, range)
            | Kind::Input(_, range)
            | Kind::Stale(.., range) => *range,
            Kind::Initial(_, scalar, _) | Kind::Wrap(_, scalar) => Range::of(*scalar),
            Kind::Sum(parts, constant) => parts
                .iter()
                .fold(Range::new(*constant, *constant), |all, (part, factor)| all.plus(*factor, part.range())),
            Kind::Op(op, left, right, scalar) => match (op, left.range(), right.as_int()) {
                (BinaryOp::And, _, Some(mask @ 0..)) => Range::new(0, mask),
                (BinaryOp::Rem, left, Some(by @ 1..)) => Range::new(if left.low < 0 { 1 - by } else { 0 }, by - 1),
                (BinaryOp::Div | BinaryOp::Shr, left, Some(1..)) => left.hull(Range::new(0, 0)),
                (BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, ..)
                    if Range::BOOL.covers(left.range().hull(right.range())) =>
                {
                    Range::BOOL
                }
                _ => Range::of(*scalar),
            },
            Kind::Table(..) => Range::ALL,
            Kind::Same(..) => Range::BOOL,
        }
    }
}
