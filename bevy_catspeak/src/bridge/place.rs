//! A component, or a part of one, on whichever entity is asked about.

use std::any::TypeId;
use std::sync::Arc;

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::ReflectComponent;
use bevy_ecs::relationship::RelationshipAccessor;
use bevy_reflect::{PartialReflect, ReflectMut, ReflectRef, TypeInfo, TypeRegistration};
use catspeak_core::{Error, Result};

use super::Remains;

#[derive(Clone)]
pub(super) struct Place {
    component: Arc<ComponentType>,
    steps: Vec<Step>,
    /// `None` for a field whose type is only known at run time.
    pub info: Option<&'static TypeInfo>,
    /// As a script would write it, for errors.
    pub path: String,
}

struct ComponentType {
    id: ComponentId,
    type_id: TypeId,
    reflect: ReflectComponent,
    name: &'static str,
    type_path: &'static str,
    is_mutable: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// A field or an element.
    At(usize),
    /// A field of an enum, while it is that variant.
    InVariant { variant: usize, field: usize },
}

impl Step {
    #[inline]
    pub fn follow(self, whole: &dyn PartialReflect) -> Option<&dyn PartialReflect> {
        match (self, whole.reflect_ref()) {
            (Self::At(index), ReflectRef::Struct(whole)) => whole.field_at(index),
            (Self::At(index), ReflectRef::TupleStruct(whole)) => whole.field(index),
            (Self::At(index), ReflectRef::Tuple(whole)) => whole.field(index),
            (Self::At(index), ReflectRef::List(whole)) => whole.get(index),
            (Self::At(index), ReflectRef::Array(whole)) => whole.get(index),
            (Self::InVariant { variant, field }, ReflectRef::Enum(whole))
                if whole.variant_index() == variant =>
            {
                whole.field_at(field)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn follow_mut(self, whole: &mut dyn PartialReflect) -> Option<&mut dyn PartialReflect> {
        match (self, whole.reflect_mut()) {
            (Self::At(index), ReflectMut::Struct(whole)) => whole.field_at_mut(index),
            (Self::At(index), ReflectMut::TupleStruct(whole)) => whole.field_mut(index),
            (Self::At(index), ReflectMut::Tuple(whole)) => whole.field_mut(index),
            (Self::At(index), ReflectMut::List(whole)) => whole.get_mut(index),
            (Self::At(index), ReflectMut::Array(whole)) => whole.get_mut(index),
            (Self::InVariant { variant, field }, ReflectMut::Enum(whole))
                if whole.variant_index() == variant =>
            {
                whole.field_at_mut(field)
            }
            _ => None,
        }
    }
}

impl Place {
    /// `None` if the type is not a component.
    pub fn component(world: &mut World, registration: &TypeRegistration) -> Option<Self> {
        let reflect = registration.data::<ReflectComponent>()?.clone();
        let (id, info) = (reflect.register_component(world), registration.type_info());
        let name = info.type_path_table().short_path();
        let is_mutable =
            world.components().get_info(id)?.mutable() && !is_relationship_target(world, id);
        let (type_id, type_path) = (info.type_id(), info.type_path());
        let component =
            Arc::new(ComponentType { id, type_id, reflect, name, type_path, is_mutable });
        Some(Self { component, steps: Vec::new(), info: Some(info), path: name.to_owned() })
    }

    /// What a mod's permissions know the component by.
    pub fn type_path(&self) -> &'static str {
        self.component.type_path
    }

    pub fn component_id(&self) -> ComponentId {
        self.component.id
    }

    /// The path after the component's name, if that is a `C`.
    pub fn path_in<C: 'static>(&self) -> Option<&str> {
        let (_, path) = self.path.split_once('.')?;
        (self.component.type_id == TypeId::of::<C>()).then_some(path)
    }

    /// A part of this place. An empty name leaves the path as it is.
    pub fn part(&self, step: Step, name: &str, info: Option<&'static TypeInfo>) -> Self {
        let path = match name.chars().next() {
            None => self.path.clone(),
            Some('0'..='9') => format!("{}[{name}]", self.path),
            Some(_) => format!("{}.{name}", self.path),
        };
        let steps = self.steps.iter().copied().chain([step]).collect();
        Self { component: Arc::clone(&self.component), steps, info, path }
    }

    #[inline]
    pub fn has_component(&self, world: &World, entity: Entity) -> Result<bool> {
        match world.get_entity(entity) {
            Ok(entity) => Ok(entity.contains_id(self.component.id)),
            Err(_) => Ok(remains(world, entity)?.component(self.component.id).is_some()),
        }
    }

    /// `None` if the entity has the component, but the component lacks this part at present.
    #[inline]
    pub fn find<'w>(
        &self,
        world: &'w World,
        entity: Entity,
    ) -> Result<Option<&'w dyn PartialReflect>> {
        let whole = match world.get_entity(entity) {
            Ok(entity) => self.component.reflect.reflect(entity),
            Err(_) => remains(world, entity)?.component(self.component.id),
        };
        let whole = whole.ok_or_else(|| self.no_component(entity))?.as_partial_reflect();
        Ok(self.steps.iter().try_fold(whole, |whole, step| step.follow(whole)))
    }

    #[inline]
    pub fn read<'w>(&self, world: &'w World, entity: Entity) -> Result<&'w dyn PartialReflect> {
        self.find(world, entity)?.ok_or_else(|| self.no_part())
    }

    /// Marks the component as changed if `change` succeeds.
    #[inline]
    pub fn write(
        &self,
        world: &mut World,
        entity: Entity,
        change: impl FnOnce(&mut dyn PartialReflect) -> Option<()>,
    ) -> Result<()> {
        if !self.component.is_mutable {
            return Err(Error::new(format_args!(
                "cannot change `{}`: the component is immutable",
                self.path
            )));
        }
        let mut owner = world.get_entity_mut(entity).map_err(|_| despawned(entity))?;
        let mut whole = self
            .component
            .reflect
            .reflect_mut(&mut owner)
            .ok_or_else(|| self.no_component(entity))?;
        let start = whole.bypass_change_detection().as_partial_reflect_mut();
        self.steps
            .iter()
            .try_fold(start, |whole, step| step.follow_mut(whole))
            .and_then(change)
            .ok_or_else(|| self.no_part())?;
        whole.set_changed();
        Ok(())
    }

    #[cold]
    fn no_component(&self, entity: Entity) -> Error {
        Error::new(format_args!("entity {entity} has no `{}`", self.component.name))
    }

    #[cold]
    fn no_part(&self) -> Error {
        Error::new(format_args!("there is no `{}` at present", self.path))
    }
}

/// Bevy keeps such a component, like `Children`, in step with its counterpart.
pub(crate) fn is_relationship_target(world: &World, id: ComponentId) -> bool {
    let accessor = world.components().get_info(id).and_then(|info| info.relationship_accessor());
    matches!(accessor, Some(RelationshipAccessor::RelationshipTarget { .. }))
}

#[cold]
fn remains(world: &World, entity: Entity) -> Result<&Remains> {
    Remains::find(world, entity).ok_or_else(|| despawned(entity))
}

#[cold]
pub(crate) fn despawned(entity: Entity) -> Error {
    Error::new(format_args!("entity {entity} has been despawned"))
        .with_help("a despawned entity is false, so `if entity { … }` tests for it")
}
