//! The parts of a compiler that the API file and the tools need.

use std::collections::BTreeMap;

use super::Compiler;
use crate::report::{Error, Result};
use crate::syntax::Keywords;

impl Compiler {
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

    /// As much of a file's tree as can be read. One that is too large is empty.
    pub(crate) fn parse_leniently(
        &self,
        name: &str,
        bytes: &[u8],
    ) -> (crate::report::Source, crate::syntax::tree::Tree) {
        let bytes = if bytes.len() > super::MAX_SOURCE_BYTES { &[] } else { bytes };
        let (source, _) = crate::syntax::decode(name, bytes);
        let (tree, _) = crate::syntax::parse(&source, &self.keywords, super::MAX_NESTING);
        (source, tree)
    }
}
