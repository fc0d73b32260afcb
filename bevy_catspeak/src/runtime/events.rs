//! Bringing events and messages to the scripts that observe them.

use std::any::TypeId;

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use catspeak_core::{Context, IntoValue, Result, Value};

use super::roster::Roster;
use super::{Change, Changes, JobId, Jobs, Origin, Topic, Work};
use crate::bridge::{AnyReflected, duplicate};
use crate::{ReflectMessageReader, ScriptAsset};

/// Events that observers set off are delivered this many deep at a time, and the rest later, so
/// that two observers which answer each other cannot hold up the frame.
const ROUNDS: usize = 32;

pub(crate) enum Payload {
    Script(Value, Sender),
    Message(Box<dyn Reflect>),
    /// With the number of the trigger that it came from.
    Event(Box<dyn Reflect>, u32, Sender),
}

/// The script that set an event off, if one did.
type Sender = Option<AssetId<ScriptAsset>>;

impl Payload {
    fn sender(&self) -> Sender {
        match *self {
            Self::Script(_, sender) | Self::Event(_, _, sender) => sender,
            Self::Message(_) => None,
        }
    }
}

impl IntoValue for Payload {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Script(value, _) => Ok(value),
            Self::Message(value) | Self::Event(value, ..) => AnyReflected(value).into_value(cx),
        }
    }
}

/// The messages that scripts have observed, each with how far it has been read.
#[derive(Resource, Default)]
struct Subscriptions(Vec<(TypeId, ReflectMessageReader, Option<usize>)>);

/// Makes sure that a new observer hears just what is written from now on. Gives `false` if the
/// app lacks the message.
pub(crate) fn subscribe(world: &mut World, message: TypeId, reader: ReflectMessageReader) -> bool {
    read_messages(world);
    let mut cursor = None;
    let exists = reader.read(world, &mut cursor).is_some();
    let Subscriptions(all) = world.get_resource_or_init::<Subscriptions>().into_inner();
    if exists && all.iter().all(|(known, ..)| *known != message) {
        all.push((message, reader, cursor));
    }
    exists
}

pub(super) fn read_messages(world: &mut World) {
    let Some(mut subscriptions) = world.get_resource_mut::<Subscriptions>() else { return };
    let mut all = std::mem::take(&mut subscriptions.0);
    let mut heard = Vec::new();
    if let (Some(jobs), Some(registry)) =
        (world.get_resource::<Jobs>(), world.get_resource::<AppTypeRegistry>())
    {
        for (type_id, reader, cursor) in &mut all {
            for message in reader.read(world, cursor).unwrap_or_default() {
                let copy =
                    |id| Some((id, duplicate(&registry.read(), message.as_partial_reflect())?));
                heard.extend(
                    jobs.listeners(&Topic::Typed(*type_id), None).into_iter().filter_map(copy),
                );
            }
        }
    }
    world.get_resource_or_init::<Subscriptions>().0 = all;
    let mut changes = world.get_resource_or_init::<Changes>();
    heard
        .into_iter()
        .for_each(|(id, copy)| changes.push(Change::Heard(id, Payload::Message(copy))));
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
            let is_one_trigger = |(_, one): &(_, _), (_, next): &(_, _)| matches!((one, next), (Payload::Event(_, one, _), Payload::Event(_, next, _)) if one == next);
            for hearers in self.deliveries.chunk_by_mut(is_one_trigger) {
                hearers.sort_by_key(|&(id, _)| id);
            }
            for (id, payload) in std::mem::take(&mut self.deliveries) {
                self.deliver_one(cx, id, payload);
            }
        }
        self.apply_changes(cx);
    }

    fn deliver_one(&mut self, cx: &mut Context, id: JobId, payload: Payload) -> Option<()> {
        let job = Jobs::of(cx).ok()?.get(id).filter(|job| !self.is_halted(job.owner.script))?;
        let Work::Listener(listener) = &job.work else { return None };
        let (owner, this, function) = (job.owner, job.this.clone(), listener.function.clone());
        // Or one mod could exhaust another with a flood of events.
        let visit = self.guest_and_caller(cx, owner.script, payload.sender());
        let outcome = self.as_script(cx, owner.script, Origin::Callback, |_, cx| {
            visit.into_iter().for_each(|(guest, caller)| cx.set_guest(guest, caller));
            function.call_with_self::<()>(cx, &this, (payload,))
        });
        match (outcome.err()?, visit) {
            (error, None) => self.report(cx, owner.script, owner.entity, error),
            (error, Some(_)) => self.report_without_stopping(cx, owner.script, owner.entity, error),
        }
        None
    }
}
