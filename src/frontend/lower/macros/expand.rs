//! Expands one use of a macro as the preprocessor does, but remembers the [`Span`] of each invocation and argument.

use super::super::lexer::{self, Token};
use super::super::raw::{Cursor, Position};
use super::super::source::{Line, Sources};
use super::Macros;
use crate::ir::Place;
use clang::Entity;
use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

/// A `#define`.
pub struct Definition<'s> {
    name: &'s [u8],
    /// None for an object-like macro.
    parameters: Option<Vec<&'s [u8]>>,
    is_variadic: bool,
    body: Vec<Word<'s>>,
}

/// What one use comes to.
pub struct Expansion<'s> {
    pub words: Vec<Word<'s>>,
    pub invocations: Vec<Invocation<'s>>,
    /// By their start; of those that start together, the outermost is first.
    spans: Vec<Span>,
    /// The number of definitions that precede the use.
    visible: usize,
    /// The offset after the use.
    pub end: u32,
}

/// A token during and after expansion.
#[derive(Clone)]
pub struct Word<'s> {
    pub text: Cow<'s, [u8]>,
    /// Where it is spelled, unless the preprocessor made it.
    pub spelling: Option<Position>,
    /// The line of the `#define` that it is from, unless that is in a system header.
    pub line: Option<Place>,
    /// The invocation whose body it is from.
    pub owner: Option<usize>,
    spaced: bool,
    /// Whether it names a macro that was being expanded, and so is never expanded itself.
    is_final: bool,
}

/// A macro that was expanded.
pub struct Invocation<'s> {
    name: &'s [u8],
    /// The number of arguments, if the macro is function-like.
    pub arity: Option<usize>,
    pub text: Box<str>,
    /// The arguments as they were given. One of over [`LONGEST_ARGUMENT`] words is left empty.
    pub arguments: Vec<Vec<Word<'s>>>,
    /// Whether any was.
    pub is_cut: bool,
    /// The invocation whose body names the macro.
    pub owner: Option<usize>,
    /// The line of the `#define` that names it.
    pub line: Option<Place>,
}

/// The words that an invocation, or one occurrence of its argument, came to.
#[derive(Clone)]
pub struct Span {
    pub of: Mark,
    pub tokens: Range<usize>,
    /// Whether its end was found. The commas of another invocation can cut it apart, and then it stays empty.
    pub is_closed: bool,
}

/// An invocation, or one of its arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mark {
    pub invocation: usize,
    pub argument: Option<usize>,
}

#[derive(Clone)]
enum Item<'s> {
    Word(Word<'s>),
    Open(Mark),
    Close(Mark),
    /// The innermost macro that is being expanded may be expanded again.
    Done,
}

struct Expander<'a, 's> {
    macros: &'a mut Macros<'s>,
    sources: &'a mut Sources<'s>,
    visible: usize,
    invocations: Vec<Invocation<'s>>,
    active: Vec<&'s [u8]>,
    items_left: usize,
}

/// The number of tokens, counting all rescans, after which an expansion is given up.
const MOST_ITEMS: usize = 1 << 20;

/// The number of words up to which an argument is kept apart from the expansion.
const LONGEST_ARGUMENT: usize = 64;

impl<'s> Definition<'s> {
    /// Reads a definition, unless it is built in or comes from the command line.
    pub fn parse(sources: &mut Sources<'s>, definition: Entity<'s>) -> Option<Self> {
        let (start, end) = definition.extent();
        let (start, end) = (start.expansion()?, end.expansion()?);
        let mut tokens = sources.tokens(start).take_while(|token| token.offset < end.offset).peekable();
        let name = tokens.next()?.text;
        let (mut parameters, mut is_variadic) = (None, false);
        if tokens.next_if(|token| token.text == b"(" && !token.spaced).is_some() {
            let list: Vec<_> = tokens.by_ref().map(|token| token.text).take_while(|text| text != b")").collect();
            is_variadic = list.last().is_some_and(|last| last == b"...");
            let names = list.split(|text| text == b",").filter_map(|parameter| parameter.first().copied());
            parameters = Some(names.map(|name| if name == b"..." { b"__VA_ARGS__" } else { name }).collect());
        }
        let is_system = definition.location().is_in_system_header();
        let mut line = (!is_system).then(|| sources.place(definition.location())).flatten();
        let (text, mut counted) = (sources.contents(start.file), start.offset as usize);
        let word = |token: Token<'s>| {
            let passed = text.get(counted..token.offset as usize).unwrap_or_default();
            counted = token.offset as usize;
            let breaks = passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
            line = line.map(|place| Place { line: place.line + breaks, column: 1, ..place });
            Word { line, ..Word::new(token, start) }
        };
        Some(Self { name, parameters, is_variadic, body: tokens.map(word).collect() })
    }

    fn parameter(&self, word: &Word<'_>) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|parameter| **parameter == *word.text)
    }
}

impl<'s> Expansion<'s> {
    /// Expands the use that starts at a position, if one does.
    pub fn at(macros: &mut Macros<'s>, sources: &mut Sources<'s>, start: Position) -> Option<Self> {
        let ((_, visible), end) = (macros.use_at(start)?, macros.end_of_use(start)?);
        let (mut depth, mut input, mut last) = (0, Vec::new(), end);
        // An object-like macro may name a function-like one, whose arguments then follow the use.
        for token in sources.tokens(start) {
            if token.offset >= end && depth == 0 && (input.len() > 1 || token.text != b"(") {
                break;
            }
            depth += i32::from(token.text == b"(") - i32::from(token.text == b")");
            input.push(Item::Word(Word::new(token, start)));
            last = token.end();
        }
        let mut expander = Expander::new(macros, sources, visible);
        let (mut words, mut spans, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for item in expander.expand(input)? {
            match item {
                Item::Word(word) => words.push(word),
                Item::Open(of) => {
                    open.push(spans.len());
                    spans.push(Span { of, tokens: words.len()..words.len(), is_closed: false });
                }
                Item::Close(of) => {
                    if let Some(depth) = open.iter().rposition(|&index| spans[index].of == of) {
                        let span = &mut spans[open.remove(depth)];
                        (span.tokens.end, span.is_closed) = (words.len(), true);
                    }
                }
                Item::Done => {}
            }
        }
        Some(Self { words, invocations: expander.invocations, spans, visible, end: last })
    }

    /// What an argument expands to by itself, whether or not the macro uses it.
    pub fn argument(&self, macros: &mut Macros<'s>, sources: &mut Sources<'s>, of: Mark) -> Option<Vec<String>> {
        let given = self.invocations[of.invocation].arguments.get(of.argument?)?;
        let items =
            Expander::new(macros, sources, self.visible).expand(given.iter().cloned().map(Item::Word).collect())?;
        let words = short_words(&items);
        (!words.is_empty()).then(|| words.iter().map(|word| String::from_utf8_lossy(&word.text).into_owned()).collect())
    }

    /// The spans that start with a word, outermost first.
    pub fn spans_from(&self, word: usize) -> &[Span] {
        let spans = &self.spans[self.spans.partition_point(|span| span.tokens.start < word)..];
        &spans[..spans.partition_point(|span| span.tokens.start == word)]
    }

    /// The outermost invocation that starts where `tokens` do, and does not go beyond them.
    pub fn invocation_within(&self, tokens: Range<usize>) -> Option<&Span> {
        let fits =
            |span: &&Span| span.of.argument.is_none() && !span.tokens.is_empty() && span.tokens.end <= tokens.end;
        self.spans_from(tokens.start).iter().find(fits)
    }

    pub fn text(&self, mut tokens: Range<usize>) -> Box<str> {
        let mut line = Line::default();
        while let Some(word) = self.words.get(tokens.start).filter(|_| !tokens.is_empty()) {
            let (text, end) = match self.invocation_within(tokens.clone()) {
                Some(span) => (self.invocations[span.of.invocation].text.as_bytes(), span.tokens.end),
                None => (&*word.text, tokens.start + 1),
            };
            tokens.start = if line.push(text, word.spaced) { end } else { tokens.end };
        }
        line.finish()
    }

    /// An invocation and those whose bodies spell it, innermost first.
    pub fn owners(&self, innermost: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(innermost, |&invocation| self.invocations[invocation].owner)
    }

    /// The lines of the `#define`s that name [`Self::owners`].
    pub fn lines_around(&self, innermost: Option<usize>) -> impl Iterator<Item = Place> {
        self.owners(innermost).filter_map(|owner| self.invocations[owner].line)
    }

    /// The names of the function-like macros among [`Self::owners`], outermost first.
    pub fn names_around(&self, innermost: Option<usize>) -> Vec<String> {
        let owners = self.owners(innermost).map(|owner| &self.invocations[owner]);
        let mut names: Vec<_> = owners.filter(|owner| owner.arity.is_some()).map(Invocation::name).collect();
        names.reverse();
        names
    }
}

impl Invocation<'_> {
    pub fn name(&self) -> String {
        String::from_utf8_lossy(self.name).into_owned()
    }
}

impl<'s> Word<'s> {
    fn new(token: Token<'s>, file: Position) -> Self {
        let spelling = Some(Position { offset: token.offset, ..file });
        Self { text: token.text.into(), spelling, line: None, owner: None, spaced: token.spaced, is_final: false }
    }

    fn is(&self, text: &str) -> bool {
        *self.text == *text.as_bytes()
    }
}

impl<'s> Item<'s> {
    fn word(&self) -> Option<&Word<'s>> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }

    fn word_mut(&mut self) -> Option<&mut Word<'s>> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }
}

impl<'a, 's> Expander<'a, 's> {
    fn new(macros: &'a mut Macros<'s>, sources: &'a mut Sources<'s>, visible: usize) -> Self {
        Self { macros, sources, visible, invocations: Vec::new(), active: Vec::new(), items_left: MOST_ITEMS }
    }

    fn expand(&mut self, mut pending: Vec<Item<'s>>) -> Option<Vec<Item<'s>>> {
        let mut output = Vec::with_capacity(pending.len());
        pending.reverse();
        while let Some(item) = self.next(&mut pending) {
            self.items_left = self.items_left.checked_sub(1)?;
            let Item::Word(mut word) = item else {
                output.push(item);
                continue;
            };
            let may_be_macro = !word.is_final && lexer::is_identifier(&word.text);
            let definition =
                may_be_macro.then(|| self.macros.definition(self.sources, &word.text, self.visible)).flatten();
            word.is_final = definition.as_ref().is_none_or(|definition| self.active.contains(&definition.name));
            let has_arguments = || pending.iter().rev().find_map(Item::word).is_some_and(|next| next.is("("));
            match definition.filter(|definition| !word.is_final && (definition.parameters.is_none() || has_arguments()))
            {
                Some(definition) => self.invoke(&definition, &word, &mut pending)?,
                None => output.push(Item::Word(word)),
            }
        }
        Some(output)
    }

    fn next(&mut self, pending: &mut Vec<Item<'s>>) -> Option<Item<'s>> {
        loop {
            match pending.pop()? {
                Item::Done => drop(self.active.pop()),
                item => return Some(item),
            }
        }
    }

    /// Takes a macro's arguments from `pending`, and puts its replacement there to be scanned again.
    fn invoke(&mut self, definition: &Rc<Definition<'s>>, name: &Word<'s>, pending: &mut Vec<Item<'s>>) -> Option<()> {
        let mut arguments = Vec::new();
        if definition.parameters.is_some() {
            // Spans that end between the name and its arguments go on to cover the replacement.
            let mut closed = Vec::new();
            while let mark @ (Item::Open(_) | Item::Close(_)) = self.next(pending)? {
                closed.extend(matches!(mark, Item::Close(_)).then_some(mark));
            }
            arguments = self.arguments(pending)?;
            pending.extend(closed.into_iter().rev());
        }
        let invocation = self.invocations.len();
        let arity = definition.parameters.as_ref().map(|_| arguments.len());
        let text = self.written(definition.name, arity.map(|_| &arguments[..]));
        let given = arguments.iter().map(|argument| short_words(argument)).collect();
        let is_cut = arguments.iter().any(|own| own.iter().filter_map(Item::word).nth(LONGEST_ARGUMENT).is_some());
        self.invocations.push(Invocation {
            name: definition.name,
            arity,
            text,
            arguments: given,
            is_cut,
            owner: name.owner,
            line: name.line,
        });

        let mut replacement = self.substitute(definition, invocation, &arguments)?;
        replacement.iter_mut().find_map(Item::word_mut).into_iter().for_each(|first| first.spaced = name.spaced);
        let mark = Mark { invocation, argument: None };
        self.active.push(definition.name);
        pending.extend([Item::Close(mark), Item::Done]);
        pending.extend(replacement.into_iter().rev());
        pending.push(Item::Open(mark));
        Some(())
    }

    /// The items up to the closing parenthesis, split at their own commas.
    fn arguments(&mut self, pending: &mut Vec<Item<'s>>) -> Option<Vec<Vec<Item<'s>>>> {
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let item = self.next(pending)?;
            match item.word().map(|word| &*word.text) {
                Some(b")") if depth == 0 => break,
                Some(b",") if depth == 0 => arguments.push(std::mem::take(&mut current)),
                text => {
                    depth += i32::from(text == Some(b"(")) - i32::from(text == Some(b")"));
                    current.push(item);
                }
            }
        }
        if !arguments.is_empty() || current.iter().any(|item| item.word().is_some()) {
            arguments.push(current);
        }
        Some(arguments)
    }

    fn substitute(
        &mut self,
        definition: &Definition<'s>,
        invocation: usize,
        arguments: &[Vec<Item<'s>>],
    ) -> Option<Vec<Item<'s>>> {
        let last = definition.parameters.as_ref().map_or(0, |parameters| parameters.len().saturating_sub(1));
        let covered = |parameter: usize| {
            parameter.min(arguments.len())..if definition.is_variadic && parameter == last {
                arguments.len()
            } else {
                arguments.len().min(parameter + 1)
            }
        };
        let body = without_optional(&definition.body, !covered(last).is_empty());
        let mut expanded: Vec<Option<Vec<Item<'s>>>> = vec![None; arguments.len()];
        let mut output = Vec::with_capacity(body.len());
        // Where the left operand of a `##` starts.
        let mut operand_start = 0;
        for (index, &word) in body.iter().enumerate() {
            let (before, after) = (index.checked_sub(1).map(|before| body[before]), body.get(index + 1));
            let is_pasted = before.is_some_and(|before| before.is("##"));
            let start = output.len();
            match definition.parameter(word) {
                None if word.is("##") || word.is("#") && definition.parameters.is_some() => continue,
                None => output.push(Item::Word(Word { owner: Some(invocation), ..word.clone() })),
                Some(_) if before.is_some_and(|before| before.is("#")) => {
                    output.push(Item::Word(Word { text: b"\"...\"".into(), spelling: None, ..word.clone() }));
                }
                Some(parameter) => {
                    let is_raw = is_pasted || after.is_some_and(|after| after.is("##"));
                    for argument in covered(parameter) {
                        if argument > parameter {
                            output.push(Item::Word(Word { text: b",".into(), spaced: false, ..word.clone() }));
                        }
                        if !is_raw && expanded[argument].is_none() {
                            expanded[argument] = Some(self.expand(arguments[argument].clone())?);
                        }
                        let items = expanded[argument].as_ref().filter(|_| !is_raw).unwrap_or(&arguments[argument]);
                        self.items_left = self.items_left.checked_sub(items.len())?;
                        let mark = Mark { invocation, argument: Some(argument) };
                        output.push(Item::Open(mark));
                        output.extend_from_slice(items);
                        output.push(Item::Close(mark));
                    }
                    output[start..]
                        .iter_mut()
                        .find_map(Item::word_mut)
                        .into_iter()
                        .for_each(|first| first.spaced = word.spaced);
                }
            }
            if is_pasted { paste(&mut output, operand_start, start) } else { operand_start = start }
        }
        Some(output)
    }

    /// An invocation as it was written.
    fn written(&self, name: &[u8], arguments: Option<&[Vec<Item<'s>>]>) -> Box<str> {
        let mut line = Line::default();
        line.push(name, false);
        let Some(arguments) = arguments else { return line.finish() };
        line.push(b"(", false);
        for (index, argument) in arguments.iter().enumerate() {
            if index > 0 {
                line.push(b",", false);
            }
            let (mut rest, mut is_first) = (&argument[..], true);
            while let Some(item) = rest.first() {
                let (text, length) = match item {
                    Item::Word(word) => (&*word.text, 1),
                    Item::Open(mark @ Mark { argument: None, .. }) => {
                        let end = rest.iter().position(|item| matches!(item, Item::Close(closed) if closed == mark));
                        end.map_or((&[][..], 1), |end| (self.invocations[mark.invocation].text.as_bytes(), end))
                    }
                    _ => (&[][..], 1),
                };
                let spaced = || {
                    if is_first { index > 0 } else { rest.iter().find_map(Item::word).is_some_and(|word| word.spaced) }
                };
                if !text.is_empty() && !line.push(text, spaced()) {
                    return line.finish();
                }
                is_first &= text.is_empty();
                rest = &rest[length..];
            }
        }
        line.push(b")", false);
        line.finish()
    }
}

/// The words among `items`, or none if they are too many for an argument.
fn short_words<'s>(items: &[Item<'s>]) -> Vec<Word<'s>> {
    let words = items.iter().filter_map(Item::word);
    if words.clone().nth(LONGEST_ARGUMENT).is_some() { Vec::new() } else { words.cloned().collect() }
}

/// A body with each `__VA_OPT__(...)` replaced by its content, or by nothing.
fn without_optional<'b, 's>(body: &'b [Word<'s>], is_present: bool) -> Vec<&'b Word<'s>> {
    let mut result = Vec::with_capacity(body.len());
    let mut words = body.iter();
    while let Some(word) = words.next() {
        if !word.is("__VA_OPT__") {
            result.push(word);
            continue;
        }
        let mut depth = 0;
        let group = words.by_ref().take_while(|word| {
            depth += lexer::nesting(&word.text);
            depth > 0
        });
        result.extend(group.skip(1).filter(|_| is_present));
    }
    result
}

/// Joins the last word of `items[left..right]` and the first of `items[right..]`.
fn paste(items: &mut Vec<Item<'_>>, left: usize, right: usize) {
    let Some(left) = (left..right).rfind(|&index| items[index].word().is_some()) else { return };
    let right = (right..items.len()).find(|&index| items[index].word().is_some());
    match (items[left].word().is_some_and(|word| word.is(",")), right) {
        // GNU C's `, ## __VA_ARGS__` drops the comma before nothing.
        (true, None) => drop(items.remove(left)),
        (false, Some(right)) => {
            if let (Item::Word(second), Some(first)) = (items.remove(right), items[left].word_mut()) {
                first.text.to_mut().extend_from_slice(&second.text);
                (first.spelling, first.is_final) = (None, false);
            }
        }
        _ => {}
    }
}
