//! The engine's vectors as reflected values.

use bevy_math::{Quat, Vec2, Vec3};
use bevy_reflect::{PartialReflect, Reflect, TypeInfo};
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
