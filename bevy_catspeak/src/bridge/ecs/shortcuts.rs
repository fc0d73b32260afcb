//! The quick way to every field of every component, and to an entity's own truth.
//!
//! Each declines whatever is unusual, and the member's own functions then deal with it.

use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_reflect::PartialReflect;
use catspeak_core::{Shortcut, ValueRef, Vector};

use crate::base::ComponentStorage;
use crate::bridge::convert::field_kind::FieldKind;
use crate::bridge::convert::in_place::InPlace;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::step::PathSteps;

/// Whether an entity has a component that reads as a view.
pub(super) struct HasComponent {
    id: ComponentId,
    /// The last that had it. An archetype's components never change.
    archetype: ArchetypeId,
    /// For a wrapper, its field, which takes what is assigned to the whole.
    content: Option<FieldShortcut>,
}

impl HasComponent {
    pub fn new(id: ComponentId, content: Option<FieldShortcut>) -> Self {
        Self { id, archetype: ArchetypeId::new(u32::MAX as usize), content }
    }

    #[inline(never)]
    fn look_in(&mut self, world: &World, archetype: ArchetypeId) -> bool {
        let has_it = world.archetypes().get(archetype).is_some_and(|it| it.contains(self.id));
        if has_it {
            self.archetype = archetype;
        }
        has_it
    }
}

impl Shortcut for HasComponent {
    type Object = EntityId;
    type State = World;

    const MEMBERS_IMPLY_PRESENCE: bool = true;

    #[inline]
    fn is_present(&mut self, &EntityId(entity): &EntityId, world: &mut World) -> bool {
        let Ok(location) = world.entities().get_spawned(entity) else { return false };
        location.archetype_id == self.archetype || self.look_in(world, location.archetype_id)
    }

    fn read<'a>(&'a mut self, entity: &EntityId, world: &'a mut World) -> Option<ValueRef<'a>> {
        lacks(world, entity.0, self.id).then_some(ValueRef::Undefined)
    }

    fn write(&mut self, entity: &EntityId, world: &mut World, value: ValueRef) -> bool {
        self.content.as_mut().is_some_and(|it| Shortcut::write(it, entity, world, value))
    }

    fn update(
        &mut self,
        entity: &EntityId,
        world: &mut World,
        change: impl FnOnce(f64) -> f64,
    ) -> bool {
        self.content.as_mut().is_some_and(|it| it.update(entity, world, change))
    }

    fn update_vector(
        &mut self,
        entity: &EntityId,
        world: &mut World,
        change: impl FnOnce(Vector) -> Option<Vector>,
    ) -> bool {
        self.content.as_mut().is_some_and(|it| it.update_vector(entity, world, change))
    }
}

#[cold]
fn lacks(world: &World, entity: Entity, id: ComponentId) -> bool {
    world.get_entity(entity).is_ok_and(|entity| !entity.contains_id(id))
}

/// A component, or a field at any depth in one.
pub(super) struct FieldShortcut<K = FieldKind> {
    storage: ComponentStorage,
    steps: PathSteps,
    kind: K,
}

impl<K> FieldShortcut<K> {
    /// `None` for a component that cannot be reached by its id.
    pub fn new(path: &ComponentPath, kind: K) -> Option<Self> {
        Some(Self { storage: path.storage()?, steps: PathSteps::new(&path.steps), kind })
    }

    #[inline(always)]
    fn field<'w>(&self, world: &'w World, entity: Entity) -> Option<&'w dyn PartialReflect> {
        let whole: &dyn PartialReflect = self.storage.get(world, entity)?;
        self.steps.follow(whole)
    }

    #[inline(always)]
    fn change(
        &self,
        world: &mut World,
        entity: Entity,
        change: impl FnOnce(&mut dyn PartialReflect) -> Option<()>,
    ) -> bool {
        let done = self.storage.update(
            world,
            entity,
            #[inline(always)]
            |whole| change(self.steps.follow_mut(whole)?),
        );
        done.is_some()
    }
}

impl<K: InPlace> Shortcut for FieldShortcut<K> {
    type Object = EntityId;
    type State = World;

    fn is_present(&mut self, entity: &EntityId, world: &mut World) -> bool {
        self.field(world, entity.0).is_some_and(|field| self.kind.is_present(field))
    }

    #[inline(always)]
    fn get_vector(&mut self, entity: &EntityId, world: &mut World) -> Option<Vector> {
        self.kind.get_vector(self.field(world, entity.0)?)
    }

    #[inline(always)]
    fn read<'a>(&'a mut self, entity: &EntityId, world: &'a mut World) -> Option<ValueRef<'a>> {
        self.kind.read(self.field(world, entity.0)?, world)
    }

    #[inline(always)]
    fn write(&mut self, entity: &EntityId, world: &mut World, value: ValueRef) -> bool {
        self.change(world, entity.0, |field| self.kind.write(field, value))
    }

    #[inline(always)]
    fn update(
        &mut self,
        entity: &EntityId,
        world: &mut World,
        change: impl FnOnce(f64) -> f64,
    ) -> bool {
        self.change(world, entity.0, |field| self.kind.update(field, change))
    }

    #[inline(always)]
    fn update_vector(
        &mut self,
        entity: &EntityId,
        world: &mut World,
        change: impl FnOnce(Vector) -> Option<Vector>,
    ) -> bool {
        self.change(world, entity.0, |field| self.kind.update_vector(field, change))
    }

    fn equals(&mut self, entity: &EntityId, world: &mut World, other: ValueRef) -> Option<bool> {
        self.kind.equals(self.field(world, entity.0)?, other)
    }
}

/// A field that some of an enum's variants have. At most one of its paths leads anywhere.
pub(super) struct VariantField(pub Vec<FieldShortcut>);

impl Shortcut for VariantField {
    type Object = EntityId;
    type State = World;

    fn read<'a>(&'a mut self, entity: &EntityId, world: &'a mut World) -> Option<ValueRef<'a>> {
        let world = &*world;
        self.0.iter().find_map(|it| it.kind.read(it.field(world, entity.0)?, world))
    }

    fn write(&mut self, entity: &EntityId, world: &mut World, value: ValueRef) -> bool {
        self.0.iter_mut().any(|it| Shortcut::write(it, entity, world, value))
    }

    fn update(
        &mut self,
        entity: &EntityId,
        world: &mut World,
        change: impl FnOnce(f64) -> f64,
    ) -> bool {
        let current = self.0.iter_mut().find(|it| it.field(world, entity.0).is_some());
        current.is_some_and(|it| it.update(entity, world, change))
    }
}

/// An entity is true while it exists, and equals only itself.
pub(super) struct WholeEntity;

impl Shortcut for WholeEntity {
    type Object = EntityId;
    type State = World;

    #[inline]
    fn is_present(&mut self, entity: &EntityId, world: &mut World) -> bool {
        world.entities().get_spawned(entity.0).is_ok()
    }

    fn equals(&mut self, entity: &EntityId, _: &mut World, other: ValueRef) -> Option<bool> {
        let ValueRef::Object(other) = other else { return None };
        Some(other.downcast_ref::<EntityId>()?.0 == entity.0)
    }
}
