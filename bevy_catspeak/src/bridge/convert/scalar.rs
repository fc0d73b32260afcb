//! The reflected types that scripts see as one plain value.

use std::any::TypeId;
use std::borrow::Cow;
use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_reflect::{PartialReflect, Reflect};
use catspeak_core::{Context, Error, FromValue, Registration, Result, TypeBuilder, Value};

use super::detached::DetachedValue;
use crate::accounting::WorldAccess;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::{EntityId, ScriptEntity};

trait Scalar: Reflect + Sized {
    /// What a script's value is converted through.
    type Input: FromValue;

    fn detach(&self) -> DetachedValue;
    fn from_input(input: Self::Input) -> Result<Self>;
}

macro_rules! scalars {
    ($($type:ty: $input:ty, |$this:ident| $detach:expr, |$value:ident| $from_input:expr;)*) => {
        $(impl Scalar for $type {
            type Input = $input;

            #[inline]
            fn detach(&self) -> DetachedValue {
                let $this = self;
                $detach
            }

            #[inline]
            fn from_input($value: $input) -> Result<Self> {
                $from_input
            }
        })*

        const SCALARS: &[ScalarOps] = &[$(ScalarOps::of::<$type>()),*];
    };
}

scalars! {
    f32: f32, |number| DetachedValue::Number((*number).into()), |number| Ok(number);
    f64: f64, |number| DetachedValue::Number(*number), |number| Ok(number);
    bool: bool, |value| DetachedValue::Bool(*value), |value| Ok(value);
    u8: u8, |whole| DetachedValue::Number((*whole).into()), |whole| Ok(whole);
    u16: u16, |whole| DetachedValue::Number((*whole).into()), |whole| Ok(whole);
    u32: u32, |whole| DetachedValue::Number((*whole).into()), |whole| Ok(whole);
    u64: u64, |whole| DetachedValue::Unsigned(*whole), |whole| Ok(whole);
    usize: usize, |whole| DetachedValue::Unsigned(*whole as u64), |whole| Ok(whole);
    i8: i8, |whole| DetachedValue::Number((*whole).into()), |whole| Ok(whole);
    i16: i16, |whole| DetachedValue::Number((*whole).into()), |whole| Ok(whole);
    i32: i32, |whole| DetachedValue::Number((*whole).into()), |whole| Ok(whole);
    i64: i64, |whole| DetachedValue::Signed(*whole), |whole| Ok(whole);
    isize: isize, |whole| DetachedValue::Signed(*whole as i64), |whole| Ok(whole);
    String: String, |text| DetachedValue::Text(text.clone()), |text| Ok(text);
    Cow<'static, str>: String, |text| DetachedValue::Text(text.to_string()), |text| Ok(text.into());
    Name: String, |name| DetachedValue::Text(name.to_string()), |text| Ok(Name::new(text));
    char: String, |letter| DetachedValue::Text(letter.to_string()),
        |text| text.parse().map_err(|_| Error::new(format_args!("expected one character, got {text:?}")));
    Duration: f64, |time| DetachedValue::Number(time.as_secs_f64()),
        |seconds| Duration::try_from_secs_f64(seconds).map_err(|_| Error::new(format_args!("{seconds} is not a length of time in seconds")));
    Entity: ScriptEntity, |entity| DetachedValue::Entity(*entity), |entity| Ok(entity.0);
}

type AddMember = for<'a> fn(&'a mut TypeBuilder<EntityId>, &str, ComponentPath) -> Registration<'a>;

/// One scalar type's functions.
pub(crate) struct ScalarOps {
    type_id: TypeId,
    pub detach: fn(&dyn PartialReflect) -> Option<DetachedValue>,
    pub from_value: fn(&mut Context, &Value) -> Result<Box<dyn Reflect>>,
    /// Adds a getter and a setter.
    pub add: AddMember,
}

impl ScalarOps {
    pub fn find(type_id: TypeId) -> Option<&'static Self> {
        SCALARS.iter().find(|scalar| scalar.type_id == type_id)
    }

    const fn of<T: Scalar>() -> Self {
        Self {
            type_id: TypeId::of::<T>(),
            detach: |value| value.try_downcast_ref().map(T::detach),
            from_value: |cx, value| Ok(Box::new(T::from_input(cx.convert(value)?)?)),
            add: add::<T>,
        }
    }
}

fn add<'a, T: Scalar>(
    ty: &'a mut TypeBuilder<EntityId>,
    name: &str,
    path: ComponentPath,
) -> Registration<'a> {
    let target = path.clone();
    let get = move |cx: &mut Context, EntityId(entity): EntityId| -> Result<DetachedValue> {
        Ok(path
            .read(cx.world()?, entity)?
            .try_downcast_ref()
            .map_or(DetachedValue::Undefined, T::detach))
    };
    let set = move |cx: &mut Context, EntityId(entity): EntityId, input: T::Input| {
        let value = T::from_input(input)?;
        // A NaN may replace a NaN, which only the full check knows.
        if target.checks.check(&value, None).is_err() {
            let patch = |field: &mut dyn PartialReflect| field.try_apply(&value).ok();
            return target.write_and_check(cx.world()?, entity, patch);
        }
        target.write(cx.world()?, entity, |field| {
            field.try_downcast_mut().map(|field| *field = value)
        })
    };
    ty.getter(name, get).setter(set)
}
