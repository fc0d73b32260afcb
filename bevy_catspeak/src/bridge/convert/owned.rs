//! A reflected value that a script holds itself, outside any entity, and live views into it.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::World;
use bevy_reflect::{PartialReflect, Reflect, ReflectRef, TypeInfo};
use catspeak_core::{Context, Error, HostType, IntoValue, Result, TypeBuilder, Value, Vector};

use super::detached::{DetachedValue, VARIANT, is_view, length_of};
use super::patch::Patch;
use crate::bridge::math::{is_vector, vector_of};
use crate::bridge::types::checks::{Checks, Violation};
use crate::bridge::types::duplicate::duplicate;
use crate::bridge::types::fields::{innermost, is_option, layers, see_through_field, short_name};
use crate::bridge::types::script_type::registry;
use crate::bridge::types::size_estimate::{estimate_size, pay_for_copy};
use crate::bridge::types::step::PathStep;

#[derive(Clone)]
pub(crate) struct Owned {
    whole: Arc<Mutex<Whole>>,
    steps: Vec<PathStep>,
    plain_data: Option<PlainData>,
}

struct Whole {
    value: Box<dyn Reflect>,
    /// Whether it is known to pass its checks. A script's own value may break them for a while.
    is_checked: bool,
    /// The collector asks at every cycle.
    size_estimate: Option<usize>,
}

/// What is known in advance about a whole value whose fields are all plain data.
#[derive(Clone, Copy)]
pub(crate) struct PlainData {
    pub size_estimate: usize,
    /// Its id, if it is a component that a copy can be inserted as.
    pub component: Option<ComponentId>,
}

/// Each kind has its own class, so that a method or `length` never hides a field.
#[derive(Clone)]
pub(crate) struct OwnedObject<const KIND: u8>(pub Owned);

pub(crate) const FIELDS: u8 = 0;
pub(crate) const LIST: u8 = 1;
/// A vector, or a wrapper of one.
pub(crate) const VECTOR: u8 = 2;

/// A copy on its way to Rust, which no script sees.
struct ReflectedCopy(Option<Box<dyn Reflect>>);

impl HostType for ReflectedCopy {
    const NAME: &'static str = "Snapshot";

    fn describe(_: &mut TypeBuilder<Self>) {}
}

/// What the `SNAPSHOT` member gives for a value.
pub(crate) enum Copied {
    Vector(Vector),
    Other(Option<Box<dyn Reflect>>),
}

impl Copied {
    pub fn of(value: &dyn PartialReflect, registry: &bevy_reflect::TypeRegistry) -> Self {
        vector_of(value).map_or_else(|| Self::Other(duplicate(registry, value)), Self::Vector)
    }
}

impl IntoValue for Copied {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Vector(vector) => cx.value(vector),
            Self::Other(copy) => {
                pay_for_copy(cx, copy.as_deref()).and_then(|()| cx.value(ReflectedCopy(copy)))
            }
        }
    }
}

impl Owned {
    pub fn new(value: Box<dyn Reflect>) -> Self {
        let whole = Arc::new(Mutex::new(Whole { value, is_checked: false, size_estimate: None }));
        Self { whole, steps: Vec::new(), plain_data: None }
    }

    /// The object for a struct that has been written in place, and so has no NaN.
    #[inline]
    pub fn of_struct(
        cx: &mut Context,
        value: Box<dyn Reflect>,
        plain_data: Option<PlainData>,
        is_vector: bool,
    ) -> Result<Value> {
        let whole = Arc::new(Mutex::new(Whole { value, is_checked: true, size_estimate: None }));
        let this = Self { whole, steps: Vec::new(), plain_data };
        match is_vector {
            true => cx.value(OwnedObject::<VECTOR>(this)),
            false => cx.value(OwnedObject::<FIELDS>(this)),
        }
    }

    /// A copy of what an object holds, if that is a component of plain data which needs no check.
    #[inline]
    pub fn copy_component(object: &dyn Any) -> Option<(ComponentId, Box<dyn Reflect>)> {
        let vector = || object.downcast_ref().map(|OwnedObject::<VECTOR>(this)| this);
        let this = object.downcast_ref().map(|OwnedObject::<FIELDS>(this)| this).or_else(vector)?;
        let (id, whole) = (this.plain_data?.component?, this.lock());
        whole.is_checked.then(|| Some((id, whole.value.reflect_clone().ok()?)))?
    }

    fn lock(&self) -> MutexGuard<'_, Whole> {
        self.whole.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A view of a part leaves the counting to the whole, unless it alone keeps that alive.
    pub fn owned_bytes(&self) -> usize {
        if let Some(plain_data) = self.plain_data {
            return plain_data.size_estimate;
        }
        let is_counted = self.steps.is_empty() || Arc::strong_count(&self.whole) == 1;
        let whole = self.whole.try_lock().ok().filter(|_| is_counted);
        whole.map_or(0, |mut whole| {
            let Whole { value, size_estimate, .. } = &mut *whole;
            *size_estimate.get_or_insert_with(|| estimate_size(value.as_partial_reflect()))
        })
    }

    pub fn is_checked(&self) -> bool {
        self.lock().is_checked
    }

    /// Whether it is fit to be given to its type's own code.
    pub fn check(&self, world: &World) -> Result<(), Violation> {
        let mut whole = self.lock();
        let part = PathStep::follow_all(&self.steps, whole.value.as_partial_reflect());
        if let Some(part) = part.and_then(PartialReflect::try_as_reflect) {
            Checks::of(world).check_new(world, part, None)?;
        }
        whole.is_checked |= self.steps.is_empty();
        Ok(())
    }

    pub fn write(&self, change: impl FnOnce(&mut dyn PartialReflect) -> Option<()>) -> Result<()> {
        self.write_sized(false, change)
    }

    /// `keeps_size` is for a part whose type owns no memory.
    pub fn write_sized(
        &self,
        keeps_size: bool,
        change: impl FnOnce(&mut dyn PartialReflect) -> Option<()>,
    ) -> Result<()> {
        let mut whole = self.lock();
        whole.is_checked = false;
        whole.size_estimate.take_if(|_| !keeps_size);
        let target = PathStep::follow_all_mut(&self.steps, whole.value.as_partial_reflect_mut());
        target.and_then(change).ok_or_else(gone)
    }

    /// The vector that it is, or that it wraps.
    pub fn vector(&self) -> Result<Option<Vector>> {
        self.read(|value| vector_of(innermost(value)?.as_partial_reflect()))
    }

    /// The value inside what a `SNAPSHOT` member gave.
    pub fn take(cx: &mut Context, snapshot: &Value) -> Option<Box<dyn Reflect>> {
        cx.borrow_mut::<ReflectedCopy>(snapshot).ok()?.0.take()
    }

    pub fn read<T>(&self, look: impl FnOnce(&dyn PartialReflect) -> T) -> Result<T> {
        let whole = self.lock();
        let part = PathStep::follow_all(&self.steps, whole.value.as_partial_reflect());
        part.map(look).ok_or_else(gone)
    }

    pub fn info(&self) -> Result<Option<&'static TypeInfo>> {
        self.read(|value| value.get_represented_type_info())
    }

    pub fn type_name(&self) -> Result<&'static str> {
        Ok(self.info()?.map_or("value", short_name))
    }

    pub fn then(&self, step: PathStep) -> Self {
        let steps = self.steps.iter().copied().chain([step]).collect();
        Self { whole: Arc::clone(&self.whole), steps, plain_data: None }
    }

    fn variant(&self) -> Result<Option<String>> {
        self.read(|value| Some(value.reflect_ref().as_enum().ok()?.variant_name().to_owned()))
    }

    pub fn length(&self) -> Result<usize> {
        self.read(|value| length_of(value).unwrap_or(0))
    }

    fn member(&self, name: &str) -> Result<Self> {
        let step = self.read(|value| {
            let index = name.parse().ok();
            let step = match value.reflect_ref() {
                ReflectRef::Struct(fields) => PathStep::At(fields.index_of_name(name)?),
                ReflectRef::Enum(value) => PathStep::InVariant {
                    variant: value.variant_index(),
                    field: index.or_else(|| value.index_of(name))?,
                },
                _ => PathStep::At(index?),
            };
            step.follow(value).map(|_| step)
        })?;
        if step.is_none()
            && let Some(inner) = self.info()?.and_then(see_through_field)
            && name.parse::<usize>().is_err()
        {
            return self.then(PathStep::At(inner)).member(name);
        }
        let owner = self.type_name()?;
        step.map(|step| self.then(step))
            .ok_or_else(|| Error::new(format_args!("this `{owner}` has no field `{name}`")))
    }

    pub fn get(&self, cx: &mut Context, name: &str) -> Result<Value> {
        cx.spend_fuel(crate::base::fuel::REFLECTION)?;
        match (self.member(name), self.variant()?) {
            (Ok(member), _) => member.expose(cx),
            (Err(_), Some(variant)) => cx.value((name == VARIANT).then_some(variant)),
            (Err(error), None) => Err(error),
        }
    }

    /// A view of it, or a copy, by the rule for a component's fields.
    pub fn expose(self, cx: &mut Context) -> Result<Value> {
        match self.info()? {
            Some(info) if is_option(info) => match self.member("0") {
                Ok(inner) => inner.expose(cx),
                Err(_) => Ok(Value::UNDEFINED),
            },
            Some(info) if is_view(info) => cx.value(self),
            _ => cx.value(self.read(DetachedValue::of)?),
        }
    }

    pub fn set(&self, cx: &mut Context, name: &str, value: &Value) -> Result<()> {
        cx.spend_fuel(crate::base::fuel::REFLECTION)?;
        self.member(name)?.assign(cx, value, &format!("{}.{name}", self.type_name()?))
    }

    /// `path` names it in errors.
    pub fn assign(&self, cx: &mut Context, value: &Value, path: &str) -> Result<()> {
        let patch = Patch::new(cx, value, self.info()?, path)?;
        self.write(|target| patch.apply(target))
    }

    pub fn copied(&self, cx: &mut Context) -> Result<Copied> {
        let registry = registry(cx)?;
        self.read(|value| Copied::of(value, &registry.read()))
    }
}

/// Whether a reflected value is the script's own, and not a view into the world.
#[cfg(feature = "saves")]
pub(crate) fn is_owned(cx: &Context, value: &Value) -> bool {
    matches!(cx.peek(value), Some(catspeak_core::ValueRef::Vector(_)))
        || cx.borrow::<OwnedObject<FIELDS>>(value).is_ok()
        || cx.borrow::<OwnedObject<LIST>>(value).is_ok()
        || cx.borrow::<OwnedObject<VECTOR>>(value).is_ok()
}

fn gone() -> Error {
    Error::new("this part is no longer in the value that it came from")
}

impl IntoValue for Owned {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        cx.spend_fuel(crate::base::fuel::REFLECTION)?;
        match self.info()? {
            Some(TypeInfo::List(_) | TypeInfo::Array(_)) => cx.value(OwnedObject::<LIST>(self)),
            Some(info) if layers(info).any(is_vector) => cx.value(OwnedObject::<VECTOR>(self)),
            _ => cx.value(OwnedObject::<FIELDS>(self)),
        }
    }
}
