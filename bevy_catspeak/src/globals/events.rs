//! Observing and sending events and messages.

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectEvent, ReflectMessage};
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::Reflect;
use catspeak_core::{Context, Engine, Error, FromValue, Function, Result, Value, ValueKind};

use super::parts::{MOVE_FUEL, check_insertable};
use crate::accounting::{BudgetKey, QuotaKey, RunState, WorldAccess, script_limits};
use crate::base::{ObserveOnly, ReflectMessageReader};
use crate::bridge::{AnyReflected, LiveEntity, ScriptType, duplicate, registry};
use crate::jobs::{
    Channel, JobEntry, JobId, JobRequest, Jobs, Payload, ScriptObserver, Topic, Work,
    queue_deliveries, subscribe,
};
use crate::permissions::{self, AccessKind, UNRESTRICTED};

pub(super) fn register(engine: &mut Engine, deliver: fn(&mut World)) {
    let observe = move |cx: &mut Context,
                        subject: Subject,
                        function: Function,
                        target: Option<LiveEntity>| {
        observe(cx, subject, function, target, deliver)
    };
    engine.register_fn("observe", observe).tag(UNRESTRICTED).params(["event", "function", "[entity]"]).doc(
        "Calls a function with each event or message of a type, or each script event of a name; \
         with `entity`, only those aimed at it. It ends with the entity that is `self`. The \
         result has `cancel()` and `is_active`.",
    );
    engine
        .register_fn("trigger", trigger)
        .tag(UNRESTRICTED)
        .params(["event", "[data]", "[entity]"])
        .doc(
            "Triggers a reflected event from `new`; or a script event by name, with any data, and \
         perhaps aimed at an entity. Scripts hear it when the running callback has ended.",
        );
    engine
        .register_fn("write_message", write_message)
        .tag(UNRESTRICTED)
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
    deliver: fn(&mut World),
) -> Result<JobId> {
    let target = target.map(|LiveEntity(entity)| entity);
    match &subject {
        Subject::Named(name) => permissions::check(cx, AccessKind::ObserveNamed, name)?,
        Subject::Typed(ty) => permissions::check(cx, AccessKind::Observe, ty.0.type_path())?,
    }
    let (topic, event) = match subject {
        Subject::Named(name) => (Topic::named(&name)?, None),
        Subject::Typed(ty) => (Topic::Typed(ty.0.type_id()), prepare_for(cx, ty, target)?),
    };
    let id = add_observer(cx, (topic.clone(), target), function)?;
    relay_event(cx, (topic, target), event, deliver).map(|()| id)
}

/// Makes sure that the observers of a type hear of it, once there are any.
#[cfg(feature = "saves")]
pub(crate) fn listen_to_type(
    cx: &mut Context,
    ty: ScriptType,
    target: Option<Entity>,
    deliver: fn(&mut World),
) -> Result<()> {
    let event = prepare_for(cx, ty, target)?;
    relay_event(cx, (Topic::Typed(ty.0.type_id()), target), event, deliver)
}

fn relay_event(
    cx: &mut Context,
    channel: Channel,
    event: Option<ReflectEvent>,
    deliver: fn(&mut World),
) -> Result<()> {
    let Some(event) = event else { return Ok(()) };
    let registry = registry(cx)?;
    add_relay(cx, channel, |channel| relay(channel, &event, registry, deliver))
}

pub(super) fn add_observer(
    cx: &mut Context,
    channel: Channel,
    function: Function,
) -> Result<JobId> {
    cx.spend_fuel(MOVE_FUEL)?;
    let this = cx.this();
    let request = JobRequest { this: &this, function: &function, channel: Some(&channel) };
    if let Some(restored) = request.claim(cx, false)? {
        return Ok(restored);
    }
    let (topic, target) = channel;
    JobEntry::add(cx, this, Work::Observer(ScriptObserver { topic, target, function }))
}

/// Makes sure that a Bevy observer feeds a channel.
pub(super) fn add_relay(
    cx: &mut Context,
    channel: Channel,
    make: impl FnOnce(Channel) -> Observer,
) -> Result<()> {
    let known = Jobs::of(cx)?.observer_index.relays.get(&channel).copied();
    let world = cx.world()?;
    if known.is_none_or(|relay| world.get_entity(relay).is_err()) {
        let relay = world.spawn(make(channel.clone()).with_entities(channel.1)).id();
        Jobs::of(cx)?.observer_index.relays.insert(channel, relay);
    }
    Ok(())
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
    let is_aimed = ty.data(cx)?.map_or(ty.has_entity_field(), |it: ObserveOnly| it.is_aimed);
    if target.is_some() && (is_message || !is_aimed) {
        return Err(Error::new(format_args!("a `{}` is never aimed at an entity", ty.name())));
    }
    if !is_message {
        return ty.require(cx, "Event").map(Some);
    }
    let reader = ty.require(cx, "MessageReader")?;
    match subscribe(cx.world()?, ty.0.type_id(), reader) {
        true => Ok(None),
        false => Err(not_added(ty)),
    }
}

fn not_added(ty: ScriptType) -> Error {
    Error::new(format_args!("the game has not added the message `{}`", ty.name()))
}

/// A Bevy observer cannot run a script, so it passes copies of the event on.
fn relay(
    channel: Channel,
    event: &ReflectEvent,
    registry: AppTypeRegistry,
    deliver: fn(&mut World),
) -> Observer {
    event.create_observer(Box::new(move |event: &dyn Reflect, mut world: DeferredWorld| {
        let trigger = world.as_unsafe_world_cell_readonly().last_trigger_id();
        let Some(copy) = duplicate(&registry.read(), event.as_partial_reflect()) else {
            let name = event.reflect_short_type_path();
            return bevy_log::error!("scripts cannot hear `{name}`: it needs `#[reflect(Clone)]`");
        };
        let sender = RunState::cause(&world);
        queue_deliveries(&mut world, &channel, sender, &Payload::Event(copy.into(), trigger));
        world.commands().queue(deliver);
    }))
}

/// The sender pays for its own observers. Others' would let them exhaust it.
fn charge(
    cx: &mut Context,
    sender: BudgetKey,
    topic: &Topic,
    target: Option<Entity>,
) -> Result<()> {
    let observer_index = &Jobs::of(cx)?.observer_index;
    let observers = channels(topic, target).filter_map(|channel| observer_index.of(&channel));
    let own = observers.map(|observers| observers.on(sender).count()).sum();
    charge_for(cx, sender, own)
}

fn charge_for(cx: &mut Context, sender: BudgetKey, own_observers: usize) -> Result<()> {
    cx.spend_fuel(own_observers as u64)?;
    let quota = QuotaKey::new(permissions::responsible_script(cx)?, sender);
    let limit = script_limits(cx).events;
    RunState::of(cx)?.events.add(quota, own_observers.max(1), limit, "events from {} in a frame")
}

/// As in Bevy, those that watch everything come before those that watch the target.
fn channels(topic: &Topic, target: Option<Entity>) -> impl Iterator<Item = Channel> {
    [None].into_iter().chain(target.map(Some)).map(|target| (topic.clone(), target))
}

fn trigger(cx: &mut Context, event: Value, data: Value, target: Option<LiveEntity>) -> Result<()> {
    cx.spend_fuel(crate::base::fuel::EVENT)?;
    if event.kind() == ValueKind::String {
        let name: String = cx.convert(&event)?;
        let topic = Topic::named(&name)?;
        permissions::check(cx, AccessKind::SendNamed, &name)?;
        let target = target.map(|LiveEntity(entity)| entity);
        let sender = BudgetKey::current(cx);
        charge(cx, sender, &topic, target)?;
        let mut world = DeferredWorld::from(cx.world()?);
        for channel in channels(&topic, target) {
            queue_deliveries(&mut world, &channel, sender, &Payload::Script(data.clone()));
        }
        return Ok(());
    }
    let event = AnyReflected::of(cx, &event)?
        .ok_or_else(|| cx.mismatch("an event from `new`, or a name, for `trigger`", &event))?;
    if !data.is_undefined() || target.is_some() {
        return Err(Error::new("a reflected event has its data and its entity in its own fields"));
    }
    permissions::check(cx, AccessKind::Send, event.ty().0.type_path())?;
    cx.spend_fuel(crate::base::fuel::BUILDING)?;
    let reflect: ReflectEvent = event.ty().require(cx, "Event")?;
    if event.ty().data::<ObserveOnly>(cx)?.is_some() {
        let name = event.ty().name();
        return Err(Error::new(format_args!(
            "scripts can observe a `{name}`, but not trigger one"
        )));
    }
    check_insertable(cx, event.ty())?;
    let (registry, sender) = (registry(cx)?, BudgetKey::current(cx));
    let before = RunState::of(cx)?.delivered_to_itself(sender);
    reflect.trigger(cx.world()?, event.0.as_partial_reflect(), &registry.read());
    cx.world()?.flush();
    let delivered = RunState::of(cx)?.delivered_to_itself(sender).saturating_sub(before);
    charge_for(cx, sender, delivered)
}

fn write_message(cx: &mut Context, message: AnyReflected) -> Result<()> {
    cx.spend_fuel(crate::base::fuel::BUILDING)?;
    let ty = message.ty();
    permissions::check(cx, AccessKind::Send, ty.0.type_path())?;
    let reflect: ReflectMessage = ty.require(cx, "Message")?;
    check_insertable(cx, ty)?;
    if let Some(reader) = ty.data::<ReflectMessageReader>(cx)? {
        reader.end(cx.world()?).ok_or_else(|| not_added(ty))?;
    }
    let sender = BudgetKey::current(cx);
    charge(cx, sender, &Topic::Typed(ty.0.type_id()), None)?;
    let registry = registry(cx)?;
    reflect.write_message(cx.world()?, message.0.as_partial_reflect(), &registry.read());
    Ok(())
}
