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

use catspeak_core::Engine;

pub(crate) use entities::SpawnedBy;

pub(crate) fn register(engine: &mut Engine) {
    crate::bridge::register_vectors(engine);
    entities::register(engine);
    events::register(engine);
    hierarchy::register(engine);
    input::register(engine);
    query::register(engine);
    resources::register(engine);
    tasks::register(engine);
    time::register(engine);
}
