//! A [`Draft`] is a file's text under edits that move no byte, and [`Code`] is its tokens, as [`Piece`]s.

use crate::frontend::scan::{self, Token};
use std::ops::Range;

/// A text that is being rewritten.
pub struct Draft<'a> {
    original: &'a str,
    bytes: Vec<u8>,
}

/// The tokens of a file. Every branch of every conditional is there.
#[derive(Default)]
pub struct Code<'a> {
    /// What stands outside directives.
    pub plain: Vec<Piece<'a>>,
    /// Each directive's keyword and operands.
    pub directives: Vec<(&'a str, Vec<Piece<'a>>)>,
}

/// A word, a literal, or one byte of punctuation.
#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    pub text: &'a str,
    /// Its offset in the file.
    pub at: usize,
    /// For `(` and `{`, how many pieces later the bracket is closed.
    pub span: Option<usize>,
    /// A number that is the same throughout one branch of a conditional.
    pub branch: usize,
    /// Whether it stands outside all functions, classes and directives.
    pub at_file_scope: bool,
    /// Whether a line break precedes it, even one after a backslash.
    pub starts_line: bool,
}

impl<'a> Draft<'a> {
    pub fn new(text: &'a str) -> (Self, Code<'a>) {
        (Self { original: text, bytes: text.into() }, Code::new(text, 0))
    }

    /// The new text, if anything has changed.
    pub fn finish(self) -> Option<String> {
        String::from_utf8(self.bytes).ok().filter(|text| text != self.original)
    }

    /// Turns pieces into spaces. The comments and directives between them stay.
    pub fn blank(&mut self, pieces: &[Piece<'_>]) {
        for at in pieces.iter().flat_map(Piece::range) {
            if !self.breaks_line(at) {
                self.bytes[at] = b' ';
            }
        }
    }

    /// Puts `text` in the place of a piece that is at least as long.
    pub fn replace(&mut self, piece: &Piece<'_>, text: &str) {
        if text.len() <= piece.text.len() && !piece.range().any(|at| self.breaks_line(at)) {
            self.blank(&[*piece]);
            self.write(piece.at, text);
        }
    }

    /// Overwrites the bytes from `at` on, unless a line ends among them.
    pub fn write(&mut self, at: usize, text: &str) {
        let range = at..at + text.len();
        if range.end <= self.bytes.len() && !range.clone().any(|at| self.breaks_line(at)) {
            self.bytes[range].copy_from_slice(text.as_bytes());
        }
    }

    /// Whether the file has a space or a tab there.
    pub fn is_space(&self, at: usize) -> bool {
        matches!(self.original.as_bytes().get(at), Some(b' ' | b'\t'))
    }

    /// Whether the new text has one there.
    pub fn is_blank(&self, at: usize) -> bool {
        matches!(self.bytes.get(at), Some(b' ' | b'\t'))
    }

    fn breaks_line(&self, at: usize) -> bool {
        matches!(self.original.as_bytes()[at..], [b'\n' | b'\r', ..] | [b'\\', b'\n' | b'\r', ..])
    }
}

impl<'a> Code<'a> {
    /// Splits a text that starts at `offset` of its file.
    pub fn new(text: &'a str, offset: usize) -> Self {
        let mut code = Self::default();
        let (mut plain, mut directive) = (Brackets::default(), None::<Brackets>);
        let mut conditionals = Vec::new();
        let (mut branch, mut end) = (0, 0);
        for (at, token) in scan::tokens_with_literals(text) {
            let own = match token {
                Token::Word(own) | Token::Literal(own) => own,
                Token::Punctuation(_) => &text[at..=at],
                Token::EndOfDirective => {
                    directive = None;
                    continue;
                }
                Token::Probe(_) if directive.is_some() || !text[at..].starts_with('#') => continue,
                Token::Directive(_) | Token::Include(_) | Token::Probe(_) => {
                    let keyword = if let Token::Directive(keyword) = token { keyword } else { "include" };
                    if keyword.starts_with("if") {
                        conditionals.push((branch, plain.mark()));
                        branch = at + 1;
                    } else if let Some((_, mark)) = conditionals.last().filter(|_| keyword.starts_with("el")) {
                        plain.go_back(mark);
                        branch = at + 1;
                    } else if keyword == "endif" {
                        branch = conditionals.pop().map_or(0, |(outer, _)| outer);
                    }
                    code.directives.push((keyword, Vec::new()));
                    directive = Some(Brackets::default());
                    continue;
                }
            };
            let starts_line = text[end..at].contains('\n');
            end = at + own.len();
            let piece = Piece { text: own, at: offset + at, span: None, branch, at_file_scope: false, starts_line };
            match (&mut directive, code.directives.last_mut()) {
                (Some(brackets), Some((_, operands))) => brackets.push(operands, piece),
                _ => plain.push(&mut code.plain, Piece { at_file_scope: plain.is_at_file_scope(), ..piece }),
            }
        }
        code
    }

    /// The runs of pieces that may hold declarations and statements: the plain code, and each macro's definition.
    pub fn statements(&self) -> impl Iterator<Item = &[Piece<'a>]> {
        let definitions = self.directives.iter().filter(|(keyword, _)| *keyword == "define");
        std::iter::once(&*self.plain).chain(definitions.filter_map(|(_, operands)| operands.get(1..)))
    }
}

impl Piece<'_> {
    pub fn range(&self) -> Range<usize> {
        self.at..self.at + self.text.len()
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| first.is_alphabetic() || matches!(first, '_' | '$'))
    }

    /// What stands between the quotes of a string literal.
    pub fn string(&self) -> Option<&str> {
        self.text.strip_prefix('"')?.strip_suffix('"')
    }
}

/// The text of the piece at an index, or nothing if there is none.
pub fn text_at<'a>(run: &[Piece<'a>], index: usize) -> &'a str {
    run.get(index).map_or("", |piece| piece.text)
}

/// The index of the bracket that closes the piece at `index`, if that piece is `opening`.
pub fn closing(run: &[Piece<'_>], index: usize, opening: &str) -> Option<usize> {
    let span = run.get(index).filter(|piece| piece.text == opening)?.span?;
    Some(index + span).filter(|&end| end < run.len())
}

/// The indices of the pieces that are in no bracket of `run`, those of the opening brackets among them.
pub fn outermost(run: &[Piece<'_>]) -> impl Iterator<Item = usize> {
    let after = |&index: &usize| Some(index + 1 + run.get(index)?.span.unwrap_or(0));
    std::iter::successors(Some(0), after).take_while(|&index| index < run.len())
}

/// The brackets that are open, by their indices.
#[derive(Default)]
struct Brackets {
    parentheses: Vec<usize>,
    /// Each with whether file scope goes on inside it, as after `extern "C"`.
    braces: Vec<(usize, bool)>,
}

impl Brackets {
    fn push<'a>(&mut self, run: &mut Vec<Piece<'a>>, piece: Piece<'a>) {
        let index = run.len();
        let mut opened = None;
        match piece.text {
            "(" => self.parentheses.push(index),
            ")" => opened = self.parentheses.pop(),
            "{" => {
                let is_open = run.iter().rev().take(2).any(|before| matches!(before.text, "extern" | "namespace"));
                self.braces.push((index, is_open && self.is_at_file_scope()));
            }
            "}" => opened = self.braces.pop().map(|(start, _)| start),
            _ => {}
        }
        if let Some(start) = opened {
            run[start].span = Some(index - start);
        }
        run.push(piece);
    }

    fn is_at_file_scope(&self) -> bool {
        self.braces.last().is_none_or(|&(_, is_open)| is_open)
    }

    fn mark(&self) -> Mark {
        const RESTORED: usize = 8;
        let outer_braces = self.braces.len().saturating_sub(RESTORED);
        Mark { parentheses: self.parentheses.len(), outer_braces, inner_braces: self.braces[outer_braces..].to_vec() }
    }

    /// The branches of a conditional often each open or close the same bracket.
    fn go_back(&mut self, mark: &Mark) {
        self.parentheses.truncate(mark.parentheses);
        self.braces.truncate(mark.outer_braces);
        self.braces.extend(&mark.inner_braces);
    }
}

/// The [`Brackets`] at an `#if`.
struct Mark {
    parentheses: usize,
    outer_braces: usize,
    inner_braces: Vec<(usize, bool)>,
}
