//! Building and walking resolved [`Formula`]s, and listing the calls that a [`Rule`] names.

use super::rule::{Anchor, Atom, CallPattern, Formula, RootPattern, Rule};

impl Rule {
    /// The functions that open and close its pairs.
    pub fn paired_names(&self) -> impl Iterator<Item = &super::NamePattern> {
        let calls = self.nesting.iter().flat_map(|pair| pair.open.calls().chain(pair.close.calls()));
        calls.filter_map(|(call, _)| call.name.as_ref())
    }

    /// The calls that its roots are. An `inside` rule has none.
    pub fn root_calls(&self) -> impl Iterator<Item = &CallPattern> {
        self.root_patterns().iter().map(|root| &root.call)
    }

    /// The calls that can break its formula by being made.
    pub fn forbidden_calls(&self) -> impl Iterator<Item = &CallPattern> {
        self.formula.calls().filter_map(|(call, is_negated)| is_negated.then_some(call))
    }

    /// Every call that it names, in any clause.
    pub fn calls(&self) -> impl Iterator<Item = &CallPattern> {
        let filters = self.root_patterns().iter().map(|root| &root.filter);
        let pairs = self.nesting.iter().flat_map(|pair| [&pair.open, &pair.close]);
        let goals = self.premise.iter().map(|premise| &premise.formula).chain([&self.formula]);
        self.root_calls().chain(filters.chain(pairs).chain(goals).flat_map(Formula::calls).map(|(call, _)| call))
    }

    fn root_patterns(&self) -> &[RootPattern] {
        match &self.anchor {
            Anchor::After(roots) | Anchor::Before(roots) => roots,
            Anchor::Inside(_) => &[],
        }
    }
}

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
        self.signed_subformulas().map(|(part, _)| part)
    }

    /// The calls in it, each with whether it is negated.
    fn calls(&self) -> impl Iterator<Item = (&CallPattern, bool)> {
        self.signed_subformulas().filter_map(|(part, is_negated)| match part {
            Self::Atom(Atom::Call(call)) => Some((call, is_negated)),
            _ => None,
        })
    }

    /// Like [`Self::subformulas`], each with whether it stands under an odd number of `!`.
    fn signed_subformulas(&self) -> impl Iterator<Item = (&Self, bool)> {
        let mut stack = vec![(self, false)];
        std::iter::from_fn(move || {
            let (next, is_negated) = stack.pop()?;
            match next {
                Self::Constant(_) | Self::Atom(_) => {}
                Self::And(parts) | Self::Or(parts) => stack.extend(parts.iter().rev().map(|part| (part, is_negated))),
                Self::Not(only) => stack.push((only, !is_negated)),
                Self::Next(_, only) | Self::Finally(_, only) | Self::Globally(_, only) => {
                    stack.push((only, is_negated))
                }
                Self::Until(_, left, right) | Self::WeakUntil(_, left, right) => {
                    stack.extend([(&**right, is_negated), (&**left, is_negated)]);
                }
            }
            Some((next, is_negated))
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
            && !self
                .subformulas()
                .any(|part| matches!(part, Self::Atom(Atom::Returned | Atom::Escapes(_) | Atom::AtHalt)))
    }

    /// Whether it has `made_by` or `used_by`.
    pub(super) fn has_provenance(&self) -> bool {
        self.subformulas().any(|part| matches!(part, Self::Atom(Atom::Provenance(..))))
    }

    /// The alternatives of a formula that is only calls with names, joined by `|`. `false` has none.
    pub(super) fn into_named_calls(self) -> Option<Vec<CallPattern>> {
        let parts = match self {
            Self::Constant(false) => Vec::new(),
            Self::Or(parts) => parts,
            only => vec![only],
        };
        let named = |part| match part {
            Self::Atom(Atom::Call(call)) if call.name.is_some() => Some(call),
            _ => None,
        };
        parts.into_iter().map(named).collect()
    }
}

/// Only the neutral constant is dropped. Folding the other would drop calls, and with them the rule's primitives.
fn join(parts: impl Iterator<Item = Formula>, neutral: bool, operator: fn(Vec<Formula>) -> Formula) -> Formula {
    let mut parts: Vec<Formula> = parts.filter(|part| *part != Formula::Constant(neutral)).collect();
    if parts.len() > 1 { operator(parts) } else { parts.pop().unwrap_or(Formula::Constant(neutral)) }
}
