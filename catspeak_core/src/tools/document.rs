//! One file, and what each name in it stands for.

use std::collections::{BTreeMap, BTreeSet};

use super::Analyzer;
use super::index::{Definition, Index, Target, Usage, Value};
use super::symbol::{Identity, Symbol, touches};
use crate::api::{ApiItem, ApiKind};
use crate::report::{Location, Source, Span};
use crate::syntax::Dialect;
use crate::vm::Resolver;

/// A file as an editor has it, from [`Analyzer::open`]. Each offset is in bytes, within
/// [`Document::text`].
///
/// ```
/// # use catspeak_core::{Analyzer, Api};
/// let text = "-- Heals.\nheal = fun (amount) { amount }\nheal(5)";
/// let document = Analyzer::new(Api::default())?.open("a.meow", text);
/// let (_, heal) = document.symbol_at(text.len() - 4).unwrap();
/// assert_eq!(heal.item().signature(heal.name()), "heal(amount)");
/// assert_eq!(heal.item().doc, "Heals.");
/// assert_eq!(heal.definition().unwrap().line(), 2);
/// # Ok::<(), catspeak_core::Error>(())
/// ```
pub struct Document {
    pub(super) analyzer: Analyzer,
    pub(super) source: Source,
    dialect: Dialect,
    pub(super) index: Index,
    /// By import path. Their own imports are not loaded.
    pub(super) imports: BTreeMap<Vec<String>, Document>,
    /// By mention.
    pub(super) meanings: Vec<Option<Symbol>>,
}

impl Document {
    pub(super) fn new(analyzer: &Analyzer, name: &str, bytes: &[u8]) -> Self {
        let (source, dialect, tree) = analyzer.compiler.parse_leniently(name, bytes);
        let index = Index::new(&tree, &analyzer.api);
        let (imports, meanings) = Default::default();
        let mut document =
            Self { analyzer: analyzer.clone(), source, dialect, index, imports, meanings };
        document.resolve_mentions();
        document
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
                self.imports.insert(path.clone(), Self::new(&self.analyzer, &name, &bytes));
            }
        }
        self.resolve_mentions();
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

    /// One pass in order, so that a long chain of aliases needs no recursion.
    fn resolve_mentions(&mut self) {
        self.meanings.clear();
        for mention in &self.index.mentions {
            let meaning = match &mention.target {
                Target::Local(id) => self.index.locals.get(id).map(|local| self.local(local)),
                Target::Global(name) => self.global(name),
                Target::This => Some(self.this()),
                Target::Module(path) => self.imports.get(path).map(Self::as_module),
                Target::Member(owner, name) => {
                    let is_called = matches!(mention.usage, Usage::Called);
                    let member = self.value(*owner).and_then(|owner| {
                        let method = self.method(&owner, name).filter(|_| is_called);
                        method.or_else(|| self.member(&owner, name))
                    });
                    let global = || self.own_global(self.index.possible_global(mention)?);
                    let unassigned = || self.index.field_of_self(mention).map(unassigned_field);
                    member.or_else(global).or_else(unassigned)
                }
            };
            self.meanings.push(meaning);
        }
    }

    fn value(&self, value: Value) -> Option<Symbol> {
        let symbol = self.meanings.get(value.mention)?.as_ref()?;
        let Some(call) = value.call else { return Some(symbol.clone()) };
        self.result_of(symbol, |position| {
            let argument = (*self.index.calls[call].arguments.get(position)?)?;
            self.meanings.get(argument.mention)?.clone().filter(|_| argument.call.is_none())
        })
    }

    /// What a call of a function or a type gives, if the API says.
    pub(super) fn result_of(
        &self,
        callee: &Symbol,
        argument: impl FnOnce(usize) -> Option<Symbol>,
    ) -> Option<Symbol> {
        let ApiItem { kind, params, type_name, .. } = &callee.item;
        let is_callable = matches!(kind, ApiKind::Function | ApiKind::Type);
        let mut type_name = type_name.clone().filter(|_| is_callable)?;
        if self.analyzer.members_of_type(&type_name).is_none()
            && let Some(position) = params.iter().flatten().position(|name| *name == type_name)
        {
            let given = argument(position).filter(|it| it.item.kind == ApiKind::Type)?;
            type_name = given.item.type_name?;
        }
        let item = ApiItem::new(ApiKind::ReadOnly).with_type(type_name);
        Some(Symbol::undefined(&callee.name, item, callee.identity.clone()))
    }

    fn defined(&self, definition: &Definition, identity: Identity) -> Symbol {
        let mut item = definition.item.clone();
        let value = definition.value.filter(|_| !definition.is_reassigned);
        let value = value.and_then(|value| self.value(value));
        let value = value.filter(|it| !matches!(it.item.kind, ApiKind::Function | ApiKind::Type));
        item.type_name = value.and_then(|value| value.item.type_name);
        Symbol {
            definition: Some(self.source.locate(definition.span)),
            extent: Some(self.source.locate(definition.extent)),
            ..Symbol::undefined(&definition.name, item, identity)
        }
    }

    fn file(&self) -> String {
        self.source.name().to_owned()
    }

    pub(super) fn local(&self, local: &Definition) -> Symbol {
        self.defined(local, Identity::Local { file: self.file(), offset: local.span.start })
    }

    pub(super) fn this(&self) -> Symbol {
        let mut item = ApiItem::new(ApiKind::ReadOnly);
        item.type_name = self.analyzer.api.self_type.clone();
        Symbol::undefined("self", item, Identity::This)
    }

    fn as_module(&self) -> Symbol {
        let identity = Identity::Module { file: self.file() };
        Symbol {
            definition: Some(self.source.locate(Span::default())),
            ..Symbol::undefined(self.source.name(), ApiItem::new(ApiKind::Namespace), identity)
        }
    }

    /// An assignment to a property of the game's goes to the game, and defines nothing.
    fn own_global(&self, name: &str) -> Option<Symbol> {
        let api = &self.analyzer.api;
        let definition = self.index.globals.get(name)?;
        if api.globals.get(name).is_some_and(|item| item.kind == ApiKind::Variable) {
            return None;
        }
        let identity = Identity::Global { file: self.file(), name: name.to_owned() };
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

    fn api_global(&self, dotted: &str) -> Option<Symbol> {
        let item = self.analyzer.api.globals.get(dotted)?.clone();
        let name = dotted.rsplit('.').next()?;
        Some(Symbol::undefined(name, item, Identity::ApiGlobal(dotted.to_owned())))
    }

    /// The names that stand directly in a namespace, given as `name.`, or in none.
    pub(super) fn api_names(&self, prefix: String) -> impl Iterator<Item = &str> {
        let names = self.analyzer.api.globals.range(prefix.clone()..).map(|(name, _)| name);
        names.map_while(move |name| name.strip_prefix(&prefix)).filter(|name| !name.contains('.'))
    }

    fn owner<'a>(&'a self, symbol: &'a Symbol) -> Owner<'a> {
        match (&symbol.identity, symbol.item.kind) {
            (Identity::Local { offset, .. }, ApiKind::Namespace) => {
                let import = self.index.locals.values().find(|it| it.span.start == *offset);
                let module = import.and_then(|it| self.imports.get(it.module.as_ref()?));
                module.map_or(Owner::Object(None), Owner::Module)
            }
            (Identity::ApiGlobal(name), ApiKind::Namespace | ApiKind::Type) => {
                Owner::Namespace(name)
            }
            (_, ApiKind::Function) => Owner::Object(None),
            _ => Owner::Object(symbol.item.type_name.as_deref()),
        }
    }

    pub(super) fn member(&self, owner: &Symbol, name: &str) -> Option<Symbol> {
        let of_type = |type_name: &str| {
            let item = self.analyzer.members_of_type(type_name)?.get(name)?.clone();
            let identity =
                Identity::ApiMember { type_name: type_name.to_owned(), name: name.to_owned() };
            Some(Symbol::undefined(name, item, identity))
        };
        let own_field = || {
            self.with_imports().filter(|_| owner.identity == Identity::This).find_map(|file| {
                Some(file.defined(file.index.fields.get(name)?, Identity::Field(name.to_owned())))
            })
        };
        match self.owner(owner) {
            Owner::Module(module) => module.own_global(name),
            Owner::Namespace(prefix) => self
                .api_global(&format!("{prefix}.{name}"))
                .filter(|symbol| symbol.item.as_method().is_none()),
            Owner::Object(type_name) => type_name.and_then(of_type).or_else(own_field),
        }
    }

    /// A function of an object's type that takes `self`.
    pub(super) fn method(&self, owner: &Symbol, name: &str) -> Option<Symbol> {
        let Owner::Object(Some(type_name)) = self.owner(owner) else { return None };
        let item = self.analyzer.api.globals.get(&format!("{type_name}.{name}"))?.as_method()?;
        let identity =
            Identity::ApiMember { type_name: type_name.to_owned(), name: name.to_owned() };
        Some(Symbol::undefined(name, item, identity))
    }

    pub(super) fn methods(&self, owner: &Symbol) -> Vec<Symbol> {
        let Owner::Object(Some(type_name)) = self.owner(owner) else { return Vec::new() };
        let names = self.api_names(format!("{type_name}."));
        names.filter_map(|name| self.method(owner, name)).collect()
    }

    fn with_imports(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.imports.values())
    }

    /// Every name that [`Document::member`] might know, and perhaps some more.
    pub(super) fn member_names<'a>(&'a self, owner: &'a Symbol) -> Vec<&'a str> {
        match self.owner(owner) {
            Owner::Module(module) => module.index.globals.keys().map(String::as_str).collect(),
            Owner::Namespace(name) => self.api_names(format!("{name}.")).collect(),
            Owner::Object(type_name) => {
                let members = type_name.and_then(|name| self.analyzer.members_of_type(name));
                let names = members.into_iter().flat_map(BTreeMap::keys);
                let fields = self.with_imports().flat_map(|file| file.index.fields.keys());
                names.chain(fields).map(String::as_str).collect()
            }
        }
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Document").field(&self.source.name()).finish()
    }
}

/// Where a symbol's members are.
enum Owner<'a> {
    Module(&'a Document),
    Namespace(&'a str),
    /// With the name of its type.
    Object(Option<&'a str>),
}

fn unassigned_field(name: &str) -> Symbol {
    Symbol::undefined(name, ApiItem::new(ApiKind::Variable), Identity::Field(name.to_owned()))
}
