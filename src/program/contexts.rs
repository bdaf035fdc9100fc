//! Works out which functions run in which [`Context`], from the registrations that the specs declare.

use super::copies::Source;
use super::{Class, FunctionId, Likeness, Program, operand};
use crate::ir::{Callee, FieldId, MentionKind, Place, SymbolId};
use crate::spec::{ArgumentPattern, CallPattern, Context, Declarations, NamePattern, Registration};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

/// The functions that start to run in each context. What they call is not listed.
#[derive(Debug, Default)]
pub struct Contexts(BTreeMap<Context, BTreeMap<FunctionId, Evidence>>);

/// The contexts under the declarations that were last asked about.
pub(super) type Known = Mutex<Option<(Arc<Declarations>, Arc<Contexts>)>>;

/// Why a function runs in a context, most telling first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence<At = Place> {
    /// It is handed to the call or macro of this name.
    Argument(String, At),
    /// It is stored in this field.
    Field(String),
    /// A table in this section holds it.
    Section(String, At),
    /// It has this attribute.
    Attribute(String),
    /// Its name is that of a callback.
    Name,
    /// Its name suggests it, and no code in another context calls it.
    LikelyName,
}

impl<At> Evidence<At> {
    /// The same with its place in another form.
    pub fn map<To>(self, convert: impl FnOnce(At) -> To) -> Evidence<To> {
        match self {
            Self::Argument(name, at) => Evidence::Argument(name, convert(at)),
            Self::Section(name, at) => Evidence::Section(name, convert(at)),
            Self::Field(name) => Evidence::Field(name),
            Self::Attribute(name) => Evidence::Attribute(name),
            Self::Name => Evidence::Name,
            Self::LikelyName => Evidence::LikelyName,
        }
    }
}

impl Program {
    /// The contexts under some declarations.
    pub fn contexts(&self, declarations: &Arc<Declarations>) -> Arc<Contexts> {
        let mut known = self.contexts.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|(own, _)| !Arc::ptr_eq(own, declarations));
        known.get_or_insert_with(|| (declarations.clone(), Arc::new(Contexts::new(self, declarations)))).1.clone()
    }
}

impl Contexts {
    /// The functions that start to run in a context.
    pub fn functions(&self, context: &Context) -> impl Iterator<Item = FunctionId> {
        self.0.get(context).into_iter().flat_map(BTreeMap::keys).copied()
    }

    /// Why a function starts to run in a context, if it does.
    pub fn evidence(&self, context: &Context, function: FunctionId) -> Option<&Evidence> {
        self.0.get(context)?.get(&function)
    }

    fn new(program: &Program, declarations: &Declarations) -> Self {
        let mut all = Self::default();
        let mut arguments = Vec::new();
        for (registration, context) in declarations.registrations() {
            let mut add = |symbol: SymbolId, evidence: &Evidence| {
                program.definitions[symbol.index()].iter().for_each(|&own| all.add(context, own, evidence));
            };
            for mention in &program.mentions {
                let evidence = by_mention(registration, &mention.kind, mention.place);
                evidence.into_iter().for_each(|evidence| add(mention.function, &evidence));
            }
            match registration {
                Registration::Argument(pattern, function) => arguments.push((pattern, *function, context)),
                Registration::Field(name) => {
                    for (class, field) in fields(program, name) {
                        let evidence = Evidence::Field(field.to_owned());
                        held(program, Some(Source::Memory(class, None))).for_each(|symbol| add(symbol, &evidence));
                    }
                }
                Registration::Name(name) | Registration::LikelyName(name) => {
                    let is_sure = matches!(registration, Registration::Name(_));
                    let named = program.function_ids().filter(|&own| name.matches(program.function_name(own)));
                    named.for_each(|own| {
                        all.add(context, own, if is_sure { &Evidence::Name } else { &Evidence::LikelyName })
                    });
                }
                Registration::Section(_) | Registration::Attribute(_) => {}
            }
        }
        let patterns: Vec<&CallPattern> = arguments.iter().map(|&(pattern, ..)| pattern).collect();
        for Likeness { site, pattern: index, .. } in program.calls_like(&patterns) {
            let ((pattern, variable, context), call) = (arguments[index], program.call(site));
            let name = program.names_called(site).next().unwrap_or_default();
            let evidence = Evidence::Argument(name.to_owned(), call.place);
            let source = operand(pattern, call, variable).and_then(|value| program.source(site.function, value));
            let bodies = held(program, source).filter_map(|symbol| program.definition(symbol, site.function));
            bodies.for_each(|function| all.add(context, function, &evidence));
        }
        all.drop_start_up(program);
        all.drop_overruled(program);
        all
    }

    fn add(&mut self, context: &Context, function: FunctionId, evidence: &Evidence) {
        let known = self.0.entry(context.clone()).or_default().entry(function).or_insert_with(|| evidence.clone());
        *known = evidence.min(known).clone();
    }

    /// A vector table also holds the code that runs after a reset, which is known by its calling `main`.
    fn drop_start_up(&mut self, program: &Program) {
        let mut open: Vec<_> = program.function_ids().filter(|&own| program.function_name(own) == "main").collect();
        let mut above = FxHashSet::default();
        while let Some(function) = open.pop() {
            if above.insert(function) {
                open.extend(direct_callers(program, function));
            }
        }
        for functions in self.0.values_mut() {
            functions.retain(|function, evidence| {
                !(above.contains(function) && matches!(evidence, Evidence::Section(..) | Evidence::LikelyName))
            });
        }
    }

    /// Drops the functions that have only a name to show, if they are registered or called in another context.
    fn drop_overruled(&mut self, program: &Program) {
        let is_weak = |evidence: &Evidence| *evidence == Evidence::LikelyName;
        let all = self.0.values().flatten();
        let registered: BTreeSet<FunctionId> = all.filter(|(_, own)| !is_weak(own)).map(|(&own, _)| own).collect();
        for functions in self.0.values_mut() {
            functions.retain(|function, evidence| !(is_weak(evidence) && registered.contains(function)));
            let mut known = usize::MAX;
            while functions.len() < known && functions.values().any(is_weak) {
                known = functions.len();
                let within = below(program, functions.keys().copied());
                functions.retain(|&function, evidence| {
                    !is_weak(evidence) || direct_callers(program, function).all(|caller| within.contains(&caller))
                });
            }
        }
    }
}

fn by_mention(registration: &Registration, mention: &MentionKind, place: Place) -> Option<Evidence> {
    match (registration, mention) {
        (Registration::Attribute(wanted), MentionKind::Attribute(name)) => {
            wanted.trim_matches('_').eq_ignore_ascii_case(name).then(|| Evidence::Attribute(wanted.clone()))
        }
        (Registration::Section(wanted), MentionKind::Section(name)) => {
            wanted.matches(name).then(|| Evidence::Section(name.to_string(), place))
        }
        (Registration::Argument(pattern, variable), MentionKind::MacroArgument { name, index, count }) => {
            (pattern.name.as_ref()?.matches(name) && pattern.fits(false, *count)).then_some(())?;
            let indices: Vec<usize> = (0..*count).collect();
            let is_it = pattern.pairs(&indices).any(|pair| pair == (&ArgumentPattern::Variable(*variable), index));
            is_it.then(|| Evidence::Argument(name.to_string(), place))
        }
        _ => None,
    }
}

/// The fields of some name. Of a made-up one, the struct is not known.
fn fields<'p>(program: &'p Program, name: &NamePattern) -> impl Iterator<Item = (Class, &'p str)> {
    let named = program.fields.iter().enumerate().filter(move |(_, field)| {
        !field.name.is_empty() && (name.matches(&field.name) || field.is_made_up() && name.ends_in(&field.name))
    });
    named.map(|(index, field)| (program.field_class(FieldId::new(index)), &*field.name))
}

/// The functions that may get into `source`.
fn held(program: &Program, source: Option<Source>) -> impl Iterator<Item = SymbolId> {
    let found = program.copies().search(source, |_, _| true).into_iter();
    found.filter_map(|own| if let Source::Function(symbol) = own { Some(symbol) } else { None })
}

fn direct_callers(program: &Program, function: FunctionId) -> impl Iterator<Item = FunctionId> {
    let sites = program.callers(function).iter();
    sites.filter(|&&site| !matches!(program.call(site).callee, Callee::Indirect { .. })).map(|site| site.function)
}

/// Some functions, and all that they may call.
fn below(program: &Program, functions: impl Iterator<Item = FunctionId>) -> FxHashSet<FunctionId> {
    let (mut open, mut all) = (Vec::from_iter(functions), FxHashSet::default());
    while let Some(function) = open.pop() {
        if all.insert(function) {
            let sites = program.calls(function).map(|(site, _)| site).filter(|&site| !program.is_guess(site));
            open.extend(sites.flat_map(|site| program.bodies(site)));
        }
    }
    all
}
