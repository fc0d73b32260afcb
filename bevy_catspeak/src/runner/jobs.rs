//! Running the observers and the tasks that are due.

use std::time::Duration;

use bevy_platform::collections::HashSet;
use catspeak_core::{Context, Error};

use super::budgets::Requirement;
use super::deadlines::Stage;
use super::table::ScriptTable;
use crate::accounting::{BudgetKey, EntryPoint, WorldAccess, script_limits};
use crate::bridge::is_disabled;
use crate::jobs::{Delivery, JobId, Jobs, Payload, Wait, Work, is_met, resume};

/// Events that observers set off are delivered this many deep at a time, and the rest later, so
/// that two observers which answer each other cannot hold up the frame.
const MAX_ROUNDS: usize = 32;

impl ScriptTable {
    /// Each observer is a call of its own, with its own fuel, so a runaway stops only its script.
    pub fn deliver(&mut self, cx: &mut Context) {
        for _ in 0..MAX_ROUNDS {
            self.apply_changes(cx);
            if self.deliveries.is_empty() {
                for entity in std::mem::take(&mut self.despawned) {
                    _ = Jobs::of(cx).map(|jobs| jobs.end_for(Some(entity), |_| true));
                }
                return;
            }
            // Bevy runs an event's observers in no fixed order.
            let trigger = |delivery: &Delivery| match delivery.payload {
                Some(Payload::Event(_, trigger)) => Some(trigger),
                _ => None,
            };
            let is_one_trigger =
                |one: &_, next: &_| trigger(one).is_some() && trigger(one) == trigger(next);
            for recipients in self.deliveries.make_contiguous().chunk_by_mut(is_one_trigger) {
                recipients.sort_by_key(|delivery| delivery.job);
            }
            // A flood's remainder is dropped without the cost of a turn for each.
            let mut refused = HashSet::new();
            while let Some(delivery) = self.deliveries.pop_front() {
                self.deliver_one(cx, delivery, &mut refused);
            }
            self.deliveries.shrink_to_fit();
        }
        self.apply_changes(cx);
    }

    fn deliver_one(
        &mut self,
        cx: &mut Context,
        delivery: Delivery,
        refused: &mut HashSet<(BudgetKey, JobId)>,
    ) -> Option<()> {
        let Delivery { job: id, budget, payload } = delivery;
        (!refused.contains(&(budget, id))).then_some(())?;
        let job = Jobs::of(cx).ok()?.get(id).filter(|job| !self.is_halted(job.owner.script))?;
        let Work::Observer(observer) = &job.work else { return None };
        let (owner, this, function) = (job.owner, job.this.clone(), observer.function.clone());
        let outcome = self.as_script(cx, owner.script, EntryPoint::Callback, |table, cx| {
            let payload = payload.ok_or_else(|| too_many(cx))?;
            table
                .select_budget(cx, budget, Requirement::FuelAndMemory)
                .inspect_err(|_| _ = refused.insert((budget, id)))?;
            function.call_with_self::<()>(cx, &this, (payload,))
        });
        self.report(cx, owner.script, owner.entity, budget, outcome.err()?);
        None
    }

    /// A task that is put off stays due, and goes first in the next frame.
    fn has_time_for_task(&mut self, cx: &mut Context, id: JobId) -> bool {
        let Some(jobs) = Jobs::of(cx).ok().filter(|_| self.deadlines.are_set()) else {
            return true;
        };
        let Some(owner) = jobs.get(id).map(|job| job.owner) else { return true };
        let script = self.position(owner.script).map(|at| &self.scripts[at]);
        let has_time = script.is_none_or(|script| self.deadlines.admit(script, Stage::Tasks));
        // One that runs for another mod may yet miss its turn for want of fuel.
        if !has_time || !owner.budget.is_cross_mod() {
            jobs.note_turn(id, !has_time);
        }
        has_time
    }

    pub fn wake_tasks(&mut self, cx: &mut Context, now: Duration) {
        for id in Jobs::of(cx).map(|jobs| jobs.due(now)).unwrap_or_default() {
            if !self.has_time_for_task(cx, id) {
                continue;
            }
            let Some((owner, wait)) = Jobs::of(cx).ok().and_then(|jobs| jobs.wake(id)) else {
                continue;
            };
            let entry_point = match owner.entry_point {
                EntryPoint::Reload(_) => EntryPoint::Callback,
                inherited => inherited,
            };
            let is_disabled = |entity| cx.world().is_ok_and(|it| is_disabled(it, entity, None));
            if owner.entity.is_some_and(is_disabled) {
                _ = Jobs::of(cx)
                    .map(|jobs| jobs.put_to_sleep(id, Wait { wake: jobs.in_frames(1), ..wait }));
                continue;
            }
            let is_halted = self.is_halted(owner.script);
            let outcome = self.as_script(cx, owner.script, entry_point, |table, cx| {
                let must_wait =
                    is_halted || !table.try_select_budget(cx, owner.budget, Requirement::SpareFuel);
                if owner.budget.is_cross_mod() {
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
                self.report(cx, owner.script, owner.entity, owner.budget, error);
            }
            self.flush_changes(cx);
        }
    }
}

fn too_many(cx: &mut Context) -> Error {
    let limit = script_limits(cx).events;
    Error::new(format_args!("its observers were sent more than {limit} events in a frame"))
        .with_help("the rest were dropped")
}
