//! What is handed to a function. An [`Operand`] is an evaluated argument, before it is known who takes it.

use super::super::raw::Cursor;
use super::super::tree::{self, Node};
use super::super::types::{Sort, Ty};
use super::{Body, Goal, Model, Object, Outcome, Site};
use crate::ir::{Argument, Expr, Passing, Pointee, Scalar};
use clang::{Entity, EntityKind};

/// An evaluated argument or result.
#[derive(Clone)]
pub struct Operand<'tu> {
    pub outcome: Outcome,
    /// Its type, which is never a reference.
    pub ty: Ty<'tu>,
    /// What a pointer points to, by its type before any cast.
    pub pointee: Ty<'tu>,
    /// Whether it may be moved from.
    pub movable: bool,
    /// Whether it is a copy that was made for a parameter.
    pub is_copy: bool,
}

impl<'tu> Operand<'tu> {
    pub fn new(outcome: Outcome, ty: Ty<'tu>) -> Self {
        Self { outcome, ty, pointee: ty.pointee(), movable: false, is_copy: false }
    }

    pub fn object(object: &Object<'tu>) -> Self {
        Self::new(Outcome::At(object.address.clone()), object.ty)
    }

    pub fn scalar(value: Expr, scalar: Scalar) -> Self {
        Self::new(Outcome::Value(value), Ty::of_scalar(scalar))
    }

    pub fn moved(self) -> Self {
        Self { movable: true, ..self }
    }
}

impl<'tu> Body<'_, 'tu> {
    /// Evaluates arguments from left to right, for a function of a type. Its declaration supplies the defaults.
    pub(super) fn operands(
        &mut self,
        nodes: &[&Node<'tu>],
        ty: Ty<'tu>,
        function: Option<Entity<'tu>>,
    ) -> Vec<Operand<'tu>> {
        let parameters = ty.parameters();
        let last_effect = nodes.iter().rposition(|node| node.has_effects || is_default(node));
        let mut operands = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let default = is_default(node).then(|| self.default_argument(function?, index)).flatten();
            let mut operand = self.operand(parameters.get(index).copied(), default.as_deref().unwrap_or(node));
            // Whatever a made-up type's size really is, `memset` and its kin must cover the one that it has here.
            if self.cx.is_inexact
                && node.uncast().kind == EntityKind::UnaryExpr
                && function.is_some_and(|own| own.location().is_in_system_header())
                && let Some(size) = tree::evaluate_as_declared(node.entity)
            {
                operand.outcome = Outcome::Value(Expr::Int(size));
            }
            if operand.pointee.is_integer() && !operand.pointee.is_const() {
                operand.pointee = function.and_then(|own| declared_array(own, index)).unwrap_or(operand.pointee);
            }
            operands.push(if Some(index) < last_effect { self.kept(operand) } else { operand });
        }
        operands
    }

    /// Evaluates an argument for a parameter. With none, an object is taken as it is.
    pub(super) fn operand(&mut self, parameter: Option<Ty<'tu>>, node: &Node<'tu>) -> Operand<'tu> {
        match parameter {
            Some(parameter) if parameter.sort == Sort::Reference => {
                let operand = Operand::new(Outcome::At(self.address(node)), node.ty);
                Operand { movable: parameter.is_rvalue_reference(), ..operand }
            }
            // GNU C's transparent unions are passed as their member.
            Some(parameter) if parameter.sort == Sort::Record && node.ty.sort == Sort::Record => {
                let copy = self.make_object(node.ty, Goal::Address, |body, copy| body.initialize(copy, node));
                Operand { is_copy: true, ..Operand::new(copy, node.ty).moved() }
            }
            _ if node.ty.sort == Sort::Record => {
                Operand { movable: node.makes_object(), ..Operand::new(Outcome::At(self.address(node)), node.ty) }
            }
            _ => {
                let original = node.uncast().ty;
                let pointee = if original.sort == Sort::Array { original } else { original.pointee() };
                let ty = if node.ty.scalar().is_some() { node.ty } else { node.ty.decayed() };
                Operand { pointee, ..Operand::new(Outcome::Value(self.value(node)), ty) }
            }
        }
    }

    pub(super) fn kept(&mut self, operand: Operand<'tu>) -> Operand<'tu> {
        let outcome = match operand.outcome {
            Outcome::Value(value) => Outcome::Value(self.keep(value)),
            Outcome::At(address) => Outcome::At(self.keep(address)),
        };
        Operand { outcome, ..operand }
    }

    /// An operand's value as some scalar.
    pub(super) fn read(&mut self, operand: &Operand<'tu>, scalar: Scalar) -> Expr {
        let value = self.value_of(operand.outcome.clone(), operand.ty);
        self.machine.convert(value, operand.ty.value_scalar(), scalar)
    }

    /// The object that an operand is. A value is put into a temporary.
    pub(super) fn object_of(&mut self, operand: &Operand<'tu>) -> Object<'tu> {
        Object { address: self.address_of(operand.outcome.clone(), operand.ty), ty: operand.ty }
    }

    /// Adds the defaults for the parameters that are left over.
    pub(super) fn add_defaults(&mut self, function: Entity<'tu>, operands: &mut Vec<Operand<'tu>>) {
        let parameters = Ty::new(function.get_type()).parameters();
        while let Some(default) =
            (operands.len() < parameters.len()).then(|| self.default_argument(function, operands.len())).flatten()
        {
            let operand = self.operand(Some(parameters[operands.len()]), &default);
            operands.push(operand);
        }
    }

    /// Hands an operand to a parameter, converting it if Clang has not.
    pub(super) fn pass(&mut self, parameter: Option<Ty<'tu>>, operand: Operand<'tu>, site: &Site) -> Argument {
        let parameter = parameter.filter(|parameter| parameter.referent().sort != Sort::Unknown).unwrap_or(operand.ty);
        let is_guard =
            parameter.sort == Sort::Reference && matches!(self.model_of(parameter.pointee()), Some(Model::Guard(_)));
        let is_writable = parameter.leads_to_writable_data() && !is_guard;
        match parameter.sort {
            Sort::Reference => {
                let object = self.referred(parameter.pointee(), operand, site);
                let passing = if parameter.pointee().is_const() { Passing::Value } else { self.writable(object.ty) };
                Argument { value: object.address, passing, is_writable, pointee: self.pointee(object.ty) }
            }
            Sort::Record if self.cx.is_cpp || operand.ty.sort == Sort::Record => {
                let copy = if operand.is_copy { operand.outcome } else { self.converted(parameter, operand, site) };
                Argument {
                    value: self.address_of(copy, parameter),
                    passing: Passing::Copy(self.cx.first_scalar(parameter)),
                    is_writable,
                    pointee: None,
                }
            }
            _ => {
                let value = self.value_of(operand.outcome, operand.ty);
                let may_write = operand.ty.is_pointer()
                    && !parameter.pointee().is_const()
                    && !matches!(value, Expr::Text(_) | Expr::Int(0));
                let passing = if may_write { self.writable(operand.pointee) } else { Passing::Value };
                let pointee = if operand.ty.is_pointer() { self.pointee(operand.pointee) } else { None };
                Argument { value: self.convert(value, operand.ty, parameter), passing, is_writable, pointee }
            }
        }
    }

    /// The object that a reference to `ty` is bound to.
    pub(super) fn referred(&mut self, ty: Ty<'tu>, operand: Operand<'tu>, site: &Site) -> Object<'tu> {
        let object = self.object_of(&operand);
        match ty.sort {
            Sort::Record if self.cx.base_path(object.ty, ty).is_some() => self.as_class(object, ty),
            _ if self.model_of(object.ty) == Some(Model::Reference) => {
                Object { address: self.pointer_in(&operand), ty }
            }
            Sort::Record | Sort::Scalar(_)
                if object.ty.sort != ty.sort
                    || !self.cx.record(object.ty).is_library
                        && ty.sort == Sort::Record
                        && !self.cx.record(object.ty).is_instantiated =>
            {
                let converted = self.converted(ty, operand, site);
                Object { address: self.address_of(converted, ty), ty }
            }
            _ => Object { ty, ..object },
        }
    }

    fn converted(&mut self, ty: Ty<'tu>, operand: Operand<'tu>, site: &Site) -> Outcome {
        self.make_object(ty, Goal::Address, |body, object| body.construct(object, vec![operand], site))
    }

    /// What a pattern can read at the address of an object of some type.
    pub(super) fn pointee(&mut self, ty: Ty<'tu>) -> Option<Pointee> {
        let element = ty.innermost();
        Some(Pointee { scalar: self.cx.first_scalar(element)?, size: element.size()?.try_into().ok()? })
    }

    /// How the address of an object of some type is passed.
    fn writable(&mut self, ty: Ty<'tu>) -> Passing {
        match (ty.sort, ty.size()) {
            _ if ty.is_const() => Passing::Value,
            (Sort::Scalar(scalar), _) => Passing::ScalarAddress(scalar),
            // Whoever is lent a guard, as a condition variable is, gives it back as it was.
            (Sort::Record, _) if matches!(self.model_of(ty), Some(Model::Guard(_))) => Passing::Value,
            (Sort::Array, Some(size)) if ty.innermost().is_integer() && !ty.innermost().is_const() => {
                Passing::BufferAddress(size)
            }
            (Sort::Record | Sort::Array, Some(size)) => Passing::ObjectAddress(size),
            _ => Passing::Value,
        }
    }

    fn default_argument(&mut self, function: Entity<'tu>, index: usize) -> Option<std::rc::Rc<Node<'tu>>> {
        let default = function.get_arguments()?.get(index)?.initializer()?;
        Some(self.tree(default))
    }
}

/// Whether an argument is left to its default. libclang shows it as an expression that is nowhere.
fn is_default(node: &Node<'_>) -> bool {
    node.kind == EntityKind::UnexposedExpr && node.children.is_empty() && node.entity.location().id() == 0
}

/// The type of a parameter that is declared as an array of a known size, as that of `pipe` is.
fn declared_array<'tu>(function: Entity<'tu>, index: usize) -> Option<Ty<'tu>> {
    let ty = Ty::new(function.get_arguments()?.get(index)?.get_type());
    (ty.sort == Sort::Array && ty.size().is_some()).then_some(ty)
}
