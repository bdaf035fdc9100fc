//! `std::function`, and the functions of the library that call what they are given.

use super::super::super::fold;
use super::super::super::types::{Sort, Ty};
use super::super::arguments::Operand;
use super::super::calls::Invocation;
use super::super::{Body, Object, Outcome, Site};
use super::Model;
use crate::ir::{BinaryOp, Expr, Scalar};

impl<'tu> Body<'_, 'tu> {
    /// A `std::function` is the address of a function, and the object for it if it is a method.
    pub(super) fn construct_function(&mut self, object: &Object<'tu>, operands: &[Operand<'tu>], site: &Site) {
        let (target, closure) = (self.slot(object, "pointer", 0), self.closure_slot(object));
        let needs_thunk = |body: &mut Self, callable: &Operand<'tu>| {
            callable.ty.is_member_pointer()
                || matches!(body.model_of(callable.ty), Some(Model::Binder | Model::Reference))
        };
        if let Some(callable) = operands.first().filter(|callable| needs_thunk(self, callable)) {
            let copy = Object { address: self.allocate(), ty: callable.ty };
            self.construct(&copy, vec![callable.clone()], site);
            let thunk = self.callable_thunk(callable.ty, object.ty.template_argument(0), site);
            self.store(target, Expr::Function(thunk), Scalar::Pointer);
            return self.store(closure, copy.address, Scalar::Pointer);
        }
        self.erase_callable(operands.first(), object.ty.template_argument(0).parameters().len(), target, closure, site);
    }

    /// Stores the function that a callable runs, and the address of a copy of the callable.
    pub(super) fn erase_callable(
        &mut self,
        callable: Option<&Operand<'tu>>,
        arity: usize,
        target: Expr,
        closure: Expr,
        site: &Site,
    ) {
        let (function, object) = match callable {
            None => (Expr::Int(0), Expr::Int(0)),
            Some(other) if self.model_of(other.ty) == Some(Model::Function) => {
                let source = self.object_of(other);
                (self.pointer_in(other), fold::load(self.closure_slot(&source), Scalar::Pointer))
            }
            Some(functor) if functor.ty.sort == Sort::Record => {
                let copy = Object { address: self.allocate(), ty: functor.ty };
                self.construct(&copy, vec![functor.clone()], site);
                let operators =
                    self.cx.methods_named(functor.ty, "operator()").filter(|_| !self.cx.record(functor.ty).is_library);
                let fits = |operator: &clang::Entity<'tu>| Ty::new(operator.get_type()).parameters().len() == arity;
                let operator = operators.and_then(|(_, operators)| operators.into_iter().find(fits));
                (
                    operator
                        .map_or(Expr::Unknown(Scalar::Pointer), |operator| Expr::Function(self.cx.function(operator))),
                    copy.address,
                )
            }
            Some(null) if null.ty.spelling().ends_with("nullptr_t") => (Expr::Int(0), Expr::Int(0)),
            Some(function) => (self.read(function, Scalar::Pointer), Expr::Int(0)),
        };
        self.store(target, function, Scalar::Pointer);
        self.store(closure, object, Scalar::Pointer);
    }

    /// Calls a function, a pointer to one or to a method, or an object with a call operator.
    pub(in super::super) fn call_callable(
        &mut self,
        callable: &Operand<'tu>,
        mut operands: Vec<Operand<'tu>>,
        into: Option<&Expr>,
        site: &Site,
    ) -> Option<Outcome> {
        let (ty, receiver) = match self.model_of(callable.ty) {
            Some(Model::Function) => {
                let object = self.object_of(callable);
                let closure =
                    Object { address: fold::load(self.closure_slot(&object), Scalar::Pointer), ty: Ty::UNKNOWN };
                (callable.ty.template_argument(0), Some(closure))
            }
            Some(Model::Binder) => {
                let binder = self.object_of(callable);
                return self.call_binder(&binder, operands, into, site);
            }
            Some(Model::Reference) => {
                let referent = Object { address: self.pointer_in(callable), ty: callable.ty.template_argument(0) };
                return self.call_callable(&Operand::object(&referent), operands, into, site);
            }
            _ if callable.ty.sort == Sort::Record => {
                let object = self.object_of(callable);
                return Some(self.call_method_into(&object, "operator()", operands, into, site)?.outcome);
            }
            _ if callable.ty.is_member_pointer() && !operands.is_empty() => {
                let first = operands.remove(0);
                let is_indirect = first.ty.is_pointer() || self.model_of(first.ty).is_some();
                let object = if is_indirect {
                    let ty = if first.ty.is_pointer() { first.ty.pointee() } else { first.ty.template_argument(0) };
                    Object { address: self.pointer_in(&first), ty }
                } else {
                    self.object_of(&first)
                };
                (callable.ty.pointee(), Some(self.as_class(object, callable.ty.member_class())))
            }
            _ => (callable.ty.pointee(), None),
        };
        let pointer = (ty.sort == Sort::Function).then(|| self.pointer_in(callable))?;
        Some(self.invoke(self.pointed_callee(pointer, ty), Invocation { receiver, operands, ty, into, site }))
    }

    /// `invoke`, `apply`, `call_once` and the algorithms. What runs in another thread is not called from here.
    pub(super) fn calling_function(&mut self, name: &str, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        let site = call.site;
        match (name, &call.operands[..]) {
            ("invoke", [callable, rest @ ..]) => self.call_callable(callable, rest.to_vec(), call.into, site),
            ("apply", [callable, tuple]) => {
                let operands = self.part_operands(tuple);
                self.call_callable(callable, operands, call.into, site)
            }
            ("visit", [visitor, _]) => self.visit(visitor, call),
            ("call_once", [_, callable, rest @ ..]) => {
                let first_time = site.condition("call_once is passed for the first time");
                self.when(Expr::Unknown(Scalar::Bool), first_time, |body| {
                    drop(body.call_callable(callable, rest.to_vec(), None, site))
                });
                None
            }
            ("for_each", [first, last, callable]) if self.is_iterator(first.ty) => {
                self.for_each(first, last, callable, site);
                None
            }
            (_, [first, .., callable])
                if (self.is_iterator(first.ty) || name == "erase_if") && self.is_callable(callable.ty) =>
            {
                let element = self.element_type(first.ty);
                self.call_some_times(callable, element, site);
                None
            }
            _ => None,
        }
    }

    /// The algorithms of `std::ranges`, which are objects, when they are given a whole range and a function.
    pub(super) fn range_algorithm(&mut self, algorithm: &Object<'tu>, call: &Invocation<'_, 'tu>) {
        let [range, callable, ..] = &call.operands[..] else { return };
        let whole = self.object_of(range);
        let Some((first, count, stride)) = self.elements_of(&whole).filter(|_| self.is_callable(callable.ty)) else {
            return;
        };
        let ty = if whole.ty.sort == Sort::Array { whole.ty.pointee() } else { whole.ty.template_argument(0) };
        if !self.cx.record(algorithm.ty).name.contains("for_each") {
            return self.call_some_times(callable, ty, call.site);
        }
        self.count_up(count, call.site.condition("the range has another element"), |body, index| {
            let element = Object { address: fold::index(first, index, stride), ty };
            body.call_callable(callable, vec![Operand::object(&element)], None, call.site);
        });
    }

    /// `visit` calls one of the visitor's operators. What a variant holds is not known.
    fn visit(&mut self, visitor: &Operand<'tu>, call: &Invocation<'_, 'tu>) -> Option<Outcome> {
        let (object, site) = (self.object_of(visitor), call.site);
        let alternatives = call.operands.last()?.ty.template_arguments();
        let (result, after) = (call.ty.result(), self.graph.block());
        let value = result.scalar().filter(|_| result.sort != Sort::Reference).map(|_| self.temporary_object(result));
        for (index, &ty) in alternatives.iter().enumerate() {
            let is_held = if index + 1 == alternatives.len() { Expr::Int(1) } else { Expr::Unknown(Scalar::Bool) };
            self.when(is_held, site.condition(&format!("the variant holds {}", ty.spelling())), |body| {
                let held = Operand::object(&Object { address: Expr::Unknown(Scalar::Pointer), ty });
                let outcome = body.call_method(&object, "operator()", vec![held], site);
                if let Some(value) = &value {
                    match outcome {
                        Some(outcome) => body.construct(value, vec![outcome], site),
                        None => body.forget(value),
                    }
                }
                body.graph.goto(after);
            });
        }
        self.graph.flow_into(after);
        value.map(|value| Outcome::Value(self.load(&value)))
    }

    /// A condition variable keeps the lock as far as rules can tell, and runs its predicate under it.
    pub(super) fn wait_predicate(&mut self, name: &str, call: &Invocation<'_, 'tu>) {
        if let [_, .., predicate] = &call.operands[..]
            && name.starts_with("wait")
            && self.is_callable(predicate.ty)
        {
            self.call_callable(predicate, Vec::new(), None, call.site);
        }
    }

    fn for_each(&mut self, first: &Operand<'tu>, last: &Operand<'tu>, callable: &Operand<'tu>, site: &Site) {
        let (ty, cursor) = (self.element_type(first.ty), self.temporary(Scalar::Pointer));
        let (start, end) = (self.pointer_in(first), self.pointer_in(last));
        let (end, current) = (self.keep(end), fold::load_local(cursor, Scalar::Pointer));
        self.store(Expr::Local(cursor), start, Scalar::Pointer);
        let element = Operand::object(&Object { address: current.clone(), ty });
        self.repeat(
            site.condition("the range has another element"),
            |body| body.machine.binary(BinaryOp::Ne, current.clone(), end, Scalar::Pointer),
            |body| drop(body.call_callable(callable, vec![element], None, site)),
            |body| {
                let next = body.next_element(first.ty, current.clone());
                body.store(Expr::Local(cursor), next, Scalar::Pointer);
            },
        );
    }

    /// Calls a predicate, a comparison or a generator any number of times, on elements of which nothing is known.
    fn call_some_times(&mut self, callable: &Operand<'tu>, ty: Ty<'tu>, site: &Site) {
        let element = Operand::object(&Object { address: Expr::Unknown(Scalar::Pointer), ty });
        let arities = match self.model_of(callable.ty) {
            Some(Model::Function) => vec![callable.ty.template_argument(0).parameters().len()],
            _ if callable.ty.sort == Sort::Record => vec![1, 2, 0],
            _ => vec![callable.ty.pointee().parameters().len()],
        };
        let pass = |body: &mut Self| {
            arities
                .into_iter()
                .find_map(|arity| body.call_callable(callable, vec![element.clone(); arity], None, site));
        };
        self.repeat(
            site.condition("the algorithm calls its function again"),
            |_| Expr::Unknown(Scalar::Bool),
            pass,
            |_| {},
        );
    }

    fn is_iterator(&mut self, ty: Ty<'tu>) -> bool {
        self.model_of(ty) == Some(Model::Iterator) || ty.is_pointer() && ty.pointee().sort != Sort::Function
    }

    fn is_callable(&mut self, ty: Ty<'tu>) -> bool {
        match ty.sort {
            Sort::Record if self.cx.record(ty).is_library => {
                matches!(self.model_of(ty), Some(Model::Function | Model::Binder))
            }
            Sort::Record => self.cx.methods_named(ty, "operator()").is_some(),
            _ => ty.pointee().sort == Sort::Function && !ty.is_member_pointer(),
        }
    }

    fn closure_slot(&mut self, object: &Object<'tu>) -> Expr {
        self.slot(object, "closure", self.machine.pointer_size())
    }
}
