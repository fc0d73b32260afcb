//! An entity on its way between Rust and scripts.

use std::hash::Hash;

use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::component::ComponentId;
use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::prelude::*;
use bevy_ecs::resource::IS_RESOURCE;
use catspeak_core::{Context, Error, FromValue, IntoValue, Result, Value, ValueRef};

use crate::accounting::WorldAccess;
use crate::base::{EntityObject, FindResource};

/// An entity as a parameter or a result of a host function.
///
/// Scripts get the same object for an entity each time, so they see its script's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScriptEntity(pub Entity);

/// As a parameter, an entity that exists and is not a resource's.
#[derive(Clone, Copy)]
pub(crate) struct LiveEntity(pub Entity);

impl FromValue for LiveEntity {
    fn type_taken() -> String {
        EntityId::TYPE.into()
    }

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
    /// What scripts and the API file call its type.
    pub const TYPE: &str = "Entity";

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
    fn type_given() -> String {
        EntityId::TYPE.into()
    }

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
    fn type_taken() -> String {
        EntityId::TYPE.into()
    }

    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        cx.borrow(value).map(|&EntityId(entity)| Self(entity))
    }
}

/// Whether Bevy's queries would pass over an entity, even one that asks for the component `asked`.
pub(crate) fn is_disabled(world: &World, entity: Entity, asked: Option<ComponentId>) -> bool {
    let filters = world.find_resource::<DefaultQueryFilters>();
    filters.zip(world.get_entity(entity).ok()).is_some_and(|(filters, entity)| {
        filters.disabling_ids().any(|id| Some(id) != asked && entity.contains_id(id))
    })
}

#[cold]
pub(crate) fn despawned(entity: Entity) -> Error {
    Error::new(format_args!("entity {entity} has been despawned"))
        .with_help("a despawned entity is false, so `if entity { … }` tests for it")
}
