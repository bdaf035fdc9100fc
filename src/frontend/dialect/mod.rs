//! Makes Clang read code as its own compiler did.
//!
//! What a macro can say is in a header that is read first, one for each compiler. The rest is [rewritten](rewrite) in
//! the text that Clang is handed, byte for byte, so every line and column stays. Where there is no room for the new
//! text, a macro with a short name stands for it; all such names start with `$`.
//!
//! | Module | What it rewrites |
//! |---|---|
//! | [`identity`] | tests for the compiler, such as `#ifdef __clang__` |
//! | [`gnu_assembly`] | constraints and registers that only some machines have |
//! | [`block_assembly`] | `__asm { ... }` and `__asm void f(void) { ... }` |
//! | [`declarations`] | attributes, `__packed` and `@ address` |
//! | [`sketch`] | Arduino's sketches |

mod block_assembly;
mod declarations;
mod draft;
mod gnu_assembly;
mod identity;
pub mod sketch;

use super::scan::Token;
use super::{Compiler, Invocation, Language};
use draft::Draft;
use gnu_assembly::Machine;
use std::path::Path;

/// All that decides how a file is rewritten.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reading {
    compiler: Option<Compiler>,
    machine: Machine,
    /// Whether a flag defines `__GNUC__`.
    is_gnu_by_flag: bool,
    /// System headers must go on seeing Clang, or they would use what only GCC has.
    is_system: bool,
}

impl Reading {
    /// How a file of `invocation` is read, given whether it is a system header.
    pub fn new(invocation: &Invocation, is_system: bool) -> Self {
        let compiler = identity::compiler(invocation);
        let machine = Machine::of(invocation.dialect.target.as_deref().unwrap_or(std::env::consts::ARCH));
        let machine = if compiler.is_some_and(Compiler::is_vendors) { Machine::Other } else { machine };
        Self { compiler, machine, is_gnu_by_flag: identity::defines(invocation, "__GNUC__"), is_system }
    }

    fn has_vendor_syntax(self) -> bool {
        self.compiler.map_or(!self.is_system, Compiler::is_vendors)
    }
}

impl Compiler {
    fn is_vendors(self) -> bool {
        matches!(self, Self::Armcc | Self::Iar | Self::Ti)
    }

    fn header(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Clang | Self::Gcc => None,
            Self::Armcc => Some(("/ctlcheck-dialect/armcc.h", include_str!("armcc.h"))),
            Self::Iar => Some(("/ctlcheck-dialect/iar.h", include_str!("iar.h"))),
            Self::Ti => Some(("/ctlcheck-dialect/ti.h", include_str!("ti.h"))),
        }
    }
}

/// The flags that a rewritten text needs. They go before the invocation's own.
pub fn flags(invocation: &Invocation) -> Vec<String> {
    let compiler = identity::compiler(invocation);
    let mut macros = match compiler {
        Some(Compiler::Clang) => Vec::new(),
        Some(Compiler::Gcc) => identity::GCC_VERSION.to_vec(),
        _ => [declarations::MACROS, block_assembly::MACROS].concat(),
    };
    // The host's C library stands in for the vendor's, which leaves names such as `pid_t` to the program.
    if compiler.is_some_and(Compiler::is_vendors) && invocation.dialect.language == Language::C {
        macros.push("_ISOC11_SOURCE");
    }
    let includes = headers(invocation).flat_map(|header| ["-Xclang", "-include", "-Xclang", header]);
    let others = includes.chain(["-fdollars-in-identifiers"]).map(String::from);
    macros.iter().map(|definition| format!("-D{definition}")).chain(others).collect()
}

/// The paths of the headers that are read first. They are not on disk.
pub fn headers(invocation: &Invocation) -> impl Iterator<Item = &'static str> {
    let own = identity::compiler(invocation).and_then(Compiler::header).map(|(path, _)| path);
    own.into_iter().chain(sketch::is_tab(&invocation.file).then_some(sketch::HEADER))
}

/// The text of the compiler's header, if that is at `path`.
pub fn header_text(path: &Path, invocation: &Invocation) -> Option<&'static str> {
    let (own, text) = identity::compiler(invocation)?.header()?;
    (path == Path::new(own)).then_some(text)
}

/// Whether a file with this token may need rewriting. Most files have none, and are not looked at again.
pub fn is_telltale(token: &Token<'_>) -> bool {
    match *token {
        Token::Word(word) => {
            gnu_assembly::may_be_keyword(word) || identity::is_name(word) || declarations::is_telltale(word)
        }
        Token::Punctuation(byte) => byte == b'@',
        _ => false,
    }
}

/// The text for Clang, if it differs from `text`. It has the same length and the same line breaks.
pub fn rewrite(text: &str, reading: Reading) -> Option<String> {
    if reading.is_system && !reading.has_vendor_syntax() {
        return None;
    }
    let (mut draft, code) = Draft::new(text);
    if !reading.is_system {
        identity::rewrite(&mut draft, &code, reading);
    }
    if reading.has_vendor_syntax() {
        block_assembly::remove_regions(&mut draft, &code);
    }
    for run in code.statements() {
        gnu_assembly::rewrite(&mut draft, run, reading.machine);
        declarations::rewrite(&mut draft, run, reading);
        if reading.has_vendor_syntax() {
            block_assembly::rewrite(&mut draft, run, reading.compiler == Some(Compiler::Armcc));
        }
    }
    draft.finish()
}

#[cfg(test)]
mod tests;
