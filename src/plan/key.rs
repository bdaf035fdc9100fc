//! A [`Key`] tells, without a walk, which objects an expression can name. Calls on other objects are sliced away.

use super::{Element, Plan, operand};
use crate::ir::{Call, Callee, Expr, Instr, LocalId, Passing, Scalar, SymbolId, Terminator};
use crate::program::{Class, Family, FunctionId, Input, Program, Site, input_exprs, input_locals};
use crate::spec::{CallPattern, Variable};

/// How many accessors may be stacked on one another.
const ACCESSOR_DEPTH: u8 = 3;

/// What is known of the object that a rule's first variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// Nothing.
    Any,
    /// It is what the caller passes.
    Input(Input),
    /// It is what a field holds, in an object that the caller passes.
    Member(Input, Class, Family),
    /// It is what some pointer holds, which may be known to be one of a family.
    Held(Option<Family>),
    /// It is a field or a global.
    Address(Address),
}

/// An object that is named by its field or variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub(super) class: Class,
    /// Where it lies, if that is a fixed offset in a global.
    fixed: Option<(SymbolId, i64)>,
    /// Whether a pointer can hold its address.
    pub(super) leaks: bool,
}

impl Key {
    /// The key of `expr` in `function`.
    pub fn of(program: &Program, function: FunctionId, expr: &Expr) -> Key {
        Key::within(program, function, expr, ACCESSOR_DEPTH)
    }

    /// The key of the field or global whose address the accessor returns that `local` has its value from.
    fn of_result(program: &Program, function: FunctionId, local: LocalId, depth: u8) -> Option<Key> {
        let Callee::Direct(symbol) =
            program.flow(function).only_assignment(program.function(function), local)?.call()?.callee
        else {
            return None;
        };
        let accessor = program.definition(symbol, function).filter(|&callee| program.effects(callee).is_small())?;
        let mut keys = program.function(accessor).blocks.iter().filter_map(|block| match &block.end {
            Terminator::Return { value: Some(value), .. } => {
                Some(depth.checked_sub(1).map(|left| Key::within(program, accessor, value, left)))
            }
            _ => None,
        });
        let first = keys.next()??;
        (matches!(first, Key::Address(_)) && keys.all(|key| key == Some(first))).then_some(first)
    }

    fn within(program: &Program, function: FunctionId, expr: &Expr, depth: u8) -> Key {
        let (body, flow) = (program.function(function), program.flow(function));
        let expr = flow.resolve(body, expr);
        if let Some(input) = input_of(program, function, expr) {
            return Key::Input(input);
        }
        if let Expr::Load { address, scalar: Scalar::Pointer, .. } = expr {
            return match flow.resolve(body, address) {
                Expr::Field { base, field, .. } => Key::member(program, function, base, program.field_class(*field)),
                address
                    if address
                        .local()
                        .is_some_and(|local| !flow.is_register(local) || body.params.contains(&local)) =>
                {
                    Key::Any
                }
                address => address
                    .local()
                    .and_then(|local| Key::of_result(program, function, local, depth))
                    .unwrap_or_else(|| Key::Held(program.family(program.class_at(function, address)))),
            };
        }
        let moves_back =
            matches!(expr, Expr::Index { stride, index, .. } if *stride <= 1 || matches!(**index, Expr::Int(..0)));
        match program.class_at(function, expr) {
            // Byte arithmetic can leave the field that it starts from.
            _ if moves_back => Key::Any,
            // An element of an array that a field points to is, to others, as good as that pointer.
            Class::INDIRECT => match expr {
                Expr::Index { base, .. } => match Key::within(program, function, base, depth).portable() {
                    held @ Key::Held(Some(_)) => held,
                    _ => Key::Any,
                },
                _ => Key::Any,
            },
            class => {
                let (class, fixed) = (program.address_class(class), expr.fixed_address());
                // A cast turns a pointer to an object into one to its first member.
                let is_first =
                    !matches!(expr.base(), Expr::Global(_)) && !matches!(expr, Expr::Field { offset: 1.., .. });
                Key::Address(Address { class, fixed, leaks: is_first || program.leaks.addresses.contains(class.0) })
            }
        }
    }

    /// The key of a callee, as its caller at `site` sees it.
    pub fn at_caller(self, program: &Program, site: Site) -> Key {
        let (Key::Input(wanted) | Key::Member(wanted, ..)) = self else { return self };
        match (self, input_exprs(program.call(site)).find(|&(input, _)| input == wanted)) {
            (_, None) => Key::Any,
            (Key::Member(_, class, _), Some((_, object))) => Key::member(program, site.function, object, class),
            (_, Some((_, expr))) => Key::of(program, site.function, expr),
        }
    }

    /// The key without what only one function understands.
    pub fn portable(self) -> Key {
        match self {
            Key::Input(_) => Key::Any,
            Key::Member(.., family) => Key::Held(Some(family)),
            other => other,
        }
    }

    /// The key for a walk that looks for the object in every pointer.
    pub fn without_family(self) -> Key {
        if let Key::Held(_) = self.portable() { Key::Held(None) } else { self }
    }

    /// Whether both can name one object.
    pub fn may_equal(self, other: Key) -> bool {
        match (self.portable(), other.portable()) {
            (Key::Address(a), Key::Address(b)) => a.fixed.zip(b.fixed).map_or(a.class == b.class, |(a, b)| a == b),
            (Key::Address(address), Key::Held(_)) | (Key::Held(_), Key::Address(address)) => address.leaks,
            (Key::Held(Some(a)), Key::Held(Some(b))) => a == b,
            _ => true,
        }
    }

    /// The key of the pointer in a field of `object`. A scope guard keeps the one that it was made with.
    fn member(program: &Program, function: FunctionId, object: &Expr, class: Class) -> Key {
        let object = program.flow(function).resolve(program.function(function), object);
        let family = program.family(class);
        let held = Key::Held(family);
        let mut whole = object;
        while let Expr::Field { base, .. } = whole {
            whole = base;
        }
        if let Some((input, family)) = input_of(program, function, whole).zip(family) {
            return Key::Member(input, class, family);
        }
        let Some(local) = object.local() else { return held };

        let mut keys: Vec<Key> = Vec::new();
        if !program.effects(function).writes.contains(class.0) {
            let to_local =
                stores_to(program, function, class).filter(|(address, _)| address.base().local() == Some(local));
            keys.extend(to_local.map(|(_, value)| Key::direct(program, function, value)));
        } else if !program.leaks.reassigned.contains(class.0) {
            for (site, _) in program.calls(function).filter(|(_, call)| call.receiver.as_ref() == Some(object)) {
                for callee in program.bodies(site).filter(|&callee| program.effects(callee).writes.contains(class.0)) {
                    let stored =
                        stores_to(program, callee, class).map(|(_, value)| Key::direct(program, callee, value));
                    keys.extend(stored.map(|key| {
                        match key {
                            Key::Input(wanted) => input_exprs(program.call(site))
                                .find(|&(input, _)| input == wanted)
                                .map_or(Key::Any, |(_, expr)| Key::direct(program, function, expr)),
                            other => other,
                        }
                    }));
                }
            }
        }
        keys.into_iter().reduce(|a, b| if a == b { a } else { held }).unwrap_or(held)
    }

    /// The key of `expr`, without looking into other objects.
    fn direct(program: &Program, function: FunctionId, expr: &Expr) -> Key {
        match program.flow(function).resolve(program.function(function), expr) {
            Expr::Load { address, .. } if address.local().is_none() => Key::Held(None),
            expr => Key::of(program, function, expr),
        }
    }
}

impl Plan<'_> {
    /// The key of the object that `pattern` speaks of at a call.
    pub fn key_at(&self, site: Site, call: &Call, pattern: &CallPattern) -> Key {
        self.operand_key(site, call, pattern).unwrap_or(Key::Any)
    }

    /// Likewise, if that object is the receiver or an argument.
    pub(super) fn operand_key(&self, site: Site, call: &Call, pattern: &CallPattern) -> Option<Key> {
        operand(pattern, call, Variable(0)).map(|expr| Key::of(self.program, site.function, expr))
    }

    /// Whether a root binds anything but pointers.
    pub(super) fn binds_integer(&self, site: Site) -> bool {
        let (function, call) = (self.program.function(site.function), self.program.call(site));
        let is_pointer = |pattern: &CallPattern, variable| match operand(pattern, call, variable) {
            Some(expr @ (Expr::Load { .. } | Expr::Convert { .. })) => expr.is_pointer(),
            Some(expr) => expr.is_pointer() && !call.args.iter().any(|arg| matches!(arg.passing, Passing::Copy(_))),
            None if pattern.result != Some(variable) => {
                Element::bound(pattern, call, variable).is_some_and(|element| element.scalar == Scalar::Pointer)
            }
            None => call.result_local().is_some_and(|own| function.locals[own.index()].scalar == Some(Scalar::Pointer)),
        };
        let variables = || (0..self.rule.variables.len()).map(Variable);
        !self.anchors_at(site, call).all(|pattern| variables().all(|variable| is_pointer(pattern, variable)))
    }

    /// Whether an `inside` rule binds anything but pointers.
    pub(super) fn binds_integer_parameter(&self) -> bool {
        self.program.function_ids().any(|function| {
            let locals = &self.program.function(function).locals;
            self.bound_parameters(function).iter().any(|param| locals[param.index()].scalar != Some(Scalar::Pointer))
        })
    }

    /// The [key](Plan::root_key) of a call that is a root and lies in no loop.
    pub fn lone_root_key(&self, site: Site) -> Option<Key> {
        let flow = self.program.flow(site.function);
        let is_root = self.anchors_at(site, self.program.call(site)).next().is_some();
        (is_root && flow.loops_around(flow.position(site.block)).next().is_none()).then(|| self.root_key(site))
    }

    /// The key of the object that a root binds.
    pub fn root_key(&self, site: Site) -> Key {
        let call = self.program.call(site);
        let keys = self.anchors_at(site, call).map(|pattern| self.key_at(site, call, pattern));
        keys.reduce(|a, b| if a == b { a } else { Key::Any }).unwrap_or(Key::Any)
    }
}

/// The input that `expr` reads, if it is one that keeps its value.
pub(super) fn input_of(program: &Program, function: FunctionId, expr: &Expr) -> Option<Input> {
    let local = expr.loaded_local().filter(|&local| program.flow(function).is_unassigned(local))?;
    input_locals(program.function(function)).find(|&(_, own)| own == local).map(|(input, _)| input)
}

/// The address and value of each store of `function` that puts anything but zero into `class`.
fn stores_to(program: &Program, function: FunctionId, class: Class) -> impl Iterator<Item = (&Expr, &Expr)> {
    let instrs = program.function(function).blocks.iter().flat_map(|block| &block.instrs);
    instrs.filter_map(move |instr| match instr {
        Instr::Store { address, value, .. }
            if *value != Expr::Int(0) && program.class_at(function, address) == class =>
        {
            Some((address, value))
        }
        _ => None,
    })
}
