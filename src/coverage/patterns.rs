//! [`Patterns`] is a set of call patterns that can be asked about many names quickly.

use crate::spec::{ArgumentPattern, CallPattern, NamePattern, Operation};
use rustc_hash::{FxHashMap, FxHashSet};

/// The call patterns that have a name.
#[derive(Default)]
pub struct Patterns<'r> {
    /// By the last part of their name.
    plain: FxHashMap<&'r str, Vec<Named<'r>>>,
    /// Those with a `*` in that part.
    wild: Vec<Named<'r>>,
}

type Named<'r> = (&'r NamePattern, &'r CallPattern);

/// How an unread call is written. Its class, its namespace and its arguments are not known.
#[derive(Clone, Copy, Debug)]
pub struct Spelling<'a> {
    /// The name before the parenthesis.
    pub name: &'a str,
    /// Whether `.` or `->` stands before it.
    pub is_member: bool,
    /// Whether its file is C, which has no methods.
    pub is_c: bool,
}

impl<'r> Patterns<'r> {
    /// Gathers the patterns. Of those that differ only in the values that they ask for, one is kept.
    pub fn new(patterns: impl IntoIterator<Item = &'r CallPattern>) -> Self {
        let (mut set, mut seen) = (Self::default(), FxHashSet::default());
        for pattern in patterns {
            let Some((name, last)) = pattern.name.as_ref().and_then(|name| Some((name, name.parts.last()?))) else {
                continue;
            };
            let is_open = pattern.args.contains(&ArgumentPattern::Rest);
            if seen.insert((name, pattern.operation, pattern.receiver.is_some(), pattern.args.len(), is_open)) {
                let list = if last.contains('*') { &mut set.wild } else { set.plain.entry(last).or_default() };
                list.push((name, pattern));
            }
        }
        set
    }

    /// Whether one of them names a call of `qualified` with these operands.
    pub fn name_call(&self, operation: Operation, qualified: &str, has_receiver: bool, args: usize) -> bool {
        self.near(last_part(qualified)).any(|(name, pattern)| {
            pattern.operation == operation && pattern.fits(has_receiver, args) && name.matches(qualified)
        })
    }

    /// Whether one of them may name a call that is written in this way.
    pub fn name_spelling(&self, Spelling { name: written, is_member, is_c }: Spelling) -> bool {
        self.near(written).any(|(name, pattern)| {
            let is_qualified = name.parts.len() > 1;
            // In C, only a pointer in a struct has a qualified name.
            let can_be = !is_c || pattern.receiver.is_none() && (is_member || !is_qualified);
            pattern.operation == Operation::Call
                && can_be
                && !(is_member && name.anchored && !is_qualified)
                && name.ends_in(written)
        })
    }

    fn near(&self, last: &str) -> impl Iterator<Item = &Named<'r>> {
        self.plain.get(last).into_iter().flatten().chain(&self.wild)
    }
}

/// A name without its class or namespace.
pub fn last_part(qualified: &str) -> &str {
    qualified.rsplit("::").next().unwrap_or(qualified)
}
