//! The component that puts a script on an entity.

use bevy_asset::Handle;
use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;

use crate::ScriptAsset;
use crate::bridge::{EntityObject, Remains};
use crate::runtime::{Change, Changes};

/// Runs a script's callbacks with this entity as `self`.
///
/// All entities with the same script share its globals. Insert another `Script` to change
/// scripts: the old one gets `on_stop`, and the entity keeps its fields.
#[derive(Component, Clone, Debug)]
#[component(immutable, on_insert = attach, on_discard = detach, on_despawn = keep_remains)]
#[require(EntityObject)]
pub struct Script {
    asset: Handle<ScriptAsset>,
}

impl Script {
    /// The script starts as soon as the asset has loaded.
    pub fn new(asset: Handle<ScriptAsset>) -> Self {
        Self { asset }
    }

    /// The script's asset.
    pub fn asset(&self) -> &Handle<ScriptAsset> {
        &self.asset
    }
}

fn record(world: &mut DeferredWorld, change: Change) {
    if let Some(mut changes) = world.get_resource_mut::<Changes>() {
        changes.push(change);
    }
}

fn attach(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    if let Some(script) = world.get::<Script>(entity).map(|script| script.asset.id()) {
        record(&mut world, Change::Attached(entity, script));
    }
}

fn detach(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    record(&mut world, Change::Detached(entity));
}

/// A hook cannot run a script, which needs the whole world. `on_stop` runs a moment later, and
/// reads a copy of the components.
fn keep_remains(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let script = world.get::<Script>(entity).map(|script| script.asset.id());
    if script
        .zip(world.get_resource::<Changes>())
        .is_some_and(|(script, changes)| changes.wants_remains(script))
    {
        let remains = Remains::of(&world, entity);
        record(&mut world, Change::Despawning(remains));
    }
}
