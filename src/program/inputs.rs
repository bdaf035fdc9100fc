//! The [`Input`]s of a function: which local receives each, and what a call supplies for it.

use crate::ir::{Call, Destination, Expr, Function, LocalId};

/// What a caller supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// `this`.
    Receiver,
    /// The address at which an aggregate result is built.
    ResultAddress,
    /// An argument.
    Argument(usize),
    /// The object that a variable of the rule is bound to.
    Bound(usize),
    /// Whether the function runs inside a `try`.
    InTry,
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
