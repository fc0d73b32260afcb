//! What `on_stop` can still read of an entity that has been despawned.

use std::sync::Arc;

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent};
use bevy_reflect::Reflect;

use super::script_component::Definitions;

/// Copies of an entity's reflected components. As a resource, it has those of the entity whose
/// `on_stop` is running.
#[derive(Resource, Clone, Default)]
pub(crate) struct DespawnSnapshot {
    entity: Option<Entity>,
    components: Arc<[(ComponentId, Box<dyn Reflect>)]>,
}

impl DespawnSnapshot {
    pub fn of(world: &World, entity: Entity) -> Self {
        let (Ok(source), Some(registry)) =
            (world.get_entity(entity), world.get_resource::<AppTypeRegistry>())
        else {
            return Self::default();
        };
        let registry = registry.read();
        let copy = |&id: &ComponentId| {
            if let Some(definition) = Definitions::get(world, id) {
                return Some((id, definition.storage.get(world, entity)?.reflect_clone().ok()?));
            }
            let reflect = registry
                .get_type_data::<ReflectComponent>(world.components().get_info(id)?.type_id()?)?;
            Some((id, reflect.reflect(source)?.reflect_clone().ok()?))
        };
        Self {
            entity: Some(entity),
            components: source.archetype().components().iter().filter_map(copy).collect(),
        }
    }

    /// `None` unless the current snapshot is of that entity.
    pub(crate) fn find(world: &World, entity: Entity) -> Option<&Self> {
        world.get_resource::<Self>().filter(|snapshot| snapshot.entity == Some(entity))
    }

    pub(crate) fn component(&self, id: ComponentId) -> Option<&dyn Reflect> {
        self.components.iter().find(|(known, _)| *known == id).map(|(_, component)| &**component)
    }
}
