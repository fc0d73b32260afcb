//! Catspeak 3, the default dialect.
//!
//! Much of what people bring from other languages happens to be valid here: `i++` at the end of a
//! line adds the next line to `i`. A guess about such a habit must never reject a valid script, so
//! a file is first read exactly as the grammar says, with warnings. Only when that fails is it read
//! again, taking each habit as it was meant, so that one mistake gives one error.

mod brackets;
mod keywords;
pub(crate) mod lexer;
mod literal;
mod parser;
#[cfg(test)]
mod tests;
pub(crate) mod token;

pub(crate) use keywords::Keywords;
#[cfg(feature = "avalanche")]
pub(crate) use parser::rank;

use super::tree::{Block, Tree};
use super::{Problems, Symbols};
use crate::report::{Diagnostic, Severity, Source, Span};

/// How a pass over a file treats mistakes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// Follows the grammar, and warns of habits. The parser stops at the first error.
    Exact,
    /// For a file that is known to be wrong: habits are errors, and the parser goes on after one.
    Recovering,
}

impl Reading {
    fn habit_severity(self) -> Severity {
        match self {
            Self::Exact => Severity::Warning,
            Self::Recovering => Severity::Error,
        }
    }
}

/// Parses a file, and gives its errors and warnings in source order.
///
/// An expression may be written inside `max_nesting` others. Whatever the input, no expression of
/// the tree has more than twice that many ancestors.
pub(crate) fn parse(
    source: &Source,
    keywords: &Keywords,
    max_nesting: u32,
) -> (Tree, Vec<Diagnostic>) {
    if u32::try_from(source.text().len()).is_err() {
        let start = source.locate(Span::default());
        return (empty_tree(), vec![Diagnostic::error("this file is too large", start)]);
    }
    let read = |reading| -> (Tree, Problems<'_>) {
        let lexed = lexer::lex(source, keywords, reading);
        parser::parse(source, keywords, lexed, reading, max_nesting)
    };
    let (mut tree, mut problems) = read(Reading::Exact);
    if problems.has_errors() {
        drop(tree);
        (tree, problems) = read(Reading::Recovering);
    }
    (tree, problems.in_source_order())
}

/// Whether the first error is one that more text at the end could mend.
pub(super) fn is_unfinished(source: &Source, keywords: &Keywords, max_nesting: u32) -> bool {
    let lexed = lexer::lex(source, keywords, Reading::Exact);
    let end = lexed.tokens.last().map_or(0, |end| end.span.start);
    let (_, problems) = parser::parse(source, keywords, lexed, Reading::Exact, max_nesting);
    let first = problems.in_source_order().into_iter().find(|it| it.severity == Severity::Error);
    first.is_some_and(|error| {
        error.message.ends_with("is never closed")
            || error.location.is_some_and(|place| place.span.start >= end)
    })
}

pub(crate) fn empty_tree() -> Tree {
    let body = Block { statements: Vec::new(), span: Span::default() };
    Tree { body, symbols: Symbols::default(), name_count: 0, function_count: 1 }
}
