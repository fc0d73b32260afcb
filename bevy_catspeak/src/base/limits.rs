//! How much of the game scripts may take.

use std::time::Duration;

use bevy_ecs::prelude::*;

/// Caps for each script, over all its entities. Fuel and memory are the engine's
/// [`Limits`](catspeak_core::Limits).
///
/// A script that passes one of these is stopped until it is reloaded, except for `log_lines`.
#[derive(Resource, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScriptLimits {
    /// The entities that it has spawned and that still exist. The default is 250,000.
    pub entities: usize,
    /// Its unfinished tasks. The default is 250,000.
    pub tasks: usize,
    /// Its observers. The default is 250,000.
    pub observers: usize,
    /// The events and messages that it sends in a frame. An event counts once for each script
    /// observer that it reaches; those of other mods count apart. The default is 250,000.
    pub events: usize,
    /// The lines that it prints in a frame. The rest are dropped, with a warning.
    /// The default is 1,000.
    pub log_lines: usize,
    /// The bytes of the assets that it has made and that still exist. The default is 512 MiB.
    pub asset_bytes: usize,
    /// The points of the gizmos that it draws in a frame or a fixed step. The default is 2,000,000.
    pub gizmo_points: usize,
}

impl Default for ScriptLimits {
    fn default() -> Self {
        let many = 250_000;
        Self {
            entities: many,
            tasks: many,
            observers: many,
            events: many,
            log_lines: 1_000,
            asset_bytes: 512 << 20,
            gizmo_points: 2_000_000,
        }
    }
}

/// How long scripts may run in each frame, by the clock. Both are `None` by default, because a
/// game with a deadline is not deterministic.
///
/// Once the time is used, the `on_update` and `on_fixed_update` calls and the tasks that are left
/// are put off. They go first in the next frame, and a callback gets the sum of the `dt` that it
/// has missed. No call is cut short: [`Limits::time`](catspeak_core::Limits::time) does that.
#[derive(Resource, Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScriptDeadlines {
    /// For the game's own scripts together.
    pub game: Option<Duration>,
    /// For all the mods' scripts together.
    pub mods: Option<Duration>,
}
