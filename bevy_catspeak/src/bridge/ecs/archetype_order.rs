//! The order in which scripts' queries visit archetypes.
//!
//! Bevy's is the order in which they first came to be, which a saved game cannot bring back. This
//! one depends only on their components.

use std::any::TypeId;

use bevy_ecs::archetype::{Archetype, ArchetypeId};
use bevy_ecs::prelude::*;

use crate::bridge::types::script_component::Definitions;

/// Fewer components come first, then their names decide, and last the types that have no name.
type Rank = (usize, Vec<&'static str>, Vec<Option<TypeId>>);

#[derive(Resource, Default)]
pub(crate) struct ArchetypeOrder(Vec<(Rank, ArchetypeId)>);

impl ArchetypeOrder {
    /// Takes in the archetypes that are new. Bevy never removes one.
    pub fn update(world: &mut World) {
        let known = world.get_resource_or_init::<Self>().0.len();
        if known == world.archetypes().len() {
            return;
        }
        let new = world.archetypes().iter().skip(known).map(|it| (rank(world, it), it.id()));
        let new: Vec<_> = new.collect();
        let order = &mut world.get_resource_or_init::<Self>().into_inner().0;
        order.extend(new);
        order.sort();
    }

    /// Those that there were at the last update.
    pub fn iter(world: &World) -> impl Iterator<Item = &Archetype> {
        let order = world.get_resource::<Self>().into_iter().flat_map(|order| &order.0);
        order.map(|&(_, id)| &world.archetypes()[id])
    }
}

fn rank(world: &World, archetype: &Archetype) -> Rank {
    let type_of = |&id| world.components().get_info(id)?.type_id();
    let mut types: Vec<_> = archetype.components().iter().map(type_of).collect();
    let registry = world.get_resource::<AppTypeRegistry>().map(|registry| registry.read());
    let name_of = |&id: &Option<TypeId>| Some(registry.as_ref()?.get_type_info(id?)?.type_path());
    let defined = archetype.components().iter().filter_map(|&id| Definitions::get(world, id));
    let mut names: Vec<_> =
        types.iter().filter_map(name_of).chain(defined.map(|it| it.ty.path)).collect();
    names.sort_unstable();
    types.sort_unstable();
    (names.len(), names, types)
}
