//! A value of one type where a related type is wanted, as Rust's `into` would make it.

use bevy_color::{Color, Hsla, Hsva, LinearRgba, Oklcha, Srgba};
use bevy_math::{Dir2, Dir3, Dir3A, Quat, Vec2, Vec3};
use bevy_reflect::{Reflect, TypeInfo};
use catspeak_core::{Context, Error, Result, Value, ValueKind};

use super::construct::as_colour;
use super::detached::DetachedValue;
use super::reflected::AnyReflected;
use super::scalar::ScalarOps;
use crate::bridge::math::is_vector;
use crate::bridge::types::fields::{short_name, wrapped};
use crate::bridge::types::step::PathStep;

pub(super) enum Related {
    Ready(Box<dyn Reflect>),
    /// The value is for the one field of the wanted type.
    Wrap,
    /// This is what the given wrapper holds.
    Unwrapped(Value),
}

/// `typed` is the value, if it knows its type. That is not the wanted one.
pub(super) fn find(
    cx: &mut Context,
    value: &Value,
    typed: Option<&AnyReflected>,
    wanted: &TypeInfo,
) -> Result<Option<Related>> {
    let given = typed.map(|typed| typed.ty().0);
    if let Some(inner) = wrapped(wanted) {
        let is_for_the_field = match given {
            Some(given) => given.ty() == inner.ty() || wrapped(given).is_none(),
            None => !names_one_field(cx, value)?,
        };
        if is_for_the_field {
            return Ok(Some(direction(cx, value, wanted)?.map_or(Related::Wrap, Related::Ready)));
        }
    }
    let Some((AnyReflected(typed), given)) = typed.zip(given) else { return Ok(None) };
    if wanted.is::<Quat>() && is_vector(given) {
        return Err(Error::new(format_args!(
            "a `{}` is not a rotation: make a `Quat`, as with `Quat.from_rotation_z(angle)`",
            short_name(given)
        )));
    }
    if let Some(inner) = wrapped(given)
        && (inner.ty() == wanted.ty()
            || is_vector(wanted)
            || ScalarOps::find(wanted.type_id()).is_some())
        && let Some(content) = PathStep::At(0).follow(typed.as_partial_reflect())
    {
        let content = match content.reflect_clone() {
            Ok(content) if inner.ty() == wanted.ty() => return Ok(Some(Related::Ready(content))),
            _ => cx.value(DetachedValue::of(content))?,
        };
        return Ok(Some(Related::Unwrapped(content)));
    }
    Ok(colour(&**typed, wanted).map(Related::Ready))
}

/// Whether it is `[field]` or `{ "0": field }`, as for a type with several fields.
fn names_one_field(cx: &mut Context, value: &Value) -> Result<bool> {
    Ok(match value.kind() {
        ValueKind::Array => cx.convert::<Vec<Value>>(value)?.len() == 1,
        ValueKind::Struct => cx.keys(value)?.iter().all(|key| key == "0"),
        _ => false,
    })
}

/// A vector of any length but zero stands for its direction.
fn direction(
    cx: &mut Context,
    value: &Value,
    wanted: &TypeInfo,
) -> Result<Option<Box<dyn Reflect>>> {
    let direction = if wanted.is::<Dir2>() {
        Dir2::new(cx.convert::<Vec2>(value)?).map(|it| Box::new(it) as _)
    } else if wanted.is::<Dir3>() {
        Dir3::new(cx.convert::<Vec3>(value)?).map(|it| Box::new(it) as _)
    } else if wanted.is::<Dir3A>() {
        Dir3A::new(cx.convert::<Vec3>(value)?.into()).map(|it| Box::new(it) as _)
    } else {
        return Ok(None);
    };
    direction.map(Some).map_err(|_| Error::new("the vector has no direction"))
}

/// To and from `Color`. Between two other spaces, the fields go by name as for any struct.
fn colour(given: &dyn Reflect, wanted: &TypeInfo) -> Option<Box<dyn Reflect>> {
    if wanted.is::<Color>() {
        let colour = as_colour(given)
            .or_else(|| given.downcast_ref::<Hsla>().map(|&it| it.into()))
            .or_else(|| given.downcast_ref::<Hsva>().map(|&it| it.into()))
            .or_else(|| given.downcast_ref::<Oklcha>().map(|&it| it.into()))?;
        return Some(Box::new(colour));
    }
    let colour = *given.downcast_ref::<Color>()?;
    Some(match wanted {
        _ if wanted.is::<Srgba>() => Box::new(Srgba::from(colour)),
        _ if wanted.is::<LinearRgba>() => Box::new(LinearRgba::from(colour)),
        _ if wanted.is::<Hsla>() => Box::new(Hsla::from(colour)),
        _ if wanted.is::<Hsva>() => Box::new(Hsva::from(colour)),
        _ if wanted.is::<Oklcha>() => Box::new(Oklcha::from(colour)),
        _ => return None,
    })
}
