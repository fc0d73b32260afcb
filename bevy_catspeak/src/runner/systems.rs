//! The systems that run scripts.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_time::{Time, Virtual};

use super::engine::with_scripts;
use super::meter::Usage;
use crate::accounting::{Ledger, Origin};
use crate::bridge::QueryCache;
use crate::jobs::{Jobs, read_messages};

pub(crate) fn load(world: &mut World) {
    world.get_resource_or_init::<Ledger>().begin_frame();
    QueryCache::begin_frame(world);
    let mut jobs = world.get_resource_or_init::<Jobs>();
    jobs.frame += 1;
    for relay in jobs.listeners.take_idle_relays() {
        // Bevy despawns it together with the entity that it watches.
        _ = world.try_despawn(relay);
    }
    with_scripts(world, |cx, roster| {
        roster.renew_log_lines(cx);
        roster.apply_changes(cx);
        roster.follow_global_scripts(cx);
        roster.load_scripts(cx);
        roster.start_entities(cx);
        cx.step_garbage_collector();
    });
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
    read_messages(world);
    with_scripts(world, |cx, roster| {
        roster.start_entities(cx);
        if let Some(now) = now {
            roster.wake_tasks(cx, now);
        }
        for script in 0..roster.scripts.len() {
            roster.call_running(cx, script, callback, Origin::Callback, (seconds,));
        }
        // What the scripts spawned is set up before it is first drawn.
        roster.start_entities(cx);
    });
}

/// Lets scripts hear an event as soon as Bevy applies its observers' commands.
pub(crate) fn deliver(world: &mut World) {
    with_scripts(world, |cx, roster| roster.settle(cx));
}

/// The heap's size, and what each script has used since the last time.
pub(crate) fn take_usage(world: &mut World) -> Option<(usize, Vec<(String, Usage)>)> {
    with_scripts(world, |cx, roster| {
        let loaded = roster.scripts.iter_mut().filter(|state| state.script.is_some());
        let usage = loaded.map(|state| (state.name.clone(), std::mem::take(&mut state.usage)));
        (cx.memory_used(), usage.collect())
    })
}
