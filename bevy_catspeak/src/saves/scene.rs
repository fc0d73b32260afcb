//! The entities and resources of a save, through Bevy's world serialisation.

use std::collections::BTreeMap;

use bevy_asset::AssetServer;
use bevy_ecs::archetype::Archetype;
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectComponent, ReflectResource};
use bevy_reflect::PartialReflect;
use bevy_world_serialization::serde::{DynamicWorldSerializer, WorldDeserializer};
use bevy_world_serialization::{DynamicWorld, DynamicWorldBuilder, WorldFilter};
use catspeak_core::{Error, Result, Unsaved};
use ron::ser::PrettyConfig;

use super::assets::{number_handles, take_list};
use super::derived::{is_derived_type, is_supplied_default, spawned_by_scene};
use super::objects::{rebuild, ron_options, to_ron};
use super::renames::{Renames, RenamingLoader};
use super::saved_game::{SaveFilter, Saved};
use super::unreflected::unreflected;
use crate::accounting::SpawnedBy;
use crate::base::Script;

/// In the order in which queries find them, which a load brings back.
pub(crate) fn saved_entities(world: &mut World) -> Vec<Entity> {
    type Chosen = (Or<(With<Script>, With<SpawnedBy>, With<Saved>)>, Allow<Disabled>);
    let marked = world.query_filtered::<Entity, Chosen>().iter(world).collect();
    let chosen = with_descendants(world, marked);
    let all = world.archetypes().iter().flat_map(Archetype::entities).map(|row| row.id());
    all.filter(|entity| chosen.contains(entity)).collect()
}

pub(crate) fn with_descendants(world: &World, mut open: Vec<Entity>) -> EntityHashSet {
    let mut chosen = EntityHashSet::default();
    while let Some(entity) = open.pop() {
        if chosen.insert(entity) {
            let (children, of_scene) =
                (world.get::<Children>(entity), spawned_by_scene(world, entity));
            open.extend(children.into_iter().flatten().filter(|&it| !of_scene.contains(it)));
        }
    }
    chosen
}

fn registry(world: &World) -> Result<&AppTypeRegistry> {
    world.get_resource().ok_or_else(|| Error::new("the world has no type registry"))
}

/// Leaves out what could not be read back, and reports each such type once.
pub(crate) fn write_scene(
    world: &World,
    entities: &[Entity],
    has_resources: bool,
    unsaved: &mut Vec<Unsaved>,
) -> Result<String> {
    let (registry, filter) =
        (registry(world)?.read(), world.get_resource::<SaveFilter>().cloned().unwrap_or_default());
    let components = match filter.components {
        WorldFilter::Unset => WorldFilter::Unset,
        chosen => chosen.allow::<Script>().allow::<Saved>(),
    };
    unsaved.extend(unreflected(world, entities, &registry, &components));
    let resources = if has_resources { filter.resources } else { WorldFilter::deny_all() };
    let mut scene = DynamicWorldBuilder::from_world(world, &registry)
        .with_component_filter(components)
        .with_resource_filter(resources)
        .extract_entities(entities.iter().copied())
        .extract_resources()
        .build();
    let indices: EntityHashMap<usize> = entities.iter().copied().zip(0..).collect();
    scene.entities.sort_by_key(|saved| indices.get(&saved.entity).copied());

    for saved in &mut scene.entities {
        // A scene's entities are not saved, and it adds them as children again.
        let is_saved = |child: &Entity| indices.contains_key(child);
        let children =
            world.get::<Children>(saved.entity).filter(|all| !all.iter().all(|it| is_saved(&it)));
        if let Some(children) = children {
            let kept: Vec<_> = children.iter().filter(is_saved).collect();
            saved.components.retain(|it| !it.represents::<Children>());
            saved.components.extend(
                (!kept.is_empty()).then(|| Box::new(Children::from_collection_risky(kept)) as _),
            );
        }
    }
    let components = scene.entities.iter_mut().flat_map(|saved| &mut saved.components);
    components
        .chain(&mut scene.resources)
        .for_each(|it| number_handles(world, &registry, &mut **it));

    let mut lost = BTreeMap::new();
    let mut can_be_saved = |value: &dyn PartialReflect, owner: Option<Entity>| {
        let name = value
            .get_represented_type_info()
            .map_or("?", |info| info.type_path_table().short_path());
        let verdict = match value.try_downcast_ref() {
            Some(ChildOf(parent)) if !indices.contains_key(parent) => {
                Err(Error::new("the parent is not saved"))
            }
            _ => rebuild(value, &registry).and_then(|_| to_ron(value, &registry)),
        };
        let path = || {
            owner.map_or(name.to_owned(), |entity| format!("entity {}.{name}", entity.to_bits()))
        };
        verdict
            .map_err(|error| {
                _ = lost.entry(name).or_insert_with(|| Unsaved::new(path(), error.message()))
            })
            .is_ok()
    };
    scene.resources.retain(|resource| can_be_saved(&**resource, None));
    for saved in &mut scene.entities {
        let is_dormant = world.get::<Dormant>(saved.entity).is_some();
        saved.components.retain(|it| {
            let path = it.get_represented_type_info().map_or("", |info| info.type_path());
            let is_derived = is_derived_type(path) || is_dormant && it.represents::<Disabled>();
            !is_derived && !is_supplied_default(&**it) && can_be_saved(&**it, Some(saved.entity))
        });
    }
    unsaved.extend(lost.into_values());
    scene.resources.extend(take_list(world));
    let layout = PrettyConfig::new().new_line("\n").indentor("  ").depth_limit(4);
    ron_options()
        .to_string_pretty(&DynamicWorldSerializer::new(&scene, &registry), layout)
        .map_err(Error::new)
}

/// Checks all that writing it to the world would stop or panic at. Its assets begin to load.
pub(crate) fn read_scene(world: &World, text: &str, renames: &Renames) -> Result<DynamicWorld> {
    let registry = registry(world)?.read();
    let server = world
        .get_resource::<AssetServer>()
        .ok_or_else(|| Error::new("the game has no `AssetPlugin`"))?;
    let load_from_path = &mut RenamingLoader(server, renames);
    let seed = WorldDeserializer { type_registry: &registry, load_from_path };
    let scene = ron_options()
        .from_str_seed(text, seed)
        .map_err(|error| Error::new(format_args!("cannot read the saved world: {}", error.code)))?;
    let components =
        scene.entities.iter().flat_map(|saved| &saved.components).map(|it| (it, false));
    for (value, is_resource) in components.chain(scene.resources.iter().map(|it| (it, true))) {
        let built = rebuild(&**value, &registry)?;
        let has_role = registry.get(built.reflect_type_info().type_id()).is_some_and(|it| {
            it.contains::<ReflectComponent>() && it.contains::<ReflectResource>() == is_resource
        });
        if !has_role {
            let role = if is_resource { "resource" } else { "component" };
            return Err(Error::new(format_args!(
                "the saved `{}` is not a {role}",
                built.reflect_type_path()
            )));
        }
    }
    Ok(scene)
}

/// On an entity from a saved game whose mod is not there.
#[derive(Component)]
#[require(Disabled)]
pub(super) struct Dormant;
