//! What the plugin knows of reflected types.

pub(super) mod component_path;
pub(super) mod component_type;
pub(super) mod entity;
pub(super) mod fields;
pub(super) mod remains;
pub(super) mod script_type;
pub(super) mod step;
pub(super) mod weight;
