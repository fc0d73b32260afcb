//! A file's tokens, in one form for every dialect.

use std::fmt::Debug;

use super::catspeak3::{self, Reading, token::TokenKind};
use super::{Dialect, Input, Keywords};
use crate::report::{Error, Location, Result, Span};

/// A token from [`Compiler::tokens`](crate::Compiler::tokens).
#[derive(Clone, Debug)]
pub struct Token {
    location: Location,
    kind: String,
    is_attached: Option<bool>,
}

impl Token {
    /// Where it starts.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// What it is, such as `name` or `begin-block`, for people to read. The kinds may change in
    /// any release.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// Its source text.
    pub fn text(&self) -> &str {
        self.location.source.slice(self.location.span)
    }

    /// In Avalanche, whether it is attached to the token before it. `None` in other dialects.
    pub fn is_attached(&self) -> Option<bool> {
        self.is_attached
    }
}

impl Input {
    pub fn tokens(&self, keywords: &Keywords) -> Result<Vec<Token>> {
        let token = |span: Span, kind: String, is_attached| Token {
            location: self.source.locate(span),
            kind,
            is_attached,
        };
        let tokens: super::Parsed<Vec<Token>> = match self.dialect {
            Dialect::Catspeak3 => {
                let lexed = catspeak3::lexer::lex(&self.source, keywords, Reading::Exact);
                Error::check_diagnostics(&mut lexed.problems.in_source_order())?;
                let tokens = lexed.tokens.iter().filter(|found| found.kind != TokenKind::End);
                Ok(tokens.map(|found| token(found.span, kebab_case(found.kind), None)).collect())
            }
            #[cfg(feature = "catspeak2")]
            Dialect::Catspeak2 => super::catspeak2::lex(self.source.text()).map(|lexed| {
                let tokens = lexed.tokens.iter().take(lexed.tokens.len() - 1);
                tokens.map(|found| token(found.span, kebab_case(found.kind), None)).collect()
            }),
            #[cfg(feature = "avalanche")]
            Dialect::Avalanche => super::avalanche::Lexer::new(self.bytes()).and_then(|lexer| {
                let listed = |found: super::avalanche::Token| {
                    token(found.span, found.name().to_owned(), Some(found.is_attached))
                };
                lexer.map(|found| found.map(listed)).collect()
            }),
            #[allow(unreachable_patterns, reason = "it depends on the features")]
            _ => Err(self.missing_feature()),
        };
        tokens.map_err(|fault| fault.into_error(&self.source))
    }
}

/// `RawString` is `raw-string`, and `Open(Round)` is `open`.
fn kebab_case(kind: impl Debug) -> String {
    let mut name = String::new();
    for letter in format!("{kind:?}").replace("NaN", "Nan").chars().take_while(|&it| it != '(') {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('-');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}
