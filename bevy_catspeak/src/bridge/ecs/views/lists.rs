//! Views of lists and arrays.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_reflect::TypeInfo;
use catspeak_core::{Context, Error, Result, TypeBuilder, Value, ValueRef};

use super::{
    Exposure, add, assign, check_reading, copy, exposure_of, kind_of, resolve, with_shortcut,
};
use crate::accounting::WorldAccess;
use crate::bridge::convert::detached::length_of;
use crate::bridge::convert::field_kind::FieldKind;
use crate::bridge::convert::in_place::InPlace;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::step::PathStep;
use crate::permissions::{self, AccessKind};

/// The elements of the list at one path.
#[derive(Clone)]
struct Elements {
    list: ComponentPath,
    info: Option<&'static TypeInfo>,
    /// For elements that are read as copies, and can be read in place.
    kind: Option<Arc<FieldKind>>,
    /// Whether a write must pass the rules of some type.
    is_checked: bool,
}

impl Elements {
    fn get_in_place(&self, world: &World, entity: Entity, index: usize) -> Option<Value> {
        let element = PathStep::At(index).follow(self.list.find(world, entity).ok()??)?;
        match self.kind.as_ref()?.read(element, world)? {
            ValueRef::Number(number) => Some(number.into()),
            ValueRef::Bool(value) => Some(value.into()),
            ValueRef::Held(value) => Some(value.clone()),
            _ => None,
        }
    }

    fn set_in_place(
        &self,
        world: &mut World,
        entity: Entity,
        index: usize,
        value: &Value,
    ) -> Option<()> {
        let value =
            value.as_number().map(ValueRef::Number).or(value.as_bool().map(ValueRef::Bool))?;
        let (kind, storage) = (self.kind.as_ref()?, self.list.component.storage.as_ref()?);
        (!self.is_checked).then_some(())?;
        storage.update(world, entity, |whole| {
            let list = PathStep::follow_all_mut(&self.list.steps, whole)?;
            kind.write(PathStep::At(index).follow_mut(list)?, value)
        })
    }

    fn count(&self, cx: &mut Context, entity: Entity) -> Result<usize> {
        Ok(length_of(self.list.read(cx.world()?, entity)?).unwrap_or(0))
    }

    fn path(&self, index: usize) -> ComponentPath {
        self.list.part(PathStep::At(index), &index.to_string(), self.info)
    }

    fn existing(&self, cx: &mut Context, entity: Entity, index: usize) -> Result<ComponentPath> {
        cx.spend_fuel(crate::base::fuel::REFLECTION)?;
        match self.count(cx, entity)? {
            count if index < count => Ok(self.path(index)),
            count => Err(Error::new(format_args!(
                "`{}` has {count} elements, so there is no index {index}",
                self.list.text
            ))),
        }
    }

    fn get(&self, cx: &mut Context, entity: Entity, index: usize) -> Result<Value> {
        cx.spend_fuel(crate::base::fuel::LOOKUP / 2)?;
        if let Some(value) = self.get_in_place(cx.world()?, entity, index) {
            return Ok(value);
        }
        let element = self.existing(cx, entity, index)?;
        if matches!(exposure_of(&element), Exposure::Scalar(_) | Exposure::Copy) {
            return copy(cx, &element, entity).and_then(|detached| cx.value(detached));
        }
        // A view has to be a member, which the list's resolver adds under the index as its name.
        let list = cx.this();
        cx.get(&list, index.to_string())
    }
}

pub(super) fn describe_list(
    view: &mut TypeBuilder<EntityId>,
    info: Option<&'static TypeInfo>,
    path: &ComponentPath,
) {
    let kind = kind_of(view.context(), info).map(Arc::new);
    let is_checked = path.part(PathStep::At(0), "", info).checked_from.is_some();
    let [for_length, for_get, for_set, for_items, for_members] = std::array::from_fn(|_| {
        Elements { list: path.clone(), info, kind: kind.clone(), is_checked }
    });
    let length = view.getter("length", move |cx: &mut Context, EntityId(entity): EntityId| {
        for_length.count(cx, entity)
    });
    with_shortcut(length.tag(path.type_path()), path, FieldKind::Length);
    view.index(move |cx: &mut Context, EntityId(entity): EntityId, index: usize| {
        check_reading(cx, &for_get.list)?;
        for_get.get(cx, entity, index)
    });
    view.set_index(
        move |cx: &mut Context, EntityId(entity): EntityId, index: usize, value: Value| {
            cx.spend_fuel(crate::base::fuel::LOOKUP / 2)?;
            permissions::check(cx, AccessKind::Write, for_set.list.type_path())?;
            if for_set.set_in_place(cx.world()?, entity, index, &value).is_some() {
                return Ok(());
            }
            for_set
                .existing(cx, entity, index)
                .and_then(|element| assign(cx, &element, entity, &value))
        },
    );
    view.items(move |cx: &mut Context, EntityId(entity): EntityId| -> Result<Vec<Value>> {
        check_reading(cx, &for_items.list)?;
        (0..for_items.count(cx, entity)?).map(|index| for_items.get(cx, entity, index)).collect()
    });
    resolve(view, path, move |view, name| {
        if let Ok(index) = name.parse() {
            add(view, name, for_members.path(index));
        }
    });
}
