//! Splits source text into preprocessing [`Token`]s, for the few things that the syntax tree does not tell.

/// A token of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'s> {
    pub text: &'s [u8],
    /// Where it starts in the file.
    pub offset: u32,
    /// Whether white space or a comment precedes it.
    pub spaced: bool,
}

/// The tokens of a text, from some offset on.
#[derive(Clone)]
pub struct Lexer<'s> {
    text: &'s [u8],
    at: usize,
}

/// Longer ones stand before their prefixes.
const PUNCTUATORS: &[&str] = &[
    "<<=", ">>=", "...", "->*", "<=>", "##", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "::", ".*",
];

/// Whether a token's text is an identifier or a keyword.
pub fn is_identifier(text: &[u8]) -> bool {
    text.first().is_some_and(|&first| is_word(first) && !first.is_ascii_digit())
        && text.last().is_some_and(|&b| is_word(b))
}

/// By how much a token changes the depth of brackets.
pub fn nesting(text: &[u8]) -> i32 {
    match text {
        b"(" | b"[" | b"{" => 1,
        b")" | b"]" | b"}" => -1,
        _ => 0,
    }
}

impl Token<'_> {
    /// Its text as a string.
    pub fn name(&self) -> String {
        String::from_utf8_lossy(self.text).into_owned()
    }

    /// The offset after it.
    pub fn end(&self) -> u32 {
        self.offset + self.text.len() as u32
    }
}

impl<'s> Lexer<'s> {
    pub fn new(text: &'s [u8], offset: u32) -> Self {
        Self { text, at: offset as usize }
    }

    /// The tokens inside the next pair of parentheses, split at their own semicolons.
    pub fn clauses(self) -> Vec<Vec<Token<'s>>> {
        let mut clauses = vec![Vec::new()];
        let mut depth = 1;
        for token in self.skip_while(|token| token.text != b"(").skip(1) {
            depth += nesting(token.text);
            match (depth, token.text, clauses.last_mut()) {
                (0, ..) | (.., None) => break,
                (1, b";", _) => clauses.push(Vec::new()),
                (.., Some(clause)) => clause.push(token),
            }
        }
        clauses
    }

    fn rest(&self) -> &'s [u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    fn skip_space(&mut self) {
        loop {
            let rest = self.rest();
            self.at += match rest {
                [b'\\', b'\r' | b'\n', ..] => 2,
                [b'/', b'/', ..] => crate::text::logical_line_length(rest),
                [b'/', b'*', body @ ..] => body.windows(2).position(|pair| pair == b"*/").map_or(rest.len(), |n| n + 4),
                [byte, ..] if byte.is_ascii_whitespace() => 1,
                _ => return,
            };
        }
    }
}

impl<'s> Iterator for Lexer<'s> {
    type Item = Token<'s>;

    fn next(&mut self) -> Option<Token<'s>> {
        let before = self.at;
        self.skip_space();
        let rest = self.rest();
        let length = match rest {
            [] => return None,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number_length(rest),
            [b'"' | b'\'', ..] => quoted_length(rest),
            [first, ..] if is_word(*first) => word_length(rest),
            [b'(' | b')' | b',' | b';', ..] => 1,
            _ => PUNCTUATORS.iter().find(|known| rest.starts_with(known.as_bytes())).map_or(1, |known| known.len()),
        };
        let token = Token { text: &rest[..length], offset: self.at as u32, spaced: self.at != before };
        self.at += length;
        Some(token)
    }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// The length of an identifier, or of a literal with a prefix.
fn word_length(text: &[u8]) -> usize {
    let length = text.iter().position(|&byte| !is_word(byte)).unwrap_or(text.len());
    match text.split_at(length) {
        (b"L" | b"u" | b"U" | b"u8", rest @ [b'"' | b'\'', ..]) => length + quoted_length(rest),
        (b"R" | b"LR" | b"uR" | b"UR" | b"u8R", [b'"', rest @ ..]) => {
            let delimiter = rest.split(|&byte| byte == b'(').next().unwrap_or_default();
            let closing = [b")", delimiter, b"\""].concat();
            let found = rest.windows(closing.len()).position(|window| window == closing);
            found.map_or(length, |at| length + 1 + at + closing.len())
        }
        _ => length,
    }
}

fn number_length(text: &[u8]) -> usize {
    let continues =
        |pair: &[u8]| is_word(pair[1]) || matches!(pair, [_, b'.' | b'\''] | [b'e' | b'E' | b'p' | b'P', b'+' | b'-']);
    1 + text.windows(2).take_while(|pair| continues(pair)).count()
}

fn quoted_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'\\' => at += 2,
            b'\n' => return at,
            _ if byte == text[0] => return at + 1,
            _ => at += 1,
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(source: &str) -> Vec<&str> {
        Lexer::new(source.as_bytes(), 0).map(|token| std::str::from_utf8(token.text).unwrap()).collect()
    }

    #[test]
    fn comments_and_continued_lines_are_space() {
        assert_eq!(texts("a/* ( */->b \\\n <<= 1e+3 // )\n;"), ["a", "->", "b", "<<=", "1e+3", ";"]);
    }

    #[test]
    fn literals_hide_their_brackets() {
        assert_eq!(texts(r#"L"\"(" ')' R"x()")x" "open"#), [r#"L"\"(""#, "')'", r#"R"x()")x""#, "\"open"]);
    }

    #[test]
    fn clauses_ignore_nested_semicolons() {
        let clauses = Lexer::new(b"for (; ({ a; }); i++) x;", 0).clauses();
        assert_eq!(clauses.iter().map(Vec::len).collect::<Vec<_>>(), [0, 6, 2]);
    }
}
