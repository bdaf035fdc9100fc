//! The text of a spec file, as a [`Source`], and the [`Span`]s and [`Place`]s in it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// One spec file or pack.
#[derive(PartialEq, Eq)]
pub struct Source {
    /// The path or pack name, as the user would write it.
    pub name: String,
    /// The content.
    pub text: String,
}

impl Source {
    /// The place of `span` in this source.
    pub fn place(self: &Arc<Self>, span: Span) -> Place {
        Place { source: Arc::clone(self), span }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// A stretch of text. It is measured from the text's end, because a nom parser sees only what is left of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    left_at_start: usize,
    left_at_end: usize,
}

impl Span {
    /// What a parser consumed if it was given `input` and left `rest`.
    pub fn between(input: &str, rest: &str) -> Self {
        Self { left_at_start: input.len(), left_at_end: rest.len() }
    }

    /// The number of bytes.
    pub fn len(self) -> usize {
        self.left_at_start - self.left_at_end
    }

    /// The bytes of `text` that the span covers.
    pub fn range_in(self, text: &str) -> Range<usize> {
        text.len() - self.left_at_start..text.len() - self.left_at_end
    }
}

/// A value and where it is written.
#[derive(Clone, Debug)]
pub struct Spanned<T> {
    /// The value.
    pub value: T,
    /// Where.
    pub span: Span,
}

/// A span together with its source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The file.
    pub source: Arc<Source>,
    /// The stretch of it.
    pub span: Span,
}

impl Place {
    /// The bytes of the source that it covers.
    pub fn range(&self) -> Range<usize> {
        self.span.range_in(&self.source.text)
    }

    /// The text that it covers.
    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// The line that it starts on, counted from 1.
    pub fn line(&self) -> usize {
        self.source.text[..self.range().start].matches('\n').count() + 1
    }
}

/// Shows `file:line`.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.source.name, self.line())
    }
}

/// `text` with a visible stand-in for each character that would steer a terminal. Tabs and line feeds stay.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if matches!(c, '\n' | '\t') { c } else { crate::text::visible(c) }).collect()
}

/// Like [`printable`], for text that must also stay on its line.
pub fn printable_line(text: &str) -> String {
    printable(&text.replace(['\n', '\t'], " "))
}
