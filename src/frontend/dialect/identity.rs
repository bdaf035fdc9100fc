//! Which compiler the code is for, and what its tests for the compiler see.
//!
//! Clang's own macros cannot be undefined by a flag, because its builtin headers and the C library rely on them. So
//! the project's files get other names for them: `__clang__` becomes `$_clang__`, which nothing defines.

use super::Reading;
use super::draft::{Code, Draft, Piece};
use crate::frontend::{Compiler, Invocation};

/// Clang calls itself GCC 4.2, which code for GCC refuses. From 11 on, such code uses attributes that Clang rejects.
pub const GCC_VERSION: &[&str] = &["$_GNUC__=10", "$_GNUG__=10", "$_GNUC_MINOR__=5", "$_GNUC_PATCHLEVEL__=0"];

/// The compiler that a `-D` flag tells, or else the dialect's.
pub fn compiler(invocation: &Invocation) -> Option<Compiler> {
    let mut told = invocation.macros.iter().filter_map(|flag| match defined_name(flag)? {
        "__CC_ARM" => Some(Compiler::Armcc),
        "__ICCARM__" | "__IAR_SYSTEMS_ICC__" => Some(Compiler::Iar),
        "__TI_COMPILER_VERSION__" => Some(Compiler::Ti),
        _ => None,
    });
    // A database that was made for an editor names Clang, and defines the real compiler's macro.
    told.next().or(invocation.dialect.compiler)
}

/// Whether a flag defines the macro.
pub fn defines(invocation: &Invocation, name: &str) -> bool {
    invocation.macros.iter().any(|flag| defined_name(flag) == Some(name))
}

/// Whether a word is one of the macros that tell Clang or GCC.
pub fn is_name(word: &str) -> bool {
    is_clangs(word) || is_gccs(word)
}

pub fn rewrite(draft: &mut Draft<'_>, code: &Code<'_>, reading: Reading) {
    let Some(compiler) = reading.compiler.filter(|&compiler| compiler != Compiler::Clang) else { return };
    let directives = code.directives.iter().map(|(keyword, operands)| (*keyword, operands));
    for (keyword, run) in directives.chain([("", &code.plain)]) {
        for (index, piece) in run.iter().enumerate() {
            // GCC and Clang agree that the macro exists, and most files ask no more.
            let differs = || compiler != Compiler::Gcc || !is_only_tested(keyword, &run[..index]);
            if is_clangs(piece.text) || is_gccs(piece.text) && !reading.is_gnu_by_flag && differs() {
                draft.write(piece.at, "$");
            }
        }
    }
}

fn is_only_tested(keyword: &str, before: &[Piece<'_>]) -> bool {
    keyword.ends_with("def") || before.iter().rev().take(2).find(|p| p.text != "(").is_some_and(|p| p.text == "defined")
}

fn defined_name(flag: &str) -> Option<&str> {
    flag.strip_prefix("-D")?.split('=').next()
}

fn is_clangs(word: &str) -> bool {
    matches!(word, "__clang__" | "__clang_major__" | "__clang_minor__" | "__clang_patchlevel__" | "__llvm__")
}

fn is_gccs(word: &str) -> bool {
    matches!(word, "__GNUC__" | "__GNUG__" | "__GNUC_MINOR__" | "__GNUC_PATCHLEVEL__")
}
