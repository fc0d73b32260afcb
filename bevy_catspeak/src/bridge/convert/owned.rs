//! A reflected value that a script holds itself, outside any entity, and live views into it.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use bevy_ecs::component::ComponentId;
use bevy_reflect::{PartialReflect, Reflect, ReflectRef, TypeInfo};
use catspeak_core::{
    Context, Error, HostType, IntoValue, Operator, Result, TypeBuilder, Value, Vector,
};

use super::detached::{DetachedValue, VARIANT, is_option, is_view, length_of};
use super::patch::Patch;
use super::reflected::{AnyReflected, SNAPSHOT, duplicate};
use crate::bridge::math::{is_vector, vector_of};
use crate::bridge::types::fields::{fields_of, fields_of_variant, short_name};
use crate::bridge::types::script_type::registry;
use crate::bridge::types::size_estimate::estimate_size;
use crate::bridge::types::step::PathStep;

#[derive(Clone)]
pub(crate) struct Owned {
    whole: Arc<Mutex<Box<dyn Reflect>>>,
    steps: Vec<PathStep>,
    plain_data: Option<PlainData>,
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
struct OwnedObject<const KIND: u8>(Owned);

const FIELDS: u8 = 0;
const LIST: u8 = 1;
const VECTOR: u8 = 2;

/// A copy on its way to Rust, which no script sees.
struct ReflectedCopy(Option<Box<dyn Reflect>>);

impl HostType for ReflectedCopy {
    const NAME: &'static str = "Snapshot";

    fn describe(_: &mut TypeBuilder<Self>) {}
}

/// What the [`SNAPSHOT`] member gives for a value.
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
            Self::Other(copy) => cx.value(ReflectedCopy(copy)),
        }
    }
}

impl Owned {
    pub fn new(value: Box<dyn Reflect>) -> Self {
        Self { whole: Arc::new(Mutex::new(value)), steps: Vec::new(), plain_data: None }
    }

    /// The object for a struct that is no vector.
    #[inline]
    pub fn of_struct(
        cx: &mut Context,
        value: Box<dyn Reflect>,
        plain_data: Option<PlainData>,
    ) -> Result<Value> {
        cx.value(OwnedObject::<FIELDS>(Self { plain_data, ..Self::new(value) }))
    }

    /// A copy of what an object holds, if that is a component of plain data.
    #[inline]
    pub fn copy_component(object: &dyn Any) -> Option<(ComponentId, Box<dyn Reflect>)> {
        let OwnedObject::<FIELDS>(this) = object.downcast_ref()?;
        let id = this.plain_data?.component?;
        Some((id, this.whole.lock().unwrap_or_else(PoisonError::into_inner).reflect_clone().ok()?))
    }

    /// The value inside what a [`SNAPSHOT`] member gave.
    pub fn take(cx: &mut Context, snapshot: &Value) -> Option<Box<dyn Reflect>> {
        cx.borrow_mut::<ReflectedCopy>(snapshot).ok()?.0.take()
    }

    fn read<T>(&self, look: impl FnOnce(&dyn PartialReflect) -> T) -> Result<T> {
        let whole = self.whole.lock().unwrap_or_else(PoisonError::into_inner);
        let start = whole.as_partial_reflect();
        let part = PathStep::follow_all(&self.steps, start);
        part.map(look).ok_or_else(gone)
    }

    fn info(&self) -> Result<Option<&'static TypeInfo>> {
        self.read(|value| value.get_represented_type_info())
    }

    fn type_name(&self) -> Result<&'static str> {
        Ok(self.info()?.map_or("value", short_name))
    }

    fn then(&self, step: PathStep) -> Self {
        let steps = self.steps.iter().copied().chain([step]).collect();
        Self { whole: Arc::clone(&self.whole), steps, plain_data: None }
    }

    fn variant(&self) -> Result<Option<String>> {
        self.read(|value| Some(value.reflect_ref().as_enum().ok()?.variant_name().to_owned()))
    }

    fn length(&self) -> Result<usize> {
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
        let owner = self.type_name()?;
        step.map(|step| self.then(step))
            .ok_or_else(|| Error::new(format_args!("this `{owner}` has no field `{name}`")))
    }

    fn get(&self, cx: &mut Context, name: &str) -> Result<Value> {
        match (self.member(name), self.variant()?) {
            (Ok(member), _) => member.expose(cx),
            (Err(_), Some(variant)) => cx.value((name == VARIANT).then_some(variant)),
            (Err(error), None) => Err(error),
        }
    }

    /// A view of it, or a copy, by the rule for a component's fields.
    fn expose(self, cx: &mut Context) -> Result<Value> {
        match self.info()? {
            Some(info) if is_option(info) => match self.member("0") {
                Ok(inner) => inner.expose(cx),
                Err(_) => Ok(Value::UNDEFINED),
            },
            Some(info) if is_view(info) => cx.value(self),
            _ => cx.value(self.read(DetachedValue::of)?),
        }
    }

    fn set(&self, cx: &mut Context, name: &str, value: &Value) -> Result<()> {
        let member = self.member(name)?;
        let path = format!("{}.{name}", self.type_name()?);
        let patch = Patch::new(cx, value, member.info()?, &path)?;
        let mut whole = self.whole.lock().unwrap_or_else(PoisonError::into_inner);
        let start = whole.as_partial_reflect_mut();
        let target = PathStep::follow_all_mut(&member.steps, start);
        target.and_then(|target| patch.apply(target)).ok_or_else(gone)
    }

    fn copied(&self, cx: &mut Context) -> Result<Copied> {
        let registry = registry(cx)?;
        self.read(|value| Copied::of(value, &registry.read()))
    }

    fn equals(&self, cx: &mut Context, other: &Value) -> Result<bool> {
        if let (Some(variant), Ok(name)) = (self.variant()?, cx.convert::<String>(other)) {
            return Ok(variant == name);
        }
        let Some(other) = AnyReflected::of(cx, other)? else { return Ok(false) };
        self.read(|value| other.equals(value))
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
        match self.info()? {
            Some(TypeInfo::List(_) | TypeInfo::Array(_)) => cx.value(OwnedObject::<LIST>(self)),
            Some(info) if is_vector(info) => cx.value(OwnedObject::<VECTOR>(self)),
            _ => cx.value(OwnedObject::<FIELDS>(self)),
        }
    }
}

impl<const KIND: u8> HostType for OwnedObject<KIND> {
    const NAME: &'static str = "Reflected";

    /// A view of a part leaves the counting to the whole, unless it alone keeps that alive.
    fn owned_bytes(&self) -> usize {
        let Owned { whole, steps, plain_data } = &self.0;
        if let Some(plain_data) = plain_data {
            return plain_data.size_estimate;
        }
        let is_counted = steps.is_empty() || Arc::strong_count(whole) == 1;
        let whole = whole.try_lock().ok().filter(|_| is_counted);
        whole.map_or(0, |whole| estimate_size(whole.as_partial_reflect()))
    }

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|cx: &mut Context, Self(this): Self| -> Result<String> {
            let contents = cx.value(this.read(DetachedValue::of_contents)?)?;
            Ok(format!("{} {}", this.type_name()?, cx.display(&contents)?))
        });
        ty.copy(|cx: &mut Context, Self(this): Self| match this.copied(cx)? {
            Copied::Other(Some(copy)) if KIND == FIELDS => cx.value(Owned::new(copy)),
            _ => cx.value(this.read(DetachedValue::of)?),
        });
        ty.index(|cx: &mut Context, Self(this): Self, index: usize| {
            this.get(cx, &index.to_string())
        });
        ty.set_index(|cx: &mut Context, Self(this): Self, index: usize, value: Value| {
            this.set(cx, &index.to_string(), &value)
        });
        ty.resolve(Self::add_member);
        if KIND == VECTOR {
            return ty.vector(|Self(this): Self| this.read(vector_of));
        }
        ty.operator(Operator::Equal, |cx: &mut Context, Self(one): Self, other: Value| {
            one.equals(cx, &other)
        });
        ty.operator(Operator::Equal, |cx: &mut Context, other: Value, Self(one): Self| {
            one.equals(cx, &other)
        });
        if KIND == LIST {
            ty.getter("length", |Self(this): Self| this.length());
            ty.items(|cx: &mut Context, Self(this): Self| -> Result<Vec<Value>> {
                (0..this.length()?).map(|index| this.then(PathStep::At(index)).expose(cx)).collect()
            });
        }
    }
}

impl<const KIND: u8> OwnedObject<KIND> {
    /// Members are never freed, so only a name that some type has becomes one.
    fn add_member(ty: &mut TypeBuilder<Self>, name: &str) -> Result<()> {
        if name == SNAPSHOT {
            ty.getter(name, |cx: &mut Context, Self(this): Self| this.copied(cx));
            return Ok(());
        }
        let has_it = |info: &TypeInfo| {
            let fields = match info {
                TypeInfo::Enum(variants) => variants.iter().flat_map(fields_of_variant).collect(),
                _ => fields_of(info).unwrap_or_default(),
            };
            fields.iter().any(|field| field.name == name)
        };
        ty.context().spend_fuel(10_000)?;
        let registry = registry(ty.context())?;
        if name == VARIANT || registry.read().iter().any(|known| has_it(known.type_info())) {
            let (for_get, for_set) = (name.to_owned(), name.to_owned());
            ty.getter(name, move |cx: &mut Context, Self(this): Self| this.get(cx, &for_get))
                .setter(move |cx: &mut Context, Self(this): Self, value: Value| {
                    this.set(cx, &for_set, &value)
                });
        }
        Ok(())
    }
}
