//! A host's keywords as lists of words, for the API file.

use std::collections::BTreeMap;

use super::{Keywords, TokenKind, standard_kind};

const STANDARD: [&str; 28] = [
    "true",
    "false",
    "undefined",
    "infinity",
    "NaN",
    "and",
    "or",
    "xor",
    "do",
    "if",
    "else",
    "while",
    "for",
    "loop",
    "with",
    "match",
    "let",
    "fun",
    "params",
    "break",
    "continue",
    "return",
    "throw",
    "catch",
    "new",
    "impl",
    "self",
    "other",
];

impl Keywords {
    /// Each new spelling with the standard keyword that it means, and the keywords that are gone.
    pub fn changes(&self) -> (BTreeMap<String, String>, Vec<String>) {
        let (mut added, mut removed) = (BTreeMap::new(), Vec::new());
        for (word, &kind) in
            self.changed.iter().filter(|(word, kind)| standard_kind(word) != **kind)
        {
            match STANDARD.iter().find(|standard| standard_kind(standard) == kind) {
                Some(standard) => _ = added.insert(word.to_string(), standard.to_string()),
                None => removed.push(word.to_string()),
            }
        }
        (added, removed)
    }

    /// The reverse of [`Keywords::changes`]. Two keywords may have changed places.
    pub fn with_changes(
        added: &BTreeMap<String, String>,
        removed: &[String],
    ) -> Result<Self, String> {
        let mut keywords = Self::default();
        for word in removed {
            keywords.remove(word)?;
        }
        for (spelling, standard) in added {
            let mut one = Self::default();
            if spelling != standard {
                one.changed.insert(spelling.as_str().into(), TokenKind::Name);
            }
            one.add(spelling, standard)?;
            keywords.changed.append(&mut one.changed);
        }
        Ok(keywords)
    }

    #[cfg(feature = "tools")]
    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        let new = self.changed.keys().map(|word| &**word).filter(|word| !STANDARD.contains(word));
        let words = STANDARD.into_iter().chain(new);
        words.filter(|word| ![TokenKind::Name, TokenKind::Impl].contains(&self.kind_of(word)))
    }
}
