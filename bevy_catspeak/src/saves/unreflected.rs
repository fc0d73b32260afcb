//! Finding the components that Bevy's serialisation would pass over in silence.

use std::any::TypeId;

use bevy_ecs::archetype::Archetype;
use bevy_ecs::component::ComponentInfo;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::ReflectComponent;
use bevy_platform::collections::HashSet;
use bevy_reflect::TypeRegistry;
use bevy_world_serialization::WorldFilter;
use catspeak_core::Unsaved;

use super::derived::{is_derived_component, is_derived_type};
use super::scene::Dormant;
use crate::accounting::SpawnedBy;
use crate::base::EntityObject;
use crate::bridge::FieldValues;

/// Each such type once, at the first entity that has it.
pub(super) fn unreflected(
    world: &World,
    entities: &[Entity],
    registry: &TypeRegistry,
    filter: &WorldFilter,
) -> Vec<Unsaved> {
    let (mut archetypes, mut reported, mut lost) = (HashSet::new(), HashSet::new(), Vec::new());
    let is_passed_over = |id: TypeId| {
        filter.is_allowed_by_id(id) && registry.get_type_data::<ReflectComponent>(id).is_none()
    };
    for entity in entities.iter().filter_map(|&entity| world.get_entity(entity).ok()) {
        let archetype = entity.archetype();
        if !archetypes.insert(archetype.id()) {
            continue;
        }
        for info in archetype.components().iter().filter_map(|&id| world.components().get_info(id))
        {
            if info.type_id().is_none_or(is_passed_over)
                && !is_derived(world, archetype, info)
                && !is_derived_component(info)
                && !info
                    .type_id()
                    .and_then(|id| registry.get_type_info(id))
                    .is_some_and(|it| is_derived_type(it.type_path()))
                && reported.insert(info.id())
            {
                let path = format!(
                    "entity {}.{}",
                    entity.id().to_bits(),
                    name_of(world, archetype, info, registry)
                );
                let reason =
                    "it lacks `#[reflect(Component)]`; add that, or deny it in `SaveFilter`";
                lost.push(Unsaved::new(path, reason));
            }
        }
    }
    lost
}

/// Whether the plugin or Bevy makes it again after a load.
fn is_derived(world: &World, archetype: &Archetype, info: &ComponentInfo) -> bool {
    let own = [
        TypeId::of::<EntityObject>(),
        TypeId::of::<FieldValues>(),
        TypeId::of::<SpawnedBy>(),
        TypeId::of::<Dormant>(),
    ];
    let mut others =
        archetype.components().iter().filter_map(|&id| world.components().get_info(id));
    // A required component that has data comes back, but without that.
    let is_required_marker = info.layout().size() == 0
        && others.any(|other| other.required_components().iter_ids().any(|id| id == info.id()));
    info.type_id().is_some_and(|id| own.contains(&id)) || is_required_marker
}

/// Bevy keeps components' names only with its `debug` feature.
fn name_of(
    world: &World,
    archetype: &Archetype,
    info: &ComponentInfo,
    registry: &TypeRegistry,
) -> String {
    let reflected_name = |it: &ComponentInfo| {
        Some(registry.get_type_info(it.type_id()?)?.type_path_table().short_path())
    };
    let others = archetype.components().iter().filter_map(|&id| world.components().get_info(id));
    let mut requiring =
        others.filter(|it| it.required_components().iter_ids().any(|id| id == info.id()));
    match reflected_name(info) {
        Some(known) => known.to_owned(),
        None if info.name().starts_with('<') => {
            let source = requiring.find_map(reflected_name).map(|it| format!(" of each {it}"));
            let (index, source) = (info.id().index(), source.unwrap_or_default());
            format!("<component {index}{source}, which Bevy names with its debug feature>")
        }
        None => info.name().shortname().to_string(),
    }
}
