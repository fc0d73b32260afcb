//! One file, and what each name in it stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Analyzer;
use super::catalog::Ty;
use super::check::{NoModules, Solved};
use super::index::{Definition, Index, Mention, Target, Usage};
use super::infer::{FileId, Purpose, Types, Value};
use super::members::Owner;
use super::symbol::{Identity, Symbol, touches};
use crate::analysis::Names;
use crate::api::{ApiItem, ApiKind};
use crate::report::{Location, Result, Source, Span};
use crate::syntax::Dialect;
use crate::syntax::tree::Tree;
use crate::vm::Resolver;

/// A file as an editor has it, from [`Analyzer::open`]. Each offset is in bytes, within
/// [`Document::text`].
///
/// ```
/// # use catspeak_core::{Analyzer, Api};
/// let text = "-- Heals.\nheal = fun (amount) { amount }\nheal(5)";
/// let document = Analyzer::new(Api::default())?.open("a.meow", text);
/// let (_, heal) = document.symbol_at(text.len() - 4).unwrap();
/// assert_eq!(heal.item().signature(heal.name()), "heal(amount): number");
/// assert_eq!(heal.item().doc, "Heals.");
/// assert_eq!(heal.definition().unwrap().line(), 2);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
pub struct Document {
    pub(super) analyzer: Analyzer,
    pub(super) source: Source,
    dialect: Dialect,
    pub(super) index: Index,
    tree: Tree,
    /// By import path. Only their definitions are known.
    pub(super) imports: BTreeMap<Vec<String>, Arc<Document>>,
    pub(super) solved: Solved,
    pub(super) file: Option<FileId>,
    pub(super) types: Types,
    /// By mention.
    pub(super) meanings: Vec<Option<Symbol>>,
}

impl Document {
    pub(super) fn new(analyzer: &Analyzer, name: &str, bytes: &[u8]) -> Self {
        let mut document = Self::without_types(analyzer, name, bytes);
        document.infer(&mut NoModules);
        document
    }

    /// It has only its index.
    pub(super) fn without_types(analyzer: &Analyzer, name: &str, bytes: &[u8]) -> Self {
        let parsed = analyzer.compiler.parse_leniently(name, bytes);
        let (source, dialect, tree) = (parsed.source, parsed.dialect, parsed.tree);
        let index = Index::new(&tree, &Names::resolve(&tree), &analyzer.api);
        let (imports, file, types, meanings) = Default::default();
        let (analyzer, solved) = (analyzer.clone(), Solved::new(analyzer));
        Self { analyzer, source, dialect, index, tree, imports, solved, file, types, meanings }
    }

    /// Another text of this file, with the same imports.
    pub(super) fn with_text(&self, text: &str) -> Self {
        let mut other = Self::without_types(&self.analyzer, self.source.name(), text.as_bytes());
        (other.imports, other.solved) = (self.imports.clone(), self.solved.clone());
        let name = |module: &Arc<Self>| module.source.name().to_owned();
        other.infer(&mut Loaded(
            self.imports.iter().map(|(it, to)| (it.clone(), name(to))).collect(),
        ));
        other
    }

    /// Reads the files that it imports, so that their names are known too. The resolver must name
    /// each as it would be named to [`Analyzer::open`]. One that cannot be found is passed over.
    pub fn load_imports(&mut self, resolver: &mut dyn Resolver) {
        for path in self.index.locals.values().filter_map(|local| local.module.as_ref()) {
            let parts: Vec<_> = path.iter().map(String::as_str).collect();
            if !self.imports.contains_key(path)
                && let Ok(name) = resolver.resolve(self.source.name(), &parts)
                && let Ok(bytes) = resolver.read(&name)
            {
                let module = Self::without_types(&self.analyzer, &name, &bytes);
                self.imports.insert(path.clone(), Arc::new(module));
            }
        }
        if !self.imports.is_empty() {
            self.solved = Solved::new(&self.analyzer);
            self.infer(resolver);
        }
    }

    fn infer(&mut self, resolver: &mut dyn Resolver) {
        let file = (&self.source, &self.tree, &Names::resolve(&self.tree));
        let solution = self.solved.solve(&self.analyzer, file, resolver, Purpose::Edit);
        (self.file, self.types) = (Some(solution.file), solution.types);
        self.meanings = self.index.mentions.iter().map(|mention| self.meaning(mention)).collect();
    }

    /// The file as it was decoded, with each line end as `\n`.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    /// The dialect that it was read as. Only Catspeak 3 has completions, calls and renaming, and
    /// is understood in spite of errors.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The name under a cursor, and what it stands for.
    pub fn symbol_at(&self, offset: usize) -> Option<(Location, Symbol)> {
        let mentions = self.index.mentions.iter().zip(&self.meanings);
        let mut under_cursor = mentions.filter(|(mention, _)| touches(mention.span, offset));
        under_cursor.find_map(|(mention, meaning)| {
            let symbol = meaning.clone()?.with_comment();
            Some((self.source.locate(mention.span), symbol))
        })
    }

    /// Each place in this file that names a symbol, which may be from another document. For a
    /// global, that includes each `self.name` where `self` may be the file.
    pub fn references(&self, symbol: &Symbol) -> Vec<Location> {
        let mut mentions: BTreeSet<_> = self.mentions_of(symbol).collect();
        if let Some(name) = self.own_global_name(symbol) {
            mentions.extend(self.possible_mentions_of_global(name));
        }
        let spans = mentions.into_iter().map(|index| self.index.mentions[index].span);
        let mut places: Vec<_> = spans.map(|span| self.source.locate(span)).collect();
        places.sort_by_key(|place| place.span.start);
        places
    }

    /// The file's globals, and its top-level `let`s and imports, in source order.
    pub fn outline(&self) -> Vec<Symbol> {
        let locals = self.index.locals.values().filter(|local| local.is_top_level);
        let mut symbols: Vec<_> = locals.map(|local| self.local(local)).collect();
        symbols.extend(self.own_globals());
        symbols.retain(|symbol| !symbol.name.is_empty());
        symbols.sort_by_key(|symbol| symbol.definition().map(|place| place.span.start));
        symbols.into_iter().map(Symbol::with_comment).collect()
    }

    pub(super) fn mentions_of(&self, symbol: &Symbol) -> impl Iterator<Item = usize> {
        let is_it = |meaning: &Symbol| meaning.identity == symbol.identity;
        (0..self.meanings.len()).filter(move |&at| self.meanings[at].as_ref().is_some_and(is_it))
    }

    pub(super) fn own_global_name<'a>(&self, symbol: &'a Symbol) -> Option<&'a str> {
        match &symbol.identity {
            Identity::Global { file, name } if file == self.source.name() => Some(name),
            _ => None,
        }
    }

    pub(super) fn possible_mentions_of_global(&self, name: &str) -> impl Iterator<Item = usize> {
        let mentions = &self.index.mentions;
        (0..mentions.len())
            .filter(move |&at| self.index.possible_global(&mentions[at]) == Some(name))
    }

    fn meaning(&self, mention: &Mention) -> Option<Symbol> {
        let symbol = match &mention.target {
            Target::Local(id) => self.local(self.index.locals.get(id)?),
            Target::Global(name) => self.global(name)?,
            Target::This => {
                Symbol::undefined("self", ApiItem::new(ApiKind::ReadOnly), Identity::This)
            }
            Target::Module(path) => return self.imports.get(path).map(|it| it.as_module()),
            Target::Member(_, name) => {
                let owner = self.types.owners.get(&mention.span.start).copied();
                let is_on_self = self.index.field_of_self(mention).is_some();
                let owner = Owner { value: owner.unwrap_or(Value::ANY), is_self: is_on_self };
                let is_called = matches!(mention.usage, Usage::Called);
                let method = self.method(owner, name).filter(|_| is_called);
                let global = || self.own_global(self.index.possible_global(mention)?);
                let unassigned = || is_on_self.then(|| unassigned_field(name));
                method.or_else(|| self.member(owner, name)).or_else(global).or_else(unassigned)?
            }
        };
        let is_games =
            matches!(symbol.identity, Identity::ApiGlobal(_) | Identity::ApiMember { .. });
        Some(if is_games {
            symbol
        } else {
            self.typed(symbol, self.value_before(mention.span.end))
        })
    }

    /// The value of the name, the step or the group that ends at an offset.
    pub(super) fn value_before(&self, offset: u32) -> Option<Value> {
        self.types.values.get(&offset).copied().filter(|value| value.ty.is_known())
    }

    /// Gives one of a script's symbols the type of a value, or of a function's result.
    pub(super) fn typed(&self, mut symbol: Symbol, value: Option<Value>) -> Symbol {
        let store = &self.solved.store;
        let ty = match value.map(|value| value.ty) {
            Some(Ty::Function(Some(id))) if symbol.item.kind == ApiKind::Function => {
                Some(store.value(store.function(id).result).ty)
            }
            ty => ty,
        };
        symbol.item.type_name = ty.and_then(|ty| store.type_name(ty)).or(symbol.item.type_name);
        symbol
    }

    pub(super) fn defined(&self, definition: &Definition, identity: Identity) -> Symbol {
        let symbol = Symbol {
            definition: Some(self.source.locate(definition.span)),
            extent: Some(self.source.locate(definition.extent)),
            ..Symbol::undefined(&definition.name, definition.item.clone(), identity)
        };
        self.typed(symbol, self.value_before(definition.span.end))
    }

    fn file_name(&self) -> String {
        self.source.name().to_owned()
    }

    pub(super) fn local(&self, local: &Definition) -> Symbol {
        self.defined(local, Identity::Local { file: self.file_name(), offset: local.span.start })
    }

    fn as_module(&self) -> Symbol {
        let identity = Identity::Module { file: self.file_name() };
        Symbol {
            definition: Some(self.source.locate(Span::default())),
            ..Symbol::undefined(self.source.name(), ApiItem::new(ApiKind::Namespace), identity)
        }
    }

    /// An assignment to a property of the game's goes to the game, and defines nothing.
    pub(super) fn own_global(&self, name: &str) -> Option<Symbol> {
        let api = &self.analyzer.api;
        let definition = self.index.globals.get(name)?;
        if api.globals.get(name).is_some_and(|item| item.kind == ApiKind::Variable) {
            return None;
        }
        let identity = Identity::Global { file: self.file_name(), name: name.to_owned() };
        let mut symbol = self.defined(definition, identity);
        symbol.item.doc = api.callbacks.get(name).map(|it| it.doc.clone()).unwrap_or_default();
        Some(symbol)
    }

    pub(super) fn own_globals(&self) -> impl Iterator<Item = Symbol> {
        self.index.globals.keys().filter_map(|name| self.own_global(name))
    }

    pub(super) fn global(&self, name: &str) -> Option<Symbol> {
        self.own_global(name).or_else(|| self.api_global(name))
    }

    pub(super) fn api_global(&self, dotted: &str) -> Option<Symbol> {
        let item = self.analyzer.api.globals.get(dotted)?.clone();
        let name = dotted.rsplit('.').next()?;
        Some(Symbol::undefined(name, item, Identity::ApiGlobal(dotted.to_owned())))
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Document").field(&self.source.name()).finish()
    }
}

/// The modules that a document has solved already.
struct Loaded(BTreeMap<Vec<String>, String>);

impl Resolver for Loaded {
    fn resolve(&mut self, _: &str, path: &[&str]) -> Result<String> {
        let path = Vec::from_iter(path.iter().map(|&part| part.to_owned()));
        Ok(self.0.get(&path).cloned().unwrap_or_default())
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        NoModules.read(name)
    }
}

fn unassigned_field(name: &str) -> Symbol {
    Symbol::undefined(name, ApiItem::new(ApiKind::Variable), Identity::Field(name.to_owned()))
}
