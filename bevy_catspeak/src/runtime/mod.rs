//! The systems that run scripts.
//!
//! Each is exclusive. It takes the engine out of the world and lends the world to it, so that a
//! script and its host functions see their changes at once.

mod attaching;
mod calls;
mod changes;
#[cfg(feature = "saves")]
mod commissions;
mod console;
mod events;
mod imports;
mod jobs;
mod ledger;
mod listeners;
mod loading;
mod log_lines;
mod meter;
mod mod_budget;
mod mod_lifecycle;
mod paying;
mod purse;
#[cfg(feature = "saves")]
mod restoring;
mod roster;
mod running;
#[cfg(feature = "saves")]
mod saving;
#[cfg(feature = "saves")]
mod shelving;
mod subscriptions;
mod tasks;

use std::time::Duration;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_platform::cell::SyncCell;
use bevy_time::{Time, Virtual};
use catspeak_core::{Context, Engine, Error, Result};

pub(crate) use changes::{Change, Changes};
use events::Delivery;
pub(crate) use events::{Payload, announce};
pub(crate) use jobs::{Job, JobId, Jobs, Listener, Task, Topic, Wait, Wake, Work};
pub(crate) use ledger::Ledger;
use ledger::{Origin, Running};
pub(crate) use listeners::Channel;
use meter::{Meter, Usage};
#[cfg(feature = "saves")]
pub(crate) use mod_lifecycle::Dormant;
pub(crate) use mod_lifecycle::manage_mods;
use paying::Need;
pub(crate) use purse::{Party, Purse, note_cause};
#[cfg(feature = "saves")]
pub(crate) use restoring::finish_loading;
use roster::Roster;
pub(crate) use subscriptions::subscribe;
pub(crate) use tasks::{is_met, resume};

use crate::ScriptContextExt;
use crate::bridge::FindResource;
use crate::bridge::{QueryCache, Remains, TypeNames};

struct State {
    engine: Engine,
    roster: Roster,
    type_names: TypeNames,
}

/// It is empty while scripts run.
#[derive(Resource)]
pub(crate) struct Runtime(SyncCell<Option<Box<State>>>);

impl Runtime {
    pub fn engine(world: &mut World) -> &mut Engine {
        let signal = world.get_resource_or_init::<Changes>().signal();
        world.init_resource::<Remains>();
        world.init_resource::<Ledger>();
        world.init_resource::<Jobs>();
        let runtime = world.get_resource_or_insert_with(|| Self(SyncCell::new(None))).into_inner();
        let new_state = || {
            let (mut engine, (meter, log)) = (Engine::new(), Meter::new());
            let roster = Roster::new(signal, meter);
            engine.on_print(log_lines::log);
            engine.set_print_filter(move |text| log.admit(text));
            engine.set_resolver(roster.imports.clone());
            crate::globals::register(&mut engine);
            Box::new(State { engine, roster, type_names: TypeNames::default() })
        };
        &mut runtime.0.get().get_or_insert_with(new_state).engine
    }
}

/// One that is made with the engine. `get_resource_or_init` would take several times as long.
#[inline]
fn own_resource<R: Resource<Mutability = Mutable>>(cx: &mut Context) -> Result<&mut R> {
    let resource = cx.world()?.find_resource_mut();
    resource.ok_or_else(|| Error::new("this world has no `CatspeakPlugin`"))
}

/// Gives `None`, and does nothing, when it is reached from inside a script.
pub(crate) fn with_scripts<T>(
    world: &mut World,
    run: impl FnOnce(&mut Context, &mut Roster) -> T,
) -> Option<T> {
    let mut state = world.get_resource_mut::<Runtime>()?.0.get().take()?;
    let State { engine, roster, type_names } = &mut *state;
    type_names.update(engine, world);
    let result = engine.lend(world, |cx| {
        let result = run(cx, roster);
        // What the game does next is not the last script's doing.
        _ = cx.world();
        result
    });
    *world.get_resource_mut::<Runtime>()?.0.get() = Some(state);
    Some(result)
}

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
    subscriptions::read_messages(world);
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
