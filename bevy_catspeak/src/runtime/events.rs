//! Bringing events to the scripts that observe them.

use std::sync::Arc;

use bevy_ecs::world::DeferredWorld;
use bevy_platform::collections::HashSet;
use bevy_reflect::Reflect;
use catspeak_core::{Context, Error, IntoValue, Result, Value};
use smallvec::SmallVec;

use super::roster::Roster;
use super::{Change, Changes, Channel, JobId, Jobs, Ledger, Need, Origin, Purse, Work};
use crate::ScriptLimits;
use crate::bridge::FindResource;
use crate::bridge::{AnyReflected, duplicate, registry};

/// Events that observers set off are delivered this many deep at a time, and the rest later, so
/// that two observers which answer each other cannot hold up the frame.
const ROUNDS: usize = 32;

/// Each observer gets its own copy of a reflected value, but only when its turn comes.
#[derive(Clone)]
pub(crate) enum Payload {
    Script(Value),
    Message(Arc<dyn Reflect>),
    /// With the number of the trigger that it came from.
    Event(Arc<dyn Reflect>, u32),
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

/// Queues an event for each observer on a channel, oldest first. In a frame, one purse's observers
/// hear at most the limit from each sender, unless both are the game.
pub(crate) fn announce(
    world: &mut DeferredWorld,
    channel: &Channel,
    sender: Purse,
    payload: &Payload,
) -> Option<()> {
    let observers = world.find_resource::<Jobs>()?.listeners.of(channel)?;
    let limit = world.find_resource().cloned().unwrap_or_else(ScriptLimits::default).events;
    let ledger = world.find_resource::<Ledger>()?;
    let (mut hearers, mut counts) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
    for listener in observers.purses() {
        let purse = sender.for_hearing(listener);
        let limit = if purse == Purse::GAME { usize::MAX } else { limit };
        let heard = ledger.heard.get(&(sender, listener)).map_or(0, |it| *it);
        // One more than fits, so that the loss is reported.
        let room = limit.saturating_add(1).saturating_sub(heard);
        let (jobs, before) = (observers.on(listener).take(room), hearers.len());
        hearers.extend(jobs.zip(heard..).map(|(job, at)| (job, purse, at < limit)));
        counts.push(((sender, listener), heard + (hearers.len() - before)));
    }
    world.get_resource_mut::<Ledger>()?.heard.extend(counts);
    hearers.sort_unstable_by_key(|&(job, ..)| job);
    let mut changes = world.get_resource_mut::<Changes>()?;
    for (job, purse, fits) in hearers {
        let payload = fits.then(|| payload.clone());
        changes.push(Change::Heard(Delivery { job, purse, payload }));
    }
    Some(())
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
            // A flood's remainder is dropped without the cost of a turn for each.
            let mut refused = HashSet::new();
            for delivery in std::mem::take(&mut self.deliveries) {
                self.deliver_one(cx, delivery, &mut refused);
            }
        }
        self.apply_changes(cx);
    }

    fn deliver_one(
        &mut self,
        cx: &mut Context,
        delivery: Delivery,
        refused: &mut HashSet<(Purse, JobId)>,
    ) -> Option<()> {
        let Delivery { job: id, purse, payload } = delivery;
        (!refused.contains(&(purse, id))).then_some(())?;
        let job = Jobs::of(cx).ok()?.get(id).filter(|job| !self.is_halted(job.owner.script))?;
        let Work::Listener(listener) = &job.work else { return None };
        let (owner, this, function) = (job.owner, job.this.clone(), listener.function.clone());
        let outcome = self.as_script(cx, owner.script, Origin::Callback, |roster, cx| {
            let payload = payload.ok_or_else(|| too_many(cx))?;
            roster
                .pay_with(cx, purse, Need::Gift)
                .inspect_err(|_| _ = refused.insert((purse, id)))?;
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
