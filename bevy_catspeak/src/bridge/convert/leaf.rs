//! The reflected types that scripts see as one plain value.

use std::any::TypeId;
use std::borrow::Cow;
use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_reflect::{PartialReflect, Reflect};
use catspeak_core::{Context, Error, FromValue, Registration, Result, TypeBuilder, Value};

use super::plain::Plain;
use crate::accounting::WorldAccess;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::{EntityId, ScriptEntity};

trait Scalar: Reflect + Sized {
    /// What a script's value is converted through.
    type Given: FromValue;

    fn to_plain(&self) -> Plain;
    fn from_given(given: Self::Given) -> Result<Self>;
}

macro_rules! scalars {
    ($($type:ty: $given:ty, |$this:ident| $to_plain:expr, |$value:ident| $from_given:expr;)*) => {
        $(impl Scalar for $type {
            type Given = $given;

            #[inline]
            fn to_plain(&self) -> Plain {
                let $this = self;
                $to_plain
            }

            #[inline]
            fn from_given($value: $given) -> Result<Self> {
                $from_given
            }
        })*

        const LEAVES: &[Leaf] = &[$(Leaf::of::<$type>()),*];
    };
}

scalars! {
    f32: f32, |number| Plain::Number((*number).into()), |number| Ok(number);
    f64: f64, |number| Plain::Number(*number), |number| Ok(number);
    bool: bool, |value| Plain::Bool(*value), |value| Ok(value);
    u8: u8, |whole| Plain::Number((*whole).into()), |whole| Ok(whole);
    u16: u16, |whole| Plain::Number((*whole).into()), |whole| Ok(whole);
    u32: u32, |whole| Plain::Number((*whole).into()), |whole| Ok(whole);
    u64: u64, |whole| Plain::Unsigned(*whole), |whole| Ok(whole);
    usize: usize, |whole| Plain::Unsigned(*whole as u64), |whole| Ok(whole);
    i8: i8, |whole| Plain::Number((*whole).into()), |whole| Ok(whole);
    i16: i16, |whole| Plain::Number((*whole).into()), |whole| Ok(whole);
    i32: i32, |whole| Plain::Number((*whole).into()), |whole| Ok(whole);
    i64: i64, |whole| Plain::Signed(*whole), |whole| Ok(whole);
    isize: isize, |whole| Plain::Signed(*whole as i64), |whole| Ok(whole);
    String: String, |text| Plain::Text(text.clone()), |text| Ok(text);
    Cow<'static, str>: String, |text| Plain::Text(text.to_string()), |text| Ok(text.into());
    Name: String, |name| Plain::Text(name.to_string()), |text| Ok(Name::new(text));
    char: String, |letter| Plain::Text(letter.to_string()),
        |text| text.parse().map_err(|_| Error::new(format_args!("expected one character, got {text:?}")));
    Duration: f64, |time| Plain::Number(time.as_secs_f64()),
        |seconds| Duration::try_from_secs_f64(seconds).map_err(|_| Error::new(format_args!("{seconds} is not a length of time in seconds")));
    Entity: ScriptEntity, |entity| Plain::Entity(*entity), |entity| Ok(entity.0);
}

type AddMember = for<'a> fn(&'a mut TypeBuilder<EntityId>, &str, ComponentPath) -> Registration<'a>;

/// One scalar type's functions.
pub(crate) struct Leaf {
    type_id: TypeId,
    pub to_plain: fn(&dyn PartialReflect) -> Option<Plain>,
    pub from_value: fn(&mut Context, &Value) -> Result<Box<dyn Reflect>>,
    /// Adds a getter and a setter.
    pub add: AddMember,
}

impl Leaf {
    pub fn find(type_id: TypeId) -> Option<&'static Self> {
        LEAVES.iter().find(|leaf| leaf.type_id == type_id)
    }

    const fn of<T: Scalar>() -> Self {
        Self {
            type_id: TypeId::of::<T>(),
            to_plain: |value| value.try_downcast_ref().map(T::to_plain),
            from_value: |cx, value| Ok(Box::new(T::from_given(cx.convert(value)?)?)),
            add: add::<T>,
        }
    }
}

fn add<'a, T: Scalar>(
    ty: &'a mut TypeBuilder<EntityId>,
    name: &str,
    place: ComponentPath,
) -> Registration<'a> {
    let target = place.clone();
    let get = move |cx: &mut Context, EntityId(entity): EntityId| -> Result<Plain> {
        Ok(place
            .read(cx.world()?, entity)?
            .try_downcast_ref()
            .map_or(Plain::Undefined, T::to_plain))
    };
    let set = move |cx: &mut Context, EntityId(entity): EntityId, given: T::Given| {
        let value = T::from_given(given)?;
        target.write(cx.world()?, entity, |field| {
            field.try_downcast_mut().map(|field| *field = value)
        })
    };
    ty.getter(name, get).setter(set)
}
