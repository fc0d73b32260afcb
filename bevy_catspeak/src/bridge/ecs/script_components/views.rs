//! The member through which scripts reach a component of their own: `self.Poisoned.damage`.

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, Result, Shortcut, TypeBuilder, Value, ValueKind, ValueRef};
use smallvec::smallvec;

use super::{ComponentValue, Given, VALUE, copy, plain_value};
use crate::accounting::WorldAccess;
use crate::base::ComponentStorage;
use crate::bridge::ecs::shortcuts::HasComponent;
use crate::bridge::types::despawn_snapshot::DespawnSnapshot;
use crate::bridge::types::entity::{EntityId, despawned};
use crate::bridge::types::script_component::{DefinedType, FieldValues};
use crate::permissions::{self, AccessKind};

pub(super) fn add(entity: &mut TypeBuilder<EntityId>, name: &str, ty: DefinedType) {
    let Ok(storage) = ty.definition(entity.context()).map(|it| it.storage.clone()) else { return };
    let column = Column { ty, storage };
    let (for_view, for_test) = (column.clone(), column.clone());
    entity
        .view(name, ty.name(), move |view| describe(view, &for_view))
        .tag(ty.path)
        .shortcut(HasComponent::new(ty.id, None))
        .when(move |cx: &mut Context, EntityId(entity): EntityId| {
            for_test.find(cx.world()?, entity).map(|values| values.is_some())
        })
        .setter(move |cx: &mut Context, EntityId(entity): EntityId, given: Value| {
            if !matches!(given.kind(), ValueKind::Struct | ValueKind::Object) {
                return Err(
                    cx.mismatch(&format!("a struct of fields for a `{}`", ty.name()), &given)
                );
            }
            let fields = ty.given_fields(cx, &given)?;
            column.write(cx.world()?, entity, fields)
        });
}

/// One component, on whichever entity is asked about.
#[derive(Clone)]
struct Column {
    ty: DefinedType,
    storage: ComponentStorage,
}

impl Column {
    fn find<'w>(&self, world: &'w World, entity: Entity) -> Result<Option<&'w FieldValues>> {
        if world.entities().contains_spawned(entity) {
            return Ok(FieldValues::of(&self.storage, world, entity));
        }
        let snapshot = DespawnSnapshot::find(world, entity).ok_or_else(|| despawned(entity))?;
        Ok(snapshot.component(self.ty.id).and_then(|values| values.downcast_ref()))
    }

    fn read<'w>(&self, world: &'w World, entity: Entity) -> Result<&'w [Value]> {
        Ok(&self.find(world, entity)?.ok_or_else(|| self.absent(entity))?.values)
    }

    fn write(&self, world: &mut World, entity: Entity, fields: Given) -> Result<()> {
        let done = self.storage.update(world, entity, |whole| {
            let values = &mut whole.downcast_mut::<FieldValues>()?.values;
            for (index, value) in fields {
                values.resize(values.len().max(index + 1), Value::UNDEFINED);
                values[index] = value;
            }
            Some(())
        });
        done.ok_or_else(|| match world.entities().contains_spawned(entity) {
            true => self.absent(entity),
            false => despawned(entity),
        })
    }

    fn absent(&self, entity: Entity) -> Error {
        Error::new(format_args!("entity {entity} has no `{}`", self.ty.name()))
    }

    /// A value as from `new`. With `is_deep` it shares no array or struct with the entity.
    fn value(&self, cx: &mut Context, entity: Entity, is_deep: bool) -> Result<Value> {
        // A view may have been handed to a mod, and the guard is asked only about its members.
        permissions::check(cx, AccessKind::Read, self.ty.path)?;
        let mut values = self.read(cx.world()?, entity)?.to_vec();
        if is_deep {
            values = values.iter().map(|value| copy(cx, value, 0)).collect::<Result<_>>()?;
        }
        let object = cx.value(ComponentValue(self.ty))?;
        self.ty.fill(cx, object, &values)
    }
}

fn describe(view: &mut TypeBuilder<EntityId>, column: &Column) {
    let definition = column.ty.definition(view.context());
    let fields = definition.into_iter().flat_map(|it| it.fields.iter());
    for (index, name) in Vec::from_iter(fields.map(|(name, _)| name.clone())).iter().enumerate() {
        add_field(view, column, name, index);
    }
    let (for_copy, for_members) = (column.clone(), column.clone());
    let clone =
        move |cx: &mut Context, EntityId(entity): EntityId| for_copy.value(cx, entity, true);
    view.copy(clone.clone());
    view.resolve_methods(move |view, name| {
        if name == "clone" {
            view.method(name, clone.clone());
        }
        Ok(())
    });
    // A script may have kept this view since before a reload added a field.
    view.resolve(move |view, name| {
        let column = for_members.clone();
        if name == VALUE {
            view.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| {
                column.value(cx, entity, false)
            });
        } else if let Some(index) = column.ty.definition(view.context())?.index_of(name) {
            add_field(view, &column, name, index);
        }
        Ok(())
    });
}

fn add_field(view: &mut TypeBuilder<EntityId>, column: &Column, name: &str, index: usize) {
    let (for_get, for_set, field) = (column.clone(), column.clone(), name.to_owned());
    view.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| -> Result<Value> {
        Ok(for_get.read(cx.world()?, entity)?.get(index).cloned().unwrap_or_default())
    })
    .setter(move |cx: &mut Context, EntityId(entity): EntityId, value: Value| {
        let value = for_set.ty.field_value(cx, &field, value)?;
        for_set.write(cx.world()?, entity, smallvec![(index, value)])
    })
    .tag(column.ty.path)
    .shortcut(FieldAt { storage: column.storage.clone(), index });
}

struct FieldAt {
    storage: ComponentStorage,
    index: usize,
}

impl FieldAt {
    #[inline(always)]
    fn replace(
        &self,
        world: &mut World,
        entity: Entity,
        new: impl FnOnce(&Value) -> Option<Value>,
    ) -> bool {
        let done = self.storage.update(world, entity, |whole| {
            let value = whole.downcast_mut::<FieldValues>()?.values.get_mut(self.index)?;
            *value = new(value)?;
            Some(())
        });
        done.is_some()
    }
}

impl Shortcut for FieldAt {
    type Object = EntityId;
    type State = World;

    #[inline(always)]
    fn read<'a>(&'a mut self, entity: &EntityId, world: &'a mut World) -> Option<ValueRef<'a>> {
        let value = FieldValues::of(&self.storage, world, entity.0)?.values.get(self.index)?;
        Some(value.as_number().map_or(ValueRef::Held(value), ValueRef::Number))
    }

    #[inline(always)]
    fn update(
        &mut self,
        entity: &EntityId,
        world: &mut World,
        change: impl FnOnce(f64) -> f64,
    ) -> bool {
        self.replace(world, entity.0, |old| {
            Some(change(old.as_number()?)).filter(|new| !new.is_nan()).map(Value::from)
        })
    }

    fn write(&mut self, entity: &EntityId, world: &mut World, value: ValueRef) -> bool {
        self.replace(world, entity.0, |_| plain_value(value))
    }
}
