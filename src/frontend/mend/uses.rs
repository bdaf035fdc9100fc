//! Works out from its uses what an unknown name is, and which members a made-up type has.

use super::declarations::{Declarations, Macro, Member, Role};
use super::scene::{Scene, Spot, is_like_a_macro};
use crate::frontend::lower::raw::{Location, Problem};

/// The most tokens that are searched for the name which an error is about.
const REACH: usize = 200;

/// The kinds of error that teach something.
#[derive(Clone, Copy, PartialEq)]
enum Lesson {
    UnknownType,
    UnknownName,
    /// C has taken the result type in `typedef T (name)(void)` for the name.
    UnknownResult,
    UnknownTemplate,
    UnknownClass,
    UnknownNamespace,
    Incomplete,
    NoMember,
    NoMemberType,
    /// A number is used as a struct, a pointer or a function.
    WrongShape,
    Designator,
    NotConvertible,
    NotVariable,
    NotConstant,
    NotType,
    TooWide,
    Conflict,
}

/// What Clang's messages contain. The first that fits counts.
const LESSONS: &[(&str, Lesson)] = &[
    ("unknown type name", Lesson::UnknownType),
    ("use of undeclared identifier", Lesson::UnknownName),
    ("call to undeclared function", Lesson::UnknownName),
    ("no template named", Lesson::UnknownTemplate),
    ("expected class name", Lesson::UnknownClass),
    ("base specifier must name a class", Lesson::UnknownClass),
    ("expected namespace name", Lesson::UnknownNamespace),
    ("incomplete", Lesson::Incomplete),
    ("is never completed", Lesson::Incomplete),
    ("no member named", Lesson::NoMember),
    ("no type named", Lesson::NoMemberType),
    ("member reference", Lesson::WrongShape),
    ("indirection requires pointer operand", Lesson::WrongShape),
    ("called object type", Lesson::WrongShape),
    ("invalid range expression", Lesson::WrongShape),
    ("is not a class, namespace, or enumeration", Lesson::WrongShape),
    ("designator", Lesson::Designator),
    ("designated initializer", Lesson::Designator),
    ("cannot initialize", Lesson::NotConvertible),
    ("assigning to", Lesson::NotConvertible),
    ("excess elements in scalar initializer", Lesson::NotConvertible),
    ("is not assignable", Lesson::NotVariable),
    ("cannot take the address of an rvalue", Lesson::NotVariable),
    ("subscripted value is not", Lesson::NotVariable),
    ("function cannot return function type", Lesson::UnknownResult),
    ("compile-time constant", Lesson::NotConstant),
    ("constant expression", Lesson::NotConstant),
    ("variable length array", Lesson::NotConstant),
    ("variable-sized object", Lesson::NotConstant),
    ("variably modified", Lesson::NotConstant),
    ("must have a constant size", Lesson::NotConstant),
    ("template type parameter must be a type", Lesson::NotType),
    ("width of bit-field", Lesson::TooWide),
    ("redefinition", Lesson::Conflict),
    ("conflict", Lesson::Conflict),
    ("follows non-static declaration", Lesson::Conflict),
    ("does not match previous declaration", Lesson::Conflict),
    ("different language linkage", Lesson::Conflict),
    ("is ambiguous", Lesson::Conflict),
];

/// The name that an error says is not declared.
pub fn unknown_name(problem: &Problem) -> Option<&str> {
    let is_unknown = matches!(lesson(problem), Some(Lesson::UnknownType | Lesson::UnknownName));
    quoted(&problem.text).next().filter(|_| is_unknown || problem.text.starts_with("call to undeclared library"))
}

/// The parts of a message that stand in quotes.
pub fn quoted(message: &str) -> impl Iterator<Item = &str> {
    message.split('\'').skip(1).step_by(2)
}

/// Makes up what an error shows to be missing.
pub fn learn(scene: &Scene<'_>, problem: &Problem, declarations: &mut Declarations) {
    let spot = scene.spelled(problem.location);
    let mut learner = Learner { scene, problem, declarations };
    // Clang drops an alias that has an error. A made-up type in its place would hide what the real one does.
    let statement = spot.iter().flat_map(|own| (1..=REACH as isize).map(|back| own.step(-back)));
    let mut statement = statement.take_while(|own| !matches!(own.text(), ";" | "{" | "}" | ""));
    if let Some(alias) = statement.find(|own| own.at(-1) == "using" && own.at(1) == "=") {
        learner.declarations.rule_out(alias.text());
    }
    match lesson(problem) {
        _ if scene.is_made_up(problem.location) => learner.withdraw(problem.location),
        Some(Lesson::Conflict) => {
            problem.notes.iter().filter(|&&note| scene.is_made_up(note)).for_each(|&note| learner.withdraw(note));
            spot.into_iter().for_each(|spot| learner.declare_tags(&spot));
        }
        Some(lesson) => drop(learner.learn(lesson, spot)),
        None if problem.is_syntax => spot.into_iter().for_each(|spot| learner.retype(&spot)),
        None => {}
    }
}

fn lesson(problem: &Problem) -> Option<Lesson> {
    let words = problem.text.split('\'').step_by(2).collect::<Vec<_>>().join("''");
    LESSONS.iter().find(|(part, _)| words.contains(part)).map(|&(_, lesson)| lesson)
}

struct Learner<'a, 'tu> {
    scene: &'a Scene<'tu>,
    problem: &'a Problem,
    declarations: &'a mut Declarations,
}

impl<'tu> Learner<'_, 'tu> {
    fn learn(&mut self, lesson: Lesson, spot: Option<Spot<'tu>>) -> Option<()> {
        let (first, second) = {
            let mut all = quoted(&self.problem.text);
            (all.next(), all.next())
        };
        let after = |name: &str| spot.as_ref().filter(|spot| spot.text() == name).map(|spot| spot.step(1));
        match lesson {
            Lesson::UnknownType => {
                // `Led led(PIN);` reads as a function until `PIN` is known.
                let is_argument = |own: &Spot<'_>| {
                    let has_class = |open: Spot<'_>| open.step(-1).is_name() && open.step(-2).is_name();
                    matches!((own.at(-1), own.at(1)), ("(" | ",", ")" | ",")) && own.enclosing().is_some_and(has_class)
                };
                let is_value =
                    self.declarations.is_cpp() && is_like_a_macro(first?) && spot.as_ref().is_some_and(is_argument);
                self.declarations.declare(first?, if is_value { Role::Constant } else { Role::Type });
            }
            Lesson::UnknownTemplate if second.is_none() => drop(self.declarations.declare(first?, Role::Template)),
            Lesson::UnknownResult => {
                let mut near = (0..3).filter_map(|back| Some(spot.as_ref()?.step(-back)));
                self.declarations
                    .declare(near.find(|own| own.at(-1) == "typedef" && own.is_name())?.text(), Role::Type);
            }
            Lesson::UnknownName => {
                let (name, spot) = (first?, after(first?).map(|next| next.step(-1)));
                let role = match spot.as_ref().map_or(Role::Constant, role_at) {
                    _ if self.problem.text.starts_with("call") => Role::Function,
                    Role::Template if !self.declarations.is_cpp() => Role::Constant,
                    role => role,
                };
                let (ty, next) = (self.declarations.declare(name, role)?, spot?.step(1));
                self.follow(ty, if role == Role::Function { next.past() } else { next });
            }
            Lesson::UnknownClass | Lesson::UnknownNamespace => {
                let name = spot.filter(|own| own.is_name() && !self.scene.knows(own.text()) && own.at(-1) != "::")?;
                let role = if lesson == Lesson::UnknownClass { Role::Type } else { Role::Namespace };
                let ty = self.declarations.declare(name.text(), role)?;
                self.declarations.make_record(&ty);
            }
            Lesson::Incomplete => {
                let types = quoted(&self.problem.text).map(bare).collect::<Vec<_>>();
                let has_tag = |name: &&String| ["struct ", "union ", "enum "].iter().any(|tag| name.starts_with(tag));
                let is_plain = |name: &&String| !name.contains(['<', ':', '(', '[']) && *name != "void";
                let name =
                    types.iter().filter(is_plain).rev().find(|own| has_tag(own) || self.declarations.is_cpp())?;
                let tag = if has_tag(&name) { name.clone() } else { format!("struct {name}") };
                let is_defined = self.scene.is_type(tag.rsplit(' ').next()?) && self.declarations.is_cpp();
                let ty = (!is_defined).then(|| self.declarations.declare(&tag, Role::Type))??;
                self.access(ty, &spot?);
            }
            Lesson::NoMember | Lesson::NoMemberType => {
                let (name, ty) = (first?, self.made_up_type(second?)?);
                let kind = match spot.as_ref().filter(|spot| spot.text() == name) {
                    _ if lesson == Lesson::NoMemberType => Member::Type,
                    Some(spot) => self.member_at(spot),
                    None => Member::Field,
                };
                let own = self.declarations.member(&ty, name, kind)?;
                let next = after(name)?;
                self.follow(own, if matches!(kind, Member::Method | Member::Function) { next.past() } else { next });
            }
            Lesson::WrongShape => {
                let Some(ty) = self.made_up_type(first?) else { return self.make_variable() };
                match self.problem.text.as_str() {
                    text if text.starts_with("indirection") => drop(self.declarations.pointee(&ty)),
                    text if text.starts_with("called") => drop(self.declarations.result(&ty)),
                    text if text.ends_with("is not a pointer") => {
                        let target = self.declarations.pointee(&ty)?;
                        self.access(target, &spot?);
                    }
                    _ if first?.ends_with('*') => {}
                    _ => self.access(ty, &spot?),
                }
            }
            Lesson::Designator => {
                let ty = quoted(&self.problem.text).nth(usize::from(self.problem.text.starts_with("field")))?;
                let (ty, spot) = (self.made_up_type(ty)?, spot?);
                let list = if spot.text() == "{" { spot } else { spot.enclosing().filter(|own| own.text() == "{")? };
                self.designators(&ty, &list);
            }
            Lesson::NotConvertible => self.convert(spot),
            Lesson::NotVariable => return self.make_variable(),
            Lesson::NotConstant => self.make_constant(),
            Lesson::NotType => {
                let argument = spot?;
                let (name, role) = match self.declarations.role(argument.at(-2)) {
                    Some(Role::Template) if !argument.is_name() || is_like_a_macro(argument.text()) => {
                        (argument.at(-2), Role::SizedTemplate)
                    }
                    _ => (argument.text(), Role::Type),
                };
                self.declarations.role(name).and_then(|_| self.declarations.declare(name, role));
            }
            Lesson::TooWide => {
                let field = spot?;
                let near = field
                    .onward()
                    .take(3)
                    .find(|own| self.declarations.role(own.text()).is_some_and(|own| own < Role::Width));
                self.declarations.declare(near?.text(), Role::Width);
            }
            Lesson::UnknownTemplate | Lesson::Conflict => {}
        }
        Some(())
    }

    /// Gives a type what the tokens after one of its values ask for, such as `.reply.data[0]`.
    fn follow(&mut self, mut ty: String, mut next: Spot<'tu>) {
        loop {
            let name = next.step(1);
            let kind = self.member_at(&name);
            let own = match next.text() {
                "." | "::" if name.is_name() => self.declarations.member(&ty, name.text(), kind),
                "->" if name.is_name() => {
                    self.declarations.pointee(&ty).and_then(|own| self.declarations.member(&own, name.text(), kind))
                }
                "[" => self.declarations.pointee(&ty),
                "(" if !self.declarations.is_cpp() => self.declarations.result(&ty),
                _ => None,
            };
            let Some(own) = own else { return };
            next = match next.text() {
                "[" | "(" => next.past(),
                _ if matches!(kind, Member::Method | Member::Function) => name.step(1).past(),
                _ => name.step(1),
            };
            ty = own;
        }
    }

    /// Makes a type a struct, with the member that is named at or just before `spot`.
    fn access(&mut self, ty: String, spot: &Spot<'tu>) {
        self.declarations.make_record(&ty);
        let is_member = |own: &Spot<'_>| matches!(own.at(-1), "." | "->") && own.is_name();
        if let Some(name) = [spot.step(1), spot.clone()].into_iter().find(is_member) {
            let kind = self.member_at(&name);
            let next = if kind == Member::Method { name.step(1).past() } else { name.step(1) };
            self.declarations.member(&ty, name.text(), kind).into_iter().for_each(|own| self.follow(own, next.clone()));
        }
    }

    /// Adds the members that the list at `open` names.
    fn designators(&mut self, ty: &str, open: &Spot<'tu>) {
        self.declarations.make_record(ty);
        let items = std::iter::successors(Some(open.step(1)), |own| Some(own.past()));
        for item in items.take_while(|own| !matches!(own.text(), "}" | "")) {
            if item.text() == "." && matches!(item.at(-1), "{" | ",") && !self.declarations.is_cpp() {
                self.follow(ty.to_owned(), item.clone());
                let own = self.declarations.member(ty, item.at(1), Member::Field);
                if let Some(own) = own.filter(|_| [2, 3, 4].map(|own| item.at(own)) == ["=", "{", "."]) {
                    crate::stack::deeper(|| self.designators(&own, &item.step(3)));
                }
            }
        }
    }

    /// In C++, a number that is given a string or several values is a class, and one that is given null a pointer.
    fn convert(&mut self, spot: Option<Spot<'tu>>) {
        let types: Vec<_> = quoted(&self.problem.text).collect();
        let declared = spot.map(|spot| (1..5).map(|back| spot.at(-back)).collect::<Vec<_>>()).unwrap_or_default();
        let named = types.first().copied().filter(|own| !own.ends_with('*'));
        let ty = named.or(declared.into_iter().find(|own| types.is_empty() && self.declarations.has_type(own)));
        let Some(ty) = ty.and_then(|ty| self.made_up_type(ty)).filter(|_| self.declarations.is_cpp()) else { return };
        match types.last() {
            Some(other) if other.ends_with("nullptr_t") => drop(self.declarations.pointee(&ty)),
            Some(other) if !other.contains("char") => {}
            _ => self.declarations.make_record(&ty),
        }
    }

    fn member_at(&self, name: &Spot<'_>) -> Member {
        match (name.at(-1) == "::", role_at(name)) {
            _ if !self.declarations.is_cpp() => Member::Field,
            (false, _) if name.at(1) == "(" => Member::Method,
            (false, _) => Member::Field,
            (true, Role::Function) => Member::Function,
            (true, Role::Type | Role::Template) => Member::Type,
            (true, Role::Variable) => Member::Static,
            (true, _) => Member::Constant,
        }
    }

    /// The made-up type that a type in a message is, stands for, points to or derives from.
    fn made_up_type(&self, written: &str) -> Option<String> {
        let mut open = vec![bare(written)];
        for index in 0..REACH {
            let name = open.get(index)?.split('<').next()?.to_owned();
            let short = name.rsplit([' ', ':']).next()?;
            let spellings = [name.clone(), short.to_owned(), format!("struct {short}")];
            let plain = || spellings.into_iter().find(|own| self.declarations.has_type(own));
            if let Some(own) = self.declarations.nested_type(&name).or_else(plain) {
                return Some(own);
            }
            open.extend(self.scene.underlying(short).iter().map(|own| bare(own)));
        }
        None
    }

    /// The tokens of the expression that the error is about, and those of the macros in it.
    fn suspects(&self) -> Vec<Spot<'tu>> {
        let starts = self.problem.ranges.iter().copied().chain([self.problem.location]);
        let starts = starts.flat_map(|start| [self.scene.spelled(start), self.scene.written(start)]).flatten();
        let is_inside = |own: &Spot<'_>| !matches!(own.text(), ";" | "{" | "}" | ":" | "=");
        let mut all: Vec<_> = starts.flat_map(|start| start.onward().take_while(is_inside).take(REACH)).collect();
        for index in 0..REACH {
            let body = all.get(index).and_then(|own| self.scene.definition(own.text()));
            all.extend(body.iter().flat_map(Spot::onward).take(REACH));
        }
        all
    }

    fn make_variable(&mut self) -> Option<()> {
        let found =
            self.suspects().into_iter().find(|own| self.declarations.role(own.text()) == Some(Role::Constant))?;
        let ty = self.declarations.declare(found.text(), Role::Variable)?;
        self.follow(ty, found.step(1));
        Some(())
    }

    fn make_constant(&mut self) {
        for spot in self.suspects() {
            let role = match self.declarations.role(spot.text()) {
                _ if self.declarations.is_plain_variable(spot.text()) && spot.at(-1) != "&" => Role::NeededConstant,
                Some(Role::Function) if is_like_a_macro(spot.text()) => Role::Macro(Macro::Constant),
                _ => continue,
            };
            self.declarations.declare(spot.text(), role);
        }
    }

    /// Makes a type of a value that stands where only a type can.
    fn retype(&mut self, spot: &Spot<'tu>) {
        for own in (0..4).map(|back| spot.step(-back)) {
            let is_value = self.declarations.role(own.text()).is_some_and(|role| role < Role::Type);
            let is_cast = own.at(-1) == "(" && own.at(1) == ")" && !own.step(-2).is_name() && own.at(2) == spot.text();
            if is_value && (role_at(&own) == Role::Type || is_cast) {
                self.declarations.declare(own.text(), Role::Type);
            }
        }
    }

    /// Takes back the name at a place in the header, since the code declares it after all.
    fn withdraw(&mut self, location: Location) {
        let name = self.scene.written(location).map_or("", |spot| spot.text());
        ["", "struct ", "union ", "enum "].iter().for_each(|tag| self.declarations.withdraw(&format!("{tag}{name}")));
    }

    /// In C, a tag that is first named among a function's parameters is another in each declaration.
    fn declare_tags(&mut self, function: &Spot<'tu>) {
        for tag in function.onward().take_while(|own| !matches!(own.text(), "{" | ";")) {
            if matches!(tag.text(), "struct" | "union" | "enum")
                && tag.step(1).is_name()
                && !self.scene.is_type(tag.at(1))
            {
                self.declarations.declare(&format!("{} {}", tag.text(), tag.at(1)), Role::Type);
            }
        }
    }
}

/// What a name is, by the tokens next to it.
fn role_at(name: &Spot<'_>) -> Role {
    let (text, before, next) = (name.text(), name.at(-1), name.at(1));
    let mut rest = name.step(1).onward().skip_while(|own| matches!(own.text(), "*" | "&" | "const" | "volatile"));
    let (first, second) = (rest.next(), rest.next().map_or("", |own| own.text()));
    let starts_statement = matches!(before, ";" | "{" | "}" | ":" | "::" | "const") || name.at(-2) == "for";
    let declares = first.as_ref().is_some_and(|own| {
        own.is_name() && (own.text() == next || starts_statement && matches!(second, "=" | ";" | "," | "[" | ":"))
    });
    let is_pointer_type = next == "*" && first.is_some_and(|own| matches!(own.text(), ")" | ">" | ","));
    let starts_operand = |word: &str| word.starts_with(|own: char| own.is_alphanumeric() || "_\"'{~!".contains(own));
    let is_parenthesised = before == "(" && next == ")" && !name.step(-2).is_name();
    let is_cast = is_parenthesised
        && !matches!(name.at(-2), "if" | "while" | "switch" | "for")
        && (starts_operand(name.at(2)) && name.at(2) != "!=" || name.at(2) == "(");
    let is_written = next.ends_with('=') && !matches!(next, "==" | "!=" | "<=" | ">=")
        || matches!(next, "++" | "--" | "." | "->" | "[")
        || matches!(before, "++" | "--")
        || before == "&" && matches!(name.at(-2), "(" | "," | "=");
    let is_template =
        next == "<" && name.step(2).onward().take(6).any(|own| own.text() == ">") && !is_like_a_macro(text);
    match () {
        _ if before == "case" && next == ":" => Role::NeededConstant,
        _ if is_template && text.starts_with(char::is_uppercase) => Role::Template,
        _ if declares || is_pointer_type || is_cast || next == "::" || before == "new" => Role::Type,
        _ if text.ends_with("_t") && !is_written || name.at(-2).ends_with("_cast") => Role::Type,
        _ if next == "(" => Role::Function,
        _ if is_written || !text.contains(char::is_uppercase) => Role::Variable,
        _ => Role::Constant,
    }
}

/// A type's spelling without qualifiers and pointers.
fn bare(written: &str) -> String {
    let words = written.split([' ', '*', '&']).filter(|word| !matches!(*word, "" | "const" | "volatile"));
    words.collect::<Vec<_>>().join(" ")
}
