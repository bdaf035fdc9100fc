//! Lowers one function. A [`Body`] holds the graph so far and what is in scope; each submodule adds the methods for one
//! part of the language.

mod allocation;
mod arguments;
mod builtins;
mod calls;
mod cleanups;
mod conditions;
mod construction;
mod copies;
mod coroutines;
mod declarations;
mod exceptions;
mod expressions;
mod functions;
mod jumps;
mod lambdas;
mod library;
mod lists;
mod loops;
mod markers;
mod objects;
mod operators;
mod recovery;
mod statements;
mod stores;
mod thunks;
mod unparsed;
mod virtual_bases;

pub use functions::{class_tags, default_constructor, destructor, function, initializer, static_initializers};
pub use lambdas::Capture;
pub use library::Model;

use super::context::Context;
use super::fold::{self, Machine};
use super::graph::Graph;
use super::raw::Cursor;
use super::tree::Node;
use super::types::Ty;
use crate::ir::{Condition, Expr, Function, Instr, Local, LocalId, Place, Scalar, SymbolId};
use clang::Entity;
use rustc_hash::FxHashMap;

/// A function under construction.
struct Body<'c, 'tu> {
    cx: &'c mut Context<'tu>,
    machine: Machine,
    graph: Graph,
    /// All of the result but its blocks.
    function: Function,
    /// What is being lowered.
    declaration: Entity<'tu>,
    /// The address of each variable that has been met.
    variables: FxHashMap<Entity<'tu>, Expr>,
    /// The variables that can be named here, innermost last.
    visible: Vec<Entity<'tu>>,
    /// What `this` points to.
    this: Option<Object<'tu>>,
    /// The type that the function returns.
    result: Ty<'tu>,
    /// The variable that lives in the caller's storage, because it is what the function returns.
    returned_variable: Option<Entity<'tu>>,
    scopes: cleanups::Scopes<'tu>,
    jumps: jumps::Jumps,
    /// The values that the arguments of macros were found to have.
    macro_arguments: FxHashMap<*const Node<'tu>, Expr>,
    /// The literals that temporary strings were made of.
    texts: FxHashMap<LocalId, Expr>,
    /// The last place that was asked for. It stands in where Clang made up code.
    here: Place,
    /// Whether the code is the initialiser of a static variable, whose temporaries are static too.
    is_static: bool,
}

/// Something in memory.
#[derive(Clone)]
struct Object<'tu> {
    address: Expr,
    ty: Ty<'tu>,
}

/// What an expression comes to.
#[derive(Clone)]
enum Outcome {
    Value(Expr),
    /// It is the object at this address. An aggregate is always this.
    At(Expr),
}

/// What the surrounding code wants of an expression.
#[derive(Clone, Copy)]
enum Goal<'a> {
    /// Only its effects.
    Nothing,
    Value,
    Address,
    /// An aggregate, best built at this address.
    Into(&'a Expr),
}

/// How a call is shown.
#[derive(Clone)]
struct Site {
    place: Place,
    text: Box<str>,
    within_macros: Vec<SymbolId>,
    spelled_at: Vec<Place>,
    is_spelled_out: bool,
}

impl Outcome {
    /// The outcome of an expression that has no value.
    const VOID: Self = Self::Value(Expr::Unknown(Scalar::Opaque));
}

impl Site {
    fn implicit(place: Place, text: String) -> Self {
        Self { place, text: text.into(), within_macros: Vec::new(), spelled_at: Vec::new(), is_spelled_out: false }
    }

    /// How a choice is shown that is made on behalf of this call.
    fn condition(&self, text: &str) -> Condition {
        Condition { is_implicit: true, ..Condition::new(self.place, text) }
    }
}

impl<'c, 'tu> Body<'c, 'tu> {
    fn new(cx: &'c mut Context<'tu>, symbol: SymbolId, declaration: Entity<'tu>) -> Self {
        let place = cx.sources.place(declaration.location()).unwrap_or_default();
        Self {
            machine: cx.machine,
            function: Function { symbol, place, is_inexact: cx.is_inexact, ..Function::default() },
            cx,
            graph: Graph::new(),
            declaration,
            variables: FxHashMap::default(),
            visible: Vec::new(),
            this: None,
            result: Ty::VOID,
            returned_variable: None,
            scopes: cleanups::Scopes::default(),
            jumps: jumps::Jumps::default(),
            macro_arguments: FxHashMap::default(),
            texts: FxHashMap::default(),
            here: place,
            is_static: false,
        }
    }

    /// The tree under `entity`, with what is known of its macros.
    fn tree(&mut self, entity: Entity<'tu>) -> std::rc::Rc<Node<'tu>> {
        let root = Node::build(entity);
        self.cx.macros.annotate(&mut self.cx.sources, &root, self.cx.is_cpp);
        root
    }

    fn local(&mut self, name: Option<String>, scalar: Option<Scalar>, reference: bool) -> LocalId {
        self.function.locals.push(Local { name: name.map(Into::into), scalar, reference });
        LocalId::new(self.function.locals.len() - 1)
    }

    fn temporary(&mut self, scalar: Scalar) -> LocalId {
        self.local(None, Some(scalar), false)
    }

    fn store(&mut self, address: Expr, value: Expr, scalar: Scalar) {
        self.graph.push(Instr::Store { address, value, scalar });
    }

    /// Puts a value into a temporary, and gives the load from it.
    fn spill(&mut self, value: Expr, scalar: Scalar) -> Expr {
        let temporary = self.temporary(scalar);
        self.store(Expr::Local(temporary), value, scalar);
        fold::load_local(temporary, scalar)
    }

    /// An expression that keeps the value which `value` has now. Only its loads are spilled, so addresses keep their
    /// form.
    fn keep(&mut self, value: Expr) -> Expr {
        match value {
            Expr::Load { ref address, .. } if matches!(**address, Expr::Local(local) if self.is_set_once(local)) => {
                value
            }
            Expr::Load { scalar, .. } | Expr::Unknown(scalar) => self.spill(value, scalar),
            Expr::Field { base, field, offset } => fold::field(self.keep(*base), field, offset),
            Expr::Index { base, index, stride } => fold::index(self.keep(*base), self.keep(*index), stride),
            Expr::Binary { op, operands, scalar } => {
                Expr::Binary { op, operands: Box::new((self.keep(operands.0), self.keep(operands.1))), scalar }
            }
            Expr::Convert { value, from, to } => Expr::Convert { value: Box::new(self.keep(*value)), from, to },
            Expr::Int(_) | Expr::Local(_) | Expr::Global(_) | Expr::Function(_) | Expr::Class(_) | Expr::Text(_) => {
                value
            }
        }
    }

    fn keep_if(&mut self, needed: bool, value: Expr) -> Expr {
        if needed { self.keep(value) } else { value }
    }

    fn is_set_once(&self, id: LocalId) -> bool {
        let local = &self.function.locals[id.index()];
        local.name.is_none() || local.reference || Some(id) == self.function.this
    }

    /// Where a node starts.
    fn place(&mut self, node: &Node<'tu>) -> Place {
        // The extent of a statement would cost a walk to its end.
        let start = if node.is_expression() { node.entity.extent().0 } else { node.entity.location() };
        self.here = self.cx.sources.place(start).unwrap_or(self.here);
        self.here
    }

    /// Where the last character of a node stands.
    fn end_place(&mut self, node: &Node<'tu>) -> Place {
        let end = self.cx.sources.place(node.entity.extent().1);
        self.here = end.map_or(self.here, |end| Place { column: end.column.saturating_sub(1).max(1), ..end });
        self.here
    }

    /// A node in the user's words.
    fn text(&mut self, node: &Node<'tu>) -> Box<str> {
        if let Some(origin) = node.origin.get() {
            return origin.text();
        }
        let (start, end) = node.entity.extent();
        let (Some(first), Some(last)) = (start.expansion(), end.expansion()) else { return "".into() };
        let ends_in_macro = end.spelling() != Some(last) || last.offset <= first.offset;
        let end = ends_in_macro.then(|| self.cx.macros.end_of_use(last)).flatten().unwrap_or(last.offset);
        self.cx.sources.text(first, end)
    }

    fn site(&mut self, node: &Node<'tu>) -> Site {
        let within = node.origin.get().map(|origin| origin.within()).unwrap_or_default();
        let within_macros = within.iter().map(|name| self.macro_symbol(name)).collect();
        let spelled_at = node.origin.get().map(|origin| origin.spelled_at()).unwrap_or_default();
        Site { place: self.place(node), text: self.text(node), within_macros, spelled_at, is_spelled_out: false }
    }

    /// The first token of a node, wherever it is spelled.
    fn first_token(&mut self, node: &Node<'tu>) -> &'tu [u8] {
        self.cx.sources.spelled_tokens(node.entity.location()).next().map_or(&[], |token| token.text)
    }

    /// Counts a construct that is not understood.
    fn note_unknown(&mut self, node: &Node<'tu>) {
        let place = self.place(node);
        if !self.graph.is_dead() && self.function.unknown_constructs.last() != Some(&place) {
            self.function.unknown_constructs.push(place);
        }
    }
}
