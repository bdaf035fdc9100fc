//! Which macros the nodes of a tree come from.
//!
//! libclang records only the outermost use of a macro, and where each token is spelled. So each use is expanded once
//! more ([`expand`]), keeping track of every invocation and argument, and the nodes are matched with the resulting
//! tokens ([`align`]). A node that lies within a use gets an [`Origin`].

mod align;
mod expand;

use super::raw::{Cursor, FileHandle, Position};
use super::source::Sources;
use super::tree::Node;
use super::types::Ty;
use crate::ir::Place;
use clang::Entity;
use expand::{Definition, Expansion};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::{Cell, OnceCell, Ref, RefCell};
use std::ops::Range;
use std::rc::{Rc, Weak};

/// The unit's preprocessing record. Nothing is looked at before it is needed.
#[derive(Default)]
pub struct Macros<'tu> {
    definitions: Vec<Entity<'tu>>,
    /// Each use, with the number of definitions that precede it.
    uses: Vec<(Entity<'tu>, usize)>,
    definitions_by_name: OnceCell<FxHashMap<Vec<u8>, SmallVec<[usize; 1]>>>,
    uses_by_position: OnceCell<FxHashMap<Position, usize>>,
    parsed: FxHashMap<usize, Option<Rc<Definition<'tu>>>>,
}

/// Where a node lies within the use of a macro.
pub struct Origin<'tu> {
    expansion: Rc<Expansion<'tu>>,
    tokens: Range<usize>,
    /// The invocation whose body spells the node's operator.
    owner: Option<usize>,
    markers: RefCell<Vec<Marker<'tu>>>,
    /// Whether the node is an argument whose value a marker wants to be told.
    is_captured: Cell<bool>,
}

/// An invocation of a function-like macro that ends with a node.
pub struct Marker<'tu> {
    pub name: String,
    pub text: Box<str>,
    /// The macros whose bodies spell the invocation, outermost first.
    pub within: Vec<String>,
    /// The lines of the `#define`s that spell it.
    pub spelled_at: Vec<Place>,
    pub arguments: Vec<MacroArgument<'tu>>,
    /// The types of the arguments that are structs of which the expansion only wants a copy.
    pub copies: Vec<Option<Ty<'tu>>>,
}

/// How the value of a macro's argument is found.
pub enum MacroArgument<'tu> {
    /// It is not.
    Unknown,
    /// The expansion does not evaluate it, so there are only its words.
    Unparsed(Vec<String>),
    /// It has no effect, and can be evaluated once more before the expansion.
    Before(Weak<Node<'tu>>),
    /// It has no effect, and the expansion begins by assigning to it.
    After(Weak<Node<'tu>>),
    /// It is noted when the expansion evaluates it.
    Captured(Weak<Node<'tu>>),
}

/// What the use of a macro comes to, in plain words.
pub struct Expanded {
    pub words: Vec<String>,
    /// The function-like macros on the way.
    pub macros: Vec<String>,
    /// The offset after the use.
    pub end: u32,
}

/// A function-like macro that a use invokes.
pub struct Invoked {
    pub name: String,
    /// The words of each argument.
    pub arguments: Vec<Vec<String>>,
}

impl<'tu> Macros<'tu> {
    /// Where each use in a file starts.
    pub fn uses_in(&self, sources: &mut Sources<'tu>, file: FileHandle) -> Vec<(Position, crate::ir::Place)> {
        let start = |(used, _): &(Entity<'tu>, usize)| {
            let position = used.location().expansion().filter(|position| position.file == file)?;
            Some((position, sources.place(used.location())?))
        };
        self.uses.iter().filter_map(start).collect()
    }

    /// The function-like macros on the way of the use that starts at a position.
    pub fn invocations(&mut self, sources: &mut Sources<'tu>, start: Position) -> Vec<Invoked> {
        let Some(expansion) = Expansion::at(self, sources, start) else { return Vec::new() };
        let words = |words: &Vec<expand::Word<'_>>| {
            words.iter().map(|own| String::from_utf8_lossy(&own.text).into_owned()).collect()
        };
        let invoked = |own: &expand::Invocation<'_>| Invoked {
            name: own.name(),
            arguments: own.arguments.iter().map(words).collect(),
        };
        expansion.invocations.iter().filter(|own| own.arity.is_some()).map(invoked).collect()
    }

    /// Expands the use that starts at a position. The arguments of the macros in the file `guessed` count as used.
    pub fn expanded(
        &mut self,
        sources: &mut Sources<'tu>,
        start: Position,
        guessed: Option<FileHandle>,
    ) -> Option<Expanded> {
        let expansion = Expansion::at(self, sources, start)?;
        let text = |word: &expand::Word<'_>| String::from_utf8_lossy(&word.text).into_owned();
        let mut words: Vec<_> = expansion.words.iter().map(text).collect();
        let mut macros = Vec::new();
        for (index, invocation) in expansion.invocations.iter().enumerate().filter(|(_, own)| own.arity.is_some()) {
            let own_words = || expansion.words.iter().filter(|word| word.owner == Some(index));
            let is_guessed = self.is_defined_in(invocation.name().as_bytes(), guessed);
            if is_guessed && !own_words().any(|word| text(word) == invocation.name()) {
                let is_plain = |word: &&expand::Word<'_>| !self.is_defined_in(&word.text, guessed);
                words.extend(invocation.arguments.iter().flatten().filter(is_plain).map(text));
                // What is too long to be kept counts as a call, which the tree then lacks.
                words.extend(
                    ["__made_up_argument", "(", ")"].map(String::from).into_iter().filter(|_| invocation.is_cut),
                );
            }
            macros.push(invocation.name());
        }
        Some(Expanded { words, macros, end: expansion.end })
    }

    /// Whether a macro of this name is defined in a file.
    pub fn is_defined_in(&self, name: &[u8], file: Option<FileHandle>) -> bool {
        let mut indices = self.by_name().get(name).into_iter().flatten();
        file.is_some() && indices.any(|&index| self.definitions[index].location().expansion().map(|at| at.file) == file)
    }

    /// Whether the unit defines a macro of this name anywhere.
    pub fn defines(&self, name: &str) -> bool {
        self.by_name().contains_key(name.as_bytes())
    }

    pub fn add_definition(&mut self, definition: Entity<'tu>) {
        self.definitions.push(definition);
    }

    pub fn add_use(&mut self, expansion: Entity<'tu>) {
        self.uses.push((expansion, self.definitions.len()));
    }

    pub fn definitions(&self) -> &[Entity<'tu>] {
        &self.definitions
    }

    /// Gives an origin to the nodes under `root` that come from macros.
    pub fn annotate(&mut self, sources: &mut Sources<'tu>, root: &Rc<Node<'tu>>, is_cpp: bool) {
        align::annotate(self, sources, root, is_cpp);
    }

    /// The offset at which the use of a macro ends, if one starts at `start`.
    pub fn end_of_use(&self, start: Position) -> Option<u32> {
        Some(self.use_at(start)?.0.extent().1.expansion()?.offset)
    }

    /// Where the use of a function-like macro starts, if it is the last thing before `next`.
    fn use_before(&self, sources: &mut Sources<'tu>, next: Position) -> Option<Position> {
        /// How many bytes are searched.
        const REACH: u32 = 1024;
        let before = sources.contents(next.file).get(..next.offset as usize)?.trim_ascii_end();
        let end = before.ends_with(b")").then_some(before.len() as u32)?;
        let mut starts = (end.saturating_sub(REACH)..end).map(|offset| Position { offset, ..next });
        starts.rfind(|&start| self.end_of_use(start) == Some(end))
    }

    fn use_at(&self, start: Position) -> Option<(Entity<'tu>, usize)> {
        let by_position = self.uses_by_position.get_or_init(|| {
            let position = |(index, (expansion, _)): (usize, &(Entity<'tu>, usize))| {
                Some((expansion.location().expansion()?, index))
            };
            self.uses.iter().enumerate().filter_map(position).collect()
        });
        by_position.get(&start).map(|&index| self.uses[index])
    }

    /// The last definition of a name among the first `visible` ones. `#undef` is not recorded.
    fn definition(&mut self, sources: &mut Sources<'tu>, name: &[u8], visible: usize) -> Option<Rc<Definition<'tu>>> {
        let index = *self.by_name().get(name)?.iter().rfind(|&&index| index < visible)?;
        self.parsed
            .entry(index)
            .or_insert_with(|| Definition::parse(sources, self.definitions[index]).map(Rc::new))
            .clone()
    }

    fn by_name(&self) -> &FxHashMap<Vec<u8>, SmallVec<[usize; 1]>> {
        self.definitions_by_name.get_or_init(|| {
            let mut by_name =
                FxHashMap::<_, SmallVec<_>>::with_capacity_and_hasher(self.definitions.len(), Default::default());
            for (index, definition) in self.definitions.iter().enumerate() {
                by_name.entry(definition.get_name().unwrap_or_default().into_bytes()).or_default().push(index);
            }
            by_name
        })
    }
}

impl<'tu> Origin<'tu> {
    fn new(expansion: Rc<Expansion<'tu>>, tokens: Range<usize>, owner: Option<usize>) -> Self {
        Self { expansion, tokens, owner, markers: RefCell::default(), is_captured: Cell::new(false) }
    }

    /// The node's tokens, with the macros that lie wholly within it as they were written.
    pub fn text(&self) -> Box<str> {
        self.expansion.text(self.tokens.clone())
    }

    /// Whether the node is all that some macro expands to.
    pub fn is_whole_macro(&self) -> bool {
        self.expansion.invocation_within(self.tokens.clone()).is_some_and(|span| span.tokens == self.tokens)
    }

    /// The function-like macros whose bodies spell the node, outermost first.
    pub fn within(&self) -> Vec<String> {
        self.expansion.names_around(self.owner)
    }

    /// The lines of the `#define`s that spell the node's start, or name a macro on the way to it.
    pub fn spelled_at(&self) -> Vec<Place> {
        let words = self.expansion.words.get(self.tokens.clone()).unwrap_or_default();
        let own = words.iter().find(|word| word.owner == self.owner).and_then(|word| word.line);
        own.into_iter().chain(self.expansion.lines_around(self.owner)).collect()
    }

    /// The invocations that end with the node, innermost first.
    pub fn markers(&self) -> Ref<'_, Vec<Marker<'tu>>> {
        self.markers.borrow()
    }

    pub fn is_captured(&self) -> bool {
        self.is_captured.get()
    }

    /// Whether a marker needs to know when the node has been evaluated.
    pub fn is_observed(&self) -> bool {
        self.is_captured() || !self.markers().is_empty()
    }
}
