//! Finds the methods of classes, also of those that are instantiated from templates.
//!
//! libclang shows no members of an instantiation. Its indexer does report them, and is run the first time that one is
//! needed; [`Instantiations`] keeps the result.

use super::context::Context;
use super::names;
use super::raw::{self, Cursor};
use super::records::Record;
use super::types::{Sort, Ty};
use clang::{Entity, EntityKind, EntityVisitResult};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::cell::OnceCell;

/// What the indexer found.
pub struct Instantiations<'tu> {
    /// The methods whose bodies refer to anything, by their class.
    methods: IndexMap<Entity<'tu>, Vec<Entity<'tu>>, FxBuildHasher>,
    variables: Vec<Entity<'tu>>,
    parameters: Vec<Entity<'tu>>,
    /// See [`called_lambdas`].
    lambdas: OnceCell<Vec<Entity<'tu>>>,
}

impl<'tu> Context<'tu> {
    /// The methods, constructors and conversions that a class declares itself.
    ///
    /// Where no instantiated body exists, the template's declaration stands in: it has the right name, and no body.
    pub fn methods(&self, record: &Record<'tu>) -> Vec<Entity<'tu>> {
        use EntityKind::*;
        let declared = [Method, Constructor, ConversionFunction, FunctionTemplate].into_iter();
        let mut methods: Vec<_> = declared.flat_map(|kind| record.declared(kind)).collect();
        if record.is_instantiated && !record.is_library && !methods.is_empty() {
            let instantiated = self.instantiated(record);
            let templates: Vec<_> =
                instantiated.iter().filter_map(Entity::get_template).map(|t| t.get_canonical_entity()).collect();
            methods.retain(|method| !templates.contains(&method.get_canonical_entity()));
            methods.splice(0..0, instantiated);
        }
        methods
    }

    /// The methods of that name in a class, or else in the nearest base that has any, with that class.
    pub fn methods_named(&mut self, class: Ty<'tu>, name: &str) -> Option<(Ty<'tu>, Vec<Entity<'tu>>)> {
        let record = self.record(class);
        let has_name = |method: &Entity<'_>| names::plain(*method).is_some_and(|own| own == name);
        let mut found: Vec<_> = self.methods(&record).into_iter().filter(has_name).collect();
        if !record.is_library && found.iter().any(|method| method.get_kind() == EntityKind::FunctionTemplate) {
            found.splice(0..0, self.instantiated(&record).into_iter().filter(has_name));
        }
        if found.is_empty() {
            return record.bases.iter().find_map(|base| self.methods_named(base.ty, name));
        }
        Some((class, found))
    }

    /// The methods of a class that have a body after instantiation.
    pub fn instantiated(&self, record: &Record<'tu>) -> Vec<Entity<'tu>> {
        let index = self.index();
        let mut methods = index.methods.get(&record.declaration.get_canonical_entity()).cloned().unwrap_or_default();
        if is_closure(record.declaration) && record.declared(EntityKind::FunctionTemplate).next().is_some() {
            let called = index.lambdas.get_or_init(|| called_lambdas(&index.parameters));
            let is_missed = |method: &Entity<'tu>| {
                method.get_semantic_parent() == Some(record.declaration) && !methods.contains(method)
            };
            let missed: Vec<_> = called.iter().copied().filter(is_missed).collect();
            methods.extend(missed);
        }
        methods
    }

    /// The local variables that are declared between two tokens.
    pub fn variables_between(&self, after: raw::Position, before: raw::Position) -> Vec<Entity<'tu>> {
        let is_between = |variable: &&Entity<'tu>| {
            let position = variable.location().spelling();
            position.is_some_and(|at| at.file == after.file && (after.offset..before.offset).contains(&at.offset))
        };
        self.index().variables.iter().filter(is_between).copied().collect()
    }

    /// The class that a base specifier names. In an instantiation, the template's parameters must be filled in.
    pub fn resolve_base(&self, record: &Record<'tu>, class: Ty<'tu>, specifier: Entity<'tu>) -> Option<Ty<'tu>> {
        let written = Ty::new(specifier.get_type());
        if written.sort == Sort::Record {
            return Some(written);
        }
        if record.is_library {
            return None;
        }
        let parameters: Vec<_> = record.declared(EntityKind::TemplateTypeParameter).map(Ty::declared).collect();
        let is_type = |argument: &Ty<'_>| *argument != Ty::UNKNOWN;
        let arguments: Vec<_> = class.template_arguments().into_iter().filter(is_type).collect();
        let fill_in =
            |ty: Ty<'tu>| parameters.iter().zip(&arguments).find(|(parameter, _)| **parameter == ty).map(|(_, &is)| is);
        if let Some(argument) = fill_in(written) {
            return Some(argument).filter(|base| base.sort == Sort::Record);
        }
        let template = specifier.get_children().into_iter().find(|child| child.get_kind() == EntityKind::TemplateRef);
        let template = names::qualified(template?.get_reference()?);
        let wanted: Vec<_> = written.template_arguments().into_iter().map(|ty| fill_in(ty).unwrap_or(ty)).collect();
        // An argument that is more than a plain parameter, such as `T *`, agrees with anything.
        let agrees = |(actual, wanted): (Ty<'tu>, &Ty<'tu>)| {
            actual == *wanted || wanted.size().is_none() || wanted.spelling().contains("type-parameter")
        };
        let is_same_template = template == names::qualified(record.declaration);
        let known = self.index().methods.keys().filter(|&&known| names::qualified(known) == template);
        known.map(|known| Ty::new(known.get_type())).filter(|known| known.sort == Sort::Record).find(|known| {
            // A template that derives from itself must get smaller, or the bases could form a circle.
            let is_smaller = !is_same_template || known.size() < class.size();
            is_smaller && known.template_arguments().into_iter().zip(&wanted).all(agrees)
        })
    }

    fn index(&self) -> &Instantiations<'tu> {
        self.instantiations.get_or_init(|| {
            let indexed = raw::index(self.clang);
            let mut methods = IndexMap::<_, Vec<_>, _>::default();
            for method in indexed.functions.into_iter().filter(|method| method.get_template().is_some()) {
                if let Some(class) = method.get_semantic_parent() {
                    let known = methods.entry(class.get_canonical_entity()).or_default();
                    known.extend((!known.contains(&method)).then_some(method));
                }
            }
            let raw::Indexed { variables, parameters, .. } = indexed;
            Instantiations { methods, variables, parameters, lambdas: OnceCell::new() }
        })
    }
}

/// The instantiations of generic lambdas, as the functions that are handed a lambda call them.
///
/// Newer versions of Clang hide one from the indexer if a `decltype` asks for it first, as nearly all of the library's
/// do. Neither does the indexer report the library's own instantiations, but it does report their parameters.
fn called_lambdas<'tu>(parameters: &[Entity<'tu>]) -> Vec<Entity<'tu>> {
    let holds_lambda = |parameter: &&Entity<'tu>| Ty::declared(**parameter).spelling().contains("(lambda ");
    let functions: IndexSet<_, FxBuildHasher> =
        parameters.iter().filter(holds_lambda).filter_map(Entity::get_semantic_parent).collect();
    let mut called = IndexSet::<_, FxBuildHasher>::default();
    for function in functions {
        function.visit_children(|child, _| {
            let is_operator = |target: &Entity<'tu>| {
                target.get_kind() == EntityKind::Method
                    && target.get_template().is_some()
                    && target.is_definition()
                    && target.get_semantic_parent().is_some_and(is_closure)
            };
            called.extend(child.get_reference().filter(is_operator));
            EntityVisitResult::Recurse
        });
    }
    called.into_iter().collect()
}

fn is_closure(class: Entity<'_>) -> bool {
    names::plain(class).as_deref() == Some("(lambda)")
}
