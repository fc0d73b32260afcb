//! `catspeak check`: the lints, and the mistakes that types show.

mod callbacks;
mod field_uses;
mod messages;
mod modules;
mod neighbours;
mod spelling;
mod suspects;
mod views;

pub(super) use modules::{NoModules, Solved};
pub(super) use neighbours::Neighbours;

use super::Analyzer;
use super::infer::{Problem, Purpose};
use crate::analysis::{Names, lint};
use crate::report::Diagnostic;
use crate::syntax::tree::Tree;
use crate::syntax::{Dialect, Input, Problems};
use crate::vm::Resolver;
use messages::Reporter;

/// Checks the files of one game together with their modules, from [`Analyzer::checker`]. It reads
/// each module once, so make a new one when a file has changed.
///
/// ```
/// use catspeak_core::{Analyzer, Api, Resolver, Result};
///
/// struct Spells;
///
/// impl Resolver for Spells {
///     fn resolve(&mut self, _importer: &str, _path: &[&str]) -> Result<String> {
///         Ok("spells.meow".into())
///     }
///
///     fn read(&mut self, _name: &str) -> Result<Vec<u8>> {
///         Ok("damage = 3".into())
///     }
/// }
///
/// let mut checker = Analyzer::new(Api::default())?.checker();
/// let found = checker.check("a.meow", "import spells\nprint(spells::damge)", &mut Spells);
/// assert_eq!(found[0].message(), "this module has no `damge`");
/// assert_eq!(found[0].fixes().next().unwrap().1, "damage");
/// # Ok::<(), catspeak_core::Error>(())
/// ```
pub struct Checker {
    analyzer: Analyzer,
    solved: Solved,
}

impl Checker {
    pub(super) fn new(analyzer: &Analyzer) -> Self {
        Self { analyzer: analyzer.clone(), solved: Solved::new(analyzer) }
    }

    /// As [`Analyzer::check`], with the types of what the file imports. An import that the resolver
    /// refuses is an error. Of a module that it names but cannot read, nothing is known.
    pub fn check(
        &mut self,
        name: &str,
        source: impl AsRef<[u8]>,
        resolver: &mut dyn Resolver,
    ) -> Vec<Diagnostic> {
        let Self { analyzer, solved } = self;
        let mut warnings = |input: &Input, tree: &Tree, names: &Names| {
            let mut found = lint(&input.source, tree, names, &analyzer.game().global_names);
            // There a name is looked up, and a value converted, only when the script runs.
            if input.dialect != Dialect::Avalanche {
                found.extend(check_types(analyzer, solved, (input, tree, names), resolver));
            }
            found
        };
        let mut found =
            match analyzer.compiler.compile_and_lint(name, source.as_ref(), &mut warnings) {
                Ok(program) => {
                    let mut found =
                        program.check_imports(|path| resolver.resolve(name, path).map(drop));
                    found.extend_from_slice(program.warnings());
                    found
                }
                Err(error) => error.diagnostics().cloned().collect(),
            };
        found.sort_by_key(|diagnostic| diagnostic.location().map(|place| place.span.start));
        found
    }
}

impl std::fmt::Debug for Checker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Checker").finish_non_exhaustive()
    }
}

fn check_types(
    analyzer: &Analyzer,
    solved: &mut Solved,
    (input, tree, names): (&Input, &Tree, &Names),
    resolver: &mut dyn Resolver,
) -> Vec<Diagnostic> {
    let source = &input.source;
    let mut solution = solved.solve(analyzer, (source, tree, names), resolver, Purpose::Check);
    let is_stored = |problem| matches!(problem, Problem::StoredView { .. });
    if solution.findings.iter().any(|finding| is_stored(finding.problem)) {
        let written = views::written_through(tree);
        solution.findings.retain(|finding| match finding.problem {
            Problem::StoredView { name: Some(name), .. } => !written.contains(&name),
            _ => true,
        });
    }
    solution.findings.sort_by_key(|finding| finding.span.start);
    solution.findings.dedup_by_key(|finding| finding.span);

    let (store, neighbours) = (&solved.store, &*analyzer.neighbours);
    let mut reporter = Reporter::new((source, tree), store, solution.file, analyzer);
    solution.findings.iter().for_each(|finding| reporter.report(finding));
    let mut others = Problems::new(source);
    callbacks::check(tree, names, &store.catalog, (neighbours, &analyzer.compiler), &mut others);
    views::check_stale(tree, names, &solution.views, &mut others);
    [reporter.problems, others].into_iter().flat_map(Problems::in_source_order).collect()
}
