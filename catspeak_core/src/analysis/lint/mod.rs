//! Warnings about scripts that compile, but probably do not do what their authors meant.

mod flow;
#[cfg(test)]
mod tests;
mod variables;

use crate::analysis::names::Names;
use crate::report::{Diagnostic, Source};
use crate::syntax::Problems;
use crate::syntax::tree::Tree;

/// The warnings for a file, in source order. `registered` is every global name that the host gives,
/// sorted.
pub(crate) fn lint(
    source: &Source,
    tree: &Tree,
    names: &Names,
    registered: &[impl AsRef<str>],
) -> Vec<Diagnostic> {
    // Each check has its own cap, so that a flood of one kind does not hide the others.
    let mut warnings = Vec::new();
    let mut run = |check: &dyn Fn(&mut Problems<'_>)| {
        let mut problems = Problems::new(source);
        check(&mut problems);
        warnings.extend(problems.in_source_order());
    };
    run(&|problems| variables::check_globals(source, tree, names, registered, problems));
    run(&|problems| variables::check_unused(tree, names, problems));
    run(&|problems| flow::check(&tree.body, problems));
    warnings.sort_by_key(|warning| warning.location().map(|location| location.span.start));
    warnings
}
