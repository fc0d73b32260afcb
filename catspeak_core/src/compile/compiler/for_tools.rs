//! The parts of a compiler that the API file and the tools need.

use std::collections::BTreeMap;

use super::Compiler;
use crate::report::{Error, Result};
use crate::syntax::{Dialect, Keywords};

#[cfg(feature = "tools")]
use crate::{
    report::{Severity, Source},
    syntax::{catspeak3::empty_tree, tree::Tree},
};

impl Compiler {
    pub(crate) fn default_dialect(&self) -> Dialect {
        self.dialect
    }

    pub(crate) fn keyword_changes(&self) -> (BTreeMap<String, String>, Vec<String>) {
        self.keywords.changes()
    }

    pub(crate) fn with_keyword_changes(
        added: &BTreeMap<String, String>,
        removed: &[String],
    ) -> Result<Self> {
        let keywords = Keywords::with_changes(added, removed).map_err(Error::usage)?;
        Ok(Self { keywords, ..Self::default() })
    }
}

#[cfg(feature = "tools")]
impl Compiler {
    pub(crate) fn keywords(&self) -> &Keywords {
        &self.keywords
    }

    pub(crate) fn parse_leniently(&self, name: &str, bytes: &[u8]) -> ParsedFile {
        let Ok((input, _)) = self.open(name, bytes) else {
            let (source, dialect) = (Source::new(name, String::new()), self.dialect);
            return ParsedFile { source, dialect, tree: empty_tree(), has_errors: true };
        };
        let (tree, has_errors) = match input.parse(&self.keywords, self.nesting_limit) {
            Ok((tree, found)) => (tree, found.iter().any(|it| it.severity == Severity::Error)),
            Err(_) => (empty_tree(), true),
        };
        ParsedFile { source: input.source, dialect: input.dialect, tree, has_errors }
    }
}

/// As much of a file as can be read, which may be nothing.
#[cfg(feature = "tools")]
pub(crate) struct ParsedFile {
    pub source: Source,
    pub dialect: Dialect,
    pub tree: Tree,
    pub has_errors: bool,
}
