//! Frees GNU inline assembly of what only some [`Machine`]s have.
//!
//! Clang checks constraints and register names against the target, and drops a statement that fails. A check needs
//! only the operands and the labels, and these stay as they are.
//!
//! ```c
//! asm("msr primask, %1" : "=w"(old) : "I"(64) : "r0");    // becomes
//! asm("msr primask, %1" : "=X"(old) : "X"(64) : "cc");
//! ```

use super::draft::{Draft, Piece, closing, outermost, text_at};

/// The machine that Clang parses for. It may be a guess, so the code need not be for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Machine {
    /// x86. What it takes is left alone, since each header that is rewritten may cost a second parse.
    X86,
    /// Any other.
    Other,
}

/// Whether a word is `asm` in one of its spellings, or CMSIS's macro for it.
pub fn is_keyword(word: &str) -> bool {
    matches!(word, "asm" | "_asm" | "__asm" | "__asm__" | "__ASM")
}

/// Also takes what is named like a macro for it, such as `ASM` and `asm_volatile_goto`.
pub fn may_be_keyword(word: &str) -> bool {
    let name = word.trim_start_matches('_').as_bytes();
    matches!(name, [b'a', b's', b'm', rest @ ..] | [b'A', b'S', b'M', rest @ ..] if matches!(rest, [] | [b'_', ..]))
}

/// The index of the first piece after the keyword at `index` and its qualifiers.
pub fn after_qualifiers(run: &[Piece<'_>], index: usize) -> usize {
    let is_qualifier = |piece: &&Piece<'_>| {
        ["volatile", "inline", "goto"].iter().any(|word| piece.text.trim_matches('_').eq_ignore_ascii_case(word))
    };
    index + 1 + run[index + 1..].iter().take_while(is_qualifier).count()
}

pub fn rewrite(draft: &mut Draft<'_>, run: &[Piece<'_>], machine: Machine) {
    for (index, piece) in run.iter().enumerate() {
        // Only an operand has a string before a parenthesis. Often a macro makes it, far from the keyword.
        if text_at(run, index + 1) == "(" {
            free_constraint(draft, piece, machine);
        }
        if may_be_keyword(piece.text) {
            let open = after_qualifiers(run, index);
            let Some(close) = closing(run, open, "(") else { continue };
            if !unbind_variable(draft, &run[..index], &run[index..=close], machine) {
                free_statement(draft, &run[open + 1..close], machine);
            }
        }
    }
}

fn free_constraint(draft: &mut Draft<'_>, piece: &Piece<'_>, machine: Machine) {
    let is_letter = |c: char| c.is_ascii_alphabetic() || c == '@';
    let is_constraint = |text: &&str| text.chars().all(|c| is_letter(c) || "=+&%,?!*<>0123456789".contains(c));
    if let Some(text) = piece.string().filter(is_constraint).filter(|text| !machine.takes_constraint(text)) {
        let any: String = text.chars().map(|c| if is_letter(c) || c.is_ascii_digit() { 'X' } else { c }).collect();
        draft.write(piece.at + 1, &any);
    }
}

/// Frees the template and the clobbers, given all between the parentheses.
fn free_statement(draft: &mut Draft<'_>, inside: &[Piece<'_>], machine: Machine) {
    let mut colons = 0;
    let has_operands = outermost(inside).any(|index| inside[index].text == ":");
    for index in outermost(inside).take_while(|&index| has_operands && inside[index].text != "?") {
        let piece = &inside[index];
        colons += usize::from(piece.text == ":");
        let Some(text) = piece.string() else { continue };
        if colons == 0 {
            // AVR's and Arm's modifiers that name no operand.
            for (at, _) in ["%~", "%!", "%?"].iter().flat_map(|modifier| text.match_indices(modifier)) {
                draft.write(piece.at + 2 + at, if text[..at].ends_with('%') { "" } else { "=" });
            }
        } else if colons >= 3
            && matches!(text_at(inside, index - 1), ":" | ",")
            && matches!(text_at(inside, index + 1), "" | ":" | ",")
            && !machine.takes_clobber(text)
        {
            draft.replace(piece, if text.len() > 1 { "\"cc\"" } else { "\"0\"" });
        }
    }
}

/// Takes the `label` off a variable, as in `register int r asm("r0")`. Says whether it is such a label.
fn unbind_variable(draft: &mut Draft<'_>, before: &[Piece<'_>], label: &[Piece<'_>], machine: Machine) -> bool {
    const LONGEST_DECLARATION: usize = 64;
    let declaration = before.iter().rev().take(LONGEST_DECLARATION).take_while(|p| !matches!(p.text, ";" | "{" | "}"));
    let Some(storage) = declaration.into_iter().find(|piece| piece.text == "register") else { return false };
    let ([_, _, name, ..], Some(true)) = (label, before.last().map(Piece::is_word)) else { return false };
    let is_known = match (machine, name.string()) {
        (Machine::X86, Some(name)) if storage.at_file_scope => matches!(name.trim_start_matches('%'), "rsp" | "esp"),
        (Machine::X86, Some(name)) => is_x86_register(name) || name == "%",
        (Machine::X86, None) => true,
        _ => false,
    };
    if !is_known {
        draft.blank(label);
        if storage.at_file_scope {
            // Its value is then unknown, and not zero.
            draft.replace(storage, "extern");
        }
    }
    true
}

impl Machine {
    /// The machine of a target triple.
    pub fn of(target: &str) -> Self {
        if ["x86", "i386", "i686"].iter().any(|name| target.starts_with(name)) { Self::X86 } else { Self::Other }
    }

    fn takes_constraint(self, text: &str) -> bool {
        let all_in = |known: &str| text.chars().all(|c| !c.is_ascii_alphabetic() && c != '@' || known.contains(c));
        // The range of a constant is not checked where a register would do as well.
        let is_x86s = || {
            all_in("rmgXinoVpabcdSDqQRAxytu")
                || text.contains(['r', 'd']) && all_in("rmgidIJKLMNOeZ")
                || text.starts_with("=@cc")
        };
        all_in("rmgXinoVp") || self == Self::X86 && is_x86s()
    }

    fn takes_clobber(self, name: &str) -> bool {
        matches!(name, "memory" | "cc") || self == Self::X86 && is_x86_register(name)
    }
}

/// Whether Clang knows a register by this name when it parses for x86.
pub fn is_x86_register(name: &str) -> bool {
    let name = name.trim_start_matches('%');
    let numbered = |prefix, range: std::ops::Range<u8>| {
        name.strip_prefix(prefix).and_then(|number| number.parse().ok()).is_some_and(|number| range.contains(&number))
    };
    matches!(name.strip_prefix(['r', 'e']).unwrap_or(name), "ax" | "bx" | "cx" | "dx" | "si" | "di" | "bp" | "sp")
        || matches!(name, "al" | "bl" | "cl" | "dl" | "ah" | "bh" | "ch" | "dh" | "st" | "flags")
        || numbered("r", 8..16)
        || numbered("mm", 0..8)
        || ["xmm", "ymm", "zmm"].iter().any(|prefix| numbered(prefix, 0..32))
}
