//! What a parse read: its [`Directive`]s, the [`Texts`] of its files, and the [`Inputs`] that a cache must watch.

use super::Invocation;
use super::dialect::sketch::{self, Sketch};
use super::dialect::{self, Reading};
use super::driver::Setup;
use super::scan::{self, HeaderName, Token};
use crate::text;
use clang::source::File;
use clang::{EntityKind, EntityVisitResult, TranslationUnit};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// All in the file system that a parse depended on.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Inputs {
    /// The files that were read.
    pub files: BTreeSet<PathBuf>,
    /// The other paths that were tried.
    pub tried: BTreeSet<PathBuf>,
    /// The folders that were searched for headers.
    pub folders: Vec<PathBuf>,
    /// The names that were searched for. A new file of such a name in one of the folders may hide the old one.
    pub names: BTreeSet<String>,
    /// Whether the parse also looked for a file whose name only the preprocessor knows.
    pub incomplete: bool,
}

/// An `#include` that the preprocessor met, whether or not a guard made it skip the file.
pub struct Directive<'tu> {
    /// The file it stands in; none for a flag such as `-include`.
    pub includer: Option<File<'tu>>,
    /// Its byte offset there.
    pub offset: u32,
    /// The name between the delimiters.
    pub name: String,
    /// The file found.
    pub target: Option<File<'tu>>,
}

/// The unit's directives in the order met. Those of a precompiled header come first.
pub fn directives<'tu>(unit: &'tu TranslationUnit<'tu>) -> Vec<Directive<'tu>> {
    let mut found = Vec::new();
    unit.get_entity().visit_children(|entity, _| {
        if entity.get_kind() == EntityKind::InclusionDirective
            && let Some(at) = entity.get_location().map(|location| location.get_file_location())
        {
            let name = entity.get_name().unwrap_or_default();
            found.push(Directive { includer: at.file, offset: at.offset, name, target: entity.get_file() });
        }
        EntityVisitResult::Continue
    });
    found
}

/// The files that a worker has read so far.
#[derive(Default)]
pub struct Texts {
    known: FxHashMap<PathBuf, Option<Rc<Text>>>,
    /// What Clang is handed for the headers that may need it.
    handed: FxHashMap<(PathBuf, Reading), Option<Rc<str>>>,
    /// The last sketch, and how it was read.
    sketch: Option<(Sketch, Reading)>,
}

/// What is remembered of one file.
pub struct Text {
    /// Its path without links.
    pub canonical: PathBuf,
    /// Whether Clang must be handed the decoded text, because the bytes on disk differ from it.
    needs_decoding: bool,
    /// Whether it has a word that some dialect rewrites.
    has_telltale: bool,
    quoted: Vec<String>,
    probes: Vec<Option<HeaderName>>,
    computes_names: bool,
}

impl Texts {
    /// The file at `path`, unless it is unreadable or no regular file.
    pub fn get(&mut self, path: &Path) -> Option<Rc<Text>> {
        if let Some(known) = self.known.get(path) {
            return known.clone();
        }
        let text = Text::read(path).map(Rc::new);
        self.known.insert(path.to_owned(), text.clone());
        text
    }

    /// What Clang must be handed in place of a file, unless it can read the bytes on disk.
    pub fn for_clang(&mut self, path: &Path, invocation: &Invocation, setup: &Setup) -> Option<Rc<str>> {
        if sketch::is_tab(&invocation.file)
            && let Some(text) = self.sketch(invocation).texts.get(path)
        {
            return Some(text.as_str().into());
        }
        let Some(known) = self.get(path) else { return dialect::header_text(path, invocation).map(Rc::from) };
        if !known.needs_decoding && !known.has_telltale {
            return None;
        }
        let reading = Reading::new(invocation, setup.is_system(invocation, path));
        let adapt = || {
            let text = text::read(path).ok()?;
            let rewritten = known.has_telltale.then(|| dialect::rewrite(&text, reading)).flatten();
            rewritten.or(known.needs_decoding.then_some(text)).map(Rc::from)
        };
        if path == invocation.file {
            return adapt();
        }
        self.handed.entry((path.to_owned(), reading)).or_insert_with(adapt).clone()
    }

    fn sketch(&mut self, invocation: &Invocation) -> &Sketch {
        let reading = Reading::new(invocation, false);
        self.sketch.take_if(|(sketch, own)| sketch.file != invocation.file || *own != reading);
        let adapt = |text: String| dialect::rewrite(&text, reading).unwrap_or(text);
        &self.sketch.get_or_insert_with(|| (Sketch::read(&invocation.file, adapt), reading)).0
    }
}

impl Text {
    fn read(path: &Path) -> Option<Self> {
        let canonical = path.canonicalize().ok().filter(|path| path.is_file())?;
        let bytes = std::fs::read(path).ok()?;
        let decoded = text::decode(&bytes);
        let needs_decoding = matches!(decoded, Cow::Owned(_));
        let mut text = Self {
            canonical,
            needs_decoding,
            has_telltale: false,
            quoted: vec![],
            probes: vec![],
            computes_names: false,
        };
        let mut after_define = false;
        for (_, token) in scan::tokens(&decoded) {
            let is_define = token == Token::Directive("define");
            text.has_telltale |= dialect::is_telltale(&token);
            match token {
                Token::Include(Some(header)) if header.quoted => text.quoted.push(header.name),
                Token::Include(None) => text.computes_names = true,
                // `#define __has_include(x) 0` stands in for the operator; it is no use of it.
                Token::Probe(header) if !after_define => text.probes.push(header),
                _ => {}
            }
            after_define = is_define;
        }
        Some(text)
    }

    fn may_quote(&self, name: &str) -> bool {
        self.computes_names || self.quoted.iter().any(|quoted| quoted == name)
    }
}

/// The files to ask [`Texts::for_clang`] about before the first parse. The others show only once they are included.
pub fn known_beforehand(invocation: &Invocation) -> Vec<PathBuf> {
    let tabs = if sketch::is_tab(&invocation.file) { sketch::tabs(&invocation.file) } else { Vec::new() };
    dialect::headers(invocation).map(PathBuf::from).chain(tabs).chain([invocation.file.clone()]).collect()
}

/// The paths of the main file and of every file that it includes.
pub fn files_read(invocation: &Invocation, directives: &[Directive<'_>]) -> BTreeSet<PathBuf> {
    let included = directives.iter().filter_map(|directive| directive.target);
    included.map(|file| file.get_path()).chain([invocation.file.clone()]).collect()
}

impl Inputs {
    /// The inputs of a parse that met `directives` and read `files`.
    pub(super) fn collect(
        invocation: &Invocation,
        setup: &Setup,
        directives: &[Directive<'_>],
        files: &BTreeSet<PathBuf>,
        texts: &mut Texts,
    ) -> Self {
        let folders = invocation.folders.iter().map(|(_, folder)| folder).chain(&setup.system_folders);
        let mut inputs = Self {
            files: files.iter().filter(|file| texts.get(file).is_some()).cloned().collect(),
            tried: invocation.forced.iter().map(|(_, name)| name.into()).chain(setup.gcc_versions.clone()).collect(),
            folders: folders.cloned().collect(),
            ..Self::default()
        };
        for directive in directives {
            inputs.names.insert(directive.name.clone());
            let includer = directive.includer.map(|file| file.get_path());
            if let Some(includer) =
                includer.filter(|path| texts.get(path).is_some_and(|t| t.may_quote(&directive.name)))
            {
                inputs.tried.insert(includer.with_file_name(&directive.name));
            }
        }
        for file in files {
            for probe in texts.get(file).iter().flat_map(|text| &text.probes) {
                match probe {
                    Some(header) => {
                        inputs.names.insert(header.name.clone());
                        inputs.tried.extend(header.quoted.then(|| file.with_file_name(&header.name)));
                    }
                    None => inputs.incomplete |= !setup.is_system(invocation, file),
                }
            }
        }
        // A new file in a sketch's folder is a part of it.
        inputs.tried.extend(invocation.file.parent().filter(|_| sketch::is_tab(&invocation.file)).map(Path::to_owned));
        inputs.tried.retain(|path| !inputs.files.contains(path));
        inputs
    }
}
