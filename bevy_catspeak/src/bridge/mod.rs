//! Entities and their reflected components, as scripts see them.
//!
//! A path such as `self.Transform.translation.x` is resolved once, into a [`place::Place`]: the
//! component's id and a list of field indices. Reading it never marks the component as changed.

mod entity;
mod leaf;
mod patch;
mod place;
mod plain;
mod remains;
mod views;

pub(crate) use entity::EntityObject;
pub use entity::ScriptEntity;
pub(crate) use remains::Remains;
