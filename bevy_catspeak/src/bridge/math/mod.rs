//! The engine's vectors as reflected values.

use bevy_math::{Quat, Vec2, Vec3};
use bevy_reflect::{PartialReflect, Reflect, TypeInfo, Typed};
use catspeak_core::Vector;

pub(super) fn is_vector(info: &TypeInfo) -> bool {
    info.is::<Vec2>() || info.is::<Vec3>() || info.is::<Quat>()
}

/// `None` for anything but the three vector types.
pub(super) fn vector_of(value: &dyn PartialReflect) -> Option<Vector> {
    let vec2 = || value.try_downcast_ref::<Vec2>().map(|&it| it.into());
    let quat = || value.try_downcast_ref::<Quat>().map(|&it| it.into());
    value.try_downcast_ref::<Vec3>().map(|&it| it.into()).or_else(vec2).or_else(quat)
}

pub(super) fn boxed(vector: Vector) -> Box<dyn Reflect> {
    match (vector.as_vec2(), vector.as_vec3()) {
        (Some(vector), _) => Box::new(vector),
        (_, Some(vector)) => Box::new(vector),
        _ => Box::new(vector.as_quat().unwrap_or_default()),
    }
}

pub(super) fn vector_type(vector: Vector) -> &'static TypeInfo {
    match (vector.as_vec2(), vector.as_vec3()) {
        (Some(_), _) => Vec2::type_info(),
        (_, Some(_)) => Vec3::type_info(),
        _ => Quat::type_info(),
    }
}

pub(super) fn has_nan(vector: Vector) -> bool {
    vector.as_vec2().is_some_and(Vec2::is_nan)
        || vector.as_vec3().is_some_and(Vec3::is_nan)
        || vector.as_quat().is_some_and(Quat::is_nan)
}
