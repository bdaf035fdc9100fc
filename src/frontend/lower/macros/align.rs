//! Matches the nodes of a tree with the words of the expansions that they come from.
//!
//! A node knows where its first token is spelled. Nodes are visited in source order, so that token is the next word
//! with this spelling. Where a node ends follows from its children and its brackets.

use super::super::lexer;
use super::super::raw::{Cursor, Position};
use super::super::source::Sources;
use super::super::tree::{Node, Operator};
use super::expand::{Expansion, Mark, Span};
use super::{MacroArgument, Macros, Marker, Origin};
use clang::EntityKind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

pub fn annotate<'tu>(macros: &mut Macros<'tu>, sources: &mut Sources<'tu>, root: &Rc<Node<'tu>>) {
    let mut aligner = Aligner {
        macros,
        sources,
        uses: Vec::new(),
        by_position: FxHashMap::default(),
        assigned: FxHashSet::default(),
    };
    let extent = aligner.visit(root);
    aligner.match_spans(None, std::slice::from_ref(root), &[extent], &Extent::Outside);
}

struct Aligner<'a, 'tu> {
    macros: &'a mut Macros<'tu>,
    sources: &'a mut Sources<'tu>,
    uses: Vec<Use<'tu>>,
    by_position: FxHashMap<Position, Option<usize>>,
    /// The expressions that are assigned to.
    assigned: FxHashSet<*const Node<'tu>>,
}

/// The outermost use of a macro, while its nodes are being visited.
struct Use<'tu> {
    expansion: Rc<Expansion<'tu>>,
    /// The depth of brackets before each word, and after the last.
    depths: Vec<i32>,
    /// The first word that no node has claimed.
    next: usize,
    /// The words that have been found, by the number of their location.
    found: FxHashMap<u32, usize>,
    /// Whether the body of each invocation spells a call or a store.
    acts: Vec<bool>,
    /// The expressions that are exactly an argument, with their first word.
    arguments: FxHashMap<Mark, Vec<(usize, Rc<Node<'tu>>)>>,
}

/// Where a node lies.
#[derive(Clone, PartialEq)]
enum Extent {
    /// Clang made it up, or it could not be found.
    Nowhere,
    /// It is not wholly within one use.
    Outside,
    Within(usize, Range<usize>),
}

impl Extent {
    fn join(self, other: &Self) -> Self {
        match (self, other) {
            (Self::Nowhere, other) => other.clone(),
            (this, Self::Nowhere) => this,
            (Self::Within(this, a), Self::Within(other, b)) if this == *other => {
                Self::Within(this, a.start.min(b.start)..a.end.max(b.end))
            }
            _ => Self::Outside,
        }
    }

    fn lies_in(&self, index: usize, span: &Span) -> bool {
        matches!(self, Self::Within(own, words) if *own == index && span.tokens.start <= words.start && words.end <= span.tokens.end)
    }
}

impl<'tu> Aligner<'_, 'tu> {
    fn visit(&mut self, node: &Rc<Node<'tu>>) -> Extent {
        // A member expression is located at its name, which follows its operand. A conversion has no token.
        let is_located_first = node.kind != EntityKind::MemberRefExpr
            && !(node.kind == EntityKind::UnexposedExpr && node.children.len() == 1);
        let mut extent = if is_located_first { self.locate(node) } else { Extent::Nowhere };
        if let (Operator::Assign(None), Some(target)) = (node.operator, node.children.first()) {
            self.assigned.insert(target.unwrapped());
        }
        if let (EntityKind::CStyleCastExpr, Extent::Within(index, words)) = (node.kind, &extent) {
            // The type may repeat tokens of the operand.
            let current = &mut self.uses[*index];
            current.next = current.next.max(current.balanced(words.clone()).end);
        }
        let children: Vec<_> = node.children.iter().map(|child| self.visit(child)).collect();
        if node.kind == EntityKind::MemberRefExpr {
            extent = self.locate(node);
        }
        extent = children.iter().fold(extent, Extent::join);
        if let Extent::Within(index, words) = extent {
            extent = self.complete(node, index, words, children.first());
        }
        self.match_spans(Some(node), &node.children, &children, &extent);
        extent
    }

    /// The word at a node's location.
    fn locate(&mut self, node: &Node<'tu>) -> Extent {
        let location = node.entity.location();
        let Some(position) = location.expansion() else { return Extent::Nowhere };
        let Some(index) = self.use_at(position) else { return Extent::Outside };
        let current = &mut self.uses[index];
        let word = current.found.get(&location.id()).copied().or_else(|| {
            let spelling = location.spelling().map(|position| self.sources.past_continuations(position));
            // The token of a built-in macro has no spelling, but its name has.
            let reach = if spelling.is_some() { usize::MAX } else { 8 };
            let ahead = current
                .expansion
                .words
                .get(current.next..)?
                .iter()
                .take(reach)
                .position(|word| word.spelling == spelling)?;
            current.found.insert(location.id(), current.next + ahead);
            current.next += ahead + 1;
            Some(current.next - 1)
        });
        word.map_or(Extent::Nowhere, |word| Extent::Within(index, word..word + 1))
    }

    fn use_at(&mut self, position: Position) -> Option<usize> {
        self.macros.use_at(position)?;
        *self.by_position.entry(position).or_insert_with(|| {
            self.uses.push(Use::new(Expansion::at(self.macros, self.sources, position)?));
            Some(self.uses.len() - 1)
        })
    }

    /// Adds the words after a node's last child, and gives the node its origin.
    fn complete(
        &mut self,
        node: &Node<'tu>,
        index: usize,
        mut words: Range<usize>,
        first_child: Option<&Extent>,
    ) -> Extent {
        let current = &mut self.uses[index];
        let expansion = current.expansion.clone();
        let text = |word: usize| expansion.words.get(word).map(|word| &*word.text).unwrap_or_default();
        if matches!(node.kind, EntityKind::DeclRefExpr) {
            while words.start >= 2 && text(words.start - 1) == b"::" {
                words.start -= 2;
            }
        }
        let awaits_brackets = matches!(node.operator, Operator::Call | Operator::Construct)
            && node.arguments().is_empty()
            || matches!(node.kind, EntityKind::UnaryExpr | EntityKind::UnexposedExpr) && node.children.is_empty();
        if awaits_brackets && text(words.end) == b"(" || matches!(node.operator, Operator::Step { postfix: true, .. }) {
            words.end += 1;
        }
        words = current.balanced(words);
        if words.end > expansion.words.len() {
            return Extent::Outside;
        }
        current.next = current.next.max(words.end);
        // The operator of a call or an assignment follows its first operand.
        let operator = match first_child {
            Some(Extent::Within(_, first)) if first.start == words.start && first.end < words.end => first.end,
            _ => words.start,
        };
        let owner = expansion.words[operator].owner;
        if owner.is_some() && node.acts() {
            expansion.owners(owner).for_each(|invocation| current.acts[invocation] = true);
        }
        let origin = Origin {
            expansion,
            tokens: words.clone(),
            owner,
            markers: RefCell::default(),
            is_captured: Cell::new(false),
        };
        node.origin.get_or_init(|| Box::new(origin));
        Extent::Within(index, words)
    }

    /// Finds the invocations and arguments that consist of some of a node's children.
    fn match_spans(
        &mut self,
        parent: Option<&Node<'tu>>,
        children: &[Rc<Node<'tu>>],
        extents: &[Extent],
        whole: &Extent,
    ) {
        for (position, (child, extent)) in children.iter().zip(extents).enumerate() {
            let &Extent::Within(index, ref words) = extent else { continue };
            let expansion = self.uses[index].expansion.clone();
            let is_in_block = parent.is_some_and(|parent| parent.kind == EntityKind::CompoundStmt);
            let is_statement = is_in_block || !child.is_expression() && !child.is_variable();
            for span in expansion
                .spans_from(words.start)
                .iter()
                .rev()
                .filter(|span| extent.lies_in(index, span) && !whole.lies_in(index, span))
            {
                let is_exact = span.tokens.end == words.end;
                let ends_statement = expansion.words.get(words.end).is_some_and(|word| *word.text == *b";");
                let invocation = span.of.invocation;
                if span.of.argument.is_some() {
                    if is_exact && child.is_expression() {
                        self.uses[index].arguments.entry(span.of).or_default().push((words.start, unconverted(child)));
                    }
                } else if expansion.invocations[invocation].arity.is_some()
                    && (is_statement || self.uses[index].acts[invocation] && (is_exact || ends_statement))
                {
                    let further = extents[position + 1..]
                        .iter()
                        .take_while(|next| is_in_block && next.lies_in(index, span))
                        .count();
                    self.add_marker(index, span, &unconverted(&children[position + further]));
                }
            }
        }
    }

    fn add_marker(&mut self, index: usize, span: &Span, last: &Rc<Node<'tu>>) {
        let (current, Some(origin)) = (&self.uses[index], last.origin.get()) else { return };
        let invocation = &current.expansion.invocations[span.of.invocation];
        let argument = |argument| {
            let occurrences = current.arguments.get(&Mark { argument: Some(argument), ..span.of });
            let within = occurrences.into_iter().flatten().filter(|(start, _)| span.tokens.contains(start));
            let Some((_, node)) = within.min_by_key(|(start, _)| start) else { return MacroArgument::Unknown };
            let (mut chooses, weak) = (false, Rc::downgrade(node));
            node.walk(&mut |inner| {
                chooses |= matches!(inner.operator, Operator::And | Operator::Or)
                    || inner.kind == EntityKind::ConditionalOperator
            });
            match node.origin.get() {
                _ if self.assigned.contains(&std::ptr::from_ref(node.unwrapped())) && !node.has_effects => {
                    MacroArgument::After(weak)
                }
                _ if !node.has_effects && !chooses && !Rc::ptr_eq(node, last) => MacroArgument::Before(weak),
                // Its value would have to be computed, and the test of it would be told twice.
                _ if matches!(node.unwrapped().operator, Operator::And | Operator::Or | Operator::Not) => {
                    MacroArgument::Unknown
                }
                Some(origin) => {
                    origin.is_captured.set(true);
                    MacroArgument::Captured(weak)
                }
                None => MacroArgument::Unknown,
            }
        };
        let arguments = (0..invocation.arity.unwrap_or(0)).map(argument).collect();
        let within = current.expansion.names_around(invocation.owner);
        origin.markers.borrow_mut().push(Marker {
            name: invocation.name(),
            text: invocation.text.clone(),
            within,
            arguments,
        });
    }
}

impl<'tu> Use<'tu> {
    fn new(expansion: Expansion<'tu>) -> Self {
        let mut depths = vec![0];
        for word in &expansion.words {
            depths.push(depths[depths.len() - 1] + lexer::nesting(&word.text));
        }
        let acts = vec![false; expansion.invocations.len()];
        Self {
            expansion: Rc::new(expansion),
            depths,
            next: 0,
            found: FxHashMap::default(),
            acts,
            arguments: FxHashMap::default(),
        }
    }

    /// Extends words until their brackets are closed, or beyond the last word if they never are.
    fn balanced(&self, mut words: Range<usize>) -> Range<usize> {
        while self.depths.get(words.end).is_some_and(|&depth| depth > self.depths[words.start]) {
            words.end += 1;
        }
        words
    }
}

/// The expression under its implicit conversions.
fn unconverted<'tu>(node: &Rc<Node<'tu>>) -> Rc<Node<'tu>> {
    match &node.children[..] {
        [inner] if node.kind == EntityKind::UnexposedExpr && inner.origin.get().is_some() => unconverted(inner),
        _ => node.clone(),
    }
}
