//! An [`Api`] in the form that inference wants: numbered, and with its types parsed.

mod build;
mod fit;
mod library;
mod ty;
mod vectors;

use std::collections::BTreeSet;

use foldhash::HashMap;

pub(super) use library::{Special, add_library};
pub(super) use ty::{CellId, FunctionId, RecordId, Ty};
pub(super) use vectors::add_vectors;

use crate::api::{ApiItem, ApiKind};
use crate::syntax::Symbols;

/// A hand-written file could claim that a type wraps itself.
const MOST_WRAPPERS: usize = 8;

/// A name that means the same in every file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Word(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TypeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ItemId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FormId(u32);

/// A type as the API writes it, for a parameter, a field or a result.
pub(super) enum Form {
    /// With `Ty::Any`, it is all that is not understood.
    Plain(Ty),
    /// With the arguments that it is called with.
    Function(Vec<FormId>),
    /// A type, perhaps with a role.
    Type(Option<Word>),
    /// A value of a type with this role.
    Role(Word),
    /// A value of the type that is passed as this argument.
    Like(usize),
    Either(Vec<FormId>),
    /// A vector of this type, where nothing is converted.
    Exactly(TypeId),
    /// The type of a script's own component, from a name and a struct of defaults.
    NewComponent,
}

/// Where a name is looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    Globals,
    /// In a namespace, or on a type.
    Within(ItemId),
    Members(TypeId),
    /// Those that only a call finds.
    Methods(TypeId),
}

pub(super) struct Item {
    pub name: Word,
    pub scope: Scope,
    /// With its namespaces, if it is a global.
    pub path: String,
    pub declared: ApiItem,
    pub gives: FormId,
    pub takes: Vec<FormId>,
    pub fewest: usize,
    /// `None` with no limit.
    pub most: Option<usize>,
    pub special: Option<Special>,
}

pub(super) struct Field {
    pub name: Word,
    pub form: FormId,
    pub is_required: bool,
}

#[derive(Default)]
pub(super) struct Type {
    pub name: String,
    /// The API has its details, so it is known what can stand for it.
    pub is_described: bool,
    /// Every member is listed.
    pub is_complete: bool,
    pub is_vector: bool,
    /// It is `[T]`.
    pub is_array: bool,
    pub fields: Option<Vec<Field>>,
    pub wraps: Option<FormId>,
    pub variants: Vec<Word>,
    pub items: Option<FormId>,
    pub made_from: Vec<FormId>,
    pub roles: Vec<Word>,
}

#[derive(Default)]
pub(super) struct Catalog {
    pub words: Symbols,
    types: Vec<Type>,
    items: Vec<Item>,
    forms: Vec<Form>,
    names: HashMap<(Scope, Word), ItemId>,
    scopes: HashMap<Scope, Vec<ItemId>>,
    /// The type of `self` in a callback.
    pub entity: Option<TypeId>,
    pub callbacks: HashMap<Word, ItemId>,
    /// The name of the function that defines a script's own component.
    pub definer: Option<String>,
    /// Of all types together.
    pub method_names: BTreeSet<String>,
}

impl FormId {
    pub const ANY: Self = Self(0);
}

impl Catalog {
    pub fn word(&self, text: &str) -> Option<Word> {
        self.words.find(text.as_bytes()).map(|symbol| Word(symbol.0))
    }

    pub fn has_word(&self, word: Word) -> bool {
        (word.0 as usize) < self.words.count()
    }

    pub fn find(&self, scope: Scope, name: Word) -> Option<ItemId> {
        self.names.get(&(scope, name)).copied()
    }

    pub fn all_in(&self, scope: Scope) -> impl Iterator<Item = ItemId> + Clone {
        self.scopes.get(&scope).into_iter().flatten().copied()
    }

    /// A type, and then what each wrapper has inside.
    pub fn layers(&self, ty: Ty) -> impl Iterator<Item = Ty> + Clone {
        let inside = |ty: &Ty| Some(self.plain(self[ty.as_object()?].wraps?));
        std::iter::successors(Some(ty), inside).take(MOST_WRAPPERS)
    }

    pub fn object_layers(&self, ty: TypeId) -> impl Iterator<Item = TypeId> + Clone {
        self.layers(Ty::Object(ty)).filter_map(Ty::as_object)
    }

    /// The vector that a value is, or that it wraps.
    pub fn vector_in(&self, ty: Ty) -> Option<TypeId> {
        self.object_layers(ty.as_object()?).find(|&layer| self[layer].is_vector)
    }

    /// A call finds a method before a field of the same name, and anything else the field.
    pub fn member(&self, ty: TypeId, name: Word, is_called: bool) -> Option<ItemId> {
        let find = |scope: fn(TypeId) -> Scope| {
            self.object_layers(ty).find_map(|layer| self.find(scope(layer), name))
        };
        is_called.then(|| find(Scope::Methods)).flatten().or_else(|| find(Scope::Members))
    }

    /// What a form stands for, if that depends on no call.
    pub fn plain(&self, form: FormId) -> Ty {
        match self[form] {
            Form::Plain(ty) => ty,
            Form::Exactly(ty) => Ty::Object(ty),
            _ => Ty::Any,
        }
    }

    /// What reading an item gives.
    pub fn value_of(&self, item: ItemId) -> Ty {
        match self[item].declared.kind {
            ApiKind::Function | ApiKind::Namespace | ApiKind::Type => Ty::Api(item),
            _ => self.plain(self[item].gives),
        }
    }

    /// The type that an item is the name of.
    pub fn type_named(&self, item: ItemId) -> Option<TypeId> {
        let is_type = self[item].declared.kind == ApiKind::Type;
        self.plain(self[item].gives).as_object().filter(|_| is_type)
    }

    pub fn component(&self, name: Word) -> Option<ItemId> {
        let found = self.find(Scope::Members(self.entity?), name);
        found.filter(|&item| self[item].declared.kind == ApiKind::Component)
    }

    /// The first of a type's layers that has variants.
    pub fn enum_in(&self, ty: Ty) -> Option<TypeId> {
        self.object_layers(ty.as_object()?).find(|&layer| !self[layer].variants.is_empty())
    }
}

macro_rules! indexed_by {
    ($($id:ident $list:ident $entry:ident),*) => {$(
        impl std::ops::Index<$id> for Catalog {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$list[id.0 as usize]
            }
        }
    )*};
}

indexed_by!(TypeId types Type, ItemId items Item, FormId forms Form);

impl Item {
    pub fn is_function(&self) -> bool {
        self.declared.kind == ApiKind::Function
    }

    /// What the argument at this position must be.
    pub fn wants(&self, position: usize) -> FormId {
        let count = self.declared.params.as_ref().map_or(0, Vec::len);
        let last = if self.most.is_none() { count.saturating_sub(1) } else { usize::MAX };
        self.takes.get(position.min(last)).copied().unwrap_or(FormId::ANY)
    }
}
