//! What the plugin knows of reflected types.

pub(super) mod any_component;
pub(super) mod checks;
mod checksum;
pub(super) mod component_path;
pub(super) mod component_type;
pub(super) mod despawn_snapshot;
pub(super) mod duplicate;
pub(super) mod entity;
pub(super) mod fields;
pub(super) mod made_assets;
pub(super) mod preferred;
pub(super) mod script_component;
pub(super) mod script_type;
pub(super) mod size_estimate;
pub(super) mod step;
pub(super) mod viewed_asset;
