//! The table of scripts, and the systems that load and run them.
//!
//! Each system is exclusive. It lends the world to the engine, so that a script and its host
//! functions see their changes at once.

mod attaching;
mod budgets;
mod callbacks;
mod clock;
mod deadlines;
mod disabled;
mod engine;
mod hooks;
mod imports;
mod jobs;
mod loading;
mod meter;
mod spellings;
mod systems;
mod table;

#[cfg(feature = "saves")]
pub(crate) use budgets::Requirement;
#[cfg(feature = "debugger")]
pub(crate) use clock::Clock;
pub(crate) use engine::{EngineSlot, Unavailable, run_system, with_scripts};
pub(crate) use systems::{deliver, fixed_update, load, stop_all, take_usage, update};
#[cfg(feature = "saves")]
pub(crate) use table::Instance;
pub(crate) use table::{InstancePhase, NO_ENTITY, ScriptState, ScriptTable, Stopping};
