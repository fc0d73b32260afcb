//! `new T(…)` for any reflected type.

use bevy_color::{Color, ColorToComponents, LinearRgba, Srgba};
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::{Reflect, TypeInfo};
use catspeak_core::{Context, Error, Result, Value, ValueKind};

use super::detached::VARIANT;
use super::patch::build;
use super::reflected::AnyReflected;
use super::scalar::ScalarOps;
use crate::base::Script;
use crate::bridge::types::fields::{FieldInfo, fields_of, fields_of_variant};
use crate::bridge::types::script_type::ScriptType;
use crate::bridge::types::size_estimate::pay_for_copy;

pub(crate) fn construct(cx: &mut Context, ty: ScriptType, args: &[Value]) -> Result<AnyReflected> {
    if args.is_empty()
        && let Some(default) = ty.data::<ReflectDefault>(cx)?
    {
        let value = default.default();
        return pay_for_copy(cx, Some(&*value)).map(|()| AnyReflected(value));
    }
    cx.spend_fuel(crate::base::fuel::BUILDING)?;
    let description = describe(cx, ty, args)?;
    build(cx, &description, ty.0).map(AnyReflected)
}

/// The arguments as the one value that a script would assign to a field of this type.
fn describe(cx: &mut Context, ty: ScriptType, args: &[Value]) -> Result<Value> {
    let info = ty.0;
    if info.is::<Script>() {
        let script = cx.new_struct()?;
        cx.set(&script, "assets", args)?;
        return cx.new_struct().and_then(|none| cx.set(&script, "fields", none)).map(|()| script);
    }
    let fields = fields_of(info).filter(|_| ScalarOps::find(info.type_id()).is_none());
    if let ([only], Some(fields)) = (args, &fields)
        && let Some(named) = super::avalanche::named_fields(cx, only, fields)?
    {
        return Ok(named);
    }
    match (args, info, fields) {
        ([literal], ..) if is_colour(info) => Ok(literal.clone()),
        ([_, _, _] | [_, _, _, _], ..) if info.is::<Color>() && args[0].as_number().is_some() => {
            let channel = |index| args.get(index).map_or(Ok(1.0), |value| cx.convert(value));
            let [red, green, blue, alpha] = [0, 1, 2, 3].map(channel);
            cx.value(AnyReflected(Box::new(Color::srgba(red?, green?, blue?, alpha?))))
        }
        ([only], TypeInfo::Struct(_), Some(fields)) if names_fields(cx, only, &fields)? => {
            Ok(only.clone())
        }
        (_, _, Some(fields)) => in_order(cx, ty.name(), &fields, args),
        ([only], ..) => Ok(only.clone()),
        ([name, args @ ..], TypeInfo::Enum(variants), _) => {
            let Some(variant) = variants.variant(&cx.convert::<String>(name)?) else {
                return Ok(name.clone());
            };
            let value = in_order(cx, variant.name(), &fields_of_variant(variant), args)?;
            cx.set(&value, VARIANT, name).map(|()| value)
        }
        _ => Err(Error::new(format_args!("`new {}` takes one value", ty.name()))),
    }
}

/// A struct for a type with one field may also be that field's value.
fn names_fields(cx: &mut Context, value: &Value, fields: &[FieldInfo]) -> Result<bool> {
    Ok(value.kind() == ValueKind::Struct
        && (fields.len() != 1 || cx.keys(value)?.iter().all(|key| *key == fields[0].name)))
}

fn in_order(cx: &mut Context, owner: &str, fields: &[FieldInfo], args: &[Value]) -> Result<Value> {
    if args.len() > fields.len() {
        let (wanted, given) = (fields.len(), args.len());
        return Err(Error::new(format_args!("a `{owner}` has {wanted} fields, but got {given}")));
    }
    let named = cx.new_struct()?;
    fields.iter().zip(args).try_for_each(|(field, value)| cx.set(&named, &field.name, value))?;
    Ok(named)
}

pub(crate) fn is_colour(info: &TypeInfo) -> bool {
    info.is::<Color>() || info.is::<Srgba>() || info.is::<LinearRgba>()
}

/// A literal with no alpha has 0 there, so 0 has to mean opaque.
pub(crate) fn srgba(literal: u32) -> Srgba {
    let [red, green, blue, alpha] = literal.to_le_bytes();
    Srgba::rgba_u8(red, green, blue, if alpha == 0 { u8::MAX } else { alpha })
}

pub(crate) fn colour(literal: u32, info: &TypeInfo) -> Box<dyn Reflect> {
    let colour = srgba(literal);
    match info {
        _ if info.is::<Srgba>() => Box::new(colour),
        _ if info.is::<LinearRgba>() => Box::new(LinearRgba::from(colour)),
        _ => Box::new(Color::from(colour)),
    }
}

/// `None` for what is not one of the types that a literal can make.
pub(crate) fn as_colour(value: &dyn Reflect) -> Option<Color> {
    (value.downcast_ref::<Color>().copied())
        .or_else(|| value.downcast_ref::<Srgba>().map(|&it| it.into()))
        .or_else(|| value.downcast_ref::<LinearRgba>().map(|&it| it.into()))
}

/// Whether a colour is the literal's, to the nearest of a literal's 256 steps.
pub(crate) fn equals_literal(value: &dyn Reflect, literal: f64) -> bool {
    f64::from(literal as u32) == literal
        && as_colour(value).is_some_and(|colour| {
            let (colour, literal) = (colour.to_srgba().to_vec4(), srgba(literal as u32).to_vec4());
            colour.abs_diff_eq(literal, 0.5 / 255.0)
        })
}
