//! Entities, their components and queries, as a script's objects.

mod archetype_order;
mod entity;
pub(super) mod query;
pub(super) mod query_cache;
mod shortcuts;
mod type_object;
mod views;
