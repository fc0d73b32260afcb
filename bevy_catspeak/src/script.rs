//! The component that puts scripts on an entity.

use std::collections::BTreeMap;

use bevy_asset::Handle;
use bevy_ecs::entity::{EntityMapper, MapEntities};
use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;
use bevy_reflect::Reflect;

use crate::bridge::{EntityObject, Remains};
use crate::runtime::{Change, Changes, Jobs, Ledger};
use crate::{ScriptAsset, ScriptField};

/// Runs the callbacks of one or more scripts with this entity as `self`.
///
/// All entities with the same script share its globals. Insert another `Script` to change
/// scripts: the old ones get `on_stop`, and the entity keeps its fields. A scene saves and loads
/// it, with its starting fields.
#[derive(Component, Reflect, Clone, Debug)]
#[component(immutable, map_entities)]
#[component(on_insert = attach, on_discard = detach, on_despawn = keep_remains)]
#[reflect(Component, Clone, Debug)]
#[type_path = "bevy_catspeak"]
#[require(EntityObject)]
pub struct Script {
    assets: Vec<Handle<ScriptAsset>>,
    #[reflect(default)]
    fields: BTreeMap<String, ScriptField>,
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

fn record(
    world: &mut DeferredWorld,
    entity: Entity,
    changes_of: impl FnOnce(Entity, &Script) -> Vec<Change>,
) {
    let new = world.get(entity).map(|script| changes_of(entity, script));
    if let Some(mut changes) = world.get_resource_mut::<Changes>() {
        new.into_iter().flatten().for_each(|change| changes.push(change));
    }
}

fn attach(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let cause = Ledger::cause(&world);
    record(&mut world, entity, |entity, Script { assets, fields }| {
        let fields = assets
            .first()
            .filter(|_| !fields.is_empty())
            .map(|first| Change::StartingFields(entity, first.id(), fields.clone()));
        assets
            .iter()
            .map(|asset| Change::Attached(entity, asset.id(), cause))
            .chain(fields)
            .collect()
    });
}

fn detach(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    record(&mut world, entity, |entity, Script { assets, .. }| {
        assets.iter().map(|asset| Change::Detached(entity, asset.id())).collect()
    });
    if let Some(mut jobs) = world.get_resource_mut::<Jobs>() {
        jobs.end_for(Some(entity), |job| job.owner.entity == Some(entity));
    }
}

/// A hook cannot run a script, which needs the whole world. `on_stop` runs a moment later, and
/// reads a copy of the components.
fn keep_remains(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let (Some(script), Some(changes)) =
        (world.get::<Script>(entity), world.get_resource::<Changes>())
    else {
        return;
    };
    if script.assets.iter().any(|asset| changes.wants_remains(asset.id())) {
        let remains = Remains::of(&world, entity);
        world.resource_mut::<Changes>().push(Change::Despawning(entity, remains));
    }
}
