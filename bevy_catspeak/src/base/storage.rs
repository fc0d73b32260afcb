//! Components and resources, straight from Bevy's storage. This is the plugin's only `unsafe` code.
//!
//! It trusts no `Reflect` impl and no type data. It compares `TypeId`s, which safe code cannot
//! forge, and goes no deeper than a whole component: the fields are reached by safe reflection.
#![allow(unsafe_code)]

use std::any::Any;
use std::mem::ManuallyDrop;
use std::panic::Location;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy_ecs::change_detection::ComponentTickCells;
use bevy_ecs::component::{ComponentId, Mutable, StorageType};
use bevy_ecs::prelude::*;
use bevy_ecs::ptr::{OwningPtr, Ptr, PtrMut};
use bevy_ecs::storage::{Column, TableRow};
use bevy_ecs::world::WorldId;
use bevy_reflect::{Reflect, ReflectFromPtr};
use smallvec::SmallVec;

/// One component of one world, whose Rust type is the one that its two functions are for.
#[derive(Clone)]
pub(crate) struct ComponentStorage {
    world: WorldId,
    id: ComponentId,
    as_reflect: unsafe fn(Ptr) -> &dyn Reflect,
    as_reflect_mut: unsafe fn(PtrMut) -> &mut dyn Reflect,
    is_in_table: bool,
    is_mutable: bool,
}

impl ComponentStorage {
    /// `None` if the component is not of that type, as one that is made at run time is not.
    pub fn new(
        world: &World,
        id: ComponentId,
        from_ptr: &ReflectFromPtr,
        may_write: bool,
    ) -> Option<Self> {
        let info = world.components().get_info(id)?;
        (info.type_id() == Some(from_ptr.type_id())).then(|| Self {
            world: world.id(),
            id,
            as_reflect: from_ptr.from_ptr(),
            as_reflect_mut: from_ptr.from_ptr_mut(),
            is_in_table: info.storage_type() == StorageType::Table,
            is_mutable: may_write && info.mutable(),
        })
    }

    /// The same, but it refuses every write.
    pub fn read_only(self) -> Self {
        Self { is_mutable: false, ..self }
    }

    #[inline(always)]
    fn row<'w>(&self, world: &'w World, entity: Entity) -> Option<(&'w Column, TableRow)> {
        let location = world.entities().get_spawned(entity).ok()?;
        let table = world.storages().tables.get(location.table_id)?;
        Some((table.get_column(self.id)?, location.table_row))
    }

    #[inline(never)]
    fn in_sparse_set<'w>(
        &self,
        world: &'w World,
        entity: Entity,
    ) -> Option<(Ptr<'w>, ComponentTickCells<'w>)> {
        world.entities().get_spawned(entity).ok()?;
        world.storages().sparse_sets.get(self.id)?.get_with_ticks(entity)
    }

    #[inline(always)]
    pub fn get<'w>(&self, world: &'w World, entity: Entity) -> Option<&'w dyn Reflect> {
        (world.id() == self.world).then_some(())?;
        let value = if self.is_in_table {
            let (column, row) = self.row(world, entity)?;
            // SAFETY: an entity's row is within its table.
            unsafe { column.get_data_unchecked(row) }
        } else {
            self.in_sparse_set(world, entity)?.0
        };
        // SAFETY: in this world, the id is of the type that the function is for.
        Some(unsafe { (self.as_reflect)(value) })
    }

    /// Marks the component as changed if `change` succeeds.
    #[inline(always)]
    pub fn update(
        &self,
        world: &mut World,
        entity: Entity,
        change: impl FnOnce(&mut dyn Reflect) -> Option<()>,
    ) -> Option<()> {
        (world.id() == self.world && self.is_mutable).then_some(())?;
        let now = world.change_tick();
        let (value, changed, changed_by) = if self.is_in_table {
            let (column, row) = self.row(world, entity)?;
            // SAFETY: an entity's row is within its table.
            unsafe {
                let changed_by = column.get_changed_by_unchecked(row);
                (column.get_data_unchecked(row), column.get_changed_tick_unchecked(row), changed_by)
            }
        } else {
            let (value, ticks) = self.in_sparse_set(world, entity)?;
            (value, ticks.changed, ticks.changed_by)
        };
        // SAFETY: the type is right as in `get`, and the world is borrowed exclusively, so nothing
        // else refers to the value or to its ticks.
        unsafe {
            change((self.as_reflect_mut)(value.assert_unique()))?;
            *changed.get() = now;
            changed_by.map(|changed_by| *changed_by.get() = Location::caller());
        }
        Some(())
    }
}

/// Resources in under half the time of `World::get_resource`, for what host functions ask often.
pub(crate) trait FindResource {
    fn find_resource<R: Resource>(&self) -> Option<&R>;

    /// It marks nothing as changed, so it is only for the plugin's private resources.
    fn find_resource_mut<R: Resource<Mutability = Mutable>>(&mut self) -> Option<&mut R>;
}

#[inline(always)]
fn resource_pointer<R: Resource>(world: &World) -> Option<Ptr<'_>> {
    let id = world.components().valid_component_id::<R>()?;
    match R::STORAGE_TYPE {
        StorageType::SparseSet => {
            world.storages().sparse_sets.get(id)?.get(world.resource_entities().get(id)?)
        }
        StorageType::Table => world.get_resource_by_id(id),
    }
}

impl FindResource for World {
    #[inline]
    fn find_resource<R: Resource>(&self) -> Option<&R> {
        // SAFETY: the pointer is to the component whose type is `R`.
        resource_pointer::<R>(self).map(|value| unsafe { value.deref() })
    }

    #[inline]
    fn find_resource_mut<R: Resource<Mutability = Mutable>>(&mut self) -> Option<&mut R> {
        // SAFETY: as above, and the world is borrowed exclusively.
        resource_pointer::<R>(self).map(|value| unsafe { value.assert_unique().deref_mut() })
    }
}

/// If a hook panics in `insert_by_ids`, Bevy forgets the bundle's storage types, and its next use
/// would leave components uninitialised.
static HAS_INSERT_PANICKED: AtomicBool = AtomicBool::new(false);

/// Components that go onto an entity in one move.
#[derive(Default)]
pub(crate) struct ComponentBatch {
    ids: SmallVec<[ComponentId; 8]>,
    values: SmallVec<[Box<dyn Any + Send + Sync>; 8]>,
}

impl ComponentBatch {
    /// Replaces any earlier component of the same id.
    #[inline]
    pub fn push(&mut self, id: ComponentId, value: Box<dyn Any + Send + Sync>) {
        match self.ids.iter().position(|&known| known == id) {
            Some(index) => self.values[index] = value,
            None => {
                self.ids.push(id);
                self.values.push(value);
            }
        }
    }

    #[inline]
    pub fn push_typed<C: Component>(&mut self, world: &mut World, value: C) {
        let id = world.components().valid_component_id::<C>();
        self.push(id.unwrap_or_else(|| world.register_component::<C>()), Box::new(value));
    }

    /// Empties the batch onto an entity. `false` if a value is not of its component's type.
    pub fn insert(&mut self, entity: &mut EntityWorldMut) -> bool {
        let components = entity.world().components();
        let fits = |(&id, value): (&ComponentId, &Box<dyn Any + Send + Sync>)| {
            components.get_info(id).and_then(|info| info.type_id()) == Some(Any::type_id(&**value))
        };
        if !self.ids.iter().zip(&self.values).all(fits) {
            return false;
        }
        // From here a value may have moved, so a panic must leak it and not drop it.
        let mut values: SmallVec<[Box<ManuallyDrop<dyn Any + Send + Sync>>; 8]> = SmallVec::new();
        for value in self.values.drain(..) {
            // SAFETY: `ManuallyDrop` is transparent.
            values.push(unsafe { Box::from_raw(Box::into_raw(value) as *mut _) });
        }
        let pointers = values.iter_mut().map(|value| {
            // SAFETY: the box holds a live value, which nothing else will use or drop.
            unsafe { OwningPtr::new(NonNull::from(&mut **value).cast()) }
        });
        let (ids, guard) = (std::mem::take(&mut self.ids), NotePanic);
        // SAFETY: the ids are this world's, and each value is of its id's type.
        unsafe {
            if !HAS_INSERT_PANICKED.load(Ordering::Relaxed) {
                entity.insert_by_ids(&ids, pointers);
            } else {
                for (&id, pointer) in ids.iter().zip(pointers) {
                    _ = entity.is_spawned().then(|| entity.insert_by_id(id, pointer));
                }
            }
        }
        std::mem::forget(guard);
        true
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }
}

struct NotePanic;

impl Drop for NotePanic {
    fn drop(&mut self) {
        HAS_INSERT_PANICKED.store(true, Ordering::Relaxed);
    }
}
