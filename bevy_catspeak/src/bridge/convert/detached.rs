//! A copy of a reflected value, on its way to a script. The world cannot stay borrowed while
//! script values are made, so the copy comes first.

use std::fmt::Write;

use bevy_ecs::prelude::*;
use bevy_reflect::enums::{Enum, VariantInfo, VariantType};
use bevy_reflect::{PartialReflect, Reflect, ReflectRef, TypeInfo};
use catspeak_core::{Context, IntoValue, Result, Value};

use super::handles::{is_handle, path_of};
use super::reflected::AnyReflected;
use super::scalar::ScalarOps;
use crate::bridge::math::is_vector;
use crate::bridge::types::entity::ScriptEntity;
use crate::bridge::types::fields::is_option;

/// The field that names an enum's variant.
pub(crate) const VARIANT: &str = "variant";

pub(crate) enum DetachedValue {
    Undefined,
    Bool(bool),
    Number(f64),
    /// These may be too large for a script's number, which is an error.
    Signed(i64),
    Unsigned(u64),
    Text(String),
    Entity(Entity),
    /// A value that scripts get as an object of its type.
    Typed(Box<dyn Reflect>),
    List(Vec<DetachedValue>),
    Fields(Vec<(DetachedValue, DetachedValue)>),
}

/// `None` for what is neither a list nor an array.
pub(crate) fn length_of(value: &dyn PartialReflect) -> Option<usize> {
    match value.reflect_ref() {
        ReflectRef::List(list) => Some(list.len()),
        ReflectRef::Array(array) => Some(array.len()),
        _ => None,
    }
}

impl DetachedValue {
    pub fn of(value: &dyn PartialReflect) -> Self {
        let keeps_its_type =
            |info| is_vector(info) || (is_handle(info) && path_of(value).is_none());
        let typed = value.get_represented_type_info().filter(|&info| keeps_its_type(info));
        typed
            .and_then(|_| value.reflect_clone().ok())
            .map_or_else(|| Self::of_contents(value), Self::Typed)
    }

    /// A type that scripts cannot look into is copied as its debug text.
    pub(crate) fn of_contents(value: &dyn PartialReflect) -> Self {
        let info = value.get_represented_type_info();
        if info.is_some_and(is_handle) {
            return Self::Text(path_of(value).unwrap_or_else(|| format!("{value:?}")));
        }
        if let Some(scalar) = info.and_then(|info| (ScalarOps::find(info.type_id())?.detach)(value))
        {
            return scalar;
        }
        let list = |items: &mut dyn Iterator<Item = &dyn PartialReflect>| {
            Self::List(items.map(Self::of).collect())
        };
        match value.reflect_ref() {
            ReflectRef::Struct(fields) => {
                let field = |index| {
                    Some((
                        Self::Text(fields.name_at(index)?.to_owned()),
                        Self::of(fields.field_at(index)?),
                    ))
                };
                Self::Fields((0..fields.field_len()).filter_map(field).collect())
            }
            ReflectRef::TupleStruct(fields) => list(&mut fields.iter_fields()),
            ReflectRef::Tuple(fields) => list(&mut fields.iter_fields()),
            ReflectRef::List(items) => list(&mut items.iter()),
            ReflectRef::Array(items) => list(&mut items.iter()),
            ReflectRef::Set(items) => list(&mut in_a_fixed_order(items.iter(), |item| *item)),
            ReflectRef::Map(entries) => Self::Fields(
                in_a_fixed_order(entries.iter(), |(key, _)| *key)
                    .map(|(key, value)| (Self::of(key), Self::of(value)))
                    .collect(),
            ),
            ReflectRef::Enum(option) if info.is_some_and(is_option) => {
                option.field_at(0).map_or(Self::Undefined, Self::of)
            }
            ReflectRef::Enum(variant) => Self::of_variant(variant),
            _ => Self::Text(debug_text(value)),
        }
    }

    fn of_variant(variant: &dyn Enum) -> Self {
        let name = Self::Text(variant.variant_name().to_owned());
        if variant.variant_type() == VariantType::Unit {
            return name;
        }
        let fields = variant.iter_fields().enumerate().map(|(index, field)| {
            (
                Self::Text(field.name().map_or_else(|| index.to_string(), str::to_owned)),
                Self::of(field.value()),
            )
        });
        Self::Fields([(Self::Text(VARIANT.to_owned()), name)].into_iter().chain(fields).collect())
    }
}

/// An image's would have every pixel, so a very long one is cut short.
fn debug_text(value: &dyn PartialReflect) -> String {
    struct Bounded(String);

    impl Write for Bounded {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0.push_str(text);
            if self.0.len() < 16_384 { Ok(()) } else { Err(std::fmt::Error) }
        }
    }
    let mut text = Bounded(String::new());
    if write!(text, "{value:?}").is_err() {
        text.0.push('…');
    }
    text.0
}

/// A hash table's own order differs from run to run, and a script's results should not.
fn in_a_fixed_order<'a, T>(
    items: impl Iterator<Item = T>,
    key: impl Fn(&T) -> &'a dyn PartialReflect,
) -> impl Iterator<Item = T> {
    let mut items: Vec<_> = items.collect();
    items.sort_by_cached_key(|item| format!("{:?}", key(item)));
    items.into_iter()
}

impl IntoValue for DetachedValue {
    #[inline]
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Number(number) => Ok(number.into()),
            Self::Bool(value) => Ok(value.into()),
            Self::Undefined => Ok(Value::UNDEFINED),
            Self::Signed(whole) => cx.value(whole),
            Self::Unsigned(whole) => cx.value(whole),
            Self::Text(text) => cx.value(text),
            Self::Entity(entity) => ScriptEntity(entity).into_value(cx),
            Self::Typed(value) => AnyReflected(value).into_value(cx),
            Self::List(items) => {
                cx.spend_fuel(crate::base::fuel::PART * items.len() as u64 / 2)?;
                cx.value(items)
            }
            Self::Fields(fields) => {
                cx.spend_fuel(crate::base::fuel::PART * 2 * fields.len() as u64)?;
                let object = cx.new_struct()?;
                fields.into_iter().try_for_each(|(key, value)| cx.set(&object, key, value))?;
                Ok(object)
            }
        }
    }
}

/// Whether a field of this type, unless it is an `Option`, reads as a live view.
pub(crate) fn is_view(info: &TypeInfo) -> bool {
    match info {
        _ if ScalarOps::find(info.type_id()).is_some() || is_handle(info) => false,
        TypeInfo::Enum(variants) => {
            variants.iter().any(|variant| !matches!(variant, VariantInfo::Unit(_)))
        }
        TypeInfo::Map(_) | TypeInfo::Set(_) | TypeInfo::Opaque(_) => false,
        _ => true,
    }
}
