//! Judges from its text whether a header is worth parsing by itself, and in which language.

use crate::frontend::Language;
use crate::frontend::scan::{self, Token};

/// Whether the text seems to define a function: a `{` follows a `)` with no `;` between them.
pub fn defines_functions(text: &str) -> bool {
    let mut after_parenthesis = false;
    code(text).any(|token| {
        match token {
            Token::Punctuation(b')') => after_parenthesis = true,
            Token::Punctuation(b';') => after_parenthesis = false,
            _ => {}
        }
        after_parenthesis && token == Token::Punctuation(b'{')
    })
}

/// The language that the text seems to be in.
pub fn language(text: &str) -> Language {
    let is_cpp_word = |token| matches!(token, Token::Word("class" | "namespace" | "template" | "constexpr" | "this"));
    let includes_cpp_library = scan::includes(text).any(|header| !header.name.contains('.'));
    if includes_cpp_library || code(text).any(is_cpp_word) { Language::Cpp } else { Language::C }
}

/// The tokens outside directives.
fn code(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut in_directive = false;
    scan::tokens(text).map(|(_, token)| token).filter(move |token| {
        match token {
            Token::Directive(_) | Token::Include(_) => in_directive = true,
            Token::EndOfDirective => in_directive = false,
            _ => {}
        }
        !in_directive
    })
}
