//! Solving a file after the files that it depends on.

use std::sync::Arc;

use foldhash::HashMap;

use super::neighbours::definitions_in;
use crate::analysis::{LocalKind, Names};
use crate::report::{Error, Result, Source};
use crate::syntax::tree::{Block, Child, Expr, ExprKind, Import, Tree};
use crate::syntax::{Dialect, Symbol};
use crate::tools::Analyzer;
use crate::tools::catalog::{Scope, Word};
use crate::tools::infer::{FileId, Purpose, Solution, Store, solve};
use crate::vm::Resolver;

/// Nothing is known of a module at the end of a longer chain of imports.
const LONGEST_CHAIN: usize = 32;
/// Of the files that define one component, only so many are read.
const MOST_DEFINERS: usize = 4;

#[derive(Clone)]
pub(in crate::tools) struct Solved {
    pub store: Store,
    /// By name. `None` is one that cannot be read, or that is being solved.
    modules: HashMap<String, Option<FileId>>,
    depth: usize,
}

/// For a file that is read by itself.
pub(in crate::tools) struct NoModules;

impl Resolver for NoModules {
    fn resolve(&mut self, _: &str, _: &[&str]) -> Result<String> {
        Ok(String::new())
    }

    fn read(&mut self, _: &str) -> Result<Vec<u8>> {
        Err(Error::new("there are no modules"))
    }
}

impl Solved {
    pub fn new(analyzer: &Analyzer) -> Self {
        let store = Store::new(Arc::clone(&analyzer.game().catalog));
        Self { store, modules: HashMap::default(), depth: 0 }
    }

    pub fn solve(
        &mut self,
        analyzer: &Analyzer,
        (source, tree, names): (&Source, &Tree, &Names),
        resolver: &mut dyn Resolver,
        purpose: Purpose,
    ) -> Solution {
        let mut imports = HashMap::default();
        let mut modules = Vec::new();
        for import in imports_of(tree, names) {
            let parts = Vec::from_iter(import.path.iter().map(|&part| tree.symbols.text(part)));
            let name =
                resolver.resolve(source.name(), &Vec::from_iter(parts.iter().map(|it| &**it)));
            if let Some(module) =
                name.ok().and_then(|it| self.module(analyzer, &it, None, resolver))
            {
                imports.insert(import.path.clone(), module);
                modules.push(module);
            }
        }
        let definers = (purpose != Purpose::Import).then_some(resolver);
        let components = self.components(analyzer, (source, tree), &modules, definers);
        solve(&mut self.store, (tree, names), &imports, &components, purpose)
    }

    /// The module that an import has been found to mean.
    pub fn file_named(&self, name: &str) -> Option<FileId> {
        *self.modules.get(name)?
    }

    fn module(
        &mut self,
        analyzer: &Analyzer,
        name: &str,
        bytes: Option<&[u8]>,
        resolver: &mut dyn Resolver,
    ) -> Option<FileId> {
        if let Some(&known) = self.modules.get(name) {
            return known;
        } else if self.depth >= LONGEST_CHAIN {
            return None;
        }
        self.modules.insert(name.to_owned(), None);
        let bytes = bytes.map_or_else(|| resolver.read(name).ok(), |it| Some(it.to_vec()))?;
        let parsed = analyzer.compiler.parse_leniently(name, &bytes);
        let (tree, names) = (&parsed.tree, Names::resolve(&parsed.tree));
        self.depth += 1;
        let file =
            self.solve(analyzer, (&parsed.source, tree, &names), resolver, Purpose::Import).file;
        self.depth -= 1;
        if parsed.has_errors || parsed.dialect == Dialect::Avalanche {
            let globals = self.store.files[file.0].globals;
            self.store.records[globals.0 as usize].is_complete = false;
        }
        self.modules.insert(name.to_owned(), Some(file));
        Some(file)
    }

    /// The scripts' components that a file gets from others. With a resolver, that includes those
    /// that it names and that any of the game's scripts defines.
    fn components(
        &mut self,
        analyzer: &Analyzer,
        (source, tree): (&Source, &Tree),
        modules: &[FileId],
        resolver: Option<&mut dyn Resolver>,
    ) -> Vec<(Word, FileId)> {
        let catalog = Arc::clone(&self.store.catalog);
        let Some(definer) = &catalog.definer else { return Vec::new() };
        let mut own = HashMap::default();
        for (name, has_fields) in definitions_in(source.text(), definer) {
            *own.entry(self.store.word(name.as_bytes())).or_default() |= has_fields;
        }
        let mut found = Vec::new();
        for &module in modules {
            let theirs = &self.store.record(self.store.files[module.0].components).fields;
            found.extend(theirs.iter().map(|&name| (name, module)));
        }
        found.retain(|(name, _)| own.get(name) != Some(&true));
        let Some(resolver) = resolver else { return found };
        let imported = found.len();
        for text in (0..tree.symbols.count() as u32).map(|at| tree.symbols.bytes(Symbol(at))) {
            if !text.first().is_some_and(u8::is_ascii_uppercase) {
                continue;
            }
            let name = self.store.word(text);
            let is_imported = found[..imported].iter().any(|it| it.0 == name);
            let is_games = catalog.component(name).or(catalog.find(Scope::Globals, name)).is_some();
            if own.get(&name) == Some(&true) || is_imported || is_games {
                continue;
            }
            let all = analyzer.neighbours.definers(definer, &String::from_utf8_lossy(text));
            let wants_fields = own.contains_key(&name) || all.iter().any(|it| it.has_fields);
            let most = if wants_fields { MOST_DEFINERS } else { 1 };
            for it in all.iter().filter(|it| it.has_fields == wants_fields).take(most) {
                let (file, bytes) = analyzer.neighbours.script(it.script);
                found.extend(
                    self.module(analyzer, file, Some(bytes), resolver).map(|it| (name, it)),
                );
            }
        }
        found
    }
}

fn imports_of<'a>(tree: &'a Tree, names: &Names) -> Vec<&'a Import> {
    fn in_block<'a>(block: &'a Block, is_deep: bool, found: &mut Vec<&'a Import>) {
        block.statements.iter().for_each(|statement| in_expr(statement, is_deep, found));
    }

    fn in_expr<'a>(expr: &'a Expr, is_deep: bool, found: &mut Vec<&'a Import>) {
        if let ExprKind::Import(import) = &expr.kind {
            found.push(import);
        } else if is_deep {
            expr.each_child(&mut |child| match child {
                Child::Expr(inner) => in_expr(inner, true, found),
                Child::Block(block) => in_block(block, true, found),
            });
        }
    }

    let is_deep = names.locals.iter().any(|it| it.kind == LocalKind::Import && !it.is_top_level);
    let mut found = Vec::new();
    in_block(&tree.body, is_deep, &mut found);
    found
}
