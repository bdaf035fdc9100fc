//! A [`Key`] tells, without a walk, which objects an expression can name. Calls on other objects are sliced away.

use super::{Plan, operand};
use crate::ir::{Call, Destination, Expr, Function, LocalId, SymbolId};
use crate::program::{Class, FunctionId, Program, Site};
use crate::spec::{CallPattern, Variable};
use crate::values::Input;

/// What is known of the object that a rule's first variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// Nothing.
    Any,
    /// It is what the caller passes.
    Input(Input),
    /// It is a field or global of this class; if it lies at a fixed offset in a global, that too.
    Address(Class, Option<(SymbolId, i64)>),
}

impl Key {
    /// The key of `expr` in `function`.
    pub fn of(program: &Program, function: FunctionId, expr: &Expr) -> Key {
        let (body, flow) = (program.function(function), program.flow(function));
        let expr = flow.resolve(body, expr);
        if let Some(local) = expr.loaded_local().filter(|&local| flow.is_unassigned(local)) {
            return input_locals(body).find(|&(_, own)| own == local).map_or(Key::Any, |(input, _)| Key::Input(input));
        }
        let moves_back =
            matches!(expr, Expr::Index { stride, index, .. } if *stride <= 1 || matches!(**index, Expr::Int(..0)));
        match program.class_at(function, expr) {
            // Byte arithmetic can leave the field that it starts from.
            class if class == Class::INDIRECT || moves_back => Key::Any,
            class => Key::Address(program.address_class(class), fixed_address(expr)),
        }
    }

    /// The key of a callee, as its caller at `site` sees it.
    pub fn at_caller(self, program: &Program, site: Site) -> Key {
        let Key::Input(wanted) = self else { return self };
        let passed = input_exprs(program.call(site)).find(|&(input, _)| input == wanted);
        passed.map_or(Key::Any, |(_, expr)| Key::of(program, site.function, expr))
    }

    /// The key without what only one function understands.
    pub fn portable(self) -> Key {
        if let Key::Input(_) = self { Key::Any } else { self }
    }

    /// Whether both can name one object.
    pub fn may_equal(self, other: Key) -> bool {
        match (self, other) {
            (Key::Address(_, Some(a)), Key::Address(_, Some(b))) => a == b,
            (Key::Address(a, _), Key::Address(b, _)) => a == b,
            _ => true,
        }
    }
}

impl Plan<'_> {
    /// The key of the object that `pattern` speaks of at a call.
    pub fn key_at(&self, site: Site, call: &Call, pattern: &CallPattern) -> Key {
        operand(pattern, call, Variable(0)).map_or(Key::Any, |expr| Key::of(self.program, site.function, expr))
    }

    /// The key of the object that a root binds.
    pub fn root_key(&self, site: Site) -> Key {
        let call = self.program.call(site);
        let keys = self.anchors_at(site, call).map(|pattern| self.key_at(site, call, pattern));
        keys.reduce(|a, b| if a == b { a } else { Key::Any }).unwrap_or(Key::Any)
    }
}

/// The locals that receive a function's inputs.
pub fn input_locals(function: &Function) -> impl Iterator<Item = (Input, LocalId)> {
    let hidden = [
        function.this.map(|this| (Input::Receiver, this)),
        function.result_address.map(|at| (Input::ResultAddress, at)),
    ];
    function
        .params
        .iter()
        .enumerate()
        .map(|(index, &param)| (Input::Argument(index), param))
        .chain(hidden.into_iter().flatten())
}

/// What a call supplies for those inputs.
pub fn input_exprs(call: &Call) -> impl Iterator<Item = (Input, &Expr)> {
    let built = if let Destination::Object { address, .. } = &call.result {
        Some((Input::ResultAddress, address))
    } else {
        None
    };
    let args = call.args.iter().enumerate().map(|(index, arg)| (Input::Argument(index), &arg.value));
    call.receiver.iter().map(|receiver| (Input::Receiver, receiver)).chain(args).chain(built)
}

fn fixed_address(mut expr: &Expr) -> Option<(SymbolId, i64)> {
    let mut total = 0i64;
    loop {
        let (base, offset) = match expr {
            Expr::Global(symbol) => return Some((*symbol, total)),
            Expr::Field { base, offset, .. } => (base, *offset),
            Expr::Index { base, index, stride } => {
                let Expr::Int(index) = **index else { return None };
                (base, i64::try_from(index).ok()?.checked_mul(*stride)?)
            }
            _ => return None,
        };
        (expr, total) = (base, total.checked_add(offset)?);
    }
}
