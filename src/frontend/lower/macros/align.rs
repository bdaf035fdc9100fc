//! Matches the nodes of a tree with the words of the expansions that they come from.
//!
//! A node knows where its first token is spelled. Nodes are visited in source order, so that token is the next word
//! with this spelling. Where a node ends follows from its children and its brackets.

use super::super::lexer;
use super::super::raw::{Cursor, Position};
use super::super::source::Sources;
use super::super::tree::{Node, Operator};
use super::super::types::Sort;
use super::expand::{Expansion, Mark, Span};
use super::{MacroArgument, Macros, Marker, Origin};
use clang::EntityKind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::rc::Rc;

pub fn annotate<'tu>(macros: &mut Macros<'tu>, sources: &mut Sources<'tu>, root: &Rc<Node<'tu>>, is_cpp: bool) {
    let mut aligner = Aligner {
        is_cpp,
        macros,
        sources,
        uses: Vec::new(),
        by_position: FxHashMap::default(),
        assigned: FxHashSet::default(),
        copied: FxHashSet::default(),
        discarded: FxHashSet::default(),
    };
    let extent = aligner.visit(root);
    aligner.match_spans(None, std::slice::from_ref(root), &[extent], &Extent::Outside);
}

struct Aligner<'a, 'tu> {
    macros: &'a mut Macros<'tu>,
    sources: &'a mut Sources<'tu>,
    is_cpp: bool,
    uses: Vec<Use<'tu>>,
    by_position: FxHashMap<Position, Option<usize>>,
    /// The expressions that are assigned to.
    assigned: FxHashSet<*const Node<'tu>>,
    /// The structs that are read as a whole.
    copied: FxHashSet<*const Node<'tu>>,
    /// The expressions that are cast to `void`.
    discarded: FxHashSet<*const Node<'tu>>,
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
        self.note_operand(node);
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
        if node.kind == EntityKind::NullStmt {
            self.mark_empty_invocations(node, &extent);
        }
        self.match_spans(Some(node), &node.children, &children, &extent);
        extent
    }

    /// Notes what a node does with its first operand.
    fn note_operand(&mut self, node: &Node<'tu>) {
        let Some(operand) = node.children.first() else { return };
        // In C++, an implicit conversion only binds a reference.
        let reads =
            if self.is_cpp { node.operator == Operator::Construct } else { node.kind == EntityKind::UnexposedExpr };
        let is_copy = || reads && node.children.len() == 1 && node.ty.is_same_record(operand.ty);
        let set = match node.operator {
            Operator::Assign(None) => &mut self.assigned,
            _ if node.is_cast() && node.ty.sort == Sort::Void => &mut self.discarded,
            _ if is_copy() => &mut self.copied,
            _ => return,
        };
        set.insert(operand.unwrapped());
    }

    /// Gives an empty statement the markers of the macros before its semicolon, which have expanded to nothing.
    fn mark_empty_invocations(&mut self, statement: &Rc<Node<'tu>>, extent: &Extent) {
        let (index, word) = match extent {
            Extent::Within(index, words) => (*index, words.start),
            _ => {
                let semicolon = statement.entity.location().expansion();
                let start = semicolon.and_then(|semicolon| self.macros.use_before(self.sources, semicolon));
                let Some(index) = start.and_then(|start| self.use_at(start)) else { return };
                (index, self.uses[index].expansion.words.len())
            }
        };
        let expansion = self.uses[index].expansion.clone();
        for span in expansion.spans_from(word).iter().rev() {
            let is_invocation = span.of.argument.is_none() && expansion.invocations[span.of.invocation].arity.is_some();
            if is_invocation && span.tokens.is_empty() && span.is_closed {
                statement.origin.get_or_init(|| Box::new(Origin::new(expansion.clone(), word..word, None)));
                self.add_marker(index, span, statement);
            }
        }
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
        node.origin.get_or_init(|| Box::new(Origin::new(expansion, words.clone(), owner)));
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
                    && (is_statement
                        || (is_exact || ends_statement)
                            && (self.uses[index].acts[invocation] || self.is_stub(index, span, child)))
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

    /// Whether an invocation that does nothing may stand in for one that does, as on a port without locks: it has no
    /// value, or a constant that owes nothing to its arguments. Macros that compute are too many to mark, except
    /// those with no arguments, which ask for the machine's state.
    fn is_stub(&self, index: usize, span: &Span, node: &Node<'tu>) -> bool {
        let current = &self.uses[index];
        let arity = current.expansion.invocations[span.of.invocation].arity.unwrap_or(0);
        let mut uses = (0..arity).flat_map(|argument| current.occurrences(span, argument));
        node.ty.sort == Sort::Void
            || arity == 0 && node.ty.is_integer()
            || uses.all(|(_, used)| self.discarded.contains(&std::ptr::from_ref(used.unwrapped())))
                && !node.has_effects
                && node.uncast().evaluate().is_some()
    }

    fn add_marker(&mut self, index: usize, span: &Span, last: &Rc<Node<'tu>>) {
        let (current, Some(origin)) = (&self.uses[index], last.origin.get()) else { return };
        let invocation = &current.expansion.invocations[span.of.invocation];
        let copy = |argument| {
            let is_copy = |node: &Node<'tu>| {
                node.makes_object()
                    || node.uncast().kind == EntityKind::CompoundLiteralExpr
                    || self.copied.contains(&std::ptr::from_ref(node.unwrapped()))
            };
            let mut uses = current.occurrences(span, argument).map(|(_, node)| node).peekable();
            let ty = uses.peek()?.ty;
            (ty.sort == Sort::Record && uses.all(|node| is_copy(node))).then_some(ty)
        };
        let copies = (0..invocation.arity.unwrap_or(0)).map(copy).collect();
        let argument = |argument| {
            let Some((_, node)) = current.occurrences(span, argument).min_by_key(|(start, _)| start) else {
                let of = Mark { argument: Some(argument), ..span.of };
                let words = current.expansion.argument(self.macros, self.sources, of);
                return words.map_or(MacroArgument::Unknown, MacroArgument::Unparsed);
            };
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
            spelled_at: current.expansion.lines_around(Some(span.of.invocation)).collect(),
            arguments,
            copies,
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

    /// The expressions that are an argument of the invocation at `span`, with their first word.
    fn occurrences(&self, span: &Span, argument: usize) -> impl Iterator<Item = &(usize, Rc<Node<'tu>>)> {
        let all = self.arguments.get(&Mark { argument: Some(argument), ..span.of });
        all.into_iter().flatten().filter(|(start, _)| span.tokens.contains(start))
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
