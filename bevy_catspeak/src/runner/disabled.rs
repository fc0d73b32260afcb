//! Knowing which scripted entities are disabled, so that the loop over them need not look.

use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::lifecycle::{Add, Remove};
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;
use catspeak_core::Context;

use super::table::ScriptTable;
use crate::accounting::WorldAccess;
use crate::base::{FindResource, Script};
use crate::bridge::is_disabled;
use crate::jobs::{ChangeQueue, ScriptChange};

/// Hooks would be cheaper, but a component can have only one, and these are the game's.
#[derive(Resource)]
struct DisablingObservers {
    entities: [Entity; 2],
    component_count: usize,
}

fn observer<E: EntityEvent>() -> Observer {
    Observer::new(|event: On<E>, mut world: DeferredWorld| {
        let entity = event.event_target();
        if world.get::<Script>(entity).is_some()
            && let Some(mut changes) = world.get_resource_mut::<ChangeQueue>()
        {
            changes.push(ScriptChange::Toggled(entity));
        }
    })
}

impl ScriptTable {
    /// Keeps an observer on each component that disables an entity. A game may add such components,
    /// and may despawn the observers with all its other entities.
    pub(super) fn watch_disabling(&mut self, cx: &mut Context) -> Option<()> {
        let world = cx.world().ok()?;
        let filters = world.find_resource::<DefaultQueryFilters>()?;
        let component_count = filters.disabling_ids().count();
        let old = world.find_resource::<DisablingObservers>();
        let exists = |&entity: &Entity| world.entities().contains_spawned(entity);
        // An observer of no component would observe them all.
        if component_count == 0
            || old.is_some_and(|it| {
                it.component_count == component_count && it.entities.iter().all(exists)
            })
        {
            return None;
        }
        let (ids, old) = (Vec::from_iter(filters.disabling_ids()), old.map(|it| it.entities));
        old.into_iter().flatten().for_each(|entity| _ = world.try_despawn(entity));
        let entities = [observer::<Add>(), observer::<Remove>()]
            .map(|observer| world.spawn(observer.with_components(ids.clone())).id());
        world.insert_resource(DisablingObservers { entities, component_count });
        for instance in self.scripts.iter_mut().flat_map(|script| &mut script.instances) {
            instance.is_disabled = is_disabled(world, instance.entity, None);
        }
        Some(())
    }

    pub(super) fn note_disabled(&mut self, cx: &mut Context, entity: Entity) -> Option<()> {
        let world = &*cx.world().ok()?;
        let is_disabled = is_disabled(world, entity, None);
        for asset in world.get::<Script>(entity)?.assets() {
            if let Some(script) = self.position(asset.id()).map(|at| &mut self.scripts[at])
                && let Some(index) = script.index_of(entity)
            {
                script.instances[index].is_disabled = is_disabled;
            }
        }
        Some(())
    }
}
