//! Keeps each bit of a mask related to the choices that have set it, once the mask has too many values to list.

use super::Space;
use crate::bdd::Set;
use crate::ir::BinaryOp;
use crate::values::{Guarded, Kind, Term};

impl Space {
    /// Gives the unknowns in `merged` the bits of the alternatives in `all` that they stand for, if those are masks.
    pub(in crate::values) fn keep_bits(&mut self, all: &Guarded<Term>, merged: &Guarded<Term>) {
        let is_new = |term: &&Term| matches!(term.kind(), Kind::Lost(..)) && all.items().all(|old| old != *term);
        let Some(possible) = all.items().try_fold(0, |bits, term| Some(bits | self.possible_bits(term)?)) else {
            return;
        };
        for unknown in merged.items().filter(is_new) {
            for bit in 0..u64::BITS {
                let set = if possible >> bit & 1 == 1 { all.test(|term| self.bit(term, bit)) } else { Set::NONE };
                self.knowledge(unknown).bits.insert(bit, set);
            }
            self.masks.insert(unknown.clone(), possible);
        }
    }

    /// The bits that may be set in a term, if it is made only of constants and of masks that were merged before.
    fn possible_bits(&self, term: &Term) -> Option<u64> {
        match term.kind() {
            Kind::Int(number) => u64::try_from(*number).ok().filter(|_| term.as_tag().is_none()),
            Kind::Op(BinaryOp::Or | BinaryOp::Xor, a, b, _) => Some(self.possible_bits(a)? | self.possible_bits(b)?),
            Kind::Op(BinaryOp::And, a, b, _) if b.as_int().is_some() => self.possible_bits(a),
            // A conversion to a signed type that cuts the mask off may set higher bits.
            Kind::Wrap(inner, _) => self.possible_bits(inner).filter(|&bits| i128::from(bits) <= term.range().high),
            _ => self.masks.get(term).copied(),
        }
    }
}
