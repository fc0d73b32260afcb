//! What both dimensions have. `super` gives the types that differ.

mod bodies;
mod casts;
pub(super) mod colliders;
pub(super) mod events;
mod forces;
#[cfg(feature = "saves")]
mod saves;

use bevy::prelude::*;
use bevy_catspeak::ScriptAppExt;
use bevy_catspeak::catspeak_core::{Error, Result};

use super::{Collider, Direction, Spin, Turn, Vector, avian};

pub(super) fn build(app: &mut App) {
    app.script_engine().register_namespace("physics").doc("Forces, and casts against colliders.");
    bodies::build(app);
    casts::build(app);
    colliders::build(app);
    events::build(app);
    forces::build(app);
}

/// By now the game has set its own filter for saves.
#[cfg_attr(not(feature = "saves"), expect(unused_variables))]
pub(super) fn finish(app: &mut App) {
    #[cfg(feature = "saves")]
    saves::leave_out_what_avian_works_out(app);
}

/// Avian squares distances, in 32 bits.
const FAR: f32 = 1e15;

fn is_near(point: Vector) -> bool {
    point.is_finite() && point.abs().max_element() <= FAR
}

fn require(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(problem)) }
}
