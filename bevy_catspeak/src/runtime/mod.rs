//! The systems that run scripts.
//!
//! Each is exclusive. It takes the engine out of the world and lends the world to it, so that a
//! script and its host functions see their changes at once.

mod changes;
mod loading;
mod roster;
mod running;

use bevy_ecs::prelude::*;
use bevy_platform::cell::SyncCell;
use bevy_time::Time;
use catspeak_core::{Context, Engine};

pub(crate) use changes::{Change, Changes};
use roster::Roster;

use crate::bridge::Remains;

struct State {
    engine: Engine,
    roster: Roster,
}

/// It is empty while scripts run.
#[derive(Resource)]
pub(crate) struct Runtime(SyncCell<Option<Box<State>>>);

impl Runtime {
    pub fn engine(world: &mut World) -> &mut Engine {
        let signal = world.get_resource_or_init::<Changes>().signal();
        world.init_resource::<Remains>();
        let runtime = world.get_resource_or_insert_with(|| Self(SyncCell::new(None))).into_inner();
        let new_state = || {
            let mut engine = Engine::new();
            engine.on_print(|line| bevy_log::info!(target: "catspeak", "{line}"));
            Box::new(State { engine, roster: Roster::new(signal) })
        };
        &mut runtime.0.get().get_or_insert_with(new_state).engine
    }
}

/// Does nothing if a host function has run a schedule from inside a script.
fn with_scripts(world: &mut World, run: impl FnOnce(&mut Context, &mut Roster)) {
    let Some(mut state) =
        world.get_resource_mut::<Runtime>().and_then(|mut runtime| runtime.0.get().take())
    else {
        return;
    };
    let State { engine, roster } = &mut *state;
    engine.lend(world, |cx| run(cx, roster));
    if let Some(mut runtime) = world.get_resource_mut::<Runtime>() {
        *runtime.0.get() = Some(state);
    }
}

pub(crate) fn load(world: &mut World) {
    with_scripts(world, |cx, roster| {
        roster.apply_changes(cx);
        roster.load_scripts(cx);
        roster.start_entities(cx);
        cx.step_garbage_collector();
    });
}

pub(crate) fn fixed_update(world: &mut World) {
    tick(world, "on_fixed_update");
}

pub(crate) fn update(world: &mut World) {
    tick(world, "on_update");
}

fn tick(world: &mut World, callback: &str) {
    let seconds = world.get_resource::<Time>().map_or(0.0, Time::delta_secs_f64);
    with_scripts(world, |cx, roster| {
        roster.start_entities(cx);
        for script in 0..roster.scripts.len() {
            roster.call_running(cx, script, callback, (seconds,));
        }
        // What the scripts spawned is set up before it is first drawn.
        roster.start_entities(cx);
    });
}
