//! Bringing events and messages to the scripts that observe them.

use std::any::TypeId;

use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::Reflect;
use catspeak_core::{Context, Error, IntoValue, Result, Value};

use super::roster::Roster;
use super::{Change, Changes, Channel, JobId, Jobs, Ledger, Origin, Purse, Topic, Work};
use crate::bridge::{AnyReflected, duplicate};
use crate::{ReflectMessageReader, ScriptLimits};

/// Events that observers set off are delivered this many deep at a time, and the rest later, so
/// that two observers which answer each other cannot hold up the frame.
const ROUNDS: usize = 32;

pub(crate) enum Payload {
    Script(Value),
    Message(Box<dyn Reflect>),
    /// With the number of the trigger that it came from.
    Event(Box<dyn Reflect>, u32),
}

/// An event on its way to one observer.
pub(crate) struct Delivery {
    job: JobId,
    purse: Purse,
    /// `None` stands for all that the observer's mod has been sent beyond its limit.
    payload: Option<Payload>,
}

impl IntoValue for Payload {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Script(value) => Ok(value),
            Self::Message(value) | Self::Event(value, ..) => AnyReflected(value).into_value(cx),
        }
    }
}

/// Queues an event for each observer on a channel, oldest first. What the sender's own purse hears
/// is the sender's to pay for. Any other hears at most the limit in a frame.
pub(crate) fn announce(
    world: &mut DeferredWorld,
    channel: &Channel,
    sender: Purse,
    mut payload: impl FnMut() -> Option<Payload>,
) -> Option<()> {
    let limit = world.get_resource().cloned().unwrap_or_else(ScriptLimits::default).events;
    let purses: Vec<_> = world.get_resource::<Jobs>()?.listeners.purses(channel).collect();
    let mut hearers = Vec::new();
    for listener in purses {
        let (purse, is_own) = (sender.for_hearing(listener), listener == sender);
        let heard = world.get_resource::<Ledger>()?.heard.get(&(purse, listener)).copied();
        let heard = heard.filter(|_| !is_own).unwrap_or(0);
        // One more than fits, so that the loss is reported.
        let room = if is_own { usize::MAX } else { limit.saturating_add(1).saturating_sub(heard) };
        let jobs = world.get_resource::<Jobs>()?.listeners.on(channel, listener).take(room);
        let before = hearers.len();
        hearers.extend(jobs.zip(heard..).map(|(job, at)| (job, purse, is_own || at < limit)));
        let (count, mut ledger) = (hearers.len() - before, world.get_resource_mut::<Ledger>()?);
        match is_own {
            true => ledger.heard_by_senders = ledger.heard_by_senders.wrapping_add(count),
            false => _ = ledger.heard.insert((purse, listener), heard + count),
        }
    }
    hearers.sort_unstable_by_key(|&(job, ..)| job);
    let mut changes = world.get_resource_mut::<Changes>()?;
    for (job, purse, fits) in hearers {
        let payload = if fits { Some(payload()?) } else { None };
        changes.push(Change::Heard(Delivery { job, purse, payload }));
    }
    Some(())
}

/// The messages that scripts have observed.
#[derive(Resource, Default)]
struct Subscriptions(Vec<Subscription>);

struct Subscription {
    message: TypeId,
    reader: ReflectMessageReader,
    /// The number of the first message that has not been read.
    cursor: usize,
    /// Who wrote those since, each up to a number.
    writers: Vec<(usize, Purse)>,
}

/// Makes sure that a new observer hears just what is written from now on. Gives `false` if the
/// app lacks the message.
pub(crate) fn subscribe(world: &mut World, message: TypeId, reader: ReflectMessageReader) -> bool {
    read_messages(world);
    let Some(cursor) = reader.end(world) else { return false };
    let Subscriptions(all) = world.get_resource_or_init::<Subscriptions>().into_inner();
    if all.iter().all(|known| known.message != message) {
        all.push(Subscription { message, reader, cursor, writers: Vec::new() });
    }
    true
}

fn for_each_subscription(world: &mut World, mut run: impl FnMut(&mut World, &mut Subscription)) {
    let Some(mut subscriptions) = world.get_resource_mut::<Subscriptions>() else { return };
    let mut all = std::mem::take(&mut subscriptions.0);
    all.iter_mut().for_each(|subscription| run(world, subscription));
    world.get_resource_or_init::<Subscriptions>().0 = all;
}

/// Notes the writer of each message that has none yet. A message does not say who wrote it.
pub(super) fn attribute_messages(world: &mut World, writer: Purse) {
    for_each_subscription(world, |world, Subscription { reader, cursor, writers, .. }| {
        let known = writers.last().map_or(*cursor, |&(end, _)| end);
        writers.extend(reader.end(world).filter(|&end| end != known).map(|end| (end, writer)));
    });
}

pub(super) fn read_messages(world: &mut World) {
    attribute_messages(world, Ledger::cause(world));
    for_each_subscription(world, |world, Subscription { message, reader, cursor, writers }| {
        let Some(registry) = world.get_resource::<AppTypeRegistry>().cloned() else { return };
        let channel = (Topic::Typed(*message), None);
        for (end, writer) in writers.drain(..) {
            for message in reader.read(world, std::mem::replace(cursor, end)..end) {
                let copy = || duplicate(&registry.read(), message.as_partial_reflect());
                announce(&mut world.into(), &channel, writer, || copy().map(Payload::Message));
            }
        }
    });
}

impl Roster {
    /// Each observer is a call of its own, with its own fuel, so a runaway stops only its script.
    pub(super) fn deliver(&mut self, cx: &mut Context) {
        for _ in 0..ROUNDS {
            self.apply_changes(cx);
            if self.deliveries.is_empty() {
                return;
            }
            // Bevy runs an event's observers in no fixed order.
            let trigger = |delivery: &Delivery| match delivery.payload {
                Some(Payload::Event(_, trigger)) => Some(trigger),
                _ => None,
            };
            let is_one_trigger =
                |one: &_, next: &_| trigger(one).is_some() && trigger(one) == trigger(next);
            for hearers in self.deliveries.chunk_by_mut(is_one_trigger) {
                hearers.sort_by_key(|delivery| delivery.job);
            }
            for delivery in std::mem::take(&mut self.deliveries) {
                self.deliver_one(cx, delivery);
            }
        }
        self.apply_changes(cx);
    }

    fn deliver_one(&mut self, cx: &mut Context, delivery: Delivery) -> Option<()> {
        let Delivery { job, purse, payload } = delivery;
        let job = Jobs::of(cx).ok()?.get(job).filter(|job| !self.is_halted(job.owner.script))?;
        let Work::Listener(listener) = &job.work else { return None };
        let (owner, this, function) = (job.owner, job.this.clone(), listener.function.clone());
        let outcome = self.as_script(cx, owner.script, Origin::Callback, |roster, cx| {
            let payload = payload.ok_or_else(|| too_many(cx))?;
            roster.pay_with(cx, purse)?;
            function.call_with_self::<()>(cx, &this, (payload,))
        });
        self.report(cx, owner.script, owner.entity, purse, outcome.err()?);
        None
    }
}

fn too_many(cx: &mut Context) -> Error {
    let limit = ScriptLimits::of(cx).events;
    Error::new(format_args!("its observers were sent more than {limit} events in a frame"))
        .with_help("the rest were dropped")
}
