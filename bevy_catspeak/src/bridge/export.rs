//! The app's reflected types as part of an [`Api`].

use std::any::TypeId;

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectComponent, ReflectResource};
use bevy_math::{Dir2, Dir3, Vec2, Vec3, Vec3A};
use bevy_platform::collections::HashSet;
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::{TypeInfo, TypeRegistration, TypeRegistry, Typed};
use catspeak_core::{Api, ApiItem, ApiKind, HostType};

use super::bindings::{Binding, Bindings, Itself, Table};
use super::math::is_vector;
use crate::bridge::convert::detached::{VARIANT, is_view};
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::is_option;
use crate::bridge::types::fields::{FieldInfo, fields_of, fields_of_variant, layers, short_name};
use crate::bridge::types::preferred::bare_name;
use crate::bridge::types::script_type::{self, ScriptType, TypeNames};

/// Adds the reflected types with their fields and bindings, and the components as members of an entity.
pub(crate) fn export_types(api: &mut Api, world: &World, registry: &TypeRegistry) {
    TypeExporter { api, registry, seen: HashSet::new(), open: Vec::new() }.all(world);
}

const CONVERTS: &str = "One from anything that a field of this type takes.";

struct TypeExporter<'a> {
    api: &'a mut Api,
    registry: &'a TypeRegistry,
    seen: HashSet<TypeId>,
    /// The types whose members are still to be described.
    open: Vec<&'static TypeInfo>,
}

impl TypeExporter<'_> {
    fn all(mut self, world: &World) {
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
            self.members(info);
        }
    }

    /// The engine has it as a constant, but to a script it is what `new` takes.
    fn global(&mut self, info: &'static TypeInfo) {
        let name = self.name_of(info);
        let Some(item) = self.api.globals.get(name) else { return };
        if item.type_name.as_deref() == Some(ScriptType::NAME) || item.doc == TypeNames::DOC {
            let doc = item.doc.clone();
            let item = self.item(ApiKind::Type, Some(info)).with_doc(doc);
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
        add("from", Some(vec!["value".into()]), CONVERTS.into());
        if self.registry.get_type_data::<ReflectDefault>(info.type_id()).is_some() {
            add("default", Some(Vec::new()), "The default value.".into());
        }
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
        self.api.globals.insert(format!("{}.{}", self.name_of(owner), binding.name()), item);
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
        match info {
            None => ApiItem::new(kind),
            // Scripts see what is inside, or `undefined`.
            Some(info @ TypeInfo::Enum(option)) if is_option(info) => {
                let inner =
                    option.variant("Some").and_then(|it| fields_of_variant(it).first()?.info);
                self.item(kind, inner)
            }
            Some(info) => {
                if is_view(info) && self.seen.insert(info.type_id()) {
                    self.open.push(info);
                }
                ApiItem::new(kind).with_type(self.name_of(info))
            }
        }
    }

    fn members(&mut self, info: &'static TypeInfo) {
        let owner = self.name_of(info);
        let read_only = |type_name| ApiItem::new(ApiKind::ReadOnly).with_type(type_name);
        // A wrapper has the named fields of what it wraps.
        let content =
            layers(info).last().filter(|it| is_view(it) && matches!(it, TypeInfo::Struct(_)));
        let info = content.unwrap_or(info);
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
            _ if is_vector(info) => {
                let shared = self.api.types.get("Vector").cloned().unwrap_or_default();
                for (name, item) in shared.into_iter().filter(|(_, it)| it.params.is_some()) {
                    self.api.add_member(owner, &name, item);
                }
            }
            _ => {}
        }
        // A numbered field is written `[0]`, and cannot follow a dot.
        for FieldInfo { name, info } in fields.iter().filter(|it| it.name.parse::<usize>().is_err())
        {
            let item = self.item(ApiKind::Variable, *info);
            self.api.add_member(owner, name, item);
        }
    }
}

/// A numbered field goes by its type, which says more.
fn parameter_name(field: &FieldInfo) -> String {
    match (field.name.parse::<usize>(), field.info) {
        (Ok(_), Some(info)) => short_name(info).to_owned(),
        _ => field.name.clone(),
    }
}
