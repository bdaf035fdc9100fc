//! What a name can reach: the [`Names`] that may be one object, and the memory of a [`Loan`].

use super::{Kind, Object, Term};
use crate::ir::{Place, Scalar};
use crate::program::{Class, ClassSet};
use std::sync::Arc;

/// Memory that code with no body was handed.
#[derive(Clone, Debug, PartialEq)]
pub struct Loan {
    /// Its address.
    pub start: Term,
    /// Its size in bytes.
    pub size: u64,
    /// The call.
    pub place: Place,
    /// Whether a callback was handed over with it, which can write it at any later pause.
    pub is_lasting: bool,
}

/// Tells which names of one walk may stand for one object.
#[derive(Debug, Default)]
pub struct Names {
    /// The fields and globals whose address is taken.
    pub addressed: Arc<ClassSet>,
    /// Those that checked code assigns.
    pub assigned: Arc<ClassSet>,
    /// Whether checked callers supply the inputs, and so may make them equal.
    pub has_callers: bool,
    /// Whether an unknown value may be one that the walk has skipped, and not a new one.
    pub has_skipped: bool,
}

impl Loan {
    /// Whether the cell at `offset` from `base` lies in it, or behind a pointer that it held from the start.
    pub fn reaches(&self, base: &Term, offset: i128) -> bool {
        let (own, start) = self.start.split();
        let byte = if offset >= 1 << 32 { offset & 0xffff_ffff } else { offset };
        let behind = |cell: &Term| {
            let (base, offset) = cell.split();
            self.reaches(&base, offset)
        };
        own == *base && (start..start + i128::from(self.size)).contains(&byte)
            || matches!(base.anchor().kind(), Kind::Initial(cell, Scalar::Pointer, _) if behind(cell))
    }
}

impl Names {
    /// Whether two cells, at addresses that differ by more than a constant, may be one.
    pub fn may_overlap(&self, a: (&Term, Class, Scalar), b: (&Term, Class, Scalar)) -> bool {
        let is_byte = |scalar| matches!(scalar, Scalar::Int { bits: 8, .. });
        let width = |scalar| if let Scalar::Int { bits, .. } = scalar { Some(bits) } else { None };
        let fits = |bare: Scalar, other: (Class, Scalar)| {
            let is_like = bare == other.1 || width(bare).is_some() && width(bare) == width(other.1) || is_byte(bare);
            is_like && (other.0 == Class::INDIRECT || self.addressed.contains(other.0.0))
        };
        let is_compatible = match (a.1, b.1) {
            (Class::MARK, _) | (_, Class::MARK) => false,
            (Class::INDIRECT, Class::INDIRECT) => fits(a.2, (b.1, b.2)) || fits(b.2, (a.1, a.2)),
            (Class::INDIRECT, _) => fits(a.2, (b.1, b.2)),
            (_, Class::INDIRECT) => fits(b.2, (a.1, a.2)),
            _ => a.1 == b.1,
        };
        is_compatible && self.may_coincide(a.0, b.0)
    }

    /// Whether checked code can make two addresses equal.
    pub fn may_coincide(&self, a: &Term, b: &Term) -> bool {
        let (left, right) = (a.anchor(), b.anchor());
        if left == right {
            return a.minus(b).range().contains(0);
        }
        // A local that was filled in out of sight may hold anything.
        let is_lost = |term: &Term| term.has_lost() || self.has_skipped && term.has_inner() && term.object().is_none();
        let is_stored =
            |term: &Term| matches!(term.kind(), Kind::Initial(.., class) if self.assigned.contains(class.0));
        match (left.kind(), right.kind()) {
            (Kind::Int(_), _) | (_, Kind::Int(_)) | (Kind::Object(_), Kind::Object(_)) => false,
            _ if is_lost(left) || is_lost(right) => true,
            _ if is_new(left) || is_new(right) => false,
            (Kind::Initial(a, ..), Kind::Initial(b, ..)) if self.may_coincide(a, b) => true,
            _ => self.has_callers || is_stored(left) || is_stored(right),
        }
    }
}

/// Whether only the walk's own code knows an address, until it hands that on.
pub(super) fn is_private(address: &Term) -> bool {
    matches!(address.object(), Some(Object::Local(..) | Object::Heap(_) | Object::Zeroed(_) | Object::Text(..)))
}

/// Whether a pointer has arisen in the walk, so that no older one is equal to it.
fn is_new(pointer: &Term) -> bool {
    is_private(pointer) || matches!(pointer.kind(), Kind::Unknown(..))
}
