//! The systems that run scripts.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_time::{Time, Virtual};
use catspeak_core::{Context, Result};

use super::deadlines::Stage;
use super::engine::{run_system, with_scripts};
use super::meter::ScriptUsage;
use crate::accounting::{RunState, WorldAccess};
use crate::bridge::QueryCache;
use crate::jobs::{Jobs, read_messages, read_states};

pub(crate) fn load(world: &mut World) {
    run_system(world, |cx, table| {
        _ = begin_frame(cx);
        table.deadlines.begin_frame(cx);
        table.renew_log_lines(cx);
        table.watch_disabling(cx);
        table.apply_changes(cx);
        table.follow_global_scripts(cx);
        table.load_scripts(cx);
        table.start_entities(cx);
        cx.step_garbage_collector();
    });
}

fn begin_frame(cx: &mut Context) -> Result<()> {
    RunState::of(cx)?.begin_frame();
    QueryCache::begin_frame(cx.world()?);
    let jobs = Jobs::of(cx)?;
    jobs.frame += 1;
    for relay in jobs.observer_index.take_idle_relays() {
        // Bevy despawns it together with the entity that it watches.
        _ = cx.world()?.try_despawn(relay);
    }
    Ok(())
}

pub(crate) fn fixed_update(world: &mut World) {
    tick(world, "on_fixed_update", None);
}

pub(crate) fn update(world: &mut World) {
    let now = world.get_resource::<Time<Virtual>>().map_or(Duration::ZERO, Time::elapsed);
    tick(world, "on_update", Some(now));
}

/// Tasks wake only if `now` is given.
fn tick(world: &mut World, callback: &str, now: Option<Duration>) {
    let seconds = world.get_resource::<Time>().map_or(0.0, Time::delta_secs_f64);
    run_system(world, |cx, table| {
        _ = cx.world().map(read_states);
        _ = cx.world().map(read_messages);
        table.start_entities(cx);
        if let Some(now) = now {
            table.wake_tasks(cx, now);
        }
        let stage = if now.is_some() { Stage::Update } else { Stage::FixedUpdate };
        table.update_all(cx, stage, callback, seconds);
        // What the scripts spawned is set up before it is first drawn.
        table.start_entities(cx);
    });
}

/// Calls `on_stop` for all that run, in the reverse of the order in which they are updated.
pub(crate) fn stop_all(world: &mut World) {
    run_system(world, |cx, table| {
        table.deliver(cx);
        let all = table.scripts.iter().flat_map(|state| {
            state.instances.iter().map(|instance| (instance.entity, state.asset))
        });
        for (entity, script) in Vec::from_iter(all.rev()) {
            table.detach(entity, script, None);
        }
        table.stop_entities(cx);
    });
}

/// Runs the scripts' observers of an event as soon as Bevy applies its own observers' commands.
pub(crate) fn deliver(world: &mut World) {
    // Inside a script, the event is delivered when the running callback ends.
    _ = with_scripts(world, |cx, table| table.flush_changes(cx));
}

/// The heap's size, and what each script has used since the last time.
pub(crate) fn take_usage(world: &mut World) -> Option<(usize, Vec<(String, ScriptUsage)>)> {
    with_scripts(world, |cx, table| {
        let loaded = table.scripts.iter_mut().filter(|state| state.script.is_some());
        let usage = loaded.map(|state| (state.name.clone(), std::mem::take(&mut state.usage)));
        (cx.memory_used(), usage.collect())
    })
    .ok()
}
