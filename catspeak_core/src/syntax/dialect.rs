//! The languages that the compiler reads, and how a file's is chosen.

use std::fmt;
use std::str::FromStr;

use super::tree::Tree;
use super::{Keywords, catspeak3, decode};
use crate::report::{Diagnostic, Error, Result, Source};

/// A language that compiles for the engine. Scripts of different dialects can call each other.
///
/// A file whose name ends in `.ava` is Avalanche, and one whose first line is `-- catspeak 2` or
/// `-- catspeak 3` is what that says. Any other is what
/// [`Compiler::set_dialect`](crate::Compiler::set_dialect) chose.
///
/// As text, and for `serde`, the dialects are `catspeak3`, `catspeak2` and `avalanche`. Parsing
/// also takes `3`, `2` and `ava`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// The current syntax.
    #[default]
    Catspeak3,
    /// The older syntax, with user-defined operators. It needs the `catspeak2` feature.
    Catspeak2,
    /// The command language for consoles. It needs the `avalanche` feature.
    Avalanche,
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Catspeak3 => "catspeak3",
            Self::Catspeak2 => "catspeak2",
            Self::Avalanche => "avalanche",
        })
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().as_str() {
            "catspeak3" | "3" => Ok(Self::Catspeak3),
            "catspeak2" | "2" => Ok(Self::Catspeak2),
            "avalanche" | "ava" => Ok(Self::Avalanche),
            _ => Err(Error::usage(format!(
                "{name:?} is not a dialect; choose `catspeak3`, `catspeak2` or `avalanche`"
            ))),
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Dialect {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Dialect {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        name.parse().map_err(|error: Error| serde::de::Error::custom(error.message()))
    }
}

/// A decoded file whose dialect is settled, and is in this build.
pub(crate) struct Input {
    pub source: Source,
    pub dialect: Dialect,
    /// An Avalanche file that is not UTF-8. The source shows `?` for each byte at fault.
    pub raw_bytes: Option<Vec<u8>>,
}

impl Input {
    /// Also gives the warning about the file's encoding, if there is one.
    pub fn open(name: &str, bytes: &[u8], default: Dialect) -> Result<(Self, Vec<Diagnostic>)> {
        let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
        let is_named_ava = extension.eq_ignore_ascii_case("ava");
        let may_be_raw = is_named_ava || default == Dialect::Avalanche && declared(bytes).is_none();
        let (source, raw_bytes, problem) = if may_be_raw && !decode::has_mark(bytes) {
            let (source, raw_bytes) = decode::keep_bytes(name, bytes);
            (source, raw_bytes, None)
        } else {
            let (source, problem) = decode::decode(name, bytes);
            (source, None, problem)
        };
        let mut diagnostics = Vec::from_iter(problem);
        Error::check_diagnostics(&mut diagnostics)?;
        let dialect = match is_named_ava {
            true => Dialect::Avalanche,
            false => declared(source.text().as_bytes()).unwrap_or(default),
        };
        Ok((Self { source, dialect, raw_bytes }, diagnostics))
    }

    #[cfg_attr(not(feature = "avalanche"), expect(dead_code))]
    pub fn bytes(&self) -> &[u8] {
        self.raw_bytes.as_deref().unwrap_or(self.source.text().as_bytes())
    }

    /// The tree is fit to compile only if no diagnostic is an error.
    pub fn parse(&self, keywords: &Keywords, max_nesting: u32) -> Result<(Tree, Vec<Diagnostic>)> {
        let parsed: super::Parsed<Tree> = match self.dialect {
            Dialect::Catspeak3 => return Ok(self.parse_catspeak3(keywords, max_nesting)),
            #[cfg(feature = "catspeak2")]
            Dialect::Catspeak2 => super::catspeak2::parse(self.source.text(), max_nesting),
            #[cfg(feature = "avalanche")]
            Dialect::Avalanche => super::avalanche::parse(self.bytes(), max_nesting),
            #[allow(unreachable_patterns, reason = "it depends on the features")]
            _ => Err(self.missing_feature()),
        };
        parsed.map(|tree| (tree, Vec::new())).map_err(|fault| fault.into_error(&self.source))
    }

    fn parse_catspeak3(&self, keywords: &Keywords, max_nesting: u32) -> (Tree, Vec<Diagnostic>) {
        let parsed = catspeak3::parse(&self.source, keywords, max_nesting);
        #[cfg(feature = "catspeak2")]
        let parsed = {
            let (tree, mut diagnostics) = parsed;
            let is_error = |found: &&mut Diagnostic| found.severity == crate::Severity::Error;
            if let Some(error) = diagnostics.iter_mut().find(is_error)
                && super::catspeak2::parse(self.source.text(), max_nesting).is_ok()
            {
                let hint = "this file parses as Catspeak 2; if it is that, make its first line \
                            `-- catspeak 2`";
                error.help.push(hint.to_owned());
            }
            (tree, diagnostics)
        };
        parsed
    }

    /// Whether the text is wrong only in that it stops too soon.
    pub fn is_unfinished(&self, keywords: &Keywords, max_nesting: u32) -> bool {
        match self.dialect {
            Dialect::Catspeak3 => catspeak3::is_unfinished(&self.source, keywords, max_nesting),
            #[cfg(feature = "catspeak2")]
            Dialect::Catspeak2 => super::catspeak2::is_unfinished(self.source.text(), max_nesting),
            #[cfg(feature = "avalanche")]
            Dialect::Avalanche => super::avalanche::is_unfinished(self.bytes(), max_nesting),
            #[allow(unreachable_patterns, reason = "it depends on the features")]
            _ => false,
        }
    }

    pub(super) fn missing_feature(&self) -> super::ParseError {
        let message = format!("this game was built without the `{}` dialect", self.dialect);
        super::ParseError::new(Default::default(), message)
            .help(format!("switch on the cargo feature `{}` of `catspeak_core`", self.dialect))
    }
}

/// The dialect that a first line names.
fn declared(text: &[u8]) -> Option<Dialect> {
    let line = text.split(|&byte| byte == b'\n' || byte == b'\r').next()?;
    match line.trim_ascii().to_ascii_lowercase().as_slice() {
        b"-- catspeak 2" => Some(Dialect::Catspeak2),
        b"-- catspeak 3" => Some(Dialect::Catspeak3),
        _ => None,
    }
}
