//! `start`, and the ways to wait.

use std::time::Duration;

use bevy_time::Virtual;
use catspeak_core::{Context, Engine, Error, Function, Rest, Result};

use super::time::clock;
use crate::accounting::RunState;
use crate::jobs::{JobEntry, JobId, JobRequest, Jobs, Task, Wait, Wake, Work, is_met, resume};
use crate::permissions::UNRESTRICTED;

pub(super) fn register(engine: &mut Engine) {
    engine.register_fn("start", start).tag(UNRESTRICTED).params(["function", "arguments..."]).doc(
        "Runs a function as a task, which can wait. It runs at once up to its first wait, and \
         ends with the entity that is `self`. The result has `cancel()` and `is_active`.",
    );
    engine
        .register_fn("wait", wait)
        .tag(UNRESTRICTED)
        .params(["seconds"])
        .doc("Pauses the task for this much game time, and at least until the next frame.");
    engine
        .register_fn("wait_frames", |cx: &mut Context, frames: u32| -> Result<()> {
            let wake = Jobs::of(cx)?.in_frames(frames);
            check_task(cx, "wait_frames")?;
            if frames == 0 { Ok(()) } else { cx.suspend(Wait { wake, until: None }) }
        })
        .tag(UNRESTRICTED)
        .params(["frames"])
        .doc("Pauses the task for this many frames.");
    engine
        .register_fn("wait_until", wait_until)
        .tag(UNRESTRICTED)
        .params(["condition"])
        .doc("Pauses the task until a function, which is called once a frame, gives a true value.");
}

fn start(cx: &mut Context, function: Function, Rest(arguments): Rest) -> Result<JobId> {
    cx.spend_fuel(crate::base::fuel::TASK)?;
    let this = cx.this();
    let request = JobRequest { this: &this, function: &function, channel: None };
    if let Some(restored) = request.claim(cx, !arguments.is_empty())? {
        return Ok(restored);
    }
    let coroutine = function.coroutine(cx, Some(&this))?;
    let task = Task { function, coroutine, wait: None, turns_missed: 0 };
    let id = JobEntry::add(cx, this, Work::Task(task))?;
    resume(cx, id, arguments).map(|()| id)
}

fn check_task(cx: &mut Context, function: &str) -> Result<()> {
    if RunState::running(cx)?.is_task {
        return Ok(());
    }
    Err(Error::new(format_args!("`{function}` only works in a task"))
        .with_help("put the code that waits in `start(fun { … })`"))
}

fn wait(cx: &mut Context, seconds: f64) -> Result<()> {
    check_task(cx, "wait")?;
    if seconds.is_nan() {
        return Err(Error::new("cannot wait for NaN seconds"));
    }
    let wake = match Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX) {
        Duration::ZERO => Jobs::of(cx)?.in_frames(1),
        length => Wake::Time(clock::<Virtual>(cx)?.elapsed().saturating_add(length)),
    };
    cx.suspend(Wait { wake, until: None })
}

fn wait_until(cx: &mut Context, condition: Function) -> Result<()> {
    check_task(cx, "wait_until")?;
    let this = cx.this();
    if is_met(cx, &condition, &this)? {
        return Ok(());
    }
    let wake = Jobs::of(cx)?.in_frames(1);
    cx.suspend(Wait { wake, until: Some((condition, this)) })
}
