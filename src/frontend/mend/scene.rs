//! The [`Scene`] of an error: the words around it, and what the parsed file declares.

use crate::frontend::lower::lexer::Token;
use crate::frontend::lower::made_up;
use crate::frontend::lower::raw::{Cursor, FileHandle, Location};
use crate::frontend::lower::words::{self, Words};
use clang::{Entity, EntityKind, EntityVisitResult, TranslationUnit};
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

/// A parsed file. Nothing is looked at before it is needed.
pub struct Scene<'tu> {
    unit: &'tu TranslationUnit<'tu>,
    words: RefCell<FxHashMap<FileHandle, Rc<Words<'tu>>>>,
    known: OnceCell<Known<'tu>>,
}

#[derive(Default)]
struct Known<'tu> {
    /// The macros, types and functions that are not made up.
    names: FxHashMap<String, Entity<'tu>>,
    bodies: FxHashMap<FileHandle, Vec<Range<u32>>>,
}

/// A token among its neighbours.
#[derive(Clone)]
pub struct Spot<'tu> {
    words: Rc<Words<'tu>>,
    /// An offset in the same directive, or in none.
    anchor: u32,
    index: usize,
}

impl<'tu> Scene<'tu> {
    pub fn new(unit: &'tu TranslationUnit<'tu>) -> Self {
        Self { unit, words: RefCell::default(), known: OnceCell::new() }
    }

    /// The first token that is spelled at or after a location, which may be in a macro's definition.
    pub fn spelled(&self, location: Location) -> Option<Spot<'tu>> {
        location.spelling().map(|at| self.spot(at.file, at.offset))
    }

    /// Likewise, but where the outermost macro is used.
    pub fn written(&self, location: Location) -> Option<Spot<'tu>> {
        location.expansion().map(|at| self.spot(at.file, at.offset))
    }

    /// Whether a location lies in the header of made-up declarations.
    pub fn is_made_up(&self, location: Location) -> bool {
        location.expansion().is_some_and(|at| Some(at.file) == made_up::header(self.unit))
    }

    pub fn is_in_function(&self, location: Location) -> bool {
        let bodies = |file| self.known().bodies.get(&file).into_iter().flatten();
        location.expansion().is_some_and(|at| bodies(at.file).any(|body| body.contains(&at.offset)))
    }

    /// Whether the code itself makes a name a macro, a type or a function.
    pub fn knows(&self, name: &str) -> bool {
        self.known().names.contains_key(name)
    }

    pub fn is_function(&self, name: &str) -> bool {
        self.known().names.get(name).is_some_and(|own| own.get_kind() == EntityKind::FunctionDecl)
    }

    pub fn is_type(&self, name: &str) -> bool {
        let is_other =
            |own: &Entity<'_>| matches!(own.get_kind(), EntityKind::MacroDefinition | EntityKind::FunctionDecl);
        self.known().names.get(name).is_some_and(|own| !is_other(own))
    }

    /// The token after the name in a macro's definition.
    pub fn definition(&self, name: &str) -> Option<Spot<'tu>> {
        let entity = self.known().names.get(name).filter(|own| own.get_kind() == EntityKind::MacroDefinition)?;
        Some(self.spelled(entity.location())?.step(1))
    }

    /// The types that a type of the code's own stands for, points to or derives from.
    pub fn underlying(&self, name: &str) -> Vec<String> {
        let Some(entity) = self.known().names.get(name) else { return Vec::new() };
        let bases = entity.get_children().into_iter().filter(|child| child.get_kind() == EntityKind::BaseSpecifier);
        let types = bases.filter_map(|base| base.get_type()).chain(entity.get_typedef_underlying_type());
        types.map(|ty| ty.get_display_name()).collect()
    }

    fn spot(&self, file: FileHandle, offset: u32) -> Spot<'tu> {
        let words = self.words.borrow_mut().entry(file).or_insert_with(|| Rc::new(Words::of(self.unit, file))).clone();
        Spot { index: words.around(offset).1, words, anchor: offset }
    }

    fn known(&self) -> &Known<'tu> {
        use EntityKind::*;
        self.known.get_or_init(|| {
            let (mut known, header) = (Known::default(), made_up::header(self.unit));
            self.unit.get_entity().visit_children(|entity, _| {
                let kind = entity.get_kind();
                let is_function = matches!(kind, FunctionDecl | Method | Constructor | Destructor | FunctionTemplate);
                let is_class = matches!(kind, StructDecl | ClassDecl | UnionDecl | ClassTemplate);
                let is_named = is_class || matches!(kind, MacroDefinition | TypedefDecl | TypeAliasDecl | EnumDecl);
                if matches!(kind, Namespace | LinkageSpec) {
                    return EntityVisitResult::Recurse;
                } else if !is_named && !is_function
                    || entity.location().expansion().map(|at| at.file) == header && header.is_some()
                {
                    return EntityVisitResult::Continue;
                }
                // In C, a macro that nothing defines passes for a function.
                let name = entity.get_name().filter(|name| is_named || kind == FunctionDecl && !is_like_a_macro(name));
                known.names.extend(name.filter(|_| !is_class || entity.is_definition()).map(|name| (name, entity)));
                let is_users = !entity.location().is_in_system_header();
                let body = (is_function && is_users).then(|| entity.get_children().pop()).flatten();
                if let Some((Some(start), Some(end))) = body
                    .filter(Entity::is_statement)
                    .map(|body| (body.extent().0.expansion(), body.extent().1.expansion()))
                {
                    known.bodies.entry(start.file).or_default().push(start.offset + 1..end.offset);
                }
                if is_class && is_users { EntityVisitResult::Recurse } else { EntityVisitResult::Continue }
            });
            known
        })
    }
}

impl<'tu> Spot<'tu> {
    /// Its text, which is empty beyond either end.
    pub fn text(&self) -> &'tu str {
        self.tokens().get(self.index).and_then(|token| std::str::from_utf8(token.text).ok()).unwrap_or("")
    }

    /// The text of a neighbour.
    pub fn at(&self, distance: isize) -> &'tu str {
        self.step(distance).text()
    }

    pub fn step(&self, distance: isize) -> Self {
        Self { index: self.index.wrapping_add_signed(distance), ..self.clone() }
    }

    pub fn is_name(&self) -> bool {
        words::is_name(self.text().as_bytes())
    }

    /// Whether nothing but comments follows it on its line.
    pub fn ends_line(&self) -> bool {
        let Some([own, next]) = self.tokens().get(self.index..).and_then(|rest| rest.first_chunk()) else {
            return true;
        };
        self.words.text[own.end() as usize..next.offset as usize].contains(&b'\n')
    }

    /// Whether it stands in the braces of an initialiser or of an enumeration.
    pub fn is_in_list(&self) -> bool {
        let mut around = std::iter::successors(self.enclosing(), Self::enclosing);
        around.any(|own| own.text() == "[" || own.at(-1) == "=" || [-1, -2].iter().any(|&back| own.at(back) == "enum"))
    }

    /// The token after this one, or after the bracket that closes it.
    pub fn past(&self) -> Self {
        let is_bracket = matches!(self.text(), "(" | "[" | "{");
        let index = if is_bracket { words::closing(self.tokens(), self.index) } else { self.index };
        Self { index: index.wrapping_add(1), ..self.clone() }
    }

    /// The innermost bracket that is open before it.
    pub fn enclosing(&self) -> Option<Self> {
        Some(Self { index: words::opening(self.tokens(), self.index)?, ..self.clone() })
    }

    /// It and the tokens after it, up to the end of the code or of the directive.
    pub fn onward(&self) -> impl Iterator<Item = Self> + use<'tu> {
        std::iter::successors(Some(self.clone()), |own| Some(own.step(1))).take_while(|own| !own.text().is_empty())
    }

    fn tokens(&self) -> &[Token<'tu>] {
        self.words.around(self.anchor).0
    }
}

/// Whether a name is spelled as those of macros are.
pub fn is_like_a_macro(name: &str) -> bool {
    name.starts_with("__") || name.contains(char::is_uppercase) && !name.contains(char::is_lowercase)
}
