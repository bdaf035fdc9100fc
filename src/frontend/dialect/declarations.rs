//! The parts of a declaration that Clang rejects or overlooks: some attributes, `__packed`, and `@ address`.

use super::Reading;
use super::draft::{Draft, Piece, closing, outermost, text_at};
use crate::frontend::Compiler;

/// `$0` names a section, and `$$` is the attribute. A variable at a fixed address is like one in a section of its own:
/// its first value is unknown. Each gets another, since Clang refuses constants and variables in the same one.
pub const MACROS: &[&str] = &["$$=__attribute__(($0))", "$0=section($3(__COUNTER__))", "$3(n)=$4(n)", "$4(n)=#n"];

/// Whether a word may start something that is rewritten here.
pub fn is_telltale(word: &str) -> bool {
    matches!(word, "naked" | "__naked__" | "interrupt" | "__interrupt__" | "at" | "__packed")
}

pub fn rewrite(draft: &mut Draft<'_>, run: &[Piece<'_>], reading: Reading) {
    for (index, piece) in run.iter().enumerate() {
        match piece.text {
            "__attribute__" | "__attribute" if text_at(run, index + 1) == "(" => {
                if let Some(close) = closing(run, index + 2, "(") {
                    attributes(draft, &run[index + 3..close], reading);
                }
            }
            "__packed" if reading.compiler.is_some_and(Compiler::is_vendors) => pack(draft, &run[index..]),
            "@" if reading.has_vendor_syntax() && index > 0 => place(draft, &run[index - 1..]),
            _ => {}
        }
    }
}

fn attributes(draft: &mut Draft<'_>, list: &[Piece<'_>], reading: Reading) {
    for index in outermost(list) {
        let attribute = &list[index..=closing(list, index + 1, "(").unwrap_or(index)];
        match list[index].text.trim_matches('_') {
            // Clang allows only assembly in such a function.
            "naked" if reading.compiler != Some(Compiler::Clang) => draft.blank(attribute),
            // Each machine has its own demands on the arguments and on the function's type. In capitals, Clang
            // passes over it, and a spec can still ask for it.
            "interrupt" => {
                draft.blank(attribute);
                draft.replace(&list[index], "INTERRUPT");
            }
            "at" if reading.has_vendor_syntax() => {
                draft.blank(attribute);
                draft.replace(&list[index], "$0");
            }
            _ => {}
        }
    }
}

/// Turns `__packed struct` round, since the attribute counts only after the keyword.
fn pack(draft: &mut Draft<'_>, run: &[Piece<'_>]) {
    if let [packed, keyword, ..] = run
        && matches!(keyword.text, "struct" | "union" | "class")
        && (packed.range().end..keyword.at).all(|at| draft.is_space(at))
    {
        draft.blank(&run[..2]);
        draft.write(packed.at, &format!("{} {}", keyword.text, packed.text));
    }
}

/// Replaces `@ 0x4000` or `@ "SECTION"`, given the pieces from the one before the `@` on.
fn place(draft: &mut Draft<'_>, run: &[Piece<'_>]) {
    const LONGEST_ADDRESS: usize = 64;
    let [before, sign, rest @ ..] = run else { return };
    let is_end = |&index: &usize| rest[index].starts_line || matches!(rest[index].text, ";" | "=" | "," | "{" | "@");
    let end = outermost(rest).take(LONGEST_ADDRESS).find(is_end).unwrap_or(rest.len());
    let follows_declarator = before.is_word() || matches!(before.text, "]" | ")" | "}");
    if follows_declarator
        && (1..LONGEST_ADDRESS).contains(&end)
        && matches!(text_at(rest, end), "" | ";" | "=" | "," | "{")
    {
        draft.blank(&run[1..end + 2]);
        // A name must not run into the one before it.
        let at = sign.at + usize::from(before.range().end == sign.at);
        if (at..at + 2).all(|at| draft.is_blank(at)) {
            draft.write(at, "$$");
        }
    }
}
