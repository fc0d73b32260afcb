//! Making and ending entities, and changing which components they have.

use bevy_asset::AssetId;
use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectComponent, ReflectFromWorld};
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::ReflectFromReflect;
use bevy_reflect::prelude::ReflectDefault;
use catspeak_core::{Context, Engine, Error, FromValue, Rest, Result, Value, ValueKind};

use super::hierarchy::check_parent;
use crate::bridge::{
    AnyReflected, EntityObject, LiveEntity, ScriptType, despawned, is_relationship_target, registry,
};
use crate::limits::Quota;
use crate::mods::{self, OPEN, Verb};
use crate::runtime::{Ledger, Purse};
use crate::{ScriptAsset, ScriptContextExt, ScriptEntity, ScriptLimits};

/// Moving an entity to another archetype takes about as long as this many script calls.
pub(super) const MOVE_FUEL: u64 = 100;

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("spawn", spawn).tag(OPEN).params(["parts..."]).doc(
        "A new entity, usable at once. Each part is a component from `new`, a component's type \
         for its default, or a struct of fields for its scripts.",
    );
    engine
        .register_fn("despawn", despawn)
        .tag(OPEN)
        .params(["entity"])
        .doc("Ends an entity and its children. Tells whether it still existed.");
    engine
        .register_fn(
            "insert",
            |cx: &mut Context, LiveEntity(entity): LiveEntity, Rest(parts): Rest<Part>| {
                check_parts(cx, Some(entity), &parts)?;
                insert(cx, entity, parts)
            },
        )
        .tag(OPEN)
        .params(["entity", "parts..."])
        .doc("Adds or replaces an entity's components. The parts are as for `spawn`.");
    engine
        .register_fn("remove", remove)
        .tag(OPEN)
        .params(["entity", "types..."])
        .doc("Takes these components off an entity, if it has them.");
    engine
        .register_fn("has", has)
        .tag(OPEN)
        .params(["entity", "types..."])
        .doc("Whether an entity has all of these components.");
    engine
        .register_fn("type_named", ScriptType::named)
        .tag(OPEN)
        .params(["path"])
        .doc("The reflected type with a full path, for when its short name is ambiguous or taken.");
}

/// Counts an entity against the script that spawned it, for as long as it lives.
#[derive(Component, Clone, Copy)]
#[component(on_remove = release, clone_behavior = Ignore)]
pub(crate) struct SpawnedBy {
    pub script: AssetId<ScriptAsset>,
    pub cause: Purse,
}

impl SpawnedBy {
    pub fn quota(self) -> Quota {
        Quota::new(self.script, self.cause)
    }
}

fn release(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let spawner = world.get::<SpawnedBy>(entity).copied();
    if let (Some(spawner), Some(mut ledger)) = (spawner, world.get_resource_mut::<Ledger>()) {
        ledger.spawned.remove_one(spawner.quota());
    }
}

/// An argument of `spawn` or `insert`. All are checked before the world is touched.
enum Part {
    Component(ReflectComponent, AnyReflected),
    Fields(Value),
}

impl FromValue for Part {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        if value.kind() == ValueKind::Struct {
            return Ok(Self::Fields(value.clone()));
        }
        let component = match cx.borrow::<ScriptType>(value).copied() {
            Ok(ty) => ty.construct(cx, &[])?,
            Err(_) => AnyReflected::of(cx, value)?.ok_or_else(|| {
                cx.mismatch("a component, its type, or a struct of fields", value)
            })?,
        };
        let (id, reflect) = component.ty().component(cx)?;
        if is_relationship_target(cx.world()?, id) {
            let name = component.ty().name();
            return Err(Error::new(format_args!(
                "`{name}` is kept by Bevy, and cannot be inserted"
            )));
        }
        check_insertable(cx, component.ty())?;
        Ok(Self::Component(reflect, component))
    }
}

/// Bevy rebuilds what it is given by reflection, and panics if it has no way to.
pub(super) fn check_insertable(cx: &mut Context, ty: ScriptType) -> Result<()> {
    let can_be_rebuilt =
        ty.data::<ReflectFromReflect>(cx)?.is_some() || ty.data::<ReflectFromWorld>(cx)?.is_some();
    if can_be_rebuilt { Ok(()) } else { ty.require::<ReflectDefault>(cx, "Default").map(drop) }
}

fn check_parts(cx: &mut Context, entity: Option<Entity>, parts: &[Part]) -> Result<()> {
    parts.iter().try_for_each(|part| match part {
        Part::Component(_, component) => {
            mods::check_insert(cx, entity, component.ty().0.type_path())
        }
        Part::Fields(_) => Ok(()),
    })
}

fn spawn(cx: &mut Context, Rest(parts): Rest<Part>) -> Result<Value> {
    mods::check(cx, Verb::Spawn, "")?;
    check_parts(cx, None, &parts)?;
    cx.spend_fuel(MOVE_FUEL)?;
    let spawner = SpawnedBy { script: mods::responsible_script(cx)?, cause: Purse::current(cx) };
    let limit = ScriptLimits::of(cx).entities;
    Ledger::of(cx)?.spawned.add(spawner.quota(), 1, limit, "entities spawned by {}")?;
    let entity = cx.world()?.spawn((spawner, EntityObject::default())).id();
    let made = cx
        .value(ScriptEntity(entity))
        .and_then(|object| insert(cx, entity, parts).map(|()| object));
    if made.is_err() {
        _ = cx.world()?.try_despawn(entity);
    }
    made
}

fn insert(cx: &mut Context, entity: Entity, parts: Vec<Part>) -> Result<()> {
    let registry = registry(cx)?;
    for part in parts {
        cx.spend_fuel(MOVE_FUEL)?;
        match part {
            Part::Component(reflect, AnyReflected(component)) => {
                if let Some(&ChildOf(parent)) = component.downcast_ref() {
                    check_parent(cx, entity, parent)?;
                }
                // One of the game's observers may have despawned it over an earlier part.
                let mut target =
                    cx.world()?.get_entity_mut(entity).map_err(|_| despawned(entity))?;
                reflect.insert(&mut target, component.as_partial_reflect(), &registry.read());
            }
            Part::Fields(fields) => {
                let object = cx.value(ScriptEntity(entity))?;
                for name in cx.keys(&fields)? {
                    let value: Value = cx.get(&fields, &name)?;
                    cx.set(&object, name, value)?;
                }
            }
        }
    }
    Ok(())
}

fn despawn(cx: &mut Context, entity: Value) -> Result<bool> {
    let ScriptEntity(id) = cx.convert(&entity)?;
    if cx.world()?.get_entity(id).is_err() {
        return Ok(false);
    }
    cx.convert::<LiveEntity>(&entity)?;
    mods::check_despawn(cx, id)?;
    cx.spend_fuel(MOVE_FUEL)?;
    Ok(cx.world()?.try_despawn(id).is_ok())
}

fn remove(
    cx: &mut Context,
    LiveEntity(entity): LiveEntity,
    Rest(types): Rest<ScriptType>,
) -> Result<()> {
    types.iter().try_for_each(|ty| mods::check_insert(cx, Some(entity), ty.0.type_path()))?;
    let components: Vec<_> = types.iter().map(|ty| ty.component(cx)).collect::<Result<_>>()?;
    for (_, reflect) in components {
        cx.spend_fuel(MOVE_FUEL)?;
        if let Ok(mut target) = cx.world()?.get_entity_mut(entity) {
            reflect.remove(&mut target);
        }
    }
    Ok(())
}

fn has(
    cx: &mut Context,
    LiveEntity(entity): LiveEntity,
    Rest(types): Rest<ScriptType>,
) -> Result<bool> {
    let ids = ScriptType::component_ids(cx, &types)?;
    let entity = cx.world()?.get_entity(entity);
    Ok(entity.is_ok_and(|entity| ids.iter().all(|&id| entity.contains_id(id))))
}
