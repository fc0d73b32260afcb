//! Entities and reflected values, as scripts see them.
//!
//! A path such as `self.Transform.translation.x` is resolved once, into a [`place::Place`]: the
//! component's id and a list of field indices. Reading it never marks the component as changed.

mod avalanche;
mod construct;
mod entity;
#[cfg(feature = "api")]
mod export;
mod fields;
mod handles;
mod leaf;
mod maths;
mod owned;
mod patch;
mod place;
mod plain;
mod reflected;
mod remains;
mod shortcuts;
mod types;
mod vectors;
mod views;
mod weight;

pub use entity::ScriptEntity;
pub(crate) use entity::{EntityObject, LiveEntity};
#[cfg(feature = "api")]
pub use export::script_api;
pub(crate) use maths::Maths;
#[cfg(feature = "saves")]
pub(crate) use owned::is_owned;
pub(crate) use patch::build;
pub(crate) use place::{despawned, is_relationship_target};
pub(crate) use plain::Plain;
pub use reflected::Reflected;
pub(crate) use reflected::{AnyReflected, duplicate, registry};
pub(crate) use remains::Remains;
pub(crate) use types::{ScriptType, TypeNames};
pub(crate) use vectors::register as register_vectors;
