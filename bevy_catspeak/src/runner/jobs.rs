//! Running the observers and the tasks that are due.

use std::time::Duration;

use bevy_platform::collections::HashSet;
use catspeak_core::{Context, Error};

use super::budgets::Need;
use super::roster::Roster;
use crate::accounting::{Origin, Purse, script_limits};
use crate::jobs::{Delivery, JobId, Jobs, Payload, Wait, Work, is_met, resume};

/// Events that observers set off are delivered this many deep at a time, and the rest later, so
/// that two observers which answer each other cannot hold up the frame.
const ROUNDS: usize = 32;

impl Roster {
    /// Each observer is a call of its own, with its own fuel, so a runaway stops only its script.
    pub fn deliver(&mut self, cx: &mut Context) {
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

    pub fn wake_tasks(&mut self, cx: &mut Context, now: Duration) {
        for id in Jobs::of(cx).map(|jobs| jobs.due(now)).unwrap_or_default() {
            let Some((owner, wait)) = Jobs::of(cx).ok().and_then(|jobs| jobs.wake(id)) else {
                continue;
            };
            let origin = match owner.origin {
                Origin::Reload(_) => Origin::Callback,
                inherited => inherited,
            };
            let is_halted = self.is_halted(owner.script);
            let outcome = self.as_script(cx, owner.script, origin, |roster, cx| {
                let must_wait = is_halted || !roster.can_pay(cx, owner.purse, Need::Reserve);
                if owner.purse.is_guests() {
                    Jobs::of(cx)?.note_turn(id, must_wait);
                }
                let is_ready = match &wait.until {
                    _ if must_wait => false,
                    Some((condition, this)) => is_met(cx, condition, this)?,
                    None => true,
                };
                if is_ready {
                    return resume(cx, id, Vec::new());
                }
                let jobs = Jobs::of(cx)?;
                jobs.put_to_sleep(id, Wait { wake: jobs.in_frames(1), ..wait });
                Ok(())
            });
            if let Err(error) = outcome {
                _ = Jobs::of(cx).map(|jobs| jobs.end(id));
                self.report(cx, owner.script, owner.entity, owner.purse, error);
            }
            self.settle(cx);
        }
    }
}

fn too_many(cx: &mut Context) -> Error {
    let limit = script_limits(cx).events;
    Error::new(format_args!("its observers were sent more than {limit} events in a frame"))
        .with_help("the rest were dropped")
}
