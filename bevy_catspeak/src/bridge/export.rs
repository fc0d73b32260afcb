//! The app's reflected types as part of an [`Api`].

use std::any::TypeId;

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectComponent, ReflectResource};
use bevy_platform::collections::HashSet;
use bevy_reflect::{TypeInfo, TypeRegistration, TypeRegistry};
use catspeak_core::{Api, ApiItem, ApiKind, HostType};

use super::math::is_vector;
use crate::bridge::convert::detached::{VARIANT, is_option, is_view};
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::{FieldInfo, fields_of, fields_of_variant, short_name};
use crate::bridge::types::script_type::{self, ScriptType};

/// Adds the reflected types and their fields, and the components as members of an entity.
pub(crate) fn export_types(api: &mut Api, registry: &TypeRegistry) {
    TypeExporter { api, registry, seen: HashSet::new(), open: Vec::new() }.all();
}

struct TypeExporter<'a> {
    api: &'a mut Api,
    registry: &'a TypeRegistry,
    seen: HashSet<TypeId>,
    /// The types whose members are still to be described.
    open: Vec<&'static TypeInfo>,
}

impl TypeExporter<'_> {
    fn all(mut self) {
        for registration in self.registry.iter() {
            self.global(registration.type_info());
            self.component(registration);
        }
        while let Some(info) = self.open.pop() {
            self.members(info);
        }
    }

    /// The engine has it as a constant, but to a script it is what `new` takes.
    fn global(&mut self, info: &'static TypeInfo) {
        let name = short_name(info);
        let Some(item) = self.api.globals.get(name) else { return };
        if item.type_name.as_deref() == Some(ScriptType::NAME) {
            let doc = item.doc.clone();
            let item = self.item(ApiKind::Type, Some(info)).with_doc(doc);
            self.api.globals.insert(name.to_owned(), item);
        }
    }

    fn component(&mut self, registration: &TypeRegistration) {
        let is_component = TypeRegistration::contains::<ReflectComponent>;
        if !is_component(registration) || registration.contains::<ReflectResource>() {
            return;
        }
        let info = registration.type_info();
        let name = match script_type::find(self.registry, short_name(info), is_component) {
            Ok(_) => short_name(info),
            Err(_) => info.type_path(),
        };
        let item = self.item(ApiKind::Component, Some(info));
        self.api.add_member(EntityId::NAME, name, item);
    }

    fn name_of(&self, info: &TypeInfo) -> &'static str {
        let name = short_name(info);
        let is_shared = self.registry.is_ambiguous(name) && !info.is::<Entity>();
        if is_shared { info.type_path() } else { name }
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
