//! Sorts memory into [`Class`]es by the field or variable that names it, and knows which globals never change.

use super::tables::Member;
use super::{FunctionId, Program};
use crate::ir::{Expr, Field, FieldId, Global, InitialCell, Instr, Scalar, SymbolId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// All the memory that one field or one global names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(pub u32);

/// A set of [`Class`] numbers.
pub type ClassSet = roaring::RoaringBitmap;

#[derive(Default)]
pub(super) struct Layout {
    /// The globals that have several definitions which differ.
    pub disputed: FxHashSet<SymbolId>,
    class_tag: Option<Class>,
    aliased: Arc<ClassSet>,
    assigned: ClassSet,
    /// The classes into which checked code can put a pointer, by any means.
    filled: Arc<ClassSet>,
    changing: FxHashSet<SymbolId>,
    /// The globals of which some address is kept or passed on.
    pointed_to: FxHashSet<SymbolId>,
    /// The classes of the fields of each struct, by its key.
    in_record: FxHashMap<Box<str>, ClassSet>,
    /// For each union, the classes of the scalars within it.
    in_union: FxHashMap<Class, ClassSet>,
    /// For each of those, the outermost union around it.
    union_of: FxHashMap<Class, Class>,
    /// A union-find forest: an object has the address of its first member, so their classes are joined.
    same_address: FxHashMap<Class, Class>,
}

impl Class {
    /// Memory reached by a bare pointer, and locals outside any field.
    pub const INDIRECT: Class = Class(0);
    /// The cells in which a walk keeps notes of its own.
    pub const MARK: Class = Class(u32::MAX);

    /// Whether a scalar of this class is a byte behind a bare pointer, which may be part of anything.
    pub fn is_bare_byte(self, scalar: Scalar) -> bool {
        self == Class::INDIRECT && matches!(scalar, Scalar::Int { bits: 8, .. })
    }
}

impl Program {
    /// The class of a field, and of its [twins](crate::ir::Unit::twins).
    pub fn field_class(&self, field: FieldId) -> Class {
        Class(self.first_twins[field.index()].0 + 1)
    }

    /// The class of a global that is a scalar, or an array of them.
    pub fn global_class(&self, symbol: SymbolId) -> Class {
        Class(symbol.0 + self.fields.len() as u32 + 1)
    }

    /// The class of a cell in the initial value of a global.
    pub(super) fn initial_class(&self, global: &Global, cell: &InitialCell) -> Class {
        cell.field.map_or(self.global_class(global.symbol), |field| self.field_class(field))
    }

    /// The class of the cells that hold an object's dynamic class.
    pub fn class_tag(&self) -> Class {
        self.memory.class_tag.unwrap_or(Class::INDIRECT)
    }

    /// The class of what `address` points to, in `function`.
    pub fn class_at<'a>(&'a self, function: FunctionId, mut address: &'a Expr) -> Class {
        for _ in 0..64 {
            match self.flow(function).resolve(self.function(function), address) {
                Expr::Field { field, .. } => return self.field_class(*field),
                Expr::Global(symbol) => return self.global_class(*symbol),
                Expr::Index { base, .. } => address = base,
                _ => break,
            }
        }
        Class::INDIRECT
    }

    /// Adds `class` to `set`, and with it the bare pointers if one may point into it.
    pub fn add_class(&self, set: &mut ClassSet, class: Class) {
        set.insert(class.0);
        if self.memory.aliased.contains(class.0) {
            set.insert(Class::INDIRECT.0);
        }
    }

    /// Whether a store to `class` can change what is read from `read`, a set made by [`Program::add_class`].
    pub fn affects(&self, class: Class, read: &ClassSet) -> bool {
        read.contains(class.0) || read.contains(Class::INDIRECT.0) && self.memory.aliased.contains(class.0)
    }

    /// The classes of the fields of the struct with this key.
    pub(super) fn fields_of(&self, record: &str) -> Option<&ClassSet> {
        self.memory.in_record.get(record)
    }

    /// The classes whose scalars may share bits with those of `class`, in a union.
    pub fn overlapping(&self, class: Class) -> impl Iterator<Item = Class> {
        self.memory.union_of.get(&class).into_iter().flat_map(|union| &self.memory.in_union[union]).map(Class)
    }

    /// Whether checked code assigns a field or global by its name, or takes its address.
    pub(super) fn is_assigned(&self, class: Class) -> bool {
        self.memory.assigned.contains(class.0) || self.memory.aliased.contains(class.0)
    }

    /// Whether checked code may write a global.
    pub fn may_change(&self, symbol: SymbolId) -> bool {
        self.memory.changing.contains(&symbol)
    }

    /// One class for all whose objects can share an address with those of `class`.
    pub fn address_class(&self, class: Class) -> Class {
        self.memory.representative(class)
    }

    /// The fields and globals whose address is taken.
    pub fn addressed(&self) -> &Arc<ClassSet> {
        &self.memory.aliased
    }

    /// The fields and globals into which checked code can put a pointer.
    pub fn filled(&self) -> &Arc<ClassSet> {
        &self.memory.filled
    }

    /// Whether a pointer can lead into a global that is not `const`.
    pub fn has_address_taken(&self, symbol: SymbolId) -> bool {
        self.memory.pointed_to.contains(&symbol) && self.globals.get(&symbol).is_none_or(|global| !global.constant)
    }

    /// Whether the run has no definition of a global.
    pub fn is_foreign(&self, symbol: SymbolId) -> bool {
        !self.globals.contains_key(&symbol)
    }

    /// Whether code outside the run can write a global by its name.
    pub fn is_public_variable(&self, symbol: SymbolId) -> bool {
        !self.symbols[symbol.index()].internal && self.globals.get(&symbol).is_none_or(|global| !global.constant)
    }

    /// The value at `offset` in a global when the program starts.
    pub fn first_value(&self, symbol: SymbolId, offset: i64, class: Class) -> Option<&Expr> {
        static ZERO: Expr = Expr::Int(0);
        let global = self.globals.get(&symbol).filter(|_| !self.memory.disputed.contains(&symbol))?;
        let value = match global.cells.binary_search_by_key(&offset, |cell| cell.offset) {
            Ok(index) => &global.cells[index].value,
            Err(_) => (global.rest_is_zero && Some(class) != self.memory.class_tag).then_some(&ZERO)?,
        };
        // A boot loader or a programmer may put other numbers into a section, but the linker fills in its addresses.
        Some(value).filter(|value| !(global.has_section && matches!(value, Expr::Int(_))))
    }

    /// The value at `offset` in a global, if no checked code changes it.
    pub fn fixed_value(&self, symbol: SymbolId, offset: i64, class: Class) -> Option<&Expr> {
        self.first_value(symbol, offset, class).filter(|value| {
            let stays = match value {
                Expr::Class(_) => Some(class) == self.memory.class_tag,
                Expr::Function(_) | Expr::Global(_) => self.is_only_initialised(class),
                _ => false,
            };
            stays || self.globals[&symbol].constant || !self.memory.changing.contains(&symbol)
        })
    }

    /// The functions that are in the fields of a global for good, each with its offset.
    pub fn fixed_functions(&self, symbol: SymbolId) -> impl Iterator<Item = (i64, Member)> {
        self.globals.get(&symbol).into_iter().flat_map(|global| &global.cells).filter_map(move |cell| {
            let class = self.field_class(cell.field?);
            let &Expr::Function(function) = self.fixed_value(symbol, cell.offset, class)? else { return None };
            Some((cell.offset, (class, function)))
        })
    }

    /// Whether `class` is a field that no code assigns or takes the address of.
    fn is_only_initialised(&self, class: Class) -> bool {
        self.is_field(class) && !self.is_assigned(class)
    }

    /// Whether `class` is that of a field.
    pub fn is_field(&self, class: Class) -> bool {
        (1..=self.fields.len() as u32).contains(&class.0)
    }
}

impl Layout {
    pub fn new(program: &Program) -> Layout {
        let tag = program.fields.iter().position(|field| &*field.key == Field::CLASS_KEY);
        let mut layout = Layout {
            disputed: program.memory.disputed.clone(),
            class_tag: tag.map(|index| program.field_class(FieldId::new(index))),
            ..Layout::default()
        };
        for (index, field) in program.fields.iter().enumerate() {
            if let Some((record, _)) = field.key.rsplit_once('.') {
                layout.in_record.entry(record.into()).or_default().insert(program.field_class(FieldId::new(index)).0);
            }
        }
        for cell in program.globals.values().flat_map(|global| &global.cells) {
            layout.scan(program, &cell.value, true);
        }
        for block in program.functions.iter().flat_map(|function| &function.blocks) {
            for instr in &block.instrs {
                if let Instr::Store { address, value, .. } = instr {
                    layout.note_union(program, address);
                    layout.note_change(address);
                    layout.assigned.extend(named_class(program, address).map(|class| class.0));
                    layout.scan(program, address, false);
                    layout.scan(program, value, true);
                } else if instr.call().is_none_or(|call| !call.is_marker()) {
                    instr.operands().into_iter().for_each(|expr| layout.scan(program, expr, true));
                }
            }
            block.end.operands().into_iter().for_each(|expr| layout.scan(program, expr, true));
        }
        let initialised =
            program.globals.values().flat_map(|global| global.cells.iter().map(move |cell| (global, cell)));
        let pointers = initialised.filter(|(_, cell)| cell.value.is_pointer());
        let classes = pointers.map(|(global, cell)| program.initial_class(global, cell).0);
        layout.filled = Arc::new(classes.chain(&layout.assigned).chain(&*layout.aliased).collect());
        layout
    }

    /// `kept` tells whether the value of `expr` is kept or passed on, and not just used to reach memory.
    fn scan(&mut self, program: &Program, expr: &Expr, kept: bool) {
        let class = named_class(program, expr);
        if kept {
            self.note_change(expr);
            self.pointed_to.extend(if let Expr::Global(symbol) = expr.base() { Some(*symbol) } else { None });
            Arc::make_mut(&mut self.aliased).extend(class.map(|class| class.0));
        }
        if let (Expr::Field { base, offset: 0, .. }, Some(member)) = (expr, class)
            && let Some(whole) = named_class(program, base)
        {
            let (a, b) = (self.representative(member), self.representative(whole));
            self.same_address.extend((a != b).then_some((a.max(b), a.min(b))));
        }
        if let Expr::Load { address, .. } = expr {
            self.note_union(program, address);
        }
        let reaches_memory = matches!(expr, Expr::Load { .. } | Expr::Field { .. } | Expr::Index { .. });
        for (position, inner) in expr.operands().into_iter().enumerate() {
            crate::stack::deeper(|| self.scan(program, inner, !reaches_memory || position > 0));
        }
    }

    fn note_union(&mut self, program: &Program, address: &Expr) {
        let outwards = std::iter::successors(Some(address), |&address| match address {
            Expr::Field { base, .. } | Expr::Index { base, .. } => Some(base),
            _ => None,
        });
        let unions = outwards.filter_map(|part| match part {
            Expr::Field { field, .. } if program.fields[field.index()].key.ends_with(Field::UNION_SUFFIX) => {
                Some(program.field_class(*field))
            }
            _ => None,
        });
        if let (Some(union), Some(class)) = (unions.last(), named_class(program, address)) {
            self.in_union.entry(union).or_default().insert(class.0);
            self.union_of.insert(class, union);
        }
    }

    fn note_change(&mut self, address: &Expr) {
        if let Expr::Global(symbol) = address.base() {
            self.changing.insert(*symbol);
        }
    }

    fn representative(&self, mut class: Class) -> Class {
        while let Some(&parent) = self.same_address.get(&class) {
            class = parent;
        }
        class
    }
}

pub(super) fn named_class(program: &Program, mut address: &Expr) -> Option<Class> {
    loop {
        match address {
            Expr::Field { field, .. } => return Some(program.field_class(*field)),
            Expr::Global(symbol) => return Some(program.global_class(*symbol)),
            Expr::Index { base, .. } => address = base,
            _ => return None,
        }
    }
}
