//! A component, or a part of one, on whichever entity is asked about.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_reflect::{PartialReflect, TypeInfo, TypeRegistration};
use catspeak_core::{Error, Result};

use super::component_type::ComponentType;
use super::despawn_snapshot::DespawnSnapshot;
use super::entity::despawned;
use super::fields::short_name;
use super::step::PathStep;

#[derive(Clone)]
pub(crate) struct ComponentPath {
    pub component: Arc<ComponentType>,
    pub steps: Vec<PathStep>,
    /// `None` for a field whose type is only known at run time.
    pub info: Option<&'static TypeInfo>,
    /// As a script would write it, for errors.
    pub text: String,
}

impl ComponentPath {
    /// `None` if the type is not a component.
    pub fn component(world: &mut World, registration: &TypeRegistration) -> Option<Self> {
        let component = Arc::new(ComponentType::new(world, registration)?);
        let (info, steps) = (component.info, Vec::new());
        Some(Self { component, steps, info: Some(info), text: short_name(info).to_owned() })
    }

    /// What a mod's permissions know the component by.
    pub fn type_path(&self) -> &'static str {
        self.component.info.type_path()
    }

    /// The path to a part of this. An empty name leaves the text as it is.
    pub fn part(&self, step: PathStep, name: &str, info: Option<&'static TypeInfo>) -> Self {
        let text = match name.chars().next() {
            None => self.text.clone(),
            Some('0'..='9') => format!("{}[{name}]", self.text),
            Some(_) => format!("{}.{name}", self.text),
        };
        let steps = self.steps.iter().copied().chain([step]).collect();
        Self { component: Arc::clone(&self.component), steps, info, text }
    }

    #[inline]
    pub fn has_component(&self, world: &World, entity: Entity) -> Result<bool> {
        match world.get_entity(entity) {
            Ok(entity) => Ok(entity.contains_id(self.component.id)),
            Err(_) => Ok(snapshot(world, entity)?.component(self.component.id).is_some()),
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
            Err(_) => snapshot(world, entity)?.component(self.component.id),
        };
        let whole = whole.ok_or_else(|| self.no_component(entity))?.as_partial_reflect();
        Ok(PathStep::follow_all(&self.steps, whole))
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
                self.text
            )));
        }
        let mut owner = world.get_entity_mut(entity).map_err(|_| despawned(entity))?;
        let mut whole = self
            .component
            .reflect
            .reflect_mut(&mut owner)
            .ok_or_else(|| self.no_component(entity))?;
        let start = whole.bypass_change_detection().as_partial_reflect_mut();
        PathStep::follow_all_mut(&self.steps, start)
            .and_then(change)
            .ok_or_else(|| self.no_part())?;
        whole.set_changed();
        Ok(())
    }

    #[cold]
    fn no_component(&self, entity: Entity) -> Error {
        Error::new(format_args!("entity {entity} has no `{}`", short_name(self.component.info)))
    }

    #[cold]
    fn no_part(&self) -> Error {
        Error::new(format_args!("there is no `{}` at present", self.text))
    }
}

#[cold]
fn snapshot(world: &World, entity: Entity) -> Result<&DespawnSnapshot> {
    DespawnSnapshot::find(world, entity).ok_or_else(|| despawned(entity))
}
