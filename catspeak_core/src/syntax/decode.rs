//! A file's bytes, however an editor saved them, to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::report::{Diagnostic, Source, Span};

const SAVE_AS_UTF_8: &str = "save the file as UTF-8; most editors offer that under \"Save as\"";
const UTF_32_MARKS: [&[u8]; 2] = [b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"];

/// Decodes a file and makes every line end `\n`. When the diagnostic is an error, the source is
/// empty.
pub(crate) fn decode(name: &str, bytes: &[u8]) -> (Source, Option<Diagnostic>) {
    if UTF_32_MARKS.iter().any(|mark| bytes.starts_with(mark)) {
        return refuse(name, "this file is saved as UTF-32");
    }
    match Encoding::for_bom(bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => decode_utf_8(name, &bytes[mark..]),
        Some((encoding, mark)) => decode_utf_16(name, encoding, &bytes[mark..]),
        None if looks_like_utf_16(bytes) => {
            refuse(name, "this file seems to be saved as UTF-16 with no byte-order mark")
        }
        None => decode_utf_8(name, bytes),
    }
}

pub(super) fn has_mark(bytes: &[u8]) -> bool {
    Encoding::for_bom(bytes).is_some() || UTF_32_MARKS.iter().any(|mark| bytes.starts_with(mark))
}

/// Only makes every line end `\n`. If the file is not UTF-8, its bytes come beside the source,
/// which has a `?` at the offset of each that it cannot show.
pub(super) fn keep_bytes(name: &str, bytes: &[u8]) -> (Source, Option<Vec<u8>>) {
    match String::from_utf8(unify_line_end_bytes(bytes)) {
        Ok(text) => (Source::new(name, text), None),
        Err(error) => {
            let (bytes, mut text) = (error.into_bytes(), String::new());
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().map(|_| '?'));
            }
            (Source::new(name, text), Some(bytes))
        }
    }
}

pub(crate) fn unify_line_end_bytes(bytes: &[u8]) -> Vec<u8> {
    let mut pieces = bytes.split(|&byte| byte == b'\r');
    let mut unified = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        unified.push(b'\n');
        unified.extend(piece.strip_prefix(b"\n").unwrap_or(piece));
    }
    unified
}

fn decode_utf_8(name: &str, bytes: &[u8]) -> (Source, Option<Diagnostic>) {
    let valid_length = match str::from_utf8(bytes) {
        Ok(text) => return (Source::new(name, unify_line_ends(text.into())), None),
        Err(error) => error.valid_up_to(),
    };
    let read = |bytes| unify_line_ends(WINDOWS_1252.decode_without_bom_handling(bytes).0);
    let source = Source::new(name, read(bytes));
    let offset = read(&bytes[..valid_length]).len();
    let message = "this character is not UTF-8, so the file was read as Windows-1252";
    let warning = warn_at(&source, offset, message);
    (source, Some(warning))
}

fn decode_utf_16(
    name: &str,
    encoding: &'static Encoding,
    bytes: &[u8],
) -> (Source, Option<Diagnostic>) {
    let (text, is_damaged) = encoding.decode_without_bom_handling(bytes);
    let source = Source::new(name, unify_line_ends(text));
    let warning = is_damaged.then(|| {
        let offset = source.text().find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        warn_at(&source, offset, "this character is damaged: it is not valid UTF-16")
    });
    (source, warning)
}

/// Scripts are mostly ASCII, and UTF-16 pairs each ASCII character with a zero byte.
fn looks_like_utf_16(bytes: &[u8]) -> bool {
    let pairs = bytes.chunks_exact(2).take(256);
    let half_zero = pairs.clone().filter(|pair| (pair[0] == 0) != (pair[1] == 0));
    half_zero.count() * 4 > pairs.len()
}

fn unify_line_ends(text: Cow<'_, str>) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}

fn warn_at(source: &Source, offset: usize, message: &str) -> Diagnostic {
    let width = source.text()[offset..].chars().next().map_or(0, char::len_utf8);
    let span = Span { start: offset as u32, end: (offset + width) as u32 };
    Diagnostic::warning(message, source.locate(span)).with_help(SAVE_AS_UTF_8)
}

fn refuse(name: &str, message: &str) -> (Source, Option<Diagnostic>) {
    let source = Source::new(name, String::new());
    let error = Diagnostic::error(message, source.locate(Span::default()));
    (source, Some(error.with_help(SAVE_AS_UTF_8)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Severity;

    const TEXT: &str = "print(\"é\n🙀\")\n";

    fn utf_16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }

    #[track_caller]
    fn assert_reads_as(bytes: &[u8], expected: &str) {
        let (source, diagnostic) = decode("a.meow", bytes);
        assert_eq!(source.text(), expected);
        assert!(diagnostic.is_none(), "{diagnostic:?}");
    }

    #[test]
    fn utf_8_reads_with_or_without_its_mark() {
        assert_reads_as(TEXT.as_bytes(), TEXT);
        assert_reads_as(format!("\u{FEFF}{TEXT}").as_bytes(), TEXT);
        assert_reads_as(b"", "");
    }

    #[test]
    fn utf_16_reads_in_either_byte_order() {
        let saved = format!("\u{FEFF}{}", TEXT.replace('\n', "\r\n"));
        assert_reads_as(&utf_16(&saved, u16::to_le_bytes), TEXT);
        assert_reads_as(&utf_16(&saved, u16::to_be_bytes), TEXT);
    }

    #[test]
    fn every_line_end_becomes_a_line_feed() {
        assert_reads_as(b"a\r\nb\rc\n\r\r\nd", "a\nb\nc\n\n\nd");
    }

    #[test]
    fn other_bytes_are_windows_1252() {
        let (source, warning) = decode("a.meow", b"a\r\n\r\nb = \"caf\xE9 \x80\"");
        assert_eq!(source.text(), "a\n\nb = \"café €\"");
        let warning = warning.unwrap();
        assert_eq!(warning.severity(), Severity::Warning);
        assert_eq!(warning.location().unwrap().to_string(), "a.meow:3:9");
    }

    #[test]
    fn messages() {
        let files = [
            b"print(\"caf\xE9\")".to_vec(),
            utf_16(TEXT, u16::to_le_bytes),
            utf_16(TEXT, u16::to_be_bytes),
            b"\xFF\xFEa\0\x00\xD8b\0c".to_vec(),
            b"\xFF\xFE\0\0a\0\0\0".to_vec(),
        ];
        let shown = files.map(|bytes| decode("a.meow", &bytes).1.unwrap().to_string());
        insta::assert_snapshot!(shown.join("\n\n"));
    }
}
