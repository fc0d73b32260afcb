//! Reflected values on their way to and from scripts.

pub(super) mod assets;
pub(super) mod avalanche;
pub(super) mod construct;
pub(super) mod construct_plan;
pub(super) mod conversions;
pub(super) mod detached;
pub(super) mod field_kind;
pub(super) mod handles;
pub(super) mod in_place;
pub(super) mod owned;
pub(super) mod patch;
pub(super) mod reflected;
mod related;
pub(super) mod scalar;
