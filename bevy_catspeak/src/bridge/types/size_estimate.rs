//! How much memory a reflected value holds, for the engine's limit.

use std::borrow::Cow;

use bevy_ecs::name::Name;
use bevy_reflect::{PartialReflect, ReflectRef};
use catspeak_core::{Context, Result};

/// The bytes of an image or a mesh, which reflection does not show.
#[cfg_attr(not(feature = "bevy_image"), expect(unused_variables))]
fn bulk_size(value: &dyn PartialReflect) -> Option<usize> {
    #[cfg(feature = "bevy_image")]
    if let Some(image) = value.try_downcast_ref::<bevy_image::Image>() {
        return Some(image.data.as_ref().map_or(0, Vec::len));
    }
    #[cfg(feature = "bevy_mesh")]
    if let Some(mesh) = value.try_downcast_ref::<bevy_mesh::Mesh>() {
        let attributes = mesh.try_attributes().into_iter().flatten();
        let indices = mesh.try_indices_option().ok().flatten().map_or(0, |it| it.len());
        return Some(attributes.map(|(_, it)| it.get_bytes().len()).sum::<usize>() + 4 * indices);
    }
    None
}

/// Spends the fuel for making or copying a value, if that is an image or a mesh.
pub(crate) fn pay_for_bulk(cx: &mut Context, value: &dyn PartialReflect) -> Result<()> {
    bulk_size(value).map_or(Ok(()), |bytes| cx.spend_fuel(bytes as u64 / 16))
}

/// An estimate that errs high: a field counts both in its owner and alone.
pub(crate) fn estimate_size(value: &dyn PartialReflect) -> usize {
    if let Some(name) = value.try_downcast_ref::<Name>() {
        return size_of::<Name>() + name.len();
    }
    if let Some(bytes) = bulk_size(value) {
        return size_of_val(value) + bytes;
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
