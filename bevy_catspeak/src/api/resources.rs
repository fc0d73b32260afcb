//! Resources and states.

use bevy_ecs::reflect::{ReflectComponent, ReflectResource};
use bevy_state::reflect::{ReflectFreelyMutableState, ReflectState};
use catspeak_core::{Context, Engine, Error, Result, Value};

use super::entities::check_insertable;
use crate::bridge::{AnyReflected, Plain, ScriptType, build, registry};
use crate::{ScriptContextExt, ScriptEntity};

pub(super) fn register(engine: &mut Engine) {
    engine
        .register_fn("resource", resource)
        .params(["type"])
        .doc("A live view of a resource, or `undefined` if the world has none.");
    engine
        .register_fn("insert_resource", insert_resource)
        .params(["resource"])
        .doc("Adds or replaces a resource, given as from `new`.");
    engine
        .register_fn("get_state", get_state)
        .params(["type"])
        .doc("The current value of a state, such as \"Playing\", or `undefined` if it has none.");
    engine
        .register_fn("set_state", set_state)
        .params(["type", "value"])
        .doc("Asks for a state to change at Bevy's next state transition.");
}

/// Bevy keeps each resource as a component of an entity of its own.
fn reflect_resource(cx: &mut Context, ty: ScriptType) -> Result<ReflectComponent> {
    ty.require::<ReflectResource>(cx, "Resource")?;
    ty.require(cx, "Resource")
}

fn resource(cx: &mut Context, ty: ScriptType) -> Result<Value> {
    let id = reflect_resource(cx, ty)?.register_component(cx.world()?);
    let Some(holder) = cx.world()?.resource_entities().get(id) else { return Ok(Value::UNDEFINED) };
    let holder = cx.value(ScriptEntity(holder))?;
    cx.get(&holder, ty.0.type_path())
}

fn insert_resource(cx: &mut Context, resource: AnyReflected) -> Result<()> {
    let reflect = reflect_resource(cx, resource.ty())?;
    check_insertable(cx, resource.ty())?;
    let (registry, world) = (registry(cx)?, cx.world()?);
    let id = reflect.register_component(world);
    let holder = world.resource_entities().get(id).unwrap_or_else(|| world.spawn_empty().id());
    let mut holder = world.get_entity_mut(holder).map_err(Error::new)?;
    reflect.insert(&mut holder, resource.0.as_partial_reflect(), &registry.read());
    Ok(())
}

fn get_state(cx: &mut Context, ty: ScriptType) -> Result<Option<Plain>> {
    let state: ReflectState = ty.require(cx, "State")?;
    Ok(state.reflect(cx.world()?).map(|value| Plain::of(value.as_partial_reflect())))
}

fn set_state(cx: &mut Context, ty: ScriptType, value: Value) -> Result<()> {
    let state: ReflectFreelyMutableState = ty.require(cx, "FreelyMutableState")?;
    if get_state(cx, ty)?.is_none() {
        return Err(Error::new(format_args!("the game has no state `{}` at present", ty.name())));
    }
    let (next, registry) = (build(cx, &value, ty.0)?, registry(cx)?);
    state.set_next_state(cx.world()?, &*next, &registry.read());
    Ok(())
}
