//! How much memory a reflected value holds, for the engine's limit.

use std::borrow::Cow;

use bevy_ecs::name::Name;
use bevy_reflect::{PartialReflect, ReflectRef};

/// An estimate that errs high: a field counts both in its owner and alone.
pub(crate) fn weigh(value: &dyn PartialReflect) -> usize {
    if let Some(name) = value.try_downcast_ref::<Name>() {
        return size_of::<Name>() + name.len();
    }
    let parts = match value.reflect_ref() {
        ReflectRef::Struct(fields) => {
            (0..fields.field_len()).filter_map(|index| fields.field_at(index)).map(weigh).sum()
        }
        ReflectRef::TupleStruct(fields) => fields.iter_fields().map(weigh).sum(),
        ReflectRef::Tuple(fields) => fields.iter_fields().map(weigh).sum(),
        ReflectRef::List(items) => items.iter().map(weigh).sum(),
        ReflectRef::Array(items) => items.iter().map(weigh).sum(),
        ReflectRef::Set(items) => items.iter().map(weigh).sum(),
        ReflectRef::Map(entries) => {
            entries.iter().map(|(key, item)| weigh(key) + weigh(item)).sum()
        }
        ReflectRef::Enum(variant) => variant.iter_fields().map(|field| weigh(field.value())).sum(),
        _ => {
            let shared = || value.try_downcast_ref::<Cow<'static, str>>().map(|text| text.len());
            value.try_downcast_ref().map(String::len).or_else(shared).unwrap_or(0)
        }
    };
    size_of_val(value) + parts
}
