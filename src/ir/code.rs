//! A function's body: [`Block`]s of [`Instr`]uctions over pure [`Expr`]essions.

use super::{BlockId, FieldId, LocalId, Place, Shape, SymbolId};
use serde::{Deserialize, Serialize};

/// A function with a body.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Function {
    /// Which function it is.
    pub symbol: SymbolId,
    /// Where its name stands in the definition.
    pub place: Place,
    /// The local that receives [`Call::receiver`].
    pub this: Option<LocalId>,
    /// The locals that receive [`Call::args`], one each.
    pub params: Vec<LocalId>,
    /// The local that receives the address in [`Destination::Object`], where the function builds its result.
    pub result_address: Option<LocalId>,
    /// Parameters, variables and temporaries.
    pub locals: Vec<Local>,
    /// The control-flow graph. Block 0 is the entry.
    pub blocks: Vec<Block>,
    /// Whether it is a weak definition, which gives way to any other.
    pub weak: bool,
    /// Whether the front end wrote it: an implicit member, a thunk, a unit's static initialisers.
    pub synthetic: bool,
    /// Whether its unit has errors or made-up declarations.
    pub is_inexact: bool,
    /// Where a construct was not understood. The calls inside it are kept, and its value is unknown.
    pub unknown_constructs: Vec<Place>,
}

/// A variable with automatic storage.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Local {
    /// Its name; a temporary has none.
    pub name: Option<Box<str>>,
    /// Its type, unless it is an aggregate.
    pub scalar: Option<Scalar>,
    /// Whether it holds the address of what the source calls by its name: a reference, or an aggregate parameter.
    pub reference: bool,
}

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Scalar {
    /// 0 or 1.
    Bool,
    /// An integer, an enum or a bit-field.
    Int {
        /// The width.
        bits: u8,
        /// Whether it is signed.
        signed: bool,
    },
    /// The address of an object or a function.
    Pointer,
    /// A floating-point number, or another scalar on which no arithmetic is modelled.
    Opaque,
}

/// Instructions that run in order, and where to go next.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Block {
    /// The instructions.
    pub instrs: Vec<Instr>,
    /// The way out.
    pub end: Terminator,
}

/// A step with an effect.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Instr {
    /// `*address = value`.
    Store {
        /// Where to.
        address: Expr,
        /// What, already converted to `scalar`.
        value: Expr,
        /// The type stored.
        scalar: Scalar,
    },
    /// A range of memory is overwritten as a whole.
    Fill {
        /// Its start.
        address: Expr,
        /// Its size in bytes.
        size: u64,
        /// Whether its scalars become zero. Otherwise they become unknown.
        zero: bool,
        /// The structs that lie in it, by what the [keys](super::Field::key) of their fields begin with. A local's are
        /// left out.
        records: Vec<Box<str>>,
    },
    /// `local = new ...`, before any constructor: an address that is not null and differs from all others.
    Allocate(LocalId),
    /// A call.
    Call(Box<Call>),
}

/// A call, written or implicit.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    /// What is called.
    pub callee: Callee,
    /// The address of the object, for a method that is not static.
    pub receiver: Option<Expr>,
    /// The arguments, defaults included.
    pub args: Vec<Argument>,
    /// Where the result goes.
    pub result: Destination,
    /// Where an exception goes on. With none, it leaves the function at once.
    pub unwind: Option<BlockId>,
    /// Whether the call stands in a `try` block of this function.
    pub in_try: bool,
    /// Whether the instructions that follow spell out all that it does to memory, as for `memset`.
    pub is_spelled_out: bool,
    /// The function-like macros whose bodies spell this call, outermost first. A call that is written in a macro's
    /// argument is not part of that macro's body.
    pub within_macros: Vec<SymbolId>,
    /// The lines of the `#define`s that spell the call, or a macro on the way to it, outside system headers.
    pub spelled_at: Vec<Place>,
    /// Where the call starts. An implicit destructor call stands where its scope is left.
    pub place: Place,
    /// The call as the user wrote it, on one line and cut to a readable length.
    pub text: Box<str>,
}

/// The target of a [`Call`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Callee {
    /// One function.
    Direct(SymbolId),
    /// The override of `method` in the receiver's dynamic class.
    Virtual {
        /// The method named.
        method: SymbolId,
        /// The receiver's static class, before any implicit conversion to a base.
        class: SymbolId,
    },
    /// The function that a pointer holds.
    Indirect {
        /// The pointer. Where the source names a variable or field, this is a load from it.
        pointer: Expr,
        /// The type of the function.
        shape: Shape,
        /// Whether that type allows exceptions.
        may_throw: bool,
    },
    /// A marker that follows the expansion of a function-like macro, for rules that name the macro. It does nothing:
    /// its arguments are the values that the expansion used, and its result local already holds the expansion's value.
    /// The marker that precedes a [store](super::SymbolKind::Store) is one too.
    Macro(SymbolId),
}

/// An argument of a [`Call`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Argument {
    /// What the parameter receives.
    pub value: Expr,
    /// What that value is.
    pub passing: Passing,
    /// Whether it is a pointer or reference to data that is not `const`, of any type, `void` included. The parameter's
    /// type decides, or the argument's where no parameter is declared.
    pub is_writable: bool,
    /// What it points to, by its type before any cast, if that is a scalar, starts with one, or is an array of such.
    pub pointee: Option<Pointee>,
}

/// What an [`Argument`] points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pointee {
    /// The type of its first scalar.
    pub scalar: Scalar,
    /// The bytes from one element to the next.
    pub size: u32,
}

impl Argument {
    /// An argument through which nothing can be written.
    pub fn plain(value: Expr) -> Self {
        Self { value, passing: Passing::Value, is_writable: false, pointee: None }
    }
}

/// What an [`Argument`] hands over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Passing {
    /// A number, or an address through which nothing can be written.
    Value,
    /// The address of a scalar that may be written, by the argument's type before any cast.
    ScalarAddress(Scalar),
    /// The address of an array of integers, of this many bytes, that may be written.
    BufferAddress(u64),
    /// The address of any other aggregate of this many bytes that may be written, by the argument's type before any
    /// cast.
    ObjectAddress(u64),
    /// An aggregate by value: the address of the caller's copy, with the type of its scalar at offset 0.
    Copy(Option<Scalar>),
}

impl Passing {
    /// Whether a function with no body changes what the argument points to.
    pub fn lends_scalars(self) -> bool {
        matches!(self, Passing::ScalarAddress(_) | Passing::BufferAddress(_))
    }
}

/// Where a [`Call`]'s result goes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Destination {
    /// The function is `void`.
    None,
    /// A scalar goes to a temporary of its own, whether or not the code uses it.
    Scalar(LocalId),
    /// An aggregate is built in place.
    Object {
        /// Where.
        address: Expr,
        /// Its size in bytes.
        size: u64,
        /// The type of its scalar at offset 0.
        first: Option<Scalar>,
    },
}

/// The end of a [`Block`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Terminator {
    /// A jump. A condition that is constant becomes one, so a loop with no way out has no edge out.
    Goto(BlockId),
    /// A two-way choice.
    Branch {
        /// The value tested.
        value: Expr,
        /// Where to go if it is not zero.
        then: BlockId,
        /// Where to go if it is zero.
        otherwise: BlockId,
        /// The test in the user's words.
        condition: Condition,
    },
    /// A choice among values.
    Switch {
        /// The value tested.
        value: Expr,
        /// The labels.
        cases: Vec<Case>,
        /// Where every other value goes.
        default: BlockId,
        /// The test in the user's words.
        condition: Condition,
    },
    /// The function returns, after its destructors have run.
    Return {
        /// The result, if it is a scalar.
        value: Option<Expr>,
        /// The `return` statement or the closing brace.
        place: Place,
    },
    /// An exception starts.
    Throw {
        /// Its type, then all bases of that type. Empty for a bare `throw;`.
        types: Vec<SymbolId>,
        /// Where it goes on. With none, it leaves the function at once.
        unwind: Option<BlockId>,
        /// The `throw`.
        place: Place,
    },
    /// A handler with a type is tried on the exception in flight. `catch (...)` is a plain jump.
    Catch {
        /// The type caught, without qualifiers and reference.
        caught: SymbolId,
        /// The handler.
        handler: BlockId,
        /// The next handler, or further unwinding.
        otherwise: BlockId,
        /// The handler's head.
        condition: Condition,
    },
    /// The exception in flight leaves the function, whose destructors have run.
    Resume,
    /// Control never gets past this point, which follows a call that does not return, or ends the program.
    Halt,
    /// The thread ends. No unit has this: a declaration of the spec puts it after a call.
    Exit {
        /// What still runs.
        how: ThreadEnd,
        /// Where the cleanups of this function start.
        unwind: Option<BlockId>,
        /// The call.
        place: Place,
    },
}

/// How a thread ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ThreadEnd {
    /// Nothing more runs.
    AtOnce,
    /// The cleanups of each function run, as for an exception.
    Unwinding,
}

/// A label of a [`Terminator::Switch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Case {
    /// The first value.
    pub low: i128,
    /// The last value; it differs from `low` in a GNU range.
    pub high: i128,
    /// Where they go.
    pub target: BlockId,
}

/// How a choice is shown. `then` of a [`Terminator::Branch`] is taken exactly when `text` is true.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Condition {
    /// Where the condition starts.
    pub place: Place,
    /// The condition as the user wrote it, on one line and cut to a readable length.
    pub text: Box<str>,
    /// In a `switch`, the labels that are names, such as enumerators and macros, as the user wrote them.
    pub labels: Vec<(i128, Box<str>)>,
    /// Whether it is a `switch` with no `default` and a `case` for each enumerator of its type.
    pub lists_all: bool,
    /// Whether nobody wrote it: it belongs to the model of a library type, such as a guard.
    pub is_implicit: bool,
}

impl Condition {
    /// A condition without labels.
    pub fn new(place: Place, text: impl Into<Box<str>>) -> Self {
        Self { place, text: text.into(), labels: Vec::new(), lists_all: false, is_implicit: false }
    }
}

/// A scalar value, computed without any effect.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Expr {
    /// A number, as the value that it has in its own type. The null pointer is 0.
    Int(i128),
    /// A value of which nothing is known, new each time.
    Unknown(Scalar),
    /// The address of a local.
    Local(LocalId),
    /// The address of a variable with static storage.
    Global(SymbolId),
    /// The address of a function.
    Function(SymbolId),
    /// The tag of a dynamic class, which a constructor stores in each subobject with virtual methods.
    Class(SymbolId),
    /// The address of a string literal; equal texts are one address.
    Text(Box<str>),
    /// `*address`.
    Load {
        /// Where from.
        address: Box<Expr>,
        /// The type read.
        scalar: Scalar,
        /// Whether each read is new: `volatile`, or atomic.
        volatile: bool,
    },
    /// `&base->field`, or a base class within an object.
    Field {
        /// The object's address.
        base: Box<Expr>,
        /// The field.
        field: FieldId,
        /// Its offset in bytes. A bit-field adds `(1 + its first bit) << 32`, to have an address of its own.
        /// An empty struct among other members adds a multiple of `1 << 36` for the same reason.
        offset: i64,
    },
    /// `&base[index]`, and all other pointer arithmetic.
    Index {
        /// The address counted from.
        base: Box<Expr>,
        /// The number of elements.
        index: Box<Expr>,
        /// The size of one in bytes; negative to count backwards.
        stride: i64,
    },
    /// `left op right`. `!x` is `x == 0`, `-x` is `0 - x`, and `~x` is `x ^ all ones`.
    Binary {
        /// The operator.
        op: BinaryOp,
        /// The operands, already converted to `scalar`.
        operands: Box<(Expr, Expr)>,
        /// The type that the operation is done in.
        scalar: Scalar,
    },
    /// A conversion that can change the number. One to `Bool` is written `value != 0`.
    Convert {
        /// The operand.
        value: Box<Expr>,
        /// The type it has.
        from: Scalar,
        /// The type it gets.
        to: Scalar,
    },
}

/// The operators of [`Expr::Binary`]. A comparison gives 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl BinaryOp {
    /// The result for two numbers, if they have one. It is not cut to any type.
    pub fn apply(self, left: i128, right: i128) -> Option<i128> {
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Sub => left.wrapping_sub(right),
            Self::Mul => left.wrapping_mul(right),
            Self::Div => left.checked_div(right)?,
            Self::Rem => left.checked_rem(right)?,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::Shl => left.checked_shl(right.try_into().ok()?)?,
            Self::Shr => left.checked_shr(right.try_into().ok()?)?,
            Self::Eq => (left == right).into(),
            Self::Ne => (left != right).into(),
            Self::Lt => (left < right).into(),
            Self::Le => (left <= right).into(),
            Self::Gt => (left > right).into(),
            Self::Ge => (left >= right).into(),
        })
    }

    /// Whether its result is a truth value.
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge)
    }
}
