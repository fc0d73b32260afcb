//! A reflected type as a script's value: the `Enemy` of `new Enemy()` and `with Enemy { … }`.

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent, ReflectEvent};
use bevy_ecs::reflect::{ReflectMessage, ReflectResource};
use bevy_reflect::{TypeData, TypeInfo, TypeRegistration, TypeRegistry};
use catspeak_core::{Context, Engine, Error, HostType, Operator, Rest, Result, TypeBuilder, Value};

use super::construct::construct;
use super::fields::{Field, fields_of, short_name};
use super::{AnyReflected, registry};
use crate::api::Selection;
use crate::{ScriptContextExt, ScriptEntity};

#[derive(Clone, Copy)]
pub(crate) struct ScriptType(pub &'static TypeInfo);

impl HostType for ScriptType {
    const NAME: &'static str = "Type";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|this: Self| this.name());
        ty.operator(Operator::Equal, |one: Self, other: Self| one.0.ty() == other.0.ty());
        ty.factory(|cx: &mut Context, this: Self, Rest(args): Rest| construct(cx, this, &args));
        ty.items(|cx: &mut Context, this: Self| Selection::new(cx, &[this])?.entities(cx));
        ty.keeps_item(|cx: &mut Context, this: Self, ScriptEntity(entity): ScriptEntity| {
            let has_it = |entity: EntityRef| entity.contains_type_id(this.0.type_id());
            cx.world().map(|world| world.get_entity(entity).is_ok_and(has_it))
        });
    }
}

impl ScriptType {
    /// The type with this short name or full path.
    pub fn named(cx: &mut Context, name: &str) -> Result<Self> {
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

    pub fn construct(self, cx: &mut Context, args: &[Value]) -> Result<AnyReflected> {
        construct(cx, self, args)
    }

    /// Reflection does not say which events are aimed at an entity, but each of those has one.
    pub fn has_entity_field(self) -> bool {
        let is_entity = |field: &Field| field.info.is_some_and(TypeInfo::is::<Entity>);
        fields_of(self.0).is_some_and(|fields| fields.iter().any(is_entity))
    }

    pub fn component_ids(cx: &mut Context, types: &[Self]) -> Result<Vec<ComponentId>> {
        types.iter().map(|ty| ty.component(cx).map(|(id, _)| id)).collect()
    }

    pub fn name(self) -> &'static str {
        short_name(self.0)
    }

    pub fn data<D: TypeData + Clone>(self, cx: &mut Context) -> Result<Option<D>> {
        Ok(registry(cx)?.read().get_type_data::<D>(self.0.type_id()).cloned())
    }

    /// `role` is the word that `#[reflect(…)]` needs.
    pub fn require<D: TypeData + Clone>(self, cx: &mut Context, role: &str) -> Result<D> {
        self.data(cx)?.ok_or_else(|| {
            Error::new(format_args!("`{}` is not a reflected `{role}`", self.name()))
                .with_help(format!("if it should be, its Rust type needs `#[reflect({role})]`"))
        })
    }

    /// Bevy keeps a resource as a component, but scripts must not put one on an entity.
    pub fn component(self, cx: &mut Context) -> Result<(ComponentId, ReflectComponent)> {
        if self.data::<ReflectResource>(cx)?.is_some() {
            let name = self.name();
            return Err(Error::new(format_args!("`{name}` is a resource, not a component"))
                .with_help(format!("reach it with `resource({name})`")));
        }
        let reflect: ReflectComponent = self.require(cx, "Component")?;
        Ok((reflect.register_component(cx.world()?), reflect))
    }
}

/// The wanted type with this short name or full path. The error is the paths of several.
pub(super) fn find<'r>(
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
            registered.doc("A reflected type of the game.");
        }
    }
}
