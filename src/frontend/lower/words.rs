//! The [`Words`] of a file as the preprocessor sorts them, for code that Clang's tree does not show.

use super::lexer::{self, Lexer, Token};
use super::raw::FileHandle;
use clang::TranslationUnit;
use std::ops::Range;

/// The tokens of one file. No macro is expanded.
pub struct Words<'s> {
    /// The file's text.
    pub text: &'s [u8],
    /// Those that reach the compiler.
    pub code: Vec<Token<'s>>,
    /// Each directive, from its `#`.
    directives: Vec<Vec<Token<'s>>>,
    /// The parts that a conditional skips.
    pub skipped: Vec<Skipped<'s>>,
}

/// Code that the preprocessor skips.
pub struct Skipped<'s> {
    /// The directive before it. For an `#else`, that is its `#if`.
    pub directive: String,
    pub code: Vec<Token<'s>>,
}

/// What looks like the definition of a function.
pub struct Outline {
    /// The index of its name.
    pub name: usize,
    /// The indices from its `{` to its `}`.
    pub body: Range<usize>,
}

/// The words that may stand before a parenthesis without being called.
const KEYWORDS: &str = "if else for while do switch case return goto sizeof typeof alignof alignas decltype noexcept \
    catch throw new delete static_assert operator void char short int long float double signed unsigned bool const \
    volatile auto asm defined typeid and or not constexpr requires co_await co_return co_yield this explicit \
    _Bool __extension__ __volatile__ __real__ __imag__ __restrict restrict wchar_t char16_t char32_t __null nullptr";

impl<'s> Words<'s> {
    pub fn of(unit: &'s TranslationUnit<'s>, file: FileHandle) -> Self {
        let (text, ranges) = (file.contents(unit), file.skipped(unit));
        let mut words = Self { text, code: Vec::new(), directives: Vec::new(), skipped: Vec::new() };
        let (mut directive_end, mut conditions, mut last_range) = (0, Vec::<String>::new(), None);
        for token in Lexer::new(text, 0) {
            let offset = token.offset as usize;
            if token.text == b"#" && offset >= directive_end {
                directive_end = offset + directive_length(&text[offset..]);
                words.directives.push(Vec::new());
                let line = super::source::Line::of(Lexer::new(&text[..directive_end], token.offset));
                match Lexer::new(text, token.offset).nth(1).map(|keyword| keyword.text) {
                    Some(b"if" | b"ifdef" | b"ifndef") => conditions.push(line),
                    Some(b"elif") => conditions.last_mut().into_iter().for_each(|own| own.clone_from(&line)),
                    Some(b"else") => conditions.last_mut().into_iter().for_each(|own| own.push_str(" ... #else")),
                    Some(b"endif") => drop(conditions.pop()),
                    _ => {}
                }
            }
            let range = ranges.partition_point(|range| range.end <= token.offset);
            let is_skipped = ranges.get(range).is_some_and(|range| range.contains(&token.offset));
            if is_skipped && last_range.replace(range) != Some(range) {
                let directive = conditions.last().cloned().unwrap_or_default();
                words.skipped.push(Skipped { directive, code: Vec::new() });
            }
            let list = match () {
                _ if offset < directive_end => words.directives.last_mut(),
                _ if is_skipped => words.skipped.last_mut().map(|part| &mut part.code),
                _ => Some(&mut words.code),
            };
            list.into_iter().for_each(|list| list.push(token));
        }
        words
    }

    /// The directive or the code that an offset lies in, and the index of the first token there that does not start
    /// before it.
    pub fn around(&self, offset: u32) -> (&[Token<'s>], usize) {
        let starts = self.directives.partition_point(|line| line[0].offset <= offset);
        let directive = starts.checked_sub(1).map(|index| &self.directives[index][..]);
        let is_within = |line: &&[Token<'s>]| line.last().is_some_and(|last| offset <= last.end());
        let tokens = directive.filter(is_within).unwrap_or(&self.code);
        (tokens, tokens.partition_point(|token| token.offset < offset))
    }
}

/// Whether a token is an identifier that can name something.
pub fn is_name(text: &[u8]) -> bool {
    lexer::is_identifier(text) && !KEYWORDS.split(' ').any(|keyword| keyword.as_bytes() == text)
}

/// The index of the bracket that closes the one at `open`, or else of the last token.
pub fn closing(tokens: &[Token<'_>], open: usize) -> usize {
    let mut depth = 0;
    let is_closed = |&index: &usize| {
        depth += lexer::nesting(tokens[index].text);
        depth <= 0
    };
    (open..tokens.len()).find(is_closed).unwrap_or(tokens.len().saturating_sub(1))
}

/// The index of the innermost bracket that is open before `index`.
pub fn opening(tokens: &[Token<'_>], index: usize) -> Option<usize> {
    let mut depth = 0;
    tokens.get(..index)?.iter().rposition(|token| {
        depth += lexer::nesting(token.text);
        depth > 0
    })
}

/// The functions that `tokens` seem to define: a name, parentheses, and braces with no `;` or `=` between.
pub fn outline(tokens: &[Token<'_>]) -> Vec<Outline> {
    let (mut all, mut name, mut index) = (Vec::new(), None, 0);
    let mut has_initializers = false;
    while let Some(token) = tokens.get(index) {
        let before = index.checked_sub(1).map_or(&[][..], |before| tokens[before].text);
        match (token.text, name) {
            (b"(", _) => {
                let is_attribute = before.starts_with(b"__attribute") || before == b"__declspec";
                if !has_initializers && !is_attribute && (is_name(before) || name.is_none()) {
                    name = index.checked_sub(1);
                }
                // A macro may be handed a whole function.
                let end = closing(tokens, index);
                index = if tokens[index..end].iter().any(|own| own.text == b";") { index } else { end };
            }
            (b":", Some(_)) => has_initializers = before == b")",
            (b"{", Some(_)) if has_initializers && is_name(before) => index = closing(tokens, index),
            (b"{", Some(own)) => {
                let end = closing(tokens, index);
                all.push(Outline { name: own, body: index..end + 1 });
                (index, name, has_initializers) = (end, None, false);
            }
            (b"=", _) if before != b"operator" => (name, has_initializers) = (None, false),
            (b";" | b"}" | b"struct" | b"class" | b"union" | b"enum" | b"namespace" | b"extern", _) => {
                (name, has_initializers) = (None, false)
            }
            _ => {}
        }
        index += 1;
    }
    all
}

/// A directive ends with its line, unless a comment goes on beyond that.
fn directive_length(text: &[u8]) -> usize {
    let mut end = crate::text::logical_line_length(text);
    let find = |range: Range<usize>, pair: &[u8]| text[range].windows(2).rposition(|own| own == pair);
    while let Some(open) = find(0..end, b"/*").filter(|&open| find(open + 2..end, b"*/").is_none()) {
        let is_comment =
            Lexer::new(&text[..end], 0).all(|token| token.end() as usize <= open) && find(0..open + 1, b"//").is_none();
        let Some(close) = text[end..].windows(2).position(|pair| pair == b"*/").filter(|_| is_comment) else { break };
        end += close + 2;
        end += crate::text::logical_line_length(&text[end..]);
    }
    end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outline_has_the_functions_and_no_tables() {
        let text = "int t[] = { f(1) }; struct __attribute__((packed)) s { int a; }; void one(int (*p)(void)) { g(); }\n\
                    namespace n { A::A() : b(1), c{2} { } int two() const { if (x) { } } } ISR(TIMER) { h(); }";
        let tokens: Vec<_> = Lexer::new(text.as_bytes(), 0).collect();
        let names: Vec<_> = outline(&tokens).iter().map(|own| tokens[own.name].name()).collect();
        assert_eq!(names, ["one", "A", "two", "ISR"]);
    }

    #[test]
    fn a_directive_goes_on_through_its_comment() {
        for (text, rest) in [("#define A /* x\n y */ 1\nb", "\nb"), ("#define A \"/*\"\nb */", "\nb */")] {
            assert_eq!(&text[directive_length(text.as_bytes())..], rest);
        }
    }
}
