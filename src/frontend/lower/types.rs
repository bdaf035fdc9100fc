//! Types as the lowering needs them: a [`Ty`] is a canonical Clang type that knows its [`Sort`].

use super::raw::Cursor;
use crate::ir::{Scalar, Shape};
use clang::{Entity, EntityKind, ExceptionSpecification, Type, TypeKind};

/// A canonical type, or none where Clang has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ty<'tu> {
    clang: Option<Type<'tu>>,
    pub sort: Sort,
}

/// How the values of a type are lowered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Void,
    Scalar(Scalar),
    Reference,
    Record,
    Array,
    Function,
    /// The type of a statement or of an expression with errors.
    Unknown,
}

impl<'tu> Ty<'tu> {
    pub const UNKNOWN: Self = Self { clang: None, sort: Sort::Unknown };

    pub const VOID: Self = Self { clang: None, sort: Sort::Void };

    pub fn new(ty: Option<Type<'tu>>) -> Self {
        let Some(ty) = ty.map(|ty| ty.get_canonical_type()) else { return Self::UNKNOWN };
        Self { clang: Some(ty), sort: sort_of(ty) }
    }

    /// A type that a model makes up.
    pub fn of_scalar(scalar: Scalar) -> Self {
        Self { clang: None, sort: Sort::Scalar(scalar) }
    }

    /// The class that declares a member.
    pub fn class_of(member: Entity<'tu>) -> Self {
        Self::new(member.get_semantic_parent().and_then(|class| class.get_type()))
    }

    /// The type of a declaration, as its storage has it.
    pub fn declared(entity: Entity<'tu>) -> Self {
        let ty = Self::new(entity.get_type());
        match (ty.sort, entity.get_kind()) {
            (Sort::Array | Sort::Function, EntityKind::ParmDecl) | (Sort::Function, EntityKind::VarDecl) => {
                ty.decayed()
            }
            // `auto` and `typeof` pass on the type of an array parameter.
            (Sort::Array, EntityKind::VarDecl) if entity.initializer().is_some_and(is_pointer_initializer) => {
                ty.decayed()
            }
            (Sort::Scalar(Scalar::Int { signed, .. }), EntityKind::FieldDecl) => match entity.get_bit_field_width() {
                Some(bits) => Self { sort: Sort::Scalar(Scalar::Int { bits: bits.clamp(1, 128) as u8, signed }), ..ty },
                None => ty,
            },
            _ => ty,
        }
    }

    /// The pointer that an array or function parameter really is; libclang shows such types as they were written.
    pub fn decayed(self) -> Self {
        Self { sort: Sort::Scalar(Scalar::Pointer), ..self }
    }

    /// The scalar that a variable of this type holds.
    pub fn scalar(self) -> Option<Scalar> {
        match self.sort {
            Sort::Scalar(scalar) => Some(scalar),
            Sort::Reference => Some(Scalar::Pointer),
            Sort::Unknown => Some(Scalar::Opaque),
            Sort::Void | Sort::Record | Sort::Array | Sort::Function => None,
        }
    }

    /// The scalar that an expression of this type gives: what is no scalar is handled by its address.
    pub fn value_scalar(self) -> Scalar {
        self.scalar().unwrap_or(Scalar::Pointer)
    }

    pub fn is_pointer(self) -> bool {
        self.sort == Sort::Scalar(Scalar::Pointer)
    }

    pub fn is_integer(self) -> bool {
        matches!(self.sort, Sort::Scalar(Scalar::Bool | Scalar::Int { .. }))
    }

    pub fn is_aggregate(self) -> bool {
        matches!(self.sort, Sort::Record | Sort::Array)
    }

    pub fn is_rvalue_reference(self) -> bool {
        self.kind() == Some(TypeKind::RValueReference)
    }

    pub fn is_variable_array(self) -> bool {
        self.sort == Sort::Array && (self.length().is_none() || self.pointee().is_variable_array())
    }

    /// The values of an enumeration; none for any other type.
    pub fn enumerators(self) -> Vec<i128> {
        let declaration = self.clang.filter(|ty| ty.get_kind() == TypeKind::Enum).and_then(definition);
        let is_signed = matches!(self.sort, Sort::Scalar(Scalar::Int { signed: true, .. }));
        let values =
            declaration.into_iter().flat_map(|own| own.get_children()).filter_map(|own| own.get_enum_constant_value());
        values.map(|(signed, unsigned)| if is_signed { signed.into() } else { unsigned.into() }).collect()
    }

    pub fn is_member_pointer(self) -> bool {
        self.kind() == Some(TypeKind::MemberPointer)
    }

    pub fn is_const(self) -> bool {
        self.clang.is_some_and(|ty| ty.is_const_qualified())
    }

    /// Whether it is a pointer or reference to an object that is not `const`.
    pub fn leads_to_writable_data(self) -> bool {
        let is_address = self.is_pointer() && !self.is_member_pointer() || self.sort == Sort::Reference;
        let pointee = self.pointee();
        // The qualifiers of an array parameter's elements stand on the array.
        let is_const = pointee.is_const() || self.is_const() && self.clang.map(sort_of) == Some(Sort::Array);
        is_address && !is_const && !matches!(pointee.sort, Sort::Function | Sort::Unknown)
    }

    /// Whether each read is new.
    pub fn is_volatile(self) -> bool {
        self.clang.is_some_and(|ty| ty.is_volatile_qualified() || atomic_value(ty).is_some())
    }

    /// The size in bytes, where it is known.
    pub fn size(self) -> Option<u64> {
        self.clang?.get_sizeof().ok().map(|size| size as u64)
    }

    pub fn alignment(self) -> u64 {
        self.clang.and_then(|ty| ty.get_alignof().ok()).map_or(1, |alignment| alignment.max(1) as u64)
    }

    /// The distance between two objects of this type in an array. As in GNU C, it is 1 for `void`. An empty struct
    /// counts as one byte, so that the elements differ.
    pub fn stride(self) -> i64 {
        match (self.size(), self.length()) {
            (Some(0), Some(length @ 1..)) => self.pointee().stride().saturating_mul(length as i64),
            (size, _) => size.map_or(1, |size| size.max(1) as i64),
        }
    }

    /// What a pointer or reference points to, or the element of an array.
    pub fn pointee(self) -> Self {
        let Some(ty) = self.clang else { return Self::UNKNOWN };
        match sort_of(ty) {
            Sort::Function => Self::new(self.clang),
            Sort::Array => Self::new(ty.get_element_type()),
            _ => Self::new(ty.get_pointee_type()),
        }
    }

    /// The type itself, or what it refers to.
    pub fn referent(self) -> Self {
        if self.sort == Sort::Reference { self.pointee() } else { self }
    }

    /// The number of elements of an array, where it is known.
    pub fn length(self) -> Option<u64> {
        self.clang?.get_size().map(|length| length as u64)
    }

    /// The element type of an array of any number of dimensions, or the type itself.
    pub fn innermost(self) -> Self {
        if self.sort == Sort::Array { self.pointee().innermost() } else { self }
    }

    /// The definition of a struct, union or class, or else a declaration.
    pub fn record(self) -> Option<Entity<'tu>> {
        self.clang.filter(|_| self.sort == Sort::Record).and_then(definition)
    }

    /// Whether both are one struct, union or class, whatever their qualifiers.
    pub fn is_same_record(self, other: Self) -> bool {
        self.record().is_some_and(|record| Some(record) == other.record())
    }

    /// The class that a pointer to a member belongs to.
    pub fn member_class(self) -> Self {
        Self::new(self.clang.and_then(|ty| ty.get_class_type()))
    }

    pub fn fields(self) -> Vec<Entity<'tu>> {
        self.clang.and_then(|ty| ty.get_fields()).unwrap_or_default()
    }

    /// The arguments of a template's instantiation, with packs spread. One that is no type is unknown.
    pub fn template_arguments(self) -> Vec<Self> {
        let arguments = self.clang.and_then(|ty| ty.get_template_argument_types());
        arguments.unwrap_or_default().into_iter().map(Self::new).collect()
    }

    pub fn template_argument(self, index: usize) -> Self {
        self.template_arguments().get(index).copied().unwrap_or(Self::UNKNOWN)
    }

    /// The parameter types of a function type.
    pub fn parameters(self) -> Vec<Self> {
        let types = self.clang.and_then(|ty| ty.get_argument_types());
        types.unwrap_or_default().into_iter().map(|ty| Self::new(Some(ty))).collect()
    }

    /// The result type of a function type.
    pub fn result(self) -> Self {
        Self::new(self.clang.and_then(|ty| ty.get_result_type()))
    }

    /// Whether a function type rules out exceptions.
    pub fn is_noexcept(self) -> bool {
        use ExceptionSpecification::*;
        match self.clang.and_then(|ty| ty.get_exception_specification()) {
            Some(BasicNoexcept | DynamicNone | NoThrow | Unevaluated) => true,
            Some(ComputedNoexcept) => !self.spelling().contains("noexcept(false)"),
            _ => false,
        }
    }

    /// Whether a function type has the attribute `noreturn`.
    pub fn is_no_return(self) -> bool {
        let spelling = self.spelling();
        // After the attribute, a closing parenthesis with no partner shows that it belongs to a parameter.
        spelling
            .rsplit_once("__attribute__((noreturn))")
            .is_some_and(|(_, rest)| rest.matches(')').count() == rest.matches('(').count())
    }

    /// The hash of a function type, which is the same in C and C++.
    pub fn shape(self) -> Shape {
        let parts: Vec<_> = [self.result()].into_iter().chain(self.parameters()).map(Self::portable_spelling).collect();
        Shape(xxhash_rust::xxh3::xxh3_64(parts.join(",").as_bytes()))
    }

    pub fn spelling(self) -> String {
        self.clang.map(|ty| ty.get_display_name()).unwrap_or_default()
    }

    /// The spelling without the words in which C and C++ differ, and without qualifiers.
    pub fn portable_spelling(self) -> String {
        let spelling = self.spelling().replace('*', " * ").replace("_Bool", "bool").replace("(void)", "()");
        let is_noise = |word: &&str| {
            matches!(*word, "struct" | "union" | "enum" | "const" | "volatile" | "restrict" | "__restrict" | "noexcept")
        };
        spelling.split_whitespace().filter(|word| !is_noise(word)).collect::<Vec<_>>().join(" ")
    }

    fn kind(self) -> Option<TypeKind> {
        self.clang.map(|ty| ty.get_kind())
    }
}

fn sort_of(ty: Type<'_>) -> Sort {
    use TypeKind::*;
    let integer = |signed| Sort::Scalar(Scalar::Int { bits: bits_of(ty), signed });
    match ty.get_kind() {
        Void => Sort::Void,
        Bool => Sort::Scalar(Scalar::Bool),
        CharS | SChar | WChar | Short | Int | Long | LongLong | Int128 => integer(true),
        CharU | UChar | Char16 | Char32 | UShort | UInt | ULong | ULongLong | UInt128 => integer(false),
        Enum => match ty.get_declaration().and_then(|declaration| declaration.get_enum_underlying_type()) {
            Some(underlying) => sort_of(underlying.get_canonical_type()),
            None => integer(true),
        },
        Pointer | Nullptr | BlockPointer | MemberPointer => Sort::Scalar(Scalar::Pointer),
        LValueReference | RValueReference => Sort::Reference,
        Record => Sort::Record,
        ConstantArray | IncompleteArray | VariableArray => Sort::Array,
        FunctionPrototype | FunctionNoPrototype => Sort::Function,
        Dependent | Overload | DependentSizedArray | Auto => Sort::Unknown,
        _ => match atomic_value(ty).as_deref() {
            Some(value) if value.contains('*') => Sort::Scalar(Scalar::Pointer),
            Some("_Bool" | "bool") => Sort::Scalar(Scalar::Bool),
            Some(value) if !["float", "double", "struct"].iter().any(|word| value.contains(word)) => {
                integer(!value.contains("unsigned"))
            }
            _ => Sort::Scalar(Scalar::Opaque),
        },
    }
}

/// From Clang 22 on, a type leads to its first declaration, which may be just `class Mutex;`.
fn definition(ty: Type<'_>) -> Option<Entity<'_>> {
    ty.get_declaration().map(|declaration| declaration.get_definition().unwrap_or(declaration))
}

fn bits_of(ty: Type<'_>) -> u8 {
    ty.get_sizeof().map_or(32, |size| (size * 8).clamp(8, 128) as u8)
}

/// The spelling of `T` in `_Atomic(T)`, a kind of type that the `clang` crate does not know.
fn atomic_value(ty: Type<'_>) -> Option<String> {
    let spelling = (ty.get_kind() == TypeKind::Unexposed).then(|| ty.get_display_name())?;
    Some(spelling.split_once("_Atomic(")?.1.strip_suffix(')')?.to_owned())
}

fn is_pointer_initializer(initializer: Entity<'_>) -> bool {
    let is_parameter = |entity: Entity<'_>| entity.get_kind() == EntityKind::ParmDecl;
    match initializer.get_kind() {
        EntityKind::UnexposedExpr | EntityKind::ParenExpr => {
            initializer.get_child(0).is_some_and(is_pointer_initializer)
        }
        EntityKind::DeclRefExpr => initializer.get_reference().is_some_and(is_parameter),
        EntityKind::BinaryOperator | EntityKind::UnaryOperator => true,
        _ => false,
    }
}
