//! Avalanche, the command language.
//!
//! Tokens are grouped into lines of units, and the lines are lowered to the tree. Whatever depends
//! on every value being a byte string becomes a call of an [`Intrinsic`](super::Intrinsic).

mod commands;
mod infix;
mod lexer;
mod lower;
mod units;
mod words;

pub(crate) use lexer::{Bracket, Kind, Lexer, Token, is_word_byte};
pub(crate) use words::{Scalar, exact_scalar, parse_word, root_of};

use super::Parsed;
use super::tree::Tree;

/// The source's line ends must all be line feeds.
pub(super) fn parse(source: &[u8], max_nesting: u32) -> Parsed<Tree> {
    let lines = units::group(source, max_nesting)?;
    lower::file(&lines, source.len(), max_nesting)
}

pub(super) fn is_unfinished(source: &[u8], max_nesting: u32) -> bool {
    match units::group(source, max_nesting) {
        Ok(_) => Lexer::new(source).is_ok_and(Lexer::ends_in_continuation),
        Err(fault) => fault.0.is_unfinished,
    }
}
