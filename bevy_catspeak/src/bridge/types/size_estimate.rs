//! How much memory a reflected value holds, for the engine's limit.

use std::borrow::Cow;

use bevy_ecs::name::Name;
use bevy_reflect::{PartialReflect, ReflectRef};

/// An estimate that errs high: a field counts both in its owner and alone.
pub(crate) fn estimate_size(value: &dyn PartialReflect) -> usize {
    if let Some(name) = value.try_downcast_ref::<Name>() {
        return size_of::<Name>() + name.len();
    }
    let parts = match value.reflect_ref() {
        ReflectRef::Struct(fields) => (0..fields.field_len())
            .filter_map(|index| fields.field_at(index))
            .map(estimate_size)
            .sum(),
        ReflectRef::TupleStruct(fields) => fields.iter_fields().map(estimate_size).sum(),
        ReflectRef::Tuple(fields) => fields.iter_fields().map(estimate_size).sum(),
        ReflectRef::List(items) => items.iter().map(estimate_size).sum(),
        ReflectRef::Array(items) => items.iter().map(estimate_size).sum(),
        ReflectRef::Set(items) => items.iter().map(estimate_size).sum(),
        ReflectRef::Map(entries) => {
            entries.iter().map(|(key, item)| estimate_size(key) + estimate_size(item)).sum()
        }
        ReflectRef::Enum(variant) => {
            variant.iter_fields().map(|field| estimate_size(field.value())).sum()
        }
        _ => {
            let shared = || value.try_downcast_ref::<Cow<'static, str>>().map(|text| text.len());
            value.try_downcast_ref().map(String::len).or_else(shared).unwrap_or(0)
        }
    };
    size_of_val(value) + parts
}
