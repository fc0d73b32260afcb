//! Noticing that an entity has gained or lost a script, or is being despawned.
//!
//! The components are plain data of a lower layer, so they get their hooks when the engine is made.

use std::cell::Cell;

use bevy_asset::Handle;
use bevy_ecs::lifecycle::{Despawn, Discard, Insert};
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;
use smallvec::SmallVec;

use crate::accounting::RunState;
use crate::base::{EntityObject, Script};
use crate::bridge::{DespawnSnapshot, QueryCache};
use crate::jobs::{ChangeQueue, Jobs, ScriptChange, Topic, Work};

pub(super) fn install(world: &mut World) {
    let id = world.register_component::<EntityObject>();
    if world.archetypes().iter().any(|archetype| archetype.contains(id)) {
        return install_observers(world);
    }
    world
        .register_component_hooks::<Script>()
        .on_insert(|world, hook| attach(world, hook.entity))
        .on_discard(|world, hook| detach(world, hook.entity))
        .on_despawn(|world, hook| take_despawn_snapshot(world, hook.entity));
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
    observe::<Despawn, Script>(world, take_despawn_snapshot);
    observe::<Discard, EntityObject>(world, drop_snapshots);
    observe::<Despawn, EntityObject>(world, end_jobs);
}

fn record(
    world: &mut DeferredWorld,
    entity: Entity,
    changes_of: impl FnOnce(Entity, &Script) -> Vec<ScriptChange>,
) {
    let new = world.get(entity).map(|script| changes_of(entity, script));
    if let Some(mut changes) = world.get_resource_mut::<ChangeQueue>() {
        new.into_iter().flatten().for_each(|change| changes.push(change));
    }
}

fn attach(mut world: DeferredWorld, entity: Entity) {
    if super::spellings::respell(&mut world, entity) {
        return;
    }
    let cause = RunState::cause(&world);
    mark_unstarted(&mut world, entity, true);
    record(&mut world, entity, |entity, Script { assets, fields }| {
        let fields = assets
            .first()
            .filter(|_| !fields.is_empty())
            .map(|first| ScriptChange::StartingFields(entity, first.id(), fields.clone()));
        assets
            .iter()
            .map(|asset| ScriptChange::Attached(entity, asset.id(), cause))
            .chain(fields)
            .collect()
    });
}

fn mark_unstarted(world: &mut DeferredWorld, entity: Entity, is_so: bool) -> Option<()> {
    let scripts: SmallVec<[_; 2]> =
        world.get::<Script>(entity)?.assets.iter().map(Handle::id).collect();
    let unstarted = &mut world.get_resource_mut::<RunState>()?.into_inner().unstarted;
    for key in scripts.into_iter().map(|script| (entity, script)) {
        _ = if is_so { unstarted.insert(key) } else { unstarted.remove(&key) };
    }
    Some(())
}

fn detach(mut world: DeferredWorld, entity: Entity) {
    mark_unstarted(&mut world, entity, false);
    record(&mut world, entity, |entity, Script { assets, .. }| {
        assets.iter().map(|asset| ScriptChange::Detached(entity, asset.id())).collect()
    });
    if let Some(mut jobs) = world.get_resource_mut::<Jobs>() {
        jobs.end_for(Some(entity), |job| job.owner.entity == Some(entity));
    }
}

/// A hook cannot run a script, which needs the whole world. `on_stop` runs a moment later, and
/// reads a copy of the components.
fn take_despawn_snapshot(mut world: DeferredWorld, entity: Entity) {
    let (Some(script), Some(changes)) =
        (world.get::<Script>(entity), world.get_resource::<ChangeQueue>())
    else {
        return;
    };
    if script.assets.iter().any(|asset| changes.wants_snapshot(asset.id())) {
        let snapshot = DespawnSnapshot::of(&world, entity);
        world.resource_mut::<ChangeQueue>().push(ScriptChange::Despawning(entity, snapshot));
    }
}

fn drop_snapshots(mut world: DeferredWorld, _: Entity) {
    if let Some(mut queries) = world.get_resource_mut::<QueryCache>() {
        queries.drop_snapshots();
    }
}

fn end_jobs(mut world: DeferredWorld, entity: Entity) {
    let Some(mut jobs) = world.get_resource_mut::<Jobs>() else { return };
    let is_any_left = Cell::new(false);
    jobs.end_for(Some(entity), |job| {
        let is_for_removal =
            matches!(&job.work, Work::Observer(it) if matches!(it.topic, Topic::Removed(_)));
        // Bevy is about to say that the entity has lost its components.
        let is_left = is_for_removal && job.owner.entity != Some(entity);
        is_any_left.set(is_any_left.get() || is_left);
        !is_left
    });
    if is_any_left.get() {
        world.commands().queue(move |world: &mut World| {
            let changes = world.get_resource_mut::<ChangeQueue>();
            _ = changes.map(|mut changes| changes.push(ScriptChange::Despawned(entity)));
        });
    }
}
