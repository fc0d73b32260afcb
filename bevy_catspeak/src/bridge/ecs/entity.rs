//! An entity as a script's object.

use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent};
use bevy_ecs::resource::IS_RESOURCE;
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::TypeRegistration;
use catspeak_core::{
    Context, Error, FromValue, HostType, IntoValue, Operator, Result, TypeBuilder, Value,
    ValueKind, ValueRef,
};

use super::component_path::{ComponentPath, despawned};
use super::query_cache::QueryCache;
use super::shortcuts::WholeEntity;
use super::views;
use crate::bridge::types::script_type;
use crate::runtime::{Jobs, Ledger};
use crate::{Script, ScriptContextExt};

/// An entity as a parameter or a result of a host function.
///
/// Scripts get the same object for an entity each time, so they see its script's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScriptEntity(pub Entity);

/// Keeps an entity's object, and so its script fields, for as long as the entity lives.
#[derive(Component, Default)]
#[component(on_despawn = end_jobs, on_discard = drop_snapshots)]
pub(crate) struct EntityObject(pub Value);

impl EntityObject {
    /// `None` for an entity that no script has seen yet.
    #[inline]
    pub fn of(world: &World, entity: Entity) -> Option<&Value> {
        world.get(entity).map(|Self(object)| object).filter(|object| !object.is_undefined())
    }
}

fn drop_snapshots(mut world: DeferredWorld, _: HookContext) {
    if let Some(mut queries) = world.get_resource_mut::<QueryCache>() {
        queries.drop_snapshots();
    }
}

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
        Self::check(cx.world()?, entity)
    }
}

impl LiveEntity {
    pub fn check(world: &World, entity: Entity) -> Result<Self> {
        match world.get_entity(entity).map(|entity| entity.contains_id(IS_RESOURCE)) {
            Ok(false) => Ok(Self(entity)),
            Ok(true) => Err(Error::new(format_args!("entity {entity} holds a resource"))
                .with_help("reach a resource with `resource(Type)`")),
            Err(_) => Err(despawned(entity)),
        }
    }
}

/// The Rust value inside an entity's object.
#[derive(Clone, Copy)]
pub(crate) struct EntityId(pub Entity);

impl EntityId {
    #[inline]
    pub fn of(value: ValueRef) -> Option<Self> {
        let ValueRef::Object(object) = value else { return None };
        object.downcast_ref().copied()
    }

    #[inline]
    pub fn archetype(self, world: &World) -> Option<ArchetypeId> {
        Some(world.entities().get_spawned(self.0).ok()?.archetype_id)
    }
}

impl IntoValue for ScriptEntity {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        if let Some(known) = EntityObject::of(cx.world()?, self.0) {
            return Ok(known.clone());
        }
        let object = cx.value(EntityId(self.0))?;
        if let Ok(mut entity) = cx.world()?.get_entity_mut(self.0) {
            entity.insert(EntityObject(object.clone()));
        }
        Ok(object)
    }
}

impl FromValue for ScriptEntity {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        cx.borrow(value).map(|&EntityId(entity)| Self(entity))
    }
}

impl HostType for EntityId {
    const NAME: &'static str = "Entity";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.open();
        ty.display(|EntityId(entity): EntityId| format!("Entity {entity}"));
        ty.truth(|cx: &mut Context, EntityId(entity): EntityId| {
            cx.world().map(|world| world.get_entity(entity).is_ok())
        });
        ty.operator(Operator::Equal, |one: EntityId, other: EntityId| one.0 == other.0);
        ty.shortcut(WholeEntity);
        ty.resolve_once(add_component);
        ty.missing_field(find_function);
    }
}

/// Adds the member for the component called `name`, if there is one.
fn add_component(ty: &mut TypeBuilder<EntityId>, name: &str) -> Result<()> {
    let world = ty.context().world()?;
    let Some(registry) = world.get_resource::<AppTypeRegistry>().cloned() else { return Ok(()) };
    let registry = registry.read();
    match script_type::find(&registry, name, TypeRegistration::contains::<ReflectComponent>) {
        Ok(found) => {
            if let Some(place) = found.and_then(|only| ComponentPath::component(world, only)) {
                views::add(ty, name, place.clone()).when(
                    move |cx: &mut Context, EntityId(entity): EntityId| {
                        place.has_component(cx.world()?, entity)
                    },
                );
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
fn find_function(cx: &mut Context, EntityId(entity): EntityId, name: &str) -> Result<Value> {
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
