//! Saved games: the scripts' state, beside the entities as Bevy serialises them.

mod anchors;
mod assets;
mod budget_owners;
mod clock;
mod components;
mod derived;
mod jobs;
mod objects;
mod renames;
mod restoring;
mod resuming;
mod saved_game;
mod saving;
mod scene;
mod state;
mod unloaded_mods;
mod unreflected;

pub(crate) use assets::{Referenced, SavedAssets};
pub(crate) use restoring::finish_loading;
pub use saved_game::{GameLoaded, SaveFilter, Saved, SavedGame};
pub(crate) use state::{ModHooks, Saves};
pub(crate) use unloaded_mods::{keep_absent_mod_state, keep_mod_state};
