//! The [`Memory`] of one path: the [`Cell`]s that it has read or written. All others hold what they held at the start.
//!
//! Addresses with different terms are different cells. A write at an index that is not known makes the array's other
//! cells stale, and any write [exposes](Exposure) the cells that may be the same under another name.

mod hazards;

use super::{Doubt, Id, Kind, Loan, Merger, Names, Object, Term, Value};
use crate::assume::Exposure;
use crate::ir::Scalar;
use crate::program::{Class, ClassSet};
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// The offsets of bit-fields, whose high half is one more than the bit within the byte.
const BIT_FIELDS: Range<i128> = 1 << 32..9 << 32;

/// The cells of one path. A copy shares all that it does not change.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    /// By address without its constant offset.
    regions: Rc<BTreeMap<Term, Rc<Region>>>,
    /// The classes that calls which were not followed may have written.
    pub clobbered: Arc<ClassSet>,
    /// Which names may be one object.
    pub names: Rc<Names>,
    /// What all shared memory has been exposed to, and so the cells that the path has not touched.
    exposure: Exposure,
    /// What has been handed to code with no body.
    loans: Rc<Vec<Loan>>,
}

/// One scalar in memory.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    /// What it holds.
    pub value: Value,
    /// Its type.
    pub scalar: Scalar,
    /// The field or variable that it was reached by.
    pub class: Class,
    /// Whether the walk assigned it, and did not just read it.
    pub written: bool,
    /// What may have changed it since.
    pub exposure: Exposure,
}

/// A range that was overwritten as a whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Filled {
    /// Its address.
    pub start: Term,
    /// Its size in bytes.
    pub size: u64,
    /// Whether it holds zeros, but for the cells that were written since.
    pub is_zero: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Region {
    cells: BTreeMap<i128, Cell>,
    /// Ranges of offsets that were overwritten as a whole, oldest first.
    fills: Vec<Fill>,
}

#[derive(Clone, Debug, PartialEq)]
struct Fill {
    offsets: Range<i128>,
    /// What tells its unknown contents from others; none if they are zero.
    contents: Option<Id>,
}

impl Memory {
    /// A memory of which nothing has been touched.
    pub fn new(names: Rc<Names>) -> Memory {
        Memory { names, ..Memory::default() }
    }

    /// The value at `address`, whatever it has been exposed to.
    pub fn load(&mut self, address: &Term, scalar: Scalar, class: Class) -> Value {
        let (base, offset) = locate(address);
        if let Some(cell) = self.regions.get(&base).and_then(|region| region.cells.get(&offset)) {
            if bits(offset, scalar).end > bits(offset, cell.scalar).end && is_integer(cell.scalar) {
                return cell.value.map(|term| term.stale(Id::default().then((term, scalar)), scalar, Doubt::Foreign));
            }
            let reinterpreted = cell.scalar != scalar && cell.scalar != Scalar::Pointer && scalar != Scalar::Pointer;
            return if reinterpreted { cell.value.map(|term| term.wrap(scalar)) } else { cell.value.clone() };
        }
        // The cell is kept, so that a call which is not followed can make it stale.
        let cell = self.untouched(&base, offset, scalar, class, Exposure::default());
        self.region(&base).cells.entry(offset).or_insert(cell).value.clone()
    }

    /// The cell at `address`, if the path has touched it.
    pub fn cell(&self, address: &Term) -> Option<&Cell> {
        let (base, offset) = locate(address);
        self.regions.get(&base)?.cells.get(&offset)
    }

    /// Whether the path has assigned the cell at `address`, by itself or as part of a whole.
    pub fn is_written(&self, address: &Term) -> bool {
        let (base, offset) = locate(address);
        self.regions.get(&base).is_some_and(|region| {
            region.cells.get(&offset).is_some_and(|cell| cell.written)
                || region.fills.iter().any(|fill| fill.covers(offset))
        })
    }

    /// Every cell that the path has touched, with its address.
    pub fn cells(&self) -> impl Iterator<Item = (Term, &Cell)> {
        let regions = self.regions.iter();
        regions.flat_map(|(base, region)| region.cells.iter().map(|(&offset, cell)| (base.offset(offset), cell)))
    }

    /// The touched cells whose address differs from `address` only in its constant offset, each with that offset.
    pub fn cells_near(&self, address: &Term) -> impl Iterator<Item = (i128, &Cell)> {
        self.regions.get(&locate(address).0).into_iter().flat_map(|region| &region.cells).map(|(&at, cell)| (at, cell))
    }

    /// Each range that was overwritten as a whole.
    pub fn fills(&self) -> impl Iterator<Item = Filled> {
        self.regions.iter().flat_map(|(base, region)| {
            region.fills.iter().map(|Fill { offsets, contents }| Filled {
                start: base.offset(offsets.start),
                size: (offsets.end - offsets.start) as u64,
                is_zero: contents.is_none(),
            })
        })
    }

    /// Whether this is a copy of `other` that nothing has changed.
    pub fn same(&self, other: &Memory) -> bool {
        Rc::ptr_eq(&self.regions, &other.regions)
    }

    /// Writes a cell. `id` names the values that this makes stale.
    pub fn store(&mut self, address: &Term, cell: Cell, id: Id) {
        let (base, offset) = locate(address);
        let (anchor, address) = (base.anchor().clone(), base.offset(offset));
        let is_bare_byte = cell.class.is_bare_byte(cell.scalar);
        let neighbours = self.regions.keys().filter(|other| **other != base && *other.anchor() == anchor);
        for other in neighbours.cloned().collect::<Vec<_>>() {
            let region = self.region(&other);
            for (&at, old) in region.cells.iter_mut().filter(|(_, old)| old.class == cell.class || is_bare_byte) {
                if other.offset(at).minus(&address).range().contains(0) {
                    old.make_stale(id.then((&other, at)), Doubt::Real);
                }
            }
            region.fills.iter_mut().for_each(|fill| fill.contents = fill.contents.or(Some(id)));
        }
        let overlapped: Vec<i128> = self
            .regions
            .get(&base)
            .into_iter()
            .flat_map(|region| region.overlapping(offset, cell.scalar))
            .map(|(at, _)| at)
            .collect();
        for at in overlapped {
            self.region(&base).cells.entry(at).and_modify(|old| old.make_stale(id.then(at), Doubt::Real));
        }
        self.expose_aliases(&base, offset, &cell);
        self.replace(&address, cell);
    }

    /// Changes what is known of a cell, and of no other.
    pub fn replace(&mut self, address: &Term, cell: Cell) {
        let (base, offset) = locate(address);
        self.region(&base).cells.insert(offset, cell);
    }

    /// Overwrites `size` bytes with zeros, or with the unknown values that `contents` names.
    pub fn fill(&mut self, address: &Term, size: u64, contents: Option<Id>) {
        let (base, offset) = locate(address);
        let fill = Fill { offsets: offset..offset + i128::from(size), contents };
        let region = self.region(&base);
        for (&at, cell) in region.cells.iter_mut().filter(|&(&at, _)| fill.covers(at)) {
            *cell = Cell::assigned(fill.value(at, cell.scalar).into(), cell.scalar, cell.class);
        }
        region.fills.retain(|old| old.offsets.start < fill.offsets.start || old.offsets.end > fill.offsets.end);
        region.fills.push(fill);
        self.expose_aliases_of_range(&base, offset..offset + i128::from(size));
    }

    /// Makes `size` bytes stale. Unlike after a [`Memory::fill`], a handle in them still names its object.
    pub fn forget(&mut self, address: &Term, size: u64, id: Id) {
        let (base, offset) = locate(address);
        let Some(region) = self.regions.get(&base) else { return };
        let lent = Fill { offsets: offset..offset + i128::from(size), contents: Some(id) };
        let mut kept: Vec<(i128, Cell)> =
            region.cells.iter().filter(|&(&at, _)| lent.covers(at)).map(|(&at, cell)| (at, cell.clone())).collect();
        kept.iter_mut().for_each(|(at, cell)| cell.make_stale(id.then(*at), Doubt::Foreign));
        self.fill(address, size, Some(id));
        self.region(&base).cells.extend(kept.into_iter().map(|(at, cell)| (at, Cell { written: true, ..cell })));
    }

    /// Forgets a local aggregate that holds only zeros, or is an empty container: it was cleared to be filled in.
    pub fn forget_if_blank(&mut self, address: &Term, size: u64, id: Id) {
        let (base, offset) = locate(address);
        let Some(region) = self.regions.get(&base).filter(|_| matches!(base.object(), Some(Object::Local(..)))) else {
            return;
        };
        let handed = Fill { offsets: offset..offset + i128::from(size), contents: Some(id) };
        let is_own = |(at, cell): &(&i128, &Cell)| handed.covers(**at) && cell.written;
        let terms = region.cells.iter().filter(is_own).flat_map(|(_, cell)| cell.value.terms.items());
        let (zeros, others): (Vec<&Term>, Vec<&Term>) = terms.partition(|term| term.as_int() == Some(0));
        let is_cleared =
            !zeros.is_empty() || region.fills.iter().any(|fill| fill.contents.is_none() && fill.covers(offset));
        let is_bare_storage = |term: &&Term| {
            matches!(term.object(), Some(Object::Heap(_)))
                && self.regions.get(*term).is_none_or(|own| own.cells.is_empty())
        };
        if is_cleared && others.len() <= 1 && others.iter().all(is_bare_storage) {
            self.fill(address, size, Some(id));
        }
    }

    /// Makes stale what a call that is not followed may write. It reaches locals, and cells that only a bare pointer
    /// names, through `arguments` and the pointers that those point to.
    pub fn clobber(&mut self, writes: &Arc<ClassSet>, arguments: &[Term], id: Id) {
        if writes.is_empty() {
            return;
        }
        let mut handed: Vec<Term> = arguments.iter().map(Term::identity).collect();
        for argument in arguments {
            let cells = self.regions.get(&locate(argument).0).into_iter().flat_map(|region| region.cells.values());
            let pointers =
                cells.filter(|cell| cell.scalar == Scalar::Pointer).flat_map(|cell| cell.value.terms.items());
            handed.extend(pointers.map(Term::identity));
        }
        let indirect = writes.contains(Class::INDIRECT.0);
        let is_handed = |base: &Term| handed.iter().any(|pointer| pointer.anchor() == base.anchor());
        let in_reach = |base: &Term| !matches!(base.object(), Some(Object::Local(..))) || is_handed(base);
        // A field or global whose address is taken may be written by its name and read through a pointer, or vice versa.
        let addressed = self.names.addressed.clone();
        let by_name = !writes.is_disjoint(&addressed);
        let is_global = |base: &Term| matches!(base.object(), Some(Object::Global(_)));
        self.make_stale(id, Doubt::Remote, |base, offset, class| match class {
            Class::INDIRECT => indirect && is_handed(base) || by_name && is_global(base),
            _ if indirect && addressed.contains(class.0) && is_global(base) => true,
            _ => writes.contains(class.0) && in_reach(base) || indirect && handed.contains(&base.offset(offset)),
        });
        if by_name {
            self.expose_bare_cells();
        }
        let filled = self.regions.iter().filter(|(base, region)| !region.fills.is_empty() && in_reach(base));
        for base in filled.map(|(base, _)| base.clone()).collect::<Vec<_>>() {
            self.region(&base).fills.iter_mut().for_each(|fill| fill.contents = fill.contents.or(Some(id.then(&base))));
        }
        self.note_clobbered(writes);
    }

    /// Makes stale the cells of a class that the path has not touched.
    pub fn note_written(&mut self, class: Class) {
        if !self.clobbered.contains(class.0) {
            Arc::make_mut(&mut self.clobbered).insert(class.0);
        }
    }

    /// Makes stale the cells of these fields and globals, wherever they lie.
    pub fn clobber_all(&mut self, writes: &Arc<ClassSet>, id: Id) {
        if !writes.is_empty() {
            self.make_stale(id, Doubt::Remote, |_, _, class| class != Class::INDIRECT && writes.contains(class.0));
            self.note_clobbered(writes);
        }
    }

    /// Makes stale each cell whose base, offset and class `affected` accepts.
    pub fn make_stale(&mut self, id: Id, doubt: Doubt, affected: impl Fn(&Term, i128, Class) -> bool) {
        let mut hit = Vec::new();
        for (base, region) in self.regions.iter() {
            let cells = region.cells.iter().filter(|&(&offset, cell)| affected(base, offset, cell.class));
            hit.extend(cells.map(|(&offset, _)| (base.clone(), offset)));
        }
        for (base, offset) in hit {
            self.region(&base).cells.entry(offset).and_modify(|cell| cell.make_stale(id.then((&base, offset)), doubt));
        }
    }

    /// How many objects the path has touched.
    pub fn objects(&self) -> usize {
        self.regions.len()
    }

    /// Drops the objects that the path has only read. Reading them again gives what they held at the start, or a value
    /// that is stale if their class may have been written since.
    pub fn drop_unwritten(&mut self) {
        let is_changed = |cell: &Cell| {
            cell.written || cell.value.terms.items().any(|term| term.doubt().is_some_and(|own| own != Doubt::Remote))
        };
        let is_local = |base: &Term| matches!(base.object(), Some(Object::Local(..)));
        Rc::make_mut(&mut self.regions)
            .retain(|base, region| is_local(base) || !region.fills.is_empty() || region.cells.values().any(is_changed));
    }

    /// Drops the locals of a function that has returned.
    pub fn drop_frame(&mut self, frame: Id) {
        let is_own = |base: &Term| matches!(base.object(), Some(Object::Local(owner, _)) if owner == frame);
        if self.regions.keys().any(is_own) {
            Rc::make_mut(&mut self.regions).retain(|base, _| !is_own(base));
        }
        if self.loans.iter().any(|loan| is_own(&loan.start)) {
            Rc::make_mut(&mut self.loans).retain(|loan| !is_own(&loan.start));
        }
    }

    /// The memory that is `self` on the first path of `merger`, and `other` on the second.
    pub fn join(&self, other: &Memory, merger: &mut Merger<'_>) -> Memory {
        let mut joined = self.clone();
        joined.note_clobbered(&other.clobbered);
        joined.add_exposure_of(other);
        if self.same(other) {
            return joined;
        }
        let empty = Rc::new(Region::default());
        let only_theirs = other.regions.keys().filter(|base| !self.regions.contains_key(base));
        for base in self.regions.keys().chain(only_theirs) {
            let (ours, theirs) = (self.regions.get(base).unwrap_or(&empty), other.regions.get(base).unwrap_or(&empty));
            if Rc::ptr_eq(ours, theirs) {
                continue;
            }
            let mut region = Region { cells: BTreeMap::new(), fills: ours.fills.clone() };
            if ours.fills != theirs.fills {
                let all = ours.fills.iter().chain(&theirs.fills).map(|fill| fill.offsets.clone());
                let offsets = all.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
                region.fills = vec![Fill { offsets, contents: Some(merger.space.point.then(base)) }];
            }
            for (&offset, like) in ours.cells.iter().chain(&theirs.cells) {
                region.cells.entry(offset).or_insert_with(|| {
                    let cell = |memory: &Memory, region: &Region| {
                        let touched = region.cells.get(&offset).cloned();
                        touched
                            .unwrap_or_else(|| memory.untouched(base, offset, like.scalar, like.class, like.exposure))
                    };
                    let (a, b) = (cell(self, ours), cell(other, theirs));
                    // A variable whose address is passed around may be a flag, and is worth more than a field.
                    let is_variable = like.class == Class::INDIRECT
                        && offset == 0
                        && matches!(base.kind(), Kind::Input(..) | Kind::Object(Object::Local(..)));
                    let value = merger.cell(&a.value, &b.value, is_variable);
                    Cell { value, written: a.written || b.written, exposure: a.exposure.and(b.exposure), ..a }
                });
            }
            Rc::make_mut(&mut joined.regions).insert(base.clone(), Rc::new(region));
        }
        joined
    }

    fn note_clobbered(&mut self, more: &Arc<ClassSet>) {
        if !Arc::ptr_eq(&self.clobbered, more) && !more.is_subset(&self.clobbered) {
            self.clobbered =
                if self.clobbered.is_subset(more) { more.clone() } else { Arc::new(&*self.clobbered | &**more) };
        }
    }

    fn untouched(&self, base: &Term, offset: i128, scalar: Scalar, class: Class, known: Exposure) -> Cell {
        let region = self.regions.get(base);
        let mut overlapping = region.into_iter().flat_map(|region| region.overlapping(offset, scalar));
        if let Some((at, other)) = overlapping.find(|(_, other)| other.written) {
            let id = other.value.terms.items().fold(Id::default().then((base, offset, at)), Id::then);
            return Cell { written: false, ..Cell::assigned(Term::unknown(id, scalar).into(), scalar, class) };
        }
        let fill = region.and_then(|region| region.fills.iter().rfind(|fill| fill.covers(offset)));
        let term = fill.map(|fill| fill.value(offset, scalar)).unwrap_or_else(|| {
            let initial = Term::new(Kind::Initial(base.offset(offset), scalar, class));
            if self.clobbered.contains(class.0) {
                initial.stale(Id::default().then(&initial), scalar, Doubt::Remote)
            } else {
                initial
            }
        });
        let exposure = self.exposure_so_far(base, offset, (scalar, class), known);
        Cell { value: term.into(), scalar, class, written: fill.is_some(), exposure }
    }

    fn region(&mut self, base: &Term) -> &mut Region {
        Rc::make_mut(Rc::make_mut(&mut self.regions).entry(base.clone()).or_default())
    }
}

impl Region {
    /// The integers at other offsets that share bits with one at `offset`, as in a union.
    fn overlapping(&self, offset: i128, scalar: Scalar) -> impl Iterator<Item = (i128, &Cell)> {
        let (own, byte) = (bits(offset, scalar), bits(offset, scalar).start.div_euclid(8));
        let near = self.cells.range(byte - 7..byte + 8).chain(self.cells.range(BIT_FIELDS));
        near.map(|(&at, cell)| (at, cell)).filter(move |&(at, cell)| {
            let theirs = bits(at, cell.scalar);
            at != offset
                && is_integer(scalar)
                && is_integer(cell.scalar)
                && theirs.start < own.end
                && own.start < theirs.end
        })
    }
}

impl Cell {
    /// A cell that has just been written.
    pub fn assigned(value: Value, scalar: Scalar, class: Class) -> Cell {
        Cell { value, scalar, class, written: true, exposure: Exposure::default() }
    }

    fn make_stale(&mut self, id: Id, doubt: Doubt) {
        self.value = self.value.terms.map(|term| term.stale(id, self.scalar, doubt)).into();
    }
}

impl Fill {
    fn covers(&self, offset: i128) -> bool {
        self.offsets.contains(&if offset >= 1 << 32 { offset & 0xffff_ffff } else { offset })
    }

    fn value(&self, offset: i128, scalar: Scalar) -> Term {
        self.contents.map_or(Term::int(0), |id| Term::unknown(id.then(offset - self.offsets.start), scalar))
    }
}

/// The bits that a scalar takes up. Only an integer's width is known.
fn bits(offset: i128, scalar: Scalar) -> Range<i128> {
    let start = if BIT_FIELDS.contains(&offset) { (offset & 0xffff_ffff) * 8 + (offset >> 32) - 1 } else { offset * 8 };
    start..start + if let Scalar::Int { bits, .. } = scalar { bits.into() } else { 1 }
}

fn is_integer(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::Int { .. })
}

fn locate(address: &Term) -> (Term, i128) {
    address.identity().split()
}
