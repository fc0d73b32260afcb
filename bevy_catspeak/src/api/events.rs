//! Observing and sending events and messages.

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectEvent, ReflectMessage};
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::Reflect;
use catspeak_core::{Context, Engine, Error, FromValue, Function, Result, Value, ValueKind};

use super::entities::{MOVE_FUEL, check_insertable};
use crate::bridge::{AnyReflected, LiveEntity, ScriptType, duplicate, registry};
use crate::mods::{self, OPEN, Verb};
use crate::runtime::{
    self, Change, Changes, Job, JobId, Jobs, Ledger, Listener, Payload, Topic, Work,
};
use crate::{ReflectMessageReader, ScriptContextExt};

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("observe", observe).tag(OPEN).params(["event", "function", "[entity]"]).doc(
        "Calls a function with each event or message of a type, or each script event of a name; \
         with `entity`, only those aimed at it. It ends with the entity that is `self`. The \
         result has `cancel()` and `is_active`.",
    );
    engine.register_fn("trigger", trigger).tag(OPEN).params(["event", "[data]", "[entity]"]).doc(
        "Triggers a reflected event from `new`; or a script event by name, with any data, and \
         perhaps aimed at an entity. Scripts hear it when the running callback has ended.",
    );
    engine
        .register_fn("write_message", write_message)
        .tag(OPEN)
        .params(["message"])
        .doc("Writes a reflected message from `new`.");
}

enum Subject {
    Named(String),
    Typed(ScriptType),
}

impl FromValue for Subject {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        let subject = match value.kind() {
            ValueKind::String => cx.convert(value).map(Self::Named),
            _ => cx.convert(value).map(Self::Typed),
        };
        subject.map_err(|_| cx.mismatch("the type of an event or a message, or a name", value))
    }
}

fn observe(
    cx: &mut Context,
    subject: Subject,
    function: Function,
    target: Option<LiveEntity>,
) -> Result<JobId> {
    cx.spend_fuel(MOVE_FUEL)?;
    let target = target.map(|LiveEntity(entity)| entity);
    match &subject {
        Subject::Named(name) => mods::check(cx, Verb::ObserveNamed, name)?,
        Subject::Typed(ty) => mods::check(cx, Verb::Observe, ty.0.type_path())?,
    }
    let (topic, event) = match subject {
        Subject::Named(name) => (Topic::named(&name)?, None),
        Subject::Typed(ty) => (Topic::Typed(ty.0.type_id()), prepare_for(cx, ty, target)?),
    };
    let this = cx.this();
    let id = Job::add(cx, this, Work::Listener(Listener { topic, target, function, relay: None }))?;
    if let Some(event) = event {
        let relay = relay(id, &event, registry(cx)?).with_entities(target);
        let relay = cx.world()?.spawn(relay).id();
        Jobs::of(cx)?.set_relay(id, relay);
    }
    Ok(id)
}

/// Gives `None` for a message, which is polled.
fn prepare_for(
    cx: &mut Context,
    ty: ScriptType,
    target: Option<Entity>,
) -> Result<Option<ReflectEvent>> {
    let is_message = ty.data::<ReflectEvent>(cx)?.is_none()
        && (ty.data::<ReflectMessage>(cx)?.is_some()
            || ty.data::<ReflectMessageReader>(cx)?.is_some());
    if target.is_some() && (is_message || !ty.has_entity_field()) {
        return Err(Error::new(format_args!("a `{}` is never aimed at an entity", ty.name())));
    }
    if !is_message {
        return ty.require(cx, "Event").map(Some);
    }
    let reader = ty.require(cx, "MessageReader")?;
    match runtime::subscribe(cx.world()?, ty.0.type_id(), reader) {
        true => Ok(None),
        false => Err(not_added(ty)),
    }
}

fn not_added(ty: ScriptType) -> Error {
    Error::new(format_args!("the game has not added the message `{}`", ty.name()))
}

/// A Bevy observer cannot run a script, so it passes a copy of the event on.
fn relay(id: JobId, event: &ReflectEvent, registry: AppTypeRegistry) -> Observer {
    event.create_observer(Box::new(move |event: &dyn Reflect, mut world: DeferredWorld| {
        let Some(copy) = duplicate(&registry.read(), event.as_partial_reflect()) else {
            let name = event.reflect_short_type_path();
            return bevy_log::error!("scripts cannot hear `{name}`: it needs `#[reflect(Clone)]`");
        };
        let trigger = world.as_unsafe_world_cell_readonly().last_trigger_id();
        let sender = Ledger::running_script(&world);
        if let Some(mut changes) = world.get_resource_mut::<Changes>() {
            changes.push(Change::Heard(id, Payload::Event(copy, trigger, sender)));
            world.commands().queue(runtime::deliver);
        }
    }))
}

fn charge(cx: &mut Context, events: usize) -> Result<()> {
    cx.spend_fuel(events as u64)?;
    let (script, limit) = (mods::responsible_script(cx)?, mods::limits(cx)?.events);
    Ledger::of(cx)?.events.add(script, events.max(1), limit, "events from one script in a frame")
}

fn trigger(cx: &mut Context, event: Value, data: Value, target: Option<LiveEntity>) -> Result<()> {
    if event.kind() == ValueKind::String {
        let name: String = cx.convert(&event)?;
        let topic = Topic::named(&name)?;
        mods::check(cx, Verb::SendNamed, &name)?;
        let listeners = Jobs::of(cx)?.listeners(&topic, target.map(|LiveEntity(entity)| entity));
        charge(cx, listeners.len())?;
        let sender = mods::responsible_script(cx).ok();
        let mut changes = cx.world()?.get_resource_or_init::<Changes>();
        for id in listeners {
            changes.push(Change::Heard(id, Payload::Script(data.clone(), sender)));
        }
        return Ok(());
    }
    let event = AnyReflected::of(cx, &event)?
        .ok_or_else(|| cx.mismatch("an event from `new`, or a name, for `trigger`", &event))?;
    if !data.is_undefined() || target.is_some() {
        return Err(Error::new("a reflected event has its data and its entity in its own fields"));
    }
    mods::check(cx, Verb::Send, event.ty().0.type_path())?;
    let reflect: ReflectEvent = event.ty().require(cx, "Event")?;
    check_insertable(cx, event.ty())?;
    let (registry, world) = (registry(cx)?, cx.world()?);
    let queued = |world: &World| world.get_resource().map_or(0, Changes::len);
    let before = queued(world);
    reflect.trigger(world, event.0.as_partial_reflect(), &registry.read());
    world.flush();
    let heard = queued(world).saturating_sub(before);
    charge(cx, heard)
}

fn write_message(cx: &mut Context, message: AnyReflected) -> Result<()> {
    let ty = message.ty();
    mods::check(cx, Verb::Send, ty.0.type_path())?;
    let reflect: ReflectMessage = ty.require(cx, "Message")?;
    check_insertable(cx, ty)?;
    if let Some(reader) = ty.data::<ReflectMessageReader>(cx)? {
        reader.read(cx.world()?, &mut None).ok_or_else(|| not_added(ty))?;
    }
    let listeners = Jobs::of(cx)?.listeners(&Topic::Typed(ty.0.type_id()), None);
    charge(cx, listeners.len())?;
    let registry = registry(cx)?;
    reflect.write_message(cx.world()?, message.0.as_partial_reflect(), &registry.read());
    Ok(())
}
