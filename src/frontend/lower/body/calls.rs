//! Calls of functions, methods and function pointers.

use super::super::fold;
use super::super::names;
use super::super::tree::{Node, Operator};
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::copies::Transfer;
use super::{Body, Goal, Model, Object, Outcome, Site};
use crate::ir::{Argument, Call, Callee, Destination, Expr, Instr, Scalar, Terminator};
use clang::{Entity, EntityKind};

/// A call whose parts are evaluated.
pub struct Invocation<'a, 'tu> {
    pub receiver: Option<Object<'tu>>,
    pub operands: Vec<Operand<'tu>>,
    /// The type of the function.
    pub ty: Ty<'tu>,
    /// Where an aggregate result is built. With none, it goes to a temporary.
    pub into: Option<&'a Expr>,
    pub site: &'a Site,
}

impl<'a> Invocation<'a, '_> {
    pub fn goal(&self) -> Goal<'a> {
        self.into.map_or(Goal::Value, Goal::Into)
    }
}

impl<'tu> Body<'_, 'tu> {
    pub(super) fn call(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        if let Some(value) = node.hinted() {
            let outcome = Outcome::Value(self.value_as(value, node.ty.value_scalar()));
            return outcome;
        }
        let Some(callee) = node.callee() else { return self.construct_expression(node, goal) };
        let into = if let Goal::Into(address) = goal { Some(address) } else { None };
        match node.function() {
            Some(function) => self.named_call(node, callee.unwrapped(), function, into),
            None if node.function_type().sort == Sort::Function => self.pointer_call(node, callee, into),
            // The destructor of a scalar, as a template may call it.
            None if node.ty.sort == Sort::Void && callee.kind == EntityKind::MemberRefExpr => Outcome::VOID,
            None => self.unknown(node, goal),
        }
    }

    /// Calls exactly this function, or stands in for it.
    pub(super) fn call_function(
        &mut self,
        function: Entity<'tu>,
        receiver: Option<Object<'tu>>,
        mut operands: Vec<Operand<'tu>>,
        into: Option<&Expr>,
        site: &Site,
    ) -> Outcome {
        self.add_defaults(function, &mut operands);
        let invocation = Invocation { receiver, operands, ty: Ty::new(function.get_type()), into, site };
        if self.cx.is_cpp
            && let Some(outcome) = self.stand_in(function, &invocation)
        {
            return outcome;
        }
        let callee = Callee::Direct(self.cx.function(function));
        self.invoke(callee, invocation)
    }

    /// Calls the method of that name that fits the operands best, if the class has any.
    pub(super) fn call_method(
        &mut self,
        object: &Object<'tu>,
        name: &str,
        operands: Vec<Operand<'tu>>,
        site: &Site,
    ) -> Option<Operand<'tu>> {
        self.call_method_into(object, name, operands, None, site)
    }

    pub(super) fn call_method_into(
        &mut self,
        object: &Object<'tu>,
        name: &str,
        operands: Vec<Operand<'tu>>,
        into: Option<&Expr>,
        site: &Site,
    ) -> Option<Operand<'tu>> {
        if let Some(model) = self.model_of(object.ty) {
            let invocation = Invocation { receiver: Some(object.clone()), operands, ty: Ty::UNKNOWN, into, site };
            let outcome = self.model_method(model, object, name, &invocation)?;
            return Some(Operand::new(outcome, Ty::of_scalar(Scalar::Bool)));
        }
        let (class, methods) = self.cx.methods_named(object.ty, name)?;
        // What the parameters of a template accept is not known, but with no rival it must be the one.
        let method = self.best_overload(&methods, &operands).or((methods.len() == 1).then(|| methods[0]))?;
        let (receiver, ty) = (self.as_class(object.clone(), class), Ty::new(method.get_type()));
        let outcome = if method.is_virtual_method() {
            self.call_virtual(method, object.ty, Invocation { receiver: Some(receiver), operands, ty, into, site })
        } else {
            self.call_function(method, is_method(method).then_some(receiver), operands, into, site)
        };
        Some(Operand::new(outcome, ty.result().referent()))
    }

    /// Emits a call, and gives its result.
    pub(super) fn invoke(&mut self, callee: Callee, invocation: Invocation<'_, 'tu>) -> Outcome {
        let (goal, site) = (invocation.goal(), invocation.site);
        let (parameters, result) = (invocation.ty.parameters(), invocation.ty.result());
        let pass = |(index, operand)| self.pass(parameters.get(index).copied(), operand, site);
        let args: Vec<_> = invocation.operands.into_iter().enumerate().map(pass).collect();
        let receiver = invocation.receiver.map(|receiver| receiver.address);
        if result.sort == Sort::Record {
            return self.make_object(result, goal, |body, object| {
                let (size, first) = (result.size().unwrap_or(0), body.cx.first_scalar(result));
                body.emit_call(
                    callee,
                    receiver,
                    args,
                    Destination::Object { address: object.address.clone(), size, first },
                    site,
                );
            });
        }
        let Some(scalar) = result.scalar() else {
            self.emit_call(callee, receiver, args, Destination::None, site);
            return Outcome::VOID;
        };
        let temporary = self.temporary(scalar);
        self.emit_call(callee, receiver, args, Destination::Scalar(temporary), site);
        let value = fold::load_local(temporary, scalar);
        if result.sort == Sort::Reference { Outcome::At(value) } else { Outcome::Value(value) }
    }

    pub(super) fn emit_call(
        &mut self,
        callee: Callee,
        receiver: Option<Expr>,
        args: Vec<Argument>,
        result: Destination,
        site: &Site,
    ) {
        let (may_throw, no_return) = match callee {
            Callee::Direct(function) | Callee::Virtual { method: function, .. } => {
                let signature = self.cx.signature(function);
                let is_direct = matches!(callee, Callee::Direct(_));
                signature.map_or((false, false), |signature| (signature.may_throw, signature.no_return && is_direct))
            }
            Callee::Indirect { may_throw, .. } => (may_throw, false),
            Callee::Macro(_) => (false, false),
        };
        // The end of a thread may unwind the stack too.
        let may_end_thread = no_return && self.cx.has_exceptions || self.scopes.has_thread_handler();
        let unwind =
            (may_throw || may_end_thread && !matches!(callee, Callee::Macro(_))).then(|| self.landing_pad()).flatten();
        let Site { place, text, within_macros, spelled_at, is_spelled_out } = site.clone();
        let in_try = self.scopes.tries > 0;
        self.graph.push(Instr::Call(Box::new(Call {
            callee,
            receiver,
            args,
            result,
            unwind,
            in_try,
            is_spelled_out,
            within_macros,
            spelled_at,
            place,
            text,
        })));
        if no_return {
            self.graph.end(Terminator::Halt);
        }
    }

    /// The callee for a pointer to a function of some type.
    pub(super) fn pointed_callee(&self, pointer: Expr, ty: Ty<'tu>) -> Callee {
        match pointer {
            Expr::Function(function) => Callee::Direct(function),
            pointer => Callee::Indirect { pointer, shape: ty.shape(), may_throw: self.cx.may_throw(ty) },
        }
    }

    /// The function whose parameters suit the operands best. It is a rough guess, for calls that Clang does not show.
    pub(super) fn best_overload(
        &mut self,
        functions: &[Entity<'tu>],
        operands: &[Operand<'tu>],
    ) -> Option<Entity<'tu>> {
        let mut best = None;
        for &function in
            functions.iter().filter(|function| function.get_availability() != clang::Availability::Unavailable)
        {
            let parameters = Ty::new(function.get_type()).parameters();
            let declared = function.get_arguments().unwrap_or_default();
            let has_default =
                |index: usize| declared.get(index).is_some_and(|p| p.get_children().iter().any(Entity::is_expression));
            if operands.len() > parameters.len() || !(operands.len()..parameters.len()).all(has_default) {
                continue;
            }
            let score: Option<u32> =
                parameters.iter().zip(operands).map(|(&parameter, operand)| self.fit(parameter, operand)).sum();
            if score > best.map(|(score, _)| score) {
                best = score.map(|score| (score, function));
            }
        }
        best.map(|(_, function)| function)
    }

    /// How well an operand suits a parameter, if at all.
    fn fit(&mut self, parameter: Ty<'tu>, operand: &Operand<'tu>) -> Option<u32> {
        let (wanted, given) = (parameter.referent(), operand.ty);
        let exactness = match (wanted.sort, given.sort) {
            (Sort::Record, Sort::Record) if wanted.is_same_record(given) => 8,
            (Sort::Record, Sort::Record) if self.cx.base_path(given, wanted).is_some() => 6,
            _ if self.model_of(given) == Some(Model::Reference) => 4,
            (Sort::Unknown, _) => 2,
            (Sort::Record, _) => u32::from(self.cx.record(wanted).is_library) * 2,
            (_, Sort::Record) => return None,
            _ if wanted.is_pointer() && given.is_pointer() => {
                6 + 2 * u32::from(wanted.pointee().sort == given.pointee().sort)
            }
            _ if wanted.value_scalar() == given.value_scalar() => 8,
            _ => 4 * u32::from(wanted.is_pointer() == given.is_pointer()),
        };
        Some(exactness + u32::from(parameter.is_rvalue_reference() == operand.movable))
    }

    fn named_call(
        &mut self,
        node: &Node<'tu>,
        callee: &Node<'tu>,
        function: Entity<'tu>,
        into: Option<&Expr>,
    ) -> Outcome {
        if let Some(outcome) = self.builtin(node, function) {
            return outcome;
        }
        let mut arguments = node.arguments();
        let has_object = node.operator == Operator::Overloaded && function.get_kind() != EntityKind::FunctionDecl;
        let object = if has_object && !arguments.is_empty() { Some(arguments.remove(0)) } else { callee.operand() };
        let receiver = match object {
            Some(object) => Some(self.receiver(object)),
            None => is_method(function).then(|| self.owner(callee, function)),
        };
        let receiver = receiver.filter(|_| is_method(function)).map(|receiver| {
            let is_needed = arguments.iter().any(|argument| argument.has_effects);
            Object { address: self.keep_if(is_needed, receiver.address), ..receiver }
        });
        let ty = Ty::new(function.get_type());
        let operands = self.operands(&arguments, ty, Some(function));
        let site = self.site(node);
        let is_broken = node.entity.get_kind() != EntityKind::CallExpr;
        let is_dynamic =
            if has_object || is_broken { function.is_virtual_method() } else { node.entity.is_dynamic_call() };
        match receiver {
            Some(receiver) if is_dynamic && !object.is_some_and(has_known_class) => {
                let written = object.map(|object| object.unwrapped().ty).or(self.this.as_ref().map(|this| this.ty));
                let class = written
                    .map(|ty| if ty.is_pointer() { ty.pointee() } else { ty })
                    .filter(|ty| ty.sort == Sort::Record);
                let class = class.unwrap_or(receiver.ty);
                self.call_virtual(
                    function,
                    class,
                    Invocation { receiver: Some(receiver), operands, ty, into, site: &site },
                )
            }
            _ => {
                let memory = self.memory_effect(function, &operands);
                let target = self.returned_target(function, &operands);
                let site = Site { is_spelled_out: memory.is_some(), ..site };
                let outcome = self.call_function(function, receiver, operands, into, &site);
                memory.into_iter().for_each(|effect| self.apply(effect));
                target.map_or(outcome, Outcome::Value)
            }
        }
    }

    /// The object of a method call. The library keeps methods in bases, but a model wants the class that the user
    /// knows.
    fn receiver(&mut self, object: &Node<'tu>) -> Object<'tu> {
        let mut conversions = std::iter::successors(Some(object), |node| node.wrapped());
        let modelled = conversions
            .find(|node| self.model_of(if node.ty.is_pointer() { node.ty.pointee() } else { node.ty }).is_some());
        self.pointed_or_named(modelled.unwrap_or(object))
    }

    pub(super) fn call_virtual(
        &mut self,
        method: Entity<'tu>,
        class: Ty<'tu>,
        mut invocation: Invocation<'_, 'tu>,
    ) -> Outcome {
        self.add_defaults(method, &mut invocation.operands);
        self.cx.register_class(class);
        let callee = Callee::Virtual { method: self.cx.function(method), class: self.cx.type_symbol(class) };
        self.invoke(callee, invocation)
    }

    fn pointer_call(&mut self, node: &Node<'tu>, callee: &Node<'tu>, into: Option<&Expr>) -> Outcome {
        let (arguments, ty) = (node.arguments(), node.function_type());
        let has_effects = arguments.iter().any(|argument| argument.has_effects);
        let (receiver, pointer) = match (callee.unwrapped().operator, &callee.unwrapped().children[..]) {
            (Operator::Member, [object, pointer]) => (Some(self.pointed_or_named(object)), &**pointer),
            _ => (None, callee),
        };
        let receiver =
            receiver.map(|receiver| Object { address: self.keep_if(has_effects, receiver.address), ..receiver });
        // The load itself stays in the call, because rules and the call graph go by the variable or field that it
        // reads.
        let pointer = match self.value(pointer) {
            Expr::Load { address, scalar, volatile } => {
                Expr::Load { address: Box::new(self.keep_if(has_effects, *address)), scalar, volatile }
            }
            pointer => pointer,
        };
        let (operands, site) = (self.operands(&arguments, ty, None), self.site(node));
        let outcome =
            self.invoke(self.pointed_callee(pointer, ty), Invocation { receiver, operands, ty, into, site: &site });
        if ty.is_no_return() {
            self.graph.end(Terminator::Halt);
        }
        outcome
    }

    /// Lowers a call of C++ code that has no body worth following: the library's, and the compiler's.
    fn stand_in(&mut self, function: Entity<'tu>, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        if names::is_library(function) {
            return self.library_call(function, call);
        }
        let receiver = call.receiver.as_ref()?;
        if function.get_kind() == EntityKind::ConversionFunction && self.cx.record(receiver.ty).name == "(lambda)" {
            let (_, operators) = self.cx.methods_named(receiver.ty, "operator()")?;
            return Some(Outcome::Value(Expr::Function(self.cx.function(*operators.first()?))));
        }
        let ([source], true) = (&call.operands[..], function.is_defaulted() && function.get_name()? == "operator=")
        else {
            return None;
        };
        let (from, how) = (self.object_of(source), Transfer { assigns: true, moves: source.movable });
        self.transfer(receiver, &from.address, how, Some(call.site));
        Some(Outcome::At(receiver.address.clone()))
    }
}

/// Whether a function has an object.
fn is_method(function: Entity<'_>) -> bool {
    let kind = function.get_template_kind().unwrap_or(function.get_kind());
    kind != EntityKind::FunctionDecl && !function.is_static_method()
}

/// Whether an expression names a complete object, whose class is the one that it is declared with.
fn has_known_class(object: &Node<'_>) -> bool {
    let is_variable = |target: &Entity<'_>| {
        matches!(target.get_kind(), EntityKind::VarDecl | EntityKind::ParmDecl | EntityKind::FieldDecl)
    };
    object.unwrapped().target.filter(is_variable).is_some_and(|variable| Ty::declared(variable).sort == Sort::Record)
}
