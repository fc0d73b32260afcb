//! The game's clock.

use bevy_ecs::prelude::*;
use bevy_time::{Real, Time, Virtual};
use catspeak_core::{Context, Engine, Error, Result};

use crate::accounting::WorldAccess;
use crate::base::FindResource;

/// Much faster, and the fixed steps of one frame would hold the game up.
pub(super) const MAX_SPEED: f64 = 100.0;

pub(super) fn register(engine: &mut Engine) {
    engine.register_namespace("time").doc("The game's clock, in seconds.");
    engine
        .register_property("time.elapsed", |cx: &mut Context| {
            clock::<()>(cx).map(|time| time.elapsed_secs_f64())
        })
        .doc("The game time since the start.");
    engine
        .register_property("time.delta", |cx: &mut Context| {
            clock::<()>(cx).map(|time| time.delta_secs_f64())
        })
        .doc("The game time since the last frame or fixed step: the `dt` of the callbacks.");
    engine
        .register_property("time.real", |cx: &mut Context| {
            clock::<Real>(cx).map(|time| time.elapsed_secs_f64())
        })
        .doc("The real time since the start, which neither pauses nor changes speed.");
    engine
        .register_property("time.speed", |cx: &mut Context| {
            clock::<Virtual>(cx).map(|time| time.relative_speed_f64())
        })
        .setter(|cx: &mut Context, speed: f64| match (0.0..=MAX_SPEED).contains(&speed) {
            true => game_clock_mut(cx).map(|mut time| time.set_relative_speed_f64(speed)),
            false => Err(Error::new(format_args!("`time.speed` must be from 0 to {MAX_SPEED}"))),
        })
        .doc("How fast game time runs, from 0 to 100. It can be set.");
    engine
        .register_property("time.paused", |cx: &mut Context| {
            clock::<Virtual>(cx).map(|time| time.is_paused())
        })
        .setter(|cx: &mut Context, is_paused: bool| {
            game_clock_mut(cx).map(|mut time| if is_paused { time.pause() } else { time.unpause() })
        })
        .doc("Whether game time stands still. It can be set.");
}

pub(super) fn clock<T: Default + Send + Sync + 'static>(cx: &mut Context) -> Result<&Time<T>> {
    cx.world()?.find_resource().ok_or_else(no_clock)
}

fn game_clock_mut(cx: &mut Context) -> Result<Mut<'_, Time<Virtual>>> {
    cx.world()?.get_resource_mut().ok_or_else(no_clock)
}

fn no_clock() -> Error {
    Error::new("the game has no `TimePlugin`")
}
