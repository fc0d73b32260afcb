//! Mods: folders and zips that players drop in. They share the game's engine.

mod files;
mod lifecycle;
mod list;
mod settings;
mod source;

pub(crate) use lifecycle::manage_mods;
#[cfg(feature = "saves")]
pub(crate) use lifecycle::rescan_if_due;
pub(crate) use list::note_errors;
pub use list::{ModInfo, ModStatus, Mods};
pub(crate) use settings::ModSettings;
pub(crate) use source::ModFolders;
