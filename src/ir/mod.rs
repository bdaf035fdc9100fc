//! The intermediate representation: per function, a control-flow graph of calls, assignments and tests.
//!
//! A [`Unit`] is all that is kept of one translation unit. It knows no rule and nothing of libclang, so it can be
//! cached. Ids index the unit's own tables; linking renumbers them into the program's.
//!
//! The model is a machine's. Every variable is memory, named by its address. References are pointers. An aggregate is
//! never a value: it travels by address and is copied scalar by scalar. An [`Expr`] has no effect and makes no choice,
//! so calls, `&&`, `||`, `?:`, destructors and unwinding are all spelled out as instructions and blocks.

mod code;
mod constants;
mod mention;
pub mod print;
mod visit;

pub use code::*;
pub use constants::Constants;
pub use mention::{Mention, MentionKind};
pub use print::Printer;
use serde::{Deserialize, Serialize};

/// One translation unit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Unit {
    /// The files that places refer to. The first is the one that was parsed.
    pub files: Vec<File>,
    /// The flags that it was parsed with, which tell it from other builds of that file.
    pub flags: Vec<String>,
    /// The functions, variables and classes that the unit defines or refers to.
    pub symbols: Vec<Symbol>,
    /// The fields that the unit refers to.
    pub fields: Vec<Field>,
    /// Fields of two structs that name the same memory: the structs begin alike, and a pointer is cast between them.
    pub twins: std::collections::BTreeSet<[FieldId; 2]>,
    /// The functions that have a body.
    pub functions: Vec<Function>,
    /// The variables with static storage that the unit defines, static locals included.
    pub globals: Vec<Global>,
    /// The classes with virtual methods.
    pub classes: Vec<Class>,
    /// The integer constants that a rule may name.
    pub constants: Constants,
    /// The object-like macros that stand for a function or a function-like macro, by which a rule may name it too.
    pub aliases: Vec<(SymbolId, Box<str>)>,
    /// The functions that an `alias` attribute defines, each with the one that it stands for.
    pub synonyms: Vec<(SymbolId, SymbolId)>,
    /// What may tell in which context a function runs.
    pub mentions: Vec<Mention>,
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the table entry at `index`.
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The position in the table.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// An index into [`Unit::files`].
    FileId,
    /// An index into [`Unit::symbols`].
    SymbolId,
    /// An index into [`Unit::fields`].
    FieldId,
    /// An index into [`Function::locals`].
    LocalId,
    /// An index into [`Function::blocks`].
    BlockId,
}

/// A source file or header.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct File {
    /// The canonical absolute path, so that every unit spells one file alike.
    pub path: std::path::PathBuf,
    /// Whether Clang reads it as a system header.
    pub system: bool,
}

/// A position in the source, counted from 1. Inside a macro, it is where the macro is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    /// The file.
    pub file: FileId,
    /// The line.
    pub line: u32,
    /// The column, in bytes of the file as UTF-8.
    pub column: u32,
}

/// Something with a name that units share.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Symbol {
    /// Equal for one entity in every unit, in C and in `extern "C"` alike; distinct for overloads and instantiations.
    pub key: Box<str>,
    /// The qualified name, without parameters, template arguments, and inline or anonymous namespaces.
    pub name: Box<str>,
    /// Whether it has internal linkage: an equal key in another unit is then another entity.
    pub internal: bool,
    /// What it is.
    pub kind: SymbolKind,
}

/// The kinds of [`Symbol`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SymbolKind {
    /// A function or method, with or without a body.
    Function(Signature),
    /// A variable with static storage.
    Variable,
    /// A class, or any other type that is thrown or caught.
    Type,
    /// A function-like macro.
    Macro,
    /// The stores to the field or global of this name. Their markers have the object, if any, and the value.
    Store,
}

impl Symbol {
    /// The key of the marker that follows the destructor in a `delete`. Its argument is the object's address.
    pub const DELETE_KEY: &'static str = "<delete>";
}

/// What a declaration tells of a function.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    /// The function's type, as [`Callee::Indirect`] has it.
    pub shape: Shape,
    /// Its role in an object's life.
    pub role: Role,
    /// Whether it is declared never to return.
    pub no_return: bool,
    /// Whether a system header declares it first.
    pub is_system: bool,
    /// Whether it is declared to give the same result for the same arguments, by the attribute `const`.
    pub is_constant: bool,
    /// Whether it is a C++ function that is neither `noexcept` nor `extern "C"`, in code that is built with exceptions.
    pub may_throw: bool,
    /// The size of its object in bytes, if it is a method that is not `const`.
    pub written_object: Option<u64>,
    /// Whether it is pure virtual.
    pub pure_virtual: bool,
    /// The virtual methods that it directly overrides.
    pub overrides: Vec<Override>,
}

/// A hash of a canonical function type, equal in every unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Shape(pub u64);

/// A function's role in an object's life.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    /// None.
    #[default]
    Plain,
    /// It runs base and member initialisers, stores the [`Expr::Class`], then runs its body.
    Constructor,
    /// It runs its body, then the destructors of members and bases.
    Destructor,
}

/// A virtual method of a base class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Override {
    /// The overridden method.
    pub method: SymbolId,
    /// Where that method's class lies within the overriding method's class, in bytes.
    pub offset: i64,
}

/// A class with virtual methods.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Class {
    /// Its name.
    pub symbol: SymbolId,
    /// Its direct bases that have virtual methods.
    pub bases: Vec<SymbolId>,
    /// The virtual methods that it declares itself, an implicit destructor included.
    pub methods: Vec<SymbolId>,
}

/// A member of a struct, union or class.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    /// Equal for one field in every unit. Members of a union that overlap share one key.
    pub key: Box<str>,
    /// The qualified name, like a [`Symbol`]'s. It is empty for a base class and for an anonymous member.
    pub name: Box<str>,
}

impl Field {
    /// The key of the field at offset 0 of an object with virtual methods, which holds its [`Expr::Class`].
    pub const CLASS_KEY: &'static str = "<class>";
    /// A constant of which only the name is known lies at this offset from its symbol, plus a multiple of `1 << 36`
    /// for its family. Two of one family are taken to differ.
    pub const CONSTANTS: i64 = 15 << 32;
    /// How the key of a union's member ends.
    pub const UNION_SUFFIX: &'static str = ".<union>";
    /// How the key of a member begins of which only the name is known.
    pub const MADE_UP_PREFIX: &'static str = "made up.";

    /// Whether only its name is known, and not its struct.
    pub fn is_made_up(&self) -> bool {
        self.key.starts_with(Self::MADE_UP_PREFIX)
    }
}

/// The definition of a variable with static storage.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Global {
    /// The variable.
    pub symbol: SymbolId,
    /// Whether it is `const` throughout, or a reference.
    pub constant: bool,
    /// The scalars that it starts with.
    pub cells: Vec<InitialCell>,
    /// Whether all scalars that `cells` leaves out start as zero. Otherwise they are unknown.
    pub rest_is_zero: bool,
    /// Whether an attribute puts it into a section, which the start-up code need not initialise.
    pub has_section: bool,
}

impl Global {
    /// A variable that starts as zero.
    pub fn zeroed(symbol: SymbolId) -> Self {
        Self { symbol, constant: false, cells: Vec::new(), rest_is_zero: true, has_section: false }
    }

    /// A variable that never changes, and whose value is not known.
    pub fn unknown_constant(symbol: SymbolId) -> Self {
        Self { constant: true, rest_is_zero: false, ..Self::zeroed(symbol) }
    }
}

/// One scalar of a [`Global`]'s initial value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct InitialCell {
    /// Its offset within the variable, in bytes.
    pub offset: i64,
    /// The innermost field that it is, or is an array element of.
    pub field: Option<FieldId>,
    /// A constant or an address. It uses no local and loads nothing.
    pub value: Expr,
}
