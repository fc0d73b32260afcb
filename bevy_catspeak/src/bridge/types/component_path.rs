//! A component, or a part of one, on whichever entity is asked about.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_reflect::{PartialReflect, TypeInfo, TypeRegistration};
use catspeak_core::{Error, Result};

use super::checks::Checks;
use super::component_type::ComponentType;
use super::despawn_snapshot::DespawnSnapshot;
use super::duplicate::duplicate;
use super::entity::despawned;
use super::fields::{layers, short_name, wrapped};
use super::step::PathStep;
use super::viewed_asset::ViewedAsset;
use crate::base::ComponentStorage;

#[derive(Clone)]
pub(crate) struct ComponentPath {
    pub component: Arc<ComponentType>,
    pub steps: Vec<PathStep>,
    /// `None` for a field whose type is only known at run time.
    pub info: Option<&'static TypeInfo>,
    /// As a script would write it, for errors.
    pub text: String,
    pub checks: Checks,
    /// How many steps lead to the first part on the way whose type has rules.
    pub checked_from: Option<usize>,
}

impl ComponentPath {
    /// `None` if the type is not a component.
    pub fn component(world: &mut World, registration: &TypeRegistration) -> Option<Self> {
        let component = ComponentType::new(world, registration)?;
        Some(Self::whole(world, component))
    }

    pub fn asset(world: &mut World, info: &'static TypeInfo) -> Self {
        let component = ComponentType::for_asset(world, info);
        Self::whole(world, component)
    }

    fn whole(world: &World, component: ComponentType) -> Self {
        let (info, checks, component) = (component.info, Checks::of(world), Arc::new(component));
        let (text, checked_from) =
            (short_name(info).to_owned(), checks.has_rules(info).then_some(0));
        Self { component, steps: Vec::new(), info: Some(info), text, checks, checked_from }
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
        let steps: Vec<_> = self.steps.iter().copied().chain([step]).collect();
        let has_rules = info.is_some_and(|info| self.checks.has_rules(info));
        let checked_from = self.checked_from.or(has_rules.then_some(steps.len()));
        let (component, checks) = (Arc::clone(&self.component), self.checks.clone());
        Self { component, steps, info, text, checks, checked_from }
    }

    /// The path to the field of a [wrapper](wrapped).
    pub fn unwrapped(&self) -> Option<Self> {
        wrapped(self.info?).map(|inner| self.part(PathStep::At(0), "", Some(inner)))
    }

    /// The path through all the wrappers.
    pub fn innermost(&self) -> Self {
        let wrappers = self.info.into_iter().flat_map(layers).skip(1);
        wrappers.fold(self.clone(), |path, inner| path.part(PathStep::At(0), "", Some(inner)))
    }

    /// Direct access, which cannot write where a write would have to be checked.
    pub fn storage(&self) -> Option<ComponentStorage> {
        let storage = self.component.storage.clone()?;
        Some(if self.checked_from.is_some() { storage.read_only() } else { storage })
    }

    pub fn cannot_set(&self) -> String {
        format!("cannot set `{}`", self.text)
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
        if let Some(whole) = self.component.storage.as_ref().and_then(|it| it.get(world, entity)) {
            return Ok(PathStep::follow_all(&self.steps, whole));
        }
        if self.component.is_asset {
            let whole = ViewedAsset::read(world, entity, self.component.info)?;
            return Ok(PathStep::follow_all(&self.steps, whole));
        }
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

    /// Marks the component as changed if `change` succeeds, and breaks no rule of a type on the way.
    #[inline]
    pub fn write(
        &self,
        world: &mut World,
        entity: Entity,
        change: impl FnOnce(&mut dyn PartialReflect) -> Option<()>,
    ) -> Result<()> {
        if self.checked_from.is_some() {
            return self.write_and_check(world, entity, change);
        }
        self.change_whole(world, entity, |whole| {
            let target = PathStep::follow_all_mut(&self.steps, whole);
            target.and_then(change).ok_or_else(|| self.no_part())
        })
    }

    /// As [`ComponentPath::write`], and it checks all that is at the path too. A change that fails
    /// is undone.
    pub fn write_and_check(
        &self,
        world: &mut World,
        entity: Entity,
        change: impl FnOnce(&mut dyn PartialReflect) -> Option<()>,
    ) -> Result<()> {
        let (outer, inner) = self.steps.split_at(self.checked_from.unwrap_or(self.steps.len()));
        let registry = world.get_resource::<AppTypeRegistry>().cloned().unwrap_or_default();
        self.change_whole(world, entity, |whole| {
            let part = PathStep::follow_all_mut(outer, whole).ok_or_else(|| self.no_part())?;
            let exact = part.reflect_clone().ok();
            let is_exact = exact.is_some();
            let old = exact.or_else(|| duplicate(&registry.read(), part)).ok_or_else(|| {
                Error::new(format_args!(
                    "{}: a value that is checked needs `#[reflect(Clone)]`",
                    self.cannot_set()
                ))
            })?;
            let changed = PathStep::follow_all_mut(inner, part).and_then(change);
            let result = changed.ok_or_else(|| self.no_part()).and_then(|()| {
                let checked = self.checks.check(part, Some(old.as_partial_reflect()));
                checked.map_err(|violation| violation.error(self.cannot_set()))
            });
            match (&result, part.try_as_reflect_mut()) {
                (Ok(()), _) => {}
                (_, Some(part)) if is_exact => _ = part.set(old),
                // The copy lacks the fields that reflection ignores.
                _ => _ = part.try_apply(old.as_partial_reflect()),
            }
            result
        })
    }

    #[inline]
    fn change_whole(
        &self,
        world: &mut World,
        entity: Entity,
        change: impl FnOnce(&mut dyn PartialReflect) -> Result<()>,
    ) -> Result<()> {
        if !self.component.is_mutable {
            return Err(Error::new(format_args!(
                "cannot change `{}`: the component is immutable",
                self.text
            )));
        }
        if let Some(storage) = &self.component.storage {
            let mut result = None;
            storage
                .update(world, entity, |whole| result.insert(change(whole)).as_ref().ok().copied());
            return result.unwrap_or_else(|| match world.entities().contains_spawned(entity) {
                true => Err(self.no_component(entity)),
                false => Err(despawned(entity)),
            });
        }
        if self.component.is_asset {
            return ViewedAsset::write(world, entity, self.component.info, change);
        }
        let mut owner = world.get_entity_mut(entity).map_err(|_| despawned(entity))?;
        let mut whole = self
            .component
            .reflect
            .reflect_mut(&mut owner)
            .ok_or_else(|| self.no_component(entity))?;
        change(whole.bypass_change_detection().as_partial_reflect_mut())?;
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
