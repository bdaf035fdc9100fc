//! The variables of one walk: a [`Scope`] hands out [`Var`]s, orders them, and meters the work done on them.

use biodivine_lib_bdd::BddVariable;
use std::cell::RefCell;
use std::marker::PhantomData;

/// The places in the order; the BDD crate numbers them with 16 bits.
pub(super) const LEVELS: u16 = u16::MAX - 2;

/// A Boolean variable. Younger ones compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

/// A variable set, which hides the thread's previous one until it is dropped.
pub struct Scope {
    outer: Table,
    _same_thread: PhantomData<*const ()>,
}

/// What a scope has used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// The nodes read and written.
    pub nodes: u64,
    /// Whether a diagram or the variable set outgrew its limit. All sets of the scope are then meaningless.
    pub overflowed: bool,
}

#[derive(Default)]
struct Table {
    levels: Vec<Option<u16>>,
    vars: Vec<Var>,
    usage: Usage,
    forgetful: bool,
}

thread_local!(static TABLE: RefCell<Table> = RefCell::default());

impl Var {
    /// A new variable of the current scope.
    pub fn fresh() -> Var {
        TABLE.with_borrow_mut(|table| {
            table.levels.push(None);
            Var(table.levels.len() as u32 - 1)
        })
    }

    /// Its number within its scope.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Scope {
    /// Starts an empty variable set.
    pub fn enter() -> Scope {
        Scope { outer: TABLE.take(), _same_thread: PhantomData }
    }

    /// Lets its paths forget how old conditions are related, once that takes too many nodes. A path may then seem to
    /// be open where it is not.
    pub fn allow_forgetting(&self) {
        TABLE.with_borrow_mut(|table| table.forgetful = true);
    }

    /// The number of its variables. No inner scope may be open.
    pub fn variables(&self) -> usize {
        TABLE.with_borrow(|table| table.levels.len())
    }

    /// What it has used so far. No inner scope may be open.
    pub fn usage(&self) -> Usage {
        TABLE.with_borrow(|table| table.usage)
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        TABLE.set(std::mem::take(&mut self.outer));
    }
}

/// The place of `var` in the order, which is the next free one when first asked. A flag that is set early and tested
/// late thus lands beside the conditions that it is tested with.
pub(super) fn level_of(var: Var) -> BddVariable {
    TABLE.with_borrow_mut(|table| {
        if table.levels[var.index()].is_none() {
            if table.vars.len() < usize::from(LEVELS) {
                table.levels[var.index()] = Some(table.vars.len() as u16);
                table.vars.push(var);
            } else {
                table.usage.overflowed = true;
            }
        }
        BddVariable::from_index(usize::from(table.levels[var.index()].unwrap_or(0)))
    })
}

pub(super) fn var_at(level: BddVariable) -> Var {
    TABLE.with_borrow(|table| table.vars[level.to_index()])
}

pub(super) fn charge(nodes: usize) {
    TABLE.with_borrow_mut(|table| table.usage.nodes += nodes as u64);
}

pub(super) fn is_forgetful() -> bool {
    TABLE.with_borrow(|table| table.forgetful)
}

pub(super) fn overflow() {
    TABLE.with_borrow_mut(|table| table.usage.overflowed = true);
}

pub(super) fn overflowed() -> bool {
    TABLE.with_borrow(|table| table.usage.overflowed)
}
