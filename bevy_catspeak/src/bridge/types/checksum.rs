//! A number for a reflected value's contents, which is the same in every run.

use bevy_reflect::{PartialReflect, ReflectRef};
use crc32fast::Hasher;

/// `name_handle` gives text for a handle, whose own contents differ from run to run.
pub(super) fn checksum(
    value: &dyn PartialReflect,
    name_handle: &dyn Fn(&dyn PartialReflect) -> Option<String>,
) -> u32 {
    let mut hasher = Hasher::new();
    let mut add = |part: &dyn PartialReflect| {
        hasher.update(&checksum(part, name_handle).to_le_bytes());
    };
    if let Some(name) = name_handle(value) {
        return crc32fast::hash(name.as_bytes());
    }
    #[cfg(feature = "bevy_image")]
    if let Some(image) = value.try_downcast_ref::<bevy_image::Image>() {
        add(&image.size());
        add(&image.sampler);
        hasher.update(image.data.as_deref().unwrap_or_default());
        return hasher.finalize();
    }
    #[cfg(feature = "bevy_mesh")]
    if let Some(mesh) = value.try_downcast_ref::<bevy_mesh::Mesh>() {
        mesh.try_indices_option().ok().flatten().into_iter().for_each(|it| add(it));
        let attributes = mesh.try_attributes().into_iter().flatten();
        attributes.for_each(|(_, it)| hasher.update(it.get_bytes()));
        return hasher.finalize();
    }
    match value.reflect_ref() {
        ReflectRef::Struct(parts) => {
            (0..parts.field_len()).filter_map(|index| parts.field_at(index)).for_each(add);
        }
        ReflectRef::TupleStruct(parts) => parts.iter_fields().for_each(add),
        ReflectRef::Tuple(parts) => parts.iter_fields().for_each(add),
        ReflectRef::List(parts) => parts.iter().for_each(add),
        ReflectRef::Array(parts) => parts.iter().for_each(add),
        ReflectRef::Enum(variant) => {
            add(&variant.variant_index());
            variant.iter_fields().for_each(|field| add(field.value()));
        }
        // A sum, since their order differs from run to run.
        ReflectRef::Set(items) => {
            add(&items.iter().map(|it| u64::from(checksum(it, name_handle))).sum::<u64>());
        }
        ReflectRef::Map(entries) => {
            let of = |it: &dyn PartialReflect| u64::from(checksum(it, name_handle));
            add(&entries.iter().map(|(key, it)| (of(key) << 8) ^ of(it)).sum::<u64>());
        }
        _ => hasher.update(format!("{value:?}").as_bytes()),
    }
    hasher.finalize()
}
