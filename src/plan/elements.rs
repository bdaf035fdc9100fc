//! The [`Element`]s that a rule's `&$h` and `$fd[1]` speak of at a call.

use super::Plan;
use crate::ir::{Argument, Call, Expr, Scalar};
use crate::program::Site;
use crate::spec::{ArgumentPattern, CallPattern, Variable};

/// One scalar that an argument points to.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    /// Where it is.
    pub address: Expr,
    /// Its type.
    pub scalar: Scalar,
    /// Whether the callee may write it.
    pub is_writable: bool,
}

impl Element {
    /// The element of `arg` that `operand` speaks of, if it speaks of one and `arg` has it.
    pub fn of(operand: &ArgumentPattern, arg: &Argument) -> Option<Self> {
        let (ArgumentPattern::Element(_, index, _), Some(pointee)) = (operand, arg.pointee) else { return None };
        let address = match (&arg.value, *index) {
            (Expr::Int(_) | Expr::Unknown(_), _) => return None,
            (first, 0) => first.clone(),
            (first, index) => Expr::Index {
                base: Box::new(first.clone()),
                index: Box::new(Expr::Int(index.into())),
                stride: pointee.size.into(),
            },
        };
        Some(Self { address, scalar: pointee.scalar, is_writable: arg.is_writable })
    }

    /// The element that stands where `pattern` has `variable`.
    pub fn bound(pattern: &CallPattern, call: &Call, variable: Variable) -> Option<Self> {
        let mut mentions = pattern.pairs(&call.args).filter(|(own, _)| own.variable() == Some(variable));
        mentions.find_map(|(own, arg)| Self::of(own, arg))
    }

    /// What it holds.
    pub fn load(&self) -> Expr {
        Expr::Load { address: Box::new(self.address.clone()), scalar: self.scalar, volatile: false }
    }
}

impl Plan<'_> {
    /// The elements that the rule's patterns speak of at a call.
    pub fn elements(&self, site: Site, call: &Call) -> Vec<Element> {
        let mut elements = Vec::new();
        if self.has_elements {
            let patterns = self.all_candidates(site, call).into_iter().filter_map(|atom| self.pattern(atom));
            for (own, arg) in patterns.flat_map(|pattern| pattern.pairs(&call.args)) {
                elements.extend(Element::of(own, arg).filter(|element| !elements.contains(element)));
            }
        }
        elements
    }
}
