//! The table of scripts, and the systems that load and run them.
//!
//! Each system is exclusive. It lends the world to the engine, so that a script and its host
//! functions see their changes at once.

mod attaching;
mod budgets;
mod callbacks;
mod engine;
mod hooks;
mod imports;
mod jobs;
mod loading;
mod meter;
mod roster;
mod systems;

#[cfg(feature = "saves")]
pub(crate) use budgets::Need;
pub(crate) use engine::{Runtime, with_scripts};
#[cfg(feature = "saves")]
pub(crate) use roster::Instance;
pub(crate) use roster::{NO_ENTITY, Phase, Roster, ScriptState, Stopping};
pub(crate) use systems::{deliver, fixed_update, load, take_usage, update};
