//! How much memory a reflected value holds, and what copying it costs.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::iter::Sum;
use std::ops::Add;

use bevy_ecs::name::Name;
use bevy_reflect::{PartialReflect, Reflect, ReflectRef};
use catspeak_core::{Context, Result};

use crate::base::fuel::{ALLOCATION, BYTES_PER_UNIT, FIELD};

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
    bulk_size(value).map_or(Ok(()), |bytes| cx.spend_fuel((bytes / BYTES_PER_UNIT) as u64))
}

/// Spends the fuel for a copy that is made by reflection.
pub(crate) fn pay_for_copy(cx: &mut Context, copy: Option<&dyn Reflect>) -> Result<()> {
    cx.spend_fuel(copy.map_or(0, |copy| copy_fuel(copy.as_partial_reflect())))
}

/// The fuel for making, measuring and dropping a value.
pub(crate) fn copy_fuel(value: &dyn PartialReflect) -> u64 {
    let price = |part: &dyn PartialReflect| match outside_size(part) {
        Some(bytes) => ALLOCATION + (bytes / BYTES_PER_UNIT) as u64,
        None => FIELD,
    };
    sum_over_parts(value, &price)
}

/// An estimate that errs high: a field counts both in its owner and alone.
pub(crate) fn estimate_size(value: &dyn PartialReflect) -> usize {
    sum_over_parts(value, &|part| size_of_val(part) + outside_size(part).unwrap_or(0))
}

/// The bytes of a value that are neither in it nor among its parts.
fn outside_size(value: &dyn PartialReflect) -> Option<usize> {
    let any: &dyn Any = value.try_as_reflect()?;
    match any.type_id() {
        id if id == TypeId::of::<String>() => any.downcast_ref().map(String::len),
        id if id == TypeId::of::<Cow<str>>() => any.downcast_ref().map(|it: &Cow<str>| it.len()),
        id if id == TypeId::of::<Name>() => any.downcast_ref().map(|it: &Name| it.len()),
        _ => bulk_size(value),
    }
}

/// Adds up a measure of a value and of all that is in it.
fn sum_over_parts<T: Sum + Add<Output = T>>(
    value: &dyn PartialReflect,
    measure: &impl Fn(&dyn PartialReflect) -> T,
) -> T {
    let sum = |part: &dyn PartialReflect| sum_over_parts(part, measure);
    let parts = match value.reflect_ref() {
        ReflectRef::Struct(_) if outside_size(value).is_some() => return measure(value),
        ReflectRef::Struct(fields) => {
            (0..fields.field_len()).filter_map(|index| fields.field_at(index)).map(sum).sum()
        }
        ReflectRef::TupleStruct(fields) => fields.iter_fields().map(sum).sum(),
        ReflectRef::Tuple(fields) => fields.iter_fields().map(sum).sum(),
        ReflectRef::List(items) => items.iter().map(sum).sum(),
        ReflectRef::Array(items) => items.iter().map(sum).sum(),
        ReflectRef::Set(items) => items.iter().map(sum).sum(),
        ReflectRef::Map(entries) => entries.iter().map(|(key, item)| sum(key) + sum(item)).sum(),
        ReflectRef::Enum(variant) => variant.iter_fields().map(|field| sum(field.value())).sum(),
        _ => return measure(value),
    };
    measure(value) + parts
}
