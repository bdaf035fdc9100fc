//! The compiler's builtins, and the effects of the C library's memory functions.

use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::copies::Transfer;
use super::{Body, Object, Outcome};
use crate::ir::{BinaryOp, Expr, Scalar, Terminator};
use clang::{Entity, EntityKind};

const RETURN_THEIR_TARGET: [&str; 7] = ["memcpy", "memmove", "memset", "strcpy", "strncpy", "strcat", "strncat"];

/// What `memset` or `memcpy` does to an object.
pub enum MemoryEffect<'tu> {
    /// It is overwritten: as a whole, or that many bytes at its start.
    Fill {
        object: Object<'tu>,
        part: Option<u64>,
        zero: bool,
    },
    Copy {
        object: Object<'tu>,
        source: Expr,
    },
}

impl<'tu> Body<'_, 'tu> {
    /// Lowers a call that is no call: a builtin that the compiler expands, or a `constexpr` function of constants.
    pub(super) fn builtin(&mut self, node: &Node<'tu>, function: Entity<'tu>) -> Option<Outcome> {
        let name = function.get_name()?;
        let arguments = node.arguments();
        let builtin = name.strip_prefix("__builtin_");
        match (builtin, &arguments[..]) {
            (Some("unreachable" | "trap" | "verbose_trap"), _) => self.graph.end(Terminator::Halt),
            // The operands of these are not evaluated.
            (Some("constant_p"), _) => return Some(Outcome::Value(Expr::Int(node.evaluate().unwrap_or(0)))),
            (Some("object_size" | "dynamic_object_size" | "classify_type" | "assume"), _) => {
                return Some(Outcome::Value(node.evaluate().map_or(Expr::Unknown(node.ty.value_scalar()), Expr::Int)));
            }
            (Some("addressof"), [object]) => return Some(Outcome::Value(self.address(object))),
            (Some("va_start" | "va_end" | "va_copy" | "prefetch"), _) => {
                arguments.iter().for_each(|argument| self.discard(argument))
            }
            // It returns again when the thread is cancelled. That happens further on, so the handler must not run here.
            _ if name.contains("setjmp") && is_in_cleanup_push(node) => return Some(Outcome::Value(Expr::Int(0))),
            _ if name.starts_with("__sync_") && !arguments.is_empty() => {
                return Some(self.atomic_operation(node, &name, &arguments));
            }
            _ => {
                let may_be_constant =
                    (builtin.is_some() || self.cx.is_cpp && function.is_inline_function()) && node.ty.is_integer();
                let is_pure = || {
                    node.children.iter().all(|child| !child.has_effects)
                        && node.function_type().result().sort != Sort::Reference
                };
                return (may_be_constant && is_pure())
                    .then(|| node.evaluate())?
                    .map(|value| Outcome::Value(Expr::Int(value)));
            }
        }
        Some(Outcome::VOID)
    }

    pub(super) fn is_atomic(&mut self, node: &Node<'tu>) -> bool {
        String::from_utf8_lossy(self.first_token(node)).contains("atomic_")
    }

    /// `__atomic_load_n` and its kin. Their children are the address, the memory order, and then the values.
    pub(super) fn atomic_expression(&mut self, node: &Node<'tu>) -> Outcome {
        let name = String::from_utf8_lossy(self.first_token(node));
        let operands: Vec<_> = node
            .children
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != 1 || name.ends_with("init"))
            .map(|(_, child)| &**child)
            .collect();
        self.atomic_operation(node, &name, &operands)
    }

    /// Each atomic read is new, so only a plain store leaves a known value.
    fn atomic_operation(&mut self, node: &Node<'tu>, name: &str, operands: &[&Node<'tu>]) -> Outcome {
        let values: Vec<_> = operands.iter().map(|operand| self.value(operand)).collect();
        let pointed =
            |index: usize| Some(Object { address: values.get(index)?.clone(), ty: operands[index].ty.pointee() });
        let Some(object) = pointed(0) else { return Outcome::VOID };
        let scalar = object.ty.value_scalar();
        let read = Expr::Load { address: Box::new(object.address.clone()), scalar, volatile: true };
        match (name.trim_start_matches("__c11").trim_start_matches('_'), values.get(1)) {
            ("atomic_load_n" | "atomic_load", None) => return Outcome::Value(self.keep(read)),
            ("atomic_load", Some(_)) => pointed(1).into_iter().for_each(|result| self.forget(&result)),
            ("atomic_store_n" | "atomic_init", Some(value)) => self.store(object.address, value.clone(), scalar),
            ("atomic_store", Some(value)) if name.starts_with("__c11") => {
                self.store(object.address, value.clone(), scalar)
            }
            (operation, _) => {
                self.forget(&object);
                if operation.contains("compare_exchange") {
                    pointed(1).into_iter().for_each(|expected| self.forget(&expected));
                }
            }
        }
        Outcome::Value(self.keep(Expr::Unknown(node.ty.scalar().unwrap_or(Scalar::Opaque))))
    }

    /// What a call does if it is a `memset` or `memcpy`. Where the size is not known, or only a part is copied, what
    /// the struct at the target held becomes unknown.
    pub(super) fn memory_effect(
        &mut self,
        function: Entity<'tu>,
        operands: &[Operand<'tu>],
    ) -> Option<MemoryEffect<'tu>> {
        let ([target, middle, size, ..] | [target, middle @ size]) = operands else { return None };
        let name = library_name(function)?;
        let name = name.as_str();
        if !matches!(name, "memset" | "bzero" | "memcpy" | "memmove") {
            return None;
        }
        let size = self.read(size, self.machine.size_type());
        let covers = |ty: &Ty<'tu>| ty.size().is_some_and(|whole| size == Expr::Int(whole.into()));
        let whole = [target.pointee, middle.pointee].into_iter().find(covers);
        let part = match size {
            Expr::Int(size) if whole.is_none() => Some(u64::try_from(size).ok().filter(|&size| size > 0)?),
            _ => None,
        };
        let ty = whole.or(Some(target.pointee).filter(|ty| ty.sort == Sort::Record))?;
        let address = self.read(target, Scalar::Pointer);
        let object = Object { address: self.keep(address), ty };
        let value = self.read(middle, middle.ty.value_scalar());
        Some(match name {
            "memset" | "bzero" => {
                let is_zero = self.machine.binary(BinaryOp::Eq, value, Expr::Int(0), Scalar::Pointer);
                let zero = (name == "bzero" || is_zero == Expr::Int(1)) && (whole.is_some() || part.is_some());
                MemoryEffect::Fill { object, part, zero }
            }
            _ if whole.is_none() => MemoryEffect::Fill { object, part, zero: false },
            _ => MemoryEffect::Copy { object, source: self.keep(value) },
        })
    }

    /// The result of a call, if it is one that hands back the buffer that it has written.
    pub(super) fn returned_target(&mut self, function: Entity<'tu>, operands: &[Operand<'tu>]) -> Option<Expr> {
        let target = operands.first().filter(|target| target.ty.is_pointer() && operands.len() > 1)?;
        let returns_it = function.get_kind() == EntityKind::FunctionDecl
            && RETURN_THEIR_TARGET.contains(&library_name(function)?.as_str())
            && Ty::new(function.get_result_type()).is_pointer();
        returns_it.then(|| self.read(target, Scalar::Pointer))
    }

    pub(super) fn apply(&mut self, effect: MemoryEffect<'tu>) {
        match effect {
            MemoryEffect::Fill { object, part: None, zero } => self.fill(&object, zero),
            MemoryEffect::Fill { object, part: Some(size), zero } => self.fill_bytes(&object, size, zero),
            MemoryEffect::Copy { object, source } => self.transfer(&object, &source, Transfer::BITS, None),
        }
    }
}

pub(super) fn is_in_cleanup_push(node: &Node<'_>) -> bool {
    node.origin.get().is_some_and(|origin| origin.within().iter().any(|name| name.starts_with("pthread_cleanup_push")))
}

/// The name of a function, without what marks the compiler's own or the fortified version of it.
fn library_name(function: Entity<'_>) -> Option<String> {
    let name = function.get_name()?;
    Some(name.trim_start_matches("__builtin").trim_start_matches('_').trim_end_matches("_chk").to_owned())
}
