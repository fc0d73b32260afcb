//! The file around a saved game: RON, with a version and a checksum.

use std::path::Path;

use ron::ser::PrettyConfig;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::replace_file::replace_file;
use crate::report::{Error, ErrorKind, Result};
use crate::ron_file;

const VERSION: u32 = 2;
const MAX_FILE_BYTES: usize = 256 << 20;
const CHECKSUM: &str = "// checksum ";

/// Writes any `serde` value that holds a [`SavedState`](crate::SavedState) as readable RON, and
/// refuses a file that is truncated, corrupt, over 256 MiB or from a newer release.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SaveFile<T> {
    version: u32,
    /// What the game saves.
    pub game: T,
}

#[derive(Deserialize)]
#[serde(rename = "SaveFile")]
struct Header {
    version: u32,
}

impl<T> SaveFile<T> {
    /// A file of the current version.
    pub fn new(game: T) -> Self {
        Self { version: VERSION, game }
    }
}

impl<T: Serialize> SaveFile<T> {
    /// The text of the file.
    pub fn to_ron(&self) -> Result<String> {
        let layout = PrettyConfig::new().new_line("\n").indentor("  ").depth_limit(4);
        let write = |layout| ron_file::options().to_string_pretty(self, layout).map_err(Error::new);
        let mut body = write(layout.clone().escape_strings(false))?;
        // Raw strings read better, but a reader would take these two for marks of the encoding.
        if body.contains(['\r', '\0']) {
            body = write(layout)?;
        }
        let text = format!("{CHECKSUM}{:08x}\n{body}\n", checksum(&body));
        if text.len() > MAX_FILE_BYTES {
            let message =
                format!("the saved game is over the limit of {} MiB", MAX_FILE_BYTES >> 20);
            return Err(Error::of_kind(ErrorKind::Limit, message));
        }
        Ok(text)
    }

    /// Replaces the file in one step, as [`replace_file`] does.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        replace_file(path, self.to_ron()?)
            .map_err(|error| Error::new(format_args!("cannot write `{}`: {error}", path.display())))
    }
}

impl<T: DeserializeOwned> SaveFile<T> {
    /// Reads a file's bytes. Errors show `name` as the file.
    pub fn from_ron(name: &str, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let (source, encoding_problems) = ron_file::open(name, bytes.as_ref(), MAX_FILE_BYTES)?;
        let text = source.text();
        let file = ron_file::options().from_str::<Self>(text);
        let version = match &file {
            Ok(file) => Some(file.version),
            Err(_) => ron_file::options().from_str::<Header>(text).ok().map(|it| it.version),
        };
        version.map_or(Ok(()), |version| check_version(&format!("`{name}`"), version, VERSION))?;
        if let Some(rest) = text.trim_start().strip_prefix(CHECKSUM) {
            let (claimed, body) = rest.split_once('\n').unwrap_or((rest, ""));
            if u32::from_str_radix(claimed.trim(), 16) != Ok(checksum(body)) {
                let message = format!("`{name}` is cut short or damaged: its checksum is wrong");
                return Err(Error::conversion(message)
                    .with_help("if you edited it on purpose, delete its first line"));
            }
        } else if !encoding_problems.is_empty() {
            return Err(Error::conversion(format!("`{name}` is damaged: it is not valid Unicode")));
        }
        file.map_err(|error| ron_file::malformed(&source, "saved game", &error))
    }

    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_ron(&path.display().to_string(), ron_file::read(path, MAX_FILE_BYTES)?)
    }
}

pub(super) fn check_version(what: &str, found: u32, known: u32) -> Result<()> {
    if (1..=known).contains(&found) {
        return Ok(());
    }
    let message =
        format!("{what} is of version {found}, and this release reads version {known} and older");
    Err(Error::conversion(message)
        .with_optional_help((found > known).then(|| "update the game".into())))
}

/// An editor may change the blank space at the end of a line or of the file.
fn checksum(body: &str) -> u32 {
    let lines: Vec<_> = body.trim_end().lines().map(str::trim_end).collect();
    crc32fast::hash(lines.join("\n").as_bytes())
}
