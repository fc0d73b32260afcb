//! `mod.ron`.
//!
//! Every later release must open these files. Unknown fields are refused as typing slips, so a
//! new one needs a new `format`.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use semver::{Version, VersionReq};
use serde::de::{DeserializeOwned, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::Setting;
use crate::report::{Diagnostic, Error, Result, Source, Span};
use crate::ron_file;
use crate::syntax::Dialect;

const FORMAT: u32 = 1;
pub(super) const MAX_FILE_BYTES: usize = 1 << 20;
const LONGEST_ID: usize = 64;

/// What a mod's `mod.ron` says.
///
/// ```
/// # use catspeak_core::Manifest;
/// let text = r#"(id: "fireballs", version: "1.2.0", main: "main.meow", depends: {"spells": "^1.0"})"#;
/// let (manifest, _warnings) = Manifest::from_ron("mod.ron", text)?;
/// assert!(manifest.depends["spells"].matches(&"1.4.0".parse().unwrap()));
/// # Ok::<(), catspeak_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Mod", deny_unknown_fields)]
#[non_exhaustive]
pub struct Manifest {
    #[serde(default = "first_format")]
    format: u32,
    /// Its name in imports, dependencies and saved games.
    #[serde(deserialize_with = "id")]
    pub id: String,
    /// Its own version.
    #[serde(deserialize_with = "version")]
    pub version: Version,
    /// The script that runs with no entity, relative to the mod's folder.
    pub main: String,
    /// Its name for players.
    #[serde(default)]
    pub name: Option<String>,
    /// Who made it.
    #[serde(default)]
    pub authors: Vec<String>,
    /// What it does.
    #[serde(default)]
    pub description: Option<String>,
    /// The mods that it needs, by id.
    #[serde(default, deserialize_with = "without_repeats")]
    pub depends: BTreeMap<String, VersionReq>,
    /// The mods that it uses if they are there.
    #[serde(default, deserialize_with = "without_repeats")]
    pub optional_depends: BTreeMap<String, VersionReq>,
    /// The mods that should load before it if they are there. It cannot import from these.
    #[serde(default)]
    pub load_after: Vec<String>,
    /// The versions of the game's API that it works with.
    #[serde(default)]
    pub game_api: Option<VersionReq>,
    /// The game's permissions that it asks for.
    #[serde(default)]
    pub permissions: Vec<String>,
    /// The dialect of its scripts that do not choose their own.
    #[serde(default)]
    pub dialect: Option<Dialect>,
    /// Its settings, with their defaults.
    #[serde(default, deserialize_with = "without_repeats")]
    pub settings: BTreeMap<String, Setting>,
}

impl Manifest {
    /// The name of its file in a mod's folder.
    pub const FILE_NAME: &'static str = "mod.ron";

    /// Reads a file in any encoding that a script may have, and gives any warnings about that
    /// encoding too. Errors show `name` as the file.
    pub fn from_ron(name: &str, bytes: impl AsRef<[u8]>) -> Result<(Self, Vec<Diagnostic>)> {
        let (source, warnings) = ron_file::open(name, bytes.as_ref(), MAX_FILE_BYTES)?;
        Ok((parse(&source, "manifest")?, warnings))
    }

    /// Whether it may import from the mod with this id.
    pub fn declares(&self, id: &str) -> bool {
        self.depends.contains_key(id) || self.optional_depends.contains_key(id)
    }
}

pub(super) fn first_format() -> u32 {
    1
}

/// Looks at `format` first, because a newer file may have fields that would pass for slips.
pub(super) fn parse<T: DeserializeOwned>(source: &Source, kind: &str) -> Result<T> {
    #[derive(Deserialize)]
    #[serde(rename = "Mod")]
    struct Header {
        format: u32,
    }

    match ron_file::options().from_str(source.text()) {
        Ok(Header { format }) if format != FORMAT => {
            let message =
                format!("this {kind} has format {format}, and this release reads {FORMAT}");
            let help = if format > FORMAT { "update the game" } else { "write `format: 1`" };
            Err(blame(source, &["format"], message).with_help(help))
        }
        _ => ron_file::options()
            .from_str(source.text())
            .map_err(|error| ron_file::malformed(source, kind, &error)),
    }
}

/// An error at a field, or at a quoted key after it: `["depends", "spells"]`.
pub(super) fn blame(source: &Source, trail: &[&str], message: String) -> Error {
    ron_file::error_at(source, find(source.text(), trail), message)
}

/// `serde` keeps no positions, so this looks for the words again, outside comments.
pub(super) fn find(text: &str, trail: &[&str]) -> Span {
    let (mut at, mut found, mut wanted) = (0, Span::default(), trail);
    while let (Some(first), [word, rest @ ..]) = (text[at..].chars().next(), wanted) {
        let tail = &text[at..];
        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let length = match first {
            '/' if tail.starts_with("//") => tail.find('\n'),
            '/' if tail.starts_with("/*") => tail.find("*/").map(|end| end + 2),
            '"' => string_length(tail),
            _ if is_in_word(first) => tail.find(|letter| !is_in_word(letter)),
            _ => Some(first.len_utf8()),
        };
        let token = &tail[..length.unwrap_or(tail.len())];
        let is_field = wanted.len() == trail.len();
        if token == *word || !is_field && token.trim_matches('"') == *word {
            (found, wanted) = (Span { start: at as u32, end: (at + token.len()) as u32 }, rest);
        }
        at += token.len();
    }
    found
}

/// The text in quotes after `id`, even in a manifest that does not parse.
pub(super) fn claimed_id(text: &str) -> Option<&str> {
    let field = Some(find(text, &["id"])).filter(|span| span.end > span.start)?;
    let value = text[field.end as usize..].trim_start().strip_prefix(':')?;
    value.trim_start().strip_prefix('"')?.split('"').next()
}

fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    let end = text.bytes().skip(1).position(|byte| {
        let is_end = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    });
    end.map(|end| end + 2)
}

/// An id is part of file names and imports, and must mean the same on every file system.
fn id<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let id = String::deserialize(deserializer)?;
    let is_allowed = |letter| matches!(letter, 'a'..='z' | '0'..='9' | '_' | '-');
    let is_valid = id.starts_with(|first: char| first.is_ascii_lowercase())
        && id.chars().all(is_allowed)
        && id.len() <= LONGEST_ID;
    is_valid.then_some(id).ok_or_else(|| {
        D::Error::custom(format_args!(
            "an id is a letter from `a` to `z`, then more of those, digits, `_` or `-`; \
             {LONGEST_ID} in all at most"
        ))
    })
}

/// `semver` alone says where its parser stopped, and not what to write.
fn version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Version, D::Error> {
    String::deserialize(deserializer)?.parse().map_err(|error| {
        D::Error::custom(format_args!("a version is three numbers, as in \"1.2.0\" ({error})"))
    })
}

/// A plain map would keep the last of two equal keys, and say nothing.
pub(super) fn without_repeats<'de, D: Deserializer<'de>, V: Deserialize<'de>>(
    deserializer: D,
) -> Result<BTreeMap<String, V>, D::Error> {
    deserializer.deserialize_map(Entries(PhantomData))
}

pub(super) struct Entries<V>(pub PhantomData<V>);

impl<'de, V: Deserialize<'de>> Visitor<'de> for Entries<V> {
    type Value = BTreeMap<String, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map such as {\"name\": …}")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        let mut map = BTreeMap::new();
        while let Some(key) = entries.next_key::<String>()? {
            if map.contains_key(&key) {
                return Err(A::Error::custom(format_args!("{key:?} is given twice")));
            }
            map.insert(key, entries.next_value()?);
        }
        Ok(map)
    }
}
