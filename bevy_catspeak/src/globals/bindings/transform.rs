//! `bevy_transform`

use bevy_math::{Dir3, Quat, Vec3};
use bevy_transform::components::{GlobalTransform, Transform};
use catspeak_core::{Error, Operator, Result};

use super::{Tables, require};
use crate::bridge::TypeBindings;

pub(super) fn bind(Tables { bindings, conversions, .. }: &mut Tables) {
    conversions.add(|it: GlobalTransform| it.compute_transform());
    conversions.add(|it: Transform| GlobalTransform::from(it));
    bindings.add(transform);
    bindings.add(global_transform);
}

/// A script can write a rotation's fields one by one. Bevy assumes that it has a length of 1, and
/// asserts that in a debug build.
fn with_axis(axis: fn(&Transform) -> Dir3) -> impl Fn(&Transform) -> Result<Dir3> {
    move |it| {
        if it.rotation.is_normalized() {
            return Ok(axis(it));
        }
        let rotation = bevy_math::Vec4::from(it.rotation).try_normalize().map(Quat::from_vec4);
        let rotation = rotation.ok_or_else(|| Error::new("its rotation has no length"))?;
        Ok(axis(&it.with_rotation(rotation)))
    }
}

#[rustfmt::skip]
fn transform(ty: &mut TypeBindings<Transform>) {
    type T = Transform;
    ty.constant("IDENTITY", T::IDENTITY, "At the origin, not turned, and of its own size.");
    ty.function("from_xyz(x, y, z)", T::from_xyz, "One at this place.");
    ty.function("from_translation(translation)", T::from_translation, "One at this place.");
    ty.function("from_rotation(rotation)", T::from_rotation, "One at the origin, turned so.");
    ty.function("from_scale(scale)", T::from_scale, "One at the origin, with this scale on each axis.");
    ty.function("from_isometry(isometry)", T::from_isometry, "One with that place and rotation.");
    ty.method("with_translation(translation)", T::with_translation, "A copy at another place.");
    ty.method("with_rotation(rotation)", T::with_rotation, "A copy with another rotation.");
    ty.method("with_scale(scale)", T::with_scale, "A copy with another scale.");
    ty.method("looking_at(target, up)", |it: T, target: Vec3, up: Vec3| it.looking_at(target, up), "A copy that faces a point.");
    ty.method("looking_to(direction, up)", |it: T, to: Vec3, up: Vec3| it.looking_to(to, up), "A copy that faces in a direction.");
    ty.method("aligned_by(main_axis, main_direction, second_axis, second_direction)", |it: T, a: Vec3, b: Vec3, c: Vec3, d: Vec3| it.aligned_by(a, b, c, d), "A copy with one of its axes along a direction, and another as near as can be to a second.");
    ty.method("look_at(target, up)", |it: &mut T, target: Vec3, up: Vec3| it.look_at(target, up), "Turns it to face a point.");
    ty.method("look_to(direction, up)", |it: &mut T, to: Vec3, up: Vec3| it.look_to(to, up), "Turns it to face in a direction.");
    ty.method("align(main_axis, main_direction, second_axis, second_direction)", |it: &mut T, a: Vec3, b: Vec3, c: Vec3, d: Vec3| it.align(a, b, c, d), "As `aligned_by`, in place.");
    ty.method("forward()", with_axis(T::forward), "The direction that it faces, which is its own −Z.");
    ty.method("back()", with_axis(T::back), "The direction of its own Z.");
    ty.method("right()", with_axis(T::right), "The direction of its own X.");
    ty.method("left()", with_axis(T::left), "The direction of its own −X.");
    ty.method("up()", with_axis(T::up), "The direction of its own Y.");
    ty.method("down()", with_axis(T::down), "The direction of its own −Y.");
    ty.method("local_x()", with_axis(T::local_x), "The same as `right`.");
    ty.method("local_y()", with_axis(T::local_y), "The same as `up`.");
    ty.method("local_z()", with_axis(T::local_z), "The same as `back`.");
    ty.method("rotate(rotation)", T::rotate, "Turns it about its parent's axes.");
    ty.method("rotate_axis(axis, angle)", |it: &mut T, axis: Dir3, angle: f32| it.rotate(Quat::from_axis_angle(*axis, angle)), "Turns it about an axis of its parent's space, in radians.");
    ty.method("rotate_x(angle)", T::rotate_x, "Turns it about its parent's X, in radians.");
    ty.method("rotate_y(angle)", T::rotate_y, "Turns it about its parent's Y, in radians.");
    ty.method("rotate_z(angle)", T::rotate_z, "Turns it about its parent's Z, in radians. This is how a sprite turns.");
    ty.method("rotate_local(rotation)", T::rotate_local, "Turns it about its own axes.");
    ty.method("rotate_local_axis(axis, angle)", |it: &mut T, axis: Dir3, angle: f32| it.rotate_local(Quat::from_axis_angle(*axis, angle)), "Turns it about an axis of its own space, in radians.");
    ty.method("rotate_local_x(angle)", T::rotate_local_x, "Turns it about its own X, in radians.");
    ty.method("rotate_local_y(angle)", T::rotate_local_y, "Turns it about its own Y, in radians.");
    ty.method("rotate_local_z(angle)", T::rotate_local_z, "Turns it about its own Z, in radians.");
    ty.method("translate_around(point, rotation)", T::translate_around, "Moves it round a point, still facing the same way.");
    ty.method("rotate_around(point, rotation)", T::rotate_around, "Moves it round a point, and turns it as much.");
    ty.method("mul_transform(child)", T::mul_transform, "Where a child with that transform would be.");
    ty.method("transform_point(point)", T::transform_point, "A point of its own space, in its parent's.");
    ty.method("to_isometry()", T::to_isometry, "Its place and rotation, without the scale.");
    ty.method("is_finite()", T::is_finite, "Whether none of its numbers is infinite or NaN.");
    ty.operator(Operator::Multiply, |one: T, other: T| one * other);
    ty.operator(Operator::Multiply, |it: T, point: Vec3| it * point);
}

/// Bevy would make a direction of NaN from a scale of 0.
fn global_axis(axis: Vec3) -> impl Fn(&GlobalTransform) -> Result<Dir3> {
    move |it| {
        let direction = Dir3::new(it.affine().transform_vector3(axis));
        direction.map_err(|_| Error::new("it has no size along that axis"))
    }
}

fn reparented(it: &GlobalTransform, parent: GlobalTransform) -> Result<Transform> {
    require(parent.affine().matrix3.determinant() != 0.0, "the parent has no size")?;
    Ok(it.reparented_to(&parent))
}

#[rustfmt::skip]
fn global_transform(ty: &mut TypeBindings<GlobalTransform>) {
    type G = GlobalTransform;
    ty.constant("IDENTITY", G::IDENTITY, "At the origin, not turned, and of its own size.");
    ty.function("from_xyz(x, y, z)", G::from_xyz, "One at this place.");
    ty.function("from_translation(translation)", G::from_translation, "One at this place.");
    ty.method("affine()", G::affine, "Its matrix and its translation.");
    ty.method("translation()", G::translation, "Its place in the world.");
    ty.method("rotation()", G::rotation, "Its rotation in the world.");
    ty.method("scale()", G::scale, "Its scale in the world.");
    ty.method("compute_transform()", G::compute_transform, "The same, as a `Transform`.");
    ty.method("to_scale_rotation_translation()", G::to_scale_rotation_translation, "An array of those three.");
    ty.method("to_isometry()", G::to_isometry, "Its place and rotation, without the scale.");
    ty.method("reparented_to(parent)", reparented, "The `Transform` that would keep it here under that parent.");
    ty.method("transform_point(point)", G::transform_point, "A point of its own space, in the world.");
    ty.method("mul_transform(child)", G::mul_transform, "Where a child with that transform would be.");
    ty.method("forward()", global_axis(Vec3::NEG_Z), "The direction that it faces in the world.");
    ty.method("back()", global_axis(Vec3::Z), "The direction of its own Z in the world.");
    ty.method("right()", global_axis(Vec3::X), "The direction of its own X in the world.");
    ty.method("left()", global_axis(Vec3::NEG_X), "The direction of its own −X in the world.");
    ty.method("up()", global_axis(Vec3::Y), "The direction of its own Y in the world.");
    ty.method("down()", global_axis(Vec3::NEG_Y), "The direction of its own −Y in the world.");
    ty.operator(Operator::Multiply, |one: G, other: Transform| one * other);
    ty.operator(Operator::Multiply, |it: G, point: Vec3| it * point);
}
