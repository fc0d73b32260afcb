//! The names and string literals of one file, each stored once.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Two symbols of one file are equal when their bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub u32);

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    texts: Vec<Box<[u8]>>,
    index: HashTable<Symbol>,
    hasher: RandomState,
}

impl PartialEq for Symbols {
    fn eq(&self, other: &Self) -> bool {
        self.texts == other.texts
    }
}

impl Symbols {
    pub fn intern(&mut self, text: &[u8]) -> Symbol {
        let Self { texts, index, hasher } = self;
        let hash = hasher.hash_one(text);
        if let Some(&symbol) = index.find(hash, |symbol| *texts[symbol.0 as usize] == *text) {
            return symbol;
        }
        let symbol = Symbol(texts.len() as u32);
        texts.push(text.into());
        index.insert_unique(hash, symbol, |symbol| hasher.hash_one(&*texts[symbol.0 as usize]));
        symbol
    }

    #[cfg(feature = "tools")]
    pub fn find(&self, text: &[u8]) -> Option<Symbol> {
        self.index.find(self.hasher.hash_one(text), |&symbol| self.bytes(symbol) == text).copied()
    }

    pub fn bytes(&self, symbol: Symbol) -> &[u8] {
        &self.texts[symbol.0 as usize]
    }

    pub fn text(&self, symbol: Symbol) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes(symbol))
    }

    pub fn count(&self) -> usize {
        self.texts.len()
    }
}
