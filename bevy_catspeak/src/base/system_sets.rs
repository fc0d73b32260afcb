//! Where in a frame scripts run.

use std::hash::Hash;

use bevy_ecs::prelude::*;

/// Where scripts run. Within a set, scripts go in the order in which they were first attached,
/// and a script's entities in the order in which they got it.
///
/// Each set also calls `on_start` and `on_stop` for the entities that have gained or lost a script.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScriptSystems {
    /// In `PreUpdate`: the top level of each new or edited script, and `on_reload`.
    Load,
    /// In `FixedUpdate`: `on_fixed_update(dt)`.
    FixedUpdate,
    /// In `Update`: the tasks that are due, then `on_update(dt)`.
    Update,
    /// In `PreUpdate`, after `Load`: each [`ConsoleInput`](crate::ConsoleInput), with a
    /// [`ScriptConsolePlugin`](crate::ScriptConsolePlugin).
    Console,
}
