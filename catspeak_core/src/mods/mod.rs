//! Mods on disk: their manifests, their settings, and the order in which they load.

mod folder;
mod manifest;
mod plan;
mod settings;

pub use folder::{ModFile, ModFolder};
pub use manifest::Manifest;
pub use plan::{ModPlan, RefusedMod};
pub use settings::Setting;
