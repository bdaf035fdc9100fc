//! What the `clang` crate does not offer, taken from `clang-sys`. All unsafe code of the lowering is here.
//!
//! [`Cursor`] extends the crate's `Entity`. A [`Location`] is resolved to a [`Position`] without computing lines, which
//! is what makes it cheap enough to ask for every node.

use clang::{Entity, TranslationUnit};
use clang_sys::*;
use std::ffi::{CStr, c_void};
use std::path::PathBuf;
use std::ptr::{self, null_mut};

/// A point in the source, possibly inside a macro's expansion.
#[derive(Clone, Copy)]
pub struct Location(CXSourceLocation);

/// A byte of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub file: FileHandle,
    pub offset: u32,
}

/// A file that the unit has read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileHandle(CXFile);

/// An error that Clang reports.
pub struct Problem {
    pub text: String,
    pub location: Location,
    /// Where the expressions start that it is about.
    pub ranges: Vec<Location>,
    /// Where its notes stand.
    pub notes: Vec<Location>,
    /// Whether Clang could not tell how the code is put together. It then skips tokens until it can.
    pub is_syntax: bool,
    pub is_of_preprocessor: bool,
}

/// The questions about a cursor that `Entity` cannot answer.
pub trait Cursor<'tu>: Copy {
    /// The number of its kind, also where the crate has no name for it.
    fn raw_kind(self) -> CXCursorKind;
    /// Where its name stands, or else where it starts.
    fn location(self) -> Location;
    /// Where it starts, and the point after its last token.
    fn extent(self) -> (Location, Location);
    /// Whether both are one expression, by whichever way they were reached.
    fn is_same_expression(self, other: Self) -> bool;
    /// The operator of a binary expression.
    fn binary_operator(self) -> CXBinaryOperatorKind;
    /// The operator of a unary expression.
    fn unary_operator(self) -> CXUnaryOperatorKind;
    /// The initialiser of a variable, or the default of a parameter.
    fn initializer(self) -> Option<Entity<'tu>>;
}

/// What only the indexer sees, because no cursor has it as a child.
#[derive(Default)]
pub struct Indexed<'tu> {
    /// The functions whose bodies refer to anything, the instantiations of templates among them.
    pub functions: Vec<Entity<'tu>>,
    /// The local variables.
    pub variables: Vec<Entity<'tu>>,
    /// The parameters, also those of what the library instantiates.
    pub parameters: Vec<Entity<'tu>>,
}

// SAFETY, for every call in this file: a cursor, location or file is only handed back to the library that made it,
// while the lowering borrows its translation unit. Out-parameters are valid, or null where libclang allows that.

impl<'tu> Cursor<'tu> for Entity<'tu> {
    fn raw_kind(self) -> CXCursorKind {
        cursor(self).kind
    }

    fn location(self) -> Location {
        Location(unsafe { clang_getCursorLocation(cursor(self)) })
    }

    fn extent(self) -> (Location, Location) {
        unsafe {
            let range = clang_getCursorExtent(cursor(self));
            (Location(clang_getRangeStart(range)), Location(clang_getRangeEnd(range)))
        }
    }

    fn is_same_expression(self, other: Self) -> bool {
        cursor(self).data[1] == cursor(other).data[1]
    }

    fn binary_operator(self) -> CXBinaryOperatorKind {
        unsafe { clang_getCursorBinaryOperatorKind(cursor(self)) }
    }

    fn unary_operator(self) -> CXUnaryOperatorKind {
        unsafe { clang_getCursorUnaryOperatorKind(cursor(self)) }
    }

    fn initializer(self) -> Option<Entity<'tu>> {
        let found = unsafe { clang_Cursor_getVarDeclInitializer(cursor(self)) };
        (unsafe { clang_isInvalid(found.kind) } == 0).then(|| with_cursor(self, found))
    }
}

impl Location {
    /// A number that is equal for one token of the preprocessed unit, and 0 for no location.
    pub fn id(self) -> u32 {
        self.0.int_data
    }

    /// Where the outermost macro is used, or else the location itself.
    pub fn expansion(self) -> Option<Position> {
        let (mut file, mut offset) = (null_mut(), 0);
        unsafe { clang_getExpansionLocation(self.0, &mut file, null_mut(), null_mut(), &mut offset) };
        (!file.is_null()).then_some(Position { file: FileHandle(file), offset })
    }

    /// Where the token's characters stand. A token that the preprocessor made up has no such place.
    pub fn spelling(self) -> Option<Position> {
        let (mut file, mut offset) = (null_mut(), 0);
        unsafe { clang_getSpellingLocation(self.0, &mut file, null_mut(), null_mut(), &mut offset) };
        (!file.is_null()).then_some(Position { file: FileHandle(file), offset })
    }

    /// The tokens from where this one is spelled, even if that is in no file: in a `-D` flag, or the result of `##`.
    pub fn spelled_tokens(mut self, unit: &TranslationUnit<'_>) -> impl Iterator<Item = String> {
        let unit = handle(unit);
        std::iter::from_fn(move || unsafe {
            let (mut tokens, mut count) = (null_mut(), 0);
            clang_tokenize(unit, clang_getRange(self.0, self.0), &mut tokens, &mut count);
            let token = (count > 0).then(|| *tokens)?;
            let text = String::from_utf8_lossy(&bytes_from(clang_getTokenSpelling(unit, token))).into_owned();
            self.0 = clang_getRangeEnd(clang_getTokenExtent(unit, token));
            clang_disposeTokens(unit, tokens, count);
            Some(text)
        })
    }

    /// The file, line and column of [`Self::expansion`].
    pub fn line_and_column(self) -> Option<(FileHandle, u32, u32)> {
        let (mut file, mut line, mut column) = (null_mut(), 0, 0);
        unsafe { clang_getExpansionLocation(self.0, &mut file, &mut line, &mut column, null_mut()) };
        (!file.is_null()).then_some((FileHandle(file), line, column))
    }

    /// Whether [`Self::expansion`] lies in a system header.
    pub fn is_in_system_header(self) -> bool {
        unsafe { clang_Location_isInSystemHeader(self.0) != 0 }
    }
}

impl Position {
    /// Its line and column.
    pub fn shown(self, unit: &TranslationUnit<'_>) -> crate::frontend::Position {
        let offset = self.offset.min(self.file.contents(unit).len() as u32);
        let location = Location(unsafe { clang_getLocationForOffset(handle(unit), self.file.0, offset) });
        let (line, column) = location.line_and_column().map_or((1, 1), |(_, line, column)| (line, column));
        let path = self.file.path();
        crate::frontend::Position { file: path.canonicalize().unwrap_or(path), line, column }
    }
}

impl Problem {
    /// Whether Clang goes on as if it were none: a header is missing, or C calls a function that is not declared.
    pub fn is_harmless(&self) -> bool {
        self.is_of_preprocessor && !self.is_syntax || self.text.starts_with("call to undeclared")
    }

    /// Whether it is an `#error`.
    pub fn is_error_directive(&self) -> bool {
        self.is_of_preprocessor && !self.is_syntax && !self.text.contains("file not found")
    }
}

/// The errors of a unit.
pub fn problems(unit: &TranslationUnit<'_>) -> Vec<Problem> {
    let text = |string| String::from_utf8_lossy(&bytes_from(string)).into_owned();
    let read = |index| unsafe {
        let own = clang_getDiagnostic(handle(unit), index);
        let problem = (clang_getDiagnosticSeverity(own) >= CXDiagnostic_Error).then(|| {
            let (category, notes) = (text(clang_getDiagnosticCategoryText(own)), clang_getChildDiagnostics(own));
            let range = |index| Location(clang_getRangeStart(clang_getDiagnosticRange(own, index)));
            let note = |index| Location(clang_getDiagnosticLocation(clang_getDiagnosticInSet(notes, index)));
            let text = text(clang_getDiagnosticSpelling(own));
            let is_of_preprocessor = category.contains("Preprocessor") || category.starts_with("User-Defined");
            let is_understood = text.contains("file not found") || category.starts_with("User-Defined");
            Problem {
                location: Location(clang_getDiagnosticLocation(own)),
                ranges: (0..clang_getDiagnosticNumRanges(own)).map(range).collect(),
                notes: (0..clang_getNumDiagnosticsInSet(notes)).map(note).collect(),
                is_syntax: category.starts_with("Parse")
                    || category.contains("Assembly")
                    || is_of_preprocessor && !is_understood,
                is_of_preprocessor,
                text,
            }
        });
        clang_disposeDiagnostic(own);
        problem
    };
    (0..unsafe { clang_getNumDiagnostics(handle(unit)) }).filter_map(read).collect()
}

impl FileHandle {
    /// The file at a path, if there is one or Clang was handed its text.
    pub fn named(unit: &TranslationUnit<'_>, path: &str) -> Option<Self> {
        let file = unsafe { clang_getFile(handle(unit), std::ffi::CString::new(path).ok()?.as_ptr()) };
        (!file.is_null()).then_some(Self(file))
    }

    /// The offsets that conditionals skip, in order, when the file is first read.
    pub fn skipped(self, unit: &TranslationUnit<'_>) -> Vec<std::ops::Range<u32>> {
        let offset = |location| Location(location).expansion().map_or(0, |position| position.offset);
        unsafe {
            let list = clang_getSkippedRanges(handle(unit), self.0);
            let ranges = (0..(*list).count as usize).map(|index| *(*list).ranges.add(index));
            let ranges = ranges.map(|own| offset(clang_getRangeStart(own))..offset(clang_getRangeEnd(own))).collect();
            clang_disposeSourceRangeList(list);
            ranges
        }
    }

    /// The file that the unit was parsed from.
    pub fn main(unit: &TranslationUnit<'_>) -> Option<Self> {
        let file = unsafe {
            let name = clang_getTranslationUnitSpelling(handle(unit));
            let file = clang_getFile(handle(unit), clang_getCString(name));
            clang_disposeString(name);
            file
        };
        (!file.is_null()).then_some(Self(file))
    }

    /// The path that Clang opened.
    pub fn path(self) -> PathBuf {
        let real = path_from(unsafe { clang_File_tryGetRealPathName(self.0) });
        if real.as_os_str().is_empty() { path_from(unsafe { clang_getFileName(self.0) }) } else { real }
    }

    /// The bytes that Clang read, which need not be UTF-8.
    pub fn contents<'tu>(self, unit: &'tu TranslationUnit<'_>) -> &'tu [u8] {
        let mut size = 0;
        let start = unsafe { clang_getFileContents(handle(unit), self.0, &mut size) };
        // SAFETY: the buffer has that size, and the unit keeps it unchanged for as long as it lives.
        if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start.cast(), size) } }
    }
}

/// Runs the indexer over the unit, which costs about a tenth of parsing it.
#[allow(non_upper_case_globals, reason = "the constants are libclang's")]
pub fn index<'tu>(unit: &'tu TranslationUnit<'tu>) -> Indexed<'tu> {
    #[derive(Default)]
    struct Found {
        functions: Vec<CXCursor>,
        variables: Vec<CXCursor>,
        parameters: Vec<CXCursor>,
    }

    // An instantiation is never reported as a declaration, only as the container of the references in its body.
    extern "C" fn on_reference(found: CXClientData, reference: *const CXIdxEntityRefInfo) {
        // SAFETY: `found` is the `Found` below, and libclang passes a valid record.
        let (found, container) = unsafe { (&mut *found.cast::<Found>(), (*reference).container.as_ref()) };
        let Some(&CXIdxContainerInfo { cursor }) = container else { return };
        let is_member = matches!(cursor.kind, CXCursor_CXXMethod | CXCursor_Constructor..=CXCursor_ConversionFunction);
        if is_member && found.functions.last().is_none_or(|last| last.data[0] != cursor.data[0]) {
            found.functions.push(cursor);
        }
    }

    extern "C" fn on_declaration(found: CXClientData, declaration: *const CXIdxDeclInfo) {
        // SAFETY: as above.
        let (found, cursor) = unsafe { (&mut *found.cast::<Found>(), (*declaration).cursor) };
        match cursor.kind {
            CXCursor_VarDecl => found.variables.push(cursor),
            CXCursor_ParmDecl => found.parameters.push(cursor),
            _ => {}
        }
    }

    let mut found = Found::default();
    let mut callbacks = IndexerCallbacks {
        indexDeclaration: Some(on_declaration),
        indexEntityReference: Some(on_reference),
        ..IndexerCallbacks::default()
    };
    let options = CXIndexOptIndexImplicitTemplateInstantiations | CXIndexOptIndexFunctionLocalSymbols;
    unsafe {
        let index = clang_createIndex(0, 0);
        let action = clang_IndexAction_create(index);
        let data = ptr::from_mut(&mut found).cast::<c_void>();
        clang_indexTranslationUnit(action, data, &mut callbacks, size_of_val(&callbacks) as u32, options, handle(unit));
        clang_IndexAction_dispose(action);
        clang_disposeIndex(index);
    }
    let root = unit.get_entity();
    let entities = |cursors: Vec<CXCursor>| cursors.into_iter().map(|cursor| with_cursor(root, cursor)).collect();
    Indexed {
        functions: entities(found.functions),
        variables: entities(found.variables),
        parameters: entities(found.parameters),
    }
}

// An `Entity` is a cursor and a reference to its unit, and nothing else.
const _: () = assert!(size_of::<Entity<'_>>() == size_of::<CXCursor>() + size_of::<usize>());

/// Where the cursor lies within an `Entity`. Rust does not promise an order of fields, so the other one is looked for.
fn cursor_offset(entity: &Entity<'_>) -> usize {
    // SAFETY: both fields are free of padding and at least one word long.
    let first_word = unsafe { ptr::from_ref(entity).cast::<usize>().read() };
    if first_word == ptr::from_ref(entity.get_translation_unit()).addr() { size_of::<usize>() } else { 0 }
}

fn cursor(entity: Entity<'_>) -> CXCursor {
    // SAFETY: a cursor lies at that offset.
    unsafe { ptr::from_ref(&entity).byte_add(cursor_offset(&entity)).cast::<CXCursor>().read() }
}

/// The entity for another cursor of the same unit.
fn with_cursor(mut entity: Entity<'_>, cursor: CXCursor) -> Entity<'_> {
    let offset = cursor_offset(&entity);
    // SAFETY: a cursor lies at that offset.
    unsafe { ptr::from_mut(&mut entity).byte_add(offset).cast::<CXCursor>().write(cursor) };
    entity
}

fn handle(unit: &TranslationUnit<'_>) -> CXTranslationUnit {
    const { assert!(size_of::<TranslationUnit<'_>>() == size_of::<CXTranslationUnit>()) };
    // SAFETY: the handle is the only field that has a size.
    unsafe { ptr::from_ref(unit).cast::<CXTranslationUnit>().read() }
}

fn path_from(string: CXString) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes_from(string)).into()
}

fn bytes_from(string: CXString) -> Vec<u8> {
    let start = unsafe { clang_getCString(string) };
    let bytes = if start.is_null() { Vec::new() } else { unsafe { CStr::from_ptr(start) }.to_bytes().to_vec() };
    unsafe { clang_disposeString(string) };
    bytes
}
