//! Which words are keywords, after a host's changes.

#[cfg(feature = "api")]
mod changes;

use std::collections::BTreeMap;

use super::token::{TokenKind, continues_word, starts_word};
use crate::syntax::quote;
use crate::syntax::tree::BinaryOp;

#[derive(Clone, Debug, Default)]
pub(crate) struct Keywords {
    /// The words that differ from the standard. A removed keyword is a `Name`.
    changed: BTreeMap<Box<str>, TokenKind>,
}

impl Keywords {
    /// Makes `spelling` mean what the keyword `existing` means.
    pub fn add(&mut self, spelling: &str, existing: &str) -> Result<(), String> {
        let kind = self.keyword(existing)?;
        if !(spelling.bytes().next().is_some_and(starts_word)
            && spelling.bytes().all(continues_word))
        {
            return Err(format!(
                "{} cannot be a keyword: use letters, digits and `_`, and do not start with a digit",
                quote(spelling)
            ));
        }
        if ![TokenKind::Name, kind].contains(&self.kind_of(spelling)) {
            return Err(format!("{} is already another keyword; remove it first", quote(spelling)));
        }
        self.changed.insert(spelling.into(), kind);
        Ok(())
    }

    /// Makes a keyword an ordinary name.
    pub fn remove(&mut self, spelling: &str) -> Result<(), String> {
        self.keyword(spelling)?;
        self.changed.insert(spelling.into(), TokenKind::Name);
        Ok(())
    }

    #[inline]
    pub(super) fn kind_of(&self, word: &str) -> TokenKind {
        self.changed.get(word).copied().unwrap_or_else(|| standard_kind(word))
    }

    /// How this host's scripts write a standard keyword, for use in advice.
    pub(super) fn spelling<'a>(&'a self, standard: &'a str) -> &'a str {
        let kind = standard_kind(standard);
        if self.kind_of(standard) == kind {
            return standard;
        }
        self.changed.iter().find(|(_, other)| **other == kind).map_or(standard, |(word, _)| word)
    }

    fn keyword(&self, word: &str) -> Result<TokenKind, String> {
        match self.kind_of(word) {
            TokenKind::Name => Err(format!("{} is not a keyword", quote(word))),
            kind => Ok(kind),
        }
    }
}

#[inline]
fn standard_kind(word: &str) -> TokenKind {
    match word.as_bytes() {
        b"true" => TokenKind::True,
        b"false" => TokenKind::False,
        b"undefined" => TokenKind::Undefined,
        b"infinity" => TokenKind::Infinity,
        b"NaN" => TokenKind::NaN,
        b"and" => TokenKind::Operator(BinaryOp::And),
        b"or" => TokenKind::Operator(BinaryOp::Or),
        b"xor" => TokenKind::Operator(BinaryOp::Xor),
        b"do" => TokenKind::Do,
        b"if" => TokenKind::If,
        b"else" => TokenKind::Else,
        b"while" => TokenKind::While,
        b"for" => TokenKind::For,
        b"loop" => TokenKind::Loop,
        b"with" => TokenKind::With,
        b"match" => TokenKind::Match,
        b"let" => TokenKind::Let,
        b"fun" => TokenKind::Fun,
        b"params" => TokenKind::Params,
        b"break" => TokenKind::Break,
        b"continue" => TokenKind::Continue,
        b"return" => TokenKind::Return,
        b"throw" => TokenKind::Throw,
        b"catch" => TokenKind::Catch,
        b"new" => TokenKind::New,
        b"impl" => TokenKind::Impl,
        b"self" => TokenKind::SelfValue,
        b"other" => TokenKind::Other,
        _ => TokenKind::Name,
    }
}
