//! Writes into the code what the declarations say of control flow: a call that halts, ends its thread, or calls back.

use super::DeclaredCall;
use crate::ir::{
    Argument, Block, BlockId, Call, Callee, Condition, Destination, Expr, Function, Global, Instr, Scalar, Shape,
    Symbol, SymbolId, SymbolKind, Terminator, ThreadEnd,
};
use crate::program::{Namer, Program, Site};
use crate::spec::{Effect, Variable};

/// The variable that stands for what a thread leaves to the one that joins it.
const THREAD_RESULT: &str = "the thread's result";

/// What comes after a call.
enum Sequel {
    Halt,
    Exit(ThreadEnd),
    /// This call is made, or not.
    Callback(Box<Call>),
}

/// Rewrites the program, and tells whether that has changed it.
pub(super) fn all(program: &mut Program) -> bool {
    let calls = program.function_ids().flat_map(|function| program.calls(function));
    let mut sequels: Vec<(Site, Sequel)> =
        calls.flat_map(|(site, _)| sequels(program, site).into_iter().map(move |own| (site, own))).collect();
    mark_halting_functions(program);
    let ends_threads = sequels.iter().any(|(_, sequel)| matches!(sequel, Sequel::Exit(_)));
    let result = ends_threads.then(|| thread_result(program));
    // The last call of a block goes first, so that the sites of the others stay valid.
    sequels.sort_by_key(|(site, _)| std::cmp::Reverse(*site));
    let is_changed = !sequels.is_empty();
    for (site, sequel) in sequels {
        let call = program.call(site).clone();
        let function = &mut program.functions[site.function.index()];
        match sequel {
            Sequel::Halt => end_after(function, site, Vec::new(), Terminator::Halt),
            Sequel::Exit(how) => {
                let handed = call.args.iter().find(|arg| arg.value.is_pointer()).zip(result);
                let kept = handed.map(|(arg, result)| Instr::Store {
                    address: Expr::Global(result),
                    value: arg.value.clone(),
                    scalar: Scalar::Pointer,
                });
                let unwind = call.unwind.filter(|_| how == ThreadEnd::Unwinding);
                end_after(function, site, Vec::from_iter(kept), Terminator::Exit { how, unwind, place: call.place });
            }
            Sequel::Callback(callback) => call_back(function, site, callback),
        }
    }
    is_changed
}

/// What is to follow the call at `site`. The ending comes first, since each is put right behind the call.
fn sequels(program: &Program, site: Site) -> Vec<Sequel> {
    let block = &program.function(site.function).blocks[site.block.index()];
    let is_fatal = matches!(block.end, Terminator::Halt) && site.index as usize + 1 == block.instrs.len();
    let declared = program.declared(site).chain(is_fatal.then(|| of_macros(program, site)).into_iter().flatten());
    let declared: Vec<&DeclaredCall> = declared.collect();
    let has = |effect: Effect| declared.iter().any(|own| own.effect == effect);
    let exits =
        |own: &&DeclaredCall| matches!(own.effect, Effect::ExitsWith(status) if exits(program, site, own, status));
    let ending = match () {
        _ if has(Effect::EndsThread) && has(Effect::Unwinds) => Some(Sequel::Exit(ThreadEnd::Unwinding)),
        _ if has(Effect::EndsThread) => Some(Sequel::Exit(ThreadEnd::AtOnce)),
        _ => (!is_fatal && (has(Effect::Halts) || declared.iter().any(exits))).then_some(Sequel::Halt),
    };
    let mut functions: Vec<&Expr> = Vec::new();
    // A body shows by itself what it calls.
    for own in program.declared(site).filter(|_| program.bodies(site).next().is_none()) {
        let Effect::Calls(function) = own.effect else { continue };
        functions.extend(own.operand(program.call(site), function).filter(|new| !functions.contains(new)));
    }
    ending.into_iter().chain(functions.into_iter().filter_map(|function| callback(program, site, function))).collect()
}

/// A macro has no marker if its expansion does not return. So the last call in it stands for the macro, where the
/// arguments do not matter.
fn of_macros(program: &Program, site: Site) -> impl Iterator<Item = &DeclaredCall> {
    let matches = program.call(site).within_macros.iter().filter_map(|own| program.declared.by_symbol.get(own));
    let declared = matches.flatten().map(|&index| &program.declared.calls[index]);
    declared.filter(|own| own.pattern.numbers().next().is_none())
}

fn exits(program: &Program, site: Site, declared: &DeclaredCall, status: Variable) -> bool {
    let call = program.call(site);
    let status = declared.operand(call, status).and_then(|status| program.constant_at(site, status));
    matches!(call.callee, Callee::Direct(symbol) if program.signature(symbol).is_some_and(|own| own.is_system))
        && status.is_some_and(|status| status != 0)
}

/// A call of `function` with unknown arguments, in the place of the call at `site`.
fn callback(program: &Program, site: Site, function: &Expr) -> Option<Sequel> {
    let (call, body) = (program.call(site), program.function(site.function));
    let (callee, args) = match *program.flow(site.function).resolve(body, function) {
        Expr::Int(_) => return None,
        Expr::Function(symbol) => {
            let callee = program.definition(symbol, site.function).map(|own| program.function(own));
            let types = callee.iter().flat_map(|own| own.params.iter().map(|param| own.locals[param.index()].scalar));
            let unknown = |scalar: Option<Scalar>| Argument::plain(Expr::Unknown(scalar.unwrap_or(Scalar::Opaque)));
            (Callee::Direct(symbol), types.map(unknown).collect())
        }
        _ => (Callee::Indirect { pointer: function.clone(), shape: Shape::default(), may_throw: false }, Vec::new()),
    };
    let text = format!("{}(...)", Namer::new(program, site.function).object(function)).into();
    let result = Destination::None;
    Some(Sequel::Callback(Box::new(Call { callee, receiver: None, args, result, text, ..call.clone() })))
}

/// A loop in a function that always halts is part of the halt, as in one that is `noreturn`.
fn mark_halting_functions(program: &mut Program) {
    let always_halts = |own: &DeclaredCall| own.effect == Effect::Halts && own.pattern.numbers().next().is_none();
    for (symbol, matches) in &program.declared.by_symbol {
        if let SymbolKind::Function(signature) = &mut program.symbols[symbol.index()].kind {
            signature.no_return |= matches.iter().any(|&index| always_halts(&program.declared.calls[index]));
        }
    }
}

fn thread_result(program: &mut Program) -> SymbolId {
    let symbol = SymbolId::new(program.symbols.len());
    let name = Box::<str>::from(THREAD_RESULT);
    program.symbols.push(Symbol { key: name.clone(), name, internal: true, kind: SymbolKind::Variable });
    program.definitions.push(Default::default());
    program.globals.insert(symbol, Global::zeroed(symbol));
    symbol
}

fn end_after(function: &mut Function, site: Site, last: Vec<Instr>, end: Terminator) {
    let block = &mut function.blocks[site.block.index()];
    block.instrs.truncate(site.index as usize + 1);
    block.instrs.extend(last);
    block.end = end;
}

/// Lets `callback` run after the call at `site`, or not.
fn call_back(function: &mut Function, site: Site, callback: Box<Call>) {
    let [calling, rest] = [0, 1].map(|offset| BlockId::new(function.blocks.len() + offset));
    let condition = Condition::new(callback.place, format!("{} is called", callback.text));
    let choice = Terminator::Branch { value: Expr::Unknown(Scalar::Bool), then: calling, otherwise: rest, condition };
    let block = &mut function.blocks[site.block.index()];
    let instrs = block.instrs.split_off(site.index as usize + 1);
    let end = std::mem::replace(&mut block.end, choice);
    function.blocks.push(Block { instrs: vec![Instr::Call(callback)], end: Terminator::Goto(rest) });
    function.blocks.push(Block { instrs, end });
}
