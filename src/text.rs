//! Reads users' files as text, whichever way an editor saved them, and keeps it from steering a terminal.
//!
//! Everything that shows or parses a user's file goes through [`read`] or [`decode`], so that libclang, the reports
//! and the suppression comments agree on every line and column.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;
use std::io;
use std::path::Path;

/// The text of a file. See [`decode`].
pub fn read(path: &Path) -> io::Result<String> {
    Ok(decode(&std::fs::read(path)?).into_owned())
}

/// Decodes UTF-8, UTF-16 and UTF-32, with any byte that is not valid UTF-8 read as Windows-1252.
///
/// A byte-order mark and a DOS end-of-file mark are dropped. A lone carriage return becomes a line feed, and a NUL a
/// space, which is what both mean to a compiler. The result is borrowed exactly when it equals `bytes`.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = decode_characters(bytes);
    let has_lone_return = text.contains('\r') && text.split('\r').skip(1).any(|rest| !rest.starts_with('\n'));
    if !has_lone_return && !text.contains('\0') && !text.ends_with(DOS_END_OF_FILE) {
        return text;
    }
    let text = text.trim_end_matches(DOS_END_OF_FILE);
    Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n").replace('\0', " "))
}

/// The length up to the first line ending that no backslash continues.
pub fn logical_line_length(text: &[u8]) -> usize {
    let is_end = |&at: &usize| text[at] == b'\n' && !matches!(text[..at], [.., b'\\'] | [.., b'\\', b'\r']);
    (0..text.len()).find(is_end).unwrap_or(text.len())
}

/// `c`, or a visible stand-in if a terminal would obey it rather than show it.
pub fn visible(c: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match c {
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER),
        // The last two ranges reorder text for right-to-left scripts.
        '\x7f'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

const DOS_END_OF_FILE: char = '\x1a';

fn decode_characters(bytes: &[u8]) -> Cow<'_, str> {
    let utf16 = |encoding: &'static Encoding, bytes| encoding.decode_without_bom_handling(bytes).0.into_owned();
    Cow::Owned(match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(UTF_16LE, rest),
        [0xFE, 0xFF, rest @ ..] => utf16(UTF_16BE, rest),
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8_or_legacy(rest).into_owned(),
        _ => match unmarked_utf16(bytes) {
            Some(encoding) => utf16(encoding, bytes),
            None => return utf8_or_legacy(bytes),
        },
    })
}

/// Source code is mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.chunks_exact(2).take(512);
    let mostly_zero = |half: usize| pairs.clone().filter(|pair| pair[half] == 0).count() * 2 > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> String {
    let (units, _) = bytes.as_chunks();
    units.iter().map(|&unit| char::from_u32(number(unit)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Vendor files that were edited later often mix both encodings, so the choice is made for each character.
fn utf8_or_legacy(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Cow::Owned(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "int größe; // 5 €\r\nint b;\n";

    #[test]
    fn plain_utf8_is_borrowed() {
        assert!(matches!(decode(TEXT.as_bytes()), Cow::Borrowed(TEXT)));
    }

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        assert_eq!(decode(marked.as_bytes()), TEXT);
        for text in [TEXT, &marked] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decode(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()), TEXT);
            }
        }
        for order in [u32::to_le_bytes, u32::to_be_bytes] {
            assert_eq!(decode(&marked.chars().map(u32::from).flat_map(order).collect::<Vec<_>>()), TEXT);
        }
    }

    #[test]
    fn legacy_bytes_may_stand_beside_utf8() {
        assert_eq!(decode(b"gr\xf6\xdfe \x80 \xc3\xa4"), "größe € ä");
    }

    #[test]
    fn control_characters_mean_what_they_mean_to_a_compiler() {
        assert_eq!(decode(b"int a;\rint\0b;\r\nint c;\r\x1a"), "int a;\nint b;\nint c;\n");
    }

    #[test]
    fn a_backslash_continues_a_line() {
        let lengths = ["a\nb", "a\\\nb\nc", "a\\\r\nb\nc", "a"].map(|text| logical_line_length(text.as_bytes()));
        assert_eq!(lengths, [1, 4, 5, 1]);
    }
}
