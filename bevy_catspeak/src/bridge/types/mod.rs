//! What the plugin knows of reflected types.

pub(super) mod component_type;
pub(super) mod fields;
pub(super) mod script_type;
pub(super) mod step;
pub(super) mod storage;
pub(super) mod weight;
