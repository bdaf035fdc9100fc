//! The [`Declarations`] that have been made up for one file, and the header that has them.
//!
//! Each variable, member and result has a type of its own, so that an error names the one which must change. Every
//! such type is as large as a pointer, whatever its [`Shape`]. So a struct that holds one has the same layout in each
//! file, though each may have learnt other members.

use crate::frontend::Language;
use crate::frontend::lower::lexer::is_identifier;
use crate::frontend::lower::made_up::ANY_VALUE;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use std::fmt::{self, Display, Formatter, Write};

/// What has been made up.
#[derive(Clone, PartialEq)]
pub struct Declarations {
    language: Language,
    roles: IndexMap<String, Role>,
    /// By the name of the type, which for a tag is like `struct device`.
    shapes: IndexMap<String, Shape>,
    /// The names that the code turned out to declare itself.
    withdrawn: IndexSet<String>,
}

/// What a name is taken for. Of two guesses, the later variant wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Constant,
    Variable,
    /// One that the code needs at compile time.
    NeededConstant,
    /// The width of a bit-field.
    Width,
    Function,
    Type,
    Template,
    /// A template of numbers.
    SizedTemplate,
    Namespace,
    Macro(Macro),
}

/// What a macro is taken to stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Macro {
    /// With arguments, an expression.
    Value,
    /// With arguments, a constant. It is true in an `#if`.
    Constant,
    /// A string literal.
    Text,
    /// With arguments, a statement that has its own semicolon.
    Statement,
    /// With arguments, the head of a loop.
    Loop,
    /// With arguments, a declaration outside functions.
    Declaration,
    /// With arguments, the head of a function.
    Head,
    /// An attribute.
    Attribute { has_arguments: bool },
}

/// What a type is taken for.
#[derive(Clone, PartialEq)]
enum Shape {
    Number,
    Pointer,
    FunctionPointer,
    Record(IndexMap<String, Member>),
}

/// What a struct's member is taken for. All but the first are for C++.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Member {
    Field,
    Method,
    Constant,
    Static,
    Function,
    Type,
}

impl Declarations {
    pub fn new(language: Language) -> Self {
        Self { language, roles: IndexMap::new(), shapes: IndexMap::new(), withdrawn: IndexSet::new() }
    }

    pub fn is_cpp(&self) -> bool {
        self.language == Language::Cpp
    }

    pub fn is_empty(&self) -> bool {
        self.roles.is_empty() && self.withdrawn.is_empty()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.roles.keys().map(String::as_str)
    }

    pub fn role(&self, name: &str) -> Option<Role> {
        self.roles.get(name).copied()
    }

    pub fn has_type(&self, name: &str) -> bool {
        self.shapes.contains_key(name)
    }

    /// The made-up type that a name such as `hal::Clock::Tick` stands for.
    pub fn nested_type(&self, qualified: &str) -> Option<String> {
        let mut parts = qualified.split("::");
        let outermost = parts.next()?.to_owned();
        Some(parts.fold(outermost, |whole, part| part_of(&whole, part))).filter(|own| self.has_type(own))
    }

    /// Whether a name is a variable of which only the value is used.
    pub fn is_plain_variable(&self, name: &str) -> bool {
        self.role(name) == Some(Role::Variable) && self.shapes.get(&part_of(name, "own")) == Some(&Shape::Number)
    }

    /// Declares a name, and gives the type that it is, has or returns.
    pub fn declare(&mut self, name: &str, role: Role) -> Option<String> {
        let is_word =
            name.splitn(2, ' ').all(|word| is_identifier(word.as_bytes()) && !word.contains([' ', '(', '<', ':']));
        if !is_word || self.withdrawn.contains(name) && !matches!(role, Role::Macro(_)) {
            return None;
        }
        let own = self.roles.entry(name.to_owned()).or_insert(role);
        *own = role.max(*own);
        let ty = match *own {
            Role::Variable | Role::Function => part_of(name, "own"),
            Role::Type | Role::Template | Role::SizedTemplate | Role::Namespace => name.to_owned(),
            Role::Constant | Role::NeededConstant | Role::Width | Role::Macro(_) => return None,
        };
        let is_record = *own > Role::Type || name.starts_with("struct ") || name.starts_with("union ");
        let is_record = is_record || *own == Role::Type && self.language == Language::Cpp && is_like_a_class(name);
        self.shapes.entry(ty.clone()).or_insert(Shape::Number);
        if is_record {
            self.make_record(&ty);
        }
        Some(ty)
    }

    /// Takes a name back, for good.
    pub fn withdraw(&mut self, name: &str) {
        if self.roles.get(name).is_some_and(|role| !matches!(role, Role::Macro(_))) {
            self.rule_out(name);
        }
    }

    /// Likewise, whether or not it has been made up yet.
    pub fn rule_out(&mut self, name: &str) {
        self.roles.shift_remove(name);
        self.shapes.shift_remove(name);
        self.withdrawn.insert(name.to_owned());
    }

    /// Makes a type a struct, unless it is known to be something else.
    pub fn make_record(&mut self, ty: &str) {
        self.refine(ty, Shape::Record(IndexMap::new()));
    }

    /// Adds a member, and gives the type that it is, has or returns.
    pub fn member(&mut self, ty: &str, name: &str, member: Member) -> Option<String> {
        self.make_record(ty);
        let Shape::Record(members) = self.shapes.get_mut(ty)? else { return None };
        members.entry(name.to_owned()).and_modify(|own| *own = member.max(*own)).or_insert(member);
        Some(self.part(ty, name))
    }

    /// Makes a type a pointer, and gives what it points to.
    pub fn pointee(&mut self, ty: &str) -> Option<String> {
        self.refine(ty, Shape::Pointer).then(|| self.part(ty, "target"))
    }

    /// Makes a type a pointer to a function, and gives its result.
    pub fn result(&mut self, ty: &str) -> Option<String> {
        self.refine(ty, Shape::FunctionPointer).then(|| self.part(ty, "target"))
    }

    /// Gives a number another shape, and tells whether the type has that shape now.
    fn refine(&mut self, ty: &str, shape: Shape) -> bool {
        self.shapes.get_mut(ty).is_some_and(|own| {
            if *own == Shape::Number && !ty.starts_with("enum ") {
                *own = shape.clone();
            }
            *own == shape
        })
    }

    fn part(&mut self, ty: &str, name: &str) -> String {
        let part = part_of(ty, name);
        self.shapes.entry(part.clone()).or_insert(Shape::Number);
        part
    }

    /// Writes a type after those that it is made of.
    fn write_type(&self, out: &mut String, name: &str, done: &mut FxHashSet<String>) -> fmt::Result {
        let (shape, target) = (self.shapes.get(name).unwrap_or(&Shape::Number), part_of(name, "target"));
        if !done.insert(name.to_owned()) {
            return Ok(());
        }
        match shape {
            Shape::Number if name.starts_with("enum ") => writeln!(out, "{name} {{ {} }};", part_of(name, "first")),
            Shape::Number if name.contains("float") && !name.starts_with("__") => {
                writeln!(out, "typedef double {name};")
            }
            Shape::Number => writeln!(out, "typedef long {name};"),
            Shape::Pointer => {
                self.write_type(out, &target, done)?;
                writeln!(out, "typedef {target} *{name};")
            }
            Shape::FunctionPointer => {
                self.write_type(out, &target, done)?;
                writeln!(out, "typedef {target} (*{name})();")
            }
            Shape::Record(members) => {
                members.keys().try_for_each(|member| self.write_type(out, &part_of(name, member), done))?;
                self.write_record(out, name, members)
            }
        }
    }

    fn write_record(&self, out: &mut String, name: &str, members: &IndexMap<String, Member>) -> fmt::Result {
        let (mut fields, mut others) = (String::new(), String::new());
        let is_namespace = self.role(name) == Some(Role::Namespace);
        let (storage, tag) = (if is_namespace { "extern" } else { "static" }, name.rsplit(' ').next().unwrap_or(name));
        for (member, kind) in members.iter().filter(|(member, _)| !self.is_cpp() || *member != tag) {
            let ty = part_of(name, member);
            let method = format!("template <class... A> {ty} {member}(A...)");
            match kind {
                Member::Field => write!(fields, " {ty} {member};"),
                Member::Method => write!(others, " {ty} {member}(); {method}; {method} const;"),
                Member::Constant => write!(others, " enum : int {{ {member} = {} }};", number_for(member)),
                Member::Static => write!(others, " {storage} {ty} {member};"),
                Member::Function => write!(others, " template <class... A> {storage} {ty} {member}(A...);"),
                Member::Type => write!(others, " typedef {ty} {member};"),
            }?;
        }
        let head = if name.contains(' ') { name.to_owned() } else { format!("struct {name}") };
        let fields = format!("union {{ long __unknown;{fields} }};");
        if is_namespace {
            writeln!(out, "namespace {name} {{{others} }}")
        } else if self.is_cpp() {
            let template = match self.role(name) {
                Some(Role::Template) => "template <class...> ",
                Some(Role::SizedTemplate) => "template <long, long...> ",
                _ => "",
            };
            // Its elements are of its own type, so that their members are learnt too.
            let mut common = format!("template <class... A> {tag}(A...); explicit operator bool() const;");
            write!(common, " template <class A> {tag} &operator[](A) const; {tag} *operator->() const;")?;
            write!(common, " {tag} &operator*() const;")?;
            for end in ["begin", "end"].into_iter().filter(|own| !members.contains_key(*own) && tag != *own) {
                write!(common, " {tag} *{end}() const;")?;
            }
            writeln!(out, "{template}{head} {{ {fields} {common}{others} }};")
        } else if name.contains(' ') {
            writeln!(out, "{head} {{ {fields} }};")
        } else {
            writeln!(out, "typedef {head} {{ {fields} }} {name};")
        }
    }
}

impl Display for Declarations {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let (mut out, mut macros) = (String::new(), String::new());
        let (mut done, mut numbers) = (FxHashSet::default(), FxHashSet::default());
        let (base, linkage) = if self.is_cpp() { (": int", "extern \"C\"") } else { ("", "extern") };
        writeln!(out, "enum {base} {{ {ANY_VALUE} }};")?;
        writeln!(out, "#define __MADE_UP_NAME(a, b) __MADE_UP_JOIN(a, b)\n#define __MADE_UP_JOIN(a, b) a##_##b")?;
        for tag in self.withdrawn.iter().filter(|name| name.starts_with("struct ") || name.starts_with("union ")) {
            writeln!(out, "{tag};")?;
        }
        let is_macro = |tag: &str| matches!(self.role(tag), Some(Role::Macro(_)));
        for (name, role) in
            self.roles.iter().filter(|(name, _)| !name.split_once(' ').is_some_and(|own| is_macro(own.1)))
        {
            let own = part_of(name, "own");
            if matches!(role, Role::Variable | Role::Function) {
                self.write_type(&mut out, &own, &mut done)?;
            }
            match role {
                Role::Constant | Role::NeededConstant => {
                    // The cases of a `switch` must differ.
                    let number = (number_for(name)..).find(|&number| numbers.insert(number)).unwrap_or_default();
                    writeln!(out, "enum {base} {{ {name} = {number} }};")
                }
                Role::Width => writeln!(out, "enum {base} {{ {name} = 8 }};"),
                Role::Variable => writeln!(out, "{linkage} {own} {name};"),
                Role::Function if self.is_cpp() => writeln!(out, "template <class... A> {own} {name}(A...);"),
                Role::Function => writeln!(out, "{own} {name}();"),
                Role::Type | Role::Template | Role::SizedTemplate | Role::Namespace => {
                    self.write_type(&mut out, name, &mut done)
                }
                Role::Macro(kind) => writeln!(macros, "#define {name}{}", kind.definition(name)),
            }?;
        }
        write!(formatter, "{out}{macros}")
    }
}

impl Macro {
    /// What follows the name in its `#define`.
    fn definition(self, name: &str) -> String {
        let attribute = if name.to_uppercase().contains("WEAK") { "__attribute__((weak))" } else { "" };
        match self {
            Self::Value => format!("(...) ((long){ANY_VALUE})"),
            Self::Constant => format!("(...) ({ANY_VALUE} + 64 + __COUNTER__)"),
            Self::Text => " \"\"".to_owned(),
            Self::Statement => format!("(...) {name}(__VA_ARGS__);"),
            Self::Loop => format!("(...) while ({ANY_VALUE})"),
            Self::Declaration => "(...) int __MADE_UP_NAME(__made_up, __COUNTER__)(void);".to_owned(),
            Self::Head => format!("(...) static void __MADE_UP_NAME({name}, __LINE__)(void)"),
            Self::Attribute { has_arguments: true } => format!("(...) {attribute}"),
            Self::Attribute { has_arguments: false } => format!(" {attribute}"),
        }
    }
}

/// Whether a type is named in camel case, and not like a number.
fn is_like_a_class(name: &str) -> bool {
    let numbers =
        ["Type", "Id", "ID", "Status", "Error", "Code", "Mode", "State", "Kind", "Handle", "Flags", "Num", "Pin"];
    name.starts_with(char::is_uppercase)
        && name.contains(char::is_lowercase)
        && !name.contains('_')
        && !name.ends_with(|own: char| own.is_ascii_digit())
        && !numbers.iter().any(|ending| name.ends_with(ending))
}

/// The name of the type of a part of something.
fn part_of(whole: &str, part: &str) -> String {
    format!("__{}__{part}", whole.trim_start_matches("__").replace(' ', "_"))
}

/// What Clang is told that a constant is. It may be the length of an array, and so is the same in each file.
fn number_for(name: &str) -> u64 {
    256 + xxhash_rust::xxh3::xxh3_64(name.as_bytes()) % 4096
}
