//! A rough lexer for C and C++, for questions that must be answered without libclang or before it runs.
//!
//! [`tokens`] skips comments and literals, but expands no macro and takes every branch of every conditional.

/// The tokens of `text`, each with its byte offset.
pub fn tokens(text: &str) -> Tokens<'_> {
    Tokens { text, at: 0, line_start: true, in_directive: false, with_literals: false }
}

/// Like [`tokens`], and with each [`Token::Literal`].
pub fn tokens_with_literals(text: &str) -> Tokens<'_> {
    Tokens { with_literals: true, ..tokens(text) }
}

/// The headers that `text` names in `#include` directives, in order.
pub fn includes(text: &str) -> impl Iterator<Item = HeaderName> {
    tokens(text).filter_map(|(_, token)| match token {
        Token::Include(name) => name,
        _ => None,
    })
}

/// What [`tokens`] yields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// An `#include`, `#include_next` or `#import`. It has no name if a macro computes it.
    Include(Option<HeaderName>),
    /// A use of `__has_include` or `#embed`, which look at a file without including it.
    Probe(Option<HeaderName>),
    /// The start of any other directive, with its keyword. Its operands follow as tokens.
    Directive(&'a str),
    /// The end of a directive's line.
    EndOfDirective,
    /// An identifier or keyword.
    Word(&'a str),
    /// A number, or a string or character literal with its quotes. Only [`tokens_with_literals`] yields it.
    Literal(&'a str),
    /// Any other byte outside comments, literals and white space.
    Punctuation(u8),
}

/// The operand of an `#include`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HeaderName {
    /// The text between the delimiters.
    pub name: String,
    /// Whether the delimiters are quotes, so that the search starts beside the including file.
    pub quoted: bool,
}

/// The iterator of [`tokens`].
pub struct Tokens<'a> {
    text: &'a str,
    at: usize,
    line_start: bool,
    in_directive: bool,
    with_literals: bool,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = (usize, Token<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.skip_blanks();
            let start = self.at;
            let byte = *self.rest().first()?;
            let line_start = std::mem::replace(&mut self.line_start, byte == b'\n');
            let token = match byte {
                b'\n' => {
                    self.at += 1;
                    std::mem::take(&mut self.in_directive).then_some(Token::EndOfDirective)
                }
                b'#' if line_start => Some(self.directive()),
                b'"' | b'\'' => {
                    self.skip_literal(byte);
                    self.literal(start)
                }
                b'0'..=b'9' => {
                    self.skip_while(|byte| is_word_byte(byte) || byte == b'\'');
                    self.literal(start)
                }
                _ if is_word_byte(byte) => self.word_token(),
                _ => {
                    self.at += 1;
                    Some(Token::Punctuation(byte))
                }
            };
            if let Some(token) = token {
                return Some((start, token));
            }
        }
    }
}

impl<'a> Tokens<'a> {
    fn directive(&mut self) -> Token<'a> {
        self.at += 1;
        self.in_directive = true;
        self.skip_blanks();
        match self.word() {
            "include" | "include_next" | "import" => Token::Include(self.header_name()),
            "embed" => Token::Probe(self.header_name()),
            keyword => Token::Directive(keyword),
        }
    }

    fn literal(&self, start: usize) -> Option<Token<'a>> {
        self.with_literals.then(|| Token::Literal(&self.text[start..self.at]))
    }

    fn word_token(&mut self) -> Option<Token<'a>> {
        let word = self.word();
        match word {
            "R" | "LR" | "uR" | "UR" | "u8R" if self.rest().starts_with(b"\"") => {
                self.skip_raw_string();
                return None;
            }
            "__has_include" | "__has_include_next" => {
                self.skip_blanks();
                if self.rest().starts_with(b"(") {
                    self.at += 1;
                    return Some(Token::Probe(self.header_name()));
                }
            }
            _ => {}
        }
        Some(Token::Word(word))
    }

    fn header_name(&mut self) -> Option<HeaderName> {
        self.skip_blanks();
        let close = match self.rest().first()? {
            b'"' => b'"',
            b'<' => b'>',
            _ => return None,
        };
        self.at += 1;
        let name = self.skip_while(|byte| byte != close && byte != b'\n').to_owned();
        self.at += usize::from(self.rest().first() == Some(&close));
        Some(HeaderName { name, quoted: close == b'"' })
    }

    fn word(&mut self) -> &'a str {
        self.skip_while(is_word_byte)
    }

    /// Skips white space, comments and line splices, but not the end of a line.
    fn skip_blanks(&mut self) {
        loop {
            match self.rest() {
                [b' ' | b'\t' | b'\r' | b'\x0b' | b'\x0c', ..] => self.at += 1,
                [b'\\', b'\n', ..] => self.at += 2,
                [b'\\', b'\r', b'\n', ..] => self.at += 3,
                [b'/', b'/', ..] => self.at += crate::text::logical_line_length(self.rest()),
                [b'/', b'*', ..] => self.skip_past(2, "*/"),
                _ => return,
            }
        }
    }

    /// A literal that is left open ends with its line, as an apostrophe in `#error` or `#if 0` does.
    fn skip_literal(&mut self, quote: u8) {
        self.at += 1;
        loop {
            match self.rest() {
                [] | [b'\n', ..] => return,
                [b'\\', b'\r', b'\n', ..] => self.at += 3,
                [b'\\', _, ..] => self.at += 2,
                [byte, ..] => {
                    self.at += 1;
                    if *byte == quote {
                        return;
                    }
                }
            }
        }
    }

    fn skip_raw_string(&mut self) {
        self.at += 1;
        let delimiter = self.skip_while(|byte| byte != b'(' && byte != b'\n');
        self.skip_past(0, &format!("){delimiter}\""));
    }

    fn skip_past(&mut self, opening: usize, end: &str) {
        let from = self.at + opening;
        self.at = self.text[from..].find(end).map_or(self.text.len(), |found| from + found + end.len());
    }

    /// `keep` must treat all bytes above ASCII alike, so that the slice ends between characters.
    fn skip_while(&mut self, keep: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.at += self.rest().iter().take_while(|&&byte| keep(byte)).count();
        &self.text[start..self.at]
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn includes_in_comments_and_strings_are_not_seen() {
        let text = "/* c */ # include /* c */ <a//b.h>\n// #include <no>\n/*\n#include <no>\n*/\n\
                    auto s = R\"x(\n#include <no>\n)x\"; int n = 1'000;\n#error don't\n#include \\\n \"c d.h\"\n";
        let names: Vec<_> = includes(text).map(|header| (header.name, header.quoted)).collect();
        assert_eq!(names, [("a//b.h".to_owned(), false), ("c d.h".to_owned(), true)]);
    }

    #[test]
    fn random_text_is_lexed_to_its_end() {
        let pieces =
            ["#", "include", "\"", "'", "\\", "\n", "/*", "*/", "//", "R\"", "(", ")", "ä", "<", "1", "__has_include"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String = (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let offsets: Vec<_> = tokens(&text).map(|(offset, _)| offset).collect();
            assert!(offsets.is_sorted_by(|a, b| a < b), "{text:?}");
        }
    }
}
