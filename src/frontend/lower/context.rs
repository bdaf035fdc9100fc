//! The tables of the unit being lowered, and the queue of definitions that are still to do.

use super::body::Capture;
use super::fold::{self, Machine};
use super::lookup::Lookup;
use super::macros::Macros;
use super::made_up;
use super::members::Instantiations;
use super::names;
use super::raw::Cursor;
use super::records::{Member, Record, plane};
use super::source::Sources;
use super::types::Ty;
use crate::ir::{self, Class, Expr, FieldId, Global, Override, Role, Signature, Symbol, SymbolId, SymbolKind, Unit};
use clang::{Entity, EntityKind, PrintingPolicyFlag, StorageClass, TranslationUnit};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

/// All that the bodies of one unit share.
pub struct Context<'tu> {
    pub clang: &'tu TranslationUnit<'tu>,
    pub is_cpp: bool,
    pub has_exceptions: bool,
    /// Whether the unit has errors or made-up declarations.
    pub is_inexact: bool,
    /// Where an error leaves open which calls are made.
    pub garbled: Vec<ir::Place>,
    pub machine: Machine,
    pub sources: Sources<'tu>,
    pub macros: Macros<'tu>,
    /// What has been lowered so far.
    pub unit: Unit,
    pub records: FxHashMap<Entity<'tu>, Rc<Record<'tu>>>,
    pub members: FxHashMap<Entity<'tu>, Member<'tu>>,
    pub instantiations: OnceCell<Instantiations<'tu>>,
    /// What the lambdas that have been seen capture, by their class.
    pub captures: FxHashMap<Entity<'tu>, Vec<Capture<'tu>>>,
    /// What the pointers to virtual methods point to.
    pub virtual_thunks: FxHashMap<Entity<'tu>, SymbolId>,
    /// The made-up fields that lead from a class to a base.
    pub base_fields: FxHashSet<FieldId>,
    pub lookup: Lookup<'tu>,
    /// An implicit member goes by its class and its role.
    symbols: FxHashMap<(Entity<'tu>, Role), SymbolId>,
    keys: FxHashMap<Box<str>, SymbolId>,
    field_keys: FxHashMap<ir::Field, FieldId>,
    classes: FxHashSet<SymbolId>,
    queue: VecDeque<(Work<'tu>, usize)>,
    /// How many calls within system headers lead to the definition being lowered.
    system_depth: usize,
}

/// A definition to lower.
pub enum Work<'tu> {
    Function(SymbolId, Entity<'tu>),
    /// The destructor of a class, with its body unless it is implicit.
    Destructor(SymbolId, Ty<'tu>, Option<Entity<'tu>>),
    /// The implicit default constructor of a class.
    DefaultConstructor(SymbolId, Ty<'tu>),
    Global(SymbolId, Entity<'tu>),
}

/// How far calls are followed into system headers: through wrappers, but not through a whole template library.
const SYSTEM_DEPTH: usize = 6;

impl<'tu> Context<'tu> {
    pub fn new(clang: &'tu TranslationUnit<'tu>, has_exceptions: bool) -> Self {
        Self {
            clang,
            // libclang does not tell a unit's language, but only in C++ does it print types without `struct`.
            is_cpp: clang.get_entity().get_pretty_printer().get_flag(PrintingPolicyFlag::SuppressTagKeyword),
            has_exceptions,
            is_inexact: false,
            garbled: Vec::new(),
            machine: Machine { pointer_bits: clang.get_target().pointer_width.clamp(8, 128) as u8 },
            sources: Sources::new(clang),
            macros: Macros::default(),
            unit: Unit::default(),
            records: FxHashMap::default(),
            members: FxHashMap::default(),
            instantiations: OnceCell::new(),
            captures: FxHashMap::default(),
            virtual_thunks: FxHashMap::default(),
            base_fields: FxHashSet::default(),
            lookup: Lookup::new(clang),
            symbols: FxHashMap::default(),
            keys: FxHashMap::default(),
            field_keys: FxHashMap::default(),
            classes: FxHashSet::default(),
            queue: VecDeque::new(),
            system_depth: 0,
        }
    }

    pub fn next_work(&mut self) -> Option<Work<'tu>> {
        let (work, depth) = self.queue.pop_front()?;
        self.system_depth = depth;
        Some(work)
    }

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn finish(self) -> Unit {
        Unit { files: self.sources.into_files(), ..self.unit }
    }

    /// Whether [`Self::function`] has been asked for it.
    pub fn has_symbol(&self, function: Entity<'tu>) -> bool {
        self.symbols.contains_key(&(function.get_canonical_entity(), Role::Plain))
            || function.get_kind() == EntityKind::Destructor
    }

    /// The symbol of a function, whose body is queued.
    pub fn function(&mut self, entity: Entity<'tu>) -> SymbolId {
        if entity.get_kind() == EntityKind::Destructor {
            return self.destructor(Ty::class_of(entity));
        }
        let identity = (entity.get_canonical_entity(), Role::Plain);
        if let Some(&known) = self.symbols.get(&identity) {
            return known;
        }
        let key = if self.is_inexact { made_up::key(entity) } else { names::key(entity) };
        let (internal, is_c) = (names::is_internal(entity, &key), names::has_c_linkage(&key));
        let ty = Ty::new(entity.get_type());
        let signature = Signature {
            shape: ty.shape(),
            role: if entity.get_kind() == EntityKind::Constructor { Role::Constructor } else { Role::Plain },
            no_return: ty.is_no_return() || self.sources.has_attribute(entity, &["noreturn", "Noreturn"]),
            is_system: entity.get_canonical_entity().is_in_system_header(),
            is_constant: self.sources.has_attribute(entity, &["const"]),
            may_throw: self.may_throw(ty)
                && (!is_c || self.is_inexact && made_up::declares(entity))
                && !makes_library_exception(entity),
            written_object: written_object(entity),
            pure_virtual: entity.is_pure_virtual_method(),
            overrides: self.overrides(entity),
        };
        let name = names::qualified(entity);
        let key = if is_c { names::plain(entity).unwrap_or(key) } else { key };
        let symbol = self.symbol(key, name, internal, SymbolKind::Function(signature));
        self.symbols.insert(identity, symbol);
        if let Some(definition) = entity.get_definition().filter(|&definition| self.is_worth_lowering(definition)) {
            self.enqueue(Work::Function(symbol, definition), definition);
        }
        symbol
    }

    /// Queues the function of a `cleanup` attribute. It is no mere wrapper even in the C library, which runs the
    /// handler of `pthread_cleanup_push` from one.
    pub fn cleanup_function(&mut self, entity: Entity<'tu>) {
        let is_new = !self.has_symbol(entity);
        let symbol = self.function(entity);
        if let Some(definition) = entity.get_definition().filter(|&own| is_new && !self.is_worth_lowering(own)) {
            self.enqueue(Work::Function(symbol, definition), definition);
        }
    }

    /// The symbol of a class's destructor, which libclang does not show if it is implicit.
    pub fn destructor(&mut self, class: Ty<'tu>) -> SymbolId {
        let record = self.record(class);
        if let Some(&known) = self.symbols.get(&(record.declaration, Role::Destructor)) {
            return known;
        }
        let declared = record.declared(EntityKind::Destructor).next();
        let mut overrides = Vec::new();
        for base in &record.bases {
            if self.record(base.ty).has_virtual_destructor {
                overrides.push(Override { method: self.destructor(base.ty), offset: base.offset });
            }
        }
        let pure_virtual = declared.is_some_and(|declared| declared.is_pure_virtual_method());
        let symbol = self.implicit_member(
            &record,
            Signature { role: Role::Destructor, pure_virtual, overrides, ..Signature::default() },
        );
        let written = declared.filter(|declared| !declared.is_defaulted());
        let definition = written.and_then(|written| written.get_definition());
        if !record.is_opaque() && written.is_none() == definition.is_none() {
            // An instantiation that the indexer does not report has an empty body.
            let body = if record.is_instantiated && written.is_some() {
                self.instantiated(&record).into_iter().find(|member| member.get_kind() == EntityKind::Destructor)
            } else {
                definition
            };
            self.enqueue(Work::Destructor(symbol, class, body), record.declaration);
        }
        symbol
    }

    /// The symbol of a class's implicit or defaulted default constructor.
    pub fn default_constructor(&mut self, class: Ty<'tu>) -> SymbolId {
        let record = self.record(class);
        if let Some(&known) = self.symbols.get(&(record.declaration, Role::Constructor)) {
            return known;
        }
        let symbol = self.implicit_member(
            &record,
            Signature { role: Role::Constructor, may_throw: self.has_exceptions, ..Signature::default() },
        );
        self.enqueue(Work::DefaultConstructor(symbol, class), record.declaration);
        symbol
    }

    /// The symbol of a variable with static storage, whose definition is queued.
    pub fn variable(&mut self, entity: Entity<'tu>) -> SymbolId {
        let (symbol, is_new) = self.declared_symbol(entity, SymbolKind::Variable);
        let is_tentative = !self.is_cpp && entity.get_storage_class() != Some(StorageClass::Extern);
        let definition = entity.get_definition().or(is_tentative.then_some(entity));
        if let Some(definition) = definition.filter(|&definition| is_new && self.is_worth_lowering(definition)) {
            self.enqueue(Work::Global(symbol, definition), definition);
        }
        symbol
    }

    /// The address of a constant of which only the name is known. Equal names are one constant, in every unit.
    pub fn made_up_constant(&mut self, name: String) -> Expr {
        let known = self.unit.symbols.len();
        let symbol = self.symbol(format!("made up {name}"), name, false, SymbolKind::Variable);
        if symbol.index() == known {
            self.unit.globals.push(Global::unknown_constant(symbol));
        }
        Expr::Global(symbol)
    }

    /// Likewise for a name that the code uses for a number. Those whose first word is the same are [a
    /// family](ir::Field::CONSTANTS), unless they are settings.
    pub fn named_constant(&mut self, name: String) -> Expr {
        let is_end = |(at, letter): &(usize, char)| "_:".contains(*letter) && *at > 0;
        let camel =
            || name.char_indices().find(|(at, own)| own.is_uppercase() && name[..*at].contains(char::is_lowercase));
        let family = name.char_indices().find(is_end).or_else(camel).map(|(at, _)| name[..at].to_lowercase());
        let address = self.made_up_constant(name);
        match family.filter(|family| !matches!(family.as_str(), "config" | "cfg" | "dt")) {
            Some(family) => fold::field(address, self.field("<constant>", ""), ir::Field::CONSTANTS + plane(&family)),
            None => address,
        }
    }

    /// The address of a member of which only the name is known.
    pub fn made_up_member(&mut self, owner: Expr, name: &str) -> Expr {
        fold::field(owner, self.field(&format!("{}{name}", ir::Field::MADE_UP_PREFIX), name), plane(name))
    }

    /// The symbol of a declaration, and whether this is the first time that it is asked for. Nothing is queued.
    pub fn declared_symbol(&mut self, entity: Entity<'tu>, kind: SymbolKind) -> (SymbolId, bool) {
        let identity = (entity.get_canonical_entity(), Role::Plain);
        if let Some(&known) = self.symbols.get(&identity) {
            return (known, false);
        }
        let key = names::key(entity);
        let internal = names::is_internal(entity, &key);
        let symbol = self.symbol(key, names::qualified(entity), internal, kind);
        self.symbols.insert(identity, symbol);
        (symbol, true)
    }

    /// The symbol of a class, or of any type that is thrown or caught.
    pub fn type_symbol(&mut self, ty: Ty<'tu>) -> SymbolId {
        match ty.record() {
            Some(class) => self.declared_symbol(class, SymbolKind::Type).0,
            None if ty.is_pointer() => self.pointer_type_symbol(ty.pointee()),
            None => self.symbol(format!("type {}", ty.portable_spelling()), ty.spelling(), false, SymbolKind::Type),
        }
    }

    /// The symbol of the pointers to a type.
    pub fn pointer_type_symbol(&mut self, pointee: Ty<'tu>) -> SymbolId {
        let (key, name) = (format!("type {} *", pointee.portable_spelling()), format!("{} *", pointee.spelling()));
        self.symbol(key, name, false, SymbolKind::Type)
    }

    /// Lists a class in the unit if it has virtual methods, and queues these.
    pub fn register_class(&mut self, class: Ty<'tu>) {
        let record = self.record(class);
        if !record.is_polymorphic {
            return;
        }
        let symbol = self.type_symbol(class);
        if !self.classes.insert(symbol) {
            return;
        }
        let mut bases = Vec::new();
        for base in &record.bases {
            if self.record(base.ty).is_polymorphic {
                self.register_class(base.ty);
                bases.push(self.type_symbol(base.ty));
            }
        }
        let is_listed = |method: &Entity<'_>| method.is_virtual_method() && method.get_kind() != EntityKind::Destructor;
        let mut methods: Vec<_> =
            self.methods(&record).into_iter().filter(is_listed).map(|method| self.function(method)).collect();
        methods.extend(record.has_virtual_destructor.then(|| self.destructor(class)));
        self.unit.classes.push(Class { symbol, bases, methods });
    }

    /// A symbol by its key. An internal one is new each time, because Clang gives some local entities equal keys.
    pub fn symbol(&mut self, mut key: String, name: String, internal: bool, kind: SymbolKind) -> SymbolId {
        let symbol = SymbolId::new(self.unit.symbols.len());
        match self.keys.get(&*key) {
            Some(_) if internal => key = format!("{key}~{}", symbol.0),
            Some(&known) => return known,
            None => {}
        }
        self.keys.insert(key.as_str().into(), symbol);
        self.unit.symbols.push(Symbol { key: key.into(), name: name.into(), internal, kind });
        symbol
    }

    pub fn field(&mut self, key: &str, name: &str) -> FieldId {
        *self.field_keys.entry(ir::Field { key: key.into(), name: name.into() }).or_insert_with_key(|field| {
            self.unit.fields.push(field.clone());
            FieldId::new(self.unit.fields.len() - 1)
        })
    }

    /// Whether an exception can leave a function of some type.
    pub fn may_throw(&self, function: Ty<'tu>) -> bool {
        self.has_exceptions && !function.is_noexcept()
    }

    pub fn signature(&self, function: SymbolId) -> Option<&Signature> {
        match &self.unit.symbols[function.index()].kind {
            SymbolKind::Function(signature) => Some(signature),
            _ => None,
        }
    }

    fn implicit_member(&mut self, record: &Record<'tu>, signature: Signature) -> SymbolId {
        let role = signature.role;
        let tilde = if role == Role::Destructor { "~" } else { "" };
        let name = format!("{}::{tilde}{}", names::qualified(record.declaration), record.name);
        let internal = names::is_internal(record.declaration, &record.key);
        let symbol = self.symbol(format!("{}::{tilde}()", record.key), name, internal, SymbolKind::Function(signature));
        self.symbols.insert((record.declaration, role), symbol);
        symbol
    }

    fn overrides(&mut self, method: Entity<'tu>) -> Vec<Override> {
        let overridden = method.get_overridden_methods().unwrap_or_default();
        let to_override = |overridden| {
            let path = self.base_path(Ty::class_of(method), Ty::class_of(overridden)).unwrap_or_default();
            Override { method: self.function(overridden), offset: path.iter().map(|base| base.offset).sum() }
        };
        overridden.into_iter().map(to_override).collect()
    }

    /// The standard library is modelled instead, and the C library's checking wrappers stand for the real functions.
    fn is_worth_lowering(&mut self, definition: Entity<'tu>) -> bool {
        let is_library = definition.location().is_in_system_header()
            && (names::is_library(definition)
                || definition.get_storage_class() != Some(StorageClass::Static)
                    && self.sources.has_attribute(definition, &["gnu_inline"]));
        !is_library && !names::is_templated(definition)
    }

    fn enqueue(&mut self, work: Work<'tu>, definition: Entity<'tu>) {
        let depth = if definition.location().is_in_system_header() { self.system_depth + 1 } else { 0 };
        if depth <= SYSTEM_DEPTH {
            self.queue.push_back((work, depth));
        }
    }
}

/// Whether a function constructs one of the library's exceptions. If that could throw, no handler would be sure to fit.
fn makes_library_exception(function: Entity<'_>) -> bool {
    let is_exception = |name: String| name.ends_with("_error") || name == "invalid_argument" || name == "out_of_range";
    function.get_kind() == EntityKind::Constructor
        && names::is_library(function)
        && function.get_name().is_some_and(is_exception)
}

/// The size of the object that a method may change.
fn written_object(method: Entity<'_>) -> Option<u64> {
    let class = method.get_semantic_parent().filter(|_| !method.is_const_method())?;
    class.get_type()?.get_sizeof().ok().map(|size| size as u64)
}
