//! The formatter for Catspeak 3.
//!
//! It changes only the white space between tokens, and keeps each line break, because warnings
//! and a few rules of the grammar depend on them. The result is read again and compared before
//! anyone gets it.

mod encoding;
mod printer;
mod roles;

use crate::compile::Compiler;
use crate::report::{Error, Result, Source};
use crate::syntax::catspeak3::token::TokenKind;
use crate::syntax::catspeak3::{Reading, lexer};
use crate::syntax::{Dialect, Keywords, decode};

pub(super) fn format(compiler: &Compiler, name: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    let program = compiler.compile(name, bytes)?;
    if program.dialect() != Dialect::Catspeak3 {
        return Err(Error::usage(format!("`{name}` is not Catspeak 3, so it cannot be formatted")));
    }
    let parsed = compiler.parse_leniently(name, bytes);
    let (source, tree) = (parsed.source, parsed.tree);
    let lexed = lexer::lex(&source, compiler.keywords(), Reading::Exact);
    let roles = roles::Roles::new(&tree, program.warnings());
    let text = printer::print(&source, &lexed, &roles);
    let formatted = encoding::encode_like(name, bytes, &text)?;

    let (result, _) = decode(name, &formatted);
    if essence(&result, compiler.keywords()) != essence(&source, compiler.keywords()) {
        return Err(Error::usage(format!("`{name}` cannot be formatted without changing it")));
    }
    Ok(formatted)
}

/// All that the parser or a reader can tell of a file: its tokens, and then its comments.
fn essence<'a>(source: &'a Source, keywords: &Keywords) -> Vec<(Option<TokenKind>, bool, &'a str)> {
    let lexed = lexer::lex(source, keywords, Reading::Exact);
    let tokens =
        lexed.tokens.iter().map(|it| (Some(it.kind), it.starts_line, source.slice(it.span)));
    let comments = lexed.comments.iter().map(|&span| (None, false, source.slice(span).trim_end()));
    tokens.chain(comments).collect()
}
