//! Reads users' files as text, whichever way an editor saved them, and keeps it from steering a terminal.
//!
//! Everything that shows or parses a user's file goes through [`read`] or [`decode`], so that libclang, the reports
//! and the suppression comments agree on every line and column.

use encoding_rs::{Encoding, GBK, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;
use std::io;
use std::path::Path;

/// The text of a file. See [`decode`].
pub fn read(path: &Path) -> io::Result<String> {
    Ok(decode(&std::fs::read(path)?).into_owned())
}

/// Decodes UTF-8, UTF-16 and UTF-32, with what is not valid UTF-8 read as GBK, Shift JIS or Windows-1252.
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

/// Vendor files that were edited later often mix UTF-8 with an older encoding, so the choice is made for each line.
fn utf8_or_legacy(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let legacy: Vec<u8> = lines().filter(|line| !is_mostly_utf8(line)).flatten().copied().collect();
    let double_byte = DoubleByte::of(&legacy);
    let decode = |line| match double_byte {
        Some(encoding) if !is_mostly_utf8(line) => encoding.decode(line),
        _ => utf8_or_western(line),
    };
    Cow::Owned(lines().map(decode).collect())
}

/// Editors cut characters in half. Text in an older encoding seldom forms the long sequences of UTF-8 by chance.
fn is_mostly_utf8(line: &[u8]) -> bool {
    let invalid: usize = line.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let long = line.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| c.len_utf8() > 2).count();
    long >= 2 * invalid
}

/// The encodings in which a character's second byte may look like ASCII, even like a backslash.
#[derive(Clone, Copy)]
enum DoubleByte {
    Gbk,
    ShiftJis,
}

impl DoubleByte {
    /// The one in which most of what is not ASCII forms words, if any.
    fn of(bytes: &[u8]) -> Option<Self> {
        let beyond_ascii = bytes.iter().filter(|byte| !byte.is_ascii()).count();
        let rated = [Self::ShiftJis, Self::Gbk].map(|encoding| (encoding.rate(bytes), encoding));
        let fitting = rated.into_iter().filter(|&((_, in_words), _)| 2 * in_words > beyond_ascii);
        fitting.max_by_key(|&((common, _), _)| common).map(|(_, encoding)| encoding)
    }

    /// The number of common characters in words, and of the words' bytes that are not ASCII.
    fn rate(self, mut bytes: &[u8]) -> (usize, usize) {
        let (mut common, mut in_words) = (0, 0);
        while !bytes.is_empty() {
            let length = bytes.as_chunks().0.iter().take_while(|&&pair| self.is_character(pair)).count();
            let (word, rest) = bytes.split_at((2 * length).max(1));
            let own = word.as_chunks().0.iter().filter(|&&pair| self.is_common(pair)).count();
            // One Western sign before a letter, as in `don’t`, is such a character too. Hardly so one that would escape
            // a quote or a line break.
            let is_telling = match (word, rest) {
                ([_, b'\\'], [b'"' | b'\\' | b'\r' | b'\n', ..]) => true,
                ([_, second], _) => !second.is_ascii(),
                _ => true,
            };
            if own > 0 && is_telling {
                common += own;
                in_words += word.iter().filter(|byte| !byte.is_ascii()).count();
            }
            bytes = rest;
        }
        (common, in_words)
    }

    fn is_character(self, pair: [u8; 2]) -> bool {
        match self {
            Self::Gbk => matches!(pair, [0x81..=0xFE, 0x40..=0x7E | 0x80..=0xFE]),
            Self::ShiftJis => matches!(pair, [0x81..=0x9F | 0xE0..=0xFC, 0x40..=0x7E | 0x80..=0xFC]),
        }
    }

    /// Punctuation, kana, and the first level of ideographs.
    fn is_common(self, pair: [u8; 2]) -> bool {
        match self {
            Self::Gbk => matches!(pair, [0xA1..=0xA3 | 0xB0..=0xD7, 0xA1..=0xFE]),
            Self::ShiftJis => matches!(pair, [0x81..=0x83 | 0x88..=0x98, _]),
        }
    }

    fn decode(self, line: &[u8]) -> String {
        let encoding = match self {
            Self::Gbk => GBK,
            Self::ShiftJis => SHIFT_JIS,
        };
        let mut text = encoding.decode_without_bom_handling(line).0.into_owned();
        // For a compiler that does not know the encoding, authors double the backslash that ends a character.
        let quotes = text.replace("\\\\", "").replace("\\\"", "").matches('"').count();
        let ends_in_backslash = |c: char| !c.is_ascii() && encoding.encode(&c.to_string()).0.ends_with(b"\\");
        let is_doubled = |&at: &usize| text[..at].ends_with(ends_in_backslash);
        if let Some(at) = text.rmatch_indices("\\\"").map(|(at, _)| at).find(is_doubled).filter(|_| quotes % 2 == 1) {
            text.remove(at);
        }
        text
    }
}

fn utf8_or_western(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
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
    fn chinese_and_japanese_text_keeps_its_quotes_and_lines() {
        for (encoding, text) in [
            (GBK, "puts(\"初始化 誠\"); // 獲取信号量 淺\nlock();\n"),
            (GBK, "// 锁\n"),
            (SHIFT_JIS, "puts(\"ロックの表\"); // 解放可能\r\nlock(); // ｴﾗｰ\n"),
            (SHIFT_JIS, "puts(\"表\");\n"),
        ] {
            let bytes = [&encoding.encode(text).0, TEXT.as_bytes()].concat();
            assert_eq!(decode(&bytes), format!("{text}{TEXT}"));
        }
    }

    #[test]
    fn a_backslash_that_was_doubled_for_the_compiler_does_not_escape_the_quote() {
        assert_eq!(decode(&SHIFT_JIS.encode("puts(\"一覧表\\\");").0), "puts(\"一覧表\");");
        assert_eq!(decode(&SHIFT_JIS.encode("puts(\"一覧表\\\"\");").0), "puts(\"一覧表\\\"\");");
    }

    #[test]
    fn western_text_is_not_taken_for_chinese_or_japanese() {
        for text in ["puts(\"café\\\"\\n\");", "// don’t “lock”\n", "// 25°C ±1, 5µs, größer, ÄÖ, é\\\n"]
        {
            assert_eq!(decode(&WINDOWS_1252.encode(text).0), text);
        }
    }

    #[test]
    fn random_bytes_keep_their_lines_and_quotes() {
        let bytes = b"\n\"\\a1*/\x81\x83\x95\xb0\xd6\xe4\xb8\xfd";
        let marks = |text: &[u8]| text.iter().copied().filter(|byte| b"\n\"*/".contains(byte)).collect::<Vec<_>>();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: Vec<u8> = (0..random.usize(..16)).map(|_| bytes[random.usize(..bytes.len())]).collect();
            assert_eq!(marks(decode(&text).as_bytes()), marks(&text), "{text:x?}");
        }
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
