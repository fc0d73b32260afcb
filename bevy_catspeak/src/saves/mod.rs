//! Saved games: the scripts' state, beside the entities as Bevy serialises them.

mod clock;
mod commissions;
mod objects;
mod restoring;
mod saved_game;
mod saving;
mod scene;
mod shelving;
mod state;
mod unreflected;

pub(crate) use restoring::finish_loading;
pub use saved_game::{GameLoaded, SaveFilter, Saved, SavedGame};
pub(crate) use shelving::{shelve, shelve_absent};
pub(crate) use state::{ModHooks, Saves};
