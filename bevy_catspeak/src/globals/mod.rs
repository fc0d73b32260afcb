//! The functions that every script has in a Bevy game.

mod entities;
mod events;
mod hierarchy;
mod input;
mod parts;
mod query;
mod resources;
mod tasks;
mod time;

use bevy_ecs::prelude::*;
use catspeak_core::Engine;

use crate::bridge::register_vectors;

/// `deliver` runs the observers of the events that are queued, which only the runner can.
pub(crate) fn register(engine: &mut Engine, deliver: fn(&mut World)) {
    register_vectors(engine);
    entities::register(engine);
    events::register(engine, deliver);
    hierarchy::register(engine);
    input::register(engine);
    query::register(engine);
    resources::register(engine);
    tasks::register(engine);
    time::register(engine);
}
