//! An entity as a script's object.

use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent};
use bevy_ecs::resource::IsResource;
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::TypeRegistration;
use catspeak_core::{
    Context, Error, FromValue, HostType, IntoValue, Operator, Result, TypeBuilder, Value, ValueKind,
};

use super::place::Place;
use super::shortcuts::HasComponent;
use super::{despawned, types, views};
use crate::runtime::{Jobs, Ledger};
use crate::{Script, ScriptContextExt};

/// An entity as a parameter or a result of a host function.
///
/// Scripts get the same object for an entity each time, so they see its script's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScriptEntity(pub Entity);

/// Keeps an entity's object, and so its script fields, for as long as the entity lives.
#[derive(Component, Default)]
#[component(on_despawn = end_jobs)]
pub(crate) struct EntityObject(Value);

fn end_jobs(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    if let Some(mut jobs) = world.get_resource_mut::<Jobs>() {
        jobs.end_for(Some(entity), |_| true);
    }
}

/// As a parameter, an entity that exists and is not a resource's.
#[derive(Clone, Copy)]
pub(crate) struct LiveEntity(pub Entity);

impl FromValue for LiveEntity {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        let ScriptEntity(entity) = ScriptEntity::from_value(value, cx)?;
        match cx.world()?.get_entity(entity).map(|entity| entity.contains::<IsResource>()) {
            Ok(false) => Ok(Self(entity)),
            Ok(true) => Err(Error::new(format_args!("entity {entity} holds a resource"))
                .with_help("reach a resource with `resource(Type)`")),
            Err(_) => Err(despawned(entity)),
        }
    }
}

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
        ty.missing_field(find_function);
    }
}

/// Adds the member for the component called `name`, if there is one.
fn add_component(ty: &mut TypeBuilder<Inner>, name: &str) -> Result<()> {
    let world = ty.context().world()?;
    let Some(registry) = world.get_resource::<AppTypeRegistry>().cloned() else { return Ok(()) };
    let registry = registry.read();
    match types::find(&registry, name, TypeRegistration::contains::<ReflectComponent>) {
        Ok(found) => {
            if let Some(place) = found.and_then(|only| Place::component(world, only)) {
                views::add(ty, name, place.clone())
                    .shortcut(HasComponent::new(place.component_id()))
                    .when(move |cx: &mut Context, Inner(entity): Inner| {
                        place.has_component(cx.world()?, entity)
                    });
            }
            Ok(())
        }
        Err(paths) => Err(Error::new(format_args!(
            "several components are called `{name}`: {}",
            paths.join(", ")
        ))
        .with_help(format!("name one in full: `self[\"{}\"]`", paths[0]))),
    }
}

/// The function of this name in the first of the entity's scripts that has one.
fn find_function(cx: &mut Context, Inner(entity): Inner, name: &str) -> Result<Value> {
    for position in 0.. {
        let world = cx.world()?;
        let Some(asset) = world.get::<Script>(entity).and_then(|all| all.assets().get(position))
        else {
            break;
        };
        if let Some(script) = Ledger::script(world, asset.id()) {
            let global: Value = script.get(cx, name)?;
            if global.kind() == ValueKind::Function {
                return Ok(global);
            }
        }
    }
    Ok(Value::UNDEFINED)
}
