//! Functions that were meant to be callbacks.

use super::neighbours::Neighbours;
use super::spelling::is_slip;
use crate::analysis::Names;
use crate::compile::Compiler;
use crate::syntax::tree::{Expr, ExprKind, Function, Name, Tree};
use crate::syntax::{Problems, quote};
use crate::tools::catalog::Catalog;

/// `on_step` is no slip of `on_stop`.
const SHORTEST_LONG: usize = 8;

pub(super) fn check(
    tree: &Tree,
    names: &Names,
    catalog: &Catalog,
    (neighbours, compiler): (&Neighbours, &Compiler),
    problems: &mut Problems<'_>,
) {
    let mut callbacks = Vec::from_iter(catalog.callbacks.values().map(|&item| &catalog[item]));
    callbacks.sort_by_key(|callback| &callback.path);
    for (name, function) in tree.body.statements.iter().filter_map(assigned_function) {
        if names.binding(name).is_some() || names.is_read_global(name.symbol) {
            continue;
        }
        let text = tree.symbols.text(name.symbol);
        if let Some(callback) = callbacks.iter().find(|it| it.path == text) {
            let extra = callback.most.and_then(|most| function.parameters.get(most..));
            let is_read = |it: &&Name| names.binding(it).is_some_and(|id| names.local(id).is_read);
            if let Some(extra) = extra.into_iter().flatten().find(is_read) {
                let (signature, name) = (callback.declared.signature(&text), extra.symbol);
                let message = format!("{} is given no value", quote(&tree.symbols.text(name)));
                problems.warning(extra.span, message).help(format!("the game calls `{signature}`"));
            }
            continue;
        }
        if let Some(meant) = callbacks.iter().find(|it| is_near(&text, &it.path))
            && !neighbours.read(compiler, &text)
        {
            let message = format!("the game never calls {}", quote(&text));
            problems.warning(name.span, message).suggest(name.span, &meant.path);
        }
    }
}

/// There are so few callbacks that any one wrong letter counts in a long one.
fn is_near(name: &str, callback: &str) -> bool {
    let is_long = callback.len() >= SHORTEST_LONG && name.len().abs_diff(callback.len()) <= 1;
    is_slip(name, callback) || is_long && strsim::osa_distance(name, callback) == 1
}

fn assigned_function(statement: &Expr) -> Option<(&Name, &Function)> {
    let ExprKind::Assign(assign) = &statement.kind else { return None };
    match (&assign.target.kind, &assign.value.ungrouped().kind) {
        (ExprKind::Name(name), ExprKind::Function(function)) => Some((name, function)),
        _ => None,
    }
}
