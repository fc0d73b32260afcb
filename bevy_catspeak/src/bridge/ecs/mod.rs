//! Entities, components, queries, types and reflected values, as a script's objects.

mod archetype_order;
pub(super) mod asset_views;
pub(super) mod change_filter;
mod entity;
pub(super) mod methods;
mod name_warnings;
mod operators;
mod owned_object;
pub(super) mod query;
pub(super) mod query_cache;
#[cfg(feature = "saves")]
pub(super) mod query_saving;
pub(super) mod script_components;
mod shortcuts;
mod type_object;
mod views;
