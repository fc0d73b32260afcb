//! The parts of a compiler that the API file and the tools need.

use std::collections::BTreeMap;

use super::Compiler;
use crate::report::{Error, Result};
use crate::syntax::{Dialect, Keywords};

#[cfg(feature = "tools")]
use crate::{
    report::Source,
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

    /// As much of a file as can be read, which may be nothing.
    pub(crate) fn parse_leniently(&self, name: &str, bytes: &[u8]) -> (Source, Dialect, Tree) {
        let Ok((input, _)) = self.open(name, bytes) else {
            return (Source::new(name, String::new()), self.dialect, empty_tree());
        };
        let parsed = input.parse(&self.keywords, self.nesting_limit);
        (input.source, input.dialect, parsed.map_or_else(|_| empty_tree(), |(tree, _)| tree))
    }
}
