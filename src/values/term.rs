//! A [`Term`] names one value. Terms are kept in a normal form, so two values must be equal if their terms are.

use super::{Doubt, Head, Id, Kind, Object, Range};
use crate::ir::{Scalar, SymbolId};
use crate::program::{Class, Input};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Functions and class tags are numbers from here up, so that a dispatch is a test like any other.
const FIRST_TAG: i128 = 0x5a5a << 40;

/// A field at an address below this was reached through a null pointer.
const NULL_PAGE: i128 = 4096;

/// One value. It belongs to no walk, and can be shared between threads.
#[derive(Clone, Debug)]
pub struct Term(Arc<Node>);

struct Node {
    kind: Kind,
    hash: u64,
    range: Range,
    size: u32,
    has_input: bool,
    has_inner: bool,
    has_forgotten: bool,
    has_lost: bool,
    /// Whether [`Term::identity`] has anything to remove.
    disguised: bool,
}

impl Term {
    /// The term of `kind`, which must be in normal form.
    pub fn new(kind: Kind) -> Term {
        let mut node = Node {
            hash: Id::default().then(&kind).0,
            range: kind.range(),
            size: 1,
            has_input: matches!(kind, Kind::Input(..) | Kind::Initial(..) | Kind::Table(..)),
            has_inner: kind.own_id().is_some(),
            has_forgotten: matches!(kind, Kind::Forgotten(..)),
            has_lost: match &kind {
                // A local that is read before the walk has seen it written was filled in out of sight.
                Kind::Initial(address, ..) => matches!(address.object(), Some(Object::Local(..))),
                _ => matches!(kind, Kind::Lost(..) | Kind::Stale(..) | Kind::Forgotten(..)),
            },
            disguised: matches!(kind, Kind::Stale(..) | Kind::Wrap(..)),
            kind: Kind::Int(0),
        };
        for Term(child) in kind.children() {
            node.size = node.size.saturating_add(child.size);
            node.has_input |= child.has_input;
            node.has_inner |= child.has_inner;
            node.has_forgotten |= child.has_forgotten;
            node.has_lost |= child.has_lost;
            node.disguised |= child.disguised && matches!(kind, Kind::Sum(..) | Kind::Op(..));
        }
        Term(Arc::new(Node { kind, ..node }))
    }

    /// A number.
    pub fn int(value: i128) -> Term {
        Term::new(Kind::Int(value))
    }

    /// A new value of a type.
    pub fn unknown(id: Id, scalar: Scalar) -> Term {
        Term::new(Kind::Unknown(id, Range::of(scalar)))
    }

    /// An unknown value that is the same wherever `name` is.
    pub fn fixed(name: impl Hash, scalar: Scalar) -> Term {
        Term::function_of(name, &[], scalar)
    }

    /// An unknown value that is the same wherever `name` and `arguments` are.
    pub fn function_of(name: impl Hash, arguments: &[Term], scalar: Scalar) -> Term {
        let home = Term::new(Kind::Object(Object::Text(Id::default().then(("fixed", name)), Head::default())));
        // The weights are unrelated, so that different arguments do not add up to the same cell.
        let weights = (0u32..).map(|index| i128::from(Id::default().then(index).0 >> 32) + 2);
        let cell = Term::sum(arguments.iter().map(Term::identity).zip(weights).chain([(home, 1)]), 0);
        Term::new(Kind::Initial(cell, scalar, Class::INDIRECT))
    }

    /// The address of a function, or the tag of a type.
    pub fn tag(symbol: SymbolId) -> Term {
        Term::int(FIRST_TAG + i128::from(symbol.0))
    }

    /// `constant + factor * term + ...`.
    pub fn sum(parts: impl IntoIterator<Item = (Term, i128)>, mut constant: i128) -> Term {
        let mut all: Vec<(Term, i128)> = Vec::new();
        for (term, factor) in parts {
            let (inner, offset) = term.linear();
            constant = constant.wrapping_add(offset.wrapping_mul(factor));
            for (part, own) in inner {
                match all.binary_search_by(|(known, _)| known.cmp(&part)) {
                    Ok(index) => all[index].1 = all[index].1.wrapping_add(own.wrapping_mul(factor)),
                    Err(index) => all.insert(index, (part, own.wrapping_mul(factor))),
                }
            }
        }
        // Addresses and 64-bit numbers wrap, and this keeps later arithmetic far from overflow.
        let modulo = |value: i128| value % (1 << 64);
        all.retain_mut(|(_, factor)| {
            *factor = modulo(*factor);
            *factor != 0
        });
        match (&all[..], modulo(constant)) {
            ([], constant) => Term::int(constant),
            ([(term, 1)], 0) => term.clone(),
            (_, constant) => Term::new(Kind::Sum(all, constant)),
        }
    }

    /// Its form.
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// The values that it can have.
    pub fn range(&self) -> Range {
        self.0.range
    }

    /// How many terms it is made of.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    /// Whether a caller has a say in it.
    pub fn has_input(&self) -> bool {
        self.0.has_input
    }

    /// Whether it mentions something that arose during the walk.
    pub fn has_inner(&self) -> bool {
        self.0.has_inner
    }

    /// Whether it depends on how often a loop ran.
    pub fn has_forgotten(&self) -> bool {
        self.0.has_forgotten
    }

    /// Whether it depends on anything that the walk has lost track of.
    pub fn has_lost(&self) -> bool {
        self.0.has_lost
    }

    /// Whether it is null, or the address of a field that is reached through null.
    pub fn is_near_null(&self) -> bool {
        self.as_int().is_some_and(|address| (0..NULL_PAGE).contains(&address))
    }

    /// Whether it was read through a null pointer. A path that does so goes no further.
    pub fn is_behind_null(&self) -> bool {
        matches!(self.kind(), Kind::Initial(address, _, class) if address.is_near_null() && *class != Class::INDIRECT)
            || self.kind().children().any(Term::is_behind_null)
    }

    /// Whether a pointer is counted from another, as by an index or `container_of`. It is then not null.
    pub fn is_counted_from_another(&self) -> bool {
        matches!(self.kind(), Kind::Sum(parts, _) if parts.iter().any(|(_, factor)| *factor == 1))
    }

    /// The values that a term which stands in for it must allow. An address that is counted from a pointer is valid.
    pub fn range_when_merged(&self) -> Range {
        let is_pointer = matches!(self.identity().anchor().kind(), Kind::Initial(_, Scalar::Pointer, _));
        match self.kind() {
            Kind::Sum(parts, _) if is_pointer && parts.iter().all(|(_, factor)| *factor > 0) => Range::ADDRESSES,
            _ => self.range(),
        }
    }

    /// Whether any part of it arose at one of these points.
    pub fn mentions(&self, ids: &[Id]) -> bool {
        self.has_part(&|part| part.kind().own_id().is_some_and(|id| ids.contains(&id)))
    }

    /// The term with `new` wherever it has `old`.
    pub fn replaced(&self, old: &Term, new: &Term) -> Term {
        match self.kind().children().next() {
            _ if self == old => new.clone(),
            None => self.clone(),
            Some(_) => self.with_children(self.kind().children().map(|child| child.replaced(old, new)).collect()),
        }
    }

    /// Whether `test` holds of it, or of any term inside it.
    pub fn has_part(&self, test: &impl Fn(&Term) -> bool) -> bool {
        test(self) || self.kind().children().any(|child| child.has_part(test))
    }

    /// Whether it means the same in every function.
    pub fn is_closed(&self) -> bool {
        !self.has_input() && !self.has_inner()
    }

    /// Whether it is false unless a caller makes it true.
    pub fn is_deferred(&self) -> bool {
        matches!(self.kind(), Kind::Same(..) | Kind::Input(Input::InTry, _))
    }

    /// The number that it is.
    pub fn as_int(&self) -> Option<i128> {
        if let Kind::Int(value) = self.kind() { Some(*value) } else { None }
    }

    /// The symbol that it may be the [`Term::tag`] of.
    pub fn as_tag(&self) -> Option<SymbolId> {
        u32::try_from(self.as_int()?.checked_sub(FIRST_TAG)?).ok().map(SymbolId)
    }

    /// The term as multiples of others and a constant.
    pub fn linear(&self) -> (SmallVec<[(Term, i128); 2]>, i128) {
        match self.kind() {
            Kind::Int(value) => (SmallVec::new(), *value),
            Kind::Sum(parts, constant) => (parts.iter().cloned().collect(), *constant),
            _ => (smallvec::smallvec![(self.clone(), 1)], 0),
        }
    }

    /// `self + offset`.
    pub fn offset(&self, offset: i128) -> Term {
        if offset == 0 { self.clone() } else { Term::sum([(self.clone(), 1)], offset) }
    }

    /// `self - other`.
    pub fn minus(&self, other: &Term) -> Term {
        Term::sum([(self.clone(), 1), (other.clone(), -1)], 0)
    }

    /// The term without its constant, and that constant.
    pub fn split(&self) -> (Term, i128) {
        match self.kind() {
            Kind::Sum(parts, constant) if matches!(parts[..], [(_, 1)]) => (parts[0].0.clone(), *constant),
            Kind::Sum(_, constant) | Kind::Int(constant) => (self.offset(-constant), *constant),
            _ => (self.clone(), 0),
        }
    }

    /// The object or unknown pointer that an address is counted from.
    pub fn anchor(&self) -> &Term {
        let Kind::Sum(parts, _) = self.kind() else { return self };
        let pointers = parts.iter().filter(|(_, factor)| *factor == 1).map(|(part, _)| part);
        let rank = |part: &&Term| (matches!(part.kind(), Kind::Object(_)), part.range().is_of_pointer());
        pointers.max_by_key(rank).unwrap_or(self)
    }

    /// The object that an address lies in, if it is known.
    pub fn object(&self) -> Option<Object> {
        if let Kind::Object(object) = self.anchor().kind() { Some(*object) } else { None }
    }

    /// Whether whoever has this term can reach `handle`.
    pub fn carries(&self, handle: &Term) -> bool {
        handle.as_int().is_none() && self.identity().anchor() == handle.anchor()
    }

    /// The term as the name of an object: conversions and unseen writes are taken to leave a handle what it was.
    pub fn identity(&self) -> Term {
        match self.kind() {
            _ if !self.0.disguised => self.clone(),
            Kind::Stale(_, was, ..) | Kind::Wrap(was, _) => was.identity(),
            kind => self.with_children(kind.children().map(Term::identity).collect()),
        }
    }

    /// What is known of the term after a write that the walk does not follow.
    pub fn stale(&self, id: Id, scalar: Scalar, doubt: Doubt) -> Term {
        match self.as_int() {
            Some(_) => Term::new(Kind::Lost(id, Range::of(scalar))),
            None => Term::new(Kind::Stale(id, self.identity(), doubt.with(self.doubt()), Range::of(scalar))),
        }
    }

    /// Why it is stale, if it is.
    pub fn doubt(&self) -> Option<Doubt> {
        if let Kind::Stale(_, _, doubt, _) = self.kind() { Some(*doubt) } else { None }
    }

    /// The term if the [remote](Doubt::Remote) writes have all missed it.
    pub fn trusted(&self) -> Term {
        match self.kind() {
            _ if !self.0.disguised => self.clone(),
            Kind::Stale(_, was, Doubt::Remote, _) => was.clone(),
            Kind::Stale(..) => self.clone(),
            kind => self.with_children(kind.children().map(Term::trusted).collect()),
        }
    }

    /// The term converted to a type.
    pub fn wrap(&self, scalar: Scalar) -> Term {
        let range = Range::of(scalar);
        match self.kind() {
            _ if range.covers(self.range()) || self.object().is_some() || self.as_tag().is_some() => self.clone(),
            Kind::Int(value) => Term::int(range.wrap(*value)),
            Kind::Wrap(inner, wider) if Range::of(*wider).len() >= range.len() => inner.wrap(scalar),
            _ => Term::new(Kind::Wrap(self.clone(), scalar)),
        }
    }

    /// The same form over other children, given in the order of [`Kind::children`].
    pub fn with_children(&self, children: Vec<Term>) -> Term {
        let child = |index: usize| children[index].clone();
        match self.kind() {
            Kind::Initial(_, scalar, class) => Term::new(Kind::Initial(child(0), *scalar, *class)),
            Kind::Stale(id, .., range) if child(0).as_int().is_some() => Term::new(Kind::Lost(*id, *range)),
            Kind::Stale(id, _, doubt, range) => Term::new(Kind::Stale(*id, child(0).identity(), *doubt, *range)),
            Kind::Sum(parts, constant) => {
                Term::sum(children.into_iter().zip(parts.iter().map(|part| part.1)), *constant)
            }
            Kind::Wrap(_, scalar) => child(0).wrap(*scalar),
            Kind::Op(op, _, _, scalar) => super::value::arithmetic(*op, &child(0), &child(1), *scalar),
            Kind::Table(_, family) => Term::new(Kind::Table(child(0), *family)),
            Kind::Same(_, _, lenient) => Term::new(Kind::Same(child(0), child(1), *lenient)),
            _ => self.clone(),
        }
    }

    /// The term with its own id, but not those of its children, replaced.
    pub fn with_id(&self, id: Id) -> Term {
        Term::new(match self.kind().clone() {
            Kind::Object(Object::Local(_, local)) => Kind::Object(Object::Local(id, local)),
            Kind::Object(Object::Heap(_)) => Kind::Object(Object::Heap(id)),
            Kind::Object(Object::Zeroed(_)) => Kind::Object(Object::Zeroed(id)),
            Kind::Unknown(_, range) => Kind::Unknown(id, range),
            Kind::Lost(_, range) => Kind::Lost(id, range),
            Kind::Forgotten(_, range) => Kind::Forgotten(id, range),
            Kind::Stale(_, was, doubt, range) => Kind::Stale(id, was, doubt, range),
            other => other,
        })
    }

    /// The term with each id replaced; none if `rename` has no replacement for one.
    pub fn renamed(&self, rename: &mut impl FnMut(Id) -> Option<Id>) -> Option<Term> {
        if !self.has_inner() {
            return Some(self.clone());
        }
        let term =
            self.with_children(self.kind().children().map(|child| child.renamed(rename)).collect::<Option<_>>()?);
        match self.kind().own_id() {
            Some(id) => Some(term.with_id(rename(id)?)),
            None => Some(term),
        }
    }
}

impl std::fmt::Debug for Node {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind.fmt(out)
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && self.0.kind == other.0.kind
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.hash);
    }
}

/// An arbitrary order, but the same on every run.
impl Ord for Term {
    fn cmp(&self, other: &Term) -> std::cmp::Ordering {
        self.0.hash.cmp(&other.0.hash)
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}
