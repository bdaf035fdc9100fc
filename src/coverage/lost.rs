//! Finds the calls in a file that libclang gave no result for, with the rough lexer alone.

use crate::extract::{FileError, Gap};
use crate::frontend::scan::{self, Token};
use crate::frontend::{Mention, Obstacle, Position, Unread};
use crate::sources::Sources;
use std::ops::Range;

/// The words before a parenthesis that are neither a function's name nor a call.
const KEYWORDS: [&str; 14] = [
    "if",
    "for",
    "while",
    "switch",
    "return",
    "sizeof",
    "catch",
    "noexcept",
    "throw",
    "decltype",
    "alignas",
    "requires",
    "__attribute__",
    "__declspec",
];

/// The functions of a lost file.
pub fn gaps(error: &FileError, sources: &Sources) -> Vec<Gap> {
    // Opening a pipe or a device could wait for ever.
    let Some(source) = error.file.is_file().then(|| sources.get(&error.file)).flatten() else { return Vec::new() };
    let position = |name: &Range<usize>| {
        let (line, column) = source.position(name.start);
        Position { file: error.file.clone(), line, column }
    };
    let text = |name: &Range<usize>| source.text()[name.clone()].to_owned();
    let gap = |Outline { name, calls }| {
        let calls = calls.iter().map(|call| Mention { name: text(call), position: position(call) }).collect();
        let obstacle = Obstacle::Error(error.message.clone());
        Gap { code: Unread { function: text(&name), position: position(&name), obstacle, calls }, unit: None }
    };
    outlines(source.text()).into_iter().map(gap).collect()
}

/// The bytes of a function's name, and of the name of each call in it.
struct Outline {
    name: Range<usize>,
    calls: Vec<Range<usize>>,
}

/// A brace that follows a name with a parenthesis, with no semicolon between, opens a function.
fn outlines(text: &str) -> Vec<Outline> {
    let mut functions: Vec<Outline> = Vec::new();
    let (mut head, mut depth, mut in_directive) = (None, 0_usize, false);
    // The last word, and where the class names in front of it start.
    let mut word: Option<(Range<usize>, usize)> = None;
    let mut qualifier = None;
    for (at, token) in scan::tokens(text) {
        let before = word.take();
        match token {
            Token::Directive(_) | Token::Include(_) => in_directive = true,
            Token::EndOfDirective => in_directive = false,
            _ if in_directive => {}
            Token::Word(name) if !KEYWORDS.contains(&name) => {
                let start = qualifier.take().filter(|_| text[..at].trim_end_matches('~').ends_with("::"));
                word = Some((at..at + name.len(), start.unwrap_or(at)));
            }
            Token::Punctuation(b':') => qualifier = before.map(|(_, start)| start).or(qualifier),
            Token::Punctuation(b'(') => match (before, functions.last_mut()) {
                (Some((name, _)), Some(function)) if depth > 0 => function.calls.push(name),
                (Some((name, start)), _) => head = head.or(Some(start..name.end)),
                (None, _) => {}
            },
            Token::Punctuation(b'{') if depth > 0 => depth += 1,
            Token::Punctuation(b'{') => {
                if let Some(name) = head.take() {
                    functions.push(Outline { name, calls: Vec::new() });
                    depth = 1;
                }
            }
            Token::Punctuation(b'}') => depth = depth.saturating_sub(1),
            Token::Punctuation(b';') if depth == 0 => head = None,
            _ => {}
        }
        // Both arms of an `#if` may close one brace. What follows then still belongs to the function.
        if depth == 0
            && !in_directive
            && token == Token::Punctuation(b';')
            && let (Some(call), Some(function)) = (statement_call(text, at), functions.last_mut())
        {
            function.calls.push(call);
        }
    }
    functions
}

/// The name in an indented line of the form `name(...);` that ends at `semicolon`. No declaration looks like that.
fn statement_call(text: &str, semicolon: usize) -> Option<Range<usize>> {
    const LONGEST_LINE: usize = 200;
    let length = text.as_bytes()[..semicolon].iter().rev().take(LONGEST_LINE).position(|&byte| byte == b'\n')?;
    let line = &text[semicolon - length..semicolon];
    let (name, _) = line.trim_start().split_once('(')?;
    let start = semicolon - line.trim_start().len();
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    (is_name && line.starts_with([' ', '\t'])).then_some(start..start + name.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outlined(text: &str) -> Vec<String> {
        let line = |Outline { name, calls }| {
            let calls: Vec<&str> = calls.into_iter().map(|call| &text[call]).collect();
            format!("{}: {}", &text[name], calls.join(" "))
        };
        outlines(text).into_iter().map(line).collect()
    }

    #[test]
    fn calls_are_told_from_declarations_comments_and_macros() {
        let text = "void lock(int);\n#define L() lock(1)\nint table[] = { 1 };\nnamespace n { struct S {\n\
                    S() : a(1) { init(); } };\nint __attribute__((cold)) Link::send(int (*f)(int)) const {\n\
                    if (lock(1)) { /* no(); */ m.unlock (\"no()\"); }\n} }";
        assert_eq!(outlined(text), ["S: init", "Link::send: lock unlock"]);
    }

    #[test]
    fn a_brace_that_is_closed_twice_loses_no_call() {
        let text = "void f(void) {\n  if (a) {\n#if X\n  }\n#else\n  }\n#endif\n  unlock(&m);\n}\nvoid g() { h(); }";
        assert_eq!(outlined(text), ["f: unlock", "g: h"]);
    }

    #[test]
    fn random_text_gives_names_that_are_in_it() {
        let pieces = ["f", "ä", "(", ")", "{", "}", ";", "::", ":", "~", "\n", " ", "#if", "\"", "/*"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String = (0..random.usize(..16)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let mut names =
                outlines(&text).into_iter().flat_map(|outline| outline.calls.into_iter().chain([outline.name]));
            assert!(names.all(|name| text.get(name).is_some_and(|name| !name.is_empty())), "{text:?}");
        }
    }
}
