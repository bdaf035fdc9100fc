//! Splits a CMake file into its [`Call`]s.

/// One command, such as `set(A "b c")`.
#[derive(Debug)]
pub struct Call {
    /// The line of its name.
    pub line: usize,
    /// Its name, in lower case.
    pub name: String,
    /// Its arguments as written. A parenthesis among them is one too.
    pub arguments: Vec<Argument>,
}

/// An argument of a [`Call`].
#[derive(Debug)]
pub struct Argument {
    /// Its text, without the quotes around it.
    pub text: String,
    /// Whether it stays one argument, whatever it expands to.
    pub quoted: bool,
}

/// The calls up to the first that is damaged, and the line of that one.
pub fn parse(text: &str) -> (Vec<Call>, Option<usize>) {
    let (mut calls, mut rest, mut line) = (Vec::new(), text, 1);
    let mut counted = 0;
    loop {
        rest = skip_space(rest);
        let at = text.len() - rest.len();
        line += text[counted..at].matches('\n').count();
        counted = at;
        if rest.is_empty() {
            return (calls, None);
        }
        let (name, after) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()));
        let parsed = after.trim_start().strip_prefix('(').filter(|_| !name.is_empty()).and_then(arguments);
        let Some((arguments, after)) = parsed else { return (calls, Some(line)) };
        calls.push(Call { line, name: name.to_lowercase(), arguments });
        rest = after;
    }
}

/// The arguments up to the closing parenthesis, and what follows it.
fn arguments(mut rest: &str) -> Option<(Vec<Argument>, &str)> {
    let (mut arguments, mut depth) = (Vec::new(), 0_usize);
    loop {
        rest = skip_space(rest);
        let (text, after, quoted) = match rest.chars().next()? {
            ')' if depth == 0 => return Some((arguments, &rest[1..])),
            c @ ('(' | ')') => {
                depth = if c == '(' { depth + 1 } else { depth - 1 };
                (&rest[..1], &rest[1..], false)
            }
            '"' => {
                let end = 1 + unescaped(&rest[1..], |c| c == '"')?;
                (&rest[1..end], &rest[end + 1..], true)
            }
            _ => match bracketed(rest) {
                Some((text, after)) => (text, after, true),
                None => {
                    // Quotes within a word, as in `-DNAME="a b"`, stay in it.
                    let mut in_quotes = false;
                    let end = unescaped(rest, |c| {
                        in_quotes ^= c == '"';
                        !in_quotes && (c.is_whitespace() || "()#".contains(c))
                    })?;
                    (&rest[..end], &rest[end..], false)
                }
            },
        };
        arguments.push(Argument { text: text.to_owned(), quoted });
        rest = after;
    }
}

/// The place of the first character that is wanted and has no backslash before it.
fn unescaped(text: &str, mut is_wanted: impl FnMut(char) -> bool) -> Option<usize> {
    let mut escaped = false;
    text.find(|c| {
        let found = !escaped && is_wanted(c);
        escaped = !escaped && c == '\\';
        found
    })
}

/// The text in `[==[` and `]==]`, and what follows. Without the closing bracket, it runs to the end.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let signs = text.strip_prefix('[')?;
    let inner = signs.trim_start_matches('=');
    let close = format!("]{}]", &signs[..signs.len() - inner.len()]);
    let inner = inner.strip_prefix('[')?;
    Some(inner.split_once(&close).unwrap_or((inner, "")))
}

fn skip_space(mut text: &str) -> &str {
    while let Some(comment) = text.trim_start().strip_prefix('#') {
        text = bracketed(comment).or(comment.split_once('\n')).map_or("", |(_, after)| after);
    }
    text.trim_start()
}
