//! [`Names`] knows what the name of a `let`, a `const` or a template means in each file.
//!
//! A file sees its own definitions, in any order, and those of all that it imports, directly or not. A definition hides
//! those of the same name that its file imports.

use super::ast::{Head, Item, Let, Member, Name, Parameter, Template};
use super::error::{Kind, Problem, SpecError};
use super::files::File;
use super::parse::FORMULA_WORDS;
use super::rule::Provenance;
use super::source::{Place, Span};
use super::suggest::nearest;
use rustc_hash::FxHashMap;

/// The atoms that are written like a `let`, and that a `let` may hide.
const BUILT_IN: [(&str, BuiltIn); 4] = [
    ("escapes", BuiltIn::Escapes),
    ("at_halt", BuiltIn::AtHalt),
    ("made_by", BuiltIn::Provenance(Provenance::MadeBy)),
    ("used_by", BuiltIn::Provenance(Provenance::UsedBy)),
];

/// An atom that is written like a `let`.
#[derive(Clone, Copy)]
pub enum BuiltIn {
    /// `escapes($h)`.
    Escapes,
    /// `at_halt`.
    AtHalt,
    /// `made_by($s, NAME)` or `used_by($s, NAME)`, where the calls are a `let` without arguments.
    Provenance(Provenance),
}

impl BuiltIn {
    /// How many arguments it takes.
    pub fn arity(self) -> usize {
        match self {
            Self::AtHalt => 0,
            Self::Escapes => 1,
            Self::Provenance(_) => 2,
        }
    }
}

/// The definitions of all files.
pub struct Names<'a> {
    /// The files; elsewhere, a `file` is a position in this list.
    pub files: &'a [File],
    lets: Table<'a, &'a Let>,
    constants: Table<'a, i128>,
    templates: Table<'a, Blueprint<'a>>,
}

/// A template, with what its body sees besides the names of its file.
pub struct Blueprint<'a> {
    /// The file that defines it.
    pub file: usize,
    /// The definition.
    pub template: &'a Template,
    /// Its parameters and its own `let`s.
    pub locals: FxHashMap<&'a str, Meaning<'a>>,
}

/// What a name in a formula refers to.
#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    /// A `let` of this file.
    Global(usize, &'a Let),
    /// A `let` of the template around the name.
    Local(&'a Let),
    /// A parameter of that template.
    Parameter(&'a Parameter),
    /// An atom.
    BuiltIn(BuiltIn),
}

impl<'a> Meaning<'a> {
    /// The definition's name and parameters, unless it is built in.
    pub fn head(self) -> Option<&'a Head> {
        match self {
            Self::Global(_, definition) | Self::Local(definition) => Some(&definition.head),
            Self::Parameter(parameter) => Some(parameter.head()),
            Self::BuiltIn(_) => None,
        }
    }
}

impl<'a> Names<'a> {
    /// Gathers the definitions. A name that one file or template defines twice is an error.
    pub fn new(files: &'a [File]) -> Result<Self, SpecError> {
        let mut names = Self {
            files,
            lets: Table::new(Kind::Let, files),
            constants: Table::new(Kind::Constant, files),
            templates: Table::new(Kind::Template, files),
        };
        for (index, file) in files.iter().enumerate() {
            for item in &file.items {
                match item {
                    Item::Member(Member::Let(definition)) => {
                        names.lets.add(index, &definition.head.name, definition)?
                    }
                    Item::Const(name, value) => names.constants.add(index, name, *value)?,
                    Item::Template(template) => {
                        names.templates.add(index, &template.name, Blueprint::new(files, index, template)?)?;
                    }
                    _ => {}
                }
            }
        }
        Ok(names)
    }

    /// The place of `span` in `file`.
    pub fn place(&self, file: usize, span: Span) -> Place {
        self.files[file].place(span)
    }

    /// What `name` means in a formula in `file`, which may stand inside a template.
    pub fn formula(&self, file: usize, inside: Option<&Blueprint<'a>>, name: &Name) -> Result<Meaning<'a>, SpecError> {
        if let Some(local) = inside.and_then(|blueprint| blueprint.locals.get(name.value.as_str())) {
            return Ok(*local);
        }
        let built_in = BUILT_IN.iter().find(|(own, _)| *own == name.value);
        match (self.lets.find(file, &name.value, name.span)?, built_in) {
            (Some(entry), _) => Ok(Meaning::Global(entry.file, entry.value)),
            (None, Some(&(_, atom))) => Ok(Meaning::BuiltIn(atom)),
            (None, None) => {
                let locals = inside.into_iter().flat_map(|blueprint| blueprint.locals.keys().copied());
                let known =
                    self.lets.visible(file).chain(locals).chain(FORMULA_WORDS).chain(BUILT_IN.map(|(own, _)| own));
                let error = self.lets.unknown(file, name).suggest(nearest(&name.value, known));
                Err(error.help(format!("define it with `let`, or match a function with `call {}(...)`", name.value)))
            }
        }
    }

    /// The value of a constant in `file`, unless it is left to the checked program.
    pub fn constant(&self, file: usize, name: &str, span: Span) -> Result<Option<i128>, SpecError> {
        let built_in = match name {
            "NULL" | "nullptr" | "false" => Some(0),
            "true" => Some(1),
            _ => None,
        };
        Ok(self.constants.find(file, name, span)?.map(|entry| entry.value).or(built_in))
    }

    /// The template that `name` means in `file`.
    pub fn template(&self, file: usize, name: &Name) -> Result<&Blueprint<'a>, SpecError> {
        let entry = self.templates.find(file, &name.value, name.span)?;
        entry.map(|entry| &entry.value).ok_or_else(|| {
            let error = self.templates.unknown(file, name).suggest(nearest(&name.value, self.templates.visible(file)));
            error.help(r#"the standard templates need `import "std/templates";`"#)
        })
    }
}

impl<'a> Blueprint<'a> {
    fn new(files: &[File], file: usize, template: &'a Template) -> Result<Self, SpecError> {
        let lets = template.members.iter().filter_map(|member| match member {
            Member::Let(definition) => Some((&definition.head.name, Meaning::Local(definition))),
            _ => None,
        });
        let parameters =
            template.params.iter().map(|parameter| (&parameter.head().name, Meaning::Parameter(parameter)));
        let locals = parameters.chain(lets);
        distinct(&files[file], Kind::Let, locals.clone().map(|(name, _)| name))?;
        Ok(Self { file, template, locals: locals.map(|(name, meaning)| (name.value.as_str(), meaning)).collect() })
    }
}

/// Refuses a name that stands twice among `names`.
pub fn distinct<'a>(file: &File, kind: Kind, names: impl IntoIterator<Item = &'a Name>) -> Result<(), SpecError> {
    let mut seen = FxHashMap::default();
    for name in names {
        if let Some(first) = seen.insert(&name.value, name.span) {
            return Err(duplicate(kind, &name.value, file.place(first), file.place(name.span)));
        }
    }
    Ok(())
}

/// The error for a second definition of `name`.
pub fn duplicate(kind: Kind, name: &str, first: Place, second: Place) -> SpecError {
    Problem::Duplicate { kind, name: name.to_owned() }.at(second).related(first, "first defined here")
}

/// The definitions of one kind.
struct Table<'a, T> {
    kind: Kind,
    files: &'a [File],
    /// For each name, in the order of the files.
    entries: FxHashMap<&'a str, Vec<Entry<T>>>,
}

struct Entry<T> {
    file: usize,
    span: Span,
    value: T,
}

impl<'a, T> Table<'a, T> {
    fn new(kind: Kind, files: &'a [File]) -> Self {
        Self { kind, files, entries: FxHashMap::default() }
    }

    fn add(&mut self, file: usize, name: &'a Name, value: T) -> Result<(), SpecError> {
        let entries = self.entries.entry(&name.value).or_default();
        if let Some(first) = entries.last().filter(|last| last.file == file) {
            let file = &self.files[file];
            return Err(duplicate(self.kind, &name.value, file.place(first.span), file.place(name.span)));
        }
        entries.push(Entry { file, span: name.span, value });
        Ok(())
    }

    /// Files come after their imports, so only the last visible definition can hide all the others.
    fn find(&self, file: usize, name: &str, span: Span) -> Result<Option<&Entry<T>>, SpecError> {
        let sees = |file: usize, entry: &Entry<T>| self.files[file].sees.contains(entry.file);
        let mut visible = self.entries.get(name).into_iter().flatten().filter(|entry| sees(file, entry));
        let Some(last) = visible.next_back() else { return Ok(None) };
        let Some(rival) = visible.find(|entry| !sees(last.file, entry)) else { return Ok(Some(last)) };
        Err(Problem::Ambiguous { kind: self.kind, name: name.to_owned() }
            .at(self.files[file].place(span))
            .related(self.files[rival.file].place(rival.span), "defined here")
            .related(self.files[last.file].place(last.span), "and here")
            .help("rename one of them, or hide both with a definition in this file"))
    }

    fn visible(&self, file: usize) -> impl Iterator<Item = &'a str> {
        let sees = &self.files[file].sees;
        self.entries.iter().filter(|(_, all)| all.iter().any(|entry| sees.contains(entry.file))).map(|(name, _)| *name)
    }

    fn unknown(&self, file: usize, name: &Name) -> SpecError {
        Problem::Unknown { kind: self.kind, name: name.value.clone() }.at(self.files[file].place(name.span))
    }
}
