//! Finds each [`Comment`] of C or C++ text, so that a directive inside a string literal is not taken for one.

/// One comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comment<'a> {
    /// What stands between the delimiters.
    pub text: &'a str,
    /// Where that starts in the file.
    pub offset: usize,
}

impl<'a> Comment<'a> {
    /// For each use of `keyword` as a word of its own, its offset in the file and the rest of the comment after it.
    pub fn after(self, keyword: &'static str) -> impl Iterator<Item = (usize, &'a str)> {
        let starts_word = move |&(at, _): &(usize, _)| !self.text[..at].ends_with(is_word);
        let uses = self.text.match_indices(keyword).filter(starts_word);
        uses.map(move |(at, _)| (self.offset + at, &self.text[at + keyword.len()..]))
    }
}

pub(super) fn scan(text: &str) -> Vec<Comment<'_>> {
    let mut comments = Vec::new();
    let mut at = 0;
    while let Some(skipped) = text[at..].find(['/', '"', '\'']) {
        at += skipped;
        let (before, rest) = text.split_at(at);
        let word = &before[before.trim_end_matches(is_word).len()..];
        at += if let Some(body) = rest.strip_prefix("//") {
            let text = &body[..crate::text::logical_line_length(body.as_bytes())];
            comments.push(Comment { text, offset: at + 2 });
            2 + text.len()
        } else if let Some(body) = rest.strip_prefix("/*") {
            let text = body.split_once("*/").map_or(body, |(text, _)| text);
            comments.push(Comment { text, offset: at + 2 });
            rest.len().min(text.len() + 4)
        } else if rest.starts_with('"') && matches!(word, "R" | "LR" | "uR" | "UR" | "u8R") {
            raw_string_length(rest).unwrap_or(1)
        } else if rest.starts_with('/') || is_digit_separator(word, rest) {
            1
        } else {
            literal_length(rest)
        };
    }
    comments
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn is_digit_separator(word_before: &str, rest: &str) -> bool {
    rest.starts_with('\'') && !matches!(word_before, "" | "L" | "u" | "U" | "u8" | "case" | "return")
}

fn raw_string_length(text: &str) -> Option<usize> {
    let (delimiter, body) = text[1..].split_once('(')?;
    let end = format!("){delimiter}\"");
    Some(text.len() - body.len() + body.find(&end)? + end.len())
}

/// The length of the quoted literal that starts `text`. A quote left open, as in `#error don't`, is only itself.
fn literal_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 1;
    while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != b'\n') {
        if byte == bytes[0] {
            return at + 1;
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(source: &str) -> Vec<&str> {
        scan(source).iter().map(|comment| comment.text).collect()
    }

    #[test]
    fn both_kinds_are_found() {
        assert_eq!(texts("a / b; // one\n/* two\n// still */ c; /* open"), [" one", " two\n// still ", " open"]);
        assert_eq!(texts("// one \\\n more\nx"), [" one \\\n more"]);
    }

    #[test]
    fn literals_hide_what_looks_like_a_comment() {
        assert_eq!(texts(r#"f("// no \" /* no */", '"', '\''); // yes"#), [" yes"]);
        assert_eq!(texts("R\"x(\n\" // no )\"\n)x\"; // yes"), [" yes"]);
    }

    #[test]
    fn stray_quotes_hide_nothing() {
        assert_eq!(texts("n = 0xff'ff; /* a */ m = 1'000; // b\n#error \" // c"), [" a ", " b", " c"]);
    }
}
