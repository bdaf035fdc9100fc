//! Reads from preprocessor conditions which macros would change their outcome.

use crate::frontend::scan::{self, Token};
use indexmap::IndexSet;

/// What makes a directive such as `#if defined(A) && B == 2` true: `A` and `B=2`. None if that is not plain to see.
pub fn definitions(directive: &str) -> Option<Vec<String>> {
    let line = directive.split("//").next()?.split("/*").next()?.trim_start_matches(['#', ' ', '\t']);
    let (keyword, condition) = line.split_at(line.find(|c: char| !c.is_ascii_alphabetic())?);
    if !matches!(keyword, "if" | "ifdef" | "elif" | "elifdef") {
        return None;
    }
    let terms =
        condition.split("||").next()?.split("&&").map(|term| term.trim_matches(['(', ')', ' ', '\t', '\\', '\n']));
    // What must not be defined mostly is not.
    let wanted: Vec<String> = terms.filter(|term| !term.starts_with('!')).map(definition).collect::<Option<_>>()?;
    (!wanted.is_empty()).then_some(wanted)
}

/// The macros that the conditions around a line test, if the line is an `#error`.
pub fn demanded(text: &str, line: u32) -> Option<Vec<String>> {
    let start: usize = text.split_inclusive('\n').take((line as usize).checked_sub(1)?).map(str::len).sum();
    let (mut open, mut in_condition) = (Vec::<IndexSet<&str>>::new(), false);
    for (at, token) in scan::tokens(text) {
        match token {
            _ if at >= start => {
                let macros = open.pop().filter(|macros| !macros.is_empty() && token == Token::Directive("error"))?;
                return Some(macros.into_iter().map(str::to_owned).collect());
            }
            Token::Directive("if" | "ifdef" | "ifndef") => {
                open.push(IndexSet::new());
                in_condition = true;
            }
            Token::Directive("elif") => in_condition = true,
            Token::Directive("endif") => drop(open.pop()),
            Token::EndOfDirective => in_condition = false,
            Token::Word(name) if in_condition && name != "defined" => drop(open.last_mut()?.insert(name)),
            _ => {}
        }
    }
    None
}

fn definition(term: &str) -> Option<String> {
    let is_word_char = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let words: Vec<&str> = term.split(|c| !is_word_char(c)).filter(|word| !word.is_empty()).collect();
    let operator: String = term.chars().filter(|&c| !is_word_char(c) && !"() \t".contains(c)).collect();
    let (name, value) = match (&words[..], operator.as_str()) {
        (&[name] | &["defined", name], "") | (&[name, "0" | "0U" | "0u"], "!=" | ">") => (name, "1"),
        // A macro that tests another, as IS_ENABLED does.
        (&[_, name], "") if !name.contains(char::is_lowercase) => (name, "1"),
        (&[name, value], "==" | ">=") => (name, value),
        _ => return None,
    };
    let written = if value == "1" { name.to_owned() } else { format!("{name}={value}") };
    (!name.starts_with(|c: char| c.is_ascii_digit())).then_some(written)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_condition_tells_what_to_define() {
        for (directive, wanted) in [
            ("#ifdef CONFIG_USB // why", Some("CONFIG_USB")),
            ("# if IS_ENABLED(CONFIG_USB)", Some("CONFIG_USB")),
            ("#if defined(a) && !defined(B) && (C == 2) || D", Some("a C=2")),
            ("#elif(configUSE_TIMERS > 0)", Some("configUSE_TIMERS")),
            ("#if HAS_NODE(left_key)", None),
            ("#if A < 3", None),
            ("#if 0", None),
            ("#ifndef A", None),
            ("#if !A", None),
            ("#else", None),
            ("", None),
        ] {
            assert_eq!(definitions(directive).map(|all| all.join(" ")).as_deref(), wanted, "{directive}");
        }
    }

    #[test]
    fn an_error_directive_demands_what_its_own_conditions_test() {
        let text =
            "#ifndef H\n#if defined(F405)\n#if X\n#endif\n#elif defined F407\n#else\n #error \"choose\"\n#endif\nint;";
        assert_eq!(demanded(text, 7), Some(vec!["F405".to_owned(), "F407".to_owned()]));
        assert_eq!([0, 6, 9, 99].map(|line| demanded(text, line)), [const { None }; 4]);
    }
}
