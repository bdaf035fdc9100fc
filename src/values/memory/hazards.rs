//! Notes in each cell of a [`Memory`] what it has been exposed to.

use super::{Cell, Memory, locate};
use crate::assume::{Exposure, Hazard};
use crate::ir::{Place, Scalar};
use crate::program::Class;
use crate::values::names::is_private;
use crate::values::{Loan, Term};
use std::ops::Range;
use std::rc::Rc;

impl Memory {
    /// Exposes all memory that others can reach, apart from the cells that `is_safe` accepts.
    pub fn expose(&mut self, mut exposure: Exposure, is_safe: impl Fn(&Cell) -> bool) {
        // Code with no body may have kept a pointer that it was handed before.
        if exposure.has(Hazard::Pause) && self.exposure.has(Hazard::Reach) {
            exposure = exposure.and(Exposure::of(Hazard::Reach, exposure.place));
        }
        self.exposure = self.exposure.and(exposure);
        let (loans, published) = (self.loans.clone(), self.published());
        self.add_exposure(|base, offset, cell| {
            let reaching = loans.iter().filter(|loan| exposure.has(Hazard::Pause) && loan.reaches(base, offset));
            match reaching.max_by_key(|loan| loan.is_lasting) {
                _ if is_safe(cell) => Exposure::default(),
                Some(loan) if loan.is_lasting => Exposure::of(Hazard::Loan, exposure.place).and(exposure),
                Some(_) => Exposure::of(Hazard::Reach, exposure.place).and(exposure),
                None if is_private(base) && !published.contains(base.anchor()) => Exposure::default(),
                None => exposure,
            }
        });
    }

    /// Exposes what is handed to code with no body, and what the pointers in it lead to.
    pub fn lend(&mut self, loan: Loan, is_safe: impl Fn(&Cell) -> bool) {
        let (base, _) = locate(&loan.start);
        let inside =
            self.cells_near(&base).filter(|(at, cell)| cell.scalar == Scalar::Pointer && loan.reaches(&base, *at));
        let targets = inside.flat_map(|(_, cell)| cell.value.terms.items()).filter(|term| term.as_int().is_none());
        let mut all: Vec<Loan> =
            targets.map(|target| Loan { start: target.identity(), size: u32::MAX.into(), ..loan }).collect();
        all.push(loan);
        self.add_exposure(|base, offset, cell| match all.iter().find(|loan| loan.reaches(base, offset)) {
            Some(loan) if !is_safe(cell) => Exposure::of(Hazard::Loan, loan.place),
            _ => Exposure::default(),
        });
        self.add_loans(&all);
    }

    /// What a cell that the path has not touched has been exposed to. What is `known` already is not looked for.
    pub(super) fn exposure_so_far(
        &self,
        base: &Term,
        offset: i128,
        like: (Scalar, Class),
        known: Exposure,
    ) -> Exposure {
        let ((scalar, class), mut all) = (like, if is_private(base) { Exposure::default() } else { self.exposure });
        if let Some(loan) = self.loans.iter().find(|loan| loan.reaches(base, offset)) {
            all = all.and(Exposure::of(Hazard::Loan, loan.place));
        }
        let address = base.offset(offset);
        let is_hit = !known.has(Hazard::Alias)
            && self.regions.iter().any(|(other, region)| {
                let mut written = region.cells.iter().filter(|(_, cell)| cell.written);
                let may_be_filled = || {
                    class != Class::INDIRECT
                        && region.fills.iter().any(|fill| fill.covers(offset))
                        && self.names.may_coincide(base, other)
                };
                (written.any(|(&at, cell)| self.may_overlap((&address, class, scalar), other, at, cell))
                    || may_be_filled())
                    && other != base
            });
        if is_hit { all.and(Exposure::of(Hazard::Alias, Place::default())) } else { all }
    }

    /// Exposes the cells that may be the one which is about to be written, under another name.
    pub(super) fn expose_aliases(&mut self, base: &Term, offset: i128, new: &Cell) {
        let (address, before) = (base.offset(offset), self.clone());
        self.add_exposure(|other, at, cell| {
            let is_hit = other != base && before.may_overlap((&address, new.class, new.scalar), other, at, cell);
            if is_hit { Exposure::of(Hazard::Alias, Place::default()) } else { Exposure::default() }
        });
    }

    /// Likewise for a range. Its type is not known, so it covers the fields at the same offsets.
    pub(super) fn expose_aliases_of_range(&mut self, base: &Term, offsets: Range<i128>) {
        let names = self.names.clone();
        self.add_exposure(|other, at, cell| {
            let is_like = other != base && cell.class != Class::INDIRECT && offsets.contains(&at);
            let is_hit = is_like && names.may_coincide(base, other);
            if is_hit { Exposure::of(Hazard::Alias, Place::default()) } else { Exposure::default() }
        });
    }

    /// Exposes the cells behind unknown pointers, which may lead to a field or global that is written by its name.
    pub(super) fn expose_bare_cells(&mut self) {
        self.add_exposure(|base, _, cell| {
            let is_bare = cell.class == Class::INDIRECT && base.object().is_none();
            if is_bare { Exposure::of(Hazard::Alias, Place::default()) } else { Exposure::default() }
        });
    }

    /// Adds what the untouched cells of another path have been exposed to.
    pub(super) fn add_exposure_of(&mut self, other: &Memory) {
        self.exposure = self.exposure.and(other.exposure);
        if !Rc::ptr_eq(&self.loans, &other.loans) {
            self.add_loans(&other.loans);
        }
    }

    fn may_overlap(&self, own: (&Term, Class, Scalar), base: &Term, offset: i128, cell: &Cell) -> bool {
        // Most pairs are of two fields, and are told apart before an address is put together.
        (own.1 == cell.class || own.1 == Class::INDIRECT || cell.class == Class::INDIRECT)
            && self.names.may_overlap(own, (&base.offset(offset), cell.class, cell.scalar))
    }

    fn add_loans(&mut self, loans: &[Loan]) {
        for loan in loans {
            let covers =
                |own: &Loan| own.start == loan.start && own.size >= loan.size && own.is_lasting >= loan.is_lasting;
            if !self.loans.iter().any(covers) {
                Rc::make_mut(&mut self.loans).push(loan.clone());
            }
        }
    }

    /// The private objects whose address the path has put where others can find it.
    fn published(&self) -> Vec<Term> {
        let shared = self.regions.iter().filter(|(base, _)| !is_private(base));
        let pointers = shared.flat_map(|(_, region)| region.cells.values()).filter(|cell| cell.written);
        let targets = pointers.flat_map(|cell| cell.value.terms.items()).filter(|term| is_private(term));
        targets.map(|term| term.anchor().clone()).collect()
    }

    /// Copies only the regions in which a cell gains something.
    fn add_exposure(&mut self, more: impl Fn(&Term, i128, &Cell) -> Exposure) {
        let mut changes = Vec::new();
        for (base, region) in self.regions.iter() {
            for (&offset, cell) in region.cells.iter().filter(|(_, cell)| cell.class != Class::MARK) {
                let exposure = cell.exposure.and(more(base, offset, cell));
                changes.extend((exposure != cell.exposure).then(|| (base.clone(), offset, exposure)));
            }
        }
        for (base, offset, exposure) in changes {
            self.region(&base).cells.entry(offset).and_modify(|cell| cell.exposure = exposure);
        }
    }
}
