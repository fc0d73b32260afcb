//! Directions, rotations in two dimensions, isometries and rays.

use bevy_math::primitives::{InfinitePlane3d, Plane2d};
use bevy_math::*;
use catspeak_core::{Error, Operator, Result};

use crate::bridge::{Bindings, Checks, Conversions, TypeBindings};
use crate::globals::bindings::require;

const NO_UNIT: &str = "a direction must have a length of 1: assign a whole vector";

pub(super) fn bind(bindings: &mut Bindings, checks: &mut Checks, conversions: &mut Conversions) {
    conversions.add_fallible(turn(Rot2::radians));
    conversions.add(Isometry2d::from_translation);
    conversions.add(Isometry2d::from_rotation);
    conversions.add(|at: Vec3| Isometry3d::from_translation(at));
    conversions.add(Isometry3d::from_rotation);
    conversions.add_fallible(|way: Vec2| direction(way).map(CompassOctant::from));
    conversions.add_fallible(|way: Vec2| direction(way).map(CompassQuadrant::from));
    bindings.add::<CompassOctant>(|_| {});
    bindings.add::<CompassQuadrant>(|_| {});
    bindings.add(affine2);
    bindings.add(dir2);
    bindings.add(dir3);
    bindings.add(rot2);
    bindings.add(isometry2d);
    bindings.add(isometry3d);
    bindings.add(ray2d);
    bindings.add(ray3d);
    checks.require(|it: &Dir2| it.is_normalized(), NO_UNIT);
    checks.require(|it: &Dir3| it.is_normalized(), NO_UNIT);
    checks.require(|it: &Dir3A| it.is_normalized(), NO_UNIT);
    checks.require(
        |it: &Rot2| it.is_normalized(),
        "`cos` and `sin` must be of one angle: assign `Rot2.radians(angle)`",
    );
}

fn direction(vector: Vec2) -> Result<Dir2> {
    Dir2::new(vector).map_err(|_| Error::new("the vector has no direction"))
}

#[rustfmt::skip]
fn affine2(ty: &mut TypeBindings<Affine2>) {
    ty.constant("IDENTITY", Affine2::IDENTITY, "Changes nothing.");
    ty.function("from_scale(scale)", Affine2::from_scale, "As a material's `uv_transform`, it repeats the texture so often.");
    ty.function("from_translation(translation)", Affine2::from_translation, "Moves.");
    ty.function("from_angle(angle)", Affine2::from_angle, "Turns, in radians.");
    ty.method("transform_point2(point)", |it: &Affine2, point: Vec2| it.transform_point2(point), "Where it takes a point.");
    ty.operator(Operator::Multiply, |one: Affine2, other: Affine2| one * other);
}

#[rustfmt::skip]
fn dir2(ty: &mut TypeBindings<Dir2>) {
    ty.function("from_xy(x, y)", |x: f32, y: f32| direction(Vec2::new(x, y)), "That vector with a length of 1.");
    ty.function("new(vector)", |it: Dir2| it, "The vector with a length of 1. It is an error if it has no length.");
    ty.function("from_angle(angle)", |angle: f32| turn(Rot2::radians)(angle).map(|it| it * Vec2::X), "The direction so many radians anticlockwise from X.");
    for (name, direction) in [
        ("X", Dir2::X), ("Y", Dir2::Y), ("NEG_X", Dir2::NEG_X), ("NEG_Y", Dir2::NEG_Y),
        ("NORTH", Dir2::NORTH), ("SOUTH", Dir2::SOUTH), ("EAST", Dir2::EAST), ("WEST", Dir2::WEST),
        ("NORTH_EAST", Dir2::NORTH_EAST), ("NORTH_WEST", Dir2::NORTH_WEST),
        ("SOUTH_EAST", Dir2::SOUTH_EAST), ("SOUTH_WEST", Dir2::SOUTH_WEST),
    ] {
        ty.constant(name, direction, "A `Vec2` with a length of 1. North is Y.");
    }
}

#[rustfmt::skip]
fn dir3(ty: &mut TypeBindings<Dir3>) {
    ty.function("new(vector)", |it: Dir3| it, "The vector with a length of 1. It is an error if it has no length.");
    for (name, direction) in [
        ("X", Dir3::X), ("Y", Dir3::Y), ("Z", Dir3::Z),
        ("NEG_X", Dir3::NEG_X), ("NEG_Y", Dir3::NEG_Y), ("NEG_Z", Dir3::NEG_Z),
    ] {
        ty.constant(name, direction, "A `Vec3` with a length of 1.");
    }
}

/// Beyond this, 32 bits cannot tell one turn from the next, and Bevy's sums overflow.
const WIDEST_ANGLE: f32 = 1e30;

fn turn(make: fn(f32) -> Rot2) -> impl Fn(f32) -> Result<Rot2> {
    move |angle| {
        require(angle.abs() <= WIDEST_ANGLE, "the angle is too large").map(|()| make(angle))
    }
}

#[rustfmt::skip]
fn rot2(ty: &mut TypeBindings<Rot2>) {
    ty.constant("IDENTITY", Rot2::IDENTITY, "No turn.");
    ty.constant("PI", Rot2::PI, "Half a turn.");
    ty.constant("FRAC_PI_2", Rot2::FRAC_PI_2, "A quarter of a turn.");
    ty.constant("FRAC_PI_4", Rot2::FRAC_PI_4, "An eighth of a turn.");
    ty.function("radians(angle)", turn(Rot2::radians), "An anticlockwise turn.");
    ty.function("degrees(angle)", turn(Rot2::degrees), "An anticlockwise turn, in degrees.");
    ty.function("turn_fraction(fraction)", turn(Rot2::turn_fraction), "An anticlockwise turn, where 1 is all the way round.");
    ty.method("as_radians()", Rot2::as_radians, "Its angle, from −π to π.");
    ty.method("as_degrees()", Rot2::as_degrees, "Its angle, from −180 to 180.");
    ty.method("inverse()", Rot2::inverse, "The turn that undoes it.");
    ty.method("angle_to(other)", Rot2::angle_to, "The radians from it to another.");
    ty.method("slerp(other, amount)", |it: Rot2, to: Rot2, amount: f32| turn(Rot2::radians)(it.angle_to(to) * amount).map(|by| it * by), "A turn between the two: at 0 this one, and at 1 the other.");
    ty.method("nlerp(other, amount)", |it: Rot2, to: Rot2, amount: f32| it.nlerp(to, amount), "As `slerp`, quicker and less even.");
    // Rounding would otherwise add up, until the product broke the type's rule.
    ty.operator(Operator::Multiply, |one: Rot2, other: Rot2| (one * other).fast_renormalize());
    ty.operator(Operator::Multiply, |it: Rot2, vector: Vec2| it * vector);
}

#[rustfmt::skip]
fn isometry2d(ty: &mut TypeBindings<Isometry2d>) {
    type I = Isometry2d;
    ty.constant("IDENTITY", I::IDENTITY, "At the origin, and not turned.");
    ty.function("new(translation, rotation)", I::new, "A place and a `Rot2`.");
    ty.function("from_translation(translation)", I::from_translation, "At a place, and not turned.");
    ty.function("from_rotation(rotation)", I::from_rotation, "At the origin, turned so.");
    ty.function("from_xy(x, y)", I::from_xy, "At a place, and not turned.");
    ty.method("inverse()", I::inverse, "The one that undoes it.");
    ty.method("transform_point(point)", I::transform_point, "A point, turned and then moved.");
    ty.method("inverse_transform_point(point)", I::inverse_transform_point, "Undoes `transform_point`.");
    ty.operator(Operator::Multiply, |it: I, point: Vec2| it * point);
    ty.operator(Operator::Multiply, |one: I, other: I| one * other);
}

#[rustfmt::skip]
fn isometry3d(ty: &mut TypeBindings<Isometry3d>) {
    type I = Isometry3d;
    ty.constant("IDENTITY", I::IDENTITY, "At the origin, and not turned.");
    ty.function("new(translation, rotation)", |at: Vec3, rotation: Quat| I::new(at, rotation), "A place and a rotation.");
    ty.function("from_translation(translation)", |at: Vec3| I::from_translation(at), "At a place, and not turned.");
    ty.function("from_rotation(rotation)", I::from_rotation, "At the origin, turned so.");
    ty.function("from_xyz(x, y, z)", I::from_xyz, "At a place, and not turned.");
    ty.method("inverse()", I::inverse, "The one that undoes it.");
    ty.method("transform_point(point)", |it: &I, point: Vec3| it.transform_point(point), "A point, turned and then moved.");
    ty.method("inverse_transform_point(point)", |it: &I, point: Vec3| it.inverse_transform_point(point), "Undoes `transform_point`.");
    ty.operator(Operator::Multiply, |it: I, point: Vec3| it * point);
    ty.operator(Operator::Multiply, |one: I, other: I| one * other);
}

#[rustfmt::skip]
fn ray2d(ty: &mut TypeBindings<Ray2d>) {
    ty.function("new(origin, direction)", Ray2d::new, "A line from a point, in one direction.");
    ty.method("get_point(distance)", Ray2d::get_point, "The point so far along it.");
    ty.method("intersect_plane(plane_origin, plane)", |it: &Ray2d, at: Vec2, plane: Plane2d| it.intersect_plane(at, plane), "How far along it a plane is, or `undefined`.");
    ty.method("plane_intersection_point(plane_origin, plane)", Ray2d::plane_intersection_point, "Where it meets a plane, or `undefined`.");
}

#[rustfmt::skip]
fn ray3d(ty: &mut TypeBindings<Ray3d>) {
    ty.function("new(origin, direction)", Ray3d::new, "A line from a point, in one direction.");
    ty.method("get_point(distance)", Ray3d::get_point, "The point so far along it.");
    ty.method("intersect_plane(plane_origin, plane)", |it: &Ray3d, at: Vec3, plane: InfinitePlane3d| it.intersect_plane(at, plane), "How far along it a plane is, or `undefined`.");
    ty.method("plane_intersection_point(plane_origin, plane)", Ray3d::plane_intersection_point, "Where it meets a plane, or `undefined`.");
}
