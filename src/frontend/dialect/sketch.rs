//! Turns an Arduino [`Sketch`] into one C++ unit, as Arduino's builder does.
//!
//! The `.ino` files of a folder, its *tabs*, are joined by `#include`, so each keeps its own lines. A function may be
//! used before its definition. The prototype goes before each declaration that does so, in a macro that stands for
//! that declaration's first word:
//!
//! ```c
//! void loop() { blink(); }    // becomes, with `#define $a void blink(); void`,
//! $a   loop() { blink(); }
//! ```

use super::draft::{Code, Draft, Piece, closing, outermost, text_at};
use crate::text;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The path of the header that is read before a sketch. It is not on disk.
pub const HEADER: &str = "/ctlcheck-dialect/sketch.h";

/// A sketch, as Clang is handed it.
pub struct Sketch {
    /// The file that is parsed.
    pub file: PathBuf,
    /// The text of [`HEADER`] and of each tab.
    pub texts: FxHashMap<PathBuf, String>,
}

/// Whether a file is named like a part of a sketch.
pub fn is_tab(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "ino" || extension == "pde")
}

/// Whether a file is in Processing, a dialect of Java that shares `.pde` with Arduino but has no `loop`.
pub fn is_processing(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "pde") && !tabs(file).iter().any(|tab| defines(tab, "loop"))
}

/// The tabs of the sketch that `file` belongs to, the main one first.
///
/// That one is named like the folder, or else is the only one with a `setup`. Without it, each file stands alone.
pub fn tabs(file: &Path) -> Vec<PathBuf> {
    let folder = file.parent().unwrap_or(file);
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let can_include = |path: &Path| path.to_str().is_some_and(|path| !path.contains(['"', '\n', '\r']));
    let mut tabs: Vec<_> = entries.filter(|p| is_tab(p) && p.is_file() && !is_hidden(p) && can_include(p)).collect();
    tabs.sort();
    let main = tabs.iter().position(|tab| tab.file_stem() == folder.file_name()).or_else(|| {
        let mut with_setup = (0..tabs.len()).filter(|&index| defines(&tabs[index], "setup"));
        with_setup.next().filter(|_| with_setup.next().is_none())
    });
    match main.filter(|_| tabs.iter().any(|tab| tab == file)) {
        Some(main) => tabs[..=main].rotate_right(1),
        None => tabs = vec![file.to_owned()],
    }
    tabs
}

impl Sketch {
    /// Reads the sketch that `file` belongs to. `adapt` does to a tab's text what is done to any other file's.
    pub fn read(file: &Path, adapt: impl Fn(String) -> String) -> Self {
        let tabs = tabs(file).into_iter().filter_map(|tab| Some((adapt(text::read(&tab).ok()?), tab)));
        let (texts, tabs): (Vec<_>, Vec<_>) = tabs.unzip();
        let (mut texts, macros) = declare_functions(&texts);
        let include = |tabs: &[PathBuf]| -> String {
            tabs.iter().map(|tab| format!("#include \"{}\"\n", tab.display())).collect()
        };
        let mut header = format!("#include <Arduino.h>\n{macros}");
        if let Some(own) = tabs.iter().position(|tab| tab == file) {
            header += &include(&tabs[..own]);
            texts[own] += &format!("\n\n{}", include(&tabs[own + 1..]));
        }
        Self { file: file.to_owned(), texts: tabs.into_iter().zip(texts).chain([(HEADER.into(), header)]).collect() }
    }
}

fn defines(tab: &Path, name: &str) -> bool {
    let text = text::read(tab).unwrap_or_default();
    declarations(&Code::new(&text, 0).plain).filter_map(Function::new).any(|function| function.name == name)
}

/// The tabs with the prototypes that they need, and the definitions of the macros that hold these.
pub(super) fn declare_functions(tabs: &[String]) -> (Vec<String>, String) {
    let (mut drafts, codes): (Vec<_>, Vec<_>) = tabs.iter().map(|text| Draft::new(text)).unzip();
    let all = codes.iter().enumerate().flat_map(|(tab, code)| declarations(&code.plain).map(move |own| (tab, own)));
    let all: Vec<_> = all.collect();
    let mut functions = FxHashMap::<&str, Vec<(usize, String)>>::default();
    for (order, &(_, declaration)) in all.iter().enumerate() {
        if let Some(function) = Function::new(declaration) {
            let prototype = function.prototype().map(|prototype| (order, prototype));
            functions.entry(function.name).or_default().extend(prototype);
        }
    }
    let in_macros = codes.iter().flat_map(|code| code.statements().skip(1)).flatten();
    let mut in_macros: Vec<_> = in_macros.map(|piece| piece.text).collect();
    let (mut macros, mut count) = (String::new(), 0);
    for (order, &(tab, declaration)) in all.iter().enumerate() {
        // Where a macro is used is not known, so what it calls is declared before the first function.
        let by_macros = Function::new(declaration).map_or(Vec::new(), |_| std::mem::take(&mut in_macros));
        let own_name = declared_name(declaration);
        let used = declaration.iter().enumerate().filter(|&(index, _)| Some(index) != own_name);
        let names: BTreeSet<_> = used.map(|(_, piece)| piece.text).chain(by_macros).collect();
        let defined = names.into_iter().filter_map(|name| functions.get(name)).flatten();
        let prototypes: String = defined.filter(|(own, _)| *own > order).map(|(_, text)| text.as_str()).collect();
        let (first, name) = (&declaration[0], macro_name(count));
        if !prototypes.is_empty() && first.is_word() && name.len() <= first.text.len() {
            // A word that is a macro with parameters still finds its parenthesis.
            macros += &format!("#define {name} {prototypes}{}\n", first.text);
            drafts[tab].replace(first, &name);
            count += 1;
        }
    }
    let finished = drafts.into_iter().zip(tabs).map(|(draft, text)| draft.finish().unwrap_or_else(|| text.clone()));
    (finished.collect(), macros)
}

/// `$a` to `$z`, then `$ab` and so on.
fn macro_name(number: usize) -> String {
    let digits = std::iter::successors(Some(number), |rest| Some(rest / 26).filter(|&rest| rest > 0));
    std::iter::once('$').chain(digits.map(|rest| char::from(b'a' + (rest % 26) as u8))).collect()
}

/// The declarations at file scope. A namespace is one declaration.
fn declarations<'r, 'a>(run: &'r [Piece<'a>]) -> impl Iterator<Item = &'r [Piece<'a>]> {
    let (mut start, mut has_parameters, mut has_value) = (0, false, false);
    outermost(run).filter_map(move |index| {
        has_parameters |= run[index].text == "(";
        has_value |= run[index].text == "=" && !run[start..index].iter().rev().take(3).any(|p| p.text == "operator");
        let is_scope = matches!(run[start].text, "namespace" | "extern") && !has_value;
        let goes_on = |close| matches!(text_at(run, close + 1), ";" | "," | "{" | "catch");
        let end = match closing(run, index, "{") {
            Some(close) if (has_parameters && !has_value || is_scope) && !goes_on(close) => close,
            _ if run[index].text == ";" => index,
            _ => return None,
        };
        (has_parameters, has_value) = (false, false);
        Some(&run[std::mem::replace(&mut start, end + 1)..=end])
    })
}

/// The index of the name that a function's definition or prototype declares, unless it is a member's.
fn declared_name(declaration: &[Piece<'_>]) -> Option<usize> {
    let is_mark = |&index: &usize| match declaration[index].text {
        "(" => index > 0 && declaration[index - 1].text != "__attribute__",
        text => matches!(text, "=" | "{"),
    };
    let name = outermost(declaration).find(is_mark).filter(|&index| declaration[index].text == "(")? - 1;
    // `ISR(vector) { ... }` has no type.
    (name > 0 && declaration[name].is_word() && declaration[name - 1].text != ":").then_some(name)
}

/// The definition of a function that is no member.
struct Function<'r, 'a> {
    name: &'a str,
    /// All before the body.
    head: &'r [Piece<'a>],
}

impl<'r, 'a> Function<'r, 'a> {
    fn new(declaration: &'r [Piece<'a>]) -> Option<Self> {
        let head = &declaration[..outermost(declaration).find(|&index| declaration[index].text == "{")?];
        Some(Self { name: head[declared_name(head)?].text, head })
    }

    /// A default argument may be given only once, so such a function gets none. Neither does it from Arduino's builder.
    fn prototype(&self) -> Option<String> {
        let mut text = String::new();
        let mut end = None;
        for piece in self.head {
            if piece.text == "=" || piece.branch != self.head[0].branch || piece.text.contains('\n') {
                return None;
            }
            text.extend(end.filter(|&end| end != piece.at).map(|_| ' '));
            text += piece.text;
            end = Some(piece.range().end);
        }
        Some(text + "; ")
    }
}
