//! The starting values of an entity's fields.

use std::collections::BTreeMap;

use bevy_ecs::entity::{EntityMapper, MapEntities};
use bevy_ecs::prelude::*;
use bevy_math::{Vec2, Vec3};
use bevy_reflect::Reflect;

/// A starting value for [`Script::with_field`](crate::Script::with_field). It belongs to no
/// engine, so a scene can hold it.
#[derive(Reflect, Clone, Debug, PartialEq)]
#[reflect(no_field_bounds, Clone, Debug, PartialEq)]
#[type_path = "bevy_catspeak"]
#[non_exhaustive]
pub enum ScriptField {
    /// `true` or `false`
    Bool(bool),
    /// A number.
    Number(f64),
    /// A string.
    Text(String),
    /// An entity, which a scene maps to the one that it spawns.
    Entity(Entity),
    /// A `Vec2`.
    Vec2(Vec2),
    /// A `Vec3`.
    Vec3(Vec3),
    /// An array.
    Array(Vec<ScriptField>),
    /// A struct.
    Struct(BTreeMap<String, ScriptField>),
}

macro_rules! conversions {
    ($($variant:ident: $($type:ty),*;)*) => {$($(
        impl From<$type> for ScriptField {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*)*};
}

conversions! {
    Bool: bool;
    Number: f64, f32, i32, u32;
    Text: String, &str;
    Entity: Entity;
    Vec2: Vec2;
    Vec3: Vec3;
}

impl<T: Into<Self>> From<Vec<T>> for ScriptField {
    fn from(items: Vec<T>) -> Self {
        Self::Array(items.into_iter().map(Into::into).collect())
    }
}

impl MapEntities for ScriptField {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        match self {
            Self::Entity(entity) => entity.map_entities(mapper),
            Self::Array(items) => items.map_entities(mapper),
            Self::Struct(fields) => fields.values_mut().for_each(|item| item.map_entities(mapper)),
            _ => {}
        }
    }
}
