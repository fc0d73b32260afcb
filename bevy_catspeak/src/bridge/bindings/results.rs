//! What a binding gives, on its way to a script.

use std::any::Any;

use bevy_math::{Dir2, Dir3, Dir3A, Quat, Vec2, Vec3, Vec3A};
use bevy_reflect::{PartialReflect, Reflect, TypeInfo};
use catspeak_core::{Context, Result, Value, Vector};

use crate::bridge::convert::detached::{DetachedValue, is_view};
use crate::bridge::convert::reflected::AnyReflected;
use crate::bridge::convert::scalar::ScalarOps;
use crate::bridge::types::duplicate::duplicate;
use crate::bridge::types::fields::is_option;
use crate::bridge::types::script_type::registry;
use crate::bridge::types::size_estimate::pay_for_bulk;
use crate::bridge::types::step::PathStep;

/// The result of a method that gives its own receiver, so that calls can follow each other.
#[derive(Reflect)]
#[reflect(no_auto_register)]
pub(crate) struct Itself;

#[inline]
pub(super) fn give<R: Reflect>(cx: &mut Context, value: R) -> Result<Value> {
    give_simple(cx, &value).unwrap_or_else(|| give_other(cx, Box::new(value)))
}

/// A copy of a reflected value, as a binding would give it.
pub(crate) fn to_script(cx: &mut Context, value: &dyn PartialReflect) -> Result<Value> {
    if let Some(result) = value.try_as_reflect().and_then(|value| give_simple(cx, value)) {
        return result;
    }
    let copy = duplicate(&registry(cx)?.read(), value);
    match copy {
        Some(copy) => give_other(cx, copy),
        None => cx.value(DetachedValue::of(value)),
    }
}

/// Directions are plain vectors to a script, so they have the fast operators and methods.
#[inline]
fn as_vector(value: &dyn Any) -> Option<Vector> {
    (value.downcast_ref::<Vec3>().map(|&it| it.into()))
        .or_else(|| value.downcast_ref::<Dir3>().map(|it| it.as_vec3().into()))
        .or_else(|| value.downcast_ref::<Vec2>().map(|&it| it.into()))
        .or_else(|| value.downcast_ref::<Quat>().map(|&it| it.into()))
        .or_else(|| value.downcast_ref::<Dir2>().map(|it| it.as_vec2().into()))
        .or_else(|| value.downcast_ref::<Vec3A>().map(|&it| Vec3::from(it).into()))
        .or_else(|| value.downcast_ref::<Dir3A>().map(|it| Vec3::from(it.as_vec3a()).into()))
}

#[inline]
fn give_simple(cx: &mut Context, value: &dyn Any) -> Option<Result<Value>> {
    Some(Ok(if value.is::<()>() {
        Value::UNDEFINED
    } else if let Some(&number) = value.downcast_ref::<f32>() {
        f64::from(number).into()
    } else if let Some(&truth) = value.downcast_ref::<bool>() {
        truth.into()
    } else if value.is::<Itself>() {
        cx.this()
    } else {
        return as_vector(value).map(|vector| cx.value(vector));
    }))
}

/// As a field of that type would read, except that a list or a tuple is an array.
fn give_other(cx: &mut Context, value: Box<dyn Reflect>) -> Result<Value> {
    cx.spend_fuel(crate::base::fuel::REFLECTION)?;
    let whole = value.as_partial_reflect();
    pay_for_bulk(cx, whole)?;
    match value.reflect_type_info() {
        info if is_option(info) => {
            let content = whole.reflect_ref().as_enum().ok().and_then(|it| it.field_at(0));
            content.map_or(Ok(Value::UNDEFINED), |content| to_script(cx, content))
        }
        TypeInfo::List(_) | TypeInfo::Array(_) | TypeInfo::Tuple(_) => {
            let items = (0..).map_while(|index| PathStep::At(index).follow(whole));
            let items = items.map(|item| to_script(cx, item)).collect::<Result<Vec<_>>>()?;
            cx.value(items)
        }
        TypeInfo::Opaque(info) if ScalarOps::find(info.type_id()).is_none() => {
            cx.value(AnyReflected(value))
        }
        info if is_view(info) => cx.value(AnyReflected(value)),
        _ => cx.value(DetachedValue::of(whole)),
    }
}
