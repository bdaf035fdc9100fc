//! The entries into a [`Body`]: written functions, implicit members and static initialisers.

use super::super::context::Context;
use super::super::fold;
use super::super::globals::{self, Dynamic};
use super::super::names;
use super::super::raw::Cursor;
use super::super::tree::{Node, Operator};
use super::super::types::{Sort, Ty};
use super::cleanups::{Action, Exits};
use super::{Body, Object};
use crate::ir::{Block, Expr, Function, Global, InitialCell, Scalar, Signature, SymbolId, SymbolKind, Terminator};
use clang::{Entity, EntityKind};

/// Lowers a function, method or constructor that has a body.
pub fn function<'tu>(cx: &mut Context<'tu>, symbol: SymbolId, definition: Entity<'tu>) {
    let children = definition.get_children();
    let Some(statement) = statement_among(&children) else { return };
    let mut body = Body::new(cx, symbol, definition);
    body.function.weak = body.cx.sources.is_weak(definition);
    let class = Ty::class_of(definition);
    if class.sort == Sort::Record && !definition.is_static_method() {
        body.receive_this(class);
        body.bind_captures(class);
    }
    body.receive_parameters(definition);
    if body.cx.is_cpp && Ty::new(definition.get_type()).is_noexcept() {
        body.push_cleanup(Action::Terminate, Exits::Exception);
    }
    let is_constructor = definition.get_kind() == EntityKind::Constructor;
    body.run(statement, is_constructor, |body| {
        if is_constructor {
            body.run_initializers(class, Some(definition), &children);
        }
    });
    body.add_to_unit();
}

/// Lowers a destructor, which is implicit unless it has a definition.
pub fn destructor<'tu>(cx: &mut Context<'tu>, symbol: SymbolId, class: Ty<'tu>, definition: Option<Entity<'tu>>) {
    let declaration = cx.record(class).declaration;
    let mut body = Body::new(cx, symbol, definition.unwrap_or(declaration));
    body.receive_this(class);
    if definition.is_none_or(|definition| Ty::new(definition.get_type()).is_noexcept()) {
        body.push_cleanup(Action::Terminate, Exits::Exception);
    }
    match definition.and_then(|definition| statement_among(&definition.get_children())) {
        Some(statement) => body.run(statement, true, |body| body.schedule_member_destruction(class)),
        None => {
            body.function.synthetic = true;
            body.schedule_member_destruction(class);
            body.leave_function(None, false);
        }
    }
    body.add_to_unit();
}

/// Writes the default constructor of a class that leaves it to the compiler.
pub fn default_constructor<'tu>(cx: &mut Context<'tu>, symbol: SymbolId, class: Ty<'tu>) {
    let declaration = cx.record(class).declaration;
    let mut body = Body::new(cx, symbol, declaration);
    body.function.synthetic = true;
    body.receive_this(class);
    body.run_initializers(class, None, &[]);
    body.leave_function(None, false);
    body.add_to_unit();
}

/// Writes the function that runs the initialisers of variables with static storage.
pub fn static_initializers<'tu>(cx: &mut Context<'tu>, variables: &[Dynamic<'tu>]) {
    const NAME: &str = "(static initialisers)";
    let Some(first) = variables.first() else { return };
    let symbol = cx.symbol(NAME.to_owned(), NAME.to_owned(), true, SymbolKind::Function(Signature::default()));
    let mut body = Body::new(cx, symbol, first.definition);
    body.function.synthetic = true;
    for variable in variables {
        body.initialize_static(variable.symbol, variable.definition);
    }
    // What the constructors took, the destructors give back when the program ends.
    for variable in variables.iter().rev() {
        body.here = body.cx.sources.place(variable.definition.location()).unwrap_or(body.here);
        let object = Object { address: Expr::Global(variable.symbol), ty: Ty::declared(variable.definition) };
        let site = body.destructor_site(&object);
        body.destroy(&object, &site);
    }
    body.leave_function(None, false);
    body.add_to_unit();
}

/// The code that initialises one variable with static storage.
pub fn initializer<'tu>(cx: &mut Context<'tu>, symbol: SymbolId, definition: Entity<'tu>) -> Vec<Block> {
    let mut body = Body::new(cx, symbol, definition);
    body.is_static = true;
    body.initialize_static(symbol, definition);
    body.leave_function(None, false);
    body.graph.finish()
}

/// The cells in which a variable of some type holds its dynamic class.
pub fn class_tags<'tu>(cx: &mut Context<'tu>, ty: Ty<'tu>) -> Vec<InitialCell> {
    let Some(class) = ty.record() else { return Vec::new() };
    let mut global = Global { rest_is_zero: false, ..Global::zeroed(SymbolId::default()) };
    let mut body = Body::new(cx, global.symbol, class);
    body.store_class_tags(&Object { address: Expr::Global(global.symbol), ty });
    body.leave_function(None, false);
    globals::read_cells(&body.graph.finish(), &mut global);
    global.cells
}

fn statement_among<'tu>(children: &[Entity<'tu>]) -> Option<Entity<'tu>> {
    let last = *children.last()?;
    // A coroutine has its written body first, and then what the compiler adds.
    let statement = if last.get_kind() == EntityKind::UnexposedStmt { last.get_child(0)? } else { last };
    matches!(statement.get_kind(), EntityKind::CompoundStmt | EntityKind::TryStmt).then_some(statement)
}

impl<'tu> Body<'_, 'tu> {
    /// Returns, after all that is still to be destroyed.
    pub(super) fn leave_function(&mut self, value: Option<Expr>, returns_variable: bool) {
        let place = self.here;
        self.run_cleanups(None, returns_variable);
        self.graph.end(Terminator::Return { value, place });
    }

    pub(super) fn initialize_static(&mut self, symbol: SymbolId, definition: Entity<'tu>) {
        let Some(initializer) = definition.initializer().map(|initializer| self.tree(initializer)) else { return };
        let object = Object { address: Expr::Global(symbol), ty: Ty::declared(definition) };
        self.full_expression(|body| body.initialize(&object, &initializer));
    }

    pub(super) fn receive_this(&mut self, class: Ty<'tu>) {
        let this = self.local(Some("this".to_owned()), Some(Scalar::Pointer), false);
        self.function.this = Some(this);
        self.this = Some(Object { address: fold::load_local(this, Scalar::Pointer), ty: class });
    }

    fn receive_parameters(&mut self, definition: Entity<'tu>) {
        self.set_result(Ty::new(definition.get_type()).result());
        for parameter in definition.get_arguments().unwrap_or_default() {
            let address = self.receive_parameter(names::plain(parameter), Ty::declared(parameter));
            self.variables.insert(parameter, address);
            self.visible.push(parameter);
        }
    }

    pub(super) fn set_result(&mut self, ty: Ty<'tu>) {
        self.result = ty;
        if ty.sort == Sort::Record {
            self.function.result_address = Some(self.temporary(Scalar::Pointer));
        }
    }

    /// Adds a parameter, and gives the address of what its name stands for.
    pub(super) fn receive_parameter(&mut self, name: Option<String>, ty: Ty<'tu>) -> Expr {
        let by_address = matches!(ty.sort, Sort::Reference | Sort::Record);
        let local = self.local(name, Some(ty.value_scalar()), by_address);
        self.function.params.push(local);
        if by_address { fold::load_local(local, Scalar::Pointer) } else { Expr::Local(local) }
    }

    /// Lowers the statement of a function. The handlers of a function-try-block also cover the prologue.
    fn run(&mut self, statement: Entity<'tu>, rethrows: bool, prologue: impl FnOnce(&mut Self)) {
        let root = self.tree(statement);
        self.jumps.may_repeat = root.has_label;
        if self.cx.is_cpp && self.result.sort == Sort::Record {
            self.returned_variable = returned_variable(&root, self.result);
        }
        if root.kind == EntityKind::TryStmt {
            self.try_statement(&root, rethrows, prologue);
        } else {
            prologue(self);
            self.statement(&root);
        }
        self.end_place(&root);
        let is_main = &*self.cx.unit.symbols[self.function.symbol.index()].name == "main";
        let value = self.result.scalar().map(|scalar| if is_main { Expr::Int(0) } else { Expr::Unknown(scalar) });
        self.leave_function(value, false);
        self.resolve_jumps(&root);
    }

    pub(super) fn add_to_unit(self) {
        self.cx.unit.functions.push(Function { blocks: self.graph.finish(), ..self.function });
    }
}

/// The local variable that every `return` after its declaration returns, so that it can be built in place.
fn returned_variable<'tu>(root: &Node<'tu>, result: Ty<'tu>) -> Option<Entity<'tu>> {
    let mut candidates = Vec::new();
    let mut returned = None;
    root.walk(&mut |node| match node.kind {
        EntityKind::VarDecl if node.ty.is_same_record(result) => candidates.push(node.entity),
        EntityKind::ReturnStmt => {
            let named = node.operand().and_then(copied_variable);
            candidates.retain(|&candidate| Some(candidate) == named);
            returned = returned.or(candidates.first().copied());
        }
        _ => {}
    });
    returned.filter(|returned| candidates.contains(returned) && !super::declarations::is_static(*returned))
}

/// The variable that an expression copies or moves.
pub(super) fn copied_variable<'tu>(expression: &Node<'tu>) -> Option<Entity<'tu>> {
    let copy = expression.unwrapped();
    let ([source], Operator::Construct) = (&copy.children[..], copy.operator) else { return None };
    source.unwrapped().target.filter(|_| source.unwrapped().kind == EntityKind::DeclRefExpr)
}
