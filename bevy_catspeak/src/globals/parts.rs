//! The arguments of `spawn` and `insert`, and putting them on an entity.

use std::any::Any;
use std::sync::Arc;

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::ReflectFromWorld;
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::{Reflect, ReflectFromReflect};
use catspeak_core::{Arguments, Context, Error, FromValue, Result, Value, ValueKind, ValueRef};
use smallvec::SmallVec;

use super::hierarchy::check_parent;
use crate::accounting::WorldAccess;
use crate::base::ComponentBatch;
use crate::bridge::{
    AnyReflected, ComponentType, Owned, ScriptEntity, ScriptType, construct, despawned, registry,
};
use crate::permissions;

/// Moving an entity to another archetype takes about as long as this many script calls.
pub(super) const MOVE_FUEL: u64 = 100;

enum EntityPart {
    /// The very value that goes into the world.
    Ready(ComponentId, Box<dyn Reflect>),
    /// One that Bevy must rebuild as it inserts it.
    Rebuilt(Arc<ComponentType>, Box<dyn Reflect>),
    Fields(Value),
}

/// All are checked before the world is touched.
#[derive(Default)]
pub(super) struct EntityParts(SmallVec<[EntityPart; 4]>);

impl FromValue for EntityPart {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        if value.kind() == ValueKind::Struct {
            return Ok(Self::Fields(value.clone()));
        }
        let AnyReflected(value) = match cx.peek(value).and_then(ScriptType::of) {
            Some(ty) => construct(cx, ty, &[])?,
            None => AnyReflected::of(cx, value)?.ok_or_else(|| {
                cx.mismatch("a component, its type, or a struct of fields", value)
            })?,
        };
        let component = insertable(cx, ScriptType(value.reflect_type_info()))?;
        // As in Bevy, this resets the fields that reflection ignores.
        let from_reflect = component.from_reflect.as_ref().filter(|_| component.takes_copies());
        Ok(match from_reflect.and_then(|it| it.from_reflect(value.as_partial_reflect())) {
            Some(value) => Self::Ready(component.id, value),
            None => Self::Rebuilt(component, value),
        })
    }
}

fn insertable(cx: &mut Context, ty: ScriptType) -> Result<Arc<ComponentType>> {
    let component = ty.component(cx)?;
    if component.is_relationship_target {
        let name = ty.name();
        return Err(Error::new(format_args!("`{name}` is kept by Bevy, and cannot be inserted")));
    }
    if component.from_reflect.is_none() {
        check_insertable(cx, ty)?;
    }
    Ok(component)
}

/// Bevy rebuilds what it is given by reflection, and panics if it has no way to.
pub(super) fn check_insertable(cx: &mut Context, ty: ScriptType) -> Result<()> {
    let can_be_rebuilt =
        ty.data::<ReflectFromReflect>(cx)?.is_some() || ty.data::<ReflectFromWorld>(cx)?.is_some();
    if can_be_rebuilt { Ok(()) } else { ty.require::<ReflectDefault>(cx, "Default").map(drop) }
}

impl EntityPart {
    /// A value of plain data from `new` needs only to be copied.
    #[inline]
    fn of_plain_data(cx: &Context, args: Arguments, index: usize) -> Option<Self> {
        let ValueRef::Object(object) = args.peek(cx, index)? else { return None };
        Owned::copy_component(object).map(|(id, value)| Self::Ready(id, value))
    }

    fn component(&self) -> Option<&dyn Reflect> {
        match self {
            Self::Ready(_, value) | Self::Rebuilt(_, value) => Some(&**value),
            Self::Fields(_) => None,
        }
    }
}

impl EntityParts {
    #[inline]
    pub fn add(&mut self, cx: &mut Context, args: Arguments) -> Result<()> {
        for index in 0..args.len() {
            self.0.push(
                EntityPart::of_plain_data(cx, args, index)
                    .map_or_else(|| args.get(cx, index), Ok)?,
            );
        }
        Ok(())
    }

    /// `entity` is `None` for one that is about to be spawned.
    pub fn check_rights(&self, cx: &mut Context, entity: Option<Entity>) -> Result<()> {
        let mut components = self.0.iter().filter_map(EntityPart::component);
        components.try_for_each(|it| permissions::check_insert(cx, entity, it.reflect_type_path()))
    }

    /// The fuel for inserting them.
    pub fn fuel(&self) -> u64 {
        MOVE_FUEL * self.0.len() as u64
    }

    pub fn check_parent(&self, cx: &mut Context, entity: Entity) -> Result<()> {
        let components = self.0.iter().filter_map(EntityPart::component);
        for &ChildOf(parent) in components.filter_map(|it| (it as &dyn Any).downcast_ref()) {
            check_parent(cx, entity, parent)?;
        }
        Ok(())
    }

    /// Components that follow each other go on in one move, the first of them with `batch`.
    pub fn insert(
        &mut self,
        cx: &mut Context,
        entity: Entity,
        batch: &mut ComponentBatch,
    ) -> Result<()> {
        for part in self.0.drain(..) {
            match part {
                EntityPart::Ready(id, value) => batch.push(id, value),
                EntityPart::Rebuilt(component, value) => {
                    flush(cx, entity, batch)?;
                    let (registry, value) = (registry(cx)?, value.as_partial_reflect());
                    component.reflect.insert(&mut target(cx, entity)?, value, &registry.read());
                }
                EntityPart::Fields(fields) => {
                    flush(cx, entity, batch)?;
                    let object = cx.value(ScriptEntity(entity))?;
                    for name in cx.keys(&fields)? {
                        let value: Value = cx.get(&fields, &name)?;
                        cx.set(&object, name, value)?;
                    }
                }
            }
        }
        flush(cx, entity, batch)
    }
}

/// One of the game's observers may have despawned it over an earlier part.
fn target(cx: &mut Context, entity: Entity) -> Result<EntityWorldMut<'_>> {
    cx.world()?.get_entity_mut(entity).map_err(|_| despawned(entity))
}

fn flush(cx: &mut Context, entity: Entity, batch: &mut ComponentBatch) -> Result<()> {
    match batch.is_empty() || batch.insert(&mut target(cx, entity)?) {
        true => Ok(()),
        false => Err(Error::new("a component's reflection made a value of another type")),
    }
}
