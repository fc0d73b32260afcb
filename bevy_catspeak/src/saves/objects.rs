//! The plugin's own objects in a save: entities, types, reflected values, queries and jobs.

use bevy_asset::{
    AssetServer, EphemeralHandleBehavior, HandleDeserializeProcessor, HandleSerializeProcessor,
};
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::prelude::*;
use bevy_ecs::resource::IsResource;
use bevy_reflect::serde::{
    ReflectDeserializerProcessor, TypedReflectDeserializer, TypedReflectSerializer,
};
use bevy_reflect::{PartialReflect, Reflect, ReflectFromReflect, TypeRegistration, TypeRegistry};
use catspeak_core::{Context, Error, Result, SaveHost, SavedObject, Value};
use serde::{Deserialize, Deserializer};

use super::assets::{RestoredAssets, number_handles};
use super::renames::{Renames, RenamingLoader};
use crate::accounting::WorldAccess;
use crate::bridge::{
    AnyReflected, ComponentKey, ComponentValue, DefinedType, EntityId, SavedQuery, ScriptEntity,
    ScriptType, is_owned, registry,
};
use crate::jobs::JobId;

// These are in users' files. Any other kind is the path of a reflected type.
const ENTITY: &str = "entity";
const TYPE: &str = "type";
const DEFINED_TYPE: &str = "component type";
const DEFINED_VALUE: &str = "component value";
/// The entity that Bevy keeps a resource on, which the views of the resource are of.
const RESOURCE: &str = "resource holder";
const QUERY: &str = "query of";
const JOB: &str = "job number";

#[derive(Default)]
pub(crate) struct ObjectCodec {
    /// When saving, the entities in the save.
    pub saved: EntityHashSet,
    /// When loading, from each saved entity to its new one.
    pub mapped: EntityHashMap<Entity>,
    pub assets: RestoredAssets,
    pub renames: Renames,
    /// The `Job` objects that have been loaded. They have the saved ids until the jobs are restored.
    pub job_references: Vec<Value>,
}

/// A type that contains itself could otherwise overflow the stack.
pub(super) fn ron_options() -> ron::Options {
    ron::Options::default().with_recursion_limit(64)
}

/// A handle is written as its path, and one with no path is an error.
pub(super) fn to_ron(value: &dyn PartialReflect, registry: &TypeRegistry) -> Result<String> {
    let handles =
        HandleSerializeProcessor { ephemeral_handle_behavior: EphemeralHandleBehavior::Error };
    let serializer = TypedReflectSerializer::with_processor(value, registry, &handles);
    ron_options().to_string(&serializer).map_err(Error::new)
}

/// Bevy would panic later on a value that lacks a field.
pub(super) fn rebuild(
    value: &dyn PartialReflect,
    registry: &TypeRegistry,
) -> Result<Box<dyn Reflect>> {
    let info = value.get_represented_type_info();
    let from_reflect =
        info.and_then(|info| registry.get_type_data::<ReflectFromReflect>(info.type_id()));
    // A handle is read whole, and Bevy gives it no `ReflectFromReflect`.
    let whole = || value.try_as_reflect().filter(|_| from_reflect.is_none())?.reflect_clone().ok();
    from_reflect.and_then(|it| it.from_reflect(value)).or_else(whole).ok_or_else(|| {
        let name = info.map_or("value", |info| info.type_path());
        Error::new(format_args!("a `{name}` cannot be built from the fields that are saved"))
    })
}

impl ObjectCodec {
    /// An entity that is not in the save becomes one that has been despawned.
    pub fn map(&mut self, world: &mut World, saved: Entity) -> Entity {
        *self.mapped.entry(saved).or_insert_with(|| {
            let entity = world.spawn_empty().id();
            world.despawn(entity);
            entity
        })
    }
}

impl SaveHost for ObjectCodec {
    fn save(&mut self, cx: &mut Context, object: &Value) -> Result<SavedObject> {
        if let Ok(ty) = cx.borrow::<ScriptType>(object) {
            return Ok(SavedObject::new(TYPE, ty.0.type_path()));
        }
        if let Ok(ty) = cx.borrow::<DefinedType>(object) {
            return Ok(SavedObject::new(DEFINED_TYPE, ty.path));
        }
        if let Ok(ComponentValue(ty)) = cx.borrow(object) {
            return Ok(SavedObject::new(DEFINED_VALUE, ty.path));
        }
        if let Ok(JobId(id)) = cx.borrow(object) {
            return Ok(SavedObject::new(JOB, id.to_string()));
        }
        if let Some(query) = SavedQuery::of(cx, object) {
            return Ok(SavedObject::new(QUERY, ron::to_string(&query?).map_err(Error::new)?));
        }
        if let Some(AnyReflected(mut value)) = AnyReflected::of(cx, object)? {
            if !is_owned(cx, object) {
                // The engine then saves it as the way to it from its entity.
                return Err(Error::new("it is a view"));
            }
            let registry = registry(cx)?;
            number_handles(cx.world()?, &registry.read(), value.as_partial_reflect_mut());
            let text = to_ron(value.as_partial_reflect(), &registry.read())?;
            return Ok(SavedObject::new(value.reflect_type_path(), text));
        }
        let entity = cx.peek(object).and_then(EntityId::of);
        let EntityId(entity) = entity.ok_or_else(|| Error::new("that type cannot be saved"))?;
        let world = cx.world()?;
        let resource = world.get(entity).map(IsResource::resource_component_id);
        if let Some(id) = resource.and_then(|id| world.components().get_info(id)?.type_id()) {
            return Ok(SavedObject::new(RESOURCE, ComponentKey::Reflected(id).path(cx)?));
        }
        if cx.world()?.get_entity(entity).is_ok() && !self.saved.contains(&entity) {
            return Err(Error::new("it has neither a `Script` nor `Saved`"));
        }
        Ok(SavedObject::new(ENTITY, entity.to_bits().to_string()))
    }

    fn has_identity(&self, saved: &SavedObject) -> bool {
        [ENTITY, JOB].contains(&saved.kind.as_str())
    }

    fn load(&mut self, cx: &mut Context, saved: &SavedObject) -> Result<Value> {
        let wrong = |problem: &dyn std::fmt::Display| {
            Error::new(format_args!(
                "cannot load a saved `{}`: {problem}",
                saved.kind.escape_debug()
            ))
        };
        match saved.kind.as_str() {
            ENTITY => {
                let entity = saved.data.parse().ok().and_then(Entity::try_from_bits);
                let entity =
                    self.map(cx.world()?, entity.ok_or_else(|| wrong(&"its number is wrong"))?);
                cx.value(ScriptEntity(entity))
            }
            RESOURCE => {
                let id = ScriptType::named(cx, &saved.data)?.resource(cx)?.id;
                let world = cx.world()?;
                // The resource itself may be still to come, from the save or from a script.
                let holder = world.resource_entities().get(id);
                let holder = holder.unwrap_or_else(|| world.spawn(IsResource::new(id)).id());
                cx.value(ScriptEntity(holder))
            }
            QUERY => {
                let query: SavedQuery =
                    ron::from_str(&saved.data).map_err(|error| wrong(&error))?;
                query.build(cx).map_err(|error| wrong(&error.message()))
            }
            JOB => {
                let job = cx.value(JobId(saved.data.parse().map_err(|error| wrong(&error))?))?;
                self.job_references.push(job.clone());
                Ok(job)
            }
            TYPE => ScriptType::named(cx, &saved.data).and_then(|ty| cx.value(ty)),
            DEFINED_TYPE => match DefinedType::taken_by(cx, &saved.data)? {
                Some(ported) => cx.value(ported),
                None => DefinedType::find_or_add(cx, &saved.data).and_then(|ty| cx.value(ty)),
            },
            DEFINED_VALUE => DefinedType::find_or_add(cx, &saved.data)
                .and_then(|ty| cx.value(ComponentValue(ty))),
            path => {
                let registry = registry(cx)?;
                let registry = registry.read();
                let registration = registry
                    .get_with_type_path(path)
                    .ok_or_else(|| wrong(&"the game has no such type"))?;
                let mut references = References { objects: self, world: cx.world()? };
                let seed = TypedReflectDeserializer::with_processor(
                    registration,
                    &registry,
                    &mut references,
                );
                let value = ron_options()
                    .from_str_seed(&saved.data, seed)
                    .map_err(|error| wrong(&error))?;
                let mut value = rebuild(&*value, &registry)?;
                self.assets.give_handles(&registry, value.as_partial_reflect_mut());
                drop(registry);
                cx.value(AnyReflected(value))
            }
        }
    }
}

/// Maps the entities and loads the handles inside a reflected value.
struct References<'a> {
    objects: &'a mut ObjectCodec,
    world: &'a mut World,
}

impl ReflectDeserializerProcessor for References<'_> {
    fn try_deserialize<'de, D: Deserializer<'de>>(
        &mut self,
        registration: &TypeRegistration,
        registry: &TypeRegistry,
        deserializer: D,
    ) -> Result<Result<Box<dyn PartialReflect>, D>, D::Error> {
        if registration.type_info().is::<Entity>() {
            return Ok(Ok(Box::new(
                self.objects.map(self.world, Entity::deserialize(deserializer)?),
            )));
        }
        let Some(server) = self.world.get_resource::<AssetServer>() else {
            return Ok(Err(deserializer));
        };
        let load_from_path = &mut RenamingLoader(server, &self.objects.renames);
        HandleDeserializeProcessor { load_from_path }.try_deserialize(
            registration,
            registry,
            deserializer,
        )
    }
}
