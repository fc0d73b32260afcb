//! The members of a value, as an editor shows them.

use std::collections::BTreeSet;

use super::Document;
use super::catalog::{ItemId, RecordId, Scope, Ty, TypeId, Word};
use super::infer::{FileId, Value};
use super::symbol::{Identity, Symbol};
use crate::api::{ApiItem, ApiKind};

/// What stands before a `.` or a `::`.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub value: Value,
    /// It is the keyword `self`.
    pub is_self: bool,
}

impl Document {
    /// The game's type that a value has. A `self` that is not known is most often an entity.
    fn object_type(&self, owner: Owner) -> Option<TypeId> {
        let is_vague = matches!(owner.value.ty, Ty::Any | Ty::Unset) && owner.is_self;
        owner.value.ty.as_object().or(self.solved.store.catalog.entity.filter(|_| is_vague))
    }

    fn api_symbol(&self, id: ItemId) -> Symbol {
        let (store, item) = (&self.solved.store, &self.solved.store.catalog[id]);
        let name = store.text(item.name);
        let identity = match item.scope {
            Scope::Members(ty) | Scope::Methods(ty) => {
                let type_name = store.catalog[ty].name.clone();
                Identity::ApiMember { type_name, name: name.to_string() }
            }
            _ => Identity::ApiGlobal(item.path.clone()),
        };
        Symbol::undefined(&name, item.declared.clone(), identity)
    }

    /// The document of the file whose globals these are.
    fn module(&self, globals: RecordId) -> Option<&Self> {
        let is_it = |file: Option<_>| {
            file.is_some_and(|file: FileId| self.solved.store.files[file.0].globals == globals)
        };
        let mut imports = self.imports.values().map(|module| &**module);
        let import = imports.find(|module| is_it(self.solved.file_named(module.source.name())));
        import.or(is_it(self.file).then_some(self))
    }

    fn with_imports(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.imports.values().map(|module| &**module))
    }

    pub(super) fn member(&self, owner: Owner, name: &str) -> Option<Symbol> {
        let (store, catalog) = (&self.solved.store, &self.solved.store.catalog);
        let (word, file) = (store.find_word(name), &store.files[self.file?.0]);
        let value = |record| store.field(record, word?).filter(|it| it.ty != Ty::Unset);
        let field = |kind, owner: Option<Word>, value: Value| {
            let owner = owner.map(|owner| store.text(owner).into_owned());
            let identity = Identity::Member { owner, name: name.to_owned() };
            self.typed(Symbol::undefined(name, ApiItem::new(kind), identity), Some(value))
        };
        let of_game =
            || Some(self.api_symbol(catalog.member(self.object_type(owner)?, word?, false)?));
        let component = || {
            let is_entity = self.object_type(owner).is_some_and(|ty| Some(ty) == catalog.entity);
            value(file.components)
                .filter(|_| is_entity)
                .map(|it| field(ApiKind::Component, None, it))
        };
        let of_self = || {
            let symbol = self.with_imports().filter(|_| owner.is_self).find_map(|file| {
                Some(file.defined(file.index.fields.get(name)?, Identity::Field(name.to_owned())))
            });
            symbol.map(|symbol| self.typed(symbol, value(file.fields)))
        };
        match owner.value.ty {
            Ty::Api(item) => Some(self.api_symbol(catalog.find(Scope::Within(item), word?)?)),
            Ty::Module(record) => {
                let global = self.module(record)?.own_global(name);
                global.map(|symbol| self.typed(symbol, value(record))).or_else(of_self)
            }
            Ty::Struct(Some(record)) | Ty::Component(record) => of_self().or_else(|| {
                let owner = store.record(record).name;
                value(record).map(|value| field(ApiKind::Variable, owner, value))
            }),
            _ => of_game().or_else(component).or_else(of_self),
        }
    }

    /// Sorted by name.
    pub(super) fn members(&self, owner: Owner) -> Vec<Symbol> {
        let (store, catalog) = (&self.solved.store, &self.solved.store.catalog);
        let layers = self.object_type(owner).into_iter().flat_map(|ty| catalog.object_layers(ty));
        let mut scopes = Vec::from_iter(layers.map(Scope::Members));
        let mut records = Vec::from_iter(self.file.map(|file| store.files[file.0].components));
        match owner.value.ty {
            Ty::Api(item) => scopes.push(Scope::Within(item)),
            Ty::Module(record) | Ty::Struct(Some(record)) | Ty::Component(record) => {
                records.push(record);
            }
            _ => {}
        }
        let items = scopes.into_iter().flat_map(|it| catalog.all_in(it)).map(|it| catalog[it].name);
        let fields = records.into_iter().flat_map(|it| store.record(it).fields.iter().copied());
        let mut names = BTreeSet::from_iter(items.chain(fields).map(|word| store.text(word)));
        for index in self.with_imports().map(|file| &file.index) {
            names.extend(index.fields.keys().chain(index.globals.keys()).map(Into::into));
        }
        names.iter().filter_map(|name| self.member(owner, name)).collect()
    }

    /// A function of an object's type that takes `self`.
    pub(super) fn method(&self, owner: Owner, name: &str) -> Option<Symbol> {
        let catalog = &self.solved.store.catalog;
        let item = catalog.member(self.object_type(owner)?, catalog.word(name)?, true)?;
        matches!(catalog[item].scope, Scope::Methods(_)).then(|| self.api_symbol(item))
    }

    pub(super) fn methods(&self, owner: Owner) -> Vec<Symbol> {
        let (store, catalog) = (&self.solved.store, &self.solved.store.catalog);
        let layers = self.object_type(owner).into_iter().flat_map(|ty| catalog.object_layers(ty));
        let items = layers.flat_map(|ty| catalog.all_in(Scope::Methods(ty)));
        let names = BTreeSet::from_iter(items.map(|item| store.text(catalog[item].name)));
        names.iter().filter_map(|name| self.method(owner, name)).collect()
    }

    /// A type whose `new` takes its fields shows those as its parameters.
    pub(super) fn with_fields_as_parameters(&self, mut symbol: Symbol) -> Symbol {
        let item = &mut symbol.item;
        if item.kind == ApiKind::Type && item.params.is_none() {
            let details =
                item.type_name.as_ref().and_then(|it| self.analyzer.api.type_details.get(it));
            let fields = details.and_then(|details| details.fields.as_ref());
            item.params = fields.map(|fields| fields.iter().map(|it| it.0.clone()).collect());
        }
        symbol
    }
}
