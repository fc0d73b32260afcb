//! Where to go on after an error.

use super::lexer::{Kind, Token};

/// The first `;` or `}` from `reached` on that ends the statement at `start`. If its brackets do
/// not match there is none, because any later error might be only an echo of that.
pub(super) fn end_of_statement(tokens: &[Token], start: usize, reached: usize) -> Option<usize> {
    let mut closers = Vec::new();
    for (at, token) in tokens.iter().enumerate().skip(start) {
        match token.kind {
            Kind::Semicolon | Kind::CloseBrace if closers.is_empty() && at >= reached => {
                return Some(at);
            }
            Kind::OpenParen => closers.push(Kind::CloseParen),
            Kind::OpenBracket => closers.push(Kind::CloseBracket),
            Kind::OpenBrace => closers.push(Kind::CloseBrace),
            Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace => {
                closers.pop().filter(|&closer| closer == token.kind)?;
            }
            _ => {}
        }
    }
    None
}
