//! Resources and states.

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_state::reflect::{ReflectFreelyMutableState, ReflectState};
use bevy_utils::TypeIdMap;
use catspeak_core::{Context, Engine, Error, Result, Value};

use super::parts::{check_insertable, check_value};
use crate::accounting::WorldAccess;
use crate::base::FindResource;
use crate::bridge::{
    AnyReflected, DetachedValue, ScriptEntity, ScriptType, build, is_view, registry,
};
use crate::jobs::note_state_request;
use crate::permissions::{self, AccessKind, UNRESTRICTED};

pub(super) fn register(engine: &mut Engine) {
    engine
        .register_fn("resource", resource)
        .tag(UNRESTRICTED)
        .params(["type"])
        .doc("A live view of a resource, or `undefined` if the world has none.");
    engine
        .register_fn("insert_resource", insert_resource)
        .tag(UNRESTRICTED)
        .params(["resource"])
        .doc("Adds or replaces a resource, given as from `new`.");
    engine
        .register_fn("get_state", get_state)
        .tag(UNRESTRICTED)
        .params(["type"])
        .doc("The current value of a state, such as \"Playing\", or `undefined` if it has none.");
    engine
        .register_fn("set_state", set_state)
        .tag(UNRESTRICTED)
        .params(["type", "value"])
        .doc("Asks for a state to change at Bevy's next state transition.");
}

/// For each resource that scripts have read: the entity that Bevy keeps it on, and its view.
#[derive(Resource, Default)]
struct ResourceViews(TypeIdMap<(ComponentId, Entity, Value)>);

fn known_view(world: &World, ty: ScriptType) -> Option<&Value> {
    let (id, holder, view) = world.find_resource::<ResourceViews>()?.0.get(&ty.0.type_id())?;
    world.get_entity(*holder).ok()?.contains_id(*id).then_some(view)
}

fn resource(cx: &mut Context, ty: ScriptType) -> Result<Value> {
    cx.spend_fuel(crate::base::fuel::LOOKUP)?;
    permissions::check(cx, AccessKind::Read, ty.0.type_path())?;
    if let Some(view) = known_view(cx.world()?, ty) {
        return Ok(view.clone());
    }
    let id = ty.resource(cx)?.id;
    let Some(holder) = cx.world()?.resource_entities().get(id) else { return Ok(Value::UNDEFINED) };
    let object = cx.value(ScriptEntity(holder))?;
    let view: Value = cx.get(&object, ty.0.type_path())?;
    // Any other kind of value is a copy.
    if is_view(ty.0) && !view.is_undefined() {
        let mut known = cx.world()?.get_resource_or_init::<ResourceViews>();
        known.0.insert(ty.0.type_id(), (id, holder, view.clone()));
    }
    Ok(view)
}

fn insert_resource(cx: &mut Context, resource: AnyReflected) -> Result<()> {
    permissions::check(cx, AccessKind::Write, resource.ty().0.type_path())?;
    cx.spend_fuel(crate::base::fuel::BUILDING)?;
    let component = resource.ty().resource(cx)?;
    check_insertable(cx, resource.ty())?;
    let (registry, world) = (registry(cx)?, cx.world()?);
    let (id, reflect) = (component.id, &component.reflect);
    let holder = world.resource_entities().get(id);
    check_value(world, &component, holder, &*resource.0)?;
    let holder = holder.unwrap_or_else(|| world.spawn_empty().id());
    let mut holder = world.get_entity_mut(holder).map_err(Error::new)?;
    reflect.insert(&mut holder, resource.0.as_partial_reflect(), &registry.read());
    Ok(())
}

fn get_state(cx: &mut Context, ty: ScriptType) -> Result<Option<DetachedValue>> {
    cx.spend_fuel(crate::base::fuel::LOOKUP)?;
    permissions::check(cx, AccessKind::Read, ty.0.type_path())?;
    let state: ReflectState = ty.require(cx, "State")?;
    Ok(state.reflect(cx.world()?).map(|value| DetachedValue::of(value.as_partial_reflect())))
}

fn set_state(cx: &mut Context, ty: ScriptType, value: Value) -> Result<()> {
    permissions::check(cx, AccessKind::Write, ty.0.type_path())?;
    cx.spend_fuel(crate::base::fuel::BUILDING)?;
    let state: ReflectFreelyMutableState = ty.require(cx, "FreelyMutableState")?;
    if get_state(cx, ty)?.is_none() {
        return Err(Error::new(format_args!("the game has no state `{}` at present", ty.name())));
    }
    let (next, registry) = (build(cx, &value, ty.0)?, registry(cx)?);
    state.set_next_state(cx.world()?, &*next, &registry.read());
    note_state_request(cx.world()?, ty.0.type_id());
    Ok(())
}
