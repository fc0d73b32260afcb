//! The app's reflected types as part of an [`Api`].

mod details;

use std::any::TypeId;
use std::mem::take;

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectComponent, ReflectResource};
use bevy_math::{Dir2, Dir3, Vec2, Vec3, Vec3A};
use bevy_platform::collections::HashSet;
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::{TypeInfo, TypeRegistration, TypeRegistry, Typed};
use catspeak_core::{Api, ApiItem, ApiKind, HostType};

use super::bindings::{Binding, Bindings, Itself, Table};
use super::math::is_vector;
use crate::base::Script;
use crate::bridge::convert::detached::{VARIANT, is_view};
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::{
    FieldInfo, fields_of, fields_of_variant, is_option, layers, option_content, short_name,
};
use crate::bridge::types::preferred::bare_name;
use crate::bridge::types::script_type::{self, ScriptType, TypeNames};

/// Adds the reflected types with their fields and bindings, and the components as members of an entity.
pub(crate) fn export_types(api: &mut Api, world: &World, registry: &TypeRegistry) {
    let (seen, described, open) = Default::default();
    TypeExporter { api, world, registry, seen, described, open }.all();
}

const CONVERTS: &str = "One from anything that a field of this type takes.";

struct TypeExporter<'a> {
    api: &'a mut Api,
    world: &'a World,
    registry: &'a TypeRegistry,
    seen: HashSet<TypeId>,
    described: HashSet<&'static str>,
    /// The types whose members are still to be described.
    open: Vec<&'static TypeInfo>,
}

impl TypeExporter<'_> {
    fn all(mut self) {
        let world = self.world;
        self.rename_paths();
        for registration in self.registry.iter() {
            self.global(registration.type_info());
            self.component(registration);
        }
        for (info, table) in Bindings::all(world) {
            self.bindings(info, table);
        }
        for registration in self.registry.iter() {
            self.inherit_methods(registration.type_info(), world);
        }
        while let Some(info) = self.open.pop() {
            if is_view(info) {
                self.members(info);
            }
            self.details(info);
        }
    }

    /// A host function names a reflected type by its path, or an array of them by `[path]`.
    fn rename_paths(&mut self) {
        let (mut globals, mut types) = (take(&mut self.api.globals), take(&mut self.api.types));
        let items = globals.values_mut().chain(types.values_mut().flat_map(|it| it.values_mut()));
        for name in items.flat_map(|item| item.takes.iter_mut().chain(&mut item.type_name)) {
            let inside = name.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
            let path = inside.filter(|it| !it.contains(';')).unwrap_or(name);
            // Rust's own names of `glam`'s types have their private modules in them.
            let short = path.strip_prefix("glam::").and_then(|it| it.rsplit("::").next());
            let of_glam = || self.registry.get_with_short_type_path(short?);
            if let Some(found) = self.registry.get_with_type_path(path).or_else(of_glam) {
                *name = name.replace(path, self.mention(Some(found.type_info())));
            }
        }
        (self.api.globals, self.api.types) = (globals, types);
    }

    /// The engine has it as a constant, but to a script it is what `new` takes.
    fn global(&mut self, info: &'static TypeInfo) {
        let name = self.name_of(info);
        let Some(item) = self.api.globals.get(name) else { return };
        if item.type_name.as_deref() == Some(ScriptType::NAME) || item.doc == TypeNames::DOC {
            let doc = item.doc.clone();
            let mut item = self.item(ApiKind::Type, Some(info)).with_doc(doc);
            if info.is::<Script>() {
                (item.params, item.takes) = (Some(vec!["paths...".into()]), vec!["string".into()]);
            }
            self.api.globals.insert(name.to_owned(), item);
            self.constructors(info);
        }
    }

    /// `T.new`, `T.default`, and each variant with its fields in order.
    fn constructors(&mut self, info: &'static TypeInfo) {
        let name = self.name_of(info);
        let function = self.item(ApiKind::Function, Some(info));
        let mut add = |member: &str, params: Option<Vec<String>>, doc: String| {
            let mut item = function.clone().with_doc(doc);
            item.params = params;
            self.api.globals.insert(format!("{name}.{member}"), item);
        };
        add("new", Some(vec!["fields...".into()]), format!("The same as `new {name}(…)`."));
        if self.registry.get_type_data::<ReflectDefault>(info.type_id()).is_some() {
            add("default", Some(Vec::new()), "The default value.".into());
        }
        let mut from = function.clone().taking([name]).with_doc(CONVERTS);
        from.params = Some(vec!["value".into()]);
        self.api.globals.insert(format!("{name}.from"), from);
        for variant in info.as_enum().into_iter().flat_map(|variants| variants.iter()) {
            let fields = fields_of_variant(variant);
            let describe = |field: &FieldInfo| {
                format!("`{}: {}`", field.name, field.info.map_or("?", short_name))
            };
            let mut item = function.clone();
            if fields.is_empty() {
                (item.kind, item.doc) = (ApiKind::Constant, "A variant.".into());
            } else {
                let described: Vec<_> = fields.iter().map(describe).collect();
                item.doc = format!("A variant, with the fields {}.", described.join(", "));
                item.params = Some(fields.iter().map(parameter_name).collect());
                item = item.taking(Vec::from_iter(fields.iter().map(|it| self.mention(it.info))));
            }
            self.api.globals.insert(format!("{name}.{}", variant.name()), item);
        }
    }

    fn bindings(&mut self, info: &'static TypeInfo, table: &Table) {
        for binding in table.statics.values() {
            self.binding(info, binding, false);
        }
        for binding in table.methods.values() {
            self.binding(info, binding, true);
        }
    }

    /// A wrapper has the methods of what it wraps, after its own.
    fn inherit_methods(&mut self, info: &'static TypeInfo, world: &World) {
        let tables = layers(info).skip(1).filter_map(|inner| Bindings::table(world, inner));
        for binding in tables.flat_map(|table| table.methods.values()) {
            let path = format!("{}.{}", self.name_of(info), binding.name());
            if self.api.globals.contains_key(self.name_of(info))
                && !self.api.globals.contains_key(&path)
            {
                self.binding(info, binding, true);
            }
        }
    }

    fn binding(&mut self, owner: &'static TypeInfo, binding: &Binding, is_method: bool) {
        let result = match (binding.result)() {
            info if info.is::<()>() => None,
            info if info.is::<Itself>() => Some(owner),
            info if info.is::<Dir2>() => Some(Vec2::type_info()),
            info if info.is::<Dir3>() || info.is::<Vec3A>() => Some(Vec3::type_info()),
            info => Some(info),
        };
        let kind = if binding.is_constant() { ApiKind::Constant } else { ApiKind::Function };
        let mut item = self.item(kind, result).with_doc(binding.doc);
        item.params = binding.parameters().map(|names| {
            is_method.then_some("self").into_iter().chain(names).map(str::to_owned).collect()
        });
        let takes = Vec::from_iter(binding.takes.iter().map(|info| self.mention(Some(info()))));
        let item = item.taking(is_method.then_some("").into_iter().chain(takes));
        let (owner, name) = (self.name_of(owner), binding.name());
        let path = format!("{owner}.{name}");
        match item.as_method().filter(|_| self.api.globals.get(&path).is_some_and(is_static)) {
            Some(method) => self.api.add_member(owner, name, method),
            None => _ = self.api.globals.insert(path, item),
        }
    }

    fn component(&mut self, registration: &TypeRegistration) {
        let is_component = TypeRegistration::contains::<ReflectComponent>;
        if !is_component(registration) || registration.contains::<ReflectResource>() {
            return;
        }
        let info = registration.type_info();
        let name = match script_type::find(self.registry, short_name(info), is_component) {
            Ok(Some(found)) if found.type_id() == info.type_id() => {
                bare_name(info).filter(|&it| it == self.name_of(info)).unwrap_or(short_name(info))
            }
            _ => info.type_path(),
        };
        let item = self.item(ApiKind::Component, Some(info));
        self.api.add_member(EntityId::NAME, name, item);
    }

    fn name_of(&self, info: &TypeInfo) -> &'static str {
        let is_known_as = |name: &&str| {
            ScriptType::in_registry(self.registry, name).is_ok_and(|it| it.0.ty() == info.ty())
        };
        let is_component =
            self.registry.get_type_data::<ReflectComponent>(info.type_id()).is_some();
        let name = short_name(info);
        let is_shared = self.registry.is_ambiguous(name) && !info.is::<Entity>();
        match bare_name(info).filter(|_| is_component).filter(is_known_as) {
            Some(bare) => bare,
            None if is_shared && !is_known_as(&name) => info.type_path(),
            None => name,
        }
    }

    fn item(&mut self, kind: ApiKind, info: Option<&'static TypeInfo>) -> ApiItem {
        match self.mention(info) {
            "" => ApiItem::new(kind),
            name => ApiItem::new(kind).with_type(name),
        }
    }

    /// The name of a type, which will be described. It is empty if the type is not known.
    fn mention(&mut self, info: Option<&'static TypeInfo>) -> &'static str {
        match info {
            None => "",
            // Scripts see what is inside, or `undefined`.
            Some(info) if is_option(info) => self.mention(option_content(info)),
            Some(info) => {
                if self.seen.insert(info.type_id()) {
                    self.open.push(info);
                }
                self.name_of(info)
            }
        }
    }

    fn members(&mut self, info: &'static TypeInfo) {
        let owner = self.name_of(info);
        let read_only = |type_name| ApiItem::new(ApiKind::ReadOnly).with_type(type_name);
        // A wrapper has the named fields of what it wraps.
        let content =
            layers(info).last().filter(|it| is_view(it) && matches!(it, TypeInfo::Struct(_)));
        let (is_whole_vector, info) = (is_vector(info), content.unwrap_or(info));
        let mut fields = fields_of(info).unwrap_or_default();
        match info {
            TypeInfo::List(_) | TypeInfo::Array(_) => {
                self.api.add_member(owner, "length", read_only("usize"));
            }
            TypeInfo::Enum(variants) => {
                let doc = format!("One of \"{}\".", variants.variant_names().join("\", \""));
                self.api.add_member(owner, VARIANT, read_only("String").with_doc(doc));
                fields.extend(variants.iter().flat_map(fields_of_variant));
            }
            _ if is_whole_vector => {
                let shared = self.api.types.get("Vector").cloned().unwrap_or_default();
                for (name, item) in shared.into_iter().filter(|(_, it)| it.params.is_some()) {
                    self.api.add_member(owner, &name, item);
                }
            }
            _ => {}
        }
        fields.extend(self.heard_fields(info));
        // A numbered field is written `[0]`, and cannot follow a dot.
        for FieldInfo { name, info } in fields.iter().filter(|it| it.name.parse::<usize>().is_err())
        {
            // Two variants may give one name to fields of different types.
            let is_same = |it: &FieldInfo| it.info.map(TypeInfo::ty) == info.map(TypeInfo::ty);
            let agree = fields.iter().filter(|it| it.name == *name).all(is_same);
            let item = self.item(ApiKind::Variable, info.filter(|_| agree));
            self.api.add_member(owner, name, item);
        }
    }
}

fn is_static(item: &ApiItem) -> bool {
    item.as_method().is_none()
}

/// A numbered field goes by its type, which says more.
fn parameter_name(field: &FieldInfo) -> String {
    match (field.name.parse::<usize>(), field.info) {
        (Ok(_), Some(info)) => short_name(info).to_owned(),
        _ => field.name.clone(),
    }
}
