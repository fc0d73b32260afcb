//! Queueing events and messages for the scripts that observe them.

use std::any::TypeId;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::Reflect;
use catspeak_core::{Context, Error, IntoValue, Result, Value};
use smallvec::SmallVec;

use super::changes::{ChangeQueue, ScriptChange};
use super::observer_index::Channel;
use super::table::{JobId, Jobs, Topic};
use crate::accounting::{BudgetKey, RunState, for_each_new_message, track_message};
use crate::base::{FindResource, ReflectMessageReader, ScriptLimits};
use crate::bridge::{AnyReflected, DetachedValue, ScriptEntity, duplicate, registry};

/// Each observer gets its own copy of a reflected value, but only when its turn comes.
#[derive(Clone)]
pub(crate) enum Payload {
    Script(Value),
    Entity(Entity),
    State(Arc<dyn Reflect>),
    Message(Arc<dyn Reflect>),
    /// With the number of the trigger that it came from.
    Event(Arc<dyn Reflect>, u32),
}

/// An event on its way to one observer.
pub(crate) struct Delivery {
    pub job: JobId,
    pub budget: BudgetKey,
    /// `None` stands for all that the observer's mod has been sent beyond its limit.
    pub payload: Option<Payload>,
}

impl IntoValue for Payload {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Script(value) => Ok(value),
            Self::Entity(entity) => ScriptEntity(entity).into_value(cx),
            Self::State(value) => DetachedValue::of(value.as_partial_reflect()).into_value(cx),
            Self::Message(value) | Self::Event(value, ..) => {
                let copy = duplicate(&registry(cx)?.read(), value.as_partial_reflect());
                let name = value.reflect_short_type_path();
                let copy =
                    copy.ok_or_else(|| Error::new(format_args!("cannot copy a `{name}`")))?;
                AnyReflected(copy).into_value(cx)
            }
        }
    }
}

/// Queues an event for each observer on a channel, oldest first. In a frame, one budget's observers
/// get at most the limit from each sender, unless both are the game.
pub(crate) fn queue_deliveries(
    world: &mut DeferredWorld,
    channel: &Channel,
    sender: BudgetKey,
    payload: &Payload,
) -> Option<()> {
    let observers = world.find_resource::<Jobs>()?.observer_index.of(channel)?;
    let limit = world.find_resource().cloned().unwrap_or_else(ScriptLimits::default).events;
    let run_state = world.find_resource::<RunState>()?;
    let (mut recipients, mut counts) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
    for observer in observers.budgets() {
        let budget = sender.for_delivery(observer);
        let limit = if budget == BudgetKey::GAME { usize::MAX } else { limit };
        let delivered = run_state.delivered.get(&(sender, observer)).map_or(0, |it| *it);
        // One more than fits, so that the loss is reported.
        let room = limit.saturating_add(1).saturating_sub(delivered);
        let (jobs, before) = (observers.on(observer).take(room), recipients.len());
        recipients.extend(jobs.zip(delivered..).map(|(job, at)| (job, budget, at < limit)));
        counts.push(((sender, observer), delivered + (recipients.len() - before)));
    }
    world.get_resource_mut::<RunState>()?.delivered.extend(counts);
    recipients.sort_unstable_by_key(|&(job, ..)| job);
    let mut changes = world.get_resource_mut::<ChangeQueue>()?;
    for (job, budget, fits) in recipients {
        let payload = fits.then(|| payload.clone());
        changes.push(ScriptChange::Event(Delivery { job, budget, payload }));
    }
    Some(())
}

/// Makes sure that a new observer gets just what is written from now on. Gives `false` if the
/// app lacks the message.
pub(crate) fn subscribe(world: &mut World, message: TypeId, reader: ReflectMessageReader) -> bool {
    read_messages(world);
    track_message(world, message, reader)
}

/// Queues the messages that have been written since the last time.
pub(crate) fn read_messages(world: &mut World) {
    for_each_new_message(world, |world, message, writer, value| {
        let channel = (Topic::Typed(message), None);
        queue_deliveries(&mut world.into(), &channel, writer, &Payload::Message(value.into()));
    });
}
