//! Running one task.

use catspeak_core::{Context, Function, Result, Resumed, Value, ValueRef};

use super::table::{JobId, Jobs, Wait, Work};
use crate::accounting::{RunState, Running};

/// Runs a task up to its next wait.
pub(crate) fn resume(cx: &mut Context, id: JobId, arguments: Vec<Value>) -> Result<()> {
    let Some(Work::Task(task)) = Jobs::of(cx)?.get(id).map(|job| &job.work) else { return Ok(()) };
    let (coroutine, outer) = (task.coroutine.clone(), RunState::running(cx)?);
    RunState::of(cx)?.running = Some(Running { is_task: true, ..outer });
    let resumed = coroutine.resume(cx, arguments);
    RunState::of(cx)?.running = Some(outer);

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
