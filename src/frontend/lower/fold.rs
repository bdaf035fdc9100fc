//! Constructors of [`Expr`]essions that compute what is constant, so that dead code is known as it is lowered.

use crate::ir::{BinaryOp, Expr, FieldId, LocalId, Scalar};

/// C's `int`, near enough for operands that are promoted to it.
pub const INT: Scalar = Scalar::Int { bits: 32, signed: true };

/// What arithmetic needs to know of the target.
#[derive(Clone, Copy)]
pub struct Machine {
    pub pointer_bits: u8,
}

pub fn load(address: Expr, scalar: Scalar) -> Expr {
    Expr::Load { address: Box::new(address), scalar, volatile: false }
}

pub fn load_local(local: LocalId, scalar: Scalar) -> Expr {
    load(Expr::Local(local), scalar)
}

pub fn field(base: Expr, field: FieldId, offset: i64) -> Expr {
    Expr::Field { base: Box::new(base), field, offset }
}

pub fn index(base: Expr, index: Expr, stride: i64) -> Expr {
    Expr::Index { base: Box::new(base), index: Box::new(index), stride }
}

/// The number of an address that is counted from a constant, as in the classic `offsetof`.
fn constant_address(address: &Expr) -> Option<i128> {
    match address {
        Expr::Int(value) => Some(*value),
        Expr::Field { base, offset, .. } => constant_address(base)?.checked_add((*offset).into()),
        Expr::Index { base, index, stride } => {
            constant_address(base)?.checked_add(constant_address(index)?.checked_mul((*stride).into())?)
        }
        _ => None,
    }
}

impl Machine {
    /// The type of sizes and counts.
    pub fn size_type(self) -> Scalar {
        Scalar::Int { bits: self.pointer_bits, signed: false }
    }

    pub fn pointer_size(self) -> i64 {
        i64::from(self.pointer_bits / 8)
    }

    pub fn binary(self, op: BinaryOp, left: Expr, right: Expr, scalar: Scalar) -> Expr {
        let folded = match (op, &left, &right) {
            _ if scalar == Scalar::Opaque => None,
            (_, Expr::Int(left), Expr::Int(right)) => op.apply(*left, *right),
            (BinaryOp::And | BinaryOp::Mul, Expr::Int(0), _) | (BinaryOp::And | BinaryOp::Mul, _, Expr::Int(0)) => {
                Some(0)
            }
            _ => None,
        };
        match folded {
            Some(value) if op.is_comparison() => Expr::Int(value),
            Some(value) => Expr::Int(self.wrap(value, scalar)),
            None => Expr::Binary { op, operands: Box::new((left, right)), scalar },
        }
    }

    /// `!value`.
    pub fn not(self, value: Expr, scalar: Scalar) -> Expr {
        match value {
            Expr::Binary { op: BinaryOp::Eq, operands, scalar } => Expr::Binary { op: BinaryOp::Ne, operands, scalar },
            Expr::Binary { op: BinaryOp::Ne, operands, scalar } => Expr::Binary { op: BinaryOp::Eq, operands, scalar },
            _ => self.binary(BinaryOp::Eq, value, Expr::Int(0), scalar),
        }
    }

    pub fn convert(self, value: Expr, from: Scalar, to: Scalar) -> Expr {
        let is_truth = matches!(value, Expr::Binary { op, .. } if op.is_comparison());
        match (self.width(from), self.width(to), constant_address(&value)) {
            _ if from == to => value,
            (_, Some(_), _) if is_truth => value,
            _ if to == Scalar::Bool => self.binary(BinaryOp::Ne, value, Expr::Int(0), from),
            (Some(_), Some(_), Some(number)) => Expr::Int(self.wrap(number, to)),
            (Some((narrow, from_signed)), Some((wide, signed)), _)
                if (from_signed == signed && narrow <= wide) || (signed && narrow < wide) =>
            {
                value
            }
            _ if matches!(value, Expr::Unknown(_)) => Expr::Unknown(to),
            _ => Expr::Convert { value: Box::new(value), from, to },
        }
    }

    /// The number that `value` becomes in a type.
    pub fn wrap(self, value: i128, scalar: Scalar) -> i128 {
        match self.width(scalar) {
            Some((bits @ ..128, true)) => value << (128 - bits) >> (128 - bits),
            Some((bits @ ..128, false)) => value & (i128::MAX >> (127 - bits)),
            _ => value,
        }
    }

    fn width(self, scalar: Scalar) -> Option<(u8, bool)> {
        match scalar {
            Scalar::Bool => Some((1, false)),
            Scalar::Int { bits, signed } => Some((bits, signed)),
            Scalar::Pointer => Some((self.pointer_bits, false)),
            Scalar::Opaque => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: Machine = Machine { pointer_bits: 32 };
    const BYTE: Scalar = Scalar::Int { bits: 8, signed: false };

    #[test]
    fn constants_wrap_in_their_type() {
        assert_eq!(MACHINE.binary(BinaryOp::Sub, Expr::Int(0), Expr::Int(1), BYTE), Expr::Int(255));
        assert_eq!(MACHINE.convert(Expr::Int(-1), INT, Scalar::Pointer), Expr::Int(0xffff_ffff));
        assert_eq!(MACHINE.convert(Expr::Int(0xffff_ffff), Scalar::Pointer, INT), Expr::Int(-1));
    }

    #[test]
    fn division_by_zero_stays_an_expression() {
        assert!(matches!(MACHINE.binary(BinaryOp::Div, Expr::Int(1), Expr::Int(0), INT), Expr::Binary { .. }));
    }

    #[test]
    fn only_conversions_that_can_change_the_number_are_kept() {
        let byte = load_local(LocalId(0), BYTE);
        assert_eq!(MACHINE.convert(byte.clone(), BYTE, INT), byte);
        assert!(matches!(MACHINE.convert(load_local(LocalId(0), INT), INT, BYTE), Expr::Convert { .. }));
    }
}
