//! Copying a reflected value.

use bevy_reflect::{PartialReflect, Reflect, ReflectFromReflect, TypeRegistry};

/// A type with ignored fields cannot be cloned by reflection, but may be rebuilt.
pub(crate) fn duplicate(
    registry: &TypeRegistry,
    value: &dyn PartialReflect,
) -> Option<Box<dyn Reflect>> {
    value.reflect_clone().ok().or_else(|| {
        let type_id = value.get_represented_type_info()?.type_id();
        registry.get_type_data::<ReflectFromReflect>(type_id)?.from_reflect(value)
    })
}
