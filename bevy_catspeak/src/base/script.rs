//! The component that puts scripts on an entity. Its hooks are in `runner/hooks.rs`.

use std::collections::BTreeMap;

use bevy_asset::Handle;
use bevy_ecs::entity::{EntityMapper, MapEntities};
use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use catspeak_core::Value;

use super::asset::ScriptAsset;
use super::field::ScriptField;

/// Runs the callbacks of one or more scripts with this entity as `self`.
///
/// All entities with the same script share its globals. Insert another `Script` to change
/// scripts: the old ones get `on_stop`, and the entity keeps its fields. A scene saves and loads
/// it, with its starting fields.
#[derive(Component, Reflect, Clone, Debug)]
#[component(immutable, map_entities)]
#[reflect(Component, Clone, Debug)]
#[type_path = "bevy_catspeak"]
#[require(EntityObject)]
pub struct Script {
    pub(crate) assets: Vec<Handle<ScriptAsset>>,
    #[reflect(default)]
    pub(crate) fields: BTreeMap<String, ScriptField>,
}

impl Script {
    /// The script starts as soon as the asset has loaded.
    pub fn new(asset: Handle<ScriptAsset>) -> Self {
        Self { assets: vec![asset], fields: BTreeMap::new() }
    }

    /// Adds another script. All of an entity's scripts share its fields, and none runs twice.
    #[must_use]
    pub fn and(mut self, asset: Handle<ScriptAsset>) -> Self {
        self.assets.push(asset);
        self
    }

    /// Sets `self.name` before `on_start` runs.
    #[must_use]
    pub fn with_field(mut self, name: impl Into<String>, value: impl Into<ScriptField>) -> Self {
        self.fields.insert(name.into(), value.into());
        self
    }

    /// The scripts' assets.
    pub fn assets(&self) -> &[Handle<ScriptAsset>] {
        &self.assets
    }

    /// The starting fields. What scripts assign later does not show here.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &ScriptField)> {
        self.fields.iter().map(|(name, value)| (name.as_str(), value))
    }
}

impl MapEntities for Script {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        self.fields.values_mut().for_each(|field| field.map_entities(mapper));
    }
}

/// Keeps an entity's object, and so its script fields, for as long as the entity lives.
#[derive(Component, Default)]
pub(crate) struct EntityObject(pub Value);

impl EntityObject {
    /// `None` for an entity that no script has seen yet.
    #[inline]
    pub fn of(world: &World, entity: Entity) -> Option<&Value> {
        world.get(entity).map(|Self(object)| object).filter(|object| !object.is_undefined())
    }
}
