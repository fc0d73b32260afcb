//! An entity as a script's object.

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent};
use bevy_reflect::TypeRegistration;
use catspeak_core::{
    Context, Error, FromValue, HostType, IntoValue, Operator, Result, TypeBuilder, Value,
};

use super::place::Place;
use super::views;
use crate::ScriptContextExt;

/// An entity as a parameter or a result of a host function.
///
/// Scripts get the same object for an entity each time, so they see its script's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScriptEntity(pub Entity);

/// Keeps an entity's object, and so its script fields, for as long as the entity lives.
#[derive(Component, Default)]
pub(crate) struct EntityObject(Value);

/// The Rust value inside an entity's object.
#[derive(Clone, Copy)]
pub(super) struct Inner(pub Entity);

impl IntoValue for ScriptEntity {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        if let Some(EntityObject(known)) =
            cx.world()?.get(self.0).filter(|EntityObject(known)| !known.is_undefined())
        {
            return Ok(known.clone());
        }
        let object = cx.value(Inner(self.0))?;
        if let Ok(mut entity) = cx.world()?.get_entity_mut(self.0) {
            entity.insert(EntityObject(object.clone()));
        }
        Ok(object)
    }
}

impl FromValue for ScriptEntity {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        cx.borrow(value).map(|&Inner(entity)| Self(entity))
    }
}

impl HostType for Inner {
    const NAME: &'static str = "Entity";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.open();
        ty.display(|Inner(entity): Inner| format!("Entity {entity}"));
        ty.truth(|cx: &mut Context, Inner(entity): Inner| {
            cx.world().map(|world| world.get_entity(entity).is_ok())
        });
        ty.operator(Operator::Equal, |one: Inner, other: Inner| one.0 == other.0);
        ty.resolve(add_component);
    }
}

/// Adds the member for the component called `name`, if there is one.
fn add_component(ty: &mut TypeBuilder<Inner>, name: &str) -> Result<()> {
    let world = ty.context().world()?;
    let Some(registry) = world.get_resource::<AppTypeRegistry>().cloned() else { return Ok(()) };
    let registry = registry.read();
    let is_it = |candidate: &&TypeRegistration| {
        candidate.contains::<ReflectComponent>()
            && candidate.type_info().type_path_table().short_path() == name
    };
    let found: Vec<_> = match registry.is_ambiguous(name) {
        true => registry.iter().filter(is_it).collect(),
        false => registry
            .get_with_short_type_path(name)
            .or(registry.get_with_type_path(name))
            .into_iter()
            .collect(),
    };
    match found.as_slice() {
        [] => {}
        [only] => {
            if let Some(place) = Place::component(world, only) {
                let present = place.clone();
                views::add(ty, name, place).when(move |cx: &mut Context, Inner(entity): Inner| {
                    present.has_component(cx.world()?, entity)
                });
            }
        }
        several => {
            let mut paths: Vec<_> =
                several.iter().map(|candidate| candidate.type_info().type_path()).collect();
            paths.sort_unstable();
            return Err(Error::new(format_args!(
                "several components are called `{name}`: {}",
                paths.join(", ")
            ))
            .with_help(format!("name one in full: `self[\"{}\"]`", paths[0])));
        }
    }
    Ok(())
}
