//! Running tasks.

use std::time::Duration;

use catspeak_core::{Context, Function, Result, Resumed, Value, ValueRef};

use super::roster::Roster;
use super::{JobId, Jobs, Ledger, Need, Origin, Wait, Work};

/// Runs a task up to its next wait.
pub(crate) fn resume(cx: &mut Context, id: JobId, arguments: Vec<Value>) -> Result<()> {
    let Some(Work::Task(task)) = Jobs::of(cx)?.get(id).map(|job| &job.work) else { return Ok(()) };
    let (coroutine, outer) = (task.coroutine.clone(), Ledger::running(cx)?);
    Ledger::of(cx)?.running = Some(super::Running { is_task: true, ..outer });
    let resumed = coroutine.resume(cx, arguments);
    Ledger::of(cx)?.running = Some(outer);

    if let Ok(Resumed::Suspended(value)) = &resumed {
        // A plain `coroutine_yield` waits for one frame.
        let wait = match cx.peek(value) {
            Some(ValueRef::Object(object)) => object.downcast_ref::<Wait>().cloned(),
            _ => None,
        };
        let jobs = Jobs::of(cx)?;
        jobs.put_to_sleep(id, wait.unwrap_or(Wait { wake: jobs.in_frames(1), until: None }));
    } else {
        Jobs::of(cx)?.end(id);
    }
    resumed.map(drop)
}

pub(crate) fn is_met(cx: &mut Context, condition: &Function, this: &Value) -> Result<bool> {
    let answer = condition.call_with_self(cx, this, ())?;
    cx.is_true(&answer)
}

impl Roster {
    pub(super) fn wake_tasks(&mut self, cx: &mut Context, now: Duration) {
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
