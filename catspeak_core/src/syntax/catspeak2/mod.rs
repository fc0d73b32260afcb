//! Catspeak 2, in which an operator is a function with a name made of symbols.

mod assignment;
mod expression;
mod lexer;
mod operators;
mod parser;
mod recovery;

pub(super) use lexer::lex;

use super::Parsed;
use super::tree::Tree;
use parser::Parser;

pub(super) fn parse(text: &str, max_nesting: u32) -> Parsed<Tree> {
    let tokens = lex(text)?.tokens;
    let (tree, reassigned) = Parser::new(text, &tokens, max_nesting, Vec::new()).file()?;
    if reassigned.is_empty() {
        return Ok(tree);
    }
    // A built-in that the file assigns to is a global everywhere, before the assignment too.
    drop(tree);
    Ok(Parser::new(text, &tokens, max_nesting, reassigned).file()?.0)
}

pub(super) fn is_unfinished(text: &str, max_nesting: u32) -> bool {
    match parse(text, max_nesting) {
        Ok(_) => lex(text).is_ok_and(|lexed| lexed.ends_in_continuation),
        Err(fault) => fault.0.is_unfinished,
    }
}
