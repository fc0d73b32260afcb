//! Observing that a component has come or gone, or that a state has changed.

use bevy_ecs::component::ComponentId;
use bevy_ecs::lifecycle::{Add, Remove};
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;
use bevy_state::reflect::ReflectState;
use catspeak_core::{Context, Engine, Function, Result, Value, ValueKind};

use super::events::{add_observer, add_relay};
use crate::accounting::{RunState, WorldAccess};
use crate::base::EntityObject;
use crate::bridge::{AnyComponent, LiveEntity, ScriptType, build};
use crate::jobs::{Channel, JobId, Payload, Topic, observe_state, queue_deliveries, state_key};
use crate::permissions::{self, AccessKind, UNRESTRICTED};

pub(super) fn register(engine: &mut Engine, deliver: fn(&mut World)) {
    let mut for_component = |name, topic: fn(ComponentId) -> Topic, doc| {
        let observe = move |cx: &mut Context,
                            ty: AnyComponent,
                            function: Function,
                            target: Option<LiveEntity>| {
            AnyComponent::check_reading(cx, &[ty])?;
            let channel = (topic(ty.id(cx)?), target.map(|LiveEntity(entity)| entity));
            let job = add_observer(cx, channel.clone(), function)?;
            listen_to_component(cx, channel, deliver).map(|()| job)
        };
        let registered = engine.register_fn(name, observe).tag(UNRESTRICTED);
        registered.params(["type", "function", "[entity]"]).doc(doc);
    };
    for_component(
        "observe_add",
        Topic::Added,
        "Calls a function with each entity that gains a component of this type.",
    );
    for_component(
        "observe_remove",
        Topic::Removed,
        "Calls a function with each entity that has lost a component of this type, or has been \
         despawned with one.",
    );
    let mut for_state = |name, topic: StateTopic, doc| {
        let observe = move |cx: &mut Context, ty: ScriptType, value: Value, function: Function| {
            observe_transition(cx, ty, &value, function, topic)
        };
        let registered = engine.register_fn(name, observe).tag(UNRESTRICTED);
        registered.params(["type", "value", "function"]).doc(doc);
    };
    for_state("observe_enter", Topic::Entered, "Calls a function when a state changes to a value.");
    for_state("observe_exit", Topic::Exited, "Calls a function when a state changes from a value.");
}

/// Makes sure that a Bevy observer feeds the channel of a component.
pub(crate) fn listen_to_component(
    cx: &mut Context,
    channel: Channel,
    deliver: fn(&mut World),
) -> Result<()> {
    match channel.0 {
        Topic::Added(id) => {
            add_relay(cx, channel, |it| relay::<Add>(it, deliver).with_component(id))
        }
        Topic::Removed(id) => {
            add_relay(cx, channel, |it| relay::<Remove>(it, deliver).with_component(id))
        }
        _ => Ok(()),
    }
}

fn relay<E: EntityEvent>(channel: Channel, deliver: fn(&mut World)) -> Observer {
    Observer::new(move |event: On<E>, mut world: DeferredWorld| {
        let entity = event.event_target();
        // The object keeps the script's fields, even if the entity is gone by the time it is used.
        let object = EntityObject::of(&world, entity).cloned();
        let payload = object.map_or(Payload::Entity(entity), Payload::Script);
        let sender = RunState::cause(&world);
        queue_deliveries(&mut world, &channel, sender, &payload);
        world.commands().queue(deliver);
    })
}

type StateTopic = fn(std::any::TypeId, std::sync::Arc<str>) -> Topic;

fn observe_transition(
    cx: &mut Context,
    ty: ScriptType,
    value: &Value,
    function: Function,
    topic: StateTopic,
) -> Result<JobId> {
    permissions::check(cx, AccessKind::Read, ty.0.type_path())?;
    let reflect: ReflectState = ty.require(cx, "State")?;
    let name = (value.kind() == ValueKind::String).then(|| cx.convert::<String>(value));
    let is_variant = |name: &String| ty.0.as_enum().is_ok_and(|all| all.contains_variant(name));
    let key = match name.transpose()?.filter(is_variant) {
        Some(variant) => variant,
        None => state_key(&*build(cx, value, ty.0)?),
    };
    let topic = topic(ty.0.type_id(), Topic::bounded_name(&key)?);
    observe_state(cx.world()?, ty.0.type_id(), reflect);
    add_observer(cx, (topic, None), function)
}
