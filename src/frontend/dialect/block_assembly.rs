//! Assembly that is written without quotes or operand lists, as Arm Compiler 5 and Microsoft's compiler take it.
//!
//! A function in assembly becomes a declaration. Of a block, only the writes to C variables are left:
//!
//! ```c
//! __asm { mrs old, basepri; isb }    // becomes
//!       { $1( old)              }
//! ```

use super::draft::{Code, Draft, Piece, closing, text_at};
use super::gnu_assembly::{after_qualifiers, is_keyword, is_x86_register};

/// Statements that write one and two variables, and the keyword of assembly that cannot be read.
pub const MACROS: &[&str] = &[
    r#"$1(a)=__asm__("":"=X"(a));"#,
    r#"$2(a,b)=__asm__("":"=X"(a),"=X"(b));"#,
    r#"$5=_Pragma("GCC error \"it has assembly that cannot be read\"") __asm__"#,
];

/// `strings_name_variables` is for Arm Compiler 5, which reads `__asm("mrs old, basepri")` like a block.
pub fn rewrite(draft: &mut Draft<'_>, run: &[Piece<'_>], strings_name_variables: bool) {
    let (mut index, mut function_start) = (0, 0);
    let mut names = Names::default();
    while let Some(piece) = run.get(index) {
        if piece.at_file_scope && matches!(run[function_start..index].last().map(|last| last.text), Some(";" | "}")) {
            function_start = index;
            names.clear();
        }
        let mut end = None;
        let is_tag = || run[..index].last().is_some_and(|last| TAGS.contains(&last.text));
        if is_keyword(piece.text) && !is_tag() {
            let (rest, open) = (&run[index..], after_qualifiers(run, index) - index);
            end = match text_at(rest, open) {
                "{" => block(draft, rest, open, &names),
                "(" if strings_name_variables => quoted_block(draft, rest, open, &names),
                _ => function(draft, rest),
            };
            // Clang would drop the next statement with it. `__asm VOLATILE (...)` is GCC's form.
            let is_bare = || rest.get(open).is_some_and(Piece::is_word) && text_at(rest, open + 1) != "(";
            if end.is_none() && !piece.at_file_scope && (text_at(rest, open) == "{" || is_bare()) {
                draft.replace(piece, "$5");
            }
        } else if is_register(piece.text) {
            names.insert(piece.text);
        }
        index += 1 + end.unwrap_or(0);
    }
}

/// Removes the instructions between `#pragma asm` and `#pragma endasm`.
pub fn remove_regions(draft: &mut Draft<'_>, code: &Code<'_>) {
    let pragmas = code.directives.iter().filter(|(keyword, _)| *keyword == "pragma");
    let pragmas: Vec<_> = pragmas.filter_map(|(_, operands)| operands.first()).collect();
    for (start, end) in pragmas.iter().zip(pragmas.iter().skip(1)) {
        if start.text.eq_ignore_ascii_case("asm")
            && end.text.eq_ignore_ascii_case("endasm")
            && start.branch == end.branch
        {
            let index = |at| code.plain.partition_point(|piece| piece.at < at);
            draft.blank(&code.plain[index(start.at)..index(end.at)]);
        }
    }
}

/// After these, `_asm` is a name.
const TAGS: &[&str] = &["struct", "union", "enum", "class", "namespace"];

/// The C names in the function so far that are spelled like registers.
type Names<'a> = rustc_hash::FxHashSet<&'a str>;

/// Each of these three takes the pieces from the keyword on, and gives the index of the last one that it has read.
fn function(draft: &mut Draft<'_>, run: &[Piece<'_>]) -> Option<usize> {
    const LONGEST_HEAD: usize = 32;
    let is_head = |piece: &&Piece<'_>| match piece.text {
        // `__asm nop` may stand before a statement.
        "if" | "for" | "while" | "switch" => false,
        text => piece.is_word() || matches!(text, "*" | "&" | ":"),
    };
    let parameters = run.iter().take(LONGEST_HEAD).take_while(is_head).count();
    // In `_asm f(void)`, the first word is a type.
    let shortest = if run[0].text.starts_with("__") { 2 } else { 3 };
    let open = closing(run, parameters, "(").filter(|_| parameters >= shortest && run[0].at_file_scope)? + 1;
    if text_at(run, open) == ";" && parameters > 2 {
        draft.blank(&run[..1]);
        return Some(open);
    }
    let close = body_end(run, open)?;
    draft.blank(&run[..1]);
    draft.blank(&run[open..=close]);
    draft.replace(&run[open], ";");
    Some(close)
}

fn block(draft: &mut Draft<'_>, run: &[Piece<'_>], open: usize, names: &Names<'_>) -> Option<usize> {
    let close = body_end(run, open)?;
    let writes = writes(draft, &run[open + 1..close], names)?;
    draft.blank(&run[..=close]);
    if !run[0].at_file_scope || !writes.is_empty() {
        draft.replace(&run[open], "{");
        draft.replace(&run[close], "}");
        writes.iter().for_each(|write| write.put(draft));
    }
    Some(close)
}

fn quoted_block(draft: &mut Draft<'_>, run: &[Piece<'_>], open: usize, names: &Names<'_>) -> Option<usize> {
    let close = closing(run, open, "(").filter(|_| !run[0].at_file_scope)?;
    let strings = &run[open + 1..close];
    let unescaped = |piece: &Piece<'_>| Some(piece.string()?.replace("\\n", "; ").replace("\\t", "  "));
    let texts: Vec<String> = strings.iter().map(unescaped).collect::<Option<_>>()?;
    let inside: Vec<_> = texts.iter().zip(strings).flat_map(|(text, own)| Code::new(text, own.at + 1).plain).collect();
    let writes = writes(draft, &inside, names).filter(|writes| !writes.is_empty())?;
    draft.blank(&run[..=close + usize::from(text_at(run, close + 1) == ";")]);
    draft.replace(&run[open], "{");
    draft.replace(&run[close], "}");
    writes.iter().for_each(|write| write.put(draft));
    Some(close)
}

/// The brace that ends the assembly which starts at `open`, provided that no C code can lie before it.
fn body_end(run: &[Piece<'_>], open: usize) -> Option<usize> {
    let close = closing(run, open, "{")?;
    let is_whole = run[open].branch == run[0].branch && run[close].branch == run[0].branch;
    let is_foreign = |pair: &[Piece<'_>]| is_keyword(pair[1].text) || pair[0].text == ")" && pair[1].text == "{";
    (is_whole && !run[open..close].windows(2).any(is_foreign)).then_some(close)
}

/// An instruction's write to one or two variables.
struct Write<'a> {
    mnemonic: usize,
    variables: Vec<&'a [Piece<'a>]>,
    /// Where there is room for the closing parenthesis.
    end: usize,
}

impl Write<'_> {
    fn put(&self, draft: &mut Draft<'_>) {
        draft.write(self.mnemonic, &format!("${}(", self.variables.len()));
        for variable in &self.variables {
            variable.iter().for_each(|piece| draft.write(piece.at, piece.text));
            if let Some(last) = variable.last() {
                draft.write(last.range().end, ",");
            }
        }
        draft.write(self.end, ")");
    }
}

/// The writes of a block. There is no answer if it jumps out, or if a write cannot be put in its place. The block then
/// becomes an error, so its function is reported and not checked.
fn writes<'a>(draft: &Draft<'_>, block: &'a [Piece<'a>], names: &Names<'_>) -> Option<Vec<Write<'a>>> {
    let labels: Names<'_> = block.windows(2).filter(|pair| pair[1].text == ":").map(|pair| pair[0].text).collect();
    let lines = block.chunk_by(|_, next| !next.starts_line);
    let mut writes = Vec::new();
    for instruction in lines.flat_map(|line| line.split(|piece| piece.text == ";")) {
        let unlabelled = if text_at(instruction, 1) == ":" { &instruction[2..] } else { instruction };
        let [mnemonic, rest @ ..] = unlabelled else { continue };
        // A width, as in `ldr.w`.
        let rest = if text_at(rest, 0) == "." { rest.get(2..).unwrap_or_default() } else { rest };
        let name = mnemonic.text.to_ascii_lowercase();
        if is_branch(&name) {
            rest.last().filter(|target| labels.contains(target.text))?;
            continue;
        }
        let operands: Vec<_> = rest.split(|piece| piece.text == ",").collect();
        let written = operands.get(destinations(&name, operands.len())).unwrap_or_default();
        let variables: Vec<_> = written.iter().copied().filter(|operand| is_variable(operand, names)).collect();
        let Some(last) = variables.last().and_then(|variable| variable.last()) else { continue };
        let has_room = |at| draft.is_space(at) || rest.iter().any(|piece| piece.at == at && piece.text == ",");
        let has_rooms = variables.iter().filter_map(|variable| variable.last()).all(|last| has_room(last.range().end));
        if !has_rooms || name.len() < 2 || name.len() == 2 && !has_room(mnemonic.range().end) {
            return None;
        }
        writes.push(Write { mnemonic: mnemonic.at, variables, end: last.range().end });
    }
    Some(writes)
}

/// Whether an instruction goes to a label. Calls and returns are not among these.
fn is_branch(mnemonic: &str) -> bool {
    const CONDITIONS: &str = " eq ne cs hs cc lo mi pl vs vc hi ls ge lt gt le al";
    mnemonic.strip_prefix('b').is_some_and(|condition| CONDITIONS.split(' ').any(|known| known == condition))
        || ["cbz", "cbnz", "j", "loop"].iter().any(|prefix| mnemonic.starts_with(prefix))
}

/// Which of its operands an instruction writes.
fn destinations(mnemonic: &str, operands: usize) -> std::ops::Range<usize> {
    let is = |prefixes: &str| prefixes.split(' ').any(|prefix| mnemonic.starts_with(prefix));
    match operands {
        1 if is("pop inc dec neg not bswap set") => 0..1,
        1 => 0..0,
        _ if is("mrrc") => 2..4,
        _ if is("mrc") => 2..3,
        _ if is("ldrd ldrexd umull umlal umaal smull smlal smlsld xchg") => 0..2,
        _ if is("strex stlex") => 0..1,
        _ if is("st vst msr vmsr fmxr mcr cdp ldc cmp cmn vcmp tst teq test cps pl out push svc swi blx") => 0..0,
        _ if mnemonic == "bl" => 0..0,
        _ => 0..1,
    }
}

fn is_variable(operand: &[Piece<'_>], names: &Names<'_>) -> bool {
    let [first, rest @ ..] = operand else { return false };
    let is_lvalue = first.is_word() && matches!(text_at(rest, 0), "" | "." | "-" | "[");
    is_lvalue && (!is_register(first.text) || names.contains(first.text))
}

fn is_register(word: &str) -> bool {
    const LONGEST: usize = 5;
    if word.len() > LONGEST {
        return false;
    }
    let name = word.to_ascii_lowercase();
    name.strip_prefix(['r', 's', 'd', 'q']).is_some_and(|number| number.parse::<u8>().is_ok())
        || matches!(&*name, "lr" | "pc" | "ip" | "fp" | "sb" | "sl" | "ds" | "es" | "ss")
        || is_x86_register(&name)
}
