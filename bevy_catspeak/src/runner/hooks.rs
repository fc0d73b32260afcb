//! Noticing that an entity has gained or lost a script, or is being despawned.
//!
//! The components are plain data of a lower layer, so they get their hooks when the engine is made.

use bevy_ecs::lifecycle::{Despawn, Discard, Insert};
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;

use crate::accounting::Ledger;
use crate::base::{EntityObject, Script};
use crate::bridge::{QueryCache, Remains};
use crate::jobs::{Change, Changes, Jobs};

pub(super) fn install(world: &mut World) {
    let id = world.register_component::<EntityObject>();
    if world.archetypes().iter().any(|archetype| archetype.contains(id)) {
        return install_observers(world);
    }
    world
        .register_component_hooks::<Script>()
        .on_insert(|world, hook| attach(world, hook.entity))
        .on_discard(|world, hook| detach(world, hook.entity))
        .on_despawn(|world, hook| keep_remains(world, hook.entity));
    world
        .register_component_hooks::<EntityObject>()
        .on_discard(|world, hook| drop_snapshots(world, hook.entity))
        .on_despawn(|world, hook| end_jobs(world, hook.entity));
}

/// Bevy refuses new hooks for a component that has been spawned already. Observers are slower.
fn install_observers(world: &mut World) {
    fn observe<E: EntityEvent, C: Component>(world: &mut World, hook: fn(DeferredWorld, Entity)) {
        world
            .add_observer(move |on: On<E, C>, world: DeferredWorld| hook(world, on.event_target()));
    }
    observe::<Insert, Script>(world, attach);
    observe::<Discard, Script>(world, detach);
    observe::<Despawn, Script>(world, keep_remains);
    observe::<Discard, EntityObject>(world, drop_snapshots);
    observe::<Despawn, EntityObject>(world, end_jobs);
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

fn attach(mut world: DeferredWorld, entity: Entity) {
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

fn detach(mut world: DeferredWorld, entity: Entity) {
    record(&mut world, entity, |entity, Script { assets, .. }| {
        assets.iter().map(|asset| Change::Detached(entity, asset.id())).collect()
    });
    if let Some(mut jobs) = world.get_resource_mut::<Jobs>() {
        jobs.end_for(Some(entity), |job| job.owner.entity == Some(entity));
    }
}

/// A hook cannot run a script, which needs the whole world. `on_stop` runs a moment later, and
/// reads a copy of the components.
fn keep_remains(mut world: DeferredWorld, entity: Entity) {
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

fn drop_snapshots(mut world: DeferredWorld, _: Entity) {
    if let Some(mut queries) = world.get_resource_mut::<QueryCache>() {
        queries.drop_snapshots();
    }
}

fn end_jobs(mut world: DeferredWorld, entity: Entity) {
    if let Some(mut jobs) = world.get_resource_mut::<Jobs>() {
        jobs.end_for(Some(entity), |_| true);
    }
}
