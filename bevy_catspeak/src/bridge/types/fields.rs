//! The fields of reflected types, and matching a script's values to them.

use bevy_ecs::name::Name;
use bevy_reflect::enums::VariantInfo;
use bevy_reflect::{NamedField, PartialReflect, Reflect, TypeInfo, UnnamedField};
use catspeak_core::{Context, Error, Result, Value, ValueKind};

use super::step::PathStep;

/// A field of a struct, a tuple or a variant.
pub(crate) struct FieldInfo {
    pub name: String,
    pub info: Option<&'static TypeInfo>,
}

fn named<'a>(fields: impl Iterator<Item = &'a NamedField>) -> Vec<FieldInfo> {
    fields
        .map(|field| FieldInfo { name: field.name().to_owned(), info: field.type_info() })
        .collect()
}

fn numbered<'a>(fields: impl Iterator<Item = &'a UnnamedField>) -> Vec<FieldInfo> {
    fields
        .map(|field| FieldInfo { name: field.index().to_string(), info: field.type_info() })
        .collect()
}

/// `None` for a type that is not a struct or a tuple.
pub(crate) fn fields_of(info: &TypeInfo) -> Option<Vec<FieldInfo>> {
    match info {
        TypeInfo::Struct(info) => Some(named(info.iter())),
        TypeInfo::TupleStruct(info) => Some(numbered(info.iter())),
        TypeInfo::Tuple(info) => Some(numbered(info.iter())),
        _ => None,
    }
}

pub(crate) fn fields_of_variant(variant: &VariantInfo) -> Vec<FieldInfo> {
    match variant {
        VariantInfo::Struct(info) => named(info.iter()),
        VariantInfo::Tuple(info) => numbered(info.iter()),
        VariantInfo::Unit(_) => Vec::new(),
    }
}

pub(crate) fn is_option(info: &TypeInfo) -> bool {
    info.type_path().starts_with("core::option::Option<")
}

/// The type inside an `Option`.
pub(crate) fn option_content(info: &TypeInfo) -> Option<&'static TypeInfo> {
    let some = info.as_enum().ok().filter(|_| is_option(info))?.variant("Some")?;
    some.as_tuple_variant().ok()?.field_at(0)?.type_info()
}

/// For a *wrapper*, which is a struct of one unnamed field: the type of that field.
#[inline]
pub(crate) fn wrapped(info: &TypeInfo) -> Option<&'static TypeInfo> {
    let TypeInfo::TupleStruct(fields) = info else { return None };
    // A `Name` is a string to scripts.
    fields.field_at(0).filter(|_| fields.field_len() == 1 && !info.is::<Name>())?.type_info()
}

/// A type, and then what each wrapper has inside.
#[inline]
pub(crate) fn layers(info: &'static TypeInfo) -> impl Iterator<Item = &'static TypeInfo> {
    // A hand-written `Typed` could claim to wrap itself.
    std::iter::successors(Some(info), |info| wrapped(info)).take(8)
}

/// What is inside all of a value's wrappers.
pub(crate) fn innermost(value: &dyn PartialReflect) -> Option<&dyn Reflect> {
    let mut wrappers = layers(value.get_represented_type_info()?).skip(1);
    wrappers.try_fold(value, |value, _| PathStep::At(0).follow(value))?.try_as_reflect()
}

/// As `#[reflect(@Flattened)]` on a field, it makes that field's own fields read as the struct's.
#[derive(Reflect)]
#[reflect(no_auto_register)]
pub(crate) struct Flattened;

/// The index of the field whose fields a value also has: a wrapper's, or a [`Flattened`] one.
pub(crate) fn see_through_field(info: &TypeInfo) -> Option<usize> {
    match info {
        TypeInfo::Struct(fields) => fields.iter().position(NamedField::has_attribute::<Flattened>),
        _ => wrapped(info).map(|_| 0),
    }
}

pub(crate) fn short_name(info: &TypeInfo) -> &'static str {
    info.type_path_table().short_path()
}

/// The values that a struct gives by name, or an array in order, each with its field's index.
pub(crate) fn given_fields(
    cx: &mut Context,
    value: &Value,
    fields: &[FieldInfo],
    owner: &str,
    ignored: Option<&str>,
) -> Result<Vec<(usize, Value)>> {
    match value.kind() {
        ValueKind::Array => match cx.convert::<Vec<Value>>(value)? {
            items if items.len() == fields.len() => Ok(items.into_iter().enumerate().collect()),
            items => Err(Error::new(format_args!(
                "a `{owner}` has {} fields, but the array has {}",
                fields.len(),
                items.len()
            ))),
        },
        ValueKind::Struct | ValueKind::Object => {
            let keys = cx.keys(value)?;
            let given = |key: &String| match fields.iter().position(|field| field.name == *key) {
                Some(index) => Ok((index, cx.get(value, key)?)),
                None => Err(Error::new(format_args!("a `{owner}` has no field `{key}`"))),
            };
            keys.iter().filter(|key| Some(key.as_str()) != ignored).map(given).collect()
        }
        _ => Err(cx.mismatch(&format!("a struct or an array for a `{owner}`"), value)),
    }
}
