//! The registry as an [`Api`].

use std::collections::BTreeMap;

use foldhash::HashSet;

use crate::api::{Api, ApiItem, ApiKind, ApiType};
use crate::engine::Engine;
use crate::heap::{ClassId, RawValue};
use crate::library::Library;
use crate::vm::{Access, Builtin, GLOBALS, MemberId, Native, ParameterKind, Signature, Vm};

impl Engine {
    /// Describes all that has been registered, for the `catspeak` command and for editors. Each
    /// call uses a little memory for good, so do not make one each frame.
    pub fn api(&mut self) -> Api {
        let vm = &mut *self.0;
        let mut api = Api { dialect: vm.compiler.default_dialect(), ..Api::default() };
        (api.added_keywords, api.removed_keywords) = vm.compiler.keyword_changes();
        let is_removed = |name: &&str| vm.registry.global(name.as_bytes()).is_none();
        let library = standard_library().map(|(name, _)| name);
        api.removed_library = library.filter(is_removed).map(str::to_owned).collect();
        api.removed_library.sort();

        let mut types: Vec<_> = vm.registry.described_types().collect();
        // So that the same one wins each time, if two have one name.
        types.sort_by_key(|class| std::cmp::Reverse(class.0));
        let mut export = Export { vm, api, namespaces: HashSet::default(), views: Vec::new() };
        export.namespace(GLOBALS, "");
        while let Some(class) = types.pop().or_else(|| export.views.pop()) {
            export.object_type(class);
        }
        export.api
    }
}

pub(crate) fn standard_library() -> impl Iterator<Item = (&'static str, ApiItem)> {
    let entries = Library::ALL.iter().flat_map(|family| family.entries());
    entries.map(|(name, builtin)| (name, library_item(builtin).with_doc(builtin.doc)))
}

fn library_item(builtin: &Builtin) -> ApiItem {
    match builtin.signature("").strip_prefix('(').and_then(|list| list.strip_suffix(')')) {
        Some(list) => ApiItem::function(list.split(", ").filter(|name| !name.is_empty())),
        None => ApiItem::new(ApiKind::Constant),
    }
}

struct Export<'a> {
    vm: &'a mut Vm,
    api: Api,
    /// A namespace can be registered inside itself.
    namespaces: HashSet<u32>,
    /// The types of fields, still to be described.
    views: Vec<ClassId>,
}

impl Export<'_> {
    fn members(&self, class: ClassId) -> BTreeMap<String, MemberId> {
        let registry = &self.vm.registry;
        let members = registry.class(class).members.iter();
        members
            .filter(|(_, id)| !registry.member(**id).is_from_library)
            .map(|(name, id)| (String::from_utf8_lossy(name).into_owned(), *id))
            .collect()
    }

    fn namespace(&mut self, class: ClassId, prefix: &str) {
        for (name, id) in self.members(class) {
            let (item, inner) = self.member(id);
            let name = format!("{prefix}{name}");
            if let Some(inner) = inner.filter(|inner| self.namespaces.insert(inner.0)) {
                self.namespace(inner, &format!("{name}."));
            }
            self.api.globals.insert(name, item);
        }
    }

    fn object_type(&mut self, class: ClassId) {
        let (name, members) = (self.vm.registry.class(class).name.clone(), self.members(class));
        if let Some(namesake) = self.api.types.get(&name) {
            if !namesake.keys().eq(members.keys()) {
                self.api.type_details.remove(&name);
            }
            return;
        }
        self.api.type_details.extend(self.details(class).map(|details| (name.clone(), details)));
        let members = members.into_iter().map(|(name, id)| (name, self.member(id).0)).collect();
        self.api.types.insert(name, members);
    }

    /// `None` for an object that stands for a vector, and so does for several types.
    fn details(&self, class: ClassId) -> Option<ApiType> {
        let class = self.vm.registry.class(class);
        let is_open = class.is_open
            || class.resolver.is_some()
            || class.method_resolver.is_some()
            || class.hooks.missing_field.is_some();
        let items = class.hooks.items.map(|_| String::new());
        class.hooks.vector.is_none().then(|| ApiType { is_open, items, ..ApiType::default() })
    }

    /// With the namespace that the member is, if it is one.
    fn member(&mut self, id: MemberId) -> (ApiItem, Option<ClassId>) {
        let view = self.view(id);
        self.views.extend(view);
        let member = self.vm.registry.member(id);
        let (mut item, namespace) = match &member.access {
            _ if member.setter.is_some() => (ApiItem::new(ApiKind::Variable), None),
            Access::Constant(value) => self.constant(value.own_raw()),
            _ => (ApiItem::new(ApiKind::ReadOnly), None),
        };
        if let Access::Getter(getter) = &member.access {
            item.type_name = result(&getter.signature.borrow());
        }
        if let Some(view) = view {
            item.type_name = Some(self.vm.registry.class(view).name.clone());
        }
        (item.with_doc(member.doc.clone()), namespace)
    }

    /// A view that is built here is not kept for scripts, because nothing is lent to its host now.
    fn view(&mut self, id: MemberId) -> Option<ClassId> {
        let make = match &self.vm.registry.member(id).access {
            Access::View(class) => return Some(*class),
            Access::UnbuiltView(make) => make.clone(),
            _ => return None,
        };
        self.vm.operation(|vm| make(vm)).ok()
    }

    fn constant(&self, value: RawValue) -> (ApiItem, Option<ClassId>) {
        if let Some(native) = value.get::<Native>() {
            let signature = native.signature.borrow();
            let item = ApiItem { type_name: result(&signature), ..ApiItem::new(ApiKind::Function) };
            return (with_parameters(item, &signature), None);
        }
        let Some(id) = self.vm.heap.class_of(value) else {
            return (ApiItem::new(ApiKind::Constant), None);
        };
        let class = self.vm.registry.class(id);
        if !class.is_namespace {
            return (ApiItem::new(ApiKind::Constant).with_type(&class.name), None);
        }
        let item = match class.type_id {
            Some(_) => ApiItem::new(ApiKind::Type).with_type(&class.name),
            None => ApiItem::new(ApiKind::Namespace),
        };
        match class.hooks.constructor {
            Some(native) => (with_parameters(item, &native.signature.borrow()), Some(id)),
            None => (item, Some(id)),
        }
    }
}

fn result(signature: &Signature) -> Option<String> {
    signature.types.first().map(|name| name()).filter(|name| !name.is_empty())
}

fn with_parameters(item: ApiItem, signature: &Signature) -> ApiItem {
    // The types begin with the result's, and with that of a method's object.
    let first = signature.types.len().saturating_sub(signature.parameter_kinds.len());
    ApiItem { params: Some(parameters(signature)), ..item }
        .taking(signature.types[first..].iter().map(|name| name()))
}

/// The Rust signature says how many there are, even where the host has named none.
fn parameters(signature: &Signature) -> Vec<String> {
    let Signature { parameters: names, parameter_kinds, .. } = signature;
    let last_required = parameter_kinds.iter().rposition(|&need| need == ParameterKind::Required);
    let parameter = |index: usize| {
        let name = names.get(index).cloned().unwrap_or_else(|| format!("arg{}", index + 1));
        match parameter_kinds.get(index) {
            _ if name.starts_with('[') || name.ends_with("...") => name,
            Some(ParameterKind::Rest) if names.len() <= index + 1 => format!("{name}..."),
            Some(ParameterKind::Optional) if last_required < Some(index) => format!("[{name}]"),
            _ => name,
        }
    };
    (0..names.len().max(parameter_kinds.len())).map(parameter).collect()
}
