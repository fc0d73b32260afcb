//! What a script may not put into the world: NaN, and a value that breaks a rule of its type.
//!
//! Reflection passes by a type's setters, so the rules that those keep are stated here instead. A
//! write is refused only for a rule that held before it. A game that has itself put a value outside
//! a rule would otherwise lock its scripts out of that value's other fields.

use std::any::{Any, TypeId};
use std::fmt::Display;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec2, Vec3};
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::{PartialReflect, Reflect, ReflectRef, TypeInfo};
use bevy_utils::TypeIdMap;
use catspeak_core::{Error, Result};

use super::fields::{FieldInfo, fields_of, fields_of_variant, option_content};
use super::step::PathStep;
use crate::base::FindResource;

/// It takes the new value, and the old one if there is one.
type Rule = Arc<dyn Fn(&dyn Any, Option<&dyn Any>) -> Result<(), String> + Send + Sync>;

/// Clones are cheap, so that it can be used while the world is borrowed.
#[derive(Resource, Clone, Default)]
pub(crate) struct Checks(Arc<TypeIdMap<Vec<Rule>>>);

pub(crate) enum Violation {
    /// With the path to the part, from the inside out.
    NotANumber(Vec<String>),
    Rule(String),
}

impl Violation {
    /// `what` is what failed, such as "cannot set `Transform`".
    #[cold]
    pub fn error(self, what: impl Display) -> Error {
        let mut path = match self {
            Self::Rule(problem) => return Error::new(format_args!("{what}: {problem}")),
            Self::NotANumber(path) => path,
        };
        path.reverse();
        let part =
            if path.is_empty() { "the value".into() } else { format!("`{}`", path.join(".")) };
        Error::new(format_args!("{what}: {part} is NaN"))
            .with_help("NaN usually comes from 0 / 0, or from `normalize()` of a zero vector")
    }

    #[cold]
    pub fn within(mut self, whole: &dyn PartialReflect, index: usize) -> Self {
        if let Self::NotANumber(path) = &mut self {
            let name = match whole.reflect_ref() {
                ReflectRef::Struct(fields) => fields.name_at(index),
                ReflectRef::Enum(variant) => variant.name_at(index),
                _ => None,
            };
            path.push(name.map_or_else(|| index.to_string(), str::to_owned));
        }
        self
    }
}

fn as_any(value: &dyn PartialReflect) -> Option<&dyn Any> {
    value.try_as_reflect().map(|value| value as _)
}

fn is_float_or_vector(id: TypeId) -> bool {
    use TypeId as Id;
    [Id::of::<f32>(), Id::of::<Vec3>(), Id::of::<Quat>(), Id::of::<Vec2>(), Id::of::<f64>()]
        .contains(&id)
}

/// `None` for what is neither a float nor a vector.
#[inline]
fn is_nan(value: &dyn Any) -> Option<bool> {
    // Each downcast is a call, so only the right one is tried.
    match value.type_id() {
        id if id == TypeId::of::<f32>() => value.downcast_ref::<f32>().map(|it| it.is_nan()),
        id if id == TypeId::of::<Vec3>() => value.downcast_ref::<Vec3>().map(|it| it.is_nan()),
        id if id == TypeId::of::<Quat>() => value.downcast_ref::<Quat>().map(|it| it.is_nan()),
        id if id == TypeId::of::<Vec2>() => value.downcast_ref::<Vec2>().map(|it| it.is_nan()),
        id if id == TypeId::of::<f64>() => value.downcast_ref::<f64>().map(|it| it.is_nan()),
        _ => None,
    }
}

impl Checks {
    pub fn of(world: &World) -> Self {
        world.find_resource().cloned().unwrap_or_default()
    }

    /// Adds a rule, which takes the new value and any old one.
    pub fn add<T: Any, E: Display>(
        &mut self,
        rule: impl Fn(&T, Option<&T>) -> Result<(), E> + Send + Sync + 'static,
    ) {
        let rule = move |new: &dyn Any, old: Option<&dyn Any>| {
            let Some(new) = new.downcast_ref() else { return Ok(()) };
            rule(new, old.and_then(|old| old.downcast_ref())).map_err(|error| error.to_string())
        };
        Arc::make_mut(&mut self.0).entry(TypeId::of::<T>()).or_default().push(Arc::new(rule));
    }

    /// Adds a rule that is a test of the new value, with what to say if that fails.
    pub fn require<T: Any>(&mut self, holds: fn(&T) -> bool, problem: &'static str) {
        self.add(move |new, _| holds(new).then_some(()).ok_or(problem));
    }

    /// Whether a type has rules of its own. An `Option` has those of its content.
    pub fn has_rules(&self, info: &TypeInfo) -> bool {
        self.0.contains_key(&option_content(info).unwrap_or(info).type_id())
    }

    /// Whether any value of a type could fail. It errs towards `true`.
    pub fn can_fail(&self, info: &TypeInfo) -> bool {
        self.can_fail_within(info, 8)
    }

    fn can_fail_within(&self, info: &TypeInfo, depth: u32) -> bool {
        let parts = match info {
            TypeInfo::Opaque(_) => Some(Vec::new()),
            TypeInfo::Enum(variants) => Some(variants.iter().flat_map(fields_of_variant).collect()),
            _ => fields_of(info),
        };
        let can_fail =
            |part: &FieldInfo| part.info.is_none_or(|info| self.can_fail_within(info, depth - 1));
        depth == 0
            || is_float_or_vector(info.type_id())
            || self.0.contains_key(&info.type_id())
            || parts.is_none_or(|parts| parts.iter().any(can_fail))
    }

    /// Checks a value and all that is in it. `old` is the value that it replaces.
    pub fn check(
        &self,
        new: &dyn PartialReflect,
        old: Option<&dyn PartialReflect>,
    ) -> Result<(), Violation> {
        let (new_any, old_any) = (as_any(new), || old.and_then(as_any));
        match new_any.and_then(is_nan) {
            Some(true) if old_any().and_then(is_nan) != Some(true) => {
                return Err(Violation::NotANumber(Vec::new()));
            }
            Some(_) => {}
            None => self.check_parts(new, old)?,
        }
        let Some((new, rules)) = new_any.and_then(|new| Some((new, self.0.get(&new.type_id())?)))
        else {
            return Ok(());
        };
        let old = old_any();
        rules.iter().try_for_each(|rule| match rule(new, old) {
            Err(problem) if old.is_none_or(|old| rule(old, None).is_ok()) => {
                Err(Violation::Rule(problem))
            }
            _ => Ok(()),
        })
    }

    fn check_parts(
        &self,
        new: &dyn PartialReflect,
        old: Option<&dyn PartialReflect>,
    ) -> Result<(), Violation> {
        let (variant, fields) = match new.reflect_ref() {
            ReflectRef::Map(entries) => {
                return entries.iter().try_for_each(|(_, item)| self.check(item, None));
            }
            ReflectRef::Set(items) => return items.iter().try_for_each(|it| self.check(it, None)),
            ReflectRef::Enum(value) => (Some(value.variant_index()), None),
            ReflectRef::Struct(fields) => (None, Some(fields)),
            ReflectRef::Opaque(_) => return Ok(()),
            _ => (None, None),
        };
        for field in 0.. {
            let step = variant
                .map_or(PathStep::At(field), |variant| PathStep::InVariant { variant, field });
            let part = fields.map_or_else(|| step.follow(new), |fields| fields.field_at(field));
            let Some(part) = part else { break };
            // The old value matters only to a rule or a failure, and is not looked at otherwise.
            if as_any(part)
                .is_some_and(|it| is_nan(it) == Some(false) && !self.0.contains_key(&it.type_id()))
            {
                continue;
            }
            let checked = self.check(part, old.and_then(|old| step.follow(old)));
            checked.map_err(|violation| violation.within(new, field))?;
        }
        Ok(())
    }

    /// As [`Checks::check`], for a value that may replace nothing. A NaN that its type's default has
    /// is then allowed: some types use it to mean "not set".
    pub fn check_new(
        &self,
        world: &World,
        new: &dyn Reflect,
        old: Option<&dyn PartialReflect>,
    ) -> Result<(), Violation> {
        let Err(violation) = self.check(new.as_partial_reflect(), old) else { return Ok(()) };
        let registry = world.get_resource::<AppTypeRegistry>();
        let registry =
            registry.filter(|_| old.is_none() && matches!(violation, Violation::NotANumber(_)));
        let type_id = new.reflect_type_info().type_id();
        match registry.and_then(|it| it.read().get_type_data::<ReflectDefault>(type_id).cloned()) {
            Some(default) => {
                self.check(new.as_partial_reflect(), Some(default.default().as_partial_reflect()))
            }
            None => Err(violation),
        }
    }
}
