//! The functions that every script has in a Bevy game.

mod assets;
mod bindings;
mod components;
mod entities;
mod events;
mod hierarchy;
mod input;
mod parts;
mod query;
mod reactions;
#[cfg(feature = "reflect_functions")]
mod registered_functions;
mod resources;
mod tasks;
mod time;
mod window;

use bevy_ecs::prelude::*;
use catspeak_core::Engine;

pub(crate) use self::assets::AwaitedFiles;
#[cfg(feature = "saves")]
pub(crate) use self::bindings::saved_form;
pub(crate) use self::bindings::{add_bevy_bindings, add_bevy_systems};
#[cfg(feature = "reflect_functions")]
pub(crate) use self::registered_functions::RegisteredFunctions;
#[cfg(feature = "saves")]
pub(crate) use self::{events::listen_to_type, reactions::listen_to_component};
use crate::bridge::{add_vector_methods, register_vectors};

/// `deliver` runs the observers of the events that are queued, which only the runner can.
pub(crate) fn register(engine: &mut Engine, deliver: fn(&mut World)) {
    register_vectors(engine);
    add_vector_methods(engine);
    assets::register(engine);
    bindings::register(engine);
    components::register(engine);
    entities::register(engine);
    events::register(engine, deliver);
    hierarchy::register(engine);
    input::register(engine);
    query::register(engine);
    reactions::register(engine, deliver);
    resources::register(engine);
    tasks::register(engine);
    time::register(engine);
    window::register(engine);
}
