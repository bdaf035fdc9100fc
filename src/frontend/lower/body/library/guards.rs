//! The guards of `<mutex>` and `<shared_mutex>`, which act as calls on their mutex, whatever its type.

use super::super::super::fold;
use super::super::arguments::Operand;
use super::super::calls::Invocation;
use super::super::{Body, Object, Outcome, Site};
use crate::ir::{Expr, Scalar};

/// The kinds of guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// `lock_guard` and `scoped_lock` hold their mutexes for all their life.
    Scoped,
    /// `unique_lock` has a flag that says whether it holds its mutex.
    Unique,
    /// `shared_lock` is like `unique_lock`, but calls the shared methods.
    Shared,
}

impl<'tu> Body<'_, 'tu> {
    pub(super) fn construct_guard(
        &mut self,
        guard: Guard,
        object: &Object<'tu>,
        operands: &[Operand<'tu>],
        site: &Site,
    ) {
        let has_tag = |body: &mut Self, tag| operands.iter().any(|operand| body.is_tag(operand, &[tag]));
        if guard == Guard::Scoped {
            let mutexes: Vec<_> = operands.iter().filter(|operand| !self.is_tag(operand, &["adopt_lock_t"])).collect();
            for (index, mutex) in mutexes.into_iter().enumerate() {
                let (mutex, slot) = (self.object_of(mutex), self.mutex_slot(object, index));
                self.store(slot, mutex.address.clone(), Scalar::Pointer);
                if !has_tag(self, "adopt_lock_t") {
                    self.call_mutex(&mutex, "lock", Vec::new(), site);
                }
            }
            return;
        }
        let Some((first, rest)) = operands.split_first() else {
            return self.set_guard(object, Expr::Int(0), Expr::Int(0));
        };
        let source = self.object_of(first);
        if source.ty.is_same_record(object.ty) {
            let (mutex, owns) = (self.mutex(&source, 0).address, self.owns(&source));
            self.set_guard(object, mutex, fold::load(owns, Scalar::Bool));
            return self.set_guard(&source, Expr::Int(0), Expr::Int(0));
        }
        let mutex = Object { address: self.keep(source.address), ty: source.ty };
        let owns = match rest {
            _ if has_tag(self, "defer_lock_t") => Expr::Int(0),
            _ if has_tag(self, "adopt_lock_t") => Expr::Int(1),
            _ if has_tag(self, "try_to_lock_t") => self.take(guard, &mutex, "try_lock", Vec::new(), site),
            [time] if self.is_tag(time, &["duration"]) => self.take(guard, &mutex, "try_lock_for", rest.to_vec(), site),
            [_] => self.take(guard, &mutex, "try_lock_until", rest.to_vec(), site),
            _ => self.take(guard, &mutex, "lock", Vec::new(), site),
        };
        self.set_guard(object, mutex.address, owns);
    }

    pub(super) fn destroy_guard(&mut self, guard: Guard, object: &Object<'tu>, site: &Site) {
        let owns = if guard == Guard::Scoped { Expr::Int(1) } else { fold::load(self.owns(object), Scalar::Bool) };
        self.when(owns, site.condition("the guard owns its mutex"), |body| {
            for index in 0..object.ty.template_arguments().len() {
                let mutex = body.mutex(object, index);
                body.call_mutex(&mutex, &method_name(guard, "unlock"), Vec::new(), site);
            }
        });
    }

    pub(super) fn guard_method(
        &mut self,
        guard: Guard,
        object: &Object<'tu>,
        name: &str,
        call: &Invocation<'_, 'tu>,
    ) -> Option<Outcome> {
        let (mutex, owns) = (self.mutex(object, 0), self.owns(object));
        Some(Outcome::Value(match name {
            "lock" | "try_lock" | "try_lock_for" | "try_lock_until" => {
                let taken = self.take(guard, &mutex, name, call.operands.clone(), call.site);
                self.store(owns, taken.clone(), Scalar::Bool);
                taken
            }
            "unlock" => {
                self.call_mutex(&mutex, &method_name(guard, name), Vec::new(), call.site);
                self.store(owns, Expr::Int(0), Scalar::Bool);
                return Some(Outcome::VOID);
            }
            "release" => {
                let released = self.keep(mutex.address);
                self.set_guard(object, Expr::Int(0), Expr::Int(0));
                released
            }
            "owns_lock" | "operator bool" => fold::load(owns, Scalar::Bool),
            "mutex" => mutex.address,
            _ => return None,
        }))
    }

    /// `std::lock` takes all. `std::try_lock` takes all and gives -1, or takes none and gives the index that failed.
    pub(super) fn lock_all(&mut self, name: &str, call: &Invocation<'_, 'tu>) -> Outcome {
        let lockables: Vec<_> = call.operands.iter().map(|operand| self.object_of(operand)).collect();
        let (result, after) = (self.temporary(fold::INT), self.graph.block());
        for (index, lockable) in lockables.iter().enumerate() {
            let taken = self.take(Guard::Unique, lockable, name, Vec::new(), call.site);
            let give_up = |body: &mut Self| {
                lockables[..index].iter().for_each(|held| drop(body.call_mutex(held, "unlock", Vec::new(), call.site)));
                body.store(Expr::Local(result), Expr::Int(index as i128), fold::INT);
                body.graph.goto(after);
            };
            self.either(
                taken,
                call.site.condition(&format!("argument {} of try_lock is taken", index + 1)),
                |_| {},
                give_up,
            );
        }
        self.store(Expr::Local(result), Expr::Int(-1), fold::INT);
        self.graph.flow_into(after);
        Outcome::Value(fold::load_local(result, fold::INT))
    }

    /// Calls a method that takes the mutex, and gives whether it did.
    fn take(
        &mut self,
        guard: Guard,
        mutex: &Object<'tu>,
        name: &str,
        operands: Vec<Operand<'tu>>,
        site: &Site,
    ) -> Expr {
        match self.call_mutex(mutex, &method_name(guard, name), operands, site) {
            _ if name == "lock" => Expr::Int(1),
            Some(result) => self.read(&result, Scalar::Bool),
            None => self.keep(Expr::Unknown(Scalar::Bool)),
        }
    }

    fn call_mutex(
        &mut self,
        mutex: &Object<'tu>,
        name: &str,
        operands: Vec<Operand<'tu>>,
        site: &Site,
    ) -> Option<Operand<'tu>> {
        let result = self.call_method(mutex, name, operands, site);
        self.function.unknown_constructs.extend(result.is_none().then_some(site.place));
        result
    }

    fn set_guard(&mut self, object: &Object<'tu>, mutex: Expr, owns: Expr) {
        let (mutex_slot, owns_slot) = (self.mutex_slot(object, 0), self.owns(object));
        self.store(mutex_slot, mutex, Scalar::Pointer);
        self.store(owns_slot, owns, Scalar::Bool);
    }

    fn mutex(&mut self, object: &Object<'tu>, index: usize) -> Object<'tu> {
        Object {
            address: fold::load(self.mutex_slot(object, index), Scalar::Pointer),
            ty: object.ty.template_argument(index),
        }
    }

    fn mutex_slot(&mut self, object: &Object<'tu>, index: usize) -> Expr {
        self.slot(object, &format!("mutex {index}"), index as i64 * self.machine.pointer_size())
    }

    fn owns(&mut self, object: &Object<'tu>) -> Expr {
        self.slot(object, "owns", self.machine.pointer_size())
    }
}

/// The mutex's method for one of a guard's: `try_lock_for` of a shared guard is `try_lock_shared_for`.
fn method_name(guard: Guard, name: &str) -> String {
    if guard == Guard::Shared { name.replacen("lock", "lock_shared", 1) } else { name.to_owned() }
}
