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
    AnyReflected, Checks, ComponentType, DefinedType, Definitions, FieldValues, Owned,
    ScriptEntity, ScriptType, construct, despawned, registry,
};
use crate::permissions;

/// Moving an entity to another archetype takes about as long as this many script calls.
pub(super) const MOVE_FUEL: u64 = 100;

enum EntityPart {
    /// The very value that goes into the world.
    Ready(ComponentId, Box<dyn Reflect>),
    /// One that Bevy must rebuild as it inserts it.
    Rebuilt(Arc<ComponentType>, Box<dyn Reflect>),
    Defined(DefinedType, FieldValues),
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
        let reflected = match cx.peek(value) {
            Some(object) if DefinedType::is_part(object) => None,
            peeked => match peeked.and_then(ScriptType::of) {
                Some(ty) => Some(construct(cx, ty, &[])?),
                None => AnyReflected::of(cx, value)?,
            },
        };
        let Some(AnyReflected(value)) = reflected else {
            let defined = DefinedType::part(cx, value)?.map(|(ty, it)| Self::Defined(ty, it));
            return defined
                .ok_or_else(|| cx.mismatch("a component, its type, or a struct of fields", value));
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

/// Checks a component or a resource, which may replace the one that `entity` has.
pub(super) fn check_value(
    world: &World,
    component: &ComponentType,
    entity: Option<Entity>,
    new: &dyn Reflect,
) -> Result<()> {
    let old = entity.and_then(|entity| component.reflect.reflect(world.get_entity(entity).ok()?));
    let checked = Checks::of(world).check_new(world, new, old.map(|it| it.as_partial_reflect()));
    let name = new.reflect_short_type_path();
    checked.map_err(|violation| violation.error(format_args!("cannot insert a `{name}`")))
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
            Self::Defined(..) | Self::Fields(_) => None,
        }
    }

    /// `entity` is `None` for one that is about to be spawned.
    fn check(&self, cx: &mut Context, entity: Option<Entity>) -> Result<()> {
        let Some(new) = self.component() else { return Ok(()) };
        let ty = ScriptType(new.reflect_type_info());
        let component = ty.component(cx)?;
        check_value(cx.world()?, &component, entity, new)
    }
}

impl EntityParts {
    #[inline]
    pub fn add(&mut self, cx: &mut Context, args: Arguments, entity: Option<Entity>) -> Result<()> {
        for index in 0..args.len() {
            let converted = |cx: &mut Context| {
                let part: EntityPart = args.get(cx, index)?;
                part.check(cx, entity).map(|()| part)
            };
            self.0.push(
                EntityPart::of_plain_data(cx, args, index).map_or_else(|| converted(cx), Ok)?,
            );
        }
        Ok(())
    }

    /// `entity` is `None` for one that is about to be spawned.
    pub fn check_rights(&self, cx: &mut Context, entity: Option<Entity>) -> Result<()> {
        let mut paths = self.0.iter().filter_map(|part| match part {
            EntityPart::Defined(ty, _) => Some(ty.path),
            _ => part.component().map(|it| it.reflect_type_path()),
        });
        paths.try_for_each(|path| permissions::check_insert(cx, entity, path))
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
        let has_defined = self.0.iter().any(|part| matches!(part, EntityPart::Defined(..)));
        let acting_mod = if has_defined { permissions::acting_mod(cx) } else { None };
        Definitions::counting_archetypes(cx, acting_mod, |cx| self.insert_each(cx, entity, batch))
    }

    fn insert_each(
        &mut self,
        cx: &mut Context,
        entity: Entity,
        batch: &mut ComponentBatch,
    ) -> Result<()> {
        for part in self.0.drain(..) {
            match part {
                EntityPart::Ready(id, value) => batch.push(id, value),
                EntityPart::Defined(ty, values) => batch.push(ty.id, Box::new(values)),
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
