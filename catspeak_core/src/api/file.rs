//! Reading and writing `catspeak-api.ron`.
//!
//! Every later release must open these files. A new field or kind needs a new version, because
//! unknown ones are refused as typing slips.

use ron::ser::PrettyConfig;
use serde::Deserialize;

use super::Api;
use super::format::{File, VERSION};
use crate::report::{Diagnostic, Error, Result};
use crate::ron_file::{self, options};

/// Keeps offsets within 32 bits, even when decoding triples the size.
const MAX_FILE_BYTES: usize = 64 << 20;

/// All that is known of a file of another version.
#[derive(Deserialize)]
#[serde(rename = "Api")]
struct Header {
    version: u32,
}

impl Api {
    /// The text of its file.
    pub fn to_ron(&self) -> String {
        let layout = PrettyConfig::new().new_line("\n").depth_limit(3).compact_arrays(true);
        let text = options().to_string_pretty(&File::new(self.clone()), layout);
        text.expect("RON can hold any strings, lists and maps") + "\n"
    }

    /// Reads a file in any encoding that a script may have, and gives any warnings about that
    /// encoding too. Errors show `name` as the file.
    pub fn from_ron(name: &str, bytes: impl AsRef<[u8]>) -> Result<(Self, Vec<Diagnostic>)> {
        let (source, warnings) = ron_file::open(name, bytes.as_ref(), MAX_FILE_BYTES)?;
        let file = options().from_str::<File>(source.text());
        let version = match &file {
            Ok(file) => Some(file.version),
            Err(_) => options().from_str::<Header>(source.text()).ok().map(|it| it.version),
        };
        if let Some(version) = version.filter(|&version| !(1..=VERSION).contains(&version)) {
            return Err(wrong_version(name, version));
        }
        let api = file.map(File::into_api).map_err(|error| {
            ron_file::malformed(&source, "API file", &error)
                .with_help("mend it, or export it from the game again")
        })?;
        api.compiler().map_err(|error| {
            Error::conversion(format!("`{name}` has a wrong keyword: {}", error.message()))
        })?;
        Ok((api, warnings))
    }
}

fn wrong_version(name: &str, version: u32) -> Error {
    let message =
        format!("`{name}` is of version {version}, and this release reads 1 to {VERSION}");
    let help = if version > VERSION { "update Catspeak" } else { "export the file again" };
    Error::conversion(message).with_help(help)
}
