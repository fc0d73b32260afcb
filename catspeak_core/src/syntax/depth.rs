//! Measures how deep a tree is, since every later pass recurses over it.

use super::tree::{Block, Child, Expr};
use crate::report::Span;

/// The first expression that lies inside more than `limit` others.
pub(super) fn first_deeper_than(block: &Block, limit: u32) -> Option<Span> {
    let mut found = None;
    search_block(block, limit, &mut found);
    found
}

fn search_block(block: &Block, room: u32, found: &mut Option<Span>) {
    for statement in &block.statements {
        search(statement, room, found);
    }
}

fn search(expr: &Expr, room: u32, found: &mut Option<Span>) {
    expr.each_child(&mut |child| match (child, room.checked_sub(1)) {
        _ if found.is_some() => {}
        (Child::Expr(inner), Some(room)) => search(inner, room, found),
        (Child::Block(inner), Some(room)) => search_block(inner, room, found),
        (Child::Expr(inner), None) => *found = Some(inner.span),
        (Child::Block(inner), None) => *found = inner.statements.first().map(|first| first.span),
    });
}
