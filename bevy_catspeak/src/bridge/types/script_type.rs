//! A reflected type as a script's value, and the global names that give them.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent, ReflectEvent, ReflectMessage};
use bevy_reflect::{TypeData, TypeInfo, TypeRegistration, TypeRegistry};
use catspeak_core::{Context, Engine, Error, Result, ValueRef};

use super::component_type::ComponentType;
use super::fields::{FieldInfo, fields_of, short_name};
use crate::accounting::WorldAccess;
use crate::permissions::UNRESTRICTED;

#[derive(Clone, Copy)]
pub(crate) struct ScriptType(pub &'static TypeInfo);

impl ScriptType {
    #[inline]
    pub fn of(value: ValueRef) -> Option<Self> {
        let ValueRef::Object(object) = value else { return None };
        object.downcast_ref().copied()
    }

    /// The type with this short name or full path.
    pub fn named(cx: &mut Context, name: &str) -> Result<Self> {
        cx.spend_fuel(crate::base::fuel::LOOKUP)?;
        let registry = registry(cx)?;
        let registry = registry.read();
        // A game's `Wall` component is what a script means, whatever else has that name.
        let belongs_to_the_world = |candidate: &TypeRegistration| {
            candidate.contains::<ReflectComponent>()
                || candidate.contains::<ReflectEvent>()
                || candidate.contains::<ReflectMessage>()
        };
        let found = match find(&registry, name, belongs_to_the_world) {
            Ok(None) => find(&registry, name, |_| true),
            found => found,
        };
        match found {
            Ok(Some(found)) => Ok(Self(found.type_info())),
            Ok(None) => Err(Error::new(format_args!("no reflected type is called `{name}`"))),
            Err(paths) => Err(Error::new(format_args!(
                "several types are called `{name}`: {}",
                paths.join(", ")
            ))
            .with_help(format!("name one in full: `type_named(\"{}\")`", paths[0]))),
        }
    }

    /// Reflection does not say which events are aimed at an entity, but each of those has one.
    pub fn has_entity_field(self) -> bool {
        let is_entity = |field: &FieldInfo| field.info.is_some_and(TypeInfo::is::<Entity>);
        fields_of(self.0).is_some_and(|fields| fields.iter().any(is_entity))
    }

    pub fn name(self) -> &'static str {
        short_name(self.0)
    }

    pub fn data<D: TypeData + Clone>(self, cx: &mut Context) -> Result<Option<D>> {
        Ok(registry(cx)?.read().get_type_data::<D>(self.0.type_id()).cloned())
    }

    /// `role` is the word that `#[reflect(…)]` needs.
    pub fn require<D: TypeData + Clone>(self, cx: &mut Context, role: &str) -> Result<D> {
        self.data(cx)?.ok_or_else(|| self.lacks(role))
    }

    #[cold]
    fn lacks(self, role: &str) -> Error {
        Error::new(format_args!("`{}` is not a reflected `{role}`", self.name()))
            .with_help(format!("if it should be, its Rust type needs `#[reflect({role})]`"))
    }

    /// Bevy keeps a resource as a component, but scripts must not put one on an entity.
    #[inline]
    pub fn component(self, cx: &mut Context) -> Result<Arc<ComponentType>> {
        match ComponentType::of(cx.world()?, self.0) {
            Some(component) if !component.is_resource => Ok(component),
            Some(_) => {
                let name = self.name();
                Err(Error::new(format_args!("`{name}` is a resource, not a component"))
                    .with_help(format!("reach it with `resource({name})`")))
            }
            None => Err(self.lacks("Component")),
        }
    }

    /// A resource is a component of an entity of its own.
    #[inline]
    pub fn resource(self, cx: &mut Context) -> Result<Arc<ComponentType>> {
        let component = ComponentType::of(cx.world()?, self.0);
        component.filter(|it| it.is_resource).ok_or_else(|| self.lacks("Resource"))
    }
}

/// The wanted type with this short name or full path. The error is the paths of several.
pub(crate) fn find<'r>(
    registry: &'r TypeRegistry,
    name: &str,
    is_wanted: impl Fn(&TypeRegistration) -> bool,
) -> Result<Option<&'r TypeRegistration>, Vec<&'static str>> {
    if !registry.is_ambiguous(name) {
        let only = registry.get_with_short_type_path(name).or(registry.get_with_type_path(name));
        return Ok(only.filter(|only| is_wanted(only)));
    }
    let is_it = |candidate: &&TypeRegistration| {
        short_name(candidate.type_info()) == name && is_wanted(candidate)
    };
    let found: Vec<_> = registry.iter().filter(is_it).collect();
    if found.len() < 2 {
        return Ok(found.first().copied());
    }
    let mut paths: Vec<_> = found.iter().map(|found| found.type_info().type_path()).collect();
    paths.sort_unstable();
    Err(paths)
}

/// Keeps the engine's global names up with the app's type registry.
#[derive(Default)]
pub(crate) struct TypeNames {
    known: usize,
}

impl TypeNames {
    /// A name that the game or the library has taken is left alone.
    pub fn update(&mut self, engine: &mut Engine, world: &World) {
        let Some(registry) = world.get_resource::<AppTypeRegistry>() else { return };
        let registry = registry.read();
        let count = registry.iter().size_hint().0;
        if std::mem::replace(&mut self.known, count) == count {
            return;
        }
        engine.forget_unresolved();
        for info in registry.iter().map(TypeRegistration::type_info) {
            let name = short_name(info);
            let is_plain = name.starts_with(char::is_uppercase) && !name.contains('<');
            if !is_plain || engine.help(name).is_some() {
                continue;
            }
            let registered = match registry.is_ambiguous(name) {
                true => engine
                    .register_property(name, move |cx: &mut Context| ScriptType::named(cx, name)),
                false => engine.register_constant(name, ScriptType(info)),
            };
            registered.tag(UNRESTRICTED).doc("A reflected type of the game.");
        }
    }
}

pub(crate) fn registry(cx: &mut Context) -> Result<AppTypeRegistry> {
    let registry = cx.world()?.get_resource::<AppTypeRegistry>().cloned();
    registry.ok_or_else(|| Error::new("the world has no type registry"))
}
