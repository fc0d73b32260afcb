//! Bounding volumes, and casting rays at them.

use bevy_math::bounding::*;
use bevy_math::{Dir3, Vec2, Vec3, Vec3A};
use catspeak_core::Result;

use crate::bridge::{Bindings, Checks, TypeBindings};
use crate::globals::bindings::require;

const NEGATIVE: &str = "a size must not be negative";
const INSIDE_OUT: &str = "`min` must not be above `max`";

pub(super) fn bind(bindings: &mut Bindings, checks: &mut Checks) {
    bindings.add(aabb2d);
    bindings.add(aabb3d);
    bindings.add(circle);
    bindings.add(sphere);
    bindings.add(ray_cast2d);
    bindings.add(ray_cast3d);
    checks.require(|it: &Aabb2d| it.min.cmple(it.max).all(), INSIDE_OUT);
    checks.require(|it: &Aabb3d| it.min.cmple(it.max).all(), INSIDE_OUT);
    checks.require(|it: &BoundingCircle| it.radius() >= 0.0, NEGATIVE);
    checks.require(|it: &BoundingSphere| it.radius() >= 0.0, NEGATIVE);
}

macro_rules! any_volume {
    ($ty:ident, $type:ident, $vector:ident, $other:ident) => {
        $ty.method("center()", $type::center, "Its middle.");
        $ty.method("half_size()", $type::half_size, "How far it reaches from its centre.");
        $ty.method(
            "contains(other)",
            |it: &$type, other: $type| it.contains(&other),
            "Whether another of its type is wholly inside.",
        );
        $ty.method(
            "closest_point(point)",
            |it: &$type, point: $vector| it.closest_point(point),
            "The point of it that is nearest to a point.",
        );
        $ty.method(
            "translated_by(offset)",
            |it: $type, offset: $vector| it.translated_by(offset),
            "A copy that is moved.",
        );
        $ty.method(
            "intersects(other)",
            |it: &$type, other: $type| it.intersects(&other),
            "Whether it touches another box or round volume.",
        );
        $ty.overload("intersects", |it: &$type, other: $other| it.intersects(&other));
    };
}

macro_rules! any_box {
    ($ty:ident, $type:ident, $vector:ident) => {
        fn around(center: $vector, half_size: $vector) -> Result<$type> {
            require(half_size.cmpge($vector::ZERO).all(), NEGATIVE)
                .map(|()| $type::new(center, half_size))
        }
        $ty.function("new(center, half_size)", around, "A box that reaches so far from a point.");
        $ty.method(
            "merge(other)",
            |it: &$type, other: $type| it.merge(&other),
            "The smallest box that holds both.",
        );
        $ty.method(
            "grow(amount)",
            |it: &$type, by: $vector| {
                around(it.center().into(), $vector::from(it.half_size()) + by)
            },
            "A copy with each side further out, by a vector.",
        );
        $ty.method(
            "shrink(amount)",
            |it: &$type, by: $vector| {
                around(it.center().into(), $vector::from(it.half_size()) - by)
            },
            "A copy with each side further in, by a vector.",
        );
    };
}

macro_rules! any_round {
    ($ty:ident, $type:ident, $vector:ident) => {
        fn around(center: $vector, radius: f32) -> Result<$type> {
            require(radius >= 0.0, NEGATIVE).map(|()| $type::new(center, radius))
        }
        $ty.function("new(center, radius)", around, "One around a point.");
        $ty.method("radius()", $type::radius, "How far it reaches from its centre.");
        $ty.method(
            "grow(amount)",
            |it: &$type, by: f32| around(it.center.into(), it.radius() + by),
            "A copy with a radius that is so much longer.",
        );
    };
}

fn aabb2d(ty: &mut TypeBindings<Aabb2d>) {
    any_volume!(ty, Aabb2d, Vec2, BoundingCircle);
    any_box!(ty, Aabb2d, Vec2);
}

fn aabb3d(ty: &mut TypeBindings<Aabb3d>) {
    any_volume!(ty, Aabb3d, Vec3, BoundingSphere);
    any_box!(ty, Aabb3d, Vec3);
}

fn circle(ty: &mut TypeBindings<BoundingCircle>) {
    any_volume!(ty, BoundingCircle, Vec2, Aabb2d);
    any_round!(ty, BoundingCircle, Vec2);
    ty.method("aabb_2d()", BoundingCircle::aabb_2d, "The smallest box that holds it.");
}

fn sphere(ty: &mut TypeBindings<BoundingSphere>) {
    any_volume!(ty, BoundingSphere, Vec3, Aabb3d);
    any_round!(ty, BoundingSphere, Vec3);
    ty.method("aabb_3d()", BoundingSphere::aabb_3d, "The smallest box that holds it.");
}

#[rustfmt::skip]
fn ray_cast2d(ty: &mut TypeBindings<RayCast2d>) {
    ty.function("new(origin, direction, max)", RayCast2d::new, "A ray that reaches as far as `max`.");
    ty.function("from_ray(ray, max)", RayCast2d::from_ray, "A ray that reaches as far as `max`.");
    ty.method("aabb_intersection_at(aabb)", |it: &RayCast2d, aabb: Aabb2d| it.aabb_intersection_at(&aabb), "How far along it a box is, or `undefined`.");
    ty.method("circle_intersection_at(circle)", |it: &RayCast2d, circle: BoundingCircle| it.circle_intersection_at(&circle), "How far along it a circle is, or `undefined`.");
}

#[rustfmt::skip]
fn ray_cast3d(ty: &mut TypeBindings<RayCast3d>) {
    ty.function("new(origin, direction, max)", |from: Vec3, to: Dir3, max: f32| RayCast3d::new(Vec3A::from(from), to, max), "A ray that reaches as far as `max`.");
    ty.function("from_ray(ray, max)", RayCast3d::from_ray, "A ray that reaches as far as `max`.");
    ty.method("aabb_intersection_at(aabb)", |it: &RayCast3d, aabb: Aabb3d| it.aabb_intersection_at(&aabb), "How far along it a box is, or `undefined`.");
    ty.method("sphere_intersection_at(sphere)", |it: &RayCast3d, sphere: BoundingSphere| it.sphere_intersection_at(&sphere), "How far along it a sphere is, or `undefined`.");
}
