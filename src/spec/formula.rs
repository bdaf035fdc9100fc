//! Building and walking resolved [`Formula`]s.

use super::rule::{Atom, Formula};

impl Formula {
    /// The conjunction of `parts`, flat and without `true`.
    pub(super) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| if let Self::And(inner) = part { inner } else { vec![part] });
        join(flat, true, Self::And)
    }

    /// The disjunction of `parts`, flat and without `false`.
    pub(super) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| if let Self::Or(inner) = part { inner } else { vec![part] });
        join(flat, false, Self::Or)
    }

    /// The formula and all its parts, each before its own parts.
    pub(super) fn subformulas(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let next = stack.pop()?;
            match next {
                Self::Constant(_) | Self::Atom(_) => {}
                Self::And(parts) | Self::Or(parts) => stack.extend(parts.iter().rev()),
                Self::Not(only) | Self::Next(_, only) | Self::Finally(_, only) | Self::Globally(_, only) => {
                    stack.push(only);
                }
                Self::Until(_, left, right) | Self::WeakUntil(_, left, right) => stack.extend([&**right, &**left]),
            }
            Some(next)
        })
    }

    /// The number of temporal operators.
    pub(super) fn temporal_operators(&self) -> usize {
        let timeless =
            |part: &Self| matches!(part, Self::Constant(_) | Self::Atom(_) | Self::Not(_) | Self::And(_) | Self::Or(_));
        self.subformulas().filter(|part| !timeless(part)).count()
    }

    /// Whether the formula speaks of one call only.
    pub(super) fn describes_a_call(&self) -> bool {
        self.temporal_operators() == 0
            && !self.subformulas().any(|part| matches!(part, Self::Atom(Atom::Returned | Atom::Escapes(_))))
    }
}

/// Only the neutral constant is dropped. Folding the other would drop calls, and with them the rule's primitives.
fn join(parts: impl Iterator<Item = Formula>, neutral: bool, operator: fn(Vec<Formula>) -> Formula) -> Formula {
    let mut parts: Vec<Formula> = parts.filter(|part| *part != Formula::Constant(neutral)).collect();
    if parts.len() > 1 { operator(parts) } else { parts.pop().unwrap_or(Formula::Constant(neutral)) }
}
