//! Entities and reflected values, as scripts see them.
//!
//! A path such as `self.Transform.translation.x` is resolved once, into a `ComponentPath`: the
//! component's id and a list of field indices. Reading it never marks the component as changed.

mod convert;
mod ecs;
#[cfg(feature = "api")]
mod export;
mod math;
mod types;

pub(crate) use convert::owned::Owned;
#[cfg(feature = "saves")]
pub(crate) use convert::owned::is_owned;
pub(crate) use convert::patch::build;
pub(crate) use convert::plain::Plain;
pub use convert::reflected::Reflected;
pub(crate) use convert::reflected::{AnyReflected, duplicate, registry};
pub(crate) use ecs::component_path::despawned;
pub use ecs::entity::ScriptEntity;
pub(crate) use ecs::entity::{EntityId, EntityObject, LiveEntity};
pub(crate) use ecs::query::Selection;
pub(crate) use ecs::query_cache::QueryCache;
pub(crate) use ecs::remains::Remains;
#[cfg(feature = "api")]
pub use export::script_api;
pub(crate) use math::register as register_vectors;
pub(crate) use types::component_type::ComponentType;
pub(crate) use types::script_type::{ScriptType, TypeNames};
pub(crate) use types::storage::{ComponentBatch, FindResource};
