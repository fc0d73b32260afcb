//! Text back to bytes, as the author's editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::report::{Error, Result};

/// Gives `text` the encoding, the byte-order mark and the commonest line end of `original`.
pub(super) fn encode_like(name: &str, original: &[u8], text: &str) -> Result<Vec<u8>> {
    let (marked, mark_length) = Encoding::for_bom(original).unwrap_or((UTF_8, 0));
    let (mark, body) = original.split_at(mark_length);
    let is_legacy = marked == UTF_8 && str::from_utf8(body).is_err();
    let encoding = if is_legacy { WINDOWS_1252 } else { marked };
    let (old_text, is_damaged) = encoding.decode_without_bom_handling(body);
    if is_damaged {
        let message = format!("`{name}` has a damaged character, which formatting would lose");
        return Err(Error::usage(message));
    }

    let text = text.replace('\n', commonest_line_end(&old_text));
    let mut bytes = mark.to_vec();
    if encoding == UTF_16LE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    } else if encoding == UTF_16BE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
    } else {
        bytes.extend(encoding.encode(&text).0.iter());
    }
    Ok(bytes)
}

fn commonest_line_end(text: &str) -> &'static str {
    let pairs = text.matches("\r\n").count();
    let alone = |end| text.matches(end).count() - pairs;
    let counts = [("\r", alone('\r')), ("\r\n", pairs), ("\n", alone('\n'))];
    counts.into_iter().max_by_key(|(_, count)| *count).map_or("\n", |(end, _)| end)
}
