//! The birth and death of C++ objects: constructors and destructors.

use super::super::fold;
use super::super::names;
use super::super::raw::Cursor;
use super::super::tree::Node;
use super::super::types::{Sort, Ty};
use super::arguments::Operand;
use super::cleanups::Exits;
use super::copies::Transfer;
use super::{Body, Goal, Model, Object, Outcome, Site};
use crate::ir::{Callee, Destination, Expr, Scalar};
use clang::{Entity, EntityKind};

/// The length up to which the elements of an array are constructed and destroyed without a loop.
const SHORT_ARRAY: u64 = 4;

impl<'tu> Body<'_, 'tu> {
    /// A call of a constructor that Clang has chosen.
    pub(super) fn construct_expression(&mut self, node: &Node<'tu>, goal: Goal<'_>) -> Outcome {
        let arguments = node.arguments();
        // Before C++17, Clang shows the copies that it elides, as calls of no constructor.
        if let (None, [source, ..]) = (node.target, &arguments[..])
            && source.makes_object()
        {
            return self.evaluate(source, goal);
        }
        if !node.ty.is_aggregate() {
            return self.unknown(node, goal);
        }
        self.make_object(node.ty, goal, |body, object| {
            let Some(constructor) = node.target else { return body.construct_from_nodes(object, node, &arguments) };
            body.each_element(object, false, &mut |body, element| {
                let operands = body.operands(&arguments, Ty::new(constructor.get_type()), Some(constructor));
                let mut site = body.site(node);
                // `T()` and `T{}` zero what an implicit constructor leaves alone.
                if constructor.is_defaulted() && operands.is_empty() && site.text.ends_with([')', '}']) {
                    body.fill(element, true);
                }
                let class = body.cx.record(element.ty);
                if !site.text.contains(&class.name) {
                    site.text = format!("{} {}", class.name, site.text).into();
                }
                body.call_constructor(constructor, element, operands, &site);
            });
        })
    }

    /// Constructs an object from arguments for which Clang does not show the constructor.
    pub(super) fn construct_from_nodes(&mut self, object: &Object<'tu>, whole: &Node<'tu>, arguments: &[&Node<'tu>]) {
        let mut operands = Vec::new();
        for argument in arguments {
            // It is not known yet whether the constructor takes a reference.
            let outcome = self.evaluate(argument, Goal::Address);
            let operand = Operand { movable: argument.makes_object(), ..Operand::new(outcome, argument.ty) };
            operands.push(self.kept(operand));
        }
        let site = self.site(whole);
        self.construct(object, operands, &site);
    }

    /// Initialises an object of any type from operands, choosing a constructor where it has some.
    pub(super) fn construct(&mut self, object: &Object<'tu>, operands: Vec<Operand<'tu>>, site: &Site) {
        match (object.ty.sort, &operands[..]) {
            (Sort::Array, []) if self.needs_construction(object.ty) => {
                self.each_element(object, false, &mut |body, element| body.construct(element, Vec::new(), site));
            }
            (Sort::Record, _) => self.construct_record(object, operands, site),
            (Sort::Reference, [source]) => {
                let referent = self.referred(object.ty.pointee(), source.clone(), site);
                self.store(object.address.clone(), referent.address, Scalar::Pointer);
            }
            (Sort::Scalar(scalar), [source]) if source.ty.sort != Sort::Record => {
                let value = self.value_of(source.outcome.clone(), source.ty);
                let value = self.convert(value, source.ty, object.ty);
                self.store(object.address.clone(), value, scalar);
            }
            _ => self.fill(object, operands.is_empty()),
        }
    }

    /// Runs the initialisers of a constructor, written or not. They are among the children of its definition.
    pub(super) fn run_initializers(
        &mut self,
        class: Ty<'tu>,
        constructor: Option<Entity<'tu>>,
        children: &[Entity<'tu>],
    ) {
        let (Some(this), record) = (self.this.clone(), self.cx.record(class)) else { return };
        let site = Site::implicit(self.here, format!("{}()", record.name));
        let (mut members, mut bases) = (Vec::new(), Vec::new());
        for (index, &child) in children.iter().enumerate().filter(|(_, child)| child.is_expression()) {
            let named = index
                .checked_sub(1)
                .map(|before| children[before])
                .filter(|name| name.get_kind() == EntityKind::MemberRef);
            match named.and_then(|name| name.get_reference()) {
                Some(field) => members.push((field, child)),
                None => {
                    bases.extend(Some((Ty::new(child.get_type()), child)).filter(|(ty, _)| ty.sort == Sort::Record))
                }
            }
        }
        // A delegating constructor, or a base that could not be worked out from the template.
        let known = || record.bases.iter().map(|base| base.ty).chain(record.virtual_bases.iter().copied());
        for &(ty, initializer) in bases.iter().filter(|(ty, _)| !known().any(|base| base.is_same_record(*ty))) {
            let object = self.as_class(this.clone(), ty);
            self.run_initializer(&object, initializer);
            if ty.is_same_record(class) {
                return self.destroy_later(&object, Exits::Exception);
            }
        }
        let is_complete = self.construct_virtual_bases(&this, &bases, &site);
        for base in record.bases.iter().filter(|base| !base.is_virtual) {
            let object = self.base(&this.address, base);
            match bases.iter().find(|(ty, _)| ty.is_same_record(base.ty)) {
                Some(&(_, initializer)) => self.run_initializer(&object, initializer),
                None => {
                    let operands = self.inherited_operands(constructor, &record.name, base.ty);
                    self.construct_unless_trivial(&object, operands, &site);
                }
            }
            self.destroy_later(&object, Exits::Exception);
        }
        is_complete.into_iter().for_each(|value| self.set_completeness(&this, value));
        self.store_class_tags(&this);
        self.initialize_members(&this, &members, &site);
    }

    /// Gives a member its default: its own initialiser, or else its type's.
    pub(super) fn default_member(&mut self, object: &Object<'tu>, field: Entity<'tu>, site: &Site) {
        let member = self.member(&object.address, field);
        match member_initializer(field) {
            Some(initializer) => {
                let outer = self.this.replace(object.clone());
                self.run_initializer(&member, initializer);
                self.this = outer;
            }
            None if self.cx.record(object.ty).is_union => {}
            None => {
                let place = self.cx.sources.place(field.location()).filter(|_| self.function.synthetic);
                self.construct_unless_trivial(
                    &member,
                    Vec::new(),
                    &Site { place: place.unwrap_or(site.place), ..site.clone() },
                );
            }
        }
    }

    /// Has the members and bases of `this` destroyed when the destructor ends.
    pub(super) fn schedule_member_destruction(&mut self, class: Ty<'tu>) {
        let (Some(this), record) = (self.this.clone(), self.cx.record(class)) else { return };
        self.store_class_tags(&this);
        self.schedule_virtual_base_destruction(&this);
        for base in record.bases.iter().filter(|base| !base.is_virtual) {
            self.destroy_later(&self.base(&this.address, base), Exits::All);
        }
        for &field in record.fields.iter().filter(|_| !record.is_union) {
            let member = self.member(&this.address, field);
            self.destroy_later(&member, Exits::All);
        }
    }

    pub(super) fn destroy(&mut self, object: &Object<'tu>, site: &Site) {
        if !self.needs_destruction(object.ty) {
            return;
        }
        self.each_element(object, true, &mut |body, element| match body.model_of(element.ty) {
            Some(model) => body.destroy_model(model, element, site),
            None => {
                body.mark_completeness(element);
                let destructor = Callee::Direct(body.cx.destructor(element.ty));
                body.emit_call(destructor, Some(element.address.clone()), Vec::new(), Destination::None, site);
            }
        });
    }

    /// Whether default initialisation does anything.
    pub(super) fn needs_construction(&mut self, ty: Ty<'tu>) -> bool {
        let record = self.cx.record(ty.innermost());
        if let Some(known) = record.needs_construction.get() {
            return known;
        }
        let is_written = |constructor: Entity<'_>| {
            !constructor.is_defaulted() && !constructor.is_copy_constructor() && !constructor.is_move_constructor()
        };
        let needed = match record.model {
            Some(Model::Array) => self.needs_construction(ty.innermost().template_argument(0)),
            Some(_) => true,
            None if record.is_library => {
                !record.is_instantiated && record.declared(EntityKind::Constructor).any(is_written)
            }
            None => {
                record.is_polymorphic
                    || record.declared(EntityKind::Constructor).any(is_written)
                    || record.bases.iter().any(|base| self.needs_construction(base.ty))
                    || record.fields.iter().any(|&field| {
                        member_initializer(field).is_some() || self.needs_construction(Ty::declared(field))
                    })
            }
        };
        record.needs_construction.set(Some(needed));
        needed
    }

    /// Whether destruction does anything that a rule could see.
    pub(super) fn needs_destruction(&mut self, ty: Ty<'tu>) -> bool {
        let ty = ty.innermost();
        if !self.cx.is_cpp || ty.sort != Sort::Record {
            return false;
        }
        let record = self.cx.record(ty);
        // A class may hold a container of itself, and is then asked about while the answer is being worked out.
        if let Some(known) = record.needs_destruction.replace(Some(false)) {
            record.needs_destruction.set(Some(known));
            return known;
        }
        let is_written = record.declared(EntityKind::Destructor).any(|destructor| !destructor.is_defaulted());
        let needed = match record.model {
            Some(model) => self.model_needs_destruction(model, ty),
            // Of the library's templates, only the streams hold more than memory.
            None if record.is_library => is_written && (!record.is_instantiated || record.name.ends_with("fstream")),
            None if is_written || record.has_virtual_destructor => true,
            None => {
                record.bases.iter().any(|base| self.needs_destruction(base.ty))
                    || !record.is_union
                        && record.fields.iter().any(|&field| self.needs_destruction(Ty::declared(field)))
            }
        };
        record.needs_destruction.set(Some(needed));
        needed
    }

    fn call_constructor(
        &mut self,
        constructor: Entity<'tu>,
        object: &Object<'tu>,
        operands: Vec<Operand<'tu>>,
        site: &Site,
    ) {
        match (self.model_of(object.ty), &operands[..]) {
            (Some(model), _) => self.construct_model(model, object, operands, site),
            (None, []) if constructor.is_defaulted() => self.construct_implicitly(object, site),
            (None, [source]) if constructor.is_defaulted() => self.construct_as_copy(object, source, site),
            _ => {
                self.mark_completeness(object);
                self.note_text(object, &operands);
                self.call_function(constructor, Some(object.clone()), operands, None, site);
            }
        }
    }

    fn construct_record(&mut self, object: &Object<'tu>, operands: Vec<Operand<'tu>>, site: &Site) {
        let record = self.cx.record(object.ty);
        if let Some(model) = record.model {
            return self.construct_model(model, object, operands, site);
        }
        if let [source] = &operands[..]
            && self.cx.base_path(source.ty, object.ty).is_some()
        {
            return self.construct_as_copy(object, source, site);
        }
        let is_constructor =
            |method: &Entity<'_>| method.get_template_kind().unwrap_or(method.get_kind()) == EntityKind::Constructor;
        let constructors: Vec<_> = self.cx.methods(&record).into_iter().filter(is_constructor).collect();
        match self.best_overload(&constructors, &operands) {
            // A template's constructor whose instantiation refers to nothing, so that it is as good as implicit.
            Some(constructor)
                if names::is_templated(constructor) && constructor.get_definition().is_some() && !record.is_library =>
            {
                self.construct_implicitly(object, site);
            }
            Some(constructor) => self.call_constructor(constructor, object, operands, site),
            None if operands.is_empty() => self.construct_implicitly(object, site),
            None if constructors.is_empty() && record.bases.is_empty() => {
                self.fill(object, true);
                for (&field, operand) in record.fields.iter().zip(operands) {
                    let member = self.member(&object.address, field);
                    self.construct(&member, vec![operand], site);
                }
            }
            None => {
                self.forget(object);
                self.function.unknown_constructs.extend((!record.is_library).then_some(site.place));
            }
        }
    }

    fn construct_as_copy(&mut self, object: &Object<'tu>, source: &Operand<'tu>, site: &Site) {
        let from = self.object_of(source);
        let from = self.as_class(from, object.ty);
        self.transfer(object, &from.address, if source.movable { Transfer::MOVE } else { Transfer::COPY }, Some(site));
    }

    fn construct_implicitly(&mut self, object: &Object<'tu>, site: &Site) {
        if self.cx.record(object.ty).is_library || !self.needs_construction(object.ty) {
            return;
        }
        self.mark_completeness(object);
        // Spelled out, the constructor of a static object often turns out to store only constants.
        if self.is_static {
            let outer = self.this.replace(object.clone());
            self.full_expression(|body| body.run_initializers(object.ty, None, &[]));
            self.this = outer;
            return;
        }
        let constructor = Callee::Direct(self.cx.default_constructor(object.ty));
        self.emit_call(constructor, Some(object.address.clone()), Vec::new(), Destination::None, site);
    }

    pub(super) fn construct_unless_trivial(&mut self, object: &Object<'tu>, operands: Vec<Operand<'tu>>, site: &Site) {
        if !operands.is_empty() || self.needs_construction(object.ty) {
            let text = format!("{}()", self.cx.record(object.ty.innermost()).name).into();
            self.full_expression(|body| body.construct(object, operands, &Site { text, ..site.clone() }));
        }
    }

    pub(super) fn run_initializer(&mut self, object: &Object<'tu>, initializer: Entity<'tu>) {
        let initializer = self.tree(initializer);
        self.full_expression(|body| body.initialize(object, &initializer));
    }

    /// Initialises the fields in order. A written initialiser may name a field of an anonymous struct or union.
    fn initialize_members(&mut self, object: &Object<'tu>, written: &[(Entity<'tu>, Entity<'tu>)], site: &Site) {
        let record = self.cx.record(object.ty);
        for &field in &record.fields {
            let member = self.member(&object.address, field);
            match written.iter().find(|(named, _)| *named == field) {
                Some(&(_, initializer)) => self.run_initializer(&member, initializer),
                None if member.ty.record().is_some_and(|inner| inner.is_anonymous_record_decl()) => {
                    self.initialize_members(&member, written, site)
                }
                None => self.default_member(object, field, site),
            }
            if !record.is_union {
                self.destroy_later(&member, Exits::Exception);
            }
        }
    }

    /// The parameters of a constructor that is inherited from `base`, whose name it then has.
    fn inherited_operands(
        &mut self,
        constructor: Option<Entity<'tu>>,
        class: &str,
        base: Ty<'tu>,
    ) -> Vec<Operand<'tu>> {
        let base = self.cx.record(base);
        let is_inherited = |constructor: &Entity<'_>| {
            names::plain(*constructor).is_some_and(|name| name == base.name && name != class)
        };
        let parameters =
            constructor.filter(is_inherited).and_then(|constructor| constructor.get_arguments()).unwrap_or_default();
        let forward = |parameter| {
            let ty = Ty::declared(parameter);
            let operand = Operand::new(Outcome::At(self.variable(parameter)), ty.referent());
            Operand { movable: ty.is_rvalue_reference(), is_copy: ty.sort == Sort::Record, ..operand }
        };
        parameters.into_iter().map(forward).collect()
    }

    /// Lowers something for an object, or for each element if it is an array.
    fn each_element(&mut self, object: &Object<'tu>, backwards: bool, lower: &mut dyn FnMut(&mut Self, &Object<'tu>)) {
        match (object.ty.sort, object.ty.length()) {
            (Sort::Array, _) if !backwards && !self.needs_construction(object.ty) => {}
            (Sort::Array, Some(length @ ..=SHORT_ARRAY)) => {
                for index in 0..length {
                    self.each_element(
                        &self.element(object, if backwards { length - 1 - index } else { index }),
                        backwards,
                        lower,
                    );
                }
            }
            (Sort::Array, length) => {
                let count = length.map_or(Expr::Unknown(self.machine.size_type()), |length| Expr::Int(length.into()));
                let (ty, condition) = (
                    object.ty.pointee(),
                    Site::implicit(self.here, String::new()).condition("the array has another element"),
                );
                self.count_up(count, condition, |body, index| {
                    let element = Object { address: fold::index(object.address.clone(), index, ty.stride()), ty };
                    body.each_element(&element, backwards, lower);
                });
            }
            _ => lower(self, object),
        }
    }
}

/// The default initialiser of a data member. Other expressions in its declaration are part of its type.
fn member_initializer(field: Entity<'_>) -> Option<Entity<'_>> {
    let expressions: Vec<_> = field.get_children().into_iter().filter(Entity::is_expression).collect();
    let last = *expressions.get(usize::from(field.is_bit_field())..)?.last()?;
    let is_length = Ty::declared(field).sort == Sort::Array && Ty::new(last.get_type()).is_integer();
    let ends_declaration =
        last.extent().1.id() == field.extent().1.id() || last.location().id() > field.location().id();
    let follows_name = last.location().expansion()?.offset >= field.location().expansion()?.offset;
    (!is_length && follows_name && ends_declaration).then_some(last)
}
