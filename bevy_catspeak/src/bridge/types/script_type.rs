//! A reflected type as a script's value, and the global names that give them.

use std::sync::{Arc, OnceLock};

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent, ReflectEvent, ReflectMessage};
use bevy_reflect::{TypeData, TypeInfo, TypeRegistration, TypeRegistry};
use catspeak_core::{Context, Engine, Error, Result, ValueRef};

use super::component_type::ComponentType;
use super::fields::{FieldInfo, fields_of, short_name};
use super::preferred::{self, bare_name};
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
        Self::in_registry(&registry.read(), name)
    }

    pub fn in_registry(registry: &TypeRegistry, name: &str) -> Result<Self> {
        // A game's `Wall` component is what a script means, whatever else has that name.
        let any = find(registry, name, |_| true);
        let usual = any.clone().ok().flatten().filter(|it| preferred::is_usual(it.type_info()));
        let found = [Ok(usual), find(registry, name, belongs_to_the_world), any];
        let found = found.into_iter().find(|found| !matches!(found, Ok(None)));
        let found = found.unwrap_or_else(|| find_generic(registry, name, belongs_to_the_world));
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

/// The error is the paths of several.
type Found<'r> = Result<Option<&'r TypeRegistration>, Vec<&'static str>>;

/// The wanted type with this short name or full path.
pub(crate) fn find<'r>(
    registry: &'r TypeRegistry,
    name: &str,
    is_wanted: impl Fn(&TypeRegistration) -> bool,
) -> Found<'r> {
    if !registry.is_ambiguous(name) {
        let only = registry.get_with_short_type_path(name).or(registry.get_with_type_path(name));
        return Ok(only.filter(|only| is_wanted(only)));
    }
    let is_it = |candidate: &&TypeRegistration| {
        short_name(candidate.type_info()) == name && is_wanted(candidate)
    };
    choose_among(registry.iter().filter(is_it).collect())
}

/// As [`find`], for a generic type's name with no parameters.
pub(crate) fn find_generic<'r>(
    registry: &'r TypeRegistry,
    name: &str,
    is_wanted: impl Fn(&TypeRegistration) -> bool,
) -> Found<'r> {
    if !name.starts_with(char::is_uppercase) {
        return Ok(None);
    }
    let is_it = |it: &&TypeRegistration| bare_name(it.type_info()) == Some(name) && is_wanted(it);
    choose_among(registry.iter().filter(is_it).collect())
}

fn choose_among(candidates: Vec<&TypeRegistration>) -> Found<'_> {
    let chosen = preferred::choose(&candidates);
    if chosen.is_some() || candidates.is_empty() {
        return Ok(chosen);
    }
    let mut paths: Vec<_> = candidates.iter().map(|it| it.type_info().type_path()).collect();
    paths.sort_unstable();
    Err(paths)
}

fn belongs_to_the_world(candidate: &TypeRegistration) -> bool {
    candidate.contains::<ReflectComponent>()
        || candidate.contains::<ReflectEvent>()
        || candidate.contains::<ReflectMessage>()
}

/// Keeps the engine's global names up with the app's type registry.
#[derive(Default)]
pub(crate) struct TypeNames {
    known: usize,
}

impl TypeNames {
    pub const DOC: &str = "A reflected type of the game.";

    /// A name that the game or the library has taken is left alone.
    pub fn update(&mut self, engine: &mut Engine, world: &World) {
        let Some(registry) = world.get_resource::<AppTypeRegistry>() else { return };
        let registry = registry.read();
        let count = registry.iter().size_hint().0;
        if std::mem::replace(&mut self.known, count) == count {
            return;
        }
        engine.forget_unresolved();
        // A plain type comes before a generic one of the same name.
        let plain = registry.iter().map(|it| (short_name(it.type_info()), it.type_info()));
        let generic = registry.iter().filter(|it| belongs_to_the_world(it));
        let generic = generic.filter_map(|it| Some((bare_name(it.type_info())?, it.type_info())));
        for (name, info) in plain.chain(generic) {
            let is_word = name.starts_with(char::is_uppercase) && !name.contains('<');
            if !is_word || engine.help(name).is_some() {
                continue;
            }
            let registered = match registry.is_ambiguous(name) || name != short_name(info) {
                true => {
                    let known = OnceLock::new();
                    engine.register_property(name, move |cx: &mut Context| match known.get() {
                        Some(&ty) => Ok(ty),
                        None => ScriptType::named(cx, name).map(|ty| *known.get_or_init(|| ty)),
                    })
                }
                false => engine.register_constant(name, ScriptType(info)),
            };
            registered.tag(UNRESTRICTED).doc(Self::DOC);
        }
    }
}

pub(crate) fn registry(cx: &mut Context) -> Result<AppTypeRegistry> {
    let registry = cx.world()?.get_resource::<AppTypeRegistry>().cloned();
    registry.ok_or_else(|| Error::new("the world has no type registry"))
}
