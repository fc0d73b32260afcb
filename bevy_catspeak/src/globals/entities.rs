//! Making and ending entities, and changing which components they have.

use bevy_ecs::prelude::*;
use catspeak_core::{Arguments, Context, Engine, Result, Value};

use super::parts::{EntityParts, MOVE_FUEL};
use crate::accounting::{BudgetKey, RunState, SpawnedBy, WorldAccess, script_limits};
use crate::base::{ComponentBatch, EntityObject, Script};
use crate::bridge::{AnyComponent, Definitions, EntityId, LiveEntity, ScriptEntity, ScriptType};
use crate::permissions::{self, AccessKind, UNRESTRICTED};

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("spawn", spawn).tag(UNRESTRICTED).params(["parts..."]).doc(
        "A new entity, usable at once. Each part is a component from `new`, a component's type \
         for its default, or a struct of fields for its scripts.",
    );
    engine
        .register_fn("despawn", despawn)
        .tag(UNRESTRICTED)
        .params(["entity"])
        .doc("Ends an entity and its children. Tells whether it still existed.");
    engine
        .register_fn("insert", insert)
        .tag(UNRESTRICTED)
        .params(["entity", "parts..."])
        .doc("Adds or replaces an entity's components. The parts are as for `spawn`.");
    engine
        .register_fn("remove", remove)
        .tag(UNRESTRICTED)
        .params(["entity", "types..."])
        .doc("Takes these components off an entity, if it has them.");
    engine
        .register_fn("has", has)
        .tag(UNRESTRICTED)
        .params(["entity", "types..."])
        .doc("Whether an entity has all of these components.");
    engine
        .register_fn("has_started", has_started)
        .tag(UNRESTRICTED)
        .params(["entity"])
        .doc("Whether each of an entity's scripts has loaded, and has finished its `on_start`.");
    engine
        .register_fn("type_named", type_named)
        .tag(UNRESTRICTED)
        .params(["path"])
        .doc("The reflected type with a full path, for when its short name is ambiguous or taken. It also \
             gives a component that a script has defined, by its name.");
}

/// It is how a mod names a component of the game's scripts, or `"id:Name"` of another mod.
fn type_named(cx: &mut Context, name: &str) -> Result<Value> {
    match (ScriptType::named(cx, name), Definitions::find(cx.world()?, name)) {
        (Err(_), Some(defined)) => cx.value(defined),
        (reflected, _) => cx.value(reflected?),
    }
}

fn spawn(cx: &mut Context, arguments: Arguments) -> Result<Value> {
    let parts = &mut EntityParts::default();
    parts.add(cx, arguments, None)?;
    let script = if permissions::is_game_acting(cx) {
        RunState::running(cx)?.script
    } else {
        permissions::check(cx, AccessKind::Spawn, "")?;
        parts.check_rights(cx, None)?;
        permissions::responsible_script(cx)?
    };
    cx.spend_fuel(MOVE_FUEL + parts.fuel())?;
    let spawner = SpawnedBy { script, cause: BudgetKey::current(cx) };
    let entity = cx.world()?.spawn_empty().id();
    let made = fill(cx, entity, spawner, parts);
    if made.is_err() {
        _ = cx.world()?.try_despawn(entity);
    }
    made
}

fn fill(
    cx: &mut Context,
    entity: Entity,
    spawner: SpawnedBy,
    parts: &mut EntityParts,
) -> Result<Value> {
    parts.check_parent(cx, entity)?;
    let object = cx.value(EntityId(entity))?;
    // Nothing may fail between this and the insertion of `SpawnedBy`, which undoes it.
    let limit = script_limits(cx).entities;
    RunState::of(cx)?.spawned.add(spawner.quota(), 1, limit, "entities spawned by {}")?;
    let (world, batch) = (cx.world()?, &mut ComponentBatch::default());
    batch.push_typed(world, spawner);
    batch.push_typed(world, EntityObject(object.clone()));
    parts.insert(cx, entity, batch).map(|()| object)
}

fn insert(cx: &mut Context, EntityId(entity): EntityId, arguments: Arguments) -> Result<()> {
    LiveEntity::check(cx.world()?, entity)?;
    let parts = &mut EntityParts::default();
    parts.add(cx, arguments, Some(entity))?;
    parts.check_rights(cx, Some(entity))?;
    cx.spend_fuel(parts.fuel())?;
    parts.check_parent(cx, entity)?;
    parts.insert(cx, entity, &mut ComponentBatch::default())
}

fn despawn(cx: &mut Context, entity: Value) -> Result<bool> {
    let id = match cx.peek(&entity).and_then(EntityId::of) {
        Some(EntityId(id)) => id,
        None => cx.convert::<ScriptEntity>(&entity)?.0,
    };
    let world = cx.world()?;
    if !world.entities().contains_spawned(id) {
        return Ok(false);
    }
    LiveEntity::check(world, id)?;
    permissions::check_despawn(cx, id)?;
    cx.spend_fuel(MOVE_FUEL)?;
    Ok(cx.world()?.try_despawn(id).is_ok())
}

fn remove(cx: &mut Context, EntityId(entity): EntityId, types: Arguments) -> Result<()> {
    LiveEntity::check(cx.world()?, entity)?;
    let types = AnyComponent::all(cx, types)?;
    types.iter().try_for_each(|ty| permissions::check_insert(cx, Some(entity), ty.path()))?;
    types.iter().try_for_each(|ty| ty.id(cx).map(drop))?;
    for ty in types {
        cx.spend_fuel(MOVE_FUEL)?;
        match ty {
            AnyComponent::Reflected(ty) => {
                let component = ty.component(cx)?;
                _ = cx
                    .world()?
                    .get_entity_mut(entity)
                    .map(|mut it| component.reflect.remove(&mut it));
            }
            AnyComponent::Defined(ty) => {
                let acting_mod = permissions::acting_mod(cx);
                Definitions::counting_archetypes(cx, acting_mod, |cx| {
                    _ = cx.world()?.get_entity_mut(entity).map(|mut it| _ = it.remove_by_id(ty.id));
                    Ok(())
                })?;
            }
        }
    }
    Ok(())
}

fn has(cx: &mut Context, EntityId(entity): EntityId, types: Arguments) -> Result<bool> {
    LiveEntity::check(cx.world()?, entity)?;
    let types = AnyComponent::all(cx, types)?;
    cx.spend_fuel(crate::base::fuel::LOOKUP * types.len() as u64)?;
    AnyComponent::check_reading(cx, &types)?;
    types.iter().try_fold(true, |has_all, ty| {
        let id = ty.id(cx)?;
        Ok(has_all && cx.world()?.get_entity(entity).is_ok_and(|entity| entity.contains_id(id)))
    })
}

fn has_started(cx: &mut Context, LiveEntity(entity): LiveEntity) -> Result<bool> {
    cx.spend_fuel(crate::base::fuel::LOOKUP)?;
    let world = &*cx.world()?;
    let mut scripts = world.get::<Script>(entity).into_iter().flat_map(Script::assets);
    Ok(scripts.all(|script| RunState::has_started(world, entity, script.id())))
}
