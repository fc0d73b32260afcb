mod grammar;
mod limits;
mod messages;
mod outline;

use super::{Keywords, parse};
use crate::report::{Diagnostic, Source};
use crate::syntax::tree::Tree;

const MAX_NESTING: u32 = 128;

fn parse_text(text: &str) -> (Tree, Vec<Diagnostic>) {
    parse(&Source::new("test.meow", text.to_owned()), &Keywords::default(), MAX_NESTING)
}

/// The tree of a script that must give neither an error nor a warning.
#[track_caller]
fn parse_clean(text: &str) -> Tree {
    let (tree, diagnostics) = parse_text(text);
    assert!(diagnostics.is_empty(), "{}", diagnostics[0]);
    tree
}
