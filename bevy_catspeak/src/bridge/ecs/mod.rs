//! Entities, their components and queries, as a script's objects.

mod archetype_order;
pub(super) mod component_path;
pub(super) mod entity;
pub(super) mod query;
pub(super) mod query_cache;
pub(super) mod remains;
mod shortcuts;
mod type_object;
pub(super) mod views;
