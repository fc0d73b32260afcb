//! Making a [`Catalog`], and parsing the types that an API names.

use foldhash::HashMap;

use super::{Catalog, Field, Form, FormId, Item, ItemId, Scope, Special, Ty, Type, TypeId, Word};
use crate::api::{Api, ApiItem, ApiKind, ApiType};

/// A type that is nested more deeply is not understood.
const DEEPEST: u32 = 4;

const NUMBERS: [&str; 14] = [
    "number", "f32", "f64", "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize",
    "Duration",
];

struct Builder<'a> {
    api: &'a Api,
    catalog: Catalog,
    types: HashMap<&'a str, TypeId>,
    /// Those that name no parameter.
    forms: HashMap<&'a str, FormId>,
    globals: HashMap<&'a str, ItemId>,
}

impl Catalog {
    /// `vectors` names the types that are the engine's own vectors.
    pub fn new(api: &Api, vectors: &[&str]) -> Self {
        let (catalog, types, forms, globals) = Default::default();
        let mut builder = Builder { api, catalog, types, forms, globals };
        builder.add_form(Form::Plain(Ty::Any));
        for name in vectors {
            let ty = builder.named_type(name);
            builder.type_mut(ty).is_vector = true;
        }
        api.globals.iter().for_each(|(path, item)| builder.global(path, item));
        for (name, members) in &api.types {
            let scope = Scope::Members(builder.named_type(name));
            members.iter().for_each(|(name, item)| _ = builder.declare(scope, name, name, item));
        }
        api.type_details.iter().for_each(|(name, details)| builder.details(name, details));
        for (name, item) in &api.callbacks {
            let item = builder.item(Scope::Globals, name, name, item);
            builder.catalog.callbacks.insert(builder.catalog[item].name, item);
        }
        builder.catalog.entity = api.self_type.as_ref().map(|name| builder.named_type(name));
        builder.trust_components();
        builder.catalog
    }
}

impl<'a> Builder<'a> {
    fn word(&mut self, text: &str) -> Word {
        Word(self.catalog.words.intern(text.as_bytes()).0)
    }

    fn type_mut(&mut self, ty: TypeId) -> &mut Type {
        &mut self.catalog.types[ty.0 as usize]
    }

    fn named_type(&mut self, name: &'a str) -> TypeId {
        let types = &mut self.catalog.types;
        *self.types.entry(name).or_insert_with(|| {
            types.push(Type { name: name.to_owned(), ..Type::default() });
            TypeId(types.len() as u32 - 1)
        })
    }

    /// A namespace comes before what is in it, because the names are sorted.
    fn global(&mut self, path: &'a str, item: &'a ApiItem) {
        let (scope, name) = match path.rsplit_once('.') {
            None => (Scope::Globals, path),
            Some((owner, name)) if item.as_method().is_some() => {
                (Scope::Methods(self.named_type(owner)), name)
            }
            Some((owner, name)) => match self.globals.get(owner) {
                Some(&owner) => (Scope::Within(owner), name),
                None => return,
            },
        };
        let shown = if matches!(scope, Scope::Methods(_)) { name } else { path };
        let id = self.declare(scope, name, shown, item);
        self.globals.insert(path, id);
        if matches!(self.catalog[self.catalog[id].gives], Form::NewComponent) {
            self.catalog.definer = Some(name.to_owned());
        }
    }

    fn declare(&mut self, scope: Scope, name: &str, path: &str, item: &'a ApiItem) -> ItemId {
        let id = self.item(scope, name, path, item);
        self.catalog.names.insert((scope, self.catalog[id].name), id);
        if matches!(scope, Scope::Members(_) | Scope::Methods(_)) && item.kind == ApiKind::Function
        {
            self.catalog.method_names.insert(name.to_owned());
        }
        self.catalog.scopes.entry(scope).or_default().push(id);
        id
    }

    fn item(&mut self, scope: Scope, name: &str, path: &str, item: &'a ApiItem) -> ItemId {
        let method = item.as_method().filter(|_| matches!(scope, Scope::Methods(_)));
        let skipped = usize::from(method.is_some());
        let declared = method.unwrap_or_else(|| item.clone());
        let params = declared.params.as_deref().unwrap_or_default();
        let is_strict = matches!(scope, Scope::Members(ty) if self.catalog[ty].is_vector);
        let takes = item.takes.iter().skip(skipped).map(|text| {
            let form = self.form(text, params, 0);
            match self.catalog[form] {
                Form::Plain(Ty::Object(ty)) if is_strict => self.add_form(Form::Exactly(ty)),
                _ => form,
            }
        });
        let takes = takes.collect();
        let gives = match (&item.type_name, item.kind) {
            // Such as `Duration`, whose values are numbers.
            (Some(name), ApiKind::Type) => {
                let ty = self.named_type(name);
                self.add_form(Form::Plain(Ty::Object(ty)))
            }
            (name, _) => name.as_ref().map_or(FormId::ANY, |text| self.form(text, params, 0)),
        };
        let is_rest = |name: &String| name.ends_with("...");
        let fewest = params.iter().filter(|it| !it.starts_with('[') && !is_rest(it)).count();
        let is_bounded = declared.params.is_some() && !params.iter().any(is_rest);
        let most = is_bounded.then_some(params.len());
        let special = Special::of(scope, name, &declared);
        let (name, path) = (self.word(name), path.to_owned());
        let item = Item { name, scope, path, declared, gives, takes, fewest, most, special };
        self.catalog.items.push(item);
        ItemId(self.catalog.items.len() as u32 - 1)
    }

    fn details(&mut self, name: &'a str, details: &'a ApiType) {
        let fields = details.fields.as_ref().map(|fields| {
            Vec::from_iter(fields.iter().map(|(name, ty)| Field {
                name: self.word(name.trim_matches(['[', ']'])),
                form: self.form(ty, &[], 0),
                is_required: !name.starts_with('['),
            }))
        });
        let wraps = match fields.as_deref() {
            Some([only]) if only.name == self.word("0") => Some(only.form),
            _ => None,
        };
        let ty = self.named_type(name);
        *self.type_mut(ty) = Type {
            name: name.to_owned(),
            is_described: true,
            is_complete: !details.is_open,
            is_vector: self.catalog[ty].is_vector,
            is_array: false,
            fields,
            wraps,
            variants: details.variants.iter().map(|it| self.word(it)).collect(),
            items: details.items.as_ref().map(|it| self.form(it, &[], 0)),
            made_from: details.made_from.iter().map(|it| self.form(it, &[], 0)).collect(),
            roles: details.roles.iter().map(|it| self.word(it)).collect(),
        };
    }

    /// A file with no details still lists all of a component's members, and of its fields'.
    fn trust_components(&mut self) {
        let Some(entity) = self.catalog.entity else { return };
        let members = |catalog: &Catalog, ty| Vec::from_iter(catalog.all_in(Scope::Members(ty)));
        let mut pending = members(&self.catalog, entity);
        pending.retain(|&item| self.catalog[item].declared.kind == ApiKind::Component);
        while let Some(item) = pending.pop() {
            let Ty::Object(id) = self.catalog.value_of(item) else { continue };
            let ty = &self.catalog[id];
            let is_new = id != entity && !ty.is_described && !ty.is_complete;
            if is_new && self.api.types.contains_key(&ty.name) {
                self.type_mut(id).is_complete = true;
                pending.extend(members(&self.catalog, id));
            }
        }
    }

    fn add_form(&mut self, form: Form) -> FormId {
        self.catalog.forms.push(form);
        FormId(self.catalog.forms.len() as u32 - 1)
    }

    fn form(&mut self, text: &'a str, params: &[String], depth: u32) -> FormId {
        let text = text.trim();
        let is_declared =
            self.api.types.contains_key(text) || self.api.type_details.contains_key(text);
        let is_shared = is_declared || params.is_empty();
        if let Some(&known) = self.forms.get(text).filter(|_| is_shared) {
            return known;
        }
        let form = match is_declared {
            _ if text.is_empty() || depth > DEEPEST => return FormId::ANY,
            true => Form::Plain(Ty::Object(self.named_type(text))),
            false => self.parse(text, params, depth + 1),
        };
        let form = self.add_form(form);
        if is_shared {
            self.forms.insert(text, form);
        }
        form
    }

    fn parse(&mut self, text: &'a str, params: &[String], depth: u32) -> Form {
        let inside = |start: &str| text.strip_prefix(start)?.strip_suffix(')');
        let mut each = |list: &'a str, separator| {
            let parts = list.split(separator).filter(|_| !list.is_empty());
            parts.map(|part| self.form(part, params, depth)).collect()
        };
        if let Some(list) = inside("fun(") {
            return Form::Function(each(list, ','));
        } else if text.contains('|') && !text.starts_with('[') {
            return Form::Either(each(text, '|'));
        } else if let Some(role) = inside("type(") {
            return Form::Type((!role.is_empty()).then(|| self.word(role)));
        } else if let Some(role) = inside("value(") {
            return Form::Role(self.word(role));
        } else if let Some(item) = text.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            let (items, id) = (Some(self.form(item, params, depth)), self.named_type(text));
            let ty = self.type_mut(id);
            (ty.items, ty.is_array, ty.is_described, ty.is_complete) = (items, true, true, true);
            return Form::Plain(Ty::Object(id));
        }
        Form::Plain(match text {
            _ if NUMBERS.contains(&text) => Ty::Number,
            "string" | "String" | "Cow<str>" | "char" => Ty::Text(None),
            "bool" => Ty::Bool,
            "array" => Ty::Array(None),
            "struct" => Ty::Struct(None),
            "function" => Ty::Function(None),
            "component()" => return Form::NewComponent,
            _ => match params.iter().position(|name| name == text) {
                Some(position) => return Form::Like(position),
                None => Ty::Object(self.named_type(text)),
            },
        })
    }
}
