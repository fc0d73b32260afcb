//! Reading and writing `catspeak-api.ron`.
//!
//! Every later release must open these files. A new field or kind needs a new version, because
//! unknown ones are refused as typing slips.

use ron::error::SpannedError;
use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::Deserialize;

use super::Api;
use crate::report::{Diagnostic, Error, ErrorKind, Result, Source, Span};
use crate::syntax::decode;

pub(super) const VERSION: u32 = 1;
/// Keeps offsets within 32 bits, even when decoding triples the size.
const MAX_FILE_BYTES: usize = 64 << 20;
/// Well above the format's own depth, and well within any thread's stack.
const MAX_NESTING: usize = 32;

/// All that is known of a file of another version.
#[derive(Deserialize)]
#[serde(rename = "Api")]
struct Header {
    version: u32,
}

fn options() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME)
        .with_recursion_limit(MAX_NESTING)
}

impl Api {
    /// The text of its file.
    pub fn to_ron(&self) -> String {
        let layout = PrettyConfig::new().new_line("\n").depth_limit(3).compact_arrays(true);
        let text = options().to_string_pretty(self, layout);
        text.expect("RON can hold any strings, lists and maps") + "\n"
    }

    /// Reads a file in any encoding that a script may have, and gives any warnings about that
    /// encoding too. Errors show `name` as the file.
    pub fn from_ron(name: &str, bytes: impl AsRef<[u8]>) -> Result<(Self, Vec<Diagnostic>)> {
        if bytes.as_ref().len() > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            let message = format!("`{name}` is larger than the limit of {limit} MiB");
            return Err(Error::of_kind(ErrorKind::Limit, message));
        }
        let (source, encoding_problem) = decode(name, bytes.as_ref());
        let mut warnings = Vec::from_iter(encoding_problem);
        Error::check_diagnostics(&mut warnings)?;
        let api = options().from_str::<Self>(source.text());
        let version = match &api {
            Ok(api) => Some(api.version),
            Err(_) => options().from_str::<Header>(source.text()).ok().map(|it| it.version),
        };
        if let Some(version) = version.filter(|&version| version != VERSION) {
            return Err(wrong_version(name, version));
        }
        let api = api.map_err(|error| malformed(&source, &error))?;
        api.compiler().map_err(|error| {
            Error::conversion(format!("`{name}` has a wrong keyword: {}", error.message()))
        })?;
        Ok((api, warnings))
    }
}

fn wrong_version(name: &str, version: u32) -> Error {
    let message =
        format!("`{name}` is of version {version}, and this release reads version {VERSION}");
    let help = if version > VERSION { "update Catspeak" } else { "export the file again" };
    Error::conversion(message).with_help(help)
}

fn malformed(source: &Source, error: &SpannedError) -> Error {
    let place = &error.span.start;
    let mut lines = source.text().split_inclusive('\n');
    let above: usize = lines.by_ref().take(place.line.saturating_sub(1)).map(str::len).sum();
    let before = lines.next().unwrap_or("").chars().take(place.col.saturating_sub(1));
    let start = (above + before.map(char::len_utf8).sum::<usize>()) as u32;
    let mut failure = Error::conversion(format!("this is not a valid API file: {}", error.code));
    failure.0.primary.location = Some(source.locate(Span { start, end: start }));
    failure.with_help("mend it, or export it from the game again")
}
