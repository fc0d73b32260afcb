//! What the RON files have in common: decoding, and errors that point into the text.

use ron::error::SpannedError;
use ron::extensions::Extensions;

use crate::report::{Diagnostic, Error, ErrorKind, Result, Source, Span, did_you_mean};
use crate::syntax::decode;

/// Well above each format's own depth, and well within any thread's stack.
const MAX_NESTING: usize = 32;

pub(crate) fn options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME)
        .with_recursion_limit(MAX_NESTING)
}

/// Takes any encoding that a script may have, and gives any warning about it.
pub(crate) fn open(name: &str, bytes: &[u8], limit: usize) -> Result<(Source, Vec<Diagnostic>)> {
    if bytes.len() > limit {
        let message = format!("`{name}` is larger than the limit of {} MiB", limit >> 20);
        return Err(Error::of_kind(ErrorKind::Limit, message));
    }
    let (source, encoding_problem) = decode(name, bytes);
    let mut warnings = Vec::from_iter(encoding_problem);
    Error::check_diagnostics(&mut warnings)?;
    Ok((source, warnings))
}

/// Reads one byte more than `limit` at most, which is enough for [`open`] to refuse the file.
#[cfg(any(feature = "mods", feature = "saves"))]
pub(crate) fn read(path: &std::path::Path, limit: usize) -> Result<Vec<u8>> {
    use std::io::Read;

    let read = || {
        // Opening a pipe would wait for ever.
        if !path.metadata()?.is_file() {
            return Err(std::io::Error::other("it is not a file"));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().map_err(|error| Error::new(format_args!("cannot read `{}`: {error}", path.display())))
}

pub(crate) fn error_at(source: &Source, span: Span, message: String) -> Error {
    let mut failure = Error::conversion(message);
    failure.0.primary.location = Some(source.locate(span));
    failure
}

/// `kind` is what the file should have been, such as "manifest".
pub(crate) fn malformed(source: &Source, kind: &str, error: &SpannedError) -> Error {
    let place = &error.span.start;
    let mut lines = source.text().split_inclusive('\n');
    let above: usize = lines.by_ref().take(place.line.saturating_sub(1)).map(str::len).sum();
    let before = lines.next().unwrap_or("").chars().take(place.col.saturating_sub(1));
    let start = (above + before.map(char::len_utf8).sum::<usize>()) as u32;
    let suggestion = match &error.code {
        ron::Error::NoSuchStructField { expected, found, .. } => did_you_mean(found, *expected),
        _ => None,
    };
    let message = match source.text().trim() {
        "" => format!("this is not a valid {kind}: the file is empty"),
        _ => format!("this is not a valid {kind}: {}", error.code),
    };
    error_at(source, Span { start, end: start }, message).with_optional_help(suggestion)
}
