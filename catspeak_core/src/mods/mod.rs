//! Mods on disk: their manifests, their settings, and the order in which they load.

mod archive;
mod files;
mod folder;
mod manifest;
mod paths;
mod plan;
mod settings;
mod versions;

pub use folder::{ModFile, ModFolder};
pub use manifest::Manifest;
pub use plan::{ModPlan, RefusedMod};
pub use settings::Setting;
